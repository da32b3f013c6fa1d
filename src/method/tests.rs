//! Training and the published recovery, from end to end.

use serde_json::{Value, json};

use super::synthetic::{dataset, gaussian, read, train, well_gauges};
use super::*;
use crate::field::{Dataset, Gauge, Grid, Property, Run, Site};
use crate::{Error, Progress, Result};

fn recover(model: &Model, gauges: &[Gauge], values: &[f64], admm: Value) -> Result<Reconstruction> {
    let layout = model.layout(&Design::new(0, Solver::Admm, gauges.to_vec()))?;
    let options = Options { admm: serde_json::from_value(admm).unwrap(), ..Options::default() };
    model.reconstruct(&layout, &Readings::new(values.to_vec(), None), &options)
}

/// The largest difference where both are numbers.
fn distance(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max)
}

fn resolve(data: &Dataset, training: Value) -> Result<Settings> {
    serde_json::from_value::<Training>(training).unwrap().resolve(&data.outline())
}

/// One run on a full 6 by 5 grid, with a value for each step, property and cell.
fn made_of(
    properties: &[&str],
    steps: usize,
    value: impl Fn(usize, usize, usize) -> f64,
) -> Dataset {
    let entries = 30 * properties.len();
    let properties = properties.iter().map(|&name| Property::new(name, None)).collect();
    let site = Site::new(Grid::full(&[6, 5]).unwrap(), properties, Vec::new()).unwrap();
    let values =
        (0..steps * entries).map(|at| value(at / entries, at % entries / 30, at % 30) as f32);
    let times = (0..steps).map(|step| step as f64).collect();
    Dataset::new(site, vec![Run::new("run1", times, values.collect()).unwrap()]).unwrap()
}

#[test]
fn wells_recover_a_training_snapshot_in_two_and_three_dimensions() {
    for shape in [&[12, 9][..], &[8, 7, 3]] {
        for inactive in ["mask", "zeros"] {
            let data = dataset(shape, 1, 12, 1);
            let model = train(&data, json!({"inactive": inactive})).unwrap();
            let gauges = well_gauges(model.site());
            let values = read(&data, 0, 7, &gauges);
            let found =
                recover(&model, &gauges, &values, json!({"exact": true, "tolerance": 1e-3}))
                    .unwrap();
            let (found, truth) = (found.field, data.field("run1", 7).unwrap());
            assert!(distance(found.values(), truth.values()) < 0.5);
            for (found, truth) in found.values().iter().zip(truth.values()) {
                assert_eq!(found.is_nan(), truth.is_nan() && inactive == "mask");
            }
        }
    }
}

#[test]
fn a_sparse_field_is_recovered_exactly_from_fewer_gauges_than_atoms() {
    let noise = gaussian(40, 90, 1);
    let data =
        made_of(&["a", "b", "c"], 40, |step, property, cell| noise[(step, 30 * property + cell)]);
    let model = train(&data, json!({})).unwrap();
    let member = model.fitted(0).unwrap();
    let atoms = member.dictionary.atoms();
    let truth = (0..90).map(|entry| {
        let (scale, scaled) =
            (member.scales[entry / 30], 0.2 * atoms[(entry, 0)] - 0.7 * atoms[(entry, 5)]);
        scale.minimum as f32 + scale.range() as f32 * scaled
    });
    let truth: Vec<f32> = truth.collect();
    let gauges: Vec<_> = model
        .first_pivots(0, 20, &Progress::default())
        .unwrap()
        .iter()
        .map(|pivot| Gauge::of_entry(pivot.entry, 30))
        .collect();
    let values: Vec<_> = gauges.iter().map(|gauge| gauge.read(&truth, 30)).collect();
    let found = recover(&model, &gauges, &values, json!({"exact": true})).unwrap();
    assert!(found.converged && atoms.ncols() == 40);
    assert!(distance(found.field.values(), &truth) < 1e-4);
}

#[test]
fn the_field_is_the_atoms_times_the_coefficients() {
    let data = dataset(&[12, 9], 3, 20, 1);
    let model = train(&data, json!({"preset": "published", "scope": "pooled"})).unwrap();
    let (member, gauges) = (model.fitted(0).unwrap(), well_gauges(model.site()));
    let found = recover(&model, &gauges, &read(&data, 1, 18, &gauges), json!({})).unwrap();
    let (atoms, active) = (member.dictionary.atoms(), model.site().grid().active());
    for (property, plane) in found.field.properties().enumerate() {
        for (position, &index) in active.iter().enumerate() {
            let row = atoms.row(property * active.len() + position);
            let terms = row.iter().zip(found.coefficients.as_ref().unwrap());
            let expected: f64 = terms.map(|(&atom, x)| f64::from(atom) * x).sum();
            let scaled = member.scales[property].apply(plane[index as usize].into());
            assert!((scaled - expected).abs() < 1e-6);
        }
    }
}

