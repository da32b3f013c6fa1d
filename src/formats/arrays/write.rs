//! Saving a dataset as HDF5 that reads back the same, and that is also netCDF-4.
//!
//! Runs of one length are stacked as the method's authors stack them, `[run, i, j, time]` with zeros
//! in inactive cells. Runs of different lengths get a group each.

use std::ops::Range;
use std::path::Path;

use hdf5::{H5Type, Hyperslab, SliceOrIndex};
use ndarray::{ArrayView, IxDyn};

use crate::field::{Dataset, Geometry, Grid, Run, Series, Site, WellKind};
use crate::formats::netcdf::{
    GRID_DIMENSIONS, GroupWriter, LabelType, column_centres, describe_map_coordinate, text,
    text_attribute,
};
use crate::formats::options::Axis;
use crate::formats::vocabulary::{STANDARD, among, key};
use crate::{Error, Progress, Result};

const CHUNK_VALUES: usize = 1 << 20;
/// The columns' centres on the map, for plots. `x` and `y` are the cells' corners.
const CENTRES: [&str; 2] = ["x_centre", "y_centre"];
/// The keys of the names that the file needs for other things than a property.
const RESERVED: &str = " names time active wells series soil swat sgas porv region x y z \
    run step i j k corner xcentre ycentre";

pub(crate) fn write_dataset(dataset: &Dataset, path: &Path, progress: &Progress) -> Result<()> {
    let site = dataset.site();
    let runs = dataset.runs();
    let label_type = LabelType::load(path.parent().unwrap_or(path)).map_err(storage)?;
    let file = hdf5::File::create(path).map_err(storage)?;
    let mut root = GroupWriter::new(file.as_group().map_err(storage)?, label_type);
    let centres = site.geometry().map(|geometry| column_centres(site.grid(), geometry));
    write_grid(&mut root, site.grid(), centres.as_deref()).map_err(storage)?;
    write_site(&mut root, site).map_err(storage)?;
    if runs.iter().all(|run| run.steps() == runs[0].steps()) {
        write_runs(&mut root, site, runs, progress)?;
        write_rock(&mut root, site, runs).map_err(storage)?;
    } else {
        let rocks_differ =
            runs.iter().any(|run| run.pore_volumes().is_some() || !run.absent().is_empty());
        if !rocks_differ {
            write_rock(&mut root, site, runs).map_err(storage)?;
        }
        for (at, run) in runs.chunks(1).enumerate() {
            let mut group = root.subgroup(&format!("run{}", at + 1)).map_err(storage)?;
            write_grid(&mut group, site.grid(), centres.as_deref()).map_err(storage)?;
            write_runs(&mut group, site, run, &progress.part(1.0 / runs.len() as f64))?;
            if rocks_differ {
                write_rock(&mut group, site, run).map_err(storage)?;
            }
            group.finish().map_err(storage)?;
        }
    }
    root.finish().map_err(storage)?;
    file.flush().and_then(|()| file.close()).map_err(storage)
}

fn storage(error: hdf5::Error) -> Error {
    super::h5::machine_failure(&error).unwrap_or_else(|| Error::Storage(error.to_string()))
}

fn grid_dimensions(grid: &Grid) -> &'static [&'static str] {
    &GRID_DIMENSIONS[..grid.shape().len()]
}

/// Writes the grid's coordinates. Each group of runs has them, so that it opens by itself.
fn write_grid(
    group: &mut GroupWriter,
    grid: &Grid,
    centres: Option<&[[f64; 2]]>,
) -> hdf5::Result<()> {
    for (name, &size) in GRID_DIMENSIONS.into_iter().zip(grid.shape()) {
        group.counted_dimension(name, size)?;
    }
    let Some(centres) = centres else { return Ok(()) };
    for (axis, name) in CENTRES.into_iter().enumerate() {
        let values: Vec<f64> = centres.iter().map(|centre| centre[axis]).collect();
        describe_map_coordinate(&group.array(name, &GRID_DIMENSIONS[..2], &values)?, axis)?;
    }
    Ok(())
}

/// Makes the columns' centres the coordinates of an array, if the site has them.
fn place_on_map(stored: &hdf5::Dataset, site: &Site) -> hdf5::Result<()> {
    match site.geometry() {
        Some(_) => text_attribute(stored, "coordinates", &CENTRES.join(" ")),
        None => Ok(()),
    }
}

