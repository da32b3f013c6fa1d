//! The mean pressure and the phases' volumes, in the field and in each region.
//!
//! The variance of a total is the posterior's, plus that which the runs' own pore volumes make.

use indexmap::IndexMap;

use super::{Bands, Conditioned};
use crate::Result;
use crate::method::kriging::prior::{Total, Zones};
use crate::method::{Percentiles, Volumes};
use crate::smoother::VariableId;

/// Returns none if the prior has no zones. The middles are the sums over `field`, which has the
/// scaled values of the active cells.
pub(crate) fn volumes(conditioned: &Conditioned, field: &[f32]) -> Result<Option<Volumes>> {
    let Some(zones) = &conditioned.prior.zones else { return Ok(None) };
    let mut by_zone = vec![IndexMap::new(); 1 + zones.regions.len()];
    for total in &zones.totals {
        let name = Total::name(&conditioned.site.properties()[total.blocks.property]);
        for (totals, found) in
            by_zone.iter_mut().zip(percentiles(conditioned, zones, total, field)?)
        {
            totals.extend(name.clone().map(|name| (name, found)));
        }
    }
    let field = by_zone.remove(0);
    let regions = zones.regions.iter().map(i32::to_string).zip(by_zone).collect();
    Ok(Some(Volumes { field, regions }))
}

/// Returns one total in each zone.
fn percentiles(
    conditioned: &Conditioned,
    zones: &Zones,
    total: &Total,
    field: &[f32],
) -> Result<Vec<Percentiles>> {
    let Conditioned { prior, site, .. } = conditioned;
    let index = total.blocks.property;
    let property = &site.properties()[index];
    let values = &field[index * site.grid().active_cells()..];
    let means =
        zones.means(site, site.pore_volumes().unwrap_or_default(), |cell| values[cell].into());
    let variances = conditioned.estimate(&[total.blocks.targets()], Bands::OfZones)?.variances;
    let mut found = Vec::with_capacity(means.len());
    for (number, zone) in means.into_iter().enumerate() {
        let mid =
            Total::of_mean(property, prior.variables[index].restore(zone.mean), zone.pore_volume);
        let of_mean = conditioned.deviation(VariableId(index))(variances[number]).into();
        let of_field = Total::of_mean(property, of_mean, zone.pore_volume);
        found.push(Percentiles::new(property, mid, of_field.hypot(total.spreads[number] * mid)));
    }
    Ok(found)
}
