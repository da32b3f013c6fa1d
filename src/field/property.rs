//! Properties.

use serde::{Deserialize, Serialize};

use super::Unit;
use crate::Result;

/// A quantity that has a value in every active cell.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Property {
    /// `pressure`, `oil_saturation`, `water_saturation`, `gas_saturation`, or any other name.
    pub name: String,
    /// The unit of its values; none for a quantity that is neither a pressure nor a ratio.
    pub unit: Option<Unit>,
}

impl Property {
    /// A property in the given unit.
    pub fn new(name: impl Into<String>, unit: Option<Unit>) -> Self {
        Self { name: name.into(), unit }
    }

    /// The value of a saturation in a cell that its phase fills; none for other properties.
    pub(crate) fn full_saturation(&self) -> Option<f64> {
        let full = if self.unit == Some(Unit::Percent) { 100.0 } else { 1.0 };
        self.name.ends_with("saturation").then_some(full)
    }

    /// What a value of this property is multiplied by to be in `unit`.
    pub fn factor_to(&self, unit: Unit) -> Result<f64> {
        let name = &self.name;
        let own = self.unit.ok_or_else(|| invalid!("{name:?} has no unit to convert to {unit}"))?;
        own.factor_to(unit).map_err(|error| error.within(name))
    }
}
