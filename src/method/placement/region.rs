//! Parts of the reservoir.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::field::{Cell, Site};

const MOST_CORNERS: usize = 1000;

/// The cells that meet every condition given. A well lies where its first connection does.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Region {
    /// From the first `i` up to, but without, the second.
    pub i: Option<[usize; 2]>,
    /// The same of `j`.
    pub j: Option<[usize; 2]>,
    /// The same of the layer.
    pub layer: Option<[usize; 2]>,
    /// The `[i, j]` of a circle's centre.
    pub center: Option<[f64; 2]>,
    /// Its radius in cells; the rim belongs to it.
    pub radius: Option<f64>,
    /// The `[i, j]` of a polygon's corners; the edges belong to it.
    pub polygon: Option<Vec<[f64; 2]>>,
    /// These cells; without a layer, their whole columns.
    #[cfg_attr(feature = "service", schema(value_type = Option<Vec<Vec<usize>>>))]
    pub cells: Option<Vec<Cell>>,
    /// These wells, or the cells that they are open to.
    pub wells: Option<Vec<String>>,
}

/// A region that has been checked against a site.
pub(super) struct Area<'a> {
    region: &'a Region,
    cells: Option<HashSet<(usize, usize, Option<usize>)>>,
    /// The wells' indices, and their connections.
    wells: Option<(HashSet<usize>, HashSet<Cell>)>,
}

impl Region {
    pub(super) fn on(&self, site: &Site) -> Result<Area<'_>> {
        ensure!(
            *self != Self::default(),
            "the region is empty; give i, j, layer, center and radius, polygon, cells or wells"
        );
        for (axis, range) in [("i", self.i), ("j", self.j), ("layer", self.layer)] {
            let [first, end] = range.unwrap_or([0, 1]);
            ensure!(
                first < end,
                "{axis} is [{first}, {end}], which holds no cell; give the first index and one past the last"
            );
        }
        ensure!(
            self.center.is_some() == self.radius.is_some(),
            "a circle needs both center and radius"
        );
        let radius = self.radius.unwrap_or(0.0);
        ensure!(radius >= 0.0, "radius is {radius}; give one that is not negative");
        let corners = self.polygon.as_ref().map_or(3, Vec::len);
        ensure!(
            (3..=MOST_CORNERS).contains(&corners),
            "polygon has {corners} corners; give 3 to {MOST_CORNERS}"
        );
        let cell = |&Cell { i, j, layer }: &Cell| {
            let named = Cell { i, j, layer: layer.or(site.grid().shape().get(2).map(|_| 0)) };
            site.grid().index(named).map(|_| (i, j, layer))
        };
        let wells = |names: &Vec<String>| -> Result<_> {
            let wells: HashSet<usize> =
                names.iter().map(|name| site.well(name)).collect::<Result<_>>()?;
            let open = wells.iter().flat_map(|&well| &site.wells()[well].connections);
            let open =
                open.map(|cell| Cell::layered(cell.i, cell.j, cell.layer.unwrap_or(0))).collect();
            Ok((wells, open))
        };
        Ok(Area {
            region: self,
            cells: self.cells.as_ref().map(|cells| cells.iter().map(cell).collect()).transpose()?,
            wells: self.wells.as_ref().map(wells).transpose()?,
        })
    }
}

impl Area<'_> {
    /// Whether it holds a cell, or the well with this index that stands there.
    pub(super) fn holds(&self, cell: Cell, well: Option<usize>) -> bool {
        let (region, Cell { i, j, .. }, layer) = (self.region, cell, cell.layer.unwrap_or(0));
        let point = [i as f64, j as f64];
        let within = |range: Option<[usize; 2]>, index| {
            range.is_none_or(|[first, end]| (first..end).contains(&index))
        };
        within(region.i, i)
            && within(region.j, j)
            && within(region.layer, layer)
            && region
                .center
                .zip(region.radius)
                .is_none_or(|([a, b], radius)| (point[0] - a).hypot(point[1] - b) <= radius)
            && self.cells.as_ref().is_none_or(|cells| {
                cells.contains(&(i, j, None)) || cells.contains(&(i, j, Some(layer)))
            })
            && self.wells.as_ref().is_none_or(|(wells, open)| match well {
                Some(well) => wells.contains(&well),
                None => open.contains(&Cell::layered(i, j, layer)),
            })
            && region.polygon.as_ref().is_none_or(|corners| encloses(corners, point))
    }
}

/// Whether a point is on an edge, or a ray from it crosses an odd number of them.
fn encloses(corners: &[[f64; 2]], [i, j]: [f64; 2]) -> bool {
    let mut inside = false;
    for (from, to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let (a, b) = ([from[0] - i, from[1] - j], [to[0] - i, to[1] - j]);
        let turn = a[0] * b[1] - a[1] * b[0];
        if turn == 0.0 && a[0] * b[0] + a[1] * b[1] <= 0.0 {
            return true;
        }
        inside ^= (a[1] > 0.0) != (b[1] > 0.0) && (turn > 0.0) == (b[1] > a[1]);
    }
    inside
}
