//! Leaves the buffers of arrays in the file.
//!
//! A pickle writes a buffer as ordinary bytes, before the call that makes an array of them. What is on the stack
//! says which bytes those will be. If no array takes them after all, the file is read again.

use pyo3::prelude::*;

use super::known::{Known, Numpy, Torch};
use super::machine::Machine;
use crate::lens::libraries::numpy::decoded::DecodedArray;
use crate::load::files::error::Result;
use crate::python::{Obj, slots};

/// After this many readings with a wrong guess, nothing is left in the file.
const MAX_REREADS: u32 = 2;

impl<'py> Machine<'_, 'py> {
    /// Whether the `len` bytes that come next are a buffer that can stay where it is.
    pub fn is_buffer_next(&self, len: u64) -> bool {
        if self.trusts()
            || !self.input.defers(len)
            || self.hints.rereads >= MAX_REREADS
            || self.hints.read_at_once.contains(&self.offset)
        {
            return false;
        }
        let known = |object| self.names.of(object).and_then(|global| global.known);
        let mark = self.marks.last().copied().unwrap_or(0);
        let under_mark = mark.checked_sub(1).and_then(|at| self.stack.get(at)).map(|value| &value.object);
        match (self.stack.get(mark..).unwrap_or_default(), under_mark) {
            ([.., last], _) if known(&last.object) == Some(Known::Torch(Torch::StorageFromBytes)) => true,
            ([], Some(callee)) => known(callee) == Some(Known::Numpy(Numpy::FromBuffer)),
            // The version, the shape, the dtype and the order.
            ([_, _, _, _], Some(array)) => array.is_instance_of::<DecodedArray>(),
            _ => false,
        }
    }

    pub fn defer(&mut self, len: u64) -> Result<Obj<'py>> {
        let storage = self.input.storage(self.py, len)?;
        self.deferred.insert(slots::identity(&storage), (storage.clone(), self.offset));
        Ok(storage)
    }

    /// Notes that an array has taken these bytes.
    pub fn adopt(&mut self, storage: &Obj<'py>) {
        self.deferred.remove(&slots::identity(storage));
    }
}
