//! The residuals of a few columns, and the vector kernel that reflects them.
//!
//! Residuals and reflectors are stored last row first, so that dropping a row is a truncation.

use faer::{ColRef, MatRef};
use pulp::{Simd, WithSimd};

/// The columns in a tile. Neighbouring entries are alike, so they are needed at the same steps.
pub(super) const LANES: usize = 8;
/// A tile gives back its dropped rows once they are this many.
const SPARE_ROWS: usize = 512;

/// One row of a tile: a cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Row(pub(super) [f64; LANES]);

/// The columns of consecutive entries.
pub(super) struct Tile {
    pub(super) first: usize,
    /// Which of them may still be chosen.
    pub(super) open: [bool; LANES],
    /// The greatest length among their residuals, when they were last brought up to date.
    pub(super) length: f64,
    /// Their last rows, one fewer for each reflector applied; empty when not kept.
    pub(super) residuals: Vec<Row>,
}

/// Each column's sum of magnitudes, and of squares.
pub(super) struct Norms {
    pub(super) magnitudes: Row,
    pub(super) squares: Row,
}

impl Tile {
    /// None where no entry is admissible.
    pub(super) fn new(first: usize, admissible: impl Fn(usize) -> bool) -> Option<Self> {
        let open = std::array::from_fn(|lane| admissible(first + lane));
        let tile = Self { first, open, length: f64::INFINITY, residuals: Vec::new() };
        open.contains(&true).then_some(tile)
    }

    /// Applies the reflectors `I - u u'` that it has missed.
    pub(super) fn catch_up(&mut self, atoms: MatRef<f32>, reflectors: &[Vec<f64>]) -> Norms {
        let columns = atoms.subrows(self.first, LANES.min(atoms.nrows() - self.first));
        pulp::Arch::new().dispatch(CatchUp { rows: &mut self.residuals, columns, reflectors })
    }
}

struct CatchUp<'a> {
    rows: &'a mut Vec<Row>,
    columns: MatRef<'a, f32>,
    reflectors: &'a [Vec<f64>],
}

impl WithSimd for CatchUp<'_> {
    type Output = Norms;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Norms {
        let Self { rows, columns, reflectors } = self;
        if rows.is_empty() {
            rows.reserve_exact(columns.ncols());
            for atom in columns.col_iter().rev() {
                rows.push(Row::widen(atom));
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
            |i, sum| sum.add_abs(simd, rows[i]),
        );
        let squares = sum(
            simd,
            rows.len(),
            #[inline(always)]
            |i, sum| sum.add_product(simd, rows[i], rows[i]),
        );
        Norms { magnitudes, squares }
    }
}

/// Applies each reflector, one row shorter than the one before, to all but its last row.
#[inline(always)]
fn reflect<S: Simd>(simd: S, rows: &mut [Row], reflectors: &[Vec<f64>]) {
    let Some(mut u) = reflectors.first().map(Vec::as_slice) else { return };
    let mut dots = sum(
        simd,
        u.len(),
        #[inline(always)]
        |i, sum| sum.add_product(simd, rows[i], Row::splat(u[i])),
    );
    // One pass applies a reflector and takes the products with the next.
    for next in &reflectors[1..] {
        let (rows, applied, next) = (&mut rows[..next.len()], &u[..next.len()], next.as_slice());
        let minus_dots = Row(dots.0.map(|dot| -dot));
        dots = sum(
            simd,
            next.len(),
            #[inline(always)]
            |i, sum| {
                let row = rows[i].add_product(simd, minus_dots, Row::splat(applied[i]));
                rows[i] = row;
                sum.add_product(simd, row, Row::splat(next[i]))
            },
        );
        u = next;
    }
    let minus_dots = Row(dots.0.map(|dot| -dot));
    for (row, &u) in rows.iter_mut().zip(u) {
        *row = row.add_product(simd, minus_dots, Row::splat(u));
    }
}

/// Folds `add` over `0..count` in four chains, which hides the latency of addition and of memory.
#[inline(always)]
fn sum<S: Simd>(simd: S, count: usize, mut add: impl FnMut(usize, Row) -> Row) -> Row {
    let (quarter, [mut a, mut b, mut c, mut d]) = (count / 4, [Row::default(); 4]);
    for i in 0..quarter {
        (a, b) = (add(i, a), add(quarter + i, b));
        (c, d) = (add(2 * quarter + i, c), add(3 * quarter + i, d));
    }
    for i in 4 * quarter..count {
        d = add(i, d);
    }
    let one = Row::splat(1.0);
    a.add_product(simd, b, one).add_product(simd, c.add_product(simd, d, one), one)
}

impl Row {
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([value; LANES])
    }

    /// Up to a tile's width of an atom, padded with zeros.
    #[inline(always)]
    fn widen(atom: ColRef<f32>) -> Self {
        let mut row = Self::default();
        match atom.try_as_col_major().and_then(|atom| atom.as_slice().as_array::<LANES>()) {
            Some(whole) => (0..LANES).for_each(|lane| row.0[lane] = whole[lane].into()),
            None => row.0.iter_mut().zip(atom.iter()).for_each(|(to, &from)| *to = from.into()),
        }
        row
    }

    /// `self + a * b`.
    #[inline(always)]
    fn add_product<S: Simd>(mut self, simd: S, a: Self, b: Self) -> Self {
        let (a, b) = (S::as_simd_f64s(&a.0).0, S::as_simd_f64s(&b.0).0);
        for (i, sum) in S::as_mut_simd_f64s(&mut self.0).0.iter_mut().enumerate() {
            *sum = simd.mul_add_e_f64s(a[i], b[i], *sum);
        }
        self
    }

    /// `self + |a|`.
    #[inline(always)]
    fn add_abs<S: Simd>(mut self, simd: S, a: Self) -> Self {
        let a = S::as_simd_f64s(&a.0).0;
        for (i, sum) in S::as_mut_simd_f64s(&mut self.0).0.iter_mut().enumerate() {
            *sum = simd.add_f64s(*sum, simd.abs_f64s(a[i]));
        }
        self
    }
}
