//! The priors among which the readings choose.
//!
//! In the first family, the field is like one more run, and there is a scenario for each epoch that
//! the readings may be from. Where the runs are too few to show how a field may differ, there is
//! a second, wide, family.

use std::ops::Range;
use std::sync::Arc;

use faer::Mat;

use super::anomalies::{Epoch, Sampler};
use super::observe::Observed;
use super::prior::{Runs, USUAL_TAPER};
use crate::field::Site;
use crate::linalg::{side_by_side, single};
use crate::smoother::{
    Component, Covariance, Ensemble, Family, Observation, Patterns, Scenario, Taper,
};

/// The odds of what training has not shown: a later time, or other rock or controls.
const UNSEEN_ODDS: f64 = 0.1;
/// The readings are judged under this taper. It is firmer than that of most estimates, so that the
/// verdict does not hinge on chance correlations or on a gauge's last percent. Tuning it gains
/// nothing.
const LIKELIHOOD_TAPER: Taper = Taper { distance: 0.5, pooling: 0.25, nugget: 0.01, ..USUAL_TAPER };

/// Where the runs are too few, the field's changes over time stand in for their differences. That
/// is a guess, so a suspect must stand out twice as far, and the bands are not calibrated.
pub(crate) const WIDE: Family = Family { name: "wide", caution: 2.0, ..Family::ALIKE };
/// This share of the variance over time is taken.
const WIDE_SHARE: f64 = 0.1;
/// The taper trusts those changes only to tell which neighbours move together.
const WIDE_TAPER: Taper =
    Taper { distance: 0.6, behaviour: 0.2, variable: 1e3, pooling: 0.0, ..USUAL_TAPER };

/// Among a few runs some gauge is steady by chance. So that its ordinary readings are not taken
/// for faults, the gauges of a property share this much of their mean variance.
const BACKGROUND_SHARE: f32 = 0.3;
const BACKGROUND_TAPER: Taper = Taper { distance: 3.0, lag: 3.0, ..WIDE_TAPER };

/// A survey has more bins than there are runs, so it needs a firmer taper than a few wells do. Between
/// half and twice this distance, the error changes by a few percent.
pub(crate) const SURVEY_TAPER: Taper = Taper { distance: 0.6, behaviour: 0.05, ..Taper::NONE };
/// Pressure and the wells need their weak tapers, under which a map of saturation would bring in
/// hundreds of chance correlations. So there all its bins together count as much as one exact
/// observation for each run. Beside other readings they count so many times less again: at full
/// weight, a survey makes the pressure from the Egg model's well records a fifth worse.
const BESIDE_READINGS: f32 = 10.0;

/// Returns each group's taper for some observations, among which are the bins of surveys.
pub(crate) fn tapers_with_surveys(
    site: &Site,
    runs: &Runs,
    tapers: &[Taper],
    observations: &[Observation],
) -> Vec<Taper> {
    let mut tapers = tapers.to_vec();
    for (group, taper) in tapers.iter_mut().enumerate() {
        if is_front(site, group) {
            taper.distance = taper.distance.max(SURVEY_TAPER.distance);
        } else {
            taper.dense_nugget = dense_nugget(runs, observations);
        }
    }
    tapers
}

/// Returns the nugget that the bins among some observations need under a weak taper.
pub(crate) fn dense_nugget(runs: &Runs, observations: &[Observation]) -> f32 {
    let bins = observations.iter().filter(|observation| observation.is_dense).count();
    let factor = if bins < observations.len() { BESIDE_READINGS } else { 1.0 };
    factor * bins as f32 / runs.count() as f32
}

/// Returns whether a group or a variable is a property other than pressure. Such a one moves in fronts.
pub(crate) fn is_front(site: &Site, number: usize) -> bool {
    site.properties().get(number).is_some_and(|property| property.name != "pressure")
}

/// What is known of the time of the answer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Timing {
    Unknown,
    /// It comes with each set of readings, which share the covariance of their epoch.
    Given,
    At(f64),
}

