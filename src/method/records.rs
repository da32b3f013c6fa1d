//! From a field's records over time to its state at one time.

use serde::{Deserialize, Serialize};

use super::model::Member;
use super::reconstruct::check_noise;
use super::thinning::thin;
use super::{Model, Volumes};
use crate::field::{Field, Gauge, Quantity};
use crate::{Progress, Result};

const FEW_RUNS: &str = "this member learnt from fewer than three runs, which cannot show how the wells' quantities go with the field; train with the scope \"pooled\" on many runs";

/// What a record is a reading of.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Source {
    /// A property in a cell, or its mean over a well's cells.
    Gauge(Gauge),
    /// A quantity of the well that has this index in the model's site.
    Well(usize, Quantity),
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
}

impl Record {
    /// A record with the default noise.
    pub fn new(time: f64, source: Source, value: f64) -> Self {
        Self { time, source, value, noise: None }
    }
}

/// What is asked of some records.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Question {
    /// The member, from [`Model::member`].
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

impl Model {
    /// Estimates the state at one time from records in any order, by kriging, on the current rayon
    /// pool. With no records, the answer is what the runs alone say.
    pub fn assimilate(&self, records: &[Record], question: &Question) -> Result<Assimilation> {
        self.assimilate_until(records, question, &Progress::default())
    }

    /// The same, but it stops soon after it is cancelled.
    pub(crate) fn assimilate_until(
        &self,
        records: &[Record],
        question: &Question,
        progress: &Progress,
    ) -> Result<Assimilation> {
        self.check_volumes(question.volumes)?;
        let (site, member, time) = (self.site(), self.fitted(question.member)?, question.time);
        ensure!(time.is_finite(), "time is {time}; give a finite number");
        question.gauges.iter().try_for_each(|gauge| self.check_gauge(gauge))?;
        records.iter().try_for_each(|record| self.check_record(member, record))?;
        let (records, wanted) =
            (thin(records), self.wanted_with(question.clip, question.std, question.volumes, true));
        let mut answer = member.prior.assimilate(site, &records, question, wanted, progress)?;
        answer.warnings.splice(..0, member.prior.implausible(site, &records));
        answer.warnings.extend(member.prior.untimely(time));
        if member.runs.len() < 3 && records.iter().any(|one| matches!(one.source, Source::Well(..)))
        {
            answer.warnings.push(FEW_RUNS.into());
        }
        Ok(answer)
    }

    /// What a member assumes of a record that comes without a noise.
    pub(crate) fn default_noise(&self, member: usize, source: &Source) -> Result<Noise> {
        self.fitted(member)?
            .prior
            .noise(source)
            .ok_or_else(|| invalid!("the model's runs lack that quantity"))
    }

    /// Whether [`assimilate`](Self::assimilate) would take this record.
    pub(crate) fn can_take(&self, member: usize, record: &Record) -> bool {
        self.fitted(member).and_then(|member| self.check_record(member, record)).is_ok()
    }

    fn check_record(&self, member: &Member, record: &Record) -> Result<()> {
        let (site, Record { time, source, value, noise }) = (self.site(), record);
        let name = match source {
            Source::Gauge(gauge) => {
                self.check_gauge(gauge).map(|()| &*site.properties()[gauge.property].name)?
            }
            Source::Well(well, quantity) => {
                ensure!(
                    *well < site.wells().len(),
                    "there is no well {well}; the site has {}",
                    site.wells().len()
                );
                ensure!(
                    !member.prior.quantities().is_empty(),
                    "{quantity} is a quantity of a well, but the runs have no series; upload their summaries with them, and train again"
                );
                quantity.name()
            }
        };
        ensure!(
            time.abs() <= f32::MAX.into(),
            "a reading of {name:?} has the time {time:?}; give a finite number that fits 32 bits"
        );
        ensure!(
            value.abs() <= f32::MAX.into(),
            "a reading of {name:?} is {value:?}; give a finite number that fits 32 bits"
        );
        noise.iter().flat_map(|noise| [noise.relative, noise.min]).try_for_each(check_noise)?;
        member.prior.kind(source).map_or(Ok(()), |kind| member.prior.check(kind, name, *value))
    }
}
