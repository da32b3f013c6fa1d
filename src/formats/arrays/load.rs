//! Reading a set of arrays into runs.

use super::array::{Array, Catalogue};
use super::axes::Axes;
use super::labels::{self, Times};
use super::mask::{self, Evidence};
use super::select::{Set, Variable};
use super::series;
use crate::field::{Grid, Property};
use crate::formats::intake::Intake;
use crate::formats::layers::Projection;
use crate::formats::loaded::Loaded;
use crate::formats::number::SENTINELS;
use crate::formats::options::{Axis, Layers};
use crate::formats::vocabulary::{self, among, key};
use crate::{Progress, Result};

/// What a run costs beside its values: a name, lists, and their allocations.
const RUN_BYTES: usize = 512;

/// A set whose sizes agree and fit the limit.
pub(super) struct Plan<'a> {
    set: &'a Set<'a>,
    catalogue: &'a Catalogue,
    /// Of each variable.
    axes: Vec<Axes>,
    properties: Vec<Property>,
}

impl<'a> Plan<'a> {
    pub(super) fn new(set: &'a Set<'a>, catalogue: &'a Catalogue, intake: &Intake) -> Result<Self> {
        let first = set.variables[0].array;
        let mut all = Vec::<Axes>::new();
        for Variable { array, .. } in &set.variables {
            let about = format!("{} of shape {:?}", array.path, array.shown_shape());
            intake.budget.allow(&about, &[array.size(), size_of::<f32>()])?;
            labels::allow(array, size_of::<f32>(), intake)?;
            intake.budget.spend(&about, &[array.size(), size_of::<f32>()])?;
            let axes = Axes::of(array, set.is_one_run, catalogue, intake)?;
            ensure!(
                all.first().is_none_or(|first| first.fits(&axes)),
                "{about} does not match {} of shape {:?}; choose arrays of one shape with the option variables",
                first.path,
                first.shown_shape()
            );
            all.push(axes);
        }
        let (runs, steps) = (all[0].size(Axis::Run), all[0].size(Axis::Time));
        intake.budget.spend(
            format_args!("the {runs} runs of {}", first.path),
            &[runs, RUN_BYTES + steps * size_of::<f64>()],
        )?;
        let properties = set
            .variables
            .iter()
            .map(|variable| property(variable, intake))
            .collect::<Result<_>>()?;
        Ok(Self { set, catalogue, axes: all, properties })
    }

    /// Appends the runs, and tells whether the file marks inactive cells in a way of its own.
    pub(super) fn load(
        &self,
        runs: &mut Vec<Loaded>,
        intake: &Intake,
        progress: &Progress,
    ) -> Result<bool> {
        let (array, axes, catalogue) = (self.set.variables[0].array, &self.axes[0], self.catalogue);
        let (names, steps) =
            (labels::names(self.set, axes, catalogue, intake)?, axes.size(Axis::Time));
        let Times { days, origin } = labels::times(array, axes, catalogue, intake)?;
        let is_timed = days.is_some();
        let days = days.unwrap_or_else(|| (0..steps).map(|step| step as f64).collect());
        let wells = labels::wells(array, catalogue, intake)?;
        let volumes = labels::map(array, axes, "porv porevolume", catalogue, intake)?;
        let active = labels::map(array, axes, "active actnum", catalogue, intake)?;
        let evidence = Evidence {
            active: active.map(|flags| flags.iter().map(|&flag| flag > 0.0).collect()),
            optional: self.set.variables.iter().map(|variable| variable.optional).collect(),
            assumed_axes: axes.assumed.then(|| axes.names()),
        };
        let grid = Grid::full(&axes.grid_shape())?;
        let mut marked = evidence.active.is_some();
        for (batch, names) in names.chunks(self.batch()).enumerate() {
            let first = batch * self.batch();
            for (nth, (name, values)) in
                names.iter().zip(self.read(first, names.len(), grid.cells())?).enumerate()
            {
                let mut run = Loaded {
                    name: name.clone(),
                    source: self.set.source.clone(),
                    grid: grid.clone(),
                    properties: self.properties.clone(),
                    times: days[(first + nth) * steps % days.len()..][..steps].to_vec(),
                    is_timed,
                    origin,
                    values,
                    wells: if first + nth == 0 { wells.clone() } else { Vec::new() },
                    summary: series::read(array, first + nth, catalogue, intake)?,
                };
                let in_run = |error: crate::Error| {
                    error.within(format_args!("{}: run {name:?}", self.set.source))
                };
                marked |= mask::apply(&mut run, &evidence, intake).map_err(in_run)?;
                runs.push(flatten(run, volumes.as_deref(), intake)?);
                progress.advance(1.0 / axes.size(Axis::Run) as f64)?;
            }
        }
        Ok(marked)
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
            let packing = Packing::of(array);
            array.scatter(&region, &strides, |place, stored| {
                runs[(place >> shift) - first][(place & ((1 << shift) - 1)) + property * cells] =
                    packing.unpack(stored);
            })?;
        }
        Ok(runs)
    }
}

