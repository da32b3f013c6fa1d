//! Simulator output in the format of ECLIPSE, which OPM Flow, INTERSECT and tNavigator write too.
//!
//! A restart is read twice: once for where its arrays stand, and once, an array at a time, for their
//! values. So the memory is that of the result, which is known before it is allocated.

mod cases;
mod formatted;
mod geometry;
mod header;
mod phases;
mod records;
mod restart;
mod run;
mod summaries;
mod summary;
mod wells;

use super::Input;
use super::intake::Intake;
use super::loaded::Loaded;
use crate::{Progress, Result};
pub(crate) use cases::is_case_extension;
pub(super) use records::recognises;
pub(super) use summaries::{is_summary_extension, read as read_summaries};

/// One run for each case that has a restart.
pub(super) fn read(files: &[&Input], intake: &Intake, progress: &Progress) -> Result<Vec<Loaded>> {
    let cases = cases::group(files, intake)?;
    let share = 1.0 / cases.len().max(1) as f64;
    cases.iter().map(|case| run::read(case, intake, &progress.part(share))).collect()
}
