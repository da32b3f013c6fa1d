//! What a well did, as a function of time, from its records.
//!
//! A rate that covers a period holds over that period. A rate of a moment holds since the one
//! before it, as a simulator's does. Where there is no rate, the growth of the total stands in.

use std::collections::BTreeMap;

use crate::field::Quantity::{self, *};
use crate::method::{Record, Source};

/// The rates that a schedule gives, in the order of [`Flow::rates`].
const RATES: [Quantity; 5] = [OilRate, WaterRate, GasRate, WaterInjectionRate, GasInjectionRate];

/// A reading of one gauge.
#[derive(Clone, Copy)]
struct Point {
    since: Option<f64>,
    time: f64,
    value: f64,
}

/// A stretch of time with one value.
#[derive(Clone, Copy)]
struct Piece {
    from: f64,
    to: f64,
    value: f64,
}

/// A function of time that is constant on each of some pieces, which are in order and do not overlap.
#[derive(Default)]
struct Steps(Vec<Piece>);

impl Steps {
    /// Takes points in the order of time. A first reading of a moment reaches back as far as the
    /// next lies ahead or, if it is the only one, to `start`.
    fn of_points(points: &[Point], start: f64) -> Self {
        let mut pieces: Vec<Piece> = Vec::new();
        for &Point { since, time, value } in points {
            let from = match (since, pieces.last()) {
                (since, Some(before)) => since.map_or(before.to, |since| since.max(before.to)),
                (Some(since), None) => since,
                (None, None) => points.get(1).map_or(start, |next| time - (next.time - time)),
            };
            pieces.push(Piece { from: from.min(time), to: time, value });
        }
        Self(pieces)
    }

    /// Returns the mean rates between totals, of which the first counts from time 0.
    fn of_totals(totals: &[Point]) -> Self {
        let mut pieces = Vec::new();
        let mut before = Point { since: None, time: 0.0, value: 0.0 };
        for &total in totals {
            // A total that falls has been reset or corrected, and says nothing of the time before.
            if total.time > before.time && total.value >= before.value {
                let value = (total.value - before.value) / (total.time - before.time);
                pieces.push(Piece { from: before.time, to: total.time, value });
            }
            before = total;
        }
        Self(pieces)
    }

    /// Returns its pieces between two times, cut to fit.
    fn within(&self, from: f64, to: f64) -> impl Iterator<Item = Piece> {
        let first = self.0.partition_point(|piece| piece.to <= from);
        let overlapping = self.0[first..].iter().take_while(move |piece| piece.from < to);
        overlapping.map(move |piece| Piece {
            from: piece.from.max(from),
            to: piece.to.min(to),
            ..*piece
        })
    }

    /// Returns the days that it covers between two times, and its integral over them.
    fn integral(&self, from: f64, to: f64) -> (f64, f64) {
        self.within(from, to).fold((0.0, 0.0), |(days, sum), piece| {
            (days + (piece.to - piece.from), sum + (piece.to - piece.from) * piece.value)
        })
    }

    /// Adds the parts of `other` that lie where this function has no value.
    fn fill_from(&mut self, other: &Self) {
        let mut filled = Vec::new();
        let mut covered_to = f64::NEG_INFINITY;
        for &piece in &self.0 {
            filled.extend(other.within(covered_to, piece.from).filter(|gap| gap.from < gap.to));
            filled.push(piece);
            covered_to = piece.to;
        }
        filled.extend(other.within(covered_to, f64::INFINITY));
        self.0 = filled;
    }
}

/// What a well did in one step of a schedule.
#[derive(Clone, Copy)]
pub(super) struct Flow {
    /// The rates while it flowed, in Sm3/d: oil, water, gas, injected water and injected gas. Each
    /// is none if no reading covers any of the step.
    pub rates: [Option<f64>; 5],
    /// The days on which each rate was above 0.
    pub days_flowing: [f64; 5],
    pub uptime: f64,
    /// The step's last readings, in bar.
    pub bhp: Option<f64>,
    pub thp: Option<f64>,
}

/// One well's history.
pub(super) struct WellHistory {
    /// The volumes for each calendar day, in the order of [`RATES`].
    rates: [Steps; 5],
    uptime: Steps,
    bhp: Vec<Point>,
    thp: Vec<Point>,
    /// Whether its liquid is known, but not how much of that is oil. It then all counts as oil.
    pub has_only_liquid: bool,
}

