//! The times about which a model has something to say.

use super::Model;

/// Times in days on the dataset's axis.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Reach {
    /// The first time of the runs.
    pub(crate) start: f64,
    /// The last time of the runs.
    pub(crate) end: f64,
    /// The solver passes over a record before this time.
    pub(crate) earliest: f64,
    /// The solver passes over a record after this time.
    pub(crate) latest: f64,
}

impl Reach {
    /// Returns the reach of runs from `start` to `end`, with no margin.
    pub(crate) fn between(start: f64, end: f64) -> Self {
        Self { start, end, earliest: start, latest: end }
    }

    /// Returns the least reach that holds both.
    pub(crate) fn with(self, other: Self) -> Self {
        Self {
            start: self.start.min(other.start),
            end: self.end.max(other.end),
            earliest: self.earliest.min(other.earliest),
            latest: self.latest.max(other.latest),
        }
    }
}

impl Model {
    /// Returns the times that any member reaches, in its states or in its series. The solver's
    /// trust in a record fades over one average step before the runs and after their horizon.
    pub(crate) fn reach(&self) -> Reach {
        let mut reach = Reach::between(f64::INFINITY, f64::NEG_INFINITY);
        for member in (0..).map_while(|index| self.fitted(index).ok()) {
            let runs = &member.prior.runs;
            for knots in [&runs.states, &runs.series].into_iter().filter(|knots| knots.rows() > 0) {
                let step = runs.duration() / knots.times.len() as f64;
                reach = reach.with(Reach {
                    start: knots.start(),
                    end: knots.end(),
                    earliest: knots.start() - step,
                    latest: knots.horizon() + step,
                });
            }
        }
        reach
    }
}
