//! The proper orthogonal decomposition of each property: `snapshot ~ maps * state`.
//!
//! All statistics are taken of states, so none is ever as large as the grid. The maps come from the
//! method of snapshots (Sirovich 1987), on a count sketch (Clarkson and Woodruff 2013).

use std::ops::Range;

use faer::{Mat, MatMut, MatRef};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Stored;
use crate::linalg::{Eigen, multiply_add, product, single, vectorized};
use crate::method::scaling::Scale;
use crate::method::segment::Segment;
use crate::{Progress, Result};

/// The most maps of one property. Three times as many are no more accurate.
const LARGEST_RANK: usize = 96;
/// The most maps of all properties together.
const LARGEST_STATE: usize = 320;
/// Four rows of the sketch for each map keep the products of snapshots to a few percent.
const SKETCH_ROWS: usize = 384;
/// A basis this small is allowed however few the snapshots.
const MODEST_BYTES: usize = 128 << 20;
/// Nothing is resolved below this scaled variance.
pub(crate) const RESOLUTION: f64 = 1e-9;
/// A square block of this size fits a core's cache.
const BLOCK_ROWS: usize = 512;

/// The maps of each property, on the scale of [0, 1].
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Basis {
    planes: Vec<Plane>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Plane {
    /// Active cells by maps. The first is the mean; the others have a mean square of about 1.
    maps: Stored<f32>,
    /// The variance of a cell that the maps leave out, on average.
    unresolved: f64,
}

impl Basis {
    /// Returns the basis, and the state of each snapshot of each segment in turn, as columns.
    pub(crate) fn fit(
        segments: &[Segment],
        scales: &[Scale],
        progress: &Progress,
    ) -> Result<(Self, Mat<f64>)> {
        let snapshots: usize = segments.iter().map(Segment::steps).sum();
        let map_bytes = segments[0].grid().active_cells() * scales.len() * size_of::<f32>();
        let rank = (LARGEST_RANK.min(LARGEST_STATE / scales.len()))
            .min((snapshots / 4).max(32))
            .min((snapshots / 8).max(MODEST_BYTES / map_bytes))
            .max(4);
        let progress = progress.part(1.0 / scales.len() as f64);
        let fitted = scales.par_iter().enumerate().map(|(property, &scale)| {
            Snapshots::new(segments, property, scale).decompose(rank, &progress)
        });
        let fitted: Vec<_> = fitted.collect::<Result<_>>()?;
        let (planes, parts): (Vec<Plane>, Vec<Mat<f64>>) = fitted.into_iter().unzip();
        let basis = Self { planes };
        let mut states = Mat::zeros(basis.size(), snapshots);
        for (property, part) in parts.into_iter().enumerate() {
            states.get_mut(basis.span(property), ..).copy_from(part.transpose());
        }
        Ok((basis, states))
    }

    /// Returns the length of a state.
    pub(crate) fn size(&self) -> usize {
        self.planes.iter().map(|plane| plane.maps.columns).sum()
    }

    /// Returns the part of a state that belongs to a property.
    pub(crate) fn span(&self, property: usize) -> Range<usize> {
        let start = self.planes[..property].iter().map(|plane| plane.maps.columns).sum();
        start..start + self.planes[property].maps.columns
    }

    /// Returns a cell's scaled mean over all snapshots, which is the first map.
    pub(crate) fn typical(&self, property: usize, position: usize) -> f64 {
        self.maps(property)[(position, 0)].into()
    }

    /// Returns a property's maps, as a matrix of cells by maps.
    pub(crate) fn maps(&self, property: usize) -> MatRef<'_, f32> {
        self.planes[property].maps.view()
    }

    /// Returns the rows of a property's maps for some cells.
    pub(crate) fn loadings(&self, property: usize, positions: &[usize]) -> Mat<f32> {
        let maps = self.maps(property);
        Mat::from_fn(positions.len(), maps.ncols(), |row, map| maps[(positions[row], map)])
    }

    /// Returns the variance of a cell that a property's maps leave out, which is positive.
    pub(crate) fn unresolved(&self, property: usize) -> f64 {
        self.planes[property].unresolved
    }

    pub(crate) fn bytes(&self) -> usize {
        self.planes.iter().map(|plane| plane.maps.bytes()).sum()
    }
}

/// One property in every training snapshot.
struct Snapshots<'a> {
    planes: Vec<&'a [f32]>,
    scale: Scale,
}

