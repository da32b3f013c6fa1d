//! From what callers send to what a model takes.
//!
//! JSON [`Snapshot`]s and tables both become rows of readings. [`Scales`] keeps those that the
//! model has a use for, and turns each into a record in the model's units.

mod admission;
mod named;
mod scales;
mod snapshot;

pub(super) use self::admission::Admission;
pub(crate) use self::named::Location;
pub(crate) use self::scales::{Channel, NoiseLevel, Scales};
pub(crate) use self::snapshot::{Snapshot, tabulate};
use crate::Result;

fn check_value(value: f64) -> Result<()> {
    ensure!(
        (value as f32).is_finite(),
        "the reading {value:e} overflows 32 bits; send null for a gauge that is down"
    );
    Ok(())
}
