//! Wells: reading a wells file, and placing wells on the grid.

mod json;
mod table;

use std::fs::File;
use std::io::Read;
use std::ops::RangeInclusive;

use encoding_rs::{Encoding, WINDOWS_1252};
use indexmap::{IndexMap, IndexSet};

use super::context::ReadContext;
use super::message::{few, io_failure, quoted};
use super::options::Layers;
use super::table::workbook;
use super::{InputFile, text, vocabulary};
use crate::field::{Cell, Grid, Well, WellKind};
use crate::{Error, Result};

const MOST_BYTES: u64 = 16 << 20;

/// A well from a simulator's or an array file, in zero-based cells of that file's grid.
#[derive(Debug, Clone)]
pub(super) struct Found {
    pub name: String,
    pub kind: Option<WellKind>,
    pub cells: Vec<Cell>,
}

/// One row of a wells file, with its indices as written.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
struct Interval {
    i: i64,
    j: i64,
    /// None for the whole column.
    layers: Option<RangeInclusive<i64>>,
}

/// The wells of a wells file.
#[derive(Debug, Default)]
pub(super) struct Listed {
    wells: IndexMap<String, (Option<WellKind>, IndexSet<Interval>)>,
    unnamed: IndexSet<Interval>,
}

impl Listed {
    fn add(&mut self, name: &str, kind: &str, interval: Interval, context: &ReadContext) {
        let name = match name.trim_matches(|c: char| c.is_whitespace() || c.is_control()) {
            "" => format!("W{:02}", self.unnamed.insert_full(interval.clone()).0 + 1),
            name => name.into(),
        };
        let known = vocabulary::well_kind(kind);
        if known.is_none() && !super::number::is_absent(kind) {
            context.warn(format!(
                "wells: the kind {} is not producer, injector or observer, so wells of that kind are kept without one",
                quoted(kind)
            ));
        }
        let (kind, intervals) = self.wells.entry(name).or_default();
        *kind = kind.or(known);
        intervals.insert(interval);
    }
}

pub(super) fn read(file: &InputFile, context: &ReadContext) -> Result<Listed> {
    let mut bytes = Vec::new();
    File::open(&file.path)
        .and_then(|content| content.take(MOST_BYTES + 1).read_to_end(&mut bytes))
        .map_err(io_failure)
        .and_then(|_| parse(&bytes, context))
        .map_err(|error| error.within(format_args!("wells file {}", file.name)))
}

pub(super) fn parse(bytes: &[u8], context: &ReadContext) -> Result<Listed> {
    if bytes.len() as u64 > MOST_BYTES {
        return Err(Error::TooLarge(format!(
            "it has over {MOST_BYTES} bytes; list only the wells"
        )));
    }
    if workbook::recognises(bytes) {
        let (listed, warning) = workbook::read(bytes, None, |text| parse_text(text, context))?;
        warning.inspect(|warning| context.warn(format!("wells: {warning}")));
        return Ok(listed);
    }
    let declared = context.options.encoding.as_ref().map(|label| {
        Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
            invalid!("encoding: {} is unknown; give a name such as windows-1251", quoted(label))
        })
    });
    let declared = declared.transpose()?;
    let listed = parse_text(&text::decode_or(bytes, declared.unwrap_or(WINDOWS_1252))?, context)?;
    let guessed = declared.is_none() && text::unicode(bytes).is_none();
    if let Some(name) = listed.wells.keys().find(|name| guessed && !name.is_ascii()) {
        context.warn(format!(
            "wells: the file is not Unicode, and is read as windows-1252; if {name:?} is misspelt, set the option encoding"
        ));
    }
    Ok(listed)
}

fn parse_text(text: &str, context: &ReadContext) -> Result<Listed> {
    let listed = if text::is_json(text) {
        json::parse(text, context)?
    } else {
        table::parse(text, context)?
    };
    ensure!(!listed.wells.is_empty(), "it lists no well");
    Ok(listed)
}

/// Places the wells of a wells file. One that misses the reservoir is an error.
pub(super) fn place_listed(
    listed: &Listed,
    grid: &Grid,
    context: &ReadContext,
) -> Result<Vec<Well>> {
    let base = context.options.index_base;
    let place = |base: usize| -> Result<Vec<Found>> {
        let well =
            |(name, (kind, intervals)): (&String, &(Option<WellKind>, IndexSet<Interval>))| {
                let cells = cells_of(intervals, grid, base, context)
                    .map_err(|error| error.within(format_args!("well {name:?}")))?;
                Ok(Found { name: name.clone(), kind: *kind, cells })
            };
        listed.wells.iter().map(well).collect()
    };
    let found = place(base).map_err(|error| match error {
        Error::Invalid(message) if place(1 - base).is_ok() => {
            invalid!("{message}. All wells fit if the file counts from {0}: set the option index_base to {0}", 1 - base)
        }
        Error::Invalid(message) => invalid!("{message}. Cells are counted from {base}; the option index_base changes that"),
        other => other,
    })?;
    let spread = listed
        .wells
        .iter()
        .filter(|(_, (_, rows))| rows.len() > 1 && rows.iter().all(|row| row.layers.is_none()));
    let spread = few(spread.map(|(name, _)| name));
    if !spread.is_empty() {
        context.warn(format!(
            "these wells are listed at several cells, so their gauges read the mean over those cells: {spread}"
        ));
    }
    place_found(found, grid, context)
}

