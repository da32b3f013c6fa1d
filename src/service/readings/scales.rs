//! The units and the noise that a caller states, checked against a model.

use serde::{Deserialize, Deserializer, Serialize};
use utoipa::ToSchema;

use super::corrections::{Corrections, Stretch};
use crate::Result;
use crate::field::unit::Conversion;
use crate::field::{Field, Gauge, Property, Quantity, Site, Unit};
use crate::formats::json::{self, Named};
use crate::formats::readings::{Measure, Place, Reading};
use crate::method::{Model, Noise, Record, Source};

pub(super) const BHP: Measure = Measure::Quantity(Quantity::Bhp);

/// A standard deviation: a number, or a share of each reading with a minimum.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, ToSchema)]
#[serde(untagged)]
pub(crate) enum NoiseLevel {
    Fixed(f64),
    Relative(RelativeNoise),
}

/// The deviation `max(relative * |value|, min)`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct RelativeNoise {
    /// From 0 to 1.
    relative: f64,
    /// In the reading's unit.
    min: f64,
}

// This is written by hand, since a derived untagged enum hides what was wrong with the input.
impl<'de> Deserialize<'de> for NoiseLevel {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let expected = r#"a number, or a share such as {"relative": 0.05, "min": 1}"#;
        json::number_or_object(from, expected, Self::Fixed, Self::Relative)
    }
}

impl NoiseLevel {
    /// Returns the noise in the unit that `conversion` leads to.
    fn checked(self, conversion: Conversion) -> Result<Noise> {
        let (relative, min) = match self {
            Self::Fixed(noise) => (0.0, noise),
            Self::Relative(RelativeNoise { relative, min }) => (relative, min),
        };
        ensure!(
            (0.0..=1.0).contains(&relative),
            "relative is {relative:?}; give a share from 0 to 1, such as 0.05 for 5 %"
        );
        check_noise(min).map(|()| Noise::new(relative, min * conversion.factor))
    }
}

pub(super) fn check_noise(noise: f64) -> Result<()> {
    ensure!(
        (0.0..=f64::from(f32::MAX)).contains(&noise),
        "the noise {noise:?} is no standard deviation; give a number from 0 up that fits 32 bits"
    );
    Ok(())
}

/// How the caller's numbers relate to the model's, for one property or quantity.
#[derive(Clone, Copy)]
struct UnitScale {
    /// The caller's unit.
    unit: Option<Unit>,
    /// The conversion from the caller's unit to the model's.
    conversion: Conversion,
    /// The readings' noise, in the model's unit.
    noise: Option<Noise>,
}

/// A caller's units, noise and corrections, by which readings become a model's records.
pub(crate) struct Scales<'a> {
    pub(in crate::service) site: &'a Site,
    /// The quantities that the model's runs have.
    pub(in crate::service) quantities: Vec<Quantity>,
    /// There is a scale for each property, and then one for each quantity.
    scales: Vec<UnitScale>,
    /// The cells' pressure, if the site has it.
    pressure: Option<Measure>,
    pub(super) corrections: Corrections,
}

/// One gauge's way from readings to records.
#[derive(Debug, Clone)]
pub(crate) struct Channel {
    pub source: Source,
    conversion: Conversion,
    noise: Option<Noise>,
    /// What is added to each reading, in the model's unit.
    offset: f64,
    is_pressure: bool,
    /// The stretches of time in which the gauge is switched off.
    excluded: Vec<Stretch>,
}

impl Channel {
    /// Returns a reading as the solver takes it, or none if it is excluded. `noise` is the
    /// reading's own, if it has one.
    pub(crate) fn record(
        &self,
        since: Option<f64>,
        time: f64,
        value: f64,
        noise: Option<f64>,
    ) -> Option<Record> {
        if self.excluded.iter().any(|stretch| stretch.meets(since, time)) {
            return None;
        }
        let is_down = self.is_pressure && value <= 0.0;
        let offset = if is_down { 0.0 } else { self.offset };
        let mut record =
            Record::new(time, self.source.clone(), self.conversion.apply(value) + offset);
        let reading_noise = noise.map(|noise| Noise::new(0.0, noise * self.conversion.factor));
        record.noise = reading_noise.or(self.noise);
        record.since = since;
        Some(record)
    }

    /// Returns the conversion from the readings' unit to the model's, which adds no offset.
    pub(crate) fn conversion(&self) -> Conversion {
        self.conversion
    }
}

