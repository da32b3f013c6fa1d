//! Series as ensemble tools export them: a row for each run and time, and a column for each vector.

use indexmap::{IndexMap, IndexSet};
use jiff::civil::DateTime;

use super::{System, convert, stated_unit};
use crate::field::{Quantity, Unit, Vector};
use crate::formats::context::ReadContext;
use crate::formats::loaded::LoadedRun;
use crate::formats::message::{few, io_failure, quoted};
use crate::formats::number::{self, Notation};
use crate::formats::summary::RunSummary;
use crate::formats::table::{Sheet, SheetRow, workbook};
use crate::formats::vocabulary::{PRESSURE, among, key, split_note};
use crate::formats::{InputFile, calendar, text, time};
use crate::{Error, Result};

/// The series of each run that the tables name. `runs` show the units where the tables do not.
pub(in crate::formats) fn read(
    files: &[&InputFile],
    runs: &[LoadedRun],
    context: &ReadContext,
) -> Result<Vec<RunSummary>> {
    let pressure = runs.first().and_then(|run| run.properties[run.property(PRESSURE)?].unit);
    let system = if pressure == Some(Unit::Psi) { System::Field } else { System::Metric };
    let start =
        runs.first().and_then(|run| run.origin).or(context.options.start_date.map(Into::into));
    let mut all = IndexMap::<String, RunSummary>::new();
    for file in files {
        let within = |error: Error| error.within(format_args!("series table {}", file.name));
        for mut summary in parse(file, system, context).map_err(within)? {
            match all.get_mut(&summary.source) {
                Some(earlier) => {
                    if earlier.origin.is_some() != summary.origin.is_some() {
                        // Days count from the runs' start, and not from another table's first date.
                        let start = start.ok_or_else(|| {
                            within(invalid!(
                                "one table has dates and another days; set the option start_date"
                            ))
                        })?;
                        for part in [&mut *earlier, &mut summary] {
                            (part.origin, part.dates_only) = (part.origin.or(Some(start)), true);
                        }
                    }
                    earlier.add(summary, context)?;
                }
                None => drop(all.insert(summary.source.clone(), summary)),
            }
        }
    }
    Ok(all.into_values().collect())
}

#[derive(PartialEq)]
enum SeriesColumn<'a> {
    Run,
    Date,
    Time,
    /// Where it stands, the quantities' columns name no well.
    Well,
    Values(Quantity, Option<&'a str>),
}

impl<'a> SeriesColumn<'a> {
    fn of(title: &'a str) -> Option<Self> {
        let name = split_note(title).map_or(title, |(name, _)| name);
        let spelt = |spellings| among(&key(name), spellings);
        // The quantity may stand before the well or after it.
        let vector = |(at, _): (usize, &str)| {
            let (before, after) = (name[..at].trim(), name[at + 1..].trim());
            let first = before.parse().ok().map(|quantity| (quantity, after));
            let (quantity, well) = first.or_else(|| Some((after.parse().ok()?, before)))?;
            // WOPR:P1:3 is one completion's share.
            (!well.is_empty() && !well.contains(':')).then_some(Self::Values(quantity, Some(well)))
        };
        Some(match () {
            () if spelt("real realization realisation run case member") => Self::Run,
            () if spelt("date dates datetime timestamp") => Self::Date,
            () if spelt("well wellname") => Self::Well,
            () if spelt("time t day days timedays") => Self::Time,
            () if let Ok(quantity) = name.parse() => Self::Values(quantity, None),
            () => return name.match_indices([':', ' ', '_', '.']).find_map(vector),
        })
    }
}

/// A time, a value, and the line that gave them.
type Entry = (f64, f32, usize);

/// A run's rows so far.
#[derive(Default)]
struct RunRows<'a> {
    times: Vec<f64>,
    /// By well, quantity and column.
    vectors: IndexMap<(&'a str, Quantity, usize), Vec<Entry>>,
}

fn parse(file: &InputFile, system: System, context: &ReadContext) -> Result<Vec<RunSummary>> {
    let length = file.path.metadata().map_err(io_failure)?.len();
    context.budget.allow("it", &[length.try_into().unwrap_or(usize::MAX)])?;
    let bytes = std::fs::read(&file.path).map_err(io_failure)?;
    if !workbook::recognises(&bytes) {
        return parse_text(&text::decode(&bytes)?, system, context);
    }
    let (summaries, warning) =
        workbook::read(&bytes, None, |text| parse_text(text, system, context))?;
    warning.inspect(|warning| context.warn(format!("series: {warning}")));
    Ok(summaries)
}

