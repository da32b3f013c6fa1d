//! One rate of one well over time: in each run, and in the records.

use super::Conditioned;
use crate::field::Quantity;
use crate::method::kriging::observe::Metered;
use crate::method::kriging::prior::{Runs, Stored, Variable};
use crate::smoother::Point;

/// A well is on a rate control where the runs' flows differ by no more than this share of the
/// typical flow. The simulator then holds its rate over the whole step.
const CONTROLLED: f64 = 0.01;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Measure {
    Rate,
    /// The volume since the start of the runs.
    Total,
}

/// A rate. All that it returns is in physical units.
pub(super) struct Flow<'a> {
    pub(super) well: usize,
    pub(super) quantity: Quantity,
    pub(super) point: Point,
    /// By how much the update has moved its total at its last record.
    pub(super) moved_total: f64,
    runs: &'a Runs,
    variable: &'a Variable,
    row: usize,
    /// Whether the rate at each knot holds over the step that ends there. If not, it is linear.
    is_held: Vec<bool>,
    /// The total at each knot, in each run and last in their mean.
    totals: Vec<Vec<f64>>,
    records: Vec<Recorded>,
    /// Those of the records in which the well was shut against every run's plan.
    stops: Vec<Recorded>,
}

/// One record of a rate.
struct Recorded {
    /// It stands for the time since its period's start, or else since the record before it.
    from: f64,
    until: f64,
    rate: f64,
    /// Its rate less the runs' mean, and the volume that all such excess adds up to by its end.
    excess: f64,
    excess_total: f64,
}

/// Returns for each rate the flow of each well that has it in some run, or in the records.
pub(super) fn flows<'a>(conditioned: &'a Conditioned) -> Vec<Vec<Flow<'a>>> {
    let wells = &conditioned.prior.wells;
    let mut by_rate = Vec::new();
    for &quantity in wells.quantities.iter().filter(|quantity| quantity.is_rate()) {
        let rows = (0..wells.rows.len()).filter(|&row| wells.rows[row].1 == quantity);
        let mut flows = Vec::from_iter(rows.map(|row| Flow::new(conditioned, row)));
        flows.retain(|flow| {
            flow.mean(Measure::Total, flow.runs.series.end()) > 0.0
                || flow.records.iter().any(|record| record.rate > 0.0)
        });
        by_rate.extend((!flows.is_empty()).then_some(flows));
    }
    by_rate
}

impl<'a> Flow<'a> {
    fn new(conditioned: &'a Conditioned, row: usize) -> Self {
        let Conditioned { prior, site, history, .. } = conditioned;
        let (well, quantity) = prior.wells.rows[row];
        let point = prior.well_point(site, row);
        let schedule = prior.schedule(site);
        let idle = &schedule.idle[well];
        let is_held = (0..idle.len()).map(|knot| {
            knot == 0
                || idle[knot] != idle[knot - 1]
                || schedule.spread[well][knot] <= CONTROLLED * schedule.typical_flow
        });
        let mut flow = Self {
            well,
            quantity,
            point,
            moved_total: 0.0,
            runs: &prior.runs,
            variable: prior.variable(point.variable),
            row,
            is_held: is_held.collect(),
            totals: Vec::new(),
            records: Vec::new(),
            stops: Vec::new(),
        };
        let series = &prior.runs.series;
        flow.totals = series
            .runs()
            .iter()
            .chain([series.mean()])
            .map(|run| flow.totals_at_knots(run))
            .collect();
        let rates = history.iter().flat_map(|history| &history.rates[well]);
        for rate in rates.filter(|rate| rate.quantity == quantity) {
            flow.add_record(rate);
        }
        flow
    }

    pub(super) fn mean(&self, measure: Measure, time: f64) -> f64 {
        self.in_run(measure, time, self.totals.len() - 1)
    }

    /// Returns a run's entry in `A`.
    pub(super) fn anomaly(&self, measure: Measure, time: f64, run: usize) -> f32 {
        let freedom = (self.runs.count() - 1) as f64;
        ((self.in_run(measure, time, run) - self.mean(measure, time)) / freedom.sqrt()) as f32
    }

    /// Returns the time of its last record, or the start if it has none.
    pub(super) fn recorded_until(&self) -> f64 {
        self.records.last().map_or(self.runs.states.start(), |record| record.until)
    }

