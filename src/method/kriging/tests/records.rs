//! What a user sees of a field's records.

use std::sync::LazyLock;

use proptest::prelude::{Just, prop, prop_assert, prop_assert_eq, prop_oneof, proptest};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde_json::json;

use super::{active, pooled, solve};
use crate::field::Quantity::{Bhp, LiquidRate, OilRate, WaterCut, WaterInjectionRate, WaterRate};
use crate::field::{Dataset, Gauge, Quantity, Run, Series, Vector};
use crate::method::synthetic::{dataset, read, train, well_gauges, with_series};
use crate::method::{Assimilation, Model, Noise, Question, Record, Source};

pub(super) const UNSEEN: usize = 24;
pub(super) const LAST: f64 = 450.0;
pub(super) static DATA: LazyLock<Dataset> =
    LazyLock::new(|| with_series(&dataset(&[14, 12], UNSEEN + 1, 16, 21)));
pub(super) static MODEL: LazyLock<Model> = LazyLock::new(|| pooled(&DATA));

/// The exact records of the last run, up to a time.
pub(super) fn records(data: &Dataset, until: f64) -> Vec<Record> {
    let series = data.runs().last().unwrap().series().unwrap();
    let of = |vector: &Vector| {
        let source = Source::Well(data.site().well(&vector.well).unwrap(), vector.quantity);
        let pairs = series.times().iter().zip(&vector.values).filter(|(time, _)| **time <= until);
        Vec::from_iter(pairs.map(|(&time, &value)| Record::new(time, source.clone(), value.into())))
    };
    series.vectors().iter().flat_map(of).collect()
}

/// All of the unseen run's, with some changed.
pub(super) fn changed(change: impl Fn(usize, Quantity, f64, f64) -> f64) -> Vec<Record> {
    let change = |record: Record| match record.source {
        Source::Well(well, quantity) => {
            Record { value: change(well, quantity, record.time, record.value), ..record }
        }
        Source::Gauge(_) => record,
    };
    records(&DATA, LAST).into_iter().map(change).collect()
}

pub(super) fn question(time: f64) -> Question {
    Question { std: true, wells: true, ..Question::new(0, time) }
}

pub(super) fn ask(records: &[Record], time: f64) -> Assimilation {
    MODEL.assimilate(records, &question(time)).unwrap()
}

/// The RMSE of pressure against the last run of `data`.
pub(super) fn error_in(data: &Dataset, answer: &Assimilation, time: f64) -> f32 {
    let (truth, cells) = (
        data.runs().last().unwrap().snapshot(time as usize / 30),
        data.site().grid().active_cells(),
    );
    let pairs = active(answer.field.as_ref().unwrap().values()).into_iter().zip(truth).take(cells);
    (pairs.map(|(a, b)| (a - b).powi(2)).sum::<f32>() / cells as f32).sqrt()
}

pub(super) fn error(answer: &Assimilation, time: f64) -> f32 {
    error_in(&DATA, answer, time)
}

/// The field and its deviation, in the active cells.
pub(super) fn maps(answer: &Assimilation) -> [Vec<f32>; 2] {
    [&answer.field, &answer.std].map(|map| active(map.as_ref().unwrap().values()))
}

/// The mean deviation of pressure.
pub(super) fn width(answer: &Assimilation) -> f32 {
    let std = active(answer.std.as_ref().unwrap().values());
    std[..std.len() / 2].iter().sum::<f32>() / (std.len() / 2) as f32
}

#[test]
fn records_in_any_order_give_the_field_and_a_less_sure_forecast() {
    let (mut all, unread) = (records(&DATA, LAST), ask(&[], LAST));
    let (now, ahead) = (ask(&all, LAST), ask(&records(&DATA, 90.0), LAST));
    assert!(error(&now, LAST) < 0.2 * error(&unread, LAST), "{}", error(&now, LAST));
    assert!(error(&ahead, LAST) < 0.5 * error(&unread, LAST), "{}", error(&ahead, LAST));
    assert!(width(&now) < width(&ahead) && width(&ahead) < width(&unread));
    assert_eq!((now.forecast, ahead.forecast, now.readings), (false, true, all.len()));
    assert_eq!((&now.suspects[..], &now.warnings[..]), (&[][..], &[][..]));

    let series = DATA.runs()[UNSEEN].series().unwrap().with_derived();
    assert_eq!(ahead.wells.len(), series.vectors().len());
    for well in ahead.wells.iter().filter(|well| well.quantity.is_rate()) {
        let truth = series.values(&DATA.site().wells()[well.well].name, well.quantity).unwrap()[15];
        assert!(
            (well.estimate.value - f64::from(truth)).abs() <= 4.0 * well.estimate.std,
            "{well:?} {truth}"
        );
    }
    all.reverse();
    assert_eq!(maps(&ask(&all, LAST)), maps(&now));
}

