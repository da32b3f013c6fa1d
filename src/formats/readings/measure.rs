//! What a reading is of, and the names that production sheets have for it.

use crate::field::unit::Conversion;
use crate::field::{Quantity, Site, Unit};
use crate::formats::vocabulary::{self, PRESSURE, among, key, words};
use crate::{Result, names};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Measure {
    /// An index among the site's properties.
    Property(usize),
    Quantity(Quantity),
}

impl Measure {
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
        exact.map(Self::Property).or_else(|| standard(site, PRESSURE))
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

    /// What a table means by a name, and whether that is the volume of a period and not a rate.
    pub(super) fn loosely(site: &Site, name: &str) -> Option<(Self, bool)> {
        let (properties, typed) = (site.properties(), key(name));
        let own = properties.iter().position(|own| own.name == name);
        let own = own.or_else(|| properties.iter().position(|own| key(&own.name) == typed));
        let in_cells = among(&typed, "wbp wbp9 gaugepressure").then_some(PRESSURE);
        let property = own.map(Self::Property);
        let property =
            property.or_else(|| standard(site, vocabulary::property(name).or(in_cells)?));
        property.map(|property| (property, false)).or_else(|| {
            quantity(name).map(|(quantity, is_volume)| (Self::Quantity(quantity), is_volume))
        })
    }
}

fn standard(site: &Site, name: &str) -> Option<Measure> {
    let means = |own: &str| vocabulary::property(own) == Some(name);
    site.properties().iter().position(|own| means(&own.name)).map(Measure::Property)
}

/// A quantity, by the words that are left of a name such as `AVG_DOWNHOLE_PRESSURE` or
/// `Daily oil production` once those that say nothing of it are gone.
fn quantity(name: &str) -> Option<(Quantity, bool)> {
    use Quantity::*;
    const IDLE: &str = "avg average mean bore measured allocated alloc actual surface flowing \
        prod produced production daily monthly rate vol volume";
    const SPELLINGS: [(Quantity, &str); 10] = [
        (
            Bhp,
            "fbhp bhfp pwf dhp bottomholepressure bottomholepress bhpressure downholepressure \
            downholepress downholegaugepressure забойноедавление",
        ),
        (
            Thp,
            "fthp whp whpp fwhp pwh wellheadpressure wellheadpress whpressure tubingheadpressure \
            tubingpressure устьевоедавление",
        ),
        (OilRate, "oil qo qoil opr orat oilrate oilvolume oilvol oilprod oilproduction дебитнефти"),
        (
            WaterRate,
            "water wat qw qwater wpr wrat waterrate watervolume watervol waterprod \
            waterproduction дебитводы",
        ),
        (GasRate, "gas qg qgas gpr grat gasrate gasvolume gasvol gasprod gasproduction дебитгаза"),
        (LiquidRate, "liquid liq ql qliq lpr lrat liquidrate grossliquid дебитжидкости"),
        (WaterCut, "watercut wct wc wcut bsw обводненность"),
        (GasOilRatio, "gasoilratio gor"),
        (
            WaterInjectionRate,
            "wi wir qwi winj waterinj waterinjection waterinjected injectedwater \
            injwater waterinjrate waterinjectionrate приемистость",
        ),
        (
            GasInjectionRate,
            "gi gir qgi ginj gasinj gasinjection gasinjected injectedgas injgas \
            gasinjrate gasinjectionrate",
        ),
    ];
    let words = words(name);
    let core: String = words.iter().filter(|word| !among(word, IDLE)).map(String::as_str).collect();
    // A simulator's name with an H is the history that the simulator was given.
    let is_own = |one: &Quantity| {
        let vector = one.simulator_name().to_lowercase();
        core == one.name() || core == vector || core == vector + "h"
    };
    let spelt = SPELLINGS.iter().find(|(_, spellings)| among(&core, spellings));
    let found = Quantity::ALL.into_iter().find(is_own).or(spelt.map(|&(quantity, _)| quantity))?;
    let says = |spellings| words.iter().any(|word| among(word, spellings));
    let is_fluid = ["oil", "wat", "gas", "liq", "inj"].iter().any(|fluid| core.starts_with(fluid));
    let is_volume = says("vol volume") || (is_fluid && !core.ends_with("rate"));
    Some((found, found.is_rate() && is_volume && !says("rate daily")))
}
