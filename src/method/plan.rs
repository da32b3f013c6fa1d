//! What is asked of a model, checked once before any reading is looked at.

use super::{Admm, Inactive, Model, Solver, Source};
use crate::Result;
use crate::field::Gauge;

/// What an answer is to hold.
#[derive(Debug, Clone, Default)]
pub(crate) struct Outputs {
    pub(crate) field: bool,
    /// Whether the field comes with each cell's standard deviation.
    pub(crate) std: bool,
    pub(crate) volumes: bool,
    /// Whether to give what each well should show.
    pub(crate) wells: bool,
    /// Gauges to estimate, such as single cells or a property's mean over all of them.
    pub(crate) gauges: Vec<Gauge>,
    /// Whether to judge each instrument and each run against the records.
    pub(crate) assessment: bool,
    /// The times at which to give rates and totals at the surface.
    pub(crate) production: Vec<f64>,
    /// Whether to look for suspects. By default it does, but for ADMM with many readings.
    pub(crate) suspects: Option<bool>,
    /// Whether the suspects are left out of the answer.
    pub(crate) reject_suspects: bool,
    /// Whether saturations are held within their limits. By default they are, but under a preset.
    pub(crate) clip: Option<bool>,
}

/// Outputs that one member of a model can give with one solver.
#[derive(Debug, Clone)]
pub(crate) struct Plan {
    pub(crate) member: usize,
    pub(crate) solver: Solver,
    pub(crate) admm: Admm,
    pub(crate) outputs: Outputs,
    /// The deviation that the caller declares of some sources' offsets, in their own units.
    pub(crate) offset_deviations: Vec<(Source, f64)>,
    /// The member's runs that the answer is not to know of, so that they can test it.
    pub(crate) left_out: Vec<usize>,
    /// This is `outputs.clip`, or the model's default.
    pub(super) clip: bool,
    /// The value of inactive cells.
    pub(super) inactive: f32,
}

impl Plan {
    pub(crate) fn new(
        model: &Model,
        member: usize,
        solver: Solver,
        admm: Admm,
        mut outputs: Outputs,
    ) -> Result<Self> {
        model.fitted(member)?;
        ensure!(
            !outputs.std || solver != Solver::Admm,
            "the solver \"admm\" gives no std; use the solver \"kriging\", or leave std out"
        );
        ensure!(
            !outputs.volumes || solver != Solver::Admm,
            "the solver \"admm\" gives no volumes; use the solver \"kriging\", or leave volumes out"
        );
        ensure!(
            !outputs.volumes || model.has_volumes(),
            "volumes need pore volumes, and a pressure or a saturation; upload the runs with their INIT file or an array \"porv\", and train again"
        );
        for gauge in &outputs.gauges {
            super::checks::gauge(model.site(), gauge)?;
        }
        if outputs.reject_suspects {
            outputs.suspects = Some(true);
        }
        let settings = model.settings();
        let clip = outputs.clip.unwrap_or(settings.preset.is_none());
        let inactive = if settings.inactive == Inactive::Zeros { 0.0 } else { f32::NAN };
        Ok(Self {
            member,
            solver,
            admm,
            outputs,
            offset_deviations: Vec::new(),
            left_out: Vec::new(),
            clip,
            inactive,
        })
    }
}
