//! The files that users bring, and those that they take away.
//!
//! An upload is unpacked and sorted by content. Each reader turns its files into runs on their own
//! grids. Those are given their series, and merged into one dataset.

mod active;
mod arrays;
mod calendar;
mod context;
mod eclipse;
#[cfg(feature = "service")]
pub(crate) mod export;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod iterations;
#[cfg(feature = "service")]
pub(crate) mod json;
mod layers;
mod loaded;
mod merge;
mod message;
#[cfg(any(feature = "service", test))]
mod netcdf;
mod number;
mod options;
pub(crate) mod readings;
mod series;
mod slices;
mod statics;
mod steps;
mod summary;
pub(crate) mod surveys;
mod table;
#[cfg(test)]
mod tests;
pub(crate) mod text;
pub(crate) mod time;
mod units;
mod unpack;
mod vocabulary;
mod wells;

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::field::{Dataset, Run};
use crate::{Error, Progress, Result};

use context::ReadContext;
pub(crate) use options::ReadOptions;
use unpack::FileKind;
#[cfg(feature = "service")]
pub(crate) use {
    arrays::write_dataset,
    eclipse::is_case_extension,
    message::few,
    options::{Active, Axis, Label, Layers},
    slices::Steps,
    vocabulary::natural_order,
};

/// A file to read.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct InputFile {
    /// What the user calls it: for messages and the names of runs, never used as a path.
    pub name: String,
    pub path: PathBuf,
}

/// [`read_with_series`], with no series tables but those among the files.
pub(crate) fn read_dataset(
    files: &[InputFile],
    wells: Option<&InputFile>,
    options: &ReadOptions,
    max_decoded_bytes: u64,
    scratch: &Path,
    progress: &Progress,
) -> Result<(Dataset, Vec<String>)> {
    read_with_series(files, wells, &[], options, max_decoded_bytes, scratch, progress)
}

/// Reads simulation runs, their wells and their series, and says what it had to assume or leave out.
///
/// Neither the files unpacked under `scratch` nor the decoded arrays exceed `max_decoded_bytes`.
pub(crate) fn read_with_series(
    files: &[InputFile],
    wells: Option<&InputFile>,
    tables: &[InputFile],
    options: &ReadOptions,
    max_decoded_bytes: u64,
    scratch: &Path,
    progress: &Progress,
) -> Result<(Dataset, Vec<String>)> {
    options.check()?;
    let context = &ReadContext::new(options, max_decoded_bytes);
    let mut unpacked = unpack::unpack(files, scratch, context)?;
    unpacked.keep_one_iteration(context)?;
    // Before the long read, so that a slip in the wells file is reported at once.
    let listed = wells.map(|file| wells::read(file, context)).transpose()?;

    let (hdf5, npy) = (unpacked.of(FileKind::Hdf5), unpacked.of(FileKind::Npy));
    let simulator = unpacked.of(FileKind::Simulator);
    let count = hdf5.len() + npy.len() + simulator.len();
    if count == 0 {
        return Err(Error::Unsupported(unpacked.explain_emptiness()));
    }
    let share = simulator.len() as f64 / count as f64;
    let mut runs =
        arrays::read(&hdf5, &npy, !simulator.is_empty(), context, &progress.part(1.0 - share))?;
    let from_arrays = runs.len();
    runs.extend(eclipse::read(&simulator, context, &progress.part(share))?);
    steps::require_some(&runs, context)?;

    units::settle(&mut runs, context)?;
    let simulated = eclipse::read_summaries(&unpacked.of(FileKind::Summary), context)?;
    let tabled = if tables.is_empty() {
        // One that only lay among the files may be of something else.
        let tabled = series::read_tables(&unpacked.of(FileKind::Series), &runs, context);
        tabled.inspect_err(|error| context.warn(error.to_string())).unwrap_or_default()
    } else {
        series::read_tables(&Vec::from_iter(tables), &runs, context)?
    };
    series::join(&mut runs, simulated, tabled, context)?;
    // Arrays may have taken their times from the series. Restarts were read at the picked steps only.
    let restarts = runs.split_off(from_arrays);
    let runs: Vec<_> = steps::keep(runs, context)?.into_iter().chain(restarts).collect();
    steps::require_some(&runs, context)?;
    let merged = merge::merge(runs, context)?;
    // A wells file among the others stands in only where the runs have no wells of their own.
    let packed =
        unpacked.of(FileKind::Wells).into_iter().next().filter(|_| merged.wells.is_empty());
    let packed =
        || wells::read(packed?, context).inspect_err(|error| context.warn(error.to_string())).ok();
    let wells = match listed.or_else(packed) {
        Some(listed) => wells::place_listed(&listed, &merged.site.grid, context)?,
        None => wells::place_found(merged.wells, &merged.site.grid, context)?,
    };
    let site = merged.site.with_wells(wells)?;
    let complete = |(run, summary): (Run, _)| match summary {
        Some(summary) => Ok(run.with_series(series::on_site(summary, site.wells(), context)?)),
        None => Ok(run),
    };
    let runs = merged.runs.into_iter().map(complete).collect::<Result<_>>()?;
    Ok((Dataset::new(site, runs)?, context.warnings()))
}
