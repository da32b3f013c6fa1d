//! Sorting files into cases: by name for whose they are, by content for what they are.

use indexmap::IndexMap;

use super::records::Records;
use crate::formats::InputFile;
use crate::formats::context::ReadContext;
use crate::formats::message::few;
use crate::formats::vocabulary::{among, split_extension, split_folder};
use crate::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum FileRole {
    Grid,
    Init,
    Restart,
    Other,
}

impl FileRole {
    fn by_extension(extension: &str) -> Self {
        match extension {
            "egrid" | "fegrid" => Self::Grid,
            "init" | "finit" => Self::Init,
            "unrst" | "funrst" => Self::Restart,
            _ if step_of(extension).is_some() => Self::Restart,
            _ => Self::Other,
        }
    }

    /// By the first keyword that only one kind of file has; by the extension if there is none.
    fn of(file: &InputFile, context: &ReadContext) -> Result<Self> {
        let extension = split_extension(&file.name).1;
        let named = Self::by_extension(&extension);
        if among(&extension, "save fsave rft frft grid fgrid") {
            return Ok(Self::Other);
        }
        let mut records = match Records::open(file, &context.budget) {
            Err(Error::Unreadable(_)) if named != Self::Other => return Ok(named),
            opened => opened?,
        };
        loop {
            let keyword = match records.next() {
                Ok(Some(record)) => record.keyword,
                Err(error) if named == Self::Other => return Err(error),
                // The reader proper will say where the damage is.
                Ok(None) | Err(_) => return Ok(named),
            };
            return Ok(match keyword.as_str() {
                "FILEHEAD" | "GRIDHEAD" => Self::Grid,
                "PORV" | "DEPTH" | "PORO" | "TRANX" => Self::Init,
                "SEQNUM" | "STARTSOL" | "IGRP" | "IWEL" | "PRESSURE" | "SWAT" => Self::Restart,
                // Summaries, their specification, well tests, and indices of the other files.
                "SEQHDR" | "DIMENS" | "KEYWORDS" | "START" | "TIME" | "NAME"
                    if named == Self::Other =>
                {
                    Self::Other
                }
                _ => continue,
            });
        }
    }
}

/// Whether an extension, in lower case, is that of a file that is read.
pub(crate) fn is_case_extension(extension: &str) -> bool {
    FileRole::by_extension(extension) != FileRole::Other || is_summary_extension(extension)
}

/// Whether a file is a restart with something in it.
pub(in crate::formats) fn is_restart(file: &InputFile, context: &ReadContext) -> bool {
    Records::open(file, &context.budget).is_ok()
        && FileRole::of(file, context) == Ok(FileRole::Restart)
}

/// The report step in an extension such as `x0012` or `f0012`.
pub(super) fn step_of(extension: &str) -> Option<i32> {
    numbered(extension, ['x', 'f'])
}

/// The four digits after one of the letters.
pub(super) fn numbered(extension: &str, letters: [char; 2]) -> Option<i32> {
    let digits = extension.strip_prefix(letters)?;
    digits
        .parse()
        .ok()
        .filter(|_| digits.len() == 4 && digits.bytes().all(|byte| byte.is_ascii_digit()))
}

/// One simulation's files.
#[derive(Default, Clone)]
pub(super) struct Case<'a> {
    /// The files' name without the extension.
    pub source: &'a str,
    pub grid: Option<&'a InputFile>,
    pub init: Option<&'a InputFile>,
    pub restarts: Vec<&'a InputFile>,
    /// Whether the EGRID is another case's.
    pub borrows_grid: bool,
}

/// The cases that have a restart, in the order of their first file.
pub(super) fn group<'a>(files: &[&'a InputFile], context: &ReadContext) -> Result<Vec<Case<'a>>> {
    let mut cases = IndexMap::<String, Case>::new();
    for &file in files {
        let role = FileRole::of(file, context).map_err(|error| error.within(&file.name))?;
        if role == FileRole::Other {
            continue;
        }
        let source = split_extension(&file.name).0;
        let case = cases.entry(source.to_lowercase()).or_insert(Case { source, ..Case::default() });
        let is_blank = || Records::open(file, &context.budget).is_err();
        match role {
            FileRole::Grid | FileRole::Init if is_blank() => {
                context.warn_about(&file.name, "the file is empty, or its content is not what the name says, so it is passed over");
            }
            FileRole::Grid => case.grid = case.grid.or(Some(file)),
            FileRole::Init => case.init = case.init.or(Some(file)),
            _ => case.restarts.push(file),
        }
    }
    let all: Vec<Case> = cases.into_values().collect();
    let (mut runs, idle): (Vec<Case>, Vec<Case>) =
        all.iter().cloned().partition(|case| !case.restarts.is_empty());
    for run in &mut runs {
        run.borrows_grid = run.grid.is_none();
        run.grid = run.grid.or_else(|| borrow(run, &all, |case| case.grid, context));
        run.init = run.init.or_else(|| borrow(run, &all, |case| case.init, context));
    }
    let lent = |file: Option<&InputFile>| {
        file.is_some_and(|file| {
            runs.iter()
                .flat_map(|run| [run.grid, run.init])
                .flatten()
                .any(|used| std::ptr::eq(used, file))
        })
    };
    let unused = few(idle
        .iter()
        .filter(|case| !lent(case.grid) && !lent(case.init))
        .map(|case| case.source));
    if !unused.is_empty() {
        context.warn(format!("these cases have no restart, and are left out: {unused}"));
    }
    Ok(runs)
}

/// Another case's file: the only one of the same name, or in the same folder, or at all.
fn borrow<'a>(
    run: &Case,
    all: &[Case<'a>],
    file: fn(&Case<'a>) -> Option<&'a InputFile>,
    context: &ReadContext,
) -> Option<&'a InputFile> {
    let (folder, name) = split_folder(run.source);
    let rules: [&dyn Fn(&&Case) -> bool; 3] = [
        &|case| split_folder(case.source).1.eq_ignore_ascii_case(name),
        &|case| split_folder(case.source).0 == folder,
        &|_| true,
    ];
    let only = |rule: &dyn Fn(&&Case) -> bool| {
        let mut lenders = all.iter().filter(rule).filter_map(|case| Some((case, file(case)?)));
        lenders.next().filter(|_| lenders.next().is_none())
    };
    let (nth, (lender, borrowed)) =
        rules.into_iter().enumerate().find_map(|(nth, rule)| Some((nth, only(rule)?)))?;
    if nth > 0 || !lender.restarts.is_empty() {
        context.warn(format!(
            "{} is also used for the cases that have no such file of their own",
            borrowed.name
        ));
    }
    Some(borrowed)
}

/// Whether an extension, in lower case, is that of a part of a summary.
pub(in crate::formats) fn is_summary_extension(extension: &str) -> bool {
    among(extension, "smspec fsmspec unsmry funsmry esmry")
        || numbered(extension, ['s', 'a']).is_some()
}
