//! Picking the best candidate each time, without ever reaching a dead end.
//!
//! A plan always knows some picks that would complete it, and takes a candidate only once it has
//! found such picks to follow that one too.

use super::Placement;
use super::rules::{Rules, Slot, Verdict};
use crate::{Error, Result};

/// The effort of the search for a first solution, and of each that looks for the cause of failure.
const FIRST_EFFORT: usize = 100_000_000;
const DIAGNOSIS_EFFORT: usize = 2_000_000;
/// The effort of trying one candidate, and of trying all.
const TRIAL_EFFORT: usize = 3_000_000;
const ALL_TRIALS_EFFORT: usize = 200_000_000;

/// The picks so far, and a way to finish.
pub(super) struct GreedySearch<'a> {
    rules: Rules<'a>,
    picks: Vec<usize>,
    /// The candidates that may follow, and some of them that complete the picks.
    open: Vec<usize>,
    rest: Vec<usize>,
    effort: usize,
}

impl<'a> GreedySearch<'a> {
    /// Starts from the first `installed` of the slots, or says which constraints cannot be met
    /// together. `thinned` says that some candidates were left out for their number.
    pub(super) fn new(
        slots: &'a [Slot],
        installed: usize,
        thinned: bool,
        request: &Placement,
        budget: usize,
    ) -> Result<Self> {
        let picks = Vec::from_iter(0..installed);
        let mut rules = Rules {
            slots,
            budget,
            spacing: request.min_spacing.or(request.min_distance).unwrap_or(0.0),
            quotas: Vec::new(),
            max_cost: request.max_cost.unwrap_or(f64::INFINITY),
        };
        for (index, quota) in request.quotas.iter().enumerate() {
            let least = quota.exactly.or(quota.at_least).unwrap_or(0);
            let most = quota.exactly.or(quota.at_most).unwrap_or(usize::MAX);
            let installed = rules.count(&picks, index);
            ensure!(
                installed <= most,
                "quotas[{index}] allows at most {most} in its region, but installed has {installed} there; raise the quota"
            );
            rules.quotas.push(least..=most);
        }
        match solve(&rules, &picks, FIRST_EFFORT) {
            Verdict::Found(rest) => Ok(Self {
                open: open(&rules, &picks),
                rules,
                picks,
                rest,
                effort: ALL_TRIALS_EFFORT,
            }),
            verdict => {
                let spacing = request.min_distance.map_or("min_spacing", |_| "min_distance");
                Err(conflict(rules, spacing, &picks, verdict == Verdict::Impossible && !thinned))
            }
        }
    }

    /// The candidates that may be picked next, as far as is known.
    pub(super) fn open(&self) -> &[usize] {
        &self.open
    }

    /// Picks the candidate of most worth per cost that leaves a way to finish; none once finished.
    pub(super) fn pick(&mut self, worth: impl Fn(usize) -> f64) -> Option<usize> {
        let rate = |&next: &usize| (worth(next) / self.rules.slots[next].cost.max(1e-30), next);
        let mut ranked: Vec<(f64, usize)> = self.open.iter().map(rate).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        // What cannot follow these picks cannot follow more of them either.
        let mut closed = vec![self.rest.is_empty(); self.rules.slots.len()];
        let (next, rest) = ranked.into_iter().find_map(|(_, next)| {
            if closed[next] {
                return None;
            }
            let rest = self.finish_after(next, &mut closed);
            closed[next] = true;
            Some((next, rest?))
        })?;
        self.picks.push(next);
        self.open.retain(|&other| !closed[other] || rest.contains(&other));
        (self.open, self.rest) = (self.rules.after(&self.picks, &self.open), rest);
        Some(next)
    }

    /// Picks that would complete the plan after `next`. Failing that, closes what must fail too.
    fn finish_after(&mut self, next: usize, closed: &mut [bool]) -> Option<Vec<usize>> {
        if let Some(out) = self.rules.exchange(&self.picks, &self.rest, next) {
            return Some(self.rest.iter().copied().filter(|&other| other != out).collect());
        }
        self.effort = self.effort.checked_sub(self.open.len())?;
        let picks = [self.picks.as_slice(), &[next]].concat();
        let mut search = |rules: &Rules| {
            let allowed = self.effort.min(TRIAL_EFFORT);
            let mut left = allowed;
            let verdict = rules.complete(&picks, &rules.after(&picks, &self.open), &mut left);
            self.effort -= allowed - left;
            verdict
        };
        if let Verdict::Found(rest) = search(&self.rules) {
            return Some(rest);
        }
        if search(&Rules { spacing: 0.0, ..self.rules.clone() }) == Verdict::Impossible {
            let slots = self.rules.slots;
            self.open
                .iter()
                .for_each(|&other| closed[other] |= slots[other].no_better_than(&slots[next]));
        }
        None
    }
}

/// The candidates that may follow the `installed`.
fn open(rules: &Rules, installed: &[usize]) -> Vec<usize> {
    let spaced = |&next: &usize| installed.iter().all(|&pick| !rules.crowd(pick, next));
    rules.after(installed, &Vec::from_iter((installed.len()..rules.slots.len()).filter(spaced)))
}

fn solve(rules: &Rules, installed: &[usize], mut effort: usize) -> Verdict {
    rules.complete(installed, &open(rules, installed), &mut effort)
}

/// Names constraints that fail together, having dropped each that is proven to have no part in it.
fn conflict(asked: Rules, spacing: &str, installed: &[usize], proven: bool) -> Error {
    let (mut rules, mut causes) = (asked.clone(), Vec::new());
    let mut test = |name: String, relax: &dyn Fn(&mut Rules)| {
        let mut relaxed = rules.clone();
        relax(&mut relaxed);
        match solve(&relaxed, installed, DIAGNOSIS_EFFORT) {
            Verdict::Impossible => rules = relaxed,
            _ => causes.push(name),
        }
    };
    if asked.spacing > 0.0 {
        test(format!("{spacing} {}", asked.spacing), &|rules| rules.spacing = 0.0);
    }
    if asked.max_cost.is_finite() {
        test(format!("max_cost {}", asked.max_cost), &|rules| rules.max_cost = f64::INFINITY);
    }
    let all = Vec::from_iter(0..asked.slots.len());
    for (index, bounds) in asked.quotas.iter().enumerate() {
        let bounds = match (*bounds.start(), *bounds.end()) {
            (least, most) if least == most => format!("exactly {most}"),
            (least, usize::MAX) => format!("at least {least}"),
            (0, most) => format!("at most {most}"),
            (least, most) => format!("{least} to {most}"),
        };
        let name = format!(
            "quotas[{index}] ({bounds} of the {} candidates in its region)",
            asked.count(&all, index)
        );
        test(name, &|rules| rules.quotas[index] = 0..=usize::MAX);
    }
    invalid!(
        "{} of {} picks, {} of them installed, {} {}{}; relax {} or change the budget",
        if proven {
            "no placement"
        } else {
            "a search that could not try everything found no placement"
        },
        asked.budget,
        installed.len(),
        if proven { "meets" } else { "that meets" },
        causes.join(" and "),
        if causes.len() > 1 { " together" } else { "" },
        if causes.len() > 1 { "one of these" } else { "that" }
    )
}
