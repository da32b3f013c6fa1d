//! The corner-point grid of an EGRID, placed on the map.
//!
//! COORD has a straight pillar through two points at each of the (nx + 1)(ny + 1) nodes of the
//! plan, and ZCORN the depth at which each corner of each cell sits on its pillar. With z the
//! corner's depth, and T and B the pillar's top and bottom,
//!
//! ```text
//! (x, y) = T + (B - T) (z - z_T) / (z_B - z_T)
//! ```
//!
//! MAPAXES gives three points of the map: one on the grid's y axis, the origin O, and one on its x
//! axis. With e_x and e_y the unit vectors from O towards them, the corner lies at
//! `O + x e_x + y e_y`. O is in MAPUNITS, and x, y and z are in GRIDUNIT.

use std::array::from_fn;
use std::collections::HashMap;
use std::hash::{DefaultHasher, Hasher};

use super::records::{KeywordRecord, Records, main_grid};
use crate::Result;
use crate::field::LengthUnit;
use crate::formats::context::ReadContext;
use crate::formats::message::quoted;
use crate::formats::statics::{Corners, Mesh, Statics};
use crate::formats::{InputFile, vocabulary};

/// Items of GRIDHEAD.
const RESERVOIRS: usize = 24;
const RADIAL: usize = 26;

/// Gives `statics` the mesh of an EGRID of this `shape`, whose lengths are in `unit` unless it says.
pub(super) fn locate(
    statics: &mut Statics,
    file: &InputFile,
    shape: [usize; 3],
    unit: LengthUnit,
    context: &ReadContext,
) -> Result<()> {
    let (mut records, found) = main_grid(file, context)?;
    let Some((coord, zcorn)) = found.get("COORD").zip(found.get("ZCORN")) else { return Ok(()) };
    let mut fingerprint = DefaultHasher::new();
    for record in [coord, zcorn].into_iter().chain(found.get("MAPAXES")) {
        records.hash(record, &mut fingerprint)?;
    }
    let read = || {
        let head = found.get("GRIDHEAD").map_or(Ok(Vec::new()), |head| records.integers(head))?;
        let item = |at: usize| head.get(at).copied().unwrap_or(0);
        ensure!(item(RADIAL) <= 0, "the grid is radial");
        ensure!(
            item(RESERVOIRS) <= 1,
            "the grid holds several reservoirs, each with its own pillars (NUMRES)"
        );
        let [nx, ny, nz] = shape;
        ensure!(
            coord.count == 6 * (nx + 1) * (ny + 1) && zcorn.count >= 8 * nx * ny * nz,
            "COORD has {} values and ZCORN {}, which do not fit a grid of shape {shape:?}",
            coord.count,
            zcorn.count
        );
        let map = MapAxes::read(&mut records, &found, unit)?;
        let (pillars, depths) = (records.numbers(coord, |value| value)?, records.reals(zcorn)?);
        let map_unit = map.unit;
        let corners = move |[i, j, k]: [usize; 3]| -> Corners {
            from_fn(|corner| {
                let [di, dj, dk] = [corner & 1, corner >> 1 & 1, corner >> 2];
                let z = depths[((2 * k + dk) * 2 * ny + 2 * j + dj) * 2 * nx + 2 * i + di].into();
                map.place(on_pillar(&pillars[6 * ((j + dj) * (nx + 1) + i + di)..][..6], z))
            })
        };
        Ok(Mesh { shape, corners: Box::new(corners), map_unit })
    };
    statics.locate(&file.name, fingerprint.finish(), read, context)
}

fn on_pillar(pillar: &[f64], z: f64) -> [f64; 3] {
    let (top, bottom) = pillar.split_at(3);
    // A pillar of no length is vertical.
    let along = if bottom[2] == top[2] { 0.0 } else { (z - top[2]) / (bottom[2] - top[2]) };
    let [x, y] = from_fn(|axis| top[axis] + along * (bottom[axis] - top[axis]));
    [x, y, z]
}

/// From the grid's coordinates to the map's, in metres.
struct MapAxes {
    origin: [f64; 2],
    axes: [[f64; 2]; 2],
    grid_unit: LengthUnit,
    unit: LengthUnit,
}

impl MapAxes {
    fn read(
        records: &mut Records,
        found: &HashMap<String, KeywordRecord>,
        default: LengthUnit,
    ) -> Result<Self> {
        let mut texts = |keyword| found.get(keyword).map_or(Ok(Vec::new()), |r| records.texts(r));
        let unit = |texts: &[String], default| match texts.first().filter(|text| !text.is_empty()) {
            None => Ok(default),
            Some(text) => vocabulary::length_unit(text)
                .ok_or_else(|| invalid!("{} is not a known unit of length", quoted(text))),
        };
        let grid = texts("GRIDUNIT")?;
        let grid_unit = unit(&grid, default)?;
        let unit = unit(&texts("MAPUNITS")?, grid_unit)?;
        let mut map = Self { origin: [0.0; 2], axes: [[1.0, 0.0], [0.0, 1.0]], grid_unit, unit };

        // The second item of GRIDUNIT says that COORD is in the map's coordinates already.
        let is_mapped = grid.get(1).is_some_and(|item| item.eq_ignore_ascii_case("MAP"));
        let points = found.get("MAPAXES").filter(|_| !is_mapped);
        let points = points.map_or(Ok(Vec::new()), |axes| records.numbers(axes, |value| value))?;
        if let &[x1, y1, x0, y0, x2, y2] = &points[..] {
            let axes = [[x2 - x0, y2 - y0], [x1 - x0, y1 - y0]];
            // Some programs write zeros for no axes.
            if axes[0][0] * axes[1][1] != axes[0][1] * axes[1][0] {
                map.axes = axes.map(|[x, y]| [x / x.hypot(y), y / x.hypot(y)]);
                map.origin = [x0, y0].map(|value| value * unit.metres());
            }
        }
        Ok(map)
    }

    fn place(&self, point: [f64; 3]) -> [f64; 3] {
        let [x, y, z] = point.map(|value| value * self.grid_unit.metres());
        let [east, north] =
            from_fn(|axis| self.origin[axis] + x * self.axes[0][axis] + y * self.axes[1][axis]);
        [east, north, z]
    }
}
