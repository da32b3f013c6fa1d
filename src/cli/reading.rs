//! Finding runs on disk, and the flags that stand for an upload's options.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::{fs, io};

use indexmap::IndexSet;

use crate::field::{Outline, Unit};
use crate::formats::{self, Active, Axis, InputFile, Label, Layers, ReadOptions, Steps};
use crate::{Error, Result};

#[derive(clap::Args)]
pub(super) struct ReadArgs {
    /// Keeps the cells that are active in all runs, or in any.
    #[arg(long, requires = "cases", default_value = "all")]
    active: Active,

    /// Where runs lie in folders such as iter-0: the one to read [default: the last]
    #[arg(long, requires = "cases", value_name = "NUMBER|NAME|all")]
    iteration: Option<String>,

    /// Zero-based steps of each run: indices and Python's slices, such as 0,12::4.
    #[arg(long, requires = "cases", value_name = "STEP,...")]
    steps: Option<Steps>,

    /// Leaves out the steps before this date, or this day of their run.
    #[arg(long, requires = "cases", value_name = "DATE|DAY")]
    from: Option<String>,

    /// Leaves out the steps after this date, or this day of their run.
    #[arg(long, requires = "cases", value_name = "DATE|DAY")]
    to: Option<String>,

    /// Keeps all layers, takes their average by pore volume, or takes the one with this index.
    #[arg(long, requires = "cases", default_value = "all", value_name = "all|average|INDEX")]
    layers: Layers,

    /// A wells file, CSV or JSON, in place of the restart's wells.
    #[arg(long, requires = "cases", value_name = "FILE")]
    wells: Option<PathBuf>,

    /// A table of the wells' series, in place of the summaries; repeat it for several.
    #[arg(long, requires = "cases", value_name = "FILE")]
    series: Vec<PathBuf>,

    /// The index of the first cell in the wells file.
    #[arg(long, requires = "cases", default_value_t = 0, value_name = "0|1")]
    index_base: usize,

    /// The code page of a wells file that is not Unicode.
    #[arg(long, requires = "cases", value_name = "NAME")]
    encoding: Option<String>,

    /// The properties to read, each with its restart keyword or its path in the file.
    #[arg(long, requires = "cases", value_delimiter = ',', value_parser = pair::<String>, value_name = "PROPERTY=PATH,...")]
    variables: Vec<(String, String)>,

    /// The units that the values are in, where the files do not say or are wrong.
    #[arg(long, requires = "cases", value_delimiter = ',', value_parser = pair::<Unit>, value_name = "PROPERTY=UNIT,...")]
    units: Vec<(String, Unit)>,

    /// What each axis of the arrays is, such as run,i,j,time.
    #[arg(long, requires = "cases", value_delimiter = ',', value_name = "AXIS,...")]
    axes: Option<Vec<Axis>>,

    /// The date of time 0, where the files do not say or are wrong.
    #[arg(long, requires = "cases", value_name = "YYYY-MM-DD")]
    start_date: Option<jiff::civil::Date>,

    /// Takes zeros as values, never as the mark of an inactive cell.
    #[arg(long, requires = "cases")]
    keep_zeros: bool,
}

impl ReadArgs {
    pub(super) fn options(&self) -> ReadOptions {
        ReadOptions {
            axes: self.axes.clone(),
            variables: self.variables.iter().cloned().collect(),
            layers: self.layers,
            index_base: self.index_base,
            units: self.units.iter().cloned().collect(),
            start_date: self.start_date,
            keep_zeros: self.keep_zeros,
            encoding: self.encoding.clone(),
            active: self.active,
            iteration: self.iteration.clone().map(Label),
            steps: self.steps.clone(),
            from: self.from.clone().map(Label),
            to: self.to.clone().map(Label),
        }
    }

    pub(super) fn wells(&self) -> Option<InputFile> {
        self.wells.as_deref().map(input)
    }

    pub(super) fn series(&self) -> Vec<InputFile> {
        self.series.iter().map(|path| input(path)).collect()
    }
}

fn pair<T: FromStr<Err: std::fmt::Display>>(text: &str) -> Result<(String, T)> {
    let (name, value) =
        text.split_once(['=', ':']).ok_or_else(|| invalid!("write PROPERTY=VALUE"))?;
    Ok((name.into(), value.parse().map_err(|error| invalid!("{error}"))?))
}

