//! An array in a file, whatever the format.

use std::collections::HashMap;
use std::ops::Range;

use jiff::civil::DateTime;

use super::coding::Coding;
use super::source::ArraySource;
use crate::Result;
use crate::formats::vocabulary::{key, split_folder};

/// Values read at a time, unless the file's chunks are larger.
const BLOCK_VALUES: usize = 1 << 20;
/// The most characters kept of a name, a unit or a date.
pub(super) const TEXT_BYTES: usize = 256;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    Numbers,
    Texts,
    /// It counts as absent.
    Empty,
    Other,
}

#[derive(Clone)]
pub(super) struct Times {
    /// For all runs alike, or for each in turn; NaN where a shorter run is padded.
    pub days: Vec<f64>,
    pub origin: Option<DateTime>,
}

pub(super) struct Array {
    /// The file's name, then the groups and the array's name, with slashes between.
    pub path: String,
    /// Where in `path` the part inside the file begins.
    pub root: usize,
    /// As stored.
    pub shape: Vec<usize>,
    /// Whether its writer, MATLAB or NumPy in Fortran order, shows the axes the other way round.
    pub reversed: bool,
    pub content: Content,
    /// The same for two links to one array.
    pub identity: String,
    pub source: Box<dyn ArraySource>,
    /// Whether its first stored axis runs over arrays that each hold a step.
    pub is_stack: bool,
    /// The times that those steps had.
    pub times: Option<Times>,
}

impl Array {
    pub(super) fn new(
        path: String,
        root: usize,
        shape: Vec<usize>,
        content: Content,
        identity: String,
        source: impl ArraySource + 'static,
    ) -> Self {
        // With no values, the other axes could claim any length.
        let content = if shape.contains(&0) { Content::Empty } else { content };
        let (source, reversed, is_stack) = (Box::new(source), false, false);
        Self { path, root, shape, reversed, content, identity, source, is_stack, times: None }
    }

    pub(super) fn name(&self) -> &str {
        split_folder(&self.path).1
    }

    pub(super) fn file(&self) -> &str {
        &self.path[..self.root.saturating_sub(1)]
    }

    pub(super) fn group(&self) -> &str {
        split_folder(&self.path).0
    }

    pub(super) fn size(&self) -> usize {
        self.shape.iter().fold(1, |size, &n| n.saturating_mul(size))
    }

    /// Turns a list by axis from the stored order to the writer's, or back.
    pub(super) fn flip<T>(&self, mut list: Vec<T>) -> Vec<T> {
        if self.reversed {
            list.reverse();
        }
        list
    }

    /// The shape as its writer shows it.
    pub(super) fn shown_shape(&self) -> Vec<usize> {
        self.flip(self.shape.clone())
    }

    /// The names of the axes as its writer shows them; empty ones where the file gives none.
    pub(super) fn dimensions(&self) -> Vec<String> {
        let names = Some(self.source.dimensions()).filter(|names| names.len() == self.shape.len());
        self.flip(names.unwrap_or_else(|| vec![String::new(); self.shape.len()]))
    }

    pub(super) fn unit(&self) -> Option<String> {
        self.source.text_attribute("units").or_else(|| self.source.text_attribute("unit"))
    }

    /// The shape of one read: whole chunks, or else an unbroken stretch of the file.
    pub(super) fn block(&self) -> Vec<usize> {
        let chunk = self.source.chunk().unwrap_or_else(|| vec![1; self.shape.len()]);
        let mut block: Vec<usize> =
            chunk.iter().zip(&self.shape).map(|(&chunk, &all)| chunk.min(all).max(1)).collect();
        for axis in (0..block.len()).rev() {
            let room = (BLOCK_VALUES / block.iter().product::<usize>()).max(1);
            block[axis] = (block[axis] * room).min(self.shape[axis].max(1));
            if block[axis] < self.shape[axis] {
                break;
            }
        }
        block
    }

    /// The values in a box that [`block`](Self::block) shaped; NaN where there is none.
    pub(super) fn decoded(&self, block: &[Range<usize>]) -> Result<Vec<f64>> {
        let mut values = self.source.numbers(block).map_err(|error| error.within(&self.path))?;
        let coding = Coding::of(&*self.source, self.shape.len() > 1);
        values.iter_mut().for_each(|value| *value = coding.value(*value));
        Ok(values)
    }

