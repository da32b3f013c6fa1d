//! What a user sees of one snapshot's readings.

use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde_json::json;

use super::{active, error, pooled, solve};
use crate::field::{Dataset, Gauge, Property, Run, Site, Unit};
use crate::method::synthetic::{dataset, read, train, well_gauges};
use crate::method::{
    Admm, Design, HeldOut, Inference, Model, Options, Outputs, Plan, Question, Readings,
    Reconstruction, Record, Snapshot, Solver, Source,
};
use crate::{Error, Progress};

#[test]
fn one_bad_gauge_is_named_alone_by_either_solver() {
    let data = dataset(&[14, 12], 9, 12, 2);
    let (model, gauges) = (pooled(&data), well_gauges(data.site()));
    let sound = read(&data, 8, 9, &gauges);
    let mut values = sound.clone();
    values[4] += 40.0;
    for solver in [Solver::Kriging, Solver::Admm] {
        let layout = model.layout(&Design::new(0, solver, gauges.clone())).unwrap();
        let suspects = |suspects| {
            let options = Options { suspects, ..Options::default() };
            model
                .reconstruct(&layout, &Readings::new(values.clone(), None), &options)
                .unwrap()
                .suspects
        };
        let [suspect] = suspects(None)[..] else { panic!("{:?}", suspects(None)) };
        assert_eq!((suspect.reading, suspect.value), (4, values[4]));
        assert!((suspect.expected - sound[4]).abs() < 12.0 && suspect.z > 3.0, "{suspect:?}");
        assert_eq!(suspects(Some(false)), []);
    }
}

#[test]
fn exact_readings_are_met_even_when_a_gauge_stands_twice() {
    let data = dataset(&[14, 12], 6, 10, 4);
    let (model, mut gauges) = (pooled(&data), well_gauges(data.site()));
    gauges.push(gauges[0].clone());
    let values = read(&data, 5, 7, &gauges);
    let inferred = solve(&model, &gauges, Some(0.0), values.clone(), None);
    let (field, std) = (active(inferred.field.values()), active(inferred.std.unwrap().values()));
    let cells = data.site().grid().active_cells();
    for (gauge, value) in gauges.iter().zip(values) {
        let tolerance = [0.1, 0.01][gauge.property];
        assert!((gauge.read(&field, cells) - value).abs() < tolerance, "{gauge:?}");
        assert!(gauge.read(&std, cells) < 2.0 * tolerance, "{gauge:?}");
    }
}

#[test]
fn a_noisier_reading_counts_for_less() {
    let data = dataset(&[12, 10], 6, 8, 5);
    let (model, gauge) = (pooled(&data), [data.site().gauge(0, 0)]);
    let at_gauge = |noise, value| {
        let inferred = solve(&model, &gauge, Some(noise), vec![value], Some(120.0));
        [inferred.field, inferred.std.unwrap()].map(|map| gauge[0].read(&active(map.values()), 117))
    };
    let [unread, widest] = at_gauge(1e30, 0.0);
    let [[sure, narrow], [unsure, wide]] = [0.1, 5.0].map(|noise| at_gauge(noise, unread + 4.0));
    assert!(
        unread + 0.1 < unsure && unsure < sure && sure < unread + 4.0,
        "{unread} {unsure} {sure}"
    );
    assert!(narrow < wide && wide < 1.2 * widest, "{narrow} {wide} {widest}");
}

#[test]
fn an_unseen_run_is_about_as_far_off_as_cross_validation_says() {
    let data = dataset(&[16, 14, 2], 14, 12, 6);
    let names: Vec<_> = data.runs()[..8].iter().map(Run::name).collect();
    let model = train(&data, json!({"scope": "pooled", "runs": names})).unwrap();
    let (gauges, stated) =
        (well_gauges(data.site()), model.describe().remove(0).cross_validation.unwrap());
    assert_eq!((stated.held_out, stated.folds, stated.locations), (HeldOut::Runs, 8, 6));
    let (mut total, mut covered) = (0.0, Vec::new());
    for (run, step) in (8..14).flat_map(|run| (0..12).map(move |step| (run, step))) {
        let inferred = solve(&model, &gauges, None, read(&data, run, step, &gauges), None);
        total += f64::from(error(&data, run, step, &inferred)) / 72.0;
        let bands =
            active(inferred.field.values()).into_iter().zip(active(inferred.std.unwrap().values()));
        covered.extend(
            bands
                .zip(data.runs()[run].snapshot(step))
                .map(|((mean, std), truth)| (mean - truth).abs() <= 1.645 * std),
        );
    }
    let coverage = covered.iter().filter(|&&inside| inside).count() as f64 / covered.len() as f64;
    assert!((0.5..1.5).contains(&(total / stated.rmse["pressure"])), "{total} against {stated:?}");
    assert!((0.85..0.99).contains(&coverage), "{coverage}");
}

