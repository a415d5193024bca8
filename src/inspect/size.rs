//! Deep size: the bytes of an object and all that it holds, each object counted once.
//!
//! Modules, classes, functions and frames are shared by the whole program, so they count for nothing
//! and are not followed.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use pyo3::{ffi, intern};
use rustc_hash::FxHashMap;

use crate::data::storage::FileBytes;
use crate::graph::Graph;
use crate::lens;
use crate::python::layout::OwnAttributes;
use crate::python::slots::{self, Obj};
use crate::python::stored;
use crate::python::types::Base;

/// The collector's header, which `sys.getsizeof` counts and `__sizeof__` does not.
const GC_HEADER: u64 = 2 * size_of::<usize>() as u64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    pub bytes: u64,
    /// False when the count stopped early, at its budget or on a cancel.
    pub complete: bool,
}

/// Looks at no more than `budget` objects.
pub fn deep(graph: &Graph, obj: &Obj<'_>, budget: usize) -> PyResult<Size> {
    let py = obj.py();
    // Objects stay alive while their address stands for them.
    let mut seen = FxHashMap::default();
    let mut buffers = FxHashMap::default();
    let (mut waiting, mut bytes, mut complete) = (vec![obj.clone()], 0, true);
    while let Some(obj) = waiting.pop() {
        if seen.len() >= budget || (seen.len() % 4096 == 4095 && graph.interrupts.poll(py).is_err()) {
            complete = false;
            break;
        }
        let info = graph.info(&obj);
        let shared = matches!(
            info.base,
            Base::Module
                | Base::Class
                | Base::Function
                | Base::Method
                | Base::Builtin
                | Base::Frame
                | Base::Code
        );
        if shared || seen.insert(slots::identity(&obj), obj.clone()).is_some() {
            continue;
        }
        match (info.base == Base::Data).then(|| lens::data(&obj)?.buffer()).flatten() {
            Some(buffer) => {
                buffers.insert(buffer.address, buffer.bytes);
                bytes += size_through(&obj, &py.get_type::<PyAny>());
            }
            None => {
                let native =
                    info.mro.iter().map(|class| class.bind(py)).find(|class| slots::is_native(class));
                bytes += native.map_or(0, |class| size_through(&obj, class));
            }
        }
        if slots::flags(info.class.bind(py)) & ffi::Py_TPFLAGS_HAVE_GC == 0 {
            continue;
        }
        bytes += GC_HEADER;
        let room = budget - seen.len();
        let many = info.is_container() && info.base != Base::Data;
        if let Some(mut items) =
            many.then(|| lens::items(graph, &obj, false).ok()?).flatten().filter(|items| items.len() > room)
        {
            complete = false;
            waiting.extend((0..room).map_while(|position| items.get(py, position)?.1.ok()));
            continue;
        }
        // The collector is not told of keys when they are all strings.
        if let Ok(dict) = obj.cast::<PyDict>() {
            waiting.extend(slots::entries(dict).map(|(key, _)| key));
        }
        match stored::own(&obj, &info) {
            OwnAttributes::Dict(dict) => waiting.push(dict.into_any()),
            OwnAttributes::Inline(values) => bytes += (values.len() * size_of::<usize>()) as u64,
        }
        waiting.extend(slots::referents(&obj)?);
    }
    // A buffer that is itself an object, such as the bytes behind a decoded array, is counted already.
    let holds_it = |owner: &Obj<'_>| graph.base(owner) != Base::Data && FileBytes::place_of(owner).is_none();
    let is_counted = |buffer: &usize| seen.get(buffer).is_some_and(holds_it);
    bytes += buffers.iter().filter(|(buffer, _)| !is_counted(buffer)).map(|(_, size)| size).sum::<u64>();
    Ok(Size { bytes, complete })
}

/// What a native class says that its instance takes.
fn size_through(obj: &Obj<'_>, class: &slots::Class<'_>) -> u64 {
    class.call_method1(intern!(obj.py(), "__sizeof__"), (obj,)).and_then(|size| size.extract()).unwrap_or(0)
}
