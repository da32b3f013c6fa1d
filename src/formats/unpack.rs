//! Telling files apart by their content, and unpacking archives within a limit.
//!
//! A member's name never becomes a path: members are written to numbered files of a private folder.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;
use tempfile::TempDir;
use zip::ZipArchive;
use zip::result::ZipError;

use super::context::{Budget, ReadContext};
use super::message::{few, io_failure};
use super::vocabulary::{among, natural_order, split_extension, split_folder};
use super::{InputFile, eclipse, iterations};
use crate::{Error, Result};

const MOST_MEMBERS: usize = 100_000;
/// Enough for a gzipped tar of zips of `.npz` files.
const DEEPEST: usize = 5;
/// Reaches an HDF5 signature behind a user block of 4096 bytes.
const HEAD_BYTES: u64 = 4104;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum FileKind {
    Hdf5,
    Npy,
    Simulator,
    Summary,
    Wells,
    Series,
    /// A table that an ensemble tool made from a summary. It is read only for want of that.
    ExportedSeries,
    Zip,
    Gzip,
    Tar,
    Other,
}

impl FileKind {
    /// Fails on data that cannot be read, so that it is not passed over like a log or a deck.
    fn of(name: &str, head: &[u8]) -> Result<Self> {
        let at = |offset: usize, magic: &[u8]| {
            head.get(offset..).is_some_and(|rest| rest.starts_with(magic))
        };
        let refuse = |message: &str| Err(Error::Unsupported(message.into()));
        let (stem, extension) = split_extension(split_folder(name).1);
        Ok(match () {
            () if at(257, b"ustar") => Self::Tar,
            () if at(0, b"PK\x03\x04") || at(0, b"PK\x05\x06") => Self::Zip,
            () if at(0, b"\x1F\x8B") => Self::Gzip,
            () if at(0, b"\x93NUMPY") => Self::Npy,
            () if [0, 512, 1024, 2048, 4096]
                .iter()
                .any(|&offset| at(offset, b"\x89HDF\r\n\x1A\n")) =>
            {
                Self::Hdf5
            }
            // Even if it is empty or damaged, which its reader tells without refusing the runs.
            () if eclipse::is_summary_extension(&extension) => Self::Summary,
            () if eclipse::recognises(head) => Self::Simulator,
            () if at(0, b"MATLAB 5") => {
                return refuse("this is an older MATLAB file; save it with -v7.3");
            }
            () if at(0, b"CDF") && head.get(3).is_some_and(|&version| version <= 5) => {
                return refuse("this is classic netCDF; convert it with nccopy -k nc4");
            }
            () if [&b"7z\xBC\xAF"[..], b"Rar!\x1A", b"\xFD7zXZ", b"BZh9", b"\x28\xB5\x2F\xFD"]
                .iter()
                .any(|magic| at(0, magic)) =>
            {
                return refuse("this kind of archive is not read; use zip or tar.gz");
            }
            // What a failed run leaves; it costs only that run.
            () if eclipse::is_case_extension(&extension) => Self::Simulator,
            () if among(&extension, "h5 hdf5 nc npz npy zip") => {
                let what = if head.is_empty() {
                    "the file is empty"
                } else {
                    "the content is not what the name says"
                };
                return refuse(&format!("{what}; {READABLE}"));
            }
            () if stem.eq_ignore_ascii_case("wells") && among(&extension, "csv json tsv") => {
                Self::Wells
            }
            () if stem.eq_ignore_ascii_case("series") && among(&extension, "csv tsv") => {
                Self::Series
            }
            () if InputFile::is_exported_series(name) => Self::ExportedSeries,
            () => Self::Other,
        })
    }
}

impl InputFile {
    /// Says whether a path is that of a table which FMU exports from a summary, such as
    /// `unsmry--monthly.csv`, `CASE--summary.arrow`, `tables/summary.csv` or `unsmry/CASE.arrow`.
    pub(crate) fn is_exported_series(path: &str) -> bool {
        let path = path.to_lowercase();
        let (folder, name) = split_folder(&path);
        let (stem, extension) = split_extension(name);
        let is_named = stem.starts_with("unsmry")
            || stem.ends_with("--summary")
            || (stem == "summary" && folder.ends_with("results/tables"))
            || folder.ends_with("results/unsmry");
        is_named && among(&extension, "csv arrow feather parquet")
    }

