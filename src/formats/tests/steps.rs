//! Runs that are saved a step at a time.

use ndarray::{ArrayD, Axis, IxDyn};

use super::arrays::{h5, plain, pressures, put};
use super::*;

const RUNS: [&str; 2] = ["run1", "run2"];

/// One run's `[i, j]` at one step.
fn plane(run: usize, step: usize) -> ArrayD<f32> {
    pressures().index_axis(Axis(3), step).index_axis(Axis(0), run).into_owned()
}

/// Both runs as two layers of one, `[i, j, k]`.
fn layers(step: usize) -> ArrayD<f32> {
    pressures().index_axis(Axis(3), step).permuted_axes(vec![1, 2, 0]).into_owned()
}

fn values(dataset: &Dataset) -> Vec<&[f32]> {
    dataset.runs().iter().map(|run| run.values()).collect()
}

fn layered() -> Dataset {
    let upload = h5(|file| put(file, "pressure", &pressures()));
    upload.with(json!({"axes": ["k", "i", "j", "time"]})).clean()
}

#[test]
fn steps_are_joined_in_their_order_wherever_their_names_stand() {
    // By the alphabet, these would run 0, 10, 15, 20, 5.
    type Path = fn(&str, usize) -> String;
    let layouts: [(Path, f64); 8] = [
        (|run, at| format!("{run}/step_{at}/pressure"), 1.0),
        (|run, at| format!("{run}/{at}/pressure"), 1.0),
        (|run, at| format!("{run}/pressure/{at:04}"), 1.0),
        (|run, at| format!("{run}/pressure_{at}"), 1.0),
        (|run, at| format!("Time Step {at}/{run}/pressure"), 1.0),
        (|run, at| format!("{run}/pressure_t{at}"), 5.0),
        (|run, at| format!("{run}/Time: {:E} h/pressure", 24.0 * at as f64), 5.0),
        (|run, at| format!("{run}/2020-01-{:02}/pressure", at + 1), 5.0),
    ];
    for (path, days) in layouts {
        let upload = h5(|file| {
            for (run, step) in (0..10).map(|at| (at / 5, at % 5)) {
                put(file, &path(RUNS[run], 5 * step), &plane(run, step));
            }
        });
        let (dataset, example) = (upload.clean(), path("run1", 5));
        assert_eq!(values(&dataset), values(&plain().clean()), "{example}");
        assert_eq!((run_names(&dataset), dataset.runs()[1].times()[1]), (RUNS.into(), days));
    }
}

#[test]
fn a_file_for_each_step_is_one_run() {
    let files = (0..5).map(|step| {
        let content = h5(|file| put(file, "pressure", &layers(step))).files.remove(0).1;
        (format!("base_step{step}.h5"), content)
    });
    let dataset = Upload::new(files).clean();
    assert_eq!((values(&dataset), run_names(&dataset)), (values(&layered()), vec!["base"]));
}

#[test]
fn numbered_groups_are_runs_until_something_shows_that_they_are_steps() {
    let groups = |more: fn(&hdf5::Group, usize)| {
        h5(|file| {
            for step in 0..5 {
                let group = file.create_group(&step.to_string()).unwrap();
                put(&group, "pressure", &layers(step));
                more(&group, step);
            }
        })
    };
    let bare = groups(|_, _| {});
    assert_eq!(bare.warned(&["read as runs"]).runs().len(), 5);
    assert_eq!(bare.with(json!({"axes": ["i", "j", "time"]})).clean().runs().len(), 5);
    for axes in [["time", "i", "j", "k"], ["i", "j", "k", "time"]] {
        assert_eq!(bare.with(json!({"axes": axes})).clean(), layered());
    }
    let by_array = groups(|group, step| {
        put(group, "time", &ArrayD::from_elem(IxDyn(&[]), 30.0 * step as f32));
    });
    let by_attribute = groups(|group, step| {
        group.new_attr::<usize>().create("Time").unwrap().write_scalar(&(30 * step)).unwrap();
    });
    for upload in [by_array, by_attribute] {
        let dataset = upload.warned(&["steps of one run"]);
        assert_eq!((values(&dataset), dataset.runs()[0].times()[4]), (values(&layered()), 120.0));
    }
}

#[test]
fn what_some_steps_lack_is_left_out() {
    let upload = h5(|file| {
        for step in 0..5 {
            put(file, &format!("step{step}/pressure"), &layers(step));
        }
        put(file, "step3/soil", &layers(3));
    });
    assert_eq!(upload.warned(&["step3/soil is left out"]), layered());
}
