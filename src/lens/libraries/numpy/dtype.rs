//! Reads a `numpy.dtype` or its stand-in. numpy writes a dtype's `name`, `str` and `repr` in Python.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use crate::data::array::strided::MAX_RANK;
use crate::data::cell::bare_text;
use crate::data::element::dtype::{DType, RECORD};
use crate::data::{ElementKind, Unit};
use crate::lens::reading::LensMember;
use crate::lens::scalar::{Exact, Scalar};
use crate::python::slots::element;
use crate::python::standin::STATE;
use crate::python::{Class, Obj, bytes, slots, standin};

/// The type numbers from here on belong to `StringDType` and to other libraries.
const FIRST_FOREIGN: u32 = 256;
/// Its small floats and integers have the usual meaning of their names.
const KNOWN_LIBRARY: &str = "ml_dtypes";
const STRINGS: &str = "StringDType()";
/// The most fields and levels that a text for display goes through,
const MAX_PARTS: usize = 32;
/// and an exact one. A file can nest one record in another many times over.
const MAX_EXACT_PARTS: usize = 100_000;
const MAX_DEPTH: usize = 64;

pub fn is_dtype(class: &Class<'_>) -> bool {
    let is_numpys =
        || slots::class_module(class).is_some_and(|module| module.split('.').next() == Some("numpy"));
    slots::loaded_base(class, "numpy", "dtype").is_some() || (standin::is_stand_in(class) && is_numpys())
}

fn is_live(object: &Obj<'_>) -> bool {
    slots::loaded_base(&object.get_type(), "numpy", "dtype").is_some()
}

/// The name of a stand-in for something of numpy's.
fn stand_in_name(object: &Obj<'_>) -> Option<String> {
    let name = standin::class_name(object)?;
    (slots::class_module(&object.get_type())?.split('.').next() == Some("numpy")).then_some(name)
}

/// An attribute of a live dtype, or what a stand-in has at that position of its state.
fn part<'py>(dtype: &Obj<'py>, name: &str, position: usize) -> Option<Obj<'py>> {
    let part = match standin::attribute(dtype, STATE) {
        Some(state) => element(&state, position),
        None => is_live(dtype).then(|| dtype.getattr(name).ok())?,
    };
    part.filter(|part| !part.is_none())
}

/// The element type for the class of another library's scalars.
fn registered(scalar: &Class<'_>, size: usize, big_endian: bool) -> DType {
    let name = slots::class_name(scalar);
    let is_known = slots::class_module(scalar).as_deref() == Some(KNOWN_LIBRARY);
    let known = is_known.then(|| DType::named(&name).or_else(|| DType::narrow_int(&name))).flatten();
    let known = known.filter(|known| known.size == size);
    DType { big_endian, ..known.unwrap_or_else(|| DType::new(ElementKind::Foreign(name), size)) }
}

/// The element type, unless only its library can read the elements. A record is just so many bytes.
pub fn layout(dtype: &Obj<'_>) -> Option<DType> {
    if is_live(dtype) {
        let get = |name| dtype.getattr(name).ok();
        if get("num")?.extract::<u32>().ok()? < FIRST_FOREIGN {
            return DType::parse(get("str")?.extract().ok()?);
        }
        let big_endian = get("byteorder")?.eq(">").ok()?;
        let layout = registered(get("type")?.cast().ok()?, get("itemsize")?.extract().ok()?, big_endian);
        return (!matches!(layout.kind, ElementKind::Foreign(_))).then_some(layout);
    }
    stand_in_name(dtype).filter(|name| name == "dtype")?;
    let state = standin::attribute(dtype, STATE)?;
    let (order, code) = (bare_text(&element(&state, 1)?)?, standin::argument(dtype, 0)?);
    if let Ok(scalar) = code.cast() {
        return Some(registered(scalar, element(&state, 5)?.extract::<u32>().ok()? as usize, order == ">"));
    }
    let mut layout = DType::parse(&format!("{order}{}", bare_text(&code)?))?;
    if let ElementKind::DateTime(unit) | ElementKind::TimeDelta(unit) = &mut layout.kind {
        let metadata = element(&element(&state, 8)?, 1)?;
        let (name, count) = (element(&metadata, 0)?, element(&metadata, 1)?.extract().ok()?);
        let name = bare_text(&name)
            .or_else(|| String::from_utf8(bytes::copy(&name, 0..bytes::len(&name)?.min(8))?).ok())?;
        *unit = Unit { name, count };
    }
    Some(layout)
}

