//! The regime `records`: a test run's series, as gauges and meters would have recorded them.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::evaluation::Evaluation;
use super::{Draw, stream};
use crate::field::{Quantity, Run};
use crate::method::{Model, Noise, Record, Source};
use crate::{Result, names};

/// Far above any field's gas rate, and far below what would overflow when squared in 32 bits.
const MOST_NOISE: f64 = 1e12;
const SHARES: &str = r#"give a share in noise, as in {"oil_rate": {"relative": 0.05, "min": 1}}"#;

/// What is recorded in each well.
pub(super) struct Meters {
    /// Ascending.
    pub(super) quantities: Vec<Quantity>,
    /// Of the quantities that were given one.
    noise: Vec<(Quantity, Noise)>,
    seed: u64,
}

impl Meters {
    pub(super) fn new(request: &Evaluation, model: &Model) -> Result<Self> {
        let known = model.quantities();
        ensure!(
            !known.is_empty(),
            "regime: \"records\" needs the wells' series, and the model's runs have none; upload the runs with their summaries, or use the regime \"wells\""
        );
        for (given, field, reason) in [
            (request.admm.is_some(), "admm", "ADMM cannot read well quantities"),
            (request.use_time == Some(false), "use_time", "well records always have their times"),
            (request.relative_noise.is_some_and(|share| share != 0.0), "relative_noise", SHARES),
        ] {
            ensure!(!given, "{field}: leave it out in the regime \"records\"; {reason}");
        }
        let find = |name: &String| {
            let quantity: Quantity = name.parse()?;
            ensure!(
                known.contains(&quantity),
                "the model's runs have no {quantity}; {}",
                names::suggest("", known.iter().map(|one| one.name()))
            );
            Ok(quantity)
        };
        // What follows from two others has no meter of its own.
        let is_metered =
            |one: &Quantity| one.parts().is_none_or(|two| two.iter().any(|q| !known.contains(q)));
        let quantities: Result<Vec<Quantity>> = match &request.properties {
            Some(names) => names.iter().map(find).collect(),
            None => Ok(known.iter().copied().filter(is_metered).collect()),
        };
        let mut quantities = quantities.map_err(|error| error.within("properties"))?;
        ensure!(!quantities.is_empty(), "properties is empty; name a quantity, or leave it out");
        quantities.sort_unstable();
        quantities.dedup();

        let mut noise: Vec<(Quantity, Noise)> = Vec::new();
        for (name, level) in request.deviations() {
            let quantity = find(&name).map_err(|error| error.within("noise"))?;
            let (relative, min) = level.parts();
            ensure!(noise.iter().all(|one| one.0 != quantity), "noise: {quantity} is given twice");
            ensure!(
                (0.0..=1.0).contains(&relative),
                "noise.{name}.relative is {relative:?}; give a share from 0 to 1, such as 0.05 for 5 %"
            );
            ensure!(
                (0.0..=MOST_NOISE).contains(&min),
                "noise.{name} is {min:?}; give a standard deviation from 0 to {MOST_NOISE:e}, in {}",
                quantity.unit()
            );
            noise.push((quantity, Noise::new(relative, min)));
        }
        Ok(Self { quantities, noise, seed: request.seed.unwrap_or(0) })
    }

    /// The noisy records of some wells, in order of time. A record has the same noise whatever
    /// else is read; `keys` tell runs and repeats apart.
    pub(super) fn read(
        &self,
        (model, member): (&Model, usize),
        run: &Run,
        wells: &[usize],
        keys: [usize; 2],
    ) -> Result<Vec<Record>> {
        let series = run.series().ok_or_else(|| {
            invalid!("it has no series to read; upload its summary, or name other test_runs")
        })?;
        let (series, mut records) = (series.with_derived(), Vec::new());
        let pairs = wells.iter().flat_map(|&well| self.quantities.iter().map(move |&q| (well, q)));
        for (well, quantity) in pairs {
            let name = &model.site().wells()[well].name;
            let Some(values) = series.values(name, quantity) else { continue };
            let source = Source::Well(well, quantity);
            let given = self.noise.iter().find(|one| one.0 == quantity).map(|one| one.1);
            let noise = given.map_or_else(|| model.default_noise(member, &source), Ok)?;
            let meter = well * Quantity::ALL.len() + quantity as usize;
            let mut random = stream(self.seed, Draw::Records, [keys[0], keys[1], meter]);
            let most = if quantity == Quantity::WaterCut { 1.0 } else { f64::INFINITY };
            for (&time, value) in series.times().iter().zip(values.iter().map(|&v| f64::from(v))) {
                let error = noise.of(value) * random.sample::<f64, _>(StandardNormal);
                // Noise would open a shut well, and bring a gauge that is down to life.
                let read = if value == 0.0 { 0.0 } else { (value + error).clamp(0.0, most) };
                if !value.is_nan() {
                    records.push(Record {
                        time,
                        source: source.clone(),
                        value: read,
                        noise: given,
                        since: None,
                    });
                }
            }
        }
        records.sort_by(|a, b| a.time.total_cmp(&b.time));
        Ok(records)
    }
}

/// Those of some records in order of time that are known at `time`. A summary's times have only
/// 32 bits, so the record of a snapshot's own moment may stand a little after it.
pub(super) fn known_at(records: &[Record], time: f64) -> &[Record] {
    let end = time + time.abs() * f64::from(f32::EPSILON);
    &records[..records.partition_point(|record| record.time <= end)]
}

#[cfg(test)]
mod tests;
