//! Simulation runs.

use std::collections::{BTreeSet, HashMap};

use serde::{Deserialize, Serialize};

use super::{Field, Property, Quantity, Run, Series, Site};
use crate::{Result, names};

/// Runs on one site.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Dataset {
    site: Site,
    runs: Vec<Run>,
}

impl Dataset {
    /// Checks that each run has a unique name and a finite value in every entry.
    ///
    /// Where runs have their own pore volumes, the site's become their mean.
    pub fn new(site: Site, mut runs: Vec<Run>) -> Result<Self> {
        ensure!(!runs.is_empty(), "the dataset has no run; at least one is needed");
        if let Some(name) = names::repeated(runs.iter().map(Run::name)) {
            return Err(invalid!("two runs are named {name:?}"));
        }
        let (entries, cells) = (site.entries(), site.grid().active_cells());
        for run in &runs {
            ensure!(
                run.snapshot(0).len() == entries,
                "run {:?} has {} values for each step, but the grid needs {entries}, one for each property in each active cell",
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
        settle_pore_volumes(&site, &mut runs)?;
        Ok(Self { site: site.averaged_over(runs.iter()), runs })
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

    /// A run's field at a zero-based step, with NaN also in the cells that the run lacks.
    pub fn field(&self, run: &str, step: usize) -> Result<Field> {
        let run = self.run(run)?;
        ensure!(
            step < run.steps(),
            "run {:?} has no step {step}; its steps are 0 to {}",
            run.name,
            run.steps() - 1
        );
        let grid = self.site.grid();
        let mut field = Field::spread(grid, run.snapshot(step));
        for values in field.values.chunks_exact_mut(grid.cells()) {
            run.absent
                .iter()
                .for_each(|&at| values[grid.active()[at as usize] as usize] = f32::NAN);
        }
        Ok(field)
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

/// Leaves every run with pore volumes of its own, or none.
fn settle_pore_volumes(site: &Site, runs: &mut [Run]) -> Result<()> {
    let cells = site.grid().active_cells();
    let have_own = runs.iter().any(|run| run.pore_volumes().is_some());
    let lack_cells = runs.iter().any(|run| !run.absent.is_empty());
    for run in runs {
        let name = &run.name;
        ensure!(
            run.absent.len() < cells && run.absent.last().is_none_or(|&at| (at as usize) < cells),
            "run {name:?} is marked as lacking every cell, or a cell that is not among the {cells} active ones"
        );
        if !(have_own || lack_cells && site.pore_volumes().is_some()) {
            continue;
        }
        if run.pore_volumes.is_empty() {
            let shared = site.pore_volumes();
            let lacking = || invalid!("run {name:?} has no pore volumes, though others do");
            run.pore_volumes = shared.ok_or_else(lacking)?.to_vec();
        }
        site.check_pore_volumes(&run.pore_volumes)
            .map_err(|error| error.within(format_args!("run {name:?}")))?;
        run.absent.iter().for_each(|&at| run.pore_volumes[at as usize] = 0.0);
    }
    Ok(())
}

/// A dataset's sizes and names: enough to check settings without loading its values.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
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
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct RunOutline {
    /// Its name.
    pub name: String,
    /// The number of snapshots.
    pub steps: usize,
    /// The time of each: days, or the step's index where the file has no times.
    pub times: Vec<f64>,
}

#[cfg(test)]
mod tests {
    use super::super::Grid;
    use super::*;

    fn site() -> Site {
        Site::new(Grid::full(&[3, 1]).unwrap(), vec![Property::new("x", None)], vec![]).unwrap()
    }

    fn run(name: &str) -> Run {
        Run::new(name, vec![0.0], vec![1.0, 2.0, 6.0]).unwrap()
    }

    #[test]
    fn a_run_has_no_pore_volume_and_no_field_in_a_cell_that_it_lacks() {
        let site = site().with_pore_volumes(vec![10.0, 20.0, 30.0]).unwrap();
        let dataset = Dataset::new(site, vec![run("a"), run("b").lacking(vec![1])]).unwrap();
        let (site, runs) = (dataset.site(), dataset.runs());
        assert_eq!(site.pore_volumes_of(&runs[0]).unwrap(), [10.0, 20.0, 30.0]);
        assert_eq!(site.pore_volumes_of(&runs[1]).unwrap(), [10.0, 0.0, 30.0]);
        assert_eq!(site.pore_volumes().unwrap(), [10.0, 10.0, 30.0]);
        let field = dataset.field("b", 0).unwrap();
        assert!(field.values()[1].is_nan());
        let summary = field.summaries(site.grid())[0];
        assert_eq!([summary.min, summary.mean, summary.max], [1.0, 3.5, 6.0]);

        let stored = rmp_serde::to_vec_named(&dataset).unwrap();
        assert_eq!(rmp_serde::from_slice::<Dataset>(&stored).unwrap(), dataset);
    }

    #[test]
    fn pore_volumes_and_absent_cells_must_fit_the_grid() {
        for (wrong, cause) in [
            (run("b").with_pore_volumes(vec![1.0; 2]), "has 2 cells"),
            (run("b").with_pore_volumes(vec![1.0, f32::NAN, 1.0]), "cell [1, 0]"),
            (run("b").lacking(vec![3]), "not among"),
            (run("b"), "no pore volumes"),
        ] {
            let runs = vec![run("a").with_pore_volumes(vec![1.0; 3]), wrong];
            let error = Dataset::new(site(), runs).unwrap_err().to_string();
            assert!(error.contains(cause) && error.contains("\"b\""), "{error}");
        }
    }
}
