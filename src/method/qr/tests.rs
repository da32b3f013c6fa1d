use faer::Mat;
use proptest::prelude::*;

use super::*;
use crate::method::synthetic::gaussian;

const LANES: usize = Doubles::LANES;

/// Atoms whose norms fall as a dictionary's do, over entries of very different sizes.
fn graded(entries: usize, depth: usize, seed: u64) -> Mat<f32> {
    let noise = gaussian(entries, depth, seed);
    let size = |entry: usize, atom: usize| {
        (-((entry / 20 % 7) as f64) - 6.0 * atom as f64 / depth as f64).exp()
    };
    Mat::from_fn(entries, depth, |entry, atom| (noise[(entry, atom)] * size(entry, atom)) as f32)
}

fn pivots(atoms: &Mat<f32>, count: usize, norm: PivotNorm) -> Vec<Pivot> {
    rank(atoms.as_ref(), &|_| true, count, norm, &Progress::default()).unwrap()
}

fn entries(pivots: &[Pivot]) -> Vec<usize> {
    pivots.iter().map(|pivot| pivot.entry).collect()
}

fn unfolding(atoms: &Mat<f32>) -> Mat<f64> {
    Mat::from_fn(atoms.ncols(), atoms.nrows(), |atom, entry| atoms[(entry, atom)].into())
}

/// Algorithm 1 on the L1 norm as the paper writes it, with every column updated at every step.
fn as_in_the_paper(atoms: &Mat<f32>, mut open: Vec<usize>, count: usize) -> Vec<Pivot> {
    let mut r = unfolding(atoms);
    let mut pivots = Vec::new();
    for d in 0..count.min(atoms.ncols()).min(open.len()) {
        let mut trailing = r.get_mut(d.., ..);
        let scores = open
            .iter()
            .map(|&entry| Pivot { entry, score: trailing.as_ref().col(entry).norm_l1() });
        let pivot = scores.reduce(|a, b| if b.score > a.score { b } else { a }).unwrap();
        open.retain(|&entry| entry != pivot.entry);
        let mut v = trailing.as_ref().col(pivot.entry).to_owned();
        v[0] += v.norm_l2().copysign(v[0]);
        let u = &v / v.norm_l2();
        trailing -= 2.0 * &u * (u.transpose() * &trailing);
        pivots.push(pivot);
    }
    pivots
}

proptest! {
    #![proptest_config(crate::seeded(24))]

    #[test]
    fn lazy_l1_pivots_are_the_papers(size in 1..400usize, depth in 1..24usize, skip in 2..9usize, seed: u64) {
        let atoms = graded(size, depth, seed);
        let admissible = |entry: usize| entry % skip != 1 && entry / 40 != 2;
        let found = rank(atoms.as_ref(), &admissible, 99, PivotNorm::L1, &Progress::default())?;
        let expected = as_in_the_paper(&atoms, (0..size).filter(|&e| admissible(e)).collect(), 99);
        prop_assert_eq!(entries(&found), entries(&expected));
        for (found, expected) in found.iter().zip(expected) {
            prop_assert!((found.score / expected.score - 1.0).abs() < 1e-9);
        }
    }

    #[test]
    fn l2_pivots_and_scores_are_faers(size in 30..300usize, depth in 1..24usize, seed: u64) {
        let atoms = graded(size, depth, seed);
        let (found, peer) = (pivots(&atoms, depth, PivotNorm::L2), unfolding(&atoms).col_piv_qr());
        prop_assert_eq!(&entries(&found), &peer.P().arrays().0[..depth]);
        for (d, pivot) in found.iter().enumerate() {
            prop_assert!((pivot.score / peer.R()[(d, d)].abs() - 1.0).abs() < 1e-9);
        }
    }

    /// `Q'AP` is upper triangular for an orthogonal `Q`, which is to say that `QR = AP`.
    #[test]
    fn qr_is_the_permuted_unfolding(depth in 1..=LANES, seed: u64) {
        let atoms = graded(LANES, depth, seed);
        let mut qr = Factorisation::<Doubles> { atoms: atoms.as_ref(), norm: PivotNorm::L1, reflectors: Vec::new() };
        let mut tiles = [Tile::new(0, |_| true).unwrap()];
        let (a, mut q, mut order) = (unfolding(&atoms), Mat::<f64>::identity(depth, depth), Vec::new());
        for d in 0..depth {
            order.push(qr.search(&mut tiles, 1).entry);
            qr.eliminate(&mut tiles[0], order[d]);
            let u = faer::ColRef::from_slice(&qr.reflectors[d]).reverse_rows();
            let mut trailing = q.get_mut(.., d..);
            trailing -= (&trailing * u) * u.transpose();
        }
        let permuted = Mat::from_fn(depth, depth, |row, d| a[(row, order[d])]);
        let r = q.transpose() * &permuted;
        let r = Mat::from_fn(depth, depth, |row, d| if row <= d { r[(row, d)] } else { 0.0 });
        prop_assert!((q.transpose() * &q - Mat::<f64>::identity(depth, depth)).norm_max() < 1e-13);
        prop_assert!((q * r - permuted).norm_max() < 1e-13);
    }

    #[test]
    fn single_precision_finds_the_same_pivots(size in 1..300usize, depth in 1..16usize, seed: u64) {
        let atoms = graded(size, depth, seed);
        let found = rank_in::<Singles>(atoms.as_ref(), &|_| true, 8, PivotNorm::L1, &Progress::default())?;
        prop_assert_eq!(entries(&found), entries(&pivots(&atoms, 8, PivotNorm::L1)));
    }

    #[test]
    fn rankings_are_nested(count in 0..20usize, l1: bool, seed: u64) {
        let (atoms, norm) = (graded(200, 20, seed), if l1 { PivotNorm::L1 } else { PivotNorm::L2 });
        prop_assert_eq!(&pivots(&atoms, count, norm), &pivots(&atoms, 20, norm)[..count]);
    }
}

#[test]
fn the_residuals_kept_do_not_change_the_pivots() {
    let atoms = graded(900, 20, 1);
    let keeping = |kept: usize| {
        let (atoms, norm) = (atoms.as_ref(), PivotNorm::L1);
        let mut qr = Factorisation::<Doubles> { atoms, norm, reflectors: Vec::new() };
        let tiles = (0..900).step_by(LANES).filter_map(|first| Tile::new(first, |at| at < 900));
        let mut tiles = Vec::from_iter(tiles);
        let next = |_| {
            let pivot = qr.search(&mut tiles, kept);
            qr.eliminate(&mut tiles[pivot.entry / LANES], pivot.entry % LANES);
            pivot
        };
        Vec::from_iter((0..20).map(next))
    };
    for kept in [0, 5] {
        assert_eq!(keeping(kept), pivots(&atoms, 20, PivotNorm::L1));
    }
}

#[test]
fn ties_go_to_the_lowest_entry_and_a_vanished_residual_ends_the_ranking() {
    let two = graded(2, 6, 1);
    let repeated = Mat::from_fn(3000, 6, |entry, atom| two[(entry % 2, atom)]);
    let mut found = entries(&pivots(&repeated, 6, PivotNorm::L1));
    found.sort_unstable();
    assert_eq!(found, [0, 1]);
    assert_eq!(pivots(&Mat::zeros(40, 3), 3, PivotNorm::L2), []);
    assert_eq!(rank(two.as_ref(), &|_| false, 3, PivotNorm::L1, &Progress::default()), Ok(vec![]));
}
