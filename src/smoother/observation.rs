//! What the smoother knows of an observation. Its value comes later, and what each run would have
//! shown of it is a row of the [`Ensemble`](super::Ensemble).

use super::{Point, Points};

/// One reading, or the mean of several from one instrument.
#[derive(Debug, Clone)]
pub(crate) struct Observation {
    pub(crate) point: Point,
    /// The number of its instrument. The observations of one stand together, oldest first.
    pub(crate) instrument: usize,
    /// The variance of its noise, which is its entry in `R`.
    pub(crate) noise: f64,
    /// How much of a whole reading stands behind it, up to 1. The nugget is divided by this, so that
    /// an observation can fade in.
    pub(crate) presence: f64,
    /// Whether it is one of hundreds that cover the map. A taper may give those a larger nugget.
    pub(crate) is_dense: bool,
    /// The usual deviation of one such reading. A fault is measured in these.
    pub(crate) tolerance: f64,
    /// Whether a misfit here has a known cause, so that it is no part of a longer fault.
    pub(crate) excused: bool,
    /// How much its score as an outlier relies on the usual variance of its variable, beside 1 for
    /// its own. This keeps one that was steady in a few runs by chance from being blamed first.
    pub(crate) usual_weight: f64,
}

/// All that is observed.
#[derive(Debug, Clone, Default)]
pub(crate) struct Observations {
    each: Vec<Observation>,
    points: Points,
}

impl Observation {
    /// Returns an observation whose tolerance is its noise.
    pub(crate) fn new(point: Point, instrument: usize, noise: f64) -> Self {
        Self {
            point,
            instrument,
            noise,
            presence: 1.0,
            is_dense: false,
            tolerance: noise.sqrt(),
            excused: false,
            usual_weight: 0.0,
        }
    }
}

impl Observations {
    pub(crate) fn new(each: Vec<Observation>) -> Self {
        let points = each.iter().map(|observation| observation.point).collect();
        Self { each, points }
    }

    pub(crate) fn points(&self) -> &Points {
        &self.points
    }

    /// Returns the number of instruments.
    pub(crate) fn instruments(&self) -> usize {
        self.each.chunk_by(|a, b| a.instrument == b.instrument).count()
    }
}

impl std::ops::Deref for Observations {
    type Target = [Observation];

    fn deref(&self) -> &[Observation] {
        &self.each
    }
}
