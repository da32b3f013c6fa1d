//! Units of measure.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Error, Result, names};

/// A unit of pressure, of saturation, of a surface rate or of a gas-oil ratio.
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
    /// Standard cubic metres a day.
    #[serde(rename = "Sm3/d")]
    Sm3PerDay,
    /// Stock-tank barrels a day.
    #[serde(rename = "stb/d")]
    StbPerDay,
    /// Thousands of standard cubic feet a day.
    #[serde(rename = "Mscf/d")]
    MscfPerDay,
    /// Standard cubic centimetres an hour.
    #[serde(rename = "scc/h")]
    SccPerHour,
    /// Standard cubic metres of gas in one of oil.
    #[serde(rename = "Sm3/Sm3")]
    Sm3PerSm3,
    /// Thousands of standard cubic feet of gas in a stock-tank barrel of oil.
    #[serde(rename = "Mscf/stb")]
    MscfPerStb,
}

/// What a unit measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dimension {
    Pressure,
    Share,
    Rate,
    GasOilRatio,
}

/// A barrel and a thousand cubic feet in cubic metres; both are exact (NIST SP 811, appendix B).
const BARREL: f64 = 0.158_987_294_928;
const THOUSAND_CUBIC_FEET: f64 = 28.316_846_592;

impl Unit {
    pub(crate) const ALL: [Self; 14] = [
        Self::Bar,
        Self::Psi,
        Self::KPa,
        Self::MPa,
        Self::Pa,
        Self::Atm,
        Self::Fraction,
        Self::Percent,
        Self::Sm3PerDay,
        Self::StbPerDay,
        Self::MscfPerDay,
        Self::SccPerHour,
        Self::Sm3PerSm3,
        Self::MscfPerStb,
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
            Self::Sm3PerDay => "Sm3/d",
            Self::StbPerDay => "stb/d",
            Self::MscfPerDay => "Mscf/d",
            Self::SccPerHour => "scc/h",
            Self::Sm3PerSm3 => "Sm3/Sm3",
            Self::MscfPerStb => "Mscf/stb",
        }
    }

    /// Whether this measures a pressure.
    pub fn is_pressure(self) -> bool {
        self.dimension() == Dimension::Pressure
    }

    pub(crate) fn dimension(self) -> Dimension {
        match self {
            Self::Bar | Self::Psi | Self::KPa | Self::MPa | Self::Pa | Self::Atm => {
                Dimension::Pressure
            }
            Self::Fraction | Self::Percent => Dimension::Share,
            Self::Sm3PerDay | Self::StbPerDay | Self::MscfPerDay | Self::SccPerHour => {
                Dimension::Rate
            }
            Self::Sm3PerSm3 | Self::MscfPerStb => Dimension::GasOilRatio,
        }
    }

    /// What a value in this unit is multiplied by to be in `other`.
    pub fn factor_to(self, other: Self) -> Result<f64> {
        ensure!(self.dimension() == other.dimension(), "{self} cannot be converted to {other}");
        Ok(self.size() / other.size())
    }

    /// In pascals, wholes, or cubic metres a day.
    fn size(self) -> f64 {
        match self {
            Self::Bar => 1e5,
            Self::Psi => 6_894.757_293_168_361,
            Self::KPa => 1e3,
            Self::MPa => 1e6,
            Self::Atm => 101_325.0,
            Self::Pa | Self::Fraction | Self::Sm3PerDay | Self::Sm3PerSm3 => 1.0,
            Self::Percent => 0.01,
            Self::StbPerDay => BARREL,
            Self::MscfPerDay => THOUSAND_CUBIC_FEET,
            Self::SccPerHour => 24e-6,
            Self::MscfPerStb => THOUSAND_CUBIC_FEET / BARREL,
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
            "sm3/d" | "sm3/day" | "m3/d" | "m3/day" => Self::Sm3PerDay,
            "stb/d" | "stb/day" | "bbl/d" | "bbl/day" => Self::StbPerDay,
            "mscf/d" | "mscf/day" => Self::MscfPerDay,
            "scc/h" | "scc/hr" => Self::SccPerHour,
            "sm3/sm3" | "scc/scc" => Self::Sm3PerSm3,
            "mscf/stb" => Self::MscfPerStb,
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
        assert!(close(Unit::Sm3PerDay, Unit::StbPerDay, 6.289_811));
        assert!(close(Unit::MscfPerStb, Unit::Sm3PerSm3, 178.107_6));
        assert!(Unit::Bar.factor_to(Unit::Percent).is_err());
    }
}
