//! The hour that the clocks repeat in autumn, and the one that they skip in spring.

use std::collections::HashMap;

use jiff::civil::{Date, DateTime, Time};

use super::clock::{Moment, Times};
use super::columns::{Column, ColumnGroup};
use super::notes::Notes;
use crate::Result;
use crate::formats::number;
use crate::formats::table::SheetRow;
use crate::formats::time;
use crate::formats::time::zone::{self, Occurs};

/// One gauge's rows in a repeated hour, so far.
#[derive(Default)]
struct Passage {
    previous: Option<DateTime>,
    /// Whether the clock has been seen to go back.
    has_gone_back: bool,
    is_repeated: bool,
    line: usize,
}

impl Passage {
    /// Whether the next row, at this local time, lies in the second pass of the hour.
    fn is_second_pass(&mut self, local: DateTime) -> bool {
        let previous = self.previous.replace(local);
        self.has_gone_back |= previous.is_some_and(|previous| local < previous);
        // A table that is sorted by local time has the two passes side by side.
        let is_second = self.has_gone_back || previous == Some(local);
        self.is_repeated |= is_second;
        is_second
    }
}

/// Moves each row of a repeated hour's second pass to its true time, by the order of the rows. It
/// fails on a reading in an hour that never was.
pub(super) fn resolve(
    times: &mut Times,
    rows: &[SheetRow],
    group: &ColumnGroup,
    notes: &mut Notes,
) -> Result<()> {
    let occurrences: Vec<Occurs> = times.moments.iter().map(occurrence).collect();
    if occurrences.iter().all(|&occurs| occurs == Occurs::Once) {
        return Ok(());
    }
    let mut order: Vec<usize> = (0..rows.len()).collect();
    if is_newest_first(times) {
        order.reverse();
    }
    let mut passages = HashMap::<([&str; 3], Date), Passage>::new();
    let mut second_passes = HashMap::new();
    for index in order {
        let row = rows[index];
        let first_pass = times.of_rows[index];
        let Some(local) = times.moments[first_pass].local else { continue };
        match occurrences[first_pass] {
            Occurs::Once => {}
            Occurs::Never => {
                ensure!(
                    group
                        .values
                        .iter()
                        .all(|(heading, _)| number::is_absent(row.cell(heading.place))),
                    "line {}: {local} never was a time in this zone, because the clocks went forward then; if the logger keeps one offset all year, set zone to that, as in UTC+1",
                    row.line
                );
            }
            Occurs::Twice { days_apart } => {
                let gauge =
                    [Column::Well, Column::Measure, Column::Part].map(|role| group.cell(row, role));
                let passage = passages.entry((gauge, local.date())).or_default();
                passage.line = row.line;
                if passage.is_second_pass(local) {
                    times.of_rows[index] = *second_passes.entry(first_pass).or_insert_with(|| {
                        times.moments.push(later(&times.moments[first_pass], days_apart));
                        times.moments.len() - 1
                    });
                }
            }
        }
    }
    let unsure = passages.values().filter(|passage| !passage.is_repeated);
    if let Some(line) = unsure.map(|passage| passage.line).min() {
        notes.note(&format!("line {line} lies in the hour that is repeated when the clocks go back, and is read as of its first pass; if it is of the second, write its offset, such as +01:00"));
    }
    Ok(())
}

/// A date alone stands for its day, also where the clocks change at midnight.
fn occurrence(moment: &Moment) -> Occurs {
    match (moment.local, &moment.zone) {
        (Some(local), Some(zone)) if local.time() != Time::midnight() => zone::occurs(local, zone),
        _ => Occurs::Once,
    }
}

/// Whether more rows lie before the row above them than after it.
fn is_newest_first(times: &Times) -> bool {
    let steps = times.of_rows.windows(2);
    let steps = steps.map(|pair| times.moments[pair[1]].local.cmp(&times.moments[pair[0]].local));
    steps.map(|step| step as i64).sum::<i64>() < 0
}

fn later<'a>(moment: &Moment<'a>, days: f64) -> Moment<'a> {
    Moment {
        time: moment.time.map(|time| time + days),
        date: moment.date.and_then(|date| time::exactly_after(date, days)),
        ..moment.clone()
    }
}
