//! A trained model.

use std::borrow::Cow;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::OnceLock;

use indexmap::IndexMap;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::dictionary::{Dictionary, TrainedRun};
use super::kriging::fit::{fit_prior, reads_records};
use super::kriging::prior::version_1;
use super::kriging::{CrossValidation, ErrorLaw, Prior};
use super::qr::{self, Pivot};
use super::ranking::SensorRanking;
use super::scaling::Scale;
use super::segment::Frame;
use super::{Preset, Scope, Settings, Solver};
use crate::field::{Cell, Dataset, Quantity, Run, Site};
use crate::{Error, Progress, Result, names};

/// So many runs are an ensemble of realisations, rather than a few cases to be looked at one by one.
const MANY_RUNS: usize = 16;
const RUN_WISE: &str = "this model is run-wise: it learnt each run by itself, so its errors are only those on that run's own later steps; to watch a real field, which is none of the runs, train with the scope \"pooled\"";

/// What was learnt from a dataset: one *member* for each run, or one for all when pooled.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "StoredModel")]
pub struct Model {
    settings: Settings,
    site: Site,
    members: Vec<Member>,
    warnings: Vec<String>,
}

/// What was learnt from one run, or from several together.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Member {
    pub(crate) runs: Vec<TrainedRun>,
    /// One for each property.
    pub(crate) scales: Vec<Scale>,
    pub(crate) dictionary: Dictionary,
    pub(crate) ranking: SensorRanking,
    #[serde(rename = "kriging")]
    pub(crate) prior: Prior,
    #[serde(skip)]
    fingerprint: OnceLock<u64>,
}

/// A model of any format version.
#[derive(Deserialize)]
struct StoredModel {
    settings: Settings,
    site: Site,
    members: Vec<StoredMember>,
    warnings: Vec<String>,
}

#[derive(Deserialize)]
struct StoredMember {
    runs: Vec<TrainedRun>,
    scales: Vec<Scale>,
    dictionary: Dictionary,
    /// This has the pivots that training ranked, and whether the ranking goes on.
    #[serde(default)]
    ranking: Option<(Vec<Pivot>, bool)>,
    /// Before format version 3, training ranked them all.
    #[serde(default)]
    pivots: Vec<Pivot>,
    kriging: Option<Prior>,
    #[serde(default)]
    prior: Option<version_1::Prior>,
}

impl TryFrom<StoredModel> for Model {
    type Error = Error;

    fn try_from(StoredModel { settings, site, members, warnings }: StoredModel) -> Result<Self> {
        let member = |StoredMember {
                          runs,
                          scales,
                          dictionary,
                          ranking,
                          pivots,
                          kriging,
                          prior,
                      }| {
            let (pivots, goes_on) = ranking.unwrap_or((pivots, false));
            let ranking = SensorRanking::new(pivots, goes_on);
            let prior = match kriging {
                Some(current) => current,
                None => prior
                    .ok_or_else(|| invalid!("a sub-model has no data for kriging"))?
                    .upgrade(&site)?,
            };
            Ok(Member { runs, scales, dictionary, ranking, prior, fingerprint: OnceLock::new() })
        };
        let members = members.into_iter().map(member).collect::<Result<_>>()?;
        Ok(Self { settings, site, members, warnings })
    }
}

/// The sizes and errors of one member of a model.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct MemberDescription {
    /// Its run; none when pooled.
    pub run: Option<String>,
    /// The number of atoms.
    pub depth: usize,
    /// The ranks of `[i, j, (layer,) property, time]`; when pooled, the largest over the runs.
    pub ranks: Vec<usize>,
    /// The relative error of the truncation; when pooled, the largest over the runs.
    pub relative_error: f64,
    /// The values that each property's 0 and 1 stand for.
    pub scaling: Vec<PropertyScale>,
    /// The runs that it learnt from.
    pub trained_on: Vec<TrainedRun>,
    /// The standard deviation that kriging assumes of a reading that comes without one.
    pub default_noise: IndexMap<String, f64>,
    /// The error to expect of kriging; none for a single run of fewer than three steps.
    pub cross_validation: Option<CrossValidation>,
}

