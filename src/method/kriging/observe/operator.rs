//! The observation operator: what a run would have shown of an observation.

use crate::field::Gauge;
use crate::linalg::short_dot;
use crate::method::kriging::prior::{Basis, Store, Stored, Trajectories};

/// A weighted sum over some rows of a run, and over some times.
#[derive(Debug, Clone)]
pub(crate) struct Operator {
    pub(crate) store: Store,
    pub(crate) first_row: usize,
    /// The weight of each row, from the first on.
    pub(crate) loadings: Vec<f32>,
    /// The times less that of the answer, ascending, each with its weight.
    pub(crate) times: Vec<(f64, f64)>,
    /// With this, it reads the change since a baseline. That lies at this share of the way from the
    /// start of the runs, so that it keeps its place when the runs are sampled at other times.
    pub(crate) baseline: Option<f64>,
}

impl Operator {
    /// Returns that of a gauge in cells, at the time of the answer.
    pub(crate) fn of_gauge(basis: &Basis, gauge: &Gauge) -> Self {
        let cells = &gauge.positions;
        let mut loadings = Vec::new();
        for map in basis.maps(gauge.property).col_iter() {
            let sum: f64 = cells.iter().map(|&cell| f64::from(map[cell])).sum();
            loadings.push((sum / cells.len() as f64) as f32);
        }
        Self::of_maps(basis, gauge.property, loadings)
    }

    /// Returns that with these loadings on a property's maps, at the time of the answer.
    pub(crate) fn of_maps(basis: &Basis, property: usize, loadings: Vec<f32>) -> Self {
        Self { store: Store::States, loadings, ..Self::of_row(basis.span(property).start) }
    }

    /// Returns that of a row of the series, at the time of the answer.
    pub(crate) fn of_row(row: usize) -> Self {
        Self {
            store: Store::Series,
            first_row: row,
            loadings: vec![1.0],
            times: vec![(0.0, 1.0)],
            baseline: None,
        }
    }

    pub(crate) fn read_at_time_of_answer(&mut self) {
        self.times = vec![(0.0, 1.0)];
    }

    pub(crate) fn reads_series(&self) -> bool {
        self.store == Store::Series
    }

    pub(crate) fn reads_same_times_as(&self, other: &Self) -> bool {
        self.store == other.store && self.times == other.times && self.baseline == other.baseline
    }

    /// Fills `knots` with those that it reads for an answer at `time`, each with its weight.
    pub(crate) fn weigh_knots(
        &self,
        trajectories: &Trajectories,
        time: f64,
        knots: &mut Vec<(usize, f64)>,
    ) {
        knots.clear();
        for &(offset, weight) in &self.times {
            for (knot, share) in trajectories.locate(time + offset) {
                // The times ascend, so a knot that they share is among the last two.
                match knots.iter_mut().rev().take(2).find(|(known, _)| *known == knot) {
                    Some((_, sum)) => *sum += weight * share,
                    None => knots.push((knot, weight * share)),
                }
            }
            if let Some(baseline) = self.baseline {
                let start = trajectories.start();
                let bracket = trajectories.locate(start + baseline * (time + offset - start));
                knots.extend(bracket.map(|(knot, share)| (knot, -weight * share)));
            }
        }
        knots.retain(|&(_, weight)| weight != 0.0);
    }

    /// Returns what it reads in a run, from the weights of its knots.
    pub(crate) fn read(&self, run: &Stored<f32>, knots: &[(usize, f64)]) -> f64 {
        let terms = knots.iter().map(|&(knot, weight)| {
            weight * f64::from(short_dot(&self.loadings, &run.column(knot)[self.first_row..]))
        });
        terms.sum()
    }
}
