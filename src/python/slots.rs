//! Reading objects without running any of their code.
//!
//! `getattr`, `isinstance`, `len`, `==` and even `cls.__name__` can all be taken over by the object or
//! its metaclass. Everything here goes to the interpreter's own slots instead.

use std::borrow::{Borrow, Cow};

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{
    PyBool, PyBytes, PyDict, PyFloat, PyInt, PyList, PyModule, PySlice, PyString, PyTuple, PyType,
};
use pyo3::{ffi, intern};

use super::internals::layout::OwnAttributes;

pub type Obj<'py> = Bound<'py, PyAny>;
pub type Class<'py> = Bound<'py, PyType>;

/// The address of an object. It identifies the object only while that is kept alive.
pub fn identity<T>(obj: &Bound<'_, T>) -> usize {
    obj.as_ptr() as usize
}

/// The address of an object's class.
pub fn class_identity(obj: &Obj<'_>) -> usize {
    obj.get_type_ptr() as usize
}

/// A string's text, with lone surrogates written as escapes.
#[inline]
pub fn text<'a>(string: &'a Bound<'_, PyString>) -> Cow<'a, str> {
    utf8(string).map_or_else(|| Cow::Owned(escaped(string)), Cow::Borrowed)
}

/// `None` if it has lone surrogates. It is `to_str`, which cannot be inlined.
#[inline]
pub fn utf8<'a>(string: &'a Bound<'_, PyString>) -> Option<&'a str> {
    let mut len = 0;
    // SAFETY: this gives null with an error set, or `len` bytes of UTF-8 that live as long as the string.
    unsafe {
        let start = ffi::PyUnicode_AsUTF8AndSize(string.as_ptr(), &mut len);
        if start.is_null() {
            ffi::PyErr_Clear();
            return None;
        }
        Some(str::from_utf8_unchecked(std::slice::from_raw_parts(start.cast(), len as usize)))
    }
}

#[cold]
fn escaped(string: &Bound<'_, PyString>) -> String {
    let encoded =
        string.py().get_type::<PyString>().call_method1("encode", (string, "utf-8", "backslashreplace"));
    let bytes = encoded.ok().and_then(|bytes| bytes.cast_into::<PyBytes>().ok());
    bytes.map(|bytes| String::from_utf8_lossy(bytes.as_bytes()).into_owned()).unwrap_or_default()
}

/// The text of `obj` if it is a string.
pub fn string(obj: &Obj<'_>) -> Option<String> {
    obj.cast::<PyString>().ok().map(|string| text(string).into_owned())
}

/// The length of `obj` if it is a string.
#[inline]
pub fn char_count(obj: &Obj<'_>) -> Option<usize> {
    obj.cast::<PyString>().ok()?.code_point_len().ok()
}

/// The address of the native function in one of a type's slots, or 0.
pub fn slot(class: &Class<'_>, slot: std::ffi::c_int) -> usize {
    // SAFETY: `class` is a live type, and since 3.10 PyType_GetSlot takes static types too.
    unsafe { ffi::PyType_GetSlot(class.as_type_ptr(), slot) as usize }
}

pub fn exports_buffer(class: &Class<'_>) -> bool {
    /// `Py_bf_getbuffer`, which the stable ABI of Python 3.10 has no name for.
    const GET_BUFFER: std::ffi::c_int = 1;
    slot(class, GET_BUFFER) != 0
}

pub fn flags(class: &Class<'_>) -> std::ffi::c_ulong {
    // SAFETY: `class` is a live type.
    unsafe { ffi::PyType_GetFlags(class.as_type_ptr()) }
}

/// Whether the class was not made by a `class` statement or `type()`.
pub fn is_native(class: &Class<'_>) -> bool {
    const IMMUTABLE: std::ffi::c_ulong = 1 << 8;
    flags(class) & ffi::Py_TPFLAGS_HEAPTYPE == 0 || flags(class) & IMMUTABLE != 0
}

pub fn is_subclass(class: &Class<'_>, base: &Class<'_>) -> bool {
    // SAFETY: both are live types.
    unsafe { ffi::PyType_IsSubtype(class.as_type_ptr(), base.as_type_ptr()) != 0 }
}

/// `type(descriptor).__get__(descriptor, instance, owner)`. It runs whatever that `__get__` runs.
pub fn bind<'py>(
    descriptor: &Obj<'py>,
    instance: Option<&Obj<'py>>,
    owner: &Class<'py>,
) -> PyResult<Obj<'py>> {
    let get = slot(&descriptor.get_type(), ffi::Py_tp_descr_get);
    if get == 0 {
        return Ok(descriptor.clone());
    }
    // SAFETY: the slot holds a descrgetfunc, which takes a null instance and returns a new reference.
    unsafe {
        let get = std::mem::transmute::<usize, ffi::descrgetfunc>(get);
        let instance = instance.map_or(std::ptr::null_mut(), Bound::as_ptr);
        Bound::from_owned_ptr_or_err(descriptor.py(), get(descriptor.as_ptr(), instance, owner.as_ptr()))
    }
}

