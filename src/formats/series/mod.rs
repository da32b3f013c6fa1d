//! What the runs' wells showed: from summaries, tables or arrays to each run's [`Series`].

mod join;
mod naming;
mod padding;
mod pairing;
mod table;
mod tables;

use super::context::ReadContext;
use super::message::quoted;
use crate::Result;
use crate::field::unit::Conversion;
use crate::field::{Quantity, Unit, Vector};

pub(super) use join::join;
pub(super) use naming::{NAME_LETTERS, WholeNames, cut_name, on_site};
pub(super) use tables::read as read_tables;

/// A simulator's convention of units.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum System {
    Metric,
    Field,
    Lab,
    /// Metric, with pressures in atmospheres.
    PvtM,
}

impl System {
    /// From the item of INTEHEAD.
    pub(super) fn of_code(code: usize) -> Option<Self> {
        [Self::Metric, Self::Field, Self::Lab, Self::PvtM].get(code.checked_sub(1)?).copied()
    }

    pub(super) fn unit(self, quantity: Quantity) -> Unit {
        use Quantity::{Bhp, GasInjectionRate, GasOilRatio, GasRate, Thp};
        match (self, quantity) {
            (Self::Field, Bhp | Thp) => Unit::Psi,
            (Self::Lab | Self::PvtM, Bhp | Thp) => Unit::Atm,
            (Self::Field, GasRate | GasInjectionRate) => Unit::MscfPerDay,
            (Self::Field, GasOilRatio) => Unit::MscfPerStb,
            (Self::Field, _) if quantity.is_rate() => Unit::StbPerDay,
            (Self::Lab, _) if quantity.is_rate() => Unit::SccPerHour,
            _ => quantity.unit(),
        }
    }
}

/// The unit that the user declares for a quantity, or else the file states; none if neither does.
pub(super) fn stated_unit(
    quantity: Quantity,
    text: &str,
    context: &ReadContext,
) -> Result<Option<Unit>> {
    let mut declared = context.options.units.iter();
    let declared = declared.find(|(name, _)| name.parse() == Ok(quantity)).map(|(_, &unit)| unit);
    let unit = match (quantity, text.trim().to_uppercase().as_str()) {
        _ if declared.is_some() => declared,
        (_, "") => None,
        // A volume over a volume, such as STB/STB.
        (Quantity::WaterCut, ratio) if ratio.contains('/') => Some(Unit::Fraction),
        // Old releases of Flow write the label upside down, but not the values.
        (Quantity::GasOilRatio, "STB/MSCF") => Some(Unit::MscfPerStb),
        _ => text.parse().ok(),
    };
    let fits = |unit: Unit| unit.dimension() == quantity.unit().dimension();
    ensure!(
        unit.map_or(text.trim().is_empty(), fits),
        "{} is not a unit of {quantity}; declare the right one with the option units",
        quoted(declared.map_or(text, |unit| unit.name()))
    );
    unit.and_then(Unit::assumption).inspect(|assumption| context.warn(assumption));
    Ok(unit)
}

/// Brings values from `unit` to their quantity's own, with NaN for a simulator's "undefined".
pub(super) fn convert(vector: &mut Vector, unit: Unit) -> Result<()> {
    /// ECLIPSE writes -1e20 and tNavigator -6.2e34; no well comes near.
    const UNDEFINED: f32 = 1e19;
    let conversion = Conversion::between(unit, vector.quantity.unit())?;
    for value in &mut vector.values {
        *value = match *value {
            // The pressure of a shut well, in any unit.
            0.0 => 0.0,
            own if own.abs() < UNDEFINED => conversion.apply(own.into()) as f32,
            _ => f32::NAN,
        };
    }
    Ok(())
}
