//! Summaries and series tables, and how they join the runs.

use serde_json::json;

use super::deck::Data::*;
use super::deck::{Deck, Records, binary, formatted};
use super::{Upload, assert_near, converted};
use crate::field::Quantity::{self, *};
use crate::field::{Dataset, Series};

/// A summary of [`Deck`]'s wells, whose values tell their time.
#[derive(Clone)]
pub(super) struct Summary {
    /// The keyword, well and unit of each vector after the clock.
    vectors: Vec<[&'static str; 3]>,
    clock: &'static str,
    /// The times of each report step.
    reports: Vec<Vec<f32>>,
    start: Vec<i32>,
    base: (&'static str, i32),
    /// Added to every value.
    mark: f32,
}

impl Summary {
    pub(super) fn new() -> Self {
        Self {
            vectors: vec![
                ["FOPR", ":+:+:+:+", "SM3/DAY"],
                ["WBHP", "PROD 1", "  BARSA"],
                ["WBHP", ":+:+:+:+", "BARSA"],
                ["WOPR", "PROD 1", "SM3/DAY"],
                ["WWIR", "INJ", "SM3/DAY"],
            ],
            clock: "DAYS",
            reports: vec![vec![1.1, 10.5], vec![15.5], vec![18.0, 20.5]],
            start: vec![1, 3, 2020],
            base: ("", 0),
            mark: 0.0,
        }
    }

    fn row(&self, time: f32) -> Vec<f32> {
        let values = (1..=self.vectors.len()).map(|at| 100.0 * at as f32 + time + self.mark);
        [time].into_iter().chain(values).collect()
    }

    fn column(&self, at: usize, first: &'static str) -> Vec<&'static str> {
        [first].into_iter().chain(self.vectors.iter().map(|vector| vector[at])).collect()
    }

    pub(super) fn list(&self) -> Records {
        vec![
            ("RESTART", Texts(in_eights(self.base.0))),
            ("DIMENS", Integers(vec![self.vectors.len() as i32 + 1, 3, 2, 2, 0, self.base.1])),
            ("KEYWORDS", Texts(self.column(0, "TIME"))),
            ("WGNAMES", Texts(self.column(1, ":+:+:+:+"))),
            ("UNITS", Texts(self.column(2, self.clock))),
            ("STARTDAT", Integers(self.start.clone())),
        ]
    }

    pub(super) fn steps(&self) -> Vec<Records> {
        let step =
            |&time: &f32| [("MINISTEP", Integers(vec![0])), ("PARAMS", Reals(self.row(time)))];
        let report = |times: &Vec<f32>| {
            [("SEQHDR", Integers(vec![1]))].into_iter().chain(times.iter().flat_map(step)).collect()
        };
        self.reports.iter().map(report).collect()
    }

    /// As ESMRY, with the bottom-hole pressure only.
    pub(super) fn vectors(&self) -> Records {
        let times = self.reports.concat();
        let ends = |time| i32::from(self.reports.iter().any(|own| own.last() == Some(time)));
        vec![
            ("START", Integers(self.start.clone())),
            ("KEYCHECK", Texts(vec!["TIME", "FOPR", "WBHP:INJ"])),
            ("UNITS", Texts(vec!["DAYS", "SM3/DAY", "BARSA"])),
            ("RSTEP", Integers(times.iter().map(ends).collect())),
            ("V0", Reals(times.clone())),
            ("V1", Reals(vec![0.0; times.len()])),
            ("V2", Reals(times.iter().map(|time| 200.0 + time).collect())),
        ]
    }

    fn files(&self, case: &str) -> [(String, Vec<u8>); 2] {
        [("SMSPEC", self.list()), ("UNSMRY", self.steps().concat())]
            .map(|(extension, records)| (format!("{case}.{extension}"), binary(&records)))
    }

    fn upload(&self) -> Upload {
        Deck::new().upload().and(self.files("CASE"))
    }
}

/// Cuts a path into the words of eight letters in which SMSPEC holds it.
fn in_eights(path: &'static str) -> Vec<&'static str> {
    (0..=path.len() / 8).map(|word| &path[8 * word..path.len().min(8 * word + 8)]).collect()
}

fn series(dataset: &Dataset, run: usize) -> &Series {
    dataset.runs()[run].series().unwrap()
}

fn first(dataset: &Dataset, run: usize, well: &str, quantity: Quantity) -> f32 {
    series(dataset, run).values(well, quantity).unwrap()[0]
}

/// The runs `run1` and on as NumPy arrays of one cell, with wells and perhaps times.
fn arrays(runs: usize, steps: usize, times: Option<&[u8]>) -> Upload {
    let npy = |name: &str, shape: String, values: &[u8]| {
        let header = format!("{{'descr':'|u1','fortran_order':False,'shape':({shape},)}}");
        let opening = [0x93, b'N', b'U', b'M', b'P', b'Y', 1, 0, header.len() as u8, 0];
        (format!("{name}.npy"), [&opening, header.as_bytes(), values].concat())
    };
    Upload::new([npy("pressure", format!("{runs},1,1,{steps}"), &vec![200; runs * steps])])
        .and(times.map(|times| npy("time", steps.to_string(), times)))
        .with(json!({"axes": ["run", "i", "j", "time"]}))
        .wells("name,i,j\nprod-01,0,0\nINJ,0,0")
}

#[test]
fn every_encoding_gives_the_same_series_and_so_does_converting() {
    let summary = Summary::new();
    let dataset = summary.upload().clean();
    assert_eq!(series(&dataset, 0).times(), [1.1, 10.5, 15.5, 18.0, 20.5]);
    assert_eq!(series(&dataset, 0).vectors().len(), 3);
    assert_eq!(series(&dataset, 0).values("INJ", WaterInjectionRate).unwrap()[1], 510.5);
    assert_eq!(dataset.quantities(), [Bhp, OilRate, WaterInjectionRate]);
    for (encode, list, unified, letter) in [
        (binary as fn(&Records) -> Vec<u8>, "SMSPEC", "UNSMRY", 'S'),
        (formatted, "fsmspec", "funsmry", 'a'),
    ] {
        let case = Deck::new().upload().and([(format!("CASE.{list}"), encode(&summary.list()))]);
        let whole = (format!("case.{unified}"), encode(&summary.steps().concat()));
        assert_eq!(case.and([whole]).clean(), dataset);
        let file = |(at, step)| (format!("CASE.{letter}000{}", at + 1), encode(step));
        assert_eq!(case.and(summary.steps().iter().enumerate().rev().map(file)).clean(), dataset);
    }
    assert_eq!(converted(&dataset).clean(), dataset);

    let esmry = [("CASE.ESMRY".into(), binary(&summary.vectors()))];
    assert_eq!(summary.upload().and(esmry.clone()).clean(), dataset);
    let dataset = Deck::new().upload().and(esmry).clean();
    assert_eq!(
        series(&dataset, 0).values("INJ", Bhp).unwrap(),
        [201.1, 210.5, 215.5, 218.0, 220.5]
    );
}

#[test]
fn field_and_laboratory_units_are_converted() {
    let units = |clock, [bhp, oil, gas, ratio]: [&'static str; 4]| Summary {
        vectors: [("WBHP", bhp), ("WOPR", oil), ("WGPR", gas), ("WGOR", ratio)]
            .map(|(keyword, unit)| [keyword, "INJ", unit])
            .into(),
        clock,
        reports: vec![vec![0.0], vec![252.0]],
        ..Summary::new()
    };
    let field = units("DAYS", ["PSIA", "STB/DAY", "MSCF/DAY", "MSCF/STB"]).upload().clean();
    let lab = units("HOURS", ["ATMA", "SCC/HR", "SCC/HR", "SCC/SCC"]).upload().clean();
    for (quantity, in_field, in_lab) in [
        (Bhp, 6.894_757, 101.325),
        (OilRate, 31.797_46, 0.0048),
        (GasRate, 8_495.054, 0.0072),
        (GasOilRatio, 71_243.04, 400.0),
    ] {
        assert_near(first(&field, 0, "INJ", quantity), in_field);
        assert_near(first(&lab, 0, "INJ", quantity), in_lab);
    }
    assert_eq!(series(&lab, 0).times(), [0.0, 10.5]);
    let odd = units("DAYS", ["SM3/DAY", "SM3/DAY", "SM3/DAY", "SM3/SM3"]).upload();
    assert!(!odd.warned(&["WBHP is left out"]).quantities().contains(&Bhp));
    assert_near(first(&odd.with(json!({"units": {"bhp": "MPa"}})).clean(), 0, "INJ", Bhp), 1000.0);
}

#[test]
fn a_restarted_case_has_its_bases_series_until_it_left_them() {
    let later = |reports: &[&[f32]], base, mark| Summary {
        reports: reports.iter().map(|times| times.to_vec()).collect(),
        base,
        mark,
        ..Summary::new()
    };
    let base = later(&[&[5.0], &[7.0, 10.0], &[15.0], &[20.0]], ("", 0), 0.0).files("a/BASE");
    let middle = later(&[&[11.0], &[16.0], &[19.0]], ("BASE", 1), 1000.0).files("a/MID");
    let mut last = later(&[&[20.5]], ("../a/MID", 3), 2000.0);
    last.vectors.push(["WWPR", "PROD 1", "SM3/DAY"]);
    let alone = Upload::new(Deck::new().files("b/CASE")).and(last.files("b/CASE"));
    let dataset = alone.and(base).and(middle).clean();
    assert_eq!(series(&dataset, 0).times(), [5.0, 11.0, 16.0, 20.5]);
    assert_eq!(series(&dataset, 0).values("PROD 1", Bhp).unwrap(), [205.0, 1211.0, 1216.0, 2220.5]);
    let water = series(&dataset, 0).values("PROD 1", WaterRate).unwrap();
    assert!(water[2].is_nan() && water[3] == 2620.5);
    assert_eq!(series(&alone.warned(&["../a/MID, whose summary is missing"]), 0).times(), [20.5]);

    let circle = later(&[&[5.0]], ("CASE", 1), 0.0).files("MID");
    let dataset = later(&[&[20.5]], ("MID", 1), 0.0).upload().and(circle).clean();
    assert_eq!(series(&dataset, 0).times(), [5.0, 20.5]);
}

#[test]
fn a_flawed_summary_gives_what_it_can_and_never_costs_the_run() {
    let reports = vec![vec![5.0, 5.0, 10.0], vec![15.0], vec![12.0, 20.5]];
    let dataset = Summary { reports, ..Summary::new() }.upload().warned(&["2 time steps"]);
    assert_eq!(series(&dataset, 0).times(), [5.0, 10.0, 12.0, 20.5]);

    let whole = Summary::new().upload();
    for file in [3, 4] {
        for length in (0..whole.files[file].1.len()).step_by(7) {
            let mut cut = whole.clone();
            cut.files[file].1.truncate(length);
            let (dataset, warnings) = cut.read().unwrap();
            let times = dataset.runs()[0].series().map_or(&[][..], Series::times);
            assert!([1.1, 10.5, 15.5, 18.0, 20.5].starts_with(times));
            assert!(!times.is_empty() || !warnings.is_empty(), "file {file} cut at {length}");
        }
    }
    let mut cut = whole.clone();
    cut.files[4].1.pop();
    assert_eq!(series(&cut.warned(&["cut short in PARAMS; the 4 time steps"]), 0).times().len(), 4);
    cut.files.pop();
    assert_eq!(cut.warned(&["both its SMSPEC file and its data"]), Deck::new().upload().clean());

    let mut twice = Summary::new();
    twice.vectors.push(["WBHP", "PROD 1", "BARSA"]);
    assert_eq!(first(&twice.upload().warned(&["these wells twice"]), 0, "PROD 1", Bhp), 201.1);
    twice.vectors.splice(5.., [["WBHP", "NORTHPAD", "BARSA"]; 2]);
    assert_eq!(series(&twice.upload().warned(&["NORTHPAD"]), 0).vectors().len(), 3);
}

#[test]
fn only_the_wells_quantities_of_a_large_summary_count_against_the_limit() {
    let mut summary = Summary::new();
    summary.vectors.resize(100_000, ["BPR", ":+:+:+:+", "BARSA"]);
    summary.reports = vec![(1..=20).map(|day| day as f32).collect()];
    assert_eq!(series(&summary.upload().limit(3 << 20).clean(), 0).vectors().len(), 3);
}

#[test]
fn a_summary_joins_its_own_run_and_no_other() {
    let marked = |mark: f32, case| Summary { mark, ..Summary::new() }.files(case);
    let runs = ["r0/CASE", "r1/CASE", "r2/CASE"].map(|case| Deck::new().files(case)).concat();
    let upload = Upload::new(runs)
        .and(marked(1.0, "summaries/r1/CASE"))
        .and(marked(0.0, "r0/CASE"))
        .and(marked(3.0, "r3/CASE"));
    let dataset = upload.warned(&["left out: r3/CASE", "have no series"]);
    assert_eq!([0, 1].map(|run| first(&dataset, run, "PROD 1", Bhp)), [201.1, 202.1]);
    assert_eq!(dataset.runs()[2].series(), None);

    let rejoined = converted(&dataset).and(marked(5.0, "r2/CASE")).and(marked(6.0, "r1/CASE"));
    let dataset = rejoined.clean();
    assert_eq!([0, 1, 2].map(|run| first(&dataset, run, "PROD 1", Bhp)), [201.1, 207.1, 206.1]);
}

#[test]
fn series_are_put_on_their_runs_time_axis_under_the_sites_names() {
    let earlier = Summary { start: vec![28, 2, 2020, 12, 0, 0], ..Summary::new() };
    assert_eq!(series(&earlier.upload().warned(&["matched by date"]), 0).times()[1], 9.0);
    let deck = Deck::new().set("DOUBHEAD", Doubles(vec![10.123_456_789]));
    let deck = Deck { steps: deck.steps[..1].into(), ..deck };
    let rounded = Summary { reports: vec![vec![10.123_457]], ..Summary::new() };
    assert_eq!(
        series(&deck.upload().and(rounded.files("CASE")).clean(), 0).times(),
        [10.123_456_789]
    );

    let files = || Summary::new().files("RUN1");
    let dataset = arrays(1, 2, Some(&[0, 20])).and(files()).clean();
    assert_eq!(dataset.site().start_date(), Some(jiff::civil::date(2020, 3, 1)));
    assert_eq!(first(&dataset, 0, "prod-01", Bhp), 201.1);
    let dataset = arrays(1, 4, None).and(files()).warned(&["take those of the series"]);
    assert_eq!(dataset.runs()[0].times(), [0.0, 10.5, 15.5, 20.5]);
    let dataset = arrays(1, 2, None).and(files()).warned(&["add an array \"time\""]);
    assert!(dataset.quantities().is_empty());
    let stranger = arrays(1, 2, Some(&[0, 20])).wells("name,i,j\nINJ,0,0").and(files());
    assert_eq!(first(&stranger.warned(&["no cells"]), 0, "PROD 1", Bhp), 201.1);
}

#[test]
fn tables_of_every_shape_give_the_same_series() {
    let runs = arrays(2, 2, Some(&[0, 31]));
    let runs = runs.with(json!({"start_date": "2020-01-01", "axes": ["run", "i", "j", "time"]}));
    let plain = "REAL,DATE,FOPR,WBHP:INJ,WOPR:PROD1,WOPRH:PROD1\n1,2020-01-02,9,200,5,9\n1,2020-02-01,9,210,6,9\n2,2020-02-01,9,220,7,9\n";
    let dataset = runs.series(plain).clean();
    assert_eq!(series(&dataset, 0).times(), [1.0, 31.0]);
    assert_eq!(series(&dataset, 0).values("prod-01", OilRate).unwrap(), [5.0, 6.0]);
    assert_eq!(series(&dataset, 1).values("INJ", Bhp).unwrap(), [220.0]);
    for table in [
        "case;time (h);INJ bhp (MPa);prod-01_oil_rate\nrun2;744;22,0;7\nrun1;744;21;6\nrun1;24;20;5",
        "REAL\tTIME\tINJ:WBHP\tWOPR:PROD1\n\tDAYS\tkPa\tSM3/DAY\n1.0\t1\t2e4\t5\n1E+00\t31\t21000\t6\n2.0\t31\t22000\t7",
        "real,date,well,WBHP,WOPR\n1,2 Jan 2020,INJ,200,\n1,2 Jan 2020,PROD1,,5\n1,1 Feb 2020,INJ,210,\n1,1 Feb 2020,PROD1,,6\n2,1 Feb 2020,INJ,220,\n2,1 Feb 2020,PROD1,NaN,7",
    ] {
        assert_eq!(runs.series(table).clean(), dataset, "{table}");
    }
    let gauged = "REAL,DATE,WBHP:INJ (barg),WOPR:PROD1\n1,43832,198.98675,5\n1,2020-02-01 01:00 CET,208.98675,6\n2,43862,218.98675,7";
    let gauged = runs.series(gauged).warned(&["1899-12-30", "1.01325 bar"]);
    assert_eq!(series(&gauged, 0).times(), [1.0, 31.0]);
    assert_near(first(&gauged, 0, "INJ", Bhp), 200.0);
    let pressures = runs.series("REAL,TIME,WBHP:INJ\n1,1,200\n1,31,210\n2,31,220");
    let rates = "REAL,DATE,WOPR:PROD1\n1,2020-01-02,5\n1,2020-02-01,6\n2,2020-02-01,7";
    assert_eq!(pressures.series(rates).clean(), dataset);
    assert_eq!(runs.and([("series.csv".into(), plain.into())]).clean(), dataset);
    let from_zero = plain.replace("\n1,", "\n0,").replace("\n2,", "\n1,");
    assert_eq!(runs.series(&from_zero).warned(&["in order"]), dataset);

    let in_psi = Deck::new().upload().series("TIME,WBHP:INJ\n10.5,1000");
    assert_near(first(&in_psi.warned(&["bhp in psi"]), 0, "INJ", Bhp), 68.947_57);
    for (table, phrase) in [
        ("", "empty"),
        ("REAL,DATE,FOPR\n1,2020-01-01,3", "no column holds a quantity"),
        ("REAL,WBHP:INJ\n1,3", "DATE or TIME"),
        ("TIME,WBHP:INJ\n1,3", "column REAL"),
        ("REAL,TIME,WBHP:INJ\nlow,1,3", "run1, run2"),
        ("REAL,TIME,WBHP:INJ\n1,1,3\n1,1,4", "line 3"),
        ("REAL,TIME,WBHP:INJ\n1,1,high", "line 2: \"WBHP:INJ\""),
        ("REAL,TIME,WBHP:INJ (stb/d)\n1,1,3", "not a unit of bhp"),
    ] {
        runs.series(table).refused(&["series", phrase]);
    }
}

/// An ESMRY with the wells' pressures, which tell their place in the list.
fn esmry(case: &str, keys: &[&'static str]) -> (String, Vec<u8>) {
    let widen = |key: &str| &*format!("{key:16}").leak();
    let mut records = vec![
        ("START", Integers(vec![1, 3, 2020])),
        ("KEYCHECK", Texts([&["TIME"], keys].concat().into_iter().map(widen).collect())),
        ("UNITS", Texts([vec!["DAYS"], vec!["BARSA"; keys.len()]].concat())),
        ("RSTEP", Integers(vec![1])),
        ("V0", Reals(vec![10.5])),
    ];
    let keywords = ["V1", "V2"].into_iter().take(keys.len());
    records.extend(keywords.zip([1.0, 2.0]).map(|(keyword, value)| (keyword, Reals(vec![value]))));
    let mut bytes = binary(&records);
    let type_of_keys = bytes.windows(4).position(|window| window == b"CHAR").unwrap();
    bytes[type_of_keys..][..4].copy_from_slice(b"C016");
    (format!("{case}.ESMRY"), bytes)
}

fn well_names(dataset: &Dataset) -> Vec<&str> {
    dataset.site().wells().iter().map(|well| well.name.as_str()).collect()
}

#[test]
fn wells_have_their_whole_names_if_any_file_does() {
    let deck = Deck::new().set("ZWEL", Texts(vec!["31/2-K-1", "INJ"]));
    let cut = Summary { vectors: vec![["WBHP", "31/2-K-1", "BARSA"]], ..Summary::new() };
    let whole = || [esmry("CASE", &["WBHP:31/2-K-12"])];
    let table = "TIME,WBHP:31/2-K-12 (bar)\n10.5,7";
    let both = deck.upload().and(cut.files("CASE"));
    assert_eq!(well_names(&both.clean()), ["31/2-K-1", "INJ"]);
    for (upload, pressure) in [
        (deck.upload().and(whole()), 1.0),
        (both.and(whole()), 101.1),
        (both.series(table), 7.0),
        (both.and(deck.files("OTHER")).and([esmry("OTHER", &["WBHP:31/2-K-12"])]), 101.1),
    ] {
        let dataset = upload.clean();
        assert_eq!(well_names(&dataset), ["31/2-K-12", "INJ"]);
        assert_eq!(first(&dataset, 0, "31/2-K-12", Bhp), pressure);
    }

    let twins = Summary { vectors: vec![["WBHP", "31/2-K-1", "BARSA"]; 2], ..Summary::new() };
    let twins = deck.upload().and(twins.files("CASE"));
    let twins = twins.and([esmry("CASE", &["WBHP:31/2-K-12", "WBHP:31/2-K-1"])]);
    let dataset = twins.warned(&["no cells"]);
    assert_eq!(well_names(&dataset), ["31/2-K-1", "INJ"]);
    assert_eq!(first(&dataset, 0, "31/2-K-12", Bhp), 101.1);
    assert_eq!(first(&dataset, 0, "31/2-K-1", Bhp), 201.1);
}

#[test]
fn a_forecast_goes_on_from_its_own_realisations_base_in_another_iteration() {
    let history = |mark: f32, case: &str| {
        let summary = Summary { reports: vec![vec![5.0]], mark, ..Summary::new() };
        [Deck::new().files(case), summary.files(case).into()].concat()
    };
    let forecast = |base: &'static str, case: &str| {
        let summary = Summary { reports: vec![vec![20.5]], base: (base, 1), ..Summary::new() };
        [Deck::new().files(case), summary.files(case).into()].concat()
    };
    let histories = Upload::new(history(10.0, "e/real-0/iter-0/B"))
        .and(history(20.0, "e/real-0/iter-1/B"))
        .and(history(30.0, "e/real-1/iter-1/B"))
        .with(json!({"iteration": "pred"}));
    for bases in [["../iter-1/B"; 2], ["/s/real-0/iter-1/B", "/s/real-1/iter-1/B"]] {
        let upload = histories
            .and(forecast(bases[0], "e/real-0/pred/R"))
            .and(forecast(bases[1], "e/real-1/pred/R"));
        let dataset = upload.clean();
        assert_eq!(dataset.runs().len(), 2);
        assert_eq!(series(&dataset, 0).values("PROD 1", Bhp).unwrap(), [225.0, 220.5]);
        assert_eq!(series(&dataset, 1).values("PROD 1", Bhp).unwrap(), [235.0, 220.5]);
    }
    for absent in ["../iter-0/B", "/s/real-1/iter-0/B"] {
        let upload = histories.and(forecast(absent, "e/real-1/pred/R"));
        assert_eq!(series(&upload.warned(&["summary is missing"]), 0).times(), [20.5]);
    }
}

#[test]
fn each_realisation_without_a_summary_takes_its_own_exported_table() {
    let case = |number: u32| format!("e/realization-{number}/iter-0/eclipse/model/D");
    let table = |number: u32, name: &str, rows: &str| {
        let path = format!("e/realization-{number}/iter-0/share/results/tables/{name}");
        (path, format!("DATE,WBHP:INJ (bar)\n{rows}").into_bytes())
    };
    let runs = Upload::new((0..3).flat_map(|number| Deck::new().files(&case(number))));
    let upload = runs.and(Summary::new().files(&case(2))).and([
        table(1, "unsmry--yearly.csv", "2020-03-12,1"),
        table(1, "unsmry--daily.csv", "2020-03-12,111\n2020-03-13,112"),
        table(0, "unsmry--monthly.csv", "2020-03-12,100"),
        table(2, "unsmry--monthly.csv", "2020-03-12,2"),
    ]);
    let dataset = upload.clean();
    assert_eq!(series(&dataset, 0).values("INJ", Bhp).unwrap(), [100.0]);
    assert_eq!(series(&dataset, 1).values("INJ", Bhp).unwrap(), [111.0, 112.0]);
    assert_eq!(series(&dataset, 1).times(), [11.0, 12.0]);
    assert_eq!(first(&dataset, 2, "PROD 1", Bhp), 201.1);

    let from_within = Upload::new(Deck::new().files("eclipse/model/D"))
        .and(Summary::new().files("eclipse/model/D"))
        .and([("share/results/tables/unsmry.csv".into(), "TIME,WBHP:INJ\n15,1".into())]);
    assert_eq!(first(&from_within.clean(), 0, "PROD 1", Bhp), 201.1);

    let flawed = runs.and([
        table(0, "unsmry--monthly.csv", ""),
        table(1, "unsmry--monthly.csv", "2020-03-12,111"),
        table(7, "unsmry--monthly.csv", "2020-03-12,777"),
    ]);
    let dataset = flawed.warned(&["table is left out", "realization-7", "have no series"]);
    assert_eq!(first(&dataset, 1, "INJ", Bhp), 111.0);
    assert_eq!([0, 2].map(|run| dataset.runs()[run].series()), [None, None]);
}

#[test]
fn a_run_that_is_padded_with_zeros_ends_before_them_but_a_shut_in_is_kept() {
    let runs = arrays(2, 2, Some(&[0, 31]));
    let table = |last_of_first: &str, last_of_second: &str| {
        let rows = "1,1,200,5,50\n2,1,0,0,0\n1,2,200,5,55\n2,2,210,6,60";
        let header = "REAL,TIME,WBHP:INJ,WOPR:PROD1,FOPT";
        runs.series(&format!("{header}\n{rows}\n1,3,{last_of_first}\n2,3,{last_of_second}"))
    };
    for padding in ["0,0,0", "0.0,,"] {
        let dataset =
            table("200,5,60", padding).warned(&["run 2: the series end in rows of zeros"]);
        assert_eq!(series(&dataset, 0).times(), [1.0, 2.0, 3.0]);
        assert_eq!(series(&dataset, 1).values("INJ", Bhp).unwrap(), [0.0, 210.0]);
    }
    for shut_in in [table("200,5,60", "0,0,60"), table("0,0,", "0,0,"), table("200,5,", "215,0,")] {
        assert_eq!(
            series(&shut_in.clean(), 1).values("prod-01", OilRate).unwrap(),
            [0.0, 6.0, 0.0]
        );
    }
    let one_well = runs.series("REAL,TIME,WOPR:PROD1\n1,1,5\n1,2,5\n2,1,5\n2,2,0").clean();
    assert_eq!(series(&one_well, 1).times(), [1.0, 2.0]);
    let never_ran = runs.series("REAL,TIME,WBHP:INJ\n1,1,200\n2,1,0");
    assert_eq!(never_ran.warned(&["zeros", "have no series"]).runs()[1].series(), None);
}

#[test]
fn a_repeated_time_takes_the_later_row_unless_the_rows_are_of_two_runs() {
    let run = arrays(1, 2, Some(&[0, 31]));
    let dataset =
        run.series("TIME,WBHP:INJ\n1,200\n2,201\n3,202\n2,199").warned(&["line 3 and line 5"]);
    assert_eq!(series(&dataset, 0).values("INJ", Bhp).unwrap(), [200.0, 199.0, 202.0]);
    run.series("TIME,WBHP:INJ\n1,200\n2,201\n1,200\n2,199").refused(&["most of its times"]);
    run.series("ENSEMBLE,TIME,WBHP:INJ\na,1,200\na,2,201\na,3,202\nb,1,199")
        .refused(&["the ensembles \"a\", \"b\""]);
}

#[test]
fn a_percent_sign_outranks_the_columns_unit() {
    for title in ["WWCT:PROD1", "WWCT:PROD1 (%)"] {
        let dataset = arrays(1, 2, Some(&[0, 31])).series(&format!("TIME,{title}\n1,62%")).clean();
        assert_near(first(&dataset, 0, "prod-01", WaterCut), 0.62);
    }
}

#[test]
fn a_table_in_a_binary_format_is_named_with_the_way_to_export_it() {
    let run = arrays(1, 2, Some(&[0, 31]));
    run.series("PAR1\x15\x04\0").refused(&["Parquet", "read_parquet(path).to_csv"]);
    run.series("ARROW1\0\0").refused(&["Arrow", "read_feather(path).to_csv"]);
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs FIELDLENS_TEST_DATA")]
fn the_awkward_ensembles_are_read_rightly() {
    let shared = |name: &str| Upload::shared(&format!("awkward/ensembles/{name}"));
    let with_table = |name: &str| {
        let table = String::from_utf8_lossy(&shared(name).files[0].1).into_owned();
        shared("two-runs.zip").series(&table)
    };
    assert!(well_names(&shared("cut-names.zip").read().unwrap().0).contains(&"31/2-K-12"));
    let forecast = shared("pred-base.zip").with(json!({"iteration": "pred"})).clean();
    assert_eq!(series(&forecast, 0).times()[0], 1.0);
    let tabled = shared("fmu-tables.zip").clean();
    assert_eq!(series(&tabled, 0).values("P1", Bhp).unwrap(), [185.5, 184.5]);
    assert_eq!(series(&tabled, 1).values("P1", Bhp).unwrap(), [186.5, 185.5]);
    let padded = with_table("zero-padded.csv").warned(&["rows of zeros"]);
    assert_eq!(series(&padded, 1).values("P1", Bhp).unwrap(), [185.0, 184.0]);
    let repeated = with_table("repeated-time.csv").warned(&["the later row"]);
    assert_eq!(series(&repeated, 1).values("P1", Bhp).unwrap(), [186.0, 183.5]);
    with_table("series.parquet").refused(&["Parquet", "CSV"]);
}
