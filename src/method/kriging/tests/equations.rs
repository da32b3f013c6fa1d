//! The solver against its equations, written out entry by entry and solved by LU.

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use super::pooled;
use crate::Progress;
use crate::field::{Cell, Gauge};
use crate::method::kriging::blocks::Blocks;
use crate::method::kriging::localisation::Localisation;
use crate::method::kriging::mixture::{Mixture, Timing, inflation};
use crate::method::kriging::observation::Observations;
use crate::method::kriging::posterior::Posterior;
use crate::method::kriging::sample::Cells;
use crate::method::kriging::suspects;
use crate::method::kriging::trajectories::{Of, Trajectories};
use crate::method::kriging::update::Update;
use crate::method::synthetic::{dataset, read, well_gauges};

/// Every well is read at the third of four steps, and the pressures also one step before.
#[test]
fn the_posterior_is_that_of_dense_textbook_kriging() {
    let (runs, steps) = (5, 4);
    let data = dataset(&[9, 7], runs + 1, steps, 3);
    let (model, grid) = (pooled(&data), data.site().grid());
    let (prior, cells) = (&model.fitted(0).unwrap().prior, grid.active_cells());
    let k = Localisation {
        distance: 0.4,
        behaviour: 0.2,
        lag: 0.7,
        pooling: 0.5,
        nugget: 0.01,
        ..Localisation::USUAL
    };

    // A variable is an entry and how many steps it lies back.
    let value = |run: usize, step: usize, (entry, back): (usize, usize)| {
        prior.kinds[entry / cells]
            .scale
            .apply(data.runs()[run].snapshot(step.saturating_sub(back))[entry].into())
    };
    let mean = |step, a| (0..runs).map(|run| value(run, step, a)).sum::<f64>() / runs as f64;
    let at = |step, a, b| {
        let term =
            |run| (value(run, step, a) - mean(step, a)) * (value(run, step, b) - mean(step, b));
        (0..runs).map(term).sum::<f64>() / (runs - 1) as f64
    };
    let sample =
        |a, b| (at(2, a, b) + 0.5 * (0..steps).map(|step| at(step, a, b)).sum::<f64>() / 4.0) / 1.5;
    let centre = |of: fn(Cell) -> usize| {
        (0..cells).map(|at| of(grid.active_cell(at)) as f64).sum::<f64>() / cells as f64
    };
    let square = centre(|cell| cell.i * cell.i + cell.j * cell.j);
    let radius = (square - centre(|cell| cell.i).powi(2) - centre(|cell| cell.j).powi(2)).sqrt();
    let covariance = |a: (usize, usize), b: (usize, usize)| {
        let (p, q) = (grid.active_cell(a.0 % cells), grid.active_cell(b.0 % cells));
        let distance = (p.i.abs_diff(q.i) as f64).hypot(p.j.abs_diff(q.j) as f64) / radius;
        let rho = sample(a, b) / (sample(a, a) * sample(b, b)).sqrt().max(1e-14);
        let (unlike, lag) = ((1.0001 - rho).sqrt() - 0.01, a.1.abs_diff(b.1) as f64 / 3.0);
        sample(a, b) / (1.0 + 0.4 * distance + 0.2 * unlike + 0.7 * lag).powi(2)
    };

    let now = well_gauges(data.site());
    let gauges: Vec<Gauge> = now.iter().chain(now.iter().step_by(2)).cloned().collect();
    let variable =
        |at: usize| (gauges[at].property * cells + gauges[at].positions[0], at / now.len());
    let mut all = Observations::of_gauges(prior, &gauges, &[]).all;
    all[now.len()..].iter_mut().for_each(|one| (one.lags[0].0, one.point.lag) = (-30.0, 1.0 / 3.0));
    let n = all.len();
    let own = |i: usize| all[i].noise + 0.01 * sample(variable(i), variable(i));
    let s = Mat::from_fn(n, n, |i, j| {
        covariance(variable(i), variable(j)) + if i == j { own(i) } else { 0.0 }
    });
    let (inverse, values) =
        (s.partial_piv_lu().inverse(), Vec::from_iter((0..n).map(|i| value(runs, 2, variable(i)))));
    let d = Mat::from_fn(n, 1, |i, _| values[i] - mean(2, variable(i)));

    let mixture = Mixture::new(&prior.ensemble, &[k; 3], Observations::new(all), Timing::At(60.0));
    let progress = Progress::default();
    let fits = mixture.fit(&values, Some(60.0), &progress).unwrap();
    let (posterior, inflation) =
        (Posterior::new(&mixture, &fits, &progress), inflation(n, fits[0].distance));
    for property in 0..2 {
        let targets = Cells::new(prior, property, &Vec::from_iter(0..cells));
        let (targets, x) =
            (targets.targets(prior, None), |cell: usize| (property * cells + cell, 0));
        let c_xy = Mat::from_fn(cells, n, |cell, i| covariance(x(cell), variable(i)));
        let c_xx = Mat::from_fn(cells, cells, |a, b| covariance(x(a), x(b)));
        let (increment, left) = (&c_xy * &inverse * &d, c_xx - &c_xy * &inverse * c_xy.transpose());
        let deviation = |variance: f32| (f64::from(variance) / inflation).sqrt();
        let found = posterior.estimate(std::slice::from_ref(&targets), true).unwrap();
        for cell in 0..cells {
            let (estimate, expected) =
                (f64::from(found.means[cell]), mean(2, x(cell)) + increment[(cell, 0)]);
            assert!((estimate - expected).abs() < 2e-4, "{estimate} is not {expected}");
            assert!((deviation(found.variances[cell]) - left[(cell, cell)].sqrt()).abs() < 3e-4);
        }
        let all = Blocks::new(prior, property, vec![(0..cells).map(|at| (at, 1.0)).collect()]);
        let mean = posterior.estimate(&[all.targets(prior, None)], true).unwrap();
        let of_sum = cells as f64 * deviation(mean.variances[0]);
        assert!(
            (of_sum / left.sum().sqrt() - 1.0).abs() < 0.01,
            "{of_sum} is not {}",
            left.sum().sqrt()
        );
    }
}

