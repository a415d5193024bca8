//! Lends the bytes that were read from a pickle to Arrow, without copying them.

use std::panic::AssertUnwindSafe;
use std::ptr::NonNull;
use std::sync::Arc;

use arrow_buffer::Buffer;
use pyo3::types::PyMemoryView;

use crate::python::bytes;
use crate::python::slots::Obj;

/// `object` is exactly `bytes` or a `bytearray`.
pub fn lend(object: &Obj<'_>) -> Option<Buffer> {
    if bytes::len(object)? == 0 {
        return Some(Buffer::default());
    }
    let view = Arc::new(AssertUnwindSafe(PyMemoryView::from(object).ok()?.unbind()));
    // SAFETY: the buffer owns the view, which keeps the object alive and a bytearray from being resized.
    // No opcode of a pickle writes to a bytearray.
    unsafe {
        let content = bytes::borrow(object)?;
        Some(Buffer::from_custom_allocation(NonNull::from(content).cast(), content.len(), view))
    }
}
