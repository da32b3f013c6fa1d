//! The summaries of an upload: which files make one, and which go on from another.

use indexmap::IndexMap;

use super::bases::locate;
use super::cases::numbered;
use super::summary::{self, Base};
use crate::formats::InputFile;
use crate::formats::context::ReadContext;
use crate::formats::message::few;
use crate::formats::series::WholeNames;
use crate::formats::summary::RunSummary;
use crate::formats::vocabulary::split_extension;
use crate::{Error, Result};

/// Each summary that has a well's quantity, from the start of the first case that it goes on from.
/// One that cannot be read costs only itself, since its run is of use without it.
pub(in crate::formats) fn read(
    files: &[&InputFile],
    context: &ReadContext,
) -> Result<Vec<RunSummary>> {
    let mut parts = Vec::new();
    for files in &by_case(files) {
        let source = source_of(files);
        match read_case(files, context) {
            Ok((summary, base)) => {
                parts.push((RunSummary { source: source.into(), ..summary }, base))
            }
            Err(error @ (Error::Invalid(_) | Error::Unreadable(_))) => {
                context.warn(format!("{error}; this summary is left out"));
            }
            Err(error) => return Err(error),
        }
    }
    // A base may have its wells' names cut, and the case that goes on from it have them whole.
    let whole_names = WholeNames::of(parts.iter().map(|(summary, _)| summary));
    for vector in parts.iter_mut().flat_map(|(summary, _)| &mut summary.vectors) {
        whole_names.restore(&mut vector.well);
    }
    let mut summaries = chain(&parts, context)?;
    let idle = summaries.extract_if(.., |summary| summary.vectors.is_empty());
    let idle = few(idle.map(|summary| summary.source));
    if !idle.is_empty() {
        context.warn(format!(
            "these summaries hold no pressure or rate of a well; ask for WBHP, WOPR and the like in the SUMMARY section: {idle}"
        ));
    }
    Ok(summaries)
}

/// Returns those of the `others` that the `wanted` summaries go on from, directly or not.
pub(in crate::formats) fn bases_among<'a>(
    others: &[&'a InputFile],
    wanted: &[&'a InputFile],
    context: &ReadContext,
) -> Vec<&'a InputFile> {
    if others.is_empty() {
        return Vec::new();
    }
    let mut cases = by_case(wanted);
    let mut to_follow: Vec<usize> = (0..cases.len()).collect();
    let mut is_needed = vec![true; cases.len()];
    cases.extend(by_case(others));
    is_needed.resize(cases.len(), false);
    let sources: Vec<&str> = cases.iter().map(|files| source_of(files)).collect();
    let mut bases = Vec::new();
    while let Some(case) = to_follow.pop() {
        let base = base_path(&cases[case], context).and_then(|path| locate(&path, case, &sources));
        if let Some(base) = base.filter(|&base| !is_needed[base]) {
            is_needed[base] = true;
            to_follow.push(base);
            bases.extend(&cases[base]);
        }
    }
    bases
}

fn by_case<'a>(files: &[&'a InputFile]) -> Vec<Vec<&'a InputFile>> {
    let mut cases = IndexMap::<String, Vec<&InputFile>>::new();
    for &file in files {
        cases.entry(split_extension(&file.name).0.to_lowercase()).or_default().push(file);
    }
    cases.into_values().collect()
}

/// Returns the folder and name that the files of a case share.
fn source_of<'a>(files: &[&'a InputFile]) -> &'a str {
    split_extension(&files[0].name).0
}

fn with_extension<'a>(files: &[&'a InputFile], extension: &str) -> Option<&'a InputFile> {
    files.iter().copied().find(|file| split_extension(&file.name).1 == extension)
}

/// Returns the path by which a case names its base, if it has one.
fn base_path(files: &[&InputFile], context: &ReadContext) -> Option<String> {
    let lists = ["smspec", "fsmspec", "esmry"].map(|extension| with_extension(files, extension));
    lists.into_iter().flatten().find_map(|list| summary::base_of(list, context))
}

/// Reads one case. Of several encodings, the simulator's own comes before ESMRY, which may be older.
fn read_case(files: &[&InputFile], context: &ReadContext) -> Result<(RunSummary, Option<Base>)> {
    let extension = |file: &InputFile| split_extension(&file.name).1;
    let find = |wanted: &str| with_extension(files, wanted);
    for (specification, unified, letter) in [("smspec", "unsmry", 's'), ("fsmspec", "funsmry", 'a')]
    {
        let number = |file: &&InputFile| numbered(&extension(file), [letter; 2]);
        let mut steps: Vec<_> =
            files.iter().copied().filter(|file| number(file).is_some()).collect();
        steps.sort_by_key(number);
        let data = find(unified).map_or(steps, |file| vec![file]);
        if let Some(specification) = find(specification).filter(|_| !data.is_empty()) {
            return summary::from_steps(specification, &data, find("esmry"), context);
        }
    }
    let file = find("esmry").ok_or_else(|| {
        invalid!(
            "{}: a summary needs both its SMSPEC file and its data (UNSMRY, or S0001 and so on)",
            files[0].name
        )
    })?;
    summary::from_vectors(file, context)
}

/// Puts before each restarted case what its bases had until they were left.
fn chain(parts: &[(RunSummary, Option<Base>)], context: &ReadContext) -> Result<Vec<RunSummary>> {
    let sources: Vec<&str> = parts.iter().map(|(summary, _)| summary.source.as_str()).collect();
    let base_of = |at: usize| {
        let (summary, base) = &parts[at];
        let base = base.as_ref()?;
        let found = locate(&base.path, at, &sources);
        if found.is_none() {
            context.warn(format!(
                "{} is a restart of {}, whose summary is missing, so its series start on day {}; add that summary to have the earlier history",
                summary.source, base.path, summary.times[0]
            ));
        }
        Some((found?, base.step))
    };
    let bases: Vec<_> = (0..parts.len()).map(base_of).collect();
    let mut whole: Vec<RunSummary> = parts.iter().map(|(summary, _)| summary.clone()).collect();
    for first in 0..parts.len() {
        // The bound ends a circle of cases.
        for (at, step) in
            std::iter::successors(bases[first], |&(at, _)| bases[at]).take(parts.len())
        {
            let (base, own) = (&parts[at].0, parts[at].1.as_ref().map_or(0, |base| base.step));
            let left = step.checked_sub(own + 1).and_then(|report| base.reports.get(report));
            let end = whole[first].times[0];
            let is_before = |&time: &f64| time < end && left.is_none_or(|&left| time <= left);
            let mut before = base.clone();
            before.keep_rows(&Vec::from_iter(0..base.times.partition_point(is_before)));
            if !before.times.is_empty() {
                whole[first].add(before, context)?;
            }
            whole[at].is_base = true;
        }
    }
    Ok(whole)
}
