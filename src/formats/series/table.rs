//! Series as ensemble tools export them: a row for each run and time, and a column for each vector.

use indexmap::{IndexMap, IndexSet};
use jiff::civil::DateTime;

use super::{System, convert, stated_unit};
use crate::Result;
use crate::field::{Quantity, Unit, Vector};
use crate::formats::context::ReadContext;
use crate::formats::message::{few, quoted};
use crate::formats::number::{self, Notation};
use crate::formats::summary::RunSummary;
use crate::formats::table::{Sheet, SheetRow};
use crate::formats::vocabulary::{among, key, split_note};
use crate::formats::{calendar, time};

/// What a table holds of one run.
pub(super) struct TabledRun {
    pub summary: RunSummary,
    /// Whether its last row has a total or a field pressure other than 0, which a crashed run lacks.
    pub ends_with_totals: bool,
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

/// Says whether a title is a simulator's name for a vector that does not fall to 0 when the wells
/// are shut: a total such as `FOPT` or `WOPT:P1`, a volume in place, or the field's pressure.
fn outlasts_shut_in(title: &str) -> bool {
    let keyword = title.split([':', ' ']).next().unwrap_or_default().to_uppercase();
    let is_total = matches!(keyword.as_bytes(), [b'F' | b'G' | b'W', _, b'P' | b'I', b'T']);
    is_total || among(&keyword, "FPR FOIP FGIP FWIP")
}

/// One value of a vector, as a row gives it.
struct Entry {
    time: f64,
    value: f64,
    /// Whether the cell has a percent sign, which outranks the column's unit.
    is_percent: bool,
    line: usize,
}

/// A run's rows so far.
#[derive(Default)]
struct RunRows<'a> {
    times: Vec<f64>,
    /// The row with the latest time, and that time.
    last_row: Option<(SheetRow<'a>, f64)>,
    /// What a column such as `ENSEMBLE` says in the run's rows.
    ensembles: IndexSet<&'a str>,
    /// By well, quantity and column.
    vectors: IndexMap<(&'a str, Quantity, usize), Vec<Entry>>,
}

/// Returns the series of each run in a table. A table that names no run gives one, with no source.
pub(super) fn parse(text: &str, system: System, context: &ReadContext) -> Result<Vec<TabledRun>> {
    let score = |row: &SheetRow| row.cells().filter_map(SeriesColumn::of).count();
    let example = "write a header such as \"REAL,DATE,WBHP:P1,WOPR:P1\"";
    let mut sheet =
        Sheet::find(text, score)?.ok_or_else(|| invalid!("no row names its columns; {example}"))?;
    sheet.drop_footer().into_iter().for_each(|warning| context.warn(format!("series: {warning}")));
    sheet.check_width(sheet.header().width())?;
    let columns: Vec<_> = sheet.header().cells().map(SeriesColumn::of).collect();
    let place = |wanted: SeriesColumn| columns.iter().position(|own| own.as_ref() == Some(&wanted));
    let run = place(SeriesColumn::Run);
    let well = place(SeriesColumn::Well);
    let titles = sheet.header().cells();
    let ensemble = titles.clone().position(|title| among(&key(title), "ensemble iter iteration"));
    let totals: Vec<usize> =
        titles.enumerate().filter(|(_, title)| outlasts_shut_in(title)).map(|(at, _)| at).collect();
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
        let run_rows = runs.entry(label).or_default();
        run_rows.times.push(time);
        run_rows.ensembles.extend(ensemble.map(|at| row.cell(at)));
        if run_rows.last_row.is_none_or(|(_, latest)| latest <= time) {
            run_rows.last_row = Some((*row, time));
        }
        for &(at, quantity, named) in &values {
            let percent = row.cell(at).strip_suffix('%').filter(|_| quantity == Quantity::WaterCut);
            let value =
                notation.read(percent.map_or(row.cell(at), str::trim_end)).map_err(|error| {
                    error.within(format_args!(
                        "line {}: {}",
                        row.line,
                        quoted(sheet.header().cell(at))
                    ))
                })?;
            let Some(value) = value else { continue };
            let name = named.or(well.map(|at| row.cell(at))).unwrap_or_default();
            ensure!(!name.is_empty(), "line {}: it names no well", row.line);
            let vector = run_rows.vectors.entry((name, quantity, at)).or_default();
            vector.push(Entry { time, value, is_percent: percent.is_some(), line: row.line });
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
        let ends_with_totals =
            rows.last_row.is_some_and(|(row, _)| has_other_than_zero(row, &totals, &notation));
        let summary =
            RunSummary { source, origin, dates_only, ..rows.summary(&mut unit, context)? };
        summaries.push(TabledRun { summary, ends_with_totals });
    }
    ensure!(!summaries.is_empty(), "every value is missing");
    if !assumed.is_empty() {
        context.warn(format!(
            "series: the table states no units and the runs are in psi, so it is read with {}; if that is wrong, set the option units",
            few(assumed)
        ));
    }
    Ok(summaries)
}

fn has_other_than_zero(row: SheetRow, columns: &[usize], notation: &Notation) -> bool {
    let mut values = columns.iter().filter_map(|&at| notation.read(row.cell(at)).ok().flatten());
    values.any(|value| value != 0.0)
}

/// A run's name; a realisation's number may have been saved as `3.0` or `3.0E+00`.
fn label(cell: &str) -> String {
    let is_spelt_as_float = cell.contains(['.', ',', '+']);
    match cell.replace(',', ".").parse::<f64>() {
        Ok(number) if is_spelt_as_float && number.fract() == 0.0 => number.to_string(),
        _ => cell.into(),
    }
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
    let per_day = per_day.ok_or_else(|| invalid!("{} is not a unit of time", quoted(note(at))))?;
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
        for ((well, quantity, column), mut entries) in self.vectors {
            // The sort is stable, so of the rows of one time the later stays last.
            entries.sort_by(|a, b| a.time.total_cmp(&b.time));
            check_repeats(&entries, &self.ensembles, context)
                .map_err(|error| error.within(format_args!("{quantity} of well {well:?}")))?;
            let unit = unit(quantity, column)?;
            let mut vector = Vector::new(well, quantity, vec![f32::NAN; times.len()]);
            for entry in entries {
                let scale = if entry.is_percent { Unit::Percent.factor_to(unit)? } else { 1.0 };
                let row = times.partition_point(|&earlier| earlier < entry.time);
                vector.values[row] = (entry.value * scale) as f32;
            }
            convert(&mut vector, unit)?;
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

/// Looks at the times for which a vector has several values; the entries are in order of time.
///
/// A simulator that is restarted writes some times again, and then the later row holds, with a
/// warning. If most times stand twice, or the rows are of several `ensembles`, they are two runs.
fn check_repeats(
    entries: &[Entry],
    ensembles: &IndexSet<&str>,
    context: &ReadContext,
) -> Result<()> {
    let mut neighbours = entries.windows(2);
    let conflict =
        neighbours.find(|pair| pair[0].time == pair[1].time && pair[0].value != pair[1].value);
    let Some([earlier, later]) = conflict else { return Ok(()) };
    let lines = format!("line {} and line {}", earlier.line, later.line);
    ensure!(
        ensembles.len() <= 1,
        "{lines} give it different values at one time, and the table holds the ensembles {}; send the rows of one ensemble only",
        few(ensembles.iter().map(|name| quoted(name)))
    );
    let by_time = entries.chunk_by(|a, b| a.time == b.time);
    let repeated_times = by_time.clone().filter(|rows| rows.len() > 1).count();
    ensure!(
        2 * repeated_times <= by_time.count(),
        "{lines} give it different values at one time, and most of its times appear twice; give each run its own REAL, and send one ensemble"
    );
    context
        .warn_about(&lines, "the series have different values at one time; the later row is read");
    Ok(())
}
