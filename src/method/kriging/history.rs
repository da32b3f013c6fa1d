//! How the state moves with time, and how runs scatter around that path.
//!
//! The *path* is the mean over runs at each time, and an *anomaly* is a snapshot less the path.
//! Both change character as a reservoir ages, so time is cut into *epochs* with a Gaussian each.

use std::ops::Range;

use faer::{Col, Mat, MatRef, Scale};
use serde::{Deserialize, Serialize};

use super::basis::{RESOLUTION, right_vectors};
use super::matrix::Stored;
use crate::Result;
use crate::method::linalg::product;

const MOST_KNOTS: usize = 512;
const MOST_EPOCHS: usize = 8;
pub(super) const MOST_DRIFTS: usize = 10;
/// A direction of drift with less than this share of the path's variance is dropped.
const LEAST_DRIFT: f64 = 1e-7;
/// How far the path is carried on past its end, and how soon its slope then fades: shares of the
/// trained time.
const HORIZON: f64 = 0.3;
const FADING: f64 = 0.3;
/// The share of the trained time, at its end, from which trial forecasts are made.
const HINDSIGHT: f64 = 0.25;
/// The prior odds that readings without a time are from beyond the trained range.
const FORECAST_ODDS: f64 = 0.1;

/// States at ascending times.
#[derive(Clone, Copy)]
pub(super) struct Track<'a> {
    pub(super) times: &'a [f64],
    /// A column for each time.
    pub(super) states: MatRef<'a, f64>,
}

impl Track<'_> {
    /// Its first `steps` states.
    pub(super) fn head(self, steps: usize) -> Self {
        Self { times: &self.times[..steps], states: self.states.subcols(0, steps) }
    }

    fn end(self) -> f64 {
        self.times[self.times.len() - 1]
    }

    fn covers(self, time: f64) -> bool {
        (self.times[0]..=self.end()).contains(&time)
    }

    /// Interpolates linearly, and holds the first and last state beyond them.
    fn at(self, time: f64) -> Col<f64> {
        let after = self.times.partition_point(|&known| known <= time);
        let (before, after) = (after.saturating_sub(1), after.min(self.times.len() - 1));
        let share = ratio(time - self.times[before], self.times[after] - self.times[before]);
        let mix =
            |row| (1.0 - share) * self.states[(row, before)] + share * self.states[(row, after)];
        Col::from_fn(self.states.nrows(), mix)
    }

    /// The state `ahead` of the step `origin`, which is not the first, if its slope fades
    /// exponentially in the time `fading`.
    fn extrapolate(self, origin: usize, ahead: f64, fading: f64) -> Col<f64> {
        let reach = -fading * (-ratio(ahead, fading)).exp_m1();
        let steps = ratio(reach, self.times[origin] - self.times[origin - 1]);
        let (last, before) = (self.states.col(origin), self.states.col(origin - 1));
        last + (last - before) * Scale(steps.min(MOST_KNOTS as f64))
    }
}

/// A stretch of time over which the state is taken to be Gaussian.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Epoch {
    /// The prior odds that a snapshot is from it.
    pub(super) odds: f64,
    /// Its knots; the last is the next epoch's first.
    times: Vec<f64>,
    /// The path's mean, then the columns `D` of its *drift*: the path's covariance is `D D'`.
    pub(super) trend: Stored<f64>,
    /// The coefficients of the drift at each knot.
    course: Stored<f64>,
    /// The covariance of anomalies.
    pub(super) spread: Stored<f64>,
}

impl Epoch {
    /// `weights` make the rows of the path comparable.
    fn new(path: Track, weights: &[f64], odds: f64, spread: MatRef<f64>) -> Result<Self> {
        let (size, knots) = path.states.shape();
        let (mean, deviations) = centre(path.states);
        let weighted =
            Mat::from_fn(size, knots, |row, knot| weights[row] * deviations[(row, knot)]);
        let (energies, vectors) = right_vectors(weighted.as_ref(), MOST_DRIFTS)?;
        let matters = |energy: &&f64| **energy > LEAST_DRIFT * knots as f64;
        let drifts = energies.iter().take(MOST_DRIFTS).take_while(matters).count();
        let (drift, root) = (product(deviations.as_ref(), vectors.as_ref()), (knots as f64).sqrt());
        Ok(Self {
            odds,
            times: path.times.to_vec(),
            trend: Stored::from_fn(size, 1 + drifts, |row, column| match column {
                0 => mean[row],
                _ => drift[(row, column - 1)] / root,
            }),
            course: Stored::from_fn(drifts, knots, |drift, knot| vectors[(knot, drift)] * root),
            spread: Stored::of(spread),
        })
    }

