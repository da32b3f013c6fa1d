//! The ensemble smoother (van Leeuwen and Evensen 1996), on bare matrices.
//!
//! It is one step of ES-MDA, taken on the mean and the covariance, with no forward model to run
//! again. It never learns what a well or a cell is. For the observations `y` and any targets `x`,
//!
//! ```text
//! estimate   = m_x + C_xy S^-1 d          d = y - m_y
//! covariance = C_xx - C_xy S^-1 C_yx      S = C_yy + R
//!
//! C = taper o (A A' + p B B') / (1 + p) + sum of K
//! ```
//!
//! | symbol | what it is | shape | file |
//! | --- | --- | --- | --- |
//! | `y`, `R` | The values observed, and the variances of their noise | `n` | `observation` |
//! | `x` | The targets: linear functions of the state | `m` | `targets` |
//! | `m_x`, `m_y` | Their means before any observation | `m`, `n` | `scenario` |
//! | `A` | The anomalies of the state and then of the observations | rows by runs | `ensemble` |
//! | `B`, `p` | The anomalies of many times side by side, and their weight | rows by any | `ensemble` |
//! | `taper`, `o` | The localisation, and the product entry by entry | | `taper` |
//! | `K` | A component: a way to vary that the runs do not show | | `components` |
//! | `theta` | The size of a component, which the values may choose | | `sizes` |
//! | `C` | The prior covariance | | `covariance` |
//! | `d`, `S` | The innovation, and its covariance | `n`, `n` by `n` | `update` |
//!
//! There may be several priors, called *scenarios*, such as one for each stretch of time that the
//! observations may be from. [`Smoother::fit`] says how well the values fit each (`likelihood`),
//! [`Posterior`] weighs their estimates by that, and `outliers` finds the values that fit none.
//!
//! The example at the foot of this page runs with the tests.

mod components;
mod covariance;
mod ensemble;
mod extension;
mod likelihood;
mod observation;
pub(crate) mod outliers;
mod posterior;
mod prepared;
mod scenario;
mod sizes;
mod taper;
mod taper_trial;
mod targets;
#[cfg(test)]
mod tests;
mod update;

pub(crate) use self::components::{Bump, Component, Patterns, Reach};
pub(crate) use self::covariance::{Covariance, Moments, PRECISION};
pub(crate) use self::ensemble::Ensemble;
pub(crate) use self::extension::Extension;
pub(crate) use self::likelihood::Fit;
pub(crate) use self::observation::{Observation, Observations};
pub(crate) use self::posterior::{Estimates, Posterior};
pub(crate) use self::prepared::{Fits, Smoother};
pub(crate) use self::scenario::{Family, Scenario};
pub(crate) use self::sizes::{Faults, fit_sizes};
pub(crate) use self::taper::{Point, Points, Taper, VariableId};
pub(crate) use self::taper_trial::TaperTrial;
pub(crate) use self::targets::{Group, Targets};
pub(crate) use self::update::whitener;

/// One gauge reads a pressure, and we want that of a cell nearby.
#[test]
fn example() -> crate::Result<()> {
    // Three runs had 190, 200 and 210 bar in the cell, and 175, 180 and 185 bar at the gauge.
    let mean = vec![200.0, 180.0];
    let anomalies = faer::mat![[-10.0, 0.0, 10.0], [-5.0, 0.0, 5.0]] * faer::Scale(0.5_f32.sqrt());
    let cell_rows = 0..1;
    let covariance = Covariance::of(Ensemble::new(anomalies, &[cell_rows]));
    let scenario = Scenario::new(covariance, mean, vec![Taper::NONE], Taper::NONE);

    // The gauge's noise has the variance 25, so the gain is C_xy / S = 50 / (25 + 25) = 1.
    let point = Point { variable: VariableId(0), place: [0.0, 0.0], lag: 0.0 };
    let gauge = Observation::new(point, 0, 25.0);
    let smoother = Smoother::new(vec![scenario], Observations::new(vec![gauge]));

    // It reads 4 bar more than the runs' mean, so the cell is raised by 4 bar.
    let progress = crate::Progress::default();
    let fits = smoother.fit(&[184.0], &[0], None, &progress)?;
    let cells = Points::from_iter([point]);
    let cell =
        Posterior::new(&fits).estimate(&[Targets::rows(Group(0), &cells)], false, &progress)?;
    assert!((cell.means[0] - 204.0).abs() < 1e-3);
    Ok(())
}
