//! Which summary is of which run.

use std::collections::{HashMap, HashSet};

use crate::formats::context::ReadContext;
use crate::formats::iterations::realisation;
use crate::formats::loaded::LoadedRun;
use crate::formats::vocabulary::{split_folder, words};

/// Returns a run's folder and name, as [`pair`] takes them.
pub(super) fn path_of(run: &LoadedRun) -> String {
    match split_folder(&run.source).0 {
        "" => run.name.clone(),
        folder => format!("{folder}/{}", run.name),
    }
}

/// For each run, the index of its summary. Both are given as a folder and a name, with slashes between.
///
/// Two belong together by something that no other run and no other summary has: the end of the path,
/// a folder after which the other is named, or the number of the realisation.
pub(super) fn pair(runs: &[&str], summaries: &[&str], context: &ReadContext) -> Vec<Option<usize>> {
    let split = |path: &&str| path.to_lowercase().split('/').map(String::from).collect();
    let [runs, summaries] = [runs, summaries].map(|paths| paths.iter().map(split).collect());
    let mut pairs = Pairs { found: Vec::new(), taken: HashSet::new(), runs, summaries };
    pairs.found.resize(pairs.runs.len(), None);
    let deepest = pairs.runs.iter().map(Vec::len).max().unwrap_or(0);
    for depth in (1..=deepest).rev() {
        let end = |path: &Path| vec![path[path.len().saturating_sub(depth)..].join("/")];
        pairs.by(end, end);
    }
    pairs.by(name, folder_names);
    pairs.by(folder_names, name);
    if pairs.taken.is_empty() {
        pairs.by_number(context);
    }
    pairs.found
}

type Path = [String];

fn name(path: &Path) -> Vec<String> {
    path.last().cloned().into_iter().collect()
}

/// What a case is called after its folders: `real-1/CASE` is `real-1` or `real-1-CASE`.
fn folder_names(path: &Path) -> Vec<String> {
    let Some((name, folders)) = path.split_last() else { return Vec::new() };
    folders.iter().flat_map(|folder| [folder.clone(), format!("{folder}-{name}")]).collect()
}

/// The number after "realization", or else the last in the name.
fn number(path: &Path) -> Option<u64> {
    realisation(&path.join("/"))
        .or_else(|| words(path.last()?).iter().rev().find_map(|word| word.parse().ok()))
}

struct Pairs {
    runs: Vec<Vec<String>>,
    summaries: Vec<Vec<String>>,
    found: Vec<Option<usize>>,
    taken: HashSet<usize>,
}

impl Pairs {
    /// Pairs those that are still single, and alone have a key.
    fn by(
        &mut self,
        of_run: impl Fn(&Path) -> Vec<String>,
        of_summary: impl Fn(&Path) -> Vec<String>,
    ) {
        let (runs, summaries) = (owners(&self.runs, &of_run), owners(&self.summaries, of_summary));
        for (run, path) in self.runs.iter().enumerate() {
            let mut own = of_run(path).into_iter().filter(|key| runs[key].is_some());
            if self.found[run].is_none() {
                let summary = own.find_map(|key| *summaries.get(&key)?);
                self.found[run] = summary.filter(|&summary| self.taken.insert(summary));
            }
        }
    }

    /// Where one side has only numbers for names.
    fn by_number(&mut self, context: &ReadContext) {
        let is_bare = |path: &Vec<String>| name(path).concat().parse::<u64>().is_ok();
        if !self.runs.iter().all(is_bare) && !self.summaries.iter().all(is_bare) {
            return;
        }
        let [runs, summaries] = [&self.runs, &self.summaries]
            .map(|paths| paths.iter().map(|path| number(path)).collect::<HashSet<_>>());
        // If each side has a number that the other lacks, one may count from 0 and one from 1.
        if runs.is_subset(&summaries) || summaries.is_subset(&runs) {
            let key = |path: &Path| number(path).iter().map(u64::to_string).collect();
            self.by(key, key);
        } else if self.runs.len() == self.summaries.len() {
            let mut order: Vec<usize> = (0..self.summaries.len()).collect();
            order.sort_by_key(|&summary| number(&self.summaries[summary]));
            self.found = order.into_iter().map(Some).collect();
            context.warn("the numbers of the series do not match the names of the runs, so the two are paired in order; if that is wrong, use the same names for both");
        }
    }
}

/// Who has each key; none where several do.
fn owners(
    paths: &[Vec<String>],
    keys: impl Fn(&Path) -> Vec<String>,
) -> HashMap<String, Option<usize>> {
    let mut owners = HashMap::new();
    for (at, path) in paths.iter().enumerate() {
        for key in keys(path) {
            let owner = owners.entry(key).or_insert(Some(at));
            *owner = owner.filter(|&first| first == at);
        }
    }
    owners
}
