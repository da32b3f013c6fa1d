//! What a caller knows of the gauges' faults: offsets to add, and readings to leave out.

use indexmap::IndexMap;
use serde::{Deserialize, Deserializer, Serialize};
use utoipa::ToSchema;

use super::scales::Scales;
use super::snapshot::Time;
use crate::Result;
use crate::formats::json::{self, Named};
use crate::formats::readings::{Measure, Place};
use crate::method::Source;

/// Offsets by well, and then by property or quantity.
pub(crate) type Offsets = Named<Named<Offset>>;

/// What is added to a gauge's readings: a number, or a number with its standard deviation.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, ToSchema)]
#[serde(untagged)]
pub(crate) enum Offset {
    Exact(f64),
    Uncertain(UncertainOffset),
}

/// An offset that is known only roughly.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct UncertainOffset {
    /// What is added to each reading.
    value: f64,
    /// The standard deviation of that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    std: Option<f64>,
}

// This is written by hand, since a derived untagged enum hides what was wrong with the input.
impl<'de> Deserialize<'de> for Offset {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        json::number_or_object(
            from,
            r#"a number, or one with its deviation such as {"value": 12, "std": 3}"#,
            Self::Exact,
            Self::Uncertain,
        )
    }
}

/// Readings that are switched off, without being deleted.
#[derive(Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Exclusion {
    /// The well whose readings they are.
    well: String,
    /// A well quantity or a property. Default: all of them.
    quantity: Option<String>,
    from: Option<Time>,
    to: Option<Time>,
}

/// A stretch of the time axis, with both of its ends. An open end is infinite.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stretch {
    from: f64,
    to: f64,
}

impl Stretch {
    /// Whether a reading lies in it. A period does if it overlaps it by more than an end.
    pub(super) fn meets(self, since: Option<f64>, time: f64) -> bool {
        match since {
            Some(since) => time > self.from && since < self.to,
            None => (self.from..=self.to).contains(&time),
        }
    }

    pub(super) fn is_endless(self) -> bool {
        self.from.is_infinite() && self.to.is_infinite()
    }
}

/// Offsets and exclusions that have been checked against a model, and are in its units.
#[derive(Default)]
pub(super) struct Corrections {
    offsets: IndexMap<(Place, Measure), UncertainOffset>,
    /// Each well's stretches, with the measure that each is for if it is not for all.
    exclusions: IndexMap<Place, Vec<(Option<Measure>, Stretch)>>,
}

impl Corrections {
    pub(super) fn offset(&self, place: Place, measure: Measure) -> Option<f64> {
        self.offsets.get(&(place, measure)).map(|offset| offset.value)
    }

    /// Returns the stretches in which a gauge is switched off. A gauge has two `measures` where
    /// the model takes one for another.
    pub(super) fn excluded(&self, place: Place, measures: [Measure; 2]) -> Vec<Stretch> {
        let of_well = self.exclusions.get(&place).into_iter().flatten();
        of_well
            .filter(|(measure, _)| measure.is_none_or(|measure| measures.contains(&measure)))
            .map(|&(_, stretch)| stretch)
            .collect()
    }
}

