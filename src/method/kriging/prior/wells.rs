//! What the rows of the runs' series are.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::field::{Quantity, Site, Unit};

/// The rows of the runs' series.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Wells {
    /// The well and the quantity of each row, ascending.
    pub(crate) rows: Vec<(usize, Quantity)>,
    /// The quantities, ascending. Their variables follow those of the properties.
    pub(crate) quantities: Vec<Quantity>,
}

impl Wells {
    pub(crate) fn row(&self, well: usize, quantity: Quantity) -> Option<usize> {
        self.rows.binary_search(&(well, quantity)).ok()
    }

    pub(crate) fn rows_of(&self, well: usize) -> Range<usize> {
        let first = self.rows.partition_point(|&(known, _)| known < well);
        first..self.rows.partition_point(|&(known, _)| known <= well)
    }

    /// Returns the index of a quantity that some row has.
    pub(crate) fn index_of(&self, quantity: Quantity) -> usize {
        self.quantities.partition_point(|&known| known < quantity)
    }
}

/// Returns the property that a shut well's gauge reads, and the factor that turns it into bar.
pub(crate) fn reservoir_pressure(site: &Site) -> Option<(usize, f64)> {
    let property = site.property("pressure").ok()?;
    Some((property, site.properties()[property].factor_to(Unit::Bar).ok()?))
}
