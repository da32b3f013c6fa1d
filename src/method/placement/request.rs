//! What a placement is asked, and what it answers.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::Region;
use crate::field::Cell;

/// Where to put gauges, and under which constraints. All may be combined.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Placement {
    /// The run whose member to use; needed only where the model has several.
    pub run: Option<String>,
    /// What to choose among.
    pub among: Among,
    /// How many picks, the installed among them. Default: every well that is allowed, or ten
    /// entries of the grid beyond those installed.
    pub budget: Option<usize>,
    /// How to rank.
    pub method: Ranking,
    /// The properties that can be measured. Default: all.
    pub properties: Option<Vec<String>>,
    /// The standard deviation of a reading of each property. Default: the model's.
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

/// A gauge that is there already, in a well or in a cell.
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
    /// Where.
    pub region: Region,
    /// In any currency; not negative.
    pub cost: f64,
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
    /// Each property's expected RMSE with no gauge at all.
    pub prior_error: IndexMap<String, f64>,
    /// The cost of all picks.
    pub total_cost: f64,
    /// Reasons to doubt the answer.
    pub warnings: Vec<String>,
}

impl Placed {
    /// The sensors or the wells, whichever were asked for.
    pub fn picks(&self) -> &[Pick] {
        self.sensors.as_deref().or(self.wells.as_deref()).unwrap_or_default()
    }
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