    /// The coefficients of the trend's columns: the path at `time`, or else its mean alone.
    pub(super) fn coefficients(&self, time: Option<f64>) -> Vec<f64> {
        let course = Track { times: &self.times, states: self.course.view() };
        let mut coefficients = vec![1.0];
        if let Some(time) = time {
            coefficients.extend(course.at(time).iter());
        }
        coefficients
    }
}

/// The Gaussians of the state, in order of time.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct History {
    /// The first and the last time trained on.
    pub(super) span: [f64; 2],
    /// Unless the span is one instant, the last is a forecast.
    pub(super) epochs: Vec<Epoch>,
    /// The covariance of anomalies over all epochs, which steadies that of each.
    pub(super) overall: Stored<f64>,
    /// The covariance of the path over all epochs.
    pub(super) temporal: Stored<f64>,
    /// Whether the runs are too few or too alike to show how another might differ.
    pub(super) scant: bool,
}

impl History {
    /// `spans` are the rows of each property.
    pub(super) fn fit(runs: &[Track], spans: &[Range<usize>]) -> Result<Self> {
        let times = knots(runs);
        let states = mean_path(runs, &times);
        let path = Track { times: &times, states: states.as_ref() };
        let temporal = second_moment(centre(path.states).1.as_ref());
        let weights = comparable(temporal.as_ref(), spans);
        let bounds = bounds(path.states, &weights);
        let stretch = |pair: &[usize]| Track {
            times: &times[pair[0]..=pair[1]],
            states: states.subcols(pair[0], pair[1] + 1 - pair[0]),
        };
        let stretches: Vec<Track> = bounds.windows(2).map(stretch).collect();
        let (mut spreads, mut overall) = anomaly_spreads(runs, path, &stretches);
        let alone = overall.diagonal().column_vector().sum() < RESOLUTION;
        let missed = (times.len() > 1).then(|| forecast_spread(path));
        if let Some(missed) = &missed {
            spreads.push(&spreads[spreads.len() - 1] + missed);
            if alone {
                // With no anomalies, a field is allowed to be a step early or late.
                spreads.splice(..stretches.len(), stretches.iter().map(|&s| step_spread(s)));
                overall = missed.clone();
            }
        }
        let epoch = |(stretch, spread): (&Track, &Mat<f64>)| {
            let odds = (stretch.times.len() - 1).max(1) as f64 / times.len() as f64;
            Epoch::new(*stretch, &weights, odds, spread.as_ref())
        };
        let mut epochs: Vec<_> =
            stretches.iter().zip(&spreads).map(epoch).collect::<Result<_>>()?;
        if let Some(spread) = spreads.get(stretches.len()) {
            epochs.push(forecast(path, &weights, spread.as_ref())?);
        }
        Ok(Self {
            span: [times[0], path.end()],
            epochs,
            overall: Stored::of(overall.as_ref()),
            temporal: Stored::of(temporal.as_ref()),
            scant: alone || runs.len() < 3,
        })
    }

