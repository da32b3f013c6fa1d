//! What a run's files say of its rock: where the cells lie, their pore volumes and their regions.

use std::array::from_fn;
use std::rc::Rc;

use super::context::{ReadContext, few};
use super::layers::Projection;
use super::loaded::LoadedRun;
use crate::field::{Geometry, Grid, LengthUnit};
use crate::{Error, Result};

/// In m3: 42 US gallons of 231 cubic inches.
pub(super) const BARREL: f64 = 0.158_987_294_928;

/// A cell's corners in metres, in the order of [`Geometry`].
pub(super) type Corners = [[f64; 3]; 8];

/// The corners of any cell `[i, j, layer]` of a file's grid.
pub(super) struct Mesh {
    pub shape: [usize; 3],
    pub corners: Box<dyn Fn([usize; 3]) -> Corners>,
    pub map_unit: LengthUnit,
}

/// One run's. Lists that equal the previous run's are shared with it.
#[derive(Default)]
pub(super) struct Statics {
    /// The index of each cell that the lists are of. The run may lose some of them later.
    cells: Rc<[u32]>,
    /// In m3.
    pore_volumes: Option<Rc<[f32]>>,
    regions: Option<Rc<[i32]>>,
    /// The first and last layer of the file that each cell of a 2-D grid stands for.
    reach: Rc<[[usize; 2]]>,
    /// That of the first run that has one, with the fingerprint of its source.
    mesh: Option<Rc<(Mesh, u64)>>,
}

impl Statics {
    /// `pore_volumes` in m3 and `regions` have a value for each place of the file's arrays.
    pub(super) fn new(
        projection: &Projection,
        pore_volumes: Option<&[f32]>,
        regions: Option<&[i32]>,
        previous: Option<&Self>,
        context: &ReadContext,
    ) -> Self {
        let regions = regions.map(|regions| {
            let (regions, is_mixed) = projection.prevailing(regions);
            if is_mixed {
                context.warn("some cells join parts that lie in different regions, and each is given to the region with most of its pore volume; volumes by region are then approximate");
            }
            shared(regions, previous.and_then(|previous| previous.regions.as_ref()))
        });
        let pore_volumes = pore_volumes.map(|volumes| {
            let before = previous.and_then(|previous| previous.pore_volumes.as_ref());
            shared(projection.totals(volumes), before)
        });
        Self {
            cells: shared(projection.grid.active().into(), previous.map(|other| &other.cells)),
            pore_volumes,
            regions,
            reach: shared(projection.reach.clone(), previous.map(|other| &other.reach)),
            mesh: previous.and_then(|previous| previous.mesh.clone()),
        }
    }

    /// Reads the mesh, unless an earlier run had one: a dataset has one geometry. A mesh that
    /// cannot be read costs only itself.
    pub(super) fn locate(
        &mut self,
        source: &str,
        fingerprint: u64,
        read: impl FnOnce() -> Result<Mesh>,
        context: &ReadContext,
    ) -> Result<()> {
        match self.mesh.as_deref() {
            Some((_, first)) if *first == fingerprint => {}
            Some(_) => context.warn("the runs differ in where their cells lie; maps and distances take the first run's geometry"),
            None => match read() {
                Ok(mesh) => self.mesh = Some(Rc::new((mesh, fingerprint))),
                Err(Error::Invalid(cause) | Error::Unreadable(cause)) => {
                    context.warn_about(source, format!("{cause}; the geometry is left out"));
                }
                Err(error) => return Err(error),
            },
        }
        Ok(())
    }

    /// A list's values, each with the position of its cell in `grid`, where it is active there.
    fn on<'a, T: Copy>(
        &'a self,
        grid: &'a Grid,
        list: &'a [T],
    ) -> impl Iterator<Item = (usize, T)> + 'a {
        let (active, mut position) = (grid.active(), 0);
        self.cells.iter().zip(list).filter_map(move |(index, &value)| {
            position += active[position..].iter().take_while(|other| *other < index).count();
            (active.get(position) == Some(index)).then_some((position, value))
        })
    }
}

fn shared<T: PartialEq>(list: Vec<T>, previous: Option<&Rc<[T]>>) -> Rc<[T]> {
    previous.filter(|previous| previous[..] == list).cloned().unwrap_or_else(|| list.into())
}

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
            "these runs have no pore volumes, and take the mean of the others'; add their INIT or an array porv: {names}"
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
