//! What some numbers mean shows only beside the others: which way a well's water flows, and which
//! of a simulator's vectors were measured.

use std::collections::HashSet;

use indexmap::IndexSet;

use super::cells::{Entries, Entry};
use super::label::Form;
use super::lexicon::Lexicon;
use super::notes::Notes;
use super::{Measure, Place};
use crate::field::{Quantity, WellKind};

pub(super) fn settle(table: &mut Entries, lexicon: &Lexicon, notes: &mut Notes) {
    prefer_history(table, notes);
    turn_injection(table, lexicon, notes);
    // A column such as `WI` holds volumes where those beside it do.
    let has_volumes = table.entries.iter().any(|entry| entry.form == Form::Volume);
    for entry in table.entries.iter_mut().filter(|entry| entry.form == Form::Unsaid) {
        entry.form = if has_volumes { Form::Volume } else { Form::Plain };
    }
}

/// Where a gauge has both WOPR and WOPRH, the second is what was measured.
fn prefer_history(table: &mut Entries, notes: &mut Notes) {
    let history = table.entries.iter().filter(|entry| entry.label.wording.is_history);
    let measured: HashSet<_> = history.clone().map(Entry::gauge).collect();
    if measured.is_empty() {
        return;
    }
    let simulated = table.entries.iter().filter(|entry| !entry.label.wording.is_history);
    let doubled: HashSet<_> =
        simulated.map(Entry::gauge).filter(|gauge| measured.contains(gauge)).collect();
    // A run that was given no history writes zeros in its place.
    let keeps_history = table.moments.len() == 1 || history.clone().any(|entry| entry.value != 0.0);
    table.entries.retain(|entry| {
        !doubled.contains(&entry.gauge()) || entry.label.wording.is_history == keeps_history
    });
    if !doubled.is_empty() {
        notes.note(match keeps_history {
            true => "the history vectors, such as WOPRH, are read, and not the simulated ones beside them",
            false => "the history vectors, such as WOPRH, are all 0, so the simulated ones are read",
        });
    }
}

fn injected(measure: Measure) -> Option<Measure> {
    match measure {
        Measure::Quantity(Quantity::WaterRate) => {
            Some(Measure::Quantity(Quantity::WaterInjectionRate))
        }
        Measure::Quantity(Quantity::GasRate) => Some(Measure::Quantity(Quantity::GasInjectionRate)),
        _ => None,
    }
}

/// Makes injection of the water or the gas of a row that says so. Under a title that leaves the
/// direction open, it does the same for the model's injectors, except while they produce oil.
fn turn_injection(table: &mut Entries, lexicon: &Lexicon, notes: &mut Notes) {
    let has_flows = table.rows.iter().any(|row| row.flow.is_some());
    if !has_flows && !table.entries.iter().any(|entry| entry.label.wording.is_undirected) {
        return;
    }
    let gauges: HashSet<_> = table.entries.iter().map(Entry::gauge).collect();
    let with_oil = table
        .entries
        .iter()
        .filter(|entry| entry.measure == Measure::Quantity(Quantity::OilRate) && entry.value > 0.0);
    let with_oil: HashSet<_> = with_oil.map(|entry| (entry.place, entry.moment)).collect();
    let mut assumed = IndexSet::new();
    for entry in &mut table.entries {
        let Some(injection) = injected(entry.measure) else { continue };
        let flow = table.rows[entry.row].flow;
        let is_assumed = flow.is_none()
            && entry.label.wording.is_undirected
            && is_injector(entry.place, lexicon)
            && !with_oil.contains(&(entry.place, entry.moment));
        let has_own_column = gauges.contains(&(entry.place, injection));
        if (is_assumed || flow == Some(WellKind::Injector)) && !has_own_column {
            entry.measure = injection;
            assumed.extend(is_assumed.then_some(entry.place));
        }
    }
    for place in assumed {
        let warning = "these wells are the model's injectors, so their water or gas is read as injected; title the column \"produced water\" if it was not";
        notes.list(warning, || lexicon.well_name(place).into());
    }
}

fn is_injector(place: Place, lexicon: &Lexicon) -> bool {
    matches!(place, Place::Well(well) if lexicon.site.wells()[well].kind == Some(WellKind::Injector))
}