/// Returns the epochs, and the scenarios with the number of each one's epoch.
pub(crate) fn build(
    runs: &Runs,
    groups: &[Range<usize>],
    tapers: &[Taper],
    observed: &Observed,
    timing: Timing,
) -> (Vec<Epoch>, Vec<(usize, Scenario)>) {
    let sampler = Sampler { runs, operators: &observed.operators };
    let epochs = match timing {
        Timing::At(time) => vec![Epoch::instant(time)],
        _ => Epoch::all(&runs.states),
    };
    let too_few = runs.are_too_few();
    let is_future = |epoch: &Epoch| epoch.middle() > runs.states.end();
    let hindcast = match too_few || epochs.iter().any(is_future) {
        true => sampler.hindcast_errors(),
        false => Mat::zeros(runs.size() + observed.operators.len(), 0),
    };
    let pooled = match too_few {
        true => ensemble_of(&[sampler.pooled(), hindcast.clone()], groups),
        false => ensemble_of(&[sampler.pooled()], groups),
    };
    let trained_epochs = Epoch::all(&runs.states).len() - 1;

    let mut scenarios = Vec::new();
    for (number, epoch) in epochs.iter().enumerate() {
        let anomalies = sampler.anomalies(epoch.middle());
        let ensemble = match is_future(epoch) {
            true => ensemble_of(&[anomalies, hindcast.clone()], groups),
            false => ensemble_of(&[anomalies], groups),
        };
        let covariance = Covariance { ensemble, pooled: pooled.clone(), components: Vec::new() };
        let mut scenario = Scenario::new(covariance, Vec::new(), tapers.to_vec(), LIKELIHOOD_TAPER);
        scenario.odds = if is_future(epoch) { UNSEEN_ODDS } else { 1.0 / trained_epochs as f64 };
        if timing == Timing::Unknown {
            // The mean moves within the epoch, and does so everywhere at once.
            let (mean, trend) = sampler.trend(&epoch.0);
            scenario.mean = mean;
            scenario.covariance.components.push(Component::of_rows(trend.as_ref(), runs.size()));
        }
        scenarios.push((number, scenario));
    }

    if too_few {
        let changes = single((sampler.whole_trend() * WIDE_SHARE.sqrt()).as_ref());
        let anomalies = side_by_side(&[changes, pooled.anomalies().to_owned()], 1.0);
        let wide = Covariance::of(Ensemble::new(anomalies, groups));
        for number in 0..epochs.len() {
            scenarios.push((number, widened(&scenarios[number].1, &wide)));
        }
    }
    for (_, scenario) in &mut scenarios {
        scenario.covariance.components.extend(observed.components.iter().cloned());
        // Among well records, the components of the discrepancy do what the background does for cells.
        if !observed.reads_series() {
            scenario.allowances.extend(background(scenario, observed));
        }
    }
    (epochs, scenarios)
}

fn ensemble_of(anomalies: &[Mat<f64>], groups: &[Range<usize>]) -> Arc<Ensemble> {
    Arc::new(Ensemble::new(single(side_by_side(anomalies, 1.0).as_ref()), groups))
}

/// Returns the wide counterpart of a scenario, whose anomalies are those of `wide`.
fn widened(alike: &Scenario, wide: &Covariance) -> Scenario {
    Scenario {
        covariance: Covariance { components: alike.covariance.components.clone(), ..wide.clone() },
        tapers: vec![WIDE_TAPER; alike.tapers.len()],
        likelihood_taper: WIDE_TAPER,
        odds: alike.odds * UNSEEN_ODDS,
        family: WIDE,
        ..alike.clone()
    }
}

/// Returns a static covariance among the gauges in cells, as in a hybrid filter (Hamill and Snyder
/// 2000). It has a pattern for each property.
fn background(scenario: &Scenario, observed: &Observed) -> Option<Component> {
    let variances = scenario.covariance.observed_variances(scenario.likelihood_taper.pooling);
    let property_of = |at: usize| observed.observations[at].point.variable.0;
    let properties = (0..variances.len()).map(property_of).max()? + 1;
    let mut patterns = Mat::zeros(variances.len(), properties);
    for property in 0..properties {
        let gauges: Vec<usize> =
            (0..variances.len()).filter(|&at| property_of(at) == property).collect();
        let sum: f32 = gauges.iter().map(|&at| variances[at]).sum();
        for &at in &gauges {
            patterns[(at, property)] =
                f64::from(BACKGROUND_SHARE * sum / gauges.len() as f32).sqrt();
        }
    }
    Some(Component::new(1.0, Patterns::Fading(patterns, BACKGROUND_TAPER)))
}