    /// Returns the folder whose runs a table is about: the one that holds FMU's `share`, or else
    /// its own. It ends in a slash, unless it is the top.
    pub(super) fn folder_described(&self) -> &str {
        let name = split_folder(&self.name).1;
        let folder = &self.name[..self.name.len() - name.len()];
        // The slash in front lets a path begin with `share`.
        let share = format!("/{folder}").rfind("/share/results/");
        &folder[..share.unwrap_or(folder.len())]
    }
}

/// Ranks the exports of one summary. CSV can be read, and the longest has the finest time steps.
fn usefulness(table: &InputFile) -> (bool, u64) {
    let is_csv = split_extension(&table.name).1 == "csv";
    (is_csv, table.path.metadata().map_or(0, |metadata| metadata.len()))
}

/// Returns each folder above a file, with its last slash, and the top as an empty name.
fn folders_above(name: &str) -> impl Iterator<Item = &str> {
    std::iter::once("").chain(name.match_indices('/').map(|(slash, _)| &name[..=slash]))
}

const READABLE: &str = "send simulator output (EGRID, INIT and restarts), HDF5 (which includes MATLAB 7.3 and netCDF-4) or .npz, loose or in a zip or tar.gz";

/// The files of an upload. Those from archives last as long as this does.
pub(super) struct Unpacked {
    files: Vec<(FileKind, InputFile)>,
    passed_over: Vec<String>,
    /// Why the first member that looked like data was passed over.
    refusal: Option<Error>,
    folder: Option<TempDir>,
}

impl Unpacked {
    pub(super) fn of(&self, kind: FileKind) -> Vec<&InputFile> {
        self.files.iter().filter(|(own, _)| *own == kind).map(|(_, file)| file).collect()
    }

    /// Leaves out the files of the iterations that the options do not ask for, except for the
    /// summaries that the chosen ones go on from. It then settles which exported tables are read.
    pub(super) fn keep_one_iteration(&mut self, context: &ReadContext) -> Result<()> {
        let restarts =
            self.of(FileKind::Simulator).into_iter().filter(|f| eclipse::is_restart(f, context));
        let runs: Vec<_> =
            restarts.chain(self.of(FileKind::Hdf5)).chain(self.of(FileKind::Npy)).collect();
        let is_wanted = iterations::choose(&runs, context)?;
        let (wanted, others): (Vec<_>, Vec<_>) =
            self.of(FileKind::Summary).into_iter().partition(|file| is_wanted(file));
        let bases = eclipse::bases_among(&others, &wanted, context);
        let bases: HashSet<String> = bases.into_iter().map(|file| file.name.clone()).collect();
        self.files.retain(|(_, file)| is_wanted(file) || bases.contains(&file.name));
        self.adopt_exported_series();
        Ok(())
    }

    /// Counts as series the best exported table of each folder that has no better source: a summary,
    /// a table named `series`, or the tables of the folders below it.
    fn adopt_exported_series(&mut self) {
        let mut covered = HashSet::new();
        let mut best = HashMap::<&str, usize>::new();
        for (index, (kind, file)) in self.files.iter().enumerate() {
            match kind {
                FileKind::Summary | FileKind::Series => covered.extend(folders_above(&file.name)),
                FileKind::ExportedSeries => {
                    let folder = file.folder_described();
                    covered.extend(folders_above(folder).filter(|&above| above != folder));
                    let rival = best.entry(folder).or_insert(index);
                    if usefulness(file) > usefulness(&self.files[*rival].1) {
                        *rival = index;
                    }
                }
                _ => {}
            }
        }
        let tables = self.of(FileKind::Series);
        let tabled: HashSet<&str> = tables.iter().map(|file| file.folder_described()).collect();
        best.retain(|folder, _| {
            !covered.contains(folder) && !folders_above(folder).any(|above| tabled.contains(above))
        });
        let adopted: Vec<usize> = best.into_values().collect();
        for index in adopted {
            self.files[index].0 = FileKind::Series;
        }
    }

