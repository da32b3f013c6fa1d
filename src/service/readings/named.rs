//! Readings under their names, as a monitor keeps them from one model to the next.

use indexmap::IndexSet;

use super::admission::{Admission, bhp_as_pressure};
use super::{Channel, Scales, check_converted};
use crate::Result;
use crate::field::{Cell, Unit};
use crate::formats::few;
use crate::formats::readings::spellings::WellNames;
use crate::formats::readings::{Measure, Place, Reading, Table};

/// Where a reading was taken.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Location<'a> {
    Well(&'a str),
    Cell(Cell),
}

/// A reading in the model's unit, whose gauge is known by name.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct NamedReading<'a> {
    pub time: f64,
    /// The start of the period that it covers, if it covers one.
    pub since: Option<f64>,
    pub location: Location<'a>,
    /// The name of a well quantity, such as `bhp`, or of a property.
    pub quantity: &'a str,
    pub value: f64,
    /// Its own standard deviation, if it came with one.
    pub noise: Option<f64>,
    /// The unit in which this model holds the quantity.
    pub unit: Option<Unit>,
}

/// A gauge whose readings are stored.
#[derive(Clone, Copy)]
pub(crate) struct NamedGauge<'a> {
    pub location: Location<'a>,
    /// The name of a well quantity or of a property.
    pub quantity: &'a str,
    /// The unit of its stored values.
    pub unit: Option<Unit>,
}

/// What a model lacks of some gauges. However many they are, that makes three warnings at most.
#[derive(Default)]
struct Lacking<'a> {
    wells: IndexSet<&'a str>,
    properties: IndexSet<&'a str>,
    /// The other reasons for which gauges are passed over, such as an inactive cell.
    faults: IndexSet<String>,
}

