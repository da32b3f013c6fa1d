//! The limits on a monitor's gauges. Only those that have readings count.

use std::collections::{BTreeSet, HashSet};

use indexmap::IndexSet;
use tokio::task::spawn_blocking;

use super::legend::GaugeName;
use super::{Monitor, blocks};
use crate::failure::{Kind, Outcome};
use crate::field::Quantity;
use crate::method::MOST_READINGS;
use crate::store::ReadingsTransaction;

impl Monitor {
    /// Fails if the gauges of a request would take the monitor past `most` in all, or past what the
    /// solver takes. Only then does it search the `store` for gauges whose readings were deleted.
    pub(super) async fn make_room(
        &mut self,
        store: &mut ReadingsTransaction<'_>,
        sent: &[&GaugeName],
        most: usize,
    ) -> Outcome<()> {
        if self.check_room(sent, most).is_ok() {
            return Ok(());
        }
        let days = store.days_since(0).await?;
        let mut vacant = BTreeSet::from_iter(0..self.legend.gauges.len());
        let search = spawn_blocking(move || {
            for day in days {
                for reading in blocks::decode(&day.block.1)? {
                    vacant.remove(&reading.gauge);
                }
            }
            Outcome::Ok(vacant)
        });
        self.legend.vacant = search.await??;
        self.check_room(sent, most)
    }

    /// A request that brings no new gauge always passes, so that a lower limit stops no feed.
    fn check_room(&self, sent: &[&GaugeName], most: usize) -> Outcome<()> {
        let new = Vec::from_iter(sent.iter().copied().filter(|name| !self.legend.is_in_use(name)));
        if new.is_empty() {
            return Ok(());
        }
        let count = self.legend.gauges.len() - self.legend.vacant.len() + new.len();
        check_count(count, most)?;
        if count <= MOST_READINGS || self.count_for_solver(&new)? == 0 {
            return Ok(());
        }
        let stored = self.gauges().enumerate();
        let in_use = stored.filter(|(number, _)| !self.legend.vacant.contains(number));
        let gauges = Vec::from_iter(in_use.map(|(_, (name, _))| name).chain(new));
        let count = self.count_for_solver(&gauges)?;
        if count > MOST_READINGS {
            return Err(Kind::TooLarge.because(format!(
                "these readings would give the model {count} gauges, and it takes at most {MOST_READINGS}, so none was stored; send fewer gauges, or delete the readings of some"
            )));
        }
        Ok(())
    }

    /// Counts the gauges as the solver does, for which a total is its rate and an uptime is no gauge.
    fn count_for_solver(&self, gauges: &[&GaugeName]) -> Outcome<usize> {
        let mut warnings = IndexSet::new();
        let scales = self.settings.scales(&self.loaded.model, &mut warnings)?;
        let named = gauges.iter().map(|name| Some(name.in_unit(None)));
        let mut instruments = HashSet::new();
        for (name, channel) in gauges.iter().zip(scales.channels(named, &mut warnings)) {
            let quantity = name.well_quantity();
            if channel.is_some() && quantity != Some(Quantity::Uptime) {
                let rate = quantity.and_then(Quantity::rate_of_total);
                let measure = rate.map_or(name.quantity.as_str(), |rate| rate.name());
                instruments.insert((&name.place, measure));
            }
        }
        Ok(instruments.len())
    }
}

pub(super) fn check_count(gauges: usize, most: usize) -> Outcome<()> {
    if gauges > most {
        return Err(Kind::TooLarge.because(format!(
            "these readings would give the monitor {gauges} gauges or more, past the limit of {most}, so none was stored; check the wells' names, delete the readings of some gauges, or raise --max-readings"
        )));
    }
    Ok(())
}