fn write_site(root: &mut GroupWriter, site: &Site) -> hdf5::Result<()> {
    if let Some(regions) = site.regions() {
        write_map(root, "region", site, None, |_| regions.into())?;
    }
    if let Some(geometry) = site.geometry() {
        write_corners(root, site.grid(), geometry)?;
    }
    if site.wells().is_empty() {
        return Ok(());
    }
    write_wells(root.subgroup("wells")?, site)
}

/// Writes a row for each connection of each well.
fn write_wells(mut group: GroupWriter, site: &Site) -> hdf5::Result<()> {
    let mut names = Vec::new();
    let mut kinds = Vec::new();
    let mut cells = Vec::new();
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
    group.counted_dimension("connection", names.len())?;
    group.counted_dimension("axis", site.grid().shape().len())?;
    group.array("name", &["connection"], &names)?;
    group.array("kind", &["connection"], &kinds)?;
    group.array("cell", &["connection", "axis"], &cells)?;
    group.finish()
}

/// The active cells and the pore volumes: one map for all `runs` where they agree.
fn write_rock(group: &mut GroupWriter, site: &Site, runs: &[Run]) -> hdf5::Result<()> {
    let each = |differ: fn(&Run) -> bool| Some(runs.len()).filter(|_| runs.iter().any(differ));
    write_map(group, "active", site, each(|run| !run.absent().is_empty()), |at| {
        let mut active = vec![1u8; site.grid().active_cells()];
        runs[at].absent().iter().for_each(|&position| active[position as usize] = 0);
        active
    })?;
    if site.pore_volumes().is_none() {
        return Ok(());
    }
    let volumes = |at| site.pore_volumes_of(&runs[at]).unwrap_or_default().into();
    let stored = write_map(group, "porv", site, each(|run| run.pore_volumes().is_some()), volumes)?;
    text_attribute(&stored, "units", "m3")
}

/// `x`, `y` and `z` as `[i, j, (k,) corner]`.
fn write_corners(root: &mut GroupWriter, grid: &Grid, geometry: &Geometry) -> hdf5::Result<()> {
    root.counted_dimension("corner", 8)?;
    let dimensions = [grid_dimensions(grid), &["corner"]].concat();
    for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
        let corners = |position| geometry.corners(position).map(|point| point[axis]);
        let values = spread(grid, (0..geometry.cells()).map(corners), [f64::NAN; 8]);
        let stored = compressed::<f64>(root, name, &dimensions)?;
        stored.write_raw(values.as_flattened())?;
        text_attribute(&stored, "units", "m")?;
        text_attribute(&stored, "map_unit", geometry.map_unit().name())?;
    }
    Ok(())
}

/// A map with zeros in inactive cells, or one for each of so many `runs`.
fn write_map<T: H5Type + Copy + Default>(
    group: &mut GroupWriter,
    name: &str,
    site: &Site,
    runs: Option<usize>,
    of_run: impl Fn(usize) -> Vec<T>,
) -> hdf5::Result<hdf5::Dataset> {
    let grid = site.grid();
    let dimensions = [runs.map(|_| "run").as_slice(), grid_dimensions(grid)].concat();
    let stored = compressed::<T>(group, name, &dimensions)?;
    for at in 0..runs.unwrap_or(1) {
        let region = runs.map(|_| at..at + 1).into_iter().chain(grid.shape().iter().map(|&n| 0..n));
        write_region(&stored, region.collect(), &spread(grid, of_run(at), T::default()))?;
    }
    place_on_map(&stored, site)?;
    Ok(stored)
}

fn spread<T: Copy>(grid: &Grid, active: impl IntoIterator<Item = T>, blank: T) -> Vec<T> {
    let mut all = vec![blank; grid.cells()];
    grid.active().iter().zip(active).for_each(|(&index, value)| all[index as usize] = value);
    all
}

/// In chunks of one index of the first axis.
fn compressed<T: H5Type>(
    group: &mut GroupWriter,
    name: &str,
    dimensions: &[&str],
) -> hdf5::Result<hdf5::Dataset> {
    let mut chunk = group.shape(dimensions);
    chunk[0] = 1;
    group.empty_array::<T>(name, dimensions, Some(chunk))
}

