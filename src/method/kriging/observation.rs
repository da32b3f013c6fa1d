//! An observation: a time, a place, a noise, and the value that each run would have shown.

use faer::MatMut;

use super::Prior;
use super::basis::RESOLUTION;
use super::localisation::{Point, Points};
use super::trajectories::{Of, Trajectories};
use crate::field::Gauge;

/// Noise of this many times the trained range is as good as no reading, and its square is finite.
const USELESS_NOISE: f64 = 1e6;

/// One reading, or the mean of several from one source. All is on the scale of [0, 1].
#[derive(Debug, Clone)]
pub(super) struct Observation {
    pub(super) point: Point,
    /// Observations of one source stand together, oldest first.
    pub(super) source: usize,
    pub(super) operator: Operator,
    /// The times of the readings less that of the answer, each with its weight in their mean.
    pub(super) lags: Vec<(f64, f64)>,
    /// The variance of its noise: its entry in `R`.
    pub(super) noise: f64,
    /// The usual noise of one such reading, as a deviation: the measure of a fault in it.
    pub(super) tolerance: f64,
    /// Whether it is a rate of a well that was shut in for some of its time. That is no fault.
    pub(super) shut: bool,
}

/// What is read of a run at one time: its rows from `first` on, times `loadings`.
#[derive(Debug, Clone)]
pub(super) struct Operator {
    /// Whether the rows are those of the series rather than the states.
    pub(super) of_series: bool,
    pub(super) first: usize,
    pub(super) loadings: Vec<f32>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Observations {
    pub(super) all: Vec<Observation>,
    pub(super) points: Points,
}

impl Observation {
    /// A gauge read at the time of the answer, with a deviation in physical units or the default.
    pub(super) fn of_gauge(prior: &Prior, gauge: &Gauge, noise: Option<f64>) -> Self {
        let (property, cells) = (gauge.property, &gauge.positions);
        let mean = |map: faer::ColRef<f32>| {
            (cells.iter().map(|&cell| f64::from(map[cell])).sum::<f64>() / cells.len() as f64)
                as f32
        };
        let loadings = prior.basis.maps(property).col_iter().map(mean).collect();
        let operator =
            Operator { of_series: false, first: prior.basis.span(property).start, loadings };
        let usual = prior.kinds[property].noise.min;
        Self {
            point: Point { kind: property, place: prior.place(cells), lag: 0.0 },
            source: 0,
            operator,
            lags: vec![(0.0, 1.0)],
            noise: prior.variance(property, noise.unwrap_or(usual))
                + prior.basis.unresolved(property),
            tolerance: prior.variance(property, usual).sqrt(),
            shut: false,
        }
    }
}

impl Prior {
    /// The variance on the scale of [0, 1] of a reading of some kind with this physical deviation.
    pub(super) fn variance(&self, kind: usize, deviation: f64) -> f64 {
        let kind = &self.kinds[kind];
        (deviation.max(kind.least_noise) / kind.scale.range()).min(USELESS_NOISE).powi(2)
            + RESOLUTION
    }
}

impl Observations {
    pub(super) fn new(all: Vec<Observation>) -> Self {
        Self { points: all.iter().map(|one| one.point).collect(), all }
    }

    /// `noise` has a deviation for each gauge in physical units, or none, or is empty.
    pub(super) fn of_gauges(prior: &Prior, gauges: &[Gauge], noise: &[Option<f64>]) -> Self {
        let observe = |(source, gauge)| Observation {
            source,
            ..Observation::of_gauge(prior, gauge, noise.get(source).copied().flatten())
        };
        Self::new(gauges.iter().enumerate().map(observe).collect())
    }

    pub(super) fn len(&self) -> usize {
        self.all.len()
    }

    /// Whether any is of a well's quantity.
    pub(super) fn of_series(&self) -> bool {
        self.all.iter().any(|one| one.operator.of_series)
    }

    /// The first observation of each source.
    pub(super) fn sources(&self) -> impl Iterator<Item = &Observation> {
        self.all.chunk_by(|a, b| a.source == b.source).map(|same| &same[0])
    }

    /// The number of gauges that read a property; 0 for a quantity.
    pub(super) fn gauges(&self, kind: usize) -> usize {
        self.sources().filter(|one| one.point.kind == kind && !one.operator.of_series).count()
    }

    /// Writes to each column of `to` what its run would have read, were the answer for `time`.
    pub(super) fn predict(
        &self,
        [states, series]: [&Trajectories; 2],
        time: f64,
        which: Of,
        mut to: MatMut<f64>,
    ) {
        let mut knots = Vec::new();
        for (row, Observation { operator, lags, .. }) in self.all.iter().enumerate() {
            let part = if operator.of_series { series } else { states };
            knots.clear();
            for &(lag, weight) in lags {
                for (knot, share) in part.locate(time + lag) {
                    // The lags ascend, so a knot that they share is among the last two.
                    match knots.iter_mut().rev().take(2).find(|(known, _)| *known == knot) {
                        Some((_, sum)) => *sum += weight * share,
                        None => knots.push((knot, weight * share)),
                    }
                }
            }
            for (column, run) in part.of(which).iter().enumerate() {
                let read = |&(knot, weight): &(usize, f64)| {
                    weight * f64::from(dot(&operator.loadings, &run.column(knot)[operator.first..]))
                };
                to[(row, column)] = knots.iter().map(read).sum();
            }
        }
    }
}

/// Over the length of `a`. Eight running sums vectorise, where one would not.
pub(super) fn dot(a: &[f32], b: &[f32]) -> f32 {
    if let [only] = a {
        return only * b[0];
    }
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b[..a.len()].as_chunks::<8>());
    let mut sums = [0.0; 8];
    a.iter().zip(b).for_each(|(a, b)| (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]));
    sums.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}
