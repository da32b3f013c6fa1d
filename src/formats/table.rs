//! Delimited text: finding the delimiter and the header, and cutting the rest into cells.

use std::borrow::Cow;

use csv::{ReaderBuilder, StringRecord};

use super::intake::few;
use super::vocabulary::{among, key};
use super::{calendar, number};
use crate::{Error, Result};

const DELIMITERS: [u8; 5] = *b",;\t| ";
/// How far down the header may stand.
const TITLE_ROWS: usize = 100;
const MOST_ROWS: usize = 1_000_000;
const MOST_CELLS: usize = 4_000_000;

/// A row with something in it.
#[derive(Clone)]
pub(super) struct Row {
    /// Counted from 1, as editors do.
    pub line: usize,
    cells: StringRecord,
}

impl Row {
    /// A cell's text; empty past the row's end.
    pub(super) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default()
    }

    /// The cells up to the last that is not empty.
    pub(super) fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        self.cells.iter()
    }

    pub(super) fn width(&self) -> usize {
        self.cells.len()
    }

    /// A comment, or a rule such as the dashes under a header.
    fn is_decoration(&self) -> bool {
        let first = self.cell(0);
        first == "#"
            || ["# ", "-- ", "//"].iter().any(|mark| first.starts_with(mark))
            || (self.width() == 1 && first.starts_with('#') && !number::is_absent(first))
            || self.cells().all(|cell| cell.chars().all(|c| "-=_:+`".contains(c)))
    }
}

/// A table without its titles, comments and empty rows.
pub(super) struct Sheet {
    pub delimiter: u8,
    pub header: Row,
    pub rows: Vec<Row>,
}

impl Sheet {
    /// Takes the delimiter and the first row that `score` rates highest as a header, if any is above 0.
    pub(super) fn find(text: &str, score: impl Fn(&Row) -> usize) -> Result<Option<Self>> {
        let text = if text.contains('\r') {
            &text.replace("\r\n", "\n").replace('\r', "\n")
        } else {
            text
        };
        let count = |wanted: u8| text.bytes().filter(|&byte| byte == wanted).count();
        if count(b'\n') > MOST_ROWS
            || DELIMITERS[..4].iter().any(|&delimiter| count(delimiter) > MOST_CELLS)
        {
            return Err(Error::TooLarge(format!(
                "the table has over {MOST_ROWS} rows or {MOST_CELLS} cells; send it in parts"
            )));
        }
        let mut best = (0, 0, 0);
        for delimiter in DELIMITERS {
            // Spaces also stand within names, so they are the last resort.
            if delimiter == b' ' && (best.0 > 1 || count(b' ') > MOST_CELLS) {
                break;
            }
            for (at, row) in
                rows(text, delimiter).take(TITLE_ROWS).map_while(Result::ok).enumerate()
            {
                let score = score(&row);
                if score > best.0 {
                    best = (score, delimiter, at);
                }
            }
        }
        let (1.., delimiter, at) = best else { return Ok(None) };
        let mut rows = rows(text, delimiter).skip(at);
        let Some(header) = rows.next().transpose()? else { return Ok(None) };
        let mut rows: Vec<Row> = rows.collect::<Result<_>>()?;
        // Joined files repeat their header.
        rows.retain(|row| !row.is_decoration() && row.cells != header.cells);
        Ok(Some(Self { delimiter, header, rows }))
    }

    /// Takes totals and notes off the end, with a warning if there are any.
    pub(super) fn drop_footer(&mut self) -> Option<String> {
        let is_footer = |row: &mut Row| {
            let first = row.cell(0);
            let is_note = row.width() == 1
                && self.header.width() > 1
                && !number::is_number(first)
                && !calendar::is_date(first);
            is_note || among(&key(first), "total totals sum mean average")
        };
        let lines: Vec<usize> =
            std::iter::from_fn(|| self.rows.pop_if(is_footer)).map(|row| row.line).collect();
        (!lines.is_empty()).then(|| {
            format!("these lines below the table are passed over: {}", few(lines.iter().rev()))
        })
    }

    /// Fails on a row that is wider than the header, as its cells may have slipped.
    pub(super) fn check_width(&self, width: usize) -> Result<()> {
        let Some(row) = self.rows.iter().find(|row| row.width() > width) else { return Ok(()) };
        Err(invalid!(
            "line {} has {} cells, but the header on line {} has {width}; name every column, and quote cells that hold {:?}",
            row.line,
            row.width(),
            self.header.line,
            char::from(self.delimiter)
        ))
    }
}

fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Result<Row>> {
    let mut reader = ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes());
    let mut record = StringRecord::new();
    let all = std::iter::from_fn(move || match reader.read_record(&mut record) {
        Ok(false) => None,
        Err(error) => Some(Err(Error::Unreadable(error.to_string()))),
        Ok(true) => {
            // The reader's position is that before the empty lines which it skipped.
            let (line, byte) =
                record.position().map_or((0, 0), |at| (at.line() as usize, at.byte() as usize));
            let skipped = text.bytes().skip(byte).take_while(|&byte| byte == b'\n').count();
            Some(Ok(Row { line: line + skipped, cells: tidy(&record, delimiter) }))
        }
    });
    all.filter(|row| !row.as_ref().is_ok_and(|row| row.width() == 0))
}

fn tidy(record: &StringRecord, delimiter: u8) -> StringRecord {
    let cells = record.iter().map(bare).filter(|cell| delimiter != b' ' || !cell.is_empty());
    let mut cells: Vec<Cow<str>> = cells.map(narrow).collect();
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells.iter().map(|cell| cell.as_ref()).collect()
}

/// East Asian keyboards type full-width forms of the ASCII characters.
fn narrow(cell: &str) -> Cow<'_, str> {
    let ascii =
        |c: char| char::from_u32(u32::from(c).wrapping_sub(0xFEE0)).filter(char::is_ascii_graphic);
    if cell.is_ascii() {
        cell.into()
    } else {
        cell.chars().map(|c| ascii(c).unwrap_or(c)).collect()
    }
}

/// A cell without stray spaces, quotes after a space, or a spreadsheet's marks for "this is text".
fn bare(cell: &str) -> &str {
    let cell = cell.trim_matches(|c: char| c.is_whitespace() || "\0\u{FEFF}\u{200B}".contains(c));
    let within = |open, close| cell.strip_prefix(open)?.strip_suffix(close);
    let quoted = within("\"", '"').or(within("=\"", '"')).or(within("'", '\''));
    quoted.or(cell.strip_prefix('\'')).unwrap_or(cell).trim()
}
