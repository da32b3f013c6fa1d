//! Which cell each value of a restart's arrays belongs to, and that cell's pore volume and region.

use super::cases::Case;
use super::header::Header;
use super::mesh;
use super::records::main_grid;
use crate::Result;
use crate::formats::InputFile;
use crate::formats::context::ReadContext;
use crate::formats::layers::Projection;
use crate::formats::options::Layers;
use crate::formats::statics::Statics;

/// What a cell of the whole grid costs while the projection is made.
const CELL_BYTES: usize = 48;

/// What the EGRID and INIT files say of the main grid.
#[derive(Default)]
pub(super) struct MainGrid {
    /// Of the EGRID.
    shape: Option<[usize; 3]>,
    dual_porosity: Option<bool>,
    actnum: Option<Vec<i32>>,
    /// Whether the EGRID is another case's, whose ACTNUM counts for less than this case's INIT.
    is_borrowed: bool,
    /// Of the INIT.
    pore_volumes: Option<Vec<f32>>,
    regions: Option<Vec<i32>>,
    pub header: Option<Header>,
    pub keywords: Vec<String>,
}

/// The cell of each value of a restart's arrays, with its pore volume and region.
pub(super) struct Places {
    pub projection: Projection,
    volumes: Option<Vec<f32>>,
    regions: Option<Vec<i32>>,
}

impl MainGrid {
    pub(super) fn read(case: &Case, shape: [usize; 3], context: &ReadContext) -> Result<Self> {
        let mut layout = Self { is_borrowed: case.borrows_grid, ..Self::default() };
        if let Some(file) = case.grid {
            layout.read_grid(file, shape, context).map_err(|error| error.within(&file.name))?;
        }
        if let Some(file) = case.init {
            layout.read_init(file, shape, context).map_err(|error| error.within(&file.name))?;
        }
        Ok(layout)
    }

    fn read_grid(
        &mut self,
        file: &InputFile,
        [nx, ny, nz]: [usize; 3],
        context: &ReadContext,
    ) -> Result<()> {
        let (mut records, found) = main_grid(file, context)?;
        let mut integers =
            |keyword| found.get(keyword).map(|record| records.integers(record)).transpose();
        self.dual_porosity =
            integers("FILEHEAD")?.and_then(|items| Some(matches!(items.get(5)?, 1 | 2)));
        self.actnum = integers("ACTNUM")?;
        self.shape = integers("GRIDHEAD")?.and_then(|items| {
            Some([*items.get(1)?, *items.get(2)?, *items.get(3)?].map(|n| n.max(0) as usize))
        });
        if let Some(own) = self.shape {
            ensure!(
                own[..2] == [nx, ny] && (own[2] == nz || 2 * own[2] == nz),
                "its grid has the shape {own:?}, but the restart's has {:?}; check that the files are of one case",
                [nx, ny, nz]
            );
        }
        Ok(())
    }

    fn read_init(
        &mut self,
        file: &InputFile,
        shape: [usize; 3],
        context: &ReadContext,
    ) -> Result<()> {
        let (mut records, found) = main_grid(file, context)?;
        self.header = found
            .get("INTEHEAD")
            .map(|record| records.integers(record))
            .transpose()?
            .map(Header::new);
        self.header.as_ref().map_or(Ok(()), |header| header.check_shape(shape))?;
        self.pore_volumes = found.get("PORV").map(|record| records.reals(record)).transpose()?;
        let regions = found.get("FIPNUM").filter(|record| record.is_numeric());
        self.regions = regions.map(|record| records.integers(record)).transpose()?;
        self.keywords = found.into_keys().collect();
        Ok(())
    }

    /// Whether the restart's layers are those of the matrix and then those of the fractures.
    pub(super) fn is_dual(&self, shape: [usize; 3], flagged: bool) -> bool {
        let halved = self.shape.is_some_and(|own| 2 * own[2] == shape[2]);
        halved || (self.dual_porosity.unwrap_or(flagged) && shape[2].is_multiple_of(2))
    }

