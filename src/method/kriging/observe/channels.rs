//! Comparing like with like: the one rule for shut-ins and for gauges that are down.
//!
//! | the record | in the runs, the well is | it is compared with | channel |
//! | --- | --- | --- | --- |
//! | A pressure while the well flows | flowing | their pressure of the well | `Flowing` |
//! | A pressure while it is shut | shut | their pressure of the well, in that shut-in | `ShutIn` |
//! | A pressure while it is shut | flowing | the pressure of the well's first cell | `ShutAlone` |
//! | A pressure while it flows | shut | nothing | |
//! | A rate while it flows | flowing | their rate | `Meter` |
//! | A rate while it is shut | shut in some of them | their rate | `Meter` |
//! | A rate while it is shut | flowing in all | nothing, as a workover says nothing of the rock | |
//! | A ratio while the well flows | flowing | their ratio | `Meter` |
//!
//! A pressure of 0 is a gauge that is down. The records of different channels are never averaged.

use std::collections::BTreeMap;

use super::interpolation::Interpolation;
use super::production::Entry;
use super::timing::Footing;
use super::{Tally, Use};
use crate::field::{Quantity, Site};
use crate::method::kriging::prior::{Prior, Runs, Schedule, reservoir_pressure, withdrawing_rates};
use crate::smoother::VariableId;

/// The deviation, in bar, between a shut well's gauge and its first connection. It is for the 25 m
/// or so of oil by which their depths may differ.
const DATUM: f64 = 2.0;
/// A well has left its plan if more than this share of its rates are of stops that no run has.
const UNPLANNED: f64 = 0.02;

/// What a record is compared with.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Channel {
    Flowing,
    ShutIn,
    ShutAlone,
    Meter,
    /// A gauge in cells, which is compared with those cells.
    Cells,
}

/// One record on its channel.
#[derive(Debug, Clone)]
pub(super) struct Sample {
    pub(super) footing: Footing,
    /// The time at which it was recorded. For a period, this is the end.
    pub(super) recorded: f64,
    /// Its value and the variance of that, both scaled.
    pub(super) value: f64,
    pub(super) variance: f64,
    /// Whether it is a rate of a well that was shut.
    pub(super) stopped: bool,
}

/// A rate as it was recorded, per calendar day and in its own unit.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Metered {
    pub(crate) quantity: Quantity,
    pub(crate) time: f64,
    pub(crate) since: Option<f64>,
    pub(crate) value: f64,
    /// Whether the well was shut while every run has it flowing.
    pub(crate) is_unplanned_stop: bool,
}

/// How the records show a well to be run at some time.
#[derive(Clone, Copy, PartialEq)]
enum State {
    Shut,
    Flowing,
    /// The records leave it open, so the well is taken to be run as in the runs. This holds the
    /// weight of that guess where the runs have it shut.
    AsPlanned(f64),
}

/// Sorts one well's entries into channels.
pub(super) struct Sorter<'a> {
    prior: &'a Prior,
    runs: &'a Runs,
    site: &'a Site,
    schedule: &'a Schedule,
    well: usize,
    /// There is one for each row of the well.
    interpolations: Vec<Interpolation<'a>>,
    pub(super) channels: BTreeMap<(Quantity, Channel), Vec<Sample>>,
    pub(super) tally: Tally,
    /// All of its rates, also those that are compared with nothing.
    pub(super) rates: Vec<Metered>,
}

impl<'a> Sorter<'a> {
    pub(super) fn new(prior: &'a Prior, runs: &'a Runs, site: &'a Site, well: usize) -> Self {
        Self {
            prior,
            runs,
            site,
            schedule: prior.schedule(site),
            well,
            interpolations: prior
                .wells
                .rows_of(well)
                .map(|row| Interpolation::new(runs, row))
                .collect(),
            channels: BTreeMap::new(),
            tally: Tally::default(),
            rates: Vec::new(),
        }
    }

