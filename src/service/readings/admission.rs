//! Which readings a model has a use for, and what the caller is told of the others.

use std::collections::{BTreeSet, HashSet};

use super::scales::{BHP, Scales};
use crate::field::{Quantity, Unit};
use crate::formats::few;
use crate::formats::readings::{Measure, Place, Row, UnknownWell};
use crate::{Result, names};

/// The most unknown wells that a warning lists.
const LISTED: usize = 12;
/// A warning cuts a longer name short.
const SHOWN_CHARACTERS: usize = 128;
pub(super) const NOT_THE_CELLS: &str = "a bottom-hole pressure is not that of the well's cells, and lies tens of bar from it while the well flows";
pub(super) const SUMMARIES: &str =
    "upload the runs with their summaries (SMSPEC and UNSMRY), and train on those";

/// What became of the readings of some rows.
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
        if let Some(pressure) = scales.stand_in_for_bhp() {
            self.drop_spare_bhp(row, pressure);
        }
        let mut admitted = Vec::with_capacity(row.readings.len());
        for reading in &row.readings {
            let taken = scales.usable(reading.measure);
            match (reading.place, reading.measure, taken) {
                (_, Measure::Quantity(quantity), None) => {
                    self.lacking.insert(quantity);
                }
                (Place::UnknownWell(index), _, Some(Measure::Property(_))) => {
                    let UnknownWell { name, origin } = &unknown_wells[index];
                    scales.site.well(name).map_err(|error| error.within(origin))?;
                }
                (Place::UnknownWell(index), ..) => {
                    self.unknown_wells.insert(index);
                }
                _ => {
                    self.has_quantities |= matches!(taken, Some(Measure::Quantity(_)));
                    self.has_bhp_as_pressure |= taken != Some(reading.measure);
                    self.note_unit(reading.unit);
                    admitted.push(*reading);
                }
            }
        }
        row.readings = admitted;
        Ok(())
    }

    /// Takes out the bhp of each well whose cells' `pressure` is read too, and needs no stand-in.
    fn drop_spare_bhp(&mut self, row: &mut Row, pressure: Measure) {
        if row.readings.iter().all(|reading| reading.measure != BHP) {
            return;
        }
        let of_cells = row.readings.iter().filter(|reading| reading.measure == pressure);
        let places: HashSet<Place> = of_cells.map(|reading| reading.place).collect();
        let count = row.readings.len();
        row.readings.retain(|reading| reading.measure != BHP || !places.contains(&reading.place));
        if row.readings.len() < count {
            self.lacking.insert(Quantity::Bhp);
        }
    }

    /// Remembers a unit of gauge pressure, whose atmosphere the caller is to be told of.
    pub(super) fn note_unit(&mut self, unit: Option<Unit>) {
        if let Some(unit) = unit
            && unit != unit.absolute()
            && !self.gauge_units.contains(&unit)
        {
            self.gauge_units.push(unit);
        }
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
            let names = self.unknown_wells.iter().map(|&index| wells[index].name.as_str());
            warnings.push(scales.lacks_wells(names));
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
    /// Fails on a well quantity if the model has no series. JSON says exactly what it means, so
    /// nothing stands in for a quantity there.
    pub(in crate::service) fn require_series(&self, row: &Row) -> Result<()> {
        if !self.quantities.is_empty() {
            return Ok(());
        }
        let found =
            row.readings.iter().find_map(|reading| match (reading.place, reading.measure) {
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

    /// Returns the warning for readings of quantities that the runs do not have.
    pub(super) fn lacks(&self, quantities: impl Iterator<Item = Quantity>) -> String {
        let names = quantities.map(Quantity::name).collect::<Vec<_>>().join(", ");
        let mend =
            if self.quantities.is_empty() { format!("; {SUMMARIES}") } else { String::new() };
        format!("the model's runs have no {names}, so those readings are passed over{mend}")
    }

    /// Returns the warning for readings of wells that the model does not have.
    pub(super) fn lacks_wells<'w>(&self, wells: impl Iterator<Item = &'w str>) -> String {
        let listed = self.list_unknown(wells);
        format!("the model lacks these wells, so their readings are passed over: {listed}")
    }

    /// Lists the first few of these wells, each with the nearest name that the model has, and
    /// then the model's wells.
    pub(super) fn list_unknown<'w>(&self, mut wells: impl Iterator<Item = &'w str>) -> String {
        let first = wells.by_ref().take(LISTED).map(|well| self.with_nearest(well));
        let mut listed = first.collect::<Vec<_>>().join(", ");
        if let more @ 1.. = wells.count() {
            listed += &format!(" and {more} more");
        }
        format!("{listed}; it has {}", few(self.site.wells().iter().map(|well| &well.name)))
    }

    fn with_nearest(&self, name: &str) -> String {
        let known = self.site.wells().iter().map(|well| well.name.as_str());
        let shown: String = name.chars().take(SHOWN_CHARACTERS).collect();
        match names::nearest(name, known) {
            Some(nearest) => format!("{shown:?} (did you mean {nearest:?}?)"),
            None => format!("{shown:?}"),
        }
    }
}
