//! Ranking sensors by Householder QR with column pivoting: the paper's Algorithm 1.
//!
//! A reflection keeps a column's length and each step drops a row, so the length of a residual
//! only falls. With `n` rows left, `√n` times its last known length bounds its L1 norm. Columns
//! whose bound is below the best score cannot be the pivot, and are left behind until it is not.
//! They then catch up while in cache, by the same arithmetic: the pivots are those of the plain
//! algorithm, whichever columns the threads happened to visit.

mod row;
mod tile;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use faer::MatRef;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::row::{Doubles, SimdRow, Singles};
use self::tile::{Norms, Tile};
use super::PivotNorm;
use crate::{Progress, Result};

/// A dictionary deeper than this is ranked in f32, the precision of its atoms, since its residuals
/// in f64 would take twice the memory of the model.
const DEEP: usize = 1024;
/// Residuals are kept from step to step in this many bytes, or in this share of the atoms' if that
/// is more. The others are made anew when they are needed.
const KEPT_BYTES: usize = 32 << 20;
const KEPT_ONE_IN: usize = 8;

/// A chosen entry, and the norm of its residual when it was chosen.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Pivot {
    pub(crate) entry: usize,
    pub(crate) score: f64,
}

impl Pivot {
    const NONE: Self = Self { entry: usize::MAX, score: 0.0 };

    /// The higher score; in a tie, the lower entry.
    fn better(self, other: Self) -> Self {
        if (other.score, self.entry) > (self.score, other.entry) { other } else { self }
    }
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
    let rank = if atoms.ncols() > DEEP { rank_in::<Singles> } else { rank_in::<Doubles> };
    rank(atoms, admissible, count, norm, progress)
}

fn rank_in<R: SimdRow>(
    atoms: MatRef<f32>,
    admissible: &(dyn Fn(usize) -> bool + Sync),
    count: usize,
    norm: PivotNorm,
    progress: &Progress,
) -> Result<Vec<Pivot>> {
    let mut factorisation = Factorisation::<R> { atoms, norm, reflectors: Vec::new() };
    let admissible = |entry| entry < atoms.nrows() && admissible(entry);
    let tiles = (0..atoms.nrows()).step_by(R::LANES);
    let mut tiles: Vec<Tile<R>> = tiles.filter_map(|first| Tile::new(first, admissible)).collect();
    let count = count.min(atoms.ncols());
    let bytes = KEPT_BYTES.max(atoms.nrows() * atoms.ncols() * size_of::<f32>() / KEPT_ONE_IN);
    let kept = bytes / (atoms.ncols().max(1) * size_of::<R>());
    let mut pivots: Vec<Pivot> = Vec::new();
    while pivots.len() < count {
        let pivot = factorisation.search(&mut tiles, kept);
        if pivot.score <= R::VANISHED * pivots.first().map_or(0.0, |first| first.score) {
            break;
        }
        let tile = tiles.partition_point(|tile| tile.first + R::LANES <= pivot.entry);
        factorisation.eliminate(&mut tiles[tile], pivot.entry % R::LANES);
        pivots.push(pivot);
        progress.advance(1.0 / count as f64)?;
    }
    progress.advance(1.0 - pivots.len() as f64 / count.max(1) as f64)?;
    Ok(pivots)
}

/// `Q'A`, for the steps taken so far.
struct Factorisation<'a, R: SimdRow> {
    atoms: MatRef<'a, f32>,
    norm: PivotNorm,
    /// The `u` of each `I - u u'`, over the rows that were left at its step.
    reflectors: Vec<Vec<R::Scalar>>,
}

impl<R: SimdRow> Factorisation<'_, R> {
    /// The next pivot. The `kept` longest tiles keep their residuals, as do all that might have had it.
    fn search(&self, tiles: &mut [Tile<R>], kept: usize) -> Pivot {
        let mut lengths: Vec<f64> = tiles.iter().map(|tile| tile.length).collect();
        let too_short = (kept < tiles.len())
            .then(|| *lengths.select_nth_unstable_by(kept, |a, b| b.total_cmp(a)).1);
        let rows = self.atoms.ncols() - self.reflectors.len();
        let factor = R::SLACK * if self.norm == PivotNorm::L1 { (rows as f64).sqrt() } else { 1.0 };
        let likeliest = tiles.iter_mut().max_by(|a, b| a.length.total_cmp(&b.length));
        // Scores are not negative, so their bits order as they do.
        let best = AtomicU64::new(likeliest.map_or(0.0, |tile| self.score(tile).score).to_bits());
        let visit = |tile: &mut Tile<R>| {
            let to_beat = f64::from_bits(best.load(Relaxed));
            let pivot = if factor * tile.length < to_beat { Pivot::NONE } else { self.score(tile) };
            if pivot.score > to_beat {
                best.fetch_max(pivot.score.to_bits(), Relaxed);
            }
            if too_short.is_some_and(|short| tile.length <= short) && factor * tile.length < to_beat
            {
                tile.residuals = Vec::new();
            }
            pivot
        };
        tiles.par_iter_mut().with_min_len(64).map(visit).reduce(|| Pivot::NONE, Pivot::better)
    }

    /// Brings a tile up to date, and gives its best open column.
    fn score(&self, tile: &mut Tile<R>) -> Pivot {
        let Norms { magnitudes, squares } = tile.catch_up(self.atoms, &self.reflectors);
        let ranked = if self.norm == PivotNorm::L1 { magnitudes } else { squares };
        let (mut best, mut square) = (Pivot::NONE, 0.0);
        for lane in (0..R::LANES).filter(|&lane| tile.open[lane]) {
            if ranked.lane(lane) > best.score {
                best = Pivot { entry: tile.first + lane, score: ranked.lane(lane) };
            }
            square = if squares.lane(lane) > square { squares.lane(lane) } else { square };
        }
        tile.length = square.sqrt();
        if self.norm == PivotNorm::L2 { Pivot { score: tile.length, ..best } } else { best }
    }

    /// Closes a column, and adds the reflector that maps its residual onto the leading row.
    fn eliminate(&mut self, tile: &mut Tile<R>, lane: usize) {
        tile.catch_up(self.atoms, &self.reflectors);
        tile.open[lane] = false;
        let mut column: Vec<f64> = tile.residuals.iter().map(|row| row.lane(lane)).collect();
        let length = column.iter().map(|value| value * value).sum::<f64>().sqrt();
        let leading = column.len() - 1;
        let scale = (length * (length + column[leading].abs())).sqrt().recip();
        column[leading] += if column[leading] >= 0.0 { length } else { -length };
        self.reflectors.push(column.iter().map(|value| R::round(value * scale)).collect());
    }
}

#[cfg(test)]
mod tests;
