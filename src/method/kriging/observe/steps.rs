//! Averaging records within each step of the runs: the only part that knows of shut-ins and of how
//! often wells report.
//!
//! The errors of a source within one step are taken to be one and the same, so that reporting more
//! often gives no more confidence.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use crate::field::{Gauge, Quantity, Site};
use crate::method::kriging::prior::{Prior, Runs, Status, Trajectories, reservoir_pressure};
use crate::method::{Record, Source};
use crate::smoother::VariableId;

/// A rate within this many deviations of 0 may be its meter's noise.
const TRICKLE: f64 = 3.0;

/// What was passed over.
#[derive(Default)]
pub(crate) struct Unused {
    /// What the runs lack.
    pub(crate) unknown: BTreeSet<(usize, Quantity)>,
    /// Wells that were at some time run as in none of the runs.
    pub(crate) off_schedule: BTreeSet<usize>,
    /// The number of records from beyond the runs' time.
    pub(crate) untimely: usize,
}

/// What a source's records are compared with.
#[derive(PartialEq)]
pub(super) enum Channel {
    Cells(Gauge),
    /// The gauge of a shut well, which reads the reservoir.
    Shut(usize),
    Series(usize),
}

/// Sums over the records within one step of the runs.
#[derive(Clone, Copy, Default)]
pub(super) struct Step {
    pub(super) knot: usize,
    pub(super) count: f64,
    pub(super) time: f64,
    pub(super) value: f64,
    pub(super) variance: f64,
    pub(super) span: [f64; 2],
    pub(super) shut: bool,
}

/// Each with its steps, in the order of time.
pub(super) type Channels = Vec<(Channel, Vec<Step>)>;

impl Channel {
    pub(super) fn trajectories<'a>(&self, ensemble: &'a Runs) -> &'a Trajectories {
        match self {
            Self::Series(_) => &ensemble.series,
            _ => &ensemble.states,
        }
    }
}

/// For an answer at `time`. The records are valid, and in any order.
pub(super) fn collect(
    prior: &Prior,
    ensemble: &Runs,
    site: &Site,
    records: &[Record],
    time: f64,
) -> (Channels, Unused) {
    let mut places: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for record in records {
        let (place, quantity) = match &record.source {
            Source::Gauge(gauge) => ((0, gauge.positions[0], gauge.property), None),
            Source::Well(well, quantity) => ((1, *well, 0), Some(*quantity)),
        };
        places.entry(place).or_default().push((record.time, quantity, record));
    }
    let of_place = |(_, mut place): (_, Vec<(f64, Option<Quantity>, &Record)>)| {
        let (channels, unused) = Default::default();
        let mut collector = Collector { prior, ensemble, site, time, channels, unused };
        place.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let latest = place[place.partition_point(|one| one.0 <= time).max(1) - 1].0;
        for moment in place.chunk_by(|a, b| a.0 == b.0) {
            collector.add_moment(moment.iter().map(|one| one.2), moment[0].0 == latest);
        }
        collector
    };
    let (mut channels, mut unused) = (Channels::new(), Unused::default());
    for place in places.into_par_iter().map(of_place).collect::<Vec<_>>() {
        channels.extend(place.channels);
        unused.unknown.extend(place.unused.unknown);
        unused.off_schedule.extend(place.unused.off_schedule);
        unused.untimely += place.unused.untimely;
    }
    (channels, unused)
}

/// The steps of one well, or of one cell.
struct Collector<'a> {
    prior: &'a Prior,
    ensemble: &'a Runs,
    site: &'a Site,
    time: f64,
    channels: Channels,
    unused: Unused,
}

