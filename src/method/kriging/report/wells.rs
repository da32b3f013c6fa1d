//! What each well should show.

use super::Conditioned;
use crate::Result;
use crate::field::Quantity;
use crate::method::{Estimate, WellEstimate};
use crate::smoother::Targets;

/// Returns each quantity of each well that the runs have, without a reading's noise.
pub(crate) fn wells(conditioned: &Conditioned) -> Result<Vec<WellEstimate>> {
    let Conditioned { prior, site, .. } = conditioned;
    let points = prior.well_points(site);
    let scaled = conditioned.estimate(&[Targets::rows(prior.group_of_wells(), &points)], true)?;
    let mut estimates = Vec::with_capacity(points.len());
    for (row, &(well, quantity)) in prior.wells.rows.iter().enumerate() {
        let variable = points.get(row).variable;
        let most = if quantity == Quantity::WaterCut { 1.0 } else { f64::INFINITY };
        let value = prior.variable(variable).restore(scaled.means[row].into()).clamp(0.0, most);
        let factor = conditioned.deviation_factor(variable, variable.0);
        let std = factor * f64::from(scaled.variances[row]).sqrt();
        estimates.push(WellEstimate { well, quantity, estimate: Estimate { value, std } });
    }
    Ok(estimates)
}
