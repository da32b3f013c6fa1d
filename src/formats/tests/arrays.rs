//! What needs other writers, such as netCDF and NumPy, is in tests/python/test_files.py.

use hdf5::{Dataset as Stored, File, Group};
use ndarray::{ArrayD, IxDyn};
use proptest::prelude::*;

use super::*;
use crate::field::Unit;

/// `[run, i, j, time]`; the cell [0, 1] is inactive.
const SHAPE: [usize; 4] = [2, 3, 4, 5];

pub(super) fn pressures() -> ArrayD<f32> {
    let pressure = |at: IxDyn| {
        if (at[1], at[2]) == (0, 1) {
            0
        } else {
            100 + 500 * at[0] + 100 * at[1] + 10 * at[2] + at[3]
        }
    };
    ArrayD::from_shape_fn(IxDyn(&SHAPE), |at| pressure(at) as f32)
}

pub(super) fn put(group: &Group, name: &str, values: &ArrayD<f32>) -> Stored {
    group.new_dataset_builder().with_data(&values.as_standard_layout()).create(name).unwrap()
}

pub(super) fn h5<T>(fill: impl FnOnce(&File) -> T) -> Upload {
    let path = tempfile::NamedTempFile::new().unwrap();
    drop(fill(&File::create(&path).unwrap()));
    Upload::new([("runs.h5", std::fs::read(&path).unwrap())])
}

pub(super) fn plain() -> Upload {
    h5(|file| put(file, "pressure", &pressures()))
}

fn changed(change: impl FnOnce(&mut ArrayD<f32>)) -> Upload {
    let mut values = pressures();
    change(&mut values);
    h5(|file| put(file, "pressure", &values))
}

#[test]
fn zero_pressure_is_inactive_but_zero_saturation_is_a_value() {
    let dataset =
        h5(|file| (put(file, "SOIL", &(pressures() * 0.0)), put(file, "pressure", &pressures())))
            .clean();
    assert_eq!(
        (properties(&dataset), run_names(&dataset)),
        (vec!["pressure", "oil_saturation"], vec!["run1", "run2"])
    );
    assert_eq!(dataset.site().grid().active_cells(), 11);
    assert_eq!(value(&dataset, 4, "pressure", Cell::flat(2, 3)), 334.0);
    assert_eq!(dataset.runs()[1].times(), [0.0, 1.0, 2.0, 3.0, 4.0]);
    let cells = |dataset: Dataset| dataset.site().grid().active_cells();
    assert_eq!(cells(plain().with(json!({"keep_zeros": true})).clean()), 12);
    assert_eq!(
        cells(h5(|file| put(file, "soil", &(pressures() / 1e3))).warned(&["keep_zeros"])),
        11
    );
    assert_eq!(cells(h5(|file| put(file, "sgas", &(pressures() / 1e3))).clean()), 12);
}

#[test]
fn every_mark_of_an_inactive_cell_is_understood() {
    for mark in [f32::NAN, -999.25, -1.0, 1e30, 9.96921e36] {
        assert_eq!(
            changed(|values| values.mapv_inplace(|p| if p == 0.0 { mark } else { p })).clean(),
            plain().clean(),
            "{mark}"
        );
    }
}

#[test]
fn a_gap_in_an_active_cell_is_named() {
    for gap in [f32::NAN, f32::INFINITY] {
        changed(|values| values[[1, 2, 3, 4]] = gap)
            .refused(&["run2", "pressure", "[2, 3]", "step 4"]);
    }
}

#[test]
fn padding_shortens_a_run() {
    for pad in [f32::NAN, 0.0] {
        let dataset =
            changed(|values| values.slice_mut(ndarray::s![1, .., .., 3..]).fill(pad)).clean();
        assert_eq!(dataset.runs().iter().map(|run| run.steps()).collect::<Vec<_>>(), [5, 3]);
    }
}

