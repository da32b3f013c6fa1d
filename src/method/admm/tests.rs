use faer::linalg::solvers::Solve;
use faer::{Col, ColRef, Mat};
use proptest::prelude::*;

use super::*;
use crate::method::synthetic::gaussian;

fn solve(a: &Mat<f64>, y: &Col<f64>, admm: &Admm) -> Solution {
    Lasso::new(a.as_ref()).unwrap().solve(&[y.iter().copied().collect()], admm).remove(0)
}

/// Algorithm 2 as the paper writes it, with the normal equations solved afresh at every step.
fn as_in_the_paper(a: &Mat<f64>, y: &Col<f64>, admm: &Admm) -> (Col<f64>, usize) {
    let (depth, mut delta) = (a.ncols(), admm.penalty);
    let [mut x, mut d, mut p] = [(); 3].map(|()| Col::<f64>::zeros(depth));
    for n in 1..=admm.max_iterations {
        let normal =
            a.transpose() * a + (delta + admm.diagonal) * Mat::<f64>::identity(depth, depth);
        x = normal.partial_piv_lu().solve(a.transpose() * y + delta * (&d - &p));
        let relaxed = admm.relaxation * &x + (1.0 - admm.relaxation) * &d;
        let soft = |z: f64| z.signum() * (z.abs() - admm.weight / delta).max(0.0);
        let next = Col::from_fn(depth, |w| soft(relaxed[w] + p[w]));
        let (r, s) = ((&relaxed - &next).norm_l2(), delta * (&next - &d).norm_l2());
        (p, d) = (p + relaxed - &next, next);
        if r.max(s) < admm.tolerance {
            return (x, n);
        }
        let before = delta;
        if r > admm.balance_threshold * s {
            delta = admm.max_penalty.min(admm.balance_factor * delta);
        } else if s > admm.balance_threshold * r {
            delta /= admm.balance_factor;
        }
        p *= before / delta;
    }
    (x, admm.max_iterations)
}

proptest! {
    #![proptest_config(crate::seeded(32))]

    #[test]
    fn iterates_are_those_of_the_paper(
        (gauges, depth, max_iterations) in (1..40usize, 1..90usize, 1..60usize),
        (weight, penalty, max_penalty) in (0.01..2.0, 0.1..5.0, 0.5..9.0),
        (relaxation, balance_threshold, balance_factor) in (0.5..1.6, 1.5..10.0, 1.0..3.0),
        (diagonal, seed) in (0.0..0.1, 0..u64::MAX),
    ) {
        let admm = Admm {
            weight, penalty, max_penalty, relaxation, max_iterations, balance_threshold,
            balance_factor, diagonal, ..Admm::default()
        };
        let (a, y) = (gaussian(gauges, depth, seed), gaussian(gauges, 1, seed + 1).col(0).to_owned());
        let (found, (x, iterations)) = (solve(&a, &y, &admm), as_in_the_paper(&a, &y, &admm));
        prop_assert_eq!(found.iterations, iterations);
        prop_assert!((ColRef::from_slice(&found.coefficients) - x).norm_max() < 1e-8);
    }

    /// Atoms that fade as a dictionary's do, in no order, and solved for several readings at once.
    #[test]
    fn readings_solved_together_each_have_the_iterates_of_the_paper(
        (gauges, depth, max_iterations) in (1..12usize, 30..90usize, 1..70usize),
        (weight, decades, penalty) in (0.0..0.3, 0.5..5.0, 0.1..5.0),
        (relaxation, diagonal, seed) in (0.5..1.6, 0.0..0.1, 0..u64::MAX - 1),
    ) {
        let admm = Admm { weight, penalty, relaxation, diagonal, max_iterations, ..Admm::default() };
        let (plain, readings) = (gaussian(gauges, depth, seed), gaussian(gauges, 3, seed + 1));
        let fade = |atom: usize| 0.1f64.powf(decades * (atom * 97 % depth) as f64 / depth as f64);
        let a = Mat::from_fn(gauges, depth, |row, atom| plain[(row, atom)] * fade(atom));
        let columns: Vec<_> = (0..3).map(|k| readings.col_as_slice(k).to_vec()).collect();
        let solutions = Lasso::new(a.as_ref()).unwrap().solve(&columns, &admm);
        for (found, y) in solutions.iter().zip(readings.col_iter()) {
            let (x, iterations) = as_in_the_paper(&a, &y.to_owned(), &admm);
            prop_assert_eq!(found.iterations, iterations);
            prop_assert!((ColRef::from_slice(&found.coefficients) - x).norm_max() < 1e-8);
        }
    }

    /// At the minimum `A'(y - Ax)` is `weight sign(x)` on the support, and no larger off it.
    #[test]
    fn the_solution_meets_the_optimality_conditions(
        gauges in 1..30usize, depth in 1..30usize, weight in 0.05..1.0, twice: bool, seed in 0..u64::MAX,
    ) {
        let distinct = gaussian(gauges, depth, seed);
        let rows = if twice { 2 * gauges } else { gauges };
        let a = Mat::from_fn(rows, depth, |row, w| distinct[(row % gauges, w)]);
        let y = gaussian(rows, 1, seed + 1).col(0).to_owned();
        // Convergence is proven for a fixed penalty; balancing it without end can cycle.
        let fixed = Admm { balance_factor: 1.0, diagonal: 0.0, ..Admm::default() };
        let admm = Admm { weight, tolerance: 1e-10, max_iterations: 100_000, ..fixed };
        let found = solve(&a, &y, &admm);
        let x = ColRef::from_slice(&found.coefficients);
        prop_assert!(found.converged);
        for (&pull, &x) in (a.transpose() * (&y - &a * x)).iter().zip(x.iter()) {
            prop_assert!(pull.abs() < weight + 1e-7);
            prop_assert!(x.abs() < 1e-7 || (pull - weight * x.signum()).abs() < 1e-7);
        }
    }
}

#[test]
fn gauges_that_see_no_atom_give_zero() {
    for gauges in [2, 5] {
        let found = solve(&Mat::zeros(gauges, 3), &Col::ones(gauges), &Admm::default());
        assert!(found.converged);
        assert_eq!(found.coefficients, [0.0; 3]);
    }
}

#[test]
fn each_bad_parameter_is_named() {
    for (name, value) in [
        ("weight", -1.0),
        ("penalty", 0.0),
        ("max_penalty", 1e300),
        ("relaxation", 2.0),
        ("tolerance", 0.0),
        ("balance_threshold", 0.5),
        ("balance_factor", 0.0),
        ("diagonal", -1e-9),
    ] {
        let admm: Admm = serde_json::from_value(serde_json::json!({ name: value })).unwrap();
        assert!(admm.check().unwrap_err().to_string().starts_with(&format!("admm.{name} is")));
    }
    assert!(Admm { max_iterations: 0, ..Admm::default() }.check().is_err());
    assert!(Admm { weight: f64::NAN, ..Admm::default() }.check().is_err());
}
