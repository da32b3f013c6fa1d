//! `fieldlens serve FOLDER`: from an ensemble on disk to a trained model.

use std::path::PathBuf;
use std::sync::Arc;

use super::bar::{Bar, REFRESH};
use super::reading::{self, ReadArgs};
use crate::Progress;
use crate::failure::Outcome;
use crate::service::Service;

#[derive(clap::Args)]
#[command(next_help_heading = "Runs to serve")]
#[group(id = "Preload")]
pub(super) struct Args {
    /// Stores these runs and trains a pooled model on them before listening: a folder of cases, a
    /// case's name or any of its files, an archive, or a file of arrays.
    #[arg(value_name = "CASE")]
    cases: Vec<PathBuf>,

    /// The name of their dataset and model [default: that of the first CASE]
    #[arg(long, requires = "cases", value_name = "NAME")]
    name: Option<String>,

    #[command(flatten)]
    reading: ReadArgs,
}

impl Args {
    /// Stores and trains the runs, if there are any. What is stored already is not trained again.
    pub(super) async fn carry_out(&self, service: &Arc<Service>) -> Outcome<()> {
        let Some(first) = self.cases.first() else { return Ok(()) };
        let name = self.name.clone().unwrap_or_else(|| reading::name_of(first));
        let mut upload = service.begin_upload()?;
        upload.files = reading::files(&self.cases)?;
        (upload.wells, upload.series) = (self.reading.wells(), self.reading.series());
        upload.options = self.reading.options();

        let (progress, bar) = (Progress::default(), Bar::new("reading"));
        let mut storing = std::pin::pin!(service.preload(&name, upload, progress.clone()));
        let contents = loop {
            tokio::select! {
                contents = &mut storing => break contents?,
                () = tokio::time::sleep(REFRESH) => bar.show(progress.fraction()),
            }
        };
        drop(bar);
        contents.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
        eprintln!("dataset {name:?}: {}", reading::sizes(&contents.outline, contents.wells.len()));

        let bar = Bar::new("training");
        service.train_preloaded(&name, |fraction| bar.show(fraction)).await?;
        drop(bar);
        eprintln!("model {name:?} is ready");
        Ok(())
    }
}
