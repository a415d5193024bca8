//! Decodes what `torch.save` writes. The pickle holds only layouts; the data lies in storages beside it.

mod tensors;

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes};

use super::storages::Storage;
use crate::data::cell::bare_text;
use crate::data::element::dtype::DType;
use crate::data::{FileBytes, Strided};
use crate::lens::libraries::numpy::decoded::DecodedArray;
use crate::lens::libraries::torch::tensor::kinds;
use crate::load::files::content::{FileContent, Store};
use crate::load::files::data_file::Load;
use crate::load::files::error::{LoadError, Result};
use crate::load::files::first_bytes;
use crate::load::files::formats::pickle::calls::Rebuilt;
use crate::load::files::formats::pickle::classes::StandInBase;
use crate::load::files::formats::pickle::machine::{Machine, attempt};
use crate::load::files::formats::pickle::memo::Memo;
use crate::load::files::formats::zip_file::ZipMembers;
use crate::python::Obj;
use crate::python::slots::elements;
use pyo3::types::PyList;

/// The name of the dtype of a storage, by the name of its class.
fn storage_dtype(class: &str) -> Option<&'static str> {
    Some(match class.strip_suffix("Storage")? {
        "BFloat16" => "bfloat16",
        "Double" => "float64",
        "Float" => "float32",
        "Half" => "float16",
        "Long" => "int64",
        "Int" => "int32",
        "Short" => "int16",
        "Char" => "int8",
        "Byte" | "Untyped" => "uint8",
        "Bool" => "bool",
        "ComplexFloat" => "complex64",
        "ComplexDouble" => "complex128",
        "QInt32" => "qint32",
        "QInt8" => "qint8",
        "QUInt8" => "quint8",
        "QUInt4x2" => "quint4x2",
        "QUInt2x4" => "quint2x4",
        _ => return None,
    })
}

/// The elements of a quantized storage are its integers.
fn element_type(class: &str) -> Option<DType> {
    let name = storage_dtype(class)?;
    DType::named(kinds::quantized_integers(name).map_or(name, |(integers, _)| integers))
}

/// The zip format: `folder/data.pkl`, and a member of `folder/data/` for each storage.
pub fn read_checkpoint<'py>(
    zip: &ZipMembers<'_>,
    folder: &str,
    load: &mut Load<'_, 'py>,
) -> Result<Obj<'py>> {
    let big_endian = zip.read(&format!("{folder}/byteorder")).is_ok_and(|order| order == b"big");
    let content = FileContent::of_bytes(&zip.read(&format!("{folder}/data.pkl"))?, load.budget)?;
    let is_lazy = zip.is_lazy(&format!("{folder}/data/"));
    attempt(&content, load, |machine| {
        (machine.storages.big_endian, machine.storages.is_lazy) = (Some(big_endian), is_lazy);
        let object = machine.run()?;
        let mut storages: Vec<_> = machine.storages.by_key.iter().collect();
        storages.sort_unstable_by_key(|(_, storage)| storage.number);
        for (key, storage) in storages {
            let name = format!("{folder}/data/{key}");
            match zip.with_member(&name, |mut input| input.fill_storage(&storage.data, storage.len)) {
                Err(error) if error.is_final() => return Err(error),
                Err(error) => {
                    machine.findings.warn(format!("the tensors in storage {key} have no values: {error}"))
                }
                Ok(()) => {}
            }
        }
        Ok(object)
    })
}

/// The older format: a magic number, a version, a note on the machine, the object, the keys of its
/// storages, and then for each key a count and the elements. Several of those form a list.
pub fn read_old_checkpoint<'py>(content: &FileContent, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    attempt(content, load, |machine| {
        let mut objects = vec![machine.run_old_checkpoint()?];
        while machine.input.skip_padding().and_then(|()| machine.input.peek())?.is_some() {
            let start = machine.input.offset();
            machine.storages.by_key.clear();
            match machine.run_old_checkpoint() {
                Ok(object) => objects.push(object),
                Err(error) if error.is_final() => return Err(error),
                Err(error) => {
                    machine.findings.warn(format!("from byte {start} on the file was left out: {error}"));
                    break;
                }
            }
        }
        Ok(if objects.len() == 1 { objects.remove(0) } else { PyList::new(machine.py, objects)?.into_any() })
    })
}

