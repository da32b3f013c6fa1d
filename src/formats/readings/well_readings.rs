//! One well's readings at one time, from all the rows that tell of it.
//!
//! A volume becomes the rate while the well flowed: `rate = volume / (uptime * period)`. The rows of
//! a well's zones, or of a day's shifts, add up. Readings at several depths in one cell are averaged.
//! Two values of anything else are a conflict.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::cells::{Entries, Entry};
use super::label::{Form, StatedUnit};
use super::lexicon::Lexicon;
use super::notes::Notes;
use super::{Measure, Reading};
use crate::Result;
use crate::field::unit::Conversion;
use crate::field::{Quantity, Unit};

/// The days by which the time on stream may pass its period unremarked, as the clocks go back.
const AN_HOUR: f64 = 1.001 / 24.0;
/// Liquid may fall short of its oil or its water by this share, as each is rounded by itself.
const ROUNDING: f64 = 0.01;

/// An entry with the period that it covers.
#[derive(Clone, Copy)]
pub(super) struct Placed<'a> {
    pub entry: &'a Entry,
    /// The period's length, or none for a moment.
    pub days: Option<f64>,
    /// Whether the period is a day, so that a daily rate is its volume.
    pub is_of_day: bool,
}

impl Placed<'_> {
    fn is_volume(&self) -> bool {
        self.entry.form == Form::Volume || (self.entry.form == Form::Daily && self.is_of_day)
    }

    /// Returns the share of the period that an entry of uptime gives.
    fn share(&self) -> Option<f64> {
        match self.entry.label.unit? {
            StatedUnit::Plain(unit) => unit.convert(self.entry.value, Unit::Fraction).ok(),
            _ => Some(self.entry.days_on_stream()? / self.days?),
        }
    }

    /// Returns it as a reading. A rate that is given as a volume is in Sm3/d from here on, though
    /// it has yet to be divided by its days.
    fn reading(&self, time: Option<f64>) -> Reading {
        let Entry { place, measure, value, noise, noise_unit, label, .. } = *self.entry;
        let volume = label.unit.and_then(StatedUnit::volume).filter(|_| measure.is_rate());
        let factor = volume.and_then(|unit| unit.factor_to(Unit::Sm3).ok()).unwrap_or(1.0);
        let since = time.zip(self.days).map(|(time, days)| time - days);
        Reading {
            place,
            measure,
            value: value * factor,
            unit: volume.map(|_| Unit::Sm3PerDay).or(label.unit.and_then(StatedUnit::plain)),
            noise: noise.map(|noise| if noise_unit.is_some() { noise } else { noise * factor }),
            noise_unit,
            since: since.filter(|_| measure.can_cover_period()),
        }
    }
}

/// Combines the entries of one snapshot.
pub(super) struct Combiner<'a> {
    pub table: &'a Entries<'a>,
    pub lexicon: &'a Lexicon<'a>,
    pub notes: &'a mut Notes,
    pub time: Option<f64>,
}

