//! Choosing where to measure, and what.
//!
//! Picks are greedy: each is the one of most worth per cost, among those after which every
//! constraint can still be met.
//!
//! | part | job |
//! | --- | --- |
//! | `request`, `region` | What is asked, and what is answered |
//! | `gauges`, `candidates`, `pivoting` | Choosing among gauges in cells |
//! | `purchases`, `offers`, `measurements` | Choosing among meters or surveys |
//! | `optimal_design`, `spread` | What each choice is worth |
//! | `plan`, `rules` | Meeting the constraints |
//! | `expected_error` | The error after each pick |

mod candidates;
mod expected_error;
mod gauges;
mod measurements;
mod offers;
mod optimal_design;
mod pivoting;
mod plan;
mod purchases;
mod region;
mod request;
mod rules;
mod spread;
#[cfg(test)]
mod tests;

pub use self::region::Region;
pub use self::request::{
    Among, ChosenBy, Cost, Installed, Moment, Pick, Placed, Placement, PlannedSurvey, Quota,
    Ranking, SurveyPick,
};
use super::Model;
use crate::{Progress, Result};

const MOST_PICKS: usize = 1000;
const DEFAULT_SENSORS: usize = 10;
/// A quota is a bit of a word.
const MOST_QUOTAS: usize = 64;
const MOST_REGIONS: usize = 10_000;
const LARGEST_COST: f64 = 1e30;
const ONE_RUN: &str = "this model learnt from one run, so the expected error is a rough guess for a field under other controls, and far above the error on that run's own future; train with the scope \"pooled\" on several runs for a measured one";
const NO_RUNS: &str = "this model was stored without its runs, so the expected error is not measured on them and may be half the true one; delete the model and train it again for a measured one";

impl Model {
    /// Ranks gauges, meters or surveys under constraints, on the current rayon pool.
    pub fn place(&self, request: &Placement, progress: &Progress) -> Result<Placed> {
        let member = self.member(request.run.as_deref())?;
        let fitted = self.fitted(member)?;
        request.check()?;
        request.check_applicable()?;
        let mut placed = match request.among {
            Among::Grid | Among::Wells => gauges::place(self, member, request, progress)?,
            Among::Meters | Among::Surveys => {
                purchases::place(&fitted.prior, self.site(), request, progress)?
            }
        };
        if !fitted.prior.can_measure() {
            placed.warnings.push(if fitted.runs.len() == 1 { ONE_RUN } else { NO_RUNS }.into());
        }
        Ok(placed)
    }
}

impl Placement {
    /// Checks what can be without the site.
    fn check(&self) -> Result<()> {
        let regions = self.allowed.len() + self.forbidden.len() + self.costs.len();
        for (what, count, most) in [
            ("budget", self.budget.unwrap_or(0), MOST_PICKS),
            ("the number installed", self.installed.len(), MOST_PICKS),
            ("the number of quotas", self.quotas.len(), MOST_QUOTAS),
            ("the number of regions in allowed, forbidden and costs", regions, MOST_REGIONS),
        ] {
            ensure!(count <= most, "{what} is {count}; give at most {most}");
        }
        ensure!(self.budget != Some(0), "budget is 0; give at least 1");
        ensure!(
            self.min_spacing.and(self.min_distance).is_none(),
            "give only one of min_spacing, in cells, and min_distance, in metres"
        );
        let limits = [
            ("min_spacing", self.min_spacing),
            ("min_distance", self.min_distance),
            ("max_cost", self.max_cost),
        ];
        let amounts =
            limits.into_iter().filter_map(|(name, amount)| Some((name.to_owned(), amount?)));
        let amounts = amounts
            .chain(
                self.noise.iter().map(|(name, &noise)| (format!("the noise of {name:?}"), noise)),
            )
            .chain(
                self.costs
                    .iter()
                    .enumerate()
                    .map(|(at, cost)| (format!("costs[{at}].cost"), cost.cost)),
            );
        for (name, amount) in amounts {
            ensure!(
                (0.0..=LARGEST_COST).contains(&amount),
                "{name} is {amount:?}; give a number from 0 to {LARGEST_COST:e}"
            );
        }
        for (at, &Quota { at_least, at_most, exactly, .. }) in self.quotas.iter().enumerate() {
            ensure!(
                exactly.is_some() != at_least.or(at_most).is_some(),
                "quotas[{at}] must have either exactly, or one or both of at_least and at_most"
            );
            let (least, most) = (at_least.unwrap_or(0), at_most.unwrap_or(usize::MAX));
            ensure!(least <= most, "quotas[{at}] has at_least {least} above at_most {most}");
        }
        Ok(())
    }

    /// Refuses an option that would have no effect on what is chosen among.
    fn check_applicable(&self) -> Result<()> {
        use Among::{Grid, Meters, Surveys, Wells};
        let has_regions =
            self.allowed.len() + self.forbidden.len() + self.quotas.len() + self.costs.len() > 0;
        let has_purchases =
            self.installed.iter().any(|one| one.quantity.is_some() || one.time.is_some());
        let options: [(&str, bool, &[Among]); 11] = [
            ("properties", self.properties.is_some(), &[Grid, Wells]),
            ("the method \"qr\"", self.method == Ranking::Qr, &[Grid, Wells]),
            ("a region", has_regions, &[Grid, Wells, Meters]),
            ("a spacing", self.min_spacing.or(self.min_distance).is_some(), &[Grid, Wells, Meters]),
            ("quantities", self.quantities.is_some(), &[Meters, Surveys]),
            ("time", self.time.is_some(), &[Meters, Surveys]),
            ("survey", self.survey.is_some(), &[Meters, Surveys]),
            ("an installed meter or survey", has_purchases, &[Meters, Surveys]),
            ("a quantity's cost", self.costs.iter().any(|cost| cost.quantity.is_some()), &[Meters]),
            ("since", self.since.is_some(), &[Meters]),
            ("times", !self.times.is_empty(), &[Surveys]),
        ];
        for (option, is_given, choices) in options {
            ensure!(
                !is_given || choices.contains(&self.among),
                "{option} does not apply among the {}; leave it out, or choose among the {}",
                self.among.name(),
                Vec::from_iter(choices.iter().map(|among| among.name())).join(" or the ")
            );
        }
        Ok(())
    }

    /// Returns the number of picks, if `all` the candidates are enough. The installed are among them.
    fn budget(&self, installed: usize, all: usize) -> Result<usize> {
        let (default, kind) = match self.among {
            Among::Grid => (installed + DEFAULT_SENSORS, "entries of the grid"),
            Among::Wells => (all, "wells"),
            Among::Meters => (installed + DEFAULT_SENSORS, "meters"),
            Among::Surveys => (all, "surveys"),
        };
        let budget = self.budget.unwrap_or(default.min(all).clamp(1, MOST_PICKS));
        ensure!(
            budget >= installed,
            "budget is {budget}, but installed has {installed} picks and they count towards it; raise the budget"
        );
        let limiting = [("allowed", &self.allowed), ("forbidden", &self.forbidden)];
        let limiting: Vec<_> = limiting
            .into_iter()
            .filter(|(_, regions)| !regions.is_empty())
            .map(|(name, _)| name)
            .collect();
        ensure!(
            budget <= all,
            "budget is {budget}, but there are only {} {kind} to choose from{}, and {installed} installed; lower the budget{}",
            all - installed,
            if limiting.is_empty() {
                String::new()
            } else {
                format!(" under {}", limiting.join(" and "))
            },
            if limiting.is_empty() { "" } else { " or allow more" }
        );
        Ok(budget)
    }
}