/// Reads one of the fields that `type` itself defines, whatever the metaclass says.
fn type_field<'py>(class: &Class<'py>, name: &Bound<'py, PyString>) -> Option<Obj<'py>> {
    static FIELDS: PyOnceLock<Option<Py<PyAny>>> = PyOnceLock::new();
    let py = class.py();
    let fields =
        FIELDS.get_or_init(py, || py.get_type::<PyType>().getattr("__dict__").ok().map(Bound::unbind));
    let field = fields.as_ref()?.bind(py).get_item(name).ok()?;
    bind(&field, Some(class.as_any()), &class.get_type()).ok()
}

fn classes<'py>(tuple: Option<Obj<'py>>) -> Vec<Class<'py>> {
    let tuple = tuple.and_then(|tuple| tuple.cast_into::<PyTuple>().ok());
    tuple.iter().flatten().filter_map(|class| class.cast_into().ok()).collect()
}

pub fn mro<'py>(class: &Class<'py>) -> Vec<Class<'py>> {
    classes(type_field(class, intern!(class.py(), "__mro__")))
}

pub fn bases<'py>(class: &Class<'py>) -> Vec<Class<'py>> {
    classes(type_field(class, intern!(class.py(), "__bases__")))
}

pub fn subclasses<'py>(class: &Class<'py>) -> Vec<Class<'py>> {
    let list =
        type_field(class, intern!(class.py(), "__subclasses__")).and_then(|method| method.call0().ok());
    list.and_then(|list| list.extract().ok()).unwrap_or_default()
}

pub fn class_name(class: &Class<'_>) -> String {
    type_field(class, intern!(class.py(), "__name__")).and_then(|name| string(&name)).unwrap_or_default()
}

pub fn class_qualname(class: &Class<'_>) -> String {
    type_field(class, intern!(class.py(), "__qualname__")).and_then(|name| string(&name)).unwrap_or_default()
}

/// One of the numbers that describe the layout of an instance, such as `__basicsize__`.
pub fn class_number(class: &Class<'_>, name: &str) -> isize {
    type_field(class, &PyString::new(class.py(), name)).and_then(|number| number.extract().ok()).unwrap_or(0)
}

pub fn class_module(class: &Class<'_>) -> Option<String> {
    string(&type_field(class, intern!(class.py(), "__module__"))?)
}

/// `json.decoder.JSONDecoder`, or `int` for a builtin.
pub fn class_full_name(class: &Class<'_>) -> String {
    match class_module(class) {
        Some(module) if module != "builtins" => format!("{module}.{}", class_qualname(class)),
        _ => class_qualname(class),
    }
}

/// The class's own docstring, unless that is computed by a descriptor.
pub fn class_doc<'py>(class: &Class<'py>) -> Option<Obj<'py>> {
    let name = intern!(class.py(), "__doc__");
    if flags(class) & ffi::Py_TPFLAGS_HEAPTYPE == 0 {
        type_field(class, name)
    } else {
        own_entry(class, name)
    }
}

/// What the class's own dictionary holds under `name`.
pub fn own_entry<'py>(class: &Class<'py>, name: &Bound<'py, PyString>) -> Option<Obj<'py>> {
    let dict = type_field(class, intern!(class.py(), "__dict__"))?;
    dict.contains(name).ok()?.then(|| dict.get_item(name).ok())?
}

pub fn own_entries<'py>(class: &Class<'py>) -> Vec<(Bound<'py, PyString>, Obj<'py>)> {
    let copy = type_field(class, intern!(class.py(), "__dict__"))
        .and_then(|proxy| proxy.call_method0(intern!(class.py(), "copy")).ok());
    copy.and_then(|copy| copy.cast_into().ok()).map(|dict| named_entries(&dict)).unwrap_or_default()
}

/// The first entry for `name` along the MRO, and the class that holds it.
pub fn inherited_entry<'py>(
    class: &Class<'py>,
    name: &Bound<'py, PyString>,
) -> Option<(Class<'py>, Obj<'py>)> {
    mro(class).into_iter().find_map(|base| own_entry(&base, name).map(|entry| (base, entry)))
}

/// The entry at or after `cursor` in a dict or a subclass of it. Safe while the dict is being changed.
#[inline]
pub fn next_entry<'py>(dict: &Bound<'py, PyDict>, cursor: &mut isize) -> Option<(Obj<'py>, Obj<'py>)> {
    next_item(dict, cursor, |_| true).and_then(|(key, value)| Some((key?, value)))
}

