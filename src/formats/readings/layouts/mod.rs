//! Files of readings that are no plain table. Each is spelt out as one, so that every rule for
//! tables holds for it too.

mod ert;
mod ofm;
mod rsm;

use super::{DateOrder, Period};
use crate::Result;

/// How far down a file may show what it is.
const OPENING_LINES: usize = 200;

/// A file as CSV, with what its format says of all its rows.
#[derive(Default)]
pub(super) struct Respelt {
    pub text: String,
    pub period: Option<Period>,
    pub date_order: Option<DateOrder>,
    pub warnings: Vec<String>,
    /// The number of lines in `text`.
    lines: usize,
}

impl Respelt {
    /// Adds a row, on the `line` that it came from if that is still free, so that messages point to it.
    fn push_row<T: AsRef<str>>(&mut self, line: usize, cells: impl IntoIterator<Item = T>) {
        while self.lines + 1 < line {
            self.text.push('\n');
            self.lines += 1;
        }
        for cell in cells {
            match cell.as_ref() {
                cell if cell.contains([',', '"']) => {
                    self.text += &format!("\"{}\"", cell.replace('"', "\"\""));
                }
                cell => self.text += cell,
            }
            self.text.push(',');
        }
        self.text.push('\n');
        self.lines += 1;
    }
}

/// Returns the text as a table if it is in one of these formats.
pub(super) fn respell(text: &str) -> Result<Option<Respelt>> {
    if ofm::recognises(text) {
        ofm::respell(text).map(Some)
    } else if ert::recognises(text) {
        ert::respell(text).map(Some)
    } else {
        rsm::respell(text)
    }
}

/// Returns the lines with their numbers, whichever way they end.
fn numbered_lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let end = if text.contains('\n') { '\n' } else { '\r' };
    (1..).zip(text.split(end).map(|line| line.trim_end_matches('\r')))
}

/// Returns a line up to the `--` that opens a comment.
fn without_comment(line: &str) -> &str {
    line.split_once("--").map_or(line, |(before, _)| before).trim_matches([' ', '\u{FEFF}'])
}
