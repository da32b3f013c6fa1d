//! What the sizes of the discrepancy say of a field, in words.

use super::Conditioned;
use super::warnings::{list, list_wells};
use crate::field::{Quantity, Site};
use crate::method::answer::{Extent, Suspicion};
use crate::method::kriging::discrepancy::{Cause, Discrepancy};
use crate::method::kriging::observe::History;
use crate::method::{Estimate, Finding, FindingCause, Source};
use crate::smoother::Fit;

/// A bias is named if it is so many of its deviations from 0. A field has many gauges, and a sound
/// one should have no finding.
const CLEAR: f64 = 4.0;
/// Nor is one named that is smaller than this, in bar for a gauge and as a share for a meter.
const LEAST_OFFSET: f64 = 1.0;
const LEAST_SHARE: f64 = 0.05;
/// The wells were run otherwise if their rates and drawdowns scatter by more than this share.
const SCATTER_OFF_PLAN: f64 = 0.08;
/// So they were if the meters as a whole would have to be off by more than this share.
const METERS_OFF_PLAN: f64 = 0.5;
/// The reservoir is outside the runs if its drift or its wells' productivity takes up more misfit
/// than this. Fields that are like one more run stay below it nine times in ten.
const MISFIT_OUTSIDE_RUNS: f64 = 5.0;
/// A suspect is off throughout if this share of its records is in doubt. The first few may well
/// escape, since they count for little.
const THROUGHOUT: f64 = 0.8;

/// The evidence on one history.
struct Evidence<'a> {
    site: &'a Site,
    history: &'a History,
    discrepancy: &'a Discrepancy,
    fit: &'a Fit<'a>,
}

/// Returns the findings on well records, judged by `fit`. Other readings have none.
pub(crate) fn findings(
    conditioned: &Conditioned,
    fit: &Fit,
    suspects: &[Suspicion],
) -> Vec<Finding> {
    let Some((history, discrepancy)) = conditioned.history.zip(conditioned.discrepancy) else {
        return Vec::new();
    };
    let evidence = Evidence { site: conditioned.site, history, discrepancy, fit };
    let controls = evidence.controls();
    let is_off_plan = controls.is_some();
    let mut findings = Vec::from_iter(controls.or_else(|| evidence.outside_runs()));
    // What is true of faulty gauges' wells alone is put down to those gauges.
    let in_doubt =
        Vec::from_iter(suspects.iter().filter_map(|suspect| suspect.source.well(conditioned.site)));
    let in_doubt = well_names(conditioned.site, &in_doubt);
    findings.retain(|finding| {
        finding.wells.is_empty() || finding.wells.iter().any(|well| !in_doubt.contains(well))
    });
    if !is_off_plan {
        findings.extend(evidence.stops());
    }
    let mut biased = Vec::new();
    for (number, instrument) in history.instruments.iter().enumerate() {
        // Off plan, a rate that differs from the runs' is no sign of a wrong meter.
        if is_off_plan && discrepancy.meters.contains(&number) {
            continue;
        }
        if let Some(finding) = evidence.gauge_bias(number, &instrument.source) {
            findings.push(finding);
            biased.push(&instrument.source);
        }
    }
    for suspect in suspects {
        if !(biased.contains(&&suspect.source) && is_off_throughout(conditioned, suspect)) {
            findings.extend(gauge_fault(conditioned.site, suspect));
        }
    }
    findings
}

/// Returns whether a suspect is in doubt for nearly all of its records, as a biased gauge is.
pub(crate) fn is_off_throughout(conditioned: &Conditioned, suspect: &Suspicion) -> bool {
    let Extent::Stretch { span: [from, to], .. } = suspect.extent else { return false };
    let mut instruments = conditioned.history.iter().flat_map(|history| &history.instruments);
    let Some(instrument) = instruments.find(|instrument| instrument.source == suspect.source)
    else {
        return false;
    };
    let in_doubt = instrument.trace.iter().filter(|point| (from..=to).contains(&point.time));
    in_doubt.count() as f64 >= THROUGHOUT * instrument.trace.len() as f64
}

