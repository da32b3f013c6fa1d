//! Readings at a depth, as an RFT's and a log's are. Each moves from its well to a cell.
//!
//! Only a property is read at a depth. A well quantity is the whole well's, wherever its gauge is.

mod title;
mod wellbore;

use std::collections::HashMap;

pub(super) use self::title::{DepthKind, DepthTitle};
use self::wellbore::{Located, Wellbore};
use super::cells::{Entries, Entry};
use super::lexicon::Lexicon;
use super::notes::Notes;
use super::{Measure, Place};
use crate::Result;
use crate::field::{Geometry, LengthUnit};
use crate::formats::message::quoted;
use crate::formats::number::{self, HUGE, Notation};
use crate::formats::vocabulary::length_unit;

/// A table's column of depths.
pub(super) struct DepthColumn<'a> {
    pub place: usize,
    pub title: &'a str,
    pub stated: DepthTitle,
}

/// Moves each reading of a property in a well to the cell at its depth, and takes out those that
/// have no such cell. `table` has the entries' rows.
pub(super) fn place(
    entries: Vec<Entry>,
    table: &Entries,
    column: &DepthColumn,
    notation: &Notation,
    lexicon: &Lexicon,
    notes: &mut Notes,
) -> Result<Vec<Entry>> {
    let mut in_wells = entries.iter().filter(|entry| is_property_in_well(entry));
    if in_wells.all(|entry| number::is_absent(table.cell(entry, column.place))) {
        return Ok(entries);
    }
    let Some(geometry) = lexicon.site.geometry() else {
        do_without_geometry(&entries, table, column, lexicon, notes)?;
        return Ok(entries);
    };
    column.check_kind(notes)?;
    let mut placer = Placer {
        column,
        notation,
        lexicon,
        geometry,
        notes,
        wellbores: HashMap::new(),
        first_miss: None,
        would_fit_in: None,
    };
    let mut placed = Vec::with_capacity(entries.len());
    for entry in entries {
        let line = table.line(&entry);
        let moved = placer.place(entry, table.cell(&entry, column.place), line);
        placed.extend(moved.map_err(|error| error.within(format_args!("line {line}")))?);
    }
    if !placed.iter().any(|entry| entry.is_at_depth) {
        placer.explain_misses()?;
    }
    Ok(placed)
}

fn is_property_in_well(entry: &Entry) -> bool {
    matches!(entry.measure, Measure::Property(_)) && !matches!(entry.place, Place::Cell(_))
}

impl DepthColumn<'_> {
    /// Fails on depths that cannot be compared with the grid's.
    fn check_kind(&self, notes: &mut Notes) -> Result<()> {
        let title = quoted(self.title);
        let cause = match self.stated.kind {
            DepthKind::Subsea | DepthKind::Vertical => return Ok(()),
            DepthKind::Unstated => {
                notes.note(&format!(
                    "the column {title} is read as true vertical depth, from the same datum as the grid; title it \"tvd\" to say so"
                ));
                return Ok(());
            }
            DepthKind::FromRig => {
                "depths below the rig floor, whose height the dataset does not know"
            }
            DepthKind::Measured => {
                "measured depths, and the dataset does not know the wells' paths"
            }
        };
        Err(invalid!(
            "the column {title} holds {cause}. Add a column \"tvdss\" of true vertical depths from the grid's datum, or pass this one over with columns={}:ignore",
            self.title
        ))
    }
}

/// Leaves each reading to its whole well, unless a gauge has several at one time.
fn do_without_geometry(
    entries: &[Entry],
    table: &Entries,
    column: &DepthColumn,
    lexicon: &Lexicon,
    notes: &mut Notes,
) -> Result<()> {
    const CAUSE: &str = "the dataset has no geometry, so it does not know the depths of its cells";
    let mut depths = HashMap::new();
    for entry in entries.iter().filter(|entry| is_property_in_well(entry)) {
        let depth = table.cell(entry, column.place);
        ensure!(
            *depths.entry((entry.moment, entry.gauge())).or_insert(depth) == depth,
            "line {}: well {:?} is read at several depths, but {CAUSE}. Upload the runs with their EGRID file, or name each reading's cell in a column \"cell\" in place of the well and the depth",
            table.line(entry),
            lexicon.well_name(entry.place)
        );
    }
    notes.note(&format!(
        "{CAUSE}; the column {} is passed over, and each reading counts as the mean over its well's connections",
        quoted(column.title)
    ));
    Ok(())
}

struct Placer<'a> {
    column: &'a DepthColumn<'a>,
    notation: &'a Notation,
    lexicon: &'a Lexicon<'a>,
    geometry: &'a Geometry,
    notes: &'a mut Notes,
    wellbores: HashMap<usize, Wellbore>,
    /// The first reading that lay in no cell, described for a message.
    first_miss: Option<String>,
    /// Another unit, in which such a reading would have lain in one.
    would_fit_in: Option<LengthUnit>,
}

