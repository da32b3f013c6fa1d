//! Checking each reading against what the others predict.
//!
//! With the precision `P` and the innovation `d`, reading `i` differs from the others' prediction
//! by `(P d)_i / P_ii`, with the variance `1 / P_ii`. A bad reading spoils the prediction of its
//! neighbours, so only the worst is named at a time, and the rest are then checked without it.

use std::borrow::Cow;

use super::MOST_READINGS;
use super::mixture::{Fit, deviance, inflation, misfit};
use super::sensing::Sensing;
use crate::method::linalg::vectorized;

/// The share of sound readings that cross-validation lets be flagged.
pub(super) const FALSE_ALARMS: f64 = 0.02;
/// No reading is flagged for fewer deviations than this.
const LEAST_Z: f64 = 2.0;
/// A wide component is a guess, so it takes this many times the surprise to flag a reading.
const WIDE_CAUTION: f64 = 8.0;
const MOST_SUSPECTS: usize = 32;
/// Enough for the index of any reading.
const READING_BITS: u64 = MOST_READINGS.next_power_of_two() as u64 - 1;

/// How a reading compares with what the others predict, on the scale of [0, 1].
#[derive(Debug, Clone, Copy)]
pub(super) struct Check {
    pub(super) reading: usize,
    pub(super) residual: f64,
    pub(super) z: f64,
    /// The variance of the prediction, over the mean of that among the property's gauges.
    looseness: f64,
}

impl Check {
    /// The inverse square of the residual's density under a Student t with four degrees of
    /// freedom. A fault may have any size, so flagging the least dense catches the most.
    pub(super) fn surprise(&self) -> f64 {
        self.looseness * (1.0 + 0.25 * self.z * self.z).powi(5)
    }

    /// The surprise of an ordinary gauge's reading at `z` deviations.
    pub(super) fn surprise_at(z: f64) -> f64 {
        Self { reading: 0, residual: 0.0, z, looseness: 1.0 }.surprise()
    }

    /// `z` squared, were twice the ordinary variance added to the gauge's own: a gauge that happened to
    /// be steady in a few runs is not blamed before one that is further off.
    fn blame(&self) -> f64 {
        self.z * self.z * self.looseness / (self.looseness + 2.0)
    }
}

/// A fit from which readings are taken out, by rank-one downdates of its precision.
struct Remainder<'a> {
    fit: &'a Fit<'a>,
    /// The number of readings left. One that is out is infinitely sharp.
    count: usize,
    solved: Cow<'a, [f64]>,
    sharpness: Cow<'a, [f64]>,
    distance: f64,
    penalty: f64,
    /// The precision is now the fit's, less `u u'` for each `u` that stands here.
    downdates: Vec<f64>,
}

impl<'a> Remainder<'a> {
    fn new(fit: &'a Fit) -> Self {
        Self {
            fit,
            count: fit.solved.len(),
            solved: Cow::Borrowed(&fit.solved),
            sharpness: Cow::Borrowed(&fit.evidence.sharpness),
            distance: fit.distance,
            penalty: fit.evidence.penalty,
            downdates: Vec::new(),
        }
    }

    /// The readings that are left, each with its solved value and its sharpness.
    fn kept(&self) -> impl Iterator<Item = (usize, (f64, f64))> {
        let pairs = self.solved.iter().copied().zip(self.sharpness.iter().copied());
        pairs.enumerate().filter(|(_, (_, sharpness))| sharpness.is_finite())
    }

    /// The deviance without the reading that fits worst, which therefore has no say in the choice
    /// of the component.
    fn robust_deviance(&self) -> f64 {
        let (solved, sharpness) = (&*self.solved, &self.sharpness[..self.solved.len()]);
        let worst = vectorized(
            #[inline(always)]
            || {
                // Excesses order as their bits do, and the last few make room for the reading.
                let key = |reading: usize| {
                    let excess = solved[reading] * solved[reading] / sharpness[reading];
                    let key = excess.to_bits() & !READING_BITS | reading as u64;
                    if sharpness[reading] < f64::INFINITY { key } else { 0 }
                };
                ((0..solved.len()).map(key).fold(0, u64::max) & READING_BITS) as usize
            },
        );
        // Leaving out a reading lowers the squared distance by its excess.
        let distance = self.distance - solved[worst] * solved[worst] / sharpness[worst];
        deviance(self.count - 1, distance.max(0.0), self.penalty + sharpness[worst].ln())
    }

