//! Where each column of the grid lies on the map.

use std::array::from_fn;
use std::collections::VecDeque;

use crate::field::{Geometry, Grid};

/// East and north, in metres.
type Point = [f64; 2];

/// Returns the centre of each column in C order: the mean of its active cells' centres.
///
/// Only active cells have corners, but plotting libraries refuse a mesh with gaps. So a column with
/// no active cell continues the grid from the nearest column that has one, in steps of the mean cell.
pub(in crate::formats) fn column_centres(grid: &Grid, geometry: &Geometry) -> Vec<Point> {
    let sizes = [grid.shape()[0], grid.shape()[1]];
    let strides = [sizes[1], 1];
    let steps = mean_steps(geometry);
    let mut centres = active_centres(grid, geometry);
    let mut placed: VecDeque<(usize, Point)> = centres
        .iter()
        .enumerate()
        .filter_map(|(column, centre)| Some((column, (*centre)?)))
        .collect();
    while let Some((column, centre)) = placed.pop_front() {
        for axis in 0..2 {
            let index = column / strides[axis] % sizes[axis];
            let before = (index > 0).then(|| (column - strides[axis], -1.0));
            let after = (index + 1 < sizes[axis]).then_some((column + strides[axis], 1.0));
            for (neighbour, direction) in before.into_iter().chain(after) {
                if centres[neighbour].is_none() {
                    let moved = from_fn(|at| centre[at] + direction * steps[axis][at]);
                    centres[neighbour] = Some(moved);
                    placed.push_back((neighbour, moved));
                }
            }
        }
    }
    // A geometry has at least one cell, from which every column was reached.
    centres.into_iter().map(Option::unwrap_or_default).collect()
}

fn active_centres(grid: &Grid, geometry: &Geometry) -> Vec<Option<Point>> {
    let mut sums = vec![([0.0; 2], 0.0); grid.cells() / grid.layers()];
    for (position, &index) in grid.active().iter().enumerate() {
        let [east, north, _] = geometry.centre(position);
        let (sum, count) = &mut sums[index as usize / grid.layers()];
        *sum = [sum[0] + east, sum[1] + north];
        *count += 1.0;
    }
    let mean = |(sum, count): (Point, f64)| (count > 0.0).then(|| sum.map(|sum| sum / count));
    sums.into_iter().map(mean).collect()
}

/// Returns the mean way across a cell along `i`, and along `j`.
fn mean_steps(geometry: &Geometry) -> [Point; 2] {
    let mut sums = [[0.0; 2]; 2];
    for position in 0..geometry.cells() {
        let [origin, along_i, opposite, along_j] = geometry.footprint(position);
        for at in 0..2 {
            sums[0][at] += (along_i[at] - origin[at]).midpoint(opposite[at] - along_j[at]);
            sums[1][at] += (along_j[at] - origin[at]).midpoint(opposite[at] - along_i[at]);
        }
    }
    sums.map(|sum| sum.map(|sum| sum / geometry.cells() as f64))
}
