//! The files of surveys.
//!
//! xtgeo 4.27 wrote the surfaces in `surfaces/`. Each `.csv` there lists the defined nodes of the
//! surface of its name, as xtgeo's `get_dataframe` places them.

use proptest::prelude::*;

use super::assert_says;
use crate::field::{Geometry, Grid, Property, Site, Unit};
use crate::formats::readings::Decimal;
use crate::formats::surveys::{self, MapOptions, SurveyFile};
use crate::method::survey::MapValues;
use crate::{Error, Result};

pub(super) const ASCII: &[u8] = include_bytes!("surfaces/turned.irap");
pub(super) const BINARY: &[u8] = include_bytes!("surfaces/turned.gri");
const MOST_POINTS: usize = 100;
const NAN: f64 = f64::NAN;

/// Has 3 by 2 cells of 50 m, of which `[0, 0]` is active and `[1, 1]` is not.
fn site() -> Site {
    let grid = Grid::new(&[3, 2], &[true, true, true, false, true, true]).unwrap();
    let geometry = Geometry::regular(&grid, [50.0; 3]).unwrap();
    let site = Site::new(grid, vec![Property::new("pressure", None)], Vec::new()).unwrap();
    site.with_geometry(geometry).unwrap()
}

fn read_with(bytes: impl AsRef<[u8]>, options: &MapOptions) -> Result<SurveyFile> {
    surveys::read(bytes.as_ref(), &site(), options, MOST_POINTS)
}

fn read(bytes: impl AsRef<[u8]>) -> Result<SurveyFile> {
    read_with(bytes, &MapOptions::default())
}

#[track_caller]
fn points(file: Result<SurveyFile>) -> Vec<[f64; 3]> {
    match file.unwrap().map {
        MapValues::Points(points) => points,
        MapValues::Columns(values) => panic!("{values:?} are no points"),
    }
}

#[track_caller]
fn assert_columns(file: Result<SurveyFile>, expected: [f64; 6]) {
    assert_eq!(format!("{:?}", file.unwrap().map), format!("Columns({expected:?})"));
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, words: &[&str]) {
    assert_says(&read(bytes).unwrap_err().to_string(), words);
}

fn npy(shape: &str, fortran_order: &str, values: &[f32]) -> Vec<u8> {
    let header = format!("{{'descr': '<f4', 'fortran_order': {fortran_order}, 'shape': {shape}}}");
    let mut bytes = b"\x93NUMPY\x01\0".to_vec();
    bytes.extend((header.len() as u16).to_le_bytes());
    bytes.extend(header.bytes());
    bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
    bytes
}

#[test]
fn irap_surfaces_lie_where_xtgeo_puts_them() {
    let flipped: [&[u8]; 2] =
        [include_bytes!("surfaces/flipped.irap"), include_bytes!("surfaces/flipped.gri")];
    for (files, nodes) in [
        ([ASCII, BINARY], include_str!("surfaces/turned.csv")),
        (flipped, include_str!("surfaces/flipped.csv")),
    ] {
        let cells = nodes.lines().skip(1).flat_map(|line| line.split(','));
        let expected: Vec<f64> = cells.map(|cell| cell.parse().unwrap()).collect();
        assert_eq!(expected.len(), 3 * 17);
        for file in files.into_iter().chain([nodes.as_bytes()]) {
            let found = points(read(file));
            assert_eq!(3 * found.len(), expected.len());
            for (found, expected) in found.as_flattened().iter().zip(&expected) {
                assert!((found - expected).abs() < 1e-4, "{found} for {expected}");
            }
        }
    }
}

#[test]
fn a_damaged_surface_is_refused() {
    for length in 8..BINARY.len() {
        assert!(matches!(read(&BINARY[..length]), Err(Error::Unreadable(_))), "{length}");
    }
    assert_refused(&ASCII[..ASCII.len() - 30], &["cut short", "for its 20 nodes"]);
    assert_refused([ASCII, b"0.5"].concat(), &["more values"]);
    assert_refused("-996 2 0 1\n0 1 0 1\n1 0 0 0\n0 0 0 0 0 0 0\n1 2", &["steps"]);
}

