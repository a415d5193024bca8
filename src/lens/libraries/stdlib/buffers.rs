//! The memory of the standard library's objects that leave it out of their size.

use std::ffi::{c_int, c_void};

use pyo3::prelude::*;
use pyo3::{ffi, intern};

use crate::data::{ExternalMemory, ReadMemory, Region};
use crate::lens::compiled;
use crate::python::{Obj, slots};

pub const MEMORY: &[(&str, ReadMemory)] =
    &[("mmap.mmap", exported), ("_ctypes._CData", exported), ("datetime.timezone", offset)];

unsafe extern "C" {
    /// The one way to a buffer in the stable ABI of Python 3.10.
    fn PyObject_AsReadBuffer(obj: *mut ffi::PyObject, start: *mut *const c_void, len: *mut isize) -> c_int;
}

fn exported<'py>(obj: &Obj<'py>) -> Option<ExternalMemory<'py>> {
    let hook = slots::inherited_entry(&obj.get_type(), intern!(obj.py(), "__buffer__"));
    hook.is_none_or(|(owner, _)| slots::is_native(&owner)).then_some(())?;
    let (mut start, mut len) = (std::ptr::null(), 0);
    // SAFETY: `obj` is live, and the address is never followed.
    if unsafe { PyObject_AsReadBuffer(obj.as_ptr(), &mut start, &mut len) } != 0 {
        drop(PyErr::take(obj.py()));
        return None;
    }
    let regions = vec![Region::in_process(start as usize, len as usize)];
    Some(ExternalMemory { regions, ..ExternalMemory::default() })
}

/// The class has no subclasses, and gives the very object that it stores.
fn offset<'py>(zone: &Obj<'py>) -> Option<ExternalMemory<'py>> {
    let offset = compiled::call(zone, "utcoffset", (zone.py().None(),))?;
    Some(ExternalMemory { elements: Some(Box::new(std::iter::once(offset))), ..ExternalMemory::default() })
}
