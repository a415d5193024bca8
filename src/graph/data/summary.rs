//! The `repr` of stand-ins and decoded arrays. Its cost is bounded whatever the object holds.

use pyo3::prelude::*;
use pyo3::types::{
    PyByteArray, PyBytes, PyDict, PyFrozenSet, PyInt, PyList, PySet, PySlice, PyString, PyTuple, PyType,
};

use super::array::DecodedArray;
use super::standin::{self, ARGS, CALLEE, KWARGS, MEMBER};
use super::{cell, describe};

/// No more elements are written once the text is this long.
const BUDGET: usize = 160;
const MAX_DEPTH: usize = 4;

pub fn of(object: &Bound<'_, PyAny>) -> String {
    let mut summary = Summary(String::new());
    if summary.value(object, 0).is_err() {
        summary.0.push('…');
    }
    summary.0
}

struct Summary(String);

/// A value, and the key or keyword written before it.
enum Part<'py> {
    Value(Bound<'py, PyAny>),
    Item(Bound<'py, PyAny>, Bound<'py, PyAny>),
    Keyword(Bound<'py, PyAny>, Bound<'py, PyAny>),
}

impl Summary {
    fn value(&mut self, object: &Bound<'_, PyAny>, depth: usize) -> PyResult<()> {
        if let Some(view) = DecodedArray::view_of(object) {
            self.0 += &describe(object).unwrap_or_default();
            return match view.shape.first() {
                _ if depth > 0 => Ok(()),
                Some(0) => Ok(()),
                _ => {
                    self.0.push(' ');
                    self.array(object, depth)
                }
            };
        }
        if let Some(marker) = cell::missing_marker(object) {
            self.0 += marker;
            return Ok(());
        }
        if let Some(attributes) = standin::attributes(object) {
            return self.stand_in(object, &attributes, depth);
        }
        if let Ok(class) = object.cast_exact::<PyType>() {
            self.0 += &qualified(class, true)?;
        } else if let Ok(set) = object.cast_exact::<PySet>() {
            self.parts("{}", set.iter().map(Part::Value), depth)?;
        } else if let Ok(set) = object.cast_exact::<PyFrozenSet>() {
            self.parts("{}", set.iter().map(Part::Value), depth)?;
        } else if !self.container(object, depth)? {
            self.0 += &leaf(object)?;
        }
        Ok(())
    }

    fn container(&mut self, object: &Bound<'_, PyAny>, depth: usize) -> PyResult<bool> {
        if let Ok(list) = object.cast::<PyList>() {
            self.parts("[]", list.iter().map(Part::Value), depth)?;
        } else if let Ok(tuple) = object.cast::<PyTuple>() {
            let brackets = if tuple.len() == 1 { "(,)" } else { "()" };
            self.parts(brackets, tuple.iter().map(Part::Value), depth)?;
        } else if let Ok(dict) = object.cast::<PyDict>() {
            self.parts("{}", first_items(dict).map(|(key, value)| Part::Item(key, value)), depth)?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn stand_in(
        &mut self,
        object: &Bound<'_, PyAny>,
        attributes: &Bound<'_, PyDict>,
        depth: usize,
    ) -> PyResult<()> {
        if let Some(description) = describe(object) {
            self.0 += &description;
            return Ok(());
        }
        match attributes.get_item(CALLEE)? {
            Some(callee) if depth < MAX_DEPTH => self.value(&callee, depth + 1)?,
            _ => self.0 += &qualified(&object.get_type(), false)?,
        }
        if let Some(member) = attributes.get_item(MEMBER)?.and_then(|name| cell::bare_text(&name)) {
            self.0 += &format!(".{member}");
            return Ok(());
        }
        let args = attributes.get_item(ARGS)?.and_then(|args| args.cast_into::<PyTuple>().ok());
        let kwargs = attributes.get_item(KWARGS)?.and_then(|kwargs| kwargs.cast_into::<PyDict>().ok());
        let own = first_items(attributes).filter(|(name, _)| {
            cell::bare_text(name).is_some_and(|name| ![ARGS, KWARGS, CALLEE].contains(&name.as_str()))
        });
        let keywords = kwargs.iter().flat_map(first_items).chain(own);
        let mut parts = (args.iter().flatten().map(Part::Value))
            .chain(keywords.map(|(name, value)| Part::Keyword(name, value)))
            .peekable();
        let has_items = object.is_instance_of::<PyList>() || object.is_instance_of::<PyDict>();
        if !has_items || parts.peek().is_some() {
            self.parts("()", parts, depth)?;
        }
        self.container(object, depth).map(drop)
    }

    /// Writes the values of a decoded array as nested lists, and a record as a tuple.
    fn array(&mut self, object: &Bound<'_, PyAny>, depth: usize) -> PyResult<()> {
        let (Some(view), Ok(array)) = (DecodedArray::view_of(object), object.cast::<DecodedArray>()) else {
            return match object.is_exact_instance_of::<pyo3::types::PyFloat>() {
                true => object.extract().map(|number| self.0 += &cell::float(number)),
                false => self.value(object, depth + 1),
            };
        };
        let Some(len) = view.len() else {
            return self.value(&view.element(object.py(), view.offset)?, depth + 1);
        };
        let (open, close) = if view.shape.is_empty() { ('(', ')') } else { ('[', ']') };
        self.0.push(open);
        for position in 0..len {
            if self.separate(position, depth) {
                break;
            }
            let child = DecodedArray::child(array, position)?;
            match view.holds_objects() && view.shape.len() == 1 && view.dtype.fields().is_none() {
                true => self.value(&child, depth + 1)?,
                false => self.array(&child, depth + 1)?,
            }
        }
        self.0.push(close);
        Ok(())
    }

    /// Writes what goes before an element. True if that was an ellipsis, and the rest is to be left out.
    fn separate(&mut self, position: usize, depth: usize) -> bool {
        if position > 0 {
            self.0 += ", ";
        }
        let full = depth >= MAX_DEPTH || self.0.len() > BUDGET;
        if full {
            self.0.push('…');
        }
        full
    }

    fn parts<'py>(
        &mut self,
        brackets: &str,
        parts: impl Iterator<Item = Part<'py>>,
        depth: usize,
    ) -> PyResult<()> {
        let (open, close) = brackets.split_at(1);
        self.0 += open;
        for (position, part) in parts.enumerate() {
            if self.separate(position, depth) {
                break;
            }
            let value = match part {
                Part::Value(value) => value,
                Part::Item(key, value) => {
                    self.value(&key, depth + 1)?;
                    self.0 += ": ";
                    value
                }
                Part::Keyword(name, value) => {
                    self.0 += &cell::bare_text(&name).unwrap_or_default();
                    self.0.push('=');
                    value
                }
            };
            self.value(&value, depth + 1)?;
        }
        self.0 += close;
        Ok(())
    }
}

/// More items than fit, copied out so that the dict may change meanwhile.
fn first_items<'py>(dict: &Bound<'py, PyDict>) -> std::vec::IntoIter<(Bound<'py, PyAny>, Bound<'py, PyAny>)> {
    dict.iter().take(BUDGET / 2).collect::<Vec<_>>().into_iter()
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
