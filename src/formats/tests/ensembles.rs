//! Ensembles as they lie on disk: other cells, other dates, failures and iterations.

use proptest::prelude::*;

use super::archives::zip;
use super::deck::Data::*;
use super::deck::{Deck, binary, pressure};
use super::*;

const CORNER: Cell = Cell::layered(2, 1, 1);

type Files = Vec<(String, Vec<u8>)>;

/// The deck with these of its 12 cells active, i fastest, and a pressure of `base + cell + day`.
pub(super) fn realisation(mask: &[bool], base: f32, days: &[f64]) -> Deck {
    let cells: Vec<usize> = (0..12).filter(|&cell| mask[cell]).collect();
    let mut deck = (Deck::new().without("IWEL"))
        .set("ACTNUM", Integers(mask.iter().map(|&active| active.into()).collect()))
        .set("PORV", Reals(mask.iter().map(|&active| f32::from(active) * base).collect()))
        .set("SWAT", Reals(vec![0.25; cells.len()]));
    let step = |(number, &day): (usize, &f64)| {
        let pressures = cells.iter().map(|&cell| base + cell as f32 + day as f32);
        let own = (deck.clone().item(64, 1 + day as i32))
            .set("SEQNUM", Integers(vec![number as i32]))
            .set("DOUBHEAD", Doubles(vec![day]));
        own.set("PRESSURE", Reals(pressures.collect())).steps.remove(0)
    };
    deck.steps = days.iter().enumerate().map(step).collect();
    deck.item(2, 1)
}

pub(super) fn all_but(cell: usize) -> [bool; 12] {
    std::array::from_fn(|other| other != cell)
}

pub(super) fn cases(decks: &[Deck]) -> Upload {
    Upload::new(decks.iter().enumerate().flat_map(|(at, deck)| deck.files(&format!("R{at}"))))
}

fn pressure_of(dataset: &Dataset, run: usize, step: usize, cell: usize) -> f32 {
    let cell = Cell::layered(cell % 3, cell / 3 % 2, cell / 6);
    dataset.runs()[run].snapshot(step)[dataset.site().grid().position(cell).unwrap()]
}

fn times(dataset: &Dataset) -> Vec<&[f64]> {
    dataset.runs().iter().map(|run| run.times()).collect()
}

#[test]
fn the_default_drops_cells_and_says_how_to_keep_them() {
    let days = [0.0, 10.0];
    let upload =
        cases(&[realisation(&all_but(1), 100., &days), realisation(&all_but(5), 200., &days)]);
    let (dataset, warnings) = upload.read().unwrap();
    assert_eq!((dataset.site().grid().active_cells(), warnings.len()), (10, 1));
    assert_says(&warnings[0], &["2 cells", "option active to \"any\""]);

    let dataset = upload.with(json!({"active": "any"})).clean();
    assert_eq!(dataset.site().grid().active_cells(), 12);
    // Cell 1 is [1, 0, 0], the fifth in C order.
    assert_eq!(dataset.runs()[0].absent(), [4]);
    assert_eq!(dataset.runs()[0].pore_volumes().unwrap()[3..6], [100.0, 0.0, 100.0]);
    assert_eq!(dataset.site().pore_volumes().unwrap()[3..6], [150.0, 100.0, 150.0]);
    assert!(dataset.field("R0", 0).unwrap().values()[4].is_nan());
}

proptest! {
    #![proptest_config(crate::seeded(12))]

    #[test]
    fn an_absent_value_is_the_mean_of_the_runs_that_have_it(
        mut masks in prop::collection::vec(prop::collection::vec(any::<bool>(), 12), 2..5),
    ) {
        masks.iter_mut().enumerate().for_each(|(run, mask)| mask[run] = true);
        let base = |run: usize| 100.0 * (run + 1) as f32;
        // Each run has its own middle date.
        let days = |run: usize| [0.0, 3.0 + run as f64, 20.0];
        let deck = |(run, mask): (usize, &Vec<bool>)| realisation(mask, base(run), &days(run));
        let decks: Vec<_> = masks.iter().enumerate().map(deck).collect();
        let dataset = cases(&decks).with(json!({"active": "any"})).warned(&["report dates differ"]);
        for cell in 0..12 {
            let having: Vec<_> = (0..masks.len()).filter(|&run| masks[run][cell]).map(base).collect();
            let mean = having.iter().sum::<f32>() / having.len() as f32;
            for run in (0..masks.len()).filter(|_| !having.is_empty()) {
                let own = if masks[run][cell] { base(run) } else { mean };
                for (step, day) in days(run).into_iter().enumerate() {
                    assert_near(pressure_of(&dataset, run, step, cell), own + cell as f32 + day as f32);
                }
            }
        }
    }
}

