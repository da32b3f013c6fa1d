//! Properties and their units.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Error, Result, names};

/// A unit of pressure or of saturation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase", try_from = "String")]
#[non_exhaustive]
pub enum Unit {
    /// 100,000 Pa.
    Bar,
    /// Pound-force per square inch.
    Psi,
    /// Kilopascal.
    #[serde(rename = "kPa")]
    KPa,
    /// Megapascal.
    #[serde(rename = "MPa")]
    MPa,
    /// Pascal.
    #[serde(rename = "Pa")]
    Pa,
    /// Standard atmosphere.
    Atm,
    /// From 0 to 1.
    Fraction,
    /// From 0 to 100.
    Percent,
}

impl Unit {
    pub(crate) const ALL: [Self; 8] = [
        Self::Bar,
        Self::Psi,
        Self::KPa,
        Self::MPa,
        Self::Pa,
        Self::Atm,
        Self::Fraction,
        Self::Percent,
    ];

    /// The usual spelling.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bar => "bar",
            Self::Psi => "psi",
            Self::KPa => "kPa",
            Self::MPa => "MPa",
            Self::Pa => "Pa",
            Self::Atm => "atm",
            Self::Fraction => "fraction",
            Self::Percent => "percent",
        }
    }

    /// Whether this measures a pressure rather than a ratio.
    pub fn is_pressure(self) -> bool {
        !matches!(self, Self::Fraction | Self::Percent)
    }

    /// What a value in this unit is multiplied by to be in `other`.
    pub fn factor_to(self, other: Self) -> Result<f64> {
        ensure!(self.is_pressure() == other.is_pressure(), "{self} cannot be converted to {other}");
        Ok(self.in_si() / other.in_si())
    }

    fn in_si(self) -> f64 {
        match self {
            Self::Bar => 1e5,
            Self::Psi => 6_894.757_293_168_361,
            Self::KPa => 1e3,
            Self::MPa => 1e6,
            Self::Atm => 101_325.0,
            Self::Pa | Self::Fraction => 1.0,
            Self::Percent => 0.01,
        }
    }
}

impl FromStr for Unit {
    type Err = Error;

    /// Takes any letter case, and the spellings of simulators and netCDF.
    fn from_str(text: &str) -> Result<Self> {
        Ok(match text.trim().to_lowercase().as_str() {
            "bar" | "bars" | "bara" | "barsa" => Self::Bar,
            "psi" | "psia" => Self::Psi,
            "kpa" | "kpaa" | "kilopascal" | "kilopascals" => Self::KPa,
            "mpa" | "megapascal" | "megapascals" => Self::MPa,
            "pa" | "pascal" | "pascals" => Self::Pa,
            "atm" | "atma" => Self::Atm,
            "fraction" | "frac" | "1" | "-" | "v/v" | "m3/m3" | "dimensionless" => Self::Fraction,
            "percent" | "%" | "pct" => Self::Percent,
            "barg" | "psig" | "kpag" => {
                return Err(invalid!(
                    "{text:?} is relative to the atmosphere; convert to absolute pressure first"
                ));
            }
            _ => {
                let known = names::suggest(text, Self::ALL.into_iter().map(Self::name));
                return Err(invalid!("unknown unit {text:?}; {known}"));
            }
        })
    }
}

impl TryFrom<String> for Unit {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A quantity that has a value in every active cell.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn factors_match_the_nist_tables() {
        let close = |from: Unit, to, expected: f64| {
            (from.factor_to(to).unwrap() / expected - 1.0).abs() < 1e-6
        };
        assert!(close(Unit::Bar, Unit::Psi, 14.503_77));
        assert!(close(Unit::Atm, Unit::KPa, 101.325));
        assert!(close(Unit::MPa, Unit::Pa, 1e6));
        assert!(close(Unit::Fraction, Unit::Percent, 100.0));
        assert!(Unit::Bar.factor_to(Unit::Percent).is_err());
    }
}
