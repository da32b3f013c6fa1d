//! What a placement is asked, and what it answers.

use indexmap::IndexMap;
use jiff::civil::DateTime;
use serde::{Deserialize, Serialize};

use super::Region;
use crate::Result;
use crate::field::{Cell, Quantity, Site};
use crate::method::{Resolution, checks};

/// What to measure and where, and under which constraints. All may be combined.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Placement {
    /// The run whose sub-model to use; needed only where the model has several.
    pub run: Option<String>,
    /// What to choose among.
    pub among: Among,
    /// How many picks, the installed among them. Default: every well or survey, or ten meters or
    /// entries of the grid beyond those installed.
    pub budget: Option<usize>,
    /// How to rank.
    pub method: Ranking,
    /// The properties that can be measured. Default: all.
    pub properties: Option<Vec<String>>,
    /// What a well's meters may be of. Default: the pressures and the phases' rates that the runs have.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quantities: Option<Vec<Quantity>>,
    /// Among meters or surveys, when the field is wanted. Default: at the end of the runs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<Moment>,
    /// When a new meter would begin to be read. Default: at the start of the runs, as installed ones are.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub since: Option<Moment>,
    /// What a survey would be like.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub survey: Option<PlannedSurvey>,
    /// The times at which a survey could be made.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub times: Vec<Moment>,
    /// The standard deviation of a reading of each property or quantity. Default: the model's.
    pub noise: IndexMap<String, f64>,
    /// Whether readings will come with their time.
    pub time_known: bool,
    /// Gauges that are there already. They come first, cost nothing, need not be in an allowed
    /// place, and count towards the budget, the quotas and the spacing of later picks.
    pub installed: Vec<Installed>,
    /// A pick must lie in one of these, if any are given.
    pub allowed: Vec<Region>,
    /// No pick may lie in any of these.
    pub forbidden: Vec<Region>,
    /// Bounds on the number of picks in regions.
    pub quotas: Vec<Quota>,
    /// The least distance between picks on the map, in cells.
    pub min_spacing: Option<f64>,
    /// The same in metres, where the dataset has geometry. Give one of the two.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_distance: Option<f64>,
    /// What a pick costs: that of the last region here that holds it, or else 1. Picks are ranked
    /// by their worth per cost.
    pub costs: Vec<Cost>,
    /// The most that all picks may cost together.
    pub max_cost: Option<f64>,
}

/// What a placement chooses among.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Among {
    /// One property in one active cell.
    #[default]
    Grid,
    /// A well, with a gauge of every property that can be measured.
    Wells,
    /// One quantity of one well, such as its bottom-hole pressure or its oil rate.
    Meters,
    /// A survey at one of some times.
    Surveys,
}

impl Among {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Grid => "\"grid\"",
            Self::Wells => "\"wells\"",
            Self::Meters => "\"meters\"",
            Self::Surveys => "\"surveys\"",
        }
    }
}

/// A number on the dataset's time axis, or a date where the dataset has a start date.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(untagged, expecting = "expected a number on the time axis, or a date such as 2024-03-31")]
#[non_exhaustive]
pub enum Moment {
    /// A number on the time axis.
    Number(f64),
    /// An ISO 8601 date, with no zone.
    Date(String),
}

impl Moment {
    pub(super) fn on_axis(&self, site: &Site) -> Result<f64> {
        match self {
            Self::Number(time) => checks::time(*time).map(|()| *time),
            Self::Date(text) => {
                let date = text.trim_end_matches('Z').parse::<DateTime>();
                site.day(date.map_err(|_| invalid!("{text:?} is no date such as 2024-03-31"))?)
            }
        }
    }
}

/// A survey without its values.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct PlannedSurvey {
    /// When it would be made, if the request has no `times`.
    pub time: Option<Moment>,
    /// What would be mapped.
    pub property: String,
    /// With this, the map is of the change since then.
    pub baseline: Option<Moment>,
    /// The first layer and the one after the last, from 0. Default: all.
    #[cfg_attr(feature = "service", schema(value_type = Option<Vec<usize>>, min_items = 2, max_items = 2))]
    pub layers: Option<[usize; 2]>,
    /// The standard deviation of one bin. Default: 0.05 for a saturation, and otherwise 5 % of the
    /// trained range.
    pub noise: Option<f64>,
    /// Default: three cells.
    pub resolution: Option<Resolution>,
}

