//! Whether a monitor's runs suit its field.

use std::sync::Arc;

use serde::Serialize;
use utoipa::ToSchema;

use super::QueryTime;
use super::estimator::Estimator;
use super::history::Past;
use crate::failure::Outcome;
use crate::method::Outputs;
use crate::service::Service;
use crate::service::reconstruct::Fit;

/// The members of the row of a gauge in a well.
const COLUMNS: &str =
    "well,quantity,unit,readings,latest,inside_runs,bias,error,error_without_readings";

/// A monitor's readings up to a time, against the runs.
#[derive(Serialize, ToSchema)]
pub(crate) struct MonitorFit {
    /// On the dataset's time axis.
    time: f64,
    #[serde(flatten)]
    #[schema(inline)]
    pub fit: Fit,
    /// What was left out, and reasons to doubt the rest.
    warnings: Vec<String>,
    /// The titles of the table's columns, for when it has no row.
    #[serde(skip)]
    pub columns: Vec<String>,
}

impl Service {
    /// Judges the readings up to a time, by default the latest reading's. On a blocking thread,
    /// `respond` encodes the verdict.
    pub(crate) async fn monitor_fit<T: Send + 'static>(
        self: &Arc<Self>,
        name: &str,
        time: Option<QueryTime>,
        respond: impl FnOnce(MonitorFit) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        let past = self.past_until(name, time).await?;
        let service = self.clone();
        self.queues.tables.run(move |_| respond(judge(&service, &past)?)).await
    }
}

fn judge(service: &Service, past: &Past) -> Outcome<MonitorFit> {
    let estimator = Estimator::new(service, past)?;
    let plan = estimator.plan(Outputs { assessment: true, ..Outputs::default() })?;
    let cutoff = &past.cutoffs[0];
    let answer = estimator.estimate(&plan, "fit", cutoff, cutoff.time)?;
    Ok(MonitorFit {
        time: past.monitor.axis.days(cutoff.time),
        fit: Fit::new(&estimator.request, &answer.findings, &answer.assessment),
        warnings: answer.warnings.iter().cloned().chain(estimator.warnings).collect(),
        columns: COLUMNS.split(',').map(Into::into).collect(),
    })
}
