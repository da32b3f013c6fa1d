//! A simulator's run summary (RSM): pages of fixed columns, each under rows of vectors, units,
//! scale factors and wells, any of which may be blank for a column.

use std::ops::Range;

use indexmap::{IndexMap, IndexSet};

use super::{OPENING_LINES, Respelt, numbered_lines};
use crate::Result;
use crate::field::Quantity;
use crate::formats::message::{few, quoted};
use crate::formats::table::{MOST_CELLS, too_large};
use crate::formats::{calendar, number, time};

/// A simulator's year, in days.
const YEAR: f64 = 365.25;
/// YEARS has seven digits, so a time within so many days of midnight is at midnight.
const YEARS_PRECISION: f64 = 0.01;
/// The rows under that of the vectors: units, scale factors, wells and numbers.
const MOST_HEADER_ROWS: usize = 4;
const MOST_COLUMNS: usize = 1024;

struct Column<'a> {
    vector: &'a str,
    /// The characters that its vector's name stands in or, between tabs, its index.
    extent: Range<usize>,
    unit: String,
    scale: f64,
    well: String,
}

impl Column<'_> {
    /// Returns its title in a plain table, if it holds a well's quantity.
    fn title(&self) -> Option<String> {
        let quantity = quantity(self.vector).filter(|_| !self.well.is_empty())?;
        // A share's unit is blank, or a volume over a volume.
        let is_share = matches!(quantity, Quantity::WaterCut | Quantity::Uptime);
        let unit = match self.unit.as_str() {
            _ if is_share => " (fraction)".into(),
            "" => String::new(),
            // Old releases of Flow write this label upside down, but not the values.
            "STB/MSCF" => " (MSCF/STB)".into(),
            unit => format!(" ({unit})"),
        };
        Some(format!("{}:{}{unit}", self.vector, self.well))
    }
}

fn quantity(vector: &str) -> Option<Quantity> {
    let names = [vector, vector.strip_suffix('H').unwrap_or(vector)];
    Quantity::of_readings().find(|quantity| names.contains(&quantity.simulator_name()))
}

/// Returns the words of a line, each with the characters that it stands in. Between tabs, a cell
/// stands in its index.
fn words(line: &str) -> Vec<(Range<usize>, &str)> {
    let is_tabbed = line.contains('\t');
    let mut words = Vec::new();
    let mut start = 0;
    for word in line.split(|c: char| c == '\t' || (!is_tabbed && c.is_whitespace())).map(str::trim)
    {
        let width = if is_tabbed { 0 } else { word.chars().count() };
        if !word.is_empty() && words.len() <= MOST_COLUMNS {
            words.push((start..start + width.max(1), word));
        }
        start += width + 1;
    }
    words
}

/// Whether a line opens a page's header, as `TIME  YEARS  WBHP  WOPR` does.
fn is_row_of_vectors(line: &str) -> bool {
    let mut names = line.split_whitespace();
    let is_vector = |name: &str| {
        name.starts_with(|c: char| c.is_ascii_uppercase())
            && name
                .chars()
                .all(|c| c.is_ascii_uppercase() || c.is_ascii_digit() || "_+-".contains(c))
    };
    matches!(names.next(), Some("TIME" | "DATE"))
        && (line.contains('\t') || line.trim().split(char::is_whitespace).any(str::is_empty))
        && names.all(is_vector)
}

struct Page<'a> {
    columns: Vec<Column<'a>>,
    /// The rows of its header that have been read, after that of the vectors.
    header_rows: usize,
    has_values: bool,
}

impl<'a> Page<'a> {
    fn new(line: &'a str) -> Self {
        let columns = words(line).into_iter().map(|(extent, vector)| Column {
            vector,
            extent,
            unit: String::new(),
            scale: 1.0,
            well: String::new(),
        });
        Self { columns: columns.collect(), header_rows: 0, has_values: false }
    }

