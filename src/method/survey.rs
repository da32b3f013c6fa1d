//! Surveys: maps of a property, or of its change, such as those interpreted from 4-D seismic.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::checks;
use crate::Result;
use crate::field::Site;
use crate::field::columns::{Column, means_of_points};

/// The most points in one map. That is a field of 25 by 25 km at a spacing of 12.5 m.
pub(crate) const MOST_POINTS: usize = 4_000_000;
/// The most surveys in one answer. They share a fixed number of bins.
pub(crate) const MOST_SURVEYS: usize = 32;
/// The default noise of a bin, as a share of the pore volume or of a property's trained range.
const USUAL_NOISE: f64 = 0.05;
/// A map is warned of if it has values in less than this share of the columns.
const SCANT: f64 = 0.1;

/// The size over which a map is blurred, and within which its errors go together.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Resolution {
    /// That size in cells, from 1 up. Give this or `metres`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cells: Option<f64>,
    /// That size in metres, where the dataset has geometry.
    #[serde(default, skip_serializing_if = "Option::is_none", alias = "meters")]
    pub metres: Option<f64>,
}

/// What a survey is a map of, and how good it is. Its numbers are in the model's units.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Acquisition {
    pub(crate) time: f64,
    /// With this, the map is of the change since then.
    pub(crate) baseline: Option<f64>,
    pub(crate) property: usize,
    /// The map is of the mean by pore volume over these layers.
    pub(crate) layers: Range<usize>,
    /// The standard deviation of one bin, or none for the default.
    pub(crate) noise: Option<f64>,
    pub(crate) resolution: Resolution,
}

/// A map's values, as they were sent.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum MapValues {
    /// There is one for each column, flat over `[i, j]`. It is NaN where nothing was seen.
    Columns(Vec<f64>),
    /// Each is `[x, y, value]`, with the coordinates in the map's own unit.
    Points(Vec<[f64; 3]>),
}

/// A checked survey on a model's grid.
#[derive(Debug, Clone)]
pub(crate) struct Survey {
    pub(crate) acquisition: Acquisition,
    /// The columns that were seen, each with its value. There is at least one.
    pub(crate) seen: Vec<(Column, f64)>,
}

impl Default for Resolution {
    /// Seismic resolves about 100 to 200 m, which is three cells of a usual model.
    fn default() -> Self {
        Self { cells: Some(3.0), metres: None }
    }
}

impl Resolution {
    fn check(self, site: &Site) -> Result<()> {
        match (self.cells, self.metres) {
            (Some(cells), None) => {
                ensure!((1.0..=1e6).contains(&cells), "{cells} cells is no size; give 1 or more");
            }
            (None, Some(metres)) => {
                ensure!(
                    (1e-3..=1e9).contains(&metres),
                    "{metres} metres is no size; give more than 0"
                );
                ensure!(
                    site.geometry().is_some(),
                    "it is in metres, but the dataset has no geometry; give it in cells, or upload the runs with their EGRID"
                );
            }
            _ => return Err(invalid!("give either cells or metres, as in {{\"cells\": 3}}")),
        }
        Ok(())
    }
}

impl Acquisition {
    pub(crate) fn check(&self, site: &Site) -> Result<()> {
        checks::time(self.time)?;
        if let Some(baseline) = self.baseline {
            checks::time(baseline).map_err(|error| error.within("baseline"))?;
            ensure!(
                baseline < self.time,
                "the baseline {baseline} is not before the time {}; give the earlier survey's time as baseline",
                self.time
            );
        }
        let Range { start, end } = self.layers;
        let layers = site.grid().layers();
        ensure!(
            start < end && end <= layers,
            "layers is [{start}, {end}], but the grid has {layers}; they count from 0 and the end is excluded, so all are [0, {layers}]"
        );
        if let Some(noise) = self.noise {
            checks::noise(noise)?;
            ensure!(
                self.full_saturation(site).is_none_or(|full| noise <= full),
                "a noise of {noise} is more than a saturation can be off; if the map is in percent, give \"percent\" as its unit"
            );
        }
        self.resolution.check(site).map_err(|error| error.within("resolution"))
    }

    /// Returns the deviation of one bin. `trained_range` is that of its property.
    pub(crate) fn noise(&self, site: &Site, trained_range: f64) -> f64 {
        self.noise.unwrap_or(USUAL_NOISE * self.full_saturation(site).unwrap_or(trained_range))
    }

    /// Returns the words by which a message names it.
    pub(crate) fn name(&self, site: &Site) -> String {
        let property = &site.properties()[self.property].name;
        match site.moment(self.time) {
            Some(moment) => format!("the survey of {property} on {}", moment.date()),
            None => format!("the survey of {property} at time {}", self.time),
        }
    }

    fn full_saturation(&self, site: &Site) -> Option<f64> {
        site.properties()[self.property].full_saturation()
    }

    /// Returns the columns that it could see. One without pores has no mean.
    fn columns(&self, site: &Site) -> Result<Vec<Column>> {
        let mut columns = Column::all(site.grid(), &self.layers);
        if let Some(volumes) = site.pore_volumes() {
            columns.retain(|column| column.positions.clone().any(|cell| volumes[cell] > 0.0));
        }
        ensure!(!columns.is_empty(), "no active cell lies in these layers; choose others");
        Ok(columns)
    }
}

