//! Records as a real field has them: biased, by the month, off plan, and at any time of day.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::records::{
    DATA, LAST, MODEL, UNSEEN, ask, changed, error, error_in, maps, question, records, width,
};
use super::{active, pooled};
use crate::Progress;
use crate::field::Quantity::{Bhp, OilRate, OilTotal, Uptime, WaterRate};
use crate::field::{Dataset, Run, Series, Vector};
use crate::method::answer::Answer;
use crate::method::synthetic::read;
use crate::method::{
    Admm, Assimilation, FindingCause, Inference, Outputs, Plan, Question, Record, Solver, Source,
};

fn noisy(records: Vec<Record>, seed: u64) -> Vec<Record> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let disturbed = records.into_iter().map(|record| {
        let deviation =
            if matches!(record.source, Source::Well(_, Bhp)) { 0.5 } else { 0.05 * record.value };
        Record {
            value: record.value + deviation * random.sample::<f64, _>(StandardNormal),
            ..record
        }
    });
    disturbed.collect()
}

fn infer(records: &[Record], offset_deviations: Vec<(Source, f64)>) -> Answer {
    let outputs = Outputs { field: true, std: true, ..Outputs::default() };
    let mut plan = Plan::new(&MODEL, 0, Solver::Kriging, Admm::default(), outputs).unwrap();
    plan.offset_deviations = offset_deviations;
    Inference::new(&MODEL, &plan, &Progress::default()).unwrap().of_history(records, LAST).unwrap()
}

fn causes(records: &[Record]) -> Vec<FindingCause> {
    infer(records, Vec::new()).findings.iter().map(|finding| finding.cause).collect()
}

fn greatest_difference(first: &Assimilation, second: &Assimilation) -> f32 {
    let pairs = maps(first).concat().into_iter().zip(maps(second).concat());
    pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f32::max)
}

/// Returns the mean deviation of oil saturation.
fn saturation_width(answer: &Assimilation) -> f32 {
    let std = active(answer.std.as_ref().unwrap().values());
    std[std.len() / 2..].iter().sum::<f32>() / (std.len() / 2) as f32
}

#[test]
fn a_field_like_its_runs_has_no_finding() {
    assert_eq!(causes(&noisy(records(&DATA, LAST), 1)), []);
}

#[test]
fn a_biased_gauge_is_allowed_for_and_its_size_is_told() {
    let sound = noisy(records(&DATA, LAST), 2);
    let lower = |record: &Record| Record {
        value: record.value - if record.source == Source::Well(3, Bhp) { 14.0 } else { 0.0 },
        ..record.clone()
    };
    let biased = Vec::from_iter(sound.iter().map(lower));
    let answer = ask(&biased, LAST);
    assert!(
        error(&answer, LAST) < 1.3 * error(&ask(&sound, LAST), LAST),
        "{}",
        error(&answer, LAST)
    );
    let [warning] = &answer.warnings[..] else { panic!("{:?}", answer.warnings) };
    let size: f64 = warning
        .strip_prefix("W4's gauge reads ")
        .unwrap()
        .split(' ')
        .next()
        .unwrap()
        .parse()
        .unwrap();
    assert!((size - 14.0).abs() < 1.5 && warning.contains("bar low"), "{warning}");
    assert_eq!(causes(&biased), [FindingCause::GaugeBias]);
}

#[test]
fn gauges_that_are_all_off_their_depth_leave_the_saturations_band_alone() {
    let sound = ask(&records(&DATA, LAST), LAST);
    let low = changed(|_, quantity, _, value| value - if quantity == Bhp { 15.0 } else { 0.0 });
    let kept = ask(&low, LAST);
    assert!(error(&kept, LAST) < 0.2 * error(&ask(&[], LAST), LAST), "{}", error(&kept, LAST));
    assert!(saturation_width(&kept) < 1.3 * saturation_width(&sound));
    let rejected =
        MODEL.assimilate(&low, &Question { reject_suspects: true, ..question(LAST) }).unwrap();
    assert!(width(&rejected) >= width(&kept));
}

#[test]
fn leaving_suspects_out_narrows_no_band() {
    let jumped = changed(|well, quantity, time, value| {
        value + if (well, quantity) == (1, Bhp) && time > 300.0 { 25.0 } else { 0.0 }
    });
    let kept = ask(&jumped, LAST);
    let rejected =
        MODEL.assimilate(&jumped, &Question { reject_suspects: true, ..question(LAST) }).unwrap();
    assert!(rejected.readings < kept.readings);
    assert!(maps(&rejected)[1].iter().zip(&maps(&kept)[1]).all(|(without, with)| without >= with));
}

#[test]
fn a_declared_doubt_of_an_offset_explains_it() {
    let off = changed(|well, quantity, _, value| {
        value + if (well, quantity) == (3, Bhp) { 6.0 } else { 0.0 }
    });
    assert_eq!(causes(&off), [FindingCause::GaugeBias]);
    assert_eq!(infer(&off, vec![(Source::Well(3, Bhp), 6.0)]).findings, []);
}

#[test]
fn moving_all_records_by_a_minute_moves_no_cell_by_much() {
    let on_plan = noisy(records(&DATA, LAST), 3);
    let off_plan = changed(|well, quantity, time, value| {
        value * if quantity == Bhp { 1.0 } else { 1.0 + 0.4 * (0.02 * time + well as f64).sin() }
    });
    for (on_time, time) in [(&on_plan, 240.0), (&on_plan, LAST), (&off_plan, LAST)] {
        for minutes in [-1.0, 1.0] {
            let shift =
                |record: &Record| Record { time: record.time + minutes / 1440.0, ..record.clone() };
            let moved = Vec::from_iter(on_time.iter().map(shift));
            let difference = greatest_difference(&ask(on_time, time), &ask(&moved, time));
            assert!(difference < 0.01, "{difference} at {time} for {minutes}");
        }
    }
}

