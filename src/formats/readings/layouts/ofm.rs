//! The volume files of OFM and Schedule: keywords such as `*METRIC`, a header such as
//! `*DATE *OIL *DAYS`, and each well's rows under its `*NAME`.

use indexmap::IndexSet;

use super::{OPENING_LINES, Respelt, numbered_lines, without_comment};
use crate::Result;
use crate::formats::message::quoted;
use crate::formats::readings::Period;
use crate::formats::table::{MOST_CELLS, too_large};
use crate::formats::vocabulary::among;

const TIME_COLUMNS: &str = "DATE DAY MONTH YEAR YYMMDD YYYYMMDD YYMM YYYYMM";
const WELL_COLUMNS: &str = "WELL NAME KEYNAME WELLNAME UNIQUEID";
const ON_STREAM_COLUMNS: &str = "DAYS OIDAY OIDAYS GIDAY GIDAYS WIDAY WIDAYS UPTIME HOURS";
/// These keywords change no value that is read.
const IDLE_KEYWORDS: &str = "IGNORE_MISSING ZERO_MISSING UCRATES TABLENAME READON";
const MOST_COLUMNS: usize = 256;

pub(super) fn recognises(text: &str) -> bool {
    numbered_lines(text).take(OPENING_LINES).any(|(_, line)| is_header(without_comment(line)))
}

fn keywords(line: &str) -> Vec<String> {
    let words = line.split_whitespace().take(MOST_COLUMNS);
    words.map(|word| word.trim_start_matches('*').to_uppercase()).collect()
}

fn is_header(line: &str) -> bool {
    line.starts_with('*')
        && line.split_whitespace().nth(1).is_some_and(|second| second.starts_with('*'))
        && keywords(line).iter().any(|name| among(name, TIME_COLUMNS))
}

/// What the keywords so far have said.
#[derive(Clone, Copy, Default, PartialEq)]
struct Conventions {
    liquid: Option<&'static str>,
    gas: Option<&'static str>,
    pressure: Option<&'static str>,
    on_stream: Option<&'static str>,
    period: Option<Period>,
    is_cumulative: bool,
}

impl Conventions {
    /// Takes in a line of keywords. A unit of thousands holds whether it stands before or after
    /// `*FIELD` or `*METRIC`.
    fn add(&mut self, line: &str) -> Result<()> {
        let words = keywords(line);
        let says = |word: &str| words.iter().any(|known| known == word);
        let starred = line.split_whitespace().zip(&words).filter(|(word, _)| word.starts_with('*'));
        for (_, keyword) in starred {
            match keyword.as_str() {
                "METRIC" => self.set_system(["Sm3", "Sm3", "bar"]),
                "FIELD" => self.set_system(["stb", "Mscf", "psi"]),
                "MSTB" => self.liquid = Some("Mstb"),
                "MMSCF" => self.gas = Some("MMscf"),
                "MSCF" => self.gas = Some("Mscf"),
                "MSM3" if says("GAS") || says("LIQUID") => {
                    self.gas = says("GAS").then_some("kSm3").or(self.gas);
                    self.liquid = says("LIQUID").then_some("kSm3").or(self.liquid);
                }
                "DAILY" => self.period = Some(Period::Day),
                "MONTHLY" => self.period = Some(Period::Month),
                "YEARLY" => self.period = Some(Period::Year),
                "HRS_IN_DAYS" => self.on_stream = Some("hours"),
                "MNS_IN_YEARS" => self.on_stream = Some("months"),
                "UPTIME_FRACTIONS" => self.on_stream = Some("fraction"),
                "CUMULATIVE" => self.is_cumulative = true,
                _ if among(keyword, IDLE_KEYWORDS) => {}
                _ => {
                    return Err(invalid!(
                        "the OFM keyword {} is not read, and ignoring it might give wrong values; export the file without it",
                        quoted(&format!("*{keyword}"))
                    ));
                }
            }
        }
        Ok(())
    }

