//! Some observations under the prior: all that can be prepared before their values are known.

use std::sync::Arc;

use super::anomalies::Sampler;
use super::observe::{Observed, Operator};
use super::prior::{Prior, Runs};
use super::scenarios::{self, Timing};
use crate::field::Site;
use crate::smoother::{
    Faults, Fits, Observations, Scenario, Smoother, Taper, VariableId, fit_sizes,
};
use crate::{Progress, Result};

/// A well's series is never the run's to the last 3 % of its deviation, however often it is read.
pub(crate) const RECORDS_NUGGET: f32 = 0.001;

/// A smoother, with what relates it to the runs and to time.
#[derive(Debug)]
pub(crate) struct Problem {
    pub(crate) smoother: Smoother,
    /// For well records among which suspects are sought, this is the same with sizes that the worst
    /// fault had no say in. Otherwise a component would take that fault up, and hide it.
    wary: Option<Smoother>,
    pub(crate) reads_surveys: bool,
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
            wary: None,
            reads_surveys: false,
            setting: Arc::new(Setting {
                runs: runs.clone(),
                operators: observed.operators,
                epoch_starts: epochs[1..].iter().map(|epoch| epoch.start()).collect(),
                scenario_epochs,
            }),
        }
    }

    /// Returns the problem of well records for an answer at a time. Their `values` choose the size
    /// of each component that is a guess.
    pub(crate) fn of_records(
        prior: &Prior,
        site: &Site,
        runs: &Runs,
        tapers: &[Taper],
        (observed, values): (Observed, &[f64]),
        time: f64,
        seeks_suspects: bool,
    ) -> Self {
        let tapers =
            Vec::from_iter(tapers.iter().map(|&taper| Taper { nugget: RECORDS_NUGGET, ..taper }));
        let guessed = Self::new(prior, runs, &tapers, observed, Timing::At(time), Keep::default());
        let mut scenarios = guessed.smoother.scenarios().to_vec();
        // Too few runs have neither tapers that were tuned on records, nor calibrated bands.
        if !runs.are_too_few() {
            // Under a firmer taper than pressure's own, the sizes fit worse off plan.
            scenarios[0].likelihood_taper = tapers[site.property("pressure").unwrap_or(0)];
            scenarios[0].family.inflates = false;
        }
        let expected = &guessed.mean(time)[runs.size()..];
        let innovation: Vec<f64> = values.iter().zip(expected).map(|(y, m_y)| y - m_y).collect();
        let observations = guessed.smoother.observations();
        let with_sizes = |faults| {
            let fitted = scenarios
                .iter()
                .map(|scenario| fit_sizes(scenario, observations, &innovation, faults));
            Smoother::new(fitted.collect(), observations.clone())
        };
        let (smoother, wary) = rayon::join(
            || with_sizes(Faults::None),
            || seeks_suspects.then(|| with_sizes(Faults::Worst)),
        );
        Self { smoother, wary, reads_surveys: false, setting: guessed.setting }
    }

    /// Returns the problem of an answer at a time with the `bins` of surveys too. The components keep
    /// the sizes that they have in `judged`, which is one of this problem's scenarios.
    pub(crate) fn with_surveys(
        &self,
        prior: &Prior,
        site: &Site,
        judged: &Scenario,
        bins: Observed,
        time: f64,
    ) -> Self {
        let mut observed = Observed {
            observations: self.smoother.observations().to_vec(),
            operators: self.setting.operators.clone(),
            components: judged.covariance.components.clone(),
        };
        observed.append(bins);
        let runs = &self.setting.runs;
        let tapers = &self.smoother.scenarios()[0].tapers;
        let tapers = scenarios::tapers_with_surveys(site, runs, tapers, &observed.observations);
        let joint = Self::new(prior, runs, &tapers, observed, Timing::At(time), Keep::default());
        let mut scenarios = joint.smoother.scenarios().to_vec();
        // The misfit of so many bins says how noisy they are, and not how unlike the runs the field is.
        scenarios[0].family.inflates = runs.are_too_few();
        let smoother = Smoother::new(scenarios, joint.smoother.observations().clone());
        Self { smoother, reads_surveys: true, ..joint }
    }

    /// Returns the same problem with another variance of each observation's noise.
    pub(crate) fn with_noise(&self, variances: impl Iterator<Item = f64>) -> Self {
        let mut observations = self.smoother.observations().to_vec();
        for (observation, variance) in observations.iter_mut().zip(variances) {
            observation.noise = variance;
        }
        let smoother = self.smoother.with_noise(Observations::new(observations));
        Self { smoother, wary: None, setting: self.setting.clone(), ..*self }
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

    /// Fits the same values for the search for suspects, if that has sizes of its own.
    pub(crate) fn fit_warily(
        &self,
        values: &[f64],
        time: Option<f64>,
        progress: &Progress,
    ) -> Result<Option<Fits<'_>>> {
        let Some(wary) = &self.wary else { return Ok(None) };
        wary.fit(values, &self.candidates(time), time.map(|time| self.mean(time)), progress)
            .map(Some)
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

    pub(crate) fn operator(&self, observation: usize) -> &Operator {
        &self.setting.operators[observation]
    }

    /// Returns whether any observation is of a well's quantity.
    pub(crate) fn reads_series(&self) -> bool {
        self.setting.operators.iter().any(Operator::reads_series)
    }

    /// Returns the number of gauges that read a variable, which picks the factor on its bands. Among
    /// well records there is only one factor, and this is 0.
    pub(crate) fn gauges_of(&self, variable: VariableId) -> usize {
        if self.reads_series() {
            return 0;
        }
        let instruments =
            self.smoother.observations().chunk_by(|a, b| a.instrument == b.instrument);
        instruments.filter(|observations| observations[0].point.variable == variable).count()
    }
}
