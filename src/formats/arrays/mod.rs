//! Files of named arrays: HDF5, which MATLAB 7.3 and netCDF-4 files are, and NumPy's.

mod array;
mod axes;
mod calendars;
mod coding;
mod coordinates;
mod h5;
mod labels;
mod lists;
mod load;
mod maps;
mod mask;
mod npy;
mod rock;
mod select;
mod series;
mod source;
mod steps;
mod times;
#[cfg(any(feature = "service", test))]
mod write;

use std::collections::HashSet;

use array::ArrayIndex;
pub(super) use npy::in_memory::NpyNumbers;

use super::InputFile;
use super::context::ReadContext;
use super::loaded::LoadedRun;
use super::message::few;
use crate::{Progress, Result};

#[cfg(any(feature = "service", test))]
pub(crate) use write::write_dataset;

/// With `optional`, the upload has other runs, and these files may be a simulator's by-products.
pub(super) fn read(
    hdf5: &[&InputFile],
    npy: &[&InputFile],
    optional: bool,
    context: &ReadContext,
    progress: &Progress,
) -> Result<Vec<LoadedRun>> {
    if hdf5.is_empty() && npy.is_empty() {
        return Ok(Vec::new());
    }
    let mut catalogue = ArrayIndex::default();
    for file in hdf5 {
        catalogue.add(h5::open(file).map_err(|error| error.within(&file.name))?);
    }
    let opened = npy.iter().map(|file| npy::open(file).map_err(|error| error.within(&file.name)));
    catalogue.add(opened.collect::<Result<_>>()?);
    let (catalogue, stacked) = steps::stack(catalogue, context);

    let sets = match select::sets(&catalogue, context) {
        Err(_) if optional => Vec::new(),
        sets => sets?,
    };
    let used: HashSet<&str> =
        sets.iter().flat_map(|set| &set.variables).map(|variable| variable.array.file()).collect();
    let names = hdf5.iter().map(|file| file.name.as_str());
    let idle = few(names.filter(|&name| !used.contains(name) && !stacked.contains(name)));
    if !idle.is_empty() {
        context.warn(format!(
            "no property is read from {idle}; to read arrays from there, name them in the option variables"
        ));
    }
    if sets.is_empty() {
        progress.advance(1.0)?;
    }

    // Every size is checked before the first value is read.
    let plans: Vec<_> = sets
        .iter()
        .map(|set| load::CheckedSet::new(set, &catalogue, context))
        .collect::<Result<_>>()?;
    let (mut runs, mut marked) = (Vec::new(), false);
    for plan in &plans {
        marked |= plan.load(&mut runs, context, &progress.part(1.0 / plans.len() as f64))?;
    }
    if !marked {
        mask::drop_empty_cells(&mut runs, context)?;
    }
    Ok(runs)
}
