use std::io::{Cursor, Read};

use serde_json::json;

use crate::app::{App, assert_close, numbers};
use crate::samples::{self, CELLS, NI, NJ};

const SNAPSHOT: &str = "/v1/datasets/d/snapshots/run1/7";

fn app() -> App {
    let app = App::start();
    app.upload_sample("d").expect(201);
    app
}

#[test]
fn every_array_format_holds_the_same_values() {
    let (app, expected) = (app(), samples::field(1, 7));
    let binary = app.header("accept", "application/octet-stream").get(SNAPSHOT).expect(200);
    assert_eq!(binary.header("x-field-shape"), "2,12,9");
    assert_eq!(binary.header("x-field-properties"), "pressure,oil_saturation");

    let npy = app.header("accept", "application/x-npy").get(SNAPSHOT).expect(200);
    let start = 10 + usize::from(u16::from_le_bytes([npy.body[8], npy.body[9]]));
    assert_eq!((start % 64, &npy.body[start..]), (0, &binary.body[..]));
    assert_close(&binary.floats(), &expected, 0.0);

    let path = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(path.path(), app.get(&format!("{SNAPSHOT}?format=hdf5")).expect(200).body)
        .unwrap();
    let saturation = hdf5::File::open(path.path()).unwrap().dataset("oil_saturation").unwrap();
    assert_eq!(saturation.shape(), [NI, NJ]);
    assert_close(&saturation.read_raw().unwrap(), &expected[CELLS..], 0.0);

    let csv = app.header("accept", "text/csv").get(SNAPSHOT).expect(200).text();
    assert_eq!(
        (csv.lines().next(), csv.lines().count()),
        (Some("i,j,pressure,oil_saturation"), 1 + CELLS - 3)
    );
    for line in csv.lines().skip(1) {
        let row: Vec<f32> = line.split(',').map(|number| number.parse().unwrap()).collect();
        assert_eq!(row[2..], samples::truth(1, row[0] as usize, row[1] as usize, 7));
    }

    app.header("accept", "application/xml").get(SNAPSHOT).problem(406, &["application/xml", "npy"]);
    app.get(&format!("{SNAPSHOT}?format=npz")).problem(422, &["did you mean \"npy\""]);
}

#[test]
fn deviations_follow_the_fields_in_every_format() {
    let app = App::trained(&[]);
    let post = |format| {
        app.post(
            &format!("/v1/models/m/reconstruct?format={format}"),
            json!({"grid": [0.7], "include": ["std"]}),
        )
        .expect(200)
    };
    let binary = post("binary");
    assert_eq!(
        binary.header("x-field-properties"),
        "pressure,oil_saturation,pressure_std,oil_saturation_std"
    );
    assert_close(
        &binary.floats()[2 * CELLS..3 * CELLS],
        &numbers(&post("json").json(200)["std"]["pressure"]),
        0.0,
    );
    assert!(
        post("csv")
            .text()
            .starts_with("i,j,pressure,oil_saturation,pressure_std,oil_saturation_std\n")
    );
    assert!(post("npy").text().contains("(4, 12, 9"));
    assert!(post("hdf5").text().contains("oil_saturation_std"));
    assert!(post("grdecl").text().contains("\nPRES_STD\n"));
    assert_ne!(post("png&property=pressure_std").body, post("png").body);
}

#[test]
fn a_window_or_a_list_of_cells_is_part_of_the_field() {
    let (app, whole) = (app(), samples::field(1, 7));
    let window = app.get(&format!("{SNAPSHOT}?window=1:3,:2")).json(200);
    assert_eq!(window["shape"], json!([2, 2]));
    assert_close(
        &numbers(&window["fields"]["pressure"]),
        &[f32::NAN, whole[NJ + 1], whole[2 * NJ], whole[2 * NJ + 1]],
        0.0,
    );
    let cells =
        app.get(&format!("{SNAPSHOT}?cells=5,4;2,0&format=binary&units=pressure:kPa")).floats();
    let (first, second) = (5 * NJ + 4, 2 * NJ);
    assert_close(
        &cells,
        &[100.0 * whole[first], 100.0 * whole[second], whole[CELLS + first], whole[CELLS + second]],
        2e-3,
    );
    for (query, word) in [
        ("window=0:13,0:2", "0:13"),
        ("window=3", "window"),
        ("cells=1,99", "outside"),
        ("cells=1,1&window=:,:", "both"),
        ("layer=1", "png"),
    ] {
        app.get(&format!("{SNAPSHOT}?{query}")).problem(422, &[word]);
    }
}

#[test]
fn a_png_is_a_map_with_j_upwards_and_masked_cells_clear() {
    let app = app();
    let reply = app.get(&format!("{SNAPSHOT}?format=png&property=oil_saturation")).expect(200);
    let mut reader = png::Decoder::new(Cursor::new(&reply.body)).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut pixels).unwrap().width as usize;
    let pixel = |i: usize, j: usize| &pixels[4 * (width / NI) * ((NJ - 1 - j) * width + i)..][..4];
    // The ends of viridis: the saturation is least in the far corner and greatest at [2, 0].
    assert_eq!(
        (pixel(NI - 1, NJ - 1), pixel(2, 0)),
        (&[0x44, 0x01, 0x54, 255][..], &[0xfd, 0xe7, 0x25, 255][..])
    );
    assert_eq!(pixel(0, 0)[3], 0);
    app.get(&format!("{SNAPSHOT}?format=png&layer=1")).problem(422, &["layer 1"]);
    app.get(&format!("{SNAPSHOT}?format=png&min=NaN")).problem(422, &["min"]);
}

#[test]
fn an_etag_holds_until_the_content_changes() {
    let app = app();
    let tag = app.get(SNAPSHOT).expect(200).header("etag").to_owned();
    let conditional = app.header("if-none-match", &tag);
    assert!(conditional.get(SNAPSHOT).expect(304).body.is_empty());
    conditional.header("accept", "text/csv").get(SNAPSHOT).expect(200);
    app.delete("/v1/datasets/d").expect(204);
    app.upload(
        "d",
        &samples::file([3, NI, NJ, 9], |run, i, j, step| samples::truth(run + 1, i, j, step)),
        None,
    )
    .expect(201);
    conditional.get(SNAPSHOT).expect(200);
}

#[test]
fn text_is_compressed_and_floats_are_not() {
    let app = app();
    let gzip = app.header("accept-encoding", "gzip");
    let mut unpacked = Vec::new();
    flate2::read::GzDecoder::new(&gzip.get(SNAPSHOT).body[..]).read_to_end(&mut unpacked).unwrap();
    assert_eq!(unpacked, app.get(SNAPSHOT).body);
    assert!(!gzip.get(&format!("{SNAPSHOT}?format=hdf5")).headers.contains_key("content-encoding"));
}
