//! `fieldlens convert`: the reading of an upload, done offline.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;
use std::{fs, io, thread};

use bytesize::ByteSize;
use indexmap::IndexSet;
use indicatif::{ProgressBar, ProgressStyle};

use crate::failure::Outcome;
use crate::field::{Dataset, Quantity, Unit};
use crate::formats::{self, Axis, Input, Layers, ReadOptions};
use crate::{Error, Progress, Result};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A case's name or any of its files, a folder of cases, an archive, or a file of arrays.
    #[arg(required = true, value_name = "CASE")]
    cases: Vec<PathBuf>,

    /// The HDF5 file to write.
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Keeps all layers, takes their average by pore volume, or takes the one with this index.
    #[arg(long, default_value = "all", value_name = "all|average|INDEX")]
    layers: Layers,

    /// A wells file, CSV or JSON, in place of the restart's wells.
    #[arg(long, value_name = "FILE")]
    wells: Option<PathBuf>,

    /// A table of the wells' series, in place of the summaries; repeat it for several.
    #[arg(long, value_name = "FILE")]
    series: Vec<PathBuf>,

    /// The index of the first cell in the wells file.
    #[arg(long, default_value_t = 0, value_name = "0|1")]
    index_base: usize,

    /// The code page of a wells file that is not Unicode.
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,

    /// The properties to read, each with its restart keyword or its path in the file.
    #[arg(long, value_delimiter = ',', value_parser = pair::<String>, value_name = "PROPERTY=PATH,...")]
    variables: Vec<(String, String)>,

    /// The units that the values are in, where the files do not say or are wrong.
    #[arg(long, value_delimiter = ',', value_parser = pair::<Unit>, value_name = "PROPERTY=UNIT,...")]
    units: Vec<(String, Unit)>,

    /// What each axis of the arrays is, such as run,i,j,time.
    #[arg(long, value_delimiter = ',', value_name = "AXIS,...")]
    axes: Option<Vec<Axis>>,

    /// The date of time 0, where the files do not say or are wrong.
    #[arg(long, value_name = "YYYY-MM-DD")]
    start_date: Option<jiff::civil::Date>,

    /// Takes zeros as values, never as the mark of an inactive cell.
    #[arg(long)]
    keep_zeros: bool,

    /// The size of the input once unpacked and decoded.
    #[arg(long, default_value = "64GiB", value_name = "SIZE")]
    max_decoded: ByteSize,
}

impl Args {
    fn options(&self) -> ReadOptions {
        ReadOptions {
            axes: self.axes.clone(),
            variables: self.variables.iter().cloned().collect(),
            layers: self.layers,
            index_base: self.index_base,
            units: self.units.iter().cloned().collect(),
            start_date: self.start_date,
            keep_zeros: self.keep_zeros,
            encoding: self.encoding.clone(),
        }
    }
}

fn pair<T: FromStr<Err: std::fmt::Display>>(text: &str) -> Result<(String, T)> {
    let (name, value) =
        text.split_once(['=', ':']).ok_or_else(|| invalid!("write PROPERTY=VALUE"))?;
    Ok((name.into(), value.parse().map_err(|error| invalid!("{error}"))?))
}

pub(super) fn run(args: &Args) -> Outcome<()> {
    let progress = Progress::default();
    let (dataset, warnings) = with_bar(&progress, || convert(args, &progress))?;
    warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    let site = dataset.site();
    let properties: Vec<_> =
        site.properties().iter().map(|property| property.name.as_str()).collect();
    eprintln!(
        "wrote {}: grid {:?}, active cells {}, runs {}, wells {}, properties {}",
        args.output.display(),
        site.grid().shape(),
        site.grid().active_cells(),
        dataset.runs().len(),
        site.wells().len(),
        properties.join(", ")
    );
    let quantities: Vec<_> = dataset.quantities().into_iter().map(Quantity::name).collect();
    if !quantities.is_empty() {
        eprintln!("with series of {}", quantities.join(", "));
    }
    Ok(())
}

fn convert(args: &Args, progress: &Progress) -> Result<(Dataset, Vec<String>)> {
    let mut paths = IndexSet::new();
    for case in &args.cases {
        paths.extend(files_of(case)?);
    }
    let output = args.output.canonicalize().ok();
    ensure!(
        paths
            .iter()
            .chain(&args.wells)
            .chain(&args.series)
            .all(|path| output.is_none() || path.canonicalize().ok() != output),
        "{} is an input; write to another file",
        args.output.display()
    );
    // Beside the output, so that one rename puts it in place whole, and a failure leaves nothing.
    let scratch =
        tempfile::Builder::new().prefix(".fieldlens-").tempdir_in(folder_of(&args.output));
    let scratch = scratch.map_err(|error| at(&args.output, &error))?;
    let input = |path: &PathBuf| Input { name: path.display().to_string(), path: path.clone() };
    let (dataset, warnings) = formats::read_with_series(
        &paths.iter().map(input).collect::<Vec<_>>(),
        args.wells.as_ref().map(input).as_ref(),
        &args.series.iter().map(input).collect::<Vec<_>>(),
        &args.options(),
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

/// The files that an argument stands for.
fn files_of(case: &Path) -> Result<Vec<PathBuf>> {
    let is_deck = case.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("data"));
    let is_member = is_deck || is_output(case);
    let mut files = if case.is_dir() {
        outputs_in(case, true)?
    } else if case.exists() && !is_member {
        return Ok(vec![case.into()]);
    } else {
        // Simulators write CASE.UNRST for case.data.
        let name = if is_member { case.file_stem() } else { case.file_name() }.unwrap_or_default();
        let mut files = outputs_in(folder_of(case), false)?;
        files.retain(|file| file.file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case(name)));
        files
    };
    ensure!(
        !files.is_empty(),
        "{}: there is no such file, and no EGRID, INIT, restart or summary by that name or in that folder",
        case.display()
    );
    files.sort_by(|a, b| formats::natural_order(&a.to_string_lossy(), &b.to_string_lossy()));
    Ok(files)
}

fn outputs_in(folder: &Path, below: bool) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).map_err(|error| at(folder, &error))? {
        let entry = entry.map_err(|error| at(folder, &error))?;
        let path = entry.path();
        if below && entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            files.extend(outputs_in(&path, true)?);
        } else if is_output(&path) && !entry.file_name().to_string_lossy().starts_with('.') {
            files.push(path.strip_prefix(".").unwrap_or(&path).into());
        }
    }
    Ok(files)
}

fn is_output(path: &Path) -> bool {
    path.extension().is_some_and(|extension| {
        formats::is_case_extension(&extension.to_string_lossy().to_lowercase())
    })
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn at(path: &Path, error: &io::Error) -> Error {
    Error::Storage(format!("{}: {error}", path.display()))
}

/// Shows the progress on a terminal while `work` runs.
fn with_bar<T: Send>(progress: &Progress, work: impl FnOnce() -> T + Send) -> T {
    const TICKS: u64 = 1000;
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3} %, {eta} left");
    let bar =
        ProgressBar::new(TICKS).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    thread::scope(|scope| {
        let worker = scope.spawn(work);
        while !worker.is_finished() {
            bar.set_position((progress.fraction() * TICKS as f64) as u64);
            thread::sleep(Duration::from_millis(10));
        }
        bar.finish_and_clear();
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
