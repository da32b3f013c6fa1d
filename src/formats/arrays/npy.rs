//! NumPy's `.npy` files, of which an `.npz` is a zip.

pub(super) mod in_memory;

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;

use super::array::{Array, Content, TEXT_BYTES};
use super::source::{ArraySource, NumberType};
use crate::formats::message::{io_failure, quoted};
use crate::formats::vocabulary::split_folder;
use crate::formats::{InputFile, text};
use crate::{Error, Result};

/// NumPy itself refuses a longer header.
const LONGEST_HEADER: u64 = 10_000;
const MOST_AXES: usize = 32;
const NOT_A_TIME: u64 = 1 << 63;

pub(super) fn open(file: &InputFile) -> Result<Array> {
    let mut content = File::open(&file.path).map_err(io_failure)?;
    let header = NpyHeader::read(&mut content)?;
    let (start, end) = (
        content.stream_position().map_err(io_failure)?,
        content.metadata().map_err(io_failure)?.len(),
    );
    let bytes = header
        .shape
        .iter()
        .fold(header.item.bytes as u64, |bytes, &n| bytes.saturating_mul(n as u64));
    if header.item.content() != Content::Other && bytes > end - start {
        return Err(Error::Unreadable(format!(
            "it is cut short: the shape {:?} needs {bytes} bytes, and there are {}",
            header.shape,
            end - start
        )));
    }
    let mut shape = header.shape;
    if header.fortran {
        shape.reverse();
    }
    let path = file.name.strip_suffix(".npy").unwrap_or(&file.name);
    let folder = path.to_ascii_lowercase().rfind(".npz/").map(|at| at + ".npz/".len());
    let root = folder.unwrap_or(path.len() - split_folder(path).1.len());
    let content = header.item.content();
    let source = Npy { path: file.path.clone(), start, shape: shape.clone(), item: header.item };
    let array = Array::new(path.into(), root, shape, content, path.into(), source);
    Ok(Array { reversed: header.fortran, ..array })
}

struct NpyHeader {
    item: Item,
    fortran: bool,
    shape: Vec<usize>,
}

impl NpyHeader {
    /// Reads the Python literal `{'descr': '<f4', 'fortran_order': False, 'shape': (2, 3), }`.
    fn read(content: &mut impl Read) -> Result<Self> {
        let (mut opening, mut length, mut literal) = ([0; 8], [0; 8], Vec::new());
        content.read_exact(&mut opening).map_err(io_failure)?;
        content
            .read_exact(&mut length[..if opening[6] == 1 { 2 } else { 4 }])
            .map_err(io_failure)?;
        let length = u64::from_le_bytes(length);
        content.take(length.min(LONGEST_HEADER)).read_to_end(&mut literal).map_err(io_failure)?;
        let whole = literal.len() as u64 == length;
        let literal =
            String::from_utf8_lossy(&literal).replace('"', "'").replace(char::is_whitespace, "");
        let value = |name: &str| Some(literal.split_once(&format!("'{name}':"))?.1);
        let header = || {
            let lengths =
                value("shape")?.strip_prefix('(')?.split_once(')')?.0.split_terminator(',');
            Some(Self {
                item: Item::new(value("descr")?),
                fortran: value("fortran_order")?.starts_with("True"),
                shape: lengths
                    .map(|length| length.trim_end_matches('L').parse().ok())
                    .collect::<Option<_>>()?,
            })
        };
        header().filter(|header| whole && header.shape.len() <= MOST_AXES).ok_or_else(|| {
            Error::Unreadable(format!("its NumPy header is damaged: {}", quoted(&literal)))
        })
    }
}

/// The type of an array's items.
#[derive(Default)]
struct Item {
    big_endian: bool,
    /// NumPy's letter for it.
    kind: u8,
    bytes: usize,
    /// The `D` of `datetime64[D]`.
    tick: String,
}

impl Item {
    fn new(literal: &str) -> Self {
        let parse = || {
            let code = literal.strip_prefix('\'')?.split_once('\'')?.0;
            let &[order, kind, ..] = code.as_bytes() else { return None };
            let (size, tick) = code.get(2..)?.split_once('[').unwrap_or((code.get(2..)?, ""));
            let bytes = usize::from(size.parse::<u16>().ok()?) * if kind == b'U' { 4 } else { 1 };
            Some(Self {
                big_endian: order == b'>',
                kind,
                bytes,
                tick: tick.trim_end_matches(']').into(),
            })
        };
        parse().unwrap_or_default()
    }

    fn content(&self) -> Content {
        match (self.kind, self.bytes) {
            (b'f', 2 | 4 | 8 | 12 | 16) | (b'i' | b'u', 1 | 2 | 4 | 8) | (b'b', 1) | (b'm', 8) => {
                Content::Numbers
            }
            (b'S' | b'U', 1..) | (b'M', 8) => Content::Texts,
            // Pickled objects among them, which are never loaded.
            _ => Content::Other,
        }
    }

