//! HDF5: groups as dicts and datasets as arrays, each with its attributes in `attrs`. No other file is ever opened.

mod links;
mod netcdf;
mod storage;
mod values;
mod writers;

use std::collections::VecDeque;
use std::sync::Arc;

use hdf5_reader::error::Error;
use hdf5_reader::group::Group;
use hdf5_reader::messages::HdfMessage;
use hdf5_reader::messages::dataspace::DataspaceType;
use hdf5_reader::messages::link::LinkTarget;
use hdf5_reader::{Dataset, Hdf5File, OpenOptions, RangeRequestStorage, RawAttribute};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyDict, PyString, PyTuple, PyType};
use rustc_hash::FxHashMap;

use self::netcdf::Encoding;
use self::values::{HeapReader, StoredArray};
use super::containers;
use crate::load::files::data_file::{DataFile, Load};
use crate::load::files::error::{LoadError, Result};
use crate::load::files::facts::FileFormat;
use crate::os::FileRange;
use crate::plain::{counted, locked};
use crate::python::{Obj, slots, standin};

const MAGIC: &[u8] = b"\x89HDF\r\n\x1a\n";
const ATTRIBUTES: &str = "attrs";

/// A block of the user's own may come first, as in the files of MATLAB.
pub fn is_file(head: &[u8]) -> bool {
    head.starts_with(&MAGIC[..4])
        || [512, 1024, 2048].iter().any(|at| head.get(*at..).is_some_and(|it| it.starts_with(MAGIC)))
}

fn named<'a>(attributes: &'a [RawAttribute], name: &str) -> Option<&'a RawAttribute> {
    attributes.iter().find(|it| it.name() == name)
}

fn bytes_of<'a>(attributes: &'a [RawAttribute], name: &str) -> Option<&'a [u8]> {
    named(attributes, name).map(|it| &it.message().raw_data[..])
}

impl From<Error> for LoadError {
    fn from(error: Error) -> Self {
        Self::Unreadable(format!("the HDF5 data cannot be read: {error}"))
    }
}

struct Hdf5Tree<'a, 'l, 'py> {
    load: &'a mut Load<'l, 'py>,
    range: FileRange,
    file: Hdf5File,
    heap: Arc<HeapReader>,
    /// By its address, each group and dataset so far. Several links may lead to one.
    made: FxHashMap<u64, Obj<'py>>,
    waiting: VecDeque<(Group, String, Bound<'py, PyDict>)>,
    /// The root's come first. They are read last, since a reference among them is shown as the path of its object.
    attributes: Vec<(String, Obj<'py>, Vec<RawAttribute>)>,
    datasets: usize,
}

pub fn read<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let (range, most) = (file.content.seekable(load.budget)?, load.budget.max_bytes() as usize);
    let source = range.clone();
    let bytes = RangeRequestStorage::new(range.len, move |at, len| Ok(source.bytes(at, len as u64)?));
    let options = OpenOptions::default().with_chunk_cache_bytes(0).with_chunk_cache_slots(1);
    let options = options
        .with_max_read_bytes(most)
        .with_max_chunk_bytes(most)
        .with_filter_registry(storage::filters(most));
    let file = Hdf5File::from_storage_with_options(Arc::new(bytes), options)?;
    if file.superblock().eof_address > range.len {
        return Err(LoadError::CutShort(format!(
            "it ends at byte {}, of {}",
            range.len,
            file.superblock().eof_address
        )));
    }
    let heap = Arc::new(HeapReader { root: file.root_group()?, paths: Default::default() });
    let (made, waiting, attributes, datasets) = Default::default();
    let mut tree = Hdf5Tree { load, range, file, heap, made, waiting, attributes, datasets };
    let root = tree.group(tree.file.root_group()?, "")?;
    while let Some((group, path, members)) = tree.waiting.pop_front() {
        match tree.fill(&group, &path, &members) {
            Err(error) if !error.is_final() && !path.is_empty() => {
                tree.load.findings.warn(format!("{path}: {error}"))
            }
            filled => filled?,
        }
    }
    tree.add_attributes()?;
    tree.load.findings.facts.format =
        FileFormat::Named(format!("HDF5 of {}", counted(tree.datasets, "dataset")));
    Ok(root)
}

