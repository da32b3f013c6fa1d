//! Telling the caller of records that were passed over.

use crate::field::Site;
use crate::method::kriging::observe::Tally;

/// The most names in one warning.
const LISTED: usize = 12;

/// Returns a warning for each reason why records were not used.
pub(crate) fn passed_over(site: &Site, unused: &Tally) -> Vec<String> {
    let mut warnings = Vec::new();
    let vectors = unused.unknown.iter();
    let vectors =
        vectors.map(|&(well, quantity)| format!("{quantity} of {}", site.wells()[well].name));
    if let Some(vectors) = list(vectors.collect()) {
        warnings.push(format!(
            "the runs' series lack {vectors}, so those readings were passed over; add the vectors to the simulator's summary"
        ));
    }
    if let Some(wells) = list_wells(site, unused.falling_totals.iter().copied()) {
        warnings.push(format!(
            "a total of {wells} falls from one reading to the next, so the period between those was passed over; a total counts from the start of the runs"
        ));
    }
    if unused.untimely > 0 {
        warnings.push(format!(
            "{} readings lie before the runs or long after them, and were passed over; train on runs that cover their times",
            unused.untimely
        ));
    }
    warnings
}

pub(super) fn list_wells(site: &Site, wells: impl IntoIterator<Item = usize>) -> Option<String> {
    list(wells.into_iter().map(|well| site.wells()[well].name.clone()).collect())
}

/// Returns the first few names with commas, or none if there are no names.
pub(super) fn list(names: Vec<String>) -> Option<String> {
    match names.len() {
        0 => None,
        1..=LISTED => Some(names.join(", ")),
        count => Some(format!("{} and {} more", names[..LISTED].join(", "), count - LISTED)),
    }
}