fn parse_text(text: &str, system: System, context: &ReadContext) -> Result<Vec<RunSummary>> {
    let score = |row: &SheetRow| row.cells().filter_map(SeriesColumn::of).count();
    let example = "write a header such as \"REAL,DATE,WBHP:P1,WOPR:P1\"";
    let mut sheet =
        Sheet::find(text, score)?.ok_or_else(|| invalid!("no row names its columns; {example}"))?;
    sheet.drop_footer().into_iter().for_each(|warning| context.warn(format!("series: {warning}")));
    sheet.check_width(sheet.header().width())?;
    let columns: Vec<_> = sheet.header().cells().map(SeriesColumn::of).collect();
    let place = |wanted: SeriesColumn| columns.iter().position(|own| own.as_ref() == Some(&wanted));
    let (run, well) = (place(SeriesColumn::Run), place(SeriesColumn::Well));
    let values = columns.iter().enumerate().filter_map(|(at, column)| match column {
        Some(SeriesColumn::Values(quantity, own)) if own.is_some() || well.is_some() => {
            Some((at, *quantity, *own))
        }
        _ => None,
    });
    let values: Vec<_> = values.collect();
    ensure!(!values.is_empty(), "no column holds a quantity of a well; {example}");

    let is_wordy = |cell: &str| !number::is_number(cell) && !calendar::is_date(cell);
    let units = sheet.rows().next().filter(|row| row.cells().all(is_wordy));
    let rows: &[SheetRow] = &sheet.rows().skip(usize::from(units.is_some())).collect::<Vec<_>>();
    ensure!(!rows.is_empty(), "it has a header, but no rows");
    let note = |at: usize| {
        let beneath = units.map(|row| row.cell(at).trim_matches(['(', ')', '[', ']']));
        let beneath = beneath.filter(|unit| !number::is_absent(unit));
        split_note(sheet.header().cell(at)).map(|(_, note)| note).or(beneath).unwrap_or_default()
    };
    let notation = Notation::new(rows.iter().flat_map(|row| row.cells()), sheet.delimiter, None);
    let (times, origin, dates_only) = clock(rows, &columns, note, &notation, context)?;

    let mut runs = IndexMap::<String, RunRows>::new();
    for (row, time) in rows.iter().zip(times) {
        let label = run.map_or(String::new(), |at| label(row.cell(at)));
        ensure!(run.is_none() || !label.is_empty(), "line {}: it names no run", row.line);
        let own = runs.entry(label).or_default();
        own.times.push(time);
        for &(at, quantity, named) in &values {
            let value = notation.read(row.cell(at)).map_err(|error| {
                error.within(format_args!("line {}: {}", row.line, quoted(sheet.header().cell(at))))
            })?;
            let Some(value) = value else { continue };
            let name = named.or(well.map(|at| row.cell(at))).unwrap_or_default();
            ensure!(!name.is_empty(), "line {}: it names no well", row.line);
            let vector = own.vectors.entry((name, quantity, at)).or_default();
            vector.push((time, value as f32, row.line));
        }
    }

    let mut assumed = IndexSet::new();
    let mut unit = |quantity: Quantity, at: usize| {
        let stated = stated_unit(quantity, note(at), context);
        let stated = stated.map_err(|error| error.within(quoted(sheet.header().cell(at))))?;
        let usual = system.unit(quantity);
        if stated.is_none() && usual != quantity.unit() {
            assumed.insert(format!("{quantity} in {usual}"));
        }
        Ok(stated.unwrap_or(usual))
    };
    let mut summaries = Vec::new();
    for (source, rows) in runs.into_iter().filter(|(_, rows)| !rows.vectors.is_empty()) {
        summaries.push(RunSummary {
            source,
            origin,
            dates_only,
            ..rows.summary(&mut unit, context)?
        });
    }
    ensure!(!summaries.is_empty(), "every value is missing");
    if !assumed.is_empty() {
        context.warn(format!(
            "series: the table states no units and the runs are in psi, so it is read with {}; the option units declares others",
            few(assumed)
        ));
    }
    Ok(summaries)
}

