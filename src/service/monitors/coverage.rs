//! Which of a monitor's readings lie at times that its runs cover.
//!
//! A reading with a wrong date is stored like any other. It must not become "the latest", though,
//! and so decide the default times and silence the alerts.

use std::ops::RangeInclusive;

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};

use super::blocks::quarter_of;
use super::dataset::DatasetFacts;
use super::legend::{Legend, TimeAxis, UNIX_EPOCH, milliseconds_between};
use crate::failure::Outcome;
use crate::method::thinning::DAY;
use crate::method::{Model, Reach};
use crate::service::Service;
use crate::store::MonitorRecord;

/// A date up to so far ahead of the clock may be a matter of time zones.
const CLOCK_SLACK: i64 = DAY;

/// The times that a monitor's runs cover. Its methods take and return stored times.
#[derive(Clone, Copy)]
pub(super) struct Coverage {
    reach: Reach,
    axis: TimeAxis,
    start_date: Option<Date>,
}

impl Coverage {
    /// Without the model, it covers the dataset's times and nothing around them.
    pub(super) fn new(dataset: &DatasetFacts, model: Option<&Model>, legend: &Legend) -> Self {
        let mut reach = model.map_or(dataset.reach, |model| model.reach().with(dataset.reach));
        // Runs of one step say nothing about time, and so serve readings of any.
        if reach.start == reach.end {
            reach = Reach::between(f64::NEG_INFINITY, f64::INFINITY);
        }
        Self { reach, axis: legend.axis(dataset.start_date), start_date: dataset.start_date }
    }

    pub(super) fn axis(&self) -> TimeAxis {
        self.axis
    }

    /// Returns the quarters of an hour whose readings the model can use.
    pub(super) fn usable_quarters(&self) -> RangeInclusive<i64> {
        let first = quarter_of(self.axis.nearest_stored(self.reach.earliest));
        first..=quarter_of(self.axis.nearest_stored(self.reach.latest))
    }

    /// Returns the days from a time to the end of the runs, if they have one.
    pub(super) fn days_left(&self, time: i64) -> Option<f64> {
        Some(self.reach.end - self.axis.days(time)).filter(|days| days.is_finite())
    }

    /// Returns the time on the clock, if the dataset has a start date.
    pub(super) fn now(&self) -> Option<i64> {
        let start = milliseconds_between(UNIX_EPOCH, self.start_date?);
        Some(jiff::Timestamp::now().as_millisecond() - start + self.axis.0)
    }

    /// Returns the time after which a reading cannot have been taken yet, if that can be told.
    pub(super) fn start_of_future(&self) -> Option<i64> {
        self.now().map(|now| now + CLOCK_SLACK)
    }

    /// Returns the warnings about readings from `first` to `last` that the model cannot use.
    pub(super) fn warnings_of_unusable(&self, [first, last]: [i64; 2]) -> Vec<String> {
        let usable = self.usable_quarters();
        let mut warnings = Vec::new();
        if quarter_of(first) < *usable.start() {
            warnings.push(format!(
                "the readings go back to {}, but the runs start on {}, so the model cannot use the earliest; if their dates are wrong, delete them",
                self.spell(self.axis.days(first)),
                self.spell(self.reach.start)
            ));
        }
        if quarter_of(last) > *usable.end() {
            warnings.push(format!(
                "the readings go on to {}, but the runs end on {}, so the model cannot use the latest; if their dates are wrong, delete them, and if the field has outlived its runs, extend the runs and train again",
                self.spell(self.axis.days(last)),
                self.spell(self.reach.end)
            ));
        }
        warnings
    }

    /// Returns those warnings, and one about readings that are used although the runs have ended.
    pub(super) fn warnings(&self, span: [i64; 2]) -> Vec<String> {
        let [_, last] = span;
        let mut warnings = self.warnings_of_unusable(span);
        if self.axis.days(last) > self.reach.end
            && self.usable_quarters().contains(&quarter_of(last))
        {
            warnings.push(format!(
                "the field has outlived its runs, which end on {}, so its answers are extrapolated, and readings after {} will not be used; extend the runs and train again",
                self.spell(self.reach.end),
                self.spell(self.reach.latest.floor())
            ));
        }
        warnings
    }

    /// Returns a warning if a reading of this time cannot have been taken yet.
    pub(super) fn warning_of_future(&self, time: i64) -> Option<String> {
        (time > self.start_of_future()?).then(|| {
            format!(
                "a reading is dated {}, which is in the future; if the sender's clock or calendar is wrong, delete it",
                self.spell(self.axis.days(time))
            )
        })
    }

    /// Returns a time on the model's axis as a date if it has one, and otherwise as a day.
    fn spell(&self, days: f64) -> String {
        let date = self.start_date.and_then(|start| {
            let elapsed = SignedDuration::try_from_secs_f64(days * 86_400.0).ok()?;
            DateTime::from(start).checked_add(elapsed).ok()
        });
        date.map_or_else(|| format!("day {days}"), |moment| moment.date().to_string())
    }
}

/// Whether all of a monitor's readings lie within these quarters of an hour.
pub(super) fn lies_within(record: &MonitorRecord, quarters: &RangeInclusive<i64>) -> bool {
    record.span.into_iter().flatten().all(|time| quarters.contains(&quarter_of(time)))
}

impl Service {
    /// Returns the times of a monitor's first and last reading within some quarters of an hour.
    pub(super) async fn span_within(
        &self,
        record: &MonitorRecord,
        quarters: RangeInclusive<i64>,
    ) -> Outcome<Option<[i64; 2]>> {
        if lies_within(record, &quarters) {
            return Ok(record.span);
        }
        self.store.catalogue.span_within(&record.version.id, quarters).await
    }
}
