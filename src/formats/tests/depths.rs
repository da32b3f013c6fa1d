//! Readings at a depth.

use std::array::from_fn;

use super::assert_says;
use crate::Result;
use crate::field::{Cell, Geometry, Grid, LengthUnit, Property, Site, Unit, Well};
use crate::formats::readings::{Place, Table, TableOptions, parse};

/// Has three columns of four layers, 10 m thick, from 2000 m down. Layer 2 of the first column is
/// inactive. `V` is vertical and open in the top layer only, `D` is deviated, and `H` is horizontal.
fn site_without_geometry() -> Site {
    let mask: Vec<bool> = (0..12).map(|index| index != 2).collect();
    let well = |name: &str, cells: &[[usize; 2]]| {
        Well::new(name, None, cells.iter().map(|&[i, k]| Cell::layered(i, 0, k)).collect()).unwrap()
    };
    let wells =
        vec![well("V", &[[0, 0]]), well("D", &[[1, 0], [2, 1]]), well("H", &[[1, 3], [2, 3]])];
    let properties = vec![
        Property::new("pressure", Some(Unit::Bar)),
        Property::new("water_saturation", Some(Unit::Fraction)),
    ];
    let site = Site::new(Grid::new(&[3, 1, 4], &mask).unwrap(), properties, wells).unwrap();
    site.starting(Some(jiff::civil::date(2020, 1, 1)))
}

/// The same with its geometry, in which the cells dip, and the last column lies 2 m lower.
fn site(map_unit: LengthUnit) -> Site {
    let site = site_without_geometry();
    let corners = |position| {
        let Cell { i, layer, .. } = site.grid().active_cell(position);
        from_fn(|corner| {
            let [east, north, down] = [0, 1, 2].map(|axis| (corner >> axis & 1) as f64);
            let throw = if i == 2 { 2.0 } else { 0.0 };
            let depth = 2000.0 + 10.0 * (layer.unwrap() as f64 + down) + 8.0 * (north - 0.5);
            [100.0 * (i as f64 + east), 100.0 * north, depth + throw]
        })
    };
    let geometry = Geometry::new((0..11).map(corners), map_unit).unwrap();
    site.with_geometry(geometry).unwrap()
}

fn read(text: &str) -> Result<Table> {
    parse(text.as_bytes(), &site(LengthUnit::Metres), &TableOptions::default())
}

/// Returns each reading as its time, its place and its value.
fn readings(table: &Table) -> Vec<String> {
    let site = site_without_geometry();
    let mut found = Vec::new();
    for row in &table.snapshots {
        for reading in &row.readings {
            let place = match reading.place {
                Place::Cell(position) => site.grid().active_cell(position).to_string(),
                Place::Well(well) => site.wells()[well].name.clone(),
                Place::UnknownWell(_) => "?".into(),
            };
            found.push(format!("{} {place} {}", row.time.unwrap(), reading.value));
        }
    }
    found
}

