//! A monitor's history as a simulator's schedule.

use std::sync::Arc;

use indexmap::IndexSet;
use tokio::runtime::Handle;

use super::blocks::{self, quarter_of};
use super::{Filter, Monitor, Span, deleted};
use crate::Progress;
use crate::failure::Outcome;
use crate::field::Quantity;
use crate::formats::export::{ScheduleOptions, to_schedule};
use crate::method::Record;
use crate::service::Service;
use crate::store::Block;

/// A historian's marks for no value, such as 1e30, lie past this, and no well's numbers do.
const PLACEHOLDER: f64 = 1e20;

impl Monitor {
    /// Returns the records of the chosen wells' quantities, with their offsets and without those
    /// that are excluded.
    fn well_records(
        &self,
        days: &[Block],
        filter: &Filter,
        warnings: &mut IndexSet<String>,
    ) -> Outcome<Vec<Record>> {
        let mut scales = self.settings.scales(&self.loaded.model, warnings)?;
        // The next runs need every rate, also one that the summaries of the last did not have.
        scales.quantities = Quantity::ALL.into();
        let gauges = self.gauges().zip(self.chosen(filter)?).map(|((name, unit), is_chosen)| {
            (is_chosen && name.well_quantity().is_some()).then(|| name.in_unit(unit))
        });
        let channels = scales.channels(gauges, warnings);
        let records = blocks::decode_all(days)?
            .into_iter()
            .filter_map(|reading| reading.record(channels[reading.gauge].as_ref()?, self.axis));
        Ok(records.filter(|record| record.value.abs() < PLACEHOLDER).collect())
    }

    /// Leaves out the records whose dates must be wrong, since they lie both past the model's reach
    /// and in the future. A field that has outlived its runs needs all the others for its next runs.
    fn drop_misdated(&self, records: &mut Vec<Record>, warnings: &mut IndexSet<String>) {
        let Some(future) = self.coverage.start_of_future() else { return };
        let last_quarter = quarter_of(future).max(*self.coverage.usable_quarters().end());
        let count = records.len();
        records.retain(|record| quarter_of(self.axis.nearest_stored(record.time)) <= last_quarter);
        if let dropped @ 1.. = count - records.len() {
            warnings.insert(format!(
                "{dropped} of the readings are left out, since they are dated in the future and long after the runs; give \"to\" to include them"
            ));
        }
    }
}

impl Service {
    /// Returns the schedule of a monitor's thinned readings. The span replaces that of `options`.
    pub(crate) async fn monitor_schedule(
        self: &Arc<Self>,
        name: &str,
        (span, filter): (Span, Filter),
        mut options: ScheduleOptions,
    ) -> Outcome<String> {
        let seen = self.monitor(name).await?;
        let service = self.clone();
        let runtime = Handle::current();
        let work = move |progress: &Progress| {
            let (monitor, days) = runtime.block_on(service.read_days(seen))?;
            progress.advance(0.0)?;
            let axis = monitor.axis;
            options.from = monitor.time("from", span.from.as_ref())?.map(|time| axis.days(time));
            options.to = monitor.time("to", span.to.as_ref())?.map(|time| axis.days(time));
            let mut warnings = IndexSet::new();
            let mut records = monitor.well_records(&days, &filter, &mut warnings)?;
            if options.to.is_none() {
                monitor.drop_misdated(&mut records, &mut warnings);
            }
            Ok(to_schedule(&records, monitor.site(), &options, warnings.into_iter().collect())?)
        };
        self.queues.exports.run(work).await
    }

    async fn read_days(&self, seen: Monitor) -> Outcome<(Monitor, Vec<Block>)> {
        let store = self.store.catalogue.view_readings(&seen.record.version.id).await?;
        let mut store = store.ok_or_else(deleted)?;
        let days = store.days_since(0).await?.into_iter().map(|day| day.block).collect();
        Ok((seen.at(store.monitor.clone())?, days))
    }
}
