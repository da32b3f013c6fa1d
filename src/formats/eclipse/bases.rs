//! A restarted case names the case that it goes on from, its base, by a path on the machine that
//! ran it. This module finds that case among the uploaded ones.

use crate::formats::iterations::{self, realisation};
use crate::formats::vocabulary::split_folder;

/// Returns the index among `cases` of the base that the case `cases[from]` calls `path`.
///
/// That is the case at the path. Failing that, it is the only case of the path's name beside the
/// restarted one, or the one whose folders agree longest with the path's.
pub(super) fn locate(path: &str, from: usize, cases: &[&str]) -> Option<usize> {
    let path = path.replace('\\', "/");
    let (folder, restarted_name) = split_folder(cases[from]);
    let resolved = resolve(folder, &path);
    let name = split_folder(&resolved).1;
    let mut namesakes: Vec<usize> = (0..cases.len())
        .filter(|&case| case != from && split_folder(cases[case]).1.eq_ignore_ascii_case(name))
        .collect();
    if let Some(exact) = only(&namesakes, |case| cases[case].eq_ignore_ascii_case(&resolved)) {
        return Some(exact);
    }
    let wanted_realisation = realisation(&resolved);
    let is_of_another_realisation = |case: &str| {
        wanted_realisation.zip(realisation(case)).is_some_and(|(wanted, found)| wanted != found)
    };
    namesakes.retain(|&case| {
        !is_of_another_realisation(cases[case]) && !iterations::differ(&path, cases[case])
    });
    if let Some(beside) = only(&namesakes, |case| split_folder(cases[case]).0 == folder) {
        return Some(beside);
    }
    // In an ensemble whose folders have no numbers, a base elsewhere may be another member's.
    let twins = cases.iter().filter(|case| split_folder(case).1 == restarted_name).count();
    if twins > 1 && !path.starts_with('/') {
        namesakes.retain(|&case| wanted_realisation.and(realisation(cases[case])).is_some());
    }
    let agreement = |case: usize| shared_ending(cases[case], &resolved);
    let longest = namesakes.iter().map(|&case| agreement(case)).max()?;
    only(&namesakes, |case| agreement(case) == longest)
}

/// Follows a path from a folder, or from the root if it is absolute.
fn resolve(folder: &str, path: &str) -> String {
    let mut parts = Vec::new();
    if !folder.is_empty() && !path.starts_with('/') {
        parts.extend(folder.split('/'));
    }
    for part in path.split('/') {
        match part {
            "" | "." => {}
            ".." => drop(parts.pop()),
            part => parts.push(part),
        }
    }
    parts.join("/")
}

/// Counts the parts at the ends of two paths that are the same.
fn shared_ending(first: &str, second: &str) -> usize {
    let pairs = first.rsplit('/').zip(second.rsplit('/'));
    pairs.take_while(|(first, second)| first.eq_ignore_ascii_case(second)).count()
}

/// Returns the case that passes a test, if exactly one does.
fn only(cases: &[usize], test: impl Fn(usize) -> bool) -> Option<usize> {
    let mut passing = cases.iter().copied().filter(|&case| test(case));
    passing.next().filter(|_| passing.next().is_none())
}
