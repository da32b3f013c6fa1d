//! Components of the covariance: ways for the truth to vary that the runs do not show.
//!
//! A component is a few *patterns*, the columns of `U`. Each is present by an unknown amount, whose
//! deviation is the component's *size* `theta`. So the component adds to the prior covariance
//!
//! ```text
//! K = theta^2 U U'
//! ```
//!
//! The observations themselves can say how large `theta` is: see `sizes`.

use std::ops::Range;

use faer::{Mat, MatRef, Scale};

use super::{Moments, PRECISION, Points, Taper, Targets};
use crate::linalg::{multiply_add, product, single};

/// One component.
#[derive(Debug, Clone)]
pub(crate) struct Component {
    /// `theta`.
    pub(crate) size: f64,
    /// Whether that size is only a first guess, which the observations are to improve on.
    pub(crate) is_guess: bool,
    pub(crate) patterns: Patterns,
    pub(crate) reach: Reach,
}

/// What a component does to the observations.
#[derive(Debug, Clone)]
pub(crate) enum Patterns {
    /// This is `U`, as a matrix of observations by patterns.
    Shared(Mat<f64>),
    /// This is `U` too, but each pattern fades with distance and time, so `K` is tapered.
    Fading(Mat<f64>, Taper),
    /// Each observation has a pattern to itself. This is the diagonal of `U`.
    Independent(Vec<f64>),
}

/// What shared patterns do to the targets.
#[derive(Debug, Clone)]
pub(crate) enum Reach {
    /// They do nothing: they are the instruments' own.
    Instruments,
    /// They are these columns in the rows of the state.
    State(Mat<f64>),
    /// Each is a bump on the map, which moves each variable by its factor in `factors`.
    Map { bumps: Vec<Bump>, factors: Vec<f32> },
}

/// The pattern `height / (1 + (distance / radius)^2)`. With an infinite radius it is level.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Bump {
    pub(crate) height: f32,
    pub(crate) centre: [f32; 2],
    pub(crate) radius: f32,
}

impl Patterns {
    /// Returns `|U' v|^2` for a column `v`.
    pub(super) fn squared_projection(&self, column: MatRef<f64>) -> f64 {
        match self {
            Self::Shared(patterns) | Self::Fading(patterns, _) => {
                product(patterns.transpose(), column).squared_norm_l2()
            }
            Self::Independent(diagonal) => diagonal
                .iter()
                .zip(column.col(0).iter())
                .map(|(entry, value)| (entry * value).powi(2))
                .sum(),
        }
    }
}

impl Bump {
    pub(crate) fn at(&self, place: [f32; 2]) -> f32 {
        let squared = (place[0] - self.centre[0]).powi(2) + (place[1] - self.centre[1]).powi(2);
        self.height / (1.0 + squared / (self.radius * self.radius))
    }
}

impl Component {
    /// Returns a component of a known size that is the instruments' own.
    pub(crate) fn new(size: f64, patterns: Patterns) -> Self {
        Self { size, is_guess: false, patterns, reach: Reach::Instruments }
    }

    /// Returns one that is the instruments' own, with a first guess of its size.
    pub(crate) fn guessed(size: f64, patterns: Patterns) -> Self {
        Self { is_guess: true, ..Self::new(size, patterns) }
    }

    /// Returns the same among `count` observations, of which its own begin at `first`.
    pub(crate) fn among(&self, count: usize, first: usize) -> Self {
        let padded = |own: &Mat<f64>| {
            let mut patterns = Mat::zeros(count, own.ncols());
            patterns.get_mut(first..first + own.nrows(), ..).copy_from(own);
            patterns
        };
        let patterns = match &self.patterns {
            Patterns::Shared(own) => Patterns::Shared(padded(own)),
            Patterns::Fading(own, taper) => Patterns::Fading(padded(own), *taper),
            Patterns::Independent(own) => {
                let mut diagonal = vec![0.0; count];
                diagonal[first..first + own.len()].copy_from_slice(own);
                Patterns::Independent(diagonal)
            }
        };
        Self { patterns, reach: self.reach.clone(), ..*self }
    }

    /// Returns one of the size 1, whose patterns have the state's rows and then the observations'.
    pub(crate) fn of_rows(patterns: MatRef<f64>, state_size: usize) -> Self {
        let (state, observed) = patterns.split_at_row(state_size);
        let unseen = Self::new(1.0, Patterns::Shared(observed.to_owned()));
        Self { reach: Reach::State(state.to_owned()), ..unseen }
    }

    /// Adds `K` to the covariance of the observations, which stand at `points`.
    pub(super) fn add_to(&self, covariance: &mut Mat<f64>, points: &Points) {
        let variance = self.size * self.size;
        match &self.patterns {
            _ if variance == 0.0 => {}
            Patterns::Shared(patterns) => {
                let scaled = patterns * Scale(variance);
                multiply_add(covariance.as_mut(), scaled.as_ref(), patterns.transpose());
                // The targets see the patterns in single precision, which no observation may outdo.
                for (at, row) in patterns.row_iter().enumerate() {
                    covariance[(at, at)] += f64::from(PRECISION) * variance * row.squared_norm_l2();
                }
            }
            Patterns::Fading(patterns, taper) => {
                let patterns = single(patterns.as_ref());
                let mut moments = Moments::square(product(patterns.as_ref(), patterns.transpose()));
                let variances = moments.variances.clone();
                taper.apply(&mut moments, points, points, &variances);
                faer::zip!(covariance, &moments.covariance)
                    .for_each(|faer::unzip!(sum, added)| *sum += variance * f64::from(*added));
            }
            Patterns::Independent(diagonal) => {
                for (at, entry) in diagonal.iter().enumerate() {
                    covariance[(at, at)] += variance * entry * entry;
                }
            }
        }
    }

    /// Returns `theta U` in some targets, or none if it does not reach them. Their group has the
    /// `rows` of the state.
    pub(super) fn in_targets(&self, targets: &Targets, rows: Range<usize>) -> Option<Mat<f32>> {
        let patterns = match &self.reach {
            _ if self.size == 0.0 => return None,
            Reach::Instruments => return None,
            Reach::State(state) => targets.evaluate(single(state.get(rows, ..)).as_ref()),
            Reach::Map { bumps, factors } => {
                targets.summed(bumps_at(targets.points, bumps, factors)?)
            }
        };
        Some(patterns * Scale(self.size as f32))
    }

    /// Returns `theta U` in the observations, if its patterns are shared.
    pub(super) fn in_observations(&self) -> Option<Mat<f64>> {
        let Patterns::Shared(patterns) = &self.patterns else { return None };
        Some(patterns * Scale(self.size))
    }
}

/// Returns a matrix of points by bumps, or none if they move none of the points' variables.
fn bumps_at(points: &Points, bumps: &[Bump], factors: &[f32]) -> Option<Mat<f32>> {
    let points: Vec<_> = (0..points.len()).map(|at| points.get(at)).collect();
    let moves_any = points.iter().any(|point| factors[point.variable.0] != 0.0);
    moves_any.then(|| {
        Mat::from_fn(points.len(), bumps.len(), |at, bump| {
            factors[points[at].variable.0] * bumps[bump].at(points[at].place)
        })
    })
}