#[test]
fn a_fault_is_what_the_sound_readings_predict() {
    let data = dataset(&[14, 12], 7, 12, 1);
    let (model, gauges) = (pooled(&data), well_gauges(data.site()));
    let prior = &model.fitted(0).unwrap().prior;
    let observations = Observations::of_gauges(prior, &gauges, &[]);
    let mixture =
        Mixture::new(&prior.ensemble, &prior.snapshots.localisations, observations, Timing::Given);
    let scale = |(value, gauge): (f64, &Gauge)| prior.kinds[gauge.property].scale.apply(value);
    let mut values: Vec<f64> =
        read(&data, 6, 8, &gauges).into_iter().zip(&gauges).map(scale).collect();
    (values[10], values[2]) = (values[10] + 3.0, values[2] - 0.7);
    let fits = mixture.fit(&values, Some(240.0), &Progress::default()).unwrap();
    let found = suspects::find(&mixture.observations, &fits, |_| 20.0);
    assert_eq!(Vec::from_iter(found.iter().map(|fault| fault.observations.start)), [10, 2]);

    // The second was found with the first absorbed; here neither is among those that predict it.
    let (s, d) = (fits[0].likelihood.precision.partial_piv_lu().inverse(), &fits[0].innovation);
    let sound = Vec::from_iter((0..12).filter(|at| ![10, 2].contains(at)));
    let weights = Mat::from_fn(1, 10, |_, j| s[(2, sound[j])])
        * Mat::from_fn(10, 10, |i, j| s[(sound[i], sound[j])]).partial_piv_lu().inverse();
    let predicted: f64 = (0..10).map(|j| weights[(0, j)] * d[sound[j]]).sum();
    let size = found[1].size * mixture.observations.all[2].tolerance;
    assert!((size - (d[2] - predicted)).abs() < 1e-6, "{size} is not {}", d[2] - predicted);
}

#[test]
fn the_determinant_and_the_inverse_are_those_of_cramers_rule() {
    let update = Update::new(faer::mat![[4.0, 3.0], [3.0, 5.0]].as_ref());
    assert!((update.log_determinant() - 11.0_f64.ln()).abs() < 1e-12);
    let adjugate = faer::mat![[5.0, -3.0], [-3.0, 4.0]];
    assert!((update.precision() * 11.0 - adjugate).norm_max() < 1e-12);
}

#[test]
fn a_singular_matrix_has_its_diagonal_raised_by_a_millionth() {
    let update = Update::new(faer::mat![[4.0, 4.0], [4.0, 4.0]].as_ref());
    let determinant = (4.0 * 1.000_001_f64).powi(2) - 16.0;
    assert!((update.log_determinant() - determinant.ln()).abs() < 1e-6);
}

#[test]
fn a_matrix_that_cannot_be_factorised_keeps_its_diagonal() {
    let update = Update::new(faer::mat![[4.0, 9.0], [9.0, 1.0]].as_ref());
    assert_eq!(update.weights(faer::mat![[8.0], [3.0]].as_ref()), faer::mat![[2.0_f32], [3.0]]);
}

#[test]
fn a_run_that_ends_early_or_lacks_a_value_follows_the_others() {
    let (whole, short, nan) =
        (faer::mat![[1.0, 2.0, 4.0, 8.0]], faer::mat![[f32::NAN, 12.0, 14.0]], Mat::zeros(1, 0));
    let times = [0.0, 10.0, 20.0, 30.0];
    let all = Trajectories::align(&[
        (&times, whole.as_ref()),
        (&times[..3], short.as_ref()),
        (&[], nan.as_ref()),
    ]);
    assert_eq!(all.times, times);
    assert_eq!(all.of(Of::Runs)[1].values, [11.0, 12.0, 14.0, 18.0]);
    assert_eq!(all.of(Of::Runs)[2].values, [6.0, 7.0, 9.0, 13.0]);
}
