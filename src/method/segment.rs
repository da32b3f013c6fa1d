//! The part of a run that a model learns from.

use std::borrow::Cow;

use super::Settings;
use crate::Result;
use crate::field::{Dataset, Grid, Run, Series, Site};

/// Which part of each run is learnt from.
#[derive(Debug)]
pub(crate) struct Frame<'a> {
    pub(super) grid: &'a Grid,
    pub(super) settings: &'a Settings,
    /// The dataset's index of each of the model's properties.
    pub(super) properties: Vec<usize>,
}

impl<'a> Frame<'a> {
    /// `site` is the dataset's.
    pub(super) fn new(site: &'a Site, settings: &'a Settings) -> Result<Self> {
        let properties = settings.properties.iter().map(|name| site.property(name));
        Ok(Self { grid: site.grid(), settings, properties: properties.collect::<Result<_>>()? })
    }

    pub(super) fn segments<'b>(&'b self, runs: &'b [Cow<Run>]) -> Vec<Segment<'b>> {
        runs.iter().map(|run| self.segment(self.grid, run)).collect()
    }

    fn segment<'b>(&self, grid: &'b Grid, run: &'b Run) -> Segment<'b> {
        let steps = self.settings.train_steps(run.steps());
        Segment { grid, run, steps, properties: self.properties.clone() }
    }
}

/// A view of a run's first steps and of some of its properties, in physical units.
#[derive(Debug, Clone)]
pub(crate) struct Segment<'a> {
    grid: &'a Grid,
    run: &'a Run,
    steps: usize,
    properties: Vec<usize>,
}

impl<'a> Segment<'a> {
    /// The segment of each run that `settings` name.
    pub(crate) fn all(dataset: &'a Dataset, settings: &Settings) -> Result<Vec<Self>> {
        let frame = Frame::new(dataset.site(), settings)?;
        let segment = |name: &String| Ok(frame.segment(dataset.site().grid(), dataset.run(name)?));
        settings.runs.iter().map(segment).collect()
    }

    pub(crate) fn grid(&self) -> &'a Grid {
        self.grid
    }

    pub(crate) fn name(&self) -> &'a str {
        self.run.name()
    }

    pub(crate) fn steps(&self) -> usize {
        self.steps
    }

    pub(crate) fn times(&self) -> &'a [f64] {
        &self.run.times()[..self.steps]
    }

    /// The whole run's series.
    pub(crate) fn series(&self) -> Option<&'a Series> {
        self.run.series()
    }

    /// The run's own, where the runs differ in them.
    pub(crate) fn pore_volumes(&self) -> Option<&'a [f32]> {
        self.run.pore_volumes()
    }

    /// The positions of the cells that the run lacks.
    pub(crate) fn absent(&self) -> &'a [u32] {
        self.run.absent()
    }

    /// The time up to which the series is learnt from: without end, unless steps are held out.
    pub(crate) fn until(&self) -> f64 {
        if self.steps < self.run.steps() { self.run.times()[self.steps - 1] } else { f64::INFINITY }
    }

    /// The number of properties.
    pub(crate) fn properties(&self) -> usize {
        self.properties.len()
    }

    /// One of the model's properties in every active cell.
    pub(crate) fn plane(&self, step: usize, property: usize) -> &'a [f32] {
        let cells = self.grid.active_cells();
        &self.run.snapshot(step)[self.properties[property] * cells..][..cells]
    }
}
