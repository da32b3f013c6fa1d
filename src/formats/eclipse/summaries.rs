//! The summaries of an upload: which files make one, and which go on from another.

use indexmap::IndexMap;

use super::cases::numbered;
use super::summary::{self, Base};
use crate::formats::InputFile;
use crate::formats::context::ReadContext;
use crate::formats::message::few;
use crate::formats::summary::RunSummary;
use crate::formats::vocabulary::{split_extension, split_folder};
use crate::{Error, Result};

/// Each summary that has a well's quantity, from the start of the first case that it goes on from.
/// One that cannot be read costs only itself, since its run is of use without it.
pub(in crate::formats) fn read(
    files: &[&InputFile],
    context: &ReadContext,
) -> Result<Vec<RunSummary>> {
    let mut cases = IndexMap::<String, Vec<&InputFile>>::new();
    for &file in files {
        cases.entry(split_extension(&file.name).0.to_lowercase()).or_default().push(file);
    }
    let mut parts = Vec::new();
    for files in cases.values() {
        let source = split_extension(&files[0].name).0;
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

/// Of several encodings, takes the simulator's own before ESMRY, which may be older.
fn read_case(files: &[&InputFile], context: &ReadContext) -> Result<(RunSummary, Option<Base>)> {
    let extension = |file: &InputFile| split_extension(&file.name).1;
    let find = |wanted: &str| files.iter().copied().find(|file| extension(file) == wanted);
    for (specification, unified, letter) in [("smspec", "unsmry", 's'), ("fsmspec", "funsmry", 'a')]
    {
        let number = |file: &&InputFile| numbered(&extension(file), [letter; 2]);
        let mut steps: Vec<_> =
            files.iter().copied().filter(|file| number(file).is_some()).collect();
        steps.sort_by_key(number);
        let data = find(unified).map_or(steps, |file| vec![file]);
        if let Some(specification) = find(specification).filter(|_| !data.is_empty()) {
            return summary::from_steps(specification, &data, context);
        }
    }
    let file = find("esmry").ok_or_else(|| {
        invalid!("{}: it needs both an SMSPEC and data (UNSMRY, or S0001 and on)", files[0].name)
    })?;
    summary::from_vectors(file, context)
}

/// Puts before each restarted case what its bases had until they were left.
fn chain(parts: &[(RunSummary, Option<Base>)], context: &ReadContext) -> Result<Vec<RunSummary>> {
    let base_of = |at: usize| {
        let (summary, base) = &parts[at];
        let base = base.as_ref()?;
        let found = locate(&base.path, at, parts);
        if found.is_none() {
            context.warn(format!(
                "{} goes on from {}, whose summary is missing, so its series start on day {}",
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

/// The case at a path from the folder of `parts[from]`; else the one of that name beside it, or at all.
fn locate(path: &str, from: usize, parts: &[(RunSummary, Option<Base>)]) -> Option<usize> {
    let folder = split_folder(&parts[from].0.source).0;
    let mut resolved: Vec<&str> = folder.split('/').filter(|_| !folder.is_empty()).collect();
    for part in path.split(['/', '\\']).filter(|part| !["", "."].contains(part)) {
        if part == ".." {
            resolved.pop();
        } else {
            resolved.push(part);
        }
    }
    let (name, resolved) = (*resolved.last()?, resolved.join("/"));
    let is_named = |source: &str| split_folder(source).1.eq_ignore_ascii_case(name);
    let rules: [&dyn Fn(&str) -> bool; 3] = [
        &|source| source.eq_ignore_ascii_case(&resolved),
        &|source| is_named(source) && split_folder(source).0 == folder,
        // In an ensemble, the only one that is left would be another realisation's.
        &|source| {
            let own = split_folder(&parts[from].0.source).1;
            let mut twins = parts.iter().filter(|(other, _)| split_folder(&other.source).1 == own);
            is_named(source) && (twins.nth(1).is_none() || path.starts_with('/'))
        },
    ];
    rules.into_iter().find_map(|rule| {
        let mut found = (0..parts.len()).filter(|&at| at != from && rule(&parts[at].0.source));
        found.next().filter(|_| found.next().is_none())
    })
}