#[test]
fn a_run_that_ended_early_fills_in_only_where_no_other_can() {
    let mut lacking_both = all_but(1);
    lacking_both[2] = false;
    let upload = cases(&[
        realisation(&lacking_both, 100.0, &[0.0, 10.0, 20.0]),
        realisation(&[true; 12], 200.0, &[0.0, 10.0]),
        realisation(&all_but(1), 400.0, &[0.0, 10.0, 20.0]),
    ]);
    let dataset = upload.with(json!({"active": "any"})).warned(&["1 of 3 runs end before"]);
    let filled = |step, cell| pressure_of(&dataset, 0, step, cell);
    assert_eq!([filled(1, 2), filled(2, 2), filled(2, 1)], [312.0, 422.0, 211.0]);
}

#[test]
fn a_cases_own_init_outranks_a_borrowed_egrid() {
    let decks = [1, 5].map(|cell| realisation(&all_but(cell), 100.0, &[0.0]));
    let mut files = [decks[0].files("r0/CASE"), decks[1].files("r1/CASE")].concat();
    files.retain(|(name, _)| name != "r1/CASE.EGRID");
    let dataset = Upload::new(files).warned(&["r0/CASE.EGRID is also used", "2 cells are active"]);
    assert_eq!(dataset.runs()[0].values(), dataset.runs()[1].values());
}

#[test]
fn a_failed_realisation_gives_what_it_has() {
    let deck = Deck::new();
    let (two, three) = (binary(&deck.steps[..2].concat()), binary(&deck.steps.concat()));
    let with = |restart: &[u8]| {
        let mut upload = cases(&[deck.clone(), deck.clone()]);
        upload.files[5].1 = restart.into();
        upload
    };
    let mut diverged = deck.clone();
    diverged.steps[2][7].1 = Reals(vec![f32::NAN; 11]);
    let cut = (two.len() + 1..three.len()).step_by(97).map(|end| three[..end].to_vec());
    for restart in cut.chain([[&two[..], &[0; 4096]].concat(), binary(&diverged.steps.concat())]) {
        let (dataset, warnings) = with(&restart).read().unwrap();
        assert_eq!(times(&dataset), [&[10.5, 15.5, 20.5][..], &[10.5, 15.5]]);
        assert!(dataset.runs()[0].values().starts_with(dataset.runs()[1].values()));
        assert_eq!(warnings.len(), 2, "{warnings:?}");
        assert_says(&warnings[1], &["end before the others", "R1 (day 15.5)"]);
    }
    let headers = binary(&deck.steps[0][..3].into());
    for restart in [&[][..], &[0; 100], &two[..200], &headers] {
        assert_eq!(run_names(&with(restart).warned(&["1 of 2 cases cannot be read"])), ["R0"]);
    }

    let mut blank = with(&[]);
    blank.files[3..].iter_mut().for_each(|file| file.1.clear());
    assert_eq!(run_names(&blank.read().unwrap().0), ["R0"]);
    blank.files[2].1.clear();
    assert!(matches!(blank.refused(&["R0.UNRST", "empty"]), Error::Unreadable(_)));
}

#[test]
fn a_run_with_only_its_initial_state_does_not_stop_a_training() {
    let decks = [&[0.0][..], &[0.0, 5.0]].map(|days| realisation(&[true; 12], 100.0, days));
    let outline = cases(&decks).warned(&["R0 (day 0)"]).outline();
    assert_eq!(crate::method::Training::default().resolve(&outline).unwrap().runs, ["R1"]);
}

#[test]
fn a_hundred_runs_share_their_warnings() {
    let mut deck = Deck::new();
    deck.steps[1].retain(|record| record.0 != "PRESSURE");
    cases(&vec![deck; 100]).warned(&["R0, R1, R2, R3, R4 and 95 more: these report steps lack"]);
}

fn history_match(iterations: &[(&str, usize)]) -> Files {
    let cases = |(nth, &(folder, runs)): (usize, &(&str, usize))| -> Files {
        let deck = realisation(&[true; 12], 100.0 * (nth + 1) as f32, &[0.0]);
        let own = |run| deck.files(&format!("realization-{run}/{folder}/eclipse/model/F-{run}"));
        (0..runs).flat_map(own).collect()
    };
    iterations.iter().enumerate().flat_map(cases).collect()
}

