//! The stages of training one at a time, for the benchmark to time. Not part of the interface.

use std::borrow::Cow;

use super::dictionary::Dictionary;
use super::scaling::Scale;
use super::segment::Frame;
use super::{PivotNorm, Settings, qr};
use crate::field::Dataset;
use crate::{Progress, Result};

/// The dictionary of all the runs that some settings name.
#[derive(Debug)]
pub struct Atoms(Dictionary);

impl Atoms {
    /// Scales and decomposes.
    pub fn fit(dataset: &Dataset, settings: &Settings) -> Result<Self> {
        let settings = settings.check(&dataset.outline())?;
        let runs = settings.runs.iter().map(|name| dataset.run(name).map(Cow::Borrowed));
        let (runs, frame) =
            (runs.collect::<Result<Vec<_>>>()?, Frame::new(dataset.site(), &settings)?);
        let scales = Scale::fit(&frame.segments(&runs), settings.inactive);
        Ok(Self(Dictionary::fit(&frame, runs, &scales, &Progress::default())?.0))
    }

    /// The number of atoms.
    pub fn depth(&self) -> usize {
        self.0.depth()
    }

    /// The entries of the first `count` pivots.
    pub fn rank(&self, count: usize, norm: PivotNorm) -> Result<Vec<usize>> {
        let pivots = qr::rank(self.0.atoms(), &|_| true, count, norm, &Progress::default())?;
        Ok(pivots.iter().map(|pivot| pivot.entry).collect())
    }
}
