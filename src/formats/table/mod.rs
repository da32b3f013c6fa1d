//! Tables: finding the delimiter and the header, and cutting the rest into cells.

pub(super) mod in_parts;
pub(super) mod workbook;

use std::borrow::Cow;
use std::ops::Range;

use csv::{ReaderBuilder, StringRecord};

use super::message::few;
use super::vocabulary::{among, key};
use super::{calendar, number};
use crate::{Error, Result};

const DELIMITERS: [u8; 5] = *b",;\t| ";
/// How far down the header may stand.
const TITLE_ROWS: usize = 100;
const MOST_ROWS: usize = 1_000_000;
pub(super) const MOST_CELLS: usize = 4_000_000;

pub(super) fn too_large() -> Error {
    Error::TooLarge(format!(
        "the table has over {MOST_ROWS} rows or {MOST_CELLS} cells; send it in parts"
    ))
}

/// A row with something in it.
#[derive(Clone, Copy)]
pub(super) struct SheetRow<'a> {
    /// Counted from 1, as editors do.
    pub line: usize,
    text: &'a str,
    /// Where in `text` each cell starts, and the last ends.
    bounds: &'a [usize],
}

impl<'a> SheetRow<'a> {
    /// A cell's text; empty past the row's end.
    pub(super) fn cell(self, column: usize) -> &'a str {
        self.bounds.get(column + 1).map_or("", |&end| &self.text[self.bounds[column]..end])
    }

    /// The cells up to the last that is not empty.
    pub(super) fn cells(self) -> impl Iterator<Item = &'a str> + Clone {
        self.bounds.windows(2).map(move |ends| &self.text[ends[0]..ends[1]])
    }

    pub(super) fn width(self) -> usize {
        self.bounds.len() - 1
    }

    /// A comment, or a rule such as the dashes under a header.
    fn is_decoration(self) -> bool {
        let first = self.cell(0);
        first == "#"
            || ["# ", "-- ", "//"].iter().any(|mark| first.starts_with(mark))
            || (self.width() == 1 && first.starts_with('#') && !number::is_absent(first))
            || self.cells().all(|cell| cell.bytes().all(|byte| b"-=_:+`".contains(&byte)))
    }
}

/// A row's line, and its part of [`Cells::bounds`].
type Extent = (usize, Range<usize>);

/// The text of all cells, end to end: a million rows then take three allocations.
struct Cells {
    text: String,
    bounds: Vec<usize>,
}

impl Cells {
    /// Cuts up to `most` rows.
    fn cut(text: &str, delimiter: u8, most: usize) -> Result<(Self, Vec<Extent>)> {
        let mut reader = ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter)
            .from_reader(text.as_bytes());
        let (mut cells, mut rows) = (Self { text: String::new(), bounds: vec![0] }, Vec::new());
        let mut record = StringRecord::new();
        let unreadable = |error: csv::Error| Error::Unreadable(error.to_string());
        while rows.len() < most && reader.read_record(&mut record).map_err(unreadable)? {
            let first = cells.bounds.len() - 1;
            let mut end = first + 1;
            for cell in record.iter().map(bare).filter(|cell| delimiter != b' ' || !cell.is_empty())
            {
                cells.text.push_str(&narrow(cell));
                cells.bounds.push(cells.text.len());
                end = if cell.is_empty() { end } else { cells.bounds.len() };
            }
            cells.bounds.truncate(end);
            // The reader's position is that before the empty lines which it skipped.
            let (line, byte) =
                record.position().map_or((0, 0), |at| (at.line() as usize, at.byte() as usize));
            let skipped = text.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count();
            rows.extend((end > first + 1).then_some((line + skipped, first..end)));
        }
        Ok((cells, rows))
    }

    fn row(&self, (line, bounds): &Extent) -> SheetRow<'_> {
        SheetRow { line: *line, text: &self.text, bounds: &self.bounds[bounds.clone()] }
    }
}

/// A table without its comments and empty rows.
pub(super) struct Sheet {
    pub delimiter: u8,
    cells: Cells,
    above: Vec<Extent>,
    header: Extent,
    rows: Vec<Extent>,
}