impl Collector<'_> {
    /// Adds the records of one time.
    fn add_moment<'r>(&mut self, records: impl Iterator<Item = &'r Record> + Clone, latest: bool) {
        let (prior, series) = (self.prior, &self.ensemble.series);
        let quantities = records.clone().filter_map(|record| match record.source {
            Source::Well(well, quantity) => Some((well, quantity, record)),
            Source::Gauge(_) => None,
        });
        for record in records {
            if let Source::Gauge(gauge) = &record.source {
                self.add(
                    Channel::Cells(gauge.clone()),
                    VariableId(gauge.property),
                    record,
                    1.0,
                    false,
                );
            }
        }
        let Some((well, _, first)) = quantities.clone().next() else { return };
        let simulated = prior.wells.status(well, series.locate(first.time));
        let status = self
            .status(quantities.clone().map(|(_, quantity, record)| (quantity, record)), simulated);
        // Of a well that is run as in no run, the runs can make nothing. That it is shut in now
        // still says that the pressure around it is rising.
        let off_schedule =
            status != Status::UNKNOWN && simulated != Status::UNKNOWN && !status.meets(simulated);
        if off_schedule {
            self.unused.off_schedule.insert(well);
        }
        let row = |quantity| prior.wells.row(well, quantity);
        let given =
            |quantity| quantities.clone().any(|one| one.1 == quantity) && row(quantity).is_some();
        for (_, quantity, record) in quantities.clone() {
            let Some((row, kind)) = row(quantity).zip(prior.variable_of_quantity(quantity)) else {
                if record.value != 0.0 {
                    self.unused.unknown.insert((well, quantity));
                }
                continue;
            };
            let reads_reservoir = quantity == Quantity::Bhp && status == Status::SHUT;
            match reads_reservoir.then(|| reservoir_pressure(self.site)).flatten() {
                _ if quantity.unit().is_pressure() && record.value <= 0.0 => {}
                Some((property, in_bar)) => {
                    self.add(Channel::Shut(well), VariableId(property), record, in_bar, false)
                }
                None if status == Status::SHUT && !quantity.is_rate() => {}
                None if off_schedule && !(latest && status == Status::SHUT) => {}
                None if follows(quantity, given) => {}
                None => self.add(Channel::Series(row), kind, record, 1.0, status == Status::SHUT),
            }
        }
    }

    /// How the records show a well to be run; 0 where they leave it open. A rate of 0 shows nothing
    /// where the `simulated` well has none either, nor does a water rate of 0.
    fn status<'r>(
        &self,
        records: impl Iterator<Item = (Quantity, &'r Record)> + Clone,
        simulated: Status,
    ) -> Status {
        let flowing = simulated.meets(Status::PRODUCING | Status::INJECTING);
        let tells = |(quantity, _): (Quantity, &Record)| {
            !flowing
                || (quantity != Quantity::WaterRate && Status::shown_by(quantity).meets(simulated))
        };
        let flows = |(quantity, record): (Quantity, &Record)| {
            let usual =
                self.prior.variable_of_quantity(quantity).map(|id| self.prior.variable(id).noise);
            quantity.is_rate()
                && record.value > record.noise.or(usual).map_or(0.0, |noise| TRICKLE * noise.min)
        };
        match Status::of_values(records.clone().map(|(quantity, record)| (quantity, record.value)))
        {
            Status::SHUT if records.clone().any(tells) => Status::SHUT,
            status if records.clone().any(flows) => status,
            _ => Status::UNKNOWN,
        }
    }

    /// `unit` is that of the kind, in the record's.
    fn add(&mut self, channel: Channel, kind: VariableId, record: &Record, unit: f64, shut: bool) {
        let (runs, time) = (channel.trajectories(self.ensemble), record.time);
        let within =
            (runs.start().min(self.ensemble.states.start())..=runs.horizon()).contains(&time);
        if !(within || (time == self.time && matches!(channel, Channel::Cells(_)))) {
            return self.unused.untimely += 1;
        }
        let (value, own) = (record.value / unit, self.prior.variable(kind));
        let deviation =
            record.noise.map_or(own.noise.of(value), |noise| noise.of(record.value) / unit);
        // Records after the time of the answer never share a step with those before it.
        let knot =
            2 * runs.times.partition_point(|&known| known < time) + usize::from(time > self.time);
        let known = self.channels.iter().position(|(known, _)| *known == channel);
        let at = known.unwrap_or_else(|| {
            self.channels.push((channel, Vec::new()));
            self.channels.len() - 1
        });
        let steps = &mut self.channels[at].1;
        if steps.last().is_none_or(|last| last.knot != knot) {
            steps.push(Step { knot, span: [time; 2], ..Step::default() });
        }
        let Some(step) = steps.last_mut() else { return };
        step.count += 1.0;
        step.time += time - self.time;
        step.value += own.scale.apply(value);
        step.variance += own.variance(deviation);
        (step.span[1], step.shut) = (time, step.shut || shut);
    }
}

/// Whether a quantity follows from those that are `given` and come before it.
fn follows(quantity: Quantity, given: impl Fn(Quantity) -> bool) -> bool {
    use Quantity::{GasOilRatio, GasRate, LiquidRate, OilRate, WaterCut, WaterRate};
    match quantity {
        LiquidRate => given(OilRate) && given(WaterRate),
        WaterCut => {
            [OilRate, WaterRate, LiquidRate].into_iter().filter(|&part| given(part)).count() >= 2
        }
        GasOilRatio => given(GasRate),
        _ => false,
    }
}
