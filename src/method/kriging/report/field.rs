//! The field and its deviation, and what a gauge would read of it.

use faer::Mat;
use rayon::prelude::*;

use super::{Bands, Conditioned};
use crate::Result;
use crate::field::{Field, Gauge};
use crate::method::Estimate;
use crate::method::kriging::prior::{Blocks, Prior, TILE, WeightedCell};
use crate::method::scaling::Scale;
use crate::smoother::{Estimates, VariableId};

/// Returns the scaled estimates in every active cell, of each property in turn.
pub(crate) fn estimate_cells(
    conditioned: &Conditioned,
    with_variances: bool,
    clip: bool,
) -> Result<Estimates> {
    let Conditioned { prior, site, .. } = conditioned;
    let tiling = prior.tiling(site);
    let cells = site.grid().active_cells();
    let mut estimates = conditioned.estimate(
        &tiling.targets(&prior.basis),
        if with_variances { Bands::OfVariables } else { Bands::None },
    )?;
    if clip {
        tiling.limit_saturations(&mut estimates.means, cells);
    }
    for variances in estimates.variances.chunks_mut(cells) {
        for &(cell, runs_with_cell) in &prior.scarce {
            variances[cell] *= prior.scarcity(runs_with_cell);
        }
    }
    Ok(estimates)
}

/// Returns the field on the whole grid, whose other cells get the value `inactive`.
pub(crate) fn field(
    conditioned: &Conditioned,
    cells: &Estimates,
    clip: bool,
    inactive: f32,
) -> Field {
    let Conditioned { prior, site, .. } = conditioned;
    let properties = &prior.variables[..prior.properties()];
    let scales: Vec<Scale> = properties.iter().map(|variable| variable.scale).collect();
    prior.tiling(site).scatter.spread(&cells.means, inactive, Scale::restorers(&scales, site, clip))
}

/// Returns each cell's standard deviation on the whole grid.
pub(crate) fn deviations(conditioned: &Conditioned, cells: &Estimates, inactive: f32) -> Field {
    let Conditioned { prior, site, .. } = conditioned;
    let conversions =
        (0..prior.properties()).map(|property| conditioned.deviation(VariableId(property)));
    prior.tiling(site).scatter.spread(&cells.variances, inactive, conversions)
}

/// Returns what a gauge would read of the field, without its noise. `field` has the scaled values
/// of the active cells, if those are estimated already.
pub(crate) fn gauge(
    conditioned: &Conditioned,
    gauge: &Gauge,
    clip: bool,
    field: Option<&[f32]>,
) -> Result<Estimate> {
    let prior = conditioned.prior;
    let Gauge { property, positions } = gauge;
    let mean = match field {
        Some(field) => gauge.read(field, conditioned.site.grid().active_cells()),
        None => mean_in_cells(conditioned, gauge, clip)?,
    };
    let cells = positions.iter().map(|&position| WeightedCell { position, weight: 1.0 });
    let blocks = Blocks::new(&prior.basis, &prior.places, *property, vec![cells.collect()]);
    let variance = conditioned.estimate(&[blocks.targets()], Bands::OfVariables)?.variances[0];
    let deviation = conditioned.deviation(VariableId(*property));
    Ok(Estimate {
        value: prior.variables[*property].restore(mean),
        std: deviation(variance * widening(prior, positions).powi(2) as f32).into(),
    })
}

/// Returns what the deviation of a mean over these cells is multiplied by, because some runs lack
/// them. It is the mean of what each cell's own deviation is multiplied by.
fn widening(prior: &Prior, positions: &[usize]) -> f64 {
    let mut sum = 0.0;
    for position in positions {
        let scarce = prior.scarce.binary_search_by_key(position, |&(cell, _)| cell);
        sum += scarce.map_or(1.0, |at| f64::from(prior.scarcity(prior.scarce[at].1)).sqrt());
    }
    sum / positions.len() as f64
}

fn mean_in_cells(conditioned: &Conditioned, gauge: &Gauge, clip: bool) -> Result<f64> {
    let tiles = gauge.positions.par_chunks(TILE);
    let tiles =
        tiles.map(|positions| values_in_cells(conditioned, gauge.property, positions, clip));
    let values = tiles.collect::<Result<Vec<_>>>()?.into_iter().flatten();
    Ok(values.map(f64::from).sum::<f64>() / gauge.positions.len() as f64)
}

/// Returns a property's scaled values in some cells, as the field has them.
fn values_in_cells(
    conditioned: &Conditioned,
    property: usize,
    positions: &[usize],
    clip: bool,
) -> Result<Vec<f32>> {
    let Conditioned { prior, site, .. } = conditioned;
    let tiling = prior.tiling(site);
    if !(clip && tiling.is_saturation(property)) {
        return unlimited_values(conditioned, property, positions);
    }
    // The limit on one phase depends on the others.
    let count = positions.len();
    let mut values = vec![0.0; prior.properties() * count];
    for (phase, values) in values.chunks_mut(count).enumerate() {
        if tiling.is_saturation(phase) {
            values.copy_from_slice(&unlimited_values(conditioned, phase, positions)?);
        }
    }
    tiling.limit_saturations(&mut values, count);
    Ok(values[property * count..][..count].to_vec())
}

fn unlimited_values(
    conditioned: &Conditioned,
    property: usize,
    positions: &[usize],
) -> Result<Vec<f32>> {
    let Prior { basis, places, .. } = conditioned.prior;
    let loadings: Mat<f32> = basis.loadings(property, positions);
    let points = places.points(property, positions.iter().copied());
    let targets = Prior::cell_targets(property, loadings.as_ref(), &points);
    Ok(conditioned.estimate(&[targets], Bands::None)?.means)
}