#[test]
fn one_iteration_is_read_unless_all_are_asked_for() {
    let mut files = history_match(&[("iter-0", 3), ("iter-2", 3), ("iter-10", 2), ("pred", 1)]);
    // The next iteration has only begun.
    files.push(("realization-0/iter-11/F-0.UNRST".into(), Vec::new()));
    let upload = Upload::new([("prior.zip", zip(&files))]);
    let found = |dataset: Dataset| (dataset.runs().len(), dataset.runs()[0].values()[0]);
    let (dataset, warnings) = upload.read().unwrap();
    assert_says(&warnings.concat(), &["only the last, iter-10", "option iteration", "iter-0 (3)"]);
    assert_eq!((warnings.len(), run_names(&dataset)), (1, vec!["F-0", "F-1"]));
    assert_eq!(found(dataset), (2, 300.0));
    for (asked, expected) in [
        (json!(0), (3, 100.0)),
        (json!("2"), (3, 200.0)),
        (json!("ITER_2"), (3, 200.0)),
        (json!("pred"), (1, 400.0)),
    ] {
        assert_eq!(found(upload.with(json!({"iteration": asked})).clean()), expected);
    }
    assert_eq!(upload.with(json!({"iteration": "all"})).read().unwrap().0.runs().len(), 9);
    upload.with(json!({"iteration": 1})).refused(&["iteration", "no \"1\"", "iter-2 (3)"]);
    Deck::new().upload().with(json!({"iteration": 1})).refused(&["iteration", "iter-0"]);

    let named = Upload::new(history_match(&[("posterior", 1), ("prior", 2)]));
    assert_eq!(found(named.warned(&["only the last, posterior"])), (1, 100.0));
    let flat = ["iter0_real0", "iter0_real1", "hm-real0-iter1", "hm-real1-iter1"];
    let flat = Upload::new(flat.iter().flat_map(|case| Deck::new().files(case)));
    assert_eq!(
        run_names(&flat.with(json!({"iteration": 0})).clean()),
        ["iter0_real0", "iter0_real1"]
    );
    assert_eq!(flat.warned(&["only the last, iter-1"]).runs().len(), 2);
    for alone in [&[("iter-3", 2)][..], &[("pred_a", 1), ("pred_b", 1)]] {
        assert_eq!(Upload::new(history_match(alone)).clean().runs().len(), 2);
    }
}

#[test]
fn steps_and_dates_are_picked_from_restarts_and_arrays_alike() {
    // The days 10.5, 15.5 and 20.5 are noon of 11, 16 and 21 March.
    let restart = Deck::new().upload();
    for upload in [converted(&restart.clean()), restart] {
        for (options, steps) in [
            (json!({"steps": [2, 0]}), vec![0, 2]),
            (json!({"steps": "1:"}), vec![1, 2]),
            (json!({"steps": "::2", "from": 11}), vec![2]),
            (json!({"from": "2020-03-16"}), vec![1, 2]),
            (json!({"to": "2020-03-16"}), vec![0, 1]),
            (json!({"to": "2020-03-16T06:00"}), vec![0]),
            (json!({"from": 15.5, "to": "15.5"}), vec![1]),
            (json!({"from": "2030-01-16", "start_date": "2030-01-01"}), vec![1, 2]),
        ] {
            let dataset = upload.with(options.clone()).clean();
            let days: Vec<_> = steps.iter().map(|&step| 10.5 + 5.0 * step as f64).collect();
            assert_eq!(times(&dataset), [days], "{options}");
            assert_eq!(value(&dataset, 0, "pressure", CORNER), pressure(steps[0], 2, 1, 1));
        }
        upload.with(json!({"from": "2021-01-01"})).refused(&["pick no step", "(2020-03-21)"]);
        upload.with(json!({"to": "March"})).refused(&["to", "\"March\"", "2024-03-31"]);
    }
    for wrong in [json!("-1"), json!("::0"), json!([]), json!([1.5]), json!("1:2:3:4")] {
        assert!(serde_json::from_value::<crate::formats::slices::Steps>(wrong).is_err());
    }
    // Only the picked steps count against the limit.
    let long = realisation(&[true; 12], 100.0, &Vec::from_iter((0..30).map(f64::from))).upload();
    long.limit(2000).refused(&["limit"]);
    long.limit(2000).with(json!({"steps": "::10"})).clean();

    let short = realisation(&[true; 12], 100.0, &[0.0]);
    let both = cases(&[short, realisation(&[true; 12], 100.0, &[0.0, 9.0])]);
    assert_eq!(
        run_names(&both.with(json!({"from": 5})).warned(&["R0: the options steps"])),
        ["R1"]
    );
}