    /// The epoch of a time. The last time trained on is not yet part of the forecast.
    pub(super) fn epoch(&self, time: f64) -> usize {
        let begun = |epoch: &&Epoch| epoch.times[0] <= time && epoch.times[0] < self.span[1];
        match time > self.span[1] {
            true => self.epochs.len() - 1,
            false => self.epochs[1..].iter().take_while(begun).count(),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        let epochs = self.epochs.iter().map(|epoch| epoch.spread.bytes() + epoch.trend.bytes());
        epochs.sum::<usize>() + self.overall.bytes() + self.temporal.bytes()
    }
}

/// At most `count` of the indices below `length`, evenly spaced, with the first and the last.
pub(crate) fn evenly(length: usize, count: usize) -> impl Iterator<Item = usize> + Clone {
    let count = count.min(length);
    (0..count).map(move |index| index * (length - 1) / (count - 1).max(1))
}

/// A quotient, or 0 where there is none.
fn ratio(numerator: f64, denominator: f64) -> f64 {
    Some(numerator / denominator).filter(|quotient| quotient.is_finite()).unwrap_or(0.0)
}

/// The times of all runs, thinned where they differ or are very many.
fn knots(runs: &[Track]) -> Vec<f64> {
    let mut times: Vec<f64> = runs.iter().flat_map(|run| run.times).copied().collect();
    times.sort_by(f64::total_cmp);
    times.dedup();
    let longest = runs.iter().map(|run| run.times.len()).fold(1, usize::max);
    evenly(times.len(), MOST_KNOTS.min(2 * longest)).map(|index| times[index]).collect()
}

/// The mean over runs, chained from their increments so that it does not jump where a run ends.
fn mean_path(runs: &[Track], times: &[f64]) -> Mat<f64> {
    let size = runs[0].states.nrows();
    let mean = |columns: Vec<Col<f64>>| {
        let share = Scale(1.0 / columns.len() as f64);
        columns.into_iter().reduce(|sum, column| sum + column).map(|sum| sum * share)
    };
    let mut path = Mat::zeros(size, times.len());
    for (knot, &time) in times.iter().enumerate() {
        let (present, last) = (runs.iter().filter(|run| run.covers(time)), knot.saturating_sub(1));
        let lasting = present.clone().filter(|run| knot > 0 && run.covers(times[last]));
        let chained = mean(lasting.map(|run| run.at(time) - run.at(times[last])).collect());
        let state = (chained.map(|increment| increment + path.col(last)))
            .or_else(|| mean(present.map(|run| run.at(time)).collect()));
        path.col_mut(knot).copy_from(state.unwrap_or_else(|| Col::zeros(size)));
    }
    // The chain hangs on the runs that start first; centre it among all.
    let chain = Track { times, states: path.as_ref() };
    let offset = |run: &Track| centre(anomalies(&[*run], chain, |_| true).as_ref()).0;
    let offset = mean(runs.iter().map(offset).collect()).unwrap_or_else(|| Col::zeros(size));
    Mat::from_fn(size, times.len(), |row, knot| path[(row, knot)] + offset[row])
}

/// The anomalies at the times that are `wanted`, as columns.
fn anomalies(runs: &[Track], path: Track, wanted: impl Fn(f64) -> bool) -> Mat<f64> {
    let steps = runs.iter().flat_map(|run| run.times.iter().zip(run.states.col_iter()));
    let steps = steps.filter(|(time, _)| wanted(**time));
    side_by_side(path, steps.map(|(&time, state)| state - path.at(time)).collect())
}

/// The covariance of anomalies in each stretch of the path, and over all.
fn anomaly_spreads(runs: &[Track], path: Track, stretches: &[Track]) -> (Vec<Mat<f64>>, Mat<f64>) {
    let size = path.states.nrows();
    let snapshots: usize = runs.iter().map(|run| run.times.len()).sum();
    // Bessel's correction; a single run has no anomalies.
    let unbiased = Scale(ratio(runs.len() as f64, runs.len() as f64 - 1.0));
    let mut overall = Mat::zeros(size, size);
    let spread = |stretch: &Track| {
        let within = |time| stretch.covers(time) && (time < stretch.end() || time == path.end());
        let anomalies = anomalies(runs, path, within);
        let spread = second_moment(anomalies.as_ref()) * unbiased;
        overall += &spread * Scale(anomalies.ncols() as f64 / snapshots as f64);
        spread
    };
    (stretches.iter().map(spread).collect(), overall)
}

/// The second moment of the changes from one knot to the next.
fn step_spread(path: Track) -> Mat<f64> {
    let steps = path.times.len() - 1;
    second_moment((path.states.subcols(1, steps) - path.states.subcols(0, steps)).as_ref())
}

/// The path carried on past its end.
fn forecast(path: Track, weights: &[f64], spread: MatRef<f64>) -> Result<Epoch> {
    const STEPS: usize = 12;
    let (duration, last) = (path.end() - path.times[0], path.times.len() - 1);
    let ahead = (0..=STEPS).map(|step| HORIZON * duration * step as f64 / STEPS as f64);
    let times: Vec<f64> = ahead.clone().map(|ahead| path.end() + ahead).collect();
    let states = ahead.map(|ahead| path.extrapolate(last, ahead, FADING * duration));
    let states = side_by_side(path, states.collect());
    Epoch::new(Track { times: &times, states: states.as_ref() }, weights, FORECAST_ODDS, spread)
}

/// The second moment of what forecasts from the path's late knots missed of its remainder.
fn forecast_spread(path: Track) -> Mat<f64> {
    const ORIGINS: usize = 6;
    let (duration, last) = (path.end() - path.times[0], path.times.len() - 1);
    if last < 2 {
        return step_spread(path);
    }
    let first = path.times.partition_point(|&time| time < path.end() - HINDSIGHT * duration);
    let first = first.clamp(1, last - 1);
    let misses = evenly(last - first, ORIGINS).map(|offset| first + offset).flat_map(|origin| {
        (origin + 1..=last).map(move |knot| {
            let ahead = path.times[knot] - path.times[origin];
            path.states.col(knot) - path.extrapolate(origin, ahead, FADING * duration)
        })
    });
    second_moment(side_by_side(path, misses.collect()).as_ref())
}

/// A weight for each row, with which each property's path has the variance 1.
fn comparable(temporal: MatRef<f64>, spans: &[Range<usize>]) -> Vec<f64> {
    let weights = |span: &Range<usize>| {
        let variance: f64 = span.clone().map(|row| temporal[(row, row)]).sum();
        std::iter::repeat_n((variance + RESOLUTION).sqrt().recip(), span.len())
    };
    spans.iter().flat_map(weights).collect()
}

/// The knots at which epochs meet, with the first and the last. Each epoch has an equal share of
/// knots and distance travelled together, so epochs are short where the field changes fast.
fn bounds(path: MatRef<f64>, weights: &[f64]) -> Vec<usize> {
    let steps = path.ncols() - 1;
    let length = |step: usize| {
        let change =
            |(row, weight): (usize, &f64)| weight * (path[(row, step + 1)] - path[(row, step)]);
        weights.iter().enumerate().map(|row| change(row).powi(2)).sum::<f64>().sqrt() + RESOLUTION
    };
    let lengths: Vec<f64> = (0..steps).map(length).collect();
    let (total, epochs) = (lengths.iter().sum::<f64>(), MOST_EPOCHS.min(steps.div_ceil(3)) as f64);
    let (mut bounds, mut done) = (vec![0], 0.0_f64);
    for (step, length) in lengths.iter().enumerate().take(steps.saturating_sub(1)) {
        let before = done.floor();
        done += epochs * 0.5 * (length / total + 1.0 / steps as f64);
        if done.floor() > before {
            bounds.push(step + 1);
        }
    }
    bounds.push(steps);
    bounds
}

fn side_by_side(like: Track, columns: Vec<Col<f64>>) -> Mat<f64> {
    Mat::from_fn(like.states.nrows(), columns.len(), |row, column| columns[column][row])
}

/// The mean of the columns, and the columns less it.
fn centre(columns: MatRef<f64>) -> (Col<f64>, Mat<f64>) {
    let (rows, count) = columns.shape();
    let mean = Col::from_fn(rows, |row| columns.row(row).sum() / count as f64);
    let deviations = Mat::from_fn(rows, count, |row, column| columns[(row, column)] - mean[row]);
    (mean, deviations)
}

/// The mean of `c c'` over the columns `c`.
fn second_moment(columns: MatRef<f64>) -> Mat<f64> {
    product(columns, columns.transpose()) * Scale(ratio(1.0, columns.ncols() as f64))
}
