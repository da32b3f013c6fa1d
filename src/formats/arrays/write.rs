//! Saving a dataset as HDF5 that reads back the same.
//!
//! Runs of one length are stacked as the method's authors stack them, `[run, i, j, time]` with zeros
//! in inactive cells. Runs of different lengths get a group each.

use std::ops::Range;
use std::path::Path;

use hdf5::types::VarLenUnicode;
use hdf5::{Group, H5Type, Hyperslab, Location, SliceOrIndex};
use ndarray::{ArrayView, IxDyn};

use crate::field::{Dataset, Geometry, Grid, Run, Series, Site, WellKind};
use crate::formats::options::Axis;
use crate::formats::vocabulary::{STANDARD, among, key};
use crate::{Error, Progress, Result};

const CHUNK_VALUES: usize = 1 << 20;

pub(crate) fn write_dataset(dataset: &Dataset, path: &Path, progress: &Progress) -> Result<()> {
    let (site, runs) = (dataset.site(), dataset.runs());
    let file = hdf5::File::create(path).map_err(storage)?;
    write_site(&file, site).map_err(storage)?;
    let differ = runs.iter().any(|run| run.pore_volumes().is_some() || !run.absent().is_empty());
    let is_stacked = runs.iter().all(|run| run.steps() == runs[0].steps());
    if is_stacked || !differ {
        write_rock(&file, site, runs).map_err(storage)?;
    }
    if is_stacked {
        write_runs(&file, site, runs, progress)?;
    } else {
        for (at, run) in runs.iter().enumerate() {
            let group = file.create_group(&format!("run{}", at + 1)).map_err(storage)?;
            if differ {
                write_rock(&group, site, std::slice::from_ref(run)).map_err(storage)?;
            }
            write_runs(
                &group,
                site,
                std::slice::from_ref(run),
                &progress.part(1.0 / runs.len() as f64),
            )?;
        }
    }
    file.flush().and_then(|()| file.close()).map_err(storage)
}

fn storage(error: hdf5::Error) -> Error {
    super::h5::machine_failure(&error).unwrap_or_else(|| Error::Storage(error.to_string()))
}

fn write_site(file: &Group, site: &Site) -> hdf5::Result<()> {
    let grid = site.grid();
    if let Some(regions) = site.regions() {
        write_map(file, "region", grid, None, |_| regions.into())?;
    }
    site.geometry().map_or(Ok(()), |geometry| write_corners(file, grid, geometry))?;
    if site.wells().is_empty() {
        return Ok(());
    }
    let (mut names, mut kinds, mut cells) = (Vec::new(), Vec::new(), Vec::new());
    for well in site.wells() {
        let kind = well.kind.map_or("", |kind| match kind {
            WellKind::Producer => "producer",
            WellKind::Injector => "injector",
            WellKind::Observer => "observer",
        });
        for &cell in &well.connections {
            names.push(text(&well.name)?);
            kinds.push(text(kind)?);
            cells.extend(Vec::from(cell).into_iter().map(|index| index as u32));
        }
    }
    let wells = file.create_group("wells")?;
    array(&wells, "name", &[names.len()], &names)?;
    array(&wells, "kind", &[names.len()], &kinds)?;
    array(&wells, "cell", &[names.len(), grid.shape().len()], &cells).map(drop)
}

/// The active cells and the pore volumes: one map for all `runs` where they agree.
fn write_rock(group: &Group, site: &Site, runs: &[Run]) -> hdf5::Result<()> {
    let grid = site.grid();
    let each = |differ: fn(&Run) -> bool| Some(runs.len()).filter(|_| runs.iter().any(differ));
    write_map(group, "active", grid, each(|run| !run.absent().is_empty()), |at| {
        let mut active = vec![1u8; grid.active_cells()];
        runs[at].absent().iter().for_each(|&position| active[position as usize] = 0);
        active
    })?;
    if site.pore_volumes().is_none() {
        return Ok(());
    }
    let own = |at| site.pore_volumes_of(&runs[at]).unwrap_or_default().into();
    let stored = write_map(group, "porv", grid, each(|run| run.pore_volumes().is_some()), own)?;
    attribute(&stored, "units", "m3")
}

