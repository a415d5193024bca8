//! Deep size: the bytes of an object and all that it holds, each object and each buffer counted once.

use super::Id;
use super::bounds::{Bounds, Purpose};
use super::census::HeapCensus;
use super::references::ReferenceReader;
use crate::python::{Cancelled, Obj, Runtime};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    pub bytes: u64,
    /// False when the count stopped at its budget.
    pub complete: bool,
}

/// Looks at no more than `budget` objects.
pub fn deep(runtime: &Runtime, obj: &Obj<'_>, budget: usize) -> Result<Size, Cancelled> {
    let bounds = Bounds::new(Purpose::Size);
    let mut reader = ReferenceReader::new(runtime, &bounds);
    reader.most = budget;
    let census =
        HeapCensus::take(reader, obj, Default::default(), &mut |_| runtime.interrupts.poll(obj.py()))?;
    let bytes = (0..census.roll.len() as Id).map(|id| census.sizes.get(id).total()).sum();
    Ok(Size { bytes, complete: !census.is_partial })
}
