//! A property of the cells or a quantity of the wells: its scale, and the noise of its readings.

use serde::{Deserialize, Serialize};

use super::RESOLUTION;
use crate::Result;
use crate::field::{Property, Quantity, Unit};
use crate::method::Noise;
use crate::method::scaling::Scale;

/// A reading this many ranges away would overflow the variances.
pub(crate) const FARTHEST: f64 = 1e9;
/// Noise of this many times the trained range is as good as no reading, and its square is finite.
const USELESS_NOISE: f64 = 1e6;

/// The default noise of a downhole gauge, in bar.
const PRESSURE_NOISE: f64 = 0.5;
/// The default noise of a saturation log or a water cut.
const FRACTION_NOISE: f64 = 0.02;
/// The default noise of an allocated rate or a gas-oil ratio, as a share of the reading.
const RATE_NOISE: f64 = 0.05;
/// That noise is at least this, in Sm3/d or Sm3/Sm3.
const LEAST_RATE_NOISE: f64 = 1.0;
/// The default noise of any other property, as a share of its trained range. This also bounds the
/// noise of pressures and the least noise of rates, so that they suit a core as well as a field.
const RELATIVE_NOISE: f64 = 0.01;
/// Ahead of a front a saturation hardly moves, and then it leaps. A gauge there that was trusted
/// to the last digit would have a huge gain, and its leap would wreck the field.
const LEAST_SATURATION_NOISE: f64 = 0.005;

/// One variable. Its fields are in physical units.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Variable {
    /// Its range in training.
    pub(crate) scale: Scale,
    /// The noise of a reading that comes without one.
    pub(crate) noise: Noise,
    /// The least deviation that any reading is given.
    pub(crate) least_noise: f64,
}

impl Variable {
    pub(crate) fn of_property(property: &Property, scale: Scale) -> Self {
        let relative = RELATIVE_NOISE * (scale.maximum - scale.minimum);
        let full = property.full_saturation();
        let noise = match (full, property.factor_to(Unit::Bar)) {
            (Some(full), _) => FRACTION_NOISE * full,
            (None, Ok(in_bar)) => relative.min(PRESSURE_NOISE / in_bar),
            (None, Err(_)) => relative,
        };
        Self {
            scale,
            noise: Noise::new(0.0, noise),
            least_noise: LEAST_SATURATION_NOISE * full.unwrap_or(0.0),
        }
    }

    pub(crate) fn of_quantity(quantity: Quantity, scale: Scale) -> Self {
        let most = if scale.maximum > 0.0 { RELATIVE_NOISE * scale.maximum } else { f64::INFINITY };
        let noise = match quantity {
            Quantity::Bhp | Quantity::Thp => Noise::new(0.0, PRESSURE_NOISE.min(most)),
            Quantity::WaterCut => Noise::new(0.0, FRACTION_NOISE),
            _ => Noise::new(RATE_NOISE, LEAST_RATE_NOISE.min(most)),
        };
        Self { scale, noise, least_noise: 0.0 }
    }

    /// Returns the width of the trained range, which is 0 for a constant.
    pub(crate) fn span(&self) -> f64 {
        self.scale.maximum - self.scale.minimum
    }

    /// Returns a scaled value in physical units.
    pub(crate) fn restore(&self, scaled: f64) -> f64 {
        self.scale.minimum + self.scale.range() * scaled
    }

    /// Returns the scaled variance of a reading that has this deviation in physical units.
    pub(crate) fn variance(&self, deviation: f64) -> f64 {
        let scaled = deviation.max(self.least_noise) / self.scale.range();
        scaled.min(USELESS_NOISE).powi(2) + RESOLUTION
    }

    /// Refuses a reading from which no field could be computed.
    pub(crate) fn check(&self, name: &str, value: f64) -> Result<()> {
        ensure!(
            self.scale.apply(value).abs() <= FARTHEST,
            "the reading {value:e} of {name:?} lies so far outside the training range that the field overflows; check its value and unit"
        );
        Ok(())
    }
}
