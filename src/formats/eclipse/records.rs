//! A file as a sequence of named arrays, binary or formatted.

use std::collections::HashMap;
use std::fs::File;
use std::hash::Hasher;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use super::formatted;
use crate::formats::context::{Budget, ReadContext};
use crate::formats::message::{io_failure, quoted};
use crate::formats::{InputFile, text};
use crate::{Error, Result};

const HEADER_BYTES: u32 = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Encoding {
    /// Fortran's unformatted records: each block stands between two copies of its length.
    Binary {
        big_endian: bool,
    },
    Formatted,
}

impl Encoding {
    fn of(head: &[u8]) -> Option<Self> {
        let framed =
            |marker: [u8; 4]| head.starts_with(&marker) && head.get(20..24) == Some(&marker[..]);
        if framed(HEADER_BYTES.to_be_bytes()) || framed(HEADER_BYTES.to_le_bytes()) {
            return Some(Self::Binary { big_endian: head[0] == 0 });
        }
        let mut text = head.strip_prefix(formatted::MARK).unwrap_or(head);
        let quoted = text.trim_ascii_start().starts_with(b"'");
        let (_, _, kind) = formatted::header(&mut text).ok().flatten().filter(|_| quoted)?;
        ValueType::new(&kind).map(|_| Self::Formatted)
    }
}

/// Whether a file that opens with these bytes is a simulator's.
pub(in crate::formats) fn recognises(head: &[u8]) -> bool {
    Encoding::of(head).is_some()
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum ValueType {
    Integer,
    Real,
    Double,
    Logical,
    Text(u16),
    Message,
}

impl ValueType {
    fn new(code: &str) -> Option<Self> {
        Some(match code {
            "INTE" => Self::Integer,
            "REAL" => Self::Real,
            "DOUB" => Self::Double,
            "LOGI" => Self::Logical,
            "CHAR" => Self::Text(8),
            "MESS" => Self::Message,
            _ => Self::Text(code.strip_prefix('C')?.parse().ok().filter(|&width| width > 0)?),
        })
    }

    fn bytes(self) -> usize {
        match self {
            Self::Integer | Self::Real | Self::Logical => 4,
            Self::Double => 8,
            Self::Text(width) => width.into(),
            Self::Message => 0,
        }
    }
}

/// Where an array stands. Its values are known to be in the file.
#[derive(Debug, Clone)]
pub(super) struct KeywordRecord {
    pub keyword: String,
    pub count: usize,
    kind: ValueType,
    start: u64,
}

impl KeywordRecord {
    pub(super) fn is_numeric(&self) -> bool {
        matches!(self.kind, ValueType::Integer | ValueType::Real | ValueType::Double)
    }
}

pub(super) struct Records<'a> {
    file: BufReader<File>,
    encoding: Encoding,
    length: u64,
    /// Where the next record opens.
    next: u64,
    budget: &'a Budget,
}

impl<'a> Records<'a> {
    pub(super) fn open(input: &InputFile, budget: &'a Budget) -> Result<Self> {
        let mut file =
            BufReader::with_capacity(1 << 16, File::open(&input.path).map_err(io_failure)?);
        let length = file.get_ref().metadata().map_err(io_failure)?.len();
        let head = file.fill_buf().map_err(io_failure)?;
        let encoding = Encoding::of(head).ok_or_else(|| {
            Error::Unreadable("the file is empty, or its content is not what the name says".into())
        })?;
        let next = if head.starts_with(formatted::MARK) { formatted::MARK.len() as u64 } else { 0 };
        Ok(Self { file, encoding, length, next, budget })
    }

    /// The share of the file that has been passed.
    pub(super) fn fraction(&self) -> f64 {
        self.next as f64 / self.length as f64
    }

