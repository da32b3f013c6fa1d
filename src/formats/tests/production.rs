//! Production tables. Day 0 is 2020-01-01, so March runs from day 60 to day 91.

use proptest::prelude::*;

use super::assert_says;
use super::readings::{check, site, summary};
use crate::formats::readings::{Measure, Period, Stamp, TableOptions, parse};

const MARCH: &str = "91: P2 oil_rate 10 since 60";
const MARCH_AND_APRIL: &str = "91: P2 oil_rate 10 since 60; 121: P2 oil_rate 20 since 91";
const MONTHS: &[&str] = &["a month's"];

fn plain() -> TableOptions {
    TableOptions::default()
}

fn for_monitor() -> TableOptions {
    TableOptions { monitor: Some(Vec::new()), ..plain() }
}

fn covering(period: Period, stamp: Option<Stamp>) -> TableOptions {
    TableOptions { period: Some(period), stamp, ..plain() }
}

#[track_caller]
fn assert_refused(options: &TableOptions, cases: &[(&str, &[&str])]) {
    for (text, phrases) in cases {
        let table = parse(text.as_bytes(), &site(), options).map(|table| summary(&table));
        assert_says(&table.expect_err(text).to_string(), phrases);
    }
}

#[test]
fn a_months_volume_covers_that_month_however_it_is_dated() {
    check(
        &plain(),
        &[
            ("Month,Well,Oil (Sm3)\n2020-03,P2,310\n2020-04,P2,600", MARCH_AND_APRIL, &[]),
            ("Date,Well,Oil\n2020-03-01,P2,310\n2020-04-01,P2,600", MARCH_AND_APRIL, MONTHS),
            ("Date,Well,Oil\n2020-03-31,P2,310\n2020-04-30,P2,600", MARCH_AND_APRIL, MONTHS),
            (
                "Date,Well,Oil\n2020-03-31 23:59:59,P2,310\n2020-04-30 23:59:59,P2,600",
                MARCH_AND_APRIL,
                MONTHS,
            ),
            ("Day,Well,Oil (Sm3)\n91,P2,310\n121,P2,600", MARCH_AND_APRIL, MONTHS),
            (
                "Well,Year,Month,Oil\n,,,Sm3\nP2,2020.0,3.0,310\nP2,2020.0,4.0,600",
                MARCH_AND_APRIL,
                &[],
            ),
            (
                "Well,From,To,Oil\nP2,2020-03-01,2020-03-31,310\nP2,2020-04-01,2020-04-30,600",
                MARCH_AND_APRIL,
                &[],
            ),
            (
                "Well,Start date,End date,Oil\nP2,2020-03-01,2020-04-01,310\nP2,2020-04-01,2020-05-01,600",
                MARCH_AND_APRIL,
                &[],
            ),
            ("Date,P2 oil (Sm3)\n2020-03-01,310\n2020-04-01,600", MARCH_AND_APRIL, MONTHS),
            ("Date,Well,Monthly oil (Sm3)\n2020-03-15,P2,310", MARCH, &[]),
            ("Date,Well,Oil (Sm3/month)\n2020-03-31,P2,310", MARCH, &[]),
            ("Month,Well,Oil\n2020-03-01,P2,310", MARCH, &[]),
            ("Monthly report\nDate,Well,Oil\n2020-03-01,P2,310", MARCH, MONTHS),
            ("Month,Well,Oil (Sm3/d)\n2020-03,P2,10", MARCH, &[]),
            ("Well,Date,m3 Oil\nP2,2020-03,310", MARCH, &[]),
            ("Well,Date,Oil_kSm3_produced\nP2,2020-03,0.31", MARCH, &[]),
            (
                "Month,Well,Oil,WI\n2020-03,P2,310,\n2020-03,I1,,620",
                "91: P2 oil_rate 10 since 60, I1 water_injection_rate 20 since 60",
                &[],
            ),
        ],
    );
}

