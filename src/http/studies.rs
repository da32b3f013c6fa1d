//! `/v1/models/{name}/evaluations`, `/clusters` and `/well-significance`

use std::str::FromStr;

use axum::extract::State;
use axum::response::Response;
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::time::timeout;
use utoipa::IntoParams;
use utoipa_axum::routes;

use super::extract::{self, Body, Path, Patience, Query};
use super::jobs::{self, JobView};
use super::negotiate::{Accept, Format};
use super::tables::{TableQuery, Tabular};
use super::{App, Routes};
use crate::failure::Outcome;
use crate::formats::json;
use crate::method::Solver;
use crate::service::Service;
use crate::service::studies::{Study, StudyTask};
use crate::study::{Clustering, Clusters, Evaluated, Evaluation, Significance, WellSignificances};

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(evaluate)).routes(routes!(clusters)).routes(routes!(significance))
}

/// The format of an answer that holds several tables.
#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct TablesQuery {
    /// `json` or `csv`; overrides the Accept header.
    format: Option<Format>,
    /// Asks for one of the answer's lists as CSV: `clusters`, `wells`, `sensors`, or of the
    /// clusters also `selection`. Without it, CSV holds the first.
    table: Option<String>,
}

impl TablesQuery {
    fn tabular(&self, accept: &Accept) -> Outcome<Tabular> {
        let format = self.format.or(self.table.as_ref().map(|_| Format::Csv));
        Tabular::new(accept, &TableQuery { format })
    }
}

/// Tries a quick study at once. Its solver may yet be slow to converge; it then starts again as a
/// job, which keeps the rest of the caller's patience.
async fn answer(
    service: &Service,
    task: StudyTask,
    Patience(mut patience): Patience,
    tabular: Tabular,
) -> Outcome<Response> {
    if let Some(patience) = patience.as_mut().filter(|_| task.is_quick()) {
        let attempt = *patience / 3;
        if let Ok(answer) = timeout(attempt, service.study_at_once(task.clone())).await {
            let answer: Value = serde_json::from_str(&answer?)?;
            let rows = answer[&task.table].as_array().map_or(&[][..], Vec::as_slice);
            return tabular.respond(&answer, rows);
        }
        *patience -= attempt;
    }
    jobs::submit(service, task, Patience(patience), |job| jobs::table(job, tabular)).await
}

/// Evaluate a model on held-out snapshots
///
/// Measures the error against the number of gauges, beside baselines. Answers 422 if the model was
/// trained on every snapshot of its dataset.
#[utoipa::path(
    post, path = "/v1/models/{name}/evaluations", tag = "studies", operation_id = "evaluate",
    params(
        ("name" = String, Path, example = "demo"), TableQuery,
        ("Prefer" = Option<String>, Header, description = "`respond-async` answers 202 at once"),
    ),
    request_body(content = Evaluation, example = json!({"regime": "ranked-wells", "budgets": [1, 4, 12], "noise": {"pressure": 0.5}})),
    responses(
        (status = 200, description = "A row for each solver and budget", content((Evaluated = "application/json"), (String = "text/csv"))),
        (status = 202, description = "Still running; see the Location header", body = JobView),
    ),
)]
async fn evaluate(
    State(service): App,
    Path(name): Path<String>,
    patience: Patience,
    tabular: Tabular,
    Body(request, _): Body<Evaluation>,
) -> Outcome<Response> {
    let task = service.plan_study(name, Study::Evaluation(request), None).await?;
    answer(&service, task, patience, tabular).await
}

