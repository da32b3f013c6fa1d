//! Mapping each property to [0, 1].

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Inactive;
use super::segment::Segment;
use crate::field::{Property, Site};
use crate::linalg::vectorized;

/// A property's least and greatest value in training.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Scale {
    pub(crate) minimum: f64,
    pub(crate) maximum: f64,
}

impl Scale {
    const EMPTY: Self = Self { minimum: f64::INFINITY, maximum: f64::NEG_INFINITY };

    /// The common scale of each property of `segments`, of which there is at least one.
    pub(crate) fn fit(segments: &[Segment], inactive: Inactive) -> Vec<Self> {
        let grid = segments[0].grid();
        let has_zeros = inactive == Inactive::Zeros && grid.active_cells() < grid.cells();
        let start = if has_zeros { Self::of(&[0.0]) } else { Self::EMPTY };
        let fit = |property| {
            let planes = segments.par_iter().flat_map(|segment| {
                (0..segment.steps()).into_par_iter().map(move |step| segment.plane(step, property))
            });
            planes.map(Self::of).reduce(|| start, Self::union)
        };
        (0..segments[0].properties()).map(fit).collect()
    }

    /// The span of some finite values.
    pub(crate) fn of(values: &[f32]) -> Self {
        // Flipping the other bits of a negative float makes floats order as integers do, and
        // integer minima vectorise. The flip undoes itself.
        let flip = |bits: i32| bits ^ ((bits >> 31) & i32::MAX);
        let (least, greatest) = vectorized(
            #[inline(always)]
            || {
                let keys = values.iter().map(|value| flip(value.to_bits().cast_signed()));
                keys.fold((i32::MAX, i32::MIN), |(low, high), key| (low.min(key), high.max(key)))
            },
        );
        // Adding zero turns -0 into 0.
        let value = |key| f64::from(f32::from_bits(flip(key).cast_unsigned())) + 0.0;
        Self { minimum: value(least), maximum: value(greatest) }
    }

    fn union(self, other: Self) -> Self {
        Self { minimum: self.minimum.min(other.minimum), maximum: self.maximum.max(other.maximum) }
    }

    pub(crate) fn is_constant(self) -> bool {
        self.minimum == self.maximum
    }

    /// What a scaled difference of 1 is in physical units. A constant property has the range 1,
    /// so it scales to 0 and comes back as its constant.
    #[inline]
    pub(crate) fn range(self) -> f64 {
        if self.is_constant() { 1.0 } else { self.maximum - self.minimum }
    }

    /// From physical units to [0, 1].
    #[inline]
    pub(crate) fn apply(self, value: f64) -> f64 {
        (value - self.minimum) * self.range().recip()
    }

    /// [`apply`](Self::apply) for many values, with its division done once.
    pub(super) fn applier(self) -> impl Fn(f32) -> f64 {
        let factor = self.range().recip();
        move |value| (f64::from(value) - self.minimum) * factor
    }

    /// The [`restorer`](Self::restorer) of each of a site's properties.
    pub(super) fn restorers(
        scales: &[Self],
        site: &Site,
        clip: bool,
    ) -> impl ExactSizeIterator<Item = impl Fn(f32) -> f32> + Clone {
        let pairs = scales.iter().zip(site.properties());
        pairs.map(move |(scale, property)| scale.restorer(property, clip))
    }

    /// The way back to physical units; with `clip`, it holds a saturation between empty and full.
    pub(crate) fn restorer(self, property: &Property, clip: bool) -> impl Fn(f32) -> f32 + use<> {
        let full = property.full_saturation().filter(|_| clip);
        let (low, high) = full.map_or((f32::MIN, f32::MAX), |full| (0.0, full as f32));
        let (minimum, range) =
            (self.minimum as f32, ((self.maximum - self.minimum) as f32).min(f32::MAX));
        move |scaled| {
            // Unlike `clamp`, each of these comparisons is one vector instruction.
            let value = minimum + range * scaled;
            let value = if value > low { value } else { low };
            if value < high { value } else { high }
        }
    }
}
