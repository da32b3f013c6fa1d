use faer::linalg::solvers::{Solve, SolveLstsq};
use faer::{Col, ColRef};
use proptest::prelude::*;

use super::*;
use crate::method::synthetic::gaussian;

fn solve(a: &Mat<f64>, y: &Col<f64>) -> Col<f64> {
    let found =
        Pursuit::new(a.as_ref()).unwrap().solve(&y.iter().copied().collect::<Vec<_>>(), 1000);
    assert!(found.converged);
    ColRef::from_slice(&found.coefficients).to_owned()
}

proptest! {
    #![proptest_config(crate::seeded(32))]

    #[test]
    fn a_sparse_vector_is_recovered_exactly(
        support in prop::collection::vec((0..120usize, -5.0..5.0), 0..6), seed: u64,
    ) {
        let (a, mut x) = (gaussian(40, 120, seed), Col::<f64>::zeros(120));
        support.into_iter().for_each(|(atom, value)| x[atom] = value);
        prop_assert!((solve(&a, &(&a * &x)) - x).norm_max() < 1e-9);
    }

    /// The dual point that the support defines is feasible, which proves the norm least.
    #[test]
    fn the_norm_is_least_among_graded_atoms(gauges in 1..20usize, spare in 0..60usize, seed in 0..u64::MAX) {
        let (depth, noise) = (gauges + spare, gaussian(gauges, gauges + spare, seed));
        let a = Mat::from_fn(gauges, depth, |row, w| noise[(row, w)] * 0.6f64.powi(w as i32 % 20));
        let y = gaussian(gauges, 1, seed + 1).col(0).to_owned();
        let x = solve(&a, &y);
        prop_assert!((&a * &x - &y).norm_max() < 1e-8);
        let support: Vec<usize> = (0..depth).filter(|&w| x[w] != 0.0).collect();
        let basis = Mat::from_fn(gauges, gauges, |k, row| a[(row, support[k])]);
        let dual = basis.partial_piv_lu().solve(Col::from_fn(gauges, |k| x[support[k]].signum()));
        prop_assert!((a.transpose() * dual).norm_max() < 1.0 + 1e-7);
    }

    #[test]
    fn too_many_readings_are_fitted_by_least_squares(depth in 1..12usize, seed in 0..u64::MAX) {
        let (a, y) = (gaussian(20, depth, seed), gaussian(20, 1, seed + 1).col(0).to_owned());
        prop_assert!((solve(&a, &y) - a.qr().solve_lstsq(&y)).norm_max() < 1e-9);
    }
}

#[test]
fn gauges_that_see_no_atom_give_zero() {
    assert_eq!(solve(&Mat::zeros(2, 3), &Col::ones(2)), Col::<f64>::zeros(3));
}
