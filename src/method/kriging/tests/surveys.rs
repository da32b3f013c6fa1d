//! Surveys against the runs that they were made from.

use std::sync::Arc;

use serde_json::json;

use super::active;
use super::records::{DATA, LAST, MODEL, UNSEEN, records};
use crate::Progress;
use crate::field::{Cell, Dataset, Geometry};
use crate::method::answer::Answer;
use crate::method::kriging::anomalies::Sampler;
use crate::method::kriging::observe::bins;
use crate::method::survey::{Acquisition, MapValues, Survey};
use crate::method::synthetic::{dataset, train};
use crate::method::{Admm, Inference, Outputs, Plan, Record, Resolution, Solver};

const OIL: usize = 1;

fn acquisition(step: usize, cells: f64) -> Acquisition {
    Acquisition {
        time: 30.0 * step as f64,
        baseline: Some(0.0),
        property: OIL,
        layers: 0..1,
        noise: Some(0.02),
        resolution: Resolution { cells: Some(cells), metres: None },
    }
}

/// The oil saturation in each active cell.
fn oil(data: &Dataset, run: usize, step: usize) -> &[f32] {
    &data.runs()[run].snapshot(step)[data.site().grid().active_cells()..]
}

/// The unseen run's change since the start, with each value passed through `alter`.
fn survey(step: usize, alter: impl Fn(usize, f64) -> f64) -> Arc<Survey> {
    let grid = DATA.site().grid();
    let mut values = vec![f64::NAN; grid.cells()];
    for (position, &cell) in grid.active().iter().enumerate() {
        let change = oil(&DATA, UNSEEN, step)[position] - oil(&DATA, UNSEEN, 0)[position];
        values[cell as usize] = alter(cell as usize, change.into());
    }
    let map = MapValues::Columns(values);
    Arc::new(Survey::new(DATA.site(), acquisition(step, 1.0), &map).unwrap().0)
}

fn true_survey(step: usize) -> Arc<Survey> {
    survey(step, |_, change| change)
}

fn ask(records: &[Record], surveys: &[Arc<Survey>]) -> Answer {
    let outputs = Outputs { field: true, std: true, assessment: true, ..Outputs::default() };
    let plan = Plan::new(&MODEL, 0, Solver::Kriging, Admm::default(), outputs).unwrap();
    let progress = Progress::default();
    let inference = Inference::new(&MODEL, &plan, &progress).unwrap();
    inference.with_surveys(surveys).of_history(records, LAST).unwrap()
}

/// The RMSE of oil saturation at the last step.
fn error(answer: &Answer) -> f32 {
    let truth = oil(&DATA, UNSEEN, 15);
    let found = &active(answer.field.as_ref().unwrap().values())[truth.len()..];
    let squares = found.iter().zip(truth).map(|(found, truth)| (found - truth).powi(2));
    (squares.sum::<f32>() / truth.len() as f32).sqrt()
}

fn width(answer: &Answer) -> f32 {
    let std = active(answer.std.as_ref().unwrap().values());
    std[std.len() / 2..].iter().sum()
}

#[test]
fn a_bin_reads_the_blurred_change_of_the_mean_by_pore_volume_over_its_layers() {
    let plain = dataset(&[6, 6, 3], 3, 4, 5);
    let grid = plain.site().grid();
    let volumes = Vec::from_iter((0..grid.active_cells()).map(|cell| 1.0 + (cell % 5) as f32));
    let site = plain.site().clone().with_pore_volumes(volumes.clone()).unwrap();
    let site = site.with_geometry(Geometry::regular(grid, [50.0, 50.0, 4.0]).unwrap()).unwrap();
    let data = Dataset::new(site, plain.runs().to_vec()).unwrap();
    let model = train(&data, json!({"scope": "pooled"})).unwrap();
    let prior = &model.fitted(0).unwrap().prior;

    // The second bin of 100 m holds the columns with i in 0..2 and j in 2..4.
    let resolution = Resolution { cells: None, metres: Some(100.0) };
    let asked =
        Acquisition { baseline: Some(30.0), layers: 1..3, resolution, ..acquisition(3, 1.0) };
    let planned = Survey::planned(model.site(), asked).unwrap();
    let (observed, _) = bins(prior, &prior.runs, model.site(), &planned, 60.0, 100);
    let mut expected = 0.0;
    for (i, j) in [(0, 2), (0, 3), (1, 2), (1, 3)] {
        let mut sum = 0.0;
        let mut total = 0.0;
        for (near_i, near_j) in (0..4).flat_map(|i| (0..6).map(move |j| (i, j))) {
            let cells = [1, 2].map(|layer| grid.position(Cell::layered(near_i, near_j, layer)));
            let [Ok(upper), Ok(lower)] = cells else { continue };
            let change =
                |cell: usize| volumes[cell] * (oil(&data, 2, 3)[cell] - oil(&data, 2, 1)[cell]);
            let metres = 50.0 * (near_i.abs_diff(i) as f32).hypot(near_j.abs_diff(j) as f32);
            let weight = (-0.5 * (metres / (100.0 / 3.0)).powi(2)).exp();
            sum += weight * (change(upper) + change(lower)) / (volumes[upper] + volumes[lower]);
            total += weight;
        }
        expected += sum / total / 4.0;
    }
    let third_run = prior.runs.select(&[2], f64::INFINITY);
    let read = Sampler { runs: &third_run, operators: &observed.operators }.observed_mean(60.0)[1];
    let read = read * prior.variables[OIL].span();
    assert!(
        expected.abs() > 0.02 && (read - f64::from(expected)).abs() < 1e-4,
        "{read} {expected}"
    );
}

