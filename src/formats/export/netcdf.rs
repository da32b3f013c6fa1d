//! Fields as netCDF-4, by the CF conventions.

use std::collections::HashSet;
use std::path::Path;

use hdf5::file::{AttrCreationOrder, LinkCreationOrder};
use hdf5::{Dataset, Location};

use super::arrays::by_way_of_file;
use super::maps::{Maps, unused};
use super::plan::position;
use crate::Result;
use crate::field::{Cell, Geometry, Grid, Site, Unit};
use crate::formats::netcdf::{
    GRID_DIMENSIONS, GroupWriter, LabelType, column_centres, describe_map_coordinate,
    list_attribute, text_attribute,
};

/// The names that a file may need for its coordinates, and that no property gets.
const RESERVED: [&str; 10] =
    ["time", "baseline", "snapshot", "cell", "i", "j", "k", "x", "y", "depth"];
/// netCDF allows a name 256 bytes, and a character may take four.
const NAME_CHARACTERS: usize = 60;
const SECONDS_A_DAY: f64 = 86_400.0;

/// Encodes a field at its `time`, or a series at its own times, with a variable for each plane.
pub(crate) fn to_netcdf(
    maps: &Maps,
    site: &Site,
    time: Option<f64>,
    warnings: &[&str],
    scratch: &Path,
) -> Result<Vec<u8>> {
    by_way_of_file(scratch, |path| {
        let file = create(path)?;
        describe_file(&file, maps, site, warnings)?;
        let group = GroupWriter::new(file.as_group()?, LabelType::load(scratch)?);
        let mut writer =
            Writer { group, maps, site, dimensions: Vec::new(), auxiliary: Vec::new() };
        writer.write_times(time)?;
        writer.write_baseline()?;
        writer.write_places()?;
        writer.write_planes()?;
        writer.group.finish()?;
        file.close()
    })
}

/// The netCDF library adds only to files that track the order of their contents.
fn create(path: &Path) -> hdf5::Result<hdf5::File> {
    let mut options = hdf5::File::with_options();
    options
        .fcpl()
        .obj_track_times(false)
        .link_creation_order(LinkCreationOrder::Indexed)
        .attr_creation_order(AttrCreationOrder::Indexed);
    options.create(path)
}

fn describe_file(file: &Location, maps: &Maps, site: &Site, warnings: &[&str]) -> hdf5::Result<()> {
    let title = match maps.baseline() {
        Some(baseline) => {
            format!("Change in the reservoir's field since {}", spell(baseline, site))
        }
        None => "The reservoir's field".into(),
    };
    text_attribute(file, "Conventions", "CF-1.8")?;
    text_attribute(file, "title", &title)?;
    text_attribute(file, "source", concat!("fieldlens ", env!("CARGO_PKG_VERSION")))?;
    if warnings.is_empty() {
        return Ok(());
    }
    text_attribute(file, "warnings", &warnings.join("\n").replace('\0', " "))
}

struct Writer<'a> {
    group: GroupWriter,
    maps: &'a Maps,
    site: &'a Site,
    /// The dimensions of a plane, as far as they are written.
    dimensions: Vec<&'static str>,
    /// The coordinates that are no dimension, which each plane lists in `coordinates`.
    auxiliary: Vec<&'static str>,
}

