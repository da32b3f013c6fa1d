use super::deck::Deck;
use super::*;
use crate::field::{Well, WellKind};

fn flat() -> Upload {
    Deck::new().upload().with(json!({"layers": "average"}))
}

fn wells(dataset: &Dataset) -> Vec<String> {
    let describe = |well: &Well| {
        well.connections.iter().fold(well.name.clone(), |text, cell| format!("{text} {cell}"))
    };
    dataset.site().wells().iter().map(describe).collect()
}

#[test]
fn tables_and_json_in_every_spelling_give_the_same_wells() {
    let expected = flat().wells("name,i,j,kind\nP 1,2,0,producer\nI1,0,1,injector\n").clean();
    assert_eq!(wells(&expected), ["P 1 [2, 0]", "I1 [0, 1]"]);
    assert_eq!(expected.site().wells()[1].kind, Some(WellKind::Injector));
    for text in [
        "\u{FEFF}Wells, as of May\r\n\r\n Well Name ;Type;J; I \r\nP 1;PROD;0,0;2,0\r\n;;;\r\nI1;Water inj.;1;0\r\n",
        "sep=\t\rX (m)\tY (m)\twell\tI index\tJ index\ttype\r5e5\t6e6\t\"P 1\"\t2\t0\tOP\r5e5\t6e6\tI1\t0\t1\tWI",
        "# name i j kind\n\"P 1\"  2 0 producer\n# a remark\nI1 0.0e+00 1.0e+00 injector\n",
        ",name,i,j,kind\n0,P 1,2,0,producer\n1,I1,0,1,injector\n",
        "name,i,j,kind\n,[-],[-]\n----,--,--,----\nP 1\0,２,0,ｐｒｏｄ\nI1,0,1,injector\n",
        "P 1,2,0,producer\nI1,0,1,injector\n",
        r#"[{"name": "P 1", "cell": [2, 0], "kind": "producer"}, {"Well": "I1", "i": 0, "j": "1", "type": "INJ"}]"#,
        r#"{"wells": {"P 1": {"i": 2.0, "j": 0, "kind": "producer"}, "I1": {"connections": [[0, 1]], "kind": "injector"}}}"#,
    ] {
        assert_eq!(flat().wells(text).clean(), expected, "{text}");
    }
}

#[test]
fn unnamed_wells_are_numbered_by_first_appearance() {
    for text in [
        r#"{"a": [[2, 0], [0, 1]], "b": [[0, 1], [2, 0]]}"#,
        "[[2, 0], [0, 1]]",
        "i,j\n2,0\n0,1",
        "2 0\n0 1\n",
    ] {
        assert_eq!(wells(&flat().wells(text).clean()), ["W01 [2, 0]", "W02 [0, 1]"], "{text}");
    }
    let differing =
        flat().wells(r#"{"a": [[2, 0]], "b": [[0, 1], [2, 0]]}"#).warned(&["different wells"]);
    assert_eq!(wells(&differing), ["W01 [2, 0]", "W02 [0, 1]"]);
}

#[test]
fn on_a_layered_grid_a_well_takes_its_layers_or_the_active_column() {
    let upload =
        Deck::new().upload().wells("name,i,j,k1,k2\nA,0,0\nB,1,0\nC,2,1,1\nD,2,0,0,1\n,2,1,0\n");
    let expected =
        ["A [0, 0, 0] [0, 0, 1]", "B [1, 0, 1]", "C [2, 1, 1]", "D [2, 0, 0] [2, 0, 1] [2, 1, 0]"];
    assert_eq!(wells(&upload.clean()), expected);
    let top = upload.with(json!({"layers": 0})).warned(&["left out: B, C"]);
    assert_eq!(wells(&top), ["A [0, 0]", "D [2, 0] [2, 1]"]);
    upload.wells("name,i,j,k\nA,1,0,0").refused(&["well \"A\"", "[1, 0, 0] is inactive"]);
}

#[test]
fn one_based_cells_get_a_hint() {
    let upload = flat().wells("name,i,j\nA,3,2\nB,1,1");
    upload.refused(&["well \"A\"", "[3, 2] is outside", "index_base to 1"]);
    let shifted = upload.with(json!({"layers": "average", "index_base": 1}));
    assert_eq!(wells(&shifted.clean()), ["A [2, 1]", "B [0, 0]"]);
    shifted.wells("name,i,j\nA,0,1").refused(&["index_base to 0"]);
}

#[test]
fn a_code_page_is_not_guessed_silently() {
    let upload = flat().wells(encoding_rs::WINDOWS_1251.encode("name,i,j\nСкв1,0,0").0);
    upload.warned(&["option encoding"]);
    assert_eq!(
        wells(&upload.with(json!({"layers": 0, "encoding": "cp1251"})).clean()),
        ["Скв1 [0, 0]"]
    );
}

#[test]
fn a_wrong_wells_file_says_where() {
    for (text, phrases) in [
        ("", &["the table is empty"][..]),
        ("// by hand\n[[1, 1]]", &["JSON has no comments"]),
        ("name,i,j\n", &["no well"]),
        ("name,row,column\nA,1,1", &["name,row,column", "i and j"]),
        ("name,i,j\n\n\nA,1,1\nB,1.5,1", &["line 5", "\"1.5\""]),
        ("name,i,j\nA,1,1\nB,1\nC,0,0", &["line 3", "j"]),
        ("name,i,j\nA,1,0,1,0", &["line 2", "5 cells"]),
        ("name,i,j\nA,-1,1", &["[-1, 1] is outside"]),
        (r#"{"a": [[1, 1], [2]]}"#, &["\"a\"", "item 1"]),
        (r#"{"a": [[1, 1]"#, &["not JSON"]),
    ] {
        flat().wells(text).refused(phrases);
    }
}
