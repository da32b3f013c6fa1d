//! A batch as one flat row a snapshot, which a dashboard can plot with no transformation.

use indexmap::IndexMap;
use serde::Serialize;
use utoipa::ToSchema;

use crate::field::Site;
use crate::service::reconstruct::{Report, volume_columns};

/// A snapshot's `<property>_min`, `_mean` and `_max` over the active cells, and how its solve went.
/// Where `include` has `volumes`, also such as `oil_volume`, with its `_low` and `_high`.
#[derive(Serialize, ToSchema)]
pub(super) struct SummaryRow {
    /// On the dataset's time axis, where it was given.
    time: Option<f64>,
    /// The same as a date and time, where the dataset has a start date.
    #[serde(skip_serializing_if = "Option::is_none")]
    date: Option<String>,
    #[serde(flatten)]
    statistics: IndexMap<String, f32>,
    /// Whether the solve converged.
    converged: bool,
    /// The number of readings used.
    readings: usize,
    /// The number of readings that disagree with the others.
    suspects: usize,
    /// Joined by ` | `.
    warnings: String,
}

impl SummaryRow {
    pub(super) fn new(report: &Report, site: &Site) -> Option<Self> {
        let solve = report.diagnostics.as_ref()?;
        let statistics =
            site.properties().iter().zip(&report.summaries).flat_map(|(of, summary)| {
                [("min", summary.min), ("mean", summary.mean), ("max", summary.max)]
                    .map(|(statistic, value)| (format!("{}_{statistic}", of.name), value))
            });
        let volumes = report.volumes.iter().flat_map(|volumes| volume_columns(&volumes.field));
        Some(Self {
            time: report.time,
            date: report.time.and_then(|day| site.moment(day)).map(|moment| format!("{moment}Z")),
            statistics: statistics.chain(volumes).collect(),
            converged: solve.converged,
            readings: solve.readings,
            suspects: solve.suspects.len(),
            warnings: report.warnings.join(" | "),
        })
    }
}
