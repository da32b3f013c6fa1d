//! HDF5 through libhdf5, kept from reaching anything but the one file.

use std::collections::{HashSet, VecDeque};
use std::ffi::CStr;
use std::ops::Range;

use hdf5::dataset::{FillValue, Layout};
use hdf5::types::{
    FixedAscii, FixedUnicode, TypeDescriptor, VarLenArray, VarLenAscii, VarLenUnicode,
};
use hdf5::{
    Attribute, Container, Dataset, H5Type, Hyperslab, IndexType, IterationOrder, LinkType,
    LocationType, ObjectReference1, ReferencedObject, SliceOrIndex,
};
use hdf5_sys::{h5p, h5pl, h5z};

use super::array::{Array, Content, Source, TEXT_BYTES};
use crate::formats::intake::io_failure;
use crate::formats::vocabulary::split_folder;
use crate::formats::{Input, text};
use crate::{Error, Result};

const MOST_LINKS: usize = 100_000;
const LONGEST_PATH: usize = 4096;
const MOST_ATTRIBUTE_VALUES: usize = 64;
const SELF_CONTAINED: &str =
    "an upload must hold all its data, so write the values into the file itself";

/// Lists a file's arrays. Only hard links are followed until it is certain that no link leads out.
pub(super) fn open(file: &Input) -> Result<Vec<Array>> {
    forbid_plugins();
    let root = hdf5::File::open(&file.path).and_then(|file| file.as_group()).map_err(damaged)?;
    let mut seen = HashSet::from([identity(&root)?]);
    let mut queue = VecDeque::from([(root, String::new())]);
    let (mut found, mut soft, mut count) = (Vec::new(), Vec::new(), 0);
    let mut all_seen = true;
    while let Some((group, folder)) = queue.pop_front() {
        count += group.len().min(MOST_LINKS as u64 + 1) as usize;
        if count > MOST_LINKS || folder.len() > LONGEST_PATH {
            return Err(Error::TooLarge(format!(
                "it has over {MOST_LINKS} groups and arrays, or a path of over {LONGEST_PATH} bytes"
            )));
        }
        for (name, link) in
            group.links(IndexType::Name, IterationOrder::Increasing).map_err(damaged)?
        {
            let path = format!("{folder}/{name}");
            match link.link_type {
                LinkType::External => {
                    return Err(invalid!("{path} is an external link; {SELF_CONTAINED}"));
                }
                // A name with a slash would be resolved as a path, through links not yet seen.
                _ if name.contains('/') => {
                    return Err(Error::Unreadable(format!("the name of {path} is damaged")));
                }
                // A name that is not UTF-8 cannot be asked for again.
                _ if name.contains(char::REPLACEMENT_CHARACTER) => all_seen = false,
                LinkType::Soft => soft.push((group.clone(), name, path)),
                LinkType::Hard => match group.loc_type_by_name(&name).map_err(damaged)? {
                    LocationType::Group => {
                        let inner = group.group(&name).map_err(damaged)?;
                        if seen.insert(identity(&inner)?) {
                            queue.push_back((inner, path));
                        }
                    }
                    LocationType::Dataset => {
                        found.push(array(file, &path, group.dataset(&name).map_err(damaged)?)?)
                    }
                    _ => {}
                },
            }
        }
    }
    // Below a name that was passed over, a link may still lead out.
    for (group, name, path) in soft.into_iter().filter(|_| all_seen) {
        // Links that dangle or go round in circles fail to open.
        if let Ok(dataset) = group.dataset(&name) {
            found.push(array(file, &path, dataset)?);
        }
    }
    // MATLAB's own bookkeeping, and netCDF's dimensions that have no values.
    let is_dimension = |array: &Array| {
        array
            .source
            .text_attribute("NAME")
            .is_some_and(|name| name.contains("not a netCDF variable"))
    };
    found.retain(|array| !array.path[array.root..].starts_with('#') && !is_dimension(array));
    Ok(found)
}

fn identity(location: &hdf5::Location) -> Result<String> {
    Ok(format!("{:?}", location.loc_info().map_err(damaged)?.token))
}

