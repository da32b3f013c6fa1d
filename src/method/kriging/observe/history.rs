//! From a field's records to observations.
//!
//! A source's records are averaged twice. First within each [step](super::steps) of the runs, then
//! over a few windows of time, where errors are independent. What the runs would have shown is
//! averaged alike, so a window of rates stands for the volume produced in it.

use std::collections::BTreeSet;

use faer::Mat;

use super::steps::{self, Channel, Channels, Step, Unused};
use super::{Observed, Operator, observe_cells};
use crate::field::{Gauge, Quantity, Site};
use crate::method::kriging::MOST_READINGS;
use crate::method::kriging::prior::{Prior, Runs, reservoir_pressure};
use crate::method::{Record, Source};
use crate::smoother::{Observation, Point};
use crate::{Error, Result};

/// Where windows end, as shares of the time from the start of the runs to the latest record, the
/// most useful first. Early transients tell most of the rock, so the windows double from the start.
/// A source's latest step has a window to itself.
const WINDOWS: [f64; 5] = [0.875, 0.5, 0.25, 0.125, 0.0625];
/// Windows are given up until the observations are no more than this: a tenth of a second's work.
const AFFORDABLE: usize = 1024;
/// The deviation, in bar, between a shut well's gauge and its first connection, for the 25 m or so
/// of oil by which their depths may differ.
const DATUM: f64 = 2.0;
/// Knots within this first share of the runs' time are a simulator's first short steps.
const START_UP: f64 = 0.005;
/// Until the next knot, the runs may be off by this many times their change up to it. They would be
/// off in all wells together, which independent errors only allow for by being larger.
const START_UP_ERROR: f64 = 3.0;
/// A change from one step to the next is a jump if it is this many deviations from the runs'.
const JUMP: f64 = 5.0;

/// What stands behind the observations of a field's records.
pub(crate) struct History {
    /// The time of the answer.
    pub(crate) time: f64,
    /// For each observation.
    pub(crate) windows: Vec<Window>,
    /// The number of records used.
    pub(crate) readings: usize,
    pub(crate) unused: Unused,
}

/// The records behind an observation.
pub(crate) struct Window {
    pub(crate) source: Source,
    /// The first and the last of their times, and the mean.
    pub(crate) span: [f64; 2],
    pub(crate) time: f64,
}

struct Windowing<'a> {
    prior: &'a Prior,
    ensemble: &'a Runs,
    site: &'a Site,
    time: f64,
    channels: Channels,
}

/// Returns the observations for an answer at `time`, their scaled values, and what stands behind
/// them. The records are valid, and in any order.
pub(crate) fn history(
    prior: &Prior,
    ensemble: &Runs,
    site: &Site,
    records: &[Record],
    time: f64,
) -> Result<(Observed, Vec<f64>, History)> {
    let (channels, unused) = steps::collect(prior, ensemble, site, records, time);
    Windowing { prior, ensemble, site, time, channels }.history(unused)
}

impl History {
    /// Returns whether every record is from one and the same time.
    pub(crate) fn is_one_moment(&self) -> bool {
        self.windows.iter().all(|window| window.span == [self.windows[0].time; 2])
    }

    /// Returns whether the answer's time lies after every record.
    pub(crate) fn is_forecast(&self) -> bool {
        self.windows.iter().all(|window| window.span[1] < self.time)
    }

    /// Returns a column for each well, with its observed rates, scaled, and otherwise 0.
    pub(crate) fn rates(
        &self,
        prior: &Prior,
        site: &Site,
        observed: &Observed,
        values: &[f64],
    ) -> Mat<f64> {
        let mut rates = Mat::zeros(values.len(), site.wells().len());
        for (at, window) in self.windows.iter().enumerate() {
            if let Source::Well(well, quantity) = window.source
                && quantity.is_rate()
            {
                let variable = prior.variable(observed.observations[at].point.variable);
                rates[(at, well)] = values[at] - variable.scale.apply(0.0);
            }
        }
        rates
    }
}