fn input(path: &Path) -> InputFile {
    InputFile { name: path.display().to_string(), path: path.into() }
}

/// The files that the arguments stand for, each once.
pub(super) fn files(cases: &[PathBuf]) -> Result<Vec<InputFile>> {
    let mut paths = IndexSet::new();
    for case in cases {
        paths.extend(files_of(case)?);
    }
    Ok(paths.iter().map(|path| input(path)).collect())
}

fn files_of(case: &Path) -> Result<Vec<PathBuf>> {
    let is_deck = case.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("data"));
    let is_member = is_deck || is_output(case);
    let mut files = if case.is_dir() {
        outputs_below(case)?
    } else if case.exists() && !is_member {
        return Ok(vec![case.into()]);
    } else {
        // Simulators write CASE.UNRST for case.data.
        let name = if is_member { case.file_stem() } else { case.file_name() }.unwrap_or_default();
        let is_named =
            |file: &Path| file.file_stem().is_some_and(|own| own.eq_ignore_ascii_case(name));
        entries(folder_of(case))?
            .into_iter()
            .filter(|file| is_output(file) && is_named(file))
            .collect()
    };
    ensure!(
        !files.is_empty(),
        "{}: there is no such file, and no EGRID, INIT, restart or summary by that name or in that folder; check the path",
        case.display()
    );
    files.sort_by(|a, b| formats::natural_order(&a.to_string_lossy(), &b.to_string_lossy()));
    Ok(files)
}

/// Realisations are often links to a scratch disk, so links are followed. A folder that can be
/// reached both ways counts once, under its own name.
fn outputs_below(root: &Path) -> Result<Vec<PathBuf>> {
    let (mut files, mut seen) = (Vec::new(), HashSet::new());
    let (mut folders, mut links) = (vec![root.to_path_buf()], Vec::new());
    let whole = root.canonicalize().map_err(|error| at(root, &error))?;
    while let Some(folder) = folders.pop().or_else(|| links.pop()) {
        let own = folder.canonicalize().map_err(|error| at(&folder, &error))?;
        let is_above = own != whole && whole.starts_with(&own);
        if is_above || !seen.insert(own) {
            continue;
        }
        for path in entries(&folder)? {
            if path.is_dir() {
                if path.is_symlink() { &mut links } else { &mut folders }.push(path);
            } else if is_output(&path) || InputFile::is_exported_series(&path.to_string_lossy()) {
                files.push(path);
            }
        }
    }
    Ok(files)
}

/// What a folder holds, in order, without what is hidden. A link that leads nowhere is left out with a warning.
fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder).map_err(|error| at(folder, &error))? {
        let entry = entry.map_err(|error| at(folder, &error))?;
        let path = entry.path();
        if entry.file_name().to_string_lossy().starts_with('.') {
            continue;
        }
        if path.exists() {
            paths.push(path.strip_prefix(".").unwrap_or(&path).into());
        } else if is_output(&path) || path.extension().is_none() {
            eprintln!(
                "warning: {} is a link to a file that does not exist, and is passed over",
                path.display()
            );
        }
    }
    paths.sort();
    Ok(paths)
}

fn is_output(path: &Path) -> bool {
    path.extension().is_some_and(|extension| {
        formats::is_case_extension(&extension.to_string_lossy().to_lowercase())
    })
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub(super) fn at(path: &Path, error: &io::Error) -> Error {
    Error::Storage(format!("{}: {error}", path.display()))
}

/// A folder's name, or a file's without its extensions.
pub(super) fn name_of(case: &Path) -> String {
    let whole = if case.file_name().is_some() { None } else { case.canonicalize().ok() };
    let case = whole.as_deref().unwrap_or(case);
    let name = if case.is_dir() { case.file_name() } else { case.file_prefix() };
    name.map_or("field".into(), |name| name.to_string_lossy().trim().into())
}

/// A dataset in a line.
pub(super) fn sizes(outline: &Outline, wells: usize) -> String {
    let properties: Vec<_> = outline.properties.iter().map(|own| own.name.as_str()).collect();
    format!(
        "grid {:?}, active cells {}, runs {}, wells {wells}, properties {}",
        outline.shape,
        outline.active_cells,
        outline.runs.len(),
        properties.join(", ")
    )
}
