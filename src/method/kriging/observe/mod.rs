//! From gauges, records and surveys to observations.
//!
//! An observation is a place, a noise and an [`Operator`], which says what any run would have shown.

mod bins;
mod channels;
mod departures;
mod history;
mod interpolation;
mod operator;
mod production;
mod tally;
mod timing;
mod windows;

pub(crate) use self::bins::{MOST_BINS, bins};
pub(crate) use self::channels::{Channel, Metered};
pub(crate) use self::history::{History, Instrument, TracePoint, history};
pub(crate) use self::operator::Operator;
pub(crate) use self::tally::Tally;
use self::tally::Use;
use super::prior::{Prior, Runs};
use crate::field::Gauge;
use crate::smoother::{Component, Observation};

/// A gauge in cells may have been steady in a few runs by chance. So that it is not blamed before
/// one that is further off, its score takes the usual variance of its property with this weight.
const USUAL_WEIGHT: f64 = 2.0;
/// Past so many times the trained time, all lags are alike.
const LONGEST_LAG: f64 = 10.0;

/// Some observations, each with its operator.
#[derive(Debug, Clone, Default)]
pub(crate) struct Observed {
    pub(crate) observations: Vec<Observation>,
    pub(crate) operators: Vec<Operator>,
    /// The ways in which they may differ from any run's.
    pub(crate) components: Vec<Component>,
}

impl Observed {
    /// Observes gauges at the time of the answer. `noise` has each gauge's deviation in physical
    /// units, or none for the default. It may be empty.
    pub(crate) fn of_gauges(prior: &Prior, gauges: &[Gauge], noise: &[Option<f64>]) -> Self {
        let mut observed = Self::default();
        for (index, gauge) in gauges.iter().enumerate() {
            let variance = gauge_variance(prior, gauge, noise.get(index).copied().flatten());
            observed.observations.push(observe_cells(prior, gauge, index, variance));
            observed.operators.push(Operator::of_gauge(&prior.basis, gauge));
        }
        observed
    }

    /// Adds the observations of other instruments. The components of each part stay its own.
    pub(crate) fn append(&mut self, other: Self) {
        let first = self.observations.len();
        let count = first + other.observations.len();
        let instruments = self.observations.last().map_or(0, |last| last.instrument + 1);
        for component in &mut self.components {
            *component = component.among(count, 0);
        }
        self.components.extend(other.components.iter().map(|added| added.among(count, first)));
        for mut observation in other.observations {
            observation.instrument += instruments;
            self.observations.push(observation);
        }
        self.operators.extend(other.operators);
    }

    /// Returns whether any observation is of a well's quantity.
    pub(crate) fn reads_series(&self) -> bool {
        self.operators.iter().any(Operator::reads_series)
    }
}

/// Returns the scaled variance of a gauge's noise, with what the basis leaves out of its cells.
pub(crate) fn gauge_variance(prior: &Prior, gauge: &Gauge, deviation: Option<f64>) -> f64 {
    let variable = &prior.variables[gauge.property];
    let noise = variable.variance(deviation.unwrap_or(variable.noise.min));
    noise + prior.basis.unresolved(gauge.property)
}

/// Returns how long before the `answer` something was `read`, in lengths of the trained time.
fn lag(runs: &Runs, answer: f64, read: f64) -> f32 {
    let lag = (answer - read) / runs.duration().max(f64::MIN_POSITIVE);
    lag.clamp(-LONGEST_LAG, LONGEST_LAG) as f32
}

fn observe_cells(prior: &Prior, gauge: &Gauge, instrument: usize, variance: f64) -> Observation {
    let variable = &prior.variables[gauge.property];
    let point = prior.places.point(gauge.property, &gauge.positions);
    Observation {
        tolerance: variable.variance(variable.noise.min).sqrt(),
        usual_weight: USUAL_WEIGHT,
        ..Observation::new(point, instrument, variance)
    }
}
