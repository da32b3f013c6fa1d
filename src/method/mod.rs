//! Learning what a reservoir's fields look like, and inferring one from a few readings.
//!
//! [`Training`] is checked into [`Settings`], from which [`Model::train`] fits a model. A
//! [`Design`] says which gauges are read, [`Model::layout`] prepares for them once, and
//! [`Model::reconstruct`] turns each set of their [`Readings`] into a field.

mod admm;
mod answer;
mod assessment;
mod checks;
mod design;
pub(crate) mod dictionary;
mod finding;
mod hosvd;
mod infer;
mod kriging;
mod layout;
pub(crate) mod model;
mod placement;
mod plan;
mod pursuit;
pub(crate) mod qr;
mod ranking;
#[cfg(feature = "service")]
mod reach;
mod reconstruct;
mod records;
mod recovery;
pub(crate) mod scaling;
mod scatter;
pub(crate) mod segment;
mod settings;
pub(crate) mod survey;
#[cfg(test)]
pub(crate) mod synthetic;
#[cfg(test)]
mod tests;
pub(crate) mod thinning;
mod volumes;

pub use admm::Admm;
#[cfg(feature = "service")]
pub(crate) use answer::{Answer, Extent, Suspicion};
#[cfg(feature = "service")]
pub(crate) use assessment::{Assessment, Bias, InstrumentFit, Produced, SurveyFit};
pub use design::{Design, Options, Readings, Reconstruction, Solver, Suspect};
pub use dictionary::TrainedRun;
pub(crate) use finding::{Finding, FindingCause};
pub(crate) use infer::{Inference, SNAPSHOTS_TOGETHER, Snapshot};
#[cfg(feature = "service")]
pub(crate) use kriging::ErrorLaw;
pub(crate) use kriging::MOST_READINGS;
pub(crate) use kriging::fit::folds::{MOST_FOLDS, fold_of};
pub use kriging::{CrossValidation, HeldOut, RecordsValidation};
pub use layout::Layout;
pub use model::{MemberDescription, Model, PropertyScale, Sensor};
pub use placement::{
    Among, ChosenBy, Cost, Installed, Moment, Pick, Placed, Placement, PlannedSurvey, Quota,
    Ranking, Region, SurveyPick,
};
pub(crate) use plan::{Outputs, Plan};
#[cfg(feature = "service")]
pub(crate) use reach::Reach;
pub use records::{
    Assimilation, Estimate, Noise, Question, Record, Source, SuspectRecord, WellEstimate,
};
pub use settings::{Inactive, PivotNorm, Preset, Scope, Settings, Training};
pub use survey::Resolution;
#[cfg(feature = "service")]
pub(crate) use volumes::Z_90;
pub use volumes::{Percentiles, Volumes};