    fn set_system(&mut self, [liquid, gas, pressure]: [&'static str; 3]) {
        self.liquid.get_or_insert(liquid);
        self.gas.get_or_insert(gas);
        self.pressure = Some(pressure);
    }

    /// Returns a column's title in a plain table.
    fn title(&self, column: &str) -> String {
        let (fluid, unit) = match column {
            "OIL" => ("oil", self.liquid),
            "WATER" | "WATR" | "WATE" | "WAT" => ("produced water", self.liquid),
            "GAS" => ("produced gas", self.gas),
            "WINJ" => ("injected water", self.liquid),
            "GINJ" => ("injected gas", self.gas),
            "BHP" | "THP" => return with_unit(&column.to_lowercase(), self.pressure),
            "UPTIME" => return with_unit("uptime", self.on_stream.or(Some("fraction"))),
            "HOURS" => return with_unit("uptime", Some("hours")),
            "YYMMDD" | "YYYYMMDD" => return "date".into(),
            "YYMM" | "YYYYMM" => return "month".into(),
            _ if among(column, ON_STREAM_COLUMNS) => {
                return with_unit("uptime", self.on_stream.or(Some("days")));
            }
            _ if among(column, WELL_COLUMNS) => return "well".into(),
            _ if among(column, TIME_COLUMNS) => return column.to_lowercase(),
            _ => return format!("*{column}"),
        };
        with_unit(
            &format!("{fluid} {}", if self.is_cumulative { "cumulative" } else { "volume" }),
            unit,
        )
    }
}

fn with_unit(name: &str, unit: Option<&str>) -> String {
    unit.map_or(name.into(), |unit| format!("{name} ({unit})"))
}

/// Cuts a line at its tabs if that gives `count` cells, and otherwise at spaces outside quotes.
fn cells(line: &str, count: usize) -> Vec<&str> {
    if line.split('\t').count() == count {
        return line.split('\t').map(str::trim).collect();
    }
    let mut cells = Vec::new();
    for (index, part) in line.split(['\'', '"']).enumerate() {
        if index % 2 == 1 { cells.push(part) } else { cells.extend(part.split_whitespace()) }
    }
    cells
}

struct VolumeRow<'a> {
    line: usize,
    well: &'a str,
    /// Each with the index of its title.
    cells: Vec<(usize, &'a str)>,
}

#[derive(Default)]
struct VolumeFile<'a> {
    conventions: Conventions,
    /// The conventions of the first row, which must hold for all.
    first_conventions: Option<Conventions>,
    header: Vec<String>,
    /// The index of each of the header's titles, once a row has needed them.
    indices: Vec<usize>,
    titles: IndexSet<String>,
    well: &'a str,
    rows: Vec<VolumeRow<'a>>,
}

impl<'a> VolumeFile<'a> {
    fn add_line(&mut self, number: usize, line: &'a str) -> Result<()> {
        let (first, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        if is_header(line) {
            self.header = keywords(line);
            self.indices.clear();
        } else if first
            .strip_prefix('*')
            .is_some_and(|name| among(&name.to_uppercase(), WELL_COLUMNS))
        {
            self.well = rest.trim().trim_matches(['\'', '"']);
        } else if line.starts_with('*') {
            self.conventions.add(line)?;
        } else if !self.header.is_empty() {
            self.add_row(number, line)?;
        }
        Ok(())
    }

    fn add_row(&mut self, number: usize, line: &'a str) -> Result<()> {
        ensure!(
            *self.first_conventions.get_or_insert(self.conventions) == self.conventions,
            "the units or the period have changed since the first row; send each part by itself"
        );
        if self.indices.is_empty() {
            let titles = self.header.iter().map(|column| self.conventions.title(column));
            self.indices = titles.map(|title| self.titles.insert_full(title).0).collect();
        }
        let cells = cells(line, self.header.len());
        ensure!(
            cells.len() == self.header.len(),
            "there are {} values, but the header names {} columns",
            cells.len(),
            self.header.len()
        );
        if (self.rows.len() + 1) * self.titles.len() > MOST_CELLS {
            return Err(too_large());
        }
        let cells = self.indices.iter().copied().zip(cells).collect();
        self.rows.push(VolumeRow { line: number, well: self.well, cells });
        Ok(())
    }

    fn respelt(self) -> Respelt {
        let period = self.conventions.period.filter(|_| !self.conventions.is_cumulative);
        let mut table = Respelt { period, ..Respelt::default() };
        table.push_row(1, &self.titles);
        for row in self.rows {
            let mut cells = vec![""; self.titles.len()];
            cells[0] = row.well;
            for (index, cell) in row.cells {
                // Of the days of production and of injection, one is 0.
                let [new, old] = [cell, cells[index]].map(|text| text.parse::<f64>().ok());
                if index == 0 || new >= old {
                    cells[index] = cell;
                }
            }
            table.push_row(row.line, cells);
        }
        table
    }
}

pub(super) fn respell(text: &str) -> Result<Respelt> {
    let mut file = VolumeFile { titles: IndexSet::from(["well".into()]), ..VolumeFile::default() };
    let mut is_reading = true;
    for (number, line) in numbered_lines(text) {
        let line = without_comment(line);
        let is_off = line.trim().eq_ignore_ascii_case("*READOFF");
        is_reading = !is_off && (is_reading || line.trim().eq_ignore_ascii_case("*READON"));
        let is_comment = ["/*", "\\*", "//", "#"].iter().any(|mark| line.starts_with(mark));
        if is_reading && !is_comment && !line.trim().is_empty() {
            file.add_line(number, line)
                .map_err(|error| error.within(format_args!("line {number}")))?;
        }
    }
    Ok(file.respelt())
}
