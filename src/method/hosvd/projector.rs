//! Projecting atoms on the spatial factors.

use faer::{Mat, MatMut, MatRef};

use crate::field::Grid;
use crate::linalg::{multiply, vectorized};
use crate::method::scatter::Spans;

/// The fibres that are projected at once.
const FIBRES: usize = 384;

/// The spatial factors, with room to work on one property of an atom over the whole grid.
pub(super) struct Projector<'a> {
    grid: &'a Grid,
    factors: &'a [Option<Mat<f64>>],
    spans: Spans,
    gaps: Spans,
    plane: Vec<f64>,
    coordinates: Vec<f64>,
}

impl<'a> Projector<'a> {
    pub(super) fn new(grid: &'a Grid, factors: &'a [Option<Mat<f64>>]) -> Self {
        let (spans, gaps) = (Spans::new(grid.spans()), Spans::new(grid.gaps()));
        Self { grid, factors, spans, gaps, plane: vec![0.0; grid.cells()], coordinates: Vec::new() }
    }

    /// Projects an atom whose inactive cells hold one background for each property, and returns
    /// its squared change. Inactive cells count, and are written, only if the atom has them.
    pub(super) fn project(
        &mut self,
        atom: &mut [f32],
        backgrounds: impl ExactSizeIterator<Item = f64>,
    ) -> f64 {
        let (properties, cells) = (backgrounds.len(), self.grid.active_cells());
        let (active, inactive) = atom.split_at_mut(properties * cells);
        let kept = inactive.len() / properties;
        let mut change = 0.0;
        for (property, background) in backgrounds.enumerate() {
            let active = &mut active[property * cells..][..cells];
            let inactive = &mut inactive[property * kept..][..kept];
            inactive.fill(background as f32);
            if self.factors.iter().all(Option::is_none) {
                continue;
            }
            self.gaps.iter().for_each(|gap| self.plane[gap].fill(background));
            self.spans.fill(&mut self.plane, active, f64::from);
            for (axis, factor) in self.factors.iter().enumerate() {
                if let Some(factor) = factor {
                    self.along(axis, factor.as_ref());
                }
            }
            change += store(active, &self.plane, &self.spans);
            if kept > 0 {
                change += store(inactive, &self.plane, &self.gaps);
            }
        }
        change
    }

    /// Replaces each fibre `f` along an axis by `U U' f`.
    fn along(&mut self, axis: usize, factor: MatRef<f64>) {
        let (size, rank) = factor.shape();
        let inner: usize = self.grid.shape()[axis + 1..].iter().product();
        let mut project = |mut all: MatMut<f64>| {
            for first in (0..all.nrows()).step_by(FIBRES) {
                let count = FIBRES.min(all.nrows() - first);
                let fibres = all.as_mut().subrows_mut(first, count);
                self.coordinates.resize(fibres.nrows() * rank, 0.0);
                let mut coordinates = MatMut::from_column_major_slice_mut(
                    &mut self.coordinates,
                    fibres.nrows(),
                    rank,
                );
                multiply(coordinates.as_mut(), fibres.as_ref(), factor);
                multiply(fibres, coordinates.as_ref(), factor.transpose());
            }
        };
        if inner == 1 {
            let fibres = self.plane.len() / size;
            project(MatMut::from_row_major_slice_mut(&mut self.plane, fibres, size));
        } else {
            for slab in self.plane.chunks_exact_mut(inner * size) {
                project(MatMut::from_column_major_slice_mut(slab, inner, size));
            }
        }
    }
}

/// Replaces `values` by some stretches of a plane, and returns their squared change.
fn store(mut values: &mut [f32], plane: &[f64], stretches: &Spans) -> f64 {
    // Squares are summed side by side, since one running sum would not vectorise.
    let mut squares = [0.0; 64];
    vectorized(
        #[inline(always)]
        || {
            for piece in stretches.iter().flat_map(|stretch| plane[stretch].chunks(64)) {
                let to = values.split_off_mut(..piece.len()).unwrap_or_default();
                for ((to, &from), square) in to.iter_mut().zip(piece).zip(&mut squares) {
                    *square += (from - f64::from(*to)).powi(2);
                    *to = from as f32;
                }
            }
        },
    );
    squares.iter().sum()
}
