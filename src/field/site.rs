//! What all runs of a reservoir share.

use jiff::civil::{Date, DateTime};
use serde::{Deserialize, Serialize};

use super::{Cell, Gauge, Grid, Property, Well};
use crate::{Result, names};

/// A grid with its properties, wells and calendar.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Site {
    grid: Grid,
    properties: Vec<Property>,
    wells: Vec<Well>,
    start_date: Option<Date>,
}

impl Site {
    /// Checks that names are unique and that wells connect to active cells only.
    pub fn new(grid: Grid, properties: Vec<Property>, wells: Vec<Well>) -> Result<Self> {
        ensure!(!properties.is_empty(), "there is no property; at least one is needed");
        if let Some(name) = names::repeated(properties.iter().map(|p| p.name.as_str())) {
            return Err(invalid!("two properties are named {name:?}"));
        }
        if let Some(name) = names::repeated(wells.iter().map(|well| well.name.as_str())) {
            return Err(invalid!("two wells are named {name:?}"));
        }
        for well in &wells {
            ensure!(!well.connections.is_empty(), "well {:?} has no connection", well.name);
            for &cell in well.connections.iter().chain([&well.cell]) {
                grid.position(cell)
                    .map_err(|error| error.within(format!("well {:?}", well.name)))?;
            }
        }
        Ok(Self { grid, properties, wells, start_date: None })
    }

    /// Sets the date of day 0.
    pub(crate) fn starting(self, start_date: Option<Date>) -> Self {
        Self { start_date, ..self }
    }

    /// The same site with only the named properties, in that order.
    pub(crate) fn with_properties(&self, names: &[String]) -> Result<Self> {
        let property = |name: &String| Ok(self.properties[self.property(name)?].clone());
        Ok(Self { properties: names.iter().map(property).collect::<Result<_>>()?, ..self.clone() })
    }

    /// The grid.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The properties, in the order of a snapshot.
    pub fn properties(&self) -> &[Property] {
        &self.properties
    }

    /// The wells.
    pub fn wells(&self) -> &[Well] {
        &self.wells
    }

    /// The date of day 0, where the files give one.
    pub(crate) fn start_date(&self) -> Option<Date> {
        self.start_date
    }

    /// The length of a snapshot.
    pub fn entries(&self) -> usize {
        self.properties.len() * self.grid.active_cells()
    }

    /// The index of the property with this name.
    pub fn property(&self, name: &str) -> Result<usize> {
        names::position("property", name, self.properties.iter().map(|p| p.name.as_str()))
    }

    /// The index of the well with this name.
    pub fn well(&self, name: &str) -> Result<usize> {
        ensure!(
            !self.wells.is_empty(),
            "unknown well {name:?}: the dataset has no wells; upload it with a wells file"
        );
        names::position("well", name, self.wells.iter().map(|well| well.name.as_str()))
    }

    /// A gauge of the named property in one cell.
    pub fn cell_gauge(&self, cell: Cell, property: &str) -> Result<Gauge> {
        Ok(Gauge::of_cell(self.property(property)?, self.grid.position(cell)?))
    }

    /// A gauge of the named property in the named well.
    pub fn well_gauge(&self, well: &str, property: &str) -> Result<Gauge> {
        Ok(self.gauge(self.well(well)?, self.property(property)?))
    }

    /// The gauge of a well and a property, both by index.
    pub(crate) fn gauge(&self, well: usize, property: usize) -> Gauge {
        let connections = self.wells[well].connections.iter();
        let positions = connections.filter_map(|&cell| self.grid.position(cell).ok()).collect();
        Gauge { property, positions }
    }

    /// The moment, to the second, that is `day` days after the start date.
    pub(crate) fn moment(&self, day: f64) -> Option<DateTime> {
        let elapsed = jiff::SignedDuration::try_from_secs_f64((day * 86_400.0).round()).ok()?;
        DateTime::from(self.start_date?).checked_add(elapsed).ok()
    }

    /// The days from the start date to `moment`.
    pub(crate) fn day(&self, moment: DateTime) -> Result<f64> {
        let start = self.start_date.ok_or_else(|| {
            invalid!("the time {moment} is a date, but the dataset has no start date; give a number on its time axis")
        })?;
        Ok(moment.duration_since(start.into()).as_secs_f64() / 86_400.0)
    }
}
