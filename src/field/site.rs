//! What all runs of a reservoir share.

use std::collections::BTreeSet;
use std::sync::Arc;

use jiff::civil::{Date, DateTime};
use serde::{Deserialize, Serialize};

use super::{Cell, Gauge, Geometry, Grid, Property, Run, Well};
use crate::{Result, names};

/// A grid with its properties, wells and calendar, and what is known of its rock.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Site {
    grid: Grid,
    properties: Vec<Property>,
    wells: Vec<Well>,
    start_date: Option<Date>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    geometry: Option<Arc<Geometry>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty", with = "crate::packed")]
    pore_volumes: Vec<f32>,
    #[serde(default, skip_serializing_if = "Vec::is_empty", with = "crate::packed")]
    regions: Vec<i32>,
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
        let (pore_volumes, regions) = Default::default();
        Ok(Self {
            grid,
            properties,
            wells,
            start_date: None,
            geometry: None,
            pore_volumes,
            regions,
        })
    }

    /// The same site with the corners of each active cell.
    pub fn with_geometry(self, geometry: Geometry) -> Result<Self> {
        self.check_length("the geometry", geometry.cells())?;
        Ok(Self { geometry: Some(Arc::new(geometry)), ..self })
    }

    /// The same site with each active cell's pore volume in m3, for the runs that have none of their own.
    pub fn with_pore_volumes(self, pore_volumes: Vec<f32>) -> Result<Self> {
        self.check_pore_volumes(&pore_volumes)?;
        Ok(Self { pore_volumes, ..self })
    }

    /// The same site with the number of each active cell's region.
    pub fn with_regions(self, regions: Vec<i32>) -> Result<Self> {
        self.check_length("the list of regions", regions.len())?;
        Ok(Self { regions, ..self })
    }

    /// The same site with the mean pore volumes of some of its dataset's runs.
    pub(crate) fn averaged_over<'a>(self, runs: impl Iterator<Item = &'a Run> + Clone) -> Self {
        if runs.clone().all(|run| run.pore_volumes().is_none()) {
            return self;
        }
        let (mut sums, mut count) = (vec![0.0; self.grid.active_cells()], 0.0);
        for volumes in runs.filter_map(|run| self.pore_volumes_of(run)) {
            sums.iter_mut().zip(volumes).for_each(|(sum, &volume)| *sum += f64::from(volume));
            count += 1.0;
        }
        Self { pore_volumes: sums.iter().map(|sum| (sum / count) as f32).collect(), ..self }
    }

    pub(super) fn check_pore_volumes(&self, volumes: &[f32]) -> Result<()> {
        self.check_length("the list of pore volumes", volumes.len())?;
        match volumes.iter().position(|volume| !(0.0..=f32::MAX).contains(volume)) {
            Some(at) => Err(invalid!(
                "cell {} has the pore volume {}; it must be finite and not negative",
                self.grid.active_cell(at),
                volumes[at]
            )),
            None => Ok(()),
        }
    }

    fn check_length(&self, what: &str, cells: usize) -> Result<()> {
        let active = self.grid.active_cells();
        ensure!(cells == active, "{what} has {cells} cells, but the grid has {active} active ones");
        Ok(())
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

    /// Where the active cells lie, if the files say.
    pub fn geometry(&self) -> Option<&Geometry> {
        self.geometry.as_deref()
    }

    /// Each active cell's pore volume in m3: the mean over a dataset's runs, or over those that a
    /// model learnt from. A run that lacks a cell counts with 0.
    pub fn pore_volumes(&self) -> Option<&[f32]> {
        Some(&self.pore_volumes[..]).filter(|volumes| !volumes.is_empty())
    }

    /// The pore volumes in a run of this site's dataset: its own, or else those that all share.
    pub fn pore_volumes_of<'a>(&'a self, run: &'a Run) -> Option<&'a [f32]> {
        run.pore_volumes().or(self.pore_volumes())
    }

    /// The number of each active cell's region.
    pub fn regions(&self) -> Option<&[i32]> {
        Some(&self.regions[..]).filter(|regions| !regions.is_empty())
    }

    /// The numbers of the regions that have an active cell, ascending.
    pub fn region_numbers(&self) -> Vec<i32> {
        BTreeSet::from_iter(self.regions.iter().copied()).into_iter().collect()
    }

    /// Roughly the memory that it holds.
    pub(crate) fn bytes(&self) -> usize {
        let corners = self.geometry().map_or(0, Geometry::cells) * size_of::<[[f32; 3]; 8]>();
        let lists = self.grid.active_cells() + self.pore_volumes.len() + self.regions.len();
        corners + lists * size_of::<u32>()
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
            invalid!("the time {moment} is a date, but the dataset has no start date; give a number on its time axis, or upload the runs with the option start_date")
        })?;
        Ok(moment.duration_since(start.into()).as_secs_f64() / 86_400.0)
    }
}
