//! How the runs have each well run. It follows from their series, and is not stored.

use super::{Prior, Stored};
use crate::field::Quantity;

/// A well is shut if its flow is no more than this share of the typical one. A simulator may hold a
/// well at a rate of about 0 where a field would shut it.
const TRICKLE: f64 = 0.01;
/// A standard cubic metre of gas counts as this much oil, as in reported oil equivalents.
const GAS_IN_OIL: f64 = 1e-3;

/// The runs' flows. A well's *flow* is what it takes out or puts in, in Sm3/d of oil equivalent.
#[derive(Debug, Clone)]
pub(crate) struct Schedule {
    /// The root mean square of the runs' mean flow, over the wells and the knots.
    pub(crate) typical_flow: f64,
    /// For each well and knot, whether every run has the well shut.
    pub(crate) idle: Vec<Vec<bool>>,
    /// For each well and knot, whether any run has the well shut.
    pub(crate) ever_idle: Vec<Vec<bool>>,
    /// For each well and knot, the deviation of its flow among the runs.
    pub(crate) spread: Vec<Vec<f64>>,
}

impl Schedule {
    pub(super) fn new(prior: &Prior, wells: usize) -> Self {
        let series = &prior.runs.series;
        let mut ranges = vec![Vec::new(); wells];
        let mut spread = vec![Vec::new(); wells];
        let mut squares = Vec::new();
        for well in 0..wells {
            let rates = Vec::from_iter(withdrawing_rates(|quantity| {
                prior.wells.row(well, quantity).is_some()
            }));
            for knot in 0..series.times.len() {
                let flows = Vec::from_iter(
                    series.runs().iter().map(|run| flow(prior, run, well, knot, &rates)),
                );
                let mean = flows.iter().sum::<f64>() / flows.len() as f64;
                let variance = flows.iter().map(|flow| (flow - mean).powi(2)).sum::<f64>()
                    / flows.len() as f64;
                spread[well].push(variance.sqrt());
                // A well of which the runs have no rate is never known to be shut.
                let least = flows.iter().copied().fold(f64::INFINITY, f64::min);
                let greatest = flows.iter().copied().fold(0.0, f64::max);
                ranges[well].push(if rates.is_empty() {
                    [f64::INFINITY; 2]
                } else {
                    [least, greatest]
                });
                squares.extend((!rates.is_empty()).then_some(mean * mean));
            }
        }
        let typical_flow = (squares.iter().sum::<f64>() / squares.len().max(1) as f64).sqrt();
        let mut schedule = Self { typical_flow, idle: Vec::new(), ever_idle: Vec::new(), spread };
        for ranges in ranges {
            let ever_idle = ranges.iter().map(|&[least, _]| schedule.is_trickle(least)).collect();
            let idle = ranges.iter().map(|&[_, greatest]| schedule.is_trickle(greatest)).collect();
            schedule.ever_idle.push(ever_idle);
            schedule.idle.push(idle);
        }
        schedule
    }

    /// Returns whether a well with this flow is shut.
    pub(crate) fn is_trickle(&self, flow: f64) -> bool {
        flow.abs() <= TRICKLE * self.typical_flow
    }
}

/// Returns the rates that make up what a well takes out, each with its factor in that sum, among
/// those that are `known`. The liquid rate stands in for oil and water unless both are known.
pub(crate) fn withdrawing_rates(
    known: impl Fn(Quantity) -> bool,
) -> impl Iterator<Item = (Quantity, f64)> {
    let by_liquid =
        known(Quantity::LiquidRate) && !(known(Quantity::OilRate) && known(Quantity::WaterRate));
    let factors = [
        (Quantity::OilRate, if by_liquid { 0.0 } else { 1.0 }),
        (Quantity::WaterRate, if by_liquid { 0.0 } else { 1.0 }),
        (Quantity::LiquidRate, if by_liquid { 1.0 } else { 0.0 }),
        (Quantity::GasRate, GAS_IN_OIL),
        (Quantity::WaterInjectionRate, -1.0),
        (Quantity::GasInjectionRate, -GAS_IN_OIL),
    ];
    factors.into_iter().filter(move |&(quantity, factor)| factor != 0.0 && known(quantity))
}

fn flow(
    prior: &Prior,
    run: &Stored<f32>,
    well: usize,
    knot: usize,
    rates: &[(Quantity, f64)],
) -> f64 {
    let terms = rates.iter().filter_map(|&(quantity, factor)| {
        let scaled = run.column(knot)[prior.wells.row(well, quantity)?];
        Some(factor * prior.variable(prior.variable_of_quantity(quantity)?).restore(scaled.into()))
    });
    terms.sum::<f64>().abs()
}
