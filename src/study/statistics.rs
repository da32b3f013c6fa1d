//! Means over runs, and how far to trust them.

use statrs::distribution::{ContinuousCDF, StudentsT};

const CONFIDENCE: f64 = 0.95;

/// Statistics of each column of some samples.
pub(super) struct MeanInterval {
    pub(super) mean: Vec<f64>,
    /// The sample standard deviation; 0 for one sample.
    pub(super) spread: Vec<f64>,
    /// The ends of Student's 95 % interval of the mean; the mean itself for one sample.
    pub(super) low: Vec<f64>,
    pub(super) high: Vec<f64>,
}

impl MeanInterval {
    /// Of one or more samples of equal length.
    pub(super) fn of(samples: &[impl AsRef<[f64]>]) -> Self {
        let (count, mean) = (samples.len(), mean(samples));
        let freedom = (count - 1).max(1);
        let deviation = |(column, mean): (usize, &f64)| {
            let squares: f64 = samples.iter().map(|s| (s.as_ref()[column] - mean).powi(2)).sum();
            (squares / freedom as f64).sqrt()
        };
        let spread: Vec<f64> = mean.iter().enumerate().map(deviation).collect();
        let reach = student(freedom) / (count as f64).sqrt();
        let end = |reach: f64| mean.iter().zip(&spread).map(|(m, s)| m + reach * s).collect();
        Self { low: end(-reach), high: end(reach), mean, spread }
    }
}

/// The mean of each column of one or more samples.
pub(super) fn mean(samples: &[impl AsRef<[f64]>]) -> Vec<f64> {
    let column = |at: usize| samples.iter().map(|sample| sample.as_ref()[at]).sum::<f64>();
    (0..samples[0].as_ref().len()).map(|at| column(at) / samples.len() as f64).collect()
}

/// The `t` within which Student's distribution holds [`CONFIDENCE`].
fn student(freedom: usize) -> f64 {
    let law = StudentsT::new(0.0, 1.0, freedom as f64);
    law.map_or(f64::NAN, |law| law.inverse_cdf(f64::midpoint(CONFIDENCE, 1.0)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_equal_scipys() {
        let known =
            [(1, 12.7062047), (2, 4.3026527), (3, 3.1824463), (9, 2.2621572), (100, 1.9839715)];
        for (freedom, expected) in known {
            assert!((student(freedom) - expected).abs() < 1e-6, "{freedom}: {}", student(freedom));
        }
    }

    #[test]
    fn the_interval_is_students_and_collapses_for_one_sample() {
        let three = MeanInterval::of(&[[1.0], [2.0], [6.0]]);
        assert_eq!((three.mean[0], three.spread[0]), (3.0, 7f64.sqrt()));
        assert!((three.low[0] + 3.572411).abs() < 1e-5 && (three.high[0] - 9.572411).abs() < 1e-5);
        let one = MeanInterval::of(&[[4.0]]);
        assert_eq!([one.mean, one.spread, one.low, one.high], [[4.0], [0.0], [4.0], [4.0]]);
    }
}