#[test]
fn saying_the_same_again_gives_no_more_confidence() {
    let monthly = records(&DATA, LAST);
    let days = |pair: &[Record]| {
        let day = |day: u8| {
            let value = pair[0].value + f64::from(day) / 30.0 * (pair[1].value - pair[0].value);
            Record::new(pair[0].time + f64::from(day), pair[0].source.clone(), value)
        };
        Vec::from_iter((1..=30).filter(|_| pair[0].source == pair[1].source).map(day))
    };
    let (once, daily) =
        (ask(&monthly, LAST), ask(&Vec::from_iter(monthly.windows(2).flat_map(days)), LAST));
    assert!(
        (0.9..1.2).contains(&(width(&daily) / width(&once))),
        "{} {}",
        width(&daily),
        width(&once)
    );
    assert!(error(&daily, LAST) < 1.3 * error(&once, LAST));

    let mut derived = monthly.clone();
    let series = DATA.runs()[UNSEEN].series().unwrap().with_derived();
    for quantity in [LiquidRate, WaterCut] {
        let pairs = series.times().iter().zip(series.values("W1", quantity).unwrap());
        derived.extend(
            pairs.map(|(&time, &value)| Record::new(time, Source::Well(0, quantity), value.into())),
        );
    }
    assert_eq!(maps(&ask(&derived, LAST)), maps(&once));
    // In place of its parts, they do count.
    derived.retain(|one| !matches!(one.source, Source::Well(0, OilRate | WaterRate)));
    assert_eq!(ask(&derived, LAST).readings, monthly.len());
}

/// Records that averaging has rid of their noise fit better than those validated.
#[test]
fn a_better_fit_than_usual_gives_no_narrower_bands() {
    let (exact, mut random) = (records(&DATA, LAST), ChaCha8Rng::seed_from_u64(0));
    let noisy = exact.iter().map(|record| {
        let is_bhp = matches!(record.source, Source::Well(_, Bhp));
        let noise = if is_bhp { 0.5 } else { 0.05 * record.value };
        let value = record.value + noise * random.sample::<f64, _>(StandardNormal);
        Record { value, ..record.clone() }
    });
    let [noisy, exact] = [noisy.collect(), exact.clone()].map(|all| width(&ask(&all, LAST)));
    assert!((0.85..1.05).contains(&(exact / noisy)), "{exact} against {noisy}");
}

#[test]
fn a_drifting_gauge_and_a_wrong_meter_are_named_and_can_be_left_out() {
    let drift = changed(|well, quantity, time, value| {
        value + if (well, quantity) == (1, Bhp) { (time - 240.0).max(0.0) / 10.0 } else { 0.0 }
    });
    let meter = changed(|well, quantity, _, value| {
        value * if (well, quantity) == (2, WaterInjectionRate) { 1.5 } else { 1.0 }
    });
    let unread = error(&ask(&[], LAST), LAST);
    for (records, source) in
        [(drift, Source::Well(1, Bhp)), (meter, Source::Well(2, WaterInjectionRate))]
    {
        let kept = ask(&records, LAST);
        let [suspect] = &kept.suspects[..] else { panic!("{:?}", kept.suspects) };
        assert_eq!(suspect.record.source, source);
        assert!(suspect.z > 3.0 && suspect.expected < suspect.record.value, "{suspect:?}");
        let rejected = MODEL
            .assimilate(&records, &Question { reject_suspects: true, ..question(LAST) })
            .unwrap();
        assert!(rejected.readings < kept.readings && error(&rejected, LAST) < 0.1 * unread);
        assert!(
            kept.warnings.iter().all(|warning| !warning.contains("runs span")),
            "{:?}",
            kept.warnings
        );
    }
}

#[test]
fn a_gauge_that_jumps_is_in_doubt_until_it_jumps_back() {
    for span in [[330.0, LAST], [270.0, 330.0]] {
        let jumped = changed(|well, quantity, time, value| {
            let faulty = (well, quantity) == (1, Bhp) && (span[0]..=span[1]).contains(&time);
            value + if faulty { 15.0 } else { 0.0 }
        });
        let suspects = ask(&jumped, LAST).suspects;
        let [suspect] = &suspects[..] else { panic!("{suspects:?}") };
        assert_eq!((&suspect.record.source, suspect.span), (&Source::Well(1, Bhp), span));
        assert!((suspect.record.value - suspect.expected - 15.0).abs() < 3.0, "{suspect:?}");
    }
}

