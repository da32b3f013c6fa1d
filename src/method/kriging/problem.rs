//! Some observations under the prior: all that can be prepared before their values are known.

use std::sync::Arc;

use super::anomalies::Sampler;
use super::observe::{Observed, Operator};
use super::prior::{Prior, Runs};
use super::scenarios::{self, Timing};
use crate::smoother::{Fits, Observations, Smoother, Taper, VariableId};
use crate::{Progress, Result};

/// A smoother, with what relates it to the runs and to time.
#[derive(Debug)]
pub(crate) struct Problem {
    pub(crate) smoother: Smoother,
    setting: Arc<Setting>,
}

#[derive(Debug)]
struct Setting {
    runs: Runs,
    operators: Vec<Operator>,
    /// The time after which each epoch but the first begins.
    epoch_starts: Vec<f64>,
    /// The number of each scenario's epoch.
    scenario_epochs: Vec<usize>,
}

/// What a problem keeps of its targets' matrices for later values.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Keep {
    pub(crate) tiles: usize,
    pub(crate) bytes: usize,
}

impl Problem {
    /// `runs` are the prior's, or some of them in a validation.
    pub(crate) fn new(
        prior: &Prior,
        runs: &Runs,
        tapers: &[Taper],
        observed: Observed,
        timing: Timing,
        keep: Keep,
    ) -> Self {
        let (epochs, scenarios) =
            scenarios::build(runs, &prior.groups(), tapers, &observed, timing);
        let (scenario_epochs, scenarios) = scenarios.into_iter().unzip();
        let observations = Observations::new(observed.observations);
        Self {
            smoother: Smoother::keeping(scenarios, observations, keep.tiles, keep.bytes),
            setting: Arc::new(Setting {
                runs: runs.clone(),
                operators: observed.operators,
                epoch_starts: epochs[1..].iter().map(|epoch| epoch.start()).collect(),
                scenario_epochs,
            }),
        }
    }

    /// Returns the same problem with another variance of each observation's noise.
    pub(crate) fn with_noise(&self, variances: impl Iterator<Item = f64>) -> Self {
        let mut observations = self.smoother.observations().to_vec();
        for (observation, variance) in observations.iter_mut().zip(variances) {
            observation.noise = variance;
        }
        let smoother = self.smoother.with_noise(Observations::new(observations));
        Self { smoother, setting: self.setting.clone() }
    }

    /// Fits a scaled value for each observation. There is a time unless the timing is unknown.
    pub(crate) fn fit(
        &self,
        values: &[f64],
        time: Option<f64>,
        progress: &Progress,
    ) -> Result<Fits<'_>> {
        let mean = time.map(|time| self.mean(time));
        self.smoother.fit(values, &self.candidates(time), mean, progress)
    }

    /// Returns the numbers of the scenarios that readings at a time, or at none, may be from.
    pub(crate) fn candidates(&self, time: Option<f64>) -> Vec<usize> {
        let Setting { epoch_starts, scenario_epochs, .. } = &*self.setting;
        let epoch = time.map(|time| epoch_starts.partition_point(|&start| start < time));
        let numbers = 0..scenario_epochs.len();
        numbers.filter(|&at| epoch.is_none_or(|epoch| epoch == scenario_epochs[at])).collect()
    }

    /// Returns the mean of the state and then of the observations, for an answer at this time.
    pub(crate) fn mean(&self, time: f64) -> Vec<f64> {
        let sampler = Sampler { runs: &self.setting.runs, operators: &self.setting.operators };
        sampler.mean(time).col_as_slice(0).to_vec()
    }

    /// Returns whether any observation is of a well's quantity.
    pub(crate) fn reads_series(&self) -> bool {
        self.setting.operators.iter().any(Operator::reads_series)
    }

    /// Returns the number of gauges in cells that read a variable. It is 0 for a well's quantity.
    pub(crate) fn gauges_of(&self, variable: VariableId) -> usize {
        let observations = self.smoother.observations();
        let mut count = 0;
        for (at, observation) in observations.iter().enumerate() {
            let is_first = at == 0 || observations[at - 1].instrument != observation.instrument;
            let in_cells = !self.setting.operators[at].reads_series();
            count += usize::from(is_first && in_cells && observation.point.variable == variable);
        }
        count
    }
}
