//! A request checked against its model.

use super::{Condition, Extra, Mode, Planes, Solving};
use crate::failure::Outcome;
use crate::method::{Options, Solver};
use crate::service::Service;
use crate::service::cache::LoadedModel;
use crate::service::readings::Scales;

pub(super) struct Plan<'a> {
    pub service: &'a Service,
    pub loaded: &'a LoadedModel,
    pub member: usize,
    pub mode: Mode,
    pub solver: Solver,
    pub options: Options,
    pub scales: Scales<'a>,
    pub planes: Planes,
    pub coefficients: bool,
    pub wells: bool,
    pub reject_suspects: bool,
    /// Of the request as a whole.
    pub warnings: Vec<String>,
}

impl<'a> Plan<'a> {
    pub(super) fn new(
        service: &'a Service,
        loaded: &'a LoadedModel,
        solving: &Solving,
        mode: Mode,
    ) -> Outcome<Self> {
        let model = &loaded.model;
        let implied = if solving.admm.is_some() { Solver::Admm } else { model.default_solver() };
        let admm = solving.admm.unwrap_or_default();
        let most = service.limits.max_iterations;
        let solver = solving.solver.unwrap_or(implied);
        ensure!(
            solver != Solver::Admm || admm.max_iterations <= most,
            "admm.max_iterations: {} is past the limit of {most}; ask for fewer, or raise --max-iterations",
            admm.max_iterations
        );
        let include = solving.include.as_deref().unwrap_or_default();
        let reject_suspects = solving.reject_suspects == Some(true);
        let scales = Scales::new(model, solving.units.as_ref(), solving.noise.as_ref())?
            .corrected(solving.offsets.as_ref(), solving.exclude.as_deref())?;
        let member = model.member(solving.run.as_deref())?;
        let chance = Condition::parse(solving.chance.as_deref(), &scales, model, member)?;
        ensure!(
            chance.is_none() || solver != Solver::Admm,
            "chance: the solver \"admm\" knows no uncertainty; use the solver \"kriging\""
        );
        let planes = Planes { std: include.contains(&Extra::Std), chance };
        Ok(Self {
            service,
            loaded,
            scales,
            planes,
            member,
            mode,
            solver,
            options: Options {
                admm,
                clip: solving.clip,
                std: planes.need_std(),
                volumes: include.contains(&Extra::Volumes),
                suspects: reject_suspects.then_some(true),
            },
            coefficients: include.contains(&Extra::Coefficients),
            wells: include.contains(&Extra::Wells),
            reject_suspects,
            warnings: Vec::new(),
        })
    }
}
