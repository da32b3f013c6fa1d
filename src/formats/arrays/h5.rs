//! HDF5 through libhdf5, kept from reaching anything but the one file.

use std::collections::{HashSet, VecDeque};
use std::ffi::CStr;
use std::ops::Range;

use hdf5::dataset::{FillValue, Layout};
use hdf5::types::{
    FixedAscii, FixedUnicode, Reference, TypeDescriptor, VarLenArray, VarLenAscii, VarLenUnicode,
};
use hdf5::{
    Attribute, Container, Dataset, Group, H5Type, Hyperslab, IndexType, IterationOrder, LinkType,
    Location, LocationType, ObjectReference1, ReferencedObject, SliceOrIndex,
};
use hdf5_sys::{h5p, h5pl, h5z};

use super::array::{Array, Content, TEXT_BYTES};
use super::source::{ArraySource, NumberType};
use crate::formats::message::io_failure;
use crate::formats::vocabulary::split_folder;
use crate::formats::{InputFile, text};
use crate::{Error, Result};

const MOST_LINKS: usize = 100_000;
const LONGEST_PATH: usize = 4096;
const MOST_ATTRIBUTE_VALUES: usize = 64;
/// The most letters in a list of names or dates that is kept letter by letter.
const MOST_LETTERS: usize = 1 << 20;
const SELF_CONTAINED: &str =
    "an upload must hold all its data, so write the values into the file itself";

