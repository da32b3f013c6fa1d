//! `fieldlens convert`: the reading of an upload, done offline.

use std::fs;
use std::path::PathBuf;

use bytesize::ByteSize;

use super::bar::Bar;
use super::reading::{self, ReadArgs, at, folder_of};
use crate::failure::Outcome;
use crate::field::{Dataset, Quantity};
use crate::{Progress, Result, formats};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A case's name or any of its files, a folder of cases, an archive, or a file of arrays.
    #[arg(required = true, value_name = "CASE")]
    cases: Vec<PathBuf>,

    /// The file to write. It is HDF5 and also netCDF-4, so xarray opens it.
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    #[command(flatten)]
    reading: ReadArgs,

    /// The size of the input once unpacked and decoded.
    #[arg(long, default_value = "64GiB", value_name = "SIZE")]
    max_decoded: ByteSize,
}

pub(super) fn run(args: &Args) -> Outcome<()> {
    let progress = Progress::default();
    let (dataset, warnings) =
        Bar::new("converting").during(&progress, || convert(args, &progress))?;
    warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    let sizes = reading::sizes(&dataset.outline(), dataset.site().wells().len());
    eprintln!("wrote {}: {sizes}", args.output.display());
    if dataset.runs().iter().any(|run| !run.absent().is_empty()) {
        eprintln!("each run keeps its own active cells; upload it with the option active \"any\"");
    }
    let quantities: Vec<_> = dataset.quantities().into_iter().map(Quantity::name).collect();
    if !quantities.is_empty() {
        eprintln!("with series of {}", quantities.join(", "));
    }
    Ok(())
}

fn convert(args: &Args, progress: &Progress) -> Result<(Dataset, Vec<String>)> {
    let files = reading::files(&args.cases)?;
    let (wells, series) = (args.reading.wells(), args.reading.series());
    let output = args.output.canonicalize().ok();
    ensure!(
        (files.iter().chain(&wells).chain(&series))
            .all(|input| output.is_none() || input.path.canonicalize().ok() != output),
        "{} is an input; write to another file",
        args.output.display()
    );
    // Beside the output, so that one rename puts it in place whole, and a failure leaves nothing.
    let scratch =
        tempfile::Builder::new().prefix(".fieldlens-").tempdir_in(folder_of(&args.output));
    let scratch = scratch.map_err(|error| at(&args.output, &error))?;
    let (dataset, warnings) = formats::read_with_series(
        &files,
        wells.as_ref(),
        &series,
        &args.reading.options(),
        args.max_decoded.as_u64(),
        scratch.path(),
        &progress.part(0.5),
    )?;
    let draft = scratch.path().join("output");
    formats::write_dataset(&dataset, &draft, &progress.part(0.5))
        .map_err(|error| error.within(args.output.display()))?;
    fs::rename(draft, &args.output).map_err(|error| at(&args.output, &error))?;
    Ok((dataset, warnings))
}