    /// Where the values of arrays of `length` belong. `layers` counts those of the rock, not of the restart.
    pub(super) fn places(
        &self,
        shape: [usize; 3],
        layers: usize,
        length: usize,
        context: &ReadContext,
    ) -> Result<Places> {
        let [nx, ny, nz] = shape;
        context
            .budget
            .allow(format_args!("a grid of shape {shape:?}"), &[nx, ny, nz, CELL_BYTES])?;
        let cells = nx * ny * nz;
        let active = self.active(cells, length)?;
        // Arrays hold the active cells only, or, from some programs, all.
        let stored: Vec<_> = (0..cells).filter(|&cell| active[cell] || length == cells).collect();
        let volumes = self.pore_volumes.as_deref().and_then(|all| self.at(all, &stored, &active));
        let regions = self.regions.as_deref().and_then(|all| self.at(all, &stored, &active));
        let combines = layers < nz || (context.options.layers == Layers::Average && nz > 1);
        ensure!(
            volumes.is_some() || !combines,
            "{} needs the pore volumes; add the INIT file, which a simulator writes if the deck has the keyword INIT",
            if layers < nz { "joining matrix and fractures" } else { "layers: the average" }
        );
        let places = stored.iter().enumerate().map(|(place, &cell)| {
            let volume = volumes.as_ref().map_or(1.0, |volumes| volumes[place]);
            let (i, j, k) = (cell % nx, cell / nx % ny, cell / (nx * ny) % layers);
            active[cell].then_some(((i * ny + j) * layers + k, f64::from(volume)))
        });
        let projection = Projection::new([nx, ny, layers], places, context.options.layers)?;
        Ok(Places { projection, volumes, regions })
    }

    /// An array of the INIT at the `stored` cells. It has all cells, or else the INIT's active ones,
    /// which are not this run's if the INIT is borrowed.
    fn at<T: Copy + Default>(
        &self,
        array: &[T],
        stored: &[usize],
        active: &[bool],
    ) -> Option<Vec<T>> {
        let volumes = self.pore_volumes.iter().filter(|volumes| volumes.len() == active.len());
        let porous = volumes.map(|volumes| volumes.iter().map(|&volume| volume > 0.0).collect());
        let mut masks = [vec![true; active.len()]].into_iter().chain(porous).chain([active.into()]);
        let mask = masks.find(|mask| mask.iter().filter(|&&has| has).count() == array.len())?;
        let mut values = array.iter().copied();
        let next = |has| if has { values.next().unwrap_or_default() } else { T::default() };
        let all: Vec<T> = mask.into_iter().map(next).collect();
        Some(stored.iter().map(|&cell| all[cell]).collect())
    }

    /// The run's statics. `restart` is the header that gives the units where the INIT's does not.
    pub(super) fn statics(
        &self,
        case: &Case,
        places: &Places,
        restart: &Header,
        previous: Option<&Statics>,
        context: &ReadContext,
    ) -> Result<Statics> {
        let units = self.header.as_ref().filter(|own| own.pressure_unit().is_some());
        let unit = units.unwrap_or(restart).volume_unit();
        let in_m3 =
            |all: &Vec<f32>| Vec::from_iter(all.iter().map(|&v| (f64::from(v) * unit) as f32));
        let volumes = places.volumes.as_ref().map(in_m3);
        let (volumes, regions) = (volumes.as_deref(), places.regions.as_deref());
        let mut statics = Statics::new(&places.projection, volumes, regions, previous, context);
        if let Some((file, [nx, ny, _])) = case.grid.zip(self.shape) {
            let shape = [nx, ny, places.projection.layers];
            mesh::locate(&mut statics, file, shape, restart.length_unit(), context)
                .map_err(|error| error.within(&file.name))?;
        }
        Ok(statics)
    }

    /// The active cells, i fastest: by the case's own ACTNUM if that fits the arrays, else by pore volume.
    fn active(&self, cells: usize, length: usize) -> Result<Vec<bool>> {
        let flagged = self.actnum.as_ref().and_then(|flags| match flags.len() {
            count if count == cells => Some(flags.iter().map(|&flag| flag > 0).collect()),
            // 1 is the matrix, 2 the fracture, 3 both.
            count if 2 * count == cells => Some(
                [1, 2]
                    .iter()
                    .flat_map(|bit| flags.iter().map(move |flag| flag & bit != 0))
                    .collect(),
            ),
            _ => None,
        });
        let porous = self.pore_volumes.as_ref().filter(|volumes| volumes.len() == cells);
        let porous = porous.map(|volumes| volumes.iter().map(|&volume| volume > 0.0).collect());
        let count = |mask: &Vec<bool>| mask.iter().filter(|&&active| active).count();
        let masks: [Option<Vec<bool>>; 2] = [flagged, porous];
        let mut fitting = masks.iter().flatten().filter(|mask| count(mask) == length);
        if let Some(mask) = if self.is_borrowed { fitting.next_back() } else { fitting.next() } {
            return Ok(mask.clone());
        }
        let [by_flag, by_volume] = masks.each_ref().map(|mask| {
            mask.as_ref()
                .map_or("is missing".into(), |mask| format!("has {} active cells", count(mask)))
        });
        ensure!(
            length == cells,
            "the restart's arrays have {length} values for {cells} cells, but ACTNUM {by_flag} and PORV {by_volume}; add this case's own EGRID and INIT"
        );
        let [flagged, porous] = masks;
        Ok(porous.or(flagged).unwrap_or_else(|| vec![true; cells]))
    }
}
