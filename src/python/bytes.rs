//! Reading exactly `bytes` or a `bytearray`, which Python code can resize at any time.

use std::ops::Range;

use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes};

use super::slots::Obj;
use super::standin;

/// The content in place.
///
/// # Safety
/// No Python code may run while the slice is in use. Allocating or releasing an object can run some.
#[inline]
pub unsafe fn borrow<'a>(object: &'a Obj<'_>) -> Option<&'a [u8]> {
    if let Ok(bytes) = object.cast_exact::<PyBytes>() {
        return Some(bytes.as_bytes());
    }
    // SAFETY: only Python code can resize the bytearray, and the caller runs none.
    object.cast_exact::<PyByteArray>().ok().map(|array| unsafe { array.as_bytes() })
}

#[inline]
pub fn len(object: &Obj<'_>) -> Option<usize> {
    // SAFETY: only the length is read.
    unsafe { borrow(object) }.map(<[u8]>::len)
}

/// `None` unless the whole range is there.
pub fn copy(object: &Obj<'_>, range: Range<usize>) -> Option<Vec<u8>> {
    // SAFETY: the bytes are copied at once.
    unsafe { borrow(object) }?.get(range).map(<[u8]>::to_vec)
}

/// Python's name for the Unicode encoding of a text that starts so. It goes by a byte order mark, or by where the zeros are.
pub fn encoding(py: Python<'_>, start: &[u8]) -> PyResult<String> {
    // Importing `json` would be a third of the time to the first screen.
    if start.iter().take(4).all(|byte| (1..0x80).contains(byte)) {
        return Ok("utf-8".to_owned());
    }
    standin::standard_module(py, "json")?
        .call_method1("detect_encoding", (PyBytes::new(py, start),))?
        .extract()
}

/// `errors` says what to do with bytes that are not of the encoding, as for `bytes.decode`.
pub fn text(py: Python<'_>, bytes: &[u8], errors: &str) -> PyResult<String> {
    PyBytes::new(py, bytes)
        .call_method1("decode", (encoding(py, &bytes[..bytes.len().min(4)])?, errors))?
        .extract()
}
