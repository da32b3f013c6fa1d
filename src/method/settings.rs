//! What to train: the request, and its checked, canonical form.

use serde::{Deserialize, Serialize};

use crate::field::Outline;
use crate::{Result, names};

const DEFAULT_TOLERANCE: f64 = 1e-4;
const PUBLISHED_RANK: usize = 48;
const PUBLISHED_TRAIN_FRACTION: f64 = 0.8;
const LEAST_STEPS: usize = 2;

/// A named group of settings.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Preset {
    /// The paper's: ranks of 48, the first 80 % of the steps, inactive cells as zeros, L1 pivots,
    /// and by default ADMM without clipping.
    Published,
}

/// Whether runs are learnt apart or together.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Scope {
    /// Each run has its own scale, dictionary and ranking.
    #[default]
    RunWise,
    /// The atoms of all runs are stacked on one common scale.
    Pooled,
}

/// What becomes of inactive cells.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Inactive {
    /// They count for nothing, and have no value in a field.
    #[default]
    Mask,
    /// They hold 0, which enters the scaling and the errors, as in the paper.
    Zeros,
}

/// The norm of a residual by which the next sensor is chosen.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum PivotNorm {
    /// The sum of magnitudes, as in the paper.
    #[default]
    L1,
    /// The length, as in LAPACK and the authors' code.
    L2,
}

/// How to train a model. A field that is given overrides the preset.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Training {
    /// Defaults for the other fields.
    pub preset: Option<Preset>,
    /// `run-wise` by default.
    pub scope: Option<Scope>,
    /// The runs to learn from; by default all that have more than one step.
    pub runs: Option<Vec<String>>,
    /// The properties to model; all by default. They keep the dataset's order.
    pub properties: Option<Vec<String>>,
    /// The share of each run's steps to learn from, counted from the first; 1 by default.
    pub train_fraction: Option<f64>,
    /// The ranks of `[i, j, property, time]`, or `[i, j, layer, property, time]` on a 3-D grid.
    /// Each is capped at its mode's size. Give at most one of `ranks`, `tolerance` and `energy`.
    pub ranks: Option<Vec<usize>>,
    /// The relative error that truncation may cause in a run; 1e-4 by default.
    pub tolerance: Option<f64>,
    /// The share of a run's squared norm that truncation must keep.
    pub energy: Option<f64>,
    /// `mask` by default.
    pub inactive: Option<Inactive>,
    /// The most sensors to rank; by default the dictionary's depth.
    pub sensors: Option<usize>,
    /// `l1` by default.
    pub pivot_norm: Option<PivotNorm>,
}

/// A [`Training`] checked against a dataset, with its defaults filled in.
///
/// Requests that mean the same resolve to equal settings.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Settings {
    /// The preset, which also sets the default solver and clipping.
    pub preset: Option<Preset>,
    /// Whether runs are learnt apart or together.
    pub scope: Scope,
    /// The runs learnt from, in the dataset's order.
    pub runs: Vec<String>,
    /// The properties modelled, in the dataset's order.
    pub properties: Vec<String>,
    /// The share of each run's steps learnt from.
    pub train_fraction: f64,
    /// The rank of each mode, where truncation is by ranks.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ranks: Option<Vec<usize>>,
    /// The relative error allowed, where truncation is by tolerance.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tolerance: Option<f64>,
    /// The share of the squared norm kept, where truncation is by energy.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub energy: Option<f64>,
    /// What becomes of inactive cells.
    pub inactive: Inactive,
    /// The most sensors ranked; none for the dictionary's depth.
    pub sensors: Option<usize>,
    /// The norm by which sensors are ranked.
    pub pivot_norm: PivotNorm,
}

