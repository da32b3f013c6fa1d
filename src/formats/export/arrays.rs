//! NumPy's and HDF5's array files.

use std::path::Path;

use super::maps::{Maps, unused};
use crate::formats::netcdf::text_attribute;
use crate::{Error, Result};

/// NumPy's format, version 1.0.
pub(crate) fn to_npy(maps: &Maps) -> Vec<u8> {
    const PREFIX: &[u8] = b"\x93NUMPY\x01\x00";
    let shape: String = maps.shape().iter().map(|size| format!("{size}, ")).collect();
    let header = format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({shape}), }}");
    // The header follows its length, ends in a newline, and lets the data start at a multiple of 64.
    let length = (PREFIX.len() + 2 + header.len() + 1).next_multiple_of(64) - PREFIX.len() - 2;
    let padded = format!("{header:<0$}\n", length - 1);
    [PREFIX, &(length as u16).to_le_bytes(), padded.as_bytes(), maps.as_ref()].concat()
}

/// One dataset a plane, with its `units`; a series has a leading time axis and a dataset `time`.
pub(crate) fn to_hdf5(maps: &Maps, scratch: &Path) -> Result<Vec<u8>> {
    by_way_of_file(scratch, |path| write(maps, path))
}

/// Returns the bytes that `write` puts in a temporary HDF5 file.
pub(super) fn by_way_of_file(
    scratch: &Path,
    write: impl FnOnce(&Path) -> hdf5::Result<()>,
) -> Result<Vec<u8>> {
    let failed = |error: &dyn std::fmt::Display| {
        Error::Storage(format!("the HDF5 file could not be written: {error}"))
    };
    let file = tempfile::NamedTempFile::new_in(scratch).map_err(|error| failed(&error))?;
    write(file.path()).map_err(|error| failed(&error))?;
    std::fs::read(file.path()).map_err(|error| failed(&error))
}

fn write(maps: &Maps, path: &Path) -> hdf5::Result<()> {
    // Without time stamps, the same request gives the same bytes.
    let file =
        hdf5::File::with_options().with_fcpl(|list| list.obj_track_times(false)).create(path)?;
    let mut shape = maps.cell_shape().to_vec();
    if let Some(times) = &maps.times {
        shape.insert(0, times.len());
        let times: Vec<f64> = times.iter().map(|time| time.unwrap_or(f64::NAN)).collect();
        file.new_dataset::<f64>()
            .obj_track_times(false)
            .shape([times.len()])
            .create("time")?
            .write_raw(&times)?;
    }
    for (plane, property) in maps.planes().iter().enumerate() {
        // To HDF5 a slash separates groups, and a lone dot is the group itself.
        let is_taken = |name: &str| name.is_empty() || name == "." || file.link_exists(name);
        let name = unused(property.name.replace(['/', '\0'], "_"), is_taken);
        let dataset = file
            .new_dataset::<f32>()
            .obj_track_times(false)
            .shape(shape.as_slice())
            .create(name.as_str())?;
        let snapshots: Vec<&[f32]> =
            (0..maps.snapshots()).map(|snapshot| maps.plane(snapshot, plane)).collect();
        dataset.write_raw(&snapshots.concat())?;
        if let Some(unit) = property.unit {
            text_attribute(&dataset, "units", unit.name())?;
        }
        if let Some(baseline) = maps.baseline() {
            dataset.new_attr::<f64>().create("baseline")?.write_scalar(&baseline)?;
        }
    }
    file.close()
}
