//! What the kriging solver must achieve on the Brugge benchmark (TNO; Peters et al., 2010), from
//! wells read with a noise of 0.5 bar and 0.02.

use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde_json::{Value, json};

use crate::app::App;

const PROPERTIES: [&str; 2] = ["pressure", "oil_saturation"];
const NOISE: [f64; 2] = [0.5, 0.02];
const CELLS: usize = 139 * 48;
const STEPS: usize = 134;

struct Brugge {
    app: App,
    /// Each well's name and the index of its cell.
    wells: Vec<(String, usize)>,
    times: Vec<f64>,
    random: ChaCha8Rng,
}

/// A true field, with its time.
type Snapshot = (f64, Vec<f32>);

impl Brugge {
    fn start() -> Self {
        let app = App::brugge();
        let dataset = app.get("/v1/datasets/brugge").json(200);
        let well = |well: &Value| {
            let [i, j]: [usize; 2] = serde_json::from_value(well["cell"].clone()).unwrap();
            (well["name"].as_str().unwrap().to_owned(), i * 48 + j)
        };
        Self {
            wells: dataset["wells"].as_array().unwrap().iter().map(well).collect(),
            times: serde_json::from_value(dataset["runs"][0]["times"].clone()).unwrap(),
            random: ChaCha8Rng::seed_from_u64(0),
            app,
        }
    }

    fn snapshots(&self, runs: Range<usize>, steps: Range<usize>) -> Vec<Snapshot> {
        let snapshot = |(run, step): (usize, usize)| {
            let path = format!("/v1/datasets/brugge/snapshots/case{run}/{step}?format=binary");
            (self.times[step], self.app.get(&path).floats())
        };
        runs.flat_map(|run| steps.clone().map(move |step| (run, step))).map(snapshot).collect()
    }

    /// A batch that reads the first `properties` in some wells.
    fn batch(&mut self, truth: &[Snapshot], wells: &[usize], properties: usize) -> Value {
        let snapshot = |(_, field): &Snapshot| {
            let mut snapshot = json!({});
            for (name, cell) in wells.iter().map(|&well| &self.wells[well]) {
                for p in 0..properties {
                    let noise = NOISE[p] * self.random.sample::<f64, _>(StandardNormal);
                    snapshot["wells"][name][PROPERTIES[p]] =
                        json!(f64::from(field[p * CELLS + cell]) + noise);
                }
            }
            snapshot
        };
        json!({"snapshots": Vec::from_iter(truth.iter().map(snapshot)), "noise": {"pressure": NOISE[0], "oil_saturation": NOISE[1]}})
    }

    fn fields(&self, batch: Value) -> Vec<f32> {
        self.app.post("/v1/models/m/reconstruct/batch?format=binary", batch).floats()
    }

    /// Each snapshot's suspects.
    fn suspects(&self, batch: Value) -> Vec<Vec<Value>> {
        let answer = self.app.post("/v1/models/m/reconstruct/batch?cells=81,43", batch).json(200);
        let suspects =
            |snapshot: &Value| snapshot["diagnostics"]["suspects"].as_array().unwrap().clone();
        answer["snapshots"].as_array().unwrap().iter().map(suspects).collect()
    }

    /// The share of snapshots in which a pressure gauge that is off by `bar` is the first suspect.
    fn caught(&mut self, truth: &[Snapshot], bar: f64) -> f64 {
        let mut caught = 0;
        for round in 0..5 {
            let mut batch = self.batch(truth, &Vec::from_iter(0..30), 2);
            let faulty = |snapshot: usize| &self.wells[(snapshot + 7 * round) % 30].0;
            for at in 0..truth.len() {
                let reading = &mut batch["snapshots"][at]["wells"][faulty(at)]["pressure"];
                *reading = json!(reading.as_f64().unwrap() + bar);
            }
            let named = |(at, suspects): &(usize, Vec<Value>)| {
                suspects.first().is_some_and(|first| {
                    first["well"] == **faulty(*at) && first["property"] == "pressure"
                })
            };
            caught += self.suspects(batch).into_iter().enumerate().filter(named).count();
        }
        caught as f64 / (5 * truth.len()) as f64
    }
}

/// Each property's RMSE over the active cells, averaged over snapshots.
fn rmse(truth: &[Snapshot], fields: &[f32]) -> [f64; 2] {
    [0, 1].map(|property| {
        let error = |((_, truth), field): (&Snapshot, &[f32])| {
            let pairs = truth.iter().zip(field).skip(property * CELLS).take(CELLS);
            let squares: Vec<f64> =
                pairs.map(|(a, b)| f64::from(a - b).powi(2)).filter(|s| !s.is_nan()).collect();
            assert_eq!(squares.len(), 4950);
            (squares.iter().sum::<f64>() / 4950.0).sqrt()
        };
        truth.iter().zip(fields.chunks(fields.len() / truth.len())).map(error).sum::<f64>()
            / truth.len() as f64
    })
}