#[test]
fn a_single_run_serves_for_its_past_its_future_and_other_runs() {
    let data = dataset(&[14, 12], 2, 40, 7);
    let model = train(&data, json!({"runs": ["run1"], "train_fraction": 0.8})).unwrap();
    assert_eq!(model.describe()[0].cross_validation.as_ref().unwrap().held_out, HeldOut::LastSteps);
    let gauges = well_gauges(data.site());
    let infer = |run, step| solve(&model, &gauges, None, read(&data, run, step, &gauges), None);
    let (past, future, other) = (infer(0, 20), infer(0, 39), infer(1, 31));
    let last = solve(&model, &gauges, Some(1e9), vec![0.0; 12], Some(930.0));
    assert!(error(&data, 0, 31, &last) < 0.02);
    assert!(error(&data, 0, 20, &past) < 0.1);
    assert!(error(&data, 0, 39, &future) < 0.2 * error(&data, 0, 39, &last));
    let (read, unread) = (error(&data, 1, 31, &other), error(&data, 1, 31, &last));
    assert!(read < 0.6 * unread, "{read} against {unread}");
    let width =
        |inferred: Reconstruction| active(inferred.std.unwrap().values()).iter().sum::<f32>();
    assert!(width(other) > 3.0 * width(past));
}

#[test]
fn a_single_run_tells_two_faulty_gauges_from_other_controls() {
    let data = dataset(&[14, 12], 2, 40, 7);
    let (model, gauges) =
        (train(&data, json!({"runs": ["run1"]})).unwrap(), well_gauges(data.site()));
    let suspects = |values| {
        Vec::from_iter(
            solve(&model, &gauges, None, values, None).suspects.iter().map(|s| s.reading),
        )
    };
    let mut values = read(&data, 0, 30, &gauges);
    (values[0], values[8]) = (values[0] + 25.0, values[8] - 8.0);
    assert_eq!(suspects(values), [0, 8]);
    assert!(suspects(read(&data, 1, 30, &gauges)).len() <= 2);
}

#[test]
fn runs_may_differ_in_length_and_times() {
    let whole = dataset(&[14, 12], 7, 24, 8);
    let thin = |(index, run): (usize, &Run)| {
        let steps = (index % 2..24 - 3 * (index % 3)).step_by(1 + index % 2);
        let values = steps.clone().flat_map(|step| run.snapshot(step)).copied().collect();
        Run::new(run.name(), steps.map(|step| run.times()[step]).collect(), values).unwrap()
    };
    let ragged =
        Dataset::new(whole.site().clone(), whole.runs().iter().enumerate().map(thin).collect());
    let (gauges, models) = (well_gauges(whole.site()), [pooled(&whole), pooled(&ragged.unwrap())]);
    let [even, uneven] = models.map(|model| {
        let infer = |step| {
            solve(&model, &gauges, None, read(&whole, 6, step, &gauges), Some(30.0 * step as f64))
        };
        (0..24).map(|step| error(&whole, 6, step, &infer(step))).sum::<f32>()
    });
    assert!(uneven < 1.3 * even, "{uneven} against {even}");
}

#[test]
fn a_constant_property_stays_constant_on_a_site_without_wells() {
    let data = dataset(&[10, 8], 4, 6, 9);
    let (site, cells) = (data.site(), data.site().grid().active_cells());
    let flatten = |run: &Run| {
        let values = run
            .values()
            .iter()
            .enumerate()
            .map(|(at, &v)| if at / cells % 2 == 1 { 0.25 } else { v });
        Run::new(run.name(), run.times().to_vec(), values.collect()).unwrap()
    };
    let bare = Site::new(site.grid().clone(), site.properties().to_vec(), Vec::new()).unwrap();
    let model = pooled(&Dataset::new(bare, data.runs().iter().map(flatten).collect()).unwrap());
    let stated = model.describe().remove(0).cross_validation.unwrap();
    assert_eq!((stated.locations, stated.rmse["oil_saturation"]), (16, 0.0));
    let gauges = well_gauges(site);
    let values = read(&data, 3, 4, &gauges);
    let inferred = solve(&model, &gauges, None, values, Some(120.0));
    assert_eq!(active(inferred.field.values())[cells..], vec![0.25; cells]);
    let unread = solve(&model, &gauges, Some(1e9), vec![0.0; 12], Some(120.0));
    let [read, unread] = [inferred, unread].map(|field| error(&data, 3, 4, &field));
    assert!(read < 0.7 * unread, "{read} against {unread}");
}

