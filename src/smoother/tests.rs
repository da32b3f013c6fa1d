//! The smoother against closed forms, and against dense algebra solved by LU.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, mat};
use statrs::distribution::{Continuous, StudentsT};

use super::likelihood::{deviance, inflation};
use super::update::Update;
use super::*;
use crate::Progress;

const ORIGIN: Point = Point { variable: VariableId(0), place: [0.0, 0.0], lag: 0.0 };

/// One row of state and one observation of it, both with this mean and deviation.
fn scenario(mean: f64, deviation: f32) -> Scenario {
    let state = 0..1;
    let ensemble = Ensemble::new(mat![[deviation], [deviation]], &[state]);
    Scenario::new(Covariance::of(ensemble), vec![mean; 2], vec![Taper::NONE], Taper::NONE)
}

fn estimate(smoother: &Smoother, value: f64) -> (f64, f64) {
    let progress = Progress::default();
    let candidates = Vec::from_iter(0..smoother.scenarios().len());
    let fits = smoother.fit(&[value], &candidates, None, &progress).unwrap();
    let points = Points::from_iter([ORIGIN]);
    let targets = Targets { tile: Some(0), ..Targets::rows(Group(0), &points) };
    let found = Posterior::new(&fits).estimate(&[targets], true, &progress).unwrap();
    (found.means[0].into(), found.variances[0].into())
}

fn one_gauge(noise: f64) -> Observations {
    Observations::new(vec![Observation::new(ORIGIN, 0, noise)])
}

#[test]
fn the_deviance_is_that_of_a_student_t_with_eight_degrees_of_freedom() {
    let by_statrs =
        |value: f64, scale: f64| -2.0 * StudentsT::new(0.0, scale, 8.0).unwrap().ln_pdf(value);
    let ours = |value: f64, scale: f64| deviance(1, (value / scale).powi(2), (scale * scale).ln());
    for (value, scale) in [(0.3, 1.0), (7.0, 2.5), (-40.0, 0.1)] {
        let difference = ours(value, scale) - ours(0.0, 1.0);
        assert!((difference - (by_statrs(value, scale) - by_statrs(0.0, 1.0))).abs() < 1e-9);
    }
    // With four values the exponent is (8 + 4) / 2, and here 1 + q / 8 is 3.
    assert!((deviance(4, 16.0, 0.5) - (12.0 * 3_f64.ln() + 0.5)).abs() < 1e-12);
}

#[test]
fn a_surprise_widens_the_band_by_the_inflation() {
    assert_eq!([inflation(2, 2.0), inflation(2, 22.0), inflation(12, 2.0)], [1.0, 3.0, 0.5]);
    // The gain is 9 / 25, the variance left is 9 * 16 / 25, and q = 400 / 25 gives (8 + 16) / 9.
    let (mean, variance) =
        estimate(&Smoother::new(vec![scenario(100.0, 3.0)], one_gauge(16.0)), 120.0);
    assert!((mean - 107.2).abs() < 1e-4 && (variance - 5.76 * 24.0 / 9.0).abs() < 1e-4);
}

#[test]
fn scenarios_are_weighed_by_their_odds_and_their_fit() {
    let unlikely = Scenario { odds: 0.5, ..scenario(4.0, 1.0) };
    let (mean, variance) =
        estimate(&Smoother::new(vec![scenario(0.0, 1.0), unlikely], one_gauge(1.0)), 2.0);
    // They fit alike, so their weights are 1 and 0.5, less 0.1. They estimate 1 and 3.
    let share = 0.4 / 1.3;
    assert!((mean - (1.0 + 2.0 * share)).abs() < 1e-5, "{mean}");
    let within = 0.5 * (8.0 + 2.0) / 9.0;
    assert!((variance - (within + 4.0 * share * (1.0 - share))).abs() < 1e-5, "{variance}");
}

#[test]
fn another_noise_on_kept_tiles_gives_what_a_new_smoother_does() {
    let kept = Smoother::keeping(vec![scenario(100.0, 3.0)], one_gauge(1.0), 1, 1 << 10);
    let first = estimate(&kept, 104.0);
    let fresh = Smoother::new(vec![scenario(100.0, 3.0)], one_gauge(16.0));
    assert_eq!(estimate(&kept.with_noise(one_gauge(16.0)), 120.0), estimate(&fresh, 120.0));
    assert_eq!(estimate(&kept, 104.0), first);
}

