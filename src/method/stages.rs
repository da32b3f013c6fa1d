//! The stages of training one at a time, for the benchmark to time. Not part of the interface.

use super::dictionary::Dictionary;
use super::scaling::Scale;
use super::segment::Segment;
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
        let segments = Segment::all(dataset, &settings)?;
        let scales = Scale::fit(&segments, settings.inactive);
        Ok(Self(Dictionary::fit(&segments, &scales, &settings, &Progress::default())?.0))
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
