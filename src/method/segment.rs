//! The part of a run that a model learns from.

use super::Settings;
use crate::Result;
use crate::field::{Dataset, Grid, Run};

/// A view of a run's first steps and of some of its properties, in physical units.
#[derive(Debug, Clone)]
pub(crate) struct Segment<'a> {
    grid: &'a Grid,
    run: &'a Run,
    steps: usize,
    /// The dataset's index of each of the model's properties.
    properties: Vec<usize>,
}

impl<'a> Segment<'a> {
    /// The segment of each run that `settings` name.
    pub(crate) fn all(dataset: &'a Dataset, settings: &Settings) -> Result<Vec<Self>> {
        let site = dataset.site();
        let properties = settings.properties.iter().map(|name| site.property(name));
        let properties: Vec<usize> = properties.collect::<Result<_>>()?;
        let segment = |name: &String| {
            let run = dataset.run(name)?;
            let steps = settings.train_steps(run.steps());
            Ok(Self { grid: site.grid(), run, steps, properties: properties.clone() })
        };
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
