//! The runs' series: which quantities they have, and how each well is run.

use std::collections::BTreeSet;

use faer::Mat;
use serde::{Deserialize, Serialize};

use super::Kind;
use super::localisation::Point;
use super::trajectories::Trajectories;
use crate::field::{Quantity, Series, Site, Unit};
use crate::method::scaling::Scale;
use crate::method::segment::Segment;

/// How a well is run; a set of these is the bits of a byte.
pub(super) const SHUT: u8 = 1;
pub(super) const PRODUCING: u8 = 2;
pub(super) const INJECTING: u8 = 4;

/// What the rows of the ensemble's series are.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Wells {
    /// The well and the quantity of each, ascending.
    pub(super) rows: Vec<(usize, Quantity)>,
    /// Ascending. Their kinds follow those of the properties.
    pub(super) quantities: Vec<Quantity>,
    /// For each well and knot, the ways in which the runs have it run; 0 where they do not say.
    statuses: Vec<Vec<u8>>,
}

/// The way of running a well that a positive value of a quantity shows, if any.
pub(super) fn status_shown(quantity: Quantity) -> u8 {
    match quantity {
        Quantity::WaterInjectionRate | Quantity::GasInjectionRate => INJECTING,
        _ if quantity.is_rate() => PRODUCING,
        _ => 0,
    }
}

/// How a well is run, from those of its quantities that are known; 0 if none is a rate.
pub(super) fn status(values: impl Iterator<Item = (Quantity, f64)>) -> u8 {
    let rates = values.filter(|(quantity, value)| quantity.is_rate() && !value.is_nan());
    match rates.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())) {
        Some((_, 0.0)) => SHUT,
        Some((quantity, _)) => status_shown(quantity),
        None => 0,
    }
}

/// The property that a shut well's gauge reads, and what turns it into bar.
pub(super) fn pressure(site: &Site) -> Option<(usize, f64)> {
    let property = site.property("pressure").ok()?;
    Some((property, site.properties()[property].factor_to(Unit::Bar).ok()?))
}

impl Wells {
    /// Also gives each quantity's kind, and the series on the scale of [0, 1].
    pub(super) fn fit(site: &Site, segments: &[Segment]) -> (Self, Vec<Kind>, Trajectories) {
        let all: Vec<_> =
            segments.iter().map(|run| run.series().map(Series::with_derived)).collect();
        let vectors = all.iter().flatten().flat_map(Series::vectors);
        let index = |name: &str| site.wells().iter().position(|well| well.name == name);
        let rows: BTreeSet<_> =
            vectors.filter_map(|one| Some((index(&one.well)?, one.quantity))).collect();
        let quantities: BTreeSet<_> = rows.iter().map(|&(_, quantity)| quantity).collect();
        let mut wells = Self {
            rows: Vec::from_iter(rows),
            quantities: Vec::from_iter(quantities),
            statuses: Vec::new(),
        };

        let runs =
            all.iter().zip(segments).map(|(series, run)| wells.read(site, series.as_ref(), run));
        let mut runs: Vec<Simulated> = runs.collect();
        let kind = |&quantity: &Quantity| {
            let rows = (0..wells.rows.len()).filter(|&row| wells.rows[row].1 == quantity);
            let values =
                rows.flat_map(|row| runs.iter().flat_map(move |run| run.values.row(row).iter()));
            let known: Vec<f32> = values.copied().filter(|value| value.is_finite()).collect();
            Kind::of_quantity(quantity, Scale::of(if known.is_empty() { &[0.0] } else { &known }))
        };
        let kinds: Vec<Kind> = wells.quantities.iter().map(kind).collect();
        for run in &mut runs {
            for (values, &(_, quantity)) in run.values.row_iter_mut().zip(&wells.rows) {
                let scale =
                    kinds[wells.quantities.partition_point(|&known| known < quantity)].scale;
                values.iter_mut().for_each(|value| *value = scale.apply((*value).into()) as f32);
            }
        }
        let series = Trajectories::align(&Vec::from_iter(
            runs.iter().map(|run| (run.times, run.values.as_ref())),
        ));
        let statuses = |well: usize| {
            let at = |time: f64, run: &Simulated| {
                run.statuses[well]
                    .get(run.times.partition_point(|&own| own < time))
                    .copied()
                    .unwrap_or(0)
            };
            series
                .times
                .iter()
                .map(|&time| runs.iter().fold(0, |all, run| all | at(time, run)))
                .collect()
        };
        wells.statuses = (0..site.wells().len()).map(statuses).collect();
        (wells, kinds, series)
    }

