//! Letting the observations choose the components' sizes.
//!
//! The sizes that make the values likeliest are found by MacKay's fixed-point update (Tipping 2001). With
//! `P = S^-1`, each component has
//!
//! ```text
//! fitted  = theta^2 |U' P d|^2        the squared size of what it explains, over theta^2
//! freedom = theta^2 trace(U' P U)     how many of its patterns the observations determine
//!
//! theta^2 <- theta^2 * fitted / (freedom * (1 + penalty / (1 + freedom)))
//! ```
//!
//! The last factor is a prior of our own. It costs `penalty * ln(1 + freedom)` in deviance, which sends a
//! component that is not needed to 0. The number of steps is fixed, so the sizes are a smooth
//! function of the values.

use faer::{Mat, MatRef};

use super::outliers::Stretches;
use super::update::Update;
use super::{Component, Covariance, Observations, Patterns, Scenario};
use crate::linalg::{dot, multiply_lower, product};

/// The errors stop changing after so many steps.
const STEPS: usize = 6;
/// With a lighter penalty, sound fields are given components by chance.
const PENALTY: f64 = 3.0;
/// A size below this share of its first guess is taken to be 0, which spares the work of it.
const NEGLIGIBLE: f64 = 1e-4;
/// No size grows past this many times its first guess, so that absurd values overflow nothing.
const MOST: f64 = 1e3;

/// Which faults are set aside while the sizes are fitted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Faults {
    None,
    /// The worst is absorbed at each step. The sizes are then no smooth function of the values.
    Worst,
}

/// `P`, as `W' W - p p'`.
struct Precision {
    /// `W`, which is `L^-1` for `S = L L'`.
    whitener: Mat<f64>,
    /// `p`, which is 0 unless a fault is absorbed.
    absorbed: Mat<f64>,
    /// `P d`.
    solved: Mat<f64>,
}

/// Returns the scenario with a better size for each component that is a guess. The values are judged
/// under its likelihood's taper.
pub(crate) fn fit_sizes(
    scenario: &Scenario,
    observations: &Observations,
    innovation: &[f64],
    faults: Faults,
) -> Scenario {
    let guesses = &scenario.covariance.components;
    let known = guesses.iter().filter(|component| !component.is_guess).cloned().collect();
    let known = Covariance { components: known, ..scenario.covariance.clone() };
    let known = known.of_innovations(&scenario.likelihood_taper, observations);
    let mut fitted = scenario.clone();
    let components = &mut fitted.covariance.components;
    for _ in 0..STEPS {
        let mut covariance = known.clone();
        for component in components.iter().filter(|component| component.is_guess) {
            component.add_to(&mut covariance, observations.points());
        }
        let mut precision = Precision::new(&covariance, innovation);
        if faults == Faults::Worst {
            precision.absorb_worst_fault(observations);
        }
        for (component, guess) in components.iter_mut().zip(guesses) {
            if guess.is_guess && component.size > 0.0 {
                let size = next_size(component, &precision);
                component.size =
                    if size > NEGLIGIBLE * guess.size { size.min(MOST * guess.size) } else { 0.0 };
            }
        }
    }
    fitted
}

fn next_size(component: &Component, precision: &Precision) -> f64 {
    let variance = component.size * component.size;
    let fitted = variance * component.patterns.squared_projection(precision.solved.as_ref());
    let freedom = variance * precision.trace_with(&component.patterns);
    if freedom <= 0.0 {
        return 0.0;
    }
    component.size * (fitted / (freedom * (1.0 + PENALTY / (1.0 + freedom)))).sqrt()
}

impl Precision {
    fn new(covariance: &Mat<f64>, innovation: &[f64]) -> Self {
        let whitener = Update::new(covariance.as_ref()).inverse_factor();
        let innovation = MatRef::from_column_major_slice(innovation, innovation.len(), 1);
        let solved = product(whitener.transpose(), product(whitener.as_ref(), innovation).as_ref());
        Self { absorbed: Mat::zeros(innovation.nrows(), 1), whitener, solved }
    }

    /// Returns `trace(U' P U)`.
    fn trace_with(&self, patterns: &Patterns) -> f64 {
        let whole = match patterns {
            Patterns::Shared(columns) | Patterns::Fading(columns, _) => {
                multiply_lower(self.whitener.as_ref(), columns.as_ref()).squared_norm_l2()
            }
            Patterns::Independent(diagonal) => {
                let pairs = diagonal.iter().zip(self.whitener.col_iter());
                pairs.map(|(entry, column)| entry * entry * column.squared_norm_l2()).sum()
            }
        };
        whole - patterns.squared_projection(self.absorbed.as_ref())
    }

    /// Finds the fault `u` that explains most, as `outliers` does, and sets `p = P u / sqrt(u' P u)`.
    fn absorb_worst_fault(&mut self, observations: &Observations) {
        // The search reads `P` only among the observations of one instrument.
        let mut blocks = Mat::zeros(observations.len(), observations.len());
        let mut first = 0;
        for instrument in observations.chunk_by(|a, b| a.instrument == b.instrument) {
            let rows = first..first + instrument.len();
            let columns = self.whitener.get(first.., rows.clone());
            blocks.get_mut(rows.clone(), rows).copy_from(product(columns.transpose(), columns));
            first += instrument.len();
        }
        let stretches = Stretches::new(observations, &blocks, &blocks);
        let Some((worst, _)) = stretches.most_telling(observations, self.solved.col_as_slice(0))
        else {
            return;
        };
        let rows = worst.observations.clone();
        let deviation = worst.variance.sqrt();
        let fault = Mat::from_fn(rows.len(), 1, |at, _| {
            observations[rows.start + at].tolerance * deviation
        });
        let whitened = product(self.whitener.get(.., rows.clone()), fault.as_ref());
        self.absorbed = product(self.whitener.transpose(), whitened.as_ref());
        let z = dot(fault.col_as_slice(0), &self.solved.col_as_slice(0)[rows]);
        self.solved -= &self.absorbed * z;
    }
}