fn array(file: &Input, path: &str, dataset: Dataset) -> Result<Array> {
    // Before the shape, for which a virtual dataset would open its sources.
    let storage = dataset.create_plist().map_err(damaged)?;
    ensure!(
        storage.get_layout().map_err(damaged)? != Layout::Virtual,
        "{path} is a virtual dataset; {SELF_CONTAINED}"
    );
    ensure!(
        storage.get_external().map_err(damaged)?.is_empty(),
        "{path} has external storage; {SELF_CONTAINED}"
    );
    use TypeDescriptor::*;
    let content = match dataset.dtype().and_then(|kind| kind.to_descriptor()) {
        _ if dataset.space().map_err(damaged)?.is_null() => Content::Other,
        Ok(Integer(_) | Unsigned(_) | Float(_) | Boolean) => Content::Numbers,
        Ok(FixedAscii(_) | FixedUnicode(_) | VarLenAscii | VarLenUnicode) => Content::Texts,
        _ => Content::Other,
    };
    let (shape, identity) = (dataset.get_shape().map_err(damaged)?, identity(&dataset)?);
    let source = Stored(dataset);
    let matlab = source.text_attribute("MATLAB_class");
    Ok(Array {
        path: format!("{}{path}", file.name),
        root: file.name.len() + 1,
        shape,
        content: if matlab.as_deref() == Some("char") { Content::Other } else { content },
        reversed: matlab.is_some(),
        identity,
        source: Box::new(source),
    })
}

struct Stored(Dataset);

impl Stored {
    fn attribute(&self, name: &str) -> Option<Attribute> {
        let own =
            self.0.attr_names().ok()?.into_iter().find(|own| own.eq_ignore_ascii_case(name))?;
        let small = |attribute: &Attribute| {
            attribute.shape().iter().all(|&n| n <= MOST_ATTRIBUTE_VALUES) && attribute.ndim() <= 2
        };
        self.0.attr(&own).ok().filter(small)
    }

    /// The names of the dimension scales, which is how netCDF names axes.
    fn scales(&self) -> Option<Vec<String>> {
        let lists: Vec<VarLenArray<ObjectReference1>> =
            self.attribute("DIMENSION_LIST")?.read_raw().ok()?;
        let name =
            |list: &VarLenArray<ObjectReference1>| match self.0.dereference(list.first()?).ok()? {
                ReferencedObject::Dataset(scale) => Some(split_folder(&scale.name()).1.into()),
                _ => None,
            };
        Some(lists.iter().map(|list| name(list).unwrap_or_default()).collect())
    }

    fn failure(&self, error: hdf5::Error) -> Error {
        match missing_filter(&self.0) {
            Some(filter) => Error::Unsupported(format!(
                "it is compressed with the filter {filter}, which is not built in; save it with gzip, lzf or no compression"
            )),
            None => damaged(error),
        }
    }
}

impl Source for Stored {
    fn numbers(&self, block: &[Range<usize>]) -> Result<Vec<f64>> {
        let slices: Vec<SliceOrIndex> = block.iter().cloned().map(Into::into).collect();
        let values: ndarray::ArrayD<f64> =
            self.0.read_slice(Hyperslab::from(slices)).map_err(|error| self.failure(error))?;
        Ok(values.into_raw_vec_and_offset().0)
    }

    fn texts(&self) -> Result<Vec<String>> {
        texts(&self.0).map_err(|error| self.failure(error))
    }

    fn text_attribute(&self, name: &str) -> Option<String> {
        Some(texts(&*self.attribute(name)?).ok()?.join(",")).filter(|text| !text.is_empty())
    }

    fn number_attribute(&self, name: &str) -> Vec<f64> {
        self.attribute(name).and_then(|attribute| attribute.read_raw().ok()).unwrap_or_default()
    }

    fn dimensions(&self) -> Vec<String> {
        let labels = ["axes", "DIMENSION_LABELS", "dims", "dimensions"]
            .iter()
            .find_map(|name| self.text_attribute(name));
        let split = |labels: String| {
            labels.split(if labels.contains(',') { ',' } else { ' ' }).map(Into::into).collect()
        };
        labels.map(split).or_else(|| self.scales()).unwrap_or_default()
    }

