//! From a field's records to observations.
//!
//! Each well's records are sorted into [`channels`](super::channels), and each channel is averaged
//! over a few [`windows`](super::windows). Every window is one observation.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rayon::prelude::*;

use super::channels::{Channel, Metered, Sample, Sorter};
use super::departures::departures;
use super::production::Production;
use super::timing::Footing;
use super::windows::{Average, Nodes};
use super::{Observed, Operator, Tally, Use, lag, observe_cells};
use crate::field::{Gauge, Quantity, Site};
use crate::method::kriging::MOST_READINGS;
use crate::method::kriging::prior::{Prior, Runs, Trajectories, reservoir_pressure};
use crate::method::{Record, Source};
use crate::smoother::Observation;
use crate::{Error, Result};

/// Nodes are given up until the instruments times the nodes are no more than this, which is about a
/// tenth of a second's work.
const AFFORDABLE: usize = 640;
/// A rate within so many deviations of 0 may be its meter's noise.
const NOISY_ZERO: f64 = 5.0;

/// What stands behind the observations of a field's records.
pub(crate) struct History {
    /// The time of the answer.
    pub(crate) time: f64,
    /// There is one for each observation.
    pub(crate) windows: Vec<Window>,
    /// There is one for each number that an observation has as its instrument.
    pub(crate) instruments: Vec<Instrument>,
    /// All the nodes, also those that were given up.
    pub(crate) nodes: Nodes,
    /// For each well, its [`departures`]. They are empty for a well without records.
    pub(crate) departures: Vec<Vec<f64>>,
    /// For each well, its rates in the order of time.
    pub(crate) rates: Vec<Vec<Metered>>,
    pub(crate) tally: Tally,
}

/// The records behind one observation.
pub(crate) struct Window {
    pub(crate) channel: Channel,
    /// The first and the last of their times, and the mean.
    pub(crate) span: [f64; 2],
    pub(crate) time: f64,
}

/// A gauge or a meter.
pub(crate) struct Instrument {
    pub(crate) source: Source,
    /// Its records, ascending in time.
    pub(crate) trace: Vec<TracePoint>,
}

/// A record's time, its scaled value, and that less the runs' mean.
#[derive(Clone, Copy)]
pub(crate) struct TracePoint {
    pub(crate) time: f64,
    pub(crate) value: f64,
    pub(crate) innovation: f32,
    pub(crate) channel: Channel,
}

/// One window, as the smoother takes it.
struct Found {
    node: usize,
    observation: Observation,
    operator: Operator,
    value: f64,
    window: Window,
}

/// What the records of one well, or of one gauge in cells, come to.
#[derive(Default)]
struct Part {
    instruments: Vec<(Instrument, Vec<Found>)>,
    departures: Vec<f64>,
    rates: Vec<Metered>,
    tally: Tally,
}

struct Observer<'a> {
    prior: &'a Prior,
    runs: &'a Runs,
    site: &'a Site,
    time: f64,
    nodes: Nodes,
}

/// Returns the observations for an answer at `time`, their scaled values, and what stands behind
/// them. The records are valid, and in any order.
pub(crate) fn history(
    prior: &Prior,
    runs: &Runs,
    site: &Site,
    records: &[Record],
    time: f64,
) -> Result<(Observed, Vec<f64>, History)> {
    let (of_gauges, of_wells) = by_place(site, records);
    let latest = records.iter().fold(f64::MIN, |latest, record| latest.max(record.time));
    let latest = latest.min(time).min(runs.states.horizon().max(runs.series.horizon()));
    let instruments = of_gauges.len() + count_instruments(prior, records);
    let nodes = Nodes::new(runs, latest, AFFORDABLE / instruments.max(1));
    let observer = Observer { prior, runs, site, time, nodes };
    let gauge_parts: Vec<Part> =
        of_gauges.par_iter().map(|(gauge, records)| observer.of_gauge(gauge, records)).collect();
    let mut well_parts: Vec<Part> = of_wells
        .par_iter()
        .enumerate()
        .map(|(well, records)| observer.of_well(well, records))
        .collect();

    let mut observed = Observed::default();
    let mut values = Vec::new();
    let mut history = History {
        time,
        windows: Vec::new(),
        instruments: Vec::new(),
        nodes: Nodes::new(runs, latest, Nodes::MOST),
        departures: well_parts
            .iter_mut()
            .map(|part| std::mem::take(&mut part.departures))
            .collect(),
        rates: well_parts.iter_mut().map(|part| std::mem::take(&mut part.rates)).collect(),
        tally: Tally::default(),
    };
    for part in gauge_parts.into_iter().chain(well_parts) {
        history.tally.add(part.tally);
        for (instrument, windows) in part.instruments {
            for found in windows {
                observed.observations.push(Observation {
                    instrument: history.instruments.len(),
                    ..found.observation
                });
                observed.operators.push(found.operator);
                values.push(found.value);
                history.windows.push(found.window);
            }
            history.instruments.push(instrument);
        }
    }
    if values.len() > MOST_READINGS {
        return Err(Error::TooLarge(format!(
            "the records are of {} gauges and well quantities, which is too many for kriging; give at most {MOST_READINGS}, or half as many if some are later than the time asked for",
            history.instruments.len()
        )));
    }
    Ok((observed, values, history))
}