impl Writer<'_> {
    /// CF wants a dimension's coordinates complete and in order. A series whose times are not gets
    /// the dimension `snapshot`, with `time` beside it.
    fn write_times(&mut self, single: Option<f64>) -> hdf5::Result<()> {
        let times = Times::new(self.maps.times.as_deref().unwrap_or(&[single]), self.site);
        if self.maps.is_series() && times.is_monotonic() {
            self.dimensions.push("time");
            let array = self.group.dimension("time", &times.values)?;
            return times.describe_as_time(&array);
        }
        if self.maps.is_series() {
            self.dimensions.push("snapshot");
            self.group.counted_dimension("snapshot", times.values.len())?;
        }
        if times.values.iter().any(|value| !value.is_nan()) {
            self.auxiliary.push("time");
            let array = self.group.array("time", &self.dimensions, &times.values)?;
            times.describe_as_time(&array)?;
            if times.values.iter().any(|value| value.is_nan()) {
                list_attribute(&array, "_FillValue", &[f64::NAN])?;
            }
        }
        Ok(())
    }

    fn write_baseline(&mut self) -> hdf5::Result<()> {
        let Some(day) = self.maps.baseline() else { return Ok(()) };
        let baseline = Times::new(&[Some(day)], self.site);
        self.auxiliary.push("baseline");
        let array = self.group.array("baseline", &[], &baseline.values)?;
        baseline.describe(&array, "time since which the change is counted")
    }

    /// Writes the indices of the chosen cells, and where they lie if that is known.
    fn write_places(&mut self) -> hdf5::Result<()> {
        let grid = self.site.grid();
        let selection = &self.maps.selection;
        let first = self.dimensions.len();
        if let &[count] = selection.shape() {
            self.dimensions.push("cell");
            self.group.counted_dimension("cell", count)?;
            for (axis, name) in grid_axes(grid) {
                let indices: Vec<i32> =
                    (0..count).map(|at| indices_of(grid.cell(selection.index(at)))[axis]).collect();
                self.auxiliary.push(name);
                describe_index(&self.group.array(name, &["cell"], &indices)?, name)?;
            }
        } else {
            let corner = indices_of(grid.cell(selection.index(0)));
            for (axis, name) in grid_axes(grid) {
                let indices: Vec<i32> = (corner[axis]..).take(selection.shape()[axis]).collect();
                self.dimensions.push(name);
                describe_index(&self.group.dimension(name, &indices)?, name)?;
            }
        }
        let Some(geometry) = self.site.geometry() else { return Ok(()) };
        let spatial = self.dimensions[first..].to_vec();
        self.write_centres(geometry, &spatial)?;
        self.write_depths(geometry, &spatial)
    }

    /// `x` and `y` are the columns', so that they outlast a mean over the layers.
    fn write_centres(&mut self, geometry: &Geometry, spatial: &[&str]) -> hdf5::Result<()> {
        let grid = self.site.grid();
        let selection = &self.maps.selection;
        let centres = column_centres(grid, geometry);
        let chosen_layers = selection.shape().get(2).copied().unwrap_or(1);
        for (axis, name) in ["x", "y"].into_iter().enumerate() {
            let values: Vec<f64> = (0..selection.len())
                .step_by(chosen_layers)
                .map(|at| centres[selection.index(at) / grid.layers()][axis])
                .collect();
            self.auxiliary.push(name);
            let array = self.group.array(name, &spatial[..spatial.len().min(2)], &values)?;
            describe_map_coordinate(&array, axis)?;
        }
        Ok(())
    }

    fn write_depths(&mut self, geometry: &Geometry, spatial: &[&str]) -> hdf5::Result<()> {
        // A dataset that came with `x` and `y` alone has the depth 0 throughout.
        if geometry.bounds().iter().all(|bound| bound[2] == 0.0) {
            return Ok(());
        }
        let selection = &self.maps.selection;
        let depths: Vec<f32> = (0..selection.len())
            .map(|at| position(self.site.grid(), selection.index(at)))
            .map(|position| position.map_or(f32::NAN, |at| geometry.centre(at)[2] as f32))
            .collect();
        self.auxiliary.push("depth");
        let array = self.group.array("depth", spatial, &depths)?;
        list_attribute(&array, "_FillValue", &[f32::NAN])?;
        text_attribute(&array, "long_name", "depth")?;
        text_attribute(&array, "units", "m")?;
        text_attribute(&array, "positive", "down")
    }

    fn write_planes(&mut self) -> hdf5::Result<()> {
        let maps = self.maps;
        let mut taken = HashSet::from(RESERVED.map(String::from));
        for (plane, property) in maps.planes().iter().enumerate() {
            let name = unused(variable_name(&property.name), |name| taken.contains(name));
            let snapshots: Vec<&[f32]> =
                (0..maps.snapshots()).map(|snapshot| maps.plane(snapshot, plane)).collect();
            let array = self.group.array(&name, &self.dimensions, &snapshots.concat())?;
            taken.insert(name);
            list_attribute(&array, "_FillValue", &[f32::NAN])?;
            text_attribute(&array, "long_name", &self.long_name(plane))?;
            if let Some(unit) = property.unit {
                let is_difference = plane >= maps.properties().len() || maps.baseline().is_some();
                let unit = if is_difference { unit.absolute() } else { unit };
                text_attribute(&array, "units", cf_unit(unit))?;
            }
            if !self.auxiliary.is_empty() {
                text_attribute(&array, "coordinates", &self.auxiliary.join(" "))?;
            }
        }
        Ok(())
    }

    /// Returns what a plot's colour bar says of a plane.
    fn long_name(&self, plane: usize) -> String {
        if self.maps.chance() == Some(plane) {
            return "chance that the condition holds".into();
        }
        let properties = self.maps.properties();
        let words = properties[plane % properties.len()].name.replace(['_', '\0'], " ");
        match self.maps.baseline() {
            _ if plane >= properties.len() => format!("standard deviation of {words}"),
            Some(baseline) => format!("change in {words} since {}", spell(baseline, self.site)),
            None => words,
        }
    }
}