/// `x`, `y` and `z` as `[i, j, (k,) corner]`.
fn write_corners(file: &Group, grid: &Grid, geometry: &Geometry) -> hdf5::Result<()> {
    for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
        let own = |position| geometry.corners(position).map(|point| point[axis]);
        let values = spread(grid, (0..geometry.cells()).map(own), [f64::NAN; 8]);
        let shape = [grid.shape(), &[8]].concat();
        let stored = compressed::<f64>(file, name, &shape)?;
        stored.write_raw(values.as_flattened())?;
        attribute(&stored, "units", "m")?;
        attribute(&stored, "map_unit", geometry.map_unit().name())?;
    }
    Ok(())
}

/// A map with zeros in inactive cells, or one for each of so many `runs`.
fn write_map<T: H5Type + Copy + Default>(
    group: &Group,
    name: &str,
    grid: &Grid,
    runs: Option<usize>,
    of_run: impl Fn(usize) -> Vec<T>,
) -> hdf5::Result<hdf5::Dataset> {
    let stored = compressed::<T>(group, name, &[runs.as_slice(), grid.shape()].concat())?;
    for at in 0..runs.unwrap_or(1) {
        let region = runs.map(|_| at..at + 1).into_iter().chain(grid.shape().iter().map(|&n| 0..n));
        write_region(&stored, region.collect(), &spread(grid, of_run(at), T::default()))?;
    }
    Ok(stored)
}

fn spread<T: Copy>(grid: &Grid, active: impl IntoIterator<Item = T>, blank: T) -> Vec<T> {
    let mut all = vec![blank; grid.cells()];
    grid.active().iter().zip(active).for_each(|(&index, value)| all[index as usize] = value);
    all
}

/// In chunks of one index of the first axis.
fn compressed<T: H5Type>(
    group: &Group,
    name: &str,
    shape: &[usize],
) -> hdf5::Result<hdf5::Dataset> {
    let chunk = [&[1], &shape[1..]].concat();
    group.new_dataset::<T>().shape(shape).chunk(chunk).shuffle().deflate(1).create(name)
}

/// Writes runs of one length.
fn write_runs(group: &Group, site: &Site, runs: &[Run], progress: &Progress) -> Result<()> {
    write_labels(group, site, runs).map_err(storage)?;
    let (grid, steps) = (site.grid(), runs[0].steps());
    let shape = [&[runs.len()], grid.shape(), &[steps]].concat();
    let (rows, row_cells) = (shape[1], grid.cells() / shape[1]);
    let chunk_rows = (CHUNK_VALUES / (row_cells * steps)).clamp(1, rows);
    for property in 0..site.properties().len() {
        let stored = create(group, site, property, &shape, chunk_rows).map_err(storage)?;
        for (at, run) in runs.iter().enumerate() {
            for first in (0..rows).step_by(chunk_rows) {
                let last = rows.min(first + chunk_rows);
                let values = histories(site, run, property, first * row_cells..last * row_cells);
                let region: Vec<_> = [at..at + 1, first..last]
                    .into_iter()
                    .chain(shape[2..].iter().map(|&n| 0..n))
                    .collect();
                write_region(&stored, region, &values).map_err(storage)?;
            }
            progress.advance(1.0 / (runs.len() * site.properties().len()) as f64)?;
        }
    }
    Ok(())
}

fn write_labels(group: &Group, site: &Site, runs: &[Run]) -> hdf5::Result<()> {
    let names: Vec<_> = runs.iter().map(|run| text(run.name())).collect::<hdf5::Result<_>>()?;
    array(group, "names", &[runs.len()], &names)?;
    for (at, series) in runs.iter().enumerate().filter_map(|(at, run)| Some((at, run.series()?))) {
        write_series(&group.create_group(&format!("series/{at}"))?, series)?;
    }
    let steps = runs[0].steps();
    let time = if runs.iter().all(|run| run.times() == runs[0].times()) {
        array(group, "time", &[steps], runs[0].times())?
    } else {
        array(
            group,
            "time",
            &[runs.len(), steps],
            &runs.iter().flat_map(Run::times).copied().collect::<Vec<_>>(),
        )?
    };
    attribute(
        &time,
        "units",
        &site.start_date().map_or("days".into(), |date| format!("days since {date}")),
    )
}

