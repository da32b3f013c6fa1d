//! Wells from a restart's IWEL, ZWEL and ICON.

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};

use super::header::{self, Header};
use super::records::Records;
use super::restart::Step;
use crate::Result;
use crate::field::{Cell, WellKind};
use crate::formats::context::ReadContext;
use crate::formats::message::few;
use crate::formats::wells::Found;

/// Items of a well in IWEL.
const CONNECTION_COUNT: usize = 4;
const TYPE: usize = 6;
/// Items of a connection in ICON: i, j and k from 1, and whether it is open.
const CELL: usize = 1;
const STATUS: usize = 5;

/// The wells of all steps so far, by name and by their place among those that were cut to it.
#[derive(Default)]
pub(super) struct WellHistory(IndexMap<(String, usize), Life>);

#[derive(Default)]
struct Life {
    /// The latest, since a well counts as a producer until it is first controlled.
    kind: Option<WellKind>,
    open: IndexSet<Cell>,
    shut: IndexSet<Cell>,
}

impl WellHistory {
    /// Adds a step's wells. Connections in fractures fold onto the `layers` of the rock.
    pub(super) fn add(
        &mut self,
        step: &Step,
        header: &Header,
        records: &mut Records,
        layers: usize,
        context: &ReadContext,
    ) -> Result<()> {
        let (count, most) = (header.item(header::WELLS), header.item(header::MOST_CONNECTIONS));
        let Some((wells, names)) =
            step.record("IWEL").zip(step.record("ZWEL")).filter(|_| count > 0)
        else {
            return Ok(());
        };
        let [per_well, per_name, per_connection] =
            [header::INTEGERS_PER_WELL, header::TEXTS_PER_WELL, header::INTEGERS_PER_CONNECTION]
                .map(|at| header.item(at));
        if per_well <= TYPE
            || per_name == 0
            || wells.count < count * per_well
            || names.count < count * per_name
        {
            context.warn("at some steps the restart's well arrays do not match its header, so the wells are not read from those steps; if wells are missing, send a wells file");
            return Ok(());
        }
        let (wells, names) = (records.integers(wells)?, records.texts(names)?);
        let connections =
            step.record("ICON").map_or(Ok(Vec::new()), |record| records.integers(record))?;
        let mut namesakes = HashMap::new();
        for (nth, (well, name)) in
            wells.chunks_exact(per_well).zip(names.iter().step_by(per_name)).take(count).enumerate()
        {
            if name.is_empty() {
                continue;
            }
            let place = *namesakes.entry(name).and_modify(|count| *count += 1).or_insert(0);
            let life = self.0.entry((name.clone(), place)).or_default();
            life.kind = match well[TYPE] {
                1 => Some(WellKind::Producer),
                2..=4 => Some(WellKind::Injector),
                _ => life.kind,
            };
            let own = connections.chunks_exact(per_connection.max(1)).skip(nth * most);
            for items in own.take(most.min(well[CONNECTION_COUNT].max(0) as usize)) {
                let index =
                    |axis: usize| usize::try_from(*items.get(CELL + axis)?).ok()?.checked_sub(1);
                let (Some(i), Some(j), Some(k)) = (index(0), index(1), index(2)) else { continue };
                let layer =
                    if header.shape().is_some_and(|shape| k < shape[2]) { k % layers } else { k };
                let cells = if items.get(STATUS).is_none_or(|&status| status > 0) {
                    &mut life.open
                } else {
                    &mut life.shut
                };
                cells.insert(Cell::layered(i, j, layer));
            }
        }
        Ok(())
    }

    /// Each well with the connections that were ever open; with all, if none was. Wells of one name
    /// are told apart by their cells, since a number could be taken for part of the true name.
    pub(super) fn wells(self, context: &ReadContext) -> Vec<Found> {
        let (mut wells, mut renamed) = (Vec::new(), IndexSet::new());
        for ((name, place), life) in &self.0 {
            let cells = if life.open.is_empty() { &life.shut } else { &life.open };
            let mut name = name.clone();
            if self.0.contains_key(&(name.clone(), 1)) {
                name.extend(cells.first().map(|cell| format!("_i{}_j{}", cell.i, cell.j)));
                name.extend(renamed.contains(&name).then(|| format!("_{}", place + 1)));
                renamed.insert(name.clone());
            }
            wells.push(Found { name, kind: life.kind, cells: cells.iter().copied().collect() });
        }
        if !renamed.is_empty() {
            context.warn(format!(
                "the restart cuts wells' names to eight letters, which gives several wells the same name; they are named after their cells, unless a wells file gives their names: {}",
                few(renamed)
            ));
        }
        wells
    }
}
