//! The residuals of a few columns, and the vector kernel that reflects them.
//!
//! Residuals and reflectors are stored last row first, so that dropping a row is a truncation.

use faer::MatRef;
use pulp::{Simd, WithSimd};

use super::row::{MOST_LANES, SimdRow};

/// A tile gives back its dropped rows once they are this many.
const SPARE_ROWS: usize = 512;

/// The columns of consecutive entries. Neighbours are alike, so they are needed at the same steps.
pub(super) struct Tile<R> {
    pub(super) first: usize,
    /// Which of them may still be chosen.
    pub(super) open: [bool; MOST_LANES],
    /// The greatest length among their residuals, when they were last brought up to date.
    pub(super) length: f64,
    /// Their last rows, one fewer for each reflector applied; empty when not kept.
    pub(super) residuals: Vec<R>,
}

/// Each column's sum of magnitudes, and of squares.
pub(super) struct Norms<R> {
    pub(super) magnitudes: R,
    pub(super) squares: R,
}

impl<R: SimdRow> Tile<R> {
    /// None where no entry is admissible.
    pub(super) fn new(first: usize, admissible: impl Fn(usize) -> bool) -> Option<Self> {
        let open = std::array::from_fn(|lane| lane < R::LANES && admissible(first + lane));
        let tile = Self { first, open, length: f64::INFINITY, residuals: Vec::new() };
        open.contains(&true).then_some(tile)
    }

    /// Applies the reflectors `I - u u'` that it has missed.
    pub(super) fn catch_up(
        &mut self,
        atoms: MatRef<f32>,
        reflectors: &[Vec<R::Scalar>],
    ) -> Norms<R> {
        let columns = atoms.subrows(self.first, R::LANES.min(atoms.nrows() - self.first));
        pulp::Arch::new().dispatch(CatchUp { rows: &mut self.residuals, columns, reflectors })
    }
}

struct CatchUp<'a, R: SimdRow> {
    rows: &'a mut Vec<R>,
    columns: MatRef<'a, f32>,
    reflectors: &'a [Vec<R::Scalar>],
}

impl<R: SimdRow> WithSimd for CatchUp<'_, R> {
    type Output = Norms<R>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Norms<R> {
        let Self { rows, columns, reflectors } = self;
        if rows.is_empty() {
            rows.reserve_exact(columns.ncols());
            for atom in columns.col_iter().rev() {
                rows.push(R::load(atom));
            }
        }
        let missed = &reflectors[columns.ncols() - rows.len()..];
        reflect(simd, rows, missed);
        rows.truncate(rows.len() - missed.len());
        if rows.len() + SPARE_ROWS < rows.capacity() {
            rows.shrink_to_fit();
        }
        let rows = rows.as_slice();
        let magnitudes = sum(
            simd,
            rows.len(),
            #[inline(always)]
            |i, sum: R| sum.add_abs(simd, rows[i]),
        );
        let squares = sum(
            simd,
            rows.len(),
            #[inline(always)]
            |i, sum: R| sum.add_product(simd, rows[i], rows[i]),
        );
        Norms { magnitudes, squares }
    }
}

/// Applies each reflector, one row shorter than the one before, to all but its last row.
#[inline(always)]
fn reflect<S: Simd, R: SimdRow>(simd: S, rows: &mut [R], reflectors: &[Vec<R::Scalar>]) {
    let Some(mut u) = reflectors.first().map(Vec::as_slice) else { return };
    let mut dots = sum(
        simd,
        u.len(),
        #[inline(always)]
        |i, sum: R| sum.add_product(simd, rows[i], R::splat(u[i])),
    );
    // One pass applies a reflector and takes the products with the next.
    for next in &reflectors[1..] {
        let (rows, applied, next) = (&mut rows[..next.len()], &u[..next.len()], next.as_slice());
        let minus_dots = negate(simd, dots);
        dots = sum(
            simd,
            next.len(),
            #[inline(always)]
            |i, sum: R| {
                let row = rows[i].add_product(simd, minus_dots, R::splat(applied[i]));
                rows[i] = row;
                sum.add_product(simd, row, R::splat(next[i]))
            },
        );
        u = next;
    }
    let minus_dots = negate(simd, dots);
    for (row, &u) in rows.iter_mut().zip(u) {
        *row = row.add_product(simd, minus_dots, R::splat(u));
    }
}

/// Folds `add` over `0..count` in four chains, which hides the latency of addition and of memory.
#[inline(always)]
fn sum<S: Simd, R: SimdRow>(simd: S, count: usize, mut add: impl FnMut(usize, R) -> R) -> R {
    let (quarter, [mut a, mut b, mut c, mut d]) = (count / 4, [R::default(); 4]);
    for i in 0..quarter {
        (a, b) = (add(i, a), add(quarter + i, b));
        (c, d) = (add(2 * quarter + i, c), add(3 * quarter + i, d));
    }
    for i in 4 * quarter..count {
        d = add(i, d);
    }
    let one = R::splat(R::round(1.0));
    a.add_product(simd, b, one).add_product(simd, c.add_product(simd, d, one), one)
}

#[inline(always)]
fn negate<S: Simd, R: SimdRow>(simd: S, row: R) -> R {
    R::default().add_product(simd, row, R::splat(R::round(-1.0)))
}