/// The same, with the key only if `wants_key` says so of its address. That function must run no Python.
#[inline]
pub fn next_item<'py>(
    dict: &Bound<'py, PyDict>,
    cursor: &mut isize,
    wants_key: impl FnOnce(usize) -> bool,
) -> Option<(Option<Obj<'py>>, Obj<'py>)> {
    let (py, mut key, mut value) = (dict.py(), std::ptr::null_mut(), std::ptr::null_mut());
    // SAFETY: PyDict_Next checks the cursor against the dict as it is now, and both borrowed references
    // are taken before any Python can run.
    unsafe {
        (ffi::PyDict_Next(dict.as_ptr(), cursor, &mut key, &mut value) != 0).then(|| {
            let key = wants_key(key as usize).then(|| Bound::from_borrowed_ptr(py, key));
            (key, Bound::from_borrowed_ptr(py, value))
        })
    }
}

/// Like [`next_entry`], but touches neither key nor value.
pub fn skip_entry(dict: &Bound<'_, PyDict>, cursor: &mut isize) -> bool {
    // SAFETY: as in `next_entry`; null out-pointers are allowed.
    unsafe { ffi::PyDict_Next(dict.as_ptr(), cursor, std::ptr::null_mut(), std::ptr::null_mut()) != 0 }
}

#[inline]
pub fn entries<'py>(dict: impl Borrow<Bound<'py, PyDict>>) -> impl Iterator<Item = (Obj<'py>, Obj<'py>)> {
    let mut cursor = 0;
    std::iter::from_fn(move || next_entry(dict.borrow(), &mut cursor))
}

/// The entries whose keys are strings.
pub fn named_entries<'py>(dict: &Bound<'py, PyDict>) -> Vec<(Bound<'py, PyString>, Obj<'py>)> {
    entries(dict).filter_map(|(key, value)| Some((key.cast_into().ok()?, value))).collect()
}

/// The dictionary of an instance's or a module's own attributes. It is made if there was none.
pub fn instance_dict<'py>(obj: &Obj<'py>) -> Option<Bound<'py, PyDict>> {
    if obj.is_instance_of::<PyType>() {
        return None;
    }
    // SAFETY: takes any object and returns a new reference, or null with an error set.
    let dict = unsafe {
        let dict = ffi::PyObject_GenericGetDict(obj.as_ptr(), std::ptr::null_mut());
        Bound::from_owned_ptr_or_err(obj.py(), dict)
    };
    dict.ok()?.cast_into().ok()
}

/// What an instance's or a module's own dictionary holds under `name`.
pub fn own_attribute<'py>(obj: &Obj<'py>, name: &str) -> Option<Obj<'py>> {
    OwnAttributes::of(obj).get(name)
}

pub fn module_name(module: &Obj<'_>) -> Option<String> {
    string(&own_attribute(module, "__name__")?)
}

/// `sys.modules[name]`, if it is there. Imports nothing.
pub fn loaded_module<'py>(py: Python<'py>, name: &str) -> Option<Obj<'py>> {
    static SYS: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    let sys = SYS.get_or_try_init(py, || py.import("sys").map(Bound::unbind)).ok()?;
    let modules = sys.bind(py).getattr(intern!(py, "modules")).ok()?.cast_into::<PyDict>().ok()?;
    modules.get_item(name).ok()?.filter(|module| !module.is_none())
}

/// Whether a dotted module name belongs to the standard library.
pub fn is_stdlib(py: Python<'_>, module: &str) -> bool {
    let top = module.split('.').next().unwrap_or(module);
    let names = loaded_module(py, "sys").and_then(|sys| own_attribute(&sys, "stdlib_module_names"));
    names.is_some_and(|names| names.contains(top).unwrap_or(false))
}

/// The strings in a list or a tuple.
pub fn strings<'py>(sequence: &Obj<'py>) -> Vec<Bound<'py, PyString>> {
    each_element(sequence).filter_map(|item| item.cast_into().ok()).collect()
}

/// The first `chars` characters, and then `…` if there are more.
pub fn head(whole: &Bound<'_, PyString>, chars: usize) -> String {
    let py = whole.py();
    let cut = || {
        py.get_type::<PyString>().call_method1("__getitem__", (whole, PySlice::new(py, 0, chars as isize, 1)))
    };
    let long = whole.code_point_len().is_ok_and(|len| len > chars);
    long.then(cut).and_then(|cut| Some(string(&cut.ok()?)? + "…")).unwrap_or_else(|| text(whole).into_owned())
}

