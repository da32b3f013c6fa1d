//! Averaging a channel's records over a few windows of time.
//!
//! The records around one knot of the runs share one unit of weight, however many they are, so
//! reporting more often gives no more confidence. Each window is a *hat*: it weighs a record by 1 at
//! its own node, and by less and less towards the nodes beside it. What the runs would have shown is
//! averaged with the same weights, so a window of rates stands for the volume produced in it.

use super::channels::Sample;
use crate::method::kriging::prior::{Runs, locate};

/// Where the nodes stand, as shares of the time from the start of the runs to the latest record. The
/// most useful come first. Early transients tell most of the rock, so the nodes crowd at the start.
const EARLIER_NODES: [f64; 6] = [0.5, 0.25, 0.125, 0.75, 0.0625, 0.875];
/// The node before the latest record is one step of the runs from it, but no earlier than this.
const LAST_NODE: f64 = 0.9375;
/// Records after the time of the answer gather on a node at this share.
const LATER_NODE: f64 = 1.25;
/// The latest record is taken to be at least this share of the trained time from the start.
const SHORTEST: f64 = 1e-3;
/// A window with less weight than this is left out.
const LEAST_MASS: f64 = 1e-6;
/// A window of rates is of a well that was shut if this share of its weight is.
const STOPPED: f64 = 0.01;

/// The times of the nodes, ascending.
#[derive(Debug, Clone)]
pub(crate) struct Nodes(pub(crate) Vec<f64>);

/// The weighted mean of a channel's records around one node.
#[derive(Debug, Clone)]
pub(super) struct Average {
    pub(super) node: usize,
    /// The sum of the weights. It is the number of the runs' steps that the window has records of.
    pub(super) mass: f64,
    pub(super) time: f64,
    /// The mean value, and the variance of that mean. Both are scaled.
    pub(super) value: f64,
    pub(super) variance: f64,
    /// The weight of each knot.
    pub(super) knots: Vec<f64>,
    /// The first and the last time of its records.
    pub(super) span: [f64; 2],
    stopped: f64,
}

impl Nodes {
    /// The greatest number of nodes, besides the later one.
    pub(super) const MOST: usize = 3 + EARLIER_NODES.len();

    /// Returns at most `count` nodes up to `latest`, and one later node.
    pub(super) fn new(runs: &Runs, latest: f64, count: usize) -> Self {
        let start = runs.states.start();
        let duration = runs.duration().max(f64::MIN_POSITIVE.sqrt());
        let end = (latest - start).max(SHORTEST * duration);
        let step = duration / runs.series.times.len().max(runs.states.times.len()) as f64;
        let mut nodes = vec![end, 0.0, (LAST_NODE * end).max(end - step)];
        nodes.extend(EARLIER_NODES.map(|share| share * end));
        nodes.truncate(count.max(1));
        nodes.push(LATER_NODE * end);
        nodes.sort_by(f64::total_cmp);
        let mut times: Vec<f64> = nodes.into_iter().map(|elapsed| start + elapsed).collect();
        times.dedup();
        Self(times)
    }

    /// Returns the windows that have any weight. The samples ascend in time, and lie on so many knots.
    pub(super) fn average(&self, samples: &[Sample], knots: usize) -> Vec<Average> {
        let crowds = crowds(samples, knots);
        let mut windows: Vec<Average> =
            (0..self.0.len()).map(|node| Average::empty(node, knots)).collect();
        for sample in samples {
            let shares = sample.footing.shares.iter();
            let room: f64 = shares.map(|&(knot, share)| share.clamp(0.0, 1.0) / crowds[knot]).sum();
            let time = sample.footing.time.clamp(self.0[0], self.0[self.0.len() - 1]);
            for (node, hat) in locate(&self.0, time) {
                windows[node].add(sample, sample.footing.trust * room * hat);
            }
        }
        windows.retain(|window| window.mass > LEAST_MASS);
        windows.iter_mut().for_each(Average::finish);
        windows
    }
}

/// Returns for each knot the weight of the records around it, or 1 if that is more.
fn crowds(samples: &[Sample], knots: usize) -> Vec<f64> {
    let mut crowds = vec![0.0; knots];
    for Sample { footing, .. } in samples {
        for &(knot, share) in &footing.shares {
            crowds[knot] += footing.trust * share.clamp(0.0, 1.0);
        }
    }
    crowds.into_iter().map(|crowd: f64| crowd.max(1.0)).collect()
}

impl Average {
    pub(super) fn is_stopped(&self) -> bool {
        self.stopped > STOPPED
    }

    fn empty(node: usize, knots: usize) -> Self {
        Self {
            node,
            mass: 0.0,
            time: 0.0,
            value: 0.0,
            variance: 0.0,
            knots: vec![0.0; knots],
            span: [f64::INFINITY, f64::NEG_INFINITY],
            stopped: 0.0,
        }
    }

    fn add(&mut self, sample: &Sample, weight: f64) {
        if weight <= 0.0 {
            return;
        }
        self.mass += weight;
        self.time += weight * sample.footing.time;
        self.value += weight * sample.value;
        self.variance += weight * sample.variance;
        self.stopped += if sample.stopped { weight } else { 0.0 };
        self.span = [self.span[0].min(sample.recorded), self.span[1].max(sample.recorded)];
        for &(knot, share) in &sample.footing.shares {
            self.knots[knot] += weight * share;
        }
    }

    /// Turns the sums into means. The errors of different steps are taken to be independent.
    fn finish(&mut self) {
        self.time /= self.mass;
        self.value /= self.mass;
        self.variance /= self.mass * self.mass;
        self.stopped /= self.mass;
        self.knots.iter_mut().for_each(|weight| *weight /= self.mass);
    }
}
