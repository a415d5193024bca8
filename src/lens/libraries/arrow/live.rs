//! Reads pyarrow's real tables and arrays.

use std::sync::Arc;

use arrow_schema::Field;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyString;

use super::column::ArrowColumn;
use super::frame::TableColumns;
use super::library::PYARROW;
use super::{capsule, frame, types};
use crate::data::{ColumnSource, Data, cell};
use crate::lens::compiled;
use crate::lens::reading::LensMember;
use crate::lens::scalar::{Exact, Scalar};
use crate::python::{Class, Obj, slots};

fn base<'py>(object: &Obj<'py>, name: &str) -> Option<Class<'py>> {
    slots::loaded_base(&object.get_type(), "pyarrow.lib", name)
}

/// pyarrow makes no instance of a subclass of its tables, so any that exists is uninitialised.
fn is_exactly(object: &Obj<'_>, name: &str) -> bool {
    base(object, name).is_some_and(|class| class.is(object.get_type()))
}

pub fn data<'py>(object: &Obj<'py>) -> Option<Data<'py>> {
    let Some(title) = ["Table", "RecordBatch"].into_iter().find(|name| is_exactly(object, name)) else {
        let title = if is_exactly(object, "ChunkedArray") { "ChunkedArray" } else { "Array" };
        return Some(frame::series(object, title, None, column(object)?));
    };
    // Before pyarrow 16, a chunked array cannot be exported.
    let chunked = slots::loaded_name(object.py(), "pyarrow.lib", "ChunkedArray")?.cast_into().ok()?;
    slots::own_entry(&chunked, &PyString::new(object.py(), "__arrow_c_stream__"))?;
    let table = LiveTable::of(object)?;
    let shape = (table.count("num_rows")?, table.count("num_columns")?);
    Some(frame::table(object.py(), &PYARROW, title, shape, table))
}

/// An array or a chunked array.
pub fn column<'py>(object: &Obj<'py>) -> Option<ArrowColumn<'py>> {
    let py = object.py();
    if let Some(class) = base(object, "Array") {
        // An array that was never initialised has no type, and exporting it would crash.
        compiled::get_through(&class, object, "type").filter(|data_type| !data_type.is_none())?;
        let chunks =
            capsule::array(&compiled::get_through(&class, object, "__arrow_c_array__")?.call0().ok()?)?;
        return Some(ArrowColumn::whole(py, &PYARROW, Arc::new(chunks)));
    }
    is_exactly(object, "ChunkedArray").then_some(())?;
    ArrowColumn::windowed(&PYARROW, object.clone(), compiled::call(object, "length", ())?.extract().ok()?)
}

/// The columns of a table, or the chunks of a column. A part is left out if wrapping it would run its type's code.
pub fn parts<'py>(object: &Obj<'py>) -> Option<Vec<Obj<'py>>> {
    let get = |name| compiled::get(object, name);
    if is_exactly(object, "ChunkedArray") {
        let is_compiled = slots::is_native(&get("type")?.get_type());
        return if is_compiled { slots::elements(&get("chunks")?, usize::MAX) } else { Some(Vec::new()) };
    }
    let table = LiveTable::of(object)?;
    Some((0..table.count("num_columns")?).filter_map(|position| table.member(position).ok()).collect())
}

/// A schema, a field or a type, read through the class of that name.
pub fn exported_field(object: &Obj<'_>, class: &str) -> Option<Field> {
    capsule::field(&compiled::get_through(&base(object, class)?, object, "__arrow_c_schema__")?.call0().ok()?)
}

/// A table or a record batch.
struct LiveTable<'py>(Obj<'py>);

impl<'py> LiveTable<'py> {
    fn of(object: &Obj<'py>) -> Option<Self> {
        compiled::call(object, "_is_initialized", ())?.extract::<bool>().ok()?.then(|| Self(object.clone()))
    }

    fn count(&self, name: &str) -> Option<usize> {
        compiled::get(&self.0, name)?.extract().ok()
    }