#[test]
fn days_weeks_quarters_and_years_are_periods_too() {
    let two_weeks = "12: P2 oil_rate 10 since 5; 19: P2 oil_rate 20 since 12";
    let two_quarters = "91: P2 oil_rate 10 since 0; 182: P2 oil_rate 20 since 91";
    let two_years = "366: P2 oil_rate 10 since 0; 731: P2 oil_rate 20 since 366";
    check(
        &plain(),
        &[
            (
                "Date,Well,Oil,BHP\n2020-03-01,P2,10,130\n2020-03-02,P2,20,",
                "61: P2 bhp 130, P2 oil_rate 10 since 60; 62: P2 oil_rate 20 since 61",
                &[],
            ),
            (
                "Date,Well,Oil\n2020-03-01 06:00,P2,10\n2020-03-02 06:00,P2,20",
                "60.25: P2 oil_rate 10 since 59.25; 61.25: P2 oil_rate 20 since 60.25",
                &[],
            ),
            ("Date,Well,Water\n2020-01-15,P2,310", "15: P2 water_rate 310 since 14", &["a day's"]),
            ("Date,Well,Oil\n2020-01-06,P2,70\n2020-01-13,P2,140", two_weeks, &["a week's"]),
            (
                "Week ending,Well,Oil\n2020-01-12,P2,70\n2020-01-19,P2,140",
                two_weeks,
                &["its last day"],
            ),
            ("Year,Week,Well,Oil\n2020,2,P2,70\n2020,3,P2,140", two_weeks, &[]),
            (
                "Date,Well,Oil\n2020-01-01,P2,910\n2020-04-01,P2,1820",
                two_quarters,
                &["a quarter's"],
            ),
            (
                "Date,Well,Oil\n2020-03-31,P2,910\n2020-06-30,P2,1820",
                two_quarters,
                &["a quarter's"],
            ),
            ("Year,Quarter,Well,Oil\n2020,Q1,P2,910\n2020,2,P2,1820", two_quarters, &[]),
            ("Year,Well,Oil\n2020,P2,3660\n2021,P2,7300", two_years, &[]),
            ("Date,Well,Oil\n2020-12-31,P2,3660\n2021-12-31,P2,7300", two_years, &["a year's"]),
        ],
    );
}

#[test]
fn each_quantity_has_the_spacing_of_its_own_rows() {
    let text = "date,well,quantity,value,unit\n2020-03-01,P2,oil,310,Sm3\n2020-04-01,P2,oil,600,Sm3\n\
        2020-03-01,P2,bhp,130,bar\n2020-03-02,P2,bhp,131,bar";
    check(
        &plain(),
        &[(text, &format!("{MARCH_AND_APRIL}; 60: P2 bhp 130; 61: P2 bhp 131"), MONTHS)],
    );
}

#[test]
fn a_rate_stays_a_rate_under_a_volumes_unit() {
    let rates = "60: P2 oil_rate 158.98729; 91: P2 oil_rate 317.97458";
    check(
        &plain(),
        &[
            ("date,well,Daily oil (bbl)\n2020-03-01,P2,1000\n2020-04-01,P2,2000", rates, &[]),
            ("date,well,Oil rate (bbl)\n2020-03-01,P2,1000\n2020-04-01,P2,2000", rates, &[]),
            ("date,WOPR:P2 (STB)\n2020-03-01,1000\n2020-04-01,2000", rates, &[]),
            ("date,well,BOPD\n2020-03-01,P2,1000\n2020-04-01,P2,2000", rates, &[]),
        ],
    );
}

