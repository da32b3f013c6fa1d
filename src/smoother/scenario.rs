//! A scenario: one Gaussian prior, among several that the observations choose from.

use super::{Component, Covariance, Taper};

/// One prior.
#[derive(Debug, Clone)]
pub(crate) struct Scenario {
    pub(crate) covariance: Covariance,
    /// The mean of the state's rows and then of the observations. It is empty where the mean comes
    /// with each set of values.
    pub(crate) mean: Vec<f64>,
    /// The taper with which each group is updated.
    pub(crate) tapers: Vec<Taper>,
    /// The taper with which the values are judged, for the scenario's weight and for outliers.
    pub(crate) likelihood_taper: Taper,
    /// Further components, which count only where the values are judged.
    pub(crate) allowances: Vec<Component>,
    /// Its weight before any observation, beside the other scenarios' weights.
    pub(crate) odds: f64,
    pub(crate) family: Family,
}

/// What the scenarios that differ only in their time have in common. They stand together, and the
/// search for outliers is made once for each family.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Family {
    /// This tells it from the other families.
    pub(crate) name: &'static str,
    /// The limits for outliers are multiplied by this.
    pub(crate) caution: f64,
    /// Whether its variances grow with its misfit. They need not where components take that up.
    pub(crate) inflates: bool,
}

impl Family {
    /// The family of scenarios in which the truth is like one more run.
    pub(crate) const ALIKE: Self = Self { name: "alike", caution: 1.0, inflates: true };
}

impl Scenario {
    /// Returns a scenario of the family [`Family::ALIKE`], with the odds 1.
    pub(crate) fn new(
        covariance: Covariance,
        mean: Vec<f64>,
        tapers: Vec<Taper>,
        likelihood_taper: Taper,
    ) -> Self {
        Self {
            covariance,
            mean,
            tapers,
            likelihood_taper,
            allowances: Vec::new(),
            odds: 1.0,
            family: Family::ALIKE,
        }
    }
}
