//! How far an estimated field is from the true one.

use indexmap::IndexMap;
use serde::Serialize;

use super::ssim::{Padding, Reference, Scratch};
use crate::field::{Field, Grid, Property};
use crate::method::Inactive;
use crate::method::scaling::Scale;

/// The PSNR of an exact match, in dB: about the rounding of 32-bit values.
const HIGHEST_PSNR: f64 = 150.0;

/// The paper's metrics, on the model's scale of [0, 1]. They count inactive cells only where the
/// model keeps those as zeros.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Similarity {
    /// The Frobenius norm of the error over that of the truth; where the truth is all 0, the RMSE.
    pub relative_error: f64,
    /// The structural similarity, at most 1; for several properties, the mean of theirs.
    pub ssim: f64,
    /// The peak signal-to-noise ratio in dB, at most 150.
    pub psnr: f64,
}

/// The metrics of a snapshot, or a statistic of each over many.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Scores {
    /// Of all properties together.
    #[serde(flatten)]
    #[cfg_attr(feature = "service", schema(inline))]
    pub joint: Similarity,
    /// Each property's root-mean-square error over the active cells, in its own unit.
    pub rmse: IndexMap<String, f64>,
    /// Of each property alone.
    pub properties: IndexMap<String, Similarity>,
}

/// [`Scores`] as a list that can be averaged: the three joint metrics, then each property's three
/// and its RMSE.
pub(super) type Marks = Vec<f64>;

impl Similarity {
    fn marks(squares: f64, energy: f64, values: usize, ssim: f64) -> [f64; 3] {
        let energy = if energy > 0.0 { energy } else { values as f64 };
        let psnr = -10.0 * (squares / values as f64).log10();
        [(squares / energy).sqrt(), ssim, psnr.min(HIGHEST_PSNR)]
    }

    fn named(marks: &[f64]) -> Self {
        Self { relative_error: marks[0], ssim: marks[1], psnr: marks[2] }
    }

    fn feasible(&mut self) {
        self.relative_error = self.relative_error.max(0.0);
        self.ssim = self.ssim.clamp(-1.0, 1.0);
    }
}

impl Scores {
    pub(super) fn named(marks: &[f64], properties: &[Property]) -> Self {
        let each = || properties.iter().map(|p| p.name.clone()).zip(marks[3..].chunks_exact(4));
        Self {
            joint: Similarity::named(marks),
            rmse: each().map(|(name, marks)| (name, marks[3])).collect(),
            properties: each().map(|(name, marks)| (name, Similarity::named(marks))).collect(),
        }
    }

    /// Holds the end of an interval to the values that each metric can take.
    pub(super) fn feasible(mut self) -> Self {
        self.joint.feasible();
        self.properties.values_mut().for_each(Similarity::feasible);
        self.rmse.values_mut().for_each(|rmse| *rmse = rmse.max(0.0));
        self
    }
}

/// Scores fields on one grid and scale.
pub(super) struct Scorer<'a> {
    grid: &'a Grid,
    scales: &'a [Scale],
    padding: Padding,
    /// The cells that have a value.
    cells: usize,
}

/// A true snapshot, ready to be compared with any number of estimates.
pub(super) struct Truth(Vec<Reference>);

impl<'a> Scorer<'a> {
    pub(super) fn new(grid: &'a Grid, scales: &'a [Scale], inactive: Inactive) -> Self {
        let masked = inactive == Inactive::Mask;
        let cells = if masked { grid.active_cells() } else { grid.cells() };
        Self { grid, scales, padding: Padding::new(grid, masked), cells }
    }

    /// The memory of one [`Truth`].
    pub(super) fn truth_bytes(&self) -> usize {
        3 * self.scales.len() * self.padding.slots() * size_of::<f32>()
    }

    /// Spreads a snapshot over the grid, with zeros in the inactive cells.
    pub(super) fn field(&self, snapshot: &[f32]) -> Field {
        let mut field = Field::spread(self.grid, snapshot);
        field
            .values
            .iter_mut()
            .for_each(|value| *value = if value.is_nan() { 0.0 } else { *value });
        field
    }

    pub(super) fn truth(&self, snapshot: &[f32]) -> Truth {
        let field = self.field(snapshot);
        let maps = field.properties().zip(self.scales);
        Truth(maps.map(|(map, &scale)| self.padding.reference(map, scale)).collect())
    }

    pub(super) fn scratch(&self) -> Scratch {
        self.padding.scratch()
    }

