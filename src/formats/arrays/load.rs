//! Reading a set of arrays into runs.

use super::array::{ArrayIndex, Times};
use super::axes::Axes;
use super::lists;
use super::maps::{self, CellMap};
use super::mask::{self, Evidence};
use super::rock::RockArrays;
use super::select::{Set, Variable};
use super::{labels, series, times};
use crate::field::unit::Dimension;
use crate::field::{Grid, Property, Unit};
use crate::formats::context::ReadContext;
use crate::formats::loaded::LoadedRun;
use crate::formats::options::Axis;
use crate::formats::vocabulary::{self, among, key};
use crate::{Progress, Result};

/// What a run costs beside its values: a name, lists, and their allocations.
const RUN_BYTES: usize = 512;

/// A set whose sizes agree and fit the limit.
pub(super) struct CheckedSet<'a> {
    set: &'a Set<'a>,
    catalogue: &'a ArrayIndex,
    /// Of each variable.
    axes: Vec<Axes>,
    properties: Vec<Property>,
}

impl<'a> CheckedSet<'a> {
    pub(super) fn new(
        set: &'a Set<'a>,
        catalogue: &'a ArrayIndex,
        context: &ReadContext,
    ) -> Result<Self> {
        let first = set.variables[0].array;
        let mut all = Vec::<Axes>::new();
        for Variable { array, .. } in &set.variables {
            let about = format!("{} of shape {:?}", array.path, array.shown_shape());
            context.budget.allow(&about, &[array.size(), size_of::<f32>()])?;
            lists::allow(array, size_of::<f32>(), context)?;
            context.budget.spend(&about, &[array.size(), size_of::<f32>()])?;
            let axes = Axes::of(array, set.is_one_run, catalogue, context)?;
            ensure!(
                all.first().is_none_or(|first| first.fits(&axes)),
                "{about} does not match {} of shape {:?}; choose arrays of one shape with the option variables",
                first.path,
                first.shown_shape()
            );
            all.push(axes);
        }
        let (runs, steps) = (all[0].size(Axis::Run), all[0].size(Axis::Time));
        context.budget.spend(
            format_args!("the {runs} runs of {}", first.path),
            &[runs, RUN_BYTES + steps * size_of::<f64>()],
        )?;
        let properties = set
            .variables
            .iter()
            .map(|variable| property(variable, context))
            .collect::<Result<_>>()?;
        Ok(Self { set, catalogue, axes: all, properties })
    }

    /// Appends the runs, and tells whether the file marks inactive cells in a way of its own.
    pub(super) fn load(
        &self,
        runs: &mut Vec<LoadedRun>,
        context: &ReadContext,
        progress: &Progress,
    ) -> Result<bool> {
        let (array, axes, catalogue) = (self.set.variables[0].array, &self.axes[0], self.catalogue);
        let (names, steps) =
            (labels::names(self.set, axes, catalogue, context)?, axes.size(Axis::Time));
        let times = times::find(array, axes, catalogue, context)?;
        let is_timed = times.is_some();
        let Times { days, origin } = times.unwrap_or_else(|| Times {
            days: (0..steps).map(|step| step as f64).collect(),
            origin: None,
        });
        let wells = labels::wells(array, catalogue, context)?;
        let rock = RockArrays::find(array, axes, catalogue, context)?;
        let active = CellMap::find(maps::ACTIVE, array, axes, catalogue, context)?;
        let mut evidence = Evidence {
            active: None,
            optional: self.set.variables.iter().map(|variable| variable.optional).collect(),
            assumed_axes: axes.assumed.then(|| axes.names()),
        };
        let grid = Grid::full(&axes.grid_shape())?;
        let mut marked = active.is_some();
        for (batch, names) in names.chunks(self.batch()).enumerate() {
            let first = batch * self.batch();
            for (nth, (name, values)) in
                names.iter().zip(self.read(first, names.len(), grid.cells())?).enumerate()
            {
                let mut run = LoadedRun {
                    name: name.clone(),
                    source: self.set.source.clone(),
                    grid: grid.clone(),
                    properties: self.properties.clone(),
                    times: days[(first + nth) * steps % days.len()..][..steps].to_vec(),
                    is_timed,
                    origin,
                    values,
                    wells: if first + nth == 0 { wells.clone() } else { Vec::new() },
                    summary: series::read(array, first + nth, catalogue, context)?,
                    statics: Default::default(),
                };
                let in_run = |error: crate::Error| {
                    error.within(format_args!("{}: run {name:?}", self.set.source))
                };
                let flags = active.as_ref().map(|map| map.of_run(first + nth));
                evidence.active = flags.map(|flags| flags.iter().map(|&flag| flag > 0.0).collect());
                marked |= mask::apply(&mut run, &evidence, context).map_err(in_run)?;
                if run.grid == grid {
                    self.voice_doubts(context);
                }
                let previous = runs.last().map(|run| &run.statics);
                let run = rock.complete(run, first + nth, previous, context)?;
                runs.push(run);
                progress.advance(1.0 / axes.size(Axis::Run) as f64)?;
            }
        }
        Ok(marked)
    }

