//! Small fields given by a formula, so that tests know every true value.

use std::sync::LazyLock;

use serde_json::{Map, Value, json};

pub const NI: usize = 12;
pub const NJ: usize = 9;
pub const CELLS: usize = NI * NJ;
pub const STEPS: usize = 20;
pub const WELLS: &[u8] = b"name,i,j,kind\nP1,2,2,producer\nP2,9,1,producer\nP3,5,5,producer\nI1,1,7,injector\nI2,10,7,injector\nI3,6,0,injector\n";
pub const WELL_CELLS: [(&str, usize, usize); 6] =
    [("P1", 2, 2), ("P2", 9, 1), ("P3", 5, 5), ("I1", 1, 7), ("I2", 10, 7), ("I3", 6, 0)];

/// Three runs, named run0 to run2, with a step every 30 days.
pub static SMALL: LazyLock<Vec<u8>> = LazyLock::new(|| file([3, NI, NJ, STEPS], truth));

/// Of full rank, so that a training takes long enough to be interrupted.
pub static SLOW: LazyLock<Vec<u8>> = LazyLock::new(|| {
    file([8, 64, 48, 48], |run, i, j, step| {
        let jitter = ((run * 7919 + i * i * 31 + j * j * 17 + step * step * (i + 3 * j + 1)) % 101)
            as f32
            / 100.0;
        [150.0 + 10.0 * jitter, 0.5 * jitter]
    })
});

/// Pressure and oil saturation; the corner `i + j < 2` is inactive, and holds zeros.
pub fn truth(run: usize, i: usize, j: usize, step: usize) -> [f32; 2] {
    if i + j < 2 {
        return [0.0; 2];
    }
    let (x, y, t) = (i as f32 / NI as f32, j as f32 / NJ as f32, step as f32 / STEPS as f32);
    let rate = 1.0 + 0.15 * run as f32;
    [
        200.0 - 40.0 * rate * t * x + 10.0 * t * t * (3.0 * y).sin(),
        0.8 - 0.3 * rate * t * y - 0.1 * t * t * x,
    ]
}

/// The true field in the layout of a binary answer.
pub fn field(run: usize, step: usize) -> Vec<f32> {
    let value = |at: usize| match (at % CELLS / NJ, at % NJ) {
        (i, j) if i + j < 2 => f32::NAN,
        (i, j) => truth(run, i, j, step)[at / CELLS],
    };
    (0..2 * CELLS).map(value).collect()
}

/// Every well's true readings, in the form `wells`.
pub fn readings(run: usize, step: usize) -> Value {
    let wells = WELL_CELLS.map(|(name, i, j)| {
        let [pressure, saturation] = truth(run, i, j, step);
        (name.to_owned(), json!({"pressure": pressure, "oil_saturation": saturation}))
    });
    Map::from_iter(wells).into()
}

/// An HDF5 file in the authors' layout, of the shape `[run, i, j, step]`.
pub fn file(shape: [usize; 4], value: impl Fn(usize, usize, usize, usize) -> [f32; 2]) -> Vec<u8> {
    hdf5_file(|file| write_runs(file, shape, value))
}

pub fn write_runs(
    file: &hdf5::File,
    shape: [usize; 4],
    value: impl Fn(usize, usize, usize, usize) -> [f32; 2],
) -> hdf5::Result<()> {
    let [runs, ni, nj, steps] = shape;
    for (property, name) in ["pressure", "soil"].into_iter().enumerate() {
        let at = |n: usize| {
            value(n / steps / nj / ni, n / steps / nj % ni, n / steps % nj, n % steps)[property]
        };
        let values: Vec<f32> = (0..runs * ni * nj * steps).map(at).collect();
        file.new_dataset::<f32>().shape(shape).create(name)?.write_raw(&values)?;
    }
    let names: Vec<hdf5::types::VarLenUnicode> =
        (0..runs).map(|run| format!("run{run}").parse().unwrap()).collect();
    file.new_dataset_builder().with_data(&names).create("names")?;
    let times: Vec<f64> = (0..steps).map(|step| 30.0 * step as f64).collect();
    file.new_dataset_builder().with_data(&times).create("time").map(drop)
}

/// The bytes of the HDF5 file that `fill` writes.
pub fn hdf5_file(fill: impl FnOnce(&hdf5::File) -> hdf5::Result<()>) -> Vec<u8> {
    let path = tempfile::NamedTempFile::new().unwrap();
    let file = hdf5::File::create(path.path()).unwrap();
    fill(&file).unwrap();
    file.close().unwrap();
    std::fs::read(path.path()).unwrap()
}
