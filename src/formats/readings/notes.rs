//! A table's warnings, which stay few and short however many rows give cause for them.

use indexmap::IndexMap;

/// The most instances that a warning lists.
const LISTED: usize = 12;

/// Each warning with its first instances, and the number of all.
#[derive(Default)]
pub(super) struct Notes(IndexMap<String, (Vec<String>, usize)>);

impl Notes {
    /// Records a warning once.
    pub(super) fn note(&mut self, warning: &str) {
        self.entry(warning);
    }

    /// Adds an instance to those that a warning lists.
    pub(super) fn list(&mut self, warning: &str, instance: impl FnOnce() -> String) {
        let (listed, count) = self.entry(warning);
        listed.extend((*count < LISTED).then(instance));
        *count += 1;
    }

    fn entry(&mut self, warning: &str) -> &mut (Vec<String>, usize) {
        let known = self.0.get_index_of(warning);
        let at = known.unwrap_or_else(|| self.0.insert_full(warning.into(), <_>::default()).0);
        &mut self.0[at]
    }

    pub(super) fn finish(self) -> Vec<String> {
        let word = |(warning, (listed, count)): (String, (Vec<String>, usize))| match count {
            0 => warning,
            1..=LISTED => format!("{warning}: {}", listed.join(", ")),
            _ => format!("{warning}: {} and {} more", listed.join(", "), count - LISTED),
        };
        self.0.into_iter().map(word).collect()
    }
}
