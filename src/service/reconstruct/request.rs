//! A request's options, checked against its model.

use super::decisions::Condition;
use super::{Extra, Solving};
use crate::failure::Outcome;
use crate::method::{Outputs, Plan, Solver};
use crate::service::Service;
use crate::service::cache::LoadedModel;
use crate::service::readings::Scales;

/// The model's plan, with how the caller's numbers relate to the model's.
pub(in crate::service) struct Request<'a> {
    pub(super) service: &'a Service,
    pub(super) loaded: &'a LoadedModel,
    pub(in crate::service) plan: Plan,
    pub(in crate::service) scales: Scales<'a>,
    /// The plan may have the deviations only for the sake of a chance.
    pub(super) shows_std: bool,
    pub(super) shows_coefficients: bool,
    pub(super) chance: Option<Condition>,
    /// Whether the field is a change since some time, to which no unit's zero applies.
    pub(in crate::service) shows_change: bool,
}

impl<'a> Request<'a> {
    pub(super) fn new(
        service: &'a Service,
        loaded: &'a LoadedModel,
        solving: &Solving,
    ) -> Outcome<Self> {
        let scales = Scales::new(&loaded.model, solving.units.as_ref(), solving.noise.as_ref())?
            .corrected(solving.offsets.as_ref(), solving.exclude.as_deref())?;
        Self::with_scales(service, loaded, solving, scales)
    }

    /// Takes the units, the noise and the corrections from `scales`, as a monitor has them.
    pub(in crate::service) fn with_scales(
        service: &'a Service,
        loaded: &'a LoadedModel,
        solving: &Solving,
        scales: Scales<'a>,
    ) -> Outcome<Self> {
        let model = &loaded.model;
        let implied = if solving.admm.is_some() { Solver::Admm } else { model.default_solver() };
        let solver = solving.solver.unwrap_or(implied);
        let admm = solving.admm.unwrap_or_default();
        let most_iterations = service.limits.max_iterations;
        ensure!(
            solver != Solver::Admm || admm.max_iterations <= most_iterations,
            "admm.max_iterations: {} is past the limit of {most_iterations}; ask for fewer, or raise --max-iterations",
            admm.max_iterations
        );
        let member = model.member(solving.run.as_deref())?;
        let chance = Condition::parse(solving.chance.as_deref(), &scales, model, member)?;
        ensure!(
            chance.is_none() || solver != Solver::Admm,
            "chance: the solver \"admm\" knows no uncertainty; use the solver \"kriging\""
        );
        let include = solving.include.as_deref().unwrap_or_default();
        let shows_std = include.contains(&Extra::Std);
        let outputs = Outputs {
            field: true,
            std: shows_std || chance.is_some(),
            volumes: include.contains(&Extra::Volumes),
            wells: include.contains(&Extra::Wells),
            assessment: include.contains(&Extra::Fit),
            reject_suspects: solving.reject_suspects == Some(true),
            clip: solving.clip,
            ..Outputs::default()
        };
        let mut plan = Plan::new(model, member, solver, admm, outputs)?;
        plan.offset_deviations = scales.offset_deviations();
        Ok(Self {
            service,
            loaded,
            plan,
            scales,
            shows_std,
            shows_coefficients: include.contains(&Extra::Coefficients),
            chance,
            shows_change: false,
        })
    }
}