    pub(super) fn explain_emptiness(&self) -> String {
        if let Some(refusal) = &self.refusal {
            return refusal.to_string();
        }
        let names = self.passed_over.iter().chain(self.files.iter().map(|(_, file)| &file.name));
        match few(names) {
            names if names.is_empty() => format!("there is no file to read; {READABLE}"),
            names => format!("no simulation runs are in {names}; {READABLE}"),
        }
    }
}

pub(super) fn unpack(
    files: &[InputFile],
    scratch: &Path,
    context: &ReadContext,
) -> Result<Unpacked> {
    let budget = &Budget::new(context.budget.limit);
    let unpacked =
        Unpacked { files: Vec::new(), passed_over: Vec::new(), refusal: None, folder: None };
    let mut unpacker = Unpacker { unpacked, members: 0, scratch, budget, context };
    let mut taken = HashSet::new();
    for file in files {
        let first = unpacker.unpacked.files.len();
        let name = unused(&file.name.replace('\\', "/"), &mut taken);
        if name.len() > file.name.len() {
            context.warn_about(&name, "an earlier file had the same name, so this one was numbered; send an archive to keep the folders, which tell realisations and iterations apart");
        }
        File::open(&file.path)
            .map_err(io_failure)
            .and_then(|mut content| unpacker.take(&name, &mut content, Some(&file.path), 0))
            .map_err(|error| error.within(&file.name))?;
        // Archivers list a folder in any order.
        unpacker.unpacked.files[first..].sort_by(|a, b| natural_order(&a.1.name, &b.1.name));
    }
    Ok(unpacker.unpacked)
}

/// The parts of an upload lose their folders, so the second `CASE.INIT` becomes `CASE-2.INIT`.
fn unused(name: &str, taken: &mut HashSet<String>) -> String {
    let last = split_folder(name).1;
    let (stem, extensions) =
        name.split_at(name.len() - last.len() + last.find('.').unwrap_or(last.len()));
    let numbered = (2..).map(|number| format!("{stem}-{number}{extensions}"));
    std::iter::once(name.into())
        .chain(numbered)
        .find(|name| taken.insert(name.clone()))
        .unwrap_or_default()
}

struct Unpacker<'a> {
    unpacked: Unpacked,
    members: usize,
    scratch: &'a Path,
    /// For bytes that come out of a decompressor.
    budget: &'a Budget,
    context: &'a ReadContext<'a>,
}