    /// Whether a line of values starts here. A header has nothing but a unit under the time.
    fn opens_values(&self, words: &[(Range<usize>, &str)]) -> bool {
        words.first().is_some_and(|(extent, word)| {
            (number::is_number(word) || calendar::is_date(word))
                && (self.has_values || self.index_at(extent) == 0)
        })
    }

    /// Returns the first column whose name a word lies under, or else the one that it starts in.
    fn index_at(&self, word: &Range<usize>) -> usize {
        let next = self.columns.partition_point(|column| column.extent.end <= word.start);
        match self.columns.get(next) {
            Some(column) if column.extent.start < word.end => next,
            _ => next.saturating_sub(1),
        }
    }

    fn add_header_row(&mut self, words: &[(Range<usize>, &str)]) {
        let mut cells = vec![Vec::new(); self.columns.len()];
        for (extent, word) in words {
            cells[self.index_at(extent)].push(*word);
        }
        let has_units = self.columns.iter().all(|column| column.unit.is_empty())
            && words.iter().any(|(_, word)| is_unit(word));
        for (column, cell) in self.columns.iter_mut().zip(cells) {
            let cell = cell.join(" ");
            match cell.strip_prefix("*10**").and_then(|power| power.parse().ok()) {
                Some(power) => column.scale = 10_f64.powi(power),
                None if has_units && column.unit.is_empty() => column.unit = cell,
                None if column.well.is_empty() => column.well = cell,
                None => {}
            }
        }
        self.header_rows += 1;
    }

    fn cell<'v>(&self, vector: &str, values: &[&'v str]) -> Option<&'v str> {
        self.columns.iter().position(|column| column.vector == vector).map(|index| values[index])
    }

    /// Returns a line's days and its date. A date has no time of day, but the years show it.
    fn stamp(&self, values: &[&str]) -> [String; 2] {
        let unit = self.columns.iter().find(|column| column.vector == "TIME");
        let per_day = unit.and_then(|column| time::per_day(&column.unit)).unwrap_or(1.0);
        let days = self.cell("TIME", values).map(|text| match text.parse::<f64>() {
            Ok(time) => (time * unit.map_or(1.0, |column| column.scale) / per_day).to_string(),
            Err(_) => text.into(),
        });
        let mut date = self.cell("DATE", values).unwrap_or_default().to_owned();
        let years = self.cell("YEARS", values).and_then(|text| text.parse::<f64>().ok());
        if let Some(part) = years.filter(|_| days.is_none()).map(|years| (years * YEAR).fract())
            && (YEARS_PRECISION..1.0 - YEARS_PRECISION).contains(&part)
        {
            let minutes = (part * 1440.0).round() as u32;
            date += &format!(" {}:{:02}", minutes / 60, minutes % 60);
        }
        [days.unwrap_or_default(), date]
    }
}

fn is_unit(word: &str) -> bool {
    const UNITS: [&str; 12] =
        ["DAYS", "HOURS", "YEARS", "BARS", "PSI", "ATM", "SM3", "RM3", "STB", "MSCF", "SCC", "RB/"];
    UNITS.iter().any(|unit| word.starts_with(unit))
}

/// The pages so far, side by side.
#[derive(Default)]
struct Summary<'a> {
    titles: IndexSet<String>,
    /// Each time's first line and its values, by the text of its first cell and by how often that
    /// has stood on the page: several steps may end on one date, and only one page has the years.
    rows: IndexMap<(&'a str, usize), SummaryRow>,
    passed_over: IndexSet<&'a str>,
}

struct SummaryRow {
    line: usize,
    stamp: [String; 2],
    /// By the index of the title.
    values: Vec<(usize, f64)>,
}

impl<'a> Summary<'a> {
    /// Returns the index of each column's title, or none for a column that is passed over.
    fn enter(&mut self, page: &Page<'a>) -> Vec<Option<usize>> {
        let mut indices = Vec::new();
        for column in &page.columns {
            let index = column.title().map(|title| self.titles.insert_full(title).0);
            if index.is_none() && !["TIME", "DATE", "YEARS"].contains(&column.vector) {
                self.passed_over.insert(column.vector);
            }
            indices.push(index);
        }
        indices
    }

