use std::io::{Cursor, Write};

use super::deck::Deck;
use super::*;

type Files = [(String, Vec<u8>)];

pub(super) fn zip(files: &Files) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// An empty file becomes a link to `target`.
fn tar(files: &Files, target: &str) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, content) in files {
        let mut header = tar::Header::new_gnu();
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_size(content.len() as u64);
        if content.is_empty() {
            header.set_entry_type(tar::EntryType::Symlink);
            header.set_link_name(target).unwrap();
        }
        header.set_cksum();
        archive.append(&header, &content[..]).unwrap();
    }
    archive.into_inner().unwrap()
}

fn gzip(content: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn archives_read_as_their_files_do() {
    let files = Deck::new().files("out/CASE");
    let clutter = [
        ("out/CASE.PRT".into(), b"log".into()),
        ("__MACOSX/out/._CASE.UNRST".into(), b"twin".into()),
    ];
    let packed = [&files[..], &clutter].concat();
    let expected = Deck::new().upload().clean();
    for upload in [
        Upload::new([("runs.zip", zip(&packed))]),
        Upload::new([("blob", gzip(&tar(&packed, "")))]),
        Upload::new([("nested.tgz", gzip(&tar(&[("inner.zip".into(), zip(&packed))], "")))]),
        Upload::new(files.iter().map(|(name, content)| (format!("{name}.gz"), gzip(content)))),
        Upload::new([("grid.zip", zip(&files[..2])), ("restart.zip", zip(&files[2..]))]),
    ] {
        assert_eq!(upload.clean(), expected, "{}", upload.files[0].0);
    }
}

#[test]
fn runs_are_sorted_as_people_count_and_a_packed_wells_file_is_used() {
    let mut files =
        ["CASE10", "CASE2"].map(|case| Deck::new().without("IWEL").files(case)).concat();
    files.push(("wells.csv".into(), b"name,i,j\nOBS,2,0\n".into()));
    let dataset = Upload::new([("runs.zip", zip(&files))]).clean();
    assert_eq!(
        (run_names(&dataset), dataset.site().wells()[0].name.as_str()),
        (vec!["CASE2", "CASE10"], "OBS")
    );
}

#[test]
fn by_products_do_not_displace_a_case() {
    let summary = tempfile::NamedTempFile::new().unwrap();
    hdf5::File::create(&summary).unwrap().new_dataset::<f32>().shape([3]).create("FOPR").unwrap();
    let mut files = Deck::new().files("CASE");
    files.push(("CASE.h5".into(), std::fs::read(&summary).unwrap()));
    files.push(("wells.csv".into(), b"name,i,j\nOBS,2,0\n".into()));
    let dataset = Upload::new([("runs.zip", zip(&files))])
        .warned(&["no property is read from runs.zip/CASE.h5"]);
    assert_eq!(dataset, Deck::new().upload().clean());
}

#[test]
fn names_and_links_reach_nothing_outside() {
    let outside = tempfile::tempdir().unwrap();
    let secret = outside.path().join("secret");
    std::fs::write(&secret, &Deck::new().files("CASE")[2].1).unwrap();
    for case in ["../CASE".into(), format!("{}/CASE", outside.path().display())] {
        let mut files = Deck::new().files(&case);
        assert_eq!(run_names(&Upload::new([("a.zip", zip(&files))]).clean()), ["CASE"]);
        files.push(("LINK.UNRST".into(), Vec::new()));
        let linked = Upload::new([("a.tar", tar(&files, secret.to_str().unwrap()))]);
        assert_eq!(run_names(&linked.warned(&["LINK.UNRST: a link"])), ["CASE"]);
    }
    assert_eq!(outside.path().read_dir().unwrap().count(), 1);
}

#[test]
fn unpacking_stops_at_the_limit() {
    let mut big = Deck::new().files("CASE").remove(2);
    big.1.resize(1 << 20, 0);
    let files = [big];
    let mut lying = zip(&files);
    for at in 0..lying.len() - 4 {
        if lying[at..at + 4] == (1u32 << 20).to_le_bytes() {
            lying[at..at + 4].copy_from_slice(&100u32.to_le_bytes());
        }
    }
    let many: Vec<_> = (0..3).map(|at| (format!("{at}.gz"), gzip(&[7; 40_000]))).collect();
    let deep = (0..9).fold(files[0].1[..100].to_vec(), |content, _| gzip(&content));
    for content in [
        zip(&files),
        gzip(&files[0].1),
        gzip(&tar(&files, "")),
        zip(&[("a.zip".into(), zip(&files))]),
        zip(&many),
        deep,
    ] {
        assert!(matches!(
            Upload::new([("big", content)]).limit(100_000).refused(&["big"]),
            Error::TooLarge(_)
        ));
    }
    assert!(matches!(
        Upload::new([("big", lying)]).limit(100_000).refused(&["big"]),
        Error::TooLarge(_) | Error::Unreadable(_)
    ));
}

#[test]
fn damage_is_the_files_fault_and_a_missing_folder_the_machines() {
    let files = Deck::new().files("CASE");
    for whole in [zip(&files), gzip(&tar(&files, ""))] {
        for end in [whole.len() / 2, whole.len() - 5] {
            assert!(matches!(
                Upload::new([("cut", whole[..end].into())]).refused(&["cut short"]),
                Error::Unreadable(_)
            ));
        }
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, zip(&files)).unwrap();
    let input = InputFile { name: "a.zip".into(), path: file.path().into() };
    let outcome = crate::formats::read_dataset(
        &[input],
        None,
        &Default::default(),
        1 << 20,
        &file.path().join("none"),
        &Progress::default(),
    );
    assert!(matches!(outcome, Err(Error::Storage(_))));
}

#[test]
fn other_kinds_of_file_are_told_what_to_become() {
    for (name, content, mend) in [
        ("runs.h5", &b"time,P1\n"[..], "not what the name says"),
        ("runs.h5", b"", "empty"),
        ("notes.txt", b"hello", "no simulation runs are in notes.txt"),
        ("old.mat", b"MATLAB 5.0 MAT-file", "-v7.3"),
        ("old.nc", b"CDF\x01", "nccopy"),
        ("runs.7z", b"7z\xBC\xAF\x27", "zip or tar.gz"),
    ] {
        assert!(matches!(
            Upload::new([(name, content.into())]).refused(&[mend]),
            Error::Unsupported(_)
        ));
        if name != "notes.txt" {
            let mut files = vec![(name.into(), content.into())];
            Upload::new([("a.zip", zip(&files))]).refused(&[name, mend]);
            files.extend(Deck::new().files("CASE"));
            Upload::new([("a.zip", zip(&files))]).warned(&[mend]);
        }
    }
}
