//! GGUF: metadata, a list of tensors, and their bytes.

mod quantized;

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyList, PyString, PyType};

use self::quantized::BlockType;
use super::{containers, pickle};
use crate::data::array::strided::{MAX_RANK, element_count};
use crate::data::element::dtype::DType;
use crate::data::{ComputedArray, ElementKind, Strided};
use crate::lens::libraries::numpy::decoded::DecodedArray;
use crate::load::files::budget::{BATCH, Budget};
use crate::load::files::data_file::{DataFile, Load};
use crate::load::files::error::{LoadError, Result};
use crate::load::files::facts::FileFormat;
use crate::load::files::reader::ByteReader;
use crate::plain::counted;
use crate::python::{Obj, standin};

const CLASS: (&str, &str) = ("gguf", "Tensor");
const MAX_NESTING: usize = 16;
/// By their codes, the types of the values in the metadata. The two gaps are a string and an array.
const VALUE_TYPES: [&str; 13] = [
    "uint8", "int8", "uint16", "int16", "uint32", "int32", "float32", "bool", "", "", "uint64", "int64",
    "float64",
];
const PLAIN_TYPES: [(u64, &str); 8] = [
    (0, "float32"),
    (1, "float16"),
    (24, "int8"),
    (25, "int16"),
    (26, "int32"),
    (27, "int64"),
    (28, "float64"),
    (30, "bfloat16"),
];

struct GgufTensor<'py> {
    name: Obj<'py>,
    shape: Vec<usize>,
    code: u64,
    /// From the end of the header.
    offset: u64,
}

struct GgufHeader<'a, 'py> {
    py: Python<'py>,
    input: ByteReader<'a>,
    budget: &'a Budget<'a>,
    steps: u64,
}

/// A text may begin with the name too, but not with a version after it.
pub fn is_file(head: &[u8]) -> bool {
    matches!(head, [b'G', b'G', b'U', b'F', _, 0, 0, ..])
}

fn damaged(why: &str) -> LoadError {
    LoadError::Unreadable(format!("the GGUF file is damaged: {why}"))
}

impl<'py> GgufHeader<'_, 'py> {
    /// One that is not UTF-8, as a token may be, stays bytes.
    fn string(&mut self) -> Result<Obj<'py>> {
        let len = self.input.unsigned(8)?;
        let bytes = self.input.bytes(self.py, len)?;
        Ok(PyString::from_bytes(self.py, bytes.as_bytes()).map_or(bytes.into_any(), Bound::into_any))
    }

    fn value(&mut self, code: u64, depth: usize) -> Result<Obj<'py>> {
        self.steps += 1;
        if self.steps.is_multiple_of(BATCH) {
            self.budget.check_steps(self.steps)?;
        }
        match code {
            8 => self.string(),
            9 if depth < MAX_NESTING => {
                let (code, len, items) =
                    (self.input.unsigned(4)?, self.input.unsigned(8)?, PyList::empty(self.py));
                (0..len).try_for_each(|_| Result::Ok(items.append(self.value(code, depth + 1)?)?))?;
                Ok(items.into_any())
            }
            _ => {
                let dtype = VALUE_TYPES.get(code as usize).and_then(|name| DType::named(name));
                let dtype = dtype.ok_or_else(|| damaged("its metadata has a value of no known type"))?;
                Ok(dtype.decode(self.py, self.input.take(dtype.size)?)?)
            }
        }
    }

    fn tensor(&mut self) -> Result<GgufTensor<'py>> {
        let (name, rank) = (self.string()?, self.input.unsigned(4)?.min(MAX_RANK as u64 + 1));
        let mut shape =
            (0..rank).map(|_| Ok(self.input.unsigned(8)? as usize)).collect::<Result<Vec<_>>>()?;
        element_count(&shape).ok_or_else(|| damaged("a tensor has an impossible shape"))?;
        // The axis that varies fastest is written first.
        shape.reverse();
        Ok(GgufTensor { name, shape, code: self.input.unsigned(4)?, offset: self.input.unsigned(8)? })
    }
}

