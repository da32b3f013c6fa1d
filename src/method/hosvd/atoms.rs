//! A run's atoms: its core times every factor but time's.

use std::borrow::Cow;

use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;

use super::projector::Projector;
use super::{Factors, block_rows, load};
use crate::field::Run;
use crate::linalg::multiply;
use crate::method::scaling::Scale;
use crate::method::segment::Frame;
use crate::{Progress, Result};

impl Factors {
    /// Writes the atoms of the run that these are the factors of, and returns the relative error.
    /// An atom is a snapshot followed, where they are kept, by each property's inactive cells.
    ///
    /// An owned run gives back its memory as fast as `atoms` is filled.
    pub(crate) fn atoms(
        &self,
        frame: &Frame,
        run: Cow<Run>,
        scales: &[Scale],
        atoms: &mut [f32],
        progress: &Progress,
    ) -> Result<f64> {
        let (depth, progress) = (self.time.ncols(), progress.part(0.5));
        let contraction =
            Contraction { frame, scales, time: self.time.as_ref(), progress: &progress };
        match run {
            Cow::Borrowed(run) => contraction.beside(run, atoms)?,
            Cow::Owned(run) => contraction.in_place(run, atoms)?,
        }
        let project = |projector: &mut Projector, (index, atom)| {
            progress.advance(1.0 / depth as f64)?;
            // A value that is the same at every step was multiplied by the time vector's sum.
            let weight = self.time.col(index).sum();
            Ok(projector.project(atom, self.backgrounds.iter().map(|value| weight * value)))
        };
        let length = atoms.len() / depth;
        let atoms = atoms.par_chunks_mut(length).enumerate();
        let start = || Projector::new(frame.grid, &self.space);
        let lost: Vec<f64> = atoms.map_init(start, project).collect::<Result<_>>()?;
        // What time leaves out is orthogonal to what space then does, so the squares add.
        let lost = self.lost_in_time + lost.iter().sum::<f64>();
        Ok(if self.energy > 0.0 { (lost / self.energy).sqrt() } else { 0.0 })
    }
}

/// Multiplies a run's scaled snapshots by the time factor, into the active entries of atoms.
struct Contraction<'a> {
    frame: &'a Frame<'a>,
    scales: &'a [Scale],
    time: MatRef<'a, f64>,
    progress: &'a Progress,
}

/// Room for a block of cells in every step, and in every atom.
struct Scratch {
    block: Mat<f64>,
    product: Mat<f64>,
}

impl Contraction<'_> {
    fn beside(&self, run: &Run, atoms: &mut [f32]) -> Result<()> {
        let (cells, (steps, depth)) = (self.frame.grid.active_cells(), self.time.shape());
        let (entries, length) = (run.values().len() / run.steps(), atoms.len() / depth);
        let snapshots = MatRef::from_column_major_slice(run.values(), entries, run.steps());
        let mut atoms = MatMut::from_column_major_slice_mut(atoms, length, depth);
        for (index, (&property, &scale)) in
            self.frame.properties.iter().zip(self.scales).enumerate()
        {
            let from = snapshots.submatrix(property * cells, 0, cells, steps);
            let to = atoms.as_mut().subrows_mut(index * cells, cells);
            let rows = block_rows(steps);
            let blocks = from.par_row_chunks(rows).zip(to.par_row_chunks_mut(rows));
            blocks.try_for_each_init(Scratch::new, |scratch, (from, to)| {
                self.read(scratch, from, scale);
                self.write(scratch, to)
            })?;
        }
        Ok(())
    }

    /// The atoms first take the place of the first snapshots, and then move out, last to first.
    fn in_place(&self, run: Run, atoms: &mut [f32]) -> Result<()> {
        let (cells, (steps, depth)) = (self.frame.grid.active_cells(), self.time.shape());
        let (entries, length) = (run.values().len() / run.steps(), atoms.len() / depth);
        let mut values = run.into_values();
        let learnt = &mut values[..entries * steps];
        let mut snapshots = MatMut::from_column_major_slice_mut(learnt, entries, steps);
        for (&property, &scale) in self.frame.properties.iter().zip(self.scales) {
            let plane = snapshots.as_mut().subrows_mut(property * cells, cells);
            let blocks = plane.par_row_chunks_mut(block_rows(steps));
            blocks.try_for_each_init(Scratch::new, |scratch, block| {
                self.read(scratch, block.as_ref(), scale);
                self.write(scratch, block.subcols_mut(0, depth))
            })?;
        }
        for (index, atom) in atoms.chunks_exact_mut(length).enumerate().rev() {
            values.truncate((index + 1) * entries);
            values.shrink_to_fit();
            for (to, property) in atom.chunks_exact_mut(cells).zip(&self.frame.properties) {
                to.copy_from_slice(&values[index * entries + property * cells..][..cells]);
            }
        }
        Ok(())
    }

    fn read(&self, scratch: &mut Scratch, from: MatRef<f32>, scale: Scale) {
        let columns = from.col_iter().filter_map(|column| column.try_as_col_major());
        load(&mut scratch.block, from.shape(), columns.map(|column| column.as_slice()), scale);
    }

    fn write(&self, Scratch { block, product }: &mut Scratch, to: MatMut<f32>) -> Result<()> {
        product.resize_with(to.nrows(), to.ncols(), |_, _| 0.0);
        multiply(product.as_mut(), block.as_ref(), self.time);
        faer::zip!(to, &*product).for_each(|faer::unzip!(to, from)| *to = *from as f32);
        let entries = self.scales.len() * self.frame.grid.active_cells();
        self.progress.advance(block.nrows() as f64 / entries as f64)
    }
}

impl Scratch {
    fn new() -> Self {
        Self { block: Mat::new(), product: Mat::new() }
    }
}