    /// Returns what the records say. Where they leave a gap, a total grows as the runs' mean does.
    pub(super) fn measured(&self, measure: Measure, time: f64) -> Option<f64> {
        match measure {
            Measure::Rate => record_at(&self.records, time).map(|record| record.rate),
            Measure::Total => (!self.records.is_empty() && time <= self.recorded_until())
                .then(|| (self.mean(measure, time) + excess_total(&self.records, time)).max(0.0)),
        }
    }

    /// Returns how far the records lie from the runs' mean, beyond what the update has `moved` it. They
    /// count by the share `trust`, but a stop counts in full, as no meter mistakes one.
    pub(super) fn beyond_update(&self, measure: Measure, time: f64, moved: f64, trust: f64) -> f64 {
        if measure == Measure::Rate {
            let trust = if record_at(&self.stops, time).is_some() { 1.0 } else { trust };
            return record_at(&self.records, time)
                .map_or(0.0, |record| trust * (record.excess - moved));
        }
        let moved = if time <= self.recorded_until() { moved } else { self.moved_total };
        trust * (excess_total(&self.records, time) - moved)
            + (1.0 - trust) * excess_total(&self.stops, time)
    }

    /// Returns the part of the runs' mean that no record covers.
    pub(super) fn unrecorded(&self, measure: Measure, time: f64) -> f64 {
        match measure {
            Measure::Rate if record_at(&self.records, time).is_some() => 0.0,
            Measure::Rate => self.mean(measure, time),
            Measure::Total => {
                self.mean(measure, time) - self.mean(measure, time.min(self.recorded_until()))
            }
        }
    }

    fn add_record(&mut self, metered: &Metered) {
        let until = metered.time;
        let from = metered.since.unwrap_or(f64::MIN).max(self.recorded_until()).min(until);
        let expected = match metered.since {
            Some(_) if from < until => {
                (self.mean(Measure::Total, until) - self.mean(Measure::Total, from))
                    / (until - from)
            }
            _ => self.mean(Measure::Rate, until),
        };
        let excess = metered.value - expected;
        let after = |earlier: &[Recorded]| Recorded {
            from,
            until,
            rate: metered.value,
            excess,
            excess_total: excess_total(earlier, from) + excess * (until - from),
        };
        self.records.push(after(&self.records));
        if metered.is_unplanned_stop {
            self.stops.push(after(&self.stops));
        }
    }

    /// The index after the last run's stands for their mean.
    fn in_run(&self, measure: Measure, time: f64, index: usize) -> f64 {
        let series = &self.runs.series;
        let run = series.runs().get(index).unwrap_or(series.mean());
        if measure == Measure::Rate {
            return self.rate(run, time);
        }
        let passed = series.times.partition_point(|&knot| knot < time);
        let (from, before) = match passed.checked_sub(1) {
            Some(knot) => (series.times[knot], self.totals[index][knot]),
            None => (self.runs.states.start().min(time), 0.0),
        };
        before + self.rate(run, 0.5 * (from + time)) * (time - from)
    }

    fn rate(&self, run: &Stored<f32>, time: f64) -> f64 {
        let series = &self.runs.series;
        let [(before, _), (after, share)] = series.locate(time);
        let share = if self.is_held[after] { 1.0 } else { share };
        let scaled = (1.0 - share) * f64::from(run.column(before)[self.row])
            + share * f64::from(run.column(after)[self.row]);
        self.variable.restore(scaled).max(0.0)
    }

    fn totals_at_knots(&self, run: &Stored<f32>) -> Vec<f64> {
        let mut previous = self.runs.states.start();
        let mut total = 0.0;
        let mut totals = Vec::with_capacity(self.is_held.len());
        for &knot in &self.runs.series.times {
            total += self.rate(run, 0.5 * (previous + knot)) * (knot - previous).max(0.0);
            totals.push(total);
            previous = previous.max(knot);
        }
        totals
    }
}

fn record_at(records: &[Recorded], time: f64) -> Option<&Recorded> {
    let record = records.get(records.partition_point(|record| record.until < time))?;
    (record.from < time || record.until == time).then_some(record)
}

/// Returns the volume by which some records exceed the runs' mean up to a time.
fn excess_total(records: &[Recorded], time: f64) -> f64 {
    match records.get(records.partition_point(|record| record.until < time)) {
        Some(record) => {
            record.excess_total - record.excess * (record.until - time.max(record.from))
        }
        None => records.last().map_or(0.0, |record| record.excess_total),
    }
}
