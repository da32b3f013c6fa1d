//! Ranking what a field can buy: meters in its wells, or surveys.

use std::collections::HashMap;

use rayon::prelude::*;

use super::expected_error::{expected_errors, measure_history};
use super::measurements::{Horizon, Measurement, check_time};
use super::offers::{Offer, Offers};
use super::optimal_design::PosteriorCovariance;
use super::plan::GreedySearch;
use super::{ChosenBy, Pick, Placed, Placement, SurveyPick};
use crate::field::Site;
use crate::method::Source;
use crate::method::kriging::prior::Prior;
use crate::{Progress, Result};

/// The picks in their order, and what is known of the error after each.
struct Ranked {
    /// Each is an index among the installed offers and then the new ones.
    picks: Vec<usize>,
    /// The posterior's scaled deviation of each property, before any pick and then after each.
    deviations: Vec<Vec<f64>>,
}

/// Answers a request that chooses among meters or surveys. Its answer has no warnings yet.
pub(super) fn place(
    prior: &Prior,
    site: &Site,
    request: &Placement,
    progress: &Progress,
) -> Result<Placed> {
    let time = request.time.as_ref().map(|time| time.on_axis(site)).transpose();
    let time = time.map_err(|error| error.within("time"))?.unwrap_or(prior.runs.states.end());
    check_time(prior, time)?;
    let horizon = Horizon { prior, site, time };
    let Offers { background, installed, new } = Offers::new(horizon, request)?;
    let installed_count = installed.len();
    let offers = [installed, new].concat();
    let ranked =
        rank(horizon, request, &background, &offers, installed_count, &progress.part(0.3))?;

    let mut measurements = background;
    let before_picks = measurements.len();
    measurements.extend(ranked.picks.iter().map(|&pick| offers[pick].measurement.clone()));
    let measure =
        |stage: usize| measure_history(horizon, &measurements[..before_picks + stage], progress);
    let stages = ranked.deviations.len();
    let mut errors =
        expected_errors(prior, site, &ranked.deviations, stages, measure, &progress.part(0.7))?;

    let mut placed = Placed::without_picks(errors.remove(0));
    for (index, (&pick, expected_error)) in ranked.picks.iter().zip(errors).enumerate() {
        let Offer { measurement, place, slot } = &offers[pick];
        let rank = index + 1;
        let chosen_by = if pick < installed_count { ChosenBy::Installed } else { ChosenBy::Error };
        let cost = slot.cost;
        placed.total_cost += cost;
        match (measurement, *place) {
            (Measurement::Meter(meter), Some((cell, well))) => {
                let property = match &meter.source {
                    Source::Gauge(gauge) => Some(site.properties()[gauge.property].name.clone()),
                    Source::Well(..) => None,
                };
                placed.meters.get_or_insert_default().push(Pick {
                    rank,
                    well: well.map(|well| site.wells()[well].name.clone()),
                    cell,
                    property,
                    properties: None,
                    quantity: meter.quantity(),
                    chosen_by,
                    cost,
                    expected_error,
                });
            }
            (Measurement::Survey(survey), _) => {
                let time = survey.acquisition.time;
                let pick = SurveyPick { rank, time, chosen_by, cost, expected_error };
                placed.surveys.get_or_insert_default().push(pick);
            }
            (Measurement::Meter(_), None) => unreachable!("every meter has a place"),
        }
    }
    Ok(placed)
}

/// The first `installed` of the offers are picked first.
fn rank(
    horizon: Horizon,
    request: &Placement,
    background: &[Measurement],
    offers: &[Offer],
    installed: usize,
    progress: &Progress,
) -> Result<Ranked> {
    let budget = request.budget(installed, offers.len())?;
    let slots = Vec::from_iter(offers.iter().map(|offer| offer.slot));
    let mut search = GreedySearch::new(&slots, installed, false, request, budget)?;
    let mut measurements = Vec::from_iter(offers.iter().map(|offer| offer.measurement.clone()));
    measurements.extend_from_slice(background);
    let (observed, ranges) = horizon.observe_apart(&measurements)?;
    let tapers = horizon.tapers(&measurements, &observed);
    let mut posterior =
        PosteriorCovariance::of_history(horizon.prior, &observed, &tapers, horizon.time);
    for range in &ranges[offers.len()..] {
        posterior.read(range);
        progress.advance(0.0)?;
    }

    let mut ranked = Ranked { picks: Vec::new(), deviations: vec![posterior.deviations()] };
    while ranked.picks.len() < budget {
        let mut pick = ranked.picks.len();
        if pick >= installed {
            let open = search.open().par_iter().map(|&at| (at, posterior.joint_gain(&ranges[at])));
            let gains: HashMap<usize, f64> = open.collect();
            let Some(best) = search.pick(|at| gains[&at]) else { break };
            pick = best;
        }
        posterior.read(&ranges[pick]);
        ranked.picks.push(pick);
        ranked.deviations.push(posterior.deviations());
        progress.advance(1.0 / budget as f64)?;
    }
    Ok(ranked)
}