impl Combiner<'_> {
    /// Adds one well's readings. Its entries are ordered by measure, and then by line.
    pub(super) fn add_well(
        &mut self,
        entries: &[Placed],
        readings: &mut Vec<Reading>,
    ) -> Result<()> {
        let first = readings.len();
        let uptime = self.uptime(entries);
        for of_gauge in entries.chunk_by(|a, b| a.entry.measure == b.entry.measure) {
            let measure = of_gauge[0].entry.measure;
            let reading = if measure == Measure::UPTIME {
                let reading = of_gauge[0].reading(self.time);
                uptime.map(|(value, _)| Reading { value, unit: Some(Unit::Fraction), ..reading })
            } else if self.adds_up(of_gauge) {
                self.sum(of_gauge, entries, uptime)?
            } else if of_gauge.iter().any(|placed| placed.entry.is_at_depth) {
                Some(self.mean(of_gauge)?)
            } else {
                Some(self.only_value(of_gauge)?)
            };
            readings.extend(reading);
        }
        self.check_rates(&readings[first..], &entries[0]);
        Ok(())
    }

    /// Names a line and its well, for a warning.
    fn note(&mut self, warning: &str, placed: &Placed) {
        let line = self.table.line(placed.entry);
        let well = self.lexicon.well_name(placed.entry.place);
        self.notes.list(warning, || format!("{well} on line {line}"));
    }

    /// Returns the entries without those of a row that stands twice, as where files were joined.
    fn without_copies<'e>(&self, entries: impl Iterator<Item = Placed<'e>>) -> Vec<Placed<'e>> {
        let mut entries: Vec<Placed> = entries.collect();
        if entries.len() > 1 {
            let mut seen = HashSet::new();
            entries.retain(|placed| {
                seen.insert(self.table.rows[placed.entry.row].cells.cells().collect::<Vec<_>>())
            });
        }
        entries
    }

    /// Returns the share of its period in which the well flowed, and that period's length.
    fn uptime(&mut self, entries: &[Placed]) -> Option<(f64, Option<f64>)> {
        let of_uptime = entries.iter().filter(|placed| placed.entry.measure == Measure::UPTIME);
        let of_uptime = self.without_copies(of_uptime.copied());
        let last = of_uptime.last()?;
        let slack = last.days.map_or(0.0, |days| AN_HOUR / days);
        let share = self.joint_share(&of_uptime, slack)?;
        let has_flowed =
            entries.iter().any(|placed| placed.is_volume() && placed.entry.value > 0.0);
        if share < 0.0 || (share == 0.0 && has_flowed) {
            self.note("these times on stream are negative, or are 0 though the well flowed, and are passed over", last);
            return None;
        }
        if share > 1.0 + slack {
            self.note(
                "these times on stream are longer than their period, so the well is taken to have flowed for all of it",
                last,
            );
        }
        Some((share.min(1.0), last.days))
    }

    /// Shifts follow one another, so their times add up where the period has room for that. Zones
    /// flow side by side, so the longest of them counts.
    fn joint_share(&self, of_uptime: &[Placed], slack: f64) -> Option<f64> {
        let mut parts = IndexMap::<_, Vec<f64>>::new();
        for placed in of_uptime {
            let row = &self.table.rows[placed.entry.row];
            parts.entry((row.part, row.measure)).or_default().push(placed.share()?);
        }
        let has_period = of_uptime.iter().all(|placed| placed.days.is_some());
        let of_parts = parts.values().filter_map(|shares| match shares.iter().sum::<f64>() {
            sum if has_period && sum <= 1.0 + slack => Some(sum),
            _ => shares.iter().copied().reduce(f64::max),
        });
        of_parts.reduce(f64::max)
    }

    /// Whether a gauge's entries are parts of a whole, as volumes are, and the rates of zones.
    fn adds_up(&self, of_gauge: &[Placed]) -> bool {
        let first = of_gauge[0];
        let measure = first.entry.measure;
        let part = self.table.rows[first.entry.row].part;
        let has_parts =
            of_gauge.iter().any(|placed| self.table.rows[placed.entry.row].part != part);
        match first.days {
            Some(_) if measure.is_rate() => true,
            _ => has_parts && (measure.is_rate() || measure.is_total()),
        }
    }

    /// Returns the sum of a gauge's entries, as a rate while the well flowed or as a total.
    fn sum(
        &mut self,
        of_gauge: &[Placed],
        of_well: &[Placed],
        uptime: Option<(f64, Option<f64>)>,
    ) -> Result<Option<Reading>> {
        let terms = self.without_copies(of_gauge.iter().copied());
        let first = terms[0];
        if terms.len() < of_gauge.len() {
            self.note("these rows are in the table twice, and count once", &first);
        }
        if terms.len() > 1 && uptime.is_none() && self.table.rows[first.entry.row].part.is_empty() {
            self.note("these wells have several rows for one period, which are added up", &first);
        }
        let uptime = uptime.filter(|&(share, days)| share > 0.0 && days == first.days);
        let share = uptime.map_or(1.0, |(share, _)| share);
        let mut sum = Reading { value: 0.0, noise: None, ..first.reading(self.time) };
        for term in &terms {
            let reading = term.reading(self.time);
            let factor = factor_between(&reading, &sum).filter(|_| term.days == first.days);
            let Some(factor) = factor else { return Err(self.conflict(&first, term)) };
            let weight = factor
                * match term.days {
                    Some(days) if term.is_volume() => (days * share).recip(),
                    // Each of several rates held only for the time on stream in its own row.
                    _ if terms.len() > 1 && uptime.is_some() => {
                        row_share(term, of_well).map_or(1.0, |of_row| of_row.min(1.0) / share)
                    }
                    _ => 1.0,
                };
            sum.value += weight * reading.value;
            if let Some(noise) = reading.noise {
                let noise = if reading.noise_unit.is_some() { noise } else { weight * noise };
                sum.noise = Some(sum.noise.map_or(noise, |earlier| earlier.hypot(noise)));
            }
        }
        ensure!(
            sum.value.is_finite(),
            "line {}: the rate overflows; check its volume and its time on stream",
            self.table.line(first.entry)
        );
        if sum.value < 0.0 && first.is_volume() {
            self.note("these volumes are negative, as corrections of earlier ones are, and are passed over", &first);
            return Ok(None);
        }
        Ok(Some(sum))
    }

    /// Returns the mean of the readings in one cell. The errors of one tool go together, so its
    /// noise is the mean of theirs, and does not shrink with their number.
    fn mean(&self, of_gauge: &[Placed]) -> Result<Reading> {
        let first = of_gauge[0].reading(self.time);
        let mut sum = 0.0;
        let mut noises = Vec::new();
        for placed in of_gauge {
            let reading = placed.reading(self.time);
            let conversion = match (reading.unit, first.unit) {
                (from, to) if from == to => Conversion::NONE,
                (Some(from), Some(to)) => Conversion::between(from, to)?,
                _ => {
                    return Err(invalid!(
                        "lines {} and {} are in the same cell, but only one states its unit; give both a unit",
                        self.table.line(of_gauge[0].entry),
                        self.table.line(placed.entry)
                    ));
                }
            };
            sum += conversion.apply(reading.value);
            let factor = if reading.noise_unit.is_some() { 1.0 } else { conversion.factor };
            let noise = reading.noise.filter(|_| reading.noise_unit == first.noise_unit);
            noises.extend(noise.map(|noise| noise * factor));
        }
        let noise = (!noises.is_empty()).then(|| noises.iter().sum::<f64>() / noises.len() as f64);
        Ok(Reading { value: sum / of_gauge.len() as f64, noise, ..first })
    }

    /// Returns the one value of a gauge. A monitor takes the later of two, since a historian sends
    /// corrections in that way and nobody is there to mend a refusal.
    fn only_value(&mut self, of_gauge: &[Placed]) -> Result<Reading> {
        let last = &of_gauge[of_gauge.len() - 1];
        let reading = last.reading(self.time);
        let rival =
            of_gauge.iter().rev().skip(1).find(|placed| placed.reading(self.time) != reading);
        if let Some(rival) = rival {
            if !self.lexicon.is_for_monitor() {
                return Err(self.conflict(rival, last));
            }
            let warning = "these readings conflict, and the later of each two is stored";
            self.notes.list(warning, || {
                describe_conflict(self.table, self.lexicon, rival.entry, last.entry)
            });
        }
        Ok(reading)
    }

    fn conflict(&self, earlier: &Placed, later: &Placed) -> crate::Error {
        let conflict = describe_conflict(self.table, self.lexicon, earlier.entry, later.entry);
        invalid!("{conflict}; give a gauge one reading for each time")
    }

    /// Warns of a well's rates that cannot be true.
    fn check_rates(&mut self, readings: &[Reading], placed: &Placed) {
        if readings.iter().any(|reading| reading.measure.is_rate() && reading.value < 0.0) {
            self.note(
                "these rates are negative, which the runs' never are; if they are injection, give that a column of its own",
                placed,
            );
        }
        let Some(liquid) = find(readings, Quantity::LiquidRate) else { return };
        for (quantity, name) in [(Quantity::WaterRate, "water"), (Quantity::OilRate, "oil")] {
            let part = find(readings, quantity);
            let part = part.and_then(|part| Some(part.value * factor_between(part, liquid)?));
            if part.is_some_and(|part| liquid.value < (1.0 - ROUNDING) * part) {
                let warning = format!(
                    "the liquid is less than the {name} here, though it is oil and water together; if that column holds oil, say so in the parameter columns"
                );
                self.note(&warning, placed);
            }
        }
    }
}

/// Returns what turns the unit of one reading into that of another, if that is known.
fn factor_between(from: &Reading, to: &Reading) -> Option<f64> {
    if from.unit == to.unit { Some(1.0) } else { from.unit?.factor_to(to.unit?).ok() }
}

fn find(readings: &[Reading], quantity: Quantity) -> Option<&Reading> {
    readings.iter().find(|reading| reading.measure == Measure::Quantity(quantity))
}

/// Returns the uptime that stands in the same row as an entry. The well's entries are in order.
fn row_share(term: &Placed, of_well: &[Placed]) -> Option<f64> {
    let wanted = (Measure::UPTIME, term.entry.row);
    let index =
        of_well.binary_search_by_key(&wanted, |placed| (placed.entry.measure, placed.entry.row));
    of_well[index.ok()?].share()
}

fn describe_conflict(table: &Entries, lexicon: &Lexicon, earlier: &Entry, later: &Entry) -> String {
    format!(
        "line {}: {} of well {:?} is {} here, but {} on line {}",
        table.line(later),
        later.measure.name(lexicon.site),
        lexicon.well_name(later.place),
        later.value,
        earlier.value,
        table.line(earlier)
    )
}
