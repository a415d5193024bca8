//! Gives the bytes that were read from a pickle to Arrow, which trusts them not to change once it has checked them.

use std::panic::AssertUnwindSafe;
use std::ptr::NonNull;
use std::sync::Arc;

use arrow_buffer::Buffer;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::python::{Obj, bytes};

/// `bytes` are lent. A `bytearray` is copied, since the user can write to it.
pub fn lend_or_copy(object: &Obj<'_>) -> Option<Buffer> {
    let Some(constant) = object.cast_exact::<PyBytes>().ok().filter(|it| !it.as_bytes().is_empty()) else {
        // SAFETY: the bytes are copied at once.
        return unsafe { bytes::borrow(object) }.map(Buffer::from_slice_ref);
    };
    let (content, owner) = (constant.as_bytes(), Arc::new(AssertUnwindSafe(constant.clone().unbind())));
    // SAFETY: the buffer keeps the object alive, and `bytes` never change.
    Some(unsafe { Buffer::from_custom_allocation(NonNull::from(content).cast(), content.len(), owner) })
}
