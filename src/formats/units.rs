//! Giving every run's properties the same units.

use super::context::ReadContext;
use super::loaded::LoadedRun;
use super::vocabulary::{self, PRESSURE};
use crate::field::unit::Conversion;
use crate::field::{Quantity, Unit};
use crate::{Result, names};

/// Few reservoirs pass this in bar; most do in psi, and all in kPa.
const DOUBTFUL_BAR: f32 = 1200.0;
/// A saturation above this is no fraction, however it was rounded.
const DOUBTFUL_FRACTION: f32 = 1.5;

/// Labels each property with the unit that the user declares, the file states or custom suggests,
/// and converts later runs to the first one's. A gauge pressure becomes an absolute one.
pub(super) fn settle(runs: &mut [LoadedRun], context: &ReadContext) -> Result<()> {
    let all = runs.iter().flat_map(|run| &run.properties).map(|property| property.name.clone());
    let all: indexmap::IndexSet<String> = all.collect();
    for name in context.options.units.keys().filter(|name| name.parse::<Quantity>().is_err()) {
        names::position("property", name, all.iter().map(String::as_str))
            .map_err(|error| error.within("units"))?;
    }
    for name in &all {
        let declared = context.options.units.get(name).copied();
        let assumed = if declared.is_some() { None } else { assume(name, runs, context) };
        let mut first = None;
        for run in runs.iter_mut() {
            let Some(at) = run.property(name) else { continue };
            let own = declared.or(run.properties[at].unit).or(assumed);
            let common = *first.get_or_insert(own.map(Unit::absolute));
            if let (Some(own), Some(standard)) = (own, vocabulary::property(name)) {
                ensure!(
                    own.is_pressure() == (standard == PRESSURE),
                    "{name} cannot be in {own}; declare its unit with the option units"
                );
            }
            if let Some((own, common)) = own.zip(common).filter(|(own, common)| own != common) {
                convert(
                    run,
                    at,
                    Conversion::between(own, common).map_err(|error| error.within(name))?,
                );
                own.assumption().inspect(|assumption| context.warn(assumption));
                if own.absolute() != common {
                    context.warn(format!("{name} is in {own} in some runs; it was converted to {common}, the first run's unit"));
                }
            }
            run.properties[at].unit = common;
        }
    }
    Ok(())
}

/// The unit of a standard property in the runs that state none.
fn assume(name: &str, runs: &[LoadedRun], context: &ReadContext) -> Option<Unit> {
    let standard = vocabulary::property(name)?;
    let unstated = runs.iter().filter_map(|run| {
        run.property(name).filter(|&at| run.properties[at].unit.is_none()).map(|at| run.planes(at))
    });
    let greatest = unstated.flatten().flatten().copied().reduce(f32::max)?;
    let (unit, doubtful) = match standard {
        PRESSURE => (Unit::Bar, greatest > DOUBTFUL_BAR),
        _ if greatest > DOUBTFUL_FRACTION => (Unit::Percent, true),
        _ => (Unit::Fraction, false),
    };
    if doubtful {
        let example = match unit {
            Unit::Bar if greatest > 1e6 => Unit::Pa,
            Unit::Bar => Unit::Psi,
            _ => unit,
        };
        context.warn(format!(
            "{name} states no unit and reaches {greatest}; it is taken to be in {unit}. Declare the unit with the option units, such as {{\"{name}\": \"{example}\"}}"
        ));
    }
    Some(unit)
}

fn convert(run: &mut LoadedRun, property: usize, conversion: Conversion) {
    let planes = run.values.chunks_exact_mut(run.grid.active_cells());
    for value in planes.skip(property).step_by(run.properties.len()).flatten() {
        *value = conversion.apply((*value).into()) as f32;
    }
}
