//! What became of a history's records.

use std::collections::BTreeSet;

use crate::field::Quantity;

/// What became of one record.
#[derive(Clone, Copy)]
pub(super) enum Use {
    Used,
    /// It lies before the runs, or long after them.
    Untimely,
    /// It says nothing, or nothing new.
    Spare,
}

/// The records that were used, and those that were passed over for a reason worth a warning.
#[derive(Default)]
pub(crate) struct Tally {
    pub(crate) used: usize,
    /// The time of the latest record that was used.
    pub(crate) latest: Option<f64>,
    pub(crate) untimely: usize,
    /// The wells and quantities that the runs lack.
    pub(crate) unknown: BTreeSet<(usize, Quantity)>,
    /// The wells that have a total which falls.
    pub(crate) falling_totals: BTreeSet<usize>,
    /// The wells that were shut for long while every run has them flowing.
    pub(crate) stopped: BTreeSet<usize>,
}

impl Tally {
    pub(super) fn count(&mut self, outcome: Use, time: f64) {
        match outcome {
            Use::Used => {
                self.used += 1;
                self.note_time(time);
            }
            Use::Untimely => self.untimely += 1,
            Use::Spare => {}
        }
    }

    pub(super) fn add(&mut self, other: Self) {
        self.used += other.used;
        self.untimely += other.untimely;
        self.unknown.extend(other.unknown);
        self.falling_totals.extend(other.falling_totals);
        self.stopped.extend(other.stopped);
        if let Some(time) = other.latest {
            self.note_time(time);
        }
    }

    fn note_time(&mut self, time: f64) {
        self.latest = Some(self.latest.map_or(time, |latest| latest.max(time)));
    }
}
