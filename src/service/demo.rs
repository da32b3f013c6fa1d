//! The demo is a small waterflood that the binary embeds. `examples/demo` describes it.

use std::sync::Arc;
use std::time::Duration;

use serde_json::{Map, Value, json};

use super::Service;
use super::training::{Target, Trained};
use crate::failure::{Kind, Outcome};
use crate::field::{Run, Site};
use crate::formats::InputFile;

/// Both the dataset and the model have this name.
pub(crate) const NAME: &str = "demo";
const CASES: &[u8] = include_bytes!("../../examples/demo/cases.zip");
/// This is the monthly report of a field that has the rock of the last run, which the model does not
/// see. One of its gauges is off its depth, and two of its wells left their plan for a while.
pub(crate) const PRODUCTION: &[u8] = include_bytes!("../../examples/demo/monthly.csv");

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
        let last = runs.len() - 1;
        if self.store.catalogue.model(NAME).await?.is_none() {
            self.train_demo(&runs[..last]).await?;
        }
        Ok(example_request(dataset.site(), &runs[last]))
    }

    async fn train_demo(&self, runs: &[Run]) -> Outcome<()> {
        let names: Vec<&str> = runs.iter().map(Run::name).collect();
        // A finer tolerance would only learn the files' rounding, and take four times as long.
        let training = json!({"scope": "pooled", "runs": names, "tolerance": 5e-3});
        let training = serde_json::from_value(training)?;
        let target = Target { name: NAME.into(), dataset: NAME.into(), replace: None };
        let task = self.plan_training(target, &training).await?;
        let job = self.submit(task).await?;
        let ended = self.wait_for(&job.id, Duration::from_secs(600)).await?;
        ended.result::<Trained>().map(drop)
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

/// Returns a request with each well's pressure halfway through a run, to a tenth of a bar.
fn example_request(site: &Site, run: &Run) -> Value {
    let step = run.steps() / 2;
    let pressure_name = &site.properties()[0].name;
    let mut wells = Map::new();
    for (index, well) in site.wells().iter().enumerate() {
        let pressure = site.gauge(index, 0).read(run.snapshot(step), site.grid().active_cells());
        let rounded = (pressure * 10.0).round() / 10.0;
        wells.insert(well.name.clone(), json!({pressure_name: rounded}));
    }
    json!({"time": run.times()[step], "wells": wells})
}
