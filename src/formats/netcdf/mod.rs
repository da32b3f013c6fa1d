//! Writing HDF5 that is also netCDF-4.
//!
//! netCDF-4 names an array's axes by HDF5's dimension scales. The hdf5 crate does not wrap those, so
//! this module writes their attributes: `CLASS`, `NAME` and `REFERENCE_LIST` on the coordinate of a
//! dimension, and `DIMENSION_LIST` on each array that has it.

mod centres;

use std::io::Write;
use std::path::Path;

use hdf5::dataset::AttrCreationOrder;
use hdf5::types::{FixedAscii, VarLenArray, VarLenUnicode};
use hdf5::{Dataset, DatasetBuilderEmpty, Datatype, Group, H5Type, Location, ObjectReference1};
use indexmap::IndexMap;

pub(super) use self::centres::column_centres;

/// The dimensions of a grid. One without layers has the first two.
pub(super) const GRID_DIMENSIONS: [&str; 3] = ["i", "j", "k"];

/// The type of a dimension's `CLASS` and `NAME`: a string of 16 bytes that ends in a null.
///
/// The netCDF library takes no other type for `CLASS`, and the hdf5 crate can only build strings
/// that are padded with nulls. So the type is copied from `label.h5`, which h5py wrote:
///
/// ```python
/// kind = h5py.h5t.C_S1.copy()
/// kind.set_size(16)
/// with h5py.File("label.h5", "w", libver=("v108", "v108")) as file:
///     file.attrs.create("CLASS", b"DIMENSION_SCALE", dtype=h5py.Datatype(kind))
/// ```
#[derive(Clone)]
pub(super) struct LabelType(Datatype);

impl LabelType {
    /// Reads it by way of a temporary file in `scratch`.
    pub(super) fn load(scratch: &Path) -> hdf5::Result<Self> {
        let failed = |error: std::io::Error| hdf5::Error::from(error.to_string());
        let mut copy = tempfile::NamedTempFile::new_in(scratch).map_err(failed)?;
        copy.write_all(include_bytes!("label.h5")).map_err(failed)?;
        let file = hdf5::File::open(copy.path())?;
        Ok(Self(file.attr("CLASS")?.dtype()?))
    }

    fn write(&self, coordinate: &Dataset, attribute: &str, text: &str) -> hdf5::Result<()> {
        let label = FixedAscii::<16>::from_ascii(text).map_err(|error| error.to_string())?;
        coordinate
            .new_attr_builder()
            .empty_as(self.0.clone())
            .create(attribute)?
            .write_scalar(&label)
    }
}

/// An entry of a `REFERENCE_LIST`: an array, and which of its axes the dimension is.
#[derive(Clone, H5Type)]
#[repr(C)]
struct AxisOfArray {
    dataset: ObjectReference1,
    dimension: i32,
}

struct Dimension {
    coordinate: Dataset,
    axes: Vec<AxisOfArray>,
}

/// A group that is being written, with its dimensions. It is complete after [`finish`](Self::finish).
pub(super) struct GroupWriter {
    group: Group,
    label_type: LabelType,
    dimensions: IndexMap<&'static str, Dimension>,
}

impl GroupWriter {
    pub(super) fn new(group: Group, label_type: LabelType) -> Self {
        Self { group, label_type, dimensions: IndexMap::new() }
    }

    pub(super) fn subgroup(&self, path: &str) -> hdf5::Result<Self> {
        Ok(Self::new(self.group.create_group(path)?, self.label_type.clone()))
    }

    /// Adds a dimension with these coordinates, and returns their array.
    pub(super) fn dimension<T: H5Type>(
        &mut self,
        name: &'static str,
        values: &[T],
    ) -> hdf5::Result<Dataset> {
        let coordinate = self.builder::<T>().shape([values.len()]).create(name)?;
        coordinate.write_raw(values)?;
        self.label_type.write(&coordinate, "CLASS", "DIMENSION_SCALE")?;
        self.label_type.write(&coordinate, "NAME", name)?;
        self.dimensions
            .insert(name, Dimension { coordinate: coordinate.clone(), axes: Vec::new() });
        Ok(coordinate)
    }

