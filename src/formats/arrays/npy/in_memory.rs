//! An array of numbers whose `.npy` file is in memory, as a request's body is.

use super::{Content, NpyHeader};
use crate::{Error, Result};

pub(in crate::formats) struct NpyNumbers<'a> {
    header: NpyHeader,
    data: &'a [u8],
}

impl<'a> NpyNumbers<'a> {
    pub(in crate::formats) fn recognises(bytes: &[u8]) -> bool {
        bytes.starts_with(b"\x93NUMPY")
    }

    /// Reads only the header.
    pub(in crate::formats) fn open(bytes: &'a [u8]) -> Result<Self> {
        let mut data = bytes;
        let header = NpyHeader::read(&mut data)?;
        ensure!(
            header.item.content() == Content::Numbers,
            "the NumPy array does not hold numbers; save it with a type such as float32"
        );
        Ok(Self { header, data })
    }

    pub(in crate::formats) fn shape(&self) -> &[usize] {
        &self.header.shape
    }

    /// Returns the values of a matrix of this shape, row by row. The caller has checked that the
    /// array has that shape, apart from axes of length 1.
    pub(in crate::formats) fn matrix(&self, [rows, columns]: [usize; 2]) -> Result<Vec<f64>> {
        let item = &self.header.item;
        let needed = rows * columns * item.bytes;
        if self.data.len() < needed {
            return Err(Error::Unreadable(format!(
                "the NumPy file is cut short: the shape {:?} needs {needed} bytes, and there are {}",
                self.shape(),
                self.data.len()
            )));
        }
        let values = (0..rows * columns).map(|index| {
            let stored = match self.header.fortran {
                true => index % columns * rows + index / columns,
                false => index,
            };
            item.number(&self.data[stored * item.bytes..][..item.bytes])
        });
        Ok(values.collect())
    }
}
