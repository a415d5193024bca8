//! Arrow arrays of one type, end to end.

use arrow_array::{Array, ArrayRef};
use arrow_schema::FieldRef;

pub struct Chunks {
    pub field: FieldRef,
    /// Of the [storage](super::types::storage) of the field's type.
    arrays: Vec<ArrayRef>,
    /// For each array, the number of rows up to its end.
    ends: Vec<usize>,
}

impl Chunks {
    /// `None` if there are more rows than Python can count.
    pub fn new(field: FieldRef, arrays: Vec<ArrayRef>) -> Option<Self> {
        let mut end = 0isize;
        let ends = arrays.iter().map(|array| {
            end = end.checked_add_unsigned(array.len())?;
            Some(end as usize)
        });
        Some(Self { ends: ends.collect::<Option<_>>()?, field, arrays })
    }

    pub fn arrays(&self) -> &[ArrayRef] {
        &self.arrays
    }

    pub fn count(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    /// The array that holds a row, and the row's position in it.
    pub fn locate(&self, row: usize) -> Option<(&dyn Array, usize)> {
        let chunk = self.ends.partition_point(|&end| end <= row);
        let array = self.arrays.get(chunk)?;
        Some((array, row - (self.ends[chunk] - array.len())))
    }
}