/// The span of a property in training.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct PropertyScale {
    /// The property's name.
    pub property: String,
    /// Its least value.
    pub minimum: f64,
    /// Its greatest value.
    pub maximum: f64,
}

/// A place to measure, in the ranking by pivoted QR.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Sensor {
    /// Its place in the ranking, from 1.
    pub rank: usize,
    /// Where it measures.
    #[cfg_attr(feature = "service", schema(value_type = Vec<usize>))]
    pub cell: Cell,
    /// What it measures.
    pub property: String,
    /// The norm of what the sensors before it leave unexplained there.
    pub score: f64,
}

impl Model {
    /// Fits a model, on the current rayon pool.
    pub fn train(dataset: &Dataset, settings: &Settings, progress: &Progress) -> Result<Self> {
        let settings = settings.check(&dataset.outline())?;
        let runs = settings.runs.iter().map(|name| dataset.run(name).map(Cow::Borrowed));
        let runs = runs.collect::<Result<_>>()?;
        Self::fit(dataset.site(), runs, settings, progress)
    }

    /// Fits the same model as [`train`](Self::train) in little more memory than the dataset has,
    /// by making the atoms in the place of the runs.
    pub fn train_consuming(
        dataset: Dataset,
        settings: &Settings,
        progress: &Progress,
    ) -> Result<Self> {
        let settings = settings.check(&dataset.outline())?;
        let (site, runs) = dataset.into_runs(&settings.runs);
        Self::fit(&site, runs.into_iter().map(Cow::Owned).collect(), settings, progress)
    }

    /// `whole` is the dataset's site, and `runs` are those that the checked `settings` name.
    fn fit(
        whole: &Site,
        runs: Vec<Cow<Run>>,
        settings: Settings,
        progress: &Progress,
    ) -> Result<Self> {
        let (site, frame) =
            (whole.with_properties(&settings.properties)?, Frame::new(whole, &settings)?);
        let site = site.averaged_over(runs.iter().map(AsRef::as_ref));
        let together = if settings.scope == Scope::Pooled { runs.len() } else { 1 };
        let progress = progress.part(together as f64 / runs.len() as f64);
        let fit = |runs| Member::fit(&site, &frame, runs, &progress);
        let has_series = runs.iter().any(|run| run.series().is_some());
        let members: Vec<_> = runs.into_par_iter().chunks(together).map(fit).collect();
        let members: Vec<Member> = members.into_iter().collect::<Result<_>>()?;
        let mut warnings = constant_properties(&site, &members);
        if members.len() >= MANY_RUNS || (members.len() > 1 && has_series) {
            warnings.push(RUN_WISE.into());
        }
        Ok(Self { settings, site, members, warnings })
    }

    /// How it was trained.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The dataset's site, with the model's properties only.
    pub fn site(&self) -> &Site {
        &self.site
    }

    /// What training noticed in the data.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The quantities that its runs have or that follow from those; none without series.
    pub fn quantities(&self) -> Vec<Quantity> {
        let has = |quantity: &Quantity| {
            self.members.iter().any(|member| member.prior.quantities().contains(quantity))
        };
        Quantity::ALL.into_iter().filter(has).collect()
    }

    /// Whether it can give [`Volumes`](super::Volumes).
    pub(crate) fn has_volumes(&self) -> bool {
        self.members.iter().all(|member| member.prior.zones.is_some())
    }

    /// How kriging's errors in a property are distributed.
    pub(crate) fn error_law(&self, member: usize, property: usize) -> Result<ErrorLaw> {
        Ok(self.fitted(member)?.prior.error_law(property))
    }

    /// ADMM under the published preset, and otherwise kriging.
    pub fn default_solver(&self) -> Solver {
        match self.settings.preset {
            Some(Preset::Published) => Solver::Admm,
            None => Solver::Kriging,
        }
    }