    fn bits(&self, bytes: &[u8]) -> u64 {
        let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        if self.big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
    }

    fn number(&self, bytes: &[u8]) -> f64 {
        let bits = self.bits(bytes);
        match (self.kind, self.bytes) {
            (b'f', 9..) if self.big_endian => {
                extended(&Vec::from_iter(bytes.iter().rev().copied()))
            }
            (b'f', 9..) => extended(bytes),
            (b'm', _) if bits == NOT_A_TIME => f64::NAN,
            (b'f', 2) => half::f16::from_bits(bits as u16).into(),
            (b'f', 4) => f32::from_bits(bits as u32).into(),
            (b'f', _) => f64::from_bits(bits),
            (b'u' | b'b', _) => bits as f64,
            (_, size) => ((bits << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64,
        }
    }

    fn text(&self, bytes: &[u8]) -> String {
        match self.kind {
            b'S' => text::name(&bytes[..bytes.len().min(TEXT_BYTES)]),
            b'U' => {
                let letters =
                    bytes.chunks_exact(4).map_while(|code| char::from_u32(self.bits(code) as u32));
                text::name(letters.take(TEXT_BYTES).collect::<String>().as_bytes())
            }
            _ if self.bits(bytes) == NOT_A_TIME => String::new(),
            _ => self.date(self.bits(bytes) as i64).unwrap_or_default(),
        }
    }

    fn date(&self, ticks: i64) -> Option<String> {
        let epoch = jiff::civil::date(1970, 1, 1).at(0, 0, 0, 0);
        let moment = match self.tick.as_str() {
            "Y" => epoch.checked_add(jiff::Span::new().try_years(ticks).ok()?).ok(),
            "M" => epoch.checked_add(jiff::Span::new().try_months(ticks).ok()?).ok(),
            _ => crate::formats::time::after(
                epoch,
                ticks as f64 / crate::formats::time::per_day(self.unit())?,
            ),
        };
        Some(moment?.to_string())
    }

    fn unit(&self) -> &str {
        match self.tick.as_str() {
            "m" => "minutes",
            "M" => "months",
            tick => tick,
        }
    }
}

/// The long double of x86: a mantissa of 64 bits, an exponent of 15, a sign, and padding.
fn extended(bytes: &[u8]) -> f64 {
    let number = |bytes: &[u8]| bytes.iter().rev().fold(0, |all, &byte| all << 8 | u64::from(byte));
    let (mantissa, exponent) = (number(&bytes[..8]), (number(&bytes[8..10]) & 0x7FFF) as i32);
    let size = match exponent {
        0 => 0.0,
        // The mantissa of a number opens with 1; that of infinity has no other.
        _ if mantissa >> 63 == 0 || (exponent == 0x7FFF && mantissa << 1 != 0) => f64::NAN,
        _ => mantissa as f64 / 2f64.powi(63) * 2f64.powi(exponent - 16_383),
    };
    if bytes[9] >> 7 == 1 { -size } else { size }
}

struct Npy {
    path: PathBuf,
    start: u64,
    shape: Vec<usize>,
    item: Item,
}

impl Npy {
    fn decode<T>(&self, first: usize, count: usize, item: impl Fn(&[u8]) -> T) -> Result<Vec<T>> {
        let mut bytes = vec![0; count * self.item.bytes];
        let mut file = File::open(&self.path).map_err(io_failure)?;
        file.seek(SeekFrom::Start(self.start + (first * self.item.bytes) as u64))
            .map_err(io_failure)?;
        file.read_exact(&mut bytes).map_err(io_failure)?;
        Ok(bytes.chunks_exact(self.item.bytes).map(item).collect())
    }
}

impl ArraySource for Npy {
    fn numbers(&self, block: &[Range<usize>]) -> Result<Vec<f64>> {
        let first = block
            .iter()
            .zip(&self.shape)
            .fold(0, |first, (range, length)| first * length + range.start);
        self.decode(first, block.iter().map(Range::len).product(), |bytes| self.item.number(bytes))
    }

    fn number_type(&self) -> NumberType {
        match self.item.kind {
            b'f' => NumberType::Float(self.item.bytes),
            b'u' | b'b' => NumberType::Unsigned(self.item.bytes),
            _ => NumberType::Signed(self.item.bytes),
        }
    }

    fn texts(&self) -> Result<Vec<String>> {
        self.decode(0, self.shape.iter().product(), |bytes| self.item.text(bytes))
    }

    fn text_attribute(&self, name: &str) -> Option<String> {
        (name == "units" && self.item.kind == b'm').then(|| self.item.unit().into())
    }
}
