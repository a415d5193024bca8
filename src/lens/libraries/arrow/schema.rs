//! What the schema of one of pyarrow's tables says beside the names and types of its columns.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyFrozenSet};

use super::pickled::calls::argument_of;
use super::{live, types};
use crate::lens::compiled;
use crate::lens::reading::LensMember;
use crate::python::slots::{self, Obj};
use crate::python::standin;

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
        let (all, mut noted) = (PyDict::new(py), columns.iter().filter(|it| !it.metadata.is_empty()));
        noted.try_for_each(|it| all.set_item(&it.name, &it.metadata)).ok().map(|()| all.into_any())
    };
    let required = |columns: &Vec<ColumnNotes<'py>>| {
        PyFrozenSet::new(py, columns.iter().filter(|it| !it.is_nullable).map(|it| &it.name))
            .ok()
            .map(Bound::into_any)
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
    let (py, schema) = (table.py(), compiled::get(&table.get_type(), table, "schema")?);
    let column = |field: &arrow_schema::FieldRef| {
        let (metadata, bytes) = (PyDict::new(py), |text: &str| PyBytes::new(py, text.as_bytes()));
        field
            .metadata()
            .iter()
            .try_for_each(|(key, value)| metadata.set_item(bytes(key), bytes(value)))
            .ok()?;
        Some(ColumnNotes { name: field.name().clone(), is_nullable: field.is_nullable(), metadata })
    };
    let columns = live::exported_field(&schema, "Schema")
        .and_then(|whole| types::children(whole.data_type()).iter().map(column).collect());
    Some((compiled::get(&schema.get_type(), &schema, "metadata"), columns))
}
