//! The bytes of an artifact.
//!
//! | bytes | content |
//! | --- | --- |
//! | 8 | `FIELDLNS` |
//! | 4 | the format version, little-endian |
//! | any | the dataset or model, as MessagePack with field names |
//! | 32 | the BLAKE3 hash of the MessagePack |
//!
//! Version 2 has a run's `series`, and a member's `kriging` where version 1 has its `prior`. Version 3
//! has a member's `ranking`, which may go on, where the others have all of its `pivots`.

use std::io::{self, BufReader, BufWriter, Read, Write};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::failure::{Failure, Kind, Outcome};

const MAGIC: &[u8; 8] = b"FIELDLNS";
const VERSION: u32 = 3;
const BUFFER_BYTES: usize = 1 << 16;

/// Writes `value` and returns its hash.
pub(crate) fn write(value: &impl Serialize, to: impl Write) -> Outcome<blake3::Hash> {
    let mut to = BufWriter::with_capacity(BUFFER_BYTES, to);
    to.write_all(MAGIC)?;
    to.write_all(&VERSION.to_le_bytes())?;
    let mut body = Hashed::new(&mut to);
    let encoded = rmp_serde::encode::write_named(&mut body, value);
    let hash = body.finish()?;
    encoded
        .map_err(|error| Kind::Bug.because(format!("an artifact cannot be encoded: {error}")))?;
    to.write_all(hash.as_bytes())?;
    to.flush()?;
    Ok(hash)
}

/// Reads a value, and returns it only if all of it matches the hash.
pub(crate) fn read<T: DeserializeOwned>(from: impl Read) -> Outcome<T> {
    let mut from = BufReader::with_capacity(BUFFER_BYTES, from);
    if &take(&mut from)? != MAGIC {
        return Err(damaged("it does not begin like an artifact"));
    }
    let version = u32::from_le_bytes(take(&mut from)?);
    if version > VERSION {
        return Err(Kind::Unavailable.because(format!(
            "it is stored in format version {version}, and this release reads up to version {VERSION}; upgrade fieldlens"
        )));
    }
    let mut body = Hashed::new(&mut from);
    let decoded = rmp_serde::from_read(&mut body);
    let hash = body.finish()?;
    let value = decoded.map_err(damaged)?;
    if version == 0 || hash != take::<32>(&mut from)? {
        return Err(damaged("its checksum does not match"));
    }
    Ok(value)
}

pub(super) fn damaged(cause: impl std::fmt::Display) -> Failure {
    Kind::Damaged.because(format!(
        "its stored artifact is corrupt ({cause}); restore it from a backup, or upload or train it again"
    ))
}

fn take<const N: usize>(from: &mut impl Read) -> Outcome<[u8; N]> {
    let mut bytes = [0; N];
    match from.read_exact(&mut bytes) {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
            Err(damaged("it is cut short"))
        }
        outcome => Ok(outcome.map(|()| bytes)?),
    }
}

/// Hashes what passes through, and keeps a failure of the stream apart from one of its content.
struct Hashed<S> {
    stream: S,
    hasher: blake3::Hasher,
    broken: Option<io::Error>,
}

impl<S> Hashed<S> {
    fn new(stream: S) -> Self {
        Self { stream, hasher: blake3::Hasher::new(), broken: None }
    }

    fn pass(&mut self, bytes: &[u8], count: io::Result<usize>) -> io::Result<usize> {
        let count = count.map_err(|error| {
            let kind = error.kind();
            self.broken = (kind != io::ErrorKind::Interrupted).then_some(error);
            kind
        })?;
        self.hasher.update(&bytes[..count]);
        Ok(count)
    }

    fn finish(self) -> io::Result<blake3::Hash> {
        self.broken.map_or_else(|| Ok(self.hasher.finalize()), Err)
    }
}

impl<S: Write> Write for Hashed<S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.stream.write(bytes);
        self.pass(bytes, count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}

impl<S: Read> Read for Hashed<S> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(bytes);
        self.pass(bytes, count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::field::Run;

    fn sample() -> (Run, Vec<u8>) {
        let run = Run::new("run", vec![0.0, 1.5], vec![1.0, -2.0, 3.0, 4.5]).unwrap();
        let mut bytes = Vec::new();
        write(&run, &mut bytes).unwrap();
        (run, bytes)
    }

    #[test]
    fn every_flipped_bit_and_every_cut_is_noticed() {
        let (run, bytes) = sample();
        assert_eq!(read::<Run>(&bytes[..]).unwrap(), run);
        for at in 0..bytes.len() {
            assert_eq!(read::<Run>(&bytes[..at]).unwrap_err().kind, Kind::Damaged, "cut at {at}");
            for bit in 0..8 {
                let mut flipped = bytes.clone();
                flipped[at] ^= 1 << bit;
                // An earlier version has the same envelope, so the value under it is still the true one.
                let is_earlier_version =
                    at == MAGIC.len() && (1..VERSION).contains(&flipped[at].into());
                let expected = is_earlier_version.then_some(&run);
                assert_eq!(
                    read::<Run>(&flipped[..]).ok().as_ref(),
                    expected,
                    "bit {bit} of byte {at}"
                );
            }
        }
    }

    #[test]
    fn a_flush_reaches_the_stream_under_the_hash() {
        let mut hashed = Hashed::new(BufWriter::new(Vec::new()));
        hashed.write_all(b"value").unwrap();
        hashed.flush().unwrap();
        assert_eq!(hashed.stream.get_ref(), b"value");
    }

    #[test]
    fn a_newer_version_is_refused_by_name() {
        let (_, mut bytes) = sample();
        bytes[8] = 4;
        let detail = read::<Run>(&bytes[..]).unwrap_err().detail;
        assert!(detail.contains("version 4") && detail.contains("upgrade"), "{detail}");
    }
}
