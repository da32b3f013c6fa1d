//! JSON that holds long arrays of f32.

use std::io::{self, Write};

use serde::{Serialize, Serializer};
use serde_json::ser::Formatter;

use super::decimals;

/// Values that [`to_json`] prints all at once, where serde would hand them over one by one.
pub(crate) struct Floats<'a>(pub &'a [f32]);

impl Serialize for Floats<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_bytes(bytemuck::cast_slice(self.0))
    }
}

/// Takes bytes, for which JSON has no use, as the [`Floats`] that they are.
struct BytesAreFloats;

impl Formatter for BytesAreFloats {
    fn write_byte_array<W: Write + ?Sized>(&mut self, to: &mut W, bytes: &[u8]) -> io::Result<()> {
        let values = bytemuck::try_cast_slice(bytes).map_err(|_| io::ErrorKind::InvalidData)?;
        decimals::write_array(to, values)
    }
}

/// Encodes a value that has about `count` numbers in its [`Floats`].
pub(crate) fn to_json(value: &impl Serialize, count: usize) -> serde_json::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(11 * count + 1024);
    value.serialize(&mut serde_json::Serializer::with_formatter(&mut bytes, BytesAreFloats))?;
    Ok(bytes)
}