    /// Passes over the next record.
    pub(super) fn next(&mut self) -> Result<Option<KeywordRecord>> {
        self.go_to(self.next).map_err(io_failure)?;
        let header = match self.encoding {
            Encoding::Formatted => formatted::header(&mut self.file),
            Encoding::Binary { .. } => self.binary_header(),
        };
        let Some((keyword, count, code)) =
            header.map_err(|error| failure(error, "a record's header"))?
        else {
            return Ok(None);
        };
        let start = self.file.stream_position().map_err(io_failure)?;
        let (Some(kind), Ok(count)) = (ValueType::new(&code), usize::try_from(count)) else {
            return Err(Error::Unreadable(format!(
                "the file is damaged: {} claims {count} values of type {}",
                quoted(&keyword),
                quoted(&code)
            )));
        };
        let record = KeywordRecord {
            keyword,
            count: if kind == ValueType::Message { 0 } else { count },
            kind,
            start,
        };
        let least = if self.encoding == Encoding::Formatted { 1 } else { kind.bytes() as u64 };
        if (record.count as u64).saturating_mul(least) > self.length.saturating_sub(start) {
            return Err(Error::Unreadable(format!(
                "the file is cut short in {}, which claims {count} values",
                record.keyword
            )));
        }
        self.visit(&record, None).map_err(|error| failure(error, &record.keyword))?;
        self.next = self.file.stream_position().map_err(io_failure)?;
        Ok(Some(record))
    }

    /// A record's values; logicals are 0 and 1.
    pub(super) fn numbers<T>(
        &mut self,
        record: &KeywordRecord,
        narrow: impl Fn(f64) -> T,
    ) -> Result<Vec<T>> {
        let (kind, encoding) = (record.kind, self.encoding);
        self.decode(record, |item| {
            let number = match (kind, encoding) {
                (ValueType::Text(_) | ValueType::Message, _) => None,
                (_, Encoding::Formatted) => formatted::number(item),
                (_, Encoding::Binary { big_endian }) => binary_number(item, kind, big_endian),
            };
            number.map(&narrow)
        })
    }

    pub(super) fn integers(&mut self, record: &KeywordRecord) -> Result<Vec<i32>> {
        self.numbers(record, |number| number as i32)
    }

    pub(super) fn reals(&mut self, record: &KeywordRecord) -> Result<Vec<f32>> {
        self.numbers(record, |number| number as f32)
    }

    pub(super) fn texts(&mut self, record: &KeywordRecord) -> Result<Vec<String>> {
        self.decode(record, |item| Some(text::name(item)))
    }

    /// Feeds a record's bytes to `hasher`, which is quicker than decoding them.
    pub(super) fn hash(&mut self, record: &KeywordRecord, hasher: &mut impl Hasher) -> Result<()> {
        let mut feed = |bytes: &[u8]| {
            hasher.write(bytes);
            Ok(())
        };
        self.go_to(record.start)
            .and_then(|()| self.visit(record, Some(&mut feed)))
            .map_err(|error| failure(error, &record.keyword))
    }

    fn decode<T>(
        &mut self,
        record: &KeywordRecord,
        item: impl Fn(&[u8]) -> Option<T>,
    ) -> Result<Vec<T>> {
        if record.count * size_of::<T>() > 1 << 16 {
            self.budget.allow(&record.keyword, &[record.count, size_of::<T>()])?;
        }
        let mut values = Vec::with_capacity(record.count);
        let width = (self.encoding != Encoding::Formatted).then_some(record.kind.bytes());
        let mut push = |bytes: &[u8]| {
            let mut one = |bytes: &[u8]| match item(bytes) {
                Some(value) => {
                    values.push(value);
                    Ok(())
                }
                None => {
                    Err(io::Error::other(format!("{} is not a number", quoted(&text::name(bytes)))))
                }
            };
            match width {
                Some(width) => bytes.chunks_exact(width).try_for_each(one),
                None => one(bytes),
            }
        };
        self.go_to(record.start)
            .and_then(|()| self.visit(record, Some(&mut push)))
            .map_err(|error| failure(error, &record.keyword))?;
        Ok(values)
    }

