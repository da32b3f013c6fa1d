//! Choosing the kernels by cross-validation.

use std::ops::Range;

use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Mat, MatRef, Par};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::folds::{Fold, Rehearsal};
use super::history::Epoch;
use super::kernel::{Kernel, Moments, Points};
use super::matrix::{Cholesky, single};
use super::mixture::deviance;
use super::sensing::Sensing;
use crate::method::linalg::product;
use crate::{Progress, Result};

/// A step must lower the loss by this share, so that chance does not lead far from the start.
const WORTHWHILE: f64 = 0.002;
/// What a parameter, or the odds of a share, is multiplied by in each sweep.
const STRIDES: [f64; 2] = [4.0, 2.0];
const MOST_STRIDES: usize = 3;

/// Multiplies one parameter of a kernel.
type Knob = fn(&mut Kernel, f64);

/// The first five shape a field's estimate; the last two matter only to the readings' likelihood.
const KNOBS: [Knob; 7] = [
    |kernel, factor| kernel.distance *= factor,
    |kernel, factor| kernel.behaviour *= factor,
    |kernel, factor| multiply_odds(&mut kernel.overall, factor),
    |kernel, factor| multiply_odds(&mut kernel.cross, factor),
    |kernel, factor| kernel.coherence *= factor,
    |kernel, factor| kernel.scale *= factor,
    |kernel, factor| kernel.nugget *= factor,
];

fn multiply_odds(share: &mut f64, factor: f64) {
    *share = *share * factor / (*share * factor + 1.0 - *share);
}

/// The kernels of a prior.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Tuning {
    /// For each property, the kernel that estimates it best.
    pub(super) fields: Vec<Kernel>,
    /// The kernel under which readings are likeliest; it picks epochs and suspects.
    pub(super) readings: Kernel,
}

impl Tuning {
    pub(super) fn usual(properties: usize) -> Self {
        let readings = Kernel { nugget: 0.01, coherence: 0.3, ..Kernel::USUAL };
        Self { fields: vec![Kernel::USUAL; properties], readings }
    }

    /// Improves on these kernels, with the time of each held-out snapshot known.
    pub(super) fn tune(
        &self,
        rehearsal: &Rehearsal,
        sensing: &Sensing,
        progress: &Progress,
    ) -> Result<Self> {
        let cells = |property| {
            let (prior, grid) = (&rehearsal.folds[0].prior, &rehearsal.grid);
            (0..grid.active_cells()).map(|cell| (property, prior.place(grid, &[cell]))).collect()
        };
        let trials: Vec<Trial> =
            rehearsal.folds.par_iter().flat_map_iter(|fold| Trial::all(fold, sensing)).collect();
        let total = |loss: &(dyn Fn(&Trial) -> f64 + Sync)| {
            trials.par_iter().map(loss).collect::<Vec<_>>().iter().sum::<f64>()
        };
        let progress = progress.part(1.0 / (self.fields.len() + 1) as f64);
        let field = |(property, &start): (usize, &Kernel)| {
            let points: Points = cells(property);
            descend(start, &KNOBS[..5], &progress, |kernel| {
                total(&|trial| trial.error(rehearsal, sensing, kernel, property, &points))
            })
        };
        let fields = self.fields.iter().enumerate().map(field).collect::<Result<_>>()?;
        let count: usize =
            rehearsal.folds.iter().map(|fold| fold.times.len() * sensing.len()).sum();
        // As a geometric mean deviation, the likelihood is on the footing of an error.
        let readings = descend(self.readings, &KNOBS, &progress, |kernel| {
            (0.5 * total(&|trial| trial.deviance(sensing, kernel)) / count as f64).exp()
        })?;
        Ok(Self { fields, readings })
    }
}

/// Coordinate descent on a positive loss.
fn descend(
    start: Kernel,
    knobs: &[Knob],
    progress: &Progress,
    loss: impl Fn(&Kernel) -> f64,
) -> Result<Kernel> {
    let (mut best, mut least) = (start, loss(&start));
    for (stride, knob) in
        STRIDES.iter().flat_map(|stride| knobs.iter().map(move |knob| (stride, knob)))
    {
        let before = best;
        for factor in [*stride, stride.recip()] {
            for _ in 0..MOST_STRIDES {
                let mut next = best;
                knob(&mut next, factor);
                match loss(&next) {
                    lower if lower < least * (1.0 - WORTHWHILE) => (best, least) = (next, lower),
                    _ => break,
                }
            }
            if best != before {
                break;
            }
        }
        progress.advance(1.0 / (STRIDES.len() * knobs.len()) as f64)?;
    }
    Ok(best)
}

