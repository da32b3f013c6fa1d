//! The small arrays beside the properties: run names, times, wells, and maps of the grid.

use indexmap::IndexMap;
use jiff::civil::DateTime;

use super::array::{Array, Catalogue, Content, TEXT_BYTES};
use super::axes::Axes;
use super::select::Set;
use crate::Result;
use crate::field::Cell;
use crate::formats::intake::{Intake, quoted};
use crate::formats::options::Axis;
use crate::formats::vocabulary::{self, among, key, split_extension, split_folder};
use crate::formats::wells::Found;
use crate::formats::{calendar, time};

pub(super) fn run_names<'a>(array: &Array, catalogue: &'a Catalogue) -> Vec<&'a Array> {
    let mut lists = catalogue.near(
        array,
        "names runnames casenames runs run cases case realization realisation member scenario",
    );
    lists.retain(|list| list.content != Content::Other && !list.shape.is_empty());
    lists
}

pub(super) fn time_lists<'a>(array: &Array, catalogue: &'a Catalogue) -> Vec<&'a Array> {
    let mut lists = catalogue.near(array, "time times timedays days day t dates date");
    lists.retain(|list| list.content != Content::Other && (1..=2).contains(&list.shape.len()));
    lists
}

/// An array's items as text.
pub(super) fn texts(array: &Array, intake: &Intake) -> Result<Vec<String>> {
    allow(array, TEXT_BYTES, intake)?;
    match array.content {
        Content::Texts => array.source.texts().map_err(|error| error.within(&array.path)),
        Content::Numbers => Ok(array.values()?.iter().map(f64::to_string).collect()),
        Content::Other => Ok(Vec::new()),
    }
}

/// Checks that there is room to read an array whose items take so many bytes.
pub(super) fn allow(array: &Array, bytes: usize, intake: &Intake) -> Result<()> {
    intake.budget.allow(&array.path, &[array.size(), bytes])?;
    // A chunk is unpacked whole, and may be far larger than the array.
    let chunk = array
        .source
        .chunk()
        .unwrap_or_default()
        .iter()
        .fold(1, |size: usize, &n| size.saturating_mul(n));
    if chunk > array.size() {
        intake.budget.allow(format_args!("a chunk of {}", array.path), &[chunk, bytes])?;
    }
    Ok(())
}

