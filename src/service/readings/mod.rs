//! From what callers send to what a model takes.
//!
//! JSON [`Snapshot`]s and tables both become rows of readings. [`Scales`] keeps those that the
//! model has a use for, and turns each into a record in the model's units.

mod admission;
mod corrections;
mod named;
mod scales;
mod snapshot;
mod survey;

pub(super) use self::admission::Admission;
pub(crate) use self::corrections::{Exclusion, Offset, Offsets};
pub(crate) use self::named::{Location, NamedGauge};
pub(crate) use self::scales::{Channel, NoiseLevel, Scales};
pub(crate) use self::snapshot::{Snapshot, Time, localise, measure_names, tabulate};
pub(crate) use self::survey::{SentSurvey, surveys_on_grid};
use crate::Result;
use crate::formats::readings::Measure;

fn check_value(value: f64) -> Result<()> {
    ensure!(
        (value as f32).is_finite(),
        "the reading {value:e} overflows 32 bits; send null for a gauge that is down"
    );
    Ok(())
}

/// Checks a value that is in the model's unit.
fn check_converted(measure: Measure, value: f64) -> Result<()> {
    ensure!(
        measure != Measure::UPTIME || (0.0..=1.0).contains(&value),
        "an uptime of {value} is no share of a period; give a number from 0 to 1, or \"percent\" as its unit"
    );
    check_value(value)
}
