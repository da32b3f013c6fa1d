//! Which readings a model has a use for, and what the caller is told of the others.

use std::collections::{BTreeSet, HashSet};

use super::scales::{BHP, Scales};
use crate::field::{Quantity, Unit};
use crate::formats::readings::{Measure, Place, Row, UnknownWell};
use crate::{Result, names};

/// The most unknown wells that a warning lists.
const LISTED: usize = 12;
pub(super) const NOT_THE_CELLS: &str = "a bottom-hole pressure is not that of the well's cells, and lies tens of bar from it while the well flows";
pub(super) const SUMMARIES: &str =
    "upload the runs with their summaries (SMSPEC and UNSMRY), and train on those";

/// What came of some rows.
#[derive(Default)]
pub(in crate::service) struct Admission {
    /// Whether any reading is left as a well quantity.
    pub has_quantities: bool,
    has_bhp_as_pressure: bool,
    lacking: BTreeSet<Quantity>,
    unknown_wells: BTreeSet<usize>,
    gauge_units: Vec<Unit>,
}

impl Admission {
    /// Takes out of a row the readings that the model has no use for. A property of an unknown well
    /// is an error, while a production sheet may well cover more than the model does.
    pub(in crate::service) fn admit(
        &mut self,
        row: &mut Row,
        scales: &Scales,
        unknown_wells: &[UnknownWell],
    ) -> Result<()> {
        let stand_in = scales.usable(BHP).filter(|&taken| taken != BHP);
        if row.readings.iter().any(|reading| reading.measure == BHP) && stand_in.is_some() {
            let of_cells = row.readings.iter().filter(|one| Some(one.measure) == stand_in);
            let of_cells: HashSet<Place> = of_cells.map(|reading| reading.place).collect();
            let is_spare = |place, measure| measure == BHP && of_cells.contains(&place);
            let before = row.readings.len();
            row.readings.retain(|reading| !is_spare(reading.place, reading.measure));
            self.lacking.extend((row.readings.len() < before).then_some(Quantity::Bhp));
        }
        let mut refused = None;
        row.readings.retain(|reading| {
            let taken = if reading.measure == BHP { stand_in } else { None };
            let taken = taken.or_else(|| scales.usable(reading.measure));
            match (reading.place, reading.measure, taken) {
                (_, Measure::Quantity(quantity), None) => drop(self.lacking.insert(quantity)),
                (Place::UnknownWell(at), _, Some(Measure::Property(_))) => refused = Some(at),
                (Place::UnknownWell(at), ..) => drop(self.unknown_wells.insert(at)),
                _ => {
                    self.has_quantities |= matches!(taken, Some(Measure::Quantity(_)));
                    self.has_bhp_as_pressure |= taken != Some(reading.measure);
                    self.note_unit(reading.unit);
                    return true;
                }
            }
            false
        });
        let Some(UnknownWell { name, origin }) = refused.map(|at| &unknown_wells[at]) else {
            return Ok(());
        };
        scales.site.well(name).map(drop).map_err(|error| error.within(origin))
    }

    pub(super) fn note_unit(&mut self, unit: Option<Unit>) {
        let is_new = |unit: &Unit| *unit != unit.absolute() && !self.gauge_units.contains(unit);
        self.gauge_units.extend(unit.filter(is_new));
    }

    /// Whether any reading was taken out.
    pub(in crate::service) fn has_refusals(&self) -> bool {
        !self.lacking.is_empty() || !self.unknown_wells.is_empty()
    }

    pub(in crate::service) fn warnings(
        &self,
        scales: &Scales,
        wells: &[UnknownWell],
    ) -> Vec<String> {
        let mut warnings = Vec::from_iter(self.has_bhp_as_pressure.then(bhp_as_pressure));
        if !self.lacking.is_empty() {
            warnings.push(scales.lacks(self.lacking.iter().copied()));
        }
        if !self.unknown_wells.is_empty() {
            let listed = scales.list_unknown(self.unknown_wells.iter().map(|&at| &wells[at]));
            warnings.push(format!(
                "the model lacks these wells, so their readings are passed over: {listed}"
            ));
        }
        warnings.extend(self.gauge_units.iter().filter_map(|unit| unit.assumption()));
        warnings
    }
}

pub(super) fn bhp_as_pressure() -> String {
    format!(
        "the model has no series, so bhp (WBHP) is taken as pressure, but {NOT_THE_CELLS}; to mend that, {SUMMARIES}"
    )
}

impl Scales<'_> {
    /// JSON says exactly what it means, so there nothing stands in for a well quantity.
    pub(in crate::service) fn require_series(&self, row: &Row) -> Result<()> {
        let mut readings = row.readings.iter().filter(|_| self.quantities.is_empty());
        let found = readings.find_map(|reading| match (reading.place, reading.measure) {
            (Place::Well(well), Measure::Quantity(quantity)) => Some((well, quantity)),
            _ => None,
        });
        let Some((well, quantity)) = found else { return Ok(()) };
        let cause =
            if quantity == Quantity::Bhp { NOT_THE_CELLS } else { "this is a well quantity" };
        Err(invalid!(
            "wells.{}.{quantity}: {cause}, and the model has no series to relate it to the field; {SUMMARIES}",
            self.site.wells()[well].name
        ))
    }

    pub(super) fn lacks(&self, quantities: impl Iterator<Item = Quantity>) -> String {
        let names = quantities.map(Quantity::name).collect::<Vec<_>>().join(", ");
        let mend =
            if self.quantities.is_empty() { format!("; {SUMMARIES}") } else { String::new() };
        format!("the model's runs have no {names}, so those readings are passed over{mend}")
    }

    /// The first few, each with the nearest that the model has.
    pub(super) fn list_unknown<'w>(
        &self,
        mut wells: impl Iterator<Item = &'w UnknownWell>,
    ) -> String {
        let known = || self.site.wells().iter().map(|well| well.name.as_str());
        let word = |UnknownWell { name, .. }: &UnknownWell| match names::nearest(name, known()) {
            Some(near) => format!("{name:?} (did you mean {near:?}?)"),
            None => format!("{name:?}"),
        };
        let listed = wells.by_ref().take(LISTED).map(word).collect::<Vec<_>>().join(", ");
        match wells.count() {
            0 => listed,
            more => format!("{listed} and {more} more"),
        }
    }
}