#[test]
fn a_pooled_dictionary_stacks_the_runs_on_one_scale() {
    let data = dataset(&[9, 8], 3, 10, 1);
    let apart = train(&data, json!({"ranks": [9, 8, 2, 4]})).unwrap();
    let pooled = train(&data, json!({"ranks": [9, 8, 2, 4], "scope": "pooled"})).unwrap();
    let (runs, all) = (apart.describe(), &pooled.describe()[0]);
    assert_eq!((runs.len(), runs[2].depth, all.depth, all.run.as_deref()), (3, 4, 12, None));
    let maxima = runs.iter().map(|run| run.scaling[0].maximum);
    assert_eq!(all.scaling[0].maximum, maxima.fold(0.0, f64::max));
    assert_eq!((apart.member(Some("run3")), pooled.member(Some("run3"))), (Ok(2), Ok(0)));
    assert!(apart.member(None).is_err() && pooled.member(Some("run4")).is_err());
}

#[test]
fn held_out_steps_and_other_properties_are_not_learnt_from() {
    let value = |step, property, cell| (1 + cell * step + 7 * property) as f64;
    let spoilt =
        |step, property, cell| if step < 5 && property == 1 { value(step, 1, cell) } else { -1e9 };
    let training = json!({"train_fraction": 0.5, "properties": ["b"]});
    let models = [made_of(&["a", "b"], 11, value), made_of(&["a", "b"], 11, spoilt)]
        .map(|data| rmp_serde::to_vec_named(&train(&data, training.clone()).unwrap()).unwrap());
    assert!(models[0] == models[1]);
}

#[test]
fn results_depend_on_neither_threads_nor_storage_nor_batching() {
    let data = dataset(&[40, 30], 3, 40, 1);
    let stored = [1, 2, 5].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let model = pool.install(|| train(&data, json!({"scope": "pooled"}))).unwrap();
        rmp_serde::to_vec_named(&model).unwrap()
    });
    assert!(stored[0] == stored[1] && stored[0] == stored[2]);

    let fresh = train(&data, json!({"scope": "pooled"})).unwrap();
    let loaded: Model = rmp_serde::from_slice(&stored[0]).unwrap();
    let gauges = well_gauges(fresh.site());
    let readings: Vec<_> =
        (0..40).map(|step| Readings::new(read(&data, 0, step, &gauges), None)).collect();
    let layout = loaded.layout(&Design::new(0, Solver::Admm, gauges.clone())).unwrap();
    let batch = loaded.reconstruct_batch(&layout, &readings, &Options::default()).unwrap();
    assert_eq!(batch.len(), 40);
    for (batched, readings) in batch.iter().zip(&readings) {
        let single = recover(&fresh, &gauges, &readings.values, json!({})).unwrap();
        assert_eq!(
            loaded.reconstruct(&layout, readings, &Options::default()).unwrap().coefficients,
            single.coefficients
        );
        assert_eq!(batched.iterations, single.iterations);
        assert!(distance(batched.field.values(), single.field.values()) < 1e-3);
    }
}

#[test]
fn a_constant_property_comes_back_as_its_constant() {
    let value = |step, property, cell| if property == 0 { (step * cell) as f64 } else { 0.25 };
    let data = made_of(&["pressure", "gas"], 6, value);
    let model = train(&data, json!({})).unwrap();
    assert!(model.warnings()[0].contains("\"gas\" is constant at 0.25"));
    let gauges = [Gauge::of_entry(29, 30), Gauge::of_entry(31, 30)];
    let found = recover(&model, &gauges, &[87.0, 0.9], json!({})).unwrap();
    assert!(distance(&found.field.values()[30..], &[0.25; 30]) < 1e-6);
    assert!((found.field.values()[10] - 30.0).abs() < 1.0);
    let error = train(&data, json!({"properties": ["gas"]})).unwrap_err();
    assert!(error.to_string().contains("gas is constant"), "{error}");
}

#[test]
fn a_failed_solve_says_so() {
    let data = dataset(&[12, 9], 1, 12, 1);
    let model = train(&data, json!({"ranks": [12, 9, 2, 3]})).unwrap();
    let gauges = well_gauges(model.site());
    let values = read(&data, 0, 7, &gauges);
    for (admm, warning) in [
        (json!({"max_iterations": 2}), "did not converge"),
        (json!({"exact": true}), "least-squares"),
    ] {
        let found = recover(&model, &gauges, &values, admm).unwrap();
        assert!(!found.converged && found.warnings.iter().any(|text| text.contains(warning)));
    }
    let twice = [gauges[0].clone(), gauges[0].clone()];
    let converges =
        |values| recover(&model, &twice, values, json!({"exact": true})).unwrap().converged;
    assert!(converges(&[190.0, 190.0]) && !converges(&[190.0, 191.0]));
}

