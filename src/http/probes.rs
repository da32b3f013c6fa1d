//! What operators ask: liveness, readiness and metrics.

use std::time::Duration;

use axum::extract::State;
use axum::http::{Uri, header};
use axum::response::IntoResponse;
use axum::{Extension, Json};
use metrics::{describe_counter, describe_gauge, describe_histogram};
use metrics_exporter_prometheus::{Matcher, PrometheusBuilder, PrometheusHandle};
use serde::{Deserialize, Serialize};
use tokio_util::sync::CancellationToken;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{App, Routes};
use crate::failure::{Kind, Outcome};
use crate::method::FindingCause;
use crate::service::monitors::{Status, Statuses};

const SECONDS: [f64; 13] =
    [0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1.0, 5.0, 30.0, 120.0];
const ITERATIONS: [f64; 8] = [10.0, 20.0, 50.0, 100.0, 200.0, 500.0, 1000.0, 10_000.0];

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(health)).routes(routes!(ready)).routes(routes!(scrape))
}

#[derive(Clone)]
pub(crate) struct Probes {
    metrics: PrometheusHandle,
    draining: CancellationToken,
}

impl Probes {
    /// Starts to record metrics; once in a process.
    pub(crate) fn install(draining: CancellationToken) -> Outcome<Self> {
        let metrics = PrometheusBuilder::new()
            .set_buckets(&SECONDS)
            .and_then(|builder| {
                builder.set_buckets_for_metric(Matcher::Suffix("iterations".into()), &ITERATIONS)
            })
            .and_then(PrometheusBuilder::install_recorder)
            .map_err(|error| Kind::Bug.because(format!("metrics cannot be recorded: {error}")))?;
        describe();
        // Samples pile up until they are folded into their buckets, whether or not anyone scrapes.
        let upkeep = metrics.clone();
        std::thread::spawn(move || {
            loop {
                std::thread::sleep(Duration::from_secs(1));
                upkeep.run_upkeep();
            }
        });
        Ok(Self { metrics, draining })
    }
}

fn describe() {
    describe_histogram!(
        "fieldlens_request_duration_seconds",
        "Time to answer, by route, method and status."
    );
    describe_histogram!("fieldlens_solver_iterations", "ADMM iterations for each snapshot.");
    describe_counter!("fieldlens_reconstructions_total", "Snapshots reconstructed, by solver.");
    describe_counter!("fieldlens_unconverged_total", "ADMM solves that did not converge.");
    describe_counter!("fieldlens_suspects_total", "Readings that disagreed with the others.");
    describe_counter!(
        "fieldlens_cache_hits_total",
        "Lookups that found their model, layout, dataset or training."
    );
    describe_counter!("fieldlens_cache_misses_total", "Lookups that had to load or compute.");
    describe_gauge!("fieldlens_cache_bytes", "Memory that each cache holds.");
    describe_gauge!("fieldlens_work", "Requests running and waiting, by queue.");
    describe_gauge!("fieldlens_jobs", "Jobs queued and running, on all replicas.");
    describe_counter!("fieldlens_jobs_ended_total", "Jobs that ended on this replica, by how.");
    describe_counter!("fieldlens_reader_crashes_total", "Uploads whose decoding process died.");
}

#[derive(Serialize, ToSchema)]
struct Health {
    /// Always `ok`.
    status: &'static str,
    /// The release.
    version: &'static str,
}

const HEALTHY: Json<Health> = Json(Health { status: "ok", version: env!("CARGO_PKG_VERSION") });

/// Check that the process answers
#[utoipa::path(
    get, path = "/healthz", tag = "operations", security(()),
    responses((status = 200, description = "It does", body = Health)),
)]
async fn health() -> Json<Health> {
    HEALTHY
}

#[derive(Deserialize)]
struct ReadyQuery {
    write: Option<bool>,
}

