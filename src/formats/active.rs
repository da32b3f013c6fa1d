//! Bringing runs that differ in their active cells onto one grid.

use super::context::ReadContext;
use super::loaded::LoadedRun;
use super::message::few;
use super::options::Active;
use crate::Result;
use crate::field::Grid;

/// Gives all runs one grid, and tells for each the positions on it of the cells that it lacks.
pub(super) fn share(runs: &mut [LoadedRun], context: &ReadContext) -> Result<Vec<Vec<u32>>> {
    let first = &runs[0];
    let (mut all, mut any) = (first.mask(), first.mask());
    for run in runs.iter().filter(|run| run.grid != first.grid) {
        ensure!(
            run.grid.shape() == first.grid.shape(),
            "run {:?} has a grid of shape {:?}, but run {:?} has {:?}; a dataset has one grid, so upload them as separate datasets",
            run.name,
            run.grid.shape(),
            first.name,
            first.grid.shape()
        );
        for ((all, any), active) in all.iter_mut().zip(&mut any).zip(run.mask()) {
            (*all, *any) = (*all && active, *any || active);
        }
    }
    let [common, total] = [&all, &any].map(|mask| mask.iter().filter(|&&active| active).count());
    if common < total && context.options.active == Active::Any {
        let grid = Grid::new(first.grid.shape(), &any)?;
        let absent = runs.iter_mut().map(|run| widen(run, &grid, context));
        let absent: Vec<_> = absent.collect::<Result<_>>()?;
        fill(runs, &absent);
        return Ok(absent);
    }
    if common < total {
        let hint = "to keep them, set the option active to \"any\"; if these are not runs of one reservoir, check the option axes";
        ensure!(common > 0, "no cell is active in all runs; {hint}");
        // One odd run may cost the others most of their cells.
        let is_small = |run: &&LoadedRun| 2 * run.grid.active_cells() < total;
        let small = match few(runs.iter().filter(is_small).map(|run| &run.name)) {
            names if names.is_empty() => names,
            names => format!(". These runs have fewer than half of the cells: {names}"),
        };
        context.warn(format!(
            "{} cells are active in some runs only, so they are left out of the dataset, which keeps {common} cells; {hint}{small}",
            total - common
        ));
        runs.iter_mut().try_for_each(|run| run.keep_cells(&all))?;
    }
    Ok(vec![Vec::new(); runs.len()])
}

/// Spreads a run, in place, over a `grid` that has all its cells. Returns the positions of the others.
fn widen(run: &mut LoadedRun, grid: &Grid, context: &ReadContext) -> Result<Vec<u32>> {
    let (own, cells) = (run.grid.active_cells(), grid.active_cells());
    let planes = run.values.len() / own;
    context.budget.spend(&run.source, &[planes, cells - own, size_of::<f32>()])?;
    let mask = run.mask();
    let has: Vec<bool> = grid.active().iter().map(|&index| mask[index as usize]).collect();
    let stretches: Vec<_> = has.chunk_by(|a, b| a == b).map(|same| (same[0], same.len())).collect();
    let (mut from, mut to) = (run.values.len(), planes * cells);
    run.values.reserve_exact(to - from);
    run.values.resize(to, 0.0);
    for &(has, length) in (0..planes).flat_map(|_| stretches.iter().rev()) {
        to -= length;
        if has {
            from -= length;
            run.values.copy_within(from..from + length, to);
        }
    }
    run.grid = grid.clone();
    Ok((0..).zip(has).filter(|(_, has)| !has).map(|(position, _)| position).collect())
}

/// Sets each absent value to the mean, at its time, of the runs that have the cell. It then leaves
/// the ensemble's mean as it is, and adds nothing to its anomalies.
fn fill(runs: &mut [LoadedRun], absent: &[Vec<u32>]) {
    let (cells, properties) = (runs[0].grid.active_cells(), runs[0].properties.len());
    let mut snapshots: Vec<(f64, usize, usize)> = Vec::new();
    for (at, run) in runs.iter().enumerate().filter(|(at, _)| !absent[*at].is_empty()) {
        snapshots.extend(run.times.iter().enumerate().map(|(step, &time)| (time, at, step)));
    }
    snapshots.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut means = vec![0.0; properties * cells];
    for same in snapshots.chunk_by(|a, b| a.0 == b.0) {
        let mut is_wanted = vec![false; cells];
        let positions = same.iter().flat_map(|&(_, run, _)| &absent[run]);
        positions.for_each(|&position| is_wanted[position as usize] = true);
        let wanted: Vec<usize> = (0..cells).filter(|&position| is_wanted[position]).collect();
        mean_at(same[0].0, runs, absent, &wanted, &mut means);
        for &(_, run, step) in same {
            let snapshot = &mut runs[run].values[step * means.len()..];
            for plane in (0..properties).map(|property| property * cells) {
                let entries = absent[run].iter().map(|&position| plane + position as usize);
                entries.for_each(|entry| snapshot[entry] = means[entry] as f32);
            }
        }
    }
}

/// Writes into `means`, a snapshot, the mean at `time` in each of the `wanted` cells, which ascend.
///
/// A run is interpolated linearly between its steps. Where none that has the cell reaches `time`,
/// those that come nearest give their first or last value.
fn mean_at(
    time: f64,
    runs: &[LoadedRun],
    absent: &[Vec<u32>],
    wanted: &[usize],
    means: &mut [f64],
) {
    let (cells, entries) = (runs[0].grid.active_cells(), means.len());
    // For each wanted cell, how far from `time` the runs in its mean are, and their number.
    let mut tally = vec![(f64::INFINITY, 0.0); wanted.len()];
    for (run, absent) in runs.iter().zip(absent) {
        let after = run.times.partition_point(|&own| own <= time);
        let steps = [after.saturating_sub(1), after.min(run.times.len() - 1)];
        let [early, late] = steps.map(|step| run.times[step]);
        let (weight, gap) = match steps[0] == steps[1] {
            true => (0.0, (time - early).abs()),
            false => ((time - early) / (late - early), 0.0),
        };
        let [early, late] = steps.map(|step| &run.values[step * entries..][..entries]);
        let mut absent = absent.iter().map(|&position| position as usize).peekable();
        for (&position, (nearest, count)) in wanted.iter().zip(&mut tally) {
            while absent.next_if(|&other| other < position).is_some() {}
            if absent.peek() == Some(&position) || gap > *nearest {
                continue;
            }
            (*nearest, *count) = (gap, if gap < *nearest { 1.0 } else { *count + 1.0 });
            for entry in (position..entries).step_by(cells) {
                let value =
                    (1.0 - weight) * f64::from(early[entry]) + weight * f64::from(late[entry]);
                let before = if *count > 1.0 { means[entry] } else { 0.0 };
                means[entry] = before + (value - before) / *count;
            }
        }
    }
}
