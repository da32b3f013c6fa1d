//! What the readers of one upload share: its options, its limit and its warnings.

use std::cell::{Cell, OnceCell, RefCell};
use std::fmt::Display;

use indexmap::{IndexMap, IndexSet};

use super::ReadOptions;
use super::message::first;
use crate::{Error, Result};

const MOST_WARNINGS: usize = 64;
/// Few, since each is a whole path.
const MOST_SUBJECTS: usize = 5;

pub(super) struct ReadContext<'a> {
    pub options: &'a ReadOptions,
    /// For arrays in memory.
    pub budget: Budget,
    /// The span of the first run of which the options pick no step.
    pub unpicked: OnceCell<String>,
    /// Each with the runs or files that it is about.
    warnings: RefCell<IndexMap<String, IndexSet<String>>>,
}

impl<'a> ReadContext<'a> {
    pub(super) fn new(options: &'a ReadOptions, limit: u64) -> Self {
        let (unpicked, warnings) = Default::default();
        Self { options, budget: Budget::new(limit), unpicked, warnings }
    }

    /// Records a warning once, however many runs give cause for it.
    pub(super) fn warn(&self, warning: impl Into<String>) {
        self.warnings.borrow_mut().entry(warning.into()).or_default();
    }

    /// Records a warning about a run or a file. Those of the same words become one, which names all.
    pub(super) fn warn_about(&self, subject: &str, warning: impl Into<String>) {
        self.warnings.borrow_mut().entry(warning.into()).or_default().insert(subject.into());
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        let all = self.warnings.borrow();
        let more = all.len().checked_sub(MOST_WARNINGS).filter(|&more| more > 0);
        let rest = more.map(|more| format!("there are {more} more warnings"));
        let text = |(warning, subjects): (&String, &IndexSet<String>)| match subjects.len() {
            0 => warning.clone(),
            _ => format!("{}: {warning}", first(MOST_SUBJECTS, subjects)),
        };
        all.iter().take(MOST_WARNINGS).map(text).chain(rest).collect()
    }
}

/// Bytes that may still be decoded. Sizes come as factors, since a header's may overflow.
pub(super) struct Budget {
    pub limit: u64,
    spent: Cell<u64>,
}

impl Budget {
    pub(super) fn new(limit: u64) -> Self {
        Self { limit, spent: Cell::new(0) }
    }

    /// Fails unless there is room for so many more bytes, and gives the total that they would make.
    pub(super) fn allow(&self, what: impl Display, factors: &[usize]) -> Result<u64> {
        let bytes = factors.iter().fold(1u64, |bytes, &factor| bytes.saturating_mul(factor as u64));
        let total = self.spent.get().saturating_add(bytes);
        if total <= self.limit && total < isize::MAX as u64 {
            return Ok(total);
        }
        Err(Error::TooLarge(format!(
            "{what} would bring the decoded size to {total} bytes, past the limit of {}; read less at a time, or raise --max-decoded",
            self.limit
        )))
    }

    pub(super) fn spend(&self, what: impl Display, factors: &[usize]) -> Result<()> {
        self.allow(what, factors).map(|total| self.spent.set(total))
    }
}
