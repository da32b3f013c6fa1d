//! Which cell each value of a restart's arrays belongs to.

use std::collections::HashMap;

use super::cases::Case;
use super::header::Header;
use super::records::{Record, Records};
use crate::Result;
use crate::formats::Input;
use crate::formats::intake::Intake;
use crate::formats::layers::Projection;
use crate::formats::options::Layers;

/// What a cell of the whole grid costs while the projection is made.
const CELL_BYTES: usize = 16;

/// What the EGRID and INIT files say of the main grid.
#[derive(Default)]
pub(super) struct Geometry {
    /// Of the EGRID.
    shape: Option<[usize; 3]>,
    dual_porosity: Option<bool>,
    actnum: Option<Vec<i32>>,
    pore_volumes: Option<Vec<f32>>,
    /// Of the INIT.
    pub header: Option<Header>,
    pub keywords: Vec<String>,
}

impl Geometry {
    pub(super) fn read(case: &Case, shape: [usize; 3], intake: &Intake) -> Result<Self> {
        let mut geometry = Self::default();
        if let Some(file) = case.grid {
            geometry.read_grid(file, shape, intake).map_err(|error| error.within(&file.name))?;
        }
        if let Some(file) = case.init {
            geometry.read_init(file, shape, intake).map_err(|error| error.within(&file.name))?;
        }
        Ok(geometry)
    }

    fn read_grid(&mut self, file: &Input, [nx, ny, nz]: [usize; 3], intake: &Intake) -> Result<()> {
        let (mut records, found) = main_grid(file, intake)?;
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
                "its grid has the shape {own:?}, but the restart's has {:?}; are the files of one case?",
                [nx, ny, nz]
            );
        }
        Ok(())
    }

    fn read_init(&mut self, file: &Input, shape: [usize; 3], intake: &Intake) -> Result<()> {
        let (mut records, found) = main_grid(file, intake)?;
        self.header = found
            .get("INTEHEAD")
            .map(|record| records.integers(record))
            .transpose()?
            .map(Header::new);
        self.header.as_ref().map_or(Ok(()), |header| header.check_shape(shape))?;
        self.pore_volumes = found.get("PORV").map(|record| records.reals(record)).transpose()?;
        self.keywords = found.into_keys().collect();
        Ok(())
    }

    /// Whether the restart's layers are those of the matrix and then those of the fractures.
    pub(super) fn is_dual(&self, shape: [usize; 3], flagged: bool) -> bool {
        let halved = self.shape.is_some_and(|own| 2 * own[2] == shape[2]);
        halved || (self.dual_porosity.unwrap_or(flagged) && shape[2].is_multiple_of(2))
    }

    /// The projection of arrays of `length` values. `layers` counts those of the rock, not of the restart.
    pub(super) fn projection(
        &self,
        shape: [usize; 3],
        layers: usize,
        length: usize,
        intake: &Intake,
    ) -> Result<Projection> {
        let [nx, ny, nz] = shape;
        intake
            .budget
            .allow(format_args!("a grid of shape {shape:?}"), &[nx, ny, nz, CELL_BYTES])?;
        let cells = nx * ny * nz;
        let active = self.active(cells, length)?;
        let volumes = self
            .pore_volumes
            .as_deref()
            .filter(|volumes| volumes.len() == cells || volumes.len() == length);
        let combines = layers < nz || (intake.options.layers == Layers::Average && nz > 1);
        ensure!(
            volumes.is_some() || !combines,
            "{} needs the pore volumes; add the INIT file, which the keyword INIT makes a simulator write",
            if layers < nz { "joining matrix and fractures" } else { "layers: the average" }
        );
        // Arrays hold the active cells only, or, from some programs, all.
        let stored = (0..cells).filter(|&cell| active[cell] || length == cells);
        let places = stored.enumerate().map(|(place, cell)| {
            let volume = volumes
                .map_or(1.0, |volumes| volumes[if volumes.len() == cells { cell } else { place }]);
            let (i, j, k) = (cell % nx, cell / nx % ny, cell / (nx * ny) % layers);
            active[cell].then_some(((i * ny + j) * layers + k, f64::from(volume)))
        });
        Projection::new([nx, ny, layers], places, intake.options.layers)
    }

    /// The active cells, i fastest: by ACTNUM if that fits the arrays, else by pore volume.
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
        if let Some(mask) = masks.iter().flatten().find(|mask| count(mask) == length) {
            return Ok(mask.clone());
        }
        let [by_flag, by_volume] = masks.each_ref().map(|mask| {
            mask.as_ref().map_or("is missing".into(), |mask| format!("has {} active", count(mask)))
        });
        ensure!(
            length == cells,
            "the arrays have {length} values for {cells} cells, but ACTNUM {by_flag} and PORV {by_volume}; add this case's own EGRID and INIT"
        );
        let [flagged, porous] = masks;
        Ok(porous.or(flagged).unwrap_or_else(|| vec![true; cells]))
    }
}

/// The records before the first local refinement.
fn main_grid<'a>(
    file: &Input,
    intake: &'a Intake,
) -> Result<(Records<'a>, HashMap<String, Record>)> {
    let mut records = Records::open(file, &intake.budget)?;
    let mut found = HashMap::new();
    while let Some(record) =
        records.next()?.filter(|record| !["LGR", "ENDGRID"].contains(&record.keyword.as_str()))
    {
        found.entry(record.keyword.clone()).or_insert(record);
    }
    Ok((records, found))
}