impl<'a> Scales<'a> {
    /// Takes the site's own units, but for the properties and quantities that `units` names.
    pub(crate) fn of_site(site: &'a Site, units: Option<&Named<Unit>>) -> Result<Self> {
        let of_properties = site.properties().iter().map(|property| property.unit);
        let of_quantities = Quantity::of_readings().map(|quantity| Some(quantity.unit()));
        let unchanged = of_properties.chain(of_quantities).map(|unit| UnitScale {
            unit,
            conversion: Conversion::NONE,
            noise: None,
        });
        let mut scales = Self {
            site,
            quantities: Vec::new(),
            scales: unchanged.collect(),
            pressure: Measure::pressure(site),
            corrections: Corrections::default(),
        };
        for (name, &unit) in units.into_iter().flat_map(Named::iter) {
            Measure::named(site, name)
                .and_then(|measure| scales.set_unit(measure, unit))
                .map_err(|error| error.within("units"))?;
        }
        Ok(scales)
    }

    pub(crate) fn new(
        model: &'a Model,
        units: Option<&Named<Unit>>,
        noise: Option<&Named<NoiseLevel>>,
    ) -> Result<Self> {
        let mut scales =
            Self { quantities: model.quantities(), ..Self::of_site(model.site(), units)? };
        // Where it stands in for the cells' pressure, a bhp is in the unit of that.
        let mut named = units.into_iter().flat_map(Named::iter);
        if let Some(pressure) = scales.stand_in_for_bhp()
            && let Some(unit) = scales.scale(pressure).unit
            && !named.any(|(name, _)| name.parse() == Ok(Quantity::Bhp))
        {
            scales.set_unit(BHP, unit)?;
        }
        for (name, &level) in noise.into_iter().flat_map(Named::iter) {
            scales
                .set_noise(name, level)
                .map_err(|error| error.within(format_args!("noise.{name}")))?;
        }
        Ok(scales)
    }

    fn set_unit(&mut self, measure: Measure, unit: Unit) -> Result<()> {
        let index = self.index(measure);
        let conversion = measure.conversion_from(self.site, unit)?;
        self.scales[index] = UnitScale { unit: Some(unit), conversion, noise: None };
        Ok(())
    }

    fn set_noise(&mut self, name: &str, level: NoiseLevel) -> Result<()> {
        let index = self.index(Measure::named(self.site, name)?);
        let scale = &mut self.scales[index];
        scale.noise = Some(level.checked(scale.conversion)?);
        Ok(())
    }

    fn index(&self, measure: Measure) -> usize {
        match measure {
            Measure::Property(property) => property,
            Measure::Quantity(quantity) => self.site.properties().len() + quantity as usize,
        }
    }

    fn scale(&self, measure: Measure) -> &UnitScale {
        &self.scales[self.index(measure)]
    }

    /// Returns what the model takes a measure for, if anything. Without series, the nearest that it
    /// has to a bottom-hole pressure is that of the well's cells.
    pub(super) fn usable(&self, measure: Measure) -> Option<Measure> {
        match measure {
            BHP if self.quantities.is_empty() => self
                .pressure
                .filter(|pressure| pressure.unit(self.site).is_none_or(Unit::is_pressure)),
            Measure::Quantity(quantity) if !self.takes(quantity) => None,
            _ => Some(measure),
        }
    }

    /// Returns the cells' pressure if the model takes a bottom-hole pressure for that.
    pub(super) fn stand_in_for_bhp(&self) -> Option<Measure> {
        self.usable(BHP).filter(|&taken| taken != BHP)
    }

    /// Whether the runs have what a reading of this quantity is compared with.
    fn takes(&self, quantity: Quantity) -> bool {
        match quantity {
            Quantity::Uptime => !self.quantities.is_empty(),
            _ => self.quantities.contains(&quantity.rate_of_total().unwrap_or(quantity)),
        }
    }

    /// Returns the conversion to the model's unit from a reading's own, or else from the caller's.
    pub(super) fn conversion(&self, measure: Measure, unit: Option<Unit>) -> Result<Conversion> {
        unit.map_or(Ok(self.scale(measure).conversion), |unit| {
            measure.conversion_from(self.site, unit)
        })
    }

