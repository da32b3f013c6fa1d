//! The structural similarity of Wang et al. (2004): a Gaussian window of 11 by 11 cells with
//! σ = 1.5, K1 = 0.01, K2 = 0.03 and a range of 1.
//!
//! On a full map this is scikit-image's. Each layer is a map of its own. A window counts only the
//! cells that have a value, and its weights are rescaled to sum to 1. The mean is over the cells at
//! least 5 from the edges, on each axis long enough for a window; over all, if that leaves none.
//!
//! With `d = y - x`, the index is `(1 - μd² / (μx² + μy² + C1)) (1 - σd² / (σx² + σy² + C2))`. In
//! this form f32 suffices, since rounding is relative to the difference and not to the maps.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use crate::field::Grid;
use crate::method::scaling::Scale;

const RADIUS: usize = 5;
const WINDOW: usize = 2 * RADIUS + 1;
const SIGMA: f64 = 1.5;
const C1: f32 = 0.01 * 0.01;
const C2: f32 = 0.03 * 0.03;
/// A multiple of the f32 lanes of any processor.
const LANES: usize = 16;
/// The values summed in f32 before their sum goes into an f64.
const BLOCK: usize = 1024;
/// Scaled values are held within this, so that no sum of their squares overflows.
const FARTHEST: f32 = 1e9;
/// Adding and subtracting this turns values below 1e-12 into 0. Their squares would be subnormal,
/// which is a hundred times slower.
const FLUSH: f32 = 1.0 / 16384.0;

/// The layers of a grid one below the other, with zeros around them, so that one flat loop
/// filters them all. A *slot* is a place on it.
pub(super) struct Padding {
    layers: usize,
    /// The slots from one row to the next.
    stride: usize,
    /// The zeros before and after the slots of a map that is to be filtered.
    margin: usize,
    /// Runs of cells along j that have a value: the index of the first, and their slots.
    strips: Vec<(usize, Range<usize>)>,
    taps: [f32; RADIUS + 1],
    /// 1 over the weight of the cells with a value in each slot's window; 0 where it has none.
    rescale: Vec<f32>,
    /// 1 in the slots that enter the mean, and how many do.
    counted: (Vec<f32>, f64),
    /// 1 in the slots of active cells.
    active: Vec<f32>,
}

/// A true map, with all that does not depend on what it is compared with.
pub(super) struct Reference {
    /// In physical units.
    values: Vec<f32>,
    minimum: f32,
    per_unit: f32,
    mean: Vec<f32>,
    variance: Vec<f32>,
    /// The sum of its scaled squares.
    pub(super) energy: f64,
}

/// How a map differs from its reference, on the scale of [0, 1].
pub(super) struct Difference {
    pub(super) ssim: f64,
    /// The sum of squares over the cells with a value, and over the active ones.
    pub(super) squares: f64,
    pub(super) active_squares: f64,
}

/// Room for one comparison at a time.
pub(super) struct Scratch {
    /// `d`, `d²` and `y² - x²` between their margins.
    moments: [Vec<f32>; 3],
    /// Their means in each window.
    means: [Vec<f32>; 3],
    halfway: Vec<f32>,
}

impl Padding {
    /// For maps with a value in every cell, or with `masked` in the active cells only.
    pub(super) fn new(grid: &Grid, masked: bool) -> Self {
        let (rows, columns, layers) = (grid.shape()[0], grid.shape()[1], grid.layers());
        let stride = columns + RADIUS;
        let slots = (((rows + RADIUS) * layers - RADIUS) * stride).next_multiple_of(LANES);
        let slot = |index: usize| {
            let cell = grid.cell(index);
            (index % layers * (rows + RADIUS) + cell.i) * stride + cell.j
        };
        let mut active = vec![0.0; slots];
        grid.active().iter().for_each(|&index| active[slot(index as usize)] = 1.0);

        let inner = |at: usize, size: usize| size < WINDOW || (RADIUS..size - RADIUS).contains(&at);
        let (mut present, mut counted) = (vec![0.0; slots], vec![0.0; slots]);
        let mut strips: Vec<(usize, Range<usize>)> = Vec::new();
        for index in (0..layers).flat_map(|layer| (layer..grid.cells()).step_by(layers)) {
            let (cell, slot) = (grid.cell(index), slot(index));
            if masked && active[slot] == 0.0 {
                continue;
            }
            present[slot] = 1.0;
            counted[slot] = f32::from(inner(cell.i, rows) && inner(cell.j, columns));
            match strips.last_mut() {
                Some((_, strip)) if strip.end == slot => strip.end += 1,
                _ => strips.push((index, slot..slot + 1)),
            }
        }
        if !counted.contains(&1.0) {
            counted.clone_from(&present);
        }
        let count = counted.iter().copied().map(f64::from).sum();
        let mut padding = Self {
            layers,
            stride,
            margin: RADIUS * stride + LANES,
            strips,
            taps: taps(),
            rescale: present.clone(),
            counted: (counted, count),
            active,
        };
        let covered = padding.window_means(present.iter().copied());
        padding.rescale = covered.iter().map(|&c| if c > 0.0 { c.recip() } else { 0.0 }).collect();
        padding
    }