impl Unpacker<'_> {
    /// Takes in one file, which is on disk already if it has a `path`.
    fn take(
        &mut self,
        name: &str,
        content: &mut dyn Read,
        path: Option<&Path>,
        depth: usize,
    ) -> Result<()> {
        if depth > DEEPEST {
            return Err(Error::TooLarge(format!(
                "archives are nested over {DEEPEST} deep; unpack them first"
            )));
        }
        let mut head = Vec::new();
        content.take(HEAD_BYTES).read_to_end(&mut head).map_err(io_failure)?;
        let content = &mut head.as_slice().chain(content);
        let kind = match FileKind::of(name, &head) {
            // A realisation's folder holds much else, and a failed one's holds empty files.
            Err(error) if depth > 0 => {
                self.context.warn_about(name, format!("passed over: {error}"));
                self.unpacked.refusal.get_or_insert(error.within(name));
                return Ok(());
            }
            kind => kind?,
        };
        match kind {
            FileKind::Other => {
                if depth == 0 {
                    self.context
                        .warn(format!("{name} holds no simulation runs, and is passed over"));
                }
                self.unpacked.passed_over.push(name.into());
            }
            FileKind::Gzip => {
                let mut content = Metered(MultiGzDecoder::new(content), self.budget);
                let (stem, extension) = split_extension(name);
                self.take(
                    if extension == "gz" { stem } else { name },
                    &mut content,
                    None,
                    depth + 1,
                )?;
                // The checksum stands at the end.
                io::copy(&mut content, &mut io::sink()).map_err(io_failure)?;
            }
            FileKind::Tar => self.tar(name, content, depth)?,
            kind => {
                let path = path.map_or_else(|| self.spill(content), |path| Ok(path.into()))?;
                match kind {
                    FileKind::Zip => self.zip(name, &path, depth)?,
                    _ => self.unpacked.files.push((kind, InputFile { name: name.into(), path })),
                }
            }
        }
        Ok(())
    }

    fn zip(&mut self, name: &str, path: &Path, depth: usize) -> Result<()> {
        let file = BufReader::new(File::open(path).map_err(io_failure)?);
        let mut archive = ZipArchive::new(file).map_err(zip_failure)?;
        let claimed = archive.decompressed_size().unwrap_or(0);
        self.budget.allow("unpacking it", &[claimed.try_into().unwrap_or(usize::MAX)])?;
        for index in 0..archive.len() {
            let member = archive.by_index(index).map_err(zip_failure)?;
            let own = member.name().map_err(zip_failure)?.into_owned();
            let (file, link) = (member.is_file(), member.is_symlink());
            self.member(name, &own, &mut Metered(member, self.budget), (file, link), depth)?;
        }
        Ok(())
    }

    fn tar(&mut self, name: &str, content: &mut dyn Read, depth: usize) -> Result<()> {
        for member in tar::Archive::new(content).entries().map_err(io_failure)? {
            let mut member = member.map_err(io_failure)?;
            let own = super::text::name(&member.path_bytes());
            let (kind, size) = (member.header().entry_type(), [member.size() as usize]);
            self.budget.allow(format_args!("unpacking {own}"), &size)?;
            if kind.is_gnu_sparse() {
                // Its holes pass through no decompressor.
                self.budget.spend(format_args!("unpacking {own}"), &size)?;
            }
            let link = kind.is_symlink() || kind.is_hard_link();
            self.member(
                name,
                &own,
                &mut member,
                (kind.is_file() || kind.is_gnu_sparse(), link),
                depth,
            )?;
        }
        Ok(())
    }

    fn member(
        &mut self,
        archive: &str,
        own: &str,
        content: &mut dyn Read,
        (file, link): (bool, bool),
        depth: usize,
    ) -> Result<()> {
        self.members += 1;
        if self.members > MOST_MEMBERS || own.len() > 4096 {
            return Err(Error::TooLarge(format!(
                "the archive has over {MOST_MEMBERS} files, or a name of over 4096 bytes; pack only the runs"
            )));
        }
        let parts: Vec<&str> =
            own.split(['/', '\\']).filter(|part| !["", ".", ".."].contains(part)).collect();
        let name = format!("{archive}/{}", parts.join("/"));
        if link {
            self.context.warn_about(&name, "a link, which is passed over; pack the file itself");
        }
        // macOS packs a twin of each file, with its Finder attributes.
        if !file || split_folder(&name).1.starts_with("._") {
            return Ok(());
        }
        self.take(&name, content, None, depth + 1).map_err(|error| error.within(parts.join("/")))
    }

    fn spill(&mut self, content: &mut dyn Read) -> Result<PathBuf> {
        let storage = |error: io::Error| Error::Storage(format!("cannot unpack: {error}"));
        let folder = match &mut self.unpacked.folder {
            Some(folder) => folder,
            none => none.insert(TempDir::new_in(self.scratch).map_err(storage)?),
        };
        let path = folder.path().join(format!("{}-{}", self.members, self.unpacked.files.len()));
        let mut file = io::BufWriter::with_capacity(1 << 18, File::create(&path).map_err(storage)?);
        io::copy(content, &mut file).map_err(io_failure)?;
        file.into_inner().map_err(|error| storage(error.into_error()))?;
        Ok(path)
    }
}

/// A decompressor whose output is paid for, whatever the archive claimed.
struct Metered<'a, R>(R, &'a Budget);

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.spend("unpacking it", &[count]).map_err(io::Error::other)?;
        Ok(count)
    }
}

fn zip_failure(error: ZipError) -> Error {
    match error {
        ZipError::Io(error) => io_failure(error),
        ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
            Error::Unsupported(format!(
                "{error}; pack it with plain deflate and no password, or as tar.gz"
            ))
        }
        _ => Error::Unreadable(format!("the archive is damaged or cut short: {error}")),
    }
}
