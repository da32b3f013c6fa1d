//! Ranking sensors by Householder QR with column pivoting: the paper's Algorithm 1.

use faer::MatRef;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::PivotNorm;
use super::linalg::vectorized;
use crate::{Progress, Result};

/// A residual this far below the first pivot's is rounding error.
const VANISHED: f64 = 1e-12;
const LANES: usize = 32;

/// A chosen entry, and the norm of its residual when it was chosen.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Pivot {
    pub(crate) entry: usize,
    pub(crate) score: f64,
}

/// The first `count` pivots among the `admissible` rows of `atoms`, which is entries by depth.
/// There are fewer once the depth or the rows run out, or the residual vanishes.
pub(crate) fn rank(
    atoms: MatRef<f32>,
    admissible: &(dyn Fn(usize) -> bool + Sync),
    count: usize,
    norm: PivotNorm,
    progress: &Progress,
) -> Result<Vec<Pivot>> {
    let entries: Vec<usize> = (0..atoms.nrows()).filter(|&entry| admissible(entry)).collect();
    let count = count.min(atoms.ncols()).min(entries.len());
    let load = |entries: &[usize]| -> Vec<[f64; LANES]> {
        let value = |lane: usize, atom| entries.get(lane).map_or(0.0, |&e| atoms[(e, atom)].into());
        (0..atoms.ncols()).map(|atom| std::array::from_fn(|lane| value(lane, atom))).collect()
    };
    let mut tiles: Vec<_> = entries.par_chunks(LANES).map(load).collect();
    let mut reflector = vec![0.0; atoms.ncols()];
    let mut pivots: Vec<Pivot> = Vec::new();
    for step in 0..count {
        let first = step.saturating_sub(1);
        let scores = tiles
            .par_iter_mut()
            .map(|tile| reflect(&mut tile[first..], &reflector, step - first, norm));
        let scores: Vec<[f64; LANES]> = scores.collect();
        let scores = scores.as_flattened().iter().copied().enumerate();
        let (at, score) =
            scores.fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best });
        if score <= VANISHED * pivots.first().map_or(0.0, |first| first.score) {
            break;
        }
        pivots.push(Pivot { entry: entries[at], score });
        let rows = tiles[at / LANES][step..].iter_mut();
        reflector = householder(rows.map(|row| std::mem::take(&mut row[at % LANES])).collect());
        progress.advance(1.0 / count as f64)?;
    }
    Ok(pivots)
}

/// The `u` for which `I - u u'` maps `column` onto the first axis.
fn householder(mut column: Vec<f64>) -> Vec<f64> {
    let length = column.iter().map(|value| value * value).sum::<f64>().sqrt();
    let scale = (length * (length + column[0].abs())).sqrt().recip();
    column[0] += if column[0] >= 0.0 { length } else { -length };
    column.iter().map(|value| value * scale).collect()
}

fn reflect(
    tile: &mut [[f64; LANES]],
    reflector: &[f64],
    done: usize,
    norm: PivotNorm,
) -> [f64; LANES] {
    vectorized(
        #[inline(always)]
        || {
            let (mut dots, mut sums) = ([0.0; LANES], [0.0; LANES]);
            for (row, u) in tile.iter().zip(reflector) {
                (0..LANES).for_each(|lane| dots[lane] += u * row[lane]);
            }
            for (row, u) in tile.iter_mut().zip(reflector).skip(done) {
                (0..LANES).for_each(|lane| row[lane] -= u * dots[lane]);
                match norm {
                    PivotNorm::L1 => (0..LANES).for_each(|lane| sums[lane] += row[lane].abs()),
                    PivotNorm::L2 => {
                        (0..LANES).for_each(|lane| sums[lane] += row[lane] * row[lane])
                    }
                }
            }
            if norm == PivotNorm::L2 { sums.map(f64::sqrt) } else { sums }
        },
    )
}
