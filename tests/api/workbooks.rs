//! Workbooks are read as a spreadsheet shows them, and one that is built to be costly is refused.

use std::io::{Cursor, Write};

use indexmap::IndexMap;
use serde_json::{Value, json};

use crate::app::{App, Reply, test_data};

const READINGS: &str = "/v1/monitors/demo/readings";
const KINDS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const SHEET: &str = "xl/worksheets/1.xml";

/// A workbook's parts by name.
#[derive(Clone)]
struct Book(IndexMap<String, String>);

impl Book {
    /// Returns a workbook of one sheet, whose rows end at `;` and cells at `|`. A cell is a text, a
    /// number with perhaps `@` and a style, or `=` and the XML that follows a formula.
    fn new(rows: &str) -> Self {
        let mut cells = String::new();
        for (row, line) in (1..).zip(rows.split(';')) {
            cells += &format!(r#"<row r="{row}">"#);
            for (column, cell) in ('A'..).zip(line.split('|')) {
                cells += &cell_xml(&format!("{column}{row}"), cell);
            }
            cells += "</row>";
        }
        let codes = r#"<numFmt numFmtId="164" formatCode="0.0\ %"/><numFmt numFmtId="165" formatCode="0&quot;%&quot;"/>"#;
        let styles = [0, 14, 20, 9, 164, 165, 46].map(|id| format!(r#"<xf numFmtId="{id}"/>"#));
        let styles = format!("<numFmts>{codes}</numFmts><cellXfs>{}</cellXfs>", styles.concat());
        let root =
            format!(r#"<Relationship Type="{KINDS}/officeDocument" Target="xl/workbook.xml"/>"#);
        let link = format!(r#"<Relationship Id="r" Type="{KINDS}/worksheet" Target="/{SHEET}"/>"#);
        let sheets = r#"<sheets><sheet name="Data" r:id="r"/></sheets>"#;
        Self(IndexMap::new())
            .with("_rels/.rels", format!("<Relationships>{root}</Relationships>"))
            .with("xl/_rels/workbook.xml.rels", format!("<Relationships>{link}</Relationships>"))
            .with("xl/workbook.xml", format!("<workbook>{sheets}</workbook>"))
            .with("xl/styles.xml", format!("<styleSheet>{styles}</styleSheet>"))
            .with(SHEET, format!("<worksheet><sheetData>{cells}</sheetData></worksheet>"))
    }

    fn with(mut self, part: &str, xml: String) -> Self {
        self.0.insert(part.into(), xml);
        self
    }

    /// Puts XML at the end of an element of a part.
    fn append(mut self, part: &str, element: &str, xml: &str) -> Self {
        let end = self.0[part].rfind(&format!("</{element}>")).unwrap();
        self.0[part].insert_str(end, xml);
        self
    }

    fn merged(self, ranges: &[&str]) -> Self {
        let ranges: String =
            ranges.iter().map(|range| format!(r#"<mergeCell ref="{range}"/>"#)).collect();
        self.append(SHEET, "worksheet", &format!("<mergeCells>{ranges}</mergeCells>"))
    }

    fn bytes(&self) -> Vec<u8> {
        let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for (name, xml) in &self.0 {
            let options = zip::write::SimpleFileOptions::default();
            let options = match xml.len() {
                ..1000 => options.compression_method(zip::CompressionMethod::Stored),
                _ => options.compression_level(Some(1)),
            };
            archive.start_file(name, options).unwrap();
            archive.write_all(xml.as_bytes()).unwrap();
        }
        archive.finish().unwrap().into_inner()
    }
}

fn cell_xml(name: &str, cell: &str) -> String {
    let (value, style) = cell.split_once('@').unwrap_or((cell, "0"));
    if cell.is_empty() {
        format!(r#"<c r="{name}"/>"#)
    } else if let Some(result) = cell.strip_prefix('=') {
        let kind = if result == "<v></v>" { "str" } else { "n" };
        format!(r#"<c r="{name}" t="{kind}"><f>A1+1</f>{result}</c>"#)
    } else if value.parse::<f64>().is_ok() {
        format!(r#"<c r="{name}" s="{style}"><v>{value}</v></c>"#)
    } else {
        format!(r#"<c r="{name}" t="inlineStr"><is><t>{cell}</t></is></c>"#)
    }
}

/// Starts a service with the demo's model, and a monitor `demo` that has no readings.
fn demo() -> App {
    let app = App::with(&["--demo"]);
    clear(&app);
    app
}

fn clear(app: &App) {
    app.delete("/v1/monitors/demo").expect(204);
    app.post("/v1/monitors", json!({"name": "demo", "model": "demo"})).expect(201);
}

/// Returns the readings that an empty monitor takes from a table.
#[track_caller]
fn stored(app: &App, table: impl AsRef<[u8]>) -> Value {
    app.send("POST", READINGS, table).expect(200);
    let listing = app.get(READINGS).json(200);
    clear(app);
    listing["readings"].clone()
}

#[track_caller]
fn assert_reads_as(app: &App, book: &Book, csv: &str) {
    let expected = stored(app, csv);
    assert!(!expected.as_array().unwrap().is_empty());
    assert_eq!(stored(app, book.bytes()), expected);
}

fn send(app: &App, book: &Book) -> Reply {
    app.send("POST", READINGS, book.bytes())
}

#[test]
fn a_sheet_is_read_as_it_shows() {
    let app = demo();
    let cut = "date,well,water cut\n2025-01-01,P1,0.62";
    for cell in ["0.62@3", "0.62@4", "62@5", "62"] {
        assert_reads_as(
            &app,
            &Book::new(&format!("date|well|water cut (%);45658@1|P1|{cell}")),
            cut,
        );
    }
    assert_reads_as(&app, &Book::new("date|well|water cut;45658@1|P1|0.62@3"), cut);

    let night = "date,P1 bhp\n2025-01-01 18:00,170\n2025-01-02 00:00,171";
    for midnight in ["1@2", "1@6", "0.9999999999@2"] {
        let rows = format!("date|time|P1 bhp;45658@1|0.75@2|170;45658@1|{midnight}|171");
        assert_reads_as(&app, &Book::new(&rows), night);
    }
    let old_mac = Book::new("date|P1 bhp;44196.75@1|170;44197@1|171");
    let old_mac = old_mac.append("xl/workbook.xml", "workbook", r#"<workbookPr date1904="1"/>"#);
    assert_reads_as(&app, &old_mac, night);

    let rows = "well|date|bhp;||bar;P1|45658@1|170;|45659@1|171;P2|45658@1|180;|45659@1|181";
    let merged = Book::new(rows).merged(&["A1:A2", "B1:B2", "A3:A4", "A5:A6"]);
    let long = "well,date,bhp (bar)\nP1,2025-01-01,170\nP1,2025-01-02,171\nP2,2025-01-01,180\nP2,2025-01-02,181";
    assert_reads_as(&app, &merged, long);
    let rate = Book::new("date|P1 bhp|P1 oil rate;45658@1|170|100;45659@1|171|").merged(&["C2:C3"]);
    assert_reads_as(&app, &rate, "date,P1 bhp,P1 oil rate\n2025-01-01,170,100\n2025-01-02,171,");
}

#[test]
fn a_formula_with_no_saved_result_is_named_and_refused_where_it_is_needed() {
    let app = demo();
    let with_pressure = |cell: &str| Book::new(&format!("date|P1 bhp;45658@1|170;45659@1|{cell}"));
    for cell in ["=", "=<v/>"] {
        send(&app, &with_pressure(cell)).problem(422, &["formulas in B3", "no saved result"]);
    }
    send(&app, &Book::new("date|well|bhp;45658@1|P1|170;=|P1|171;=|P1|172"))
        .problem(422, &["formulas in A3, A4"]);
    let deferred = r#"<calcPr fullCalcOnLoad="1"/>"#;
    send(&app, &with_pressure("=<v>0</v>").append("xl/workbook.xml", "workbook", deferred))
        .problem(422, &["formulas in B3"]);

    let one_day = "date,P1 bhp\n2025-01-01,170";
    assert_reads_as(&app, &with_pressure("=<v>171</v>"), &format!("{one_day}\n2025-01-02,171"));
    assert_reads_as(&app, &with_pressure("=<v></v>"), one_day);
    let unused = Book::new("date|well|bhp|check;45658@1|P1|170|=");
    assert_reads_as(&app, &unused, one_day);
    crate::tables::assert_warns(&send(&app, &unused).json(200), &["formulas in D2"]);
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs FIELDLENS_TEST_DATA")]
fn the_awkward_workbooks_are_read_rightly() {
    let app = demo();
    let shared = |name: &str| test_data(&format!("awkward/production/{name}.xlsx"));
    let cut = stored(&app, "date,well,water cut\n2025-01-01,P1,0.62");
    assert_eq!(stored(&app, shared("percent-cells")), cut);
    let night = stored(&app, "date,P1 bhp\n2025-01-01 23:00,170\n2025-01-02,171");
    assert_eq!(stored(&app, shared("midnight")), night);
    app.send("POST", READINGS, shared("formulas-not-computed"))
        .problem(422, &["formulas in A3, A4"]);
}

/// Caps the service's memory at what it has now and 512 MiB more, and its processor time at five
/// minutes. Past either, it dies and the test fails.
#[cfg(target_os = "linux")]
fn cap(app: &App) {
    use rustix::process::{Pid, Resource, Rlimit, prlimit};
    let status = std::fs::read_to_string(format!("/proc/{}/status", app.pid())).unwrap();
    let data = status.lines().find_map(|line| line.strip_prefix("VmData:")).unwrap();
    let kibibytes: u64 = data.trim_end_matches("kB").trim().parse().unwrap();
    for (resource, most) in
        [(Resource::Data, (kibibytes << 10) + (512 << 20)), (Resource::Cpu, 300)]
    {
        let limit = Rlimit { current: Some(most), maximum: Some(most) };
        prlimit(Pid::from_raw(app.pid() as i32), resource, limit).unwrap();
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_workbook_that_is_built_to_be_costly_is_refused_within_a_cap() {
    let app = demo();
    cap(&app);
    let plain = || Book::new("date|P1 bhp;45658@1|170");
    let refuses =
        |book: Book, status: u16, cause: &str| drop(send(&app, &book).problem(status, &[cause]));
    let styled = |list: &str, xml: &str| plain().append("xl/styles.xml", list, xml);
    let with_strings =
        |xml: &str| plain().with("xl/sharedStrings.xml", format!("<sst>{xml}</sst>"));
    let with_sheets = |count: usize| {
        let sheets: String =
            (0..count).map(|sheet| format!(r#"<sheet name="{sheet}" r:id="r"/>"#)).collect();
        plain().append("xl/workbook.xml", "sheets", &sheets)
    };
    let long_text = "x".repeat(500_000);

    refuses(styled("cellXfs", &"<xf/>".repeat(5_000_000)), 413, "100000 styles");
    let long_format = format!(r#"<numFmt numFmtId="170" formatCode="{long_text}"/>"#);
    refuses(styled("numFmts", &long_format), 413, "number format");
    refuses(with_sheets(2_000), 400, "share the part");
    refuses(with_sheets(6_000), 413, "5000 sheets");
    refuses(with_strings(&"<si/>".repeat(2_100_000)), 413, "shared strings");
    let runs = format!("<r><t>{long_text}</t></r>").repeat(3);
    refuses(with_strings(&format!("<si>{runs}</si>")), 413, "in one cell");
    let repeated = r#"<row><c t="s"><v>0</v></c></row>"#.repeat(10_000);
    let repeated =
        with_strings(&format!("<si><t>{long_text}</t></si>")).append(SHEET, "sheetData", &repeated);
    refuses(repeated, 413, "bytes of text");
    let spread =
        Book::new(&format!("{long_text}|1{}", ";|1".repeat(10_000))).merged(&["A1:A99999"]);
    refuses(spread, 413, "bytes of text");
    refuses(plain().append(SHEET, "sheetData", &"<a>".repeat(100)), 413, "nested");
    let padding = format!("<!--{long_text}-->").repeat(520);
    refuses(plain().append(SHEET, "sheetData", &padding), 413, "once unpacked");
    let crowded =
        (0..51_000).fold(plain(), |book, part| book.with(&part.to_string(), String::new()));
    refuses(crowded, 413, "50000 parts");

    // What is not needed costs nothing: here, a long font that every style would have a copy of.
    let fonts = format!(r#"<fonts><font><name val="{long_text}"/></font></fonts><numFmts>"#);
    let mut book = styled("cellXfs", &r#"<xf fontId="0"/>"#.repeat(60_000));
    book.0["xl/styles.xml"] = book.0["xl/styles.xml"].replace("<numFmts>", &fonts);
    assert_reads_as(&app, &book, "date,P1 bhp\n2025-01-01,170");
}