    pub(super) fn score(&self, truth: &Truth, estimate: &Field, scratch: &mut Scratch) -> Marks {
        let mut marks = vec![0.0; 3];
        let (mut squares, mut energy, mut ssim) = (0.0, 0.0, 0.0);
        for ((reference, map), scale) in truth.0.iter().zip(estimate.properties()).zip(self.scales)
        {
            let found = self.padding.compare(reference, map, scratch);
            marks.extend(Similarity::marks(
                found.squares,
                reference.energy,
                self.cells,
                found.ssim,
            ));
            let mean_square = found.active_squares / self.grid.active_cells() as f64;
            marks.push(scale.range() * mean_square.sqrt());
            squares += found.squares;
            energy += reference.energy;
            ssim += found.ssim / self.scales.len() as f64;
        }
        let values = self.cells * self.scales.len();
        marks[..3].copy_from_slice(&Similarity::marks(squares, energy, values, ssim));
        marks
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use rand::RngExt;

    use super::*;
    use crate::study::{Draw, stream};

    const SCALE: [Scale; 1] = [Scale { minimum: 100.0, maximum: 300.0 }];

    fn score(grid: &Grid, inactive: Inactive, truth: &[f32], estimate: &[f32]) -> Scores {
        let scorer = Scorer::new(grid, &SCALE, inactive);
        let (truth, mut scratch) = (scorer.truth(truth), scorer.scratch());
        // A scratch that was used before must do as well as a new one.
        scorer.score(&truth, &scorer.field(&vec![7.0; estimate.len()]), &mut scratch);
        let marks = scorer.score(&truth, &scorer.field(estimate), &mut scratch);
        Scores::named(&marks, &[Property::new("p", None)])
    }

    /// Wang's formula, window by window, over the cells where `x` is a number.
    fn plain_ssim(grid: &Grid, x: &[f64], y: &[f64]) -> f64 {
        let present: Vec<usize> = (0..grid.cells()).filter(|&at| !x[at].is_nan()).collect();
        let index = |&centre: &usize| {
            let weigh = |&at: &usize| {
                let (a, b) = (grid.cell(at), grid.cell(centre));
                let (di, dj) = (a.i.abs_diff(b.i), a.j.abs_diff(b.j));
                let weight = (-((di * di + dj * dj) as f64) / 4.5).exp();
                (a.layer == b.layer && di <= 5 && dj <= 5).then_some((at, weight))
            };
            let window: Vec<_> = present.iter().filter_map(weigh).collect();
            let total: f64 = window.iter().map(|(_, weight)| weight).sum();
            let mean = |f: &dyn Fn(usize) -> f64| -> f64 {
                window.iter().map(|&(at, weight)| weight * f(at) / total).sum()
            };
            let (mx, my) = (mean(&|at| x[at]), mean(&|at| y[at]));
            let variances = mean(&|at| (x[at] - mx).powi(2) + (y[at] - my).powi(2));
            let covariance = mean(&|at| (x[at] - mx) * (y[at] - my));
            (2.0 * mx * my + 1e-4) * (2.0 * covariance + 9e-4)
                / ((mx * mx + my * my + 1e-4) * (variances + 9e-4))
        };
        let inner = |at: usize, size: usize| size < 11 || (at >= 5 && at + 5 < size);
        let is_inner = |&at: &usize| {
            inner(grid.cell(at).i, grid.shape()[0]) && inner(grid.cell(at).j, grid.shape()[1])
        };
        let counted: Vec<usize> = present.iter().copied().filter(is_inner).collect();
        let counted = if counted.is_empty() { &present } else { &counted };
        counted.iter().map(index).sum::<f64>() / counted.len() as f64
    }

    proptest! {
        #![proptest_config(crate::seeded(60))]

        #[test]
        fn the_metrics_equal_their_definitions_on_any_grid(
            shape in (1..20usize, 1..20usize, 1..4usize), holes in 0.0..0.9, zeros: bool, seed: u64,
        ) {
            let mut random = stream(seed, Draw::Noise, [0; 3]);
            let shape = [shape.0, shape.1, shape.2];
            let mask = (0..shape.iter().product()).map(|at: usize| at == 0 || !random.random_bool(holes));
            let grid = Grid::new(&shape, &mask.collect::<Vec<_>>()).unwrap();
            let wave = |at: usize| 200.0 + 80.0 * (at as f32 / 9.0).sin();
            let truth: Vec<f32> = (0..grid.active_cells()).map(wave).collect();
            let estimate: Vec<f32> = truth.iter().map(|x| x + random.random_range(-30.0..20.0)).collect();
            let found = score(&grid, if zeros { Inactive::Zeros } else { Inactive::Mask }, &truth, &estimate);

            let [x, y] = [&truth, &estimate].map(|snapshot| {
                let scale = |&v: &f32| SCALE[0].apply(if zeros && v.is_nan() { 0.0 } else { v.into() });
                Field::spread(&grid, snapshot).values.iter().map(scale).collect::<Vec<f64>>()
            });
            let pairs = || x.iter().zip(&y).filter(|(x, _)| !x.is_nan());
            let squares: f64 = pairs().map(|(x, y)| (x - y).powi(2)).sum();
            let energy: f64 = pairs().map(|(x, _)| x * x).sum();
            let physical: f64 = truth.iter().zip(&estimate).map(|(x, y)| f64::from(x - y).powi(2)).sum();
            prop_assert!((found.joint.ssim - plain_ssim(&grid, &x, &y)).abs() < 2e-5);
            prop_assert!((found.joint.relative_error / (squares / energy).sqrt() - 1.0).abs() < 1e-5);
            prop_assert!((found.joint.psnr + 10.0 * (squares / pairs().count() as f64).log10()).abs() < 1e-4);
            prop_assert!((found.rmse["p"] / (physical / truth.len() as f64).sqrt() - 1.0).abs() < 1e-5);
        }
    }

    #[test]
    fn exact_matches_zero_truths_and_huge_errors_score_finitely() {
        let grid = Grid::full(&[12, 13]).unwrap();
        let of = |truth: f32, estimate: f32| {
            score(&grid, Inactive::Mask, &[truth; 156], &[estimate; 156]).joint
        };
        assert_eq!(of(150.0, 150.0), Similarity { relative_error: 0.0, ssim: 1.0, psnr: 150.0 });
        assert!((of(100.0, 120.0).relative_error - 0.1).abs() < 1e-6);
        for far in [of(f32::MIN, f32::MAX), of(150.0, f32::MAX), of(f32::MAX, 150.0)] {
            assert!(far.relative_error.is_finite() && far.psnr.is_finite(), "{far:?}");
            assert!(far.ssim.abs() <= 1.0 + 1e-6, "{far:?}");
        }
    }
}
