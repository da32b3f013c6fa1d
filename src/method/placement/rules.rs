//! The constraints that tie picks to each other, and a search for picks that meet them all.
//!
//! The search is depth-first with bounds, and complete: it finds picks or proves that there are
//! none, unless its effort runs out first.

use std::ops::RangeInclusive;

/// A cost may exceed its limit by rounding.
const SLACK: f64 = 1.0 + 1e-12;

/// What the constraints see of a candidate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Slot {
    /// In cells, or in metres where the spacing is.
    pub(super) place: [f64; 2],
    /// A bit for each quota whose region holds it.
    pub(super) quotas: u64,
    pub(super) cost: f64,
}

impl Slot {
    fn counts(&self, quota: usize) -> bool {
        self.quotas >> quota & 1 == 1
    }

    /// Whether, spacing aside, it can be part of no solution unless `other` can.
    pub(super) fn no_better_than(&self, other: &Self) -> bool {
        self.quotas == other.quotas && self.cost >= other.cost
    }
}

/// The constraints on some candidates, which are named by their indices.
#[derive(Debug, Clone)]
pub(super) struct Rules<'a> {
    pub(super) slots: &'a [Slot],
    /// The number of picks.
    pub(super) budget: usize,
    /// 0 for none.
    pub(super) spacing: f64,
    pub(super) quotas: Vec<RangeInclusive<usize>>,
    /// Infinite for none.
    pub(super) max_cost: f64,
}

/// How a search ended.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Verdict {
    /// These further picks complete those made.
    Found(Vec<usize>),
    Impossible,
    Undecided,
}