impl Survey {
    /// Puts a map on the grid. Returns it with any reasons to doubt it.
    pub(crate) fn new(
        site: &Site,
        acquisition: Acquisition,
        map: &MapValues,
    ) -> Result<(Self, Vec<String>)> {
        acquisition.check(site)?;
        let columns = acquisition.columns(site)?;
        let count = columns.len();
        let values = match map {
            MapValues::Columns(values) => values_in_columns(site, &columns, values)?,
            MapValues::Points(points) => values_of_points(site, &columns, points)?,
        };
        let mut seen = Vec::from_iter(columns.into_iter().zip(values));
        seen.retain(|(_, value)| !value.is_nan());
        ensure!(
            !seen.is_empty(),
            "the map misses the grid: it has no value in any active column; check that it is flat over [i, j], with j running fastest"
        );
        let survey = Self { acquisition, seen };
        survey.check_values(site)?;
        let warnings = survey.warnings(site, count);
        Ok((survey, warnings))
    }

    /// Returns a survey that is yet to be made. It sees every column, and its values are 0.
    pub(crate) fn planned(site: &Site, acquisition: Acquisition) -> Result<Self> {
        acquisition.check(site)?;
        let seen = acquisition.columns(site)?.into_iter().map(|column| (column, 0.0)).collect();
        Ok(Self { acquisition, seen })
    }

    /// Returns whether it is the same map as another.
    pub(crate) fn repeats(&self, other: &Self) -> bool {
        self.acquisition == other.acquisition && self.seen == other.seen
    }

    /// Noise takes a saturation past its limits, but not by as much again.
    fn check_values(&self, site: &Site) -> Result<()> {
        let largest = self.seen.iter().fold(0.0, |largest, (_, value)| value.abs().max(largest));
        ensure!(
            largest <= f32::MAX.into(),
            "the map has the value {largest:e}; give finite numbers that fit 32 bits, and null where nothing was seen"
        );
        let Some(full) = self.acquisition.full_saturation(site) else { return Ok(()) };
        let noise = self.acquisition.noise(site, full);
        let mend = match largest <= 200.0 * full {
            true => "it seems to be in percent, so give \"percent\" as its unit",
            false => "give null where nothing was seen",
        };
        ensure!(
            largest <= 2.0 * full + 10.0 * noise,
            "the map has values as large as {largest:.1}, which no saturation has; {mend}"
        );
        Ok(())
    }

    fn warnings(&self, site: &Site, columns: usize) -> Vec<String> {
        let name = self.acquisition.name(site);
        let mut warnings = Vec::new();
        if (self.seen.len() as f64) < SCANT * columns as f64 {
            warnings.push(format!(
                "{name} has values in only {} of the grid's {columns} columns; if it should cover more, check its coordinates",
                self.seen.len()
            ));
        }
        if site.pore_volumes().is_none() && self.acquisition.layers.len() > 1 {
            warnings.push(format!(
                "the dataset has no pore volumes, so {name} is taken as a plain mean over its layers; upload the runs with their INIT file"
            ));
        }
        warnings
    }
}

fn values_in_columns(site: &Site, columns: &[Column], values: &[f64]) -> Result<Vec<f64>> {
    let shape = &site.grid().shape()[..2];
    ensure!(
        values.len() == shape[0] * shape[1],
        "the map misses the grid: it has {} values, but the grid has {} by {} columns; give one for each, with j running fastest and null where nothing was seen",
        values.len(),
        shape[0],
        shape[1]
    );
    Ok(columns.iter().map(|column| values[column.index]).collect())
}

fn values_of_points(site: &Site, columns: &[Column], points: &[[f64; 3]]) -> Result<Vec<f64>> {
    let geometry = site.geometry().ok_or_else(|| {
        invalid!(
            "the map has coordinates, but the dataset has no geometry; give its values by i and j, or upload the runs with their EGRID"
        )
    })?;
    ensure!(!points.is_empty(), "the map has no point with a value");
    let values = means_of_points(geometry, columns, points);
    if values.iter().any(|value| !value.is_nan()) {
        return Ok(values);
    }
    let unit = geometry.map_unit();
    let corners = geometry.bounds().map(|corner| corner.map(|metres| unit.rounded(metres)));
    Err(invalid!(
        "the map misses the grid: its points have {}, but the grid has {}, in {}; check their coordinate system, their unit and the order of x and y",
        extent(points),
        extent(&corners),
        unit.name()
    ))
}

/// Says in words where some points lie.
fn extent(points: &[[f64; 3]]) -> String {
    let [x, y] = [0, 1].map(|axis| {
        let along = points.iter().map(|point| point[axis] as f32);
        let least = along.clone().fold(f32::MAX, f32::min);
        let greatest = along.fold(f32::MIN, f32::max);
        format!("{least:?} to {greatest:?}")
    });
    format!("x from {x} and y from {y}")
}