/// The oil of W1 is told in three ways that mean the same.
#[test]
fn a_total_and_a_rate_with_its_uptime_are_the_mean_rate_of_their_period() {
    let oil = Source::Well(0, OilRate);
    let (rates, others): (Vec<_>, Vec<_>) =
        records(&DATA, LAST).into_iter().partition(|record| record.source == oil);
    let others = Vec::from_iter(
        others.into_iter().filter(|record| record.source != Source::Well(0, WaterRate)),
    );
    let mut means = others.clone();
    let mut part_time = others.clone();
    let mut totals = others;
    let mut total = 0.0;
    for rate in &rates[1..] {
        let mean = Record { since: Some(rate.time - 30.0), ..rate.clone() };
        part_time.push(Record { value: 1.25 * rate.value, ..mean.clone() });
        part_time.push(Record { source: Source::Well(0, Uptime), value: 0.8, ..mean.clone() });
        total += 30.0 * rate.value;
        totals.push(Record::new(rate.time, Source::Well(0, OilTotal), total));
        means.push(mean);
    }
    let expected = ask(&means, LAST);
    assert!(error(&expected, LAST) < 0.2 * error(&ask(&[], LAST), LAST));
    for records in [part_time, totals] {
        let answer = ask(&records, LAST);
        assert!(greatest_difference(&answer, &expected) < 1e-3);
        assert_eq!(answer.warnings, expected.warnings);
    }
}

#[test]
fn a_period_is_compared_with_the_runs_over_that_period() {
    let whole = records(&DATA, LAST);
    let rates = Vec::from_iter(
        whole.iter().filter(|record| !matches!(record.source, Source::Well(_, Bhp))),
    );
    let mut periods = Vec::new();
    for series in rates.chunk_by(|a, b| a.source == b.source) {
        for steps in series[1..].chunks(5) {
            let value = steps.iter().map(|record| record.value).sum::<f64>() / 5.0;
            periods.push(Record { value, since: Some(steps[0].time - 30.0), ..steps[4].clone() });
        }
    }
    let as_instants =
        Vec::from_iter(periods.iter().map(|record| Record { since: None, ..record.clone() }));
    let [right, wrong] = [periods, as_instants].map(|records| error(&ask(&records, LAST), LAST));
    assert!(right < 0.5 * wrong, "{right} against {wrong}");
}

#[test]
fn a_falling_total_is_passed_over_with_a_warning() {
    let total = |time, value| Record::new(time, Source::Well(0, OilTotal), value);
    let answer = ask(&[total(90.0, 5000.0), total(120.0, 10.0)], LAST);
    assert!(
        answer.warnings.iter().any(|warning| warning.contains("a total of W1 falls")),
        "{:?}",
        answer.warnings
    );
    assert_eq!(answer.readings, 1);
}

/// In every run W1 is held at a rate of about 0 for two steps, and its gauge builds up by 20 bar,
/// which no snapshot shows.
#[test]
fn a_shut_in_that_the_runs_have_is_compared_with_their_own_pressure() {
    let with_shut_in = |run: &Run| {
        let series = run.series().unwrap();
        let mut vectors: Vec<Vector> = series.vectors().to_vec();
        for vector in vectors.iter_mut().filter(|vector| vector.well == "W1") {
            for value in &mut vector.values[9..11] {
                *value = if vector.quantity == Bhp { *value + 20.0 } else { *value * 1e-9 };
            }
        }
        run.clone().with_series(Series::new(series.times().to_vec(), vectors).unwrap())
    };
    let data =
        Dataset::new(DATA.site().clone(), DATA.runs().iter().map(with_shut_in).collect()).unwrap();
    assert_eq!(data.runs().len(), UNSEEN + 1);
    let rounded = |record: Record| Record {
        value: if record.value < 1e-3 { 0.0 } else { record.value },
        ..record
    };
    let read = Vec::from_iter(records(&data, 300.0).into_iter().map(rounded));
    let answer = pooled(&data).assimilate(&read, &question(300.0)).unwrap();
    let without_shut_in = error(&ask(&records(&DATA, 300.0), 300.0), 300.0);
    assert!(error_in(&data, &answer, 300.0) < 1.5 * without_shut_in);
    assert_eq!((&answer.suspects[..], &answer.warnings[..]), (&[][..], &[][..]));
}

#[test]
fn rates_that_wander_off_plan_are_found_to_be_controls() {
    let wandering = changed(|well, quantity, time, value| {
        let share = 0.5 * (time / 40.0 + well as f64).sin();
        if quantity.is_rate() {
            return value * (1.0 + share);
        }
        // The drawdown follows the rate.
        let in_cell = read(&DATA, UNSEEN, time as usize / 30, &[DATA.site().gauge(well, 0)])[0];
        value + share * (value - in_cell)
    });
    assert!(causes(&wandering).contains(&FindingCause::Controls), "{:?}", causes(&wandering));
    assert!(width(&ask(&wandering, LAST)) > 3.0 * width(&ask(&records(&DATA, LAST), LAST)));
}

#[test]
fn no_saturation_is_less_sure_than_its_range_allows() {
    let absurd = changed(|well, quantity, time, value| {
        if quantity == Bhp {
            value + 300.0 * (time + well as f64).sin()
        } else {
            value * (1 + 40 * well) as f64
        }
    });
    let [_, std] = maps(&ask(&absurd, LAST));
    assert!(std[std.len() / 2..].iter().all(|&std| std <= 0.5));
}
