//! The parsers, for the targets in `fuzz/`. Each takes any bytes, and panics only on a fault of ours.

use super::context::ReadContext;
use super::surveys::MapOptions;
use super::{InputFile, ReadOptions, calendar, read_dataset, text, time};
use crate::field::{Cell, Geometry, Grid, Property, Site, Unit, Well};
use crate::method::survey::MapValues;
use crate::{Error, Progress};

const LIMIT: u64 = 1 << 22;
/// Stands between the files of one input.
const DIVIDER: &[u8] = b"<file>";

fn site() -> Site {
    let properties = vec![
        Property::new("pressure", Some(Unit::Bar)),
        Property::new("oil_saturation", Some(Unit::Fraction)),
    ];
    let wells = ["P1", "P2", "007", "Ø-3"]
        .map(|name| Well::new(name, None, vec![Cell::flat(0, 0)]).unwrap());
    let site = Site::new(Grid::full(&[1, 1]).unwrap(), properties, wells.into()).unwrap();
    let geometry = Geometry::regular(site.grid(), [10.0; 3]).unwrap();
    site.with_geometry(geometry).unwrap().starting(Some(jiff::civil::date(2020, 1, 1)))
}

/// The input's length picks the options.
fn options(bytes: &[u8]) -> ReadOptions {
    let layers = ["all", "average", "0"][bytes.len() % 3].parse().unwrap();
    ReadOptions { layers, index_base: bytes.len() % 2, ..ReadOptions::default() }
}

/// Encodings, times and dates.
pub fn dates(bytes: &[u8]) {
    let Ok(text) = text::decode(bytes) else { return };
    assert!(time::parse(&text, &site()).map_or(true, f64::is_finite));
    drop(calendar::dates(&text.lines().enumerate().collect::<Vec<_>>(), None));
}

/// A table of readings.
pub fn readings(bytes: &[u8]) {
    drop(super::readings::parse(bytes, &site(), &Default::default()));
}

/// A survey's map: a table, an array or an IRAP surface.
pub fn surveys(bytes: &[u8]) {
    const MOST_POINTS: usize = 1000;
    let grid = Grid::new(&[3, 2], &[true, true, true, false, true, true]).unwrap();
    let site = Site::new(grid, vec![Property::new("pressure", None)], Vec::new()).unwrap();
    let index_base = [None, Some(0), Some(1)][bytes.len() % 3];
    let options = MapOptions { index_base, ..MapOptions::default() };
    match super::surveys::read(bytes, &site, &options, MOST_POINTS).map(|file| file.map) {
        Ok(MapValues::Columns(values)) => {
            assert_eq!(values.len(), site.grid().cells());
            assert!(!values.iter().any(|value| value.is_infinite()));
        }
        Ok(MapValues::Points(points)) => {
            assert!((1..=MOST_POINTS).contains(&points.len()));
            assert!(points.as_flattened().iter().all(|number| number.is_finite()));
        }
        Err(error) => assert!(!matches!(error, Error::Storage(_)), "{error}"),
    }
}

/// A wells file, placed on a flat grid and on a layered one.
pub fn wells(bytes: &[u8]) {
    let options = options(bytes);
    let context = ReadContext::new(&options, LIMIT);
    let Ok(listed) = super::wells::parse(bytes, &context) else { return };
    for shape in [&[4, 6][..], &[4, 3, 2]] {
        let grid = Grid::new(shape, &[[true, true, false]; 8].concat()).unwrap();
        if let Ok(wells) = super::wells::place_listed(&listed, &grid, &context) {
            Site::new(grid, vec![Property::new("pressure", None)], wells).unwrap();
        }
    }
}

/// A case: restart, grid and initial state, binary or formatted.
pub fn simulator(bytes: &[u8]) {
    upload(bytes, &["A.UNRST", "A.EGRID", "A.INIT", "B.X0001"]);
}

/// Summaries and a series table, after the arrays of two runs that they may join.
pub fn summary(bytes: &[u8]) {
    let array = |shape: &str, values: &[u8]| {
        let header = format!("{{'descr':'|u1','fortran_order':False,'shape':({shape},)}}");
        let length = (header.len() as u16).to_le_bytes();
        [b"\x93NUMPY\x01\0", &length[..], header.as_bytes(), values, DIVIDER].concat()
    };
    let files = [&array("2,1,1,2", &[9; 4]), &array("2", &[0, 20]), bytes].concat();
    let names = "pressure.npy time.npy run1.SMSPEC run1.UNSMRY run2.ESMRY series.csv";
    upload(&files, &Vec::from_iter(names.split(' ')));
}

/// NumPy arrays, and the rules for axes, masks and labels that HDF5 shares.
pub fn arrays(bytes: &[u8]) {
    upload(bytes, &["pressure.npy", "time.npy", "names.npy", "soil.npy", "actnum.npy", "porv.npy"]);
}

/// A zip, tar or gzip.
pub fn archive(bytes: &[u8]) {
    upload(bytes, &["runs"]);
}

fn upload(bytes: &[u8], names: &[&str]) {
    // libhdf5 is not ours to fuzz; the service runs it in a child process.
    if bytes.windows(4).any(|window| window == b"\x89HDF") {
        return;
    }
    let (folder, mut rest) = (tempfile::tempdir().unwrap(), Some(bytes));
    let save = |&name: &&str| {
        let all = rest?;
        let end = all.windows(DIVIDER.len()).position(|window| window == DIVIDER);
        rest = end.map(|end| &all[end + DIVIDER.len()..]);
        let path = folder.path().join(name);
        std::fs::write(&path, &all[..end.unwrap_or(all.len())]).unwrap();
        Some(InputFile { name: name.into(), path })
    };
    let files: Vec<InputFile> = names.iter().map_while(save).collect();
    let outcome =
        read_dataset(&files, None, &options(bytes), LIMIT, folder.path(), &Progress::default());
    assert!(!matches!(outcome, Err(Error::Storage(_))), "{outcome:?}");
}
