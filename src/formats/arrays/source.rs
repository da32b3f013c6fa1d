//! What each file format supplies of an array.

use std::ops::Range;

use crate::Result;

/// What a format supplies. Axes are in the stored order: the last varies fastest.
pub(super) trait ArraySource {
    /// The stored numbers in a box that `Array::block` shaped.
    fn numbers(&self, block: &[Range<usize>]) -> Result<Vec<f64>>;

    fn number_type(&self) -> NumberType {
        NumberType::Float(8)
    }

    fn texts(&self) -> Result<Vec<String>> {
        Ok(Vec::new())
    }

    fn text_attribute(&self, _name: &str) -> Option<String> {
        None
    }

    fn number_attribute(&self, _name: &str) -> Option<(NumberType, Vec<f64>)> {
        None
    }

    /// The one time that the array or its group has as an attribute, and its unit.
    fn moment(&self) -> Option<(f64, String)> {
        None
    }

    /// The names that the file gives to the axes.
    fn dimensions(&self) -> Vec<String> {
        Vec::new()
    }

    /// The shape of the pieces that are compressed together.
    fn chunk(&self) -> Option<Vec<usize>> {
        None
    }

    /// What stands where nothing was written.
    fn unwritten(&self) -> Option<f64> {
        None
    }
}

/// With its size in bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum NumberType {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}
