//! The kriging solver: the reservoir's side of the [`smoother`](crate::smoother).
//!
//! The runs are samples of the prior, and the readings condition it, as in data-space inversion
//! (Sun and Durlofsky 2017). Start at [`analysis`], which every reading goes through.
//!
//! | part | job |
//! | --- | --- |
//! | `prior` | What training learnt, as it is stored |
//! | `observe` | From gauges, records and surveys to observations |
//! | `discrepancy` | How a real field's records may differ from any run's |
//! | `surveys` | Whether a survey suits the runs, and how far it is off |
//! | `anomalies`, `scenarios`, `problem` | From the runs and the observations to the smoother's matrices |
//! | `analysis` | Prepare, fit, reject the suspects, and answer |
//! | `report` | From the posterior to fields, wells, volumes, suspects and warnings |
//! | `fit` | Training: runs that are left out choose the tapers and scale the bands |
//!
//! A *variable* is a property of the cells or a quantity of the wells. Inside the solver, each is
//! *scaled*, so that its trained range runs from 0 to 1.

pub(super) mod analysis;
pub(super) mod anomalies;
mod cross_validation;
mod discrepancy;
pub(super) mod fit;
pub(super) mod observe;
pub(super) mod prior;
pub(super) mod problem;
pub(super) mod report;
pub(super) mod scenarios;
pub(super) mod spacing;
mod surveys;
#[cfg(test)]
mod tests;

pub use self::cross_validation::{CrossValidation, HeldOut, RecordsValidation};
pub(crate) use self::prior::{ErrorLaw, Prior};

/// The most observations. The cost grows with their cube.
pub(crate) const MOST_READINGS: usize = 2048;
