//! One row of a few neighbouring columns: a cache line, in either precision.

use faer::ColRef;
use pulp::Simd;

/// The most columns in a row.
pub(super) const MOST_LANES: usize = 16;

/// A number for each of a few columns.
pub(super) trait SimdRow: Copy + Default + Send + Sync {
    type Scalar: Copy + Send + Sync;
    const LANES: usize;
    /// A residual this far below the first pivot's is rounding error.
    const VANISHED: f64;
    /// Widens a bound by more than the rounding error of a norm.
    const SLACK: f64;

    fn round(value: f64) -> Self::Scalar;
    fn splat(value: Self::Scalar) -> Self;
    /// Up to a row's width of an atom, padded with zeros.
    fn load(atom: ColRef<f32>) -> Self;
    fn lane(&self, lane: usize) -> f64;
    /// `self + a * b`.
    fn add_product<S: Simd>(self, simd: S, a: Self, b: Self) -> Self;
    /// `self + |a|`.
    fn add_abs<S: Simd>(self, simd: S, a: Self) -> Self;
}

macro_rules! row {
    (
        $name:ident([$scalar:ty; $lanes:literal]), vanished $vanished:literal, slack $slack:literal,
        $vectors:ident, $vectors_mut:ident, $mul_add:ident, $add:ident, $abs:ident
    ) => {
        #[derive(Clone, Copy, Default)]
        #[repr(align(64))]
        pub(super) struct $name([$scalar; $lanes]);

        impl SimdRow for $name {
            type Scalar = $scalar;
            const LANES: usize = $lanes;
            const VANISHED: f64 = $vanished;
            const SLACK: f64 = 1.0 + $slack;

            #[inline(always)]
            fn round(value: f64) -> $scalar {
                value as $scalar
            }

            #[inline(always)]
            fn splat(value: $scalar) -> Self {
                Self([value; $lanes])
            }

            #[inline(always)]
            fn load(atom: ColRef<f32>) -> Self {
                let mut values = [0.0; $lanes];
                match atom.try_as_col_major().and_then(|atom| atom.as_slice().as_array()) {
                    Some(whole) => values = *whole,
                    None => values.iter_mut().zip(atom.iter()).for_each(|(to, from)| *to = *from),
                }
                // Squares that underflow are slow, so what is far too small to matter becomes 0.
                let tiny = (1e-3 * $vanished) as f32;
                let mut row = Self::default();
                for (to, from) in row.0.iter_mut().zip(values) {
                    *to = (if from.abs() < tiny { 0.0 } else { from }).into();
                }
                row
            }

            #[inline(always)]
            fn lane(&self, lane: usize) -> f64 {
                self.0[lane].into()
            }

            #[inline(always)]
            fn add_product<S: Simd>(mut self, simd: S, a: Self, b: Self) -> Self {
                let (a, b) = (S::$vectors(&a.0).0, S::$vectors(&b.0).0);
                for (i, sum) in S::$vectors_mut(&mut self.0).0.iter_mut().enumerate() {
                    *sum = simd.$mul_add(a[i], b[i], *sum);
                }
                self
            }

            #[inline(always)]
            fn add_abs<S: Simd>(mut self, simd: S, a: Self) -> Self {
                let a = S::$vectors(&a.0).0;
                for (i, sum) in S::$vectors_mut(&mut self.0).0.iter_mut().enumerate() {
                    *sum = simd.$add(*sum, simd.$abs(a[i]));
                }
                self
            }
        }
    };
}

row! {
    Doubles([f64; 8]), vanished 1e-12, slack 1e-9,
    as_simd_f64s, as_mut_simd_f64s, mul_add_e_f64s, add_f64s, abs_f64s
}
row! {
    Singles([f32; 16]), vanished 1e-7, slack 1e-3,
    as_simd_f32s, as_mut_simd_f32s, mul_add_e_f32s, add_f32s, abs_f32s
}