    /// Moves past a record's values, and shows each block of them, or each word, to `see`.
    fn visit(&mut self, record: &KeywordRecord, mut see: Option<Visitor>) -> io::Result<()> {
        let mut bytes = Vec::new();
        if self.encoding == Encoding::Formatted {
            for _ in 0..record.count {
                if !formatted::word(&mut self.file, &mut bytes)? {
                    return Err(io::ErrorKind::UnexpectedEof.into());
                }
                see.as_mut().map_or(Ok(()), |see| see(&bytes))?;
            }
            return Ok(());
        }
        let mut left = record.count * record.kind.bytes();
        while left > 0 {
            let size = self.marker()? as usize;
            if size == 0 || size > left || !size.is_multiple_of(record.kind.bytes()) {
                return Err(io::Error::other("a block has the wrong length"));
            }
            if let Some(see) = &mut see {
                bytes.resize(size, 0);
                self.file.read_exact(&mut bytes)?;
                see(&bytes)?;
            } else {
                self.file.seek_relative(size as i64)?;
            }
            self.expect_marker(size as u32)?;
            left -= size;
        }
        Ok(())
    }

    fn binary_header(&mut self) -> io::Result<Option<(String, i64, String)>> {
        if self.file.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let (mut keyword, mut code) = ([0; 8], [0; 4]);
        self.expect_marker(HEADER_BYTES)?;
        self.file.read_exact(&mut keyword)?;
        let count = self.marker()? as i32;
        self.file.read_exact(&mut code)?;
        self.expect_marker(HEADER_BYTES)?;
        Ok(Some((text::name(&keyword), count.into(), text::name(&code))))
    }

    fn marker(&mut self) -> io::Result<u32> {
        let mut bytes = [0; 4];
        self.file.read_exact(&mut bytes)?;
        let big_endian = self.encoding == Encoding::Binary { big_endian: true };
        Ok(if big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    fn expect_marker(&mut self, size: u32) -> io::Result<()> {
        if self.marker()? == size {
            Ok(())
        } else {
            Err(io::Error::other("a block has the wrong length"))
        }
    }

    /// Seeks, and keeps the buffer where it can.
    fn go_to(&mut self, place: u64) -> io::Result<()> {
        match place.checked_signed_diff(self.file.stream_position()?) {
            Some(offset) => self.file.seek_relative(offset),
            None => self.file.seek(SeekFrom::Start(place)).map(drop),
        }
    }
}

type Visitor<'a> = &'a mut dyn FnMut(&[u8]) -> io::Result<()>;

fn binary_number(item: &[u8], kind: ValueType, big_endian: bool) -> Option<f64> {
    if kind == ValueType::Double {
        let bytes = item.try_into().ok()?;
        return Some(if big_endian {
            f64::from_be_bytes(bytes)
        } else {
            f64::from_le_bytes(bytes)
        });
    }
    let bytes = item.try_into().ok()?;
    let bits = if big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) };
    Some(match kind {
        ValueType::Real => f32::from_bits(bits).into(),
        ValueType::Logical => (bits != 0).into(),
        _ => (bits as i32).into(),
    })
}

fn failure(error: io::Error, place: &str) -> Error {
    match error.kind() {
        _ if error.raw_os_error().is_some() => io_failure(error),
        io::ErrorKind::UnexpectedEof => {
            Error::Unreadable(format!("the file is cut short in {place}"))
        }
        _ => Error::Unreadable(format!("the file is damaged in {place}: {error}")),
    }
}

/// The records of the main grid. In an INIT, those of local refinements stand among them.
pub(super) fn main_grid<'a>(
    file: &InputFile,
    context: &'a ReadContext,
) -> Result<(Records<'a>, HashMap<String, KeywordRecord>)> {
    let mut records = Records::open(file, &context.budget)?;
    let (mut found, mut in_refinement) = (HashMap::new(), false);
    while let Some(record) = records.next()? {
        match record.keyword.as_str() {
            "ENDGRID" => break,
            "LGR" | "LGRSGONE" => in_refinement = record.keyword == "LGR",
            _ if in_refinement => {}
            keyword => drop(found.entry(keyword.to_owned()).or_insert(record)),
        }
    }
    Ok((records, found))
}
