//! Which snapshots a model has not seen.

use std::collections::BTreeSet;

use serde::Serialize;

use crate::field::Outline;
use crate::method::{MOST_FOLDS, Model, Scope, fold_of};
use crate::{Result, names};

/// Steps of one run that one member did not learn from.
#[derive(Debug, Clone)]
pub(super) struct TestCase {
    pub(super) member: usize,
    /// The run's index in the dataset.
    pub(super) run: usize,
    /// Ascending, and never empty.
    pub(super) steps: Vec<usize>,
    /// Whether the member learnt from the run's first steps.
    seen: bool,
    /// The member's runs that the solver is not to know of. The run is among them, if there are any.
    pub(super) left_out: Vec<usize>,
}

/// A run that a study was tested on.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct TestedRun {
    /// Its name.
    pub run: String,
    /// How many of its steps were tested.
    pub steps: usize,
    /// Whether the model learnt from its earlier steps.
    pub seen: bool,
}

/// The member that `run` picks, or all.
pub(super) fn members(model: &Model, run: Option<&str>) -> Result<Vec<usize>> {
    let settings = model.settings();
    let count = if settings.scope == Scope::Pooled { 1 } else { settings.runs.len() };
    match run {
        Some(_) => Ok(vec![model.member(run)?]),
        None => Ok((0..count).collect()),
    }
}

/// The later steps of the runs learnt from; failing those, the other runs; failing those, none.
pub(super) fn by_default(
    model: &Model,
    outline: &Outline,
    run: Option<&str>,
) -> Result<Vec<TestCase>> {
    let members = members(model, run)?;
    let learnt = |index: &usize| model.settings().runs.contains(&outline.runs[*index].name);
    let (mut seen, unseen): (Vec<usize>, Vec<usize>) = (0..outline.runs.len()).partition(learnt);
    seen.retain(|&index| run.is_none_or(|run| run == outline.runs[index].name));
    let later = cases(model, outline, &members, &seen)?;
    if later.is_empty() { cases(model, outline, &members, &unseen) } else { Ok(later) }
}

/// Returns cases of a pooled model's own runs, each without the runs of its fold in training's
/// validation. They are the `test_runs`, or else one run of each fold. A model of fewer than three
/// runs has none.
pub(super) fn by_folds(
    model: &Model,
    outline: &Outline,
    test_runs: Option<&[String]>,
) -> Vec<TestCase> {
    let learnt = Vec::from_iter(model.runs_of(0));
    if model.settings().scope != Scope::Pooled
        || learnt.len() < 3
        || !model.fitted(0).is_ok_and(|member| member.prior.can_measure())
    {
        return Vec::new();
    }
    let mut cases = Vec::new();
    for (index, &name) in learnt.iter().enumerate() {
        let is_chosen =
            test_runs.map_or(index < MOST_FOLDS, |names| names.iter().any(|chosen| chosen == name));
        if is_chosen && let Some(run) = outline.runs.iter().position(|run| run.name == name) {
            // Runs mostly start alike, so their first step would flatter the solver.
            let steps = (1..outline.runs[run].steps).collect();
            cases.push(TestCase {
                member: 0,
                run,
                steps,
                seen: false,
                left_out: fold_of(index, learnt.len()),
            });
        }
    }
    cases.retain(|case| !case.steps.is_empty());
    cases
}

/// What is held out of each of the `test_runs`, which must be something.
pub(super) fn named(
    model: &Model,
    outline: &Outline,
    run: Option<&str>,
    test_runs: &[String],
) -> Result<Vec<TestCase>> {
    let known = outline.runs.iter().map(|run| run.name.as_str());
    let runs = choose("test_runs", "run", test_runs, known)?;
    let cases = cases(model, outline, &members(model, run)?, &runs)?;
    for index in runs {
        ensure!(
            cases.iter().any(|case| case.run == index),
            "test_runs: the model was trained on all steps of {:?}, so none is held out; name a run that it has not seen, or train with a train_fraction below 1",
            outline.runs[index].name
        );
    }
    Ok(cases)
}

/// Each run goes to the member that learnt from its first steps, or else to all of `members`.
fn cases(
    model: &Model,
    outline: &Outline,
    members: &[usize],
    runs: &[usize],
) -> Result<Vec<TestCase>> {
    let mut cases = Vec::new();
    for &run in runs {
        let name = &outline.runs[run].name;
        let learnt = |&member: &usize| Ok((member, model.fitted(member)?.train_steps(name)));
        let mut testers: Vec<(usize, usize)> = members.iter().map(learnt).collect::<Result<_>>()?;
        if testers.iter().any(|&(_, learnt)| learnt > 0) {
            testers.retain(|&(_, learnt)| learnt > 0);
        }
        for (member, learnt) in testers {
            let steps = (learnt..outline.runs[run].steps).collect();
            cases.push(TestCase { member, run, steps, seen: learnt > 0, left_out: Vec::new() });
        }
    }
    cases.retain(|case| !case.steps.is_empty());
    cases.sort_by_key(|case| case.member);
    Ok(cases)
}

/// Keeps only `steps`, all of which must be held out of every case.
pub(super) fn narrow(cases: &mut [TestCase], outline: &Outline, steps: &[usize]) -> Result<()> {
    ensure!(!steps.is_empty(), "steps is empty; give at least one, or leave it out");
    let steps = Vec::from_iter(BTreeSet::from_iter(steps.iter().copied()));
    for case in cases {
        let (first, last) = (case.steps[0], case.steps[case.steps.len() - 1]);
        if let Some(step) = steps.iter().find(|step| !(first..=last).contains(step)) {
            return Err(invalid!(
                "steps: step {step} of run {:?} is not held out; give steps from {first} to {last}",
                outline.runs[case.run].name
            ));
        }
        case.steps.clone_from(&steps);
    }
    Ok(())
}

/// The indices of a list of names, ascending and each once.
pub(super) fn choose<'a>(
    field: &str,
    kind: &str,
    chosen: &[String],
    known: impl Iterator<Item = &'a str> + Clone,
) -> Result<Vec<usize>> {
    ensure!(!chosen.is_empty(), "{field} is empty; name at least one {kind}, or leave it out");
    let find = |name: &String| names::position(kind, name, known.clone());
    let indices: Result<BTreeSet<usize>> = chosen.iter().map(find).collect();
    Ok(indices.map_err(|error| error.within(field))?.into_iter().collect())
}

/// The runs of `cases` in the dataset's order, each with the indices of its cases.
pub(super) fn tested(cases: &[TestCase], outline: &Outline) -> Vec<(TestedRun, Vec<usize>)> {
    let of_run = |run: usize| {
        let indices: Vec<usize> = (0..cases.len()).filter(|&at| cases[at].run == run).collect();
        let case = &cases[*indices.first()?];
        let name = outline.runs[run].name.clone();
        Some((TestedRun { run: name, steps: case.steps.len(), seen: case.seen }, indices))
    };
    (0..outline.runs.len()).filter_map(of_run).collect()
}