/// Returns the findings as warnings. The biases share one, and the suspects are listed elsewhere.
pub(crate) fn warnings_of_findings(conditioned: &Conditioned, findings: &[Finding]) -> Vec<String> {
    let mut warnings = Vec::new();
    let mut biases = Vec::new();
    for Finding { cause, detail, symptom, .. } in findings {
        match cause {
            FindingCause::Controls | FindingCause::OutsideRuns => warnings.push(detail.clone()),
            FindingCause::GaugeBias => biases.push(symptom.clone()),
            FindingCause::GaugeFault => {}
        }
    }
    if let Some(biases) = list(biases) {
        warnings.push(format!("{biases}. {BIAS_MEND}"));
    }
    if conditioned.hyperparameters.former_inflation > 0.0
        && conditioned.size(Cause::Offset) > LEAST_OFFSET
    {
        warnings.push("this model was trained by an earlier release, whose training did not allow for biased gauges; delete it and train it again for a more accurate field".into());
    }
    warnings
}

const BIAS_MEND: &str = "That is allowed for. Check a gauge's depth against the runs' reference depth, and declare what you know with offsets; check a meter's allocation.";
const CONTROLS_MEND: &str = "For a surer field, export the history as a schedule, run the ensemble again with it, and train on those runs.";
const OUTSIDE_MEND: &str =
    "Train on runs that also vary the wells' skins, the aquifer and the compressibility.";
const FAULT_MEND: &str = "If it is wrong, switch those readings off with exclude. If it is right, the well left its plan.";

impl Evidence<'_> {
    fn size(&self, cause: Cause) -> f64 {
        self.fit.scenario.covariance.components[cause as usize].size
    }

    fn controls(&self) -> Option<Finding> {
        if self.size(Cause::Scatter) <= SCATTER_OFF_PLAN
            && self.size(Cause::Meter) <= METERS_OFF_PLAN
        {
            return None;
        }
        let departed =
            self.history.departures.iter().map(|steps| steps.iter().map(|flow| flow.abs()).sum());
        let wells = worst_first(departed.enumerate().filter(|&(_, sum): &(_, f64)| sum > 0.0));
        let who = list_wells(self.site, wells.iter().copied()).unwrap_or("the wells".into());
        let symptom = format!("The rates of {who} left the runs' plan, so the bands are widened");
        Some(self.finding(FindingCause::Controls, &wells, symptom, CONTROLS_MEND))
    }

    fn stops(&self) -> Option<Finding> {
        let wells = Vec::from_iter(self.history.tally.stopped.iter().copied());
        let who = list_wells(self.site, wells.iter().copied())?;
        let symptom = match wells.len() {
            1 => format!("{who} was shut in while every run has it flowing"),
            _ => format!("The wells {who} were shut in while every run has them flowing"),
        };
        Some(self.finding(FindingCause::Controls, &wells, symptom, CONTROLS_MEND))
    }

    fn outside_runs(&self) -> Option<Finding> {
        let [drift, productivity] =
            [Cause::Drift, Cause::Productivity].map(|cause| self.fit.taken_up_by(cause as usize));
        if drift.max(productivity) <= MISFIT_OUTSIDE_RUNS {
            return None;
        }
        let mut scores = Vec::new();
        for (column, &well) in self.discrepancy.wells.iter().enumerate() {
            let (amount, deviation) = self.fit.amount(&[(Cause::Productivity as usize, column)]);
            scores.extend((amount.abs() > 2.0 * deviation).then_some((well, amount.abs())));
        }
        let wells = worst_first(scores.into_iter());
        let who = list_wells(self.site, wells.iter().copied()).unwrap_or("the wells".into());
        let symptom = format!(
            "The records of {who} lie outside what the runs span, so the bands are widened"
        );
        Some(self.finding(FindingCause::OutsideRuns, &wells, symptom, OUTSIDE_MEND))
    }

    fn gauge_bias(&self, instrument: usize, source: &Source) -> Option<Finding> {
        let Estimate { value, std } = bias(self.discrepancy, self.fit, instrument, source)?;
        let is_meter = self.discrepancy.meters.contains(&instrument);
        // When water breaks through differs from run to run by far more than any meter is off.
        let is_of_water =
            matches!(source, Source::Well(_, Quantity::WaterRate | Quantity::WaterCut));
        if is_of_water
            || value.abs() <= (CLEAR * std).max(if is_meter { LEAST_SHARE } else { LEAST_OFFSET })
        {
            return None;
        }
        let side = if value > 0.0 { "high" } else { "low" };
        let size = match is_meter {
            true => format!("{:.0} ± {:.0} %", 100.0 * value.abs(), (100.0 * std).max(1.0)),
            false => format!("{:.1} ± {:.1} bar", value.abs(), std.max(0.1)),
        };
        let symptom = format!("{} reads {size} {side}", instrument_name(self.site, source));
        let well = source.well(self.site);
        Some(self.finding(FindingCause::GaugeBias, well.as_slice(), symptom, BIAS_MEND))
    }

    fn finding(
        &self,
        cause: FindingCause,
        wells: &[usize],
        symptom: String,
        advice: &str,
    ) -> Finding {
        Finding::new(cause, well_names(self.site, wells), symptom, advice)
    }
}

