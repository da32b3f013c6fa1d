//! Rows of `i, j, value` become a value for each column of the grid.

use super::map_shape;
use crate::Result;
use crate::field::Site;

/// Whether every place is a pair of whole numbers that could count the grid's cells, from 0 or 1.
pub(super) fn could_be_indices(points: &[[f64; 3]], site: &Site) -> bool {
    points.iter().all(|point| [0, 1].iter().any(|&base| column_of(point, base, site).is_some()))
}

/// Returns the values flat over `[i, j]`, with NaN where there is none. `lines` has each point's.
pub(super) fn to_columns(
    points: &[[f64; 3]],
    lines: &[usize],
    site: &Site,
    index_base: Option<usize>,
) -> Result<Vec<f64>> {
    let base = index_base.unwrap_or(0);
    ensure!(base <= 1, "index_base: {base} is neither 0 nor 1");
    let shape = map_shape(site);
    let mut values = vec![f64::NAN; shape[0] * shape[1]];
    for (point, line) in points.iter().zip(lines) {
        let [i, j, value] = *point;
        let Some(column) = column_of(point, base, site) else {
            return Err(invalid!(
                "line {line}: [{i}, {j}] is no cell of a grid of {} by {} that counts from {base}; {}",
                shape[0],
                shape[1],
                mend_of_indices(points, base, site)
            ));
        };
        let earlier = values[column];
        ensure!(
            earlier.is_nan() || value.is_nan() || earlier == value,
            "line {line}: the cell [{i}, {j}] has the value {value} here, and {earlier} on an earlier line; a survey has one value for each i and j, so send each time or set of layers by itself"
        );
        if !value.is_nan() {
            values[column] = value;
        }
    }
    ensure!(
        index_base.is_some() || are_active(points, 0, site) || !are_active(points, 1, site),
        "some of the table's cells are inactive if i and j count from 0, and none if they count from 1; set index_base to 1, or to 0 if they do count from 0"
    );
    Ok(values)
}

/// Returns the index over `[i, j]` of a point whose place counts cells from `base`.
fn column_of(point: &[f64; 3], base: usize, site: &Site) -> Option<usize> {
    let shape = map_shape(site);
    let [i, j] = [0, 1].map(|axis| {
        let index = point[axis] - base as f64;
        let is_inside = index.fract() == 0.0 && (0.0..shape[axis] as f64).contains(&index);
        is_inside.then_some(index as usize)
    });
    Some(i? * shape[1] + j?)
}

/// Whether each point that has a value lies in a column with an active cell.
fn are_active(points: &[[f64; 3]], base: usize, site: &Site) -> bool {
    let grid = site.grid();
    let mut is_active = vec![false; grid.cells() / grid.layers()];
    for &index in grid.active() {
        is_active[index as usize / grid.layers()] = true;
    }
    let mut seen = points.iter().filter(|point| !point[2].is_nan());
    seen.all(|point| column_of(point, base, site).is_some_and(|column| is_active[column]))
}

/// Says what would make all the points fit the grid.
fn mend_of_indices(points: &[[f64; 3]], base: usize, site: &Site) -> String {
    let other = 1 - base;
    if points.iter().all(|point| column_of(point, other, site).is_some()) {
        format!("all rows fit if they count from {other}, so set index_base to {other}")
    } else if points.iter().all(|&[i, j, value]| column_of(&[j, i, value], base, site).is_some()) {
        "all rows fit with i and j the other way round, so swap their titles".into()
    } else {
        "if these are coordinates, title their columns x and y".into()
    }
}
