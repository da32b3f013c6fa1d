//! Readings under their names, as a monitor keeps them from one model to the next.

use indexmap::IndexSet;

use super::admission::{Admission, bhp_as_pressure};
use super::{Channel, Scales, check_converted};
use crate::Result;
use crate::field::{Cell, Unit};
use crate::formats::readings::{Measure, Place, Table};

/// Where a reading was taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Location<'a> {
    Well(&'a str),
    Cell(Cell),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct NamedReading<'a> {
    pub time: f64,
    /// The start of the period that it covers, if it covers one.
    pub since: Option<f64>,
    pub location: Location<'a>,
    /// Such as `bhp`, or a property's name.
    pub quantity: &'a str,
    pub value: f64,
    /// Its own standard deviation, if it came with one.
    pub noise: Option<f64>,
    /// That in which this model holds the quantity.
    pub unit: Option<Unit>,
}

impl Scales<'_> {
    /// All of a table's readings, whether or not this model has a use for them, and the warnings.
    pub(crate) fn named<'t>(
        &'t self,
        table: &'t Table,
    ) -> Result<(Vec<NamedReading<'t>>, Vec<String>)> {
        let site = self.site;
        let (mut named, mut admission) = (Vec::new(), Admission::default());
        let (mut unknown, mut measures) = (IndexSet::new(), IndexSet::new());
        for (at, row) in
            table.snapshots.iter().enumerate().filter(|(_, row)| !row.readings.is_empty())
        {
            let time = row.time.ok_or_else(|| {
                invalid!(
                    "snapshot {at} has no time, and each stored reading needs one; {}",
                    self.time_mend()
                )
            })?;
            for reading in &row.readings {
                let conversion = self.conversion(reading.measure, reading.unit)?;
                let value = conversion.apply(reading.value);
                check_converted(reading.measure, value)
                    .map_err(|error| error.within(format_args!("snapshot {at}")))?;
                admission.note_unit(reading.unit);
                measures.insert(reading.measure);
                let location = match reading.place {
                    Place::Well(well) => Location::Well(&site.wells()[well].name),
                    Place::UnknownWell(well) => {
                        unknown.insert(well);
                        Location::Well(&table.unknown_wells[well].name)
                    }
                    Place::Cell(position) => Location::Cell(site.grid().active_cell(position)),
                };
                named.push(NamedReading {
                    time,
                    since: reading.since,
                    location,
                    quantity: reading.measure.name(site),
                    value,
                    noise: reading.noise.map(|noise| noise * conversion.factor),
                    unit: reading.measure.unit(site),
                });
            }
        }
        let mut warnings: IndexSet<String> = table.warnings.iter().cloned().collect();
        warnings.extend(measures.into_iter().filter_map(|measure| self.doubt(measure)));
        if !unknown.is_empty() {
            let listed = self.list_unknown(unknown.iter().map(|&at| &table.unknown_wells[at]));
            warnings.insert(format!(
                "the model lacks these wells, so their readings are kept but not used: {listed}"
            ));
        }
        warnings.extend(admission.warnings(self, &[]).into_iter().chain(self.warnings()));
        Ok((named, warnings.into_iter().collect()))
    }

    /// The way of one gauge's stored readings into this model; none, with a warning, if it has no
    /// use for them.
    pub(crate) fn channel(
        &self,
        location: Location,
        quantity: &str,
        unit: Option<Unit>,
        warnings: &mut IndexSet<String>,
    ) -> Option<Channel> {
        let mut channel = || {
            let place = match location {
                Location::Well(name) => Place::Well(self.site.well(name)?),
                Location::Cell(cell) => Place::Cell(self.site.grid().position(cell)?),
            };
            let measure = Measure::named(self.site, quantity)?;
            warnings.extend(self.doubt(measure));
            self.channel_at(place, measure, unit)
        };
        channel().unwrap_or_else(|error| {
            warnings.insert(format!("some readings are passed over: {error}"));
            None
        })
    }

    /// Why the model does not take a measure for what it is.
    fn doubt(&self, measure: Measure) -> Option<String> {
        match (measure, self.usable(measure)) {
            (Measure::Quantity(quantity), None) => Some(self.lacks([quantity].into_iter())),
            (_, taken) => (taken != Some(measure)).then(bhp_as_pressure),
        }
    }

    /// How to give readings a time.
    pub(in crate::service) fn time_mend(&self) -> &'static str {
        match self.site.start_date() {
            Some(_) => "give a date, or a number on the dataset's time axis",
            None => {
                "give a number on the dataset's time axis or, for dates, upload it with the option start_date"
            }
        }
    }
}
