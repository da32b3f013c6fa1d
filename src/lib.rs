//! Reconstructs a reservoir's whole pressure and saturation field from a few gauges.
//!
//! [`field`] describes simulation runs and [`method`] learns from them. Neither knows of HTTP or
//! files; with `default-features = false` they are all that is built.
//!
//! The tensor dictionary, its QR ranking and the ADMM solver are those of Samatov, Merzlikin and
//! Shishaev, "Tensor-Based Modal Decomposition and Sparse Sensor Placement for the Brugge Field
//! Simulation Model".

#[macro_use]
mod error;
#[cfg(feature = "formats")]
mod formats;
mod names;
mod packed;
mod progress;

pub mod field;
pub mod method;

#[cfg(feature = "server")]
mod cli;
#[cfg(feature = "server")]
mod failure;
#[cfg(feature = "server")]
mod http;
#[cfg(feature = "server")]
mod service;
#[cfg(feature = "server")]
mod store;

#[cfg(feature = "server")]
#[doc(hidden)]
pub use cli::run;
pub use error::{Error, Result};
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
