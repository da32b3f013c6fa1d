//! Simulator output in the format of ECLIPSE, which OPM Flow, INTERSECT and tNavigator write too.
//!
//! A restart is read twice: once for where its arrays stand, and once, an array at a time, for their
//! values. So the memory is that of the result, which is known before it is allocated.

mod bases;
mod cases;
mod ensemble;
mod formatted;
mod header;
mod layout;
mod mesh;
mod phases;
mod records;
mod restart;
mod run;
mod summaries;
mod summary;
mod wells;

pub(crate) use cases::is_case_extension;
pub(super) use cases::is_restart;
pub(super) use cases::is_summary_extension;
pub(super) use ensemble::read;
pub(super) use records::recognises;
pub(super) use summaries::bases_among;
pub(super) use summaries::read as read_summaries;