    /// Adds a dimension whose coordinates count from 0.
    pub(super) fn counted_dimension(
        &mut self,
        name: &'static str,
        size: usize,
    ) -> hdf5::Result<()> {
        let counts: Vec<i32> = (0..).take(size).collect();
        self.dimension(name, &counts).map(drop)
    }

    /// Adds an array over these dimensions, with its values in C order.
    pub(super) fn array<T: H5Type>(
        &mut self,
        name: &str,
        dimensions: &[&str],
        values: &[T],
    ) -> hdf5::Result<Dataset> {
        let array = self.empty_array::<T>(name, dimensions, None)?;
        array.write_raw(values)?;
        Ok(array)
    }

    /// Adds an array that the caller fills. With the shape of a `chunk`, it is compressed.
    pub(super) fn empty_array<T: H5Type>(
        &mut self,
        name: &str,
        dimensions: &[&str],
        chunk: Option<Vec<usize>>,
    ) -> hdf5::Result<Dataset> {
        let mut builder = self.builder::<T>().shape(self.shape(dimensions));
        if let Some(chunk) = chunk {
            builder = builder.chunk(chunk).shuffle().deflate(1);
        }
        let array = builder.create(name)?;
        let mut coordinates = Vec::new();
        for (axis, &name) in (0..).zip(dimensions) {
            let dimension = &mut self.dimensions[name];
            dimension.axes.push(AxisOfArray { dataset: array.reference(".")?, dimension: axis });
            let coordinate: ObjectReference1 = self.group.reference(name)?;
            coordinates.push(VarLenArray::from_slice(&[coordinate]));
        }
        list_attribute(&array, "DIMENSION_LIST", &coordinates)?;
        Ok(array)
    }

    /// Returns the sizes of dimensions that have been added.
    pub(super) fn shape(&self, dimensions: &[&str]) -> Vec<usize> {
        dimensions.iter().map(|&name| self.dimensions[name].coordinate.size()).collect()
    }

    pub(super) fn finish(self) -> hdf5::Result<()> {
        for dimension in self.dimensions.values() {
            list_attribute(&dimension.coordinate, "REFERENCE_LIST", &dimension.axes)?;
        }
        Ok(())
    }

    /// Without time stamps, the same values give the same bytes. Tracking the order of attributes
    /// also lifts the limit of 64 KiB on each.
    fn builder<T: H5Type>(&self) -> DatasetBuilderEmpty {
        let builder = self.group.new_dataset::<T>().obj_track_times(false);
        builder.attr_creation_order(AttrCreationOrder::Indexed)
    }
}

/// Writes nothing for an empty list.
pub(super) fn list_attribute<T: H5Type>(
    of: &Location,
    name: &str,
    items: &[T],
) -> hdf5::Result<()> {
    if items.is_empty() {
        return Ok(());
    }
    of.new_attr::<T>().shape([items.len()]).create(name)?.write_raw(items)
}

pub(super) fn text_attribute(of: &Location, name: &str, value: &str) -> hdf5::Result<()> {
    of.new_attr::<VarLenUnicode>().create(name)?.write_scalar(&text(value)?)
}

pub(super) fn text(text: &str) -> hdf5::Result<VarLenUnicode> {
    text.parse().map_err(|error| format!("{text:?}: {error}").into())
}

/// Marks an array as the easting (`axis` 0) or the northing (1), in metres.
pub(super) fn describe_map_coordinate(array: &Dataset, axis: usize) -> hdf5::Result<()> {
    let standard_names = ["projection_x_coordinate", "projection_y_coordinate"];
    text_attribute(array, "standard_name", standard_names[axis])?;
    text_attribute(array, "long_name", ["easting", "northing"][axis])?;
    text_attribute(array, "units", "m")
}