impl Scales<'_> {
    /// Returns all of a table's readings, whether or not this model has a use for them. The table
    /// was read against the site of `wide`, which has further properties after the model's.
    pub(crate) fn named<'t>(
        &'t self,
        table: &'t Table,
        wide: &'t Scales<'t>,
    ) -> Result<Vec<NamedReading<'t>>> {
        let mut named = Vec::new();
        for (index, row) in table.snapshots.iter().enumerate() {
            if row.readings.is_empty() {
                continue;
            }
            let time = row.time.ok_or_else(|| {
                invalid!(
                    "snapshot {index} has no time, and each stored reading needs one; {}",
                    self.time_mend()
                )
            })?;
            for reading in &row.readings {
                let converted = match self.lacks_property(reading.measure) {
                    true => wide.name_reading(reading, time, table),
                    false => self.name_reading(reading, time, table),
                };
                named.push(
                    converted.map_err(|error| error.within(format_args!("snapshot {index}")))?,
                );
            }
        }
        Ok(named)
    }

    /// Whether a measure of a wide site is one of its further properties.
    fn lacks_property(&self, measure: Measure) -> bool {
        matches!(measure, Measure::Property(index) if index >= self.site.properties().len())
    }

    fn name_reading<'t>(
        &'t self,
        reading: &Reading,
        time: f64,
        table: &'t Table,
    ) -> Result<NamedReading<'t>> {
        let site = self.site;
        let conversion = self.conversion(reading.measure, reading.unit)?;
        let value = conversion.apply(reading.value);
        check_converted(reading.measure, value)?;
        let noise = self.own_noise(reading)?.map(|noise| noise * conversion.factor);
        noise.map(super::scales::check_noise).transpose()?;
        let location = match reading.place {
            Place::Well(well) => Location::Well(&site.wells()[well].name),
            Place::UnknownWell(well) => Location::Well(&table.unknown_wells[well].name),
            Place::Cell(position) => Location::Cell(site.grid().active_cell(position)),
        };
        Ok(NamedReading {
            time,
            since: reading.since,
            location,
            quantity: reading.measure.name(site),
            value,
            noise,
            unit: reading.measure.unit(site),
        })
    }

    /// Returns what to tell the caller who stores this table: its own warnings, what the model has
    /// no use for, and what was assumed of the units.
    pub(crate) fn warnings_on_storing(&self, table: &Table, wide: &Scales) -> IndexSet<String> {
        let mut admission = Admission::default();
        let mut measures = IndexSet::new();
        let mut unknown_wells = IndexSet::new();
        for reading in table.snapshots.iter().flat_map(|row| &row.readings) {
            admission.note_unit(reading.unit);
            measures.insert(reading.measure);
            if let Place::UnknownWell(well) = reading.place {
                unknown_wells.insert(well);
            }
        }
        let mut warnings: IndexSet<String> = table.warnings.iter().cloned().collect();
        warnings.extend(measures.iter().filter_map(|&measure| self.doubt(measure)));
        measures.retain(|&measure| self.lacks_property(measure));
        if !measures.is_empty() {
            let properties = measures.iter().map(|measure| match measure.unit(wide.site) {
                Some(unit) => format!("{:?} (in {unit})", measure.name(wide.site)),
                None => format!("{:?}", measure.name(wide.site)),
            });
            warnings.insert(format!(
                "the model lacks these properties, so their readings are kept but not used: {}",
                few(properties)
            ));
        }
        if !unknown_wells.is_empty() {
            let wells = unknown_wells.iter().map(|&well| table.unknown_wells[well].name.as_str());
            warnings.insert(format!(
                "the model lacks these wells, so their readings are kept but not used: {}",
                self.list_unknown(wells)
            ));
        }
        warnings.extend(admission.warnings(self, &[]));
        warnings.extend(self.warnings());
        warnings
    }

    /// Returns the way of each gauge's stored readings into this model. If the model has no use for
    /// them there is none, and a warning says why. A gauge that is none is skipped in silence.
    pub(crate) fn channels<'g>(
        &self,
        gauges: impl Iterator<Item = Option<NamedGauge<'g>>>,
        warnings: &mut IndexSet<String>,
    ) -> Vec<Option<Channel>> {
        let wells = WellNames::new(self.site);
        let mut lacking = Lacking::default();
        let mut channels = Vec::new();
        for gauge in gauges {
            let channel = gauge.map(|gauge| self.channel(gauge, &wells, &mut lacking, warnings));
            channels.push(channel.unwrap_or(Ok(None)).unwrap_or_else(|error| {
                lacking.faults.insert(error.to_string());
                None
            }));
        }
        warnings.extend(self.warnings_of_lacking(lacking));
        channels
    }

    fn channel<'g>(
        &self,
        gauge: NamedGauge<'g>,
        wells: &WellNames,
        lacking: &mut Lacking<'g>,
        warnings: &mut IndexSet<String>,
    ) -> Result<Option<Channel>> {
        let place = match gauge.location {
            Location::Cell(cell) => Place::Cell(self.site.grid().position(cell)?),
            Location::Well(name) => {
                let Some(well) = wells.exactly(name) else {
                    lacking.wells.insert(name);
                    return Ok(None);
                };
                Place::Well(well)
            }
        };
        if lacking.properties.contains(gauge.quantity) {
            return Ok(None);
        }
        let Ok(measure) = Measure::named(self.site, gauge.quantity) else {
            lacking.properties.insert(gauge.quantity);
            return Ok(None);
        };
        warnings.extend(self.doubt(measure));
        self.channel_at(place, measure, gauge.unit)
    }

    fn warnings_of_lacking(&self, Lacking { wells, properties, faults }: Lacking) -> Vec<String> {
        let mut warnings = Vec::new();
        if !wells.is_empty() {
            warnings.push(self.lacks_wells(wells.into_iter()));
        }
        if !properties.is_empty() {
            warnings.push(format!(
                "the model lacks these properties, so their readings are passed over: {}",
                few(properties.iter().map(|name| format!("{name:?}")))
            ));
        }
        if let Some(fault) = faults.first() {
            let more = match faults.len() - 1 {
                0 => String::new(),
                count => format!(" (and {count} more such faults)"),
            };
            warnings.push(format!("some readings are passed over: {fault}{more}"));
        }
        warnings
    }

    /// Returns a warning if the model passes a measure over, or takes it for another.
    fn doubt(&self, measure: Measure) -> Option<String> {
        match (measure, self.usable(measure)) {
            (Measure::Quantity(quantity), None) => Some(self.lacks([quantity].into_iter())),
            (_, taken) => (taken != Some(measure)).then(bhp_as_pressure),
        }
    }

    /// Returns the advice on how to give readings a time.
    pub(in crate::service) fn time_mend(&self) -> &'static str {
        match self.site.start_date() {
            Some(_) => "give a date, or a number on the dataset's time axis",
            None => {
                "give a number on the dataset's time axis or, for dates, upload it with the option start_date"
            }
        }
    }
}
