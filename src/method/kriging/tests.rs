use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use proptest::prelude::*;
use serde_json::json;

use super::kernel::Kernel;
use super::mixture::{Mixture, Purpose, inflation};
use super::posterior::Posterior;
use super::sensing::Sensing;
use super::{HeldOut, suspects};
use crate::field::{Dataset, Gauge, Run, Site};
use crate::method::synthetic::{dataset, read, train, well_gauges};
use crate::method::{Design, Model, Options, Readings, Reconstruction, Solver};

/// Pools all runs but the last.
fn pooled(data: &Dataset) -> Model {
    let runs: Vec<_> = data.runs()[..data.runs().len() - 1].iter().map(Run::name).collect();
    train(data, json!({"scope": "pooled", "runs": runs})).unwrap()
}

fn solve(
    model: &Model,
    gauges: &[Gauge],
    noise: Option<f64>,
    values: Vec<f64>,
    time: Option<f64>,
) -> Reconstruction {
    let mut design = Design::new(0, Solver::Kriging, gauges.to_vec());
    (design.noise, design.time_known) = (vec![noise; gauges.len()], time.is_some());
    let options = Options { std: true, ..Options::default() };
    model
        .reconstruct(&model.layout(&design).unwrap(), &Readings::new(values, time), &options)
        .unwrap()
}

/// The values in the active cells.
fn active(values: &[f32]) -> Vec<f32> {
    values.iter().copied().filter(|value| !value.is_nan()).collect()
}

/// The RMSE of pressure.
fn error(data: &Dataset, run: usize, step: usize, inferred: &Reconstruction) -> f32 {
    let cells = data.site().grid().active_cells();
    let pairs = active(inferred.field.values()).into_iter().zip(data.runs()[run].snapshot(step));
    (pairs.take(cells).map(|(a, b)| (a - b).powi(2)).sum::<f32>() / cells as f32).sqrt()
}

