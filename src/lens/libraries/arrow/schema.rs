//! What the schema of one of pyarrow's tables says beside the names and types of its columns.

use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyFrozenSet};

use super::pickled::calls::argument_of;
use super::{live, types};
use crate::lens::compiled;
use crate::lens::reading::LensMember;
use crate::python::{Obj, slots, standin};

struct ColumnNotes<'py> {
    name: String,
    is_nullable: bool,
    metadata: Bound<'py, PyDict>,
}

pub fn extras<'py>(table: &Obj<'py>) -> Option<Vec<LensMember<'py>>> {
    let py = table.py();
    let read = if standin::is_stand_in(&table.get_type()) { of_stand_in } else { of_live };
    let (metadata, columns) = read(table)?;
    let by_column = |columns: &Vec<ColumnNotes<'py>>| {
        let noted = columns.iter().filter(|it| !it.metadata.is_empty());
        Some(noted.map(|it| (&it.name, &it.metadata)).into_py_dict(py).ok()?.into_any())
    };
    let required = |columns: &Vec<ColumnNotes<'py>>| {
        let names = columns.iter().filter(|it| !it.is_nullable).map(|it| &it.name);
        Some(PyFrozenSet::new(py, names).ok()?.into_any())
    };
    Some(vec![
        LensMember::new("metadata", or_empty(py, metadata).into_any()).via(".schema.metadata"),
        LensMember::maybe("column_metadata", columns.as_ref().and_then(by_column)),
        LensMember::maybe("not_null", columns.as_ref().and_then(required)),
    ])
}

fn or_empty<'py>(py: Python<'py>, metadata: Option<Obj<'py>>) -> Bound<'py, PyDict> {
    metadata.and_then(|it| it.cast_into().ok()).unwrap_or_else(|| PyDict::new(py))
}

/// The table's own metadata, and its columns if they can be read.
type SchemaNotes<'py> = (Option<Obj<'py>>, Option<Vec<ColumnNotes<'py>>>);

fn of_stand_in<'py>(table: &Obj<'py>) -> Option<SchemaNotes<'py>> {
    let schema = standin::argument(table, 1)?;
    let column = |field: &Obj<'py>| {
        Some(ColumnNotes {
            name: slots::string(&argument_of(field, "field", 0)?)?,
            is_nullable: argument_of(field, "field", 2)?.extract().ok()?,
            metadata: or_empty(table.py(), argument_of(field, "field", 3)),
        })
    };
    let fields = slots::elements(&argument_of(&schema, "schema", 0)?, usize::MAX)?;
    Some((argument_of(&schema, "schema", 1), fields.iter().map(column).collect()))
}

/// The columns are read from an export, since wrapping a field would run the hooks of an extension type.
fn of_live<'py>(table: &Obj<'py>) -> Option<SchemaNotes<'py>> {
    let (py, schema) = (table.py(), compiled::get(table, "schema")?);
    let column = |field: &arrow_schema::FieldRef| {
        let entries = field.metadata().iter().map(|(key, value)| (key.as_bytes(), value.as_bytes()));
        let metadata = entries.into_py_dict(py).ok()?;
        Some(ColumnNotes { name: field.name().clone(), is_nullable: field.is_nullable(), metadata })
    };
    let columns = live::exported_field(&schema, "Schema")
        .and_then(|whole| types::children(whole.data_type()).iter().map(column).collect());
    Some((compiled::get(&schema, "metadata"), columns))
}