impl Windowing<'_> {
    fn history(self, unused: Unused) -> Result<(Observed, Vec<f64>, History)> {
        let steps = || self.channels.iter().flat_map(|(_, steps)| steps);
        let past = steps().map(|step| step.span[1]).filter(|&time| time <= self.time);
        let (start, latest) =
            (self.ensemble.states.start(), past.reduce(f64::max).unwrap_or(self.time));
        let jumps = Vec::from_iter(self.channels.iter().map(|(own, steps)| self.jumps(own, steps)));
        let split = |ends: &[f64]| {
            let mut windows = Vec::new();
            for (source, (channel, steps)) in self.channels.iter().enumerate() {
                let newest =
                    steps.iter().rfind(|step| step.span[1] <= self.time).map(|step| step.knot);
                let window = |step: &Step| match step.span[1] > self.time {
                    true => ends.len() + 2,
                    false if Some(step.knot) == newest && !ends.is_empty() => ends.len() + 1,
                    false => ends
                        .iter()
                        .filter(|&&end| step.span[1] - start > end * (latest - start))
                        .count(),
                };
                // The steps on both sides of a jump stand alone, as a window's mean would blur it.
                let beside = if ends.is_empty() { &[][..] } else { &jumps[source] };
                let side = |step: &Step| beside.binary_search(&step.knot);
                windows.extend(
                    steps
                        .chunk_by(|a, b| (window(a), side(a)) == (window(b), side(b)))
                        .map(|steps| (source, channel, steps)),
                );
            }
            windows
        };
        let mut choices = (1..=WINDOWS.len()).rev().map(|count| split(&WINDOWS[..count]));
        let windows =
            choices.find(|windows| windows.len() <= AFFORDABLE).unwrap_or_else(|| split(&[]));
        let (mut all, mut values, mut described) = (Vec::new(), Vec::new(), Vec::new());
        let mut operators = Vec::new();
        for (source, channel, steps) in windows {
            if let Some((observation, operator, value, window)) = self.observe(channel, steps) {
                all.push(Observation { instrument: source, ..observation });
                operators.push(operator);
                values.push(value);
                described.push(window);
            }
        }
        if all.len() > MOST_READINGS {
            return Err(Error::TooLarge(format!(
                "the records are of {} gauges and well quantities, which is too many for kriging; give at most {MOST_READINGS}, or half as many if some are later than the time asked for",
                self.channels.len()
            )));
        }
        let readings = steps().map(|step| step.count as usize).sum();
        let observed = Observed { observations: all, operators, rates: None };
        Ok((observed, values, History { time: self.time, windows: described, readings, unused }))
    }

    /// The knots, ascending, of the steps before and after a well's two greatest jumps: where a
    /// fault may begin, and where it may end.
    fn jumps(&self, channel: &Channel, steps: &[Step]) -> Vec<usize> {
        let &Channel::Series(row) = channel else { return Vec::new() };
        let series = &self.ensemble.series;
        let surprise = |pair: [&Step; 2]| {
            let times = pair.map(|step| self.time + step.time / step.count);
            let (around, runs) = (times.map(|time| series.locate(time)), series.runs());
            let changes = runs.iter().map(|run| {
                let term = |(knot, share): (usize, f64)| share * f64::from(run.column(knot)[row]);
                let [before, after] = around.map(|knots| term(knots[0]) + term(knots[1]));
                after - before
            });
            let mean = changes.clone().sum::<f64>() / runs.len() as f64;
            let spread = changes.map(|own| (own - mean).powi(2)).sum::<f64>() / runs.len() as f64;
            let noise = |at: usize| {
                pair[at].variance / pair[at].count + between_knots(self.ensemble, row, times[at])
            };
            let [before, after] = pair.map(|step| step.value / step.count);
            (after - before - mean).abs() / (spread + noise(0) + noise(1)).sqrt()
        };
        let pairs = steps.windows(2).filter(|pair| !pair[0].shut && !pair[1].shut);
        let rated =
            pairs.map(|pair| (surprise([&pair[0], &pair[1]]), [pair[0].knot, pair[1].knot]));
        let mut jumps = Vec::from_iter(rated.filter(|one| one.0 > JUMP));
        jumps.sort_by(|a, b| b.0.total_cmp(&a.0));
        Vec::from_iter(BTreeSet::from_iter(jumps.into_iter().take(2).flat_map(|one| one.1)))
    }

    /// None for rates that are 0 in the field and in every run.
    fn observe(
        &self,
        channel: &Channel,
        steps: &[Step],
    ) -> Option<(Observation, Operator, f64, Window)> {
        let (prior, site, runs) = (self.prior, self.site, channel.trajectories(self.ensemble));
        let mean = |of: &dyn Fn(&Step) -> f64| {
            steps.iter().map(|step| of(step) / step.count).sum::<f64>() / steps.len() as f64
        };
        let (value, lag) = (mean(&|step| step.value), mean(&|step| step.time));
        let cells = |gauge: &Gauge| {
            (
                observe_cells(prior, gauge, 0, prior.basis.unresolved(gauge.property)),
                Operator::of_gauge(&prior.basis, gauge),
            )
        };
        let ((mut observation, mut operator), source) = match *channel {
            Channel::Cells(ref gauge) => (cells(gauge), Source::Gauge(gauge.clone())),
            Channel::Shut(well) => {
                let (property, in_bar) = reservoir_pressure(site)?;
                let mut observation =
                    cells(&Gauge::of_cell(property, site.gauge(well, property).positions[0]));
                observation.0.noise += prior.variables[property].variance(DATUM / in_bar);
                (observation, Source::Well(well, Quantity::Bhp))
            }
            Channel::Series(row) => {
                let ((well, quantity), point) =
                    (prior.wells.rows[row], prior.well_point(site, row));
                let kind = prior.variable(point.variable);
                let zero = kind.scale.apply(0.0);
                let idle = |step: &Step| {
                    let knots = runs.locate(step.span[1]).into_iter();
                    step.value == step.count * zero
                        && knots
                            .clone()
                            .all(|(knot, _)| runs.mean().column(knot)[row] == zero as f32)
                };
                if steps.iter().all(idle) {
                    return None;
                }
                let usual = kind.noise.of(kind.scale.minimum + kind.scale.range() * value);
                let observation = Observation {
                    point,
                    instrument: 0,
                    usual_weight: 0.0,
                    noise: mean(&|step| {
                        let time = self.time + step.time / step.count;
                        step.count * between_knots(self.ensemble, row, time)
                    }) / steps.len() as f64,
                    tolerance: kind.variance(usual).sqrt(),
                    excused: steps.iter().any(|step| step.shut),
                };
                ((observation, Operator::of_row(row)), Source::Well(well, quantity))
            }
        };
        let trained =
            (self.ensemble.states.end() - self.ensemble.states.start()).max(f64::MIN_POSITIVE);
        // Past ten times the trained time, all lags are alike.
        observation.point =
            Point { lag: (-lag / trained).clamp(-10.0, 10.0) as f32, ..observation.point };
        operator.times =
            steps.iter().map(|step| (step.time / step.count, 1.0 / steps.len() as f64)).collect();
        observation.noise += mean(&|step| step.variance) / steps.len() as f64;
        let span = [steps[0].span[0], steps[steps.len() - 1].span[1]];
        let time = (self.time + lag).clamp(span[0], span[1]);
        Some((observation, operator, value, Window { source, span, time }))
    }
}

/// The variance of interpolating a row between two knots. Its change beyond that of the step before
/// may be a jump at any time between them, which at the share `s` gives `s (1 - s) jump^2`.
///
/// The first knots may be moments of the wells' start-up, a transient that no line follows.
fn between_knots(ensemble: &Runs, row: usize, time: f64) -> f64 {
    let runs = &ensemble.series;
    let mean = |knot: usize| f64::from(runs.mean().column(knot)[row]);
    let start = ensemble.states.start();
    let early = |&known: &f64| known < start + START_UP * (runs.end() - start);
    let settled = runs.times.partition_point(early).min(runs.times.len() - 1);
    if settled > 0 && runs.times[settled - 1] > start && time < runs.times[settled] {
        let all = runs.runs();
        let changes =
            all.iter().map(|run| f64::from(run.column(settled)[row] - run.column(0)[row]));
        return changes.map(|change| (START_UP_ERROR * change).powi(2)).sum::<f64>()
            / all.len() as f64;
    }
    let [(before, _), (after, share)] = runs.locate(time);
    let jump = mean(after) - 2.0 * mean(before) + mean(before.saturating_sub(1));
    (share * (1.0 - share)).max(0.0) * jump * jump
}