/// The share of true values within 1.645 deviations, where training spans more than 0.01.
fn coverage(training: &[Snapshot], truth: &[Snapshot], fields: &[f32], property: usize) -> f64 {
    let varies = |&entry: &usize| {
        let values = || training.iter().map(move |(_, field)| field[entry]);
        values().fold(f32::MIN, f32::max) - values().fold(f32::MAX, f32::min) > 0.01
    };
    let entries: Vec<usize> = (property * CELLS..(property + 1) * CELLS).filter(varies).collect();
    let covered = |((_, truth), field): (&Snapshot, &[f32])| {
        entries
            .iter()
            .filter(|&&e| (field[e] - truth[e]).abs() <= 1.645 * field[2 * CELLS + e])
            .count()
    };
    truth.iter().zip(fields.chunks(4 * CELLS)).map(covered).sum::<usize>() as f64
        / (entries.len() * truth.len()) as f64
}

#[track_caller]
fn assert_within(errors: [f64; 2], most: [f64; 2]) {
    assert!(errors[0] <= most[0] && errors[1] <= most[1], "{errors:?} is not within {most:?}");
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs FIELDLENS_TEST_DATA")]
fn eight_runs_serve_for_two_unseen_ones() {
    let (mut brugge, all) = (Brugge::start(), Vec::from_iter(0..30));
    let runs = Vec::from_iter((1..9).map(|run| format!("case{run}")));
    brugge.app.train(
        json!({"name": "m", "dataset": "brugge", "scope": "pooled", "runs": runs, "sensors": 1}),
    );
    let (training, truth) = (brugge.snapshots(1..9, 0..STEPS), brugge.snapshots(9..11, 0..STEPS));

    let mut batch = brugge.batch(&truth, &all, 2);
    let flagged = brugge.suspects(batch.clone()).concat().len() as f64 / (60 * truth.len()) as f64;
    batch["include"] = json!(["std"]);
    let fields = brugge.fields(batch);
    assert_within(rmse(&truth, &fields), [1.2, 0.0075]);
    for (property, name) in PROPERTIES.iter().enumerate() {
        let coverage = coverage(&training, &truth, &fields, property);
        assert!((0.85..=0.95).contains(&coverage), "{coverage} of {name}");
    }

    let mut batch = brugge.batch(&truth, &all, 1);
    truth
        .iter()
        .enumerate()
        .for_each(|(at, (time, _))| batch["snapshots"][at]["time"] = json!(time));
    assert_within(rmse(&truth, &brugge.fields(batch)), [1.3, 0.0095]);

    let caught = [30.0, 60.0].map(|bar| brugge.caught(&truth, bar));
    assert!((0.01..0.03).contains(&flagged), "{flagged}");
    assert!(caught[0] >= 0.75 && caught[1] >= 0.96, "{caught:?}");

    let ranked = brugge.app.post("/v1/models/m/placements", json!({"among": "wells"})).json(200);
    let index =
        |pick: &Value| brugge.wells.iter().position(|(name, _)| pick["well"] == **name).unwrap();
    let ranked: Vec<usize> = ranked["wells"].as_array().unwrap().iter().map(index).collect();
    let truth: Vec<Snapshot> = truth.into_iter().step_by(5).collect();
    for count in [5, 10] {
        let mut subsets = vec![ranked[..count].to_vec()];
        subsets.extend(
            (0..12).map(|_| rand::seq::index::sample(&mut brugge.random, 30, count).into_vec()),
        );
        let error = |wells: &Vec<usize>| {
            let batch = brugge.batch(&truth, wells, 2);
            rmse(&truth, &brugge.fields(batch))
        };
        let errors: Vec<[f64; 2]> = subsets.iter().map(error).collect();
        let ratio =
            |p: usize| errors[0][p] * 12.0 / errors[1..].iter().map(|error| error[p]).sum::<f64>();
        assert!(
            (ratio(0) + ratio(1)) / 2.0 <= 0.85,
            "{count} wells: {} and {}",
            ratio(0),
            ratio(1)
        );
    }
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs FIELDLENS_TEST_DATA")]
fn a_run_serves_for_its_own_future() {
    let mut brugge = Brugge::start();
    brugge
        .app
        .train(json!({"name": "m", "dataset": "brugge", "train_fraction": 0.8, "sensors": 1}));
    let (mut truths, mut fields) = (Vec::new(), Vec::new());
    for run in 1..11 {
        let truth = brugge.snapshots(run..run + 1, 107..STEPS);
        let mut batch = brugge.batch(&truth, &Vec::from_iter(0..30), 2);
        batch["run"] = json!(format!("case{run}"));
        fields.extend(brugge.fields(batch));
        truths.extend(truth);
    }
    assert_within(rmse(&truths, &fields), [0.38, 0.0045]);
}