/// Writes runs of one length.
fn write_runs(
    group: &mut GroupWriter,
    site: &Site,
    runs: &[Run],
    progress: &Progress,
) -> Result<()> {
    write_labels(group, site, runs).map_err(storage)?;
    let time_dimension = write_times(group, site, runs).map_err(storage)?;
    let grid = site.grid();
    let dimensions = [&["run"], grid_dimensions(grid), &[time_dimension]].concat();
    let shape = group.shape(&dimensions);
    let rows = shape[1];
    let row_cells = grid.cells() / rows;
    let chunk_rows = (CHUNK_VALUES / (row_cells * runs[0].steps())).clamp(1, rows);
    for property in 0..site.properties().len() {
        let stored = create(group, site, property, &dimensions, chunk_rows).map_err(storage)?;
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

/// Writes the runs' names and their wells' series.
fn write_labels(group: &mut GroupWriter, site: &Site, runs: &[Run]) -> hdf5::Result<()> {
    let names: Vec<_> = runs.iter().map(|run| text(run.name())).collect::<hdf5::Result<_>>()?;
    group.dimension("run", &names)?;
    group.array("names", &["run"], &names)?;
    for (at, series) in runs.iter().enumerate().filter_map(|(at, run)| Some((at, run.series()?))) {
        write_series(group.subgroup(&format!("series/{at}"))?, site, series)?;
    }
    Ok(())
}

/// Returns the name of the steps' dimension. That is `time` only if all runs have the same times.
fn write_times(group: &mut GroupWriter, site: &Site, runs: &[Run]) -> hdf5::Result<&'static str> {
    if runs.iter().all(|run| run.times() == runs[0].times()) {
        describe_days(&group.dimension("time", runs[0].times())?, site)?;
        return Ok("time");
    }
    let times: Vec<f64> = runs.iter().flat_map(Run::times).copied().collect();
    group.counted_dimension("step", runs[0].steps())?;
    describe_days(&group.array("time", &["run", "step"], &times)?, site)?;
    Ok("step")
}

fn describe_days(times: &hdf5::Dataset, site: &Site) -> hdf5::Result<()> {
    let units = site.start_date().map_or("days".into(), |date| format!("days since {date}"));
    text_attribute(times, "units", &units)
}

/// In the layout that [`series`](super::series) reads. Its dimension is not named `time`, since
/// xarray refuses a tree in which a group gives that name another length.
fn write_series(mut group: GroupWriter, site: &Site, series: &Series) -> hdf5::Result<()> {
    let vectors = series.vectors();
    let mut wells = Vec::new();
    let mut quantities = Vec::new();
    let mut units = Vec::new();
    for vector in vectors {
        wells.push(text(&vector.well)?);
        quantities.push(text(vector.quantity.name())?);
        units.push(text(vector.quantity.unit().name())?);
    }
    group.counted_dimension("vector", vectors.len())?;
    group.counted_dimension("report", series.times().len())?;
    for (name, texts) in [("well", wells), ("quantity", quantities), ("unit", units)] {
        group.array(name, &["vector"], &texts)?;
    }
    describe_days(&group.array("time", &["report"], series.times())?, site)?;
    let values: Vec<f32> = vectors.iter().flat_map(|vector| &vector.values).copied().collect();
    let stored = group.array("values", &["vector", "report"], &values)?;
    text_attribute(&stored, "coordinates", "time well quantity unit")?;
    group.finish()
}

fn create(
    group: &mut GroupWriter,
    site: &Site,
    index: usize,
    dimensions: &[&str],
    chunk_rows: usize,
) -> hdf5::Result<hdf5::Dataset> {
    let property = &site.properties()[index];
    let is_taken = among(&key(&property.name), RESERVED) || property.name.contains(['/', '#']);
    let name = match STANDARD.iter().find(|(name, ..)| *name == property.name) {
        Some((_, keyword, _)) => keyword.to_lowercase(),
        None if is_taken => format!("property{}", index + 1),
        None => property.name.clone(),
    };
    let chunk = [&[1, chunk_rows], &group.shape(dimensions)[2..]].concat();
    let stored = group.empty_array::<f32>(&name, dimensions, Some(chunk))?;
    let has_layers = dimensions.len() == Axis::ALL.len();
    let axes = Axis::ALL.into_iter().filter(|&axis| axis != Axis::K || has_layers);
    text_attribute(&stored, "axes", &axes.map(Axis::name).collect::<Vec<_>>().join(","))?;
    text_attribute(&stored, "fieldlens_property", &property.name)?;
    text_attribute(&stored, "long_name", &property.name.replace('_', " "))?;
    if let Some(unit) = property.unit {
        text_attribute(&stored, "units", unit.name())?;
    }
    place_on_map(&stored, site)?;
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
