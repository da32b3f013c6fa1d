//! Records over time, what may be asked of them, and the answer.

use serde::{Deserialize, Serialize};

use super::Volumes;
use crate::field::{Field, Gauge, Quantity, Site};

/// What a record is a reading of.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Source {
    /// A property in a cell, or its mean over a well's cells.
    Gauge(Gauge),
    /// A quantity of the well that has this index in the model's site.
    Well(usize, Quantity),
}

impl Source {
    /// Returns the index of its well, or of the first well whose cells are exactly the gauge's.
    pub(crate) fn well(&self, site: &Site) -> Option<usize> {
        match self {
            Self::Well(well, _) => Some(*well),
            Self::Gauge(gauge) => {
                (0..site.wells().len()).find(|&well| site.gauge(well, gauge.property) == *gauge)
            }
        }
    }
}

/// A reading's standard deviation: a share of its size, but no less than a minimum.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Noise {
    /// The share.
    pub relative: f64,
    /// The minimum, in the reading's unit.
    pub min: f64,
}

impl Noise {
    /// The deviation `max(relative * |value|, min)`.
    pub fn new(relative: f64, min: f64) -> Self {
        Self { relative, min }
    }

    /// The deviation of a reading with this value.
    pub(crate) fn of(self, value: f64) -> f64 {
        (self.relative * value.abs()).max(self.min)
    }
}

/// One reading at one time.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// When, on the dataset's time axis.
    pub time: f64,
    /// What was read.
    pub source: Source,
    /// In the property's unit in the dataset, or in the [quantity's](Quantity::unit).
    pub value: f64,
    /// None for the default.
    pub noise: Option<Noise>,
    /// The start of the period that a rate is the mean over. It is none for a reading of a moment.
    pub since: Option<f64>,
}

impl Record {
    /// A record with the default noise.
    pub fn new(time: f64, source: Source, value: f64) -> Self {
        Self { time, source, value, noise: None, since: None }
    }
}

/// What is asked of some records.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Question {
    /// The member, from [`Model::member`](super::Model::member).
    pub member: usize,
    /// The time of the answer. Records may lie before it and after it.
    pub time: f64,
    /// Whether to give the field.
    pub field: bool,
    /// Whether to give each cell's standard deviation with it.
    pub std: bool,
    /// Whether to give the mean pressure and the phases' volumes.
    pub volumes: bool,
    /// As [`Options::clip`](super::Options::clip).
    pub clip: Option<bool>,
    /// Whether to give what each well should show.
    pub wells: bool,
    /// Gauges to estimate, such as single cells or a property's mean over all of them.
    pub gauges: Vec<Gauge>,
    /// Whether the suspects are left out of the answer.
    pub reject_suspects: bool,
}

impl Question {
    /// Asks for the field alone.
    pub fn new(member: usize, time: f64) -> Self {
        Self {
            member,
            time,
            field: true,
            std: false,
            volumes: false,
            clip: None,
            wells: false,
            gauges: Vec::new(),
            reject_suspects: false,
        }
    }
}

/// A value and its standard deviation.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The expected value.
    pub value: f64,
    /// Its standard deviation, without a reading's noise.
    pub std: f64,
}

/// What a well should show.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct WellEstimate {
    /// The well's index in the model's site.
    pub well: usize,
    /// The quantity.
    pub quantity: Quantity,
    /// In the quantity's unit.
    pub estimate: Estimate,
}

/// A stretch of one source's records that disagrees with the others.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SuspectRecord {
    /// The source, and what it read about the time at which it disagrees most.
    pub record: Record,
    /// The first and the last time of the records in doubt.
    pub span: [f64; 2],
    /// What the other records predict.
    pub expected: f64,
    /// The difference, in standard deviations.
    pub z: f64,
}

/// The answer to a [`Question`], in the units of the records.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Assimilation {
    /// The field, where that was asked for.
    pub field: Option<Field>,
    /// Its standard deviation, where that was asked for.
    pub std: Option<Field>,
    /// The totals of the field and its regions, where those were asked for.
    pub volumes: Option<Volumes>,
    /// Each quantity of each well that the runs have, where that was asked for.
    pub wells: Vec<WellEstimate>,
    /// One for each gauge of the question.
    pub gauges: Vec<Estimate>,
    /// The number of records used.
    pub readings: usize,
    /// Whether the time lies after the last record.
    pub forecast: bool,
    /// The sources that disagree with the others, worst first.
    pub suspects: Vec<SuspectRecord>,
    /// Reasons to doubt the answer.
    pub warnings: Vec<String>,
}