#[test]
fn a_period_that_the_table_leaves_open_is_asked_for() {
    assert_refused(
        &plain(),
        &[
            ("Date,Well,Oil (Sm3)\n2020-03-31,P2,310", &["set period"]),
            ("Date,Well,Oil\n2020-03-15,P2,310\n2020-04-15,P2,600", &["set period"]),
            ("Date,Well,Oil\n2020-03-03,P2,310\n2020-03-13,P2,600", &["set period"]),
            ("Date,Well,Oil\n2020-03-03 06:00,P2,3\n2020-03-03 07:00,P2,6", &["set period"]),
            ("Month,Well,Oil (mill Sm3)\n2020-03,P2,1", &["holds readings", "columns"]),
            ("Well,Year,Month,Oil\nP2,2020,3,310\nP2,2020,,310", &["line 3", "no time"]),
            ("Month,Well,Uptime,Oil\n2020-03,P2,80,310", &["line 2", "uptime (hours)"]),
        ],
    );
    let first_days = "Date,Well,Oil\n2020-04-01,P2,310\n2020-05-01,P2,600";
    check(&covering(Period::Month, Some(Stamp::End)), &[(first_days, MARCH_AND_APRIL, &[])]);
    check(
        &covering(Period::Month, None),
        &[
            ("Date,Well,Oil\n2020-03-15,P2,310\n2020-04-15,P2,600", MARCH_AND_APRIL, &[]),
            ("Date,Well,oil_rate\n2020-03-01,P2,10", MARCH, &[]),
        ],
    );
    check(
        &covering(Period::Previous, None),
        &[(
            "Date,Well,Oil\n2020-03-01,P2,5\n2020-04-01,P2,310\n2020-05-01,P2,600",
            MARCH_AND_APRIL,
            &["passed over: 2"],
        )],
    );
    let daily = "Date,Well,Oil\n2020-03-01,P2,10\n2020-03-02,P2,20";
    assert_refused(
        &covering(Period::Month, None),
        &[(daily, &["line 3", "less than a month apart"])],
    );
}

#[test]
fn time_on_stream_gives_the_rate_while_the_well_flowed() {
    let half_of_april = "121: P2 oil_rate 20 since 91, P2 uptime 0.5 since 91";
    let quarter_of_a_day = "61: P2 oil_rate 160 since 60, P2 uptime 0.25 since 60";
    let whole_day = "61: P2 oil_rate 160 since 60, P2 uptime 1 since 60";
    check(
        &plain(),
        &[
            ("Well,Year,Month,Days,Oil\nP2,2020,4,15,300", half_of_april, &[]),
            ("Month,Well,Uptime (days),Oil\n2020-04,P2,15,300", half_of_april, &[]),
            ("Month,Well,Days produced,Oil\n2020-04,P2,15,300", half_of_april, &[]),
            ("Month,Well,Uptime %,Oil\n2020-04,P2,50,300", half_of_april, &[]),
            ("Month,Well,Uptime,Oil\n2020-04,P2,0.5,300", half_of_april, &[]),
            (
                "Wellbore name,Year,Month,On Stream,Oil\n,,,hrs,Sm3\nP2,2020,4,360,300",
                half_of_april,
                &[],
            ),
            ("Date,Well,Hours,Oil\n2020-04-30,P2,360,300", half_of_april, MONTHS),
            ("Date,Well,ON_STREAM_HRS,BORE_OIL_VOL\n01-Mar-20,P2,6,40", quarter_of_a_day, &[]),
            ("Date,Well,Hours on,Daily oil (Sm3)\n2020-03-01,P2,6:00,40", quarter_of_a_day, &[]),
            ("Date,Well,Hours,oil_rate\n2020-03-01,P2,6,160", quarter_of_a_day, &[]),
            ("Date,P2 hours on stream,P2 oil\n2020-03-01,6,40", quarter_of_a_day, &[]),
            ("Date,Well,Hours,Oil\n2020-03-01,P2,25,160", whole_day, &[]),
            ("Month,Well,Days,Oil\n2020-03,P2,0,310", MARCH, &["0 though"]),
            (
                "Date,Well,Days online,oil_rate\n2020-03-01,P2,400,10",
                "60: P2 oil_rate 10",
                &["passed over"],
            ),
            ("Month,Well,Oil\n2020-03,P2,300\n2020-03,P2,10", MARCH, &["added up"]),
            (
                "Well,Year,Days,Oil\nP2,2020,183,1830",
                "366: P2 oil_rate 10 since 0, P2 uptime 0.5 since 0",
                &[],
            ),
            (
                "Date,Well,Hours,BHP,Oil\n2020-03-01,P2,0,200,",
                "61: P2 bhp 200, P2 uptime 0 since 60",
                &[],
            ),
            // Shifts follow one another, and zones flow side by side.
            ("Date,Well,Hours,Oil\n2020-03-01,P2,15,100\n2020-03-01,P2,9,60", whole_day, &[]),
            ("Date,Well,Hours,Oil\n2020-03-01,P2,24,100\n2020-03-01,P2,24,60", whole_day, &[]),
            (
                "Date,Well,Zone,Hours,Oil\n2020-03-01,P2,West,6,20\n2020-03-01,P2,East,6,20",
                quarter_of_a_day,
                &[],
            ),
            (
                "Date,Well,Hours,Oil\n2020-03-01,P2,6,40\n2020-03-01,P2,6,40",
                quarter_of_a_day,
                &["twice"],
            ),
            (
                "Date,Well,Layer,oil_rate\n2020-03-01,P2,A,100\n2020-03-01,P2,B,60",
                "60: P2 oil_rate 160",
                &[],
            ),
        ],
    );
}

