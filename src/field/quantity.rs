//! What is measured of a well.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::Unit;
use crate::{Error, Result, names};

/// Something that has a value for a well. Rates are at the surface.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case", try_from = "String")]
#[non_exhaustive]
pub enum Quantity {
    /// Bottom-hole pressure.
    Bhp,
    /// Tubing-head pressure.
    Thp,
    /// Oil produced.
    OilRate,
    /// Water produced.
    WaterRate,
    /// Gas produced.
    GasRate,
    /// Oil and water produced.
    LiquidRate,
    /// Water's share of the liquid produced.
    WaterCut,
    /// Gas produced over oil produced.
    GasOilRatio,
    /// Water injected.
    WaterInjectionRate,
    /// Gas injected.
    GasInjectionRate,
}

impl Quantity {
    pub(crate) const ALL: [Self; 10] = [
        Self::Bhp,
        Self::Thp,
        Self::OilRate,
        Self::WaterRate,
        Self::GasRate,
        Self::LiquidRate,
        Self::WaterCut,
        Self::GasOilRatio,
        Self::WaterInjectionRate,
        Self::GasInjectionRate,
    ];

    fn row(self) -> (&'static str, &'static str, Unit) {
        match self {
            Self::Bhp => ("bhp", "WBHP", Unit::Bar),
            Self::Thp => ("thp", "WTHP", Unit::Bar),
            Self::OilRate => ("oil_rate", "WOPR", Unit::Sm3PerDay),
            Self::WaterRate => ("water_rate", "WWPR", Unit::Sm3PerDay),
            Self::GasRate => ("gas_rate", "WGPR", Unit::Sm3PerDay),
            Self::LiquidRate => ("liquid_rate", "WLPR", Unit::Sm3PerDay),
            Self::WaterCut => ("water_cut", "WWCT", Unit::Fraction),
            Self::GasOilRatio => ("gas_oil_ratio", "WGOR", Unit::Sm3PerSm3),
            Self::WaterInjectionRate => ("water_injection_rate", "WWIR", Unit::Sm3PerDay),
            Self::GasInjectionRate => ("gas_injection_rate", "WGIR", Unit::Sm3PerDay),
        }
    }

    /// Such as `oil_rate`.
    pub fn name(self) -> &'static str {
        self.row().0
    }

    /// Such as `WOPR`.
    pub fn simulator_name(self) -> &'static str {
        self.row().1
    }

    /// The unit in which the library holds it, whatever the files had.
    pub fn unit(self) -> Unit {
        self.row().2
    }

    /// Whether it is a volume a day.
    pub fn is_rate(self) -> bool {
        self.unit() == Unit::Sm3PerDay
    }

    /// The two quantities that it follows from, if it does.
    pub(crate) fn parts(self) -> Option<[Self; 2]> {
        match self {
            Self::LiquidRate | Self::WaterCut => Some([Self::OilRate, Self::WaterRate]),
            Self::GasOilRatio => Some([Self::OilRate, Self::GasRate]),
            _ => None,
        }
    }

    /// Its value from those of its [`parts`](Self::parts). As in a simulator's summary, a ratio
    /// is 0 while nothing flows.
    pub(crate) fn of_parts(self, [oil, other]: [f64; 2]) -> f64 {
        let over = |whole: f64| if whole <= 0.0 { 0.0 } else { other / whole };
        match self {
            Self::WaterCut => over(oil + other),
            Self::GasOilRatio => over(oil),
            _ => oil + other,
        }
    }
}

impl FromStr for Quantity {
    type Err = Error;

    /// Takes either name, in any letter case.
    fn from_str(text: &str) -> Result<Self> {
        let is = |name: &str| text.trim().eq_ignore_ascii_case(name);
        let found = Self::ALL.into_iter().find(|one| is(one.name()) || is(one.simulator_name()));
        found.ok_or_else(|| {
            let known = names::suggest(text, Self::ALL.into_iter().map(Self::name));
            invalid!("unknown quantity {text:?}; {known}")
        })
    }
}

impl TryFrom<String> for Quantity {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
