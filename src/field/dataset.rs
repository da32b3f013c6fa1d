//! Simulation runs.

use std::collections::{BTreeSet, HashMap};

use serde::{Deserialize, Serialize};

use super::{Field, Property, Quantity, Series, Site};
use crate::{Result, names};

/// One simulation: a snapshot at each of its times.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Run {
    name: String,
    times: Vec<f64>,
    #[serde(with = "crate::packed")]
    values: Vec<f32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    series: Option<Series>,
}

impl Run {
    /// A run with ascending `times`, whose `values` are its snapshots one after another.
    pub fn new(name: impl Into<String>, times: Vec<f64>, values: Vec<f32>) -> Result<Self> {
        let name = name.into();
        ensure!(!times.is_empty(), "run {name:?} has no steps");
        let misplaced = |&step: &usize| {
            !times[step].is_finite() || (step > 0 && times[step] <= times[step - 1])
        };
        if let Some(step) = (0..times.len()).find(misplaced) {
            let time = times[step];
            return Err(invalid!(
                "run {name:?} has the time {time} at step {step}; times must be finite and increase"
            ));
        }
        ensure!(
            !values.is_empty() && values.len().is_multiple_of(times.len()),
            "run {name:?} has {} values, which do not divide into {} steps",
            values.len(),
            times.len()
        );
        Ok(Self { name, times, values, series: None })
    }

    /// The same run with what its wells showed, on the same time axis.
    pub fn with_series(self, series: Series) -> Self {
        Self { series: Some(series), ..self }
    }

    /// What its wells showed, where the files say.
    pub fn series(&self) -> Option<&Series> {
        self.series.as_ref()
    }

    /// Its name, unique in the dataset.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The time of each step: days, or the step's index where the file has no times.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The number of snapshots.
    pub fn steps(&self) -> usize {
        self.times.len()
    }

    /// Every snapshot, one after another: a column-major matrix of entries by steps.
    pub fn values(&self) -> &[f32] {
        &self.values
    }

    pub(crate) fn into_values(self) -> Vec<f32> {
        self.values
    }

    /// The entries at a step below [`steps`](Self::steps).
    pub(crate) fn snapshot(&self, step: usize) -> &[f32] {
        let entries = self.values.len() / self.steps();
        &self.values[step * entries..][..entries]
    }
}

/// Runs on one site.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Dataset {
    site: Site,
    runs: Vec<Run>,
}

impl Dataset {
    /// Checks that each run has a unique name and a finite value in every entry.
    pub fn new(site: Site, runs: Vec<Run>) -> Result<Self> {
        ensure!(!runs.is_empty(), "there is no run; at least one is needed");
        if let Some(name) = names::repeated(runs.iter().map(Run::name)) {
            return Err(invalid!("two runs are named {name:?}"));
        }
        let (entries, cells) = (site.entries(), site.grid().active_cells());
        for run in &runs {
            ensure!(
                run.snapshot(0).len() == entries,
                "run {:?} has {} values a step, but the grid has {entries} entries",
                run.name,
                run.snapshot(0).len()
            );
            if let Some(at) = run.values.iter().position(|value| !value.is_finite()) {
                return Err(invalid!(
                    "run {:?} has {} for {:?} in the active cell {} at step {}; values must be finite and fit 32 bits",
                    run.name,
                    run.values[at],
                    site.properties()[at % entries / cells].name,
                    site.grid().active_cell(at % cells),
                    at / entries
                ));
            }
        }
        Ok(Self { site, runs })
    }

    /// The grid, properties and wells.
    pub fn site(&self) -> &Site {
        &self.site
    }

    /// The runs.
    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// The quantities that some run's series have, or that follow from those.
    pub fn quantities(&self) -> Vec<Quantity> {
        let all = self.runs.iter().filter_map(Run::series).flat_map(Series::quantities);
        all.collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// The run with this name.
    pub fn run(&self, name: &str) -> Result<&Run> {
        Ok(&self.runs[names::position("run", name, self.runs.iter().map(Run::name))?])
    }

    /// The site and the named runs, in that order.
    pub(crate) fn into_runs(self, names: &[String]) -> (Site, Vec<Run>) {
        let mut runs: HashMap<_, _> =
            self.runs.into_iter().map(|run| (run.name.clone(), run)).collect();
        (self.site, names.iter().filter_map(|name| runs.remove(name)).collect())
    }

    /// A run's field at a zero-based step.
    pub fn field(&self, run: &str, step: usize) -> Result<Field> {
        let run = self.run(run)?;
        ensure!(
            step < run.steps(),
            "run {:?} has no step {step}; its steps are 0 to {}",
            run.name,
            run.steps() - 1
        );
        Ok(Field::spread(self.site.grid(), run.snapshot(step)))
    }

    /// The sizes and names, without the values.
    pub fn outline(&self) -> Outline {
        let outline = |run: &Run| RunOutline {
            name: run.name.clone(),
            steps: run.steps(),
            times: run.times.clone(),
        };
        Outline {
            shape: self.site.grid().shape().to_vec(),
            active_cells: self.site.grid().active_cells(),
            properties: self.site.properties().to_vec(),
            runs: self.runs.iter().map(outline).collect(),
        }
    }
}

/// A dataset's sizes and names: enough to check settings without loading its values.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Outline {
    /// `[I, J]` or `[I, J, layers]`.
    pub shape: Vec<usize>,
    /// The number of active cells.
    pub active_cells: usize,
    /// The properties, in the order of a field.
    pub properties: Vec<Property>,
    /// The runs.
    pub runs: Vec<RunOutline>,
}

impl Outline {
    /// The memory that the values take.
    pub(crate) fn bytes(&self) -> usize {
        let steps: usize = self.runs.iter().map(|run| run.steps).sum();
        steps * self.properties.len() * self.active_cells * size_of::<f32>()
    }
}

/// A run without its values.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct RunOutline {
    /// Its name.
    pub name: String,
    /// The number of snapshots.
    pub steps: usize,
    /// The time of each: days, or the step's index where the file has no times.
    pub times: Vec<f64>,
}
