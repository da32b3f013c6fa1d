//! What the rows of the runs' series are, and how the runs have each well run.

use std::ops::{BitOr, Range};

use serde::{Deserialize, Serialize};

use super::trajectories::Bracket;
use crate::field::{Quantity, Site, Unit};

/// A set of the ways in which a well may be run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Status(u8);

/// The rows of the runs' series.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Wells {
    /// The well and the quantity of each row, ascending.
    pub(crate) rows: Vec<(usize, Quantity)>,
    /// The quantities, ascending. Their variables follow those of the properties.
    pub(crate) quantities: Vec<Quantity>,
    /// For each well and knot, the ways in which the runs have it run.
    pub(crate) statuses: Vec<Vec<Status>>,
}

impl Status {
    pub(crate) const UNKNOWN: Self = Self(0);
    pub(crate) const SHUT: Self = Self(1);
    pub(crate) const PRODUCING: Self = Self(2);
    pub(crate) const INJECTING: Self = Self(4);

    /// Returns the way of running a well that a positive value of a quantity shows, if any.
    pub(crate) fn shown_by(quantity: Quantity) -> Self {
        match quantity {
            Quantity::WaterInjectionRate | Quantity::GasInjectionRate => Self::INJECTING,
            _ if quantity.is_rate() => Self::PRODUCING,
            _ => Self::UNKNOWN,
        }
    }

    /// Returns how a well is run, going by the largest of its rates among some values.
    pub(crate) fn of_values(values: impl Iterator<Item = (Quantity, f64)>) -> Self {
        let rates = values.filter(|(quantity, value)| quantity.is_rate() && !value.is_nan());
        match rates.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())) {
            Some((_, 0.0)) => Self::SHUT,
            Some((quantity, _)) => Self::shown_by(quantity),
            None => Self::UNKNOWN,
        }
    }

    /// Returns whether the two sets have a way in common.
    pub(crate) fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Status {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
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

    /// Returns the ways in which the runs have a well run around some time.
    pub(crate) fn status(&self, well: usize, bracket: Bracket) -> Status {
        let used = bracket.into_iter().filter(|(_, share)| *share != 0.0);
        used.fold(Status::UNKNOWN, |status, (knot, _)| status | self.statuses[well][knot])
    }
}

/// Returns the property that a shut well's gauge reads, and the factor that turns it into bar.
pub(crate) fn reservoir_pressure(site: &Site) -> Option<(usize, f64)> {
    let property = site.property("pressure").ok()?;
    Some((property, site.properties()[property].factor_to(Unit::Bar).ok()?))
}