#[test]
fn two_pressures_for_one_time_are_a_conflict() {
    let text = "Date,Well,Hours,Oil,BHP\n2020-03-01,P2,12,5,130\n2020-03-01,P2,12,6,131";
    let conflict = "line 3: bhp of well \"P2\" is 131 here, but 130 on line 2";
    assert_refused(&plain(), &[(text, &[conflict])]);
    check(
        &for_monitor(),
        &[
            (text, "61: P2 bhp 131, P2 oil_rate 11 since 60, P2 uptime 1 since 60", &[conflict]),
            ("day,P2 bhp\n1,130\n1,131", "1: P2 bhp 131", &[conflict]),
        ],
    );
}

#[test]
fn a_number_means_what_its_row_and_its_well_make_it() {
    let injects = "91: I1 water_injection_rate 10 since 60";
    check(
        &plain(),
        &[
            (
                "Month,Well,Flow kind,Water\n2020-03,P2,injection,310",
                "91: P2 water_injection_rate 10 since 60",
                &[],
            ),
            ("Month,Well,Water\n2020-03,I1,310", injects, &["injectors"]),
            ("Month,Well,Produced water\n2020-03,I1,310", "91: I1 water_rate 10 since 60", &[]),
            (
                "Month,Well,Water,WI\n2020-03,I1,0,310",
                "91: I1 water_rate 0 since 60, I1 water_injection_rate 10 since 60",
                &[],
            ),
            ("day,WOPR:P2,WOPRH:P2\n1,151,160", "1: P2 oil_rate 160", &["history"]),
            ("day,vector,value\n1,WBHPH:P2,160\n1,WBHP:P2,151", "1: P2 bhp 160", &["history"]),
            (
                "day,WOPR:P2,WOPRH:P2\n1,151,0\n2,150,0",
                "1: P2 oil_rate 151; 2: P2 oil_rate 150",
                &["all 0"],
            ),
            ("Month,Well,Oil,Water\n2020-03,P2,310,-458", MARCH, &["negative"]),
            (
                "day,well,qliq,qw\n1,P2,5,8",
                "1: P2 water_rate 8, P2 liquid_rate 5",
                &["liquid is less than the water"],
            ),
            ("day,well,status,bhp,oil_rate\n1,P2,Down,201,0", "1: P2 bhp 201, P2 oil_rate 0", &[]),
            (
                "day,well,status,bhp\n1,P2,Producing,170\n2,P2,ESP failure,201\n3,P2,Bad,9",
                "1: P2 bhp 170; 2: P2 bhp 201",
                &["as bad", "no snapshot"],
            ),
            ("day,well,bhp (bar),error (psi)\n1,P2,168,29", "1: P2 bhp 168±29 psi", &[]),
            ("day,well,oil_rate,error %\n1,P2,160,5", "1: P2 oil_rate 160±8", &[]),
            ("day,well,bhp,std\n1,P2,200,1%", "1: P2 bhp 200±2", &[]),
            (
                "Month,Well,Oil (kSm3),error (Sm3)\n2020-03,P2,0.31,62",
                "91: P2 oil_rate 10±2 since 60",
                &[],
            ),
            (
                "day,WOPT:P2,P2 cum water (Mbbl)\n1,68000,1",
                "1: P2 oil_total 68000, P2 water_total 158.98729",
                &[],
            ),
            ("Month,Well,Cumulative oil\n2020-03,P2,900", "91: P2 oil_total 900", &[]),
        ],
    );
}