proptest! {
    #![proptest_config(crate::seeded(24))]

    #[test]
    fn any_order_of_axes_and_any_chunks_read_the_same(
        order in Just(vec![0, 1, 2, 3]).prop_shuffle(),
        chunk in prop::array::uniform4(1usize..=2),
    ) {
        let values = pressures().permuted_axes(order.clone());
        let upload = h5(|file| file.new_dataset_builder().chunk(chunk).deflate(1).with_data(&values.as_standard_layout()).create("P").unwrap());
        let axes: Vec<_> = order.iter().map(|&axis| ["run", "i", "j", "time"][axis]).collect();
        prop_assert_eq!(upload.with(json!({"axes": axes})).clean(), plain().clean());
    }
}

#[test]
fn a_grid_axis_is_not_silently_read_as_time() {
    let time_first = pressures().permuted_axes(vec![0, 3, 1, 2]);
    h5(|file| put(file, "pressure", &time_first)).refused(&["set the option axes"]);
    h5(|file| put(file, "pressure", &pressures().reversed_axes())).warned(&["set the option axes"]);
    let times = ArrayD::from_shape_fn(IxDyn(&[5]), |at| at[0] as f32);
    assert_eq!(
        h5(|file| (put(file, "pressure", &time_first), put(file, "time", &times))).clean(),
        plain().clean()
    );
    plain().with(json!({"axes": ["i", "j", "time"]})).refused(&["[2, 3, 4, 5]", "3 axes"]);
    plain().with(json!({"axes": ["i", "i", "j", "time"]})).refused(&["\"i\" is given twice"]);
}

#[test]
fn groups_and_files_may_hold_a_run_or_a_property_each() {
    let (pressure, oil) = (pressures(), pressures() / 1e3);
    let expected = h5(|file| (put(file, "pressure", &pressure), put(file, "soil", &oil))).clean();
    let by = |path: fn(usize, &str) -> String| {
        h5(|file| {
            for (run, (name, values)) in [0, 1]
                .into_iter()
                .flat_map(|run| [(run, ("pressure", &pressure)), (run, ("So", &oil))])
            {
                put(
                    file,
                    &path(run + 1, name),
                    &values.index_axis(ndarray::Axis(0), run).into_owned(),
                );
            }
        })
    };
    assert_eq!(by(|run, name| format!("all/run{run}/{name}")).clean(), expected);
    assert_eq!(by(|run, name| format!("{name}/run{run}")).clean(), expected);
    let mut files = [h5(|file| put(file, "soil", &oil)).files, plain().files].concat();
    files[0].0 = "soil.h5".into();
    assert_eq!(Upload::new(files).clean(), expected);

    let odd = by(|run, name| format!("run{run}/out/x{name}"));
    odd.refused(&["runs.h5/run1/out/xSo [3, 4, 5]", "variables"]);
    assert_eq!(
        odd.with(json!({"variables": {"pressure": "out/xpressure", "oil_saturation": "out/xSo"}}))
            .clean(),
        expected
    );
    odd.with(json!({"variables": {"pressure": "/nowhere"}})).refused(&[
        "variables.pressure",
        "nowhere",
        "xSo",
    ]);
}

#[test]
fn units_are_stated_declared_or_doubted() {
    let unit = |dataset: Dataset| dataset.site().properties()[0].unit.unwrap();
    let high = h5(|file| put(file, "pressure", &(pressures() * 10.0)));
    assert_eq!(unit(high.warned(&["option units"])), Unit::Bar);
    assert_eq!(unit(high.with(json!({"units": {"pressure": "psi"}})).clean()), Unit::Psi);
    assert_eq!(unit(h5(|file| put(file, "Pressure (kPa)", &pressures())).clean()), Unit::KPa);
    assert_eq!(
        unit(h5(|file| put(file, "sgas", &(pressures() / 10.0))).warned(&["percent"])),
        Unit::Percent
    );
    high.with(json!({"units": {"presure": "psi"}})).refused(&["did you mean \"pressure\""]);
    high.with(json!({"units": {"pressure": "percent"}})).refused(&["cannot be in percent"]);
}