/// The records of each gauge in cells.
type OfGauges<'a> = Vec<(&'a Gauge, Vec<&'a Record>)>;

/// Returns the records of each gauge in cells, in the order of the grid, and those of each well.
fn by_place<'a>(site: &Site, records: &'a [Record]) -> (OfGauges<'a>, Vec<Vec<&'a Record>>) {
    let mut of_gauges: IndexMap<&Gauge, Vec<&Record>> = IndexMap::new();
    let mut of_wells = vec![Vec::new(); site.wells().len()];
    for record in records {
        match &record.source {
            Source::Gauge(gauge) => of_gauges.entry(gauge).or_default().push(record),
            Source::Well(well, _) => of_wells[*well].push(record),
        }
    }
    let mut of_gauges = Vec::from_iter(of_gauges);
    of_gauges.sort_by_key(|(gauge, _)| (gauge.positions[0], gauge.property, &gauge.positions));
    (of_gauges, of_wells)
}

/// Returns the number of the wells' rows that have a record other than 0.
fn count_instruments(prior: &Prior, records: &[Record]) -> usize {
    let mut is_read = vec![false; prior.wells.rows.len()];
    for record in records.iter().filter(|record| record.value != 0.0) {
        if let Source::Well(well, quantity) = record.source
            && let Some(row) = prior.wells.row(well, quantity.rate_of_total().unwrap_or(quantity))
        {
            is_read[row] = true;
        }
    }
    is_read.into_iter().filter(|&is_read| is_read).count()
}

impl History {
    /// Returns whether the answer's time lies after every record that was used.
    pub(crate) fn is_forecast(&self) -> bool {
        self.tally.latest.is_none_or(|latest| latest < self.time)
    }

    /// Returns whether every record is from one and the same time.
    pub(crate) fn is_one_moment(&self) -> bool {
        self.windows.iter().all(|window| window.span == [self.windows[0].span[0]; 2])
    }
}

