//! What a reading is of.

use crate::field::unit::Conversion;
use crate::field::{Quantity, Site, Unit};
use crate::formats::vocabulary::{self, PRESSURE};
use crate::{Result, names};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Measure {
    /// An index among the site's properties.
    Property(usize),
    Quantity(Quantity),
}

impl Measure {
    pub(crate) const UPTIME: Self = Self::Quantity(Quantity::Uptime);

    /// A property by its exact name, or else a quantity by either of its own.
    pub(crate) fn named(site: &Site, name: &str) -> Result<Self> {
        let properties = || site.properties().iter().map(|property| property.name.as_str());
        let property = properties().position(|own| own == name).map(Self::Property);
        property.or_else(|| Quantity::named(name).ok().map(Self::Quantity)).ok_or_else(|| {
            let known =
                properties().chain(Quantity::of_readings().map(|known| -> &str { known.name() }));
            invalid!("unknown property {name:?}; {}", names::suggest(name, known))
        })
    }

    /// The cells' pressure, if the site has it.
    pub(crate) fn pressure(site: &Site) -> Option<Self> {
        let exact = site.properties().iter().position(|own| own.name == PRESSURE);
        exact.map(Self::Property).or_else(|| Self::standard(site, PRESSURE))
    }

    pub(crate) fn name(self, site: &Site) -> &str {
        match self {
            Self::Property(at) => &site.properties()[at].name,
            Self::Quantity(quantity) => quantity.name(),
        }
    }

    /// The unit in which a model holds it.
    pub(crate) fn unit(self, site: &Site) -> Option<Unit> {
        match self {
            Self::Property(at) => site.properties()[at].unit,
            Self::Quantity(quantity) => Some(quantity.unit()),
        }
    }

    /// From `unit` to the one in which a model holds it.
    pub(crate) fn conversion_from(self, site: &Site, unit: Unit) -> Result<Conversion> {
        let name = self.name(site);
        match (unit, self.unit(site)) {
            // `m3/m3` and `Sm3/Sm3` are written for a water cut and for a gas-oil ratio alike.
            (Unit::Fraction, Some(Unit::Sm3PerSm3)) => Ok(Conversion::NONE),
            (Unit::Sm3PerSm3, _) if self == Self::Quantity(Quantity::WaterCut) => {
                Ok(Conversion::NONE)
            }
            (_, Some(own)) => Conversion::between(unit, own).map_err(|error| error.within(name)),
            (_, None) => Err(invalid!("{name:?} has no unit to convert to {unit}")),
        }
    }

    /// Whether it is a pressure at a well's bottom or head.
    pub(crate) fn is_well_pressure(self) -> bool {
        matches!(self, Self::Quantity(quantity) if quantity.unit().is_pressure())
    }

    /// Whether a reading of it can be a mean over a period.
    pub(crate) fn can_cover_period(self) -> bool {
        matches!(self, Self::Quantity(quantity) if quantity.can_cover_period())
    }

    pub(super) fn is_rate(self) -> bool {
        matches!(self, Self::Quantity(quantity) if quantity.is_rate())
    }

    pub(super) fn is_total(self) -> bool {
        matches!(self, Self::Quantity(quantity) if quantity.rate_of_total().is_some())
    }

    /// Returns the site's property that has this standard name, under whatever spelling.
    pub(super) fn standard(site: &Site, name: &str) -> Option<Self> {
        let mut properties = site.properties().iter();
        properties
            .position(|known| vocabulary::property(&known.name) == Some(name))
            .map(Self::Property)
    }
}