pub fn read<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let Load { py, budget, ref mut findings } = *load;
    let range = file.content.seekable(budget)?;
    let mut header = GgufHeader { py, input: ByteReader::of_file(range.clone(), budget), budget, steps: 0 };
    let version = header.input.unsigned(8)? >> 32;
    if !(2..=3).contains(&version) {
        return Err(LoadError::Unreadable(
            "this GGUF file is big-endian, or of a version other than 2 and 3".into(),
        ));
    }
    let (count, noted, metadata) = (header.input.unsigned(8)?, header.input.unsigned(8)?, PyDict::new(py));
    for _ in 0..noted {
        let (key, code) = (header.string()?, header.input.unsigned(4)?);
        metadata.set_item(key, header.value(code, 0)?)?;
    }
    let listed = (0..count).map(|_| header.tensor()).collect::<Result<Vec<_>>>()?;
    let alignment = metadata.get_item("general.alignment")?.and_then(|it| it.extract().ok()).unwrap_or(32);
    let start = header
        .input
        .offset()
        .checked_next_multiple_of(alignment)
        .ok_or_else(|| damaged("its alignment is 0"))?;
    let (tensors, mut lacking) = (containers::checkpoint(py, [("metadata", metadata.into_any())])?, 0usize);
    for tensor in &listed {
        let mut storage = |len: usize| -> Result<Option<Obj<'py>>> {
            let Some(place) = range.part(start.saturating_add(tensor.offset), len as u64) else {
                lacking += 1;
                return Ok(None);
            };
            ByteReader::of_file(place, budget).storage(py, len as u64).map(Some)
        };
        tensors.set_item(&tensor.name, array(py, tensor, &mut storage)?)?;
    }
    if lacking > 0 {
        findings.warn(format!("the file is cut short, and has no values for {}", counted(lacking, "tensor")));
    }
    if tensors.len() < listed.len() {
        findings.warn("the header lists several tensors of one name, and only one of them is shown".into());
    }
    findings.facts.format = FileFormat::Gguf;
    Ok(tensors.into_any())
}

/// `storage` gives so many bytes of the tensor, if the file has them.
fn array<'py>(
    py: Python<'py>,
    GgufTensor { shape, code, .. }: &GgufTensor<'py>,
    storage: &mut dyn FnMut(usize) -> Result<Option<Obj<'py>>>,
) -> Result<Obj<'py>> {
    static CLASSES: [PyOnceLock<Py<PyType>>; 2] = [const { PyOnceLock::new() }; 2];
    let (count, misfit) =
        (element_count(shape).unwrap_or(0), || damaged("the shape of a tensor does not fit its type"));
    let plain = PLAIN_TYPES.iter().find(|(known, _)| known == code).and_then(|(_, name)| DType::named(name));
    let mut dtype = plain.as_ref().map_or_else(|| format!("type {code}"), DType::name);
    let mut bytes = None;
    if let Some(plain) = plain
        && let Some(storage) = storage(count.checked_mul(plain.size).ok_or_else(misfit)?)?
    {
        let view = Strided::packed(Arc::new(plain), shape.clone(), false, &storage).ok_or_else(misfit)?;
        let make = || pickle::array_class(py, CLASS.0, CLASS.1).map(Bound::unbind);
        return Ok(DecodedArray::create(CLASSES[0].get_or_try_init(py, make)?.bind(py), view)?);
    } else if let Some(block) = BlockType::of(*code) {
        let len = count.is_multiple_of(block.values).then(|| (count / block.values).checked_mul(block.bytes));
        let (len, byte) = (len.flatten().ok_or_else(misfit)?, Arc::new(DType::new(ElementKind::UInt, 1)));
        let view = storage(len)?.and_then(|storage| Strided::packed(byte, vec![len], false, &storage));
        (dtype, bytes) = (block.name.to_owned(), view.map(|view| DecodedArray::plain(py, view)).transpose()?);
    }
    let make = || standin::handle_class::<ComputedArray>(py, CLASS.0, CLASS.1).map(Bound::unbind);
    let parts = (&bytes, code, shape, dtype).into_pyobject(py)?;
    let array =
        ComputedArray::create(CLASSES[1].get_or_try_init(py, make)?.bind(py), &parts, quantized::array)?;
    if let Some((own, bytes)) = standin::attributes(&array)
        .zip(bytes)
        .filter(|_| BlockType::of(*code).is_some_and(|it| it.unpack.is_none()))
    {
        own.set_item("storage", bytes)?;
    }
    Ok(array)
}
