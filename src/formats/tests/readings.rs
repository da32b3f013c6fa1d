use super::*;
use crate::field::{Grid, Property, Site, Unit, Well, WellKind};
use crate::formats::readings::{DateOrder, Measure, Place, Row, Table, TableOptions, Tag, parse};

pub(super) fn site() -> Site {
    let properties = vec![
        Property::new("pressure", Some(Unit::Bar)),
        Property::new("oil_saturation", Some(Unit::Fraction)),
    ];
    let wells = [("P-1", None), ("P2", None), ("Скв3", None), ("I1", Some(WellKind::Injector))]
        .map(|(name, kind)| Well::new(name, kind, vec![Cell::flat(0, 0)]).unwrap());
    Site::new(Grid::full(&[1, 1]).unwrap(), properties, wells.into())
        .unwrap()
        .starting(Some(jiff::civil::date(2020, 1, 1)))
}

/// The live readings in the site's units, such as `30: P-1 p 121.5, P2 oil_rate 60 since 29`.
pub(super) fn summary(table: &Table) -> Vec<String> {
    let site = site();
    let row = |row: &Row| {
        let live = row.readings.iter().map(|reading| {
            let well = match reading.place {
                Place::Well(at) => site.wells()[at].name.clone(),
                Place::UnknownWell(at) => format!("?{}", table.unknown_wells[at].name),
                Place::Cell(_) => unreachable!(),
            };
            let name = reading.measure.name(&site);
            let name = if let Measure::Property(_) = reading.measure { &name[..1] } else { name };
            let unit =
                reading.unit.map(|unit| reading.measure.conversion_from(&site, unit).unwrap());
            let value = unit.map_or(reading.value, |unit| unit.apply(reading.value));
            let noise = reading.noise.map_or(String::new(), |noise| format!("±{}", noise as f32));
            let noise_unit = reading.noise_unit.map_or(String::new(), |unit| format!(" {unit}"));
            let since =
                reading.since.map_or(String::new(), |since| format!(" since {}", since as f32));
            format!("{well} {name} {}{noise}{noise_unit}{since}", value as f32)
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
        "Gauges;Q1\n\nDate;p_1_Pressure [kPa];So P-1 (%);WBP:P2\n31.01.2020;12.150,0;62;130\n;;;\n01.02.2020 12:00;12000;-999,25;131\n",
        "Time (h)\tP-1.pressure\tP-1:soil\tP2_pressure_MPa\n720\t121.5 bar\t62%\t13\n756\t120\tNaN\t13.1\n",
        "day,P-1,,P2\n,pressure,soil,pressure\nd,bar,-,MPa\n30,121.5,0.62,13\n31.5,120,#N/A,13.1\n",
        ",P-1 pressure,P-1 soil,P2 (bar)\n2020-01-31,121.5,0.62,130\n2020-02-01T13:00+01:00,120,,131\n",
        "time,well,property,value\n30,P-1,pressure,121.5\n31.5,P-1,pressure,120\n30,P-1,oil_saturation,0.62\n30,P2,pressure,130\n31.5,P2,pressure,131\n",
        "Well,Date,Time,Variable,Reading,Unit\np-1,1/31/2020,0:00,Press,12.15,MPa\nP-1,,,Soil,62,%\nP2,,,pres,130,\nP-1,2/1/2020,12:00 PM,P,120,bar\nP2,2/1/2020,12:00 PM,P,131,bar\n",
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
        ("", &["the table is empty"][..]),
        (" \n,,\n", &["the table is empty"]),
        ("time,P2 pressure1,130.52,131", &["--data-binary"]),
        ("1,2,3\n", &["\"1,2,3\"", "time,P-1 pressure"]),
        ("time,P2 pressure\n", &["no readings"]),
        ("well,property,value\nP2,presure,1", &["line 2", "did you mean \"pressure\""]),
        ("well,pressure\nP2,1\nP2,2", &["line 3", "line 2"]),
        ("time,P2 pressure\n1,121,5", &["line 2 has 3 cells"]),
        ("time,P2 pressure\n1,high", &["line 2", "\"P2 pressure\"", "\"high\""]),
        ("time,P2 pressure\n1,1e999", &["not a finite number"]),
        ("time,P2 pressure\n1,13o.5", &["line 2", "not a finite number"]),
        ("time,P2 pressure (pounds)\n1,2", &["unknown unit \"pounds\""]),
        ("date,P2 pressure\n2020-01-02 06:00 CST,2", &["\"CST\"", "several time zones"]),
        ("date,P2.PT101.PV\n2020-01-02,2", &["P2.PT101.PV", "monitor", "tags"]),
        ("date,tag,value\n2020-01-02,P2.PT101.PV,2", &["P2.PT101.PV", "monitor", "tags"]),
        ("time,P2 soil (bar)\n1,2", &["cannot be converted"]),
        ("time;P2 pressure\n1;2.456", &["2.456", "set decimal"]),
        ("time (ft),P2 pressure\n1,2", &["time (ft)"]),
        ("time,pressure\n1,2", &["no well"]),
    ] {
        assert_says(&read(text).expect_err(text).to_string(), phrases);
    }
}

/// Asserts the readings of each table, and one warning for each of its phrases.
#[track_caller]
pub(super) fn check(options: &TableOptions, cases: &[(&str, &str, &[&str])]) {
    let mut wrong = Vec::new();
    for &(text, expected, phrases) in cases {
        let table = parse(text.as_bytes(), &site(), options);
        let found = table.map(|table| (summary(&table).join("; "), table.warnings));
        let is_right = found.as_ref().is_ok_and(|(readings, warnings)| {
            let says = |phrase: &&str| warnings.iter().any(|warning| warning.contains(phrase));
            readings == expected && warnings.len() == phrases.len() && phrases.iter().all(says)
        });
        wrong.extend(
            (!is_right).then(|| format!("{text}\ngives {found:?}\nnot {expected} {phrases:?}")),
        );
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
}

#[test]
fn a_time_is_found_under_any_title() {
    let two = "31: P2 p 130; 60: P2 p 131";
    check(
        &TableOptions::default(),
        &[
            ("Well,Test date,Pressure\nP2,2020-02-01,130\nP2,2020-03-01,131", two, &[]),
            ("Brønn,Målt,Pressure\nP2,01-Feb-20,130\nP2,01-Mar-20,131", two, &[]),
            ("Wellbore name,Date,Pressure\nP2,2020-02-01,130\nP2,2020-03-01,131", two, &[]),
            ("Month,Well,Pressure\n2020-02,P2,130\n2020-03,P2,131", two, &[]),
            ("Prod month,Well,Pressure\nFeb 2020,P2,130\nMar 2020,P2,131", two, &[]),
            ("Period,Well,Pressure\n202002,P2,130\n202003,P2,131", two, &[]),
            ("Read,Well,Pressure\n20200201,P2,130\n20200301,P2,131", two, &[]),
            ("ts,Well,Pressure\n1580515200,P2,130\n1583020800,P2,131", two, &["Unix"]),
            ("Date,Well,Pressure\n737822,P2,130\n737851,P2,131", two, &["datenums"]),
            ("Weeks,Well,Pressure\n2,P2,130", "14: P2 p 130", &[]),
            ("Of,P2 p\n2020-Q1,130\nQ2 2020,131", "0: P2 p 130; 91: P2 p 131", &[]),
            ("Week,P2 p\n2020-W02,130", "5: P2 p 130", &[]),
            ("Month,Well,Pressure\nFeb-20,P2,130\nMar-20,P2,131", two, &[]),
            ("Month,Well,Pressure\n202002,P2,130\n202003,P2,131", two, &[]),
            ("Year,Month,P2 pressure\n2020,Feb,130\n2020,3,131", two, &[]),
            ("Year,P2 pressure\n2020,130\n2021,131", "0: P2 p 130; 366: P2 p 131", &[]),
            ("P2 pressure,Sample time (h)\n130,744\n131,1440", two, &[]),
            ("Survey date,P2 pressure\n43862,130\n43891,131", two, &["1899-12-30"]),
            ("time (days since 2020-02-01),P2 pressure\n0,130\n29,131", two, &["dates are used"]),
            (
                "Spud,Well,Tested,Pressure\n2001-01-01,P2,2020-02-01,130\n2001-01-01,P2,2020-03-01,131",
                two,
                &["\"Spud\""],
            ),
            (
                "day,Calibrated,Well,Pressure\n31,2001-01-01,P2,130\n60,2001-01-01,P2,131",
                two,
                &["\"Calibrated\""],
            ),
            ("Code,Well,Pressure\nNO 15/9-F-11,P2,130", "-: P2 p 130", &["Code"]),
            ("Downtime,Down time,P2 pressure\n3,3,130", "-: P2 p 130", &["Down time"]),
            ("Dag,Klokke,P2 pressure\n2020-01-02 00:00:00,06:00,130", "1.25: P2 p 130", &[]),
            ("Date,Hour,P2 pressure\n2020-01-02,6,130", "1.25: P2 p 130", &[]),
            (
                "Time,P-1 pressure,Time,P2 pressure\n2020-01-02,120,2020-01-03,130\n2020-01-03,121,,",
                "1: P-1 p 120; 2: P-1 p 121, P2 p 130",
                &[],
            ),
        ],
    );
}

#[test]
fn zones_count_from_the_cell_the_title_or_the_option() {
    let (winter, summer) = ("1.25: P2 p 130", "182.25: P2 p 130");
    check(
        &TableOptions::default(),
        &[
            ("Timestamp (UTC+3),P2 pressure\n2020-01-02 09:00,130", winter, &[]),
            ("Time [GMT -05:30],P2 pressure\n2020-01-02 00:30,130", winter, &[]),
            ("timestamp_cet,P2 pressure\n2020-01-02 07:00,130", winter, &[]),
            ("Date,Time (America/New_York),P2 pressure\n2020-07-01,02:00,130", summer, &[]),
            ("Timestamp (UTC+3),P2 pressure\n2020-01-02T06:00:00Z,130", winter, &[]),
            ("Timestamp (Moscow time),P2 pressure\n2020-01-02 09:00,130", winter, &[]),
            ("Time (Central European Time),P2 pressure\n2020-07-01 08:00,130", summer, &[]),
            ("Timestamp (logged),P2 pressure\n2020-01-02 06:00,130", winter, &[]),
            ("Logged,P2 pressure\nThu Jan 02 07:00:00 CET 2020,130", winter, &[]),
            ("Logged,P2 pressure\n02JAN2020:06:00:00,130", winter, &[]),
            ("Logged,P2 pressure\n02-JAN-20 06.00.00.000000 AM,130", winter, &[]),
            ("Logged,P2 pressure\n20200102060000,130", winter, &[]),
            ("date,P2 pressure\n2020-07-01 08:00:00 CEST,130", summer, &[]),
            ("when,P2 pressure\n13/01/2020 1:00 PM PST,130", "12.875: P2 p 130", &[]),
            ("date,tz,P2 pressure\n2020-07-01 08:00,Europe/Oslo,130", summer, &[]),
        ],
    );
    check(
        &TableOptions { zone: Some("America/Chicago".into()), ..TableOptions::default() },
        &[
            ("date,P2 pressure\n2020-07-01 01:00,130", summer, &[]),
            ("date,P2 pressure\n2020-01-02 00:00 CST,130", winter, &[]),
            ("date,P2 pressure\n1577944800,130", winter, &["Unix time"]),
        ],
    );
}

#[test]
fn readings_seconds_apart_are_one_snapshot_until_a_gauge_repeats() {
    check(
        &TableOptions::default(),
        &[
            (
                "Timestamp,Well,Pressure\n2020-01-02 06:00:30,P-1,120\n2020-01-02 06:00:00,P2,130\n2020-01-02 06:01:10,Скв3,140",
                "1.25: P2 p 130, P-1 p 120, Скв3 p 140",
                &[],
            ),
            (
                "date,P-1 p,P2 p\n2020-01-01 23:59:33,120,\n2020-01-01 23:59:40,,130\n2020-01-02,121,\n2020-01-02 00:00:05,,131",
                "0.9996875: P-1 p 120, P2 p 130; 1: P-1 p 121, P2 p 131",
                &[],
            ),
            (
                "date,well,p\n2020-01-02 00:00,P-1,120\n2020-01-02 06:00,P2,130",
                "1: P-1 p 120; 1.25: P2 p 130",
                &[],
            ),
        ],
    );
}

#[test]
fn a_gauge_is_down_where_the_historian_says_so() {
    let (one, both) = ("-: P-1 p 120", "-: P-1 p 120, P2 p 130");
    check(
        &TableOptions::default(),
        &[
            ("Well,Pressure,Quality\nP-1,120,Good\nP2,130,Bad", one, &["\"Bad\" on line 3"]),
            (
                "Well,Pressure,Status\nP-1,120,GoodLocalOverride\nP2,130,UncertainLastUsableValue",
                one,
                &["as bad"],
            ),
            ("Well,Pressure,OPC quality\nP-1,120,192\nP2,130,0", one, &["as bad"]),
            ("Well,Pressure,StatusCode\nP-1,120,0\nP2,130,0x80310000", one, &["as bad"]),
            ("Well,Pressure,IsGood,Questionable\nP-1,120,1,False\nP2,130,1,True", one, &["as bad"]),
            ("Well,Pressure,Status\nP-1,120,Producing\nP2,130,Shut-in", both, &[]),
            ("Well,Pressure,Flag\nP-1,120,0\nP2,130,1", both, &["not understood"]),
            ("P-1 p,P2 p,P2 quality,P-1 quality\n120,130,Comm Fail,OK", one, &["as bad"]),
            ("Well,Pressure,PV_Q\nP-1,120,Good\nP2,130,Bad", one, &["as bad"]),
            ("Well,Pressure,Quality\nP-1,120,G\nP2,130,Out of service", one, &["as bad"]),
            ("P-1 p,P-1_Q,P2 p,P2_Q\n120,Good,130,Bad", one, &["as bad"]),
            ("P-1 p,P2 p,P2 so\n120,-1,3.4E+38", one, &["0 or less", "placeholder"]),
            ("P-1 p,Status,P2 p,Status\n120,Good,130,Bad", one, &["as bad"]),
            ("P-1 p,P2 p\n120,I/O Timeout", one, &["\"I/O Timeout\" on line 2 in column \"P2 p\""]),
            ("P-1 p,P2 p\n120,[-11059] No Good Data For Calculation", one, &["no number"]),
            (
                "P-1 p,P2 p,P2 bhp (barg),P2 so\n120,0,0.0,0",
                "-: P-1 p 120, P2 o 0",
                &["pressures are 0"],
            ),
        ],
    );
}

#[test]
fn quantities_are_read_in_every_layout() {
    let expected = "14: P-1 bhp 120, P-1 oil_rate 500, P2 bhp 130";
    check(
        &TableOptions::default(),
        &[
            ("DATE,WBHP:P-1,WOPR:P-1,WBHP:P2\n2020-01-15,120,500,130", expected, &[]),
            (
                "DATE,WBHP,WBHP,WOPR\n,BARSA,BARSA,SM3/DAY\n,P-1,P2,P-1\n15-JAN-2020,120,130,500",
                expected,
                &[],
            ),
            (
                "TIME\tWBHP\tWOPR\tWBHP\n\tP-1\tP-1\tP2\nDAYS\tMPa\tm3/d\tkPa\n14\t12\t500\t13000",
                expected,
                &[],
            ),
            (
                "well,P-1,,P2\nquantity,bhp,oil_rate,bhp\ndate,,,\n2020-01-15,120,500,130",
                expected,
                &[],
            ),
            (
                "DATE;VECTOR;VALUE\n2020-01-15;WBHP:P-1;120\n2020-01-15;WOPR:P-1;500\n2020-01-15;WBHP:P2;130",
                expected,
                &[],
            ),
            (
                "day,key,value\n14,WBHP:P-1,120\n14,WOPRH:P-1,500\n14,WBHP:P2,130\n14,FOPT,9",
                expected,
                &["FOPT"],
            ),
            (
                "day,well,property,value,unit\n14,P-1,bhp,120,bar\n14,P-1,oil,0.5,kSm3/d\n14,P2,WBHP,130,",
                expected,
                &[],
            ),
            (
                "day,well,BHP bar(a),Oil rate Sm3/d,Oil YTD\n14,P-1,120,500,9\n14,P2,130,,",
                expected,
                &["Oil YTD"],
            ),
            (
                "day,P-1 bhp,P-1 qo,P2 bhp,Oil rate,P2 oil (t)\n14,120,500 Sm3/d,130,9,9",
                expected,
                &["\"Oil rate\", \"P2 oil (t)\""],
            ),
            ("day,vector,value,error\n14,WBHP:P2,130,2", "14: P2 bhp 130±2", &[]),
            (
                "day,P2 p (barg),P2 THP psig,P2 water cut %\n1,130,145.0377,25",
                "1: P2 p 131.01324, P2 thp 11.0132475, P2 water_cut 0.25",
                &[],
            ),
            (
                "day,well,GOR (m3/m3),WGIR (MMscfd)\n1,P2,90,1",
                "1: P2 gas_oil_ratio 90, P2 gas_injection_rate 28316.846",
                &[],
            ),
        ],
    );
}

#[test]
fn a_name_is_matched_loosely_where_only_one_well_fits() {
    check(
        &TableOptions { property: Some("pressure".into()), ..TableOptions::default() },
        &[
            ("P01,p_002,Well Скв-03\n120,130,140", "-: P-1 p 120, P2 p 130, Скв3 p 140", &[]),
            ("P2,P-9,P10 pressure\n130,1,2", "-: P2 p 130, ?P-9 p 1, ?P10 p 2", &[]),
            ("well,value\nP2,130\nP20,1", "-: P2 p 130, ?P20 p 1", &[]),
            ("P2,Separator pressure\n130,9", "-: P2 p 130", &["Separator"]),
        ],
    );
    let wells = ["P1", "P01", "1-11", "11-1"]
        .map(|name| Well::new(name, None, vec![Cell::flat(0, 0)]).unwrap());
    let site =
        Site::new(Grid::full(&[1, 1]).unwrap(), site().properties().into(), wells.into()).unwrap();
    let text = b"well,pressure\np-01,1\n11_01,2\nP001,3\n111,4";
    let table = parse(text, &site, &TableOptions::default()).unwrap();
    let places: Vec<Place> = table.snapshots[0].readings.iter().map(|one| one.place).collect();
    assert_eq!(
        places,
        [Place::Well(1), Place::Well(3), Place::UnknownWell(0), Place::UnknownWell(1)]
    );
}

#[test]
fn a_monitor_maps_tags_and_passes_over_the_unknown() {
    let tag = |name: &str, well: &str, unit| {
        (name.into(), Tag { well: well.into(), quantity: "WBHP".into(), unit })
    };
    let tags = vec![tag("P2.PT101.PV", "P2", Some(Unit::MPa)), tag("21-PT-7", "P9", None)];
    let expected = "1: P2 bhp 130, ?P9 bhp 120";
    let near = &["\"P2.PT102.PV\" (did you mean \"P2.PT101.PV\"?)"];
    check(
        &TableOptions { monitor: Some(tags), ..TableOptions::default() },
        &[
            ("time,P2.PT101.PV,21-PT-7,P2.PT102.PV\n1,13,120,9", expected, near),
            (
                "time,Point,value\n1,\\\\pi\\p2.pt101.pv,13\n1,21-PT-7,120\n1,P2.PT102.PV,9",
                expected,
                near,
            ),
            (
                "time,tag,value\n1,P2.PT101.PV,12\n1,21-PT-7,120\n1,P2.PT101.PV,13",
                expected,
                &["is 13 here, but 12 on line 2"],
            ),
            (
                "time,P2.PT101.PV (bar),21-PT-7,21-PT-7 status\n1,130,120,Bad",
                "1: P2 bhp 130",
                &["as bad"],
            ),
            ("time,P2.PT102.PV\n1,9", "", near),
            (
                "date,well,bhp\n2020-01-01 23:59:33,P2,130\n2020-01-02,P-1,120",
                "0.9996875: P2 bhp 130; 1: P-1 bhp 120",
                &[],
            ),
        ],
    );
    check(
        &TableOptions { monitor: Some(Vec::new()), ..TableOptions::default() },
        &[("time,P2.PT102.PV\n1,9", "", &["not among the monitor's tags"])],
    );
}
