//! safetensors: the length of a JSON header, that header, and the bytes of the tensors that it lists.

use std::ops::Range;
use std::sync::Arc;

use jiter::JsonValue;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyType};

use super::containers::METADATA;
use super::{containers, pickle};
use crate::data::array::strided::element_count;
use crate::data::element::dtype::DType;
use crate::data::{ComputedArray, Strided};
use crate::lens::libraries::numpy::decoded::DecodedArray;
use crate::lens::libraries::torch::tensor::{kinds, saved};
use crate::load::files::data_file::{DataFile, Load};
use crate::load::files::error::{LoadError, Result};
use crate::load::files::facts::FileFormat;
use crate::load::files::reader::ByteReader;
use crate::plain::counted;
use crate::python::{Obj, standin};

/// The format's own limit.
const MAX_HEADER: u64 = 100_000_000;
const CLASS: (&str, &str) = ("safetensors", "Tensor");
const NOT_IN_FILE: &str = "no values: they are not in the file";

struct TensorEntry<'a> {
    name: &'a str,
    dtype: &'a str,
    shape: Vec<usize>,
    /// From the end of the header.
    place: Range<u64>,
}

fn element_type(name: &str) -> Option<DType> {
    DType::named(&match name {
        "BOOL" => "bool".to_owned(),
        "BF16" => "bfloat16".to_owned(),
        "F8_E4M3" => "float8_e4m3fn".to_owned(),
        "F8_E8M0" => "float8_e8m0fnu".to_owned(),
        // Those of four and six bits share bytes.
        "F4" | "F6_E2M3" | "F6_E3M2" => return None,
        _ => {
            let families = [('F', "float"), ('I', "int"), ('U', "uint"), ('C', "complex")];
            let (_, family) = families.into_iter().find(|(letter, _)| name.starts_with(*letter))?;
            family.to_owned() + &name[1..].to_lowercase()
        }
    })
}

fn entry<'a>(name: &'a str, description: &'a JsonValue<'_>) -> Option<TensorEntry<'a>> {
    let JsonValue::Object(fields) = description else { return None };
    let field = |key| fields.iter().find(|(found, _)| found == key).map(|(_, value)| value);
    let counts = |key| -> Option<Vec<usize>> {
        let JsonValue::Array(counts) = field(key)? else { return None };
        counts
            .iter()
            .map(|count| if let JsonValue::Int(count) = count { (*count).try_into().ok() } else { None })
            .collect()
    };
    let (JsonValue::Str(dtype), [start, end]) = (field("dtype")?, &counts("data_offsets")?[..]) else {
        return None;
    };
    let shape = counts("shape").filter(|shape| element_count(shape).is_some() && start <= end)?;
    Some(TensorEntry { name, dtype, shape, place: *start as u64..*end as u64 })
}

pub fn read<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let Load { py, budget, ref mut findings } = *load;
    let mut input = file.content.input(budget)?;
    let len = input.unsigned(8)?;
    if len > MAX_HEADER {
        return Err(LoadError::OverLimit(
            "the safetensors header is longer than the format's limit of 100 MB".into(),
        ));
    }
    let header = input.bytes(py, len)?;
    let header = JsonValue::parse(header.as_bytes(), false)
        .map_err(|error| LoadError::Unreadable(format!("the safetensors header is not JSON: {error}")))?;
    let JsonValue::Object(listed) = header else {
        return Err(super::first_bytes::not_data(&file.content.head));
    };

    let (metadata, mut entries) = (PyDict::new(py), Vec::new());
    for (name, description) in listed.iter() {
        match (name == METADATA, description) {
            (true, JsonValue::Null) => {}
            (true, JsonValue::Object(noted)) => {
                for (key, value) in noted.iter() {
                    match value {
                        JsonValue::Str(text) => metadata.set_item(key, text)?,
                        _ => findings.warn(format!("the metadata {key} is not text, and was left out")),
                    }
                }
            }
            _ => match entry(name, description) {
                Some(entry) => entries.push(entry),
                None => findings
                    .warn(format!("{name} was left out: the header gives it no dtype, shape and place")),
            },
        }
    }
    let tensors = match metadata.is_empty() {
        true => PyDict::new(py),
        false => containers::checkpoint(py, [("metadata", metadata.into_any())])?,
    };
    entries.iter().try_for_each(|entry| tensors.set_item(entry.name, py.None()))?;
    if tensors.len() < entries.len() {
        findings.warn("the header lists several tensors of one name, and only one of them is shown".into());
    }
    entries.sort_by_key(|entry| (entry.place.start, entry.place.end));
    let (start, mut lacking, mut first_error) = (input.offset(), 0, None);
    for entry in &entries {
        let tensor = match tensor(py, entry, start, &mut input) {
            Err(error) if !error.is_final() => {
                (lacking, first_error) = (lacking + 1, first_error.or(Some((entry.name, error))));
                without_values(py, entry, NOT_IN_FILE)?
            }
            tensor => tensor?,
        };
        tensors.set_item(entry.name, tensor)?;
    }
    if let Some((name, error)) = first_error {
        findings
            .warn(format!("there are no values for {}, from {name} on: {error}", counted(lacking, "tensor")));
    }
    let end = entries.iter().map(|entry| start.saturating_add(entry.place.end)).max().unwrap_or(start);
    if lacking == 0 && input.skip(end.saturating_sub(input.offset())).is_ok() {
        findings.warn_of_stray(input.unpadded_rest()?, "tensors");
    }
    findings.facts.format = FileFormat::Safetensors;
    Ok(tensors.into_any())
}

fn tensor<'py>(
    py: Python<'py>,
    entry: &TensorEntry<'_>,
    start: u64,
    input: &mut ByteReader<'_>,
) -> Result<Obj<'py>> {
    static DECODED: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    let wrong = |why: &str| LoadError::Unreadable(why.to_owned());
    let Some(dtype) = element_type(entry.dtype) else {
        return Ok(without_values(py, entry, kinds::NOT_DECODED)?);
    };
    let gap = start.saturating_add(entry.place.start).checked_sub(input.offset());
    input.skip(gap.ok_or_else(|| wrong("it lies within another tensor"))?)?;
    let storage = input.storage(py, entry.place.end - entry.place.start)?;
    let view = Strided::packed(Arc::new(dtype), entry.shape.clone(), false, &storage);
    let view = view.ok_or_else(|| wrong("its length does not fit its shape"))?;
    let class =
        DECODED.get_or_try_init(py, || pickle::array_class(py, CLASS.0, CLASS.1).map(Bound::unbind))?;
    Ok(DecodedArray::create(class.bind(py), view)?)
}

fn without_values<'py>(py: Python<'py>, entry: &TensorEntry<'_>, why: &str) -> PyResult<Obj<'py>> {
    static VALUELESS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    let make = || standin::handle_class::<ComputedArray>(py, CLASS.0, CLASS.1).map(Bound::unbind);
    let dtype = element_type(entry.dtype).map_or_else(|| entry.dtype.to_owned(), |dtype| dtype.name());
    let parts = (why, &entry.shape, dtype, None::<&str>).into_pyobject(py)?;
    ComputedArray::create(VALUELESS.get_or_try_init(py, make)?.bind(py), &parts, saved::valueless)
}
