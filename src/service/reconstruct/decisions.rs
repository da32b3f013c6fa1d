//! Volumes and chances, in the caller's terms.

use indexmap::IndexMap;

use crate::Result;
use crate::field::{Field, Gauge};
use crate::method::{ErrorLaw, Model, Percentiles, Source, Volumes};
use crate::service::readings::Scales;

/// That a property lies above or below a threshold.
#[derive(Clone, Copy)]
pub(crate) struct Condition {
    property: usize,
    above: bool,
    law: ErrorLaw,
    /// In the caller's unit.
    threshold: f32,
}

impl Condition {
    /// Reads such as `oil_saturation>0.6`. An empty text, a dashboard's unset variable, is none.
    pub(crate) fn parse(
        text: Option<&str>,
        scales: &Scales,
        model: &Model,
        member: usize,
    ) -> Result<Option<Self>> {
        let parse = |text: &str| {
            let unclear = || {
                invalid!("{text:?} is no condition; write such as oil_saturation>0.6, or with <")
            };
            let (name, rest) = text.split_at(text.rfind(['<', '>']).ok_or_else(unclear)?);
            let number = rest[1..].strip_prefix('=').unwrap_or(&rest[1..]).trim().parse().ok();
            let threshold = number.filter(|number: &f32| number.is_finite()).ok_or_else(unclear)?;
            let property = scales.site.property(name.trim())?;
            if let Some(full) = scales.properties()[property].full_saturation() {
                ensure!(
                    (0.0..=full).contains(&threshold.into()),
                    "{threshold} is no saturation; give one from 0 to {full}"
                );
            }
            let law = model.error_law(member, property)?;
            Ok(Self { property, above: rest.starts_with('>'), law, threshold })
        };
        let parsed: Result<_> = text.filter(|text| !text.is_empty()).map(parse).transpose();
        parsed.map_err(|error| error.within("chance"))
    }

    /// The chance that it holds in each active cell, from a field and its deviation in the caller's
    /// units. Other cells are as in the deviation.
    pub(super) fn chances(self, scales: &Scales, field: &Field, std: &Field) -> Vec<f32> {
        let plane = self.property * field.cells..(self.property + 1) * field.cells;
        let (values, mut chances) = (&field.values[plane.clone()], std.values[plane].to_vec());
        let full = scales.properties()[self.property].full_saturation().unwrap_or(1.0) as f32;
        for at in scales.site.grid().spans().flatten() {
            let above = self.law.chance_above(values[at], chances[at], self.threshold, full);
            chances[at] = if self.above { above } else { 1.0 - above };
        }
        chances
    }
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

/// The totals of the field or of a region as a table's columns: each with its `_low` and `_high`.
pub(crate) fn volume_columns(
    totals: &IndexMap<String, Percentiles>,
) -> impl Iterator<Item = (String, f32)> {
    totals.iter().flat_map(|(name, total)| {
        [("", total.mid), ("_low", total.low), ("_high", total.high)]
            .map(|(end, value)| (format!("{name}{end}"), value as f32))
    })
}