#[test]
fn cycles_of_links_are_survived() {
    let upload = h5(|file| {
        put(file, "data/raw", &pressures());
        file.link_hard("/", "data/up").unwrap();
        for (target, link) in [
            ("/data/raw", "pressure"),
            ("/b", "a"),
            ("/a", "b"),
            ("/", "data/root"),
            ("/gone", "soil"),
        ] {
            file.link_soft(target, link).unwrap();
        }
    });
    assert_eq!(upload.clean(), plain().clean());
}

#[test]
fn other_files_are_out_of_reach() {
    let outside = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&outside, &plain().files[0].1).unwrap();
    let path = outside.path().to_str().unwrap();
    h5(|file| file.link_external(path, "/pressure", "pressure").unwrap())
        .refused(&["/pressure is an external link"]);
    let indirect = h5(|file| {
        file.create_group("z").unwrap().link_external(path, "/", "out").unwrap();
        file.link_soft("/z/out/pressure", "pressure").unwrap();
    });
    indirect.refused(&["/z/out is an external link"]);
    h5(|file| {
        file.new_dataset::<f32>().shape(SHAPE).external(path, 0, 480).create("pressure").unwrap()
    })
    .refused(&["external storage"]);
    let borrowed = h5(|file| {
        let builder = file
            .new_dataset::<f32>()
            .shape(SHAPE)
            .with_dcpl(|list| list.virtual_map(path, "pressure", SHAPE, .., SHAPE, ..));
        builder.create("pressure").unwrap()
    });
    borrowed.refused(&["virtual dataset"]);
}

#[test]
fn sparse_arrays_are_refused_by_their_decoded_size() {
    let sparse = |file: &File, name, shape: &[usize]| {
        file.new_dataset::<f32>().shape(shape).chunk(vec![1; shape.len()]).create(name).unwrap()
    };
    for shape in [&[100, 1000, 1000, 1000][..], &[1 << 30, 1 << 20, 1 << 10], &[1 << 24, 1, 1, 1]] {
        assert!(matches!(
            h5(|file| sparse(file, "pressure", shape)).refused(&["--max-decoded"]),
            Error::TooLarge(_)
        ));
    }
    assert!(matches!(
        h5(|file| (
            sparse(file, "wells/name", &[1 << 40]),
            sparse(file, "wells/cell", &[1 << 40, 2]),
            put(file, "pressure", &pressures())
        ))
        .refused(&["wells/name"]),
        Error::TooLarge(_)
    ));
    // What is not read costs nothing.
    assert_eq!(
        h5(|file| (sparse(file, "seismic", &[1 << 40]), put(file, "pressure", &pressures())))
            .clean(),
        plain().clean()
    );
}

#[test]
fn a_truncated_file_is_unreadable() {
    let mut upload = plain();
    let length = upload.files[0].1.len();
    upload.files[0].1.truncate(length - 100);
    assert!(matches!(upload.refused(&["runs.h5", "cut short"]), Error::Unreadable(_)));
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs FIELDLENS_TEST_DATA")]
fn every_sample_has_the_values_of_the_clean_one() {
    let clean = Upload::shared("hdf5/clean.h5").clean();
    assert_eq!((clean.site().grid().active_cells(), run_names(&clean)), (378, vec!["low", "high"]));
    for file in Upload::shared("hdf5").files {
        let name = file.0.clone();
        let dataset = Upload::new([file]).clean();
        assert_eq!(
            (dataset.site().grid(), properties(&dataset)),
            (clean.site().grid(), properties(&clean)),
            "{name}"
        );
        let to_bar = dataset.site().properties()[0].factor_to(Unit::Bar).unwrap();
        for (run, expected) in dataset.runs().iter().zip(clean.runs()) {
            let expected = clean.run(run.name()).unwrap_or(expected).values();
            assert_eq!(run.values().len(), expected.len());
            for (at, (&own, &expected)) in run.values().iter().zip(expected).enumerate() {
                assert_near(
                    if at / 378 % 2 == 0 { (f64::from(own) * to_bar) as f32 } else { own },
                    expected,
                );
            }
        }
    }
    assert_eq!(run_names(&Upload::shared("hdf5/utf8-names.h5").clean()), ["low", "høy"]);
}
