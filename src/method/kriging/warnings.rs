//! Readings that lie outside what was trained on, and why that may be.

use super::Prior;
use crate::field::{Gauge, Property, Site, Unit};
use crate::method::scaling::Scale;
use crate::method::{Design, Readings};

/// A reading is far outside the trained range past this share of the range, or of the largest
/// magnitude if that is more, and past this many deviations of its noise.
const OF_RANGE: f64 = 0.25;
const OF_MAGNITUDE: f64 = 0.05;
const DEVIATIONS: f64 = 4.0;

impl Prior {
    /// A warning for each property with readings far outside the trained range.
    pub(crate) fn implausible(
        &self,
        site: &Site,
        design: &Design,
        readings: &Readings,
    ) -> Vec<String> {
        let warning = |(index, property): (usize, &Property)| {
            let Scale { minimum, maximum } = self.scales[index];
            let margin = (OF_RANGE * (maximum - minimum)).max(OF_MAGNITUDE * maximum.max(-minimum));
            let within =
                |value: f64, slack: f64| (minimum - slack..=maximum + slack).contains(&value);
            let own = (0..design.gauges.len()).filter(|&at| design.gauges[at].property == index);
            let outside = own.clone().filter(|&at| {
                let noise = design.noise.get(at).copied().flatten().unwrap_or(self.noise[index]);
                !within(readings.values[at], margin + DEVIATIONS * noise)
            });
            let first = outside.clone().next()?;
            let values: Vec<f64> = outside.map(|at| readings.values[at]).collect();
            Some(format!(
                "{} of {} readings of {:?} lie far outside the trained range of {} to {}{}, such as {:?} {}; {}",
                values.len(),
                own.count(),
                property.name,
                minimum as f32,
                maximum as f32,
                property.unit.map_or(String::new(), |unit| format!(" ({unit})")),
                values[0] as f32,
                whereabouts(site, &design.gauges[first]),
                cause(property, &values, |value| within(value, margin))
            ))
        };
        site.properties().iter().enumerate().filter_map(warning).collect()
    }

    /// A warning if the time is outside the trained range.
    pub(crate) fn untimely(&self, time: f64) -> Option<String> {
        let [start, end] = self.history.span;
        (time < start || time > end).then(|| {
            format!(
                "time {time:?} is {} the trained range of {start} to {end}, so the field is extrapolated and its error may be larger than stated; train on runs that cover that time",
                if time < start { "before" } else { "beyond" }
            )
        })
    }
}

fn whereabouts(site: &Site, gauge: &Gauge) -> String {
    match (0..site.wells().len()).find(|&well| site.gauge(well, gauge.property) == *gauge) {
        Some(well) => format!("at well {:?}", site.wells()[well].name),
        None => format!("at cell {}", site.grid().active_cell(gauge.positions[0])),
    }
}

/// The likeliest reason for some `values`, and its mend.
fn cause(property: &Property, values: &[f64], plausible: impl Fn(f64) -> bool) -> String {
    let placeholder =
        |value: f64| value == 0.0 || (value < 0.0 && value.abs().to_string().starts_with("99"));
    if values.iter().all(|&value| placeholder(value)) {
        return "that looks like the placeholder of a gauge that is down: send null instead".into();
    }
    let own = property.unit.or(property.full_saturation().map(|_| Unit::Fraction));
    let explains = |unit: &Unit| {
        let factor = own.and_then(|own| unit.factor_to(own).ok());
        let fits = |factor: f64| values.iter().filter(|&&value| plausible(value * factor)).count();
        // Units that differ by little, such as bar and atm, explain nothing.
        factor.is_some_and(|factor| factor.ln().abs() > 1.0 && 2 * fits(factor) > values.len())
    };
    match Unit::ALL.into_iter().find(explains) {
        Some(unit) => format!(
            "they look like {unit}: convert them, or give \"{unit}\" as the units of {:?}",
            property.name
        ),
        None => "check the gauges and their units, or train on runs that reach such values".into(),
    }
}
