//! Gaussian noise on readings.

use indexmap::IndexMap;
use rand::RngExt;
use rand_distr::StandardNormal;

use super::networks::Network;
use super::{Draw, stream};
use crate::Result;
use crate::field::Site;
use crate::method::Readings;
use crate::method::scaling::Scale;

/// Noise of more trained ranges than this is surely in another unit.
const MOST_RANGES: f64 = 1e6;
const MOST_RELATIVE: f64 = 10.0;

/// The noise of a study. The variances of its two parts add.
#[derive(Debug, Clone)]
pub(super) struct SimulatedNoise {
    /// The deviation of each property that was given one, in its unit.
    absolute: Vec<Option<f64>>,
    /// A deviation as a share of the snapshot's largest reading, on the scale of [0, 1].
    relative: f64,
    seed: u64,
}

impl SimulatedNoise {
    pub(super) fn new(
        site: &Site,
        scales: &[Scale],
        by_property: &IndexMap<String, f64>,
        relative: f64,
        seed: u64,
    ) -> Result<Self> {
        let mut absolute = vec![None; scales.len()];
        for (name, &deviation) in by_property {
            let property = site.property(name).map_err(|error| error.within("noise"))?;
            let most = MOST_RANGES * scales[property].range();
            ensure!(
                (0.0..=most).contains(&deviation),
                "noise.{name} is {deviation:?}; give a standard deviation from 0 to {most:.0e}, in the dataset's unit"
            );
            absolute[property] = Some(deviation);
        }
        ensure!(
            (0.0..=MOST_RELATIVE).contains(&relative),
            "relative_noise is {relative:?}; give a share from 0 to {MOST_RELATIVE}, such as 0.1 for 10 %"
        );
        Ok(Self { absolute, relative, seed })
    }

    pub(super) fn is_none(&self) -> bool {
        self.relative == 0.0 && self.absolute.iter().flatten().all(|&deviation| deviation == 0.0)
    }

    /// Disturbs the readings of one run and repeat. Gives each gauge's deviation, as the root mean
    /// square over the snapshots, for the solvers to be told; none where no noise was given, so
    /// that they assume what they would in a reconstruction.
    pub(super) fn disturb(
        &self,
        snapshots: &mut [Readings],
        network: &Network,
        scales: &[Scale],
        [run, repeat]: [usize; 2],
    ) -> Vec<Option<f64>> {
        let gauges = &network.gauges;
        if self.is_none() {
            return gauges.iter().map(|gauge| self.absolute[gauge.property]).collect();
        }
        let share = |snapshot: &Readings| {
            let scaled =
                snapshot.values.iter().zip(gauges).map(|(&v, g)| scales[g.property].apply(v));
            self.relative * scaled.map(f64::abs).fold(0.0, f64::max)
        };
        let shares: Vec<f64> = snapshots.iter().map(share).collect();
        let disturb = |at: usize| {
            let mut random = stream(self.seed, Draw::Noise, [run, repeat, network.identities[at]]);
            let (property, mut variance) = (gauges[at].property, 0.0);
            let absolute = self.absolute[property].or((self.relative > 0.0).then_some(0.0))?;
            for (snapshot, share) in snapshots.iter_mut().zip(&shares) {
                let deviation = absolute.hypot(share * scales[property].range());
                snapshot.values[at] += deviation * random.sample::<f64, _>(StandardNormal);
                variance += deviation * deviation / shares.len() as f64;
            }
            Some(variance.sqrt())
        };
        (0..gauges.len()).map(disturb).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::method::synthetic;

    #[test]
    fn noise_has_the_deviation_asked_for_and_follows_its_gauge() {
        let dataset = synthetic::dataset(&[6, 6], 1, 2, 0);
        let site = dataset.site();
        let scales =
            [Scale { minimum: 100.0, maximum: 300.0 }, Scale { minimum: 0.0, maximum: 0.5 }];
        let noise = SimulatedNoise::new(site, &scales, &[("pressure".into(), 12.0)].into(), 0.1, 7)
            .unwrap();
        let read = |wells: &[usize]| {
            // The largest scaled reading is 0.8, so the relative part is 16 bar and 0.04.
            let mut snapshots = vec![Readings::new([200.0, 0.4].repeat(wells.len()), None); 4000];
            let network = Network::of_wells(site, wells, &[0, 1]);
            (noise.disturb(&mut snapshots, &network, &scales, [0, 0]), snapshots)
        };
        let (told, snapshots) = read(&[1, 4]);
        for (gauge, exact, deviation) in [(0, 200.0, 20.0), (1, 0.4, 0.04)] {
            let squares: f64 = snapshots.iter().map(|s| (s.values[gauge] - exact).powi(2)).sum();
            assert!(((squares / 4000.0).sqrt() / deviation - 1.0).abs() < 0.04);
            assert!((told[gauge].unwrap() / deviation - 1.0).abs() < 1e-9);
        }
        assert_ne!(snapshots[9].values[..2], snapshots[9].values[2..]);
        assert_eq!(read(&[4]).1[9].values, snapshots[9].values[2..]);
    }
}