    /// The schema of a table of only this column.
    fn schema(&self, position: usize) -> Option<Obj<'py>> {
        compiled::get(&compiled::call(&self.0, "select", ([position],))?, "schema")
    }

    fn field(&self, position: usize) -> Option<Field> {
        let schema = exported_field(&self.schema(position)?, "Schema")?;
        types::children(schema.data_type()).first().map(|field| Field::clone(field))
    }
}

impl<'py> TableColumns<'py> for LiveTable<'py> {
    fn name(&self, position: usize) -> Option<String> {
        slots::string(&slots::element(&compiled::get(&self.schema(position)?, "names")?, 0)?)
    }

    fn column(&self, position: usize) -> Option<ArrowColumn<'py>> {
        column(&self.member(position).ok()?)
    }

    fn member(&self, position: usize) -> PyResult<Obj<'py>> {
        // To wrap a column, pyarrow calls the hooks of an extension type. Only its own types have compiled ones.
        if let Some(name) = self.field(position).as_ref().and_then(Field::extension_type_name)
            && !name.starts_with("arrow.")
        {
            let reason = format!("not read, since that would run the code of its type, {name}");
            return Err(PyValueError::new_err(reason));
        }
        compiled::call(&self.0, "_column", (position,)).ok_or_else(frame::not_decoded)
    }
}

const DESCRIPTIONS: [&str; 3] = ["DataType", "Field", "Schema"];

/// Only an extension type and its scalars can be of a subclass that is written in Python.
pub fn is_value_class(class: &Class<'_>) -> bool {
    let is = |name: &&str| slots::loaded_base(class, "pyarrow.lib", name).is_some();
    slots::is_native(class) && (DESCRIPTIONS.iter().any(is) || (is(&"Scalar") && !is(&"ExtensionScalar")))
}

/// A type, a field or a schema, with the name of that class.
fn description(value: &Obj<'_>) -> Option<(&'static str, Field)> {
    let class = DESCRIPTIONS.into_iter().find(|name| base(value, name).is_some())?;
    Some((class, exported_field(value, class).filter(types::is_understood)?))
}

/// A scalar, as a column of one row.
fn repeated<'py>(scalar: &Obj<'py>) -> Option<ArrowColumn<'py>> {
    base(scalar, "Scalar")?;
    column(&slots::loaded_name(scalar.py(), "pyarrow.lib", "repeat")?.call1((scalar, 1)).ok()?)
}

/// The text of a scalar, a type, a field or a schema, for display.
pub fn cell(value: &Obj<'_>) -> Option<String> {
    is_value_class(&value.get_type()).then_some(())?;
    if let Some(column) = repeated(value) {
        return match column.value(0).ok()?.extract().ok().filter(|_| column.kind().is_float()) {
            Some(number) => Some(cell::exact_float(number, column.kind())),
            None => column.text(0, &|_| String::new()).ok(),
        };
    }
    Some(match description(value)? {
        ("DataType", field) => types::name(field.data_type()),
        ("Field", field) => types::field_list(&[Arc::new(field)]),
        (_, field) => format!("Schema({})", types::field_list(types::children(field.data_type()))),
    })
}

pub fn exact<'py>(value: &Obj<'py>) -> Option<Exact<'py>> {
    if let Some(column) = repeated(value) {
        let name = PyString::new(value.py(), &column.full_dtype()?).into_any();
        let cell = column.value(0).ok()?;
        let cell =
            if column.kind().is_time() && !cell.is_none() { Scalar::Time(cell) } else { Scalar::Plain(cell) };
        return Some(cell.with([LensMember::new("type", name)]));
    }
    let (class, field) = description(value)?;
    let text = match class {
        "DataType" => types::exact_name(&field),
        "Field" => types::exact_field(&field),
        _ => format!("Schema({}){}", types::exact_fields(field.data_type()), types::metadata(&field)),
    };
    Some(Scalar::Text(text).with([]))
}
