//! The demo's monitor, which is fed from a field that its model has not seen.

use std::sync::Arc;

use serde_json::json;

use super::{FeedBody, Settings};
use crate::failure::Outcome;
use crate::field::Site;
use crate::formats::readings::TableOptions;
use crate::formats::surveys::{self, MapOptions};
use crate::method::survey::MOST_POINTS;
use crate::service::Service;
use crate::service::demo::{NAME, PRODUCTION};
use crate::service::readings::SentSurvey;

/// This is a map of how the same field's oil saturation changed in its first four years.
const SURVEY: &[u8] = include_bytes!("../../../examples/demo/survey.csv");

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
            self.add_surveys(NAME, SURVEY.len(), read_survey, false).await?;
        }
        Ok(())
    }
}

fn read_survey(site: &Site) -> Outcome<Vec<SentSurvey>> {
    let file = surveys::read(SURVEY, site, &MapOptions::default(), MOST_POINTS)?;
    let survey: SentSurvey = serde_json::from_value(json!({
        "time": "2024-01-01", "baseline": "2020-01-01", "property": "oil_saturation", "noise": 0.05,
    }))?;
    Ok(vec![survey.with_map(file.map)])
}