impl Rules<'_> {
    /// Whether two candidates are too close for both to be picked.
    pub(super) fn crowd(&self, a: usize, b: usize) -> bool {
        let [i, j] = [0, 1].map(|axis| self.slots[a].place[axis] - self.slots[b].place[axis]);
        (i * i + j * j).sqrt() < self.spacing
    }

    /// How many of some picks count towards a quota.
    pub(super) fn count(&self, picks: &[usize], quota: usize) -> usize {
        picks.iter().filter(|&&pick| self.slots[pick].counts(quota)).count()
    }

    fn cost(&self, picks: &[usize]) -> f64 {
        picks.iter().map(|&pick| self.slots[pick].cost).sum()
    }

    /// The `open` candidates that may follow the `picks`, whose last they are yet to be spaced from.
    pub(super) fn after(&self, picks: &[usize], open: &[usize]) -> Vec<usize> {
        let full = |&quota: &usize| self.count(picks, quota) >= *self.quotas[quota].end();
        let full: u64 = (0..self.quotas.len()).filter(full).map(|quota| 1 << quota).sum();
        let spent = self.cost(picks);
        let fits = |&next: &usize| {
            self.slots[next].quotas & full == 0
                && spent + self.slots[next].cost <= self.max_cost * SLACK
                && picks.last().is_none_or(|&last| last != next && !self.crowd(last, next))
        };
        open.iter().copied().filter(fits).collect()
    }

    /// Where `rest` completes the `picks`: which one of it can give way to `next`, which may follow
    /// the picks. The dearest that can does.
    pub(super) fn exchange(&self, picks: &[usize], rest: &[usize], next: usize) -> Option<usize> {
        let crowded: Vec<usize> = rest
            .iter()
            .copied()
            .filter(|&other| other == next || self.crowd(other, next))
            .collect();
        let all = [picks, rest, &[next]].concat();
        let counts: Vec<usize> =
            (0..self.quotas.len()).map(|quota| self.count(&all, quota)).collect();
        let cost = self.cost(&all);
        let gives_way = |&out: &usize| {
            let slot = self.slots[out];
            let met = |quota: usize| {
                self.quotas[quota].contains(&(counts[quota] - usize::from(slot.counts(quota))))
            };
            out == next || (cost - slot.cost <= self.max_cost * SLACK && (0..counts.len()).all(met))
        };
        let leaving = match crowded.len() {
            0 => rest,
            1 => &crowded,
            _ => &[],
        };
        leaving
            .iter()
            .copied()
            .filter(gives_way)
            .max_by(|&a, &b| self.slots[a].cost.total_cmp(&self.slots[b].cost))
    }

    /// Searches the `open` candidates, each of which may follow the `picks`. `effort` falls by one
    /// for each time that a candidate is looked at.
    pub(super) fn complete(&self, picks: &[usize], open: &[usize], effort: &mut usize) -> Verdict {
        let by_cost = |&a: &usize, &b: &usize| self.slots[a].cost.total_cmp(&self.slots[b].cost);
        let mut open = open.to_vec();
        // Sweeping across the map packs tightly, and the cheapest first spends least.
        open.sort_by(|&a, &b| {
            let ([a_i, a_j], [b_i, b_j]) = (self.slots[a].place, self.slots[b].place);
            a_i.total_cmp(&b_i).then(a_j.total_cmp(&b_j))
        });
        if self.max_cost.is_finite() {
            open.sort_by(by_cost);
        }
        // Each level holds the candidates that are still untried there.
        let (first, mut picks, mut levels) = (picks.len(), picks.to_vec(), vec![open]);
        while let Some(open) = levels.last_mut() {
            let Some(left) =
                effort.checked_sub((open.len() + picks.len()) * (1 + self.quotas.len()))
            else {
                return Verdict::Undecided;
            };
            *effort = left;
            if !self.promising(&picks, open) {
                levels.pop();
                picks.truncate(first + levels.len().saturating_sub(1));
                continue;
            }
            if picks.len() == self.budget {
                return Verdict::Found(picks.split_off(first));
            }
            let next = self.choose(&picks, open);
            picks.push(next);
            let deeper = self.after(&picks, open);
            let hopeless = |other: usize| {
                self.spacing == 0.0 && self.slots[other].no_better_than(&self.slots[next])
            };
            open.retain(|&other| other != next && !hopeless(other));
            levels.push(deeper);
        }
        Verdict::Impossible
    }

    /// How many more picks a quota needs.
    fn lack(&self, picks: &[usize], quota: usize) -> usize {
        self.quotas[quota].start().saturating_sub(self.count(picks, quota))
    }

    /// The first candidate for the unmet quota with the fewest to spare, or else the first of all.
    fn choose(&self, picks: &[usize], open: &[usize]) -> usize {
        let unmet = (0..self.quotas.len()).filter(|&quota| self.lack(picks, quota) > 0);
        let tightest = unmet.min_by_key(|&quota| self.count(open, quota) / self.lack(picks, quota));
        let serves = |&next: &usize| tightest.is_none_or(|quota| self.slots[next].counts(quota));
        open.iter().copied().find(serves).unwrap_or(open[0])
    }

    /// False only if no choice of the `open` candidates completes the `picks`. Where there is a
    /// limit on the cost, they are in ascending order of it.
    fn promising(&self, picks: &[usize], open: &[usize]) -> bool {
        let needed = self.budget - picks.len();
        if open.len() < needed
            || self.cost(picks) + self.cost(&open[..needed]) > self.max_cost * SLACK
        {
            return false;
        }
        // Upper bounds cap what a region can take, and lower bounds on regions apart add up.
        let (mut uncapped, mut capped) = (open.to_vec(), 0);
        let (mut claimed, mut lacking) = (0, 0);
        for (quota, bounds) in self.quotas.iter().enumerate() {
            let inside: Vec<usize> =
                open.iter().copied().filter(|&next| self.slots[next].counts(quota)).collect();
            let (lack, room) =
                (self.lack(picks, quota), bounds.end().saturating_sub(self.count(picks, quota)));
            if lack > needed || !self.may_hold(&inside, lack) {
                return false;
            }
            if lack > 0 && inside.iter().all(|&next| self.slots[next].quotas & claimed == 0) {
                (claimed, lacking) = (claimed | 1 << quota, lacking + lack);
            }
            if room < self.count(&uncapped, quota).min(needed) {
                uncapped.retain(|&next| !self.slots[next].counts(quota));
                capped += room;
            }
        }
        lacking <= needed
            && self.may_hold(&uncapped, needed.saturating_sub(capped))
            && self.may_hold(open, needed)
    }

    /// False only if no `count` of some candidates are spaced. A square whose diagonal is shorter
    /// than the spacing holds one at most.
    fn may_hold(&self, candidates: &[usize], count: usize) -> bool {
        if self.spacing == 0.0 {
            return candidates.len() >= count;
        }
        let side = self.spacing / std::f64::consts::SQRT_2 / SLACK;
        // Whole indices in a square lie at most its side less 1 apart.
        let whole = |&at: &usize| self.slots[at].place.iter().all(|along| along.fract() == 0.0);
        let side = if candidates.iter().all(whole) { side.ceil() } else { side };
        let mut squares = std::collections::BTreeSet::new();
        for &candidate in candidates {
            if squares.len() >= count {
                break;
            }
            squares
                .insert(self.slots[candidate].place.map(|along| (along / side).floor().to_bits()));
        }
        squares.len() >= count
    }
}
