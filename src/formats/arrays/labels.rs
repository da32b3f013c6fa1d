//! The small arrays beside the properties: run names and wells.

use indexmap::IndexMap;

use super::array::{Array, ArrayIndex, Content};
use super::axes::Axes;
use super::lists::{allow, readable, run_names, texts};
use super::select::Set;
use crate::Result;
use crate::field::{Cell, Indices};
use crate::formats::context::ReadContext;
use crate::formats::options::Axis;
use crate::formats::vocabulary::{self, split_extension, split_folder};
use crate::formats::wells::Found;

pub(super) fn names(
    set: &Set,
    axes: &Axes,
    catalogue: &ArrayIndex,
    context: &ReadContext,
) -> Result<Vec<String>> {
    let (array, runs) = (set.variables[0].array, axes.size(Axis::Run));
    let mut lists = run_names(array, catalogue);
    // A list above the groups is of them all, in an order that nothing records.
    lists.retain(|list| !set.is_one_run || list.group() == set.source);
    let (lists, mut names) = (readable(lists, context), Vec::new());
    match lists.iter().find(|list| list.size() == runs) {
        Some(list) => {
            names = texts(list, context)?;
            if names.iter().any(String::is_empty) {
                context.warn(format!(
                    "{} has no name for some runs, so those runs are numbered",
                    list.path
                ));
            }
        }
        None => lists.iter().take(1).for_each(|list| {
            context.warn(format!(
                "{} has {} names for {runs} runs, and is passed over",
                list.path,
                list.size()
            ));
        }),
    }
    let own = split_folder(&set.source).1;
    let own = if set.source.len() < array.root { split_extension(own).0 } else { own };
    names.resize(runs, String::new());
    for (at, name) in names.iter_mut().enumerate().filter(|(_, name)| name.is_empty()) {
        *name = if axes.has(Axis::Run) || own.is_empty() {
            format!("run{}", at + 1)
        } else {
            own.into()
        };
    }
    Ok(names)
}

/// The wells in the group `wells`: a row of `name`, `cell` and `kind` for each connection.
pub(super) fn wells(
    array: &Array,
    catalogue: &ArrayIndex,
    context: &ReadContext,
) -> Result<Vec<Found>> {
    let column = |name: &str| {
        ArrayIndex::around(array).find_map(|group| {
            catalogue.in_group(&format!("{group}/wells")).find(|list| list.name() == name)
        })
    };
    let Some((names, cells)) = column("name").zip(column("cell")) else { return Ok(Vec::new()) };
    let width = cells.shown_shape().get(1).copied().unwrap_or(0);
    ensure!(
        cells.content == Content::Numbers
            && cells.shown_shape() == [names.size(), width]
            && (2..=3).contains(&width),
        "{} must have a row [i, j] or [i, j, layer] for each of {}",
        cells.path,
        names.path
    );
    let names = texts(names, context)?;
    let kinds = column("kind").map_or(Ok(Vec::new()), |kinds| texts(kinds, context))?;
    allow(cells, size_of::<f64>(), context)?;
    let mut wells = IndexMap::new();
    for (at, (name, row)) in names.into_iter().zip(cells.values()?.chunks_exact(width)).enumerate()
    {
        let cell =
            Cell::try_from(Indices(row.into())).map_err(|error| error.within(&cells.path))?;
        let kind = kinds.get(at).and_then(|kind| vocabulary::well_kind(kind));
        wells
            .entry(name.clone())
            .or_insert(Found { name, kind, cells: Vec::new() })
            .cells
            .push(cell);
    }
    Ok(wells.into_values().collect())
}