#[test]
fn too_many_points_are_refused_from_the_header_or_the_count_of_lines() {
    let header = "-996 900000 1 1\n0 1 0 1\n800000 0 0 0\n0 0 0 0 0 0 0\n".to_owned();
    let unread = format!("x,y,value\n1,2,3\n{}", "1,2,wrong\n".repeat(2000));
    for text in [header, unread, "10.5 20 1\n".repeat(MOST_POINTS + 1)] {
        let error = read(text).unwrap_err();
        assert!(matches!(error, Error::TooLarge(_)), "{error}");
        assert_says(&error.to_string(), &["limit of 100"]);
    }
    assert_eq!(points(read("10.5 20 1\n".repeat(MOST_POINTS))).len(), MOST_POINTS);
}

#[test]
fn every_layout_gives_the_same_points() {
    for text in [
        "x,y,value\n25,75.5,-0.125\n-996,10,0.5\n",
        "25 75.5 -0.125\r\n-996 10 0.5\r\n5 5 -999.25\r\n6 6 1e30\r\n7 7 9999900.0\r\n8 8\r\n",
        "   2.5e1 \t 75.50  -1.25E-01\n\n  -996.0 \t 10.00   5.00E-01\n",
        "25 75,5 -0,125\n-996 10 0,5\n",
        "Monitor 2024;;\n\nNorthing;Easting;dSo\n1;1;\n75,5;25;-0,125\n10;-996;0,5\n",
        "# x y oil saturation\n25 75.5 -0.125\n-996 10 0.5\n",
        "X (m) Y (m) Z\n25 75.5 -0.125\n-996 10 0.5\n",
        "x\ty\tz\tdSo\nm\tm\tm\t-\n25\t75.5\t2100\t-0.125\n-996\t10\t2101\t0.5\n1\t1\t2\tNaN\n",
        ",IX,JY,X_UTME,Y_UTMN,VALUES\n0,1,1,25,75.5,-0.125\n1,1,2,-996,10,0.5\n",
        "x, y, change, note\n25, 75.5, -0.125, near P1\n-996, 10, 0.5,\n",
        "# Unit in X and Y direction: m\nVERSION 1\nBEGIN HEADER\nX\nY\nZ\nEND HEADER\n25 75.5 -0.125\n-996 10 0.5\n",
    ] {
        let file = read(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert!(file.warnings.is_empty(), "{text}: {:?}", file.warnings);
        assert_eq!(points(Ok(file)), [[25.0, 75.5, -0.125], [-996.0, 10.0, 0.5]], "{text}");
    }
    assert_eq!(points(read("-996 10 0.5\n")), [[-996.0, 10.0, 0.5]]);
}

#[test]
fn titles_give_the_units() {
    let file = read("x (ft),y_ft,dP [psi]\n100,1000,14\n").unwrap();
    assert_eq!(file.unit, Some(Unit::Psi));
    assert_eq!(points(Ok(file)), [[30.48, 304.8, 14.0]]);
    assert_eq!(read("x,y,value\n1,2,14%\n").unwrap().unit, Some(Unit::Percent));
}

#[test]
fn options_settle_what_the_error_names() {
    let two = "x,y,dSo,dP\n1,2,3,4\n";
    assert_refused(two, &["\"dSo\", \"dP\"", "set column"]);
    let options = MapOptions { column: Some("dp".into()), ..MapOptions::default() };
    assert_eq!(points(read_with(two, &options)), [[1.0, 2.0, 4.0]]);

    let unclear = "x\ty\tvalue\n1\t2\t1,234\n";
    assert_refused(unclear, &["line 2", "set decimal"]);
    let options = MapOptions { decimal: Some(Decimal::Comma), ..MapOptions::default() };
    assert_eq!(points(read_with(unclear, &options)), [[1.0, 2.0, 1.234]]);

    let options = MapOptions { index_base: Some(1), ..MapOptions::default() };
    assert_refused("i,j,value\n1,1,5\n3,2,6\n", &["line 3", "set index_base to 1"]);
    assert_columns(read_with("i,j,value\n1,1,5\n3,2,6\n", &options), [5., NAN, NAN, NAN, NAN, 6.]);
    // Counted from 0, this cell is within the grid, but inactive.
    assert_refused("i,j,value\n1,1,5\n", &["inactive", "index_base"]);
}

#[test]
fn indices_count_from_zero_as_cells_do() {
    let expected = [NAN, 1.0, 2.0, NAN, NAN, NAN];
    assert_columns(read("i,j,value\n0,1,1\n1,0,2\n2,0,-999\n1.0,0.0,2\n"), expected);
    assert_columns(read("j i So\n1 0 1\n0 1 2\n"), expected);
    let untitled = read("0,1,1\n1,0,2\n");
    assert_says(&untitled.as_ref().unwrap().warnings[0], &["no header", "i and j"]);
    assert_columns(untitled, expected);
}

#[test]
fn a_table_that_could_be_misread_is_refused() {
    assert_refused("", &["empty"]);
    assert_refused("date,well,bhp\n2020-01-01,P1,200\n", &["no map is found", "x,y,value"]);
    assert_refused("value,lon,lat\n1,2,3\n", &["line 1", "does not name"]);
    assert_refused("1 1 25 75 0.5\n", &["5 columns"]);
    assert_refused("x,y,value\n1,2,3\n1,2,0,5\n", &["line 3", "4 cells"]);
    assert_refused("x y z value\n1 2 3 4\n1 2 4\n", &["line 3", "3 cells"]);
    assert_refused("x,y,value\n1,2,3\n1,2,high\n", &["line 3", "\"high\""]);
    assert_refused("x,y,value\n1,2,NaN\n", &["undefined"]);
    assert_refused("i,j,k,value\n0,0,0,1\n0,0,1,2\n", &["line 3", "one value for each"]);
    assert_refused("i,j,value\n0,2,1\n", &["swap"]);
    assert_refused("i,j,value\n25.5,75,1\n", &["title their columns x and y"]);
    assert_refused("1.5 2 3\n# \"open\n1.5 2 3\n", &["line 2", "quote"]);
}

#[test]
fn a_table_of_several_parts_keeps_its_rows_and_its_line_numbers() {
    let row = format!("1.5,2,3{}\n", " ".repeat(30_000));
    let text = format!("x,y,value\n{}", row.repeat(80));
    assert_eq!(points(read(&text)).len(), 80);
    let file = read(text + "\nx,y,value\nTotal,160,240\n").unwrap();
    assert_says(&file.warnings[0], &["passed over: 83, 84"]);
}

#[test]
fn an_array_is_read_in_either_order_and_must_fit_the_grid() {
    let expected = [1.0, 2.0, 3.0, NAN, NAN, 6.0];
    assert_columns(read(npy("(3, 2)", "False", &[1., 2., 3., f32::NAN, 1e30, 6.])), expected);
    assert_columns(read(npy("(3, 2, 1)", "True", &[1., 3., -999.25, 2., -9999., 6.])), expected);
    assert_refused(npy("(2, 3)", "False", &[0.0; 6]), &["[2, 3]", "[3, 2]", "transpose"]);
    assert_refused(npy("(90000, 90000)", "False", &[]), &["shape"]);
    assert_refused(npy("(3, 2)", "False", &[0.0; 5]), &["cut short"]);
}

proptest! {
    #![proptest_config(crate::seeded(64))]

    #[test]
    fn written_points_are_read_back(
        written in prop::collection::vec([10.0..1e7, -1e7..1e7, -900.0..900.0], 1..20),
        delimiter in prop::sample::select(vec![",", ";", "\t", "|", " ", "   ", ", "]),
        has_header: bool,
    ) {
        let mut text = if has_header { ["x", "y", "value\n"].join(delimiter) } else { String::new() };
        for point in &written {
            text += &(point.map(|number: f64| number.to_string()).join(delimiter) + "\n");
        }
        prop_assert_eq!(points(read(text)), written);
    }
}