    pub(super) fn slots(&self) -> usize {
        self.active.len()
    }

    /// Prepares a true map, which holds a value for each cell of the grid.
    pub(super) fn reference(&self, map: &[f32], scale: Scale) -> Reference {
        let mut values = vec![0.0; self.slots()];
        self.paint(map, &mut values);
        let scale_one = |(&value, &rescale): (&f32, &f32)| {
            let scaled = (scale.apply(value.into()) as f32).clamp(-FARTHEST, FARTHEST);
            if rescale > 0.0 { scaled + FLUSH - FLUSH } else { 0.0 }
        };
        let scaled: Vec<f32> = values.iter().zip(&self.rescale).map(scale_one).collect();
        let mean = self.window_means(scaled.iter().copied());
        let mut variance = self.window_means(scaled.iter().map(|x| x * x));
        variance.iter_mut().zip(&mean).for_each(|(square, mean)| *square -= mean * mean);
        Reference {
            values,
            minimum: scale.minimum as f32,
            per_unit: (scale.range().recip() as f32).min(f32::MAX),
            mean,
            variance,
            energy: scaled.iter().map(|&x| f64::from(x).powi(2)).sum(),
        }
    }

    pub(super) fn scratch(&self) -> Scratch {
        let zeros = |margin: usize| vec![0.0; self.slots() + 2 * margin];
        Scratch {
            moments: [self.margin; 3].map(zeros),
            means: [0; 3].map(zeros),
            halfway: zeros(LANES),
        }
    }

    pub(super) fn compare(
        &self,
        reference: &Reference,
        map: &[f32],
        scratch: &mut Scratch,
    ) -> Difference {
        // Slots without a value are never painted, and a difference of 0 leaves them at 0.
        self.paint(map, &mut scratch.moments[0][self.margin..]);
        Arch::new().dispatch(Comparison { padding: self, reference, scratch })
    }

    fn paint(&self, map: &[f32], to: &mut [f32]) {
        for (first, slots) in &self.strips {
            let (to, from) = (&mut to[slots.clone()], &map[*first..]);
            if self.layers == 1 {
                to.copy_from_slice(&from[..to.len()]);
            } else {
                to.iter_mut().zip(from.iter().step_by(self.layers)).for_each(|(to, x)| *to = *x);
            }
        }
    }

    fn window_means(&self, values: impl Iterator<Item = f32>) -> Vec<f32> {
        let margin = std::iter::repeat_n(0.0, self.margin);
        let from: Vec<f32> = margin.clone().chain(values).chain(margin).collect();
        let (mut to, mut halfway) = (vec![0.0; self.slots()], vec![0.0; self.slots() + 2 * LANES]);
        let (from, halfway) = (&from, &mut halfway);
        Arch::new().dispatch(Blur { padding: self, to: &mut to, from, halfway });
        to.iter_mut().zip(&self.rescale).for_each(|(sum, rescale)| *sum *= rescale);
        to
    }
}

/// The weights from a window's edge to its centre.
fn taps() -> [f32; RADIUS + 1] {
    let bell = |tap: usize| (-0.5 * (tap.abs_diff(RADIUS) as f64 / SIGMA).powi(2)).exp();
    let total: f64 = (0..WINDOW).map(bell).sum();
    std::array::from_fn(|tap| (bell(tap) / total) as f32)
}

#[inline(always)]
fn vectors<S: Simd>(values: &[f32]) -> &[S::f32s] {
    S::as_simd_f32s(values).0
}

#[inline(always)]
fn vectors_mut<S: Simd>(values: &mut [f32]) -> &mut [S::f32s] {
    S::as_mut_simd_f32s(values).0
}

/// The weighted sum in each slot's window: along i, then along j.
struct Blur<'a> {
    padding: &'a Padding,
    to: &'a mut [f32],
    from: &'a [f32],
    halfway: &'a mut [f32],
}

impl WithSimd for Blur<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { padding, to, from, halfway } = self;
        convolve(simd, &padding.taps, halfway, from, padding.stride);
        convolve(simd, &padding.taps, to, &halfway[LANES - RADIUS..], 1);
    }
}

/// `to[n] = Σ weight[k] from[n + k step]`, for symmetric weights.
#[inline(always)]
fn convolve<S: Simd>(simd: S, taps: &[f32; RADIUS + 1], to: &mut [f32], from: &[f32], step: usize) {
    let to = vectors_mut::<S>(to);
    let shifted = |tap: usize| &vectors::<S>(&from[tap * step..])[..to.len()];
    let [x0, x1, x2, x3, x4, x5, x6, x7, x8, x9, x10] = std::array::from_fn(shifted);
    let [w0, w1, w2, w3, w4, w5] = taps.map(|tap| simd.splat_f32s(tap));
    for (n, to) in to.iter_mut().enumerate() {
        let mut sum = simd.mul_f32s(w0, simd.add_f32s(x0[n], x10[n]));
        sum = simd.mul_add_e_f32s(w1, simd.add_f32s(x1[n], x9[n]), sum);
        sum = simd.mul_add_e_f32s(w2, simd.add_f32s(x2[n], x8[n]), sum);
        sum = simd.mul_add_e_f32s(w3, simd.add_f32s(x3[n], x7[n]), sum);
        sum = simd.mul_add_e_f32s(w4, simd.add_f32s(x4[n], x6[n]), sum);
        *to = simd.mul_add_e_f32s(w5, x5[n], sum);
    }
}

