//! Serialises a vector of numbers as its length and then blocks of little-endian bytes.
//!
//! Use as `#[serde(with = "crate::packed")]`. Blocks let a reader fill the final vector as it
//! streams, so an array is never held twice.

use std::marker::PhantomData;

use bytemuck::Pod;
use serde::de::{Error, SeqAccess, Visitor};
use serde::ser::SerializeSeq;
use serde::{Deserializer, Serializer};
use serde_bytes::{ByteBuf, Bytes};

const BLOCK_BYTES: usize = 1 << 20;
const _: () = assert!(cfg!(target_endian = "little"), "arrays are stored little-endian");

pub(crate) fn serialize<T: Pod, S: Serializer>(values: &[T], to: S) -> Result<S::Ok, S::Error> {
    let blocks = values.chunks(BLOCK_BYTES / size_of::<T>()).map(bytemuck::cast_slice::<T, u8>);
    let mut sequence = to.serialize_seq(Some(1 + blocks.len()))?;
    sequence.serialize_element(&values.len())?;
    for block in blocks {
        sequence.serialize_element(Bytes::new(block))?;
    }
    sequence.end()
}

pub(crate) fn deserialize<'de, T: Pod, D: Deserializer<'de>>(from: D) -> Result<Vec<T>, D::Error> {
    from.deserialize_seq(BlockVisitor(PhantomData))
}

struct BlockVisitor<T>(PhantomData<T>);

impl<'de, T: Pod> Visitor<'de> for BlockVisitor<T> {
    type Value = Vec<T>;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a length and blocks of bytes")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut sequence: A) -> Result<Vec<T>, A::Error> {
        let damaged = || A::Error::custom("an array's blocks do not match its length");
        let length: usize = sequence.next_element()?.ok_or_else(damaged)?;
        let mut values = Vec::new();
        values.try_reserve_exact(length).map_err(A::Error::custom)?;
        while let Some(block) = sequence.next_element::<ByteBuf>()? {
            let start = values.len();
            let end = start + block.len() / size_of::<T>();
            if end > length || block.len() % size_of::<T>() != 0 {
                return Err(damaged());
            }
            values.resize(end, T::zeroed());
            bytemuck::cast_slice_mut(&mut values[start..]).copy_from_slice(&block);
        }
        if values.len() == length { Ok(values) } else { Err(damaged()) }
    }
}
