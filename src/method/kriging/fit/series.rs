//! From the runs' summaries to the rows of the prior.

use std::collections::BTreeSet;

use faer::Mat;

use crate::field::{Quantity, Series, Site};
use crate::method::kriging::prior::{
    Status, Trajectories, Variable, Wells, locate, reservoir_pressure,
};
use crate::method::scaling::Scale;
use crate::method::segment::Segment;

/// One run's series within its trained time.
struct Simulated<'a> {
    times: &'a [f64],
    /// A matrix of rows by times.
    values: Mat<f32>,
    /// For each well and time, how it is run.
    statuses: Vec<Vec<Status>>,
}

/// Returns what the rows are, each quantity's variable, and the scaled series.
pub(super) fn fit(site: &Site, segments: &[Segment]) -> (Wells, Vec<Variable>, Trajectories) {
    let summaries: Vec<_> =
        segments.iter().map(|run| run.series().map(Series::with_derived)).collect();
    let mut wells = rows_of(site, &summaries);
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
    for well in 0..site.wells().len() {
        wells
            .statuses
            .push(series.times.iter().map(|&time| status_in(&runs, well, time)).collect());
    }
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
    Wells {
        rows: Vec::from_iter(rows),
        quantities: Vec::from_iter(quantities),
        statuses: Vec::new(),
    }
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

/// Returns the ways in which the runs have a well run at a time.
fn status_in(runs: &[Simulated], well: usize, time: f64) -> Status {
    let statuses = runs.iter().filter_map(|run| {
        run.statuses[well].get(run.times.partition_point(|&reported| reported < time))
    });
    statuses.fold(Status::UNKNOWN, |all, &status| all | status)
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
        let mut simulated = Self { times, values, statuses: Vec::new() };
        for well in 0..site.wells().len() {
            let statuses = (0..times.len()).map(|step| simulated.status(wells, well, step));
            simulated.statuses.push(statuses.collect());
        }
        simulated.replace_placeholders(site, wells, run);
        simulated
    }

    fn status(&self, wells: &Wells, well: usize, step: usize) -> Status {
        let rows = wells.rows_of(well);
        Status::of_values(rows.map(|row| (wells.rows[row].1, self.values[(row, step)].into())))
    }

    /// A simulator writes 0 for what a shut well lacks. Its gauge would read the reservoir, and its
    /// ratios are unknown.
    fn replace_placeholders(&mut self, site: &Site, wells: &Wells, run: &Segment) {
        for (row, &(well, quantity)) in self.values.row_iter_mut().zip(&wells.rows) {
            for ((value, &time), &status) in
                row.iter_mut().zip(self.times).zip(&self.statuses[well])
            {
                let is_idle = status.meets(Status::SHUT | Status::INJECTING);
                match quantity {
                    Quantity::Bhp if *value <= 0.0 => {
                        *value = pressure_at_well(site, run, well, time).unwrap_or(f64::NAN) as f32;
                    }
                    Quantity::Thp if *value <= 0.0 => *value = f32::NAN,
                    Quantity::WaterCut | Quantity::GasOilRatio if is_idle => *value = f32::NAN,
                    _ => {}
                }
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
