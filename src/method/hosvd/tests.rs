use std::borrow::Cow;

use proptest::prelude::*;
use serde_json::{Value, json};

use super::*;
use crate::field::Dataset;
use crate::method::Training;
use crate::method::segment::Frame;
use crate::method::synthetic::dataset;

/// A decomposed run, beside the whole scaled tensor `[time, property, i, j, (layer)]`.
struct Case {
    shape: Vec<usize>,
    values: Vec<f64>,
    /// The place in a step of `values` of each number of an atom.
    places: Vec<usize>,
    factors: Factors,
    atoms: Vec<f32>,
    relative_error: f64,
}

impl Case {
    fn new(data: &Dataset, training: Value) -> Self {
        let training: Training = serde_json::from_value(training).unwrap();
        let settings = training.resolve(&data.outline()).unwrap();
        let (segments, grid) = (Segment::all(data, &settings).unwrap(), data.site().grid());
        // A positive minimum keeps inactive zeros from scaling to zero.
        let scales =
            [Scale { minimum: 120.0, maximum: 260.0 }, Scale { minimum: 0.1, maximum: 0.9 }];
        let tensor = Tensor { segment: &segments[0], scales: &scales, inactive: settings.inactive };
        let zeros = settings.inactive == Inactive::Zeros;

        let mut values = Vec::new();
        for step in 0..segments[0].steps() {
            for (plane, scale) in data.field("run1", step).unwrap().properties().zip(scales) {
                let blank = if zeros { scale.apply(0.0) } else { 0.0 };
                values.extend(
                    plane.iter().map(|&v| if v.is_nan() { blank } else { scale.apply(v.into()) }),
                );
            }
        }
        let active = |at: &usize| grid.active().contains(&((at % grid.cells()) as u32));
        let (mut places, inactive): (Vec<_>, Vec<_>) = (0..2 * grid.cells()).partition(active);
        places.extend(inactive.into_iter().filter(|_| zeros));

        let factors = tensor.factors(&settings, &Progress::default()).unwrap();
        let mut atoms = vec![0.0; places.len() * factors.time.ncols()];
        let frame = Frame::new(data.site(), &settings).unwrap();
        let (run, progress) = (Cow::Borrowed(&data.runs()[0]), Progress::default());
        let relative_error = factors.atoms(&frame, run, &scales, &mut atoms, &progress).unwrap();
        let shape = [&[segments[0].steps(), 2], grid.shape()].concat();
        Self { shape, values, places, factors, atoms, relative_error }
    }

    /// Each truncated mode of `shape` with its factor.
    fn modes(&self) -> impl Iterator<Item = (usize, &Mat<f64>)> {
        let space = (2..).zip(&self.factors.space);
        space
            .filter_map(|(mode, factor)| Some((mode, factor.as_ref()?)))
            .chain([(0, &self.factors.time)])
    }

    /// The index in the tensor of an element of a mode's unfolding.
    fn index(&self, mode: usize, row: usize, column: usize) -> usize {
        let inner: usize = self.shape[mode + 1..].iter().product();
        (column / inner * self.shape[mode] + row) * inner + column % inner
    }

    fn unfold(&self, values: &[f64], mode: usize) -> Mat<f64> {
        let size = self.shape[mode];
        Mat::from_fn(size, values.len() / size, |row, column| values[self.index(mode, row, column)])
    }

    /// The textbook truncation, from the SVD of each unfolding.
    fn truncated(&self) -> Vec<f64> {
        let mut values = self.values.clone();
        for (mode, factor) in self.modes() {
            let svd = self.unfold(&self.values, mode).thin_svd().unwrap();
            let leading = svd.U().subcols(0, factor.ncols());
            let projected = leading * (leading.transpose() * self.unfold(&values, mode));
            for column in 0..projected.ncols() {
                for row in 0..projected.nrows() {
                    values[self.index(mode, row, column)] = projected[(row, column)];
                }
            }
        }
        values
    }

    /// The cells of a tensor that count, as an atom's numbers by steps.
    fn snapshots(&self, values: &[f64]) -> Mat<f64> {
        let step_length = values.len() / self.shape[0];
        Mat::from_fn(self.places.len(), self.shape[0], |row, step| {
            values[step * step_length + self.places[row]]
        })
    }

    /// The atoms times the time factor.
    fn approximation(&self) -> Mat<f64> {
        let (length, time) = (self.places.len(), &self.factors.time);
        Mat::from_fn(length, time.ncols(), |row, w| f64::from(self.atoms[w * length + row]))
            * time.transpose()
    }

    fn measured_error(&self) -> f64 {
        let truth = self.snapshots(&self.values);
        (self.approximation() - &truth).norm_l2() / truth.norm_l2()
    }
}

fn shapes() -> impl Strategy<Value = Vec<usize>> {
    (4..14usize, 4..14usize, prop::option::of(1..5usize))
        .prop_map(|(i, j, layers)| [i, j].into_iter().chain(layers).collect())
}

fn inactive() -> impl Strategy<Value = &'static str> {
    prop::sample::select(&["mask", "zeros"][..])
}

proptest! {
    #![proptest_config(crate::seeded(24))]

    #[test]
    fn it_is_the_textbook_hosvd_with_orthonormal_factors(
        shape in shapes(), ranks in prop::array::uniform4(1..6usize), steps in 2..12usize,
        inactive in inactive(), seed: u64,
    ) {
        let ranks = [&ranks[..shape.len()], &[2, ranks[3]]].concat();
        let case = Case::new(&dataset(&shape, 1, steps, seed), json!({"ranks": ranks, "inactive": inactive}));
        for (_, factor) in case.modes() {
            let identity = Mat::<f64>::identity(factor.ncols(), factor.ncols());
            prop_assert!((factor.transpose() * factor - identity).norm_max() < 1e-13);
        }
        prop_assert!((case.approximation() - case.snapshots(&case.truncated())).norm_max() < 1e-5);
        prop_assert!((case.relative_error - case.measured_error()).abs() < 1e-6);
    }

    #[test]
    fn the_error_bound_is_met(shape in shapes(), digits in 0.3..5.0, inactive in inactive(), seed: u64) {
        let (data, tolerance) = (dataset(&shape, 1, 14, seed), 0.1f64.powf(digits));
        let by_tolerance = Case::new(&data, json!({"tolerance": tolerance, "inactive": inactive}));
        prop_assert!(by_tolerance.measured_error() <= tolerance + 1e-7);
        let by_energy = Case::new(&data, json!({"energy": 1.0 - tolerance, "inactive": inactive}));
        prop_assert!(by_energy.measured_error().powi(2) <= tolerance);
        prop_assert!(by_energy.factors.time.ncols() <= by_tolerance.factors.time.ncols());
    }
}

#[test]
fn blocks_add_up_to_the_whole() {
    let case = Case::new(&dataset(&[41, 33], 1, 150, 1), json!({"ranks": [6, 5, 2, 4]}));
    assert!((case.approximation() - case.snapshots(&case.truncated())).norm_max() < 1e-5);
}

#[test]
fn the_smallest_eigenvalues_of_any_mode_go_first() {
    let spectra: [&[f64]; 3] = [&[90.0, 9.0, 1.0], &[], &[94.0, 4.0, 2.0]];
    assert_eq!(least_ranks(&spectra, 0.5), [3, 0, 3]);
    assert_eq!(least_ranks(&spectra, 7.0), [2, 0, 1]);
    assert_eq!(least_ranks(&spectra, 1e9), [1, 0, 1]);
}