/// Returns by how much an instrument reads too high, beyond any offset that was declared: in bar for a
/// pressure, and as a share of the true value for a meter. Other instruments have none.
pub(super) fn bias(
    discrepancy: &Discrepancy,
    fit: &Fit,
    instrument: usize,
    source: &Source,
) -> Option<Estimate> {
    if let Some(column) = discrepancy.meters.iter().position(|&meter| meter == instrument) {
        // The amount is a share of what was read, of which no more than nine tenths can be wrong.
        let (share, deviation) = fit.amount(&[(Cause::Meter as usize, column)]);
        let truth = (1.0 - share).max(0.1);
        return Some(Estimate { value: truth.recip() - 1.0, std: deviation / (truth * truth) });
    }
    let column = discrepancy.gauges.iter().position(|&gauge| gauge == instrument)?;
    let mut patterns = vec![(Cause::Offset as usize, column)];
    if !matches!(source, Source::Well(_, Quantity::Thp)) {
        patterns.push((Cause::CommonOffset as usize, 0));
    }
    let (value, std) = fit.amount(&patterns);
    Some(Estimate { value, std })
}

fn gauge_fault(site: &Site, suspect: &Suspicion) -> Option<Finding> {
    let Extent::Stretch { span, .. } = suspect.extent else { return None };
    let [from, to] = span.map(|time| {
        site.moment(time).map_or(format!("time {time}"), |moment| moment.date().to_string())
    });
    let name = instrument_name(site, &suspect.source);
    let symptom = format!("{name} disagrees with the other records from {from} to {to}");
    let wells = well_names(site, suspect.source.well(site).as_slice());
    Some(Finding::new(FindingCause::GaugeFault, wells, symptom, FAULT_MEND))
}

fn instrument_name(site: &Site, source: &Source) -> String {
    match source {
        Source::Well(well, Quantity::Bhp) => format!("{}'s gauge", site.wells()[*well].name),
        Source::Well(well, quantity) => format!("{}'s {quantity}", site.wells()[*well].name),
        Source::Gauge(gauge) => {
            let property = &site.properties()[gauge.property].name;
            match source.well(site) {
                Some(well) => format!("{}'s {property}", site.wells()[well].name),
                None => format!(
                    "The {property} at cell {}",
                    site.grid().active_cell(gauge.positions[0])
                ),
            }
        }
    }
}

fn well_names(site: &Site, wells: &[usize]) -> Vec<String> {
    wells.iter().map(|&well| site.wells()[well].name.clone()).collect()
}

/// Returns the wells by their scores, highest first.
fn worst_first(scores: impl Iterator<Item = (usize, f64)>) -> Vec<usize> {
    let mut scores = Vec::from_iter(scores);
    scores.sort_by(|a, b| b.1.total_cmp(&a.1));
    scores.into_iter().map(|(well, _)| well).collect()
}
