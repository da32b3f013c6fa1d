//! Writes a small simulator case, to be varied.

use super::Upload;

#[derive(Clone)]
pub(super) enum Data {
    Integers(Vec<i32>),
    Reals(Vec<f32>),
    Doubles(Vec<f64>),
    Texts(Vec<&'static str>),
    Message,
}
use Data::*;

pub(super) type Records = Vec<(&'static str, Data)>;

pub(super) fn binary(records: &Records) -> Vec<u8> {
    let block = |bytes: &[u8]| {
        let length = (bytes.len() as u32).to_be_bytes();
        [&length[..], bytes, &length].concat()
    };
    let record = |(keyword, data): &(&str, Data)| {
        let (kind, items): (_, Vec<Vec<u8>>) = match data {
            Integers(all) => ("INTE", all.iter().map(|one| one.to_be_bytes().into()).collect()),
            Reals(all) => ("REAL", all.iter().map(|one| one.to_be_bytes().into()).collect()),
            Doubles(all) => ("DOUB", all.iter().map(|one| one.to_be_bytes().into()).collect()),
            Texts(all) => ("CHAR", all.iter().map(|one| format!("{one:8}").into()).collect()),
            Message => ("MESS", vec![]),
        };
        let header = [
            format!("{keyword:8}").as_bytes(),
            &(items.len() as u32).to_be_bytes(),
            kind.as_bytes(),
        ]
        .concat();
        block(&header)
            .into_iter()
            .chain(items.chunks(100).flat_map(|items| block(&items.concat())))
            .collect::<Vec<_>>()
    };
    records.iter().flat_map(record).collect()
}

pub(super) fn formatted(records: &Records) -> Vec<u8> {
    let record = |(keyword, data): &(&str, Data)| {
        let (kind, words): (_, Vec<String>) = match data {
            Integers(all) => ("INTE", all.iter().map(i32::to_string).collect()),
            Reals(all) => ("REAL", all.iter().map(|one| format!("{one:E}")).collect()),
            Doubles(all) => {
                ("DOUB", all.iter().map(|one| format!("{one:E}").replace('E', "D")).collect())
            }
            Texts(all) => ("CHAR", all.iter().map(|one| format!("'{one:8}'")).collect()),
            Message => ("MESS", vec![]),
        };
        format!(" '{keyword:8}' {:11} '{kind}'\r\n {}\r\n", words.len(), words.join(" "))
    };
    records.iter().map(record).collect::<String>().into()
}

/// A 3 x 2 x 2 grid whose cell [1, 0, 0] is inactive, with oil and water, two wells and three steps.
#[derive(Clone)]
pub(super) struct Deck {
    pub grid: Records,
    pub init: Records,
    pub steps: Vec<Records>,
}

/// The pressure in a cell, which tells where it is.
pub(super) fn pressure(step: usize, i: usize, j: usize, k: usize) -> f32 {
    (1000 * (step + 1) + 100 * i + 10 * j + k) as f32
}

impl Deck {
    pub(super) fn new() -> Self {
        let header = |day: i32| {
            let mut items = vec![0; 411];
            let known = [
                (2, 2),
                (8, 3),
                (9, 2),
                (10, 2),
                (14, 3),
                (16, 2),
                (17, 2),
                (24, 8),
                (27, 1),
                (32, 6),
            ];
            known
                .into_iter()
                .chain([(64, day), (65, 3), (66, 2020), (94, 100)])
                .for_each(|(at, item)| items[at] = item);
            ("INTEHEAD", Integers(items))
        };
        let step = |step: usize| {
            let pressures = (0..12)
                .filter(|&cell| cell != 1)
                .map(|cell| pressure(step, cell % 3, cell / 3 % 2, cell / 6));
            vec![
                ("SEQNUM", Integers(vec![step as i32 + 1])),
                header(11 + 5 * step as i32),
                ("DOUBHEAD", Doubles(vec![10.5 + 5.0 * step as f64])),
                ("IWEL", Integers(vec![1, 1, 1, 2, 2, 1, 1, 0, 3, 2, 2, 2, 1, 1, 3, 0])),
                ("ZWEL", Texts(vec!["PROD 1", "INJ"])),
                (
                    "ICON",
                    Integers(
                        [[1, 1, 1, 1, 0, 1], [2, 1, 1, 2, 0, 1], [1, 3, 2, 2, 0, 1], [0; 6]]
                            .concat(),
                    ),
                ),
                ("STARTSOL", Message),
                ("PRESSURE", Reals(pressures.collect())),
                ("SWAT", Reals(vec![0.25; 11])),
                ("ENDSOL", Message),
            ]
        };
        let volumes = (0..12).map(|cell| if cell == 1 { 0.0 } else { [1.0, 3.0][cell / 6] });
        Self {
            grid: vec![
                ("FILEHEAD", Integers(vec![3, 2007, 0, 0, 0, 0])),
                ("GRIDHEAD", Integers(vec![1, 3, 2, 2])),
                ("ACTNUM", Integers((0..12).map(|cell| i32::from(cell != 1)).collect())),
            ],
            init: vec![header(1), ("PORV", Reals(volumes.collect()))],
            steps: (0..3).map(step).collect(),
        }
    }

    /// Replaces a keyword's data in every file and step, or adds it to each solution.
    pub(super) fn set(mut self, keyword: &'static str, data: Data) -> Self {
        for records in self.steps.iter_mut().chain([&mut self.grid, &mut self.init]) {
            match (records.iter().position(|record| record.0 == keyword), records.last()) {
                (Some(at), _) => records[at].1 = data.clone(),
                (None, Some(("ENDSOL", _)))
                    if !["ACTNUM", "PORV", "FILEHEAD", "GRIDHEAD"].contains(&keyword) =>
                {
                    records.insert(records.len() - 1, (keyword, data.clone()));
                }
                _ => {}
            }
        }
        self
    }

    pub(super) fn without(mut self, keyword: &str) -> Self {
        self.steps
            .iter_mut()
            .chain([&mut self.grid, &mut self.init])
            .for_each(|records| records.retain(|record| record.0 != keyword));
        self
    }

    /// Sets an item of every INTEHEAD.
    pub(super) fn item(mut self, at: usize, item: i32) -> Self {
        for record in self.steps.iter_mut().chain([&mut self.init]).flatten() {
            if let ("INTEHEAD", Integers(items)) = record {
                items[at] = item;
            }
        }
        self
    }

    pub(super) fn files(&self, case: &str) -> Vec<(String, Vec<u8>)> {
        let files = [("EGRID", &self.grid), ("INIT", &self.init), ("UNRST", &self.steps.concat())];
        files
            .iter()
            .map(|(extension, records)| (format!("{case}.{extension}"), binary(records)))
            .collect()
    }

    pub(super) fn upload(&self) -> Upload {
        Upload::new(self.files("CASE"))
    }
}
