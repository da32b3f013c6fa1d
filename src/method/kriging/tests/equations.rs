//! The solver against its equations, written out entry by entry and solved by LU.

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use super::pooled;
use crate::Progress;
use crate::field::{Cell, Gauge};
use crate::method::kriging::observe::Observed;
use crate::method::kriging::prior::{Blocks, Prior, Trajectories, USUAL_TAPER, WeightedCell};
use crate::method::kriging::problem::{Keep, Problem};
use crate::method::kriging::scenarios::Timing;
use crate::method::synthetic::{dataset, well_gauges};
use crate::smoother::{Posterior, Smoother, Taper};

/// Every well is read at the third of four steps, and the pressures also one step before.
#[test]
fn the_posterior_is_that_of_dense_textbook_kriging() {
    let (runs, steps) = (5, 4);
    let data = dataset(&[9, 7], runs + 1, steps, 3);
    let (model, grid) = (pooled(&data), data.site().grid());
    let (prior, cells) = (&model.fitted(0).unwrap().prior, grid.active_cells());
    let k = Taper {
        distance: 0.4,
        behaviour: 0.2,
        lag: 0.7,
        pooling: 0.5,
        nugget: 0.01,
        ..USUAL_TAPER
    };

    // A variable is an entry and how many steps it lies back.
    let value = |run: usize, step: usize, (entry, back): (usize, usize)| {
        prior.variables[entry / cells]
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
    let mut observed = Observed::of_gauges(prior, &gauges, &[]);
    let n = gauges.len();
    for at in now.len()..n {
        observed.operators[at].times[0].0 = -30.0;
        observed.observations[at].point.lag = 1.0 / 3.0;
    }
    let all = observed.observations.clone();
    let own = |i: usize| all[i].noise + 0.01 * sample(variable(i), variable(i));
    let s = Mat::from_fn(n, n, |i, j| {
        covariance(variable(i), variable(j)) + if i == j { own(i) } else { 0.0 }
    });
    let (inverse, values) =
        (s.partial_piv_lu().inverse(), Vec::from_iter((0..n).map(|i| value(runs, 2, variable(i)))));
    let d = Mat::from_fn(n, 1, |i, _| values[i] - mean(2, variable(i)));

    let problem =
        Problem::new(prior, &prior.runs, &[k; 3], observed, Timing::At(60.0), Keep::default());
    let progress = Progress::default();
    let mut scenarios = problem.smoother.scenarios().to_vec();
    scenarios[0].family.inflates = false;
    let smoother = Smoother::new(scenarios, problem.smoother.observations().clone());
    let fits = smoother.fit(&values, &[0], Some(problem.mean(60.0)), &progress).unwrap();
    let posterior = Posterior::new(&fits);
    for property in 0..2 {
        let points = prior.places.points(property, 0..cells);
        let targets = Prior::cell_targets(property, prior.basis.maps(property), &points);
        let x = |cell: usize| (property * cells + cell, 0);
        let c_xy = Mat::from_fn(cells, n, |cell, i| covariance(x(cell), variable(i)));
        let c_xx = Mat::from_fn(cells, cells, |a, b| covariance(x(a), x(b)));
        let (increment, left) = (&c_xy * &inverse * &d, c_xx - &c_xy * &inverse * c_xy.transpose());
        let deviation = |variance: f32| f64::from(variance).sqrt();
        let found = posterior.estimate(std::slice::from_ref(&targets), true, &progress).unwrap();
        for cell in 0..cells {
            let (estimate, expected) =
                (f64::from(found.means[cell]), mean(2, x(cell)) + increment[(cell, 0)]);
            assert!((estimate - expected).abs() < 2e-4, "{estimate} is not {expected}");
            assert!((deviation(found.variances[cell]) - left[(cell, cell)].sqrt()).abs() < 3e-4);
        }
        let all = Blocks::new(
            &prior.basis,
            &prior.places,
            property,
            vec![(0..cells).map(|position| WeightedCell { position, weight: 1.0 }).collect()],
        );
        let mean = posterior.estimate(&[all.targets()], true, &progress).unwrap();
        let of_sum = cells as f64 * deviation(mean.variances[0]);
        assert!(
            (of_sum / left.sum().sqrt() - 1.0).abs() < 0.01,
            "{of_sum} is not {}",
            left.sum().sqrt()
        );
    }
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
    assert_eq!(all.runs()[1].values, [11.0, 12.0, 14.0, 18.0]);
    assert_eq!(all.runs()[2].values, [6.0, 7.0, 9.0, 13.0]);
}
