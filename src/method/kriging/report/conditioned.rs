//! The prior, given some readings.

use crate::field::Site;
use crate::method::kriging::observe::History;
use crate::method::kriging::prior::{Hyperparameters, Prior};
use crate::method::kriging::problem::Problem;
use crate::method::kriging::scenarios::WIDE;
use crate::smoother::{Estimates, Fits, Posterior, Targets, VariableId};
use crate::{Progress, Result};

/// All that a report is made from.
pub(crate) struct Conditioned<'a> {
    pub(crate) prior: &'a Prior,
    pub(crate) site: &'a Site,
    pub(crate) hyperparameters: &'a Hyperparameters,
    pub(crate) problem: &'a Problem,
    /// The scaled value of each observation.
    pub(crate) values: &'a [f64],
    /// This is none for a snapshot.
    pub(crate) history: Option<&'a History>,
    pub(crate) fits: &'a Fits<'a>,
    pub(crate) posterior: Posterior<'a>,
    pub(crate) progress: &'a Progress,
}

impl Conditioned<'_> {
    /// Returns the scaled mean of each target, and its variance if asked for.
    pub(super) fn estimate(&self, tiles: &[Targets], with_variances: bool) -> Result<Estimates> {
        self.posterior.estimate(tiles, with_variances, self.progress)
    }

    /// Returns what turns the root of a variable's scaled variance into the deviation that is
    /// reported, under the calibration with this index. Every deviation goes through this.
    pub(super) fn deviation_factor(&self, variable: VariableId, calibration: usize) -> f64 {
        let Hyperparameters { calibrations, least_inflation, .. } = self.hyperparameters;
        let lacking_inflation = (least_inflation / self.posterior.inflation()).max(1.0);
        let calibrated = match self.posterior.family() == WIDE {
            true => 1.0,
            false => calibrations[calibration].factor(self.problem.gauges_of(variable)),
        };
        self.prior.variable(variable).span() * lacking_inflation.sqrt() * calibrated
    }
}