    fn chunk(&self) -> Option<Vec<usize>> {
        self.0.chunk().filter(|chunk| chunk.len() == self.0.ndim())
    }

    fn unwritten(&self) -> Option<f64> {
        let storage = self.0.create_plist().ok()?;
        (storage.fill_value_defined() == FillValue::UserDefined).then(|| storage.fill_value_as())?
    }
}

fn texts(container: &Container) -> hdf5::Result<Vec<String>> {
    fn read<T: H5Type>(container: &Container, bytes: fn(&T) -> &[u8]) -> hdf5::Result<Vec<String>> {
        let name = |text| text::name(&bytes(text)[..bytes(text).len().min(TEXT_BYTES)]);
        Ok(container.read_raw::<T>()?.iter().map(name).collect())
    }
    match container.dtype()?.to_descriptor()? {
        TypeDescriptor::FixedAscii(_) => read(container, FixedAscii::<TEXT_BYTES>::as_bytes),
        TypeDescriptor::FixedUnicode(_) => read(container, FixedUnicode::<TEXT_BYTES>::as_bytes),
        TypeDescriptor::VarLenAscii => read(container, VarLenAscii::as_bytes),
        TypeDescriptor::VarLenUnicode => read(container, VarLenUnicode::as_bytes),
        _ => Ok(Vec::new()),
    }
}

fn damaged(error: hdf5::Error) -> Error {
    machine_failure(&error).unwrap_or_else(|| {
        // The details after a colon name the path on this machine.
        let cause = root_cause(&error);
        let cause = cause.split(':').next().unwrap_or_default();
        Error::Unreadable(format!("the HDF5 file is damaged or cut short: {cause}"))
    })
}

/// A failed system call, unless it is a seek to a damaged offset.
pub(super) fn machine_failure(error: &hdf5::Error) -> Option<Error> {
    let code = root_cause(error).split_once("errno = ")?.1.split(',').next()?.parse().ok()?;
    Some(io_failure(std::io::Error::from_raw_os_error(code)))
}

fn root_cause(error: &hdf5::Error) -> String {
    let deepest = error.stack().and_then(|stack| Some(stack.last()?.desc().to_owned()));
    deepest.unwrap_or_else(|| error.to_string())
}

/// Keeps a file from making libhdf5 search for and load a shared library.
#[expect(unsafe_code, reason = "the hdf5 crate does not wrap this call")]
fn forbid_plugins() {
    // SAFETY: the C function takes an integer, which the binding declares as a pointer: null is the
    // mask 0, and is never dereferenced. The call is made under the library's lock.
    hdf5::sync::sync(|| unsafe { h5pl::H5PLset_loading_state(Default::default()) });
}

/// The first filter of a dataset that this build lacks.
#[expect(unsafe_code, reason = "the hdf5 crate does not give a filter's name")]
fn missing_filter(dataset: &Dataset) -> Option<String> {
    let storage = dataset.create_plist().ok()?;
    let filter = |index: i32| {
        let (mut name, none) = ([0u8; 64], std::ptr::null_mut());
        // SAFETY: at most `name.len()` bytes are written to `name`; the other outputs may be null.
        let id = unsafe {
            h5p::H5Pget_filter2(
                storage.id(),
                index as _,
                none,
                std::ptr::null_mut(),
                none,
                name.len(),
                name.as_mut_ptr().cast(),
                none,
            )
        };
        let stored = CStr::from_bytes_until_nul(&name).ok()?.to_string_lossy();
        let name = match id {
            307 => "bzip2",
            32001 => "blosc",
            32004 => "lz4",
            32008 => "bitshuffle",
            32013 => "zfp",
            32015 => "zstd",
            32026 => "blosc2",
            _ if stored.is_empty() => "unnamed",
            _ => &stored,
        };
        // SAFETY: the call takes no pointer.
        (id >= 0 && unsafe { h5z::H5Zfilter_avail(id) } <= 0).then(|| format!("{id} ({name})"))
    };
    // SAFETY: `storage` is a live property list; all three calls are made under the library's lock.
    hdf5::sync::sync(|| (0..unsafe { h5p::H5Pget_nfilters(storage.id()) }).find_map(filter))
}
