//! Checking each reading against what the others predict.
//!
//! With the precision `P` and the innovation `d`, reading `i` differs from the others' prediction
//! by `(P d)_i / P_ii`, with the variance `1 / P_ii`. A bad reading spoils the prediction of its
//! neighbours, so only the worst is named at a time, and the rest are then checked without it.

use super::mixture::{Fit, deviance, inflation, misfit};
use super::sensing::Sensing;

/// The share of sound readings that cross-validation lets be flagged.
pub(super) const FALSE_ALARMS: f64 = 0.02;
/// No reading is flagged for fewer deviations than this.
const LEAST_Z: f64 = 2.0;
/// A wide component is a guess, so it takes this many times the surprise to flag a reading.
const WIDE_CAUTION: f64 = 8.0;
const MOST_SUSPECTS: usize = 32;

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
    solved: Vec<f64>,
    sharpness: Vec<f64>,
    distance: f64,
    penalty: f64,
    /// The precision is now the fit's, less `u u'` for each of these.
    downdates: Vec<Vec<f64>>,
}

impl<'a> Remainder<'a> {
    fn new(fit: &'a Fit) -> Self {
        Self {
            fit,
            solved: fit.solved.clone(),
            sharpness: fit.evidence.sharpness.clone(),
            distance: fit.distance,
            penalty: fit.evidence.penalty,
            downdates: Vec::new(),
        }
    }

    /// By how much leaving out a reading lowers the squared distance.
    fn excess(&self, reading: usize) -> f64 {
        self.solved[reading].powi(2) / self.sharpness[reading]
    }

    /// The deviance of the `kept` readings without the one that fits worst, which therefore has no
    /// say in the choice of the component.
    fn robust_deviance(&self, kept: &[usize]) -> f64 {
        let excesses = kept.iter().map(|&reading| (self.excess(reading), reading));
        let (excess, worst) = excesses.fold((0.0, kept[0]), |a, b| if b.0 > a.0 { b } else { a });
        let penalty = self.penalty + self.sharpness[worst].ln();
        deviance(kept.len() - 1, (self.distance - excess).max(0.0), penalty)
    }

    fn checks(&self, sensing: &Sensing, kept: &[usize]) -> Vec<Check> {
        let property = |reading: usize| sensing.points.properties[reading] as usize;
        let mut totals = vec![(0.0, 0.0); sensing.properties().fold(0, usize::max) + 1];
        for &reading in kept {
            let (variance, count) = &mut totals[property(reading)];
            *variance += self.sharpness[reading].recip();
            *count += 1.0;
        }
        let check = |&reading: &usize| {
            let (variance, (total, count)) =
                (self.sharpness[reading].recip(), totals[property(reading)]);
            let others = (self.distance - self.excess(reading)).max(0.0);
            let residual = self.solved[reading] * variance;
            let z = residual / (variance * inflation(kept.len() - 1, others)).sqrt();
            Check { reading, residual, z, looseness: variance * count / total }
        };
        kept.iter().map(check).collect()
    }

    fn remove(&mut self, reading: usize) {
        let mut column = self.fit.evidence.precision.col_as_slice(reading).to_vec();
        for downdate in &self.downdates {
            column.iter_mut().zip(downdate).for_each(|(value, u)| *value -= u * downdate[reading]);
        }
        let root = self.sharpness[reading].sqrt();
        let step = self.solved[reading] / root;
        self.distance = (self.distance - step * step).max(0.0);
        self.penalty += 2.0 * root.ln();
        for ((u, solved), sharpness) in
            column.iter_mut().zip(&mut self.solved).zip(&mut self.sharpness)
        {
            *u /= root;
            *solved -= *u * step;
            *sharpness = (*sharpness - *u * *u).max(*sharpness * f64::EPSILON);
        }
        self.downdates.push(column);
    }
}

/// The one that the `kept` readings, at least one, fit best.
fn best<'a>(remainders: &'a [Remainder], kept: &[usize]) -> Option<&'a Remainder<'a>> {
    let rated = remainders.iter().map(|remainder| (remainder.robust_deviance(kept), remainder));
    rated.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, remainder)| remainder)
}

/// Checks every reading against all the others.
pub(super) fn check_all(fits: &[Fit], sensing: &Sensing) -> Vec<Check> {
    let remainders: Vec<_> = fits.iter().map(Remainder::new).collect();
    let all = Vec::from_iter(0..sensing.len());
    best(&remainders, &all).map_or_else(Vec::new, |best| best.checks(sensing, &all))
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
    let (mut kept, mut suspects) = (Vec::from_iter(0..sensing.len()), Vec::new());
    while let Some(best) = best(&remainders, &kept) {
        let flagged = best.checks(sensing, &kept).into_iter().filter(|check| {
            let property = sensing.points.properties[check.reading] as usize;
            suspects.len() < most && check.z.abs() > LEAST_Z && check.surprise() > limit(property)
        });
        let Some(worst) = flagged.max_by(|a, b| a.blame().total_cmp(&b.blame())) else {
            return (suspects, misfit(kept.len(), best.distance) == 0.0);
        };
        remainders.iter_mut().for_each(|remainder| remainder.remove(worst.reading));
        kept.retain(|&reading| reading != worst.reading);
        suspects.push(worst);
    }
    (suspects, false)
}
