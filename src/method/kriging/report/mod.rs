//! From a posterior to what a caller is told, in physical units.

mod assessment;
mod conditioned;
mod field;
mod findings;
mod flows;
mod plausibility;
mod production;
mod suspects;
mod volumes;
mod warnings;
mod wells;

pub(crate) use self::assessment::assessment;
use self::conditioned::Bands;
pub(crate) use self::conditioned::Conditioned;
pub(crate) use self::field::{deviations, estimate_cells, field, gauge};
pub(crate) use self::findings::{findings, is_off_throughout, warnings_of_findings};
pub(crate) use self::plausibility::{implausible_readings, untrained_time};
pub(crate) use self::production::production;
pub(crate) use self::suspects::suspects;
pub(crate) use self::volumes::volumes;
pub(crate) use self::warnings::passed_over;
pub(crate) use self::wells::{range_of_runs, wells};
