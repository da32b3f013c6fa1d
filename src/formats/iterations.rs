//! Picking one of the iterations that history matching leaves side by side.
//!
//! ERT and FMU write `realization-N/iter-M/...`, and forecasts as `realization-N/pred/...`. A
//! posterior is not a further sample of the prior, so the two are pooled only on request.

use std::collections::{BTreeMap, HashSet};
use std::fmt;

use Iteration::{Forecast, Numbered, Posterior, Prior};

use super::InputFile;
use super::context::ReadContext;
use super::message::few;
use super::options::Label;
use super::vocabulary::{among, key, split_extension, split_folder, words};
use crate::Result;

/// Ordered as they come about, with forecasts first, since one is never the default.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Iteration {
    Forecast(String),
    Prior,
    Numbered(u64),
    Posterior,
}

impl Iteration {
    /// By the innermost folder or archive whose name tells, or else by the file's own.
    fn of(path: &str) -> Option<Self> {
        let (folders, name) = split_folder(path);
        let folders: Vec<&str> = folders.split('/').collect();
        let forecast = |at: usize| {
            let is_forecast = at > 0
                && key(folders[at - 1]).starts_with("real")
                && key(folders[at]).starts_with("pred");
            is_forecast.then(|| Forecast(folders[at].into()))
        };
        let by_folder = |at| forecast(at).or_else(|| Self::named(folders[at]));
        (0..folders.len()).rev().find_map(by_folder).or_else(|| Self::named(name))
    }

    fn named(name: &str) -> Option<Self> {
        let words = words(name);
        let mut marked = words.windows(2).filter(|pair| among(&pair[0], "iter iteration"));
        let numbered = marked.find_map(|pair| pair[1].parse().ok()).map(Numbered);
        let has = |word: &str| words.iter().any(|own| own == word);
        numbered.or(match (has("prior"), has("posterior")) {
            (true, false) => Some(Prior),
            (false, true) => Some(Posterior),
            _ => None,
        })
    }

    fn is_called(&self, name: &str) -> bool {
        let meant = name.parse().ok().map(Numbered).or_else(|| Self::named(name));
        key(&self.to_string()) == key(name) || meant.as_ref() == Some(self)
    }
}

impl fmt::Display for Iteration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Forecast(name) => f.write_str(name),
            Prior => f.write_str("prior"),
            Numbered(number) => write!(f, "iter-{number}"),
            Posterior => f.write_str("posterior"),
        }
    }
}

/// Returns the number after "realization" in a path, if it has one.
pub(super) fn realisation(path: &str) -> Option<u64> {
    let words = words(path);
    let marked = words.windows(2).find(|pair| among(&pair[0], "real realization realisation"))?;
    marked[1].parse().ok()
}

/// Says whether both paths name an iteration, and not the same one.
pub(super) fn differ(first: &str, second: &str) -> bool {
    Iteration::of(first).zip(Iteration::of(second)).is_some_and(|(first, second)| first != second)
}

/// Tells which files to read, given those that hold `runs`.
pub(super) fn choose(
    runs: &[&InputFile],
    context: &ReadContext,
) -> Result<impl Fn(&InputFile) -> bool + use<>> {
    let mut cases = BTreeMap::<_, HashSet<&str>>::new();
    for file in runs {
        if let Some(own) = Iteration::of(&file.name) {
            cases.entry(own).or_default().insert(split_extension(&file.name).0);
        }
    }
    let listed = few(cases.iter().map(|(name, own)| format!("{name} ({})", own.len())));
    let found: Vec<Iteration> = cases.into_keys().collect();
    let chosen = match &context.options.iteration {
        Some(Label(all)) if all == "all" => None,
        Some(Label(asked)) => {
            ensure!(
                !found.is_empty(),
                "iteration: no runs lie in a folder such as iter-0; send the folders in an archive, or leave the option out"
            );
            let unknown = || {
                invalid!(
                    "iteration: there is no {asked:?}; these were found, each with its number of cases: {listed}"
                )
            };
            Some(found.iter().find(|own| own.is_called(asked)).ok_or_else(unknown)?.clone())
        }
        None => {
            // Forecasts alone are scenarios, which may well be meant together.
            let last = found.last().filter(|last| !matches!(last, Forecast(_))).cloned();
            if let Some(last) = last.as_ref().filter(|_| found.len() > 1) {
                context.warn(format!(
                    "there are several iterations, and only the last, {last}, is read; to read another, or \"all\", set the option iteration. These were found, each with its number of cases: {listed}"
                ));
            }
            last
        }
    };
    // A "prior" that has no runs is more likely a shared grid than an iteration.
    let is_real = move |own: &Iteration| !matches!(own, Prior | Posterior) || found.contains(own);
    Ok(move |file: &InputFile| {
        chosen.is_none()
            || Iteration::of(&file.name).filter(&is_real).is_none_or(|own| Some(own) == chosen)
    })
}