impl Scales<'_> {
    /// Adds offsets and exclusions, and fails on the first that does not fit the model.
    pub(crate) fn corrected(
        mut self,
        offsets: Option<&Offsets>,
        exclusions: Option<&[Exclusion]>,
    ) -> Result<Self> {
        let faults = self.correct(offsets, exclusions);
        faults.into_iter().next().map_or(Ok(self), Err)
    }

    /// Adds the offsets and exclusions that fit the model, and returns what is wrong with the rest.
    pub(crate) fn correct(
        &mut self,
        offsets: Option<&Offsets>,
        exclusions: Option<&[Exclusion]>,
    ) -> Vec<crate::Error> {
        let mut faults = Vec::new();
        for (well, gauges) in offsets.into_iter().flat_map(Named::iter) {
            for (name, &offset) in gauges.iter() {
                if let Err(error) = self.add_offset(well, name, offset) {
                    faults.push(error.within(format_args!("offsets.{well}.{name}")));
                }
            }
        }
        for (index, exclusion) in exclusions.into_iter().flatten().enumerate() {
            if let Err(error) = self.add_exclusion(exclusion) {
                faults.push(error.within(format_args!("exclude[{index}]")));
            }
        }
        faults
    }

    fn add_offset(&mut self, well: &str, name: &str, offset: Offset) -> Result<()> {
        let place = Place::Well(self.site.well(well)?);
        let measure = Measure::named(self.site, name)?;
        ensure!(
            !measure.can_cover_period(),
            "a rate, a ratio or an uptime takes no offset, since its 0 means a shut well; correct the readings, or exclude them"
        );
        let UncertainOffset { value, std } = match offset {
            Offset::Exact(value) => UncertainOffset { value, std: None },
            Offset::Uncertain(offset) => offset,
        };
        // An offset is a difference, so the atmosphere of a gauge pressure has no part in it.
        let factor = self.conversion(measure, None)?.factor;
        ensure!(((value * factor) as f32).is_finite(), "the offset {value:e} overflows 32 bits");
        if let Some(std) = std {
            ensure!(
                std >= 0.0 && ((std * factor) as f32).is_finite(),
                "std is {std:?}; give a number from 0 up that fits 32 bits"
            );
        }
        let converted = UncertainOffset { value: value * factor, std: std.map(|std| std * factor) };
        let earlier = self.corrections.offsets.insert((place, measure), converted);
        ensure!(earlier.is_none(), "{} stands twice, under two names", measure.name(self.site));
        Ok(())
    }

    fn add_exclusion(&mut self, exclusion: &Exclusion) -> Result<()> {
        let site = self.site;
        let place = Place::Well(site.well(&exclusion.well)?);
        let name = exclusion.quantity.as_deref();
        let measure = name.map(|name| Measure::named(site, name)).transpose()?;
        let from = Time::on_axis(exclusion.from.as_ref(), "from", site)?;
        let to = Time::on_axis(exclusion.to.as_ref(), "to", site)?;
        let stretch =
            Stretch { from: from.unwrap_or(f64::NEG_INFINITY), to: to.unwrap_or(f64::INFINITY) };
        ensure!(stretch.from <= stretch.to, "from lies after to; swap them");
        self.corrections.exclusions.entry(place).or_default().push((measure, stretch));
        Ok(())
    }

    /// Returns the declared standard deviation of each offset that has one, in the model's unit.
    pub(crate) fn offset_deviations(&self) -> Vec<(Source, f64)> {
        let mut deviations = Vec::new();
        for (&(place, measure), offset) in &self.corrections.offsets {
            let channel = self.channel_at(place, measure, measure.unit(self.site));
            if let (Some(std), Ok(Some(channel))) = (offset.std, channel) {
                let deviation = std * channel.conversion().factor;
                deviations.push((channel.source, deviation));
            }
        }
        deviations
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::field::{Cell, Grid, Property, Site, Unit, Well};

    #[test]
    fn offsets_and_their_deviations_reach_the_model_in_its_units() {
        let properties = vec![Property::new("pressure", Some(Unit::Bar))];
        let wells = vec![Well::new("P1", None, vec![Cell::flat(0, 0)]).unwrap()];
        let site = Site::new(Grid::full(&[1, 1]).unwrap(), properties, wells).unwrap();
        let units = serde_json::from_value(json!({"pressure": "kPag"})).unwrap();
        let offsets = json!({"P1": {"pressure": {"value": 1200, "std": 300}}});
        let offsets = serde_json::from_value(offsets).unwrap();
        let scales = Scales::of_site(&site, Some(&units)).unwrap();
        let scales = scales.corrected(Some(&offsets), None).unwrap();
        assert_eq!(scales.offset_deviations(), [(Source::Gauge(site.gauge(0, 0)), 3.0)]);

        let channel = scales.channel_at(Place::Well(0), Measure::Property(0), Some(Unit::Bar));
        let channel = channel.unwrap().unwrap();
        assert_eq!(channel.record(None, 0.0, 200.0, None).unwrap().value, 212.0);
        assert_eq!(channel.record(None, 0.0, 0.0, None).unwrap().value, 0.0);
    }

    #[test]
    fn a_period_that_only_touches_a_stretch_is_not_excluded() {
        let march = Stretch { from: 60.0, to: 91.0 };
        assert!(march.meets(None, 60.0) && march.meets(None, 91.0) && !march.meets(None, 92.0));
        assert!(!march.meets(Some(31.0), 60.0) && !march.meets(Some(91.0), 121.0));
        assert!(march.meets(Some(60.0), 91.0) && march.meets(Some(0.0), 366.0));
    }
}
