//! Which cells and steps of an array hold values.
//!
//! A saturation of zero is a value. A cell is inactive where the file says so, where a property is
//! missing at all steps, or where the pressure stays at zero.

use crate::Result;
use crate::formats::context::ReadContext;
use crate::formats::loaded::LoadedRun;
use crate::formats::message::few;
use crate::formats::vocabulary::{self, GAS, PRESSURE};

/// What is known of a set's runs beside their values.
pub(super) struct Evidence {
    /// The file's own mask.
    pub active: Option<Vec<bool>>,
    /// Which properties may be left out.
    pub optional: Vec<bool>,
    /// The axes, if custom decided them.
    pub assumed_axes: Option<String>,
}

/// Cuts a run on a full grid down to its steps and active cells. Tells whether it found cells marked
/// as inactive, or would have.
pub(super) fn apply(
    run: &mut LoadedRun,
    evidence: &Evidence,
    context: &ReadContext,
) -> Result<bool> {
    let required: Vec<usize> =
        (0..run.properties.len()).filter(|&at| !evidence.optional[at]).collect();
    let pressure = run
        .properties
        .iter()
        .position(|property| vocabulary::property(&property.name) == Some(PRESSURE));
    let zeros_mark = pressure.filter(|_| evidence.active.is_none() && !context.options.keep_zeros);
    let hint = evidence
        .assumed_axes
        .as_ref()
        .map(|axes| format!("; if the axes are not {axes}, set the option axes"))
        .unwrap_or_default();
    drop_blank_steps(run, &required, zeros_mark, context)?;

    let mut mask = evidence.active.clone().unwrap_or_else(|| run.mask());
    if let Some(pressure) = zeros_mark {
        let first = run.planes(pressure).next().unwrap_or_default();
        let alive = ever(run, pressure, |cell, value| {
            value > 0.0 || (!value.is_nan() && value != first[cell])
        });
        mask.iter_mut().zip(alive).for_each(|(active, alive)| *active &= alive);
    }
    for (nth, &property) in required.iter().enumerate() {
        let present = ever(run, property, |_, value| !value.is_nan());
        let lost =
            mask.iter().zip(&present).filter(|&(&active, &present)| active && !present).count();
        if lost > 0 && nth > 0 {
            context.warn(format!(
                "{lost} cells have no {}, and are taken as inactive",
                run.properties[property].name
            ));
        }
        mask.iter_mut().zip(present).for_each(|(active, present)| *active &= present);
    }
    run.keep_cells(&mask)?;

    if let Some(pressure) = zeros_mark {
        let count =
            ever(run, pressure, |_, value| value == 0.0).into_iter().filter(|&zero| zero).count();
        let message = format!("{count} cells have a pressure of zero at some steps only");
        // Inactive cells that come and go are the sign of a grid axis read as time.
        ensure!(
            hint.is_empty() || count * 100 <= run.grid.active_cells().max(100),
            "{message}{hint}; if the zeros are real values, set keep_zeros"
        );
        if count > 0 {
            context.warn(format!("{message}; those zeros are kept as values{hint}"));
        }
    }
    refuse_gaps(run, evidence, &hint, context)?;
    Ok(pressure.is_some() || mask.contains(&false))
}

/// Whether each active cell passes the test at some step.
fn ever(run: &LoadedRun, property: usize, test: impl Fn(usize, f32) -> bool) -> Vec<bool> {
    let mut passed = vec![false; run.grid.active_cells()];
    for plane in run.planes(property) {
        passed
            .iter_mut()
            .zip(plane)
            .enumerate()
            .for_each(|(cell, (passed, &value))| *passed |= test(cell, value));
    }
    passed
}

/// Drops the steps with no values, which pad a run that is shorter than its array.
fn drop_blank_steps(
    run: &mut LoadedRun,
    required: &[usize],
    zeros_mark: Option<usize>,
    context: &ReadContext,
) -> Result<()> {
    let mut keep = vec![true; run.times.len()];
    for &property in required {
        let is_value =
            |&value: &f32| !value.is_nan() && (value != 0.0 || zeros_mark != Some(property));
        keep.iter_mut()
            .zip(run.planes(property))
            .for_each(|(keep, plane)| *keep &= plane.iter().any(is_value));
        ensure!(
            keep.contains(&true),
            "{} has no values, only NaN, fill values or a pressure of zero; choose other properties with the option variables, or set keep_zeros",
            run.properties[property].name
        );
    }
    let last = keep.iter().rposition(|&keep| keep).unwrap_or(0);
    let inner = few((0..last).filter(|&step| !keep[step]));
    if !inner.is_empty() {
        context.warn(format!(
            "run {:?} has no values at these steps, which are left out: {inner}",
            run.name
        ));
    }
    run.keep_steps(&keep);
    Ok(())
}

fn refuse_gaps(
    run: &mut LoadedRun,
    evidence: &Evidence,
    hint: &str,
    context: &ReadContext,
) -> Result<()> {
    let mut keep = Vec::new();
    for (at, property) in run.properties.iter().enumerate() {
        let gap = |(step, plane): (usize, &[f32])| {
            plane.iter().position(|value| !value.is_finite()).map(|cell| (step, cell, plane[cell]))
        };
        let gap = run.planes(at).enumerate().find_map(gap);
        keep.push(gap.is_none());
        let Some((step, position, value)) = gap else { continue };
        let what = if value.is_nan() {
            "NaN or a fill value"
        } else {
            "infinite, or too large for a 32-bit number,"
        };
        let fault = format!(
            "{} is {what} in the active cell {} at step {step}",
            property.name,
            run.grid.active_cell(position)
        );
        ensure!(
            evidence.optional[at],
            "{fault}; an active cell needs a finite value at every step, and an inactive one at none{hint}"
        );
        context.warn(format!("{} is left out, as it lacks values in active cells", property.name));
    }
    run.keep_properties(&keep);
    Ok(())
}

/// With no pressure and no other mark, takes as inactive the cells that are zero in every property,
/// step and run. Most cells of a reservoir never see gas, so gas alone says nothing.
pub(super) fn drop_empty_cells(runs: &mut [LoadedRun], context: &ReadContext) -> Result<()> {
    let only_gas = |run: &LoadedRun| {
        run.properties.iter().all(|property| vocabulary::property(&property.name) == Some(GAS))
    };
    let Some(grid) = runs.first().map(|run| run.grid.clone()) else { return Ok(()) };
    if context.options.keep_zeros || runs.iter().any(|run| only_gas(run) || run.grid != grid) {
        return Ok(());
    }
    let mut mask = vec![false; grid.cells()];
    for plane in runs.iter().flat_map(|run| run.values.chunks_exact(grid.active_cells())) {
        grid.active()
            .iter()
            .zip(plane)
            .for_each(|(&index, &value)| mask[index as usize] |= value != 0.0);
    }
    let kept = mask.iter().filter(|&&active| active).count();
    if (1..grid.active_cells()).contains(&kept) {
        context.warn(format!(
            "{} cells are zero throughout, and are taken as inactive, as the runs have no pressure that would show it; if they are active, set the option keep_zeros",
            grid.active_cells() - kept
        ));
        runs.iter_mut().try_for_each(|run| run.keep_cells(&mask))?;
    }
    Ok(())
}