impl<'a> Snapshots<'a> {
    fn new(segments: &[Segment<'a>], property: usize, scale: Scale) -> Self {
        let mut planes = Vec::new();
        for segment in segments {
            planes.extend((0..segment.steps()).map(|step| segment.plane(step, property)));
        }
        Self { planes, scale }
    }

    /// Returns at most `rank` maps and their coefficients, snapshots by maps: the mean, then the leading
    /// right singular vectors of a sketch and what the snapshots project on them.
    fn decompose(&self, rank: usize, progress: &Progress) -> Result<(Plane, Mat<f64>)> {
        let cells = self.planes[0].len();
        let count = self.planes.len();
        let (energies, vectors) = right_vectors(self.sketch().as_ref(), rank - 1)?;
        progress.advance(0.5)?;
        let variances: Vec<f64> = energies.iter().map(|e| e / (cells * count) as f64).collect();
        let kept = variances.iter().take(rank - 1).take_while(|&&v| v > 0.01 * RESOLUTION).count();
        let lengths: Vec<f64> =
            variances[..kept].iter().map(|v| (v * count as f64).sqrt()).collect();
        let coefficients = Mat::from_fn(count, 1 + kept, |snapshot, map| match map {
            0 => 1.0,
            _ => vectors[(snapshot, map - 1)] * lengths[map - 1],
        });
        // The columns are orthogonal, so dividing each by its squared norm gives the projection.
        let projection = Mat::from_fn(count, 1 + kept, |snapshot, map| match map {
            0 => 1.0 / count as f64,
            _ => vectors[(snapshot, map - 1)] / lengths[map - 1],
        });
        let maps = self.project(single(projection.as_ref()).as_ref(), &progress.part(0.5))?;
        let unresolved = RESOLUTION + variances[kept..].iter().sum::<f64>();
        Ok((Plane { maps, unresolved }, coefficients))
    }

    /// Returns how a value differs from the first snapshot's, scaled. A cell that never
    /// changes is then exactly 0, whatever it is multiplied by.
    #[inline(always)]
    fn change(&self) -> impl Fn(f32, f32) -> f64 + use<> {
        let factor = self.scale.range().recip();
        move |value, first| (f64::from(value) - f64::from(first)) * factor
    }

    /// Returns a count sketch of the centred snapshots: each cell is added, with a random sign, to one of
    /// a few rows. That keeps the products of snapshots, in expectation.
    fn sketch(&self) -> Mat<f64> {
        let first = self.planes[0];
        let change = self.change();
        let rows = first.len().min(SKETCH_ROWS);
        let mut random = ChaCha8Rng::seed_from_u64(0);
        let signs: Vec<i8> = first.iter().map(|_| if random.random() { 1 } else { -1 }).collect();
        let mut sketch = Mat::zeros(rows, self.planes.len());
        for (snapshot, plane) in self.planes.iter().enumerate() {
            let sums = sketch.col_as_slice_mut(snapshot);
            let blocks = plane.chunks(rows).zip(first.chunks(rows)).zip(signs.chunks(rows));
            vectorized(
                #[inline(always)]
                || {
                    for ((values, first), signs) in blocks {
                        let cells = values.iter().zip(first).zip(signs);
                        for (sum, ((&value, &first), &sign)) in sums.iter_mut().zip(cells) {
                            *sum += f64::from(sign) * change(value, first);
                        }
                    }
                },
            );
        }
        for row in sketch.row_iter_mut() {
            let mean = row.as_ref().sum() / self.planes.len() as f64;
            row.iter_mut().for_each(|value| *value -= mean);
        }
        sketch
    }

    /// Returns the snapshots times `projection`, whose first column sums to 1 and whose others sum to 0.
    fn project(&self, projection: MatRef<f32>, progress: &Progress) -> Result<Stored<f32>> {
        let first = self.planes[0];
        let change = self.change();
        let rows = first.len();
        let columns = projection.ncols();
        let mut values = vec![0.0; rows * columns];
        for (mean, &first) in values.iter_mut().zip(first) {
            *mean = self.scale.apply(first.into()) as f32;
        }
        let maps = MatMut::from_column_major_slice_mut(&mut values, rows, columns);
        maps.par_row_chunks_mut(BLOCK_ROWS).enumerate().try_for_each(|(index, mut maps)| {
            let cells = index * BLOCK_ROWS..index * BLOCK_ROWS + maps.nrows();
            let mut block = Mat::zeros(cells.len(), self.planes.len().min(BLOCK_ROWS));
            for (part, planes) in self.planes.chunks(BLOCK_ROWS).enumerate() {
                for (column, plane) in planes.iter().enumerate() {
                    let pairs = plane[cells.clone()].iter().zip(&first[cells.clone()]);
                    for (to, (&value, &first)) in
                        block.col_as_slice_mut(column).iter_mut().zip(pairs)
                    {
                        *to = change(value, first) as f32;
                    }
                }
                let weights = projection.subrows(part * BLOCK_ROWS, planes.len());
                multiply_add(maps.as_mut(), block.subcols(0, planes.len()), weights);
            }
            progress.advance(cells.len() as f64 / rows as f64)
        })?;
        Ok(Stored { rows, columns, values })
    }
}

/// Returns every squared singular value, largest first, and at most `count` right singular vectors.
fn right_vectors(matrix: MatRef<f64>, count: usize) -> Result<(Vec<f64>, Mat<f64>)> {
    let count = count.min(matrix.nrows()).min(matrix.ncols());
    if matrix.ncols() <= matrix.nrows() {
        let Eigen { values, vectors } = Eigen::of_columns(matrix)?;
        return Ok((values, vectors.subcols(0, count).to_owned()));
    }
    let Eigen { values, vectors } = Eigen::of_columns(matrix.transpose())?;
    let mut right = product(matrix.transpose(), vectors.subcols(0, count));
    for (column, value) in right.col_iter_mut().zip(&values) {
        let length = value.sqrt().max(f64::MIN_POSITIVE);
        column.iter_mut().for_each(|entry| *entry /= length);
    }
    Ok((values, right))
}
