//! What the runs' wells showed: from summaries, tables or arrays to each run's [`Series`].

mod join;
mod naming;
mod pairing;
mod table;

use indexmap::IndexMap;
use jiff::civil::DateTime;

use super::context::{ReadContext, quoted};
use crate::Result;
use crate::field::unit::Conversion;
use crate::field::{Quantity, Unit, Vector};
pub(super) use join::join;
pub(super) use naming::{NAME_LETTERS, on_site};
pub(super) use table::read as read_tables;

/// One run's series as its own files give it, in the quantities' units.
#[derive(Clone, Default)]
pub(super) struct RunSummary {
    /// The case's folder and name, or what a table calls the run.
    pub source: String,
    /// The moment of time 0.
    pub origin: Option<DateTime>,
    /// Whether the origin is only the first of its dates, and need not be the simulation's start.
    pub dates_only: bool,
    /// Days, ascending.
    pub times: Vec<f64>,
    /// The times after the start at which a report step ends.
    pub reports: Vec<f64>,
    /// Under the file's names for the wells.
    pub vectors: Vec<Vector>,
    /// Whether another summary goes on from it, so that it needs no run of its own.
    pub is_base: bool,
}

impl RunSummary {
    pub(super) fn shift(&mut self, days: f64) {
        self.times.iter_mut().chain(&mut self.reports).for_each(|time| *time += days);
    }

    /// Keeps the rows with these indices, in this order.
    pub(super) fn keep_rows(&mut self, rows: &[usize]) {
        self.times = rows.iter().map(|&row| self.times[row]).collect();
        for vector in &mut self.vectors {
            vector.values = rows.iter().map(|&row| vector.values[row]).collect();
        }
        self.reports.retain(|report| self.times.binary_search_by(|t| t.total_cmp(report)).is_ok());
    }

    /// Adds the times and vectors of `other`, whose values stand where this has none.
    pub(super) fn add(&mut self, mut other: Self, context: &ReadContext) -> Result<()> {
        if let Some((own, theirs)) = self.origin.zip(other.origin) {
            other.shift(super::time::days_between(own, theirs));
        }
        let union = |a: &[f64], b: &[f64]| {
            let mut all = [a, b].concat();
            all.sort_by(f64::total_cmp);
            all.dedup();
            all
        };
        let times = union(&self.times, &other.times);
        let count = self.vectors.len() + other.vectors.len();
        context.budget.allow(&self.source, &[count, times.len(), size_of::<f32>()])?;
        let mut vectors = IndexMap::new();
        for part in [&other, &*self] {
            let row = |&time: &f64| times.partition_point(|&earlier| earlier < time);
            let rows: Vec<usize> = part.times.iter().map(row).collect();
            for Vector { well, quantity, values } in &part.vectors {
                let all = vectors.entry((well.clone(), *quantity));
                let all = all.or_insert_with(|| vec![f32::NAN; times.len()]);
                let known = rows.iter().zip(values).filter(|(_, value)| !value.is_nan());
                known.for_each(|(&row, &value)| all[row] = value);
            }
        }
        let added = vectors.len() * times.len() - self.vectors.len() * self.times.len();
        context.budget.spend(&self.source, &[added, size_of::<f32>()])?;
        let vector = |((well, quantity), values)| Vector { well, quantity, values };
        self.vectors = vectors.into_iter().map(vector).collect();
        (self.times, self.reports) = (times, union(&self.reports, &other.reports));
        Ok(())
    }
}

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
        "{} is no unit of {quantity}; declare the right one with the option units",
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