/// A fold's snapshots in one epoch, with all that does not depend on the kernel. Each pair of
/// moments is the epoch's own and the overall.
struct Trial {
    gauges: [Moments; 2],
    /// Gauges by snapshots.
    innovations: Mat<f64>,
    /// For each property, the sampled cells' moments and true anomalies.
    cells: Vec<([Moments; 2], Mat<f32>)>,
}

impl Trial {
    fn all(fold: &Fold, sensing: &Sensing) -> Vec<Self> {
        let (basis, history) = (&fold.prior.basis, &fold.prior.history);
        let moments = |spread: MatRef<f64>| {
            let (response, gauges) = sensing.moments(spread);
            let cells = |(property, span): (usize, Range<usize>)| {
                let own = single(spread.get(span.clone(), span.clone()));
                let response = single(response.get(span, ..));
                Moments::of_cells(basis.maps(property), own.as_ref(), response.as_ref())
            };
            (gauges, basis.spans().into_iter().enumerate().map(cells).collect::<Vec<_>>())
        };
        let overall = moments(history.overall.view());
        let trial = |(index, epoch): (usize, &Epoch)| {
            let within = |case: &usize| history.epoch(fold.times[*case]) == index;
            let cases: Vec<usize> = (0..fold.times.len()).filter(within).collect();
            let courses: Vec<_> =
                cases.iter().map(|&c| epoch.coefficients(Some(fold.times[c]))).collect();
            let courses =
                Mat::from_fn(courses.first()?.len(), cases.len(), |row, c| courses[c][row]);
            let path = product(epoch.trend.view(), courses.as_ref());
            let (gauges, cells) = moments(epoch.spread.view());
            let cells = cells.into_iter().enumerate().map(|(property, own)| {
                let path = single(path.get(basis.span(property), ..));
                let expected = product(basis.maps(property), path.as_ref());
                (
                    [own, overall.1[property].clone()],
                    columns(fold.truth(property), &cases) - expected,
                )
            });
            Some(Self {
                gauges: [gauges, overall.0.clone()],
                innovations: columns(fold.readings.as_ref(), &cases)
                    - product(sensing.rows.as_ref(), path.as_ref()),
                cells: cells.collect(),
            })
        };
        history.epochs.iter().enumerate().filter_map(trial).collect()
    }

    /// The factor `L` of the readings' covariance, `L^-1` times the innovations, and the gauges'
    /// sample variances.
    fn whiten(&self, sensing: &Sensing, kernel: &Kernel) -> (Cholesky, Mat<f64>, Vec<f32>) {
        let moments = self.gauges[0].blend(&self.gauges[1], kernel.overall);
        let variances = moments.variances.clone();
        let factor = Cholesky::of(sensing.covariance(kernel, moments).as_ref());
        let mut whitened = self.innovations.clone();
        solve_lower_triangular_in_place(factor.lower(), whitened.as_mut(), Par::Seq);
        (factor, whitened, variances)
    }

    fn deviance(&self, sensing: &Sensing, kernel: &Kernel) -> f64 {
        let (factor, whitened, _) = self.whiten(sensing, kernel);
        let penalty = factor.log_determinant();
        whitened
            .col_iter()
            .map(|case| deviance(sensing.len(), case.squared_norm_l2(), penalty))
            .sum()
    }

    /// A property's summed error with all gauges, and with the first property's alone. Those come
    /// first, so their factor is the leading block of the whole.
    fn error(
        &self,
        rehearsal: &Rehearsal,
        sensing: &Sensing,
        kernel: &Kernel,
        property: usize,
        points: &Points,
    ) -> f64 {
        let (factor, whitened, variances) = self.whiten(sensing, kernel);
        let ([own, overall], truth) = &self.cells[property];
        let mut moments = own.blend(overall, kernel.overall);
        kernel.localise(&mut moments, points, &sensing.points, &variances);
        let error = |count: usize| {
            let mut weights = whitened.subrows(0, count).to_owned();
            let upper = factor.lower().get(..count, ..count).transpose();
            solve_upper_triangular_in_place(upper, weights.as_mut(), Par::Seq);
            let misses =
                product(moments.covariance.subcols(0, count), single(weights.as_ref()).as_ref())
                    - truth;
            misses.col_iter().map(|case| rehearsal.sample.rms(case.iter().copied())).sum::<f64>()
        };
        error(sensing.len()) + error(rehearsal.locations)
    }
}

fn columns<T: Copy>(matrix: MatRef<T>, chosen: &[usize]) -> Mat<T> {
    Mat::from_fn(matrix.nrows(), chosen.len(), |row, column| matrix[(row, chosen[column])])
}