#[test]
fn a_fault_is_what_the_sound_observations_predict() {
    let count = 12;
    let anomalies = Mat::from_fn(count, 3, |row, run| ((row * 7 + run * 3) % 5) as f32 - 2.0);
    let covariance = Mat::from_fn(count, count, |i, j| {
        f64::from(anomalies.row(i) * anomalies.row(j).transpose()) + if i == j { 0.04 } else { 0.0 }
    });
    let mut values = Vec::from_iter((0..count).map(|row| f64::from(anomalies[(row, 1)])));
    values[10] += 9.0;
    values[2] -= 3.0;
    let ensemble = Ensemble::new(anomalies, &[]);
    let prior = Scenario::new(Covariance::of(ensemble), vec![0.0; count], Vec::new(), Taper::NONE);
    let gauges = (0..count).map(|gauge| Observation::new(ORIGIN, gauge, 0.04));
    let smoother = Smoother::new(vec![prior], Observations::new(gauges.collect()));
    let fits = smoother.fit(&values, &[0], None, &Progress::default()).unwrap();
    let found = outliers::find(&fits, |_| 9.0);
    assert_eq!(
        Vec::from_iter(found.iter().map(|outlier| outlier.fault.observations.start)),
        [10, 2]
    );

    // The second was found with the first absorbed. Here neither is among those that predict it.
    let sound = Vec::from_iter((0..count).filter(|at| ![10, 2].contains(at)));
    let among_sound = Mat::from_fn(10, 10, |i, j| covariance[(sound[i], sound[j])]);
    let weights = Mat::from_fn(1, 10, |_, j| covariance[(2, sound[j])])
        * among_sound.partial_piv_lu().inverse();
    let predicted: f64 = (0..10).map(|j| weights[(0, j)] * values[sound[j]]).sum();
    assert!((found[1].residuals[0] - (values[2] - predicted)).abs() < 1e-4);
}

#[test]
fn the_determinant_and_the_inverse_are_those_of_cramers_rule() {
    let update = Update::new(mat![[4.0, 3.0], [3.0, 5.0]].as_ref());
    assert!((update.log_determinant() - 11.0_f64.ln()).abs() < 1e-12);
    let adjugate = mat![[5.0, -3.0], [-3.0, 4.0]];
    assert!((update.precision() * 11.0 - adjugate).norm_max() < 1e-12);
}

#[test]
fn a_singular_matrix_has_its_diagonal_raised_by_a_millionth() {
    let update = Update::new(mat![[4.0, 4.0], [4.0, 4.0]].as_ref());
    let determinant = (4.0 * 1.000_001_f64).powi(2) - 16.0;
    assert!((update.log_determinant() - determinant.ln()).abs() < 1e-6);
}

#[test]
fn a_matrix_that_cannot_be_factorised_keeps_its_diagonal() {
    let update = Update::new(mat![[4.0, 9.0], [9.0, 1.0]].as_ref());
    assert_eq!(update.weights(mat![[8.0], [3.0]].as_ref()), mat![[2.0_f32], [3.0]]);
}

/// Forty instruments each read ten times, with an offset of their own and the noise 1.
fn sizes_of_offsets(true_size: f64) -> (Scenario, Observations, Vec<f64>) {
    let errors = crate::method::synthetic::gaussian(440, 1, 3);
    let values =
        Vec::from_iter((0..400).map(|at| errors[(at, 0)] + true_size * errors[(400 + at / 10, 0)]));
    let patterns = Mat::from_fn(400, 40, |at, instrument| f64::from(at / 10 == instrument));
    let mut covariance = Covariance::of(Ensemble::new(Mat::zeros(400, 1), &[]));
    covariance
        .components
        .push(Component { is_guess: true, ..Component::new(10.0, Patterns::Shared(patterns)) });
    let guess = Scenario::new(covariance, vec![0.0; 400], Vec::new(), Taper::NONE);
    let observations =
        Observations::new((0..400).map(|at| Observation::new(ORIGIN, at / 10, 1.0)).collect());
    (fit_sizes(&guess, &observations, &values, Faults::None), observations, values)
}

/// In a balanced design, the likeliest variance is that of the instruments' means, less 1 / 10. The
/// penalty takes 3 / 40 of it.
#[test]
fn a_size_is_that_of_the_analysis_of_variance() {
    let (fitted, observations, values) = sizes_of_offsets(3.0);
    let means = Vec::from_iter(values.chunks(10).map(|read| read.iter().sum::<f64>() / 10.0));
    let squares = means.iter().map(|mean| mean * mean).sum::<f64>() / 40.0;
    let variance = fitted.covariance.components[0].size.powi(2);
    assert!((variance / (squares / (1.0 + 3.0 / 40.5) - 0.1) - 1.0).abs() < 2e-3, "{variance}");

    let smoother = Smoother::new(vec![fitted], observations);
    let fits = smoother.fit(&values, &[0], None, &Progress::default()).unwrap();
    let (amount, deviation) = fits.each[0].amount(&[(0, 7)]);
    let shrinkage = variance / (variance + 0.1);
    assert!(
        (amount - shrinkage * means[7]).abs() < 1e-4
            && (deviation - (0.1 * shrinkage).sqrt()).abs() < 1e-4
    );
}

#[test]
fn a_component_that_is_not_needed_shrinks_to_next_to_nothing() {
    assert!(sizes_of_offsets(0.0).0.covariance.components[0].size < 0.15);
}