pub(super) fn names(
    set: &Set,
    axes: &Axes,
    catalogue: &Catalogue,
    intake: &Intake,
) -> Result<Vec<String>> {
    let (array, runs) = (set.variables[0].array, axes.size(Axis::Run));
    let mut lists = run_names(array, catalogue);
    // A list above the groups is of them all, in an order that nothing records.
    lists.retain(|list| !set.is_one_run || list.group() == set.source);
    let mut names = Vec::new();
    match lists.iter().find(|list| {
        list.size() == runs || (list.content == Content::Texts && list.shape[0] == runs)
    }) {
        // netCDF keeps each name as a row of letters.
        Some(list) => {
            names = texts(list, intake)?
                .chunks((list.size() / runs).max(1))
                .map(<[_]>::concat)
                .collect()
        }
        None => lists.iter().take(1).for_each(|list| {
            intake.warn(format!(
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

/// The time of each step, for all runs alike or for each in turn.
pub(super) struct Times {
    /// None where the file has no times.
    pub days: Option<Vec<f64>>,
    pub origin: Option<DateTime>,
}

pub(super) fn times(
    array: &Array,
    axes: &Axes,
    catalogue: &Catalogue,
    intake: &Intake,
) -> Result<Times> {
    let (runs, steps) = (axes.size(Axis::Run), axes.size(Axis::Time));
    let lists = time_lists(array, catalogue);
    let Some(list) =
        lists.iter().find(|list| list.size() == steps || list.shown_shape() == [runs, steps])
    else {
        for list in lists.iter().take(1) {
            intake.warn(format!(
                "{} has {} times for {steps} steps, and is passed over; if the axes are not {}, set the option axes",
                list.path,
                list.size(),
                axes.names()
            ));
        }
        return Ok(Times { days: None, origin: None });
    };
    if list.content == Content::Texts
        || among(&key(list.name()), "date dates") && list.unit().is_none()
    {
        return dated(&texts(list, intake)?).map_err(|error| error.within(&list.path));
    }
    allow(list, size_of::<f64>(), intake)?;
    let unit = list.unit().map_or("days".into(), |unit| unit.to_lowercase());
    let (tick, since) = unit
        .split_once(" since ")
        .map_or((unit.as_str(), None), |(tick, since)| (tick, Some(since.trim())));
    let per_day = time::per_day(tick);
    let standard = |name: String| among(&key(&name), "standard gregorian prolepticgregorian");
    let origin = since.and_then(calendar::date).filter(|_| {
        per_day.is_some() && list.source.text_attribute("calendar").is_none_or(standard)
    });
    if per_day.is_none() || origin.is_none() && since.is_some() {
        intake.warn(format!(
            "{}: the unit {} or its calendar is not understood, so the times have no dates",
            list.path,
            quoted(&unit)
        ));
    }
    Ok(Times {
        days: Some(list.values()?.iter().map(|time| time / per_day.unwrap_or(1.0)).collect()),
        origin,
    })
}

fn dated(texts: &[String]) -> Result<Times> {
    let date = |text: &String| {
        calendar::date(text)
            .ok_or_else(|| invalid!("{} is not a date such as 2024-03-31", quoted(text)))
    };
    let numbers: Option<Vec<f64>> = texts.iter().map(|text| text.parse().ok()).collect();
    match (texts.iter().map(date).collect::<Result<Vec<_>>>(), numbers) {
        (Ok(dates), _) => {
            let origin = dates.iter().min().map(|first| first.date().into());
            Ok(Times {
                days: dates.iter().map(|&date| Some(time::days_between(origin?, date))).collect(),
                origin,
            })
        }
        (Err(_), days @ Some(_)) => Ok(Times { days, origin: None }),
        (Err(error), None) => Err(error),
    }
}

/// A value for each cell, in C order, from an array that has the properties' axes but run and time.
pub(super) fn map(
    array: &Array,
    axes: &Axes,
    spellings: &str,
    catalogue: &Catalogue,
    intake: &Intake,
) -> Result<Option<Vec<f64>>> {
    let spatial =
        axes.order.iter().filter_map(|&axis| Some((axes.size(axis), axes.cell_stride(axis)?)));
    let (shape, strides): (Vec<usize>, Vec<usize>) = spatial.unzip();
    let maps = catalogue.near(array, spellings);
    let map = maps.iter().find(|map| map.content == Content::Numbers && map.shown_shape() == shape);
    map.map(|map| allow(map, 1, intake).and_then(|()| map.gather(strides))).transpose()
}

/// The wells in the group `wells`: a row of `name`, `cell` and `kind` for each connection.
pub(super) fn wells(array: &Array, catalogue: &Catalogue, intake: &Intake) -> Result<Vec<Found>> {
    let column = |name: &str| {
        Catalogue::around(array).find_map(|group| {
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
    let names = texts(names, intake)?;
    let kinds = column("kind").map_or(Ok(Vec::new()), |kinds| texts(kinds, intake))?;
    allow(cells, size_of::<f64>(), intake)?;
    let mut wells = IndexMap::new();
    for (at, (name, row)) in names.into_iter().zip(cells.values()?.chunks_exact(width)).enumerate()
    {
        let cell = Cell::try_from(row.iter().map(|&index| index as i64).collect::<Vec<_>>())
            .map_err(|error| error.within(&cells.path))?;
        let kind = kinds.get(at).and_then(|kind| vocabulary::well_kind(kind));
        wells
            .entry(name.clone())
            .or_insert(Found { name, kind, cells: Vec::new() })
            .cells
            .push(cell);
    }
    Ok(wells.into_values().collect())
}