    /// The index of the member that learnt from `run`, which may be left out where there is one.
    pub fn member(&self, run: Option<&str>) -> Result<usize> {
        let runs = self.settings.runs.iter().map(String::as_str);
        let position = run.map(|run| names::position("run", run, runs.clone())).transpose()?;
        match position {
            _ if self.members.len() == 1 => Ok(0),
            Some(position) => Ok(position),
            None => Err(invalid!(
                "run is missing, and this model has a sub-model for each of {} runs; name one in run, or train with the scope \"pooled\"; {}",
                self.members.len(),
                names::suggest("", runs)
            )),
        }
    }

    /// Describes each member.
    pub fn describe(&self) -> Vec<MemberDescription> {
        self.members.iter().map(|member| member.describe(&self.settings)).collect()
    }

    /// A member's sensors, best first. Those that training left are ranked by the first call, on the
    /// current rayon pool.
    pub fn sensors(&self, member: usize) -> Result<Vec<Sensor>> {
        self.first_sensors(member, usize::MAX, &Progress::default())
    }

    /// Returns whether a member's first `count` sensors are ranked already.
    pub(crate) fn has_ranked(&self, member: usize, count: usize) -> bool {
        self.fitted(member).is_ok_and(|member| {
            member.ranking.known(count.min(member.dictionary.depth())).is_some()
        })
    }

    /// Returns a member's first `count` pivots, or all if it has fewer.
    pub(crate) fn first_pivots(
        &self,
        member: usize,
        count: usize,
        progress: &Progress,
    ) -> Result<Vec<Pivot>> {
        let Member { ranking, dictionary, .. } = self.fitted(member)?;
        ranking.first(count, dictionary, self.settings.pivot_norm, progress)
    }

    /// Returns a member's first `count` sensors, or all if it has fewer.
    pub(crate) fn first_sensors(
        &self,
        member: usize,
        count: usize,
        progress: &Progress,
    ) -> Result<Vec<Sensor>> {
        let grid = self.site.grid();
        let sensor = |(index, pivot): (usize, &Pivot)| Sensor {
            rank: index + 1,
            cell: grid.active_cell(pivot.entry % grid.active_cells()),
            property: self.settings.properties[pivot.entry / grid.active_cells()].clone(),
            score: pivot.score,
        };
        Ok(self.first_pivots(member, count, progress)?.iter().enumerate().map(sensor).collect())
    }

    /// Returns the names of the runs that a member learnt from.
    pub(crate) fn runs_of(&self, member: usize) -> impl Iterator<Item = &str> {
        self.members
            .get(member)
            .into_iter()
            .flat_map(|member| &member.runs)
            .map(|trained| trained.run.as_str())
    }

    /// The member with this index.
    pub(crate) fn fitted(&self, member: usize) -> Result<&Member> {
        let last = self.members.len() - 1;
        self.members
            .get(member)
            .ok_or_else(|| invalid!("there is no member {member}; the members are 0 to {last}"))
    }

    /// The first `count` pivots of a member among the `admissible` entries, however many sensors
    /// training ranked. There are fewer once the depth is reached or the residual vanishes.
    pub(crate) fn ranking(
        &self,
        member: usize,
        admissible: &(dyn Fn(usize) -> bool + Sync),
        count: usize,
        progress: &Progress,
    ) -> Result<Vec<Pivot>> {
        let Member { dictionary, ranking, .. } = self.fitted(member)?;
        let count = count.min(dictionary.depth());
        // Rankings are nested, and leaving out entries that were never chosen changes nothing.
        match ranking.known(count).filter(|known| known.len() == count) {
            Some(known) if known.iter().all(|pivot| admissible(pivot.entry)) => {
                progress.advance(1.0).map(|()| known)
            }
            _ => {
                qr::rank(dictionary.atoms(), admissible, count, self.settings.pivot_norm, progress)
            }
        }
    }

