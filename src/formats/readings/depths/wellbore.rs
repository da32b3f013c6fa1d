//! The cell that a well passes at a depth.
//!
//! A dataset knows a well only by its connections. Between them, the well is taken to run down the
//! column of the nearest one. A cell reaches from the mean depth of its upper corners to that of
//! its lower ones, since a simulator puts a well through the middle of its cells.

use std::collections::BTreeSet;

use crate::field::{Cell, Geometry, Grid, Well};

/// Depths are rounded, so one that misses a cell by no more than this many metres is in it.
const ROUNDING: f64 = 0.05;

/// An active cell, with its depths in metres.
#[derive(Clone, Copy)]
struct Interval {
    position: usize,
    column: [usize; 2],
    top: f64,
    base: f64,
}

impl Interval {
    fn of(cell: Cell, grid: &Grid, geometry: &Geometry) -> Option<Self> {
        let position = grid.position(cell).ok()?;
        let corners = geometry.corners(position);
        let [upper, lower] = [&corners[..4], &corners[4..]]
            .map(|face| face.iter().map(|corner| corner[2]).sum::<f64>() / 4.0);
        let column = [cell.i, cell.j];
        Some(Self { position, column, top: upper.min(lower), base: upper.max(lower) })
    }

    /// Returns how far a depth lies outside the cell, which is negative for one inside.
    fn distance(&self, depth: f64) -> f64 {
        (self.top - depth).max(depth - self.base)
    }
}

/// Where a depth lies in a well.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Located {
    /// In the active cell at this position.
    In(usize),
    /// Probably in this cell. The well is open in others at that depth too, as a horizontal one is.
    AmongSeveral(usize),
    /// Probably in this cell. The well is deviated, and has no connection at that depth.
    OffPath(usize),
    /// Between two active cells, in a shale or an inactive layer.
    InGap,
    /// Above or below all active cells.
    Outside,
}

pub(super) struct Wellbore {
    connections: Vec<Interval>,
    /// All active cells of the connections' columns.
    cells: Vec<Interval>,
    is_deviated: bool,
}

impl Wellbore {
    pub(super) fn new(well: &Well, grid: &Grid, geometry: &Geometry) -> Self {
        let interval = |cell: Cell| Interval::of(cell, grid, geometry);
        let columns: BTreeSet<_> = well.connections.iter().map(|cell| (cell.i, cell.j)).collect();
        let cells = columns
            .iter()
            .flat_map(|&(i, j)| (0..grid.layers()).map(move |layer| Cell::layered(i, j, layer)));
        Self {
            connections: well.connections.iter().copied().filter_map(interval).collect(),
            cells: cells.filter_map(interval).collect(),
            is_deviated: columns.len() > 1,
        }
    }

    /// Returns the depths in metres of the reservoir's top and base at the well.
    pub(super) fn reach(&self) -> [f64; 2] {
        let top = self.cells.iter().map(|cell| cell.top).fold(f64::INFINITY, f64::min);
        let base = self.cells.iter().map(|cell| cell.base).fold(f64::NEG_INFINITY, f64::max);
        [top, base]
    }

    /// Finds a depth in metres. In a reservoir below the datum, a negative one is a height.
    pub(super) fn locate(&self, depth: f64) -> Located {
        let is_below_datum = self.cells.iter().all(|cell| cell.top >= 0.0);
        let depth = if is_below_datum { depth.abs() } else { depth };
        let Some(connection) = nearest(self.connections.iter(), depth) else {
            return Located::Outside;
        };
        let column = || self.cells.iter().filter(|cell| cell.column == connection.column);
        let cell = nearest(column(), depth).unwrap_or(connection);
        if cell.distance(depth) > ROUNDING {
            let has_rock_above = column().any(|cell| cell.base < depth);
            let has_rock_below = column().any(|cell| cell.top > depth);
            return if has_rock_above && has_rock_below {
                Located::InGap
            } else {
                Located::Outside
            };
        }
        let open = self.connections.iter().filter(|cell| cell.distance(depth) < -ROUNDING);
        if open.count() > 1 {
            Located::AmongSeveral(cell.position)
        } else if self.is_deviated && connection.distance(depth) > ROUNDING {
            Located::OffPath(cell.position)
        } else {
            Located::In(cell.position)
        }
    }
}

/// Returns the cell in which a depth lies deepest, or else the one nearest to it.
fn nearest<'a>(cells: impl Iterator<Item = &'a Interval>, depth: f64) -> Option<&'a Interval> {
    cells.min_by(|a, b| a.distance(depth).total_cmp(&b.distance(depth)))
}
