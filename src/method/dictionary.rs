//! The atoms of which fields are made.

use std::borrow::Cow;
use std::sync::OnceLock;

use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::hosvd::{Factors, Tensor};
use super::scaling::Scale;
use super::segment::Frame;
use super::settings::Inactive;
use crate::field::{Gauge, Grid, Run};
use crate::linalg::multiply_add;
use crate::{Progress, Result};

/// The atoms of one or more runs, on the scale of [0, 1].
///
/// They are not normalised: their norms carry the singular values, on which both the ranking of
/// sensors and the L1 penalty depend.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Dictionary {
    /// The length of a snapshot.
    entries: usize,
    /// The length of an atom: a snapshot, then each property's inactive cells where they are kept.
    length: usize,
    /// One atom after another.
    #[serde(with = "crate::packed")]
    atoms: Vec<f32>,
    /// The largest magnitude in each atom.
    #[serde(skip)]
    peaks: OnceLock<Vec<f64>>,
}

/// How one run was decomposed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "service", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct TrainedRun {
    /// The run's name.
    pub run: String,
    /// How many of its steps were learnt from, counted from the first.
    pub steps: usize,
    /// The ranks kept, in the order `[i, j, (layer,) property, time]`.
    pub ranks: Vec<usize>,
    /// The relative Frobenius error of the truncation, on the scale of [0, 1].
    pub relative_error: f64,
}

impl Dictionary {
    /// Decomposes each run and stacks their atoms.
    pub(super) fn fit(
        frame: &Frame,
        runs: Vec<Cow<Run>>,
        scales: &[Scale],
        progress: &Progress,
    ) -> Result<(Self, Vec<TrainedRun>)> {
        let (&Frame { grid, settings, .. }, segments) = (frame, frame.segments(&runs));
        let inactive = settings.inactive;
        let tensor = |segment| Tensor { segment, scales, inactive };
        let progress = progress.part(0.5 / segments.len() as f64);
        let factors = segments.par_iter().map(|run| tensor(run).factors(settings, &progress));
        let factors: Vec<Factors> = factors.collect::<Result<_>>()?;

        // With every depth known, each run writes its atoms straight to their final place.
        let cells = if inactive == Inactive::Zeros { grid.cells() } else { grid.active_cells() };
        let length = scales.len() * cells;
        let sizes = factors.iter().map(|factors| factors.time.ncols() * length);
        let mut atoms = vec![0.0; sizes.clone().sum()];
        let mut rest = atoms.as_mut_slice();
        let places: Vec<_> = sizes.filter_map(|size| rest.split_off_mut(..size)).collect();
        let runs = (runs, factors, places).into_par_iter().map(|(run, factors, atoms)| {
            Ok(TrainedRun {
                run: run.name().into(),
                steps: factors.time.nrows(),
                ranks: ranks(&factors, grid, scales.len()),
                relative_error: factors.atoms(frame, run, scales, atoms, &progress)?,
            })
        });
        let runs = runs.collect::<Result<_>>()?;
        let entries = scales.len() * grid.active_cells();
        Ok((Self { entries, length, atoms, peaks: OnceLock::new() }, runs))
    }

    /// The number of atoms.
    pub(crate) fn depth(&self) -> usize {
        self.atoms.len() / self.length
    }

    /// The atoms in the active cells: entries by depth, with contiguous columns.
    pub(crate) fn atoms(&self) -> MatRef<'_, f32> {
        self.whole().subrows(0, self.entries)
    }

    /// The atoms, with the inactive cells where those are kept.
    pub(super) fn whole(&self) -> MatRef<'_, f32> {
        MatRef::from_column_major_slice(&self.atoms, self.length, self.depth())
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(self.atoms.as_slice())
    }

    /// What each gauge reads in each atom: gauges by depth.
    pub(crate) fn sensing(&self, gauges: &[Gauge], active_cells: usize) -> Mat<f64> {
        Mat::from_fn(gauges.len(), self.depth(), |gauge, atom| {
            gauges[gauge].read(self.atom(atom), active_cells)
        })
    }

    /// Adds the atoms times each column of `coefficients` to a column of `sums`.
    ///
    /// A sparse solution leaves most atoms next to nothing. The least are skipped, so long as
    /// together they change no value by more than the rounding of an f32 near 1.
    pub(super) fn combine(&self, mut sums: MatMut<f32>, coefficients: MatRef<f32>) {
        let reach = |(atom, &peak): (usize, &f64)| {
            coefficients.row(atom).iter().fold(0.0, |most, x| x.abs().max(most)) * peak as f32
        };
        let reaches: Vec<f32> = self.peaks().iter().enumerate().map(reach).collect();
        // Magnitudes order as their bits do.
        let mut ascending: Vec<u32> = reaches.iter().map(|reach| reach.to_bits()).collect();
        ascending.sort_unstable();
        let mut skipped = 0.0;
        let least = ascending.into_iter().map(f32::from_bits).find(|reach| {
            skipped += reach;
            skipped > f32::EPSILON
        });
        let matters = |&atom: &usize| least.is_some_and(|least| reaches[atom] >= least);
        let wanted: Vec<usize> = (0..self.depth()).filter(matters).collect();
        for stretch in wanted.chunk_by(|atom, next| atom + 1 == *next) {
            let (first, count) = (stretch[0], stretch.len());
            let (atoms, coefficients) =
                (self.whole().subcols(first, count), coefficients.subrows(first, count));
            multiply_add(sums.as_mut(), atoms, coefficients);
        }
    }

    /// A bound on the magnitudes in a combination.
    pub(super) fn reach(&self, coefficients: &[f64]) -> f64 {
        coefficients.iter().zip(self.peaks()).map(|(x, peak)| x.abs() * peak).sum()
    }

    fn atom(&self, index: usize) -> &[f32] {
        &self.atoms[index * self.length..][..self.length]
    }

    fn peaks(&self) -> &[f64] {
        let peak = |span: Scale| span.maximum.max(-span.minimum);
        self.peaks
            .get_or_init(|| self.atoms.chunks_exact(self.length).map(Scale::of).map(peak).collect())
    }
}

fn ranks(factors: &Factors, grid: &Grid, properties: usize) -> Vec<usize> {
    let space = factors.space.iter().zip(grid.shape());
    let space = space.map(|(factor, &size)| factor.as_ref().map_or(size, |factor| factor.ncols()));
    space.chain([properties, factors.time.ncols()]).collect()
}