/// Lists a file's arrays. Only hard links are followed until it is certain that no link leads out.
pub(super) fn open(file: &InputFile) -> Result<Vec<Array>> {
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
                        let dataset = group.dataset(&name).map_err(damaged)?;
                        found.push(array(file, &path, dataset, &group)?);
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
            found.push(array(file, &path, dataset, &group)?);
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

fn identity(location: &Location) -> Result<String> {
    Ok(format!("{:?}", location.loc_info().map_err(damaged)?.token))
}

/// Comes before asking for the shape, for which a virtual dataset would open its sources.
fn check_storage(dataset: &Dataset, path: &str) -> Result<()> {
    let storage = dataset.create_plist().map_err(damaged)?;
    ensure!(
        storage.get_layout().map_err(damaged)? != Layout::Virtual,
        "{path} is a virtual dataset; {SELF_CONTAINED}"
    );
    ensure!(
        storage.get_external().map_err(damaged)?.is_empty(),
        "{path} has external storage; {SELF_CONTAINED}"
    );
    Ok(())
}

fn array(file: &InputFile, path: &str, dataset: Dataset, group: &Group) -> Result<Array> {
    use TypeDescriptor::{FixedAscii, FixedUnicode, VarLenAscii, VarLenUnicode};
    check_storage(&dataset, path)?;
    let (mut shape, identity) = (dataset.get_shape().map_err(damaged)?, identity(&dataset)?);
    let matlab = text_attribute(&dataset, "MATLAB_class");
    let kind = dataset.dtype().and_then(|kind| kind.to_descriptor());
    let mut form = TextForm::Plain;
    let content = match (matlab.as_deref(), kind) {
        _ if dataset.space().map_err(damaged)?.is_null() => Content::Empty,
        // In place of values, these hold their shape, and a pointer into MATLAB's own records.
        _ if attribute(&dataset, "MATLAB_empty").is_some() => Content::Empty,
        _ if attribute(&dataset, "MATLAB_object_decode").is_some() => Content::Other,
        (Some("cell"), Ok(TypeDescriptor::Reference(Reference::Object))) => {
            form = TextForm::Cells;
            Content::Texts
        }
        (Some("char"), _) if let Some(count) = joined_texts(&dataset) => {
            (form, shape) = (TextForm::Joined(count), vec![count]);
            Content::Texts
        }
        (Some("char"), _) | (None, Ok(FixedAscii(1) | FixedUnicode(1))) if shape.len() == 2 => {
            form = if matlab.is_some() { TextForm::Columns } else { TextForm::Rows };
            shape.remove(usize::from(form == TextForm::Rows));
            if is_short(&dataset) { Content::Texts } else { Content::Other }
        }
        (Some("char"), _) => Content::Other,
        (_, Ok(FixedAscii(_) | FixedUnicode(_) | VarLenAscii | VarLenUnicode)) => Content::Texts,
        _ if number_type(&dataset).is_some() => Content::Numbers,
        _ => Content::Other,
    };
    let (path, root) = (format!("{}{path}", file.name), file.name.len() + 1);
    let source = Stored { dataset, group: group.clone(), form };
    let array = Array::new(path, root, shape, content, identity, source);
    Ok(Array { reversed: matlab.is_some(), ..array })
}

/// How many texts of one length hdf5storage has put end to end.
fn joined_texts(dataset: &Dataset) -> Option<usize> {
    let (&[count], &[length, 1]) =
        (&number_attribute(dataset, "Python.Shape")?.1[..], &dataset.shape()[..])
    else {
        return None;
    };
    Some(count as usize)
        .filter(|&count| length > 0 && length.is_multiple_of(count) && is_short(dataset))
}

/// Whether it can be read whole, with its chunks, without asking the budget.
fn is_short(dataset: &Dataset) -> bool {
    let size = |shape: Vec<usize>| shape.into_iter().fold(1, usize::saturating_mul);
    size(dataset.shape()).max(dataset.chunk().map_or(0, size)) <= MOST_LETTERS
}

fn number_type(container: &Container) -> Option<NumberType> {
    let kind = container.dtype().ok()?;
    match kind.to_descriptor() {
        Ok(TypeDescriptor::Integer(_)) => Some(NumberType::Signed(kind.size())),
        Ok(TypeDescriptor::Unsigned(_) | TypeDescriptor::Boolean) => {
            Some(NumberType::Unsigned(kind.size()))
        }
        Ok(TypeDescriptor::Float(_)) => Some(NumberType::Float(kind.size())),
        Ok(_) => None,
        // Rust has no long double, but libhdf5 converts it.
        Err(_) => kind.conv_to::<f64>().map(|_| NumberType::Float(kind.size())),
    }
}

fn attribute(of: &Location, name: &str) -> Option<Attribute> {
    let own = of.attr_names().ok()?.into_iter().find(|own| own.eq_ignore_ascii_case(name))?;
    let small = |attribute: &Attribute| {
        attribute.shape().iter().all(|&n| n <= MOST_ATTRIBUTE_VALUES) && attribute.ndim() <= 2
    };
    of.attr(&own).ok().filter(small)
}

fn text_attribute(of: &Location, name: &str) -> Option<String> {
    let texts = strings(&*attribute(of, name)?).ok()?;
    let texts: Vec<String> = texts.iter().map(|bytes| text::name(bytes)).collect();
    Some(texts.join(",")).filter(|text| !text.is_empty())
}

fn number_attribute(of: &Location, name: &str) -> Option<(NumberType, Vec<f64>)> {
    let attribute = attribute(of, name)?;
    match number_type(&attribute) {
        Some(kind) => Some((kind, attribute.read_raw().ok()?)),
        None => Some((NumberType::Float(8), vec![text_attribute(of, name)?.parse().ok()?])),
    }
}

/// How an array holds its texts.
#[derive(Clone, Copy, PartialEq)]
enum TextForm {
    Plain,
    /// A row of letters for each, as netCDF has it.
    Rows,
    /// A column of character codes for each, as MATLAB has it.
    Columns,
    /// So many in one such column.
    Joined(usize),
    /// A reference for each, to one of MATLAB's arrays.
    Cells,
}

struct Stored {
    dataset: Dataset,
    group: Group,
    form: TextForm,
}

impl Stored {
    /// The text or the one number in a cell of MATLAB's; empty if it holds anything else.
    fn cell(&self, reference: &ObjectReference1) -> Option<String> {
        let ReferencedObject::Dataset(own) = self.dataset.dereference(reference).ok()? else {
            return None;
        };
        check_storage(&own, "").ok()?;
        let is_plain = ["MATLAB_empty", "MATLAB_object_decode"].map(|name| attribute(&own, name));
        if !is_short(&own) || is_plain.iter().any(Option::is_some) {
            return None;
        }
        match text_attribute(&own, "MATLAB_class").as_deref() {
            Some("char") => Some(spelt(own.read_raw().ok()?.into_iter())),
            _ => Some(own.read_raw::<f64>().ok().filter(|all| all.len() == 1)?[0].to_string()),
        }
    }

    /// The names of the dimension scales, which is how netCDF names axes.
    fn scales(&self) -> Option<Vec<String>> {
        let lists: Vec<VarLenArray<ObjectReference1>> =
            attribute(&self.dataset, "DIMENSION_LIST")?.read_raw().ok()?;
        let name = |list: &VarLenArray<ObjectReference1>| match self
            .dataset
            .dereference(list.first()?)
            .ok()?
        {
            ReferencedObject::Dataset(scale) => Some(split_folder(&scale.name()).1.into()),
            _ => None,
        };
        Some(lists.iter().map(|list| name(list).unwrap_or_default()).collect())
    }

    fn failure(&self, error: hdf5::Error) -> Error {
        match missing_filter(&self.dataset) {
            Some(filter) => Error::Unsupported(format!(
                "it is compressed with the filter {filter}, which is not built in; save it with gzip, lzf or no compression"
            )),
            None => damaged(error),
        }
    }
}

impl ArraySource for Stored {
    fn numbers(&self, block: &[Range<usize>]) -> Result<Vec<f64>> {
        let slices: Vec<SliceOrIndex> = block.iter().cloned().map(Into::into).collect();
        let values: ndarray::ArrayD<f64> = self
            .dataset
            .read_slice(Hyperslab::from(slices))
            .map_err(|error| self.failure(error))?;
        Ok(values.into_raw_vec_and_offset().0)
    }

    fn number_type(&self) -> NumberType {
        number_type(&self.dataset).unwrap_or(NumberType::Float(8))
    }

    fn texts(&self) -> Result<Vec<String>> {
        let width = self.dataset.shape().last().map_or(1, |&width| width.max(1));
        let read = || -> hdf5::Result<Vec<String>> {
            Ok(match self.form {
                TextForm::Plain => {
                    strings(&self.dataset)?.iter().map(|one| text::name(one)).collect()
                }
                TextForm::Rows => {
                    let letters = strings(&self.dataset)?;
                    letters.chunks(width).map(|row| text::name(&row.concat())).collect()
                }
                TextForm::Columns => {
                    let codes = self.dataset.read_raw()?;
                    let column = |at| spelt(codes.iter().copied().skip(at).step_by(width));
                    (0..width).map(column).collect()
                }
                TextForm::Joined(count) => {
                    let codes: Vec<u32> = self.dataset.read_raw()?;
                    codes
                        .chunks(codes.len() / count)
                        .map(|own| spelt(own.iter().copied()))
                        .collect()
                }
                TextForm::Cells => {
                    let cells = self.dataset.read_raw()?;
                    cells.iter().map(|cell| self.cell(cell).unwrap_or_default()).collect()
                }
            })
        };
        read().map_err(|error| self.failure(error))
    }

    fn text_attribute(&self, name: &str) -> Option<String> {
        text_attribute(&self.dataset, name)
    }

    fn number_attribute(&self, name: &str) -> Option<(NumberType, Vec<f64>)> {
        number_attribute(&self.dataset, name)
    }

    fn moment(&self) -> Option<(f64, String)> {
        let holders: [(&Location, &[&str]); 2] = [
            (&self.dataset, &["time_units", "time_unit"]),
            (&self.group, &["time_units", "time_unit", "units", "unit"]),
        ];
        holders.into_iter().find_map(|(holder, names)| {
            let &[count] = &number_attribute(holder, "time")?.1[..] else { return None };
            let unit = names.iter().find_map(|name| text_attribute(holder, name));
            Some((count, unit.unwrap_or("days".into())))
        })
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
        self.dataset.chunk().filter(|chunk| chunk.len() == self.dataset.ndim())
    }

    fn unwritten(&self) -> Option<f64> {
        let storage = self.dataset.create_plist().ok()?;
        (storage.fill_value_defined() == FillValue::UserDefined).then(|| storage.fill_value_as())?
    }
}

/// From MATLAB's codes, which are UTF-16, or whole characters where hdf5storage wrote them.
fn spelt(codes: impl Iterator<Item = u32>) -> String {
    let units = codes.take(TEXT_BYTES).flat_map(|code| match char::from_u32(code) {
        Some(letter) => letter.encode_utf16(&mut [0; 2]).to_vec(),
        None => vec![code as u16],
    });
    text::name(String::from_utf16_lossy(&units.collect::<Vec<_>>()).as_bytes())
}

fn strings(container: &Container) -> hdf5::Result<Vec<Vec<u8>>> {
    fn read<T: H5Type>(of: &Container, bytes: fn(&T) -> &[u8]) -> hdf5::Result<Vec<Vec<u8>>> {
        let start = |text| bytes(text).iter().copied().take(TEXT_BYTES).collect();
        Ok(of.read_raw::<T>()?.iter().map(start).collect())
    }
    match container.dtype()?.to_descriptor()? {
        TypeDescriptor::FixedAscii(1) => read(container, FixedAscii::<2>::as_bytes),
        TypeDescriptor::FixedUnicode(1) => read(container, FixedUnicode::<2>::as_bytes),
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
        if cause.contains("version") {
            let (major, minor, _) = hdf5::library_version();
            return Error::Unsupported(format!(
                "it is in a newer format than HDF5 {major}.{minor} reads ({cause}); save it without libver=\"latest\", or with libver=(\"earliest\", \"v110\"), or copy it with h5repack --low=0 --high=2"
            ));
        }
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