/// Times as CF writes them.
struct Times {
    /// NaN stands for a time that is not known.
    values: Vec<f64>,
    units: String,
    has_dates: bool,
}

impl Times {
    /// Dates with a time of day are counted in whole seconds, since readers turn a fraction of a
    /// day into a moment that is off by some nanoseconds.
    fn new(days: &[Option<f64>], site: &Site) -> Self {
        let mut values: Vec<f64> = days.iter().map(|day| day.unwrap_or(f64::NAN)).collect();
        let are_dates = days.iter().flatten().all(|&day| site.moment(day).is_some());
        let Some(start) = site.start_date().filter(|_| are_dates) else {
            return Self { values, units: "days".into(), has_dates: false };
        };
        let mut tick = "days";
        if days.iter().flatten().any(|day| day.fract() != 0.0) {
            tick = "seconds";
            values.iter_mut().for_each(|value| *value = (*value * SECONDS_A_DAY).round());
        }
        Self { values, units: format!("{tick} since {start} 00:00:00"), has_dates: true }
    }

    fn is_monotonic(&self) -> bool {
        let rises = self.values.is_sorted_by(|earlier, later| earlier < later);
        let falls = self.values.is_sorted_by(|earlier, later| earlier > later);
        (rises || falls) && !self.values.iter().any(|value| value.is_nan())
    }

    fn describe(&self, array: &Dataset, long_name: &str) -> hdf5::Result<()> {
        text_attribute(array, "long_name", long_name)?;
        text_attribute(array, "units", &self.units)?;
        if self.has_dates {
            text_attribute(array, "calendar", "proleptic_gregorian")?;
        }
        Ok(())
    }

    /// To CF, only a count since a date is a time.
    fn describe_as_time(&self, array: &Dataset) -> hdf5::Result<()> {
        if self.has_dates {
            text_attribute(array, "standard_name", "time")?;
        }
        self.describe(array, "time")
    }
}

/// Returns a time as a date, or as a day on the dataset's axis.
fn spell(day: f64, site: &Site) -> String {
    match site.moment(day) {
        Some(moment) if day.fract() == 0.0 => moment.date().to_string(),
        Some(moment) => moment.to_string(),
        None => format!("day {day}"),
    }
}

fn grid_axes(grid: &Grid) -> impl Iterator<Item = (usize, &'static str)> {
    GRID_DIMENSIONS.into_iter().enumerate().take(grid.shape().len())
}

fn indices_of(cell: Cell) -> [i32; 3] {
    [cell.i, cell.j, cell.layer.unwrap_or(0)].map(|index| index as i32)
}

fn describe_index(array: &Dataset, name: &str) -> hdf5::Result<()> {
    text_attribute(array, "long_name", &format!("cell index {name}, from 0"))
}

/// CF names have only letters, digits and underscores.
fn variable_name(property: &str) -> String {
    let plain = |letter: char| if letter.is_alphanumeric() { letter } else { '_' };
    let name: String = property.chars().take(NAME_CHARACTERS).map(plain).collect();
    if name.is_empty() { "_".into() } else { name }
}

/// Returns a unit as UDUNITS spells it. An oilfield unit that UDUNITS lacks, such as `barg` or
/// `Mscf/stb`, keeps its name, since CF allows neither an offset nor a factor in a unit.
fn cf_unit(unit: Unit) -> &'static str {
    match unit {
        Unit::Fraction => "1",
        Unit::Sm3PerSm3 => "m3/m3",
        other => other.name(),
    }
}
