//! The visible part of an array, a data frame or a list of like dicts.

use std::ops::Range;

/// Which cells are wanted. It may reach past the table's edges.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Window {
    pub rows: Range<usize>,
    pub columns: Range<usize>,
}

/// A cell, where its row counts among those on show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Spot {
    pub row: usize,
    pub column: usize,
}

/// Which rows are on show, and in what order. The object itself is never changed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct RowChoice {
    pub sort: Option<Sorting>,
    /// Only the rows with this text in a cell or in their label are kept. Empty keeps them all.
    pub filter: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sorting {
    pub column: usize,
    pub descending: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    /// How many rows are on show, and how many the object has.
    pub total_rows: usize,
    pub unfiltered_rows: usize,
    pub total_columns: usize,
    pub first_row: usize,
    pub first_column: usize,
    /// The heading of the labels of the rows.
    pub index_name: Option<String>,
    /// One label for each row that was sent.
    pub index: Vec<String>,
    pub columns: Vec<Column>,
    /// Why some cells are `?`.
    pub problem: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Column {
    pub name: String,
    pub dtype: Option<String>,
    /// Numbers are aligned to the right.
    pub numeric: bool,
    pub cells: Vec<String>,
}

/// A summary of a column, or of a whole array.
#[derive(Clone, Debug, PartialEq)]
pub struct Stats {
    /// The name of the column, if it has one.
    pub column: Option<String>,
    /// How many values are present.
    pub count: u64,
    pub missing: u64,
    pub spread: Spread,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Spread {
    /// The histogram has counts in equal bins from `min` to `max`. The texts are empty if no number is finite.
    Numbers { min: String, max: String, mean: String, nan: u64, inf: u64, histogram: Vec<u64> },
    /// Dates, times and durations.
    Times { min: String, max: String },
    /// How many different values there are, and the commonest with their counts.
    Values { distinct: u64, commonest: Vec<(String, u64)> },
    /// There are more different values than this, too many to count.
    Uncounted { over: u64 },
}

impl Stats {
    /// The names and counts of the numbers that are not finite, where there are any.
    pub fn flaws(&self) -> Vec<(&'static str, u64)> {
        let (nan, inf) = if let Spread::Numbers { nan, inf, .. } = self.spread { (nan, inf) } else { (0, 0) };
        [("NaN", nan), ("inf", inf)].into_iter().filter(|(_, count)| *count > 0).collect()
    }
}

/// Each bin's height in eighths of a row, rounded up so that only an empty bin is blank.
/// Neighbouring bins are joined until there are no more than `room`.
pub fn bar_heights(bins: &[u64], room: usize) -> Vec<u64> {
    let joined: Vec<u64> =
        bins.chunks(bins.len().div_ceil(room.max(1)).max(1)).map(|bins| bins.iter().sum()).collect();
    let tallest = joined.iter().copied().max().unwrap_or(0).max(1);
    joined.iter().map(|count| count.saturating_mul(8).div_ceil(tallest)).collect()
}
