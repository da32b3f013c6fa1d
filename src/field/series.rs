//! What a run's wells showed over time.

use std::collections::{BTreeSet, HashSet};

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::Quantity;
use crate::Result;

/// One quantity of one well, at each time of a [`Series`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Vector {
    /// The well's name, as the site has it.
    pub well: String,
    /// What is measured.
    pub quantity: Quantity,
    /// In the quantity's [unit](Quantity::unit); NaN where there is no value. A shut well has the
    /// rates 0, and may have the pressure 0.
    #[serde(with = "crate::packed")]
    pub values: Vec<f32>,
}

impl Vector {
    /// A vector with a value for each time.
    pub fn new(well: impl Into<String>, quantity: Quantity, values: Vec<f32>) -> Self {
        Self { well: well.into(), quantity, values }
    }
}

/// A run's summary: its wells' quantities, at times that need not be those of its snapshots.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Series {
    times: Vec<f64>,
    vectors: Vec<Vector>,
}

impl Series {
    /// Checks that `times` ascend, and that each vector stands once and has a value for each.
    pub fn new(times: Vec<f64>, vectors: Vec<Vector>) -> Result<Self> {
        ensure!(!times.is_empty(), "the series has no times");
        ensure!(
            times.iter().all(|time| time.is_finite()) && times.is_sorted_by(|a, b| a < b),
            "the times of a series must be finite and increase"
        );
        let mut seen = HashSet::new();
        for Vector { well, quantity, values } in &vectors {
            ensure!(
                Quantity::ALL.contains(quantity),
                "{quantity} of well {well:?} can be sent as a reading, but cannot be part of a run's series"
            );
            ensure!(seen.insert((well, quantity)), "{quantity} of well {well:?} is given twice");
            ensure!(
                values.len() == times.len(),
                "{quantity} of well {well:?} has {} values for {} times",
                values.len(),
                times.len()
            );
            ensure!(
                !values.iter().any(|value| value.is_infinite()),
                "{quantity} of well {well:?} has a value that is too large for a 32-bit number"
            );
        }
        Ok(Self { times, vectors })
    }

    /// The times, on the run's axis.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The vectors.
    pub fn vectors(&self) -> &[Vector] {
        &self.vectors
    }

    /// The values of a well's quantity, if the series has them.
    pub fn values(&self, well: &str, quantity: Quantity) -> Option<&[f32]> {
        let found = self.vectors.iter().find(|one| one.quantity == quantity && one.well == well);
        found.map(|vector| vector.values.as_slice())
    }

    /// The same with the quantities that follow from its own, well by well.
    pub(crate) fn with_derived(&self) -> Self {
        let mut vectors = Vec::new();
        for (well, own) in self.by_well() {
            for quantity in Quantity::ALL {
                let derived = || {
                    let [a, b] = quantity.parts()?.map(|part| own.get(&part));
                    let value = |(&a, &b): (&f32, &f32)| {
                        let value = quantity.of_parts([a.into(), b.into()]) as f32;
                        if value.is_finite() && !(a + b).is_nan() { value } else { f32::NAN }
                    };
                    Some(a?.iter().zip(*b?).map(value).collect())
                };
                let values = own.get(&quantity).map(|values| values.to_vec()).or_else(derived);
                vectors.extend(values.map(|values| Vector::new(well, quantity, values)));
            }
        }
        Self { times: self.times.clone(), vectors }
    }

    /// What some well has, or follows from what it has.
    pub(crate) fn quantities(&self) -> BTreeSet<Quantity> {
        let wells = self.by_well();
        let is_known = |quantity: &Quantity| {
            wells.values().any(|own| {
                let has = |quantity: &Quantity| own.contains_key(quantity);
                has(quantity) || quantity.parts().is_some_and(|parts| parts.iter().all(has))
            })
        };
        Quantity::ALL.into_iter().filter(is_known).collect()
    }

    fn by_well(&self) -> IndexMap<&str, IndexMap<Quantity, &[f32]>> {
        let mut wells = IndexMap::<_, IndexMap<_, _>>::new();
        for Vector { well, quantity, values } in &self.vectors {
            wells.entry(well.as_str()).or_default().insert(*quantity, values.as_slice());
        }
        wells
    }
}
