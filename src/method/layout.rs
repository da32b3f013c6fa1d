//! What is prepared once for a set of gauges.

use std::sync::Arc;

use super::kriging::analysis::{bytes_of_design, problem_of_design};
use super::kriging::problem::Problem;
use super::recovery::Recovery;
use super::{Design, Model, Solver, checks};
use crate::Result;

/// With ADMM, more readings than this cannot be checked for suspects.
pub(super) const CHECKABLE_BESIDE_ADMM: usize = 512;

/// All that depends on a [`Design`] but not on the values read. Keep it for later readings.
#[derive(Debug)]
pub struct Layout {
    pub(super) design: Design,
    /// The fingerprint of the member that it was made for.
    pub(super) owner: u64,
    /// With ADMM, this only finds the suspects, and is none for too many gauges.
    pub(super) kriging: Option<Arc<Problem>>,
    /// This is none unless the solver is ADMM.
    pub(super) recovery: Option<Arc<Recovery>>,
    bytes: usize,
}

impl Layout {
    pub(super) fn new(model: &Model, design: &Design) -> Result<Self> {
        let site = model.site();
        let member = model.fitted(design.member)?;
        checks::design(site, design)?;
        let mut layout = Self {
            design: design.clone(),
            owner: member.fingerprint(),
            kriging: None,
            recovery: None,
            bytes: 0,
        };
        if design.solver == Solver::Admm {
            let recovery = Recovery::new(site, member, &design.gauges)?;
            layout.bytes += recovery.bytes();
            layout.recovery = Some(Arc::new(recovery));
        }
        if design.solver == Solver::Kriging || design.gauges.len() <= CHECKABLE_BESIDE_ADMM {
            let problem = problem_of_design(&member.prior, site, design)?;
            layout.bytes += bytes_of_design(&problem, site, design);
            layout.kriging = Some(Arc::new(problem));
        }
        Ok(layout)
    }

    /// Returns roughly the most memory that it comes to hold.
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }
}