    /// Roughly the memory that it holds.
    pub(crate) fn bytes(&self) -> usize {
        let members = self.members.iter().map(Member::bytes);
        self.site.bytes() + members.sum::<usize>()
    }
}

impl Member {
    fn fit(site: &Site, frame: &Frame, runs: Vec<Cow<Run>>, progress: &Progress) -> Result<Self> {
        let (settings, segments) = (frame.settings, frame.segments(&runs));
        let scales = Scale::fit(&segments, settings.inactive);
        ensure!(
            !scales.iter().all(|scale| scale.is_constant()),
            "there is nothing to learn from run {:?}: {} is constant over its cells and training steps; choose other runs or properties",
            segments[0].name(),
            settings.properties.join(", as well as ")
        );
        // The prior comes first, since making the atoms may use up the runs.
        // These are the shares of the time that the stages take, as measured on the Egg model.
        let of_prior = if reads_records(&segments) { 0.9 } else { 0.5 };
        let of_rest = progress.part(1.0 - of_prior);
        let prior = fit_prior(site, &segments, &progress.part(of_prior))?;
        progress.enter("decomposing the runs");
        let (dictionary, runs) = Dictionary::fit(frame, runs, &scales, &of_rest.part(0.6))?;
        progress.enter("ranking sensors");
        let ranking = SensorRanking::train(&dictionary, settings, &of_rest.part(0.4))?;
        Ok(Self { runs, scales, dictionary, ranking, prior, fingerprint: OnceLock::new() })
    }

    /// Tells it from the members of other models, but not from a copy of itself.
    pub(super) fn fingerprint(&self) -> u64 {
        *self.fingerprint.get_or_init(|| {
            let (mut state, atoms) = (DefaultHasher::new(), self.dictionary.atoms());
            self.prior.identify(&mut state);
            atoms.shape().hash(&mut state);
            atoms.col(0).iter().for_each(|value| value.to_bits().hash(&mut state));
            state.finish()
        })
    }

    /// How many of a run's first steps it learnt from; 0 for a run that it has not seen.
    pub(crate) fn train_steps(&self, run: &str) -> usize {
        self.runs.iter().find(|trained| trained.run == run).map_or(0, |trained| trained.steps)
    }

    fn describe(&self, settings: &Settings) -> MemberDescription {
        let largest = |mode: usize| self.runs.iter().map(|run| run.ranks[mode]).fold(0, usize::max);
        let scale = |(property, &Scale { minimum, maximum }): (&String, _)| PropertyScale {
            property: property.clone(),
            minimum,
            maximum,
        };
        MemberDescription {
            run: (settings.scope == Scope::RunWise).then(|| self.runs[0].run.clone()),
            depth: self.dictionary.depth(),
            ranks: (0..self.runs[0].ranks.len()).map(largest).collect(),
            relative_error: self.runs.iter().map(|run| run.relative_error).fold(0.0, f64::max),
            scaling: settings.properties.iter().zip(&self.scales).map(scale).collect(),
            trained_on: self.runs.clone(),
            default_noise: self.prior.default_noise(&settings.properties),
            cross_validation: self.prior.cross_validation(&settings.properties),
        }
    }

    fn bytes(&self) -> usize {
        self.dictionary.bytes() + self.prior.bytes() + self.dictionary.depth() * size_of::<Pivot>()
    }
}

/// A warning for each property that is constant in some member.
fn constant_properties(site: &Site, members: &[Member]) -> Vec<String> {
    let warning = |index: usize| {
        let member = members.iter().find(|member| member.scales[index].is_constant())?;
        Some(format!(
            "{:?} is constant at {} in the training steps of run {:?}; it is reconstructed as that constant, whatever its readings",
            site.properties()[index].name,
            member.scales[index].minimum as f32,
            member.runs[0].run
        ))
    };
    (0..site.properties().len()).filter_map(warning).collect()
}
