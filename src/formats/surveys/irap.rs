//! IRAP classic surfaces, as RMS, Petrel and xtgeo write them, in text and in binary.
//!
//! A surface is a regular lattice, turned anticlockwise about its first node. With the steps dx and
//! dy and the angle a, the node in column c and row r lies at
//!
//! ```text
//! x = x0 + c dx cos a - r dy sin a
//! y = y0 + c dx sin a + r dy cos a
//! ```
//!
//! A negative dy flips the second axis. The values follow the header, with c varying fastest.

use super::{SurveyFile, defined, too_many_points};
use crate::formats::message::quoted;
use crate::method::survey::MapValues;
use crate::{Error, Result};

/// The first number of every header.
const MARK: i32 = -996;
/// The numbers in a header, of which the last seven are unused.
const HEADER_NUMBERS: usize = 19;
/// The bytes in each of a binary header's three records.
const HEADER_RECORDS: [usize; 3] = [32, 16, 28];

struct Lattice {
    /// The number of columns and of rows, as the header has them.
    counts: [f64; 2],
    origin: [f64; 2],
    steps: [f64; 2],
    degrees: f64,
    /// The point about which the header says that the lattice is turned.
    pivot: [f64; 2],
}

impl Lattice {
    /// Returns the number of nodes, once the header is found to be sound.
    fn nodes(&self, most_points: usize) -> Result<usize> {
        let [columns, rows] = self.counts;
        if !self.counts.iter().all(|count| *count >= 1.0 && count.fract() == 0.0) {
            return Err(damaged(format!("its header gives {columns} by {rows} nodes")));
        }
        let lengths = self.origin.iter().chain(&self.steps).chain([&self.degrees]);
        if !lengths.into_iter().all(|length| length.abs() < super::HUGE)
            || self.steps.contains(&0.0)
        {
            return Err(damaged(format!(
                "its header gives the origin {:?}, the steps {:?} and the rotation {}",
                self.origin, self.steps, self.degrees
            )));
        }
        if columns * rows > most_points as f64 {
            return Err(too_many_points(format_args!("{columns} by {rows}"), most_points));
        }
        Ok((columns * rows) as usize)
    }

    /// Puts the values on the map. There must be one for each of the `nodes`.
    fn place(&self, nodes: usize, values: impl Iterator<Item = Result<f64>>) -> Result<SurveyFile> {
        let columns = self.counts[0] as usize;
        let (sin, cos) = self.degrees.to_radians().sin_cos();
        let mut points = Vec::new();
        let mut count = 0;
        for value in values {
            if count == nodes {
                return Err(damaged(format!("it has more values than its {nodes} nodes")));
            }
            let along = (count % columns) as f64 * self.steps[0];
            let across = (count / columns) as f64 * self.steps[1];
            let x = self.origin[0] + along * cos - across * sin;
            let y = self.origin[1] + along * sin + across * cos;
            points.extend(defined(value?).map(|value| [x, y, value]));
            count += 1;
        }
        if count < nodes {
            return Err(damaged(format!("it has {count} values for its {nodes} nodes")));
        }
        let warnings = Vec::from_iter(self.doubt_of_pivot());
        Ok(SurveyFile { map: MapValues::Points(points), unit: None, warnings })
    }

    /// Writers repeat the origin as the pivot, and xtgeo reads only the origin.
    fn doubt_of_pivot(&self) -> Option<String> {
        let distance = (self.pivot[0] - self.origin[0]).hypot(self.pivot[1] - self.origin[1]);
        (self.degrees != 0.0 && distance > self.steps[0].abs()).then(|| {
            format!(
                "the surface is turned about its origin {:?}, though its header names {:?} as the centre of rotation; check that the map lies where it should",
                self.origin, self.pivot
            )
        })
    }
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Unreadable(format!("the IRAP surface is damaged or cut short: {cause}; export it again"))
}

/// A list of points may open with an x of -996 too, but its lines have three numbers.
pub(super) fn is_ascii(text: &str) -> bool {
    let first_line = text.trim_start().split(['\n', '\r']).next().unwrap_or_default();
    let mut words = first_line.split_whitespace();
    words.next().is_some_and(|word| word.parse() == Ok(f64::from(MARK))) && words.nth(2).is_some()
}

pub(super) fn read_ascii(text: &str, most_points: usize) -> Result<SurveyFile> {
    let mut numbers = text.split_ascii_whitespace().map(|word| {
        word.parse::<f64>().map_err(|_| damaged(format!("{} is not a number", quoted(word))))
    });
    let header: Vec<f64> = numbers.by_ref().take(HEADER_NUMBERS).collect::<Result<_>>()?;
    let &[_, rows, dx, dy, x0, _, y0, _, columns, degrees, pivot_x, pivot_y, _, _, _, _, _, _, _] =
        header.as_slice()
    else {
        return Err(damaged("it ends within its header"));
    };
    let lattice = Lattice {
        counts: [columns, rows],
        origin: [x0, y0],
        steps: [dx, dy],
        degrees,
        pivot: [pivot_x, pivot_y],
    };
    lattice.place(lattice.nodes(most_points)?, numbers)
}

/// The binary form is of big-endian Fortran records, each between two copies of its length.
pub(super) fn is_binary(bytes: &[u8]) -> bool {
    bytes.starts_with([HEADER_RECORDS[0] as i32, MARK].map(i32::to_be_bytes).as_flattened())
}

pub(super) fn read_binary(mut bytes: &[u8], most_points: usize) -> Result<SurveyFile> {
    let mut header = Vec::with_capacity(HEADER_NUMBERS);
    for length in HEADER_RECORDS {
        let record = next_record(&mut bytes)?;
        if size_of_val(record) != length {
            return Err(damaged("a record of its header has the wrong length"));
        }
        header.extend_from_slice(record);
    }
    let whole = |index: usize| f64::from(i32::from_be_bytes(header[index]));
    let real = |index: usize| f64::from(f32::from_be_bytes(header[index]));
    let lattice = Lattice {
        counts: [whole(8), whole(1)],
        origin: [real(2), real(4)],
        steps: [real(6), real(7)],
        degrees: real(9),
        pivot: [real(10), real(11)],
    };
    let nodes = lattice.nodes(most_points)?;
    let mut words = Vec::new();
    while !bytes.is_empty() && words.len() <= nodes {
        words.extend_from_slice(next_record(&mut bytes)?);
    }
    lattice.place(nodes, words.into_iter().map(|word| Ok(f32::from_be_bytes(word).into())))
}

/// Takes a record off the front of `bytes`, and returns its words of four bytes.
fn next_record<'a>(bytes: &mut &'a [u8]) -> Result<&'a [[u8; 4]]> {
    let broken = || damaged("a record does not end where its length says");
    let (length, rest) = bytes.split_first_chunk::<4>().ok_or_else(broken)?;
    let (record, rest) =
        rest.split_at_checked(u32::from_be_bytes(*length) as usize).ok_or_else(broken)?;
    *bytes = rest.strip_prefix(length).ok_or_else(broken)?;
    match record.as_chunks() {
        (words, []) => Ok(words),
        _ => Err(broken()),
    }
}