/// How a placement ranks.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Ranking {
    /// By the share of the kriging error that a pick removes.
    #[default]
    Error,
    /// By pivoted QR of the dictionary, and by error once that is exhausted.
    Qr,
}

/// A gauge or a meter that is there already, or a survey that was made.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Installed {
    /// The well's name.
    pub well: Option<String>,
    /// The cell.
    #[cfg_attr(feature = "service", schema(value_type = Option<Vec<usize>>))]
    pub cell: Option<Cell>,
    /// What it measures. Default: each property that can be measured.
    pub property: Option<String>,
    /// What a well's meter measures.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quantity: Option<Quantity>,
    /// Alone, this is the time of a survey such as `survey` describes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<Moment>,
}

/// Bounds on the number of picks in a region.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Quota {
    /// Where.
    pub region: Region,
    /// No fewer than this.
    pub at_least: Option<usize>,
    /// No more than this.
    pub at_most: Option<usize>,
    /// Neither fewer nor more.
    pub exactly: Option<usize>,
}

/// The cost of a pick in a region.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Cost {
    /// Where. With a quantity, it may be left out to mean everywhere.
    #[serde(default)]
    pub region: Region,
    /// In any currency; not negative.
    pub cost: f64,
    /// With this, it is the cost of such meters only.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub quantity: Option<Quantity>,
}

/// Places to measure, in the order chosen.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Placed {
    /// The picks among the grid.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sensors: Option<Vec<Pick>>,
    /// The picks among the wells.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wells: Option<Vec<Pick>>,
    /// The picks among meters.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub meters: Option<Vec<Pick>>,
    /// The picks among surveys.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub surveys: Option<Vec<SurveyPick>>,
    /// Each property's expected RMSE before the first pick.
    pub prior_error: IndexMap<String, f64>,
    /// The cost of all picks.
    pub total_cost: f64,
    /// Reasons to doubt the answer.
    pub warnings: Vec<String>,
}

impl Placed {
    pub(super) fn without_picks(prior_error: IndexMap<String, f64>) -> Self {
        Self {
            sensors: None,
            wells: None,
            meters: None,
            surveys: None,
            prior_error,
            total_cost: 0.0,
            warnings: Vec::new(),
        }
    }

    /// The sensors, the wells or the meters, whichever were asked for.
    pub fn picks(&self) -> &[Pick] {
        [&self.sensors, &self.wells, &self.meters]
            .into_iter()
            .find_map(Option::as_deref)
            .unwrap_or_default()
    }
}

/// One time at which to make a survey.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct SurveyPick {
    /// Its place in the order, from 1.
    pub rank: usize,
    /// When, on the dataset's time axis.
    pub time: f64,
    /// Why it is here.
    pub chosen_by: ChosenBy,
    /// It is 1, or 0 for a survey that was made already.
    pub cost: f64,
    /// Each property's expected RMSE over the active cells, with this pick and those before it.
    pub expected_error: IndexMap<String, f64>,
}

/// One place to measure.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Pick {
    /// Its place in the order, from 1.
    pub rank: usize,
    /// The well, where it is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub well: Option<String>,
    /// The cell; of a well, its first connection.
    #[cfg_attr(feature = "service", schema(value_type = Vec<usize>))]
    pub cell: Cell,
    /// What a sensor measures.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub property: Option<String>,
    /// What is measured in a well.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub properties: Option<Vec<String>>,
    /// What a meter measures.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quantity: Option<Quantity>,
    /// Why it is here.
    pub chosen_by: ChosenBy,
    /// What it costs.
    pub cost: f64,
    /// Each property's expected RMSE over the active cells, with this pick and those before it.
    pub expected_error: IndexMap<String, f64>,
}

/// Why a pick was made.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ChosenBy {
    /// It was there already.
    Installed,
    /// For the error that it removes.
    Error,
    /// As a pivot of the QR factorisation.
    Qr,
}
