//! What each well should show.

use super::{Bands, Conditioned};
use crate::Result;
use crate::field::Quantity;
use crate::method::kriging::observe::Operator;
use crate::method::kriging::prior::Prior;
use crate::method::{Estimate, Source, WellEstimate};
use crate::smoother::Targets;

/// Returns each quantity of each well that the runs have, without a reading's noise.
pub(crate) fn wells(conditioned: &Conditioned) -> Result<Vec<WellEstimate>> {
    let Conditioned { prior, site, .. } = conditioned;
    let points = prior.well_points(site);
    let scaled = conditioned
        .estimate(&[Targets::rows(prior.group_of_wells(), &points)], Bands::OfVariables)?;
    let mut estimates = Vec::with_capacity(points.len());
    for (row, &(well, quantity)) in prior.wells.rows.iter().enumerate() {
        let variable = points.get(row).variable;
        let most = if quantity == Quantity::WaterCut { 1.0 } else { f64::INFINITY };
        let value = prior.variable(variable).restore(scaled.means[row].into()).clamp(0.0, most);
        let std = conditioned.deviation(variable)(scaled.variances[row]).into();
        estimates.push(WellEstimate { well, quantity, estimate: Estimate { value, std } });
    }
    Ok(estimates)
}

/// Returns the least, the median and the greatest of what a source reads in the runs at a time, or
/// none if they lack it.
pub(crate) fn range_of_runs(prior: &Prior, source: &Source, time: f64) -> Option<[f64; 3]> {
    let variable = prior.variable(prior.variable_of(source)?);
    let operator = match source {
        Source::Gauge(gauge) => Operator::of_gauge(&prior.basis, gauge),
        Source::Well(well, quantity) => Operator::of_row(prior.wells.row(*well, *quantity)?),
    };
    let knots = prior.runs.get(operator.store);
    let bracket = knots.locate(time);
    let mut values = Vec::from_iter(
        knots.runs().iter().map(|run| variable.restore(operator.read(run, &bracket))),
    );
    values.sort_by(f64::total_cmp);
    let last = values.len() - 1;
    Some([values[0], 0.5 * (values[last / 2] + values[last.div_ceil(2)]), values[last]])
}
