//! From a field's records over time to its state at one time.

use super::model::Member;
use super::reconstruct::check_noise;
use super::thinning::thin;
use super::{Assimilation, Model, Noise, Question, Record, Source};
use crate::{Progress, Result};

const FEW_RUNS: &str = "this member learnt from fewer than three runs, which cannot show how the wells' quantities go with the field; train with the scope \"pooled\" on many runs";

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
        let (site, Record { time, source, value, noise, .. }) = (self.site(), record);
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
