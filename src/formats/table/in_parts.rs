//! Tables of millions of rows. They are cut a part at a time, so their cells are never all in memory.

use std::borrow::Cow;

use super::{Cells, DELIMITERS, SheetRow};
use crate::formats::number;
use crate::{Error, Result};

/// The size of a part, and so of the longest line.
const PART_BYTES: usize = 1 << 20;
/// The lines that show how a table is written. Its header must be among them.
const OPENING_LINES: usize = 300;
/// The delimiter that stands for any run of spaces and tabs.
pub(in crate::formats) const BLANKS: u8 = b' ';

/// A table that is mostly numbers.
pub(in crate::formats) struct LongTable<'a> {
    text: Cow<'a, str>,
    pub delimiter: u8,
}

/// A row among a table's first, which may be a title, a header, a comment or data.
pub(in crate::formats) struct OpeningRow {
    pub line: usize,
    pub cells: Vec<String>,
    pub is_comment: bool,
}

impl<'a> LongTable<'a> {
    /// Takes the delimiter that cuts the most numbers out of the first lines.
    pub(in crate::formats) fn new(text: &'a str) -> Result<Self> {
        let text = match text.contains('\r') {
            true => text.replace("\r\n", "\n").replace('\r', "\n").into(),
            false => text.into(),
        };
        let mut table = Self { text, delimiter: DELIMITERS[0] };
        let mut best = (0, table.delimiter);
        for delimiter in DELIMITERS {
            table.delimiter = delimiter;
            let numbers: usize = table.opening()?.iter().map(OpeningRow::evidence).sum();
            if numbers > best.0 {
                best = (numbers, delimiter);
            }
        }
        table.delimiter = best.1;
        Ok(table)
    }

    /// Returns the rows of the first lines, with the comments.
    pub(in crate::formats) fn opening(&self) -> Result<Vec<OpeningRow>> {
        let lines = first_part(&self.text, 0)?.split_inclusive('\n').take(OPENING_LINES);
        let length = lines.map(str::len).sum();
        let mut rows = Vec::new();
        self.visit_part(&self.text[..length], 0, &mut |row| {
            let cells = row.cells().map(String::from).collect();
            rows.push(OpeningRow { line: row.line, cells, is_comment: is_comment(row) });
            Ok(())
        })?;
        Ok(rows)
    }

    /// Returns the number of lines that are not empty, without cutting them.
    pub(in crate::formats) fn filled_lines(&self) -> usize {
        self.text.lines().filter(|line| !line.trim_start().is_empty()).count()
    }

    /// Calls `visit` with each row from `first_line` on that is not empty or a comment.
    pub(in crate::formats) fn for_each_row(
        &self,
        first_line: usize,
        mut visit: impl FnMut(SheetRow) -> Result<()>,
    ) -> Result<()> {
        let mut rest = &*self.text;
        let mut lines_before = 0;
        while !rest.is_empty() {
            let part = first_part(rest, lines_before)?;
            self.visit_part(part, lines_before, &mut |row| match row.line >= first_line {
                true if !is_comment(row) => visit(row),
                _ => check_quotes(row),
            })?;
            lines_before += part.bytes().filter(|&byte| byte == b'\n').count();
            rest = &rest[part.len()..];
        }
        Ok(())
    }

    fn visit_part(
        &self,
        part: &str,
        lines_before: usize,
        visit: &mut dyn FnMut(SheetRow) -> Result<()>,
    ) -> Result<()> {
        let part = match self.delimiter == BLANKS {
            true => Cow::Owned(with_single_spaces(part)),
            false => Cow::Borrowed(part),
        };
        let (cells, extents) = Cells::cut(&part, self.delimiter, usize::MAX)?;
        for extent in &extents {
            let row = cells.row(extent);
            visit(SheetRow { line: lines_before + row.line, ..row })?;
        }
        Ok(())
    }
}

impl OpeningRow {
    /// Returns a cell's text, which is empty past the row's end.
    pub(in crate::formats) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// Returns how many numbers speak for the delimiter that cut it. One alone says nothing.
    fn evidence(&self) -> usize {
        let whole_cells = self.cells.iter().filter(|cell| !cell.ends_with(','));
        let numbers = whole_cells.filter(|cell| number::is_number(cell)).count();
        if self.is_comment || numbers < 2 { 0 } else { numbers }
    }
}

/// Makes one space of each run of blanks. The cutter would take a padded column for many empty ones.
fn with_single_spaces(text: &str) -> String {
    let mut spaced = String::with_capacity(text.len());
    for word in text.split([' ', '\t']).filter(|word| !word.is_empty()) {
        spaced.push_str(word);
        spaced.push(' ');
    }
    spaced
}

/// Mapping programs also open their comments with `!` or `@`, and leave out the space after `#`.
fn is_comment(row: SheetRow) -> bool {
    let first = row.cell(0);
    row.is_decoration() || (first.starts_with(['#', '!', '@']) && !number::is_absent(first))
}

/// Fails on a row that is passed over, if an open quote has made it swallow the rows below.
fn check_quotes(row: SheetRow) -> Result<()> {
    ensure!(
        !is_comment(row) || !row.cells().any(|cell| cell.contains('\n')),
        "line {} opens a quote that it does not close; take the quote out",
        row.line
    );
    Ok(())
}

/// Returns the whole lines that fit in a part.
fn first_part(text: &str, lines_before: usize) -> Result<&str> {
    if text.len() <= PART_BYTES {
        return Ok(text);
    }
    match text.as_bytes()[..PART_BYTES].iter().rposition(|&byte| byte == b'\n') {
        Some(end) => Ok(&text[..=end]),
        None => Err(Error::Unreadable(format!(
            "line {} is longer than {PART_BYTES} bytes; put each row on a line of its own. curl keeps a file's line ends with --data-binary, and not with -d",
            lines_before + 1
        ))),
    }
}
