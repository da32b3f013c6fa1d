//! Refusing readings that no solver could use.

use super::kriging::Prior;
use super::{Design, Record, Solver, Source};
use crate::Result;
use crate::field::{Gauge, Site};

pub(super) fn gauge(site: &Site, gauge: &Gauge) -> Result<()> {
    let cells = site.grid().active_cells();
    ensure!(
        gauge.property < site.properties().len() && gauge.positions.iter().all(|&at| at < cells),
        "a gauge was made for another site; make gauges with this model's site"
    );
    Ok(())
}

pub(super) fn noise(noise: f64) -> Result<()> {
    ensure!(
        (0.0..=f32::MAX.into()).contains(&noise),
        "noise is {noise:?}; give a standard deviation that is finite and not negative"
    );
    Ok(())
}

pub(super) fn time(time: f64) -> Result<()> {
    ensure!(time.is_finite(), "time is {time}; give a finite number");
    Ok(())
}

pub(super) fn design(site: &Site, design: &Design) -> Result<()> {
    ensure!(!design.gauges.is_empty(), "there are no readings; give at least one");
    design.gauges.iter().try_for_each(|read| gauge(site, read))?;
    ensure!(
        design.noise.is_empty() || design.noise.len() == design.gauges.len(),
        "noise has {} values for {} gauges; give one for each, or none",
        design.noise.len(),
        design.gauges.len()
    );
    design.noise.iter().flatten().try_for_each(|&deviation| noise(deviation))
}

/// Checks the values of a snapshot, whose records are those of the design's gauges.
pub(super) fn snapshot(
    prior: &Prior,
    site: &Site,
    design: &Design,
    records: &[Record],
) -> Result<()> {
    for (gauge, &Record { value, .. }) in design.gauges.iter().zip(records) {
        let name = &site.properties()[gauge.property].name;
        ensure!(
            value.abs() <= f32::MAX.into(),
            "the reading of {name:?} at cell {} is {value:?}; give a finite number that fits 32 bits",
            site.grid().active_cell(gauge.positions[0])
        );
        if design.solver == Solver::Kriging {
            prior.variables[gauge.property].check(name, value)?;
        }
    }
    Ok(())
}

/// Checks one record of a history.
pub(super) fn record(prior: &Prior, site: &Site, record: &Record) -> Result<()> {
    let Record { time, source, value, .. } = record;
    let name = source_name(prior, site, source)?;
    ensure!(
        time.abs() <= f32::MAX.into(),
        "a reading of {name:?} has the time {time:?}; give a finite number that fits 32 bits"
    );
    ensure!(
        value.abs() <= f32::MAX.into(),
        "a reading of {name:?} is {value:?}; give a finite number that fits 32 bits"
    );
    if let Some(stated) = record.noise {
        noise(stated.relative)?;
        noise(stated.min)?;
    }
    prior.variable_of(source).map_or(Ok(()), |id| prior.variable(id).check(name, *value))
}

/// Returns the name of what a source reads, if the model could have such a source.
fn source_name<'a>(prior: &Prior, site: &'a Site, source: &Source) -> Result<&'a str> {
    match source {
        Source::Gauge(read) => {
            gauge(site, read)?;
            Ok(&site.properties()[read.property].name)
        }
        Source::Well(well, quantity) => {
            let wells = site.wells().len();
            ensure!(*well < wells, "there is no well {well}; the site has {wells}");
            ensure!(
                !prior.quantities().is_empty(),
                "{quantity} is a quantity of a well, but the runs have no series to compare it with; upload their summaries with them, and train again"
            );
            Ok(quantity.name())
        }
    }
}
