//! What a run's files say of its rock: where the cells lie, their pore volumes and their regions.

use std::rc::Rc;

use super::context::ReadContext;
use super::layers::Projection;
use crate::field::{Grid, LengthUnit};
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
    pub pore_volumes: Option<Rc<[f32]>>,
    pub regions: Option<Rc<[i32]>>,
    /// The first and last layer of the file that each cell of a 2-D grid stands for.
    pub reach: Rc<[[usize; 2]]>,
    /// That of the first run that has one, with the fingerprint of its source.
    pub mesh: Option<Rc<(Mesh, u64)>>,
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
    pub(super) fn on<'a, T: Copy>(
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