/// The name of a live dtype that has no [`layout`].
pub fn foreign_name(dtype: &Obj<'_>) -> PyResult<String> {
    if slots::class_name(&dtype.get_type()) == "StringDType" {
        return Ok(STRINGS.to_owned());
    }
    Ok(slots::class_name(&dtype.getattr("type")?.cast_into()?))
}

/// `float64`, `big-endian int16`, or `record(id: int64, xy: float32[2])`.
pub fn text(dtype: &Obj<'_>) -> Option<String> {
    described(dtype, &mut Notation { parts_left: MAX_PARTS, is_exact: false })
}

/// The whole text, which also has the offsets and the titles of a record's fields where they are not the usual ones.
pub fn exact<'py>(dtype: &Obj<'py>) -> Option<Exact<'py>> {
    let mut notation = Notation { parts_left: MAX_EXACT_PARTS, is_exact: true };
    let text = described(dtype, &mut notation).filter(|_| notation.parts_left > 0)?;
    let metadata = part(dtype, "metadata", 8).filter(|it| !it.is_instance_of::<PyTuple>());
    let missing = is_live(dtype).then(|| dtype.getattr("na_object").ok()).flatten();
    let details = [("metadata", metadata), ("na_object", missing)].into_iter();
    Some(Scalar::Text(text).with(details.filter_map(|(name, value)| Some(LensMember::new(name, value?)))))
}

struct Notation {
    parts_left: usize,
    is_exact: bool,
}

fn described(dtype: &Obj<'_>, notation: &mut Notation) -> Option<String> {
    match stand_in_name(dtype).as_deref() {
        Some("_convert_to_stringdtype_kwargs") if !notation.is_exact => Some(STRINGS.to_owned()),
        name if name == Some("dtype") || is_live(dtype) => bounded_text(dtype, notation, 0),
        _ => None,
    }
}

fn item_size(dtype: &Obj<'_>) -> Option<usize> {
    layout(dtype).map(|layout| layout.size).or_else(|| part(dtype, "itemsize", 5)?.extract().ok())
}

fn bounded_text(dtype: &Obj<'_>, notation: &mut Notation, depth: usize) -> Option<String> {
    let Some(left) = notation.parts_left.checked_sub(1) else { return Some("…".into()) };
    notation.parts_left = (depth < MAX_DEPTH).then_some(left)?;
    if let Some(subarray) = part(dtype, "subdtype", 2) {
        let shape = slots::elements(&element(&subarray, 1)?, MAX_RANK)?;
        let shape = shape.iter().map(|len| len.extract().ok()).collect::<Option<Vec<usize>>>()?;
        return Some(format!("{}{shape:?}", bounded_text(&element(&subarray, 0)?, notation, depth + 1)?));
    }
    if let Some(names) = part(dtype, "names", 3) {
        let (all, mut fields, mut end) = (part(dtype, "fields", 4)?, Vec::new(), 0usize);
        (is_live(dtype) || all.is_exact_instance_of::<PyDict>()).then_some(())?;
        for position in 0..slots::sequence_len(&names)? {
            if notation.parts_left == 0 {
                fields.push("…".to_owned());
                break;
            }
            let key = element(&names, position)?;
            let name = if notation.is_exact { slots::string(&key) } else { bare_text(&key) }?;
            let entry = all.get_item(key).ok()?;
            let (field, offset) = (element(&entry, 0)?, element(&entry, 1)?.extract::<usize>().ok()?);
            let mut text = format!("{name}: {}", bounded_text(&field, notation, depth + 1)?);
            if notation.is_exact {
                text.extend((offset != end).then(|| format!(" at {offset}")));
                let title = element(&entry, 2).as_ref().and_then(slots::string);
                text.extend(title.map(|title| format!(" titled {title}")));
                end = offset.saturating_add(item_size(&field)?);
            }
            fields.push(text);
        }
        let size = item_size(dtype).filter(|size| notation.is_exact && *size != end);
        let padding = size.map(|size| format!(" in {size} bytes")).unwrap_or_default();
        return Some(format!("{RECORD}({}){padding}", fields.join(", ")));
    }
    match layout(dtype) {
        Some(layout) if layout.big_endian => Some(format!("big-endian {}", layout.name())),
        Some(layout) => Some(layout.name()),
        None => is_live(dtype).then(|| foreign_name(dtype).ok())?,
    }
}
