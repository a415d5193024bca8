//! The words in which a library that is built on Arrow speaks of its columns.

use arrow_schema::Field;

use super::types;

pub struct ArrowLibrary {
    pub module: &'static str,
    /// The class of a column.
    pub column_class: &'static str,
    pub type_name: fn(&Field) -> String,
    /// What follows a real column in a Python expression for the value of a row.
    pub row: fn(&Field, usize) -> String,
}

pub static PYARROW: ArrowLibrary = ArrowLibrary {
    module: "pyarrow",
    column_class: "ChunkedArray",
    type_name: |field| types::name(field.data_type()),
    row: |_, row| format!("[{row}].as_py()"),
};
