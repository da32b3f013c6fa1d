//! The grid in plan view: a value and an outline for each column.

use std::array::from_fn;

use serde::Deserialize;

use super::Maps;
use crate::field::{Geometry, Grid, Site};
use crate::{Error, Result};

/// A column's corners in metres east and north, from `[i, j]` round by `[i + 1, j]`.
pub(crate) type Ring = [[f64; 2]; 4];

/// What a map shows of each column.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub(crate) enum Layer {
    One(usize),
    /// The mean through all layers.
    All,
}

impl TryFrom<String> for Layer {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        match text.parse() {
            Ok(layer) => Ok(Self::One(layer)),
            Err(_) if text.eq_ignore_ascii_case("all") => Ok(Self::All),
            Err(_) => Err(invalid!(
                "{text:?} is not a layer; give a layer's number, counted from 0, or \"all\""
            )),
        }
    }
}

impl Layer {
    /// The one `asked` for, by default the first, if it is among so many `layers`.
    pub(crate) fn among(asked: Option<Self>, layers: usize) -> Result<Self> {
        let layer = asked.unwrap_or(Self::One(0));
        if let Self::One(layer) = layer {
            ensure!(layer < layers, "layer: there is no layer {layer}; the last is {}", layers - 1);
        }
        Ok(layer)
    }
}

pub(super) fn geometry_of<'a>(site: &'a Site, purpose: &str) -> Result<&'a Geometry> {
    site.geometry().ok_or_else(|| {
        invalid!("{purpose} needs the cells' coordinates, and the dataset has none; upload it with its EGRID, or with arrays x, y and z")
    })
}

/// The position among the active cells of the cell with this index.
pub(super) fn position(grid: &Grid, index: usize) -> Option<usize> {
    grid.active().binary_search(&(index as u32)).ok()
}

/// A plane's value in each selected column, NaN where there is none.
///
/// Through all layers it is `sum(V x) / sum(V)` over the pore volumes `V`, which for a saturation is
/// the column's own. A column without pore volume has the plain mean.
pub(super) fn column_values(maps: &Maps, plane: usize, site: &Site, layer: Layer) -> Vec<f32> {
    let layers = maps.cell_shape().get(2).copied().unwrap_or(1);
    let pore_volume =
        |at| Some(site.pore_volumes()?[position(site.grid(), maps.selection.index(at))?]);
    let mean = |column: usize, values: &[f32]| {
        let [mut weighted, mut volume, mut sum, mut cells] = [0.0; 4];
        for (at, &value) in (column * layers..).zip(values).filter(|(_, value)| !value.is_nan()) {
            let weight = f64::from(pore_volume(at).unwrap_or(0.0));
            weighted += weight * f64::from(value);
            volume += weight;
            sum += f64::from(value);
            cells += 1.0;
        }
        (if volume > 0.0 { weighted / volume } else { sum / cells }) as f32
    };
    let value = |(column, values): (usize, &[f32])| match layer {
        Layer::One(layer) => values[layer],
        Layer::All => mean(column, values),
    };
    maps.plane(0, plane).chunks_exact(layers).enumerate().map(value).collect()
}

/// The outline of each column of the grid that has an active cell, in C order.
///
/// It is that of the cell in `layer`. Where that is inactive, and through all layers, each corner is
/// the mean of the active cells' corners on its pillar, so that neighbours meet even where pillars lean.
pub(crate) fn outlines(grid: &Grid, geometry: &Geometry, layer: Layer) -> Vec<Option<Ring>> {
    let (ni, nj) = (grid.shape()[0], grid.shape()[1]);
    let pillars = |i: usize, j: usize| {
        [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)].map(|(i, j)| i * (nj + 1) + j)
    };
    let cells = || (0..grid.active_cells()).map(|position| (position, grid.active_cell(position)));
    let mut sums = vec![([0.0; 2], 0.0); (ni + 1) * (nj + 1)];
    for (position, cell) in cells() {
        for (pillar, corner) in
            pillars(cell.i, cell.j).into_iter().zip(geometry.footprint(position))
        {
            let (sum, count) = sums[pillar];
            sums[pillar] = (from_fn(|axis| sum[axis] + corner[axis]), count + 1.0);
        }
    }
    let mean = |pillar: usize| sums[pillar].0.map(|sum| sum / sums[pillar].1);
    let mut rings = vec![None; ni * nj];
    for (position, cell) in cells() {
        let ring = &mut rings[cell.i * nj + cell.j];
        if layer == Layer::One(cell.layer.unwrap_or(0)) {
            *ring = Some(geometry.footprint(position));
        } else {
            ring.get_or_insert_with(|| pillars(cell.i, cell.j).map(mean));
        }
    }
    rings
}

/// The south-west corner and the size of the box around some outlines, unless it has no area.
pub(crate) fn frame<'a>(rings: impl Iterator<Item = &'a Ring>) -> Option<([f64; 2], [f64; 2])> {
    let (mut least, mut most) = ([f64::INFINITY; 2], [f64::NEG_INFINITY; 2]);
    for corner in rings.flatten() {
        least = from_fn(|axis| least[axis].min(corner[axis]));
        most = from_fn(|axis| most[axis].max(corner[axis]));
    }
    let size: [f64; 2] = from_fn(|axis| most[axis] - least[axis]);
    size.iter().all(|&length| length > 0.0).then_some((least, size))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::field::LengthUnit;

    #[test]
    fn columns_on_leaning_pillars_meet_whichever_layers_are_active() {
        // Two columns of two layers, each layer 10 m east of the one above; [1, 0, 0] is inactive.
        let grid = Grid::new(&[2, 1, 2], &[true, true, false, true]).unwrap();
        let upright = Geometry::regular(&grid, [100.0, 50.0, 1.0]).unwrap();
        let lean = |position| upright.corners(position).map(|[x, y, z]| [x + 10.0 * z, y, z]);
        let geometry = Geometry::new((0..3).map(lean), LengthUnit::Metres).unwrap();
        let eastings = |layer| -> Vec<[f64; 2]> {
            let rings = outlines(&grid, &geometry, layer).into_iter().flatten();
            rings.map(|ring| [ring[0][0], ring[1][0]]).collect()
        };
        let shared = (105.0 + 115.0 + 115.0) / 3.0;
        assert_eq!(eastings(Layer::One(1)), [[15.0, 115.0], [115.0, 215.0]]);
        assert_eq!(eastings(Layer::All), [[10.0, shared], [shared, 215.0]]);
        assert_eq!(eastings(Layer::One(0)), [[5.0, 105.0], [shared, 215.0]]);
    }
}
