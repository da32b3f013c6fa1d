//! Whole uploads, read as the service reads them.

mod archives;
mod arrays;
mod deck;
mod depths;
mod ensembles;
mod fuzzed;
mod production;
mod readings;
mod series;
mod simulator;
mod statics;
mod steps;
mod surveys;
mod wells;

use std::path::PathBuf;

use serde_json::{Value, json};

use super::{InputFile, read_with_series};
use crate::field::{Cell, Dataset};
use crate::{Error, Progress, Result};

/// Files by name and content, with options and a limit.
#[derive(Clone)]
struct Upload {
    files: Vec<(String, Vec<u8>)>,
    wells: Option<Vec<u8>>,
    tables: Vec<String>,
    options: Value,
    limit: u64,
}

impl Upload {
    fn new(files: impl IntoIterator<Item = (impl Into<String>, Vec<u8>)>) -> Self {
        let files = files.into_iter().map(|(name, content)| (name.into(), content)).collect();
        Self { files, wells: None, tables: Vec::new(), options: json!({}), limit: 1 << 30 }
    }

    /// A file or a folder under `FIELDLENS_TEST_DATA`.
    fn shared(path: &str) -> Self {
        let path = PathBuf::from(std::env::var("FIELDLENS_TEST_DATA").unwrap()).join(path);
        let paths =
            path.read_dir().map_or(vec![path], |all| all.map(|one| one.unwrap().path()).collect());
        Self::new(paths.iter().map(|path| {
            (path.file_name().unwrap().to_str().unwrap(), std::fs::read(path).unwrap())
        }))
    }

    fn with(&self, options: Value) -> Self {
        Self { options, ..self.clone() }
    }

    fn wells(&self, wells: impl AsRef<[u8]>) -> Self {
        Self { wells: Some(wells.as_ref().into()), ..self.clone() }
    }

    fn series(&self, table: &str) -> Self {
        Self { tables: [&self.tables[..], &[table.into()]].concat(), ..self.clone() }
    }

    fn and(&self, files: impl IntoIterator<Item = (String, Vec<u8>)>) -> Self {
        Self { files: self.files.iter().cloned().chain(files).collect(), ..self.clone() }
    }

    fn limit(&self, limit: u64) -> Self {
        Self { limit, ..self.clone() }
    }

    /// Also checks that nothing is left in, or written beside, the scratch folder.
    fn read(&self) -> Result<(Dataset, Vec<String>)> {
        let folder = tempfile::tempdir().unwrap();
        let save = |at: usize, name: &str, content: &[u8]| {
            let path = folder.path().join(at.to_string());
            std::fs::write(&path, content).unwrap();
            InputFile { name: name.into(), path }
        };
        let files: Vec<_> =
            (1..).zip(&self.files).map(|(at, (name, content))| save(at, name, content)).collect();
        let wells = self.wells.as_ref().map(|content| save(0, "wells.csv", content));
        let table = |(at, table): (usize, &String)| save(at, "table.csv", table.as_bytes());
        let tables: Vec<_> = (files.len() + 1..).zip(&self.tables).map(table).collect();
        let options = serde_json::from_value(self.options.clone()).unwrap();
        let progress = Progress::default();
        let (wells, scratch) = (wells.as_ref(), folder.path());
        let outcome =
            read_with_series(&files, wells, &tables, &options, self.limit, scratch, &progress);
        let saved = files.len() + wells.iter().count() + tables.len();
        assert_eq!(scratch.read_dir().unwrap().count(), saved);
        assert!(outcome.is_err() || progress.fraction() > 0.999, "{}", progress.fraction());
        outcome
    }

    /// The dataset, which comes with no warning.
    #[track_caller]
    fn clean(&self) -> Dataset {
        self.warned(&[])
    }

    /// The dataset, which comes with one warning for each of the phrases.
    #[track_caller]
    fn warned(&self, phrases: &[&str]) -> Dataset {
        let (dataset, warnings) = self.read().unwrap();
        assert_eq!(warnings.len(), phrases.len(), "{warnings:?}");
        assert_says(&warnings.join("\n"), phrases);
        dataset
    }

    #[track_caller]
    fn refused(&self, phrases: &[&str]) -> Error {
        let error =
            self.read().map(|(dataset, warnings)| (dataset.outline(), warnings)).unwrap_err();
        assert_says(&error.to_string(), phrases);
        error
    }
}

#[track_caller]
fn assert_says(text: &str, phrases: &[&str]) {
    assert!(
        phrases.iter().all(|phrase| text.contains(phrase)),
        "{text:?} lacks one of {phrases:?}"
    );
}

#[track_caller]
fn assert_near(actual: f32, expected: f32) {
    assert!(
        (actual - expected).abs() <= 1e-6 * expected.abs().max(1.0),
        "{actual} is not {expected}"
    );
}

/// A value of the first run.
fn value(dataset: &Dataset, step: usize, property: &str, cell: Cell) -> f32 {
    let gauge = dataset.site().cell_gauge(cell, property).unwrap();
    gauge.read(dataset.runs()[0].snapshot(step), dataset.site().grid().active_cells()) as f32
}

fn properties(dataset: &Dataset) -> Vec<&str> {
    dataset.site().properties().iter().map(|property| property.name.as_str()).collect()
}

fn run_names(dataset: &Dataset) -> Vec<&str> {
    dataset.runs().iter().map(|run| run.name()).collect()
}

/// What `fieldlens convert` would write.
fn converted(dataset: &Dataset) -> Upload {
    let file = tempfile::NamedTempFile::new().unwrap();
    super::arrays::write_dataset(dataset, file.path(), &Progress::default()).unwrap();
    Upload::new([("runs.h5", std::fs::read(file.path()).unwrap())])
}
