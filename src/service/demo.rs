//! The embedded waterflood, which `examples/demo` describes.

use std::sync::Arc;
use std::time::Duration;

use serde_json::{Map, Value, json};

use super::Service;
use super::training::{Target, Trained};
use crate::failure::{Kind, Outcome};
use crate::formats::InputFile;

/// Of both the dataset and the model.
pub(crate) const NAME: &str = "demo";
const CASES: &[u8] = include_bytes!("../../examples/demo/cases.zip");
/// The monthly records of the last run, which the model does not see.
pub(crate) const PRODUCTION: &[u8] = include_bytes!("../../examples/demo/production.csv");

impl Service {
    /// Stores and trains the demo where its name is free. Returns a request that it answers: the
    /// wells' pressures halfway through the run that it did not see.
    pub(crate) async fn prepare_demo(self: &Arc<Self>) -> Outcome<Value> {
        let dataset = match self.dataset(NAME).await {
            Err(failure) if failure.kind == Kind::NotFound => {
                self.upload_demo().await?;
                self.dataset(NAME).await?
            }
            stored => stored?,
        };
        let runs = dataset.runs();
        let (seen, unseen) = (&runs[..runs.len() - 1], &runs[runs.len() - 1]);
        if self.store.catalogue.model(NAME).await?.is_none() {
            let names: Vec<&str> = seen.iter().map(|run| run.name()).collect();
            // A finer tolerance would only learn the files' rounding, and take four times as long.
            let training = json!({"scope": "pooled", "runs": names, "tolerance": 5e-3});
            let training = serde_json::from_value(training)?;
            let target = Target { name: NAME.into(), dataset: NAME.into(), replace: None };
            let job = self.submit(self.plan_training(target, &training).await?).await?;
            self.wait_for(&job.id, Duration::from_secs(600)).await?.result::<Trained>()?;
        }
        let (site, step) = (dataset.site(), unseen.steps() / 2);
        let reading =
            |well| site.gauge(well, 0).read(unseen.snapshot(step), site.grid().active_cells());
        let wells: Map<String, Value> = (site.wells().iter().enumerate())
            .map(|(index, well)| {
                (
                    well.name.clone(),
                    json!({&site.properties()[0].name: (reading(index) * 10.0).round() / 10.0}),
                )
            })
            .collect();
        Ok(json!({"time": unseen.times()[step], "wells": wells}))
    }

    async fn upload_demo(self: &Arc<Self>) -> Outcome<()> {
        let mut upload = self.begin_upload()?;
        let cases = InputFile { name: "cases.zip".into(), path: upload.next_path() };
        tokio::fs::write(&cases.path, CASES).await?;
        upload.files.push(cases);
        // The simulator's grid has one layer, and its water is what the oil leaves.
        let variables = json!({"pressure": "PRESSURE", "oil_saturation": "SOIL"});
        upload.options = serde_json::from_value(json!({"layers": 0, "variables": variables}))?;
        self.ingest(NAME.into(), upload).await.map(drop)
    }
}
