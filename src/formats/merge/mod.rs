//! Bringing runs onto one grid, one list of properties, one calendar and one set of wells.

mod statics;

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;
use jiff::civil::Date;

use super::summary::RunSummary;
use crate::Result;
use crate::field::{Geometry, Grid, Property, Run, Site, Well};
use crate::formats::context::ReadContext;
use crate::formats::loaded::LoadedRun;
use crate::formats::message::few;
use crate::formats::vocabulary::split_extension;
use crate::formats::wells::Found;
use crate::formats::{active, time};

pub(super) struct Merged {
    pub site: Shared,
    pub wells: Vec<Found>,
    pub runs: Vec<(Run, Option<RunSummary>)>,
}

/// A site whose wells are yet to be placed.
pub(super) struct Shared {
    pub grid: Grid,
    properties: Vec<Property>,
    start_date: Option<Date>,
    geometry: Option<Geometry>,
    pore_volumes: Option<Vec<f32>>,
    regions: Option<Vec<i32>>,
}

impl Shared {
    pub(super) fn with_wells(self, wells: Vec<Well>) -> Result<Site> {
        let site = Site::new(self.grid, self.properties, wells)?.starting(self.start_date);
        let site = self.geometry.into_iter().try_fold(site, Site::with_geometry)?;
        let site = self.pore_volumes.into_iter().try_fold(site, Site::with_pore_volumes)?;
        self.regions.into_iter().try_fold(site, Site::with_regions)
    }
}

pub(super) fn merge(mut runs: Vec<LoadedRun>, context: &ReadContext) -> Result<Merged> {
    ensure!(
        !runs.is_empty(),
        "no file holds pressures or saturations; add the restart (.UNRST, or .X0001 and so on), which a simulator writes if the deck has RPTRST"
    );
    name_apart(&mut runs, context);
    share_properties(&mut runs, context)?;
    let (start_date, wells) = (share_calendar(&mut runs, context), share_wells(&mut runs, context));
    let absent = active::share(&mut runs, context)?;
    let (grid, properties) = (runs[0].grid.clone(), runs[0].properties.clone());
    let geometry = statics::geometry(&runs, &grid, context)?;
    let regions = statics::regions(&runs, &grid, context);
    let mut own = statics::pore_volumes(&mut runs, &grid, context);
    let pore_volumes = if own.len() == 1 { own.pop() } else { None };
    let mut own = own.into_iter();
    let run = |(loaded, absent): (LoadedRun, _)| {
        let run = Run::new(loaded.name, loaded.times, loaded.values)?.lacking(absent);
        Ok((run.with_pore_volumes(own.next().unwrap_or_default()), loaded.summary))
    };
    let runs = runs.into_iter().zip(absent).map(run).collect::<Result<_>>()?;
    let site = Shared { grid, properties, start_date, geometry, pore_volumes, regions };
    Ok(Merged { site, wells, runs })
}

/// Puts before a repeated name the folders or files that differ, or else numbers it.
fn name_apart(runs: &mut [LoadedRun], context: &ReadContext) {
    let mut namesakes = HashMap::<String, Vec<&mut LoadedRun>>::new();
    for run in runs.iter_mut() {
        // A run's name is one segment of a URL.
        run.name = run.name.replace(['/', '\\'], "-");
        namesakes.entry(run.name.clone()).or_default().push(run);
    }
    for group in namesakes.values_mut().filter(|group| group.len() > 1) {
        let mut shared: HashSet<String> = group[0].source.split('/').map(Into::into).collect();
        for run in group.iter() {
            shared.retain(|shared| run.source.split('/').any(|part| part == shared));
        }
        for run in group {
            let own = run.source.split('/').filter(|part| !shared.contains(*part));
            let own = own.map(|part| split_extension(part).0.trim_end_matches(".tar"));
            let parts: Vec<&str> =
                own.filter(|&part| part != run.name).chain([run.name.as_str()]).collect();
            run.name = parts.join("-");
        }
    }
    let mut uses = HashMap::<String, usize>::new();
    for run in runs {
        while let Some(count) = uses.get_mut(&run.name) {
            *count += 1;
            context.warn(format!(
                "several runs are named {:?}; the later ones are numbered",
                run.name
            ));
            run.name = format!("{}-{count}", run.name);
        }
        uses.insert(run.name.clone(), 1);
    }
}

fn share_properties(runs: &mut [LoadedRun], context: &ReadContext) -> Result<()> {
    let mut shared: Vec<String> = runs[0].properties.iter().map(|p| p.name.clone()).collect();
    for run in runs.iter() {
        shared.retain(|name| run.property(name).is_some());
        ensure!(
            !shared.is_empty(),
            "run {:?} has {}, but shares none of these properties with all the runs before it; choose the properties with the option variables",
            run.name,
            few(run.properties.iter().map(|property| &property.name))
        );
    }
    for run in runs {
        let keep: Vec<bool> = run.properties.iter().map(|p| shared.contains(&p.name)).collect();
        for (property, _) in run.properties.iter().zip(&keep).filter(|(_, keep)| !**keep) {
            context.warn(format!("{} is left out, as some runs lack it", property.name));
        }
        run.keep_properties(&keep);
    }
    Ok(())
}

/// Counts all times from the midnight before the earliest origin.
fn share_calendar(runs: &mut [LoadedRun], context: &ReadContext) -> Option<Date> {
    if context.options.start_date.is_some() {
        return context.options.start_date;
    }
    let start = runs.iter().filter_map(|run| run.origin).min()?.date();
    for run in runs {
        let Some(origin) = run.origin else {
            context.warn(format!(
                "some runs have no dates; they are taken to start on {start} like the others"
            ));
            continue;
        };
        let shift = time::days_between(start.into(), origin);
        run.times.iter_mut().for_each(|time| *time += shift);
        run.summary.iter_mut().for_each(|summary| summary.shift(shift));
        if origin.date() != start {
            context
                .warn(format!("the runs start on different dates; all times count from {start}"));
        }
    }
    Some(start)
}

/// Every well of any run, as the first run that connects it has it.
fn share_wells(runs: &mut [LoadedRun], context: &ReadContext) -> Vec<Found> {
    let mut wells = IndexMap::<String, (Found, usize, bool)>::new();
    let with_wells = runs.iter().filter(|run| !run.wells.is_empty()).count();
    for well in runs.iter_mut().flat_map(|run| std::mem::take(&mut run.wells)) {
        let (first, count, moved) =
            wells.entry(well.name.clone()).or_insert_with(|| (well.clone(), 0, false));
        *count += 1;
        if first.cells.is_empty() {
            *first = well;
        } else if !well.cells.is_empty() {
            *moved |= HashSet::<_>::from_iter(&first.cells) != HashSet::from_iter(&well.cells);
        }
    }
    let partial =
        few(wells.iter().filter(|(_, (_, count, _))| *count < with_wells).map(|(name, _)| name));
    if !partial.is_empty() {
        context
            .warn(format!("these wells are in some runs only; they are kept, and the other runs are read in the same cells: {partial}"));
    }
    let moved = few(wells.iter().filter(|(_, (.., moved))| *moved).map(|(name, _)| name));
    if !moved.is_empty() {
        context.warn(format!(
            "these wells have different connections in some runs, and keep those of the first run; send a wells file to choose others: {moved}"
        ));
    }
    wells.into_values().map(|(well, ..)| well).collect()
}