#[test]
fn every_way_to_write_a_depth_finds_the_same_cells() {
    for text in [
        "date,well,tvd,pressure\n2020-01-31,V,2001,200\n2020-01-31,V,2035.5,203\n",
        "Date;Well;TVDSS [m];Formation pressure (bar)\n31.01.2020;V;-2001,0;200\n;V;-2.035,5;203\n",
        "time,well,True vertical depth (ft),pressure\n30,V,6565,200\n30,V,6678,203\n",
        "time,well,tvd_ft,property,value\n30,V,6565,pressure,200\n30,V,6678,pressure,203\n",
        "time,well,TVD,pressure\n30,V,6565 ft,200\n30,V,2035.5m,203\n",
        "time,well,TVD,pressure\ndays,,ft,bar\n30,V,6565,200\n30,V,6678,203\n",
        "time,well,TVD,pressure\n,,ft,\n30,V,6565,200\n30,V,6678,203\n",
        "time,well,MD,TVD,mTVDSS,pressure\n30,V,2400,2026,2001,200\n30,V,2450,2060,2035,203\n",
        "time,Depth (m TVDSS),V pressure\n30,2000,200\n30,2040,203\n",
    ] {
        let table = read(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(readings(&table), ["30 [0, 0, 0] 200", "30 [0, 0, 3] 203"], "{text}");
        assert!(table.warnings.is_empty(), "{text}: {:?}", table.warnings);
    }
}

#[test]
fn a_depth_without_a_unit_is_in_that_of_the_map() {
    let text = "time,well,tvd,pressure\n30,V,6600,200\n";
    let table = parse(text.as_bytes(), &site(LengthUnit::Feet), &TableOptions::default());
    assert_eq!(readings(&table.unwrap()), ["30 [0, 0, 1] 200"]);
    let error = read(text).unwrap_err().to_string();
    assert_says(&error, &["V at 6600 m on line 2", "from 2000.0 to 2040.0 m", "tvd (ft)"]);
}

#[test]
fn readings_in_one_cell_at_one_time_are_averaged() {
    let log = "time,well,depth,sw,error\n30,V,2011,0.25,0.02\n30,V,2019,0.75,0.04\n60,V,2019,1,\n";
    let table = read(log).unwrap();
    assert_eq!(readings(&table), ["30 [0, 0, 1] 0.5", "60 [0, 0, 1] 1"]);
    assert_eq!(table.snapshots[0].readings[0].noise, Some(0.03));
    assert_says(&table.warnings[0], &["\"depth\" is read as true vertical depth"]);

    let mixed = "time,well,tvd,pressure\n30,V,2011,200 bar\n30,V,2019,21 MPa\n";
    assert_eq!(readings(&read(mixed).unwrap()), ["30 [0, 0, 1] 205"]);
}

#[test]
fn a_deviated_well_is_followed_through_its_connections() {
    let table = read("time,well,tvd,pressure\n30,D,2005,1\n30,D,2015,2\n").unwrap();
    assert_eq!(readings(&table), ["30 [1, 0, 0] 1", "30 [2, 0, 1] 2"]);
    assert!(table.warnings.is_empty());

    let table = read("time,well,tvd,pressure\n30,D,2025,3\n30,H,2034,4\n").unwrap();
    assert_eq!(readings(&table), ["30 [1, 0, 3] 4", "30 [2, 0, 2] 3"]);
    assert_says(&table.warnings[0], &["no connection", "D at 2025 m on line 2"]);
    assert_says(&table.warnings[1], &["several cells", "H at 2034 m on line 3"]);
}

#[test]
fn a_depth_that_has_no_cell_is_named_and_passed_over() {
    let rows = "30,V,1990,1\n30,V,2005,2\n30,V,2025,3\n30,V,-999.25,4\n30,D,,5\n";
    let table = read(&format!("time,well,tvd,pressure\n{rows}")).unwrap();
    assert_eq!(readings(&table), ["30 D 5", "30 [0, 0, 0] 2"]);
    assert_says(&table.warnings[0], &["above or below", "V at 1990 m on line 2"]);
    assert_says(&table.warnings[1], &["between two active cells", "line 4"]);
    assert_says(&table.warnings[2], &["placeholder", "5"]);
    assert_says(&table.warnings[3], &["no depth", "6"]);
}

#[test]
fn a_depth_that_cannot_be_placed_is_refused() {
    for (title, well, depth, cause) in [
        ("MD (m)", "V", "2005", "measured depths"),
        ("DEPT", "V", "2005", "measured depths"),
        ("TVD RKB", "V", "2005", "rig floor"),
        ("tvd", "V", "900", "same datum"),
        ("tvd", "V", "deep", "line 2"),
        ("tvd", "X", "2005", "unknown well \"X\""),
    ] {
        let error = read(&format!("time,well,{title},pressure\n30,{well},{depth},200\n"));
        assert_says(&error.unwrap_err().to_string(), &[cause]);
    }
}

#[test]
fn a_well_quantity_stays_with_its_well() {
    let table = read("time,well,MD,bhp\n30,V,2400,200\n").unwrap();
    assert_eq!(readings(&table), ["30 V 200"]);
    assert_says(&table.warnings[0], &["passed over", "MD"]);
    let table = read("time,well,tvd,pressure,bhp\n30,V,2015,200,190\n").unwrap();
    assert_eq!(readings(&table), ["30 V 190", "30 [0, 0, 1] 200"]);
}

#[test]
fn without_a_geometry_only_one_depth_of_a_well_can_be_read() {
    let read = |rows: &str| {
        let text = format!("time,well,tvd,pressure\n{rows}");
        parse(text.as_bytes(), &site_without_geometry(), &TableOptions::default())
    };
    let table = read("30,V,2005,200\n60,V,2015,199\n").unwrap();
    assert_eq!(readings(&table), ["30 V 200", "60 V 199"]);
    assert_says(&table.warnings[0], &["no geometry"]);
    let error = read("30,V,2005,200\n30,V,2015,201\n").unwrap_err().to_string();
    assert_says(&error, &["line 3", "several depths", "no geometry", "EGRID"]);
}
