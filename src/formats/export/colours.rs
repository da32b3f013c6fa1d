//! The colour scale of a picture.

use embedded_graphics::pixelcolor::Rgb888;

use crate::Result;

/// Viridis between two values.
pub(super) struct Colours(pub [f32; 2]);

impl Colours {
    pub(super) fn new(values: &[f32], min: Option<f32>, max: Option<f32>) -> Result<Self> {
        for (name, bound) in [("min", min), ("max", max)] {
            ensure!(
                bound.is_none_or(f32::is_finite),
                "{name}: the end of the colour scale must be a finite number"
            );
        }
        let extreme = |pick: fn(f32, f32) -> f32| {
            values.iter().copied().filter(|value| !value.is_nan()).reduce(pick).unwrap_or(0.0)
        };
        let min = min.unwrap_or_else(|| extreme(f32::min));
        let max = max.unwrap_or_else(|| extreme(f32::max));
        ensure!(
            min <= max,
            "the colour scale would run from {min} down to {max}; give min below max"
        );
        Ok(Self([min, max]))
    }

    pub(super) fn of(&self, value: f32) -> Rgb888 {
        let [min, max] = self.0.map(f64::from);
        Self::at(if max > min { (f64::from(value) - min) / (max - min) } else { 0.5 })
    }

    /// The colour at a share of the scale.
    pub(super) fn at(share: f64) -> Rgb888 {
        let colorous::Color { r, g, b } = colorous::VIRIDIS.eval_continuous(share.clamp(0.0, 1.0));
        Rgb888::new(r, g, b)
    }
}