struct Comparison<'a> {
    padding: &'a Padding,
    reference: &'a Reference,
    scratch: &'a mut Scratch,
}

impl WithSimd for Comparison<'_> {
    type Output = Difference;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) -> Difference {
        let padding = self.padding;
        self.moments(simd);
        let Scratch { moments, means, halfway } = &mut *self.scratch;
        for (to, from) in means.iter_mut().zip(&*moments) {
            Blur { padding, to, from, halfway }.with_simd(simd);
        }
        let squares = &moments[1][padding.margin..][..padding.slots()];
        let difference = &moments[0][padding.margin..][..padding.slots()];
        let (squares, active_squares) =
            (dot(simd, difference, difference), dot(simd, squares, &padding.active));
        self.shortfalls(simd);
        let (counted, count) = &padding.counted;
        let ssim = 1.0 - dot(simd, &self.scratch.means[0], counted) / count;
        Difference { ssim, squares, active_squares }
    }
}

impl Comparison<'_> {
    /// From the painted map to the three moments.
    #[inline(always)]
    fn moments<S: Simd>(&mut self, simd: S) {
        let Reference { values, minimum, per_unit, .. } = self.reference;
        let (minimum, per_unit) = (simd.splat_f32s(*minimum), simd.splat_f32s(*per_unit));
        let [first, second, third] = (self.scratch.moments.each_mut())
            .map(|moment| vectors_mut::<S>(&mut moment[self.padding.margin..]));
        for (n, &truth) in vectors::<S>(values).iter().enumerate() {
            let d = tame(simd, simd.mul_f32s(simd.sub_f32s(first[n], truth), per_unit));
            let x = tame(simd, simd.mul_f32s(simd.sub_f32s(truth, minimum), per_unit));
            first[n] = d;
            second[n] = simd.mul_f32s(d, d);
            third[n] = simd.mul_f32s(d, simd.add_f32s(simd.add_f32s(x, x), d));
        }
    }

    /// Overwrites the first means with 1 minus the index.
    #[inline(always)]
    fn shortfalls<S: Simd>(&mut self, simd: S) {
        let [zero, half, c1, c2] = [0.0, 0.5, C1, C2].map(|constant| simd.splat_f32s(constant));
        let [first, second, third] = self.scratch.means.each_mut().map(|m| vectors_mut::<S>(m));
        let [means, variances] =
            [&self.reference.mean, &self.reference.variance].map(|plane| vectors::<S>(plane));
        for (n, &rescale) in vectors::<S>(&self.padding.rescale).iter().enumerate() {
            let (x, d) = (means[n], simd.mul_f32s(first[n], rescale));
            let (y, d2) = (simd.add_f32s(x, d), simd.mul_f32s(d, d));
            let level = simd.mul_add_e_f32s(x, x, simd.mul_add_e_f32s(y, y, c1));
            let spread = simd.max_f32s(simd.sub_f32s(simd.mul_f32s(second[n], rescale), d2), zero);
            // σx² + σy² = 2σx² + mean(y² - x²) - (μy² - μx²), and is at least σd² / 2.
            let twice = simd.add_f32s(variances[n], variances[n]);
            let shift = simd.mul_f32s(d, simd.add_f32s(x, y));
            let both = simd.sub_f32s(simd.mul_add_e_f32s(third[n], rescale, twice), shift);
            let both = simd.add_f32s(simd.max_f32s(both, simd.mul_f32s(half, spread)), c2);
            let (a, b) = (simd.div_f32s(d2, level), simd.div_f32s(spread, both));
            first[n] = simd.sub_f32s(simd.add_f32s(a, b), simd.mul_f32s(a, b));
        }
    }
}

/// Keeps a value's square clear of both overflow and subnormals.
#[inline(always)]
fn tame<S: Simd>(simd: S, value: S::f32s) -> S::f32s {
    let value = simd.min_f32s(value, simd.splat_f32s(FARTHEST));
    let value = simd.max_f32s(value, simd.splat_f32s(-FARTHEST));
    simd.sub_f32s(simd.add_f32s(value, simd.splat_f32s(FLUSH)), simd.splat_f32s(FLUSH))
}

#[inline(always)]
fn dot<S: Simd>(simd: S, left: &[f32], right: &[f32]) -> f64 {
    let mut total = 0.0;
    for (left, right) in left.chunks(BLOCK).zip(right.chunks(BLOCK)) {
        let mut sum = simd.splat_f32s(0.0);
        for (&left, &right) in vectors::<S>(left).iter().zip(vectors::<S>(right)) {
            sum = simd.mul_add_e_f32s(left, right, sum);
        }
        total += f64::from(simd.reduce_sum_f32s(sum));
    }
    total
}