impl Training {
    /// Checks the request against a dataset, and fills in what it leaves out.
    pub fn resolve(&self, outline: &Outline) -> Result<Settings> {
        let published = self.preset == Some(Preset::Published);
        let (fraction, inactive) = match published {
            true => (PUBLISHED_TRAIN_FRACTION, Inactive::Zeros),
            false => (1.0, Inactive::Mask),
        };
        let runs = outline.runs.iter().map(|run| run.name.as_str());
        let properties = outline.properties.iter().map(|property| property.name.as_str());
        let mut settings = Settings {
            preset: self.preset,
            scope: self.scope.unwrap_or_default(),
            runs: choose("runs", "run", self.runs.as_deref(), runs)?,
            properties: choose("properties", "property", self.properties.as_deref(), properties)?,
            train_fraction: self.train_fraction.unwrap_or(fraction),
            ranks: None,
            tolerance: self.tolerance,
            energy: self.energy,
            inactive: self.inactive.unwrap_or(inactive),
            sensors: self.sensors,
            pivot_norm: self.pivot_norm.unwrap_or_default(),
        };
        // A realisation that failed at once has only its initial state.
        let long = outline.runs.iter().filter(|run| run.steps >= LEAST_STEPS);
        if self.runs.is_none() && long.clone().next().is_some() {
            settings.runs = long.map(|run| run.name.clone()).collect();
        }
        ensure!(self.sensors != Some(0), "sensors is 0; give at least 1, or leave it out");

        let (properties, steps) = (settings.properties.len(), settings.most_steps(outline)?);
        let modes = [&outline.shape[..], &[properties, steps]].concat();
        match (&self.ranks, self.tolerance, self.energy) {
            (Some(ranks), None, None) => settings.ranks = Some(cap_ranks(ranks, &modes)?),
            (None, Some(tolerance), None) => {
                ensure!(
                    tolerance > 0.0 && tolerance < 1.0,
                    "tolerance is {tolerance:?}; give a relative error above 0 and below 1"
                );
            }
            (None, None, Some(energy)) => {
                ensure!(
                    energy > 0.0 && energy <= 1.0,
                    "energy is {energy:?}; give a share above 0 and at most 1"
                );
            }
            (None, None, None) if published => {
                let mut ranks = vec![PUBLISHED_RANK; modes.len()];
                ranks[outline.shape.len()] = properties;
                settings.ranks = Some(cap_ranks(&ranks, &modes)?);
            }
            (None, None, None) => settings.tolerance = Some(DEFAULT_TOLERANCE),
            _ => return Err(invalid!("give only one of ranks, tolerance and energy")),
        }
        Ok(settings)
    }
}

impl Settings {
    /// How many of a run's `steps` are learnt from.
    pub(crate) fn train_steps(&self, steps: usize) -> usize {
        // The nudge keeps 0.29 of 100 steps from rounding down to 28.
        (self.train_fraction * steps as f64 + 1e-9) as usize
    }

    /// Checks that the settings fit a dataset: they may have been edited, or made for another.
    pub(super) fn check(&self, outline: &Outline) -> Result<Self> {
        let training = Training {
            preset: self.preset,
            scope: Some(self.scope),
            runs: Some(self.runs.clone()),
            properties: Some(self.properties.clone()),
            train_fraction: Some(self.train_fraction),
            ranks: self.ranks.clone(),
            tolerance: self.tolerance,
            energy: self.energy,
            inactive: Some(self.inactive),
            sensors: self.sensors,
            pivot_norm: Some(self.pivot_norm),
        };
        training.resolve(outline)
    }

    /// The training steps of the longest run, once every run is known to have enough.
    fn most_steps(&self, outline: &Outline) -> Result<usize> {
        let fraction = self.train_fraction;
        ensure!(
            fraction > 0.0 && fraction <= 1.0,
            "train_fraction is {fraction:?}; give a share above 0 and at most 1"
        );
        let mut most = 0;
        for run in outline.runs.iter().filter(|run| self.runs.contains(&run.name)) {
            let steps = self.train_steps(run.steps);
            let mend = match run.steps < LEAST_STEPS {
                true => "upload a run with more steps",
                false => "raise train_fraction",
            };
            ensure!(
                steps >= LEAST_STEPS,
                "too few steps: train_fraction {fraction:?} leaves {steps} of the {} steps of run {:?}, and training needs {LEAST_STEPS}; {mend}",
                run.steps,
                run.name
            );
            most = most.max(steps);
        }
        Ok(most)
    }
}

/// The `chosen` names, or all, in the order of `known`.
fn choose<'a>(
    field: &str,
    kind: &str,
    chosen: Option<&[String]>,
    known: impl Iterator<Item = &'a str> + Clone,
) -> Result<Vec<String>> {
    let Some(chosen) = chosen else { return Ok(known.map(String::from).collect()) };
    ensure!(!chosen.is_empty(), "{field} is empty; name at least one {kind}, or leave it out");
    if let Some(name) = names::repeated(chosen.iter().map(String::as_str)) {
        return Err(invalid!("{field} names {name:?} twice; name each {kind} once"));
    }
    for name in chosen {
        names::position(kind, name, known.clone()).map_err(|error| error.within(field))?;
    }
    Ok(known.map(String::from).filter(|name| chosen.contains(name)).collect())
}

/// Checks `ranks` against the sizes of the modes, and caps them there.
fn cap_ranks(ranks: &[usize], modes: &[usize]) -> Result<Vec<usize>> {
    let order = if modes.len() == 4 { "i, j" } else { "i, j, layer" };
    ensure!(
        ranks.len() == modes.len(),
        "ranks has {} entries, but this grid needs {}: [{order}, property, time]",
        ranks.len(),
        modes.len()
    );
    ensure!(!ranks.contains(&0), "ranks is {ranks:?}; each must be at least 1");
    let (rank, properties) = (ranks[modes.len() - 2], modes[modes.len() - 2]);
    ensure!(
        rank >= properties,
        "ranks gives the property axis the rank {rank}, but that axis always keeps full rank; give {properties}, or choose fewer properties"
    );
    Ok(ranks.iter().zip(modes).map(|(&rank, &size)| rank.min(size)).collect())
}
