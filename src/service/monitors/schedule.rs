//! A monitor's history as a simulator's schedule.

use std::sync::Arc;

use indexmap::IndexSet;

use super::blocks;
use super::{Filter, Monitor, Span, deleted};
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
        let mut channels = Vec::new();
        for ((name, &unit), is_chosen) in self.legend.gauges.iter().zip(self.chosen(filter)?) {
            channels.push(match name.well_quantity() {
                Some(_) if is_chosen => {
                    scales.channel(name.location(), &name.quantity, unit, warnings)
                }
                _ => None,
            });
        }
        let records = blocks::decode_all(days)?
            .into_iter()
            .filter_map(|reading| reading.record(channels[reading.gauge].as_ref()?, self.axis));
        Ok(records.filter(|record| record.value.abs() < PLACEHOLDER).collect())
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
        let Monitor { record, loaded, .. } = self.monitor(name).await?;
        let service = self.clone();
        let (monitor, days) = self
            .see_through(async move {
                let store = service.store.catalogue.view_readings(&record.version.id).await?;
                let mut store = store.ok_or_else(deleted)?;
                let days: Vec<Block> =
                    store.days_since(0).await?.into_iter().map(|day| day.block).collect();
                Ok((Monitor::new(store.monitor.clone(), loaded)?, days))
            })
            .await?;
        options.from =
            monitor.time("from", span.from.as_ref())?.map(|time| monitor.axis.days(time));
        options.to = monitor.time("to", span.to.as_ref())?.map(|time| monitor.axis.days(time));
        self.queues
            .tables
            .run(move |_| {
                let mut warnings = IndexSet::new();
                let records = monitor.well_records(&days, &filter, &mut warnings)?;
                Ok(to_schedule(&records, monitor.site(), &options, warnings.into_iter().collect())?)
            })
            .await
    }
}
