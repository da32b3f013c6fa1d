//! The fuzz targets' checks, on damaged copies of good files and on inputs that once failed.

use proptest::prelude::*;
use proptest::sample::Index;

use super::deck::{Deck, binary, formatted};
use crate::formats::fuzzing;

fn damage(good: &[u8], edits: &[(Index, u8)]) -> Vec<u8> {
    let mut bytes = good.to_vec();
    edits.iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = *byte);
    bytes
}

proptest! {
    #![proptest_config(crate::seeded(128))]

    #[test]
    fn damaged_files_cause_no_panic(edits in prop::collection::vec(any::<(Index, u8)>(), 1..4)) {
        let deck = Deck::new();
        for encode in [binary, formatted] {
            let case = [&deck.steps.concat(), &deck.grid, &deck.init].map(encode).join(&b"<file>"[..]);
            fuzzing::simulator(&damage(&case, &edits));
        }
        let summary = super::series::Summary::new();
        for encode in [binary, formatted] {
            let [list, steps, vectors] = [summary.list(), summary.steps().concat(), summary.vectors()].map(|records| encode(&records));
            let table = b"REAL,DATE,WBHP:P1 (psi),P2 oil_rate\n1,2020-03-01,3000,1.5\n1,2020-04-01,,2\n".into();
            let files = [list, steps, vectors, table];
            for at in 0..files.len() {
                let mut files = files.clone();
                files[at] = damage(&files[at], &edits);
                fuzzing::summary(&files.join(&b"<file>"[..]));
            }
        }
        let array = [&b"\x93NUMPY\x01\0\x38\0{'descr':'|u1','fortran_order':False,'shape':(2,2,2,2),}"[..], &[9; 16]].concat();
        fuzzing::arrays(&damage(&array, &edits));
        fuzzing::archive(&damage(&super::archives::zip(&[("pressure.npy".into(), array)]), &edits));
        fuzzing::dates(&damage(b"31 Mar 2024 6:30 PM +01:00", &edits));
        fuzzing::readings(&damage(b"date;P1 p (psi);So:P2\n31.01.2020;1.234,5;62%\n", &edits));
        for map in [super::surveys::ASCII, super::surveys::BINARY, b"# i j value\n0 1 0.5\n2 0 -999\n"] {
            fuzzing::surveys(&damage(map, &edits));
        }
        fuzzing::wells(&damage(b"# name i j k\nP1 1 1 1\n", &edits));
    }
}

#[test]
fn a_time_that_overflows_in_days_is_refused() {
    fuzzing::readings(b"time (years),P1 p\n-1e308,1");
}