    /// A run's rows within its trained time. A simulator writes 0 for what a shut well lacks: its
    /// gauge would read the reservoir, and its ratios are unknown.
    fn read<'a>(&self, site: &Site, series: Option<&'a Series>, run: &Segment) -> Simulated<'a> {
        let times = series.map_or(&[][..], Series::times);
        let times = &times[..times.partition_point(|&time| time <= run.until())];
        let mut values = Mat::full(self.rows.len(), times.len(), f32::NAN);
        for (row, &(well, quantity)) in values.row_iter_mut().zip(&self.rows) {
            let own = series.and_then(|series| series.values(&site.wells()[well].name, quantity));
            row.iter_mut().zip(own.unwrap_or_default()).for_each(|(to, from)| *to = *from);
        }
        let statuses = |well: usize| {
            let at = |step| {
                status(self.rows_of(well).map(|row| (self.rows[row].1, values[(row, step)].into())))
            };
            (0..times.len()).map(at).collect()
        };
        let statuses: Vec<Vec<u8>> = (0..site.wells().len()).map(statuses).collect();
        for (row, &(well, quantity)) in values.row_iter_mut().zip(&self.rows) {
            let reservoir = |time: f64| {
                let (property, in_bar) = pressure(site)?;
                let cell = site.gauge(well, property).positions[0];
                let shares = super::trajectories::locate(run.times(), time).into_iter();
                Some(
                    in_bar
                        * shares
                            .map(|(step, share)| share * f64::from(run.plane(step, property)[cell]))
                            .sum::<f64>(),
                )
            };
            for ((value, &time), &status) in row.iter_mut().zip(times).zip(&statuses[well]) {
                match quantity {
                    Quantity::Bhp if *value <= 0.0 => {
                        *value = reservoir(time).unwrap_or(f64::NAN) as f32
                    }
                    Quantity::Thp if *value <= 0.0 => *value = f32::NAN,
                    Quantity::WaterCut | Quantity::GasOilRatio if status & !PRODUCING != 0 => {
                        *value = f32::NAN
                    }
                    _ => {}
                }
            }
        }
        Simulated { times, values, statuses }
    }

    pub(super) fn rows_of(&self, well: usize) -> std::ops::Range<usize> {
        let before = |well: usize| self.rows.partition_point(|&(own, _)| own < well);
        before(well)..before(well + 1)
    }

    /// The ways in which the runs have a well run at some knots.
    pub(super) fn statuses(&self, well: usize, knots: [(usize, f64); 2]) -> u8 {
        let used = knots.into_iter().filter(|(_, share)| *share != 0.0);
        used.fold(0, |all, (knot, _)| all | self.statuses[well][knot])
    }
}

/// One run's series, in physical units.
struct Simulated<'a> {
    times: &'a [f64],
    /// Rows by times.
    values: Mat<f32>,
    /// For each well and time.
    statuses: Vec<Vec<u8>>,
}

impl super::Prior {
    /// The kind of a quantity, if the runs have it.
    pub(super) fn kind_of(&self, quantity: Quantity) -> Option<usize> {
        Some(self.properties() + self.wells.quantities.binary_search(&quantity).ok()?)
    }

    /// That of a row of the series, at the time of the answer.
    pub(super) fn point(&self, site: &Site, row: usize) -> Point {
        let (well, quantity) = self.wells.rows[row];
        let kind =
            self.properties() + self.wells.quantities.partition_point(|&known| known < quantity);
        Point { kind, place: self.place(&site.gauge(well, 0).positions), lag: 0.0 }
    }
}