/// Four steps make one epoch, whose Gaussian is written out here entry by entry from the snapshots.
#[test]
fn the_posterior_is_that_of_dense_textbook_kriging() {
    let (runs, steps) = (5, 4);
    let data = dataset(&[9, 7], runs + 1, steps, 3);
    let (model, grid) = (pooled(&data), data.site().grid());
    let (prior, cells) = (&model.fitted(0).unwrap().prior, grid.active_cells());
    let value = |r: usize, t: usize, e: usize| {
        prior.scales[e / cells].apply(data.runs()[r].snapshot(t)[e].into())
    };
    let path = Mat::from_fn(2 * cells, steps, |e, t| {
        (0..runs).map(|r| value(r, t, e)).sum::<f64>() / runs as f64
    });
    let anomalies = Mat::from_fn(2 * cells, runs * steps, |e, n| {
        value(n / steps, n % steps, e) - path[(e, n % steps)]
    });
    let sample = &anomalies * anomalies.transpose() / ((runs - 1) * steps) as f64;
    let mean = |e: usize| path.row(e).sum() / steps as f64;
    let drift = |a, b| {
        (0..steps).map(|t| (path[(a, t)] - mean(a)) * (path[(b, t)] - mean(b))).sum::<f64>()
            / steps as f64
    };
    let tapered = |k: &Kernel, a: usize, b: usize| {
        let (p, q) = (grid.active_cell(a % cells), grid.active_cell(b % cells));
        let apart = (p.i.abs_diff(q.i) as f64).hypot(p.j.abs_diff(q.j) as f64) / prior.radius;
        let size = (sample[(a, a)].max(1e-14) * sample[(b, b)].max(1e-14)).sqrt();
        let rho = if a == b { 1.0 } else { sample[(a, b)] / size };
        let shrunk = if a / cells == b / cells { rho + k.coherence } else { k.cross * rho };
        let taper = 1.0 + k.distance * apart + k.behaviour * ((1.0001 - rho).sqrt() - 0.01);
        size * shrunk / (1.0 + k.coherence) / taper.powi(2)
    };

    let gauges = well_gauges(data.site());
    let read: Vec<usize> =
        gauges.iter().map(|gauge| gauge.property * cells + gauge.positions[0]).collect();
    let values: Vec<f64> = read.iter().map(|&e| value(runs, 2, e)).collect();
    for time in [Some(60.0), None] {
        let sensing = Sensing::new(prior, grid, &gauges, &[]);
        let noise = sensing.noise.clone();
        let posterior =
            Posterior::new(prior, Mixture::new(&prior.history, sensing, time.is_some()));
        let belief =
            vec![(1.0, posterior.mixture.fit(prior, &values, time, Purpose::Field).swap_remove(0))];
        let means = posterior.means(prior, grid, &[&belief]);
        let variances = posterior.variances(prior, grid, &belief, &means);
        let inflation = inflation(read.len(), belief[0].1.distance);

        let expected = |e: usize| if time.is_some() { path[(e, 2)] } else { mean(e) };
        let innovation = Mat::from_fn(read.len(), 1, |g, _| values[g] - expected(read[g]));
        for (property, kernel) in prior.tuning.fields.iter().enumerate() {
            let covariance =
                |a, b| tapered(kernel, a, b) + if time.is_some() { 0.0 } else { drift(a, b) };
            let own = |g: usize| noise[g] + kernel.nugget * sample[(read[g], read[g])];
            let among = Mat::from_fn(read.len(), read.len(), |g, h| {
                covariance(read[g], read[h]) + if g == h { own(g) } else { 0.0 }
            });
            let inverse = among.partial_piv_lu().inverse();
            for e in property * cells..(property + 1) * cells {
                let cross = Mat::from_fn(1, read.len(), |_, g| covariance(e, read[g]));
                let mean = expected(e) + (&cross * &inverse * &innovation)[(0, 0)];
                let variance = covariance(e, e) - (&cross * &inverse * cross.transpose())[(0, 0)];
                let deviation = (f64::from(variances[e]) / inflation).sqrt();
                assert!((f64::from(means[e]) - mean).abs() < 2e-4, "{} is not {mean}", means[e]);
                assert!((deviation - variance.sqrt()).abs() < 3e-4, "{deviation} at {e}");
            }
        }
    }
}

#[test]
fn a_suspect_is_what_refitting_without_it_predicts() {
    let data = dataset(&[14, 12], 7, 12, 1);
    let (model, gauges) = (pooled(&data), well_gauges(data.site()));
    let prior = &model.fitted(0).unwrap().prior;
    let mixture = |gauges: &[Gauge]| {
        Mixture::new(&prior.history, Sensing::new(prior, data.site().grid(), gauges, &[]), true)
    };
    let scale = |(value, gauge): (f64, &Gauge)| prior.scales[gauge.property].apply(value);
    let mut values: Vec<f64> =
        read(&data, 6, 8, &gauges).into_iter().zip(&gauges).map(scale).collect();
    (values[10], values[2]) = (values[10] + 3.0, values[2] - 0.7);
    let all = mixture(&gauges);
    let found =
        suspects::find(&all.fit(prior, &values, Some(240.0), Purpose::Field), &all.sensing, |_| {
            1e3
        });
    assert_eq!(Vec::from_iter(found.iter().map(|check| check.reading)), [10, 2]);

    // The second was checked after a downdate; here the first is never there.
    let (mut rest, mut others) = (gauges.clone(), values.clone());
    let _ = (rest.remove(10), others.remove(10));
    let rest = mixture(&rest);
    let direct =
        suspects::check_all(&rest.fit(prior, &others, Some(240.0), Purpose::Field), &rest.sensing)
            [2];
    assert!(
        (direct.residual - found[1].residual).abs() < 1e-5
            && (direct.z / found[1].z - 1.0).abs() < 1e-4
    );
}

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
    let inferred =
        solve(&model, &well_gauges(site), None, read(&data, 3, 4, &well_gauges(site)), None);
    assert_eq!(active(inferred.field.values())[cells..], vec![0.25; cells]);
    assert!(error(&data, 3, 4, &inferred) < 2.0);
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