/// Check that the store can be read, or written
///
/// Answers 503 while the catalogue or the object store is out of reach, and while shutting down.
#[utoipa::path(
    get, path = "/readyz", tag = "operations", security(()),
    params(("write" = Option<bool>, Query, description = "Also answers 503 unless both take a small write")),
    responses((status = 200, description = "It can", body = Health)),
)]
async fn ready(
    State(service): App,
    Extension(probes): Extension<Probes>,
    uri: Uri,
) -> Outcome<Json<Health>> {
    // A prober may add parameters of its own.
    let query: ReadyQuery = serde_urlencoded::from_str(uri.query().unwrap_or_default())
        .map_err(|error| invalid!("write: {error}"))?;
    if probes.draining.is_cancelled() {
        return Err(Kind::Unavailable.because("the service is shutting down"));
    }
    let checked = service.check_store(query.write == Some(true)).await;
    checked.map_err(|failure| Kind::Unavailable.because(failure.detail))?;
    Ok(HEALTHY)
}

/// Get the metrics
#[utoipa::path(
    get, path = "/metrics", tag = "operations", operation_id = "metrics",
    responses((status = 200, description = "In Prometheus's text format", body = String, content_type = "text/plain")),
)]
async fn scrape(State(service): App, Extension(probes): Extension<Probes>) -> impl IntoResponse {
    let ((), monitors) = tokio::join!(service.measure(), service.monitor_statuses());
    let text = probes.metrics.render() + &render_monitors(&monitors);
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4")], text)
}

/// A gauge's name after `fieldlens_monitor_`, its help, and its value for a monitor.
type MonitorGauge = (&'static str, &'static str, fn(&Status) -> Option<f64>);

const MONITOR_GAUGES: [MonitorGauge; 6] = [
    ("reading_age_seconds", "The age of the latest reading that the model can use.", |status| {
        Some(status.reading_age)
    }),
    ("feed_age_seconds", "The time since a reading last came.", |status| Some(status.feed_age)),
    ("runs_left_seconds", "The time from the latest reading to the end of the runs.", |status| {
        status.runs_left
    }),
    ("readings", "Readings stored.", |status| Some(status.readings)),
    ("suspects", "Gauges that disagree with the others.", |status| {
        Some(status.verdict.as_ref()?.suspects as f64)
    }),
    (
        "verdict_age_seconds",
        "For how long the suspects and findings have been out of date.",
        |status| Some(status.verdict_age),
    ),
];

/// These are written apart from the recorder, which would keep a deleted monitor's gauges for ever.
fn render_monitors(Statuses { is_catalogue_up, monitors }: &Statuses) -> String {
    let mut text = heading("fieldlens_catalogue_up", "Whether the catalogue answered this scrape.");
    text += &format!("fieldlens_catalogue_up {}\n", u8::from(*is_catalogue_up));
    for (name, help, value) in MONITOR_GAUGES {
        let name = format!("fieldlens_monitor_{name}");
        text += &heading(&name, help);
        for monitor in monitors {
            if let Some(value) = value(monitor) {
                text += &format!("{name}{{{}}} {value}\n", label(monitor));
            }
        }
    }
    text + &render_findings(monitors)
}

/// Each cause has a sample, also where it has no finding, so that an alert on it can end.
fn render_findings(monitors: &[Status]) -> String {
    let name = "fieldlens_monitor_findings";
    let mut text = heading(name, "Ways in which the field is unlike its runs.");
    for monitor in monitors {
        let Some(verdict) = &monitor.verdict else { continue };
        for cause in FindingCause::ALL {
            let count = verdict.findings.iter().filter(|&&found| found == cause).count();
            text += &format!("{name}{{{},cause=\"{}\"}} {count}\n", label(monitor), cause.name());
        }
    }
    text
}

fn heading(gauge: &str, help: &str) -> String {
    format!("\n# HELP {gauge} {help}\n# TYPE {gauge} gauge\n")
}

/// A monitor's name has no backslash and no line end, so only its quotes need escaping.
fn label(monitor: &Status) -> String {
    format!("monitor=\"{}\"", monitor.name.replace('"', "\\\""))
}
