//! What a model makes of some readings, whichever the solver and whatever their form.

use std::collections::HashMap;

use super::assessment::{Assessment, Produced};
use super::{Estimate, Finding, Record, Source, Volumes, WellEstimate};
use crate::field::Field;

/// The answer to a [`Plan`](super::Plan), in the model's units. What was not asked for is empty.
#[derive(Debug, Clone, Default)]
pub(crate) struct Answer {
    pub(crate) field: Option<Field>,
    pub(crate) std: Option<Field>,
    pub(crate) volumes: Option<Volumes>,
    pub(crate) wells: Vec<WellEstimate>,
    /// There is one for each gauge of the plan.
    pub(crate) gauges: Vec<Estimate>,
    pub(crate) assessment: Assessment,
    /// The rates and totals at each time of the plan.
    pub(crate) production: Vec<Produced>,
    /// How ADMM went. It is none for kriging.
    pub(crate) recovery: Option<Recovered>,
    /// The number of readings that were used.
    pub(crate) readings: usize,
    /// Whether the time lies after the last reading.
    pub(crate) forecast: bool,
    /// The readings that disagree with the others, worst first.
    pub(crate) suspects: Vec<Suspicion>,
    /// The ways in which well records show the field to be unlike its runs.
    pub(crate) findings: Vec<Finding>,
    pub(crate) warnings: Vec<String>,
}

/// What ADMM found besides the field.
#[derive(Debug, Clone)]
pub(crate) struct Recovered {
    /// The coefficient of each atom.
    pub(crate) coefficients: Vec<f64>,
    pub(crate) converged: bool,
    pub(crate) iterations: usize,
}

/// Readings of one source that the others contradict.
#[derive(Debug, Clone)]
pub(crate) struct Suspicion {
    pub(crate) source: Source,
    pub(crate) extent: Extent,
    /// What the source read, and what the others predict.
    pub(crate) value: f64,
    pub(crate) expected: f64,
    /// The size of the fault, in standard deviations.
    pub(crate) z: f64,
}

/// Which of its source's readings a suspicion is about.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Extent {
    /// It is about the reading with this index in a snapshot.
    Reading(usize),
    /// It is about those within `span` in a history, which disagree most around `time`.
    Stretch { time: f64, span: [f64; 2] },
}

impl Answer {
    /// Makes each of its bands at least as wide as that of another answer to the same plan.
    pub(super) fn widen_to(&mut self, other: &Self) {
        if let Some((ours, theirs)) = self.std.as_mut().zip(other.std.as_ref()) {
            for (ours, &theirs) in ours.values.iter_mut().zip(&theirs.values) {
                *ours = ours.max(theirs);
            }
        }
        let ours = self.wells.iter_mut().map(|well| &mut well.estimate).chain(&mut self.gauges);
        let theirs = other.wells.iter().map(|well| &well.estimate).chain(&other.gauges);
        for (ours, theirs) in ours.zip(theirs) {
            ours.std = ours.std.max(theirs.std);
        }
        let theirs: HashMap<_, _> = other
            .production
            .iter()
            .map(|row| ((row.time, row.well, row.quantity), row.estimate.std))
            .collect();
        for row in &mut self.production {
            let theirs = theirs.get(&(row.time, row.well, row.quantity));
            row.estimate.std = row.estimate.std.max(theirs.copied().unwrap_or(0.0));
        }
        if let Some((ours, theirs)) = self.volumes.as_mut().zip(other.volumes.as_ref()) {
            ours.widen_to(theirs);
        }
    }
}

impl Extent {
    /// Makes a stretch cover a further span.
    pub(super) fn widen(&mut self, [first, last]: [f64; 2]) {
        if let Self::Stretch { span, .. } = self {
            *span = [span[0].min(first), span[1].max(last)];
        }
    }
}

impl Suspicion {
    /// Returns whether it is about a source's reading at a time of a history.
    pub(crate) fn covers(&self, source: &Source, time: f64) -> bool {
        let Extent::Stretch { span: [first, last], .. } = self.extent else { return false };
        self.source == *source && (first..=last).contains(&time)
    }

    fn doubts(&self, index: usize, record: &Record) -> bool {
        match self.extent {
            Extent::Reading(doubted) => doubted == index,
            Extent::Stretch { .. } => self.covers(&record.source, record.time),
        }
    }
}

/// Returns the records that no suspicion is about.
pub(super) fn sound_records(records: &[Record], suspects: &[Suspicion]) -> Vec<Record> {
    let mut sound = Vec::with_capacity(records.len());
    for (index, record) in records.iter().enumerate() {
        if !suspects.iter().any(|suspect| suspect.doubts(index, record)) {
            sound.push(record.clone());
        }
    }
    sound
}
