//! Naming a summary's wells as the site does.

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;

use crate::Result;
use crate::field::{Series, Well};
use crate::formats::context::ReadContext;
use crate::formats::message::few;
use crate::formats::summary::RunSummary;
use crate::formats::vocabulary::{natural_order, words};

/// The length to which simulators cut a well's name.
pub(in crate::formats) const NAME_LETTERS: usize = 8;

/// Returns what a simulator leaves of a name, in lower case.
pub(in crate::formats) fn cut_name(name: &str) -> String {
    let start: String = name.chars().take(NAME_LETTERS).collect();
    start.trim_end().to_lowercase()
}

fn is_long(name: &str) -> bool {
    name.chars().count() > NAME_LETTERS
}

/// The long names that summaries and tables hold, each under what a simulator leaves of it. There
/// is none where the cut name could stand for several wells.
pub(in crate::formats) struct WholeNames(HashMap<String, Option<String>>);

impl WholeNames {
    pub(in crate::formats) fn of<'a>(summaries: impl IntoIterator<Item = &'a RunSummary>) -> Self {
        let mut whole_names = HashMap::new();
        for summary in summaries {
            let names: HashSet<&str> =
                summary.vectors.iter().map(|vector| vector.well.as_str()).collect();
            let short_names: HashSet<String> =
                names.iter().filter(|name| !is_long(name)).map(|name| cut_name(name)).collect();
            for name in names.into_iter().filter(|name| is_long(name)) {
                let cut = cut_name(name);
                let is_another_well = short_names.contains(&cut);
                let known = whole_names.entry(cut).or_insert_with(|| Some(name.to_owned()));
                if is_another_well || known.as_deref() != Some(name) {
                    *known = None;
                }
            }
        }
        Self(whole_names)
    }

    /// Makes a name whole, if it was cut from exactly one of the long names.
    pub(in crate::formats) fn restore(&self, name: &mut String) {
        if !is_long(name)
            && let Some(Some(whole)) = self.0.get(&cut_name(name))
        {
            name.clone_from(whole);
        }
    }
}

/// The series of a summary. A well that the site lacks keeps its own name.
pub(in crate::formats) fn on_site(
    mut summary: RunSummary,
    wells: &[Well],
    context: &ReadContext,
) -> Result<Series> {
    let own: IndexSet<String> = summary.vectors.iter().map(|vector| vector.well.clone()).collect();
    let found = places(&own, wells);
    let strangers = few(own.iter().filter(|name| !found.contains_key(name.as_str())));
    if !strangers.is_empty() {
        context.warn(format!(
            "these wells have series but no cells, so their readings cannot be used; list them in a wells file: {strangers}"
        ));
    }
    // One order, so that every encoding of a run has one digest.
    let place = |name: &str| found.get(name).copied().unwrap_or(wells.len());
    summary.vectors.sort_by(|a, b| {
        let by_name =
            || if a.well == b.well { None } else { Some(natural_order(&a.well, &b.well)) };
        (place(&a.well).cmp(&place(&b.well)))
            .then_with(|| by_name().unwrap_or(a.quantity.cmp(&b.quantity)))
    });
    for vector in &mut summary.vectors {
        if let Some(&at) = found.get(vector.well.as_str()) {
            vector.well.clone_from(&wells[at].name);
        }
    }
    // Times that were apart may have been rounded together by a shift.
    let times = &summary.times;
    let rows: Vec<usize> =
        (0..times.len()).filter(|&row| times.get(row + 1) != Some(&times[row])).collect();
    summary.keep_rows(&rows);
    Series::new(summary.times, summary.vectors).map_err(|error| error.within(summary.source))
}

/// The well of each name: the one that is spelt so, or but for letter case, separators and leading
/// zeros, or but for being cut short. The match must be the only one on both sides.
fn places<'a>(names: &'a IndexSet<String>, wells: &[Well]) -> HashMap<&'a str, usize> {
    let loose = |name: &str| {
        let words = words(name);
        words.iter().map(|word| word.trim_start_matches('0')).collect::<Vec<_>>().join(" ")
    };
    let mut found = HashMap::new();
    let mut taken = HashSet::new();
    let spellings: [&dyn Fn(&str) -> String; 3] = [&str::to_owned, &loose, &cut_name];
    for (nth, spell) in spellings.into_iter().enumerate() {
        let mut alike = HashMap::<String, (Vec<&str>, Vec<usize>)>::new();
        names.iter().for_each(|name| alike.entry(spell(name)).or_default().0.push(name));
        for (at, well) in wells.iter().enumerate() {
            alike.entry(spell(&well.name)).or_default().1.push(at);
        }
        for (names, places) in alike.into_values() {
            let (&[name], &[at]) = (&names[..], &places[..]) else { continue };
            // Two long names that differ in their endings are two wells.
            let differ = nth == 2 && is_long(name) && is_long(&wells[at].name);
            if !differ && !found.contains_key(name) && taken.insert(at) {
                found.insert(name, at);
            }
        }
    }
    found
}
