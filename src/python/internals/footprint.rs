//! The bytes that one object takes and the references that it stores, as the interpreter knows them.

use std::ffi::{c_int, c_void};

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyBytes, PyEllipsis, PyInt, PyNotImplemented, PyString, PyTuple};
use pyo3::{ffi, intern};
use rustc_hash::FxHashSet;

use super::layout;
use crate::python::slots::{self, Class, Obj};

/// The collector's header, which `sys.getsizeof` counts and `__sizeof__` does not.
const GC_HEADER: u64 = 2 * size_of::<usize>() as u64;

/// How the instances of one class are measured.
pub struct Footprint<'py> {
    /// What lies before the object.
    header: u64,
    basic: u64,
    /// The nearest `__sizeof__` that is written in C, unless that would only give the basic size.
    method: Option<Obj<'py>>,
    has_inline_values: bool,
    /// A subclass of `tuple` or the like allocates one item more than it has.
    pub spare_item: u64,
    traverse: Option<ffi::traverseproc>,
}

impl<'py> Footprint<'py> {
    pub fn of(class: &Class<'py>) -> Self {
        let py = class.py();
        let is_collected = slots::flags(class) & ffi::Py_TPFLAGS_HAVE_GC != 0;
        let in_c = |owner: Class<'py>| {
            let entry = slots::own_entry(&owner, intern!(py, "__sizeof__"))?;
            (entry.get_type_ptr() == &raw mut ffi::PyMethodDescr_Type).then_some((owner, entry))
        };
        let item_size = slots::class_number(class, "__itemsize__") as u64;
        let varies = |(owner, _): &(Class<'py>, _)| !owner.is(py.get_type::<PyAny>()) || item_size > 0;
        let traverse = if is_collected { slots::slot(class, ffi::Py_tp_traverse) } else { 0 };
        Self {
            header: u64::from(is_collected) * GC_HEADER + layout::preheader(class),
            basic: slots::class_number(class, "__basicsize__") as u64,
            method: slots::mro(class).into_iter().find_map(in_c).filter(varies).map(|(_, method)| method),
            spare_item: if slots::is_native(class) { 0 } else { item_size },
            has_inline_values: layout::has_managed_dict(class),
            // SAFETY: the slot holds a traverseproc or null.
            traverse: unsafe { std::mem::transmute::<usize, Option<ffi::traverseproc>>(traverse) },
        }
    }

    /// The size of an instance without whatever its `__sizeof__` adds.
    pub fn basic_size(&self, obj: &Obj<'py>) -> u64 {
        self.header + self.basic + if self.has_inline_values { layout::inline_bytes(obj) } else { 0 }
    }

    pub fn size(&self, obj: &Obj<'py>) -> u64 {
        let asked = self.method.as_ref().and_then(|method| {
            // SAFETY: both are live, and the list of arguments ends in null. It makes no tuple for them.
            let size = unsafe {
                let end = std::ptr::null_mut::<ffi::PyObject>();
                Bound::from_owned_ptr_or_err(
                    obj.py(),
                    ffi::PyObject_CallFunctionObjArgs(method.as_ptr(), obj.as_ptr(), end),
                )
            };
            size.ok()?.extract::<u64>().ok()
        });
        self.basic_size(obj) - self.basic + asked.unwrap_or(self.basic)
    }

    /// Appends what the collector knows an instance to hold, until `found` has `most`.
    pub fn traverse(&self, obj: &Obj<'py>, found: &mut Vec<Obj<'py>>, most: usize) {
        type Sink<'a, 'py> = (Python<'py>, &'a mut Vec<Obj<'py>>, usize);
        unsafe extern "C" fn visit(held: *mut ffi::PyObject, sink: *mut c_void) -> c_int {
            // SAFETY: `sink` is the one below, and `held` is live. Taking a reference runs no code.
            let (py, found, most) = unsafe { &mut *sink.cast::<Sink<'_, '_>>() };
            found.extend(unsafe { Bound::from_borrowed_ptr_or_opt(*py, held) });
            c_int::from(found.len() >= *most)
        }
        // A class that is compiled into its module must not be traversed.
        let is_static = |class: &Class<'py>| slots::flags(class) & ffi::Py_TPFLAGS_HEAPTYPE == 0;
        if let Some(traverse) = self.traverse.filter(|_| !obj.cast().is_ok_and(is_static)) {
            let start = found.len();
            let mut sink: Sink<'_, 'py> = (obj.py(), found, most);
            // SAFETY: `obj` is an instance of the class that the function is from.
            unsafe { traverse(obj.as_ptr(), visit, (&raw mut sink).cast()) };
            // Early releases of Python 3.13 pass over a dict that only shows the inline values.
            let dict = self.has_inline_values.then(|| layout::dict_of_inline_values(obj)).flatten();
            found.extend(dict.filter(|dict| !found[start..].iter().any(|held| held.is(dict))));
        }
    }
}

/// The addresses of the values that the interpreter has one of, and never frees.
pub fn singletons(py: Python<'_>) -> &FxHashSet<usize> {
    static ALL: PyOnceLock<FxHashSet<usize>> = PyOnceLock::new();
    ALL.get_or_init(py, || {
        let mut all = FxHashSet::from_iter([
            py.None().as_ptr(),
            PyEllipsis::get(py).as_ptr(),
            PyNotImplemented::get(py).as_ptr(),
            PyBool::new(py, false).as_ptr(),
            PyBool::new(py, true).as_ptr(),
            PyTuple::empty(py).as_ptr(),
            PyString::new(py, "").as_ptr(),
            PyBytes::new(py, b"").as_ptr(),
        ]);
        all.extend((-5..=256).map(|number| PyInt::new(py, number).as_ptr()));
        for byte in 0..=u8::MAX {
            all.insert(PyString::new(py, char::from(byte).encode_utf8(&mut [0; 4])).as_ptr());
            all.insert(PyBytes::new(py, &[byte]).as_ptr());
        }
        all.into_iter().map(|address| address as usize).collect()
    })
}
