//! How many bytes arrays take, where two names may lead to one array.

use super::{Array, Buffer};
use crate::data::element::dtype::DType;
use crate::data::element::kind::CellKind;
use crate::python::slots;

/// What makes two arrays one.
#[derive(PartialEq, Eq, Hash)]
pub enum ArrayIdentity {
    Object(usize),
    /// The address of memory that the array fills, and its dtype and shape. A part of a buffer has no
    /// address of its own here, so it is never taken for another part.
    Memory(usize, String, Vec<usize>),
}

impl Array<'_> {
    /// What the elements take when they are all stored. `None` for any other array, such as a sparse one.
    pub fn bytes(&self) -> Option<u64> {
        let is_dense = !self.holds_objects && self.elements.shape_text().is_none();
        let is_dense = is_dense && (self.elements.remark().is_none() || !self.elements.has_values());
        let size =
            self.layout.as_ref().map(|layout| layout.size).or_else(|| Some(DType::named(&self.dtype)?.size));
        let Some(size) = size else {
            // Its values are packed in blocks, which fill its buffer.
            let is_packed = is_dense
                && self.device.is_none()
                && matches!(self.kind, CellKind::NarrowFloat | CellKind::Other);
            return self.elements.buffer().filter(|_| is_packed).map(|buffer| buffer.bytes);
        };
        (self.size() as u64).checked_mul(is_dense.then_some(size)? as u64)
    }

    /// `object` is the one that this array was read from.
    pub fn identity(&self, object: &slots::Obj<'_>) -> ArrayIdentity {
        let is_filled =
            |buffer: &Buffer| buffer.address != 0 && buffer.bytes > 0 && Some(buffer.bytes) == self.bytes();
        match self.elements.buffer().filter(is_filled) {
            Some(buffer) => ArrayIdentity::Memory(buffer.address, self.dtype.clone(), self.shape.clone()),
            None => ArrayIdentity::Object(slots::identity(object)),
        }
    }
}
