//! Each instrument and each run, against the records.

use std::ops::Range;

use super::Conditioned;
use super::findings::bias;
use crate::method::assessment::{Assessment, Bias, InstrumentFit, Skill};
use crate::method::kriging::observe::{Channel, History, Instrument, Operator};
use crate::method::kriging::prior::reservoir_pressure;
use crate::method::{Estimate, Source};
use crate::smoother::Fit;

/// The records after this share of their time are predicted from those before it.
const EARLIER: f64 = 0.75;
/// A reading is within the runs' range if it is no more than so many deviations of its noise from it.
const NOISE_MARGIN: f64 = 2.0;

/// Returns nothing for a snapshot. `judged` is the fit from which the findings come.
pub(crate) fn assessment(conditioned: &Conditioned, judged: &Fit) -> Assessment {
    let Some(history) = conditioned.history else { return Assessment::default() };
    let observations = conditioned.problem.smoother.observations();
    let late = LateResiduals::new(conditioned, history);
    let mut instruments = Vec::new();
    let mut first = 0;
    for (number, windows) in observations.chunk_by(|a, b| a.instrument == b.instrument).enumerate()
    {
        let rows = first..first + windows.len();
        first = rows.end;
        let instrument = &history.instruments[number];
        let Some(last) = instrument.trace.last() else { continue };
        let Some(last_window) = window_of(history, rows.clone(), last.channel) else { continue };
        let variable = conditioned.prior.variable(observations[last_window].point.variable);
        instruments.push(InstrumentFit {
            source: instrument.source.clone(),
            readings: instrument.trace.len(),
            latest: unit_of(conditioned, last.channel) * variable.restore(last.value),
            inside_runs: inside_runs(conditioned, history, instrument, rows.clone()),
            bias: bias_of(conditioned, judged, number, &instrument.source),
            skill: late.skill(conditioned, history, rows),
        });
    }
    Assessment { instruments, misfits: misfits(conditioned), surveys: Vec::new() }
}

fn window_of(history: &History, mut rows: Range<usize>, channel: Channel) -> Option<usize> {
    rows.rfind(|&at| history.windows[at].channel == channel)
}

/// Returns the factor from the unit of a channel's variable to that of its records.
pub(super) fn unit_of(conditioned: &Conditioned, channel: Channel) -> f64 {
    // A shut well's gauge, in bar, may have been compared with the pressure of its cells.
    let in_cells = reservoir_pressure(conditioned.site).filter(|_| channel == Channel::ShutAlone);
    in_cells.map_or(1.0, |(_, in_bar)| in_bar)
}

fn bias_of(
    conditioned: &Conditioned,
    fit: &Fit,
    instrument: usize,
    source: &Source,
) -> Option<Bias> {
    let discrepancy = conditioned.discrepancy?;
    let Estimate { value, std } = bias(discrepancy, fit, instrument, source)?;
    if discrepancy.meters.contains(&instrument) {
        return Some(Bias::Share(Estimate { value, std }));
    }
    let in_cells =
        reservoir_pressure(conditioned.site).filter(|_| matches!(source, Source::Gauge(_)));
    let in_bar = in_cells.map_or(1.0, |(_, in_bar)| in_bar);
    Some(Bias::Offset(Estimate { value: value / in_bar, std: std / in_bar }))
}

/// `rows` are the instrument's observations.
fn inside_runs(
    conditioned: &Conditioned,
    history: &History,
    instrument: &Instrument,
    rows: Range<usize>,
) -> f64 {
    let mut inside = 0;
    for channel in
        [Channel::Flowing, Channel::ShutIn, Channel::ShutAlone, Channel::Meter, Channel::Cells]
    {
        let Some(window) = window_of(history, rows.clone(), channel) else { continue };
        let operator = conditioned.problem.operator(window);
        let knots = conditioned.prior.runs.get(operator.store);
        let ranges = ranges_about_mean(conditioned, operator);
        let variable = conditioned
            .prior
            .variable(conditioned.problem.smoother.observations()[window].point.variable);
        for point in instrument.trace.iter().filter(|point| point.channel == channel) {
            let bracket = knots.locate(point.time.min(knots.end()));
            let [low, high] = [0, 1].map(|end| {
                bracket.iter().map(|&(knot, share)| share * ranges[knot][end]).sum::<f64>()
            });
            let margin = NOISE_MARGIN * variable.noise.of(variable.restore(point.value))
                / variable.scale.range();
            inside +=
                usize::from((low - margin..=high + margin).contains(&point.innovation.into()));
        }
    }
    inside as f64 / instrument.trace.len() as f64
}

