//! One geometry, one set of regions and the pore volumes, from those of every run.

use std::array::from_fn;
use std::rc::Rc;

use crate::Result;
use crate::field::{Geometry, Grid};
use crate::formats::context::ReadContext;
use crate::formats::loaded::LoadedRun;
use crate::formats::message::few;
use crate::formats::statics::Corners;

/// The corners of the cells of `grid`, the dataset's. A cell that stands for several layers reaches
/// from the top of the first that any run has to the base of the last.
pub(super) fn geometry(
    runs: &[LoadedRun],
    grid: &Grid,
    context: &ReadContext,
) -> Result<Option<Geometry>> {
    let mut meshes = runs.iter().filter_map(|run| Some(&run.statics.mesh.as_ref()?.0));
    let Some(mesh) = meshes.find(|mesh| mesh.shape.starts_with(grid.shape())) else {
        return Ok(None);
    };
    let mut reach = vec![None; grid.active_cells()];
    for LoadedRun { statics, .. } in runs {
        for (position, [top, base]) in statics.on(grid, &statics.reach) {
            let [first, last] = reach[position].unwrap_or([top, base]);
            reach[position] = Some([top.min(first), base.max(last)]);
        }
    }
    let corners = |(position, reach): (usize, Option<[usize; 2]>)| -> Corners {
        let cell = grid.active_cell(position);
        // Averaged runs may differ in their number of layers.
        let [first, last] =
            reach.unwrap_or([cell.layer.unwrap_or(0); 2]).map(|layer| layer.min(mesh.shape[2] - 1));
        let top = (mesh.corners)([cell.i, cell.j, first]);
        let base = if last == first { top } else { (mesh.corners)([cell.i, cell.j, last]) };
        from_fn(|corner| if corner < 4 { top[corner] } else { base[corner] })
    };
    context.budget.allow("the geometry", &[reach.len(), size_of::<[[f32; 3]; 8]>()])?;
    let geometry = Geometry::new(reach.into_iter().enumerate().map(corners), mesh.map_unit);
    let geometry = geometry.and_then(|geometry| {
        let [least, greatest] = geometry.bounds();
        ensure!(least[..2] != greatest[..2], "all cells lie at one point of the map");
        Ok(geometry)
    });
    Ok(geometry
        .inspect_err(|error| context.warn(format!("{error}; the geometry is left out")))
        .ok())
}

/// Each cell's region, as the first run that has the cell gives it.
pub(super) fn regions(runs: &[LoadedRun], grid: &Grid, context: &ReadContext) -> Option<Vec<i32>> {
    runs.iter().find(|run| run.statics.regions.is_some())?;
    let (mut regions, mut differ) = (vec![None; grid.active_cells()], false);
    for LoadedRun { statics, .. } in runs {
        for (position, region) in statics.on(grid, statics.regions.as_deref().unwrap_or_default()) {
            differ |= *regions[position].get_or_insert(region) != region;
        }
    }
    if differ {
        context.warn("the runs differ in their regions; each cell takes its region from the first run that has it");
    }
    Some(regions.into_iter().map(Option::unwrap_or_default).collect())
}

/// The pore volumes on `grid`: one list where all runs agree, else one for each, and none if no run
/// has any. A run without its own takes the mean of the others. The runs give up their statics.
pub(super) fn pore_volumes(
    runs: &mut [LoadedRun],
    grid: &Grid,
    context: &ReadContext,
) -> Vec<Vec<f32>> {
    let lacking = runs.iter().filter(|run| run.statics.pore_volumes.is_none());
    let (lacking, names) = (lacking.clone().count(), few(lacking.map(|run| &run.name)));
    if lacking == runs.len() {
        return Vec::new();
    }
    if lacking > 0 {
        context.warn(format!(
            "these runs have no pore volumes, so the mean of the other runs' is used; add their INIT files or an array porv: {names}"
        ));
    }
    let mut means = vec![(0.0, 0.0); grid.active_cells()];
    let mut all = Vec::<Option<Rc<Vec<f32>>>>::new();
    for statics in runs.iter_mut().map(|run| std::mem::take(&mut run.statics)) {
        all.push(statics.pore_volumes.as_ref().map(|own| {
            let mut volumes = vec![0.0; grid.active_cells()];
            for (position, volume) in statics.on(grid, own) {
                volumes[position] = volume;
                let (sum, count) = &mut means[position];
                (*sum, *count) = (*sum + f64::from(volume), *count + 1.0);
            }
            let first = all.iter().flatten().next().filter(|first| first[..] == volumes);
            first.cloned().unwrap_or_else(|| volumes.into())
        }));
    }
    let mean: Vec<f32> =
        means.into_iter().map(|(sum, count)| (sum / f64::max(count, 1.0)) as f32).collect();
    if all.iter().flatten().is_sorted_by(|a, b| Rc::ptr_eq(a, b)) {
        return vec![mean];
    }
    all.into_iter().map(|own| own.map_or_else(|| mean.clone(), Rc::unwrap_or_clone)).collect()
}