fn property(variable: &Variable, intake: &Intake) -> Result<Property> {
    let name = &variable.property;
    let says_nothing = |text: &String| {
        text != "%"
            && among(&key(text), " none unitless nounit na unknown ratio m3m3 m3m 1 dimensionless")
    };
    let standard = vocabulary::property(name).is_some();
    let stated = variable.array.unit().filter(|text| {
        !(intake.options.units.contains_key(name) || standard && says_nothing(text))
    });
    let unit = match stated.map(|text| text.trim_matches(['[', ']', '(', ')']).parse()).transpose()
    {
        Err(error) if standard => {
            return Err(invalid!(
                "{}: {error}. The option units overrides the file's",
                variable.array.path
            ));
        }
        stated => stated.ok().flatten(),
    };
    Ok(Property::new(name, unit.or(variable.unit)))
}

/// How stored numbers stand for values, by the conventions of netCDF.
struct Packing {
    /// `scale_factor` and `add_offset`.
    line: Option<(f64, f64)>,
    fills: Vec<f32>,
}

impl Packing {
    /// No reservoir property comes near; netCDF's default fill and the customary 1e20 and 1e30 are past it.
    const HUGE: f32 = 1e20;

    fn of(array: &Array) -> Self {
        let attribute = |name| array.source.number_attribute(name);
        let (scale, offset) = (attribute("scale_factor").pop(), attribute("add_offset").pop());
        let line = scale.or(offset).map(|_| (scale.unwrap_or(1.0), offset.unwrap_or(0.0)));
        let unwritten =
            array.source.unwritten().filter(|fill| !(0.0..f64::from(u16::MAX)).contains(fill));
        let declared =
            ["_FillValue", "missing_value", "fill_value", "nodata"].into_iter().flat_map(attribute);
        let customary = SENTINELS.into_iter().filter(|_| line.is_none());
        // A fill of zero cannot be told from a saturation of zero; the pressure decides instead.
        let fills = declared
            .chain(unwritten)
            .chain(customary)
            .filter(|&fill| fill != 0.0 || offset.is_some_and(|offset| offset != 0.0));
        Self { line, fills: fills.map(|fill| fill as f32).collect() }
    }

    fn unpack(&self, stored: f64) -> f32 {
        let short = stored as f32;
        if self.fills.contains(&short) || (short.is_finite() && short.abs() >= Self::HUGE) {
            return f32::NAN;
        }
        let Some((scale, offset)) = self.line else { return short };
        let value = stored * scale + offset;
        // Zero, the mark of an inactive cell, seldom falls on a whole step of the scale.
        if stored.fract() == 0.0 && value.abs() <= 0.501 * scale.abs() { 0.0 } else { value as f32 }
    }
}

/// Picks a layer or averages them, as the options ask.
fn flatten(mut run: Loaded, volumes: Option<&[f64]>, intake: &Intake) -> Result<Loaded> {
    let (layers, shape) = (intake.options.layers, run.grid.shape());
    if layers == Layers::All
        || (shape.len() == 2 && matches!(layers, Layers::Average | Layers::One(0)))
    {
        return Ok(run);
    }
    if layers == Layers::Average && volumes.is_none() && run.grid.layers() > 1 {
        intake.warn("there is no array \"porv\" of pore volumes, so the layers are averaged with equal weights");
    }
    let cell = |&index: &u32| {
        Some((index as usize, volumes.map_or(1.0, |volumes| volumes[index as usize])))
    };
    let projection = Projection::new(
        [shape[0], shape[1], run.grid.layers()],
        run.grid.active().iter().map(cell),
        layers,
    )?;
    let planes = run.values.chunks_exact(run.grid.active_cells());
    let mut values = Vec::with_capacity(planes.len() * projection.grid.active_cells());
    planes.for_each(|plane| projection.append(plane, &mut values));
    (run.grid, run.values) = (projection.grid, values);
    Ok(run)
}
