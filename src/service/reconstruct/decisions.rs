//! Volumes and chances, in the caller's terms.

use indexmap::IndexMap;

use crate::Result;
use crate::field::{Field, Gauge};
use crate::method::{ErrorLaw, Model, Percentiles, Source, Volumes};
use crate::service::readings::Scales;

/// The condition that a property lies above or below a threshold.
#[derive(Clone, Copy)]
pub(super) struct Condition {
    property: usize,
    above: bool,
    law: ErrorLaw,
    /// This is in the caller's unit.
    threshold: f32,
}

impl Condition {
    /// Reads a text such as `oil_saturation>0.6`. An empty one, which a dashboard's unset variable
    /// gives, is no condition.
    pub(super) fn parse(
        text: Option<&str>,
        scales: &Scales,
        model: &Model,
        member: usize,
    ) -> Result<Option<Self>> {
        let Some(text) = text.filter(|text| !text.is_empty()) else { return Ok(None) };
        Self::new(text, scales, model, member).map(Some).map_err(|error| error.within("chance"))
    }

    fn new(text: &str, scales: &Scales, model: &Model, member: usize) -> Result<Self> {
        let (name, above, threshold) = split_condition(text).ok_or_else(|| {
            invalid!("{text:?} is no condition; write such as oil_saturation>0.6, or with <")
        })?;
        let property = scales.site.property(name)?;
        if let Some(full) = scales.properties()[property].full_saturation() {
            ensure!(
                (0.0..=full).contains(&threshold.into()),
                "{threshold} is no saturation; give one from 0 to {full}"
            );
        }
        Ok(Self { property, above, law: model.error_law(member, property)?, threshold })
    }

    /// Returns the chance that it holds in each active cell, from a field and its deviation in the caller's
    /// units. Other cells are as in the deviation.
    pub(super) fn chances(self, scales: &Scales, field: &Field, std: &Field) -> Vec<f32> {
        let plane = self.property * field.cells..(self.property + 1) * field.cells;
        let values = &field.values[plane.clone()];
        let mut chances = std.values[plane].to_vec();
        let full = scales.properties()[self.property].full_saturation().unwrap_or(1.0) as f32;
        for at in scales.site.grid().spans().flatten() {
            let above = self.law.chance_above(values[at], chances[at], self.threshold, full);
            chances[at] = if self.above { above } else { 1.0 - above };
        }
        chances
    }
}

/// Returns the name in a condition, whether it is to lie above its threshold, and that threshold.
fn split_condition(text: &str) -> Option<(&str, bool, f32)> {
    let (name, comparison) = text.split_at(text.rfind(['<', '>'])?);
    let number = comparison[1..].strip_prefix('=').unwrap_or(&comparison[1..]);
    let threshold = number.trim().parse().ok().filter(|number: &f32| number.is_finite())?;
    Some((name.trim(), comparison.starts_with('>'), threshold))
}

/// Brings each mean pressure to the caller's unit.
pub(in crate::service) fn in_units(mut volumes: Volumes, scales: &Scales) -> Volumes {
    let Ok(property) = scales.site.property("pressure") else { return volumes };
    let source = Source::Gauge(Gauge::of_cell(property, 0));
    let zones = volumes.regions.values_mut().chain([&mut volumes.field]);
    for mean in zones.filter_map(|zone| zone.get_mut("mean_pressure")) {
        for value in [&mut mean.low, &mut mean.mid, &mut mean.high] {
            *value = scales.shown(&source).apply(*value);
        }
        mean.unit = scales.shown_unit(&source).map(|unit| unit.to_string());
    }
    volumes
}

/// Returns the totals of the field or of a region as a table's columns: each with its `_low` and `_high`.
pub(crate) fn volume_columns(
    totals: &IndexMap<String, Percentiles>,
) -> impl Iterator<Item = (String, f32)> {
    totals.iter().flat_map(|(name, total)| {
        [("", total.mid), ("_low", total.low), ("_high", total.high)]
            .map(|(end, value)| (format!("{name}{end}"), value as f32))
    })
}
