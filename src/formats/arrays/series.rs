//! The series that [`write`](super::write) keeps beside the properties.
//!
//! The group `series/N` is of the run with the index N along the run axis. It has `time` in days,
//! `values` as `[vector, time]` in the quantities' units, and `well` and `quantity` for each vector.

use super::array::{Array, ArrayIndex, Content};
use super::lists::{allow, texts};
use crate::Result;
use crate::field::Vector;
use crate::formats::context::ReadContext;
use crate::formats::series::convert;
use crate::formats::summary::RunSummary;

pub(super) fn read(
    array: &Array,
    run: usize,
    catalogue: &ArrayIndex,
    context: &ReadContext,
) -> Result<Option<RunSummary>> {
    let source = format!("{}/series/{run}", array.group());
    let find = |name| catalogue.in_group(&source).find(|array| array.name() == name);
    let [Some(times), Some(values), Some(wells), Some(quantities)] =
        ["time", "values", "well", "quantity"].map(find)
    else {
        return Ok(None);
    };
    ensure!(
        [times, values].iter().all(|array| array.content == Content::Numbers)
            && values.shown_shape() == [wells.size(), times.size()]
            && quantities.size() == wells.size()
            && values.size() > 0,
        "{source}: values must have a row for each well and quantity, and a column for each time"
    );
    allow(times, size_of::<f64>(), context)?;
    allow(values, size_of::<f64>(), context)?;
    context.budget.spend(&source, &[values.size(), size_of::<f32>()])?;
    let (times, values) = (times.values()?, values.values()?);
    let labels = texts(wells, context)?.into_iter().zip(texts(quantities, context)?);
    let vector = |((well, quantity), values): ((String, String), &[f64])| {
        let values = values.iter().map(|&value| value as f32).collect();
        let mut vector = Vector::new(well, quantity.parse()?, values);
        let unit = vector.quantity.unit();
        convert(&mut vector, unit).map(|()| vector)
    };
    let vectors: Result<_> = labels.zip(values.chunks_exact(times.len())).map(vector).collect();
    let vectors = vectors.map_err(|error| error.within(&source))?;
    Ok(Some(RunSummary { source, times, vectors, ..RunSummary::default() }))
}
