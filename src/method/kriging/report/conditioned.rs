//! The prior, given some readings, and the one finish that every band goes through.
//!
//! ```text
//! variance = factor^2 * what the smoother leaves + what the discrepancy may hide
//! ```
//!
//! The factor comes from validation. The second term is there only for well records that needed a
//! component of the [`discrepancy`](crate::method::kriging::discrepancy):
//!
//! - Away from the wells, a pressure may differ by as much again as the drift and the response do.
//! - Where the wells' flows are off by a share, so is a saturation's change since the start.
//! - A well's rate is off by the share by which the meters and the controls are.
//!
//! A gauge's offset widens nothing but what it keeps the smoother from learning.

use faer::Mat;

use crate::field::Quantity;
use crate::field::Site;
use crate::method::kriging::discrepancy::{Cause, Discrepancy};
use crate::method::kriging::observe::History;
use crate::method::kriging::prior::{Hyperparameters, Prior};
use crate::method::kriging::problem::Problem;
use crate::method::kriging::scenarios::{WIDE, is_front};
use crate::smoother::{Estimates, Fits, Posterior, Targets, VariableId};
use crate::{Progress, Result};

/// A drift of so many bar counts as flows that are off by all of their size. With less, saturations
/// under another aquifer fall outside their bands.
const DRIFT_AS_SHARE: f64 = 20.0;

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
    /// This is none unless some observation is of a well's quantity.
    pub(crate) discrepancy: Option<&'a Discrepancy>,
    pub(crate) fits: &'a Fits<'a>,
    pub(crate) posterior: Posterior<'a>,
    pub(crate) progress: &'a Progress,
}

/// Which calibrations the targets' bands have.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Bands {
    /// No variances are wanted.
    None,
    /// Each has that of its variable.
    OfVariables,
    /// The targets are a property's totals: in the field, and then in each region.
    OfZones,
}

impl Conditioned<'_> {
    /// Returns the scaled mean of each target, and its finished variance.
    pub(super) fn estimate(&self, tiles: &[Targets], bands: Bands) -> Result<Estimates> {
        let mut estimates = self.posterior.estimate(tiles, bands != Bands::None, self.progress)?;
        if bands == Bands::None {
            return Ok(estimates);
        }
        let factors = Vec::from_iter(
            (0..self.prior.variables.len()).map(|at| self.squared_factor(VariableId(at), at)),
        );
        let mut first = 0;
        for targets in tiles {
            let range = first..first + targets.len();
            let hidden = self.hidden_variances(targets, &estimates.means[range.clone()]);
            for (at, variance) in estimates.variances[range].iter_mut().enumerate() {
                let variable = targets.variable(at);
                let factor = match bands {
                    Bands::OfZones => self
                        .squared_factor(variable, self.prior.calibration_of_zone(variable.0, at)),
                    _ => factors[variable.0],
                };
                *variance = factor * *variance + hidden.get(at).unwrap_or(&0.0);
            }
            first += targets.len();
        }
        Ok(estimates)
    }

    /// Returns the function from a variable's finished variance to its deviation in physical units.
    /// What is confined to a range has a deviation of at most half of that.
    pub(super) fn deviation(&self, variable: VariableId) -> impl Fn(f32) -> f32 + use<> {
        let span = (self.prior.variable(variable).span() as f32).min(f32::MAX);
        let most = match variable {
            _ if self.is_saturation(variable) => 0.5 * span,
            _ if Some(variable) == self.prior.variable_of_quantity(Quantity::WaterCut) => 0.5,
            _ => f32::MAX,
        };
        move |variance| (span * variance.min(f32::MAX).sqrt()).min(most)
    }

    /// Returns `theta` of a cause under the likeliest scenario, or 0 without well records.
    pub(super) fn size(&self, cause: Cause) -> f64 {
        let components = &self.posterior.likeliest().scenario.covariance.components;
        self.discrepancy.map_or(0.0, |_| components[cause as usize].size)
    }

    fn is_saturation(&self, variable: VariableId) -> bool {
        self.site
            .properties()
            .get(variable.0)
            .is_some_and(|property| property.full_saturation().is_some())
    }

    fn squared_factor(&self, variable: VariableId, calibration: usize) -> f32 {
        // The factors were measured under other tapers than a survey brings.
        let has_other_taper = self.problem.reads_surveys && is_front(self.site, variable.0);
        if self.posterior.family() == WIDE || has_other_taper {
            return 1.0;
        }
        let Hyperparameters { calibrations, former_inflation, .. } = self.hyperparameters;
        let factor = calibrations[calibration].factor(self.problem.gauges_of(variable));
        (factor * factor * if *former_inflation > 0.0 { *former_inflation } else { 1.0 }) as f32
    }

    /// Returns what the discrepancy may hide in each target, or nothing without well records.
    fn hidden_variances(&self, targets: &Targets, means: &[f32]) -> Vec<f32> {
        let Some(history) = self.history.filter(|_| self.discrepancy.is_some()) else {
            return Vec::new();
        };
        let mut variances = self.posterior.likeliest().scenario.covariance.of_components(targets);
        let of_rates = self.size(Cause::Meter).powi(2) + self.size(Cause::Scatter).powi(2);
        if targets.group == self.prior.group_of_wells() {
            for (at, variance) in variances.iter_mut().enumerate() {
                let variable = targets.variable(at);
                if !self.prior.quantities()[variable.0 - self.prior.properties()]
                    .unit()
                    .is_pressure()
                {
                    let from_zero =
                        f64::from(means[at]) - self.prior.variable(variable).scale.apply(0.0);
                    *variance += (of_rates * from_zero * from_zero) as f32;
                }
            }
        } else if self.is_saturation(targets.variable(0)) {
            let of_reservoir = self.size(Cause::Productivity).powi(2)
                + (self.size(Cause::Drift) / DRIFT_AS_SHARE).powi(2);
            let changes = targets.evaluate(self.change_since_start(targets, history.time).as_ref());
            for (variance, change) in variances.iter_mut().zip(changes.col_as_slice(0)) {
                *variance += (of_rates + of_reservoir) as f32 * change * change;
            }
        }
        variances
    }

    /// Returns how the runs' mean has changed by a time, in the rows of a property's targets.
    fn change_since_start(&self, targets: &Targets, time: f64) -> Mat<f32> {
        let states = &self.prior.runs.states;
        let rows = self.prior.basis.span(targets.group.0);
        let bracket = states.locate(time);
        Mat::from_fn(rows.len(), 1, |row, _| {
            let at_knot = |knot: usize| states.mean().column(knot)[rows.start + row];
            bracket.iter().map(|&(knot, share)| share as f32 * at_knot(knot)).sum::<f32>()
                - at_knot(0)
        })
    }
}
