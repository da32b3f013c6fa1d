//! The error on held-out snapshots against the number of gauges: the request.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::method::{Admm, Solver};

/// Where the gauges are.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Regime {
    /// At the first sensors of the QR ranking. A budget counts sensors.
    Grid,
    /// In random subsets of the wells. A budget counts wells.
    Wells,
    /// In the wells that remove the most error, chosen from the training data alone.
    #[serde(alias = "ranked_wells")]
    RankedWells,
    /// In every active cell, which shows what the basis can represent. There are no budgets.
    Full,
    /// At the wells, as pressures and rates: the test run's own series up to each snapshot, with
    /// noise. A budget counts wells.
    Records,
}

/// One of the model's solvers, or a baseline.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Estimator {
    /// The paper's sparse recovery.
    Admm,
    /// Conditioning of the Gaussian prior.
    Kriging,
    /// Least squares on POD modes: at its own Q-DEIM sensors in the `grid` regime, and otherwise
    /// at the same gauges as the solvers.
    #[serde(alias = "pod", alias = "qdeim", alias = "pod_qdeim")]
    PodQdeim,
    /// The model's default solver with as many gauges at random: sensors in the `grid` regime,
    /// cells in `wells`, and wells in `ranked-wells`.
    Random,
    /// The last training snapshot, with no readings. For an unseen run, the mean of the training
    /// runs' last.
    Persistence,
    /// The mean of the training snapshots, with no readings. In the `records` regime, the mean of
    /// the training runs at the snapshot's time.
    Mean,
}

impl From<Solver> for Estimator {
    fn from(solver: Solver) -> Self {
        match solver {
            Solver::Admm => Self::Admm,
            Solver::Kriging => Self::Kriging,
        }
    }
}

impl Estimator {
    /// Its name in requests and tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Admm => "admm",
            Self::Kriging => "kriging",
            Self::PodQdeim => "pod-qdeim",
            Self::Random => "random",
            Self::Persistence => "persistence",
            Self::Mean => "mean",
        }
    }

    /// Whether it uses readings, and so depends on the budget.
    pub(crate) fn reads(self) -> bool {
        !matches!(self, Self::Persistence | Self::Mean)
    }
}

/// Asks for the error on snapshots that the model has not seen. Every field has a default.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields, from = "EvaluationJson", into = "EvaluationJson")]
#[non_exhaustive]
pub struct Evaluation {
    /// `wells` by default, or `grid` where the dataset has no wells.
    pub regime: Option<Regime>,
    /// The numbers of wells or sensors to try. By default every number of up to 30 wells, and
    /// otherwise a ladder up to all wells, or to the dictionary's depth but at most 299 sensors.
    /// In the `records` regime, all wells by default.
    pub budgets: Option<Vec<usize>>,
    /// The solvers and baselines, in the order of the rows; by default all that suit the regime.
    pub solvers: Option<Vec<Estimator>>,
    /// The properties that gauges read; all by default. All of the model's are scored. In the
    /// `records` regime, the quantities; by default all but those that follow from others.
    pub properties: Option<Vec<String>>,
    /// The standard deviation of Gaussian noise on each property's readings, in its unit. Readings
    /// are exact by default. Kriging is told the noise, and where none is given assumes its
    /// default, as in a reconstruction. In the `records` regime it names quantities, and one that
    /// is left out has the noise that kriging assumes.
    #[cfg_attr(feature = "service", schema(value_type = Option<HashMap<String, Deviation>>))]
    pub noise: Option<IndexMap<String, f64>>,
    /// A quantity's deviation as a share of each record, of which `noise` is then the minimum.
    /// JSON has both in `noise`, as `{"relative": 0.05, "min": 1}`.
    #[serde(skip)]
    pub noise_shares: IndexMap<String, f64>,
    /// Noise as in the authors' code, who use 0.1: a standard deviation of this share of each
    /// snapshot's largest reading, on the scale of [0, 1].
    pub relative_noise: Option<f64>,
    /// Whether kriging is told each snapshot's time; false by default.
    pub use_time: Option<bool>,
    /// The runs to test on: all steps of a run never seen, the held-out steps of any other. By
    /// default the training runs if they have such steps, and otherwise all other runs. In the
    /// `records` regime, a pooled model that has learnt all of them is tested on one run of each fold,
    /// or on the runs named, with that fold left out.
    pub test_runs: Option<Vec<String>>,
    /// Tests only these zero-based steps, which must be held out.
    pub steps: Option<Vec<usize>>,
    /// Tests only the member that learnt from this run; by default all members.
    pub run: Option<String>,
    /// How many random sets of gauges are drawn for each run and budget: 10 by default, or 3 in
    /// the `grid` and `records` regimes, and at most 1000.
    pub subsets: Option<usize>,
    /// Decides the random sets and the noise; 0 by default.
    pub seed: Option<u64>,
    /// Gives a row for each run in place of the statistics over runs; false by default.
    pub per_run: Option<bool>,
    /// The parameters of the ADMM solver.
    pub admm: Option<Admm>,
    /// Whether saturations are held between empty and full; by default as in a reconstruction.
    pub clip: Option<bool>,
}