#[test]
fn wrong_units_and_untrained_times_are_named() {
    let data = dataset(&[10, 8], 4, 6, 10);
    let (model, gauges) = (pooled(&data), well_gauges(data.site()));
    let warnings = |solver, factors: [f64; 2], time: Option<f64>| {
        let values = read(&data, 3, 3, &gauges)
            .into_iter()
            .zip(&gauges)
            .map(|(v, g)| v * factors[g.property]);
        let design =
            Design { time_known: time.is_some(), ..Design::new(0, solver, gauges.clone()) };
        let readings = Readings::new(values.collect(), time);
        model
            .reconstruct(&model.layout(&design).unwrap(), &readings, &Options::default())
            .unwrap()
            .warnings
            .join("\n")
    };
    for solver in [Solver::Kriging, Solver::Admm] {
        assert_eq!(warnings(solver, [1.0, 1.0], Some(150.0)), "");
        for (factors, time, words) in [
            ([14.5038, 1.0], None, "look like psi"),
            ([100.0, 1.0], None, "look like kPa"),
            ([0.1, 1.0], None, "look like MPa"),
            ([1.0, 100.0], None, "look like percent"),
            ([0.0, 1.0], None, "send null"),
            ([2.0, 1.0], None, "at well \"W1\"; check the gauges"),
            ([1.0, 1.0], Some(151.0), "beyond the trained range of 0 to 150"),
            ([1.0, 1.0], Some(-1.0), "before the trained range"),
        ] {
            let warnings = warnings(solver, factors, time);
            assert!(warnings.contains(words), "{warnings:?} lacks {words:?}");
        }
    }
}

#[test]
fn a_batch_equals_single_calls_and_a_stored_model_its_original() {
    let data = dataset(&[30, 24], 5, 20, 11);
    let (model, gauges) = (pooled(&data), well_gauges(data.site()));
    let stored: Model = rmp_serde::from_slice(&rmp_serde::to_vec_named(&model).unwrap()).unwrap();
    let readings: Vec<_> =
        (0..50).map(|n| Readings::new(read(&data, 4, n * 7 % 20, &gauges), None)).collect();
    let layout = stored.layout(&Design::new(0, Solver::Kriging, gauges.clone())).unwrap();
    let batch = stored
        .reconstruct_batch(&layout, &readings, &Options { std: true, ..Options::default() })
        .unwrap();
    for (together, readings) in batch.into_iter().zip(readings) {
        let alone = solve(&model, &gauges, None, readings.values, None);
        assert_eq!(together.suspects, alone.suspects);
        for (a, b) in [(together.field, alone.field), (together.std.unwrap(), alone.std.unwrap())] {
            assert!(
                active(a.values())
                    .iter()
                    .zip(active(b.values()))
                    .all(|(a, b)| (a - b).abs() < 1e-3)
            );
        }
    }
}

#[test]
fn a_layout_serves_its_own_model_alone_and_outlives_a_cancelled_call() {
    let [data, other] = [1, 2].map(|seed| dataset(&[10, 8], 5, 6, seed));
    let training = json!({"scope": "pooled", "ranks": [10, 8, 2, 3]});
    let [model, twin] = [&data, &other].map(|data| train(data, training.clone()).unwrap());
    let gauges = well_gauges(data.site());
    let layout = model.layout(&Design::new(0, Solver::Kriging, gauges.clone())).unwrap();
    let (readings, options) = (Readings::new(read(&data, 4, 3, &gauges), None), Options::default());
    let refusal = twin.reconstruct(&layout, &readings, &options).unwrap_err();
    assert!(refusal.to_string().contains("another model"), "{refusal}");

    let progress = Progress::default();
    progress.cancel();
    let outputs = Outputs { field: true, ..Outputs::default() };
    let plan = Plan::new(&model, 0, Solver::Kriging, Admm::default(), outputs).unwrap();
    let record =
        |(gauge, &value): (&Gauge, _)| Record::new(0.0, Source::Gauge(gauge.clone()), value);
    let snapshot =
        Snapshot { records: gauges.iter().zip(&readings.values).map(record).collect(), time: None };
    let inference = Inference::new(&model, &plan, &progress).unwrap();
    let stopped = inference.of_snapshots(&layout, &[&snapshot], &|_| unreachable!());
    assert!(matches!(stopped[..], [Err(Error::Cancelled)]));
    let field = model.clone().reconstruct(&layout, &readings, &options).unwrap().field;
    let fresh = solve(&model, &gauges, None, readings.values, None).field;
    assert_eq!(active(field.values()), active(fresh.values()));
}

