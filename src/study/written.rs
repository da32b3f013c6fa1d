//! An [`Evaluation`] as JSON has it, where one entry of `noise` holds a minimum and a share.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::evaluation::{Estimator, Evaluation, Regime};
use crate::method::Admm;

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
        pub(super) struct Written {
            $($field: Option<$kind>,)*
            noise: Option<IndexMap<String, Deviation>>,
        }

        impl From<Evaluation> for Written {
            fn from(held: Evaluation) -> Self {
                let given = held.noise.is_some() || !held.noise_shares.is_empty();
                Self { noise: given.then(|| held.deviations()), $($field: held.$field,)* }
            }
        }

        impl From<Written> for Evaluation {
            fn from(written: Written) -> Self {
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
