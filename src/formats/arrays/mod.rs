//! Files of named arrays: HDF5, which MATLAB 7.3 and netCDF-4 files are, and NumPy's.

mod array;
mod axes;
mod h5;
mod labels;
mod load;
mod mask;
mod npy;
mod select;

use super::Input;
use super::intake::Intake;
use super::loaded::Loaded;
use crate::{Progress, Result};
use array::Catalogue;

pub(super) fn read(
    hdf5: &[&Input],
    npy: &[&Input],
    intake: &Intake,
    progress: &Progress,
) -> Result<Vec<Loaded>> {
    if hdf5.is_empty() && npy.is_empty() {
        return Ok(Vec::new());
    }
    let mut catalogue = Catalogue::default();
    for file in hdf5 {
        catalogue.add(h5::open(file).map_err(|error| error.within(&file.name))?);
    }
    let opened = npy.iter().map(|file| npy::open(file).map_err(|error| error.within(&file.name)));
    catalogue.add(opened.collect::<Result<_>>()?);

    // Every size is checked before the first value is read.
    let sets = select::sets(&catalogue, intake)?;
    let plans: Vec<_> =
        sets.iter().map(|set| load::Plan::new(set, &catalogue, intake)).collect::<Result<_>>()?;
    let (mut runs, mut marked) = (Vec::new(), false);
    for plan in &plans {
        marked |= plan.load(&mut runs, intake, &progress.part(1.0 / plans.len() as f64))?;
    }
    if !marked {
        mask::drop_empty_cells(&mut runs, intake)?;
    }
    Ok(runs)
}
