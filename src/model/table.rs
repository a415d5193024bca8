//! The visible part of an array, a data frame or a list of like dicts.

use std::ops::Range;

/// Which cells are wanted. It may reach past the table's edges.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Window {
    pub rows: Range<usize>,
    pub columns: Range<usize>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    pub total_rows: usize,
    pub total_columns: usize,
    pub first_row: usize,
    pub first_column: usize,
    /// The heading of the labels of the rows.
    pub index_name: Option<String>,
    /// One label for each row that was sent.
    pub index: Vec<String>,
    pub columns: Vec<Column>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Column {
    pub name: String,
    pub dtype: Option<String>,
    /// Numbers are aligned to the right.
    pub numeric: bool,
    pub cells: Vec<String>,
}

/// A summary of numeric data.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stats {
    /// The column it describes; `None` for a whole array.
    pub column: Option<String>,
    pub count: u64,
    pub missing: u64,
    pub min: String,
    pub max: String,
    pub mean: String,
    /// Counts in equal bins from `min` to `max`.
    pub histogram: Vec<u64>,
}
