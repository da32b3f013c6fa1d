//! Copying packed values to scattered places, a span of neighbours at a time.

use std::ops::Range;

use crate::field::{Field, Grid};
use crate::linalg::vectorized;

/// Where a snapshot's values go in a field.
#[derive(Debug, Clone)]
pub(crate) struct Scatter {
    cells: usize,
    active: Spans,
    inactive: Spans,
}

impl Scatter {
    pub(super) fn new(grid: &Grid) -> Self {
        let (active, inactive) = (Spans::new(grid.spans()), Spans::new(grid.gaps()));
        Self { cells: grid.cells(), active, inactive }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(self.active.0.as_slice()) + size_of_val(self.inactive.0.as_slice())
    }

    /// Spreads a snapshot over the grid, through each property's conversion. Inactive cells take
    /// the values that follow the snapshot, or `blank` where none do.
    pub(super) fn spread<F: Fn(f32) -> f32>(
        &self,
        mut from: &[f32],
        blank: f32,
        conversions: impl ExactSizeIterator<Item = F> + Clone,
    ) -> Field {
        let mut values = vec![blank; conversions.len() * self.cells];
        for spans in [&self.active, &self.inactive] {
            for (plane, convert) in values.chunks_exact_mut(self.cells).zip(conversions.clone()) {
                if !from.is_empty() {
                    from = spans.fill(plane, from, convert);
                }
            }
        }
        Field { cells: self.cells, values }
    }
}

/// Places in an array, such as the active cells of a grid.
#[derive(Debug, Clone)]
pub(super) struct Spans(Vec<Range<usize>>);

impl Spans {
    /// Joins the ranges that follow on from one another.
    pub(super) fn new(ranges: impl IntoIterator<Item = Range<usize>>) -> Self {
        let mut joined: Vec<Range<usize>> = Vec::new();
        for range in ranges {
            match joined.last_mut() {
                Some(last) if last.end == range.start => last.end = range.end,
                _ => joined.push(range),
            }
        }
        Self(joined)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Range<usize>> {
        self.0.iter().cloned()
    }

    /// Converts values from the start of `from` into these places of `to`, and returns the rest.
    pub(super) fn fill<'a, T: Copy + Default>(
        &self,
        to: &mut [T],
        from: &'a [f32],
        convert: impl Fn(f32) -> T,
    ) -> &'a [f32] {
        vectorized(
            #[inline(always)]
            move || {
                let (mut from, convert) = (from, convert);
                for span in &self.0 {
                    let values;
                    (values, from) = from.split_at(span.len());
                    convert_all(&mut to[span.clone()], values, &convert);
                }
                from
            },
        )
    }
}

/// Spans are short, so a loop's remainder would cost as much as its body. The last block
/// overlaps the one before it instead.
#[inline(always)]
fn convert_all<T: Copy + Default>(to: &mut [T], from: &[f32], convert: &impl Fn(f32) -> T) {
    const BLOCK: usize = 16;
    let Some(last) = from.len().checked_sub(BLOCK) else {
        return to.iter_mut().zip(from).for_each(|(to, &from)| *to = convert(from));
    };
    for block in 0..from.len().div_ceil(BLOCK) {
        let start = (block * BLOCK).min(last);
        // Converting into a local array tells the compiler that `to` and `from` do not overlap.
        let mut converted = [T::default(); BLOCK];
        let pairs = converted.iter_mut().zip(&from[start..][..BLOCK]);
        pairs.for_each(|(to, &from)| *to = convert(from));
        to[start..][..BLOCK].copy_from_slice(&converted);
    }
}
