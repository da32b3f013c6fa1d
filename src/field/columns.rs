//! The grid seen from above: its columns of cells, and the points of a map that lie in each.

use std::ops::Range;

use super::{Geometry, Grid};

/// The active cells that have the same `i` and `j`, within some layers.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Column {
    /// Its index in a flat array over `[i, j]`.
    pub(crate) index: usize,
    /// The positions of its cells, from the top down. There is at least one.
    pub(crate) positions: Range<usize>,
}

/// The points of a map, sorted into strips from west to east so that those in a box are found quickly.
struct Strips {
    /// The width of a strip, from south to north.
    width: f64,
    /// Each point's strip, and its `[x, y, value]`. They ascend by strip, and then by `x`.
    points: Vec<(i64, [f64; 3])>,
}

impl Column {
    /// Returns every column that has an active cell in these layers.
    pub(crate) fn all(grid: &Grid, layers: &Range<usize>) -> Vec<Self> {
        let mut columns: Vec<Self> = Vec::new();
        for (position, &cell) in grid.active().iter().enumerate() {
            let index = cell as usize / grid.layers();
            if !layers.contains(&(cell as usize % grid.layers())) {
                continue;
            }
            match columns.last_mut().filter(|last| last.index == index) {
                Some(last) => last.positions.end = position + 1,
                None => columns.push(Self { index, positions: position..position + 1 }),
            }
        }
        columns
    }

    /// Returns the position of the cell that stands for it on the map, as its pillars may slope.
    pub(crate) fn middle(&self) -> usize {
        self.positions.start.midpoint(self.positions.end)
    }
}

/// Returns the mean value of the points in each column, or NaN where there is none. A point is
/// `[x, y, value]`, with finite coordinates in the map's own unit.
pub(crate) fn means_of_points(
    geometry: &Geometry,
    columns: &[Column],
    points: &[[f64; 3]],
) -> Vec<f64> {
    let strips = Strips::new(geometry, columns.len(), points);
    let mut means = Vec::with_capacity(columns.len());
    for column in columns {
        let outline = geometry.footprint(column.middle());
        let mut sum = 0.0;
        let mut count = 0.0;
        for [x, y, value] in strips.near(&outline) {
            if encloses(&outline, x, y) {
                sum += value;
                count += 1.0;
            }
        }
        means.push(sum / count);
    }
    means
}

impl Strips {
    /// Keeps the points that lie within the grid's bounds, in metres.
    fn new(geometry: &Geometry, columns: usize, points: &[[f64; 3]]) -> Self {
        let [least, greatest] = geometry.bounds();
        let width = ((greatest[1] - least[1]) / (columns as f64).sqrt()).max(1e-6);
        let metres = geometry.map_unit().metres();
        let mut kept = Vec::new();
        for &[x, y, value] in points {
            let point = [x * metres, y * metres, value];
            if (0..2).all(|axis| (least[axis]..=greatest[axis]).contains(&point[axis])) {
                kept.push(((point[1] / width).floor() as i64, point));
            }
        }
        kept.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1[0].total_cmp(&b.1[0])));
        Self { width, points: kept }
    }

    /// Returns the points in the box around an outline, and a few more.
    fn near(&self, outline: &[[f64; 2]; 4]) -> impl Iterator<Item = [f64; 3]> {
        let [west, east] = extent(outline, 0);
        let [south, north] = extent(outline, 1).map(|y| (y / self.width).floor() as i64);
        (south..=north).flat_map(move |strip| {
            let first = self.points.partition_point(|&(at, [x, ..])| (at, x) < (strip, west));
            let end = self.points.partition_point(|&(at, [x, ..])| (at, x) <= (strip, east));
            self.points[first..end].iter().map(|&(_, point)| point)
        })
    }
}

fn extent(outline: &[[f64; 2]; 4], axis: usize) -> [f64; 2] {
    let along = outline.map(|corner| corner[axis]);
    [along.into_iter().fold(f64::MAX, f64::min), along.into_iter().fold(f64::MIN, f64::max)]
}

/// Returns whether a ray from the point to the east crosses the outline an odd number of times. A
/// point on an edge between two outlines is in just one of them.
fn encloses(outline: &[[f64; 2]; 4], x: f64, y: f64) -> bool {
    let mut is_inside = false;
    for (corner, &[from_x, from_y]) in outline.iter().enumerate() {
        let [to_x, to_y] = outline[(corner + 1) % 4];
        if (from_y > y) != (to_y > y) {
            is_inside ^= x < from_x + (y - from_y) / (to_y - from_y) * (to_x - from_x);
        }
    }
    is_inside
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::field::LengthUnit;

    #[test]
    fn points_in_feet_find_their_columns_in_a_rotated_grid() {
        let mask = Vec::from_iter((0..5 * 4 * 3).map(|index| index % 7 != 0));
        let grid = Grid::new(&[5, 4, 3], &mask).unwrap();
        let on_map =
            |x: f64, y: f64| [456_000.0 + 0.8 * x - 0.6 * y, 6_780_000.0 + 0.6 * x + 0.8 * y];
        let upright = Geometry::regular(&grid, [50.0, 20.0, 4.0]).unwrap();
        let turned = (0..grid.active_cells()).map(|position| {
            upright.corners(position).map(|[x, y, z]| [on_map(x, y)[0], on_map(x, y)[1], z])
        });
        let geometry = Geometry::new(turned, LengthUnit::Feet).unwrap();

        // Each point's value is its column's index. Those beside the grid would spoil any mean.
        let mut random = ChaCha8Rng::seed_from_u64(0);
        let mut points = Vec::new();
        for _ in 0..2000 {
            let i: i32 = random.random_range(-1..6);
            let j: i32 = random.random_range(-1..5);
            let x = 50.0 * (f64::from(i) + random.random_range(0.01..0.99));
            let y = 20.0 * (f64::from(j) + random.random_range(0.01..0.99));
            let is_inside = (0..5).contains(&i) && (0..4).contains(&j);
            let value = if is_inside { f64::from(4 * i + j) } else { 1e6 };
            points.push([on_map(x, y)[0] / 0.3048, on_map(x, y)[1] / 0.3048, value]);
        }
        let columns = Column::all(&grid, &(1..2));
        assert_eq!(columns.len(), 17);
        let indices = Vec::from_iter(columns.iter().map(|column| column.index as f64));
        assert_eq!(means_of_points(&geometry, &columns, &points), indices);
        assert!(means_of_points(&geometry, &columns, &[[0.0; 3]])[0].is_nan());
    }
}
