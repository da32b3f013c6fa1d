//! Where the cells lie on the map.

use std::array::from_fn;

use serde::{Deserialize, Serialize};

use super::Grid;
use crate::Result;

/// Metres. No map comes near, and lengths and their squares then stay finite in 32 bits.
const FARTHEST: f64 = 1e12;

/// The unit of a map's coordinates.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub enum LengthUnit {
    /// Metres.
    #[default]
    #[serde(rename = "m")]
    Metres,
    /// International feet.
    #[serde(rename = "ft")]
    Feet,
    /// Centimetres, as in a simulator's laboratory units.
    #[serde(rename = "cm")]
    Centimetres,
}

impl LengthUnit {
    /// Its length in metres.
    pub fn metres(self) -> f64 {
        match self {
            Self::Metres => 1.0,
            Self::Feet => 0.3048,
            Self::Centimetres => 0.01,
        }
    }

    /// A coordinate in this unit, to the thousandths that a [`Geometry`] holds.
    pub(crate) fn rounded(self, metres: f64) -> f64 {
        (metres / self.metres() * 1e3).round() / 1e3
    }

    /// Its symbol.
    pub fn name(self) -> &'static str {
        match self {
            Self::Metres => "m",
            Self::Feet => "ft",
            Self::Centimetres => "cm",
        }
    }
}

/// The eight corners of each active cell, by position.
///
/// A point is `[east, north, depth]` in metres, in the coordinates of the map. The corner
/// `di + 2 dj + 4 dk` lies on the far side of the cell along each axis whose `d` is 1, as in
/// ECLIPSE. Cells share no corners, so a fault may part them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Geometry {
    /// A point near the cells. In 32 bits a UTM northing is good to half a metre, and an offset of
    /// 10 km to a millimetre.
    origin: [f64; 3],
    #[serde(with = "crate::packed")]
    offsets: Vec<[[f32; 3]; 8]>,
    map_unit: LengthUnit,
}

impl Geometry {
    /// From the `corners` of each active cell, in metres whatever the map's own unit is.
    pub fn new(
        corners: impl IntoIterator<Item = [[f64; 3]; 8]>,
        map_unit: LengthUnit,
    ) -> Result<Self> {
        let mut corners = corners.into_iter().peekable();
        let first = corners.peek().ok_or_else(|| invalid!("the geometry has no cell"))?;
        let origin = first[0].map(f64::round);
        let mut offsets = Vec::with_capacity(corners.size_hint().0);
        for cell in corners {
            if let Some(value) =
                cell.as_flattened().iter().find(|v| v.is_nan() || v.abs() > FARTHEST)
            {
                return Err(invalid!("an active cell has a corner at the coordinate {value:e}"));
            }
            offsets.push(cell.map(|point| from_fn(|axis| (point[axis] - origin[axis]) as f32)));
        }
        Ok(Self { origin, offsets, map_unit })
    }

    /// Boxes of one `size` in metres, with i to the east and j to the north of the origin.
    pub fn regular(grid: &Grid, size: [f64; 3]) -> Result<Self> {
        let corners = |position| {
            let cell = grid.active_cell(position);
            let first = [cell.i, cell.j, cell.layer.unwrap_or(0)];
            from_fn(|corner| {
                from_fn(|axis| (first[axis] + (corner >> axis & 1)) as f64 * size[axis])
            })
        };
        Self::new((0..grid.active_cells()).map(corners), LengthUnit::Metres)
    }

    /// The number of cells.
    pub fn cells(&self) -> usize {
        self.offsets.len()
    }

    /// The unit in which the map itself is drawn.
    pub fn map_unit(&self) -> LengthUnit {
        self.map_unit
    }

    /// The corners of the cell at a position below [`cells`](Self::cells).
    pub fn corners(&self, position: usize) -> [[f64; 3]; 8] {
        self.offsets[position]
            .map(|point| from_fn(|axis| self.origin[axis] + f64::from(point[axis])))
    }

    /// The mean of a cell's corners.
    pub fn centre(&self, position: usize) -> [f64; 3] {
        let corners = self.corners(position);
        from_fn(|axis| corners.iter().map(|point| point[axis]).sum::<f64>() / 8.0)
    }

    /// A cell's outline seen from above, halfway between its top and its base, as a ring.
    pub fn footprint(&self, position: usize) -> [[f64; 2]; 4] {
        let corners = self.corners(position);
        [0, 1, 3, 2].map(|top| from_fn(|axis| corners[top][axis].midpoint(corners[top + 4][axis])))
    }

    /// The least and the greatest of each coordinate.
    pub fn bounds(&self) -> [[f64; 3]; 2] {
        let points = self.offsets.as_flattened();
        [f32::min, f32::max].map(|extreme| {
            from_fn(|axis| {
                let offset = points.iter().map(|point| point[axis]).reduce(extreme);
                self.origin[axis] + f64::from(offset.unwrap_or(0.0))
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_regular_cell_has_its_corners_in_the_simulators_order() {
        let mask: Vec<bool> = (0..12).map(|index| index != 0).collect();
        let geometry = Geometry::regular(&Grid::new(&[3, 2, 2], &mask).unwrap(), [50.0, 20.0, 4.0]);
        let geometry = geometry.unwrap();
        // The last cell, [2, 1, 1].
        let corners = geometry.corners(10);
        assert_eq!(corners[0], [100.0, 20.0, 4.0]);
        assert_eq!([corners[1][0], corners[2][1], corners[4][2]], [150.0, 40.0, 8.0]);
        assert_eq!(geometry.centre(10), [125.0, 30.0, 6.0]);
        assert_eq!(geometry.footprint(10), [[100., 20.], [150., 20.], [150., 40.], [100., 40.]]);
        assert_eq!(geometry.bounds(), [[0.0; 3], [150.0, 40.0, 8.0]]);
    }

    #[test]
    fn a_geometry_of_several_blocks_is_stored_and_read_back() {
        let geometry = Geometry::regular(&Grid::full(&[120, 100]).unwrap(), [8.0; 3]).unwrap();
        let stored = rmp_serde::to_vec_named(&geometry).unwrap();
        assert!(rmp_serde::from_slice::<Geometry>(&stored).unwrap() == geometry);
    }

    #[test]
    fn utm_coordinates_keep_their_millimetres() {
        let (near, far) =
            ([456_789.123, 6_789_012.345, 2500.5], [461_789.456, 6_794_012.678, 2600.]);
        let geometry = Geometry::new([[near; 8], [far; 8]], LengthUnit::Metres).unwrap();
        for (found, given) in geometry.centre(1).into_iter().zip(far) {
            assert!((found - given).abs() < 1e-3, "{found} for {given}");
        }
        for wrong in [f64::NAN, f64::INFINITY, 1e30] {
            assert!(Geometry::new([[near; 8], [[wrong; 3]; 8]], LengthUnit::Metres).is_err());
        }
    }
}
