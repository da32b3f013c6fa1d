//! Rates, ratios and totals at the surface, for each well and for the field.
//!
//! Each is a linear function of the runs' series, so the smoother updates it as it does a cell. The
//! field's is the sum over the wells, and its band takes their whole covariance. A ratio is
//! linearised about its estimate.
//!
//! Where every run holds a well at one rate, no update can move it. So what the records say beyond
//! the update is added as far as it is put down to the controls rather than to the meter.

use faer::Mat;
use rayon::prelude::*;

use super::Conditioned;
use super::flows::{Flow, Measure, flows};
use crate::Result;
use crate::field::Quantity;
use crate::method::Estimate;
use crate::method::assessment::Produced;
use crate::method::kriging::discrepancy::Cause;
use crate::method::kriging::problem::RECORDS_NUGGET;
use crate::method::kriging::scenarios::dense_nugget;
use crate::smoother::{Extension, Points, Taper};

/// A total gathers all times, so no lag tapers it and no other times are pooled with it.
const TAPER: Taper =
    Taper { distance: 0.45, behaviour: 0.05, nugget: RECORDS_NUGGET, ..Taper::NONE };
/// Rates that scatter by less than this share are on plan, and their records are only noisy.
const ON_PLAN: f64 = 0.02;

struct Estimator<'a> {
    conditioned: &'a Conditioned<'a>,
    extension: Extension<'a>,
    /// The number of columns of anomalies.
    columns: usize,
    meter: f64,
    scatter: f64,
}

/// One measure of one rate, in each well that has it and then in the field.
struct Estimated<'a> {
    flows: &'a [Flow<'a>],
    anomalies: Mat<f32>,
    estimates: Vec<Estimate>,
    /// The variance in each well that no run shows.
    hidden: Vec<f64>,
    measured: Vec<Option<f64>>,
}

/// Returns every rate, ratio and total that the runs have, at each of some times.
pub(crate) fn production(conditioned: &Conditioned, times: &[f64]) -> Result<Vec<Produced>> {
    let runs = conditioned.prior.runs.count();
    let columns = if runs > 1 { runs } else { 0 };
    let observations = conditioned.problem.smoother.observations();
    let taper =
        Taper { dense_nugget: dense_nugget(&conditioned.prior.runs, observations), ..TAPER };
    let estimator = Estimator {
        conditioned,
        extension: Extension::new(&conditioned.fits.each[0], observations, taper, columns),
        columns,
        meter: conditioned.size(Cause::Meter),
        scatter: conditioned.size(Cause::Scatter),
    };
    let mut flows = flows(conditioned);
    for flows in &mut flows {
        estimator.find_what_the_update_leaves(flows);
    }
    let by_time = times.par_iter().enumerate().map(|(index, &time)| {
        conditioned.progress.advance(0.0)?;
        Ok(estimator.at_time(&flows, index, time))
    });
    Ok(by_time.collect::<Result<Vec<_>>>()?.concat())
}

