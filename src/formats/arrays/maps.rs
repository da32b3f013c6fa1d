//! Arrays with a value for each cell but none for each step: masks, pore volumes and the like.

use super::array::{Array, ArrayIndex, Content};
use super::axes::Axes;
use super::lists::allow;
use crate::Result;
use crate::formats::context::ReadContext;
use crate::formats::options::Axis::{self, I, J, K, Run, Time};

pub(super) const ACTIVE: &str = "active actnum isactive activecells";
pub(super) const PORE_VOLUME: &str = "porv porevolume porevolumes";

pub(super) struct CellMap {
    /// In the order that the array's writer shows; NaN where there is none.
    values: Vec<f64>,
    /// By [`Axis`]; 0 for one that the array lacks, along which its values repeat.
    strides: [usize; 5],
    /// Of the grid.
    sizes: [usize; 3],
}

impl CellMap {
    /// The nearest array of one of the spellings that covers the grid of `property`, with a warning
    /// if there are only others.
    pub(super) fn find(
        spellings: &str,
        property: &Array,
        axes: &Axes,
        catalogue: &ArrayIndex,
        context: &ReadContext,
    ) -> Result<Option<Self>> {
        let found = catalogue.near(property, spellings);
        let covers = |order: &Vec<Axis>| {
            [I, J].into_iter().all(|axis| order.contains(&axis) || axes.size(axis) == 1)
        };
        match found.iter().find(|array| Self::order(array, axes).as_ref().is_some_and(covers)) {
            Some(array) => Self::read(array, axes, context),
            None => {
                for array in found.iter().take(1) {
                    context.warn(format!(
                        "{} of shape {:?} does not hold a number for each cell of the grid of shape {:?}, and is passed over",
                        array.path,
                        array.shown_shape(),
                        axes.grid_shape()
                    ));
                }
                Ok(None)
            }
        }
    }

    /// None unless the array has some of the properties' axes, and no other.
    pub(super) fn read(array: &Array, axes: &Axes, context: &ReadContext) -> Result<Option<Self>> {
        let Some(order) = Self::order(array, axes) else { return Ok(None) };
        allow(array, size_of::<f32>(), context)?;
        let (mut strides, mut stride) = ([0; 5], 1);
        for &axis in order.iter().rev() {
            strides[axis as usize] = stride;
            stride *= axes.size(axis);
        }
        let sizes = [I, J, K].map(|axis| axes.size(axis));
        Ok(Some(Self { values: array.values()?, strides, sizes }))
    }

    /// Where its dimensions do not say, the properties' own order is the likeliest.
    fn order(array: &Array, axes: &Axes) -> Option<Vec<Axis>> {
        let reversed = [Run, K, J, I, Time];
        let mut orders = Vec::new();
        for all in [&axes.order[..], &Axis::ALL, &reversed] {
            for lacking in [&[Run, Time][..], &[Time], &[Run], &[], &[Run, Time, K]] {
                orders.push(all.iter().copied().filter(|axis| !lacking.contains(axis)).collect());
            }
        }
        axes.of_neighbour(array, &orders).filter(|_| array.content == Content::Numbers)
    }

    /// A run's value in every cell, in C order; that of the first step, if there are several.
    pub(super) fn of_run(&self, run: usize) -> Vec<f64> {
        let ([of_run, of_i, of_j, of_k, _], [ni, nj, nk]) = (self.strides, self.sizes);
        let place = |cell| cell / (nj * nk) * of_i + cell / nk % nj * of_j + cell % nk * of_k;
        (0..ni * nj * nk).map(|cell| self.values[run * of_run + place(cell)]).collect()
    }
}
