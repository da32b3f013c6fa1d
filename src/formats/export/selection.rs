//! The part of the grid that a caller wants.

use std::ops::Range;

use crate::Result;
use crate::field::{Cell, Grid, Indices};

pub(crate) struct Selection {
    shape: Vec<usize>,
    /// The indices of the chosen cells; none for the whole grid.
    indices: Option<Vec<usize>>,
}

impl Selection {
    pub(crate) fn whole(grid: &Grid) -> Self {
        Self { shape: grid.shape().to_vec(), indices: None }
    }

    pub(crate) fn none() -> Self {
        Self { shape: vec![0], indices: Some(Vec::new()) }
    }

    /// Reads `i0:i1,j0:j1[,k0:k1]`. Ends are excluded, and a bound left out is the grid's.
    pub(crate) fn window(grid: &Grid, text: &str) -> Result<Self> {
        let (parts, shape): (Vec<&str>, _) = (text.split(',').collect(), grid.shape());
        ensure!(
            (2..=shape.len()).contains(&parts.len()),
            "{text:?} does not fit a grid of shape {shape:?}; give one range for each axis, such as 10:20,0:48"
        );
        let range = |axis: usize| -> Result<Range<usize>> {
            let (part, size) =
                (parts.get(axis).copied().unwrap_or(":"), shape.get(axis).copied().unwrap_or(1));
            let bound = |text: &str, open| {
                if text.trim().is_empty() { Some(open) } else { text.trim().parse().ok() }
            };
            let range = part
                .split_once(':')
                .and_then(|(start, end)| Some(bound(start, 0)?..bound(end, size)?));
            range.filter(|range| range.start < range.end && range.end <= size).ok_or_else(|| {
                invalid!("{part:?} is not a range along axis {axis}; give start:end with start < end <= {size}")
            })
        };
        let (rows, columns, layers) = (range(0)?, range(1)?, range(2)?);
        let mut indices = Vec::with_capacity(rows.len() * columns.len() * layers.len());
        for i in rows.clone() {
            for j in columns.clone() {
                indices
                    .extend(layers.clone().map(|layer| (i * shape[1] + j) * grid.layers() + layer));
            }
        }
        Ok(Self {
            shape: [rows.len(), columns.len(), layers.len()][..shape.len()].to_vec(),
            indices: Some(indices),
        })
    }

    /// Reads `i,j;i,j` or `i,j,layer;i,j,layer`.
    pub(crate) fn cells(grid: &Grid, text: &str) -> Result<Self> {
        let index =
            |part: &str| {
                let numbers: Result<Vec<f64>, _> =
                    part.split(',').map(|number| number.trim().parse()).collect();
                grid.index(Cell::try_from(numbers.map(Indices).map_err(|_| {
                    invalid!("{part:?} is not a cell; write 3,4;5,6 for two cells")
                })?)?)
            };
        let indices: Vec<usize> = text.split(';').map(index).collect::<Result<_>>()?;
        Ok(Self { shape: vec![indices.len()], indices: Some(indices) })
    }

    /// The grid's or the window's shape, or the number of listed cells.
    pub(crate) fn shape(&self) -> &[usize] {
        &self.shape
    }

    pub(crate) fn len(&self) -> usize {
        self.shape.iter().product()
    }

    pub(super) fn is_whole(&self) -> bool {
        self.indices.is_none()
    }

    /// The grid's index of the cell at this place in the selection.
    pub(crate) fn index(&self, at: usize) -> usize {
        self.indices.as_ref().map_or(at, |indices| indices[at])
    }

    pub(super) fn copy(&self, whole: &[f32], to: &mut [f32]) {
        match &self.indices {
            None => to.copy_from_slice(whole),
            Some(indices) => {
                to.iter_mut().zip(indices).for_each(|(value, &index)| *value = whole[index])
            }
        }
    }
}