impl<'py> Machine<'_, 'py> {
    fn run_old_checkpoint(&mut self) -> Result<Obj<'py>> {
        (self.storages.big_endian, self.storages.is_lazy) = (Some(false), self.input.is_lazy());
        let mut next = || {
            self.memo = Memo::default();
            self.run()
        };
        let (_magic, _version, _machine, object, keys) = (next()?, next()?, next()?, next()?, next()?);
        for key in elements(&keys, usize::MAX).unwrap_or_default() {
            match self.read_old_storage(&bare_text(&key).unwrap_or_default()) {
                Ok(()) => {}
                Err(error) if error.is_final() => return Err(error),
                Err(error) => {
                    self.findings.warn(format!("some tensors have no values: {error}"));
                    break;
                }
            }
        }
        Ok(object)
    }

    fn read_old_storage(&mut self, key: &str) -> Result<()> {
        self.offset = self.input.offset();
        let count = u64::from_le_bytes(self.input.array()?);
        match self.storages.by_key.get(key) {
            Some(storage) if count.checked_mul(storage.unit as u64) == Some(storage.len) => {
                self.input.fill_storage(&storage.data, storage.len)
            }
            _ => Err(self.damaged("a storage is not of the type or length that was announced")),
        }
    }

    /// What a persistent id of torch refers to: `("storage", class, key, device, count)`, or in the
    /// older format `("module", class, file, source)`. That format may add `(key, start, count)` for a part of a storage.
    pub fn storage(&mut self, id: &Obj<'py>) -> Rebuilt<'py> {
        let (Some(big_endian), Some(id)) = (self.storages.big_endian, elements(id, 6)) else {
            return Ok(None);
        };
        let (class, key, device, count, part) = match (id.first().and_then(bare_text).as_deref(), &id[..]) {
            (Some("module"), [_, class, ..]) => return Ok(Some(class.clone())),
            (Some("storage"), [_, class, key, device, count, part @ ..]) => {
                let part = part.first().filter(|part| !part.is_none());
                (self.names.of(class), bare_text(key), bare_text(device), count.extract::<usize>().ok(), part)
            }
            _ => return Ok(None),
        };
        let (Some(class), Some(key), Some(count)) = (class, key, count) else { return Ok(None) };
        let Some(dtype) = element_type(&class.name) else { return Ok(None) };
        let (unit, number, py) = (dtype.size, self.storages.by_key.len(), self.py);
        let Some(len) = count.checked_mul(unit).map(|len| len as u64) else { return Ok(None) };
        let data = match self.storages.is_lazy {
            true => Bound::new(py, FileBytes::default())?.into_any(),
            false => PyByteArray::new(py, &[]).into_any(),
        };
        let storage = self.storages.by_key.entry(key).or_insert(Storage { data, len, unit, number });
        let (dtype, capacity) = (Arc::new(DType { big_endian, ..dtype }), storage.len as usize / unit);
        let part = part
            .map(|part| part.extract::<(Obj<'py>, usize, usize)>().map(|(_, start, count)| (start, count)));
        let Ok((start, count)) = part.unwrap_or(Ok((0, count))) else { return Ok(None) };
        let Some(mut view) =
            Strided::counted_in_elements(dtype, (vec![count], vec![1], start), &storage.data, capacity)
        else {
            return Ok(None);
        };
        view.device = device.map(Into::into);
        Ok(Some(DecodedArray::create(&self.class(&class, StandInBase::Array)?, view)?))
    }

    fn storage_from_bytes(&mut self, bytes: &Obj<'py>) -> Rebuilt<'py> {
        let store = match (bytes.cast_exact::<PyBytes>(), FileBytes::place_of(bytes)) {
            _ if self.is_nested => return Ok(None),
            (Ok(bytes), _) if first_bytes::is_old_checkpoint(bytes.as_bytes()) => {
                self.charge(bytes.as_bytes().len() / 8)?;
                Store::Memory(bytes.as_bytes().into())
            }
            (_, Some(place)) => Store::File(place.clone()),
            _ => return Ok(None),
        };
        let (content, mut work) = (FileContent::plain(store, self.budget)?, self.work);
        if !first_bytes::is_old_checkpoint(&content.head) {
            return Ok(None);
        }
        let done = self.budget.done.get();
        let load = &mut Load { py: self.py, budget: self.budget, findings: &mut self.findings };
        let read = attempt(&content, load, |inner| {
            // One allowance of work serves both.
            (inner.is_nested, inner.work, inner.work_credit) = (true, work, self.offset);
            let storage = inner.run_old_checkpoint();
            work = inner.work.saturating_add(inner.steps);
            storage
        });
        self.work = work;
        self.budget.done.set(done);
        match read {
            Err(error @ (LoadError::Cancelled | LoadError::Refused(_))) => Err(error),
            read => {
                let storage = read.ok().filter(|storage| DecodedArray::view_of(storage).is_some());
                Ok(storage.inspect(|_| self.adopt(bytes)))
            }
        }
    }
}
