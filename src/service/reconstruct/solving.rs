//! The options of a reconstruction, as a caller sends them.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::field::Unit;
use crate::formats::json::Named;
use crate::method::{Admm, Solver};
use crate::service::readings::{Exclusion, NoiseLevel, Offset, Offsets, SentSurvey, Snapshot};

/// How to reconstruct.
#[derive(Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Solving {
    /// Readings at other times, each with its `time`, in any order.
    pub history: Option<Vec<Snapshot>>,
    /// Maps of a property or of its change, such as those interpreted from 4-D seismic.
    pub surveys: Option<Vec<SentSurvey>>,
    /// The run whose member to use; needed only where the model has several.
    pub(in crate::service) run: Option<String>,
    /// Default: `admm` under the published preset or where `admm` is given, otherwise `kriging`.
    pub(in crate::service) solver: Option<Solver>,
    pub(in crate::service) admm: Option<Admm>,
    /// The readings' standard deviation, by property or well quantity.
    #[schema(value_type = Option<HashMap<String, NoiseLevel>>)]
    pub(in crate::service) noise: Option<Named<NoiseLevel>>,
    /// The unit of the readings, the noise and the answer, by property or well quantity. Default:
    /// the dataset's.
    #[schema(value_type = Option<HashMap<String, Unit>>)]
    pub(in crate::service) units: Option<Named<Unit>>,
    /// What is added to a gauge's readings, by well and quantity, in the unit that `units` gives.
    #[schema(value_type = Option<HashMap<String, HashMap<String, Offset>>>)]
    pub(in crate::service) offsets: Option<Offsets>,
    /// Readings to leave out.
    pub(in crate::service) exclude: Option<Vec<Exclusion>>,
    /// Holds saturations in [0, 1]. Default: true, but false under the published preset.
    pub(in crate::service) clip: Option<bool>,
    /// What to add to the answer.
    pub(in crate::service) include: Option<Vec<Extra>>,
    /// Leaves out the readings that disagree with the others. Default: false.
    pub(in crate::service) reject_suspects: Option<bool>,
    /// Adds the map `chance`: how likely a condition such as `oil_saturation>0.6` holds in each cell.
    pub chance: Option<String>,
}

/// `std` is each cell's standard deviation, `coefficients` are the weights of the atoms, `wells`
/// is what each well should show, and `volumes` are the mean pressure and each phase's volume.
/// `fit` says whether the runs suit the readings.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Extra {
    Std,
    Coefficients,
    Wells,
    Volumes,
    Fit,
}