impl Observer<'_> {
    fn of_gauge(&self, gauge: &Gauge, records: &[&Record]) -> Part {
        let variable = &self.prior.variables[gauge.property];
        let mut part = Part::default();
        let mut samples = Vec::with_capacity(records.len());
        for record in records {
            let mut footing = Footing::of_instant(self.runs, &self.runs.states, &[], record.time);
            if record.time == self.time {
                // It is read just where the field is asked for, however far from the runs that is.
                footing.trust = 1.0;
            }
            part.tally
                .count(if footing.trust > 0.0 { Use::Used } else { Use::Untimely }, record.time);
            let variance =
                variable.variance(record.noise.unwrap_or(variable.noise).of(record.value));
            let value = variable.scale.apply(record.value);
            samples.push(Sample {
                footing,
                recorded: record.time,
                value,
                variance,
                stopped: false,
            });
        }
        samples.retain(|sample| sample.footing.trust > 0.0);
        samples.sort_by(|a, b| a.recorded.total_cmp(&b.recorded));
        let channels = BTreeMap::from([(Channel::Cells, samples)]);
        part.instruments.extend(self.instrument(Source::Gauge(gauge.clone()), &channels));
        part
    }

    fn of_well(&self, well: usize, records: &[&Record]) -> Part {
        if records.is_empty() {
            return Part::default();
        }
        let production = Production::new(records, self.runs.states.start());
        let mut sorter = Sorter::new(self.prior, self.runs, self.site, well);
        sorter.add_all(&production.entries);
        let mut part = Part {
            instruments: Vec::new(),
            departures: departures(self.prior, self.runs, self.site, well, &production.entries),
            rates: sorter.rates,
            tally: sorter.tally,
        };
        part.tally.used += production.uptimes;
        part.tally.falling_totals.extend(production.has_falling_total.then_some(well));
        let mut by_quantity: BTreeMap<Quantity, BTreeMap<Channel, Vec<Sample>>> = BTreeMap::new();
        for ((quantity, channel), samples) in sorter.channels {
            if !self.is_always_zero(well, quantity, &samples) {
                by_quantity.entry(quantity).or_default().insert(channel, samples);
            }
        }
        for (quantity, channels) in by_quantity {
            part.instruments.extend(self.instrument(Source::Well(well, quantity), &channels));
        }
        part
    }

    /// Returns whether a rate is 0 in every run, and within its noise of 0 in the field.
    fn is_always_zero(&self, well: usize, quantity: Quantity, samples: &[Sample]) -> bool {
        let Some(row) = self.prior.wells.row(well, quantity) else { return false };
        let variable = self.prior.variable(self.prior.well_point(self.site, row).variable);
        let zero = variable.scale.apply(0.0);
        let mean = self.runs.series.mean();
        (0..mean.columns).all(|knot| mean.column(knot)[row] == zero as f32)
            && samples
                .iter()
                .all(|sample| (sample.value - zero).abs() <= NOISY_ZERO * sample.variance.sqrt())
    }

    /// Returns an instrument with its windows, oldest first, or none if it has no window.
    fn instrument(
        &self,
        source: Source,
        channels: &BTreeMap<Channel, Vec<Sample>>,
    ) -> Option<(Instrument, Vec<Found>)> {
        let mut windows = Vec::new();
        let mut trace = Vec::new();
        for (&channel, samples) in channels {
            let (observation, operator) = self.unaveraged(&source, channel)?;
            let knots =
                if channel == Channel::Cells { &self.runs.states } else { &self.runs.series };
            for average in self.nodes.average(samples, knots.times.len()) {
                windows.push(self.window(&observation, &operator, knots, channel, &average));
            }
            let means = self.means_at_knots(&operator, knots);
            trace.extend(samples.iter().map(|sample| {
                let mean: f64 =
                    sample.footing.shares.iter().map(|&(knot, share)| share * means[knot]).sum();
                TracePoint {
                    time: sample.recorded,
                    value: sample.value,
                    innovation: (sample.value - mean) as f32,
                    channel,
                }
            }));
        }
        windows.sort_by_key(|found| found.node);
        trace.sort_by(|a, b| a.time.total_cmp(&b.time));
        (!windows.is_empty()).then_some((Instrument { source, trace }, windows))
    }

    /// Returns the observation of a channel at the time of the answer. Its noise is only what the
    /// basis leaves out.
    fn unaveraged(&self, source: &Source, channel: Channel) -> Option<(Observation, Operator)> {
        let prior = self.prior;
        let gauge = match (source, channel) {
            (Source::Gauge(gauge), _) => gauge.clone(),
            (&Source::Well(well, _), Channel::ShutAlone) => {
                let (property, _) = reservoir_pressure(self.site)?;
                Gauge::of_cell(property, self.site.gauge(well, property).positions[0])
            }
            (&Source::Well(well, quantity), _) => {
                let row = prior.wells.row(well, quantity)?;
                return Some((
                    Observation::new(prior.well_point(self.site, row), 0, 0.0),
                    Operator::of_row(row),
                ));
            }
        };
        let observation = observe_cells(prior, &gauge, 0, prior.basis.unresolved(gauge.property));
        Some((observation, Operator::of_gauge(&prior.basis, &gauge)))
    }

    /// Returns what an operator reads of the runs' mean at the time of each of some knots.
    fn means_at_knots(&self, operator: &Operator, knots: &Trajectories) -> Vec<f64> {
        let read = self.runs.get(operator.store);
        knots.times.iter().map(|&time| operator.read(read.mean(), &read.locate(time))).collect()
    }

    fn window(
        &self,
        observation: &Observation,
        operator: &Operator,
        knots: &Trajectories,
        channel: Channel,
        average: &Average,
    ) -> Found {
        let variable = self.prior.variable(observation.point.variable);
        let mut observation = Observation {
            noise: observation.noise + average.variance,
            presence: average.mass.min(1.0),
            tolerance: variable.variance(variable.noise.of(variable.restore(average.value))).sqrt(),
            excused: average.is_stopped(),
            ..observation.clone()
        };
        observation.point.lag = lag(self.runs, self.time, average.time);
        let weighted = knots.times.iter().zip(&average.knots).filter(|(_, weight)| **weight != 0.0);
        let times = weighted.map(|(knot, &weight)| (knot - self.time, weight)).collect();
        Found {
            node: average.node,
            observation,
            operator: Operator { times, ..operator.clone() },
            value: average.value,
            window: Window {
                channel,
                span: average.span,
                time: average.time.clamp(average.span[0], average.span[1]),
            },
        }
    }
}
