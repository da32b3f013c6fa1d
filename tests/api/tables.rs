//! Tables of readings, on a model without series.

use std::io::{Cursor, Write};

use serde_json::{Value, json};

use crate::app::{App, Reply, assert_close, numbers, test_data};
use crate::samples;

const ONE: &str = "/v1/models/m/reconstruct";
const BATCH: &str = "/v1/models/m/reconstruct/batch";

/// With the model `m`, whose day 0 is 2020-01-01.
fn dated() -> App {
    let app = App::start();
    app.multipart(&[
        ("name", "", b"d"),
        ("file", "runs.h5", &samples::SMALL),
        ("wells", "wells.csv", samples::WELLS),
        ("options", "", br#"{"start_date": "2020-01-01"}"#),
    ])
    .expect(201);
    app.train(json!({"name": "m", "dataset": "d", "scope": "pooled"}));
    app
}

/// Posts a form of one part, as `curl -F` does.
pub fn post_form(app: &App, path: &str, part: &str, content: &[u8]) -> Reply {
    let head =
        format!("--cut\r\nContent-Disposition: form-data; name=\"{part}\"; filename=\"x\"\r\n\r\n");
    let body = [head.as_bytes(), content, b"\r\n--cut--\r\n"].concat();
    app.header("content-type", "multipart/form-data; boundary=cut").send("POST", path, body)
}

/// A workbook of named sheets, whose rows end at `;` and cells at `|`. `@` marks a date's number.
fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, text: String| {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    };
    let (mut listed, mut links) = (String::new(), String::new());
    for (id, (name, rows)) in (1..).zip(sheets) {
        listed += &format!(r#"<sheet name="{name}" sheetId="{id}" r:id="r{id}"/>"#);
        links += &format!(
            r#"<Relationship Id="r{id}" Type="{RELATIONS}/worksheet" Target="worksheets/{id}.xml"/>"#
        );
        let mut xml = String::new();
        for (row, cells) in (1..).zip(rows.split(';')) {
            xml += &format!(r#"<row r="{row}">"#);
            for (column, cell) in ('A'..).zip(cells.split('|')).filter(|(_, cell)| !cell.is_empty())
            {
                xml += &match (cell.strip_prefix('@'), cell.parse::<f64>()) {
                    (Some(date), _) => format!(r#"<c r="{column}{row}" s="1"><v>{date}</v></c>"#),
                    (_, Ok(_)) => format!(r#"<c r="{column}{row}"><v>{cell}</v></c>"#),
                    _ => {
                        format!(r#"<c r="{column}{row}" t="inlineStr"><is><t>{cell}</t></is></c>"#)
                    }
                };
            }
            xml += "</row>";
        }
        add(
            &format!("xl/worksheets/{id}.xml"),
            format!("<worksheet><sheetData>{xml}</sheetData></worksheet>"),
        );
    }
    let book = format!(
        r#"<Relationship Id="r" Type="{RELATIONS}/officeDocument" Target="xl/workbook.xml"/>"#
    );
    add("_rels/.rels", format!("<Relationships>{book}</Relationships>"));
    add(
        "xl/workbook.xml",
        format!(r#"<workbook xmlns:r="{RELATIONS}"><sheets>{listed}</sheets></workbook>"#),
    );
    add("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>"));
    let formats = r#"<cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs>"#;
    add("xl/styles.xml", format!("<styleSheet>{formats}</styleSheet>"));
    archive.finish().unwrap().into_inner()
}

#[track_caller]
pub fn assert_warns(answer: &Value, words: &[&str]) {
    let warnings = answer["warnings"].to_string();
    assert!(words.iter().all(|word| warnings.contains(word)), "{warnings} lacks one of {words:?}");
}

fn pressures(answer: &Value) -> Vec<f32> {
    numbers(&answer["fields"]["pressure"])
}

#[test]
fn one_snapshot_gives_one_field_as_json_as_csv_and_as_a_workbook() {
    let app = dated();
    let request =
        json!({"time": 31.25, "wells": {"P1": {"pressure": 199.125}, "I2": {"pressure": 198.5}}});
    let expected = app.post(ONE, request).json(200);
    let csv = "date,P1,I2\n2020-02-01 06:00,199.125,198.5\n";
    let route = format!("{ONE}?property=pressure");
    assert_eq!(app.send("POST", &route, csv).json(200), expected);
    assert_eq!(post_form(&app, &route, "file", csv.as_bytes()).json(200), expected);
    let untimed = "well,pressure\nP1,199.125\nI2,198.5";
    assert_eq!(
        app.send("POST", &format!("{ONE}?time=2020-02-01T06:00"), untimed).json(200),
        expected
    );
    let picture = app.send(
        "POST",
        &format!("{ONE}?format=png&property=oil_saturation&measured=pressure"),
        csv,
    );
    assert_eq!(picture.expect(200).header("content-type"), "image/png");
    app.send("POST", &format!("{route}&format=png"), csv).problem(422, &["measured"]);

    // The comma in a text cell must not make thousands of the number beside it.
    let table = "|Gauges, February;;|date|P1|I2;|@43862.25|199.125|198,5";
    assert_eq!(app.send("POST", &route, workbook(&[("Data", table)])).json(200), expected);
    let book = workbook(&[("Notes", "Made by hand"), ("Data", table), ("Old", "time|P1;1|2|3")]);
    let answer = post_form(&app, &route, "file", &book).json(200);
    assert_eq!(answer["fields"], expected["fields"]);
    assert_warns(&answer, &["Data", "Notes", "Old", "set sheet"]);
    app.send("POST", &format!("{route}&sheet=Old"), &book)
        .problem(422, &["sheet \"Old\"", "line 2"]);
    app.send("POST", &format!("{route}&sheet=data"), &book)
        .problem(422, &["did you mean \"Data\""]);
    app.send("POST", &route, &book[..book.len() / 2]).problem(400, &["damaged"]);
}

#[test]
fn wells_come_as_a_workbook() {
    let app = App::start();
    let book = workbook(&[("Wells", "Well name|I|J|Type;P 1|2|2.0|producer;I1|1|7|injector")]);
    let plain = b"name,i,j,kind\nP 1,2,2,producer\nI1,1,7,injector";
    assert_eq!(
        app.upload("book", &samples::SMALL, Some(&book)).json(201)["wells"],
        app.upload("plain", &samples::SMALL, Some(plain)).json(201)["wells"]
    );
}

#[test]
fn without_series_a_tables_bhp_is_taken_as_pressure_and_jsons_is_refused() {
    let app = dated();
    let route = format!("{ONE}?units=pressure:MPa&noise=pressure:0.01");
    let expected = app.send("POST", &route, "time,P1 pressure,P2 pressure\n30,19.9,19.8").json(200);
    let table = "time,WBHP:P1,P2 pressure,WBHP:P2,WOPR:P1\n30,19.9,19.8,15,1200";
    let answer = app.send("POST", &route, table).json(200);
    assert_close(&pressures(&answer), &pressures(&expected), 1e-5);
    assert_warns(
        &answer,
        &[
            "bottom-hole pressure is not",
            "summaries",
            "oil_rate, so those readings are passed over",
        ],
    );

    for name in ["bhp", "WBHP"] {
        app.post(ONE, json!({"time": 30, "wells": {"P1": {name: 199}}}))
            .problem(422, &["wells.P1.bhp", "bottom-hole pressure is not", "summaries"]);
    }
    app.send("POST", ONE, "time,WOPR:P1\n30,1200")
        .problem(422, &["no readings", "oil_rate", "summaries"]);
}

#[test]
fn gauge_pressures_are_made_absolute_and_the_atmosphere_is_stated() {
    let app = dated();
    let request = |pressure: f64| json!({"time": 30, "wells": {"P1": {"pressure": pressure}}, "include": ["std"]});
    let absolute = app.post(ONE, request(199.01325)).json(200);
    let table = app.send("POST", ONE, "time,P1 pressure (barg)\n30,198").json(200);
    assert_close(&pressures(&table), &pressures(&absolute), 1e-4);
    assert_warns(&table, &["barg", "1.01325 bar"]);

    let mut request = request(198.0);
    request["units"] = json!({"pressure": "bar(g)"});
    let gauge = app.post(ONE, request).json(200);
    let lowered: Vec<f32> = pressures(&absolute).iter().map(|value| value - 1.01325).collect();
    assert_close(&pressures(&gauge), &lowered, 1e-4);
    assert_close(&numbers(&gauge["std"]["pressure"]), &numbers(&absolute["std"]["pressure"]), 1e-5);
    assert_eq!(gauge["units"]["pressure"], "barg");
    assert_warns(&gauge, &["1.01325 bar"]);
}

#[test]
fn a_body_that_cannot_be_read_says_why() {
    let app = dated();
    for route in [ONE, BATCH] {
        app.send("POST", route, "").problem(422, &["empty"]);
        app.header("content-type", "text/csv")
            .send("POST", route, "\r\n")
            .problem(422, &["table is empty"]);
        post_form(&app, route, "file", b"").problem(422, &["empty"]);
        post_form(&app, route, "table", b"P1 pressure\n199")
            .problem(422, &["\"table\"", "-F file="]);
        for json in ["// the gauges\n{}", "/* the gauges */ {}", "{\n  \"run\": null // any\n}"] {
            app.send("POST", route, json).problem(400, &["JSON has no comments"]);
        }
        app.send("POST", route, b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1").problem(415, &[".xlsx"]);
        for (table, words) in [
            (
                "time,P2 pressure,P9 pressure\n1,2,3",
                ["column \"P9 pressure\"", "unknown well \"P9\""],
            ),
            ("time,WBHP:P9\n1,2", ["column \"WBHP:P9\"", "unknown well \"P9\""]),
            ("well,pressure\nP2,1\nP9,2", ["line 3", "unknown well \"P9\""]),
        ] {
            app.send("POST", route, table).problem(422, &words);
        }
        app.send("POST", &format!("{route}?zone=Oslo"), "P1 pressure\n199")
            .problem(422, &["zone", "Europe/Oslo"]);
    }
    app.post(&format!("{ONE}?time=30"), json!({"grid": [0.7]})).problem(422, &["query"]);
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs FIELDLENS_TEST_DATA")]
fn the_awkward_tables_give_the_snapshots_that_they_hold() {
    let app = dated();
    let post = |name: &str| {
        let table = test_data(&format!("awkward/readings/{name}.csv"));
        app.send("POST", &format!("{BATCH}?property=pressure&fields=false"), table)
    };
    let day = "2021-01-15T00:00:00";
    for (name, expected, warning) in [
        ("test-date", &[(day, 1), ("2024-01-15", 1), ("2026-01-15", 1)][..], ""),
        ("month", &[("2021-01-01", 2), ("2024-01-01", 1)], ""),
        ("quality", &[(day, 2)], "Bad"),
        ("seconds-apart", &[("2021-01-15T06:00:01", 3)], ""),
        ("zone-in-header", &[("2021-01-15T03:00:00", 3)], ""),
        ("zone-name", &[("2021-01-15T05:00:00", 3)], ""),
        ("state-word", &[(day, 2)], "I/O Timeout"),
        ("barg", &[(day, 1)], "1.01325"),
        ("padded-name", &[(day, 3)], ""),
        ("space-in-header", &[("2024-01-15", 1), ("2024-02-15", 1)], ""),
        ("three-header-rows", &[("2024-01-15", 2)], "oil_rate"),
        ("vector-column", &[("2021-03-02", 2)], "bottom-hole"),
        ("rates", &[(day, 1)], "oil_rate"),
        ("daily-production", &[("2021-01-16", 2)], "pressures are 0"),
    ] {
        let answer = post(name).json(200);
        let rows = answer["snapshots"].as_array().unwrap();
        assert_eq!(rows.len(), expected.len(), "{name}");
        for (row, (date, readings)) in rows.iter().zip(expected) {
            assert!(row["date"].as_str().unwrap().starts_with(date), "{name}: {row}");
            assert_eq!(row["readings"], *readings, "{name}");
        }
        assert_warns(&rows[0], &[warning]);
    }
    post("tags").problem(422, &["P1.PT101.PV", "monitor", "tags"]);
}