/// A standard deviation.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[serde(untagged, deny_unknown_fields)]
#[serde(expecting = r#"expected a number, or a share such as {"relative": 0.05, "min": 1}"#)]
pub(super) enum Deviation {
    /// In the reading's unit.
    Fixed(f64),
    /// `max(relative * |value|, min)`, for a quantity.
    Share {
        #[serde(default)]
        relative: f64,
        #[serde(default)]
        min: f64,
    },
}

impl Deviation {
    /// The share, and the minimum.
    pub(super) fn parts(self) -> (f64, f64) {
        match self {
            Self::Fixed(min) => (0.0, min),
            Self::Share { relative, min } => (relative, min),
        }
    }
}

impl Evaluation {
    /// `noise` and `noise_shares` together.
    pub(super) fn deviations(&self) -> IndexMap<String, Deviation> {
        let fixed = self.noise.iter().flatten();
        let mut all: IndexMap<_, _> =
            fixed.map(|(n, &min)| (n.clone(), Deviation::Fixed(min))).collect();
        for (name, &relative) in &self.noise_shares {
            let min = all.get(name).map_or(0.0, |fixed| fixed.parts().1);
            all.insert(name.clone(), Deviation::Share { relative, min });
        }
        all
    }
}

/// Takes the fields that are written as they are held.
macro_rules! written {
    ($($field:ident: $kind:ty,)*) => {
        #[derive(Serialize, Deserialize)]
        #[serde(deny_unknown_fields)]
        pub(super) struct EvaluationJson {
            $($field: Option<$kind>,)*
            noise: Option<IndexMap<String, Deviation>>,
        }

        impl From<Evaluation> for EvaluationJson {
            fn from(held: Evaluation) -> Self {
                let given = held.noise.is_some() || !held.noise_shares.is_empty();
                Self { noise: given.then(|| held.deviations()), $($field: held.$field,)* }
            }
        }

        impl From<EvaluationJson> for Evaluation {
            fn from(written: EvaluationJson) -> Self {
                let parts = written.noise.iter().flatten().map(|(name, one)| (name, one.parts()));
                let shares = parts.clone().filter(|(_, (share, _))| *share != 0.0);
                let minima = parts.map(|(name, (_, min))| (name.clone(), min));
                Self {
                    noise: written.noise.is_some().then(|| minima.collect()),
                    noise_shares: shares.map(|(name, (share, _))| (name.clone(), share)).collect(),
                    $($field: written.$field,)*
                }
            }
        }
    };
}

written! {
    regime: Regime,
    budgets: Vec<usize>,
    solvers: Vec<Estimator>,
    properties: Vec<String>,
    relative_noise: f64,
    use_time: bool,
    test_runs: Vec<String>,
    steps: Vec<usize>,
    run: String,
    subsets: usize,
    seed: u64,
    per_run: bool,
    admm: Admm,
    clip: bool,
}

#[cfg(test)]
mod tests {
    use serde_json::{from_value, json};

    use super::*;

    #[test]
    fn noise_is_held_in_two_parts_and_written_in_one() {
        let noise = json!({"bhp": 0.5, "oil_rate": {"relative": 0.05, "min": 1.0}});
        let held: Evaluation = from_value(json!({"noise": noise, "seed": 3})).unwrap();
        assert_eq!(json!(held.noise), json!({"bhp": 0.5, "oil_rate": 1.0}));
        assert_eq!(json!(held.noise_shares), json!({"oil_rate": 0.05}));
        assert_eq!(json!(held)["noise"], noise);
        assert_eq!(from_value::<Evaluation>(json!(held)).unwrap(), held);

        let misspelt = from_value::<Evaluation>(json!({"noise": {"bhp": {"relativ": 0.1}}}));
        assert!(misspelt.unwrap_err().to_string().contains(r#"such as {"relative""#));
    }
}
