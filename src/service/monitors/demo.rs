//! The demo's monitor, which is fed from a field that its model has not seen.

use std::sync::Arc;

use super::{FeedBody, Settings};
use crate::failure::Outcome;
use crate::formats::readings::TableOptions;
use crate::service::Service;
use crate::service::demo::{NAME, PRODUCTION};

impl Service {
    /// Sets it up where its name is free and the model `demo` is on the demo's data, and feeds it
    /// unless that has been done.
    pub(crate) async fn prepare_demo_monitor(self: &Arc<Self>) -> Outcome<()> {
        if self.model_record(NAME).await?.dataset != NAME {
            return Ok(());
        }
        if self.store.catalogue.monitor(NAME).await?.is_none() {
            self.add_monitor(NAME, NAME, Settings::default()).await?;
        }
        let record = self.monitor_record(NAME).await?;
        if record.model == NAME && record.version.revision == 0 {
            self.feed(NAME, FeedBody::Table(PRODUCTION.into(), TableOptions::default())).await?;
        }
        Ok(())
    }
}
