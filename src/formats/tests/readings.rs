use super::*;
use crate::field::{Grid, Property, Site, Unit, Well};
use crate::formats::readings::{DateOrder, Table, TableOptions, parse};

fn site() -> Site {
    let properties = vec![
        Property::new("pressure", Some(Unit::Bar)),
        Property::new("oil_saturation", Some(Unit::Fraction)),
    ];
    let wells =
        ["P-1", "P2", "Скв3"].map(|name| Well::new(name, None, vec![Cell::flat(0, 0)]).unwrap());
    Site::new(Grid::full(&[1, 1]).unwrap(), properties, wells.into())
        .unwrap()
        .starting(Some(jiff::civil::date(2020, 1, 1)))
}

/// The live readings in the site's units, such as `30: P-1 p 121.5, P2 o 0.62`.
fn summary(table: &Table) -> Vec<String> {
    let site = site();
    let row = |row: &crate::formats::readings::Row| {
        let live = row.readings.iter().filter_map(|reading| {
            let property = &site.properties()[site.property(&reading.property).unwrap()];
            let value =
                reading.value? / reading.unit.map_or(1.0, |unit| property.factor_to(unit).unwrap());
            Some(format!("{} {} {}", reading.well, &property.name[..1], value as f32))
        });
        format!(
            "{}: {}",
            row.time.map_or("-".into(), |time| time.to_string()),
            live.collect::<Vec<_>>().join(", ")
        )
    };
    table.snapshots.iter().map(row).collect()
}

fn read(text: impl AsRef<[u8]>) -> Result<Table> {
    parse(text.as_ref(), &site(), &TableOptions::default())
}

