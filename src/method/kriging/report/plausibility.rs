//! Readings and times that lie outside what was trained on, and why that may be.

use crate::field::{Gauge, Site, Unit};
use crate::method::kriging::prior::{Prior, Variable};
use crate::method::scaling::Scale;
use crate::method::{Record, Source};

/// A reading is far outside the trained range past this share of the range. Unseen runs stay within.
const OF_RANGE: f64 = 0.25;
/// The margin is at least this share of the largest magnitude.
const OF_MAGNITUDE: f64 = 0.05;
/// So many deviations of the reading's noise are added to the margin.
const DEVIATIONS: f64 = 4.0;

/// The readings of one variable.
#[derive(Clone, Default)]
struct Tally<'a> {
    count: usize,
    outside: Vec<&'a Record>,
}

/// Returns a warning for each variable that has readings far outside its trained range.
pub(crate) fn implausible_readings(prior: &Prior, site: &Site, records: &[Record]) -> Vec<String> {
    let mut tallies = vec![Tally::default(); prior.variables.len()];
    for record in records {
        let Some(id) = prior.variable_of(&record.source) else { continue };
        let variable = prior.variable(id);
        // A quantity of 0 is a shut well's, or that of a gauge that is down.
        let is_idle = matches!(record.source, Source::Well(..)) && record.value == 0.0;
        let noise = match (&record.source, record.noise) {
            (Source::Gauge(_), Some(stated)) => stated.of(record.value),
            (_, stated) => stated.unwrap_or(variable.noise).min,
        };
        tallies[id.0].count += 1;
        if !is_idle && !is_plausible(variable, record.value, noise) {
            tallies[id.0].outside.push(record);
        }
    }
    let pairs = prior.variables.iter().zip(&tallies);
    pairs.filter_map(|(variable, tally)| warning(site, variable, tally)).collect()
}

/// Returns a warning if the time is outside the trained range.
pub(crate) fn untrained_time(prior: &Prior, time: f64) -> Option<String> {
    let start = prior.runs.states.start();
    let end = prior.runs.states.end();
    let side = if time < start { "before" } else { "beyond" };
    (time < start || time > end).then(|| {
        format!(
            "time {time:?} is {side} the trained range of {start} to {end}, so the field is extrapolated and its error may be larger than stated; train on runs that cover that time"
        )
    })
}

fn is_plausible(variable: &Variable, value: f64, noise: f64) -> bool {
    let Scale { minimum, maximum } = variable.scale;
    let margin = (OF_RANGE * (maximum - minimum)).max(OF_MAGNITUDE * maximum.max(-minimum));
    let margin = margin + DEVIATIONS * noise;
    (minimum - margin..=maximum + margin).contains(&value)
}

fn warning(site: &Site, variable: &Variable, tally: &Tally) -> Option<String> {
    let source = &tally.outside.first()?.source;
    let values: Vec<f64> = tally.outside.iter().map(|record| record.value).collect();
    let (name, unit) = match source {
        Source::Gauge(gauge) => {
            let property = &site.properties()[gauge.property];
            (&*property.name, property.unit)
        }
        Source::Well(_, quantity) => (quantity.name(), Some(quantity.unit())),
    };
    let assumed_unit = match source {
        Source::Gauge(gauge) => {
            unit.or(site.properties()[gauge.property].full_saturation().map(|_| Unit::Fraction))
        }
        // Any rate fits the range once it is made smaller, so a few say nothing of the unit.
        Source::Well(_, quantity) => {
            unit.filter(|_| !quantity.is_rate() || 2 * values.len() > tally.count)
        }
    };
    Some(format!(
        "{} of {} readings of {name:?} lie far outside the trained range of {} to {}{}, such as {:?} {}; {}",
        values.len(),
        tally.count,
        variable.scale.minimum as f32,
        variable.scale.maximum as f32,
        unit.map_or(String::new(), |unit| format!(" ({unit})")),
        values[0] as f32,
        whereabouts(site, source),
        cause(name, variable, assumed_unit, &values)
    ))
}

fn whereabouts(site: &Site, source: &Source) -> String {
    match (source.well(site), source) {
        (None, Source::Gauge(Gauge { positions, .. })) => {
            format!("at cell {}", site.grid().active_cell(positions[0]))
        }
        (well, _) => format!("at well {:?}", site.wells()[well.unwrap_or_default()].name),
    }
}

/// Returns the likeliest reason for some values, and its mend.
fn cause(name: &str, variable: &Variable, unit: Option<Unit>, values: &[f64]) -> String {
    if values.iter().copied().all(is_placeholder) {
        return "that looks like the placeholder of a gauge that is down: send null instead".into();
    }
    match Unit::ALL.into_iter().find(|&other| explains(other, unit, variable, values)) {
        Some(other) => format!(
            "they look like {other}: convert them, or give \"{other}\" as the units of {name:?}"
        ),
        None => "check the gauges and their units, or train on runs that reach such values".into(),
    }
}

fn is_placeholder(value: f64) -> bool {
    value == 0.0 || (value < 0.0 && value.abs().to_string().starts_with("99"))
}

/// Returns whether most values would be plausible if they were in the `other` unit.
fn explains(other: Unit, unit: Option<Unit>, variable: &Variable, values: &[f64]) -> bool {
    let Some(factor) = unit.and_then(|unit| other.factor_to(unit).ok()) else { return false };
    let fitting = values.iter().filter(|&&value| is_plausible(variable, value * factor, 0.0));
    // Units that differ by little, such as bar and atm, explain nothing.
    factor.ln().abs() > 1.0 && 2 * fitting.count() > values.len()
}