#[test]
fn a_suspects_time_is_when_it_disagrees_most() {
    let faulty = changed(|well, quantity, time, value| match (well, quantity) {
        (1, Bhp) if time == 360.0 => value + 20.0,
        (1, Bhp) if time >= 330.0 => value + 15.0,
        _ => value,
    });
    let suspects = ask(&faulty, LAST).suspects;
    let [suspect] = &suspects[..] else { panic!("{suspects:?}") };
    assert_eq!(suspect.span[1], LAST);
    assert_eq!(suspect.record.time, 360.0);
    assert!((suspect.record.value - suspect.expected - 20.0).abs() < 4.0, "{suspect:?}");
}

#[test]
fn rates_unlike_the_runs_widen_the_bands_and_are_named() {
    let factors = [1.5, 0.6, 1.0, 1.4, 0.7, 1.6];
    let other = ask(
        &changed(|well, quantity, _, value| {
            value * if quantity == Bhp { 1.0 } else { factors[well] }
        }),
        LAST,
    );
    assert!(width(&other) > 1.3 * width(&ask(&records(&DATA, LAST), LAST)));
    assert!(error(&other, LAST) < 0.5 * error(&ask(&[], LAST), LAST), "{}", error(&other, LAST));
    let warning = other.warnings.iter().find(|one| one.contains("% high")).unwrap();
    assert!(warning.contains("W6") && !warning.contains("W3"), "{warning}");
}

#[test]
fn a_shut_in_that_no_run_has_and_a_dead_gauge_do_no_harm() {
    let interrupted = changed(|well, quantity, time, value| match (well, quantity) {
        (0, _) if (120.0..=210.0).contains(&time) => 0.0,
        (3, Bhp) if time > 300.0 => 0.0,
        _ => value,
    });
    let (answer, sound) = (ask(&interrupted, LAST), ask(&records(&DATA, LAST), LAST));
    assert!(error(&answer, LAST) < 1.5 * error(&sound, LAST));
    let [warning] = &answer.warnings[..] else { panic!("{:?}", answer.warnings) };
    assert!(warning.contains("W1 was shut in") && answer.suspects.is_empty(), "{answer:?}");
}

#[test]
fn the_gauge_of_a_shut_well_reads_the_reservoir() {
    let gauge = DATA.site().gauge(0, 0);
    let read_with = |bhp: f64| {
        let records = [(Bhp, bhp), (OilRate, 0.0)]
            .map(|(quantity, value)| Record::new(300.0, Source::Well(0, quantity), value));
        let past = Question { gauges: vec![gauge.clone()], ..Question::new(0, 300.0) };
        let later = Record::new(330.0, Source::Well(0, Bhp), 0.0);
        MODEL.assimilate(&[&records[..], &[later]].concat(), &past).unwrap().gauges[0].value
    };
    assert!(read_with(190.0) - read_with(180.0) > 1.0);
}

/// W1 starts late, and W3 produces before it injects.
#[test]
fn wells_may_start_late_and_change_their_kind() {
    let reschedule = |run: &Run| {
        let series = run.series().unwrap();
        let vector = |vector: &Vector| {
            let value = |step: usize| match (&*vector.well, vector.quantity) {
                ("W1", _) | ("W3", WaterInjectionRate) if step < 6 => 0.0,
                ("W3", OilRate) if step < 6 => {
                    series.values("W3", WaterInjectionRate).unwrap()[step]
                }
                _ => vector.values[step],
            };
            Vector::new(&vector.well, vector.quantity, (0..16).map(value).collect())
        };
        run.clone().with_series(
            Series::new(series.times().to_vec(), series.vectors().iter().map(vector).collect())
                .unwrap(),
        )
    };
    let data =
        Dataset::new(DATA.site().clone(), DATA.runs().iter().map(reschedule).collect()).unwrap();
    let model = pooled(&data);
    for time in [120.0, 180.0, LAST] {
        let [read, unread] = [&records(&data, time)[..], &[]]
            .map(|all| model.assimilate(all, &question(time)).unwrap());
        // Until W1 starts, nothing tells of its share of the field's variance.
        let share = error_in(&data, &read, time) / error_in(&data, &unread, time);
        assert!(share < if time < 180.0 { 0.7 } else { 0.4 }, "{share} at {time}");
        assert_eq!((&read.suspects[..], &read.warnings[..]), (&[][..], &[][..]));
    }
}