#[test]
fn the_caller_can_say_what_a_column_holds() {
    let named = |columns: &[(&str, &str)]| TableOptions {
        columns: columns.iter().map(|&(title, meaning)| (title.into(), meaning.into())).collect(),
        ..plain()
    };
    let text = "Mnd,Navn,Olje (Sm3),Timer,Oil\n2020-04,P2,300,360,7";
    let options = named(&[
        ("navn", "well"),
        ("Olje", "oil_rate"),
        ("Timer", "uptime (hours)"),
        ("Oil", "ignore"),
    ]);
    check(&options, &[(text, "121: P2 oil_rate 20 since 91, P2 uptime 0.5 since 91", &[])]);
    let description = parse(text.as_bytes(), &site(), &options).unwrap().description;
    let roles: Vec<_> = description.columns.iter().map(|column| column.role).collect();
    assert_eq!(roles, ["date", "well", "values", "values", "ignored"]);
    assert!(description.columns[2].volume && description.columns[2].unit.as_deref() == Some("Sm3"));
    assert_refused(
        &named(&[("Oljee", "oil"), ("Navn", "well")]),
        &[(text, &["did you mean \"Olje (Sm3)\""])],
    );
    assert_refused(&named(&[("Olje", "petrol")]), &[(text, &["columns.Olje", "\"petrol\""])]);
    assert_refused(
        &plain(),
        &[(
            "date,Bore,bhp\n2020-03-01,31/2-K-12,168",
            &["\"31/2-K-12\" in column \"Bore\"", "P-1, P2"],
        )],
    );
}

#[test]
fn a_run_summary_is_read_by_its_columns_page_after_page() {
    let text = "1
 ------------------------------------------------
 SUMMARY OF RUN CASE
 ------------------------------------------------
 TIME         YEARS        FOPR         WWCT         WBHP
 DAYS         YEARS        STB/DAY                   PSIA
                                        P2           I1

 ------------------------------------------------
       1      0.002738          9.5         0.25     1450.377
1
 SUMMARY OF RUN CASE
 TIME         BPR          WOPT         WBHP
 DAYS         BARSA        SM3          BARSA
                           *10**3
                           P2           P2
              1  1  1
 ------------------------------------------------
       1           200          1.5          130
";
    let expected = "1: P2 bhp 130, P2 water_cut 0.25, P2 oil_total 1500, I1 bhp 99.99998";
    check(&plain(), &[(text, expected, &["FOPR, BPR"])]);
    assert_refused(
        &plain(),
        &[
            (&text.replace("1.5 ", "    "), &["line 19", "3 values"]),
            ("TIME WBHP WBHP\nP-1 P2\n1 120 130", &["commas or tabs"]),
        ],
    );
}

#[test]
fn ofms_keywords_give_the_units_and_the_period() {
    check(
        &plain(),
        &[
            (
                "*METRIC\n*DAILY\n*HRS_IN_DAYS\n*DATE *OIL *DAYS\n*NAME P2\n13.03.2020 40.0 6 -- tested\n\
             *DATE *WINJ *WIDAY\n*NAME 'I1'\n13.03.2020 200.0 24",
                "73: P2 oil_rate 160 since 72, P2 uptime 0.25 since 72, I1 water_injection_rate 200 since 72, I1 uptime 1 since 72",
                &[],
            ),
            (
                "*MMSCF\n*FIELD *MONTHLY\n*WELL *DAY *MONTH *YEAR *OIL *GAS *BHP\nP2 1 3 2020 31000 31 1450.377",
                "91: P2 bhp 99.99998, P2 oil_rate 158.98729 since 60, P2 gas_rate 28316.846 since 60",
                &[],
            ),
            (
                "*METRIC\n*CUMULATIVE\n*DATE *OIL\n*NAME P2\n2020-03-01 900",
                "60: P2 oil_total 900",
                &[],
            ),
        ],
    );
    assert_refused(
        &plain(),
        &[("*UUCRATES\n*DATE *OIL\n*NAME P2\n2020-03-02 9", &["line 1", "*UUCRATES"])],
    );
}

