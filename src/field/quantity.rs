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
    /// The share of a period in which the well flowed, from 0 to 1.
    Uptime,
    /// Oil produced since the start.
    OilTotal,
    /// Water produced since the start.
    WaterTotal,
    /// Gas produced since the start.
    GasTotal,
    /// Water injected since the start.
    WaterInjectionTotal,
    /// Gas injected since the start.
    GasInjectionTotal,
}

impl Quantity {
    /// The quantities that summaries are read for, and that a run's series can hold.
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

    /// The quantities that a field reports, but that a run's series does not hold.
    const READINGS_ONLY: [Self; 6] = [
        Self::Uptime,
        Self::OilTotal,
        Self::WaterTotal,
        Self::GasTotal,
        Self::WaterInjectionTotal,
        Self::GasInjectionTotal,
    ];

    /// Returns every quantity that a reading can be of, in the order of their declaration.
    pub(crate) fn of_readings() -> impl Iterator<Item = Self> + Clone {
        Self::ALL.into_iter().chain(Self::READINGS_ONLY)
    }

    /// Finds any quantity by either of its names, in any letter case. Unlike [`str::parse`], this
    /// also knows the uptime and the totals.
    pub fn named(text: &str) -> Result<Self> {
        Self::find(text, Self::of_readings())
    }

    fn find(text: &str, known: impl Iterator<Item = Self> + Clone) -> Result<Self> {
        known.clone().find(|quantity| quantity.is_called(text.trim())).ok_or_else(|| {
            invalid!("unknown quantity {text:?}; {}", names::suggest(text, known.map(Self::name)))
        })
    }

    /// Whether this is one of its two names, in any letter case.
    pub(crate) fn is_called(self, name: &str) -> bool {
        name.eq_ignore_ascii_case(self.name()) || name.eq_ignore_ascii_case(self.simulator_name())
    }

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
            Self::Uptime => ("uptime", "WEFF", Unit::Fraction),
            Self::OilTotal => ("oil_total", "WOPT", Unit::Sm3),
            Self::WaterTotal => ("water_total", "WWPT", Unit::Sm3),
            Self::GasTotal => ("gas_total", "WGPT", Unit::Sm3),
            Self::WaterInjectionTotal => ("water_injection_total", "WWIT", Unit::Sm3),
            Self::GasInjectionTotal => ("gas_injection_total", "WGIT", Unit::Sm3),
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

    /// Returns the rate that a total accumulates, and none for any other quantity.
    pub fn rate_of_total(self) -> Option<Self> {
        match self {
            Self::OilTotal => Some(Self::OilRate),
            Self::WaterTotal => Some(Self::WaterRate),
            Self::GasTotal => Some(Self::GasRate),
            Self::WaterInjectionTotal => Some(Self::WaterInjectionRate),
            Self::GasInjectionTotal => Some(Self::GasInjectionRate),
            _ => None,
        }
    }

    /// Whether a reading of it can be a mean over a period. Pressures and totals are of a moment.
    pub(crate) fn can_cover_period(self) -> bool {
        self.is_rate() || matches!(self, Self::WaterCut | Self::GasOilRatio | Self::Uptime)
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

    /// Takes either name, in any letter case, of a quantity that a run's series can hold.
    /// [`Quantity::named`] knows the others too.
    fn from_str(text: &str) -> Result<Self> {
        Self::find(text, Self::ALL.into_iter())
    }
}

impl TryFrom<String> for Quantity {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        Self::named(&text)
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_quantity_is_found_by_both_names_and_listed_in_order() {
        for (index, quantity) in Quantity::of_readings().enumerate() {
            assert_eq!(quantity as usize, index);
            assert_eq!(Quantity::named(quantity.simulator_name()), Ok(quantity));
            assert_eq!(serde_json::to_value(quantity).unwrap(), quantity.name());
            assert_eq!(serde_json::from_value(quantity.name().into()).ok(), Some(quantity));
        }
    }

    #[test]
    fn a_total_belongs_to_the_rate_of_the_same_vector() {
        for quantity in Quantity::of_readings() {
            let is_total = quantity.name().ends_with("_total");
            let rate = is_total.then(|| format!("{}R", &quantity.simulator_name()[..3]));
            assert_eq!(quantity.rate_of_total().map(Quantity::simulator_name), rate.as_deref());
        }
        assert!("WOPT".parse::<Quantity>().is_err());
    }
}