fn cells_of(
    intervals: &IndexSet<Interval>,
    grid: &Grid,
    base: usize,
    context: &ReadContext,
) -> Result<Vec<Cell>> {
    let (shape, mut cells) = (grid.shape(), Vec::new());
    let index = |written: i64, size: usize| {
        usize::try_from(written).ok()?.checked_sub(base).filter(|&index| index < size)
    };
    for interval in intervals {
        let outside = || invalid!("cell {interval} is outside the grid of shape {shape:?}");
        let (i, j) =
            index(interval.i, shape[0]).zip(index(interval.j, shape[1])).ok_or_else(outside)?;
        let depth = shape.get(2).copied();
        let layers = interval.layers.as_ref().map(|layers| {
            let index = |&layer| index(layer, depth.unwrap_or(usize::MAX)).ok_or_else(outside);
            Ok(index(layers.start())?..=index(layers.end())?)
        });
        match (layers.transpose()?, depth, context.options.layers) {
            (layers, Some(depth), _) => {
                context.budget.spend("its connections", &[depth, size_of::<Cell>()])?;
                let layers =
                    layers.unwrap_or(0..=depth - 1).map(|layer| Cell::layered(i, j, layer));
                cells.extend(
                    layers.filter(|&cell| interval.layers.is_some() || grid.position(cell).is_ok()),
                );
            }
            (Some(layers), None, Layers::One(layer)) if !layers.contains(&layer) => {}
            _ => cells.push(Cell::flat(i, j)),
        }
    }
    // A well may well miss the one layer that was asked for.
    let excused = matches!(context.options.layers, Layers::One(_));
    ensure!(
        excused || cells.iter().any(|&cell| grid.position(cell).is_ok()),
        "cell {} is inactive",
        intervals[0]
    );
    Ok(cells)
}

/// Places wells, without the connections and wells that miss the active cells.
pub(super) fn place_found(
    found: Vec<Found>,
    grid: &Grid,
    context: &ReadContext,
) -> Result<Vec<Well>> {
    let on_grid = |cell: &Cell| match (grid.shape().len(), context.options.layers) {
        (3, _) => Some(*cell),
        (_, Layers::One(layer)) if cell.layer.is_some_and(|own| own != layer) => None,
        _ => Some(Cell::flat(cell.i, cell.j)),
    };
    let (mut wells, mut unconnected, mut trimmed) = (Vec::new(), Vec::new(), Vec::new());
    for well in found {
        let cells: IndexSet<Cell> = well.cells.iter().filter_map(on_grid).collect();
        let active: Vec<Cell> =
            cells.iter().copied().filter(|&cell| grid.position(cell).is_ok()).collect();
        if active.is_empty() {
            unconnected.push(well.name);
            continue;
        }
        if active.len() < cells.len() {
            trimmed.push(well.name.clone());
        }
        wells.push(Well::new(well.name, well.kind, active)?);
    }
    if !unconnected.is_empty() {
        context.warn(format!(
            "these wells have no connection to an active cell, and are left out: {}",
            few(unconnected)
        ));
    }
    if !trimmed.is_empty() {
        context.warn(format!(
            "these wells lose their connections to inactive cells: {}",
            few(trimmed)
        ));
    }
    Ok(wells)
}

impl std::fmt::Display for Interval {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { i, j, layers } = self;
        match layers.clone().map(RangeInclusive::into_inner) {
            None => write!(f, "[{i}, {j}]"),
            Some((top, bottom)) if top == bottom => write!(f, "[{i}, {j}, {top}]"),
            Some((top, bottom)) => write!(f, "[{i}, {j}, {top} to {bottom}]"),
        }
    }
}

/// What a column of a wells table, or a member of a JSON well, holds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum WellColumn {
    Name,
    I,
    J,
    Top,
    Bottom,
    Kind,
}

impl WellColumn {
    /// Which of the labels is this column's. Earlier spellings win: `i` over `x`, which may be in metres.
    fn among<'a>(self, labels: impl Iterator<Item = &'a str>) -> Option<usize> {
        let spellings = match self {
            Self::Name => {
                "wellname well wellborename name wells wellid wellbore wname uwi label id"
            }
            Self::I => "i iindex indexi celli icell gridi iloc ihead headi iw ix xindex x",
            Self::J => "j jindex indexj cellj jcell gridj jloc jhead headj jw jy iy yindex y",
            Self::Top => "k k1 ktop kupper kfrom layer toplayer kindex indexk cellk kcell gridk iz",
            Self::Bottom => "k2 kbottom kbot klower kto bottomlayer",
            Self::Kind => "kind type welltype wellkind role purpose",
        };
        let bare = |label| vocabulary::split_note(label).map_or(label, |(name, _)| name);
        let keys: Vec<String> = labels.map(|label| vocabulary::key(bare(label))).collect();
        spellings.split(' ').find_map(|spelling| keys.iter().position(|key| key == spelling))
    }
}

/// An index, which a spreadsheet or NumPy may have written as `12.0`, `12,00` or `1.2e+01`.
fn whole_number(text: &str) -> Result<i64> {
    let number = text.trim().replace(',', ".").replace('−', "-").parse::<f64>().ok();
    number.filter(|number| number.fract() == 0.0).map(|number| number as i64).ok_or_else(|| {
        invalid!("{} is not a whole number; give the cell's index, not a coordinate", quoted(text))
    })
}

impl Interval {
    /// From the text under each column.
    fn read<'a>(text: impl Fn(WellColumn) -> &'a str) -> Result<Self> {
        let index = |column, name| whole_number(text(column)).map_err(|error| error.within(name));
        let layer = |column| {
            (!super::number::is_absent(text(column))).then(|| index(column, "layer")).transpose()
        };
        let (top, bottom) = (layer(WellColumn::Top)?, layer(WellColumn::Bottom)?);
        let layers = top.or(bottom).zip(bottom.or(top)).map(|(a, b)| a.min(b)..=a.max(b));
        Ok(Self { i: index(WellColumn::I, "i")?, j: index(WellColumn::J, "j")?, layers })
    }
}