    /// The entries ascend in time.
    pub(super) fn add_all(&mut self, entries: &[Entry]) {
        // A period says how the well stood within it, so we go back from the last time.
        let mut period: Option<(f64, State)> = None;
        for moment in entries.chunk_by(|a, b| a.time == b.time).rev() {
            let instant =
                Footing::of_instant(self.runs, &self.runs.series, self.idle(), moment[0].time);
            let since = moment
                .iter()
                .filter(|entry| entry.quantity.is_rate())
                .find_map(|entry| entry.since);
            let of_rates = since
                .map(|since| Footing::of_period(self.runs, self.idle(), since, moment[0].time));
            let shown = self.state(moment, of_rates.as_ref().unwrap_or(&instant), since.is_some());
            if let Some((since, state)) = since.zip(shown) {
                period = Some((since, state));
            }
            let within =
                period.filter(|&(since, _)| since < moment[0].time).map(|(_, state)| state);
            let state = shown.or(within).unwrap_or(State::AsPlanned(1.0));
            for entry in moment {
                let outcome = self.add(entry, moment, &instant, state);
                self.tally.count(outcome, entry.time);
            }
        }
        self.channels.values_mut().for_each(|samples| samples.reverse());
        self.rates.reverse();
        let unplanned = self.rates.iter().filter(|rate| rate.is_unplanned_stop).count();
        if unplanned as f64 > UNPLANNED * self.rates.len() as f64 {
            self.tally.stopped.insert(self.well);
        }
    }

    fn idle(&self) -> &'a [bool] {
        &self.schedule.idle[self.well]
    }

    /// Returns the share of a record's time in which some run has the well shut.
    fn share_ever_idle(&self, footing: &Footing) -> f64 {
        let ever_idle = &self.schedule.ever_idle[self.well];
        let shares = footing.shares.iter().filter(|&&(knot, _)| ever_idle[knot]);
        shares.map(|(_, share)| share).sum::<f64>().clamp(0.0, 1.0)
    }

    /// Returns what the rates of one time say of the well, if anything.
    fn state(&self, moment: &[Entry], footing: &Footing, is_period: bool) -> Option<State> {
        let value = |quantity| {
            moment.iter().find(|entry| entry.quantity == quantity).map(|entry| entry.value)
        };
        let mut flow = None;
        let mut tells = footing.flowing == 0.0;
        for (quantity, factor) in withdrawing_rates(|quantity| value(quantity).is_some()) {
            *flow.get_or_insert(0.0) += factor * value(quantity)?;
            // A water rate of 0 shows no shut-in, nor does a rate that is 0 in the runs too.
            let simulated = self.simulated_rate(quantity, footing);
            tells |= quantity != Quantity::WaterRate
                && simulated.is_none_or(|rate| !self.schedule.is_trickle(factor * rate));
        }
        match self.schedule.is_trickle(flow?) {
            true => tells.then_some(State::Shut),
            // If the runs shut the well within a period in which it flowed, so may the field have.
            false if is_period => Some(State::AsPlanned(footing.flowing)),
            false => Some(State::Flowing),
        }
    }

    /// Returns the runs' mean of a rate. It is 0 for one that they lack, unless they have no rates
    /// of this well at all.
    fn simulated_rate(&self, quantity: Quantity, footing: &Footing) -> Option<f64> {
        let wells = &self.prior.wells;
        wells.rows_of(self.well).find(|&row| wells.rows[row].1.is_rate())?;
        let Some((row, variable)) = self.row_of(quantity) else { return Some(0.0) };
        Some(self.prior.variable(variable).restore(footing.mean_of_runs(&self.runs.series, row)))
    }

    fn row_of(&self, quantity: Quantity) -> Option<(usize, VariableId)> {
        self.prior.wells.row(self.well, quantity).zip(self.prior.variable_of_quantity(quantity))
    }

    fn add(&mut self, entry: &Entry, moment: &[Entry], instant: &Footing, state: State) -> Use {
        let quantity = entry.quantity;
        let Some((row, variable)) = self.row_of(quantity) else {
            self.tally.unknown.extend((entry.value != 0.0).then_some((self.well, quantity)));
            return Use::Spare;
        };
        let is_pressure = quantity.unit().is_pressure();
        let is_given = |other| {
            moment.iter().any(|entry| entry.quantity == other) && self.row_of(other).is_some()
        };
        if (is_pressure && entry.value <= 0.0) || follows(quantity, is_given) {
            return Use::Spare;
        }
        let mut footing = match entry.since {
            Some(since) => Footing::of_period(self.runs, self.idle(), since, entry.time),
            None => instant.clone(),
        };
        if footing.trust == 0.0 && footing.shares.len() != 1 {
            return Use::Untimely;
        }
        let (channel, weight) = channel_of(quantity, state, footing.flowing);
        footing.trust *= weight;
        if quantity.is_rate() {
            let planned = if state == State::Shut { self.share_ever_idle(&footing) } else { 1.0 };
            footing.trust *= planned;
            let Entry { time, since, value, .. } = *entry;
            self.rates.push(Metered {
                quantity,
                time,
                since,
                value,
                is_unplanned_stop: planned < 0.5,
            });
        }
        if footing.trust == 0.0 {
            // A rate that no run could have shown still counts, as a departure from them.
            return if quantity.is_rate() { Use::Used } else { Use::Spare };
        }
        if !is_pressure && !quantity.is_rate() {
            footing = footing.while_flowing(self.idle());
        }
        let sample = match channel {
            Channel::ShutAlone => self.of_reservoir(entry, footing),
            _ => Some(self.of_series(entry, footing, row, variable, state)),
        };
        let Some(sample) = sample else { return Use::Spare };
        self.channels.entry((quantity, channel)).or_default().push(sample);
        Use::Used
    }

    fn of_series(
        &self,
        entry: &Entry,
        footing: Footing,
        row: usize,
        id: VariableId,
        state: State,
    ) -> Sample {
        let variable = self.prior.variable(id);
        let mut variance = variable.variance(entry.noise.unwrap_or(variable.noise).of(entry.value));
        if entry.since.is_none() {
            let interpolation =
                &self.interpolations[row - self.prior.wells.rows_of(self.well).start];
            variance += interpolation.variance(&footing.shares, entry.time);
        }
        Sample {
            footing,
            recorded: entry.time,
            value: variable.scale.apply(entry.value),
            variance,
            stopped: entry.quantity.is_rate() && state == State::Shut,
        }
    }

    /// Returns the gauge of a shut well as a reading of its cell, or none if the model has no pressure.
    fn of_reservoir(&self, entry: &Entry, footing: Footing) -> Option<Sample> {
        let (property, in_bar) = reservoir_pressure(self.site)?;
        let variable = &self.prior.variables[property];
        let noise = entry.noise.map_or(variable.noise.min, |noise| noise.of(entry.value) / in_bar);
        let variance = variable.variance(noise.hypot(DATUM / in_bar));
        let value = variable.scale.apply(entry.value / in_bar);
        Some(Sample { footing, recorded: entry.time, value, variance, stopped: false })
    }
}

