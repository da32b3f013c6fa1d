//! From the runs' summaries to the rows of the prior.

use std::collections::BTreeSet;

use faer::Mat;

use crate::field::{Quantity, Series, Site};
use crate::method::kriging::prior::{
    Trajectories, Variable, Wells, locate, reservoir_pressure, withdrawing_rates,
};
use crate::method::scaling::Scale;
use crate::method::segment::Segment;

/// One run's series within its trained time.
struct Simulated<'a> {
    times: &'a [f64],
    /// A matrix of rows by times.
    values: Mat<f32>,
}

/// Returns what the rows are, each quantity's variable, and the scaled series.
pub(super) fn fit(site: &Site, segments: &[Segment]) -> (Wells, Vec<Variable>, Trajectories) {
    let summaries: Vec<_> =
        segments.iter().map(|run| run.series().map(Series::with_derived)).collect();
    let wells = rows_of(site, &summaries);
    let pairs = summaries.iter().zip(segments);
    let mut runs: Vec<Simulated> =
        pairs.map(|(series, run)| Simulated::read(site, &wells, series.as_ref(), run)).collect();
    let variables: Vec<Variable> =
        wells.quantities.iter().map(|&quantity| variable_of(quantity, &wells, &runs)).collect();
    for run in &mut runs {
        for (values, &(_, quantity)) in run.values.row_iter_mut().zip(&wells.rows) {
            let scale = variables[wells.index_of(quantity)].scale;
            values.iter_mut().for_each(|value| *value = scale.apply((*value).into()) as f32);
        }
    }
    let timed: Vec<_> = runs.iter().map(|run| (run.times, run.values.as_ref())).collect();
    let series = Trajectories::align(&timed);
    (wells, variables, series)
}

/// Returns a row for each vector that some run has, of a well that the site has.
fn rows_of(site: &Site, summaries: &[Option<Series>]) -> Wells {
    let mut rows = BTreeSet::new();
    for vector in summaries.iter().flatten().flat_map(Series::vectors) {
        let well = site.wells().iter().position(|well| well.name == vector.well);
        rows.extend(well.map(|well| (well, vector.quantity)));
    }
    let quantities: BTreeSet<_> = rows.iter().map(|&(_, quantity)| quantity).collect();
    Wells { rows: Vec::from_iter(rows), quantities: Vec::from_iter(quantities) }
}

fn variable_of(quantity: Quantity, wells: &Wells, runs: &[Simulated]) -> Variable {
    let mut known = Vec::new();
    for row in (0..wells.rows.len()).filter(|&row| wells.rows[row].1 == quantity) {
        for run in runs {
            known.extend(run.values.row(row).iter().copied().filter(|value| value.is_finite()));
        }
    }
    Variable::of_quantity(quantity, Scale::of(if known.is_empty() { &[0.0] } else { &known }))
}

impl<'a> Simulated<'a> {
    fn read(site: &Site, wells: &Wells, series: Option<&'a Series>, run: &Segment) -> Self {
        let times = series.map_or(&[][..], Series::times);
        let times = &times[..times.partition_point(|&time| time <= run.until())];
        let mut values = Mat::full(wells.rows.len(), times.len(), f32::NAN);
        for (row, &(well, quantity)) in values.row_iter_mut().zip(&wells.rows) {
            let vector =
                series.and_then(|series| series.values(&site.wells()[well].name, quantity));
            row.iter_mut().zip(vector.unwrap_or_default()).for_each(|(to, from)| *to = *from);
        }
        let mut simulated = Self { times, values };
        for well in 0..site.wells().len() {
            for step in 0..times.len() {
                simulated.replace_placeholders(site, wells, run, well, step);
            }
        }
        simulated
    }

    /// A simulator writes 0 for what a shut well lacks. Its gauge would read the reservoir, and its
    /// ratios are unknown, as they are while it injects.
    fn replace_placeholders(
        &mut self,
        site: &Site,
        wells: &Wells,
        run: &Segment,
        well: usize,
        step: usize,
    ) {
        let value_of =
            |quantity| wells.row(well, quantity).map(|row| f64::from(self.values[(row, step)]));
        let mut withdrawal = None;
        for (quantity, factor) in
            withdrawing_rates(|quantity| value_of(quantity).is_some_and(f64::is_finite))
        {
            *withdrawal.get_or_insert(0.0) += factor * value_of(quantity).unwrap_or_default();
        }
        let produces_nothing = withdrawal.is_some_and(|flow: f64| flow <= 0.0);
        for row in wells.rows_of(well) {
            let value = &mut self.values[(row, step)];
            match wells.rows[row].1 {
                Quantity::Bhp if *value <= 0.0 => {
                    *value = pressure_at_well(site, run, well, self.times[step]).unwrap_or(f64::NAN)
                        as f32;
                }
                Quantity::Thp if *value <= 0.0 => *value = f32::NAN,
                Quantity::WaterCut | Quantity::GasOilRatio if produces_nothing => *value = f32::NAN,
                _ => {}
            }
        }
    }
}

/// Returns the pressure in bar of a well's first cell, between the run's snapshots.
fn pressure_at_well(site: &Site, run: &Segment, well: usize, time: f64) -> Option<f64> {
    let (property, in_bar) = reservoir_pressure(site)?;
    let cell = site.gauge(well, property).positions[0];
    let bracket = locate(run.times(), time).into_iter();
    let terms = bracket.map(|(step, share)| share * f64::from(run.plane(step, property)[cell]));
    Some(in_bar * terms.sum::<f64>())
}
