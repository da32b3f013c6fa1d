//! Measurements that are only planned, as the solver would observe them.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::Result;
use crate::field::{Quantity, Site};
use crate::method::kriging::observe::{self, MOST_BINS, Observed, Operator};
use crate::method::kriging::prior::Prior;
use crate::method::kriging::problem::RECORDS_NUGGET;
use crate::method::kriging::scenarios::tapers_with_surveys;
use crate::method::survey::Survey;
use crate::method::{Noise, Record, Source};
use crate::smoother::Taper;

/// All surveys on offer share so many bins while they are ranked, which takes a few seconds.
const BINS_ON_OFFER: usize = 4 * MOST_BINS;

/// Something that a field has, or can buy.
#[derive(Debug, Clone)]
pub(super) enum Measurement {
    Meter(Meter),
    Survey(Survey),
}

/// A gauge or a meter, which is read at every step of the runs.
#[derive(Debug, Clone)]
pub(super) struct Meter {
    pub(super) source: Source,
    /// It is read from this time on.
    pub(super) since: f64,
    /// This is none for the default.
    pub(super) noise: Option<Noise>,
}

/// A model's prior, and the time at which the field is wanted.
#[derive(Clone, Copy)]
pub(super) struct Horizon<'a> {
    pub(super) prior: &'a Prior,
    pub(super) site: &'a Site,
    pub(super) time: f64,
}

impl Horizon<'_> {
    /// Observes measurements as one request would. Returns them with each group's taper.
    pub(super) fn observe_together(
        &self,
        measurements: &[Measurement],
    ) -> Result<(Observed, Vec<Taper>)> {
        let Self { prior, site, time } = *self;
        let records =
            Vec::from_iter(meters(measurements).flat_map(|(_, meter)| self.records(meter)));
        let (mut observed, ..) = observe::history(prior, &prior.runs, site, &records, time)?;
        let most = MOST_BINS / surveys(measurements).count().max(1);
        for (_, survey) in surveys(measurements) {
            observed.append(observe::bins(prior, &prior.runs, site, survey, time, most).0);
        }
        let tapers = self.tapers(measurements, &observed);
        Ok((observed, tapers))
    }

    /// Observes each measurement as it would be without the others. Returns all observations, and
    /// the range of them that belongs to each measurement.
    pub(super) fn observe_apart(
        &self,
        measurements: &[Measurement],
    ) -> Result<(Observed, Vec<Range<usize>>)> {
        let Self { prior, site, time } = *self;
        let mut observed = Observed::default();
        let mut ranges = vec![0..0; measurements.len()];
        // One quantity may stand for another of the same well, so they are observed one at a time.
        let mut by_quantity: BTreeMap<Option<Quantity>, Vec<(usize, &Meter)>> = BTreeMap::new();
        for (index, meter) in meters(measurements) {
            by_quantity.entry(meter.quantity()).or_default().push((index, meter));
        }
        for alike in by_quantity.values() {
            let records = Vec::from_iter(alike.iter().flat_map(|(_, meter)| self.records(meter)));
            let (added, _, history) = observe::history(prior, &prior.runs, site, &records, time)?;
            let mut first = observed.observations.len();
            for windows in added.observations.chunk_by(|a, b| a.instrument == b.instrument) {
                let source = &history.instruments[windows[0].instrument].source;
                for (index, _) in alike.iter().filter(|(_, meter)| meter.source == *source) {
                    ranges[*index] = first..first + windows.len();
                }
                first += windows.len();
            }
            observed.append(added);
        }
        let most = MOST_BINS.min(BINS_ON_OFFER / surveys(measurements).count().max(1));
        for (index, survey) in surveys(measurements) {
            let first = observed.observations.len();
            observed.append(observe::bins(prior, &prior.runs, site, survey, time, most).0);
            ranges[index] = first..observed.observations.len();
        }
        Ok((observed, ranges))
    }

    /// Returns the tapers that the solver would take for these observations.
    pub(super) fn tapers(&self, measurements: &[Measurement], observed: &Observed) -> Vec<Taper> {
        let mut tapers = self.prior.for_cells.tapers.clone();
        if observed.reads_series() {
            let for_wells = self.prior.for_wells.tapers.iter();
            tapers = for_wells.map(|&taper| Taper { nugget: RECORDS_NUGGET, ..taper }).collect();
        }
        if surveys(measurements).next().is_none() {
            return tapers;
        }
        tapers_with_surveys(self.site, &self.prior.runs, &tapers, &observed.observations)
    }

    /// Returns what a meter would read of the runs' mean, at each of their steps. The values matter
    /// since a rate's noise is a share of it.
    fn records(&self, meter: &Meter) -> Vec<Record> {
        let prior = self.prior;
        let operator = match &meter.source {
            Source::Gauge(gauge) => Some(Operator::of_gauge(&prior.basis, gauge)),
            Source::Well(well, quantity) => prior.wells.row(*well, *quantity).map(Operator::of_row),
        };
        let Some((operator, variable)) = operator.zip(prior.variable_of(&meter.source)) else {
            return Vec::new();
        };
        let trajectories = prior.runs.get(operator.store);
        let mut records = Vec::new();
        for (knot, &time) in trajectories.times.iter().enumerate() {
            if (meter.since..=self.time).contains(&time) {
                let value = prior
                    .variable(variable)
                    .restore(operator.read(trajectories.mean(), &[(knot, 1.0)]));
                records.push(Record {
                    noise: meter.noise,
                    ..Record::new(time, meter.source.clone(), value)
                });
            }
        }
        records
    }
}

/// Refuses a time of which the runs say nothing.
pub(super) fn check_time(prior: &Prior, time: f64) -> Result<()> {
    let states = &prior.runs.states;
    ensure!(
        (states.start()..=states.horizon()).contains(&time),
        "the time {time} lies outside the runs, which go from {} to {}",
        states.start(),
        states.end()
    );
    Ok(())
}

impl Meter {
    /// Returns none for a gauge of a property.
    pub(super) fn quantity(&self) -> Option<Quantity> {
        if let Source::Well(_, quantity) = self.source { Some(quantity) } else { None }
    }
}

fn meters(measurements: &[Measurement]) -> impl Iterator<Item = (usize, &Meter)> {
    measurements.iter().enumerate().filter_map(|(index, measurement)| match measurement {
        Measurement::Meter(meter) => Some((index, meter)),
        Measurement::Survey(_) => None,
    })
}

fn surveys(measurements: &[Measurement]) -> impl Iterator<Item = (usize, &Survey)> {
    measurements.iter().enumerate().filter_map(|(index, measurement)| match measurement {
        Measurement::Survey(survey) => Some((index, survey)),
        Measurement::Meter(_) => None,
    })
}