    /// Checks the readings that are at least `least_z` deviations off.
    fn checks(&self, sensing: &Sensing, least_z: f64) -> Vec<Check> {
        let property = |reading: usize| sensing.points.properties[reading] as usize;
        let mut totals = vec![(0.0, 0.0); sensing.properties().fold(0, usize::max) + 1];
        for (reading, (_, sharpness)) in self.kept() {
            let (variance, count) = &mut totals[property(reading)];
            *variance += sharpness.recip();
            *count += 1.0;
        }
        let check = |(reading, (solved, sharpness)): (usize, (f64, f64))| {
            let (variance, (total, count)) = (sharpness.recip(), totals[property(reading)]);
            let (residual, excess) = (solved * variance, solved * solved * variance);
            let inflation = inflation(self.count - 1, (self.distance - excess).max(0.0));
            (excess >= least_z * least_z * inflation).then(|| {
                let z = residual / (variance * inflation).sqrt();
                Check { reading, residual, z, looseness: variance * count / total }
            })
        };
        self.kept().filter_map(check).collect()
    }

    fn remove(&mut self, reading: usize) {
        let (solved, sharpness) = (self.solved.to_mut(), self.sharpness.to_mut());
        let factor = sharpness[reading].sqrt().recip();
        let step = solved[reading] * factor;
        self.distance = (self.distance - step * step).max(0.0);
        self.penalty += sharpness[reading].ln();
        let earlier = self.downdates.len();
        self.downdates.extend_from_slice(self.fit.evidence.precision.col_as_slice(reading));
        let (earlier, column) = self.downdates.split_at_mut(earlier);
        vectorized(
            #[inline(always)]
            || {
                for downdate in earlier.chunks_exact(column.len()) {
                    let share = downdate[reading];
                    column.iter_mut().zip(downdate).for_each(|(value, u)| *value -= u * share);
                }
                for ((u, solved), sharpness) in column.iter_mut().zip(solved).zip(&mut *sharpness) {
                    *u *= factor;
                    *solved -= *u * step;
                    *sharpness = (*sharpness - *u * *u).max(*sharpness * f64::EPSILON);
                }
            },
        );
        (sharpness[reading], self.count) = (f64::INFINITY, self.count - 1);
    }
}

/// The one that its readings fit best.
fn best<'a>(remainders: &'a [Remainder]) -> Option<&'a Remainder<'a>> {
    let rated = remainders.iter().map(|remainder| (remainder.robust_deviance(), remainder));
    rated.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, remainder)| remainder)
}

/// Checks every reading against all the others.
pub(super) fn check_all(fits: &[Fit], sensing: &Sensing) -> Vec<Check> {
    let remainders: Vec<_> = fits.iter().map(Remainder::new).collect();
    best(&remainders).map_or_else(Vec::new, |best| best.checks(sensing, 0.0))
}

/// The readings whose surprise passes their property's `limit`, worst first; never most of them.
pub(super) fn find(fits: &[Fit], sensing: &Sensing, limit: impl Fn(usize) -> f64) -> Vec<Check> {
    let most = MOST_SUSPECTS.min(sensing.len() / 2);
    let (strict, wide): (Vec<&Fit>, Vec<&Fit>) = fits.iter().partition(|fit| fit.evidence.strict);
    if strict.is_empty() || wide.is_empty() {
        return sift(&[strict, wide].concat(), sensing, most, &limit).0;
    }
    // Either this is a run trained on and a few gauges are faulty, or it is another run.
    match sift(&strict, sensing, most.min(1 + sensing.len() / 8), &limit) {
        (suspects, true) => suspects,
        (_, false) => sift(&wide, sensing, most, &|property| WIDE_CAUTION * limit(property)).0,
    }
}

/// Takes out at `most` so many suspects, one at a time, and tells whether the rest then fit.
fn sift(
    fits: &[&Fit],
    sensing: &Sensing,
    most: usize,
    limit: &dyn Fn(usize) -> f64,
) -> (Vec<Check>, bool) {
    let mut remainders: Vec<_> = fits.iter().map(|fit| Remainder::new(fit)).collect();
    let mut suspects = Vec::new();
    while let Some(best) = best(&remainders) {
        let flagged = best.checks(sensing, LEAST_Z).into_iter().filter(|check| {
            let property = sensing.points.properties[check.reading] as usize;
            suspects.len() < most && check.surprise() > limit(property)
        });
        let Some(worst) = flagged.max_by(|a, b| a.blame().total_cmp(&b.blame())) else {
            return (suspects, misfit(best.count, best.distance) == 0.0);
        };
        remainders.iter_mut().for_each(|remainder| remainder.remove(worst.reading));
        suspects.push(worst);
    }
    (suspects, false)
}