/// A run's name; a realisation's number may have been saved as `3.0`.
fn label(cell: &str) -> String {
    let whole = cell.split_once(['.', ',']).filter(|(whole, zeros)| {
        whole.parse::<u64>().is_ok() && zeros.bytes().all(|digit| digit == b'0')
    });
    whole.map_or(cell, |(whole, _)| whole).into()
}

/// Each row's days, the moment of day 0, and whether that is only the earliest date.
fn clock<'a>(
    rows: &[SheetRow],
    columns: &[Option<SeriesColumn>],
    note: impl Fn(usize) -> &'a str,
    notation: &Notation,
    context: &ReadContext,
) -> Result<(Vec<f64>, Option<DateTime>, bool)> {
    let place = |wanted: SeriesColumn| columns.iter().position(|own| own.as_ref() == Some(&wanted));
    let is_dated = |&at: &usize| {
        let cell = rows[0].cell(at);
        !number::is_number(cell) && calendar::is_date(cell)
    };
    if let Some(at) = place(SeriesColumn::Date).or_else(|| (0..columns.len()).find(is_dated)) {
        let spell = |row: &SheetRow| {
            let warn = |warning: &str| context.warn(format!("series: {warning}"));
            let spelt = calendar::spell(row.cell(at), None, notation, warn);
            spelt.map_err(|error| error.within(format_args!("line {}", row.line)))
        };
        let spelt: Vec<_> = rows.iter().map(spell).collect::<Result<_>>()?;
        let cells: Vec<_> = rows.iter().zip(&spelt).map(|(row, own)| (row.line, &*own.0)).collect();
        let dates = calendar::dates(&cells, None)?.into_iter().zip(&spelt);
        let dates = dates.map(|(local, (_, zone))| time::zone::to_utc(local, zone.as_ref()));
        let dates: Vec<_> = dates.collect::<Result<_>>()?;
        let origin = dates.iter().min().map(|first| DateTime::from(first.date()));
        let days = dates.iter().filter_map(|&date| Some(time::days_between(origin?, date)));
        return Ok((days.collect(), origin, true));
    }
    let at = place(SeriesColumn::Time).ok_or_else(|| invalid!("it has no column DATE or TIME"))?;
    let per_day = if note(at).is_empty() { Some(1.0) } else { time::per_day(note(at)) };
    let per_day = per_day.ok_or_else(|| invalid!("{} is no unit of time", quoted(note(at))))?;
    let days = |row: &SheetRow| {
        let time = notation.read(row.cell(at)).and_then(|time| {
            let days = time.map(|time| time / per_day).filter(|days| days.is_finite());
            days.ok_or_else(|| invalid!("it has no time"))
        });
        time.map_err(|error| error.within(format_args!("line {}", row.line)))
    };
    Ok((rows.iter().map(days).collect::<Result<_>>()?, None, false))
}

impl RunRows<'_> {
    fn summary(
        self,
        unit: &mut impl FnMut(Quantity, usize) -> Result<Unit>,
        context: &ReadContext,
    ) -> Result<RunSummary> {
        let mut times = self.times;
        times.sort_by(f64::total_cmp);
        times.dedup();
        context.budget.spend("it", &[self.vectors.len(), times.len(), size_of::<f32>()])?;
        let mut vectors = IndexMap::new();
        for ((well, quantity, column), values) in self.vectors {
            let mut vector = Vector::new(well, quantity, vec![f32::NAN; times.len()]);
            for (time, value, line) in values {
                let place = &mut vector.values[times.partition_point(|&earlier| earlier < time)];
                ensure!(
                    place.is_nan() || *place == value,
                    "line {line}: {quantity} of well {well:?} has another value at this time above; give each run its own REAL, and send one ensemble"
                );
                *place = value;
            }
            convert(&mut vector, unit(quantity, column)?)?;
            vectors.entry((well, quantity)).or_insert(vector);
        }
        let reports = times.iter().copied().filter(|&time| time > 0.0).collect();
        Ok(RunSummary {
            times,
            reports,
            vectors: vectors.into_values().collect(),
            ..RunSummary::default()
        })
    }
}
