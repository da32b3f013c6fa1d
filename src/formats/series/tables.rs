//! An upload's tables of series are read one by one, and gathered by run.

use indexmap::IndexMap;
use indexmap::map::Entry;
use jiff::civil::DateTime;

use super::pairing::path_of;
use super::table::{self, TabledRun};
use super::{System, padding};
use crate::field::Unit;
use crate::formats::context::ReadContext;
use crate::formats::iterations::{self, realisation};
use crate::formats::loaded::LoadedRun;
use crate::formats::message::io_failure;
use crate::formats::summary::RunSummary;
use crate::formats::table::workbook;
use crate::formats::vocabulary::{PRESSURE, split_extension, split_folder};
use crate::formats::{InputFile, text};
use crate::{Error, Result};

/// Tables in these formats are not read. Each has its first bytes, its name, and pandas' reader.
const FOREIGN_FORMATS: [(&[u8], &str, &str); 7] = [
    (b"PAR1", "a Parquet file", "read_parquet"),
    (b"ARROW1", "an Arrow (Feather) file", "read_feather"),
    (b"FEA1", "a Feather file", "read_feather"),
    (b"\x89HDF", "an HDF5 file", "read_hdf"),
    (b"\x80\x04\x95", "a Python pickle", "read_pickle"),
    (b"\x80\x05\x95", "a Python pickle", "read_pickle"),
    (b"\x1F\x8B", "a gzip file", "read_csv"),
];

/// Returns the series of each run that the tables name. Where they state no units, those of the
/// `runs` are taken.
pub(in crate::formats) fn read(
    files: &[&InputFile],
    runs: &[LoadedRun],
    context: &ReadContext,
) -> Result<Vec<RunSummary>> {
    let pressure = runs.first().and_then(|run| run.properties[run.property(PRESSURE)?].unit);
    let system = if pressure == Some(Unit::Psi) { System::Field } else { System::Metric };
    let declared_start = context.options.start_date.map(Into::into);
    let start = runs.first().and_then(|run| run.origin).or(declared_start);
    let run_paths: Vec<String> = runs.iter().map(path_of).collect();
    let mut by_source = IndexMap::<String, TabledRun>::new();
    for file in files {
        let in_file = |error: Error| error.within(format_args!("series table {}", file.name));
        // As with a summary, the table of one realisation among many costs only itself.
        let is_dispensable = files.len() > 1 && realisation(split_folder(&file.name).0).is_some();
        let tabled = match read_file(file, system, context) {
            Err(Error::Invalid(cause) | Error::Unreadable(cause) | Error::Unsupported(cause))
                if is_dispensable =>
            {
                context.warn_about(&file.name, format!("this table is left out: {cause}"));
                continue;
            }
            tabled => tabled.map_err(in_file)?,
        };
        for mut run in tabled {
            if run.summary.source.is_empty() {
                run.summary.source = source_by_folder(file, &run_paths);
            }
            match by_source.entry(run.summary.source.clone()) {
                Entry::Vacant(entry) => drop(entry.insert(run)),
                Entry::Occupied(entry) => {
                    combine(entry.into_mut(), run, start, context).map_err(in_file)?;
                }
            }
        }
    }
    let mut tabled: Vec<TabledRun> = by_source.into_values().collect();
    padding::remove(&mut tabled, context);
    let summaries = tabled.into_iter().map(|run| run.summary);
    Ok(summaries.filter(|summary| !summary.times.is_empty()).collect())
}

fn read_file(file: &InputFile, system: System, context: &ReadContext) -> Result<Vec<TabledRun>> {
    let length = file.path.metadata().map_err(io_failure)?.len();
    context.budget.allow("it", &[length.try_into().unwrap_or(usize::MAX)])?;
    let bytes = std::fs::read(&file.path).map_err(io_failure)?;
    if let Some((_, format, reader)) =
        FOREIGN_FORMATS.iter().find(|(opening, ..)| bytes.starts_with(opening))
    {
        return Err(Error::Unsupported(format!(
            "this is {format}, which is not read; export it as CSV, as with pandas.{reader}(path).to_csv(\"series.csv\")"
        )));
    }
    if !workbook::recognises(&bytes) {
        return table::parse(&text::decode(&bytes)?, system, context);
    }
    let (runs, warning) = workbook::read(&bytes, None, |text| table::parse(text, system, context))?;
    warning.inspect(|warning| context.warn(format!("series: {warning}")));
    Ok(runs)
}

/// Returns whose series a table holds that names no run: those of the only run in its folder, or in
/// its realisation's. The name is empty if the table's place says nothing.
fn source_by_folder(file: &InputFile, run_paths: &[String]) -> String {
    let mut folder = file.folder_described().trim_end_matches('/');
    let is_of_realisation = realisation(folder).is_some();
    while !folder.is_empty() {
        let inside: Vec<&String> = run_paths
            .iter()
            .filter(|path| lies_in(path, folder) && !iterations::differ(path, &file.name))
            .collect();
        if let [run] = inside[..] {
            return run.clone();
        }
        let above = split_folder(folder).0;
        if realisation(above).is_none() {
            break;
        }
        folder = above;
    }
    let is_for_lone_run = matches!(run_paths, [run] if realisation(run).is_none());
    if is_of_realisation && !is_for_lone_run {
        split_extension(&file.name).0.into()
    } else {
        String::new()
    }
}

fn lies_in(path: &str, folder: &str) -> bool {
    path.strip_prefix(folder).is_some_and(|rest| rest.starts_with('/'))
}

/// Adds a later table's series of a run to an earlier one's.
fn combine(
    earlier: &mut TabledRun,
    mut later: TabledRun,
    start: Option<DateTime>,
    context: &ReadContext,
) -> Result<()> {
    if earlier.summary.origin.is_some() != later.summary.origin.is_some() {
        // Days count from the runs' start, and not from another table's first date.
        let start = start.ok_or_else(|| {
            invalid!("one table has dates and another days; set the option start_date")
        })?;
        for summary in [&mut earlier.summary, &mut later.summary] {
            summary.origin.get_or_insert(start);
            summary.dates_only = true;
        }
    }
    earlier.ends_with_totals |= later.ends_with_totals;
    earlier.summary.add(later.summary, context)
}