impl<'py> Hdf5Tree<'_, '_, 'py> {
    fn keep(&mut self, address: u64, path: &str, object: &Obj<'py>) {
        self.made.insert(address, object.clone());
        locked(&self.heap.paths).insert(address, if path.is_empty() { "/" } else { path }.to_owned());
    }

    fn or_no_attributes(
        &mut self,
        path: &str,
        found: std::result::Result<Vec<RawAttribute>, Error>,
    ) -> Vec<RawAttribute> {
        found
            .inspect_err(|error| {
                self.load.findings.warn(format!("the attributes of {path}/ were left out: {error}"))
            })
            .unwrap_or_default()
    }

    /// It is filled later.
    fn group(&mut self, group: Group, path: &str) -> Result<Obj<'py>> {
        let (members, attributes) =
            (containers::group(self.load.py)?, self.or_no_attributes(path, group.raw_attributes()));
        self.keep(group.address(), path, &members);
        self.attributes.push((path.to_owned(), members.clone().into_any(), attributes));
        self.waiting.push_back((group, path.to_owned(), members.clone()));
        Ok(members.into_any())
    }

    fn fill(&mut self, group: &Group, path: &str, members: &Bound<'py, PyDict>) -> Result<()> {
        for link in links::of(&self.file, group.address())? {
            self.load.budget.poll()?;
            let path = format!("{path}/{}", link.name);
            self.load.budget.extract(path.len() as u64)?;
            let member = match (self.member(group, &link.name, &link.target, &path), &link.target) {
                (Err(error), _) if error.is_final() => return Err(error),
                (Ok(member), _) => member,
                (Err(_), LinkTarget::Soft { path }) => self.placeholder("SoftLink", &[path])?,
                (Err(error), _) => {
                    let is_virtual = error.to_string().contains("layout class 3");
                    let why = if is_virtual {
                        "a virtual dataset is not read".to_owned()
                    } else {
                        error.to_string()
                    };
                    self.load.findings.warn(format!("{path}: {why}"));
                    self.placeholder("Unread", &[&why])?
                }
            };
            members.set_item(&link.name, member)?;
        }
        Ok(())
    }

    fn member(&mut self, holder: &Group, name: &str, target: &LinkTarget, path: &str) -> Result<Obj<'py>> {
        match target {
            LinkTarget::External { filename, path: within } => {
                self.load
                    .findings
                    .note(format!("{path} is a link to the file {filename}, and is not followed"));
                return self.placeholder("ExternalLink", &[filename, within]);
            }
            LinkTarget::Hard { address } => {
                let header = self.file.get_or_parse_header(*address)?;
                let has = |test: fn(&HdfMessage) -> bool| header.messages.iter().any(test);
                if has(|it| matches!(it, HdfMessage::Datatype(_)))
                    && !has(|it| matches!(it, HdfMessage::Dataspace(_)))
                {
                    if has(|it| matches!(it, HdfMessage::Attribute(_))) {
                        self.load.findings.warn(format!("the attributes of the type {path} were left out"));
                    }
                    return self.placeholder("Datatype", &[]);
                }
            }
            LinkTarget::Soft { .. } => {}
        }
        if let Ok(group) = holder.group(name) {
            return self.made.get(&group.address()).cloned().map_or_else(|| self.group(group, path), Ok);
        }
        let dataset = holder.dataset(name)?;
        self.made.get(&dataset.address()).cloned().map_or_else(|| self.dataset(dataset, path), Ok)
    }

    /// A single value with no attributes is just that value.
    fn dataset(&mut self, dataset: Dataset, path: &str) -> Result<Obj<'py>> {
        let (py, address, dataset) = (self.load.py, dataset.address(), Arc::new(dataset));
        let (header, attributes) =
            (self.file.get_or_parse_header(address)?, self.or_no_attributes(path, dataset.raw_attributes()));
        if netcdf::is_bare_dimension(&attributes) {
            return self.placeholder("Dimension", &[]).inspect(|object| self.keep(address, path, object));
        }
        let encoding = Encoding::of(&dataset, &attributes, &self.attributes[0].2);
        if encoding.packing.is_some() {
            self.load.findings.note("scale_factor and add_offset have been applied".into());
        }
        let is_null = |it: &HdfMessage| matches!(it, HdfMessage::Dataspace(it) if it.dataspace_type == DataspaceType::Null);
        let shape = if header.messages.iter().any(is_null) { &[0] } else { dataset.shape() };
        let mut array = StoredArray::new(
            &self.heap,
            &writers::datatype(dataset.dtype(), &attributes),
            &dataset.raw_datatype().unwrap_or_default(),
            shape,
        )?;
        if let Some(name) = named(&attributes, "dtype").and_then(|it| self.attribute(py, it).ok()) {
            array.dtype = array.dtype.map(|stored| writers::keras_type(&stored, &name).unwrap_or(stored));
        }
        let (base, labels) = (self.file.superblock().base_address, array.labels(py));
        let object = match storage::of(&dataset, &header, &array, (&self.range, base), self.load)? {
            Ok(bytes)
                if let Some(value) =
                    writers::matlab_value(&bytes, &array, &attributes, self.load.budget)? =>
            {
                value
            }
            Ok(bytes) => array.over(&bytes, attributes.is_empty() && labels.is_none(), &encoding)?,
            Err(why) => {
                self.load.findings.warn(format!("{path} has no values here: {why}"));
                array.without_values(py, &why.0)?
            }
        };
        if let Some((own, labels)) = slots::instance_dict(&object).zip(labels) {
            own.set_item("enum", labels)?;
        }
        self.datasets += 1;
        self.keep(address, path, &object);
        self.attributes.push((path.to_owned(), object.clone(), attributes));
        Ok(object)
    }

    /// A stand-in for one of h5py's classes.
    fn placeholder(&self, name: &str, arguments: &[&String]) -> Result<Obj<'py>> {
        static CLASSES: PyOnceLock<Py<PyDict>> = PyOnceLock::new();
        let py = self.load.py;
        let classes = CLASSES.get_or_init(py, || PyDict::new(py).unbind()).bind(py);
        if !classes.contains(name)? {
            classes.set_item(
                name,
                standin::new_class(py, "h5py", name, &[standin::support(py)?.as_any().get_item("StandIn")?])?,
            )?;
        }
        let object = classes.as_any().get_item(name)?.cast_into::<PyType>()?.call0()?;
        object.setattr(standin::ARGS, PyTuple::new(py, arguments)?)?;
        Ok(object)
    }

    fn add_attributes(&mut self) -> Result<()> {
        for (path, owner, attributes) in std::mem::take(&mut self.attributes) {
            let (py, all) = (self.load.py, PyDict::new(self.load.py));
            for attribute in &attributes {
                self.load.budget.poll()?;
                match self.attribute(py, attribute) {
                    Ok(value) => all.set_item(attribute.name(), value)?,
                    Err(error) if error.is_final() => return Err(error),
                    Err(error) => self
                        .load
                        .findings
                        .warn(format!("the attribute {} of {path}/ was left out: {error}", attribute.name())),
                }
            }
            if let Some(own) = slots::instance_dict(&owner).filter(|_| !all.is_empty()) {
                own.set_item(ATTRIBUTES, all)?;
            }
        }
        Ok(())
    }

    /// NetCDF and MATLAB write a text as a single string of fixed length.
    fn attribute(&self, py: Python<'py>, attribute: &RawAttribute) -> Result<Obj<'py>> {
        let message = attribute.message();
        if message.dataspace.dataspace_type == DataspaceType::Null {
            return Ok(py.None().into_bound(py));
        }
        let array = StoredArray::new(
            &self.heap,
            &message.datatype,
            attribute.raw_datatype(),
            &message.dataspace.dims,
        )?;
        let bytes = message.raw_data.get(..array.bytes()).unwrap_or_default();
        let value = array.over(&PyBytes::new(py, bytes), true, &Encoding::default())?;
        let text =
            value.cast_exact::<PyBytes>().ok().and_then(|it| PyString::from_bytes(py, it.as_bytes()).ok());
        Ok(text.map_or(value, Bound::into_any))
    }
}