#[test]
fn erts_observations_are_read_or_named() {
    let expected = "60: P2 bhp 168.5±2; 91: P2 oil_rate 160±16";
    check(
        &plain(),
        &[
            (
                "-- Gauges\nSUMMARY_OBSERVATION a\n{\n VALUE = 168.5; ERROR = 2;\n DATE = 01/03/2020; KEY = WBHP:P2;\n};\n\
             HISTORY_OBSERVATION WOPR:P-1;\n\
             SUMMARY_OBSERVATION b {VALUE=160; ERROR=0.1; ERROR_MODE=RELMIN; DAYS=91; KEY=WOPR:P2;};",
                expected,
                &["passed over: 7"],
            ),
            (
                "CLASS,LABEL,VALUE,ERROR,DATE,KEY\nSUMMARY_OBSERVATION,a,168.5,2,2020-03-01,WBHP:P2\n\
             HISTORY_OBSERVATION,WOPR:P-1,,,,\nSUMMARY_OBSERVATION,b,160,16,2020-04-01,WOPR:P2",
                expected,
                &["\"CLASS\""],
            ),
        ],
    );
    assert_refused(
        &plain(),
        &[
            ("HISTORY_OBSERVATION WOPR:P2;", &["ERT's observations", "SUMMARY_OBSERVATION"]),
            ("smry:\n- key: WBHP:P2", &["ERT's observations in YAML"]),
        ],
    );
}

/// Returns the times of a monitor's table, in seconds from the first.
fn seconds(text: &str) -> Vec<f64> {
    let table = parse(text.as_bytes(), &site(), &for_monitor()).unwrap();
    let times =
        table.snapshots.iter().flat_map(|row| row.readings.iter().map(|_| row.time.unwrap()));
    let first = table.snapshots[0].time.unwrap();
    times.map(|time| ((time - first) * 86_400_000.0).round() / 1e3).collect()
}

#[test]
fn the_order_of_the_rows_settles_a_repeated_hour() {
    let hours = |clocks: &str| {
        let rows = clocks.split(' ').map(|clock| format!("2020-10-25 {clock},130\n"));
        let text = format!("time (Europe/Oslo),P2 bhp\n{}", rows.collect::<String>());
        seconds(&text).into_iter().map(|second| second / 3600.0).collect::<Vec<_>>()
    };
    assert_eq!(hours("01:30 02:00 02:30 02:00 02:30 03:00"), [0.0, 0.5, 1.0, 1.5, 2.0, 2.5]);
    assert_eq!(hours("01:00 02:00 02:00 03:00"), [0.0, 1.0, 2.0, 3.0]);
    assert_eq!(hours("03:00 02:30 02:00 02:30 02:00 01:30"), [0.0, -0.5, -1.0, -1.5, -2.0, -2.5]);
    let long = "time (Europe/Oslo),well,bhp\n2020-10-25 02:00,P2,1\n2020-10-25 02:00,I1,1\n\
        2020-10-25 02:00,P2,2\n2020-10-25 02:00,I1,2";
    assert_eq!(seconds(long), [0.0, 0.0, 3600.0, 3600.0]);
    assert_refused(
        &plain(),
        &[("time (Europe/Oslo),P2 bhp\n2020-03-29 02:30,1", &["line 2", "never was"])],
    );
}