    fn respelt(self, header_line: usize) -> Result<Respelt> {
        if self.rows.len().saturating_mul(self.titles.len() + 2) > MOST_CELLS {
            return Err(too_large());
        }
        let mut table = Respelt::default();
        let has = [0, 1].map(|part| self.rows.values().any(|row| !row.stamp[part].is_empty()));
        let parts = || (0..2).filter(|&part| has[part]);
        let titles = parts().map(|part| ["time", "date"][part]);
        table.push_row(header_line, titles.chain(self.titles.iter().map(String::as_str)));
        // Where steps end at one time as far as the file shows, the last holds.
        let rows: IndexMap<_, _> = self.rows.values().map(|row| (&row.stamp, row)).collect();
        for row in rows.into_values() {
            let mut cells = vec![String::new(); self.titles.len()];
            for &(index, value) in &row.values {
                cells[index] = format!("{value:e}");
            }
            table.push_row(row.line, parts().map(|part| &row.stamp[part]).chain(&cells));
        }
        if !self.passed_over.is_empty() {
            let vectors = few(self.passed_over);
            table.warnings.push(format!(
                "these vectors are not well quantities, and are passed over: {vectors}"
            ));
        }
        Ok(table)
    }
}

/// Returns the wells' vectors as a table, or none if the text is no run summary.
pub(super) fn respell(text: &str) -> Result<Option<Respelt>> {
    let opening = numbered_lines(text).take(OPENING_LINES);
    let Some((header_line, header)) = opening.clone().find(|(_, line)| is_row_of_vectors(line))
    else {
        return Ok(None);
    };
    // Without a banner, a table between tabs is a plain one.
    let has_banner = opening.take(header_line).any(|(_, line)| line.contains("SUMMARY OF RUN"));
    if !has_banner
        && (header.contains('\t') || header.split_whitespace().any(|name| name == "WELL"))
    {
        return Ok(None);
    }
    let mut summary = Summary::default();
    let mut page = Page::new(header);
    let mut indices = Vec::new();
    let mut repeats = IndexMap::<&str, usize>::new();
    for (number, line) in numbered_lines(text).skip(header_line) {
        let words = words(line);
        let is_decoration = line.chars().all(|c| c == '-' || c.is_whitespace())
            || line.trim_end() == "1"
            || line.contains("SUMMARY OF RUN");
        if is_decoration {
            continue;
        } else if is_row_of_vectors(line) {
            page = Page::new(line);
            repeats.clear();
            continue;
        } else if !page.has_values
            && !page.opens_values(&words)
            && page.header_rows < MOST_HEADER_ROWS
        {
            page.add_header_row(&words);
            continue;
        }
        if !std::mem::replace(&mut page.has_values, true) {
            indices = summary.enter(&page);
        }
        if summary.titles.is_empty() && !has_banner {
            return Ok(None);
        }
        let values: Vec<&str> = words.into_iter().map(|(_, word)| word).collect();
        ensure!(
            values.len() == page.columns.len(),
            "line {number} has {} values, but its page of the run summary has {} columns",
            values.len(),
            page.columns.len()
        );
        let repeat = repeats.entry(values[0]).and_modify(|count| *count += 1).or_default();
        let row = summary.rows.entry((values[0], *repeat)).or_insert_with(|| SummaryRow {
            line: number,
            stamp: page.stamp(&values),
            values: Vec::new(),
        });
        for ((column, index), text) in page.columns.iter().zip(&indices).zip(values) {
            let Some(index) = *index else { continue };
            let value = text.parse::<f64>().map_err(|_| {
                invalid!("line {number}: {} under {} is not a number", quoted(text), column.vector)
            })?;
            row.values.push((index, value * column.scale));
        }
    }
    ensure!(
        !summary.titles.is_empty() || !has_banner,
        "the run summary has no well quantity, such as WBHP or WOPR; ask for some in the deck's SUMMARY section"
    );
    if summary.titles.is_empty() { Ok(None) } else { summary.respelt(header_line).map(Some) }
}
