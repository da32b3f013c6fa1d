//! What callers are told of a monitor's surveys.

use std::slice;
use std::sync::Arc;

use indexmap::IndexSet;
use serde::Serialize;
use utoipa::ToSchema;

use super::PlacedSurvey;
use super::stored::map_shape;
use crate::Progress;
use crate::failure::Outcome;
use crate::field::Unit;
use crate::method::survey::Survey;
use crate::method::{Answer, Inference, Outputs, Plan, Resolution, Solver};
use crate::service::monitors::Monitor;

/// A survey that a monitor has.
#[derive(Serialize, ToSchema)]
#[schema(as = MonitorSurvey)]
pub(crate) struct SurveyRow {
    /// The same for all surveys of one time, baseline, property and layers.
    id: String,
    /// On the dataset's time axis.
    time: f64,
    /// The same as a date and time, where the dataset has a start date.
    date: Option<String>,
    /// The time since which the map shows the change; null for a map of the property itself.
    baseline: Option<f64>,
    /// The same as a date and time.
    baseline_date: Option<String>,
    /// What was mapped.
    property: String,
    /// The unit of the values and the noise.
    unit: Option<Unit>,
    /// The first layer and the one after the last; null for all.
    #[schema(value_type = Option<Vec<usize>>, min_items = 2, max_items = 2)]
    layers: Option<[usize; 2]>,
    /// The standard deviation of one bin; null for the default.
    noise: Option<f64>,
    resolution: Resolution,
    /// The number of defined values that were sent.
    points: usize,
    /// The number of bins in which it is averaged; null if it does not fit the present model.
    bins: Option<usize>,
    /// Whether the estimates draw on it. If not, a warning says why.
    used: bool,
    /// Reasons to doubt it.
    pub warnings: Vec<String>,
}

/// A survey, with its map on the model's grid.
#[derive(Serialize, ToSchema)]
#[schema(as = MonitorSurveyMap)]
pub(crate) struct SurveyOnGrid {
    #[serde(flatten)]
    #[schema(inline)]
    row: SurveyRow,
    /// The number of the grid's cells along i and along j.
    #[schema(value_type = Vec<usize>, min_items = 2, max_items = 2)]
    shape: [usize; 2],
    /// The value in each column, flat over `[i, j]`; null where nothing was seen.
    values: Vec<Option<f32>>,
}

impl SurveyRow {
    /// Compares the survey with the runs, which takes about as long as an estimate does.
    pub(super) fn new(monitor: &Monitor, placed: &PlacedSurvey, progress: &Progress) -> Self {
        let description = &placed.description;
        let mut row = Self {
            id: description.id(),
            time: monitor.axis.days(description.time),
            date: monitor.date(description.time),
            baseline: description.baseline.map(|time| monitor.axis.days(time)),
            baseline_date: description.baseline.and_then(|time| monitor.date(time)),
            property: description.property_in(monitor.site()).into(),
            unit: description.unit,
            layers: description.layers,
            noise: description.noise,
            resolution: description.resolution,
            points: description.points,
            bins: None,
            used: false,
            warnings: placed.warnings.clone(),
        };
        match placed.on_grid.as_ref().map(|survey| judge(monitor, survey, progress)) {
            Some(Ok(answer)) => {
                let fit = answer.assessment.surveys.first();
                row.bins = fit.map(|fit| fit.bins);
                row.used = fit.is_some_and(|fit| fit.is_used);
                row.warnings.extend(answer.warnings);
            }
            // A model that cannot answer must not keep a survey from being stored or listed.
            Some(Err(failure)) => row.warnings.push(failure.detail),
            None => {}
        }
        row
    }
}

/// Returns what the model makes of a survey by itself.
fn judge(monitor: &Monitor, survey: &Arc<Survey>, progress: &Progress) -> Outcome<Answer> {
    let model = &monitor.loaded.model;
    let outputs = Outputs { assessment: true, ..Outputs::default() };
    let plan = Plan::new(model, monitor.member()?, Solver::Kriging, Default::default(), outputs)?;
    let inference = Inference::new(model, &plan, progress)?.with_surveys(slice::from_ref(survey));
    Ok(inference.of_history(&[], survey.acquisition.time)?)
}

impl SurveyOnGrid {
    pub(super) fn new(
        monitor: &Monitor,
        placed: &PlacedSurvey,
        progress: &Progress,
    ) -> Outcome<Self> {
        let shape = map_shape(monitor.site());
        let mut values = vec![None; shape[0] * shape[1]];
        if let Some(survey) = &placed.on_grid {
            let scales = monitor.settings.scales(&monitor.loaded.model, &mut IndexSet::new())?;
            let acquisition = &survey.acquisition;
            let is_change = acquisition.baseline.is_some();
            let conversion = scales.conversion_of_survey(
                acquisition.property,
                placed.description.unit,
                is_change,
            )?;
            for (column, value) in &survey.seen {
                values[column.index] =
                    Some(((value - conversion.offset) / conversion.factor) as f32);
            }
        }
        Ok(Self { row: SurveyRow::new(monitor, placed, progress), shape, values })
    }
}