#[test]
fn gauges_read_at_one_time_give_the_field_of_their_snapshot() {
    let (gauges, cells) = (well_gauges(DATA.site()), DATA.site().grid().active_cells());
    let values = read(&DATA, UNSEEN, 9, &gauges);
    let record =
        |(gauge, &value): (&Gauge, _)| Record::new(275.0, Source::Gauge(gauge.clone()), value);
    let everywhere = Gauge { property: 1, positions: (0..cells).collect() };
    let question =
        Question { gauges: vec![Gauge::of_cell(0, 40), everywhere.clone()], ..question(275.0) };
    let answer = MODEL
        .assimilate(&Vec::from_iter(gauges.iter().zip(&values).map(record)), &question)
        .unwrap();
    let snapshot = solve(&MODEL, &gauges, None, values, Some(275.0));
    let [field, std] = [snapshot.field, snapshot.std.unwrap()].map(|map| active(map.values()));
    for (ours, theirs) in [(answer.field.unwrap(), &field), (answer.std.unwrap(), &std)] {
        assert!(active(ours.values()).iter().zip(theirs).all(|(a, b)| (a - b).abs() < 1e-3));
    }
    let [cell, mean] = answer.gauges[..] else { panic!() };
    assert!(
        (cell.value - f64::from(field[40])).abs() < 1e-3
            && (cell.std / f64::from(std[40]) - 1.0).abs() < 1e-2
    );
    assert!((mean.value - everywhere.read(&field, cells)).abs() < 1e-5);
    assert!(0.0 < mean.std && mean.std < everywhere.read(&std, cells));
}

#[test]
fn what_cannot_be_used_is_refused_or_named() {
    let bhp = |time, well, value| Record::new(time, Source::Well(well, Bhp), value);
    let refusal = |model: &Model, record| {
        model.assimilate(&[record], &question(LAST)).unwrap_err().to_string()
    };
    assert!(refusal(&MODEL, bhp(0.0, 6, 190.0)).contains("no well 6"));
    assert!(refusal(&MODEL, bhp(f64::NAN, 0, 190.0)).contains("time NaN"));
    assert!(refusal(&MODEL, bhp(0.0, 0, 1e30)).contains("overflows"));
    assert!(refusal(&pooled(&dataset(&[6, 5], 2, 3, 1)), bhp(0.0, 0, 190.0)).contains("summaries"));
    for (record, words) in [
        (bhp(LAST, 0, 2700.0), "look like psi"),
        (bhp(-400.0, 0, 190.0), "before the runs"),
        (Record::new(LAST, Source::Well(1, Quantity::Thp), 20.0), "lack thp of W2"),
    ] {
        let warnings = ask(&[record], LAST).warnings.join("\n");
        assert!(warnings.contains(words), "{warnings:?} lacks {words:?}");
    }
}

proptest! {
    #![proptest_config(crate::seeded(48))]

    #[test]
    fn any_records_give_finite_answers(
        runs in 1..5usize,
        steps in 2..7usize,
        read in prop::collection::vec(
            (-40.0..260.0, 0..6usize, 0..12usize, prop_oneof![Just(0.0), 0.0..250.0, -1e7..1e7]),
            0..40,
        ),
        noise in prop::option::of((prop_oneof![Just(0.0), 0.0..1.0], prop_oneof![Just(0.0), 0.0..3.0, Just(1e38)])),
        time in prop_oneof![-50.0..400.0, Just(1e300)],
    ) {
        let data = with_series(&dataset(&[6, 5], runs, steps, 12));
        let record = |&(time, well, what, value): &(f64, usize, usize, f64)| {
            let of_cells = || Source::Gauge(data.site().gauge(well, what % 2));
            let source = Quantity::ALL.get(what).map_or_else(of_cells, |&quantity| Source::Well(well, quantity));
            let noise = noise.map(|(relative, min)| Noise::new(relative, min));
            Record { noise, ..Record::new((time / 20.0).round() * 20.0, source, value) }
        };
        let question = Question { gauges: vec![data.site().gauge(0, 1)], reject_suspects: steps % 2 == 0, ..question(time) };
        let model = train(&data, json!({"scope": "pooled"})).unwrap();
        let answer = model.assimilate(&Vec::from_iter(read.iter().map(record)), &question).unwrap();
        let maps = maps(&answer).concat();
        prop_assert_eq!(maps.len(), 2 * data.site().entries());
        prop_assert!(maps.iter().all(|value| value.is_finite()));
        let mut estimates = answer.wells.iter().map(|well| &well.estimate).chain(&answer.gauges);
        prop_assert!(estimates.all(|one| one.value.is_finite() && one.std.is_finite()));
        prop_assert!(answer.suspects.iter().all(|one| one.z.is_finite() && one.expected.is_finite()));
    }
}
