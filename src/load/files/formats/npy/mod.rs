//! numpy's `.npy`: a header that gives the dtype, the shape and the order, and then the elements.

mod literal;

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyList, PyType};

use self::literal::HeaderValue;
use super::{long_doubles, pickle};
use crate::data::array::strided::element_count;
use crate::data::element::dtype::DType;
use crate::data::{ElementKind, Field, LongDouble, Strided};
use crate::lens::libraries::numpy::decoded::DecodedArray;
use crate::load::files::content::FileContent;
use crate::load::files::data_file::{DataFile, Load};
use crate::load::files::error::{LoadError, Result};
use crate::load::files::facts::FileFormat;
use crate::load::files::reader::ByteReader;
use crate::load::files::report::Findings;
use crate::plain::counted;
use crate::python::Obj;

pub const MAGIC: &[u8] = b"\x93NUMPY";
/// Room for some ten thousand fields.
const MAX_HEADER: u64 = 1 << 20;

/// `numpy.save` can be called again on one open file. Several arrays form a list.
pub fn read<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let (mut input, mut arrays) = (file.content.input(load.budget)?, Vec::new());
    loop {
        let start = input.offset();
        match input
            .skip_padding()
            .and_then(|()| input.peek())
            .and_then(|next| next.map(|_| array(file.content, &mut input, load)).transpose())
        {
            Ok(Some(array)) => arrays.push(array),
            Ok(None) => break,
            Err(error) if error.is_final() || arrays.is_empty() => return Err(error),
            Err(error) => {
                let read = counted(arrays.len(), "array");
                load.findings
                    .warn(format!("{read} read; from byte {start} on the file was left out: {error}"));
                break;
            }
        }
    }
    let is_single = arrays.len() == 1;
    load.findings.facts.format = if is_single { FileFormat::Npy } else { FileFormat::Npys(arrays.len()) };
    Ok(if is_single { arrays.remove(0) } else { PyList::new(load.py, arrays)?.into_any() })
}

fn damaged(why: &str) -> LoadError {
    LoadError::Unreadable(format!("the header of the .npy file {why}"))
}

fn header(input: &mut ByteReader<'_>) -> Result<HeaderValue> {
    let [magic @ .., version, _] = input.array::<8>()?;
    if magic != MAGIC {
        return Err(damaged("is missing"));
    }
    let len = match version {
        1 => input.unsigned(2)?,
        2 | 3 => input.unsigned(4)?,
        _ => return Err(damaged(&format!("states version {version}, and only 1 to 3 are known"))),
    };
    if len > MAX_HEADER {
        return Err(LoadError::OverLimit(
            "the header of the .npy file is longer than the limit of 1 MiB".into(),
        ));
    }
    let bytes = (0..len).map(|_| input.byte()).collect::<Result<Vec<_>>>()?;
    let text = match version {
        3 => String::from_utf8_lossy(&bytes).into_owned(),
        _ => bytes.into_iter().map(char::from).collect(),
    };
    HeaderValue::parse(&text).ok_or_else(|| damaged("is not a plain dict"))
}

/// A type string, or a list of fields that lie end to end. A field with no name is padding.
fn dtype(description: &HeaderValue, findings: &mut Findings<'_>) -> Option<DType> {
    let listed = match description {
        HeaderValue::Text(text) => {
            return Some(DType { long_double: LongDouble::Extended, ..DType::parse(text)? });
        }
        HeaderValue::List(listed) => listed,
        _ => return None,
    };
    let (mut fields, mut size) = (Vec::new(), 0usize);
    for field in listed {
        let HeaderValue::Tuple(parts) = field else { return None };
        let [name, element, shape @ ..] = &parts[..] else { return None };
        // A field with a title has that before its name.
        let name = if let HeaderValue::Tuple(pair) = name { pair.last()? } else { name };
        let HeaderValue::Text(name) = name else { return None };
        let (dtype, offset) = (Arc::new(dtype(element, findings)?), size);
        let shape = shape.first().map_or(Some(Vec::new()), HeaderValue::shape)?;
        size = size.checked_add(element_count(&shape)?.checked_mul(dtype.size)?)?;
        if dtype.long_double_size().is_some() {
            findings.warn(long_doubles::IN_FIELDS.into());
        }
        if !(name.is_empty() && dtype.kind == ElementKind::Void) {
            fields.push(Field { name: name.clone(), dtype, shape, offset });
        }
    }
    Some(DType::new(ElementKind::Record(fields), size))
}

fn array<'py>(
    content: &FileContent,
    input: &mut ByteReader<'_>,
    load: &mut Load<'_, 'py>,
) -> Result<Obj<'py>> {
    static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    let Load { py, budget, .. } = *load;
    let header = header(input)?;
    let (Some(description), Some(HeaderValue::Flag(fortran)), Some(shape)) =
        (header.get("descr"), header.get("fortran_order"), header.get("shape").and_then(HeaderValue::shape))
    else {
        return Err(damaged("lacks a dtype, an order or a shape"));
    };
    let dtype =
        dtype(description, load.findings).ok_or_else(|| damaged("has a dtype that is not understood"))?;
    if dtype.has_objects() {
        // Each reader of a compressed stream starts at its beginning.
        budget.extract(if content.is_compressed() { input.offset() } else { 0 })?;
        let done = budget.done.get();
        let (array, end) = pickle::read_each(content, &[input.offset()], load)?.remove(0)?;
        budget.done.set(done);
        return input.skip(end - input.offset()).map(|()| array);
    }
    let too_large = || damaged("has a shape that is too large to exist");
    let len = element_count(&shape).and_then(|count| count.checked_mul(dtype.size)).ok_or_else(too_large)?;
    let storage = match dtype.long_double_size() {
        Some(_) => input.bytes(py, len as u64)?.into_any(),
        None => input.storage(py, len as u64)?,
    };
    let dtype = long_doubles::with_format(Arc::new(dtype), &storage, load.findings);
    let view = Strided::packed(dtype, shape, *fortran, &storage).ok_or_else(too_large)?;
    let class =
        CLASS.get_or_try_init(py, || pickle::array_class(py, "numpy", "ndarray").map(Bound::unbind))?;
    Ok(DecodedArray::create(class.bind(py), view)?)
}
