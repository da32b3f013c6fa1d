//! What validation chose: the tapers, the factors on the bands, and the limits for suspects.

use serde::{Deserialize, Serialize};

use crate::smoother::Taper;

/// Tuning starts here, and this stands where there is nothing to tune on. It is a weak taper, with
/// as much trust in other times as in the time itself. Distances are in radii of the grid, and lags
/// in lengths of the trained time.
pub(crate) const USUAL_TAPER: Taper =
    Taper { distance: 0.15, behaviour: 0.05, lag: 0.3, pooling: 1.0, nugget: 1e-4, ..Taper::NONE };
/// No limit for suspects is below the 98th percentile of `z^2` under a normal law.
pub(crate) const LEAST_LIMIT: f64 = 5.4;
/// A history is tested in thousands of stretches, and its errors have longer tails than the normal law.
/// So no limit for one is below 5.5 deviations.
pub(crate) const LEAST_HISTORY_LIMIT: f64 = 30.0;

/// The choices for one sort of readings.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Hyperparameters {
    /// There is one for each property, and then one for the wells.
    #[serde(rename = "localisations")]
    pub(crate) tapers: Vec<Taper>,
    /// There is one for each variable, and then two for each property's totals.
    pub(crate) calibrations: Vec<Calibration>,
    /// Format version 2 calibrated the bands of records under an inflation, and this is its median.
    /// The variances are multiplied by it. It is 0 in a later model, and where nothing was validated.
    #[serde(rename = "least_inflation")]
    pub(crate) former_inflation: f64,
    /// The score past which well records are suspects, if validation chose one.
    #[serde(default)]
    pub(crate) history_limit: Option<f64>,
}

/// What validation found for one variable or total.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Calibration {
    /// The score past which a gauge in cells is a suspect.
    pub(crate) limit: f64,
    /// What the deviation is multiplied by, for some ascending numbers of gauges of the variable.
    pub(crate) factors: Vec<(usize, f64)>,
}

impl Hyperparameters {
    /// Returns those that stand before any validation.
    pub(crate) fn usual(properties: usize, variables: usize) -> Self {
        let uncalibrated = Calibration { limit: LEAST_LIMIT, factors: Vec::new() };
        Self {
            tapers: vec![USUAL_TAPER; properties + 1],
            calibrations: vec![uncalibrated; variables + 2 * properties],
            former_inflation: 0.0,
            history_limit: None,
        }
    }
}

impl Calibration {
    /// Returns the factor for so many gauges. It is interpolated in logarithms, and held beyond the
    /// numbers that were tried.
    pub(crate) fn factor(&self, gauges: usize) -> f64 {
        let after = self.factors.partition_point(|&(tried, _)| tried <= gauges);
        match (self.factors[..after].last(), self.factors.get(after)) {
            (Some(&(fewer, first)), Some(&(more, second))) => {
                let [low, at, high] = [fewer, gauges, more].map(|count| (count as f64).ln_1p());
                first * (second / first).powf((at - low) / (high - low))
            }
            (Some(&(_, factor)), None) | (None, Some(&(_, factor))) => factor,
            (None, None) => 1.0,
        }
    }
}