impl WellHistory {
    /// Takes one well's records in the order of time. A well that has only one reading of a rate
    /// counts as flowing so since `start`.
    pub(super) fn new(records: &[&Record], start: f64) -> Self {
        let mut gauges = BTreeMap::<Quantity, Vec<Point>>::new();
        let mut has_only_liquid = false;
        for moment in records.chunk_by(|a, b| a.time == b.time) {
            let mut points: BTreeMap<Quantity, Point> =
                moment.iter().filter_map(|record| point(record)).collect();
            has_only_liquid |= add_phases(&mut points);
            for (quantity, point) in points {
                gauges.entry(quantity).or_default().push(point);
            }
        }
        let mut take = |quantity| gauges.remove(&quantity).unwrap_or_default();
        let uptime = Steps::of_points(&take(Uptime), start);
        let rates = RATES.map(|rate| {
            let mut steps = Steps::of_points(&take(rate), start);
            for piece in &mut steps.0 {
                piece.value *= mean_uptime(&uptime, piece.from, piece.to);
            }
            let total = Quantity::of_readings().find(|total| total.rate_of_total() == Some(rate));
            steps.fill_from(&Steps::of_totals(&total.map(&mut take).unwrap_or_default()));
            steps
        });
        Self { rates, uptime, bhp: take(Bhp), thp: take(Thp), has_only_liquid }
    }

    /// Returns the times at which a rate starts, changes or ends.
    pub(super) fn changes(&self) -> impl Iterator<Item = f64> {
        self.rates.iter().flat_map(|steps| &steps.0).flat_map(|piece| [piece.from, piece.to])
    }

    /// Returns the means over a step. Each is that of the part which readings cover.
    pub(super) fn flow(&self, from: f64, to: f64) -> Flow {
        let uptime = mean_uptime(&self.uptime, from, to);
        // A well that flowed was on stream, whatever its hours say.
        let uptime = if uptime > 0.0 { uptime } else { 1.0 };
        let rates = self.rates.each_ref().map(|steps| {
            let (days, volume) = steps.integral(from, to);
            // Before its first reading, the well had not started.
            let idle = steps.0.first().map_or(0.0, |first| (first.from - from).max(0.0));
            (days > SLIVER).then(|| volume / (days + idle) / uptime)
        });
        let days_flowing = self.rates.each_ref().map(|steps| {
            let flowing = steps.within(from, to).filter(|piece| piece.value > 0.0);
            flowing.map(|piece| piece.to - piece.from).sum()
        });
        let [bhp, thp] = [&self.bhp, &self.thp].map(|points| last_within(points, from, to));
        Flow { rates, days_flowing, uptime, bhp, thp }
    }
}

/// A schedule's times are whole seconds, so an overlap of less than one, in days, is none.
const SLIVER: f64 = 1.0 / 86_400.0;

fn point(record: &Record) -> Option<(Quantity, Point)> {
    let Source::Well(_, quantity) = record.source else { return None };
    // A meter may read a little under 0, which a simulator refuses.
    Some((quantity, Point { since: record.since, time: record.time, value: record.value.max(0.0) }))
}

/// A well was on stream wherever no uptime says otherwise.
fn mean_uptime(uptime: &Steps, from: f64, to: f64) -> f64 {
    let (days, on_stream) = uptime.integral(from, to);
    if to > from { 1.0 - (days - on_stream) / (to - from) } else { 1.0 }
}

fn last_within(points: &[Point], from: f64, to: f64) -> Option<f64> {
    let last = points[..points.partition_point(|point| point.time <= to + SLIVER)].last()?;
    (last.time > from + SLIVER && last.value > 0.0).then_some(last.value)
}

/// Adds the rates of oil, water and gas that follow from one time's liquid and ratios. Returns
/// whether the liquid had to count as oil.
fn add_phases(points: &mut BTreeMap<Quantity, Point>) -> bool {
    let [oil, water, liquid, cut, ratio] = [OilRate, WaterRate, LiquidRate, WaterCut, GasOilRatio]
        .map(|quantity| points.get(&quantity).map(|point| point.value));
    let Some(&model) = points.get(&OilRate).or(points.get(&LiquidRate)) else { return false };
    let cut = cut.map(|cut| cut.min(1.0));
    let water = water.or(match (liquid, oil, cut) {
        (Some(liquid), Some(oil), _) => Some(liquid - oil),
        (Some(liquid), None, Some(cut)) => Some(liquid * cut),
        (None, Some(oil), Some(cut)) if cut < 1.0 => Some(oil * cut / (1.0 - cut)),
        _ => None,
    });
    let has_only_liquid = oil.is_none() && water.is_none();
    let oil = oil.unwrap_or(model.value - water.unwrap_or(0.0));
    for (quantity, value) in
        [(OilRate, Some(oil)), (WaterRate, water), (GasRate, ratio.map(|ratio| ratio * oil))]
    {
        if let Some(value) = value {
            points.entry(quantity).or_insert(Point { value: value.max(0.0), ..model });
        }
    }
    has_only_liquid
}