    /// Returns a gauge's channel, or none if the model has no use for its well or its quantity.
    pub(super) fn channel_at(
        &self,
        place: Place,
        measure: Measure,
        unit: Option<Unit>,
    ) -> Result<Option<Channel>> {
        let Some(taken) = self.usable(measure) else { return Ok(None) };
        let source = match (place, taken) {
            (Place::Well(well), Measure::Quantity(quantity)) => Source::Well(well, quantity),
            (Place::Well(well), Measure::Property(property)) => {
                Source::Gauge(self.site.gauge(well, property))
            }
            (Place::Cell(cell), Measure::Property(property)) => {
                Source::Gauge(Gauge::of_cell(property, cell))
            }
            _ => return Ok(None),
        };
        let mut noise = self.scale(taken).noise;
        let mut unit = unit;
        let mut offset = self.corrections.offset(place, measure);
        // What the caller stated of a bhp holds for it also where it stands in for the cells'.
        if taken != measure && taken.unit(self.site).is_some() {
            let stated = self.scale(measure);
            let factor = taken.conversion_from(self.site, Quantity::Bhp.unit())?.factor;
            if let Some(Noise { relative, min, .. }) = stated.noise {
                noise = Some(Noise::new(relative, min * factor));
            }
            unit = unit.or(stated.unit);
            offset = offset.map(|offset| offset * factor);
        }
        Ok(Some(Channel {
            source,
            conversion: self.conversion(taken, unit)?,
            noise,
            offset: offset.or(self.corrections.offset(place, taken)).unwrap_or(0.0),
            is_pressure: taken.is_well_pressure() || Some(taken) == self.pressure,
            excluded: self.corrections.excluded(place, [measure, taken]),
        }))
    }

    /// Returns a reading as the model takes it, or none if it is of no use or is excluded.
    pub(in crate::service) fn record(
        &self,
        reading: &Reading,
        time: Option<f64>,
    ) -> Result<Option<Record>> {
        let Some(channel) = self.channel_at(reading.place, reading.measure, reading.unit)? else {
            return Ok(None);
        };
        ensure!(
            time.is_some() || channel.excluded.iter().all(|stretch| stretch.is_endless()),
            "exclude: from and to need the readings' time; give time, or leave them out"
        );
        let time = time.unwrap_or_default();
        let record = channel.record(reading.since, time, reading.value, self.own_noise(reading)?);
        if let Some(record) = &record {
            super::check_converted(reading.measure, record.value)?;
        }
        Ok(record)
    }

    /// Returns a reading's own deviation in the unit of its value.
    pub(super) fn own_noise(&self, reading: &Reading) -> Result<Option<f64>> {
        let (Some(noise), Some(unit)) = (reading.noise, reading.noise_unit) else {
            return Ok(reading.noise);
        };
        let of_noise = self.conversion(reading.measure, Some(unit))?;
        let of_value = self.conversion(reading.measure, reading.unit)?;
        Ok(Some(noise * of_noise.factor / of_value.factor))
    }

    fn of_source(&self, source: &Source) -> &UnitScale {
        self.scale(match source {
            Source::Gauge(gauge) => Measure::Property(gauge.property),
            Source::Well(_, quantity) => Measure::Quantity(*quantity),
        })
    }

    /// Returns the conversion from the model's unit to the caller's.
    pub(crate) fn shown(&self, source: &Source) -> Conversion {
        self.of_source(source).conversion.inverse()
    }

    pub(crate) fn shown_unit(&self, source: &Source) -> Option<Unit> {
        self.of_source(source).unit
    }

    /// Returns the properties, in the caller's units.
    pub(crate) fn properties(&self) -> Vec<Property> {
        let scaled = self.site.properties().iter().zip(&self.scales);
        scaled.map(|(property, scale)| Property::new(&property.name, scale.unit)).collect()
    }

    /// Returns what had to be assumed of the caller's units.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let units = self.scales.iter().filter_map(|scale| scale.unit?.assumption());
        units.collect::<indexmap::IndexSet<_>>().into_iter().collect()
    }

    /// Brings a field to the caller's units.
    pub(crate) fn convert(&self, field: &mut Field) -> Result<()> {
        self.convert_by(field, |conversion| conversion)
    }

    /// Brings a field of deviations to the caller's units.
    pub(crate) fn convert_std(&self, field: &mut Field) -> Result<()> {
        self.convert_by(field, |conversion| Conversion { offset: 0.0, ..conversion })
    }

    fn convert_by(&self, field: &mut Field, part: fn(Conversion) -> Conversion) -> Result<()> {
        let planes = field.values.chunks_exact_mut(field.cells);
        for ((plane, scale), property) in planes.zip(&self.scales).zip(self.site.properties()) {
            let conversion = part(scale.conversion.inverse());
            if conversion != Conversion::NONE {
                for value in plane.iter_mut() {
                    *value = conversion.apply((*value).into()) as f32;
                }
                ensure!(
                    !plane.iter().any(|value| value.is_infinite()),
                    "units: {:?} overflows 32 bits in this unit",
                    property.name
                );
            }
        }
        Ok(())
    }
}
