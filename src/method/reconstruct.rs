//! The public ways to a field. Each is a thin wrapper around a [`Plan`] and its [`Inference`].

use std::sync::Arc;

use rayon::prelude::*;

use super::answer::{Answer, Extent, Suspicion};
use super::thinning::thin;
use super::{
    Admm, Assimilation, Design, Inference, Layout, Model, Noise, Options, Outputs, Plan, Question,
    Readings, Reconstruction, Record, SNAPSHOTS_TOGETHER, Snapshot, Solver, Source, Suspect,
    SuspectRecord,
};
use crate::{Progress, Result};

impl Model {
    /// Prepares for a set of gauges.
    pub fn layout(&self, design: &Design) -> Result<Layout> {
        Layout::new(self, design)
    }

    /// Infers the field, on the calling thread. What kriging builds on first use, it builds on the
    /// current rayon pool.
    pub fn reconstruct(
        &self,
        layout: &Layout,
        readings: &Readings,
        options: &Options,
    ) -> Result<Reconstruction> {
        let plan = plan_of_options(self, layout, options)?;
        let snapshot = snapshot(layout, readings)?;
        reconstruct_together(self, &plan, layout, &[snapshot])?.swap_remove(0)
    }

    /// Infers a field from each set of readings, on the current rayon pool.
    pub fn reconstruct_batch(
        &self,
        layout: &Layout,
        readings: &[Readings],
        options: &Options,
    ) -> Result<Vec<Reconstruction>> {
        let plan = plan_of_options(self, layout, options)?;
        let snapshots = numbered(readings.iter().map(|readings| snapshot(layout, readings)))?;
        let pieces = snapshots.par_chunks(SNAPSHOTS_TOGETHER);
        let pieces = pieces.map(|piece| reconstruct_together(self, &plan, layout, piece));
        numbered(pieces.collect::<Result<Vec<_>>>()?.into_iter().flatten())
    }

    /// Estimates the state at one time from records in any order, by kriging, on the current rayon
    /// pool. With no records, the answer is what the runs alone say.
    pub fn assimilate(&self, records: &[Record], question: &Question) -> Result<Assimilation> {
        let outputs = Outputs {
            field: question.field,
            std: question.std,
            volumes: question.volumes,
            wells: question.wells,
            gauges: question.gauges.clone(),
            reject_suspects: question.reject_suspects,
            clip: question.clip,
            ..Outputs::default()
        };
        let plan = Plan::new(self, question.member, Solver::Kriging, Admm::default(), outputs)?;
        let progress = Progress::default();
        let answer =
            Inference::new(self, &plan, &progress)?.of_history(&thin(records), question.time)?;
        Ok(Assimilation {
            field: answer.field,
            std: answer.std,
            volumes: answer.volumes,
            wells: answer.wells,
            gauges: answer.gauges,
            readings: answer.readings,
            forecast: answer.forecast,
            suspects: answer.suspects.into_iter().filter_map(suspect_record).collect(),
            warnings: answer.warnings,
        })
    }
}

fn plan_of_options(model: &Model, layout: &Layout, options: &Options) -> Result<Plan> {
    let Design { member, solver, .. } = layout.design;
    ensure!(
        model.fitted(member)?.fingerprint() == layout.owner,
        "the layout was made by another model; make one with this model"
    );
    let outputs = Outputs {
        field: true,
        std: options.std,
        volumes: options.volumes,
        suspects: options.suspects,
        clip: options.clip,
        ..Outputs::default()
    };
    Plan::new(model, member, solver, options.admm, outputs)
}

fn snapshot(layout: &Layout, readings: &Readings) -> Result<Snapshot> {
    let Design { gauges, noise, time_known, .. } = &layout.design;
    ensure!(
        readings.values.len() == gauges.len(),
        "there are {} values for {} gauges; give one for each",
        readings.values.len(),
        gauges.len()
    );
    readings.time.map(super::checks::time).transpose()?;
    let mut records = Vec::with_capacity(gauges.len());
    for (at, (gauge, &value)) in gauges.iter().zip(&readings.values).enumerate() {
        let mut record = Record::new(0.0, Source::Gauge(gauge.clone()), value);
        record.noise = noise.get(at).copied().flatten().map(|deviation| Noise::new(0.0, deviation));
        records.push(record);
    }
    Ok(Snapshot { records, time: readings.time.filter(|_| *time_known) })
}

fn reconstruct_together(
    model: &Model,
    plan: &Plan,
    layout: &Layout,
    snapshots: &[Snapshot],
) -> Result<Vec<Result<Reconstruction>>> {
    let progress = Progress::default();
    let layouts = |design: Design| model.layout(&design).map(Arc::new);
    let inference = Inference::new(model, plan, &progress)?;
    let answers = inference.of_snapshots(layout, &Vec::from_iter(snapshots), &layouts);
    Ok(answers.into_iter().map(|answer| answer.map(reconstruction)).collect())
}

/// Returns all the results, or the first error with the number of its snapshot.
fn numbered<T>(results: impl Iterator<Item = Result<T>>) -> Result<Vec<T>> {
    let results = results.enumerate();
    results
        .map(|(index, result)| result.map_err(|error| error.within(format!("snapshot {index}"))))
        .collect()
}

fn reconstruction(answer: Answer) -> Reconstruction {
    let recovery = answer.recovery.as_ref();
    Reconstruction {
        field: answer.field.expect("the plan asks for the field"),
        std: answer.std,
        volumes: answer.volumes,
        converged: recovery.is_none_or(|recovery| recovery.converged),
        iterations: recovery.map_or(0, |recovery| recovery.iterations),
        coefficients: answer.recovery.map(|recovery| recovery.coefficients),
        suspects: answer.suspects.into_iter().filter_map(suspect).collect(),
        warnings: answer.warnings,
    }
}

fn suspect(Suspicion { extent, value, expected, z, .. }: Suspicion) -> Option<Suspect> {
    let Extent::Reading(reading) = extent else { return None };
    Some(Suspect { reading, value, expected, z })
}

fn suspect_record(
    Suspicion { source, extent, value, expected, z }: Suspicion,
) -> Option<SuspectRecord> {
    let Extent::Stretch { time, span } = extent else { return None };
    Some(SuspectRecord { record: Record::new(time, source, value), span, expected, z })
}