#[test]
fn larger_bins_hold_the_information_of_the_squares_in_them() {
    let prior = &MODEL.fitted(0).unwrap().prior;
    let planned = Survey::planned(DATA.site(), acquisition(15, 1.0)).unwrap();
    let information = |most: usize| {
        let (observed, _) = bins(prior, &prior.runs, DATA.site(), &planned, LAST, most);
        assert!(observed.observations.len() <= most);
        observed.observations.iter().map(|bin| bin.noise.recip()).sum::<f64>()
    };
    assert!((information(20) / information(1000) - 1.0).abs() < 1e-9);
}

#[test]
fn a_survey_informs_its_time_and_later_ones_and_combines_with_others() {
    let unread = ask(&[], &[]);
    let earlier = ask(&[], &[true_survey(9)]);
    let now = ask(&[], &[true_survey(15)]);
    let both = ask(&[], &[true_survey(9), true_survey(15)]);
    assert!(error(&now) < 0.5 * error(&unread), "{} {}", error(&now), error(&unread));
    assert!(error(&earlier) < 0.8 * error(&unread), "{} {}", error(&earlier), error(&unread));
    assert!(width(&both) < width(&now) && width(&now) < width(&earlier));
    assert_eq!((earlier.forecast, now.forecast, &now.warnings[..]), (true, false, &[][..]));

    let early_records = records(&DATA, 60.0);
    let with_records = ask(&early_records, &[true_survey(15)]);
    assert!(error(&with_records) < error(&ask(&early_records, &[])));
    assert!(width(&with_records) < width(&now) && with_records.suspects.is_empty());
    let fit = &with_records.assessment.surveys[0];
    assert!(fit.is_used && fit.inside_runs > 0.9 && fit.error < fit.error_without_readings);
}

#[test]
fn a_map_with_the_wrong_sign_is_named_and_moves_nothing() {
    let answer = ask(&[], &[survey(15, |_, change| -change)]);
    assert!(answer.warnings[0].contains("wrong sign"), "{:?}", answer.warnings);
    assert!(!answer.assessment.surveys[0].is_used);
    assert_eq!(error(&answer), error(&ask(&[], &[])));
}

#[test]
fn a_map_that_is_worse_than_stated_is_warned_of_and_does_no_harm() {
    let unread = error(&ask(&[], &[]));
    let noisy = survey(15, |cell, change| change + 0.05 * ((cell * cell * 37 % 11) as f64 - 5.0));
    let answer = ask(&[], &[noisy]);
    assert!(answer.warnings[0].contains("times its stated noise"), "{:?}", answer.warnings);
    assert!(answer.assessment.surveys[0].noise > 0.1 && error(&answer) < 1.1 * unread);

    let answer = ask(&[], &[survey(15, |_, change| change - 0.2)]);
    assert!(answer.warnings.concat().contains("below the runs"), "{:?}", answer.warnings);
    assert!(error(&answer) < unread, "{} {unread}", error(&answer));

    let answer = ask(&[], &[survey(15, |_, change| 1.8 * change)]);
    assert!(answer.warnings.concat().contains("times the amplitude"), "{:?}", answer.warnings);
    assert!(error(&answer) < 1.1 * unread, "{} {unread}", error(&answer));
}