#[test]
fn a_zone_is_understood_or_refused() {
    let summer = "182.25: P2 bhp 130";
    check(
        &plain(),
        &[
            ("time,timezone,P2 bhp\n2020-07-01 08:00,W. Europe Standard Time,130", summer, &[]),
            ("time,timezone,P2 bhp\n2020-07-01 07:00,GMT Standard Time,130", summer, &[]),
            ("time,tz,P2 bhp\n2020-07-01 08:00,\"(UTC+01:00) Amsterdam, Berlin\",130", summer, &[]),
            ("time,utc offset,P2 bhp\n2020-07-01 08:00,2,130", summer, &[]),
        ],
    );
    check(
        &TableOptions { zone: Some("Europe/Oslo".into()), ..plain() },
        &[
            ("time,P2 bhp\n20200701T060000Z,130", summer, &[]),
            ("time,P2 bhp\n20200701T090000+0300,130", summer, &[]),
            ("time,P2 bhp\n20200701T080000,130", summer, &[]),
            ("time (local),P2 bhp\n2020-07-01 08:00,130", summer, &[]),
        ],
    );
    assert_refused(
        &plain(),
        &[
            ("time,timezone,P2 bhp\n2020-07-01 08:00,Rig Time,130", &["\"Rig Time\"", "set zone"]),
            ("time (local),P2 bhp\n2020-07-01 08:00,130", &["time (local)", "set zone"]),
            ("Local time,P2 bhp\n2020-07-01 08:00,130", &["Local time", "set zone"]),
            ("time (Stavanger),P2 bhp\n2020-07-01 08:00,130", &["Stavanger", "set zone"]),
            ("time (Europe/Olso),P2 bhp\n2020-07-01 08:00,130", &["Olso", "set zone"]),
        ],
    );
}

#[test]
fn milliseconds_are_kept_in_every_spelling() {
    for (title, first, second) in [
        ("timestamp", "1593583200000", "1593583200125"),
        ("time (ms)", "1593583200000", "1593583200125"),
        ("timestamp", "1593583200.0", "1593583200.1250"),
        ("timestamp", "1593583200000000", "1593583200125000"),
        ("timestamp", "20200701060000000", "20200701060000125"),
        ("timestamp", "2020-07-01T06:00:00Z", "2020-07-01T06:00:00.125Z"),
        ("timestamp", "13.07.2020 06:00:00", "13.07.2020 06:00:00.125"),
        ("timestamp", "7/13/2020 6:00:00:000 AM", "7/13/2020 6:00:00:125 AM"),
        ("date,time,ms", "2020-07-01,06:00:00,0", "2020-07-01,06:00:00,125"),
        ("date", "44013.25", "44013.2500014468"),
        ("time (seconds since 2020-07-01)", "0", "0.125"),
    ] {
        assert_eq!(
            seconds(&format!("{title},P2 bhp\n{first},1\n{second},2")),
            [0.0, 0.125],
            "{second}"
        );
    }
}

proptest! {
    #![proptest_config(crate::seeded(64))]

    #[test]
    fn rate_times_uptime_times_period_is_the_volume_reported(
        rows in prop::collection::vec((1..=12, 0..=672, 0..5000), 1..40),
    ) {
        let lines = rows.iter().enumerate().map(|(zone, (month, hours, volume))| {
            format!("P2,2020,{month},z{},{hours},{volume},{zone}\n", zone % 3)
        });
        let text = format!("Well,Year,Month,Zone,On stream hrs,Oil,Row\n{}", lines.collect::<String>());
        let mut produced = 0.0;
        for row in parse(text.as_bytes(), &site(), &plain()).unwrap().snapshots {
            let uptime = row.readings.iter().find(|reading| reading.measure == Measure::UPTIME);
            let uptime = uptime.map_or(1.0, |reading| reading.value);
            prop_assert!((0.0..=1.0).contains(&uptime));
            let oil = row.readings[0];
            produced += oil.value * uptime * (row.time.unwrap() - oil.since.unwrap());
        }
        let reported: i32 = rows.iter().map(|&(_, _, volume)| volume).sum();
        prop_assert!((produced - f64::from(reported)).abs() < 1e-6);
    }
}