/// Returns for each knot the least and the greatest that an operator reads in any run, less its mean.
fn ranges_about_mean(conditioned: &Conditioned, operator: &Operator) -> Vec<[f64; 2]> {
    let knots = conditioned.prior.runs.get(operator.store);
    let mut ranges = vec![[0.0_f64; 2]; knots.times.len()];
    for (knot, [least, greatest]) in ranges.iter_mut().enumerate() {
        let mean = operator.read(knots.mean(), &[(knot, 1.0)]);
        for run in knots.runs() {
            let anomaly = operator.read(run, &[(knot, 1.0)]) - mean;
            *least = least.min(anomaly);
            *greatest = greatest.max(anomaly);
        }
    }
    ranges
}

/// What the earlier observations fail to predict of each later one. It is none for the others.
struct LateResiduals(Vec<Option<f64>>);

impl LateResiduals {
    fn new(conditioned: &Conditioned, history: &History) -> Self {
        let windows = &history.windows;
        let first = windows.iter().fold(f64::INFINITY, |first, window| first.min(window.span[0]));
        let last = history.tally.latest.unwrap_or(first);
        let ends = windows.iter().map(|window| window.span[1]);
        let cut = ends.filter(|&end| end <= first + EARLIER * (last - first)).fold(first, f64::max);
        // A window that has records on both sides of the cut neither predicts, nor is tested.
        let unseen = Vec::from_iter((0..windows.len()).filter(|&at| windows[at].span[1] > cut));
        let mut residuals = vec![None; windows.len()];
        for (&at, residual) in
            unseen.iter().zip(conditioned.posterior.likeliest().residuals(&unseen))
        {
            residuals[at] =
                Some(residual).filter(|residual| windows[at].span[0] > cut && residual.is_finite());
        }
        Self(residuals)
    }

    fn skill(
        &self,
        conditioned: &Conditioned,
        history: &History,
        rows: Range<usize>,
    ) -> Option<Skill> {
        let observations = conditioned.problem.smoother.observations();
        let innovation = &conditioned.posterior.likeliest().innovation;
        let mut weights = 0.0;
        let mut squared_residuals = 0.0;
        let mut squared_innovations = 0.0;
        for at in rows {
            let Some(residual) = self.0[at] else { continue };
            let range = conditioned.prior.variable(observations[at].point.variable).scale.range();
            let unit = range * unit_of(conditioned, history.windows[at].channel);
            let weight = observations[at].presence;
            weights += weight;
            squared_residuals += weight * (unit * residual).powi(2);
            squared_innovations += weight * (unit * innovation[at]).powi(2);
        }
        (weights > 0.0).then(|| Skill {
            from_earlier_readings: (squared_residuals / weights).sqrt(),
            from_mean_of_runs: (squared_innovations / weights).sqrt(),
        })
    }
}

/// Returns each run's misfit. A run differs from the mean by its anomaly times `sqrt(N - 1)`.
fn misfits(conditioned: &Conditioned) -> Vec<f64> {
    let observations = conditioned.problem.smoother.observations();
    if conditioned.prior.surrogate || observations.is_empty() {
        return Vec::new();
    }
    let alike = &conditioned.fits.each[0];
    let ensemble = &alike.scenario.covariance.ensemble;
    let anomalies = ensemble.anomalies().get(ensemble.state_size().., ..);
    let runs = conditioned.prior.runs.count();
    let weights: f64 = observations.iter().map(|observation| observation.presence).sum();
    let mut misfits = Vec::with_capacity(runs);
    for run in 0..runs {
        let mut squares = 0.0;
        for (at, observation) in observations.iter().enumerate() {
            let of_run = if runs > 1 {
                f64::from(anomalies[(at, run)]) * ((runs - 1) as f64).sqrt()
            } else {
                0.0
            };
            squares += observation.presence
                * ((alike.innovation[at] - of_run) / observation.tolerance).powi(2);
        }
        misfits.push((squares / weights).sqrt());
    }
    misfits
}
