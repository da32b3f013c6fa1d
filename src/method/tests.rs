use serde_json::json;

use super::synthetic::{dataset, read, train, well_gauges};
use super::*;

#[test]
fn wells_recover_a_training_snapshot() {
    for shape in [&[12, 9][..], &[8, 7, 3], &[4, 4]] {
        let data = dataset(shape, 2, 12, 1);
        let model = train(&data, json!({})).unwrap();
        let gauges = well_gauges(model.site());
        let readings = Readings::new(read(&data, 1, 7, &gauges), None);
        let layout = model.layout(&Design::new(1, Solver::Admm, gauges)).unwrap();
        let found = model.reconstruct(&layout, &readings, &Options::default()).unwrap();
        let truth = data.field("run2", 7).unwrap();
        let errors = found.field.values().iter().zip(truth.values()).map(|(a, b)| (a - b).abs());
        assert!(found.converged && errors.fold(0.0, f32::max) < 5.0);
    }
}
