//! How many gauges a field needs, and which wells matter.
//!
//! An [`Evaluation`] measures the error on held-out snapshots against the number of gauges, beside
//! baselines. A [`Clustering`] shows where the ranked sensors gather, and a [`Significance`] scores
//! each well. All are seeded: neither the number of threads nor their timing changes a result.

mod ablation;
mod clusters;
mod evaluated;
mod evaluation;
mod experiment;
mod holdout;
mod kmeans;
mod meters;
mod metrics;
mod networks;
mod noise;
mod plan;
mod pod;
mod significance;
mod ssim;
mod statistics;
mod sweep;
#[cfg(test)]
mod tests;

pub use ablation::LeftOut;
pub use clusters::{Cluster, ClusteredSensor, ClusteredWell, Clustering, Clusters};
pub use evaluated::{Evaluated, EvaluationRow};
pub use evaluation::{Estimator, Evaluation, Regime};
pub use holdout::TestedRun;
pub use kmeans::ClusterCount;
pub use metrics::{Scores, Similarity};
pub use significance::{
    ClusterSignificance, SensorHits, Significance, WellSignificance, WellSignificances,
};

/// What a stream of random numbers is for. Each use has its own, so that no part of a request
/// changes the draws of another.
#[derive(Clone, Copy)]
enum Draw {
    Wells,
    Cells,
    Noise,
    Centroids,
    Reference,
    Records,
}

/// The random numbers of one use, told apart from others of its kind by `keys`.
fn stream(seed: u64, draw: Draw, keys: [usize; 3]) -> rand_chacha::ChaCha8Rng {
    let words = [seed, keys[0] as u64, keys[1] as u64, keys[2] as u64].map(u64::to_le_bytes);
    let mut random: rand_chacha::ChaCha8Rng = rand::SeedableRng::from_seed(bytemuck::cast(words));
    random.set_stream(draw as u64);
    random
}