/// In the layout that [`series`](super::series) reads.
fn write_series(group: &Group, series: &Series) -> hdf5::Result<()> {
    let (times, vectors) = (series.times(), series.vectors());
    let (mut wells, mut quantities, mut units) = (Vec::new(), Vec::new(), Vec::new());
    for vector in vectors {
        wells.push(text(&vector.well)?);
        quantities.push(text(vector.quantity.name())?);
        units.push(text(vector.quantity.unit().name())?);
    }
    for (name, texts) in [("well", wells), ("quantity", quantities), ("unit", units)] {
        array(group, name, &[vectors.len()], &texts)?;
    }
    array(group, "time", &[times.len()], times)?;
    let values: Vec<f32> = vectors.iter().flat_map(|vector| &vector.values).copied().collect();
    array(group, "values", &[vectors.len(), times.len()], &values).map(drop)
}

fn create(
    group: &Group,
    site: &Site,
    property: usize,
    shape: &[usize],
    chunk_rows: usize,
) -> hdf5::Result<hdf5::Dataset> {
    let own = &site.properties()[property];
    let is_taken =
        among(&key(&own.name), " names time active wells series soil swat sgas porv region x y z")
            || own.name.contains(['/', '#']);
    let name = match STANDARD.iter().find(|(name, ..)| *name == own.name) {
        Some((_, keyword, _)) => keyword.to_lowercase(),
        None if is_taken => format!("property{}", property + 1),
        None => own.name.clone(),
    };
    let chunk = [&[1, chunk_rows], &shape[2..]].concat();
    let stored = group
        .new_dataset::<f32>()
        .shape(shape)
        .chunk(chunk)
        .shuffle()
        .deflate(1)
        .create(name.as_str())?;
    let axes =
        Axis::ALL.into_iter().filter(|&axis| axis != Axis::K || shape.len() == Axis::ALL.len());
    attribute(&stored, "axes", &axes.map(Axis::name).collect::<Vec<_>>().join(","))?;
    attribute(&stored, "fieldlens_property", &own.name)?;
    own.unit.map_or(Ok(()), |unit| attribute(&stored, "units", unit.name()))?;
    Ok(stored)
}

/// A property by cell and then step, for a range of cell indices.
fn histories(site: &Site, run: &Run, property: usize, cells: Range<usize>) -> Vec<f32> {
    let (active, steps) = (site.grid().active(), run.steps());
    let [first, last] = [cells.start, cells.end]
        .map(|bound| active.partition_point(|&index| (index as usize) < bound));
    let mut values = vec![0.0; cells.len() * steps];
    let mut is_absent = vec![false; last - first];
    let absent = run.absent().iter().filter_map(|&at| (at as usize).checked_sub(first));
    absent.take_while(|&at| at < last - first).for_each(|at| is_absent[at] = true);
    for step in 0..steps {
        let plane = &run.snapshot(step)[property * active.len()..];
        for position in (first..last).filter(|&at| !is_absent[at - first]) {
            values[(active[position] as usize - cells.start) * steps + step] = plane[position];
        }
    }
    values
}

fn write_region<T: H5Type>(
    stored: &hdf5::Dataset,
    region: Vec<Range<usize>>,
    values: &[T],
) -> hdf5::Result<()> {
    let shape: Vec<usize> = region.iter().map(Range::len).collect();
    let slices: Vec<SliceOrIndex> = region.into_iter().map(Into::into).collect();
    stored.write_slice(ArrayView::from_shape(IxDyn(&shape), values)?, Hyperslab::from(slices))
}

fn array<T: H5Type>(
    group: &Group,
    name: &str,
    shape: &[usize],
    values: &[T],
) -> hdf5::Result<hdf5::Dataset> {
    group.new_dataset_builder().with_data(ArrayView::from_shape(IxDyn(shape), values)?).create(name)
}

fn attribute(location: &Location, name: &str, value: &str) -> hdf5::Result<()> {
    location.new_attr::<VarLenUnicode>().create(name)?.write_scalar(&text(value)?)
}

fn text(text: &str) -> hdf5::Result<VarLenUnicode> {
    text.parse().map_err(|error| format!("{text:?}: {error}").into())
}
