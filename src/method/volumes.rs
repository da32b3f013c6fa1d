//! Volumes with their bands.

use indexmap::IndexMap;
use serde::Serialize;

use crate::field::Property;

/// The 90th percentile of the standard normal distribution.
pub(crate) const Z_90: f64 = 1.281_551_565_544_600_4;

/// `mean_pressure`, which is weighted by pore volume, and for each phase that the model has its
/// volume at reservoir conditions, such as `oil_volume`.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Volumes {
    /// Over all active cells.
    pub field: IndexMap<String, Percentiles>,
    /// By the number of each region.
    pub regions: IndexMap<String, IndexMap<String, Percentiles>>,
}

/// They are named by size, because the industry's P90 is the low case.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Percentiles {
    /// The 10th.
    pub low: f64,
    /// The 50th.
    pub mid: f64,
    /// The 90th.
    pub high: f64,
    /// `m3`, or the unit of the dataset's pressure.
    pub unit: Option<String>,
}

impl Volumes {
    /// Makes each band at least as wide as that of the same total in `other`.
    pub(super) fn widen_to(&mut self, other: &Self) {
        let ours =
            self.regions.values_mut().chain([&mut self.field]).flat_map(IndexMap::values_mut);
        let theirs = other.regions.values().chain([&other.field]).flat_map(IndexMap::values);
        for (ours, theirs) in ours.zip(theirs) {
            let lowest = ours.mid - (theirs.mid - theirs.low);
            ours.low = ours.low.min(lowest.max(theirs.low.min(0.0)));
            ours.high = ours.high.max(ours.mid + (theirs.high - theirs.mid));
        }
    }
}

impl Percentiles {
    /// Of a property's total, under a normal law. A volume is never negative.
    pub(super) fn new(property: &Property, mid: f64, std: f64) -> Self {
        let (least, unit) = match property.full_saturation() {
            Some(_) => (0.0, Some("m3".into())),
            None => (f64::MIN, property.unit.map(|unit| unit.to_string())),
        };
        let [low, mid, high] = [-Z_90, 0.0, Z_90].map(|z| (mid + z * std).max(least));
        Self { low, mid, high, unit }
    }
}