impl Estimator<'_> {
    /// Returns the share of a record's difference from the update that is taken to be real.
    fn trust_in_records(&self) -> f64 {
        self.scatter.powi(2) / (self.scatter.powi(2) + self.meter.powi(2) + ON_PLAN.powi(2))
    }

    /// Notes for each flow by how much the update has moved its total at its last record.
    fn find_what_the_update_leaves(&self, flows: &mut [Flow]) {
        let anomalies = Mat::from_fn(flows.len(), self.columns, |row, run| {
            flows[row].anomaly(Measure::Total, flows[row].recorded_until(), run)
        });
        let identity = Mat::identity(flows.len(), flows.len());
        let moved =
            self.extension.increments(anomalies.as_ref(), &points(&[flows]), identity.as_ref());
        for (flow, moved) in flows.iter_mut().zip(moved.means) {
            flow.moved_total = moved.into();
        }
    }

    /// `flows` has those of each rate.
    fn at_time(&self, flows: &[Vec<Flow>], index: usize, time: f64) -> Vec<Produced> {
        let mut rows = Vec::new();
        let rates =
            Vec::from_iter(flows.iter().map(|flows| self.estimate(flows, Measure::Rate, time)));
        for rate in &rates {
            rate.report(&mut rows, index, rate.flows[0].quantity);
        }
        let of = |quantity| rates.iter().find(|rate| rate.flows[0].quantity == quantity);
        for ratio in [Quantity::WaterCut, Quantity::GasOilRatio] {
            if let Some([Some(oil), Some(other)]) = ratio.parts().map(|parts| parts.map(of)) {
                self.report_ratio(&mut rows, index, ratio, oil, other);
            }
        }
        for flows in flows {
            let total = Quantity::of_readings()
                .find(|total| total.rate_of_total() == Some(flows[0].quantity));
            if let Some(total) = total {
                self.estimate(flows, Measure::Total, time).report(&mut rows, index, total);
            }
        }
        rows
    }

    fn estimate<'f>(&self, flows: &'f [Flow], measure: Measure, time: f64) -> Estimated<'f> {
        let wells = flows.len();
        let anomalies =
            Mat::from_fn(wells, self.columns, |row, run| flows[row].anomaly(measure, time, run));
        let sums = Mat::from_fn(wells + 1, wells, |target, well| {
            f32::from(target == well || target == wells)
        });
        let updated =
            self.extension.increments(anomalies.as_ref(), &points(&[flows]), sums.as_ref());
        let mut values = Vec::with_capacity(wells + 1);
        let mut hidden = Vec::with_capacity(wells + 1);
        let mut measured = Vec::with_capacity(wells + 1);
        for (flow, &moved) in flows.iter().zip(&updated.means) {
            let moved = f64::from(moved);
            let beyond = flow.beyond_update(measure, time, moved, self.trust_in_records());
            let value = (flow.mean(measure, time) + moved + beyond).max(0.0);
            values.push(value);
            hidden.push(
                (self.meter * value).powi(2)
                    + (self.scatter * flow.unrecorded(measure, time)).powi(2),
            );
            measured.push(flow.measured(measure, time));
        }
        values.push(values.iter().sum());
        hidden.push(hidden.iter().sum());
        // A well that flows in no run by then needs no record for the field's sum to be known.
        let known = flows
            .iter()
            .zip(&measured)
            .map(|(flow, measured)| measured.or((flow.mean(measure, time) <= 0.0).then_some(0.0)));
        let of_field = known.sum::<Option<f64>>().filter(|_| measured.iter().any(Option::is_some));
        measured.push(of_field);
        let variances =
            updated.variances.iter().zip(&hidden).map(|(&left, hidden)| f64::from(left) + hidden);
        let estimates = values
            .into_iter()
            .zip(variances)
            .map(|(value, variance)| Estimate { value, std: variance.sqrt() });
        Estimated { flows, anomalies, estimates: estimates.collect(), hidden, measured }
    }

    /// Adds a ratio of the oil rate and another, in each well that has both and in the field.
    fn report_ratio(
        &self,
        rows: &mut Vec<Produced>,
        time: usize,
        ratio: Quantity,
        oil: &Estimated,
        other: &Estimated,
    ) {
        let oil_wells = oil.flows.len();
        let other_wells = other.flows.len();
        // Each pair has its index among the oil's estimates, and that among the other's.
        let mut pairs: Vec<[usize; 2]> = Vec::new();
        for (at, flow) in oil.flows.iter().enumerate() {
            pairs.extend(
                other
                    .flows
                    .iter()
                    .position(|other| other.well == flow.well)
                    .map(|found| [at, found]),
            );
        }
        pairs.push([oil_wells, other_wells]);
        let schedule = self.conditioned.prior.schedule(self.conditioned.site);
        let parts = |[first, second]: [usize; 2]| {
            [oil.estimates[first].value, other.estimates[second].value]
        };
        pairs.retain(|&pair| {
            !schedule.is_trickle(
                parts(pair)[0] + if ratio == Quantity::WaterCut { parts(pair)[1] } else { 0.0 },
            )
        });

        let slopes = Vec::from_iter(pairs.iter().map(|&pair| slopes(ratio, parts(pair))));
        let sums = Mat::from_fn(pairs.len(), oil_wells + other_wells, |target, point| {
            let [first, second] = pairs[target];
            match point.checked_sub(oil_wells) {
                None if first == point || first == oil_wells => slopes[target][0] as f32,
                Some(point) if second == point || second == other_wells => slopes[target][1] as f32,
                _ => 0.0,
            }
        });
        let anomalies =
            Mat::from_fn(oil_wells + other_wells, self.columns, |point, run| {
                match point.checked_sub(oil_wells) {
                    None => oil.anomalies[(point, run)],
                    Some(point) => other.anomalies[(point, run)],
                }
            });
        let updated = self.extension.increments(
            anomalies.as_ref(),
            &points(&[oil.flows, other.flows]),
            sums.as_ref(),
        );
        for (at, &[first, second]) in pairs.iter().enumerate() {
            let hidden = slopes[at][0].powi(2) * oil.hidden[first]
                + slopes[at][1].powi(2) * other.hidden[second];
            let std = (f64::from(updated.variances[at]) + hidden).sqrt();
            let measured =
                oil.measured[first].zip(other.measured[second]).filter(|&(oil, _)| oil > 0.0);
            rows.push(Produced {
                time,
                well: oil.flows.get(first).map(|flow| flow.well),
                quantity: ratio,
                estimate: Estimate { value: ratio.of_parts(parts([first, second])), std },
                measured: measured.map(|parts| ratio.of_parts(parts.into())),
            });
        }
    }
}

impl Estimated<'_> {
    fn report(&self, rows: &mut Vec<Produced>, time: usize, quantity: Quantity) {
        for (at, (&estimate, &measured)) in self.estimates.iter().zip(&self.measured).enumerate() {
            let well = self.flows.get(at).map(|flow| flow.well);
            rows.push(Produced { time, well, quantity, estimate, measured });
        }
    }
}

fn points(flows: &[&[Flow]]) -> Points {
    flows.iter().flat_map(|flows| flows.iter()).map(|flow| flow.point).collect()
}

/// Returns a ratio's derivatives by the oil rate and by the other rate.
fn slopes(ratio: Quantity, [oil, other]: [f64; 2]) -> [f64; 2] {
    match ratio {
        Quantity::WaterCut => [-other, oil].map(|part| part / (oil + other).powi(2)),
        _ => [-other / (oil * oil), oil.recip()],
    }
}