#[test]
fn every_layout_gives_the_same_readings() {
    for text in [
        "time,P-1 pressure,P-1 oil_saturation,P2 pressure\n30,121.5,0.62,130\n31.5,120,,131\n",
        "Gauges;Q1\n\nDate;p_1_Pressure [kPa];So P-1 (%);WBHP:P2\n31.01.2020;12.150,0;62;130\n;;;\n01.02.2020 12:00;12000;-999,25;131\n",
        "Time (h)\tP-1.pressure\tP-1:soil\tP2_pressure_MPa\n720\t121.5 bar\t62%\t13\n756\t120\tNaN\t13.1\n",
        "day,P-1,,P2\n,pressure,soil,pressure\nd,bar,-,MPa\n30,121.5,0.62,13\n31.5,120,#N/A,13.1\n",
        ",P-1 pressure,P-1 soil,P2 (bar)\n2020-01-31,121.5,0.62,130\n2020-02-01T13:00+01:00,120,,131\n",
        "time,well,property,value\n30,P-1,pressure,121.5\n31.5,P-1,pressure,120\n30,P-1,oil_saturation,0.62\n30,P2,pressure,130\n31.5,P2,pressure,131\n",
        "Well,Date,Time,Variable,Reading,Unit\np-1,1/31/2020,0:00,BHP,12.15,MPa\nP-1,,,Soil,62,%\nP2,,,bhp,130,\nP-1,2/1/2020,12:00 PM,P,120,bar\nP2,2/1/2020,12:00 PM,P,131,bar\n",
        "time|well|pressure (bar)|oil saturation\n30|P-1|121.5|0.62\n30|P2|130\n31.5|P-1|120|\n31.5|P2|131|null\n",
        "t tag value\n30 P-1.p 121.5\n30 P-1.so 0.62\n30 P2.p 130\nt tag value\n31.5 P-1.p 120\n31.5 P2.p 131\n",
    ] {
        let table = read(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(
            summary(&table),
            ["30: P-1 p 121.5, P-1 o 0.62, P2 p 130", "31.5: P-1 p 120, P2 p 131"],
            "{text}"
        );
        assert!(table.warnings.is_empty(), "{text}: {:?}", table.warnings);
    }
}

#[test]
fn a_date_is_never_taken_for_a_count_of_days() {
    for (columns, cells) in [
        ("year,month,day", "2020,3,1"),
        ("time", "20200301"),
        ("time", "1583020800"),
        ("day,date", "1,2020-03-01"),
    ] {
        let table = read(format!("{columns},P2 pressure\n{cells},130")).unwrap();
        assert_eq!(summary(&table), ["60: P2 p 130"], "{cells}");
    }
}

#[test]
fn the_sites_wells_tell_the_code_page() {
    let bytes = encoding_rs::WINDOWS_1251.encode("well;pressure\nСкв3;121,5\n").0;
    assert_eq!(summary(&read(bytes).unwrap()), ["-: Скв3 p 121.5"]);
}

#[test]
fn a_missing_time_is_reported_and_a_vast_table_refused() {
    let table = read("time,well,pressure （bar）\n1,P2,130\nNaN,P-1,120\n").unwrap();
    assert_eq!(summary(&table), ["1: P2 p 130", "-: P-1 p 120"]);
    assert_eq!(table.warnings, ["these lines have no time: 3"]);
    assert!(matches!(read(",".repeat(5_000_000)), Err(Error::TooLarge(_))));
}

#[test]
fn options_settle_what_the_error_names() {
    let text = b"date,P-1,P2\n01/02/2020,120,130\n";
    let mut options = TableOptions::default();
    assert_says(
        &parse(text, &site(), &options).unwrap_err().to_string(),
        &["line 2", "01/02/2020", "date_order"],
    );
    options.date_order = Some(DateOrder::Dmy);
    assert_says(
        &parse(text, &site(), &options).unwrap_err().to_string(),
        &["\"P-1\"", "set property"],
    );
    options.property = Some("pressure".into());
    assert_eq!(summary(&parse(text, &site(), &options).unwrap()), ["31: P-1 p 120, P2 p 130"]);
}

#[test]
fn what_is_passed_over_is_reported() {
    let text = "date,P2 pressure,P2 temperature,note\n43861,130,80,fine\n43862,,,shut in\nTotal,130\nExported on Monday\n";
    let table = read(text).unwrap();
    assert_eq!(summary(&table), ["30: P2 p 130"]);
    assert_says(
        &table.warnings.join("\n"),
        &["\"P2 temperature\", \"note\"", "below the table", "1899-12-30", "no snapshot: 3"],
    );
    let undated = parse(text.as_bytes(), &site().starting(None), &TableOptions::default()).unwrap();
    assert_eq!(summary(&undated), ["-: P2 p 130"]);
    assert_says(&undated.warnings.join("\n"), &["start_date"]);
}

#[test]
fn a_wrong_table_says_where() {
    for (text, phrases) in [
        ("", &["no row names"][..]),
        ("1,2,3\n", &["\"1,2,3\"", "time,P-1 pressure"]),
        ("time,P2 pressure\n", &["no readings"]),
        ("time,P2 pressure,P9 pressure\n1,2,3", &["unknown well \"P9\""]),
        ("time,P9 pressure\n1,2", &["unknown well \"P9\""]),
        ("well,pressure\nP2,1\nP9,2", &["line 3", "unknown well \"P9\""]),
        ("well,property,value\nP2,presure,1", &["line 2", "did you mean \"pressure\""]),
        ("well,pressure\nP2,1\nP2,2", &["line 3", "line 2"]),
        ("time,P2 pressure\n1,121,5", &["line 2 has 3 cells"]),
        ("time,P2 pressure\n1,high", &["line 2", "\"P2 pressure\"", "\"high\""]),
        ("time,P2 pressure\n1,1e999", &["not a finite number"]),
        ("time,P2 pressure (psig)\n1,2", &["psig", "absolute"]),
        ("time,P2 soil (bar)\n1,2", &["cannot be converted"]),
        ("time;P2 pressure\n1;2.456", &["2.456", "set decimal"]),
        ("time (ft),P2 pressure\n1,2", &["time (ft)"]),
        ("time,pressure\n1,2", &["no well"]),
    ] {
        assert_says(&read(text).expect_err(text).to_string(), phrases);
    }
}
