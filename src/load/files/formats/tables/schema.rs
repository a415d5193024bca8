//! Makes a frame of columns that have an Arrow schema, with the index that pandas has noted in it.

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_schema::{DataType, Field, FieldRef, Schema};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyString};
use serde_json::Value;

use crate::data::column::Nulls;
use crate::lens::libraries::arrow::chunks::Chunks;
use crate::lens::libraries::arrow::types;
use crate::lens::libraries::file_table::{
    ATTRS, Block, BlockSource, COLUMN_METADATA, CellType, FileColumn, FileTable, METADATA, RowIndex,
};
use crate::load::files::data_file::Load;
use crate::load::files::error::Result;
use crate::python::{Obj, standin};

const PANDAS: &str = "pandas";
const PANDAS_ATTRS: &str = "PANDAS_ATTRS";
/// It repeats the schema.
const ENCODED_SCHEMA: &str = "ARROW:schema";

pub struct TableSchema {
    /// The name of each column, and its type if that can be read at all.
    pub columns: Vec<(String, Option<FieldRef>)>,
    pub metadata: BTreeMap<String, String>,
}

/// The same with no extension types, whose values are then read as they are stored.
pub fn as_stored(field: &Field) -> Option<FieldRef> {
    let mut stored = field.clone();
    stored.metadata_mut().retain(|key, _| !key.starts_with("ARROW:extension:"));
    types::is_understood(&stored).then(|| Arc::new(stored))
}

pub fn block(field: &FieldRef, array: ArrayRef) -> PyResult<Block> {
    let chunks = as_stored(field).and_then(|field| Chunks::new(field, vec![array]));
    Ok(Block::Arrow(Arc::new(chunks.ok_or_else(|| PyValueError::new_err("its type is not understood"))?)))
}

impl TableSchema {
    pub fn frame<'py>(
        mut self,
        ends: Vec<usize>,
        source: Box<dyn BlockSource>,
        load: &mut Load<'_, 'py>,
    ) -> Result<Obj<'py>> {
        let (py, height) = (load.py, ends.last().copied().unwrap_or(0));
        load.budget.check_size(height as u64)?;
        let noted = self.metadata.remove(PANDAS);
        let (notes, mut columns) = (PandasNotes::of(noted.as_deref()), Vec::new());
        let described = notes.columns();
        for (name, field) in &self.columns {
            if let Some(meaning) = field.as_ref().and_then(|field| field.extension_type_name()) {
                load.findings.note(format!(
                    "the column {name} is of the type {meaning}, and is shown as that is stored"
                ));
            }
            let cells = field.as_deref().and_then(as_stored).map_or(CellType::Unknown, CellType::Arrow);
            let mut column = FileColumn::new(name, cells);
            let numpy_type = described.get(name.as_str()).and_then(|it| it["numpy_type"].as_str());
            if matches!(numpy_type, Some("float16" | "float32" | "float64")) {
                column.nulls = Nulls::Nan;
            }
            column.pandas_type = numpy_type.map(str::to_owned);
            columns.push(column);
        }
        self.metadata.remove(ENCODED_SCHEMA);
        let mut index = pandas_index(&notes.0, &columns, height).unwrap_or_default();
        if let Some([level]) = notes.0["column_indexes"].as_array().map(Vec::as_slice) {
            index.columns_name = level["name"].as_str().map(str::to_owned);
        }
        let describe = |field: &FieldRef| {
            let null = if field.is_nullable() { "" } else { " not null" };
            Some(format!("{}{null}", types::exact_name(&*as_stored(field)?)))
        };
        let schema = self.columns.iter().map(|(name, field)| (name, field.as_ref().and_then(describe)));
        let mut attributes = vec![("schema", schema.into_py_dict(py)?.into_any())];
        let mut by_column = Vec::new();
        for (name, field) in &self.columns {
            field.iter().for_each(|field| gather_metadata(name, field, &mut by_column));
        }
        let by_column = by_column.into_py_dict(py)?;
        attributes.extend((!by_column.is_empty()).then(|| (COLUMN_METADATA, by_column.into_any())));
        let attrs =
            self.metadata.get(PANDAS_ATTRS).cloned().or_else(|| Some(notes.0.get("attributes")?.to_string()));
        let parsed = |text| standin::standard_module(py, "json").ok()?.call_method1("loads", (text,)).ok();
        if let Some(attrs) = attrs.and_then(parsed).filter(|it| it.is_instance_of::<PyDict>()) {
            self.metadata.remove(PANDAS_ATTRS);
            attributes.push((ATTRS, attrs));
        }
        if !self.metadata.is_empty() {
            attributes.push((METADATA, self.metadata.into_py_dict(py)?.into_any()));
        }
        attributes.extend(noted.map(|noted| ("pandas_metadata", PyString::new(py, &noted).into_any())));
        Ok(FileTable { columns, ends, index, source }.into_object(py, attributes)?)
    }
}

