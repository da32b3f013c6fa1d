//! Readings that lie outside what was trained on, and why that may be.

use std::borrow::Cow;

use super::Prior;
use super::steps::Unused;
use crate::field::{Gauge, Site, Unit};
use crate::method::scaling::Scale;
use crate::method::{Record, Source};

/// A reading is far outside the trained range past this share of the range, or of the largest
/// magnitude if that is more, and past this many deviations of its noise. Unseen runs stay within.
const OF_RANGE: f64 = 0.25;
const OF_MAGNITUDE: f64 = 0.05;
const DEVIATIONS: f64 = 4.0;
/// The most names in one warning.
const LISTED: usize = 12;

impl Prior {
    /// A warning for each kind with readings far outside the trained range.
    pub(crate) fn implausible(&self, site: &Site, records: &[Record]) -> Vec<String> {
        let within = |kind: usize, value: f64, noise: f64| {
            let Scale { minimum, maximum } = self.kinds[kind].scale;
            let margin = (OF_RANGE * (maximum - minimum)).max(OF_MAGNITUDE * maximum.max(-minimum));
            (minimum - margin - DEVIATIONS * noise..=maximum + margin + DEVIATIONS * noise)
                .contains(&value)
        };
        let mut kinds: Vec<(usize, Vec<&Record>)> = vec![(0, Vec::new()); self.kinds.len()];
        for record in records {
            let Some(kind) = self.kind(&record.source) else { continue };
            // A quantity of 0 is a shut well's, or a gauge's that is down.
            let idle = matches!(record.source, Source::Well(..)) && record.value == 0.0;
            kinds[kind].0 += 1;
            if !idle
                && !within(kind, record.value, record.noise.unwrap_or(self.kinds[kind].noise).min)
            {
                kinds[kind].1.push(record);
            }
        }
        let warning = |(kind, (count, outside)): (usize, &(usize, Vec<&Record>))| {
            let first = outside.first()?;
            let (name, unit, guessed, place) = match &first.source {
                Source::Gauge(gauge) => {
                    let own = &site.properties()[kind];
                    (
                        &*own.name,
                        own.unit,
                        own.full_saturation().map(|_| Unit::Fraction),
                        whereabouts(site, gauge),
                    )
                }
                Source::Well(well, quantity) => (
                    quantity.name(),
                    Some(quantity.unit()),
                    None,
                    format!("at well {:?}", site.wells()[*well].name),
                ),
            };
            let values: Vec<f64> = outside.iter().map(|record| record.value).collect();
            // Any rate fits the range once it is made smaller, so a few say nothing of the unit.
            let is_rate = matches!(first.source, Source::Well(_, quantity) if quantity.is_rate());
            let telling = !is_rate || 2 * values.len() > *count;
            Some(format!(
                "{} of {count} readings of {name:?} lie far outside the trained range of {} to {}{}, such as {:?} {place}; {}",
                values.len(),
                self.kinds[kind].scale.minimum as f32,
                self.kinds[kind].scale.maximum as f32,
                unit.map_or(String::new(), |unit| format!(" ({unit})")),
                values[0] as f32,
                cause(name, unit.or(guessed).filter(|_| telling), &values, |value| within(
                    kind, value, 0.0
                ))
            ))
        };
        kinds.iter().enumerate().filter_map(warning).collect()
    }

    /// A warning if the time is outside the trained range.
    pub(crate) fn untimely(&self, time: f64) -> Option<String> {
        let (start, end) = (self.ensemble.states.start(), self.ensemble.states.end());
        (time < start || time > end).then(|| {
            format!(
                "time {time:?} is {} the trained range of {start} to {end}, so the field is extrapolated and its error may be larger than stated; train on runs that cover that time",
                if time < start { "before" } else { "beyond" }
            )
        })
    }

    /// A warning for each reason why records were not used.
    pub(super) fn passed_over(&self, site: &Site, unused: &Unused) -> Vec<String> {
        let name = |well: usize| &site.wells()[well].name;
        let unknown = list(
            unused
                .unknown
                .iter()
                .map(|&(well, quantity)| format!("{quantity} of {}", name(well)).into()),
        );
        let off_schedule = list(unused.off_schedule.iter().map(|&well| name(well).into()));
        let warnings = [
            unknown.map(|list| format!("the runs' series lack {list}, so those readings were passed over; add the vectors to the simulator's summary")),
            off_schedule.map(|list| format!("at some times {list} were shut in, producing or injecting when no run has them so; their past rates at those times were passed over, and the field may be further off than stated; train on runs with the field's schedule")),
            (unused.untimely > 0).then(|| format!("{} readings lie before the runs or long after them, and were passed over; train on runs that cover their times", unused.untimely)),
        ];
        warnings.into_iter().flatten().collect()
    }
}

/// A warning that names the wells whose records the runs do not span.
pub(super) fn outside(site: &Site, wells: &[usize]) -> Option<String> {
    let list = list(wells.iter().map(|&well| site.wells()[well].name.as_str().into()))?;
    Some(format!(
        "the records of {list} lie outside what the runs span, so the bands are widened; check those gauges, or train on runs with more varied rock and controls"
    ))
}

/// None of no names.
fn list<'a>(names: impl ExactSizeIterator<Item = Cow<'a, str>>) -> Option<String> {
    let count = names.len();
    let first = names.take(LISTED).collect::<Vec<_>>().join(", ");
    match count {
        0 => None,
        1..=LISTED => Some(first),
        _ => Some(format!("{first} and {} more", count - LISTED)),
    }
}

fn whereabouts(site: &Site, gauge: &Gauge) -> String {
    match (0..site.wells().len()).find(|&well| site.gauge(well, gauge.property) == *gauge) {
        Some(well) => format!("at well {:?}", site.wells()[well].name),
        None => format!("at cell {}", site.grid().active_cell(gauge.positions[0])),
    }
}

/// The likeliest reason for some `values`, and its mend.
fn cause(name: &str, own: Option<Unit>, values: &[f64], plausible: impl Fn(f64) -> bool) -> String {
    let placeholder =
        |value: f64| value == 0.0 || (value < 0.0 && value.abs().to_string().starts_with("99"));
    if values.iter().all(|&value| placeholder(value)) {
        return "that looks like the placeholder of a gauge that is down: send null instead".into();
    }
    let explains = |unit: &Unit| {
        let factor = own.and_then(|own| unit.factor_to(own).ok());
        let fits = |factor: f64| values.iter().filter(|&&value| plausible(value * factor)).count();
        // Units that differ by little, such as bar and atm, explain nothing.
        factor.is_some_and(|factor| factor.ln().abs() > 1.0 && 2 * fits(factor) > values.len())
    };
    match Unit::ALL.into_iter().find(explains) {
        Some(unit) => format!(
            "they look like {unit}: convert them, or give \"{unit}\" as the units of {name:?}"
        ),
        None => "check the gauges and their units, or train on runs that reach such values".into(),
    }
}
