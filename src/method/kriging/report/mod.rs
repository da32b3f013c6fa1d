//! From a posterior to what a caller is told, in physical units.

mod conditioned;
mod field;
mod plausibility;
mod suspects;
mod volumes;
mod warnings;
mod wells;

pub(crate) use self::conditioned::Conditioned;
pub(crate) use self::field::{deviations, estimate_cells, field, gauge};
pub(crate) use self::plausibility::{implausible_readings, untrained_time};
pub(crate) use self::suspects::suspects;
pub(crate) use self::volumes::volumes;
pub(crate) use self::warnings::history_warnings;
pub(crate) use self::wells::wells;