    /// What is left open where a run has no inactive cell.
    fn voice_doubts(&self, context: &ReadContext) {
        self.axes[0].doubt.iter().for_each(|doubt| context.warn(doubt));
        for mask in self.catalogue.near(self.set.variables[0].array, "mask") {
            context.warn(format!(
                "{} is passed over, because a mask may mark either the active cells or the inactive ones; save the active cells as an array named \"active\"",
                mask.path
            ));
        }
    }

    /// How many runs are read together, so that no chunk is unpacked twice.
    fn batch(&self) -> usize {
        let runs_in_block = |(variable, axes): (&Variable, &Axes)| {
            let at = axes.order.iter().position(|&axis| axis == Axis::Run)?;
            Some(variable.array.flip(variable.array.block())[at])
        };
        self.set.variables.iter().zip(&self.axes).filter_map(runs_in_block).max().unwrap_or(1)
    }

    /// Some runs' values by step, property and cell, with NaN where there is none.
    fn read(&self, first: usize, count: usize, cells: usize) -> Result<Vec<Vec<f32>>> {
        let entries = self.properties.len() * cells;
        let length = self.axes[0].size(Axis::Time) * entries;
        // The run is told by the high bits of a place, which spares a division for each value.
        let shift = length.next_power_of_two().ilog2();
        let mut runs: Vec<Vec<f32>> = (0..count).map(|_| vec![0.0; length]).collect();
        for (property, (Variable { array, .. }, axes)) in
            self.set.variables.iter().zip(&self.axes).enumerate()
        {
            let (region, strides): (Vec<_>, Vec<_>) = (array.flip(axes.order.clone()).into_iter())
                .map(|axis| match axis {
                    Axis::Run => (first..first + count, 1 << shift),
                    _ => (0..axes.size(axis), axes.cell_stride(axis).unwrap_or(entries)),
                })
                .unzip();
            array.scatter(&region, &strides, |place, value| {
                runs[(place >> shift) - first][(place & ((1 << shift) - 1)) + property * cells] =
                    value as f32;
            })?;
        }
        Ok(runs)
    }
}

fn property(variable: &Variable, context: &ReadContext) -> Result<Property> {
    let name = &variable.property;
    let says_nothing = |text: &String| {
        text != "%"
            && among(&key(text), " none unitless nounit na unknown ratio m3m3 m3m 1 dimensionless")
    };
    let standard = vocabulary::property(name).is_some();
    let stated = variable.array.unit().filter(|text| {
        !(context.options.units.contains_key(name) || standard && says_nothing(text))
    });
    let unit = match stated.map(|text| text.trim_matches(['[', ']', '(', ')']).parse()).transpose()
    {
        Err(error) if standard => {
            return Err(invalid!(
                "{}: {error}. Set the option units to override the unit in the file",
                variable.array.path
            ));
        }
        stated => stated.ok().flatten(),
    };
    // The `m3` of a property, such as a pore volume, is no volume at the surface.
    let unit = unit.filter(|unit: &Unit| standard || unit.dimension() != Dimension::Volume);
    Ok(Property::new(name, unit.or(variable.unit)))
}