impl Sheet {
    /// Takes the delimiter and the first row that `score` rates highest as a header, if any is above 0.
    pub(super) fn find(text: &str, score: impl Fn(&SheetRow) -> usize) -> Result<Option<Self>> {
        let text = if text.contains('\r') {
            &text.replace("\r\n", "\n").replace('\r', "\n")
        } else {
            text
        };
        let count = |wanted: u8| text.bytes().filter(|&byte| byte == wanted).count();
        if count(b'\n') > MOST_ROWS
            || DELIMITERS[..4].iter().any(|&delimiter| count(delimiter) > MOST_CELLS)
        {
            return Err(too_large());
        }
        let is_filler = |c: char| c.is_whitespace() || ",;|\"".contains(c);
        ensure!(
            !text.chars().all(is_filler),
            "the table is empty: it has no header and no rows; check the file that was sent"
        );
        let mut best = (0, 0, 0);
        for delimiter in DELIMITERS {
            // Spaces also stand within names, so they are the last resort.
            let by_spaces = delimiter == b' ';
            if by_spaces && (best.0 > 1 || count(b' ') > MOST_CELLS) {
                break;
            }
            let (cells, rows) = Cells::cut(text, delimiter, TITLE_ROWS)?;
            for (at, row) in rows.iter().map(|row| cells.row(row)).enumerate() {
                let is_cut_otherwise =
                    by_spaces && row.cells().any(|cell| cell.contains([',', ';', '\t', '|']));
                let score = if is_cut_otherwise { 0 } else { score(&row) };
                if score > best.0 {
                    best = (score, delimiter, at);
                }
            }
        }
        let (1.., delimiter, at) = best else { return Ok(None) };
        let (cells, mut rows) = Cells::cut(text, delimiter, usize::MAX)?;
        let (above, header) = (rows.drain(..at).collect(), rows.remove(0));
        let mut sheet = Self { delimiter, cells, above, header, rows };
        sheet.rows.retain(|row| !sheet.cells.row(row).is_decoration());
        sheet.extend_header(0, 0);
        Ok(Some(sheet))
    }

    pub(super) fn header(&self) -> SheetRow<'_> {
        self.cells.row(&self.header)
    }

    /// The rows above the header, the nearest first.
    pub(super) fn above(&self) -> impl Iterator<Item = SheetRow<'_>> {
        self.above.iter().rev().map(|row| self.cells.row(row))
    }

    /// The rows below the header.
    pub(super) fn rows(&self) -> impl ExactSizeIterator<Item = SheetRow<'_>> + Clone {
        self.rows.iter().map(|row| self.cells.row(row))
    }

    /// Counts so many rows above and below the header as part of it. Joined files repeat their
    /// header, so its rows are taken out wherever they stand.
    pub(super) fn extend_header(&mut self, above: usize, below: usize) {
        let parts = self.above.iter().rev().take(above).chain([&self.header]);
        let parts: Vec<SheetRow> =
            parts.chain(&self.rows[..below]).map(|row| self.cells.row(row)).collect();
        let is_part = |row: SheetRow| parts.iter().any(|part| part.cells().eq(row.cells()));
        self.rows.retain(|row| !is_part(self.cells.row(row)));
    }

    /// Counts the header as a row too, in a table that has no titles.
    pub(super) fn keep_header(&mut self) {
        self.rows.insert(0, self.header.clone());
    }

    /// Takes totals and notes off the end, with a warning if there are any.
    pub(super) fn drop_footer(&mut self) -> Option<String> {
        let has_columns = self.header().width() > 1;
        let is_footer = |row: &mut Extent| {
            let row = self.cells.row(row);
            let first = row.cell(0);
            let is_note = row.width() == 1
                && has_columns
                && !number::is_number(first)
                && !calendar::is_date(first);
            is_note || among(&key(first), "total totals sum mean average")
        };
        let lines: Vec<usize> =
            std::iter::from_fn(|| self.rows.pop_if(is_footer)).map(|(line, _)| line).collect();
        (!lines.is_empty()).then(|| {
            format!("these lines below the table are passed over: {}", few(lines.iter().rev()))
        })
    }

    /// Fails on a row that is wider than the header, as its cells may have slipped.
    pub(super) fn check_width(&self, width: usize) -> Result<()> {
        // Short rows have fewer delimiters than cells, and all cells are visited.
        if self.rows.len() * width > 2 * MOST_CELLS {
            return Err(too_large());
        }
        let Some(row) = self.rows().find(|row| row.width() > width) else { return Ok(()) };
        Err(invalid!(
            "line {} has {} cells, but the header on line {} has {width}; name every column, and quote cells that hold {:?}",
            row.line,
            row.width(),
            self.header().line,
            char::from(self.delimiter)
        ))
    }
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