impl Placer<'_> {
    /// Returns the entry at the depth that `text` gives, or none if it has to be passed over.
    fn place(&mut self, entry: Entry, text: &str, line: usize) -> Result<Option<Entry>> {
        if !is_property_in_well(&entry) {
            return Ok(Some(entry));
        }
        if number::is_absent(text) {
            let warning = "these lines have no depth, so their readings count as the mean over the well's connections";
            self.notes.list(warning, || line.to_string());
            return Ok(Some(entry));
        }
        let name = self.lexicon.well_name(entry.place);
        let Place::Well(well) = entry.place else {
            // A monitor is fed unattended, so one unknown well must not stop the others' readings.
            if !self.lexicon.is_for_monitor() {
                self.lexicon.site.well(name)?;
            }
            let warning = "the model lacks these wells, so their readings at a depth have no cell and are not stored";
            self.notes.list(warning, || format!("{} on line {line}", quoted(name)));
            return Ok(None);
        };
        let Some((depth, unit)) = self.read_depth(text)? else {
            let warning = "these lines have a placeholder for their depth, and are passed over";
            self.notes.list(warning, || line.to_string());
            return Ok(None);
        };
        let position = self.locate(well, depth, unit, line);
        Ok(position.map(|at| Entry { place: Place::Cell(at), is_at_depth: true, ..entry }))
    }

    /// Reads a depth such as `2350.5` or `7710 ft`. With no unit, it is in that of the map.
    fn read_depth(&self, text: &str) -> Result<Option<(f64, LengthUnit)>> {
        let (digits, unit) = split_length(text);
        let unit = unit.or(self.column.stated.unit).unwrap_or(self.geometry.map_unit());
        let depth = self.notation.read(digits).map_err(|error| error.within("the depth"))?;
        Ok(depth.filter(|depth| depth.abs() < HUGE).map(|depth| (depth, unit)))
    }

    /// Returns the position of the well's cell at a depth, and warns of any doubt.
    fn locate(&mut self, well: usize, depth: f64, unit: LengthUnit, line: usize) -> Option<usize> {
        let site = self.lexicon.site;
        let name = &site.wells()[well].name;
        let wellbore = self.wellbores.entry(well);
        let wellbore = wellbore
            .or_insert_with(|| Wellbore::new(&site.wells()[well], site.grid(), self.geometry));
        let (position, warning) = match wellbore.locate(depth * unit.metres()) {
            Located::In(position) => return Some(position),
            Located::AmongSeveral(position) => (
                Some(position),
                "at these depths the well is open in several cells, and the reading is put in the one that is centred on it best; to choose another, give a column \"cell\" in place of the well",
            ),
            Located::OffPath(position) => (
                Some(position),
                "at these depths a deviated well has no connection, so the reading is put in the column of the nearest one",
            ),
            Located::InGap => {
                (None, "these readings lie between two active cells, and are passed over")
            }
            Located::Outside => {
                (None, "these readings lie above or below the reservoir, and are passed over")
            }
        };
        let reading = || format!("{name} at {depth} {} on line {line}", unit.name());
        self.notes.list(warning, reading);
        if position.is_none() && self.would_fit_in.is_none() {
            let other =
                if unit == LengthUnit::Feet { LengthUnit::Metres } else { LengthUnit::Feet };
            let fits = wellbore.locate(depth * other.metres()) != Located::Outside;
            self.would_fit_in = fits.then_some(other);
            let [top, base] = wellbore.reach().map(|metres| metres / unit.metres());
            self.first_miss.get_or_insert_with(|| {
                format!(
                    "the first is {}, where the reservoir reaches from {top:.1} to {base:.1} {}",
                    reading(),
                    unit.name()
                )
            });
        }
        position
    }

    /// Fails if readings missed the reservoir. It is called when none has found its cell.
    fn explain_misses(&self) -> Result<()> {
        let Some(first_miss) = &self.first_miss else { return Ok(()) };
        let mend = match self.would_fit_in.map(LengthUnit::name) {
            Some(unit) => format!(
                "The depths would fit in {unit}; if they are, title the column \"tvd ({unit})\""
            ),
            None => "Give true vertical depths, from the same datum as the grid".into(),
        };
        Err(invalid!(
            "no depth in the column {} lies in an active cell of its well; {first_miss}. {mend}",
            quoted(self.column.title)
        ))
    }
}

/// Splits the unit off a cell such as `7710 ft`.
fn split_length(text: &str) -> (&str, Option<LengthUnit>) {
    let digits = text.trim_end_matches(char::is_alphabetic);
    match length_unit(&text[digits.len()..]) {
        Some(unit) => (digits.trim_end(), Some(unit)),
        None => (text, None),
    }
}