/// That of a field within it has a dotted name.
fn gather_metadata(name: &str, field: &Field, found: &mut Vec<(String, BTreeMap<String, String>)>) {
    let own =
        field.metadata().iter().filter(|(key, _)| !key.starts_with("PARQUET:") && !key.starts_with("_PL_"));
    let own = BTreeMap::from_iter(own.map(|(key, value)| (key.to_string(), value.to_string())));
    found.extend((!own.is_empty()).then(|| (name.to_owned(), own)));
    for inner in types::children(field.data_type()) {
        gather_metadata(&format!("{name}.{}", inner.name()), inner, found);
    }
}

/// Adds an entry from a later part of the file or the folder. One that differs from the first of its key has its place too.
pub fn add_metadata(all: &mut BTreeMap<String, String>, key: &str, value: &str, place: &str) {
    let repeats_schema = [PANDAS, ENCODED_SCHEMA].contains(&key);
    if all.entry(key.to_owned()).or_insert_with(|| value.to_owned()) != value && !repeats_schema {
        all.insert(format!("{key} ({place})"), value.to_owned());
    }
}

/// With the types that only the notes of pandas give, as where fastparquet has written a duration as a time of day.
pub fn as_meant(schema: &Schema, notes: &PandasNotes) -> Schema {
    retyped(schema, notes, |field, column| {
        let data_type = match field.data_type() {
            DataType::Time64(unit) if column["numpy_type"].as_str()?.starts_with("timedelta") => {
                DataType::Duration(*unit)
            }
            DataType::Timestamp(unit, Some(zone)) if **zone == *"UTC" => {
                DataType::Timestamp(*unit, Some(column["metadata"]["timezone"].as_str()?.into()))
            }
            _ => return None,
        };
        Some(field.clone().with_data_type(data_type))
    })
}

/// Parquet keeps the order of categories only for texts, and fastparquet does not say in its schema that they are such.
pub fn with_true_categories(schema: &Schema, notes: &PandasNotes) -> Schema {
    retyped(schema, notes, |field, column| match field.data_type() {
        DataType::Dictionary(_, values) if values.is_primitive() => {
            Some(field.clone().with_data_type((**values).clone()))
        }
        DataType::Utf8 if column["metadata"]["ordered"] == true => {
            let coded = DataType::Dictionary(Box::new(DataType::Int32), Box::new(DataType::Utf8));
            Some(field.clone().with_data_type(coded).with_dict_is_ordered(true))
        }
        _ => None,
    })
}

/// `change` is given each field, and what pandas has noted of it.
fn retyped(schema: &Schema, notes: &PandasNotes, change: fn(&Field, &Value) -> Option<Field>) -> Schema {
    let described = notes.columns();
    let changed = |field: &FieldRef| {
        let column = described.get(field.name().as_str()).copied().unwrap_or(&Value::Null);
        change(field, column).map_or_else(|| field.clone(), Arc::new)
    };
    Schema::new_with_metadata(Vec::from_iter(schema.fields().iter().map(changed)), schema.metadata().clone())
}

pub struct PandasNotes(Value);

impl PandasNotes {
    pub fn in_schema(schema: &Schema) -> Self {
        Self::of(schema.metadata().get(PANDAS).map(|it| &**it))
    }

    fn of(text: Option<&str>) -> Self {
        Self(text.and_then(|it| serde_json::from_str(it).ok()).unwrap_or_default())
    }

    /// By the name of its field.
    fn columns(&self) -> BTreeMap<&str, &Value> {
        let described = self.0["columns"].as_array().into_iter().flatten();
        described.filter_map(|it| Some((it["field_name"].as_str()?, it))).collect()
    }
}

/// `None` unless it fits the table, which may have been cut or joined since.
fn pandas_index(noted: &Value, columns: &[FileColumn], height: usize) -> Option<RowIndex> {
    let name =
        |name: &Value| (!name.is_null()).then(|| name.as_str().map_or(name.to_string(), str::to_owned));
    let levels = noted["index_columns"].as_array().filter(|levels| !levels.is_empty())?;
    if let [range @ Value::Object(_)] = &levels[..] {
        let [start, stop, step] = ["start", "stop", "step"].map(|key| range[key].as_i64());
        let (start, step, names) = (start?, step?, vec![name(&range["name"])]);
        let steps = stop?.checked_sub(start)?.checked_add(step - step.signum())?.checked_div(step)?;
        return (steps == height as i64).then_some(RowIndex { start, step, names, ..RowIndex::default() });
    }
    let level = |field: &Value| {
        let position =
            columns.iter().position(|it| *field == it.name && !matches!(it.cells, CellType::Unknown))?;
        let described = noted["columns"].as_array()?.iter().find(|it| it["field_name"] == *field)?;
        Some((position, name(&described["name"])))
    };
    let (columns, names) = levels.iter().map(level).collect::<Option<_>>()?;
    Some(RowIndex { columns, names, ..RowIndex::default() })
}