#[test]
fn extreme_readings_give_a_finite_field_or_an_error() {
    let data = dataset(&[12, 9], 1, 12, 1);
    let model = train(&data, json!({"inactive": "zeros"})).unwrap();
    let gauges = &well_gauges(model.site())[..4];
    let extreme = json!({"penalty": 1e-12, "weight": 0, "diagonal": 0, "relaxation": 1.99});
    for admm in [json!({}), json!({"exact": true}), extreme] {
        for value in [0.0, 1e-320, -1e9, 1e30, 3e38, 1e300, f64::INFINITY, f64::NAN] {
            match recover(&model, gauges, &[value, value, -value, 0.5], admm.clone()) {
                Ok(found) => assert!(found.field.values().iter().all(|value| value.is_finite())),
                Err(error) => assert!(value.is_nan() || value >= 1e30, "{value}: {error}"),
            }
        }
    }
}

#[test]
fn saturations_are_clipped_except_under_the_preset() {
    let data = dataset(&[12, 9], 1, 12, 1);
    for (training, clipped) in [(json!({}), true), (json!({"preset": "published"}), false)] {
        let model = train(&data, training).unwrap();
        let found = recover(&model, &well_gauges(model.site())[1..2], &[3.0], json!({})).unwrap();
        let greatest = found.field.summaries(model.site().grid())[1].max;
        assert!(if clipped { greatest == 1.0 } else { greatest > 2.0 });
    }
}

#[test]
fn requests_that_mean_the_same_resolve_alike() {
    let data = dataset(&[60, 9], 2, 10, 1);
    let spelt = json!({
        "preset": "published", "runs": ["run2", "run1"], "ranks": [48, 48, 2, 48],
        "properties": ["oil_saturation", "pressure"], "train_fraction": 0.8, "inactive": "zeros",
    });
    let settings = resolve(&data, json!({"preset": "published"})).unwrap();
    assert_eq!(settings.ranks, Some(vec![48, 9, 2, 8]));
    assert_eq!(resolve(&data, spelt), Ok(settings));
    let overridden = resolve(&data, json!({"preset": "published", "energy": 0.9})).unwrap();
    assert_eq!((overridden.ranks, overridden.energy), (None, Some(0.9)));
}

#[test]
fn bad_settings_are_named() {
    let data = dataset(&[6, 6], 2, 10, 1);
    for (training, expected) in [
        (json!({"runs": ["run3"]}), "unknown run \"run3\""),
        (json!({"runs": ["run1", "run1"]}), "twice"),
        (json!({"properties": []}), "properties is empty"),
        (json!({"train_fraction": 1.5}), "train_fraction is 1.5"),
        (json!({"train_fraction": 0.15}), "leaves 1 of the 10 steps"),
        (json!({"ranks": [4, 4, 2]}), "needs 4"),
        (json!({"ranks": [4, 0, 2, 4]}), "at least 1"),
        (json!({"ranks": [4, 4, 1, 4]}), "full rank"),
        (json!({"tolerance": 0}), "tolerance is 0"),
        (json!({"energy": 1.1}), "energy is 1.1"),
        (json!({"energy": 0.9, "tolerance": 0.1}), "only one"),
        (json!({"sensors": 0}), "sensors is 0"),
    ] {
        let error = resolve(&data, training).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn training_reports_progress_and_can_be_cancelled() {
    let data = dataset(&[12, 9], 3, 12, 1);
    let (settings, progress) = (resolve(&data, json!({})).unwrap(), Progress::default());
    Model::train(&data, &settings, &progress).unwrap();
    assert!(progress.fraction() > 0.99);
    progress.cancel();
    assert_eq!(Model::train(&data, &settings, &progress).unwrap_err(), Error::Cancelled);
}

#[test]
fn consuming_the_dataset_gives_the_same_model() {
    let data = dataset(&[30, 24], 3, 12, 1);
    for training in [
        json!({"scope": "pooled", "runs": ["run3", "run1"], "properties": ["oil_saturation"]}),
        json!({"preset": "published", "properties": ["oil_saturation", "pressure"]}),
        json!({"ranks": [5, 4, 2, 3], "inactive": "zeros"}),
    ] {
        let (settings, progress) = (resolve(&data, training).unwrap(), Progress::default());
        let kept = Model::train(&data, &settings, &progress).unwrap();
        let consumed = Model::train_consuming(data.clone(), &settings, &progress).unwrap();
        assert!(rmp_serde::to_vec(&kept).unwrap() == rmp_serde::to_vec(&consumed).unwrap());
    }
}