/// Returns a record's channel and its weight there, by the table at the top of this file. `flowing`
/// is the share of its time in which the runs have the well flowing.
fn channel_of(quantity: Quantity, state: State, flowing: f64) -> (Channel, f64) {
    match (quantity, state) {
        _ if quantity.is_rate() => (Channel::Meter, flowing),
        (Quantity::Bhp, State::Shut) if flowing == 0.0 => (Channel::ShutIn, 1.0),
        (Quantity::Bhp, State::Shut) => (Channel::ShutAlone, 1.0),
        (Quantity::Bhp, State::AsPlanned(weight)) if flowing == 0.0 => (Channel::ShutIn, weight),
        (_, State::Shut) => (Channel::Meter, 0.0),
        (Quantity::Bhp | Quantity::Thp, _) => (Channel::Flowing, flowing),
        _ => (Channel::Meter, flowing),
    }
}

/// Returns whether a quantity follows from others that are given, and so says nothing new.
fn follows(quantity: Quantity, is_given: impl Fn(Quantity) -> bool) -> bool {
    use Quantity::{GasOilRatio, GasRate, LiquidRate, OilRate, WaterCut, WaterRate};
    match quantity {
        LiquidRate => is_given(OilRate) && is_given(WaterRate),
        WaterCut => {
            [OilRate, WaterRate, LiquidRate].into_iter().filter(|&part| is_given(part)).count() >= 2
        }
        GasOilRatio => is_given(GasRate),
        _ => false,
    }
}