    /// Reads `region` block by block, and hands each value to `put` with the sum of its indices
    /// times `strides`.
    pub(super) fn scatter(
        &self,
        region: &[Range<usize>],
        strides: &[usize],
        mut put: impl FnMut(usize, f64),
    ) -> Result<()> {
        let size = self.block();
        let counts: Vec<usize> =
            region.iter().zip(&size).map(|(range, &size)| range.len().div_ceil(size)).collect();
        for nth in 0..counts.iter().product() {
            let mut block = region.to_vec();
            for (axis, index) in unravel(nth, &counts) {
                let start = region[axis].start + index * size[axis];
                block[axis] = start..region[axis].end.min(start + size[axis]);
            }
            let values = self.decoded(&block)?;
            let lengths: Vec<usize> = block.iter().map(Range::len).collect();
            let (&width, outer) = lengths.split_last().unwrap_or((&1, &[]));
            let corner: usize =
                block.iter().zip(strides).map(|(range, stride)| range.start * stride).sum();
            let stride = strides.last().copied().unwrap_or(0);
            for (row, values) in values.chunks_exact(width).enumerate() {
                let first = corner
                    + unravel(row, outer).map(|(axis, index)| index * strides[axis]).sum::<usize>();
                values.iter().enumerate().for_each(|(at, &value)| put(first + at * stride, value));
            }
        }
        Ok(())
    }

    /// All values, in the C order of the shape that its writer shows. The caller has checked its size.
    pub(super) fn values(&self) -> Result<Vec<f64>> {
        let shape = self.shown_shape();
        let strides = (1..=shape.len()).map(|axis| shape[axis..].iter().product()).collect();
        let region: Vec<_> = self.shape.iter().map(|&n| 0..n).collect();
        let mut values = vec![0.0; self.size()];
        self.scatter(&region, &self.flip(strides), |at, value| values[at] = value)?;
        Ok(values)
    }
}

/// Each axis with its index at a C-order position.
fn unravel(mut position: usize, shape: &[usize]) -> impl Iterator<Item = (usize, usize)> {
    shape.iter().enumerate().rev().map(move |(axis, &length)| {
        let index = position % length;
        position /= length;
        (axis, index)
    })
}

/// Every array of an upload.
#[derive(Default)]
pub(super) struct ArrayIndex {
    pub arrays: Vec<Array>,
    /// The arrays of each group.
    groups: HashMap<String, Vec<usize>>,
}

impl ArrayIndex {
    /// Adds a file's arrays.
    pub(super) fn add(&mut self, arrays: Vec<Array>) {
        let file = self.arrays.len();
        for mut array in arrays {
            array.identity = format!("{file} {}", array.identity);
            self.groups.entry(array.group().into()).or_default().push(self.arrays.len());
            self.arrays.push(array);
        }
    }

    pub(super) fn in_group(&self, group: &str) -> impl Iterator<Item = &Array> + use<'_> {
        let all = self.groups.get(group).into_iter().flatten().map(|&at| &self.arrays[at]);
        all.filter(|array| array.content != Content::Empty)
    }

    /// The groups from an array's own up to its file's root.
    pub(super) fn around(array: &Array) -> impl Iterator<Item = &str> {
        let above = |group: &&str| group.len() >= array.root.max(1);
        std::iter::successors(Some(array.group()), move |group| {
            Some(*group).filter(above).map(|group| split_folder(group).0)
        })
    }

    /// The arrays that go by one of the spellings, beside or above `array`: nearest first, then by spelling.
    pub(super) fn near(&self, array: &Array, spellings: &str) -> Vec<&Array> {
        self.nearest(array, |other| {
            let name = key(other.name());
            spellings.split(' ').position(|spelling| spelling == name)
        })
    }

    /// The arrays beside or above `array` that have a rank: nearest first, then by that.
    pub(super) fn nearest(
        &self,
        array: &Array,
        rank: impl Fn(&Array) -> Option<usize>,
    ) -> Vec<&Array> {
        let ranked = |group| {
            let found = self.in_group(group).filter_map(|other| Some((rank(other)?, other)));
            let mut found: Vec<_> = found.collect();
            found.sort_by_key(|&(rank, _)| rank);
            found.into_iter().map(|(_, other)| other)
        };
        Self::around(array).flat_map(ranked).collect()
    }
}