#[test]
fn three_phases_stay_within_their_ranges_and_fill_every_cell() {
    let data = dataset(&[12, 10], 6, 8, 13);
    let (site, cells) = (data.site(), data.site().grid().active_cells());
    let with_phases = |run: &Run| {
        let snapshot = |own: &[f32]| {
            let gas = Vec::from_iter(own[..cells].iter().map(|p| (0.004 * (200.0 - p)).max(0.0)));
            let water =
                Vec::from_iter(own[cells..].iter().zip(&gas).map(|(oil, gas)| 1.0 - oil - gas));
            [own, &gas, &water].concat()
        };
        let values = run.values().chunks(2 * cells).flat_map(snapshot).collect();
        Run::new(run.name(), run.times().to_vec(), values).unwrap()
    };
    let more = ["gas_saturation", "water_saturation"]
        .map(|name| Property::new(name, Some(Unit::Fraction)));
    let site =
        Site::new(site.grid().clone(), [site.properties(), &more].concat(), site.wells().to_vec());
    let data = Dataset::new(site.unwrap(), data.runs().iter().map(with_phases).collect()).unwrap();
    let (model, gauges) = (pooled(&data), [data.site().gauge(2, 0), data.site().gauge(0, 0)]);
    let field =
        active(solve(&model, &gauges, None, vec![260.0, 140.0], Some(150.0)).field.values());
    for (phase, scale) in model.describe()[0].scaling.iter().enumerate().skip(1) {
        let within =
            |&value: &f32| (scale.minimum - 1e-6..=scale.maximum + 1e-6).contains(&value.into());
        assert!(field[phase * cells..][..cells].iter().all(within), "{scale:?}");
    }
    for cell in 0..cells {
        let sum: f32 = (1..4).map(|phase| field[phase * cells + cell]).sum();
        assert!((sum - 1.0).abs() < 1e-5, "{sum} in {cell}");
    }
}

proptest! {
    #![proptest_config(crate::seeded(48))]

    #[test]
    fn any_runs_gauges_and_readings_give_finite_fields(
        layers in 0..3usize,
        runs in 1..5usize,
        steps in 2..9usize,
        zeros in any::<bool>(),
        read in prop::collection::vec((0..40usize, prop_oneof![0.0..250.0, -1e7..1e7]), 1..12),
        noise in prop::option::of(prop_oneof![Just(0.0), 0.0..3.0, Just(1e38)]),
        time in prop::option::of(prop_oneof![-50.0..400.0, Just(1e300)]),
    ) {
        let data = dataset(&[6, 5, layers][..2 + layers.min(1)], runs, steps, 12);
        let inactive = if zeros { "zeros" } else { "mask" };
        let model = train(&data, json!({"scope": "pooled", "inactive": inactive})).unwrap();
        let (grid, entries) = (data.site().grid(), data.site().entries());
        let gauges: Vec<_> = read.iter().map(|(entry, _)| Gauge::of_entry(entry * entries / 40, grid.active_cells())).collect();
        let inferred = solve(&model, &gauges, noise, read.iter().map(|(_, value)| *value).collect(), time);
        let (field, std) = (active(inferred.field.values()), active(inferred.std.unwrap().values()));
        prop_assert_eq!([field.len(), std.len()], [if zeros { 2 * grid.cells() } else { entries }; 2]);
        prop_assert!(field.iter().all(|value| value.is_finite()));
        prop_assert!(field[field.len() / 2..].iter().all(|value| (0.0..=1.0).contains(value)));
        prop_assert!(std.iter().all(|std| std.is_finite() && *std >= 0.0));
        prop_assert!(2 * inferred.suspects.len() <= gauges.len());
        prop_assert!(inferred.suspects.iter().all(|s| s.z.is_finite() && s.expected.is_finite()));
    }
}

#[test]
fn few_sound_gauges_are_suspects_in_a_history_of_cells() {
    let data = dataset(&[14, 12], 90, 12, 17);
    let learnt = Vec::from_iter(data.runs()[..30].iter().map(Run::name));
    let model = train(&data, json!({"scope": "pooled", "runs": learnt})).unwrap();
    let gauges = well_gauges(data.site());
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut suspects = 0;
    for run in 30..90 {
        let mut records = Vec::new();
        for step in 0..12 {
            for (gauge, value) in gauges.iter().zip(read(&data, run, step, &gauges)) {
                let error = [0.5, 0.02][gauge.property] * random.sample::<f64, _>(StandardNormal);
                records.push(Record::new(
                    30.0 * step as f64,
                    Source::Gauge(gauge.clone()),
                    value + error,
                ));
            }
        }
        suspects += model.assimilate(&records, &Question::new(0, 330.0)).unwrap().suspects.len();
    }
    // At 0.2 %, 720 gauges have more than five suspects three times in a thousand.
    assert!(suspects <= 5, "{suspects} of {} sound gauges", 60 * gauges.len());
}
