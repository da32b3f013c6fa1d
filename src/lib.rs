//! Reconstructs a reservoir's whole pressure and saturation field from a few gauges.
//!
//! [`field`] describes simulation runs and [`method`] learns from them. Neither knows of HTTP or
//! files; with `default-features = false` they are all that is built.
//!
//! The tensor dictionary, its QR ranking and the ADMM solver are those of Samatov, Merzlikin and
//! Shishaev, "Tensor-Based Modal Decomposition and Sparse Sensor Placement for the Brugge Field
//! Simulation Model".
//!
//! ```
//! use fieldlens::Progress;
//! use fieldlens::field::{Cell, Dataset, Grid, Property, Run, Site, Unit};
//! use fieldlens::method::{Design, Model, Options, Readings, Training};
//!
//! // One run on 4 x 3 cells, whose pressure falls faster in each cell than in the one before.
//! let pressure = Property::new("pressure", Some(Unit::Bar));
//! let site = Site::new(Grid::full(&[4, 3])?, vec![pressure], vec![])?;
//! let values = (0..20).flat_map(|step| (0..12).map(move |cell| (400 - step * cell) as f32));
//! let run = Run::new("base", (0..20).map(f64::from).collect(), values.collect())?;
//! let dataset = Dataset::new(site, vec![run])?;
//!
//! let settings = Training::default().resolve(&dataset.outline())?;
//! let model = Model::train(&dataset, &settings, &Progress::default())?;
//!
//! // A gauge in the last cell reads what it did at step 10, and so gives away cell 6 too.
//! let gauge = model.site().cell_gauge(Cell::flat(3, 2), "pressure")?;
//! let layout = model.layout(&Design::new(0, model.default_solver(), vec![gauge]))?;
//! let readings = Readings::new(vec![290.0], None);
//! let found = model.reconstruct(&layout, &readings, &Options::default())?;
//! assert!((found.field.values()[6] - 340.0).abs() < 1.0);
//! # Ok::<(), fieldlens::Error>(())
//! ```

#![cfg_attr(
    not(feature = "service"),
    allow(dead_code, reason = "some items serve only the service")
)]

#[macro_use]
mod error;
#[cfg(feature = "formats")]
mod formats;
mod linalg;
mod names;
mod packed;
mod progress;
mod smoother;

pub mod field;
pub mod method;
pub mod study;

#[cfg(feature = "service")]
mod cli;
#[cfg(feature = "service")]
mod failure;
#[cfg(feature = "service")]
mod http;
#[cfg(feature = "service")]
mod service;
#[cfg(feature = "service")]
mod store;

#[cfg(feature = "service")]
#[doc(hidden)]
pub use cli::run;
pub use error::{Error, Result};
#[cfg(all(fuzzing, feature = "formats"))]
pub use formats::fuzzing;
pub use progress::Progress;

/// Settings for a property test that tries the same cases on every run.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}