/// The object itself if it is a class, and otherwise its type.
pub fn class_or_type<'py>(obj: &Obj<'py>) -> Class<'py> {
    obj.cast::<PyType>().map_or_else(|_| obj.get_type(), Bound::clone)
}

/// A name from a module's namespace, if the program has imported that module.
pub fn loaded_name<'py>(py: Python<'py>, module: &str, name: &str) -> Option<Obj<'py>> {
    loaded_module(py, module)?.cast_exact::<PyModule>().ok()?.dict().get_item(name).ok()?
}

/// The class of that name in an imported module, if `class` is it or derives from it.
pub fn loaded_base<'py>(class: &Class<'py>, module: &str, name: &str) -> Option<Class<'py>> {
    let base = loaded_name(class.py(), module, name)?.cast_into::<PyType>().ok()?;
    is_subclass(class, &base).then_some(base)
}

/// One element of a list or a tuple, read through the builtin type.
#[inline]
pub fn element<'py>(sequence: &Bound<'py, PyAny>, position: usize) -> Option<Bound<'py, PyAny>> {
    let get = match sequence.is_instance_of::<PyList>() {
        true => ffi::PyList_GetItem,
        false => sequence.is_instance_of::<PyTuple>().then_some(ffi::PyTuple_GetItem)?,
    };
    // SAFETY: both check the position, and give a borrowed reference or null with an error set.
    unsafe { Bound::from_borrowed_ptr_or_err(sequence.py(), get(sequence.as_ptr(), position as isize)) }.ok()
}

/// The elements of a list or a tuple. Safe while a list is being changed.
#[inline]
pub fn each_element<'py>(sequence: &Obj<'py>) -> impl Iterator<Item = Obj<'py>> + use<'py> {
    let sequence = sequence.clone();
    // Asking for the length spares the error that a position past the end would raise.
    (0..).map_while(move |position| {
        (position < sequence_len(&sequence)?).then(|| element(&sequence, position))?
    })
}

/// Whether an object is a list or a tuple, and of no subclass.
#[inline]
pub fn is_plain_sequence(obj: &Obj<'_>) -> bool {
    obj.is_exact_instance_of::<PyList>() || obj.is_exact_instance_of::<PyTuple>()
}

/// The same, or a dict.
#[inline]
pub fn is_plain_container(obj: &Obj<'_>) -> bool {
    obj.is_exact_instance_of::<PyDict>() || is_plain_sequence(obj)
}

/// The length of a list or a tuple, read through the builtin type.
#[inline]
pub fn sequence_len(sequence: &Bound<'_, PyAny>) -> Option<usize> {
    match sequence.cast::<PyList>() {
        Ok(list) => Some(list.len()),
        Err(_) => Some(sequence.cast::<PyTuple>().ok()?.len()),
    }
}

/// The elements of a list or a tuple that has at most `limit` of them.
pub fn elements<'py>(sequence: &Bound<'py, PyAny>, limit: usize) -> Option<Vec<Bound<'py, PyAny>>> {
    let count = sequence_len(sequence).filter(|&count| count <= limit)?;
    (0..count).map(|position| element(sequence, position)).collect()
}

pub fn references(obj: &Obj<'_>) -> usize {
    // SAFETY: `obj` is live, and the count is only read.
    unsafe { ffi::Py_REFCNT(obj.as_ptr()) as usize }
}

/// Whether nothing but this reference holds the object, which a getter must then have made on the spot.
pub fn is_unshared(obj: &Obj<'_>) -> bool {
    references(obj) == 1
}

/// What the garbage collector knows an object to hold.
pub fn referents<'py>(obj: &Obj<'py>) -> PyResult<Bound<'py, PyList>> {
    static GET: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    Ok(GET.import(obj.py(), "gc", "get_referents")?.call1((obj,))?.cast_into()?)
}

/// Whether an object is a string, a number or `None`, and of no subclass.
#[inline]
pub fn is_plain_value(obj: &Obj<'_>) -> bool {
    obj.is_none()
        || obj.is_exact_instance_of::<PyString>()
        || obj.is_exact_instance_of::<PyInt>()
        || obj.is_exact_instance_of::<PyFloat>()
        || obj.is_exact_instance_of::<PyBool>()
        || obj.is_exact_instance_of::<PyBytes>()
}

/// A frame's `f_locals` or `f_globals`. From Python 3.13 on, a function's locals come as a proxy, and are copied.
pub fn frame_variables<'py>(frame: &Obj<'py>, field: &str) -> Option<Bound<'py, PyDict>> {
    let mut variables = frame.getattr(field).ok()?;
    if !variables.is_instance_of::<PyDict>() && is_native(&variables.get_type()) {
        variables = frame.py().get_type::<PyDict>().call1((variables,)).ok()?;
    }
    variables.cast_into().ok()
}