/// Get the spread of sensors over clusters of wells
///
/// Groups the wells by k-means, gives each active cell to the nearest centroid, and counts the QR
/// ranking's sensors in each region.
#[utoipa::path(
    get, path = "/v1/models/{name}/clusters", tag = "studies", operation_id = "get_clusters",
    params(
        ("name" = String, Path, example = "demo"), Clustering, TablesQuery,
        ("Prefer" = Option<String>, Header, description = "`respond-async` answers 202 at once"),
    ),
    responses(
        (status = 200, description = "The cluster table and the partition", content((Clusters = "application/json"), (String = "text/csv"))),
        (status = 202, description = "Still running; see the Location header", body = JobView),
    ),
)]
async fn clusters(
    State(service): App,
    Path(name): Path<String>,
    patience: Patience,
    accept: Accept,
    Query(request, output): Query<Clustering, TablesQuery>,
) -> Outcome<Response> {
    let tabular = output.tabular(&accept)?;
    let task = service.plan_study(name, Study::Clusters(request), output.table.as_deref()).await?;
    answer(&service, task, patience, tabular).await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct SignificanceQuery {
    /// The numbers of ranked sensors among which each well is looked for, such as `5,10,15`.
    /// Default: 5, 10, ... 30, as far as the depth allows.
    budgets: Option<String>,
    /// What a hit counts in each budget, such as `1,2,3`. Default: 1 each.
    weights: Option<String>,
    /// How far from a well, in cells along i and j, a sensor still hits it. Default: 0.
    radius: Option<f64>,
    /// Uses only the sub-model that learnt from this run. Default: the mean over all sub-models.
    run: Option<String>,
    /// Whether to test leaving wells out. Default: wherever something is held out.
    leave_out: Option<bool>,
    /// The number of clusters to leave out. Default: by silhouette.
    k: Option<usize>,
    /// The solver of that test. Default: the model's.
    solver: Option<Solver>,
    /// The properties that wells read in that test, with commas. Default: all.
    properties: Option<String>,
    /// The deviation of its readings, such as `pressure:0.5,oil_saturation:0.02`. Default: none.
    noise: Option<String>,
    /// Their deviation as a share of each snapshot's largest scaled reading. Default: 0.
    relative_noise: Option<f64>,
    /// Whether kriging is told each snapshot's time. Default: false.
    use_time: Option<bool>,
    /// The runs to test on, with commas. Default: as in an evaluation.
    test_runs: Option<String>,
    /// Decides the noise and the starts of k-means. Default: 0.
    seed: Option<u64>,
}

impl SignificanceQuery {
    fn parse(self) -> Outcome<Significance> {
        let noise = self.noise.map(|text| extract::object("noise", &text)).transpose()?;
        Ok(Significance {
            budgets: list("budgets", self.budgets, "a whole number")?,
            weights: list("weights", self.weights, "a number")?,
            radius: self.radius,
            run: self.run,
            leave_out: self.leave_out,
            k: self.k,
            solver: self.solver,
            properties: list("properties", self.properties, "a name")?,
            noise: json::explained(json!(noise)).map_err(|error| error.within("noise"))?,
            relative_noise: self.relative_noise,
            use_time: self.use_time,
            test_runs: list("test_runs", self.test_runs, "a name")?,
            seed: self.seed,
        })
    }
}

/// Reads a parameter such as `5,10,15`.
fn list<T: FromStr>(name: &str, text: Option<String>, kind: &str) -> crate::Result<Option<Vec<T>>> {
    let item = |item: &str| {
        let wrong = |_| invalid!("{name}: {item:?} is not {kind}; give a list such as 5,10,15");
        item.trim().parse().map_err(wrong)
    };
    text.map(|text| text.split(',').map(item).collect()).transpose()
}

/// Get each well's significance
///
/// Gives the paper's score, which counts the budgets in which a ranked sensor falls on the well.
/// Where something is held out it also measures the error added by leaving out each well, and each
/// cluster of wells.
#[utoipa::path(
    get, path = "/v1/models/{name}/well-significance", tag = "studies", operation_id = "get_well_significance",
    params(
        ("name" = String, Path, example = "demo"), SignificanceQuery, TablesQuery,
        ("Prefer" = Option<String>, Header, description = "`respond-async` answers 202 at once"),
    ),
    responses(
        (status = 200, description = "A score for each well", content((WellSignificances = "application/json"), (String = "text/csv"))),
        (status = 202, description = "Still running; see the Location header", body = JobView),
    ),
)]
async fn significance(
    State(service): App,
    Path(name): Path<String>,
    patience: Patience,
    accept: Accept,
    Query(query, output): Query<SignificanceQuery, TablesQuery>,
) -> Outcome<Response> {
    let (tabular, study) = (output.tabular(&accept)?, Study::WellSignificance(query.parse()?));
    let task = service.plan_study(name, study, output.table.as_deref()).await?;
    answer(&service, task, patience, tabular).await
}
