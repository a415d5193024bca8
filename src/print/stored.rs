//! A value as its stored state shows it, with none of its code run. This is the `repr` of stand-ins and
//! decoded arrays, and its cost is bounded whatever the object holds.

use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyDict, PyFloat, PyInt, PyList, PySlice, PyString, PyTuple, PyType};

use super::writer::{Form, Full, Part, Style, Writer};
use crate::data::{Array, Data, cell};
use crate::lens;
use crate::python::standin::{ARGS, CALLEE, KWARGS, MEMBER};
use crate::python::{Items, Obj, slots, standin};

/// No more parts are written once the text is this long.
const BUDGET: usize = 160;
const MAX_DEPTH: usize = 4;

pub fn summary(object: &Obj<'_>) -> String {
    Writer::bounded(object, AsStored, usize::MAX)
}

struct AsStored;

impl<'a> Style<'a> for AsStored {
    fn form(&mut self, object: &Obj<'a>, writer: &Writer) -> Result<Form<'a>, Full> {
        form(object, writer.depth()).map_err(|_| Full)
    }

    fn omission(&self, _: usize, _: usize, writer: &Writer) -> Option<String> {
        (writer.depth() > MAX_DEPTH || writer.bytes_written() > BUDGET).then(|| "…".to_owned())
    }
}

fn form<'a>(object: &Obj<'a>, depth: usize) -> PyResult<Form<'a>> {
    if let Some(constant) = lens::constant(object) {
        return Ok(Form::Text(constant.to_owned()));
    }
    let Some(attributes) = standin::attributes(object) else {
        return match object.cast_exact::<PyType>() {
            Ok(class) => qualified(class, true).map(Form::Text),
            Err(_) => container(object).map_or_else(|| leaf(object).map(Form::Text), Ok),
        };
    };
    if let Some(text) = lens::cell(object) {
        return Ok(Form::Text(format!("{}({text})", slots::class_name(&object.get_type()))));
    }
    Ok(match lens::data(object) {
        Some(Data::Array(array))
            if depth == 0 && array.shape.first() != Some(&0) && array.elements.has_values() =>
        {
            Form::Joined(vec![Form::Text(array.describe() + " "), values(array)])
        }
        Some(data) => Form::Text(data.describe()),
        None => stand_in(object, &attributes, depth)?,
    })
}

fn container<'a>(object: &Obj<'a>) -> Option<Form<'a>> {
    let items = Items::of_builtin(object)?;
    let brackets = match items.len() {
        _ if object.is_instance_of::<PyList>() => ("[", "]"),
        1 if object.is_instance_of::<PyTuple>() => ("(", ",)"),
        _ if object.is_instance_of::<PyTuple>() => ("(", ")"),
        0 if !object.is_instance_of::<PyDict>() => ("set(", ")"),
        _ => ("{", "}"),
    };
    Some(Form::items(object, brackets, items))
}

/// The call that would have made the object, with its attributes as keywords, and then its items.
fn stand_in<'a>(object: &Obj<'a>, attributes: &Bound<'a, PyDict>, depth: usize) -> PyResult<Form<'a>> {
    let mut forms = vec![match attributes.get_item(CALLEE)? {
        // A group, so that a chain of calls counts towards the depth.
        Some(callee) if depth < MAX_DEPTH => {
            Form::group(object, ("", ""), 1, [Part::Plain(Form::Value(callee))].into_iter())
        }
        _ => Form::Text(qualified(&object.get_type(), false)?),
    }];
    if let Some(member) = attributes.get_item(MEMBER)?.and_then(|name| cell::bare_text(&name)) {
        forms.push(Form::Text(format!(".{member}")));
        return Ok(Form::Joined(forms));
    }
    let args = attributes.get_item(ARGS)?.and_then(|args| args.cast_into::<PyTuple>().ok());
    let kwargs = attributes.get_item(KWARGS)?.and_then(|kwargs| kwargs.cast_into::<PyDict>().ok());
    let keywords = kwargs.iter().flat_map(slots::entries);
    let keywords = keywords.map(|(name, value)| (cell::bare_text(&name).unwrap_or_default(), value));
    let own = slots::entries(attributes)
        .take(BUDGET / 2)
        .filter_map(|(name, value)| Some((cell::bare_text(&name)?, value)))
        .filter(|(name, _)| ![ARGS, KWARGS, CALLEE, "__dict__"].contains(&name.as_str()));
    let parts: Vec<_> = (args.iter().flatten().map(|value| Part::Plain(Form::Value(value))))
        .chain(keywords.chain(own).map(|(name, value)| Part::Named(name, Form::Value(value))))
        // More than can fit.
        .take(BUDGET)
        .collect();
    let items = container(object);
    if items.is_none() || !parts.is_empty() {
        forms.push(Form::group(object, ("(", ")"), parts.len(), parts.into_iter()));
    }
    forms.extend(items);
    Ok(Form::Joined(forms))
}

/// The values of an array as nested lists, and a record as a tuple.
fn values(array: Array<'_>) -> Form<'_> {
    let owner = array.object.clone();
    let (brackets, len) = match (array.shape.first(), array.elements.field_names()) {
        (Some(&len), _) => (("[", "]"), len),
        (None, Some(names)) => (("(", ")"), names.len()),
        (None, None) => return array.value(0).map_or(Form::Unreadable, Form::Value),
    };
    let part = move |position| {
        let Ok(item) = array.item(position) else { return Form::Unreadable };
        match (lens::data(&item), item.cast_exact::<PyFloat>()) {
            _ if array.holds_objects && array.is_flat() => Form::Value(item),
            (Some(Data::Array(inner)), _) if standin::is_stand_in(&item.get_type()) => values(inner),
            (_, Ok(number)) => Form::Text(cell::exact_float(number.value(), array.kind)),
            _ => Form::Value(item),
        }
    };
    Form::group(&owner, brackets, len, (0..len).map(part).map(Part::Plain))
}

/// A class's name. One in lower case is likely a function, which means little without its module.
fn qualified(class: &Bound<'_, PyType>, always: bool) -> PyResult<String> {
    let name = cell::bare_text(class.qualname()?.as_any()).unwrap_or_default();
    let module = cell::bare_text(class.module()?.as_any()).unwrap_or_default();
    let short = module == "builtins" || (!always && name.starts_with(char::is_uppercase));
    Ok(if short { name } else { format!("{module}.{name}") })
}

fn leaf(object: &Bound<'_, PyAny>) -> PyResult<String> {
    let class = object.get_type();
    if object.is_exact_instance_of::<PyString>()
        || object.is_exact_instance_of::<PyBytes>()
        || object.is_exact_instance_of::<PyByteArray>()
    {
        let start = object.get_item(PySlice::new(object.py(), 0, BUDGET as isize, 1))?;
        let more = if object.len()? > BUDGET { "…" } else { "" };
        return Ok(format!("{}{more}", start.repr()?));
    }
    if object.is_exact_instance_of::<PyInt>() && object.extract::<i128>().is_err() {
        return Ok(format!("<int of {} bits>", object.call_method0("bit_length")?));
    }
    Ok(cell::plain(object).unwrap_or_else(|| format!("<{}>", qualified(&class, false).unwrap_or_default())))
}
