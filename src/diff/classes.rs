//! What a comparison works out once for each class.

use std::cell::OnceCell;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::graph::Graph;
use crate::lens::{self, ReadState};
use crate::python::slots::{self, Class, Obj};
use crate::python::stored;
use crate::python::types::{Base, TypeInfo};

const WORD: isize = size_of::<usize>() as isize;

pub struct ClassFacts<'py> {
    pub info: Arc<TypeInfo>,
    /// Classes of one name are one type, as the stand-ins from two files are.
    pub name: String,
    /// The slots, and the C attributes that are harmless to read, with their descriptors.
    pub slots: Vec<(Bound<'py, PyString>, Obj<'py>)>,
    /// Whether C code keeps something in an instance that neither its items nor its slots show.
    pub has_hidden_state: bool,
    /// Whether it adds a `__dict__` to a class that is written in C, such as `datetime`.
    pub extends_native: bool,
    pub read_state: Option<ReadState>,
    /// Whether its instances are values that their text describes, as the first of them was.
    pub is_written: OnceCell<bool>,
}

impl<'py> ClassFacts<'py> {
    pub fn of(graph: &Graph, class: &Class<'py>, name: String) -> Self {
        let (py, info) = (class.py(), graph.runtime.class_info(class));
        let slots = info.class_entries(py).iter().filter(|entry| {
            let is_native = slots::is_native(info.mro[entry.owner].bind(py));
            let is_machinery = match stored::is_special(entry.name.as_str()) {
                true => is_native || graph.base(entry.value.bind(py)) != Base::Field,
                // `real` and `imag` only repeat the value.
                false => is_native && info.is_scalar(),
            };
            !is_machinery && stored::is_stored(&graph.runtime, py, &info, entry)
        });
        let slots = slots.map(|entry| (entry.name.bind(py).clone(), entry.value.bind(py).clone())).collect();
        let has_hidden_state = info.base != Base::Exception && has_hidden_state(graph, class, &info);
        let extends_native = info.has_dict && has_hidden_state && !slots::is_native(class);
        Self {
            info,
            name,
            slots,
            has_hidden_state,
            extends_native,
            read_state: lens::state(class),
            is_written: OnceCell::new(),
        }
    }
}

/// It goes by the size of an instance, as `pickle` does when it refuses one.
fn has_hidden_state(graph: &Graph, class: &Class<'_>, info: &TypeInfo) -> bool {
    let py = class.py();
    let is_read = (info.is_container() && info.base != Base::Data) || info.is_scalar();
    let base = if is_read { info.base_class.bind(py).clone() } else { py.get_type::<PyAny>() };
    let (number, base_size) =
        (|name| slots::class_number(class, name), slots::class_number(&base, "__basicsize__"));
    let added = info.mro.iter().map(|class| class.bind(py)).filter(|class| !slots::is_subclass(&base, class));
    let is_slot = |(name, value): &(Bound<'_, PyString>, Obj<'_>)| {
        graph.info(value).name == "member_descriptor"
            && !matches!(&*slots::text(name), "__dict__" | "__weakref__")
    };
    let slots = added.flat_map(slots::own_entries).filter(is_slot).count() as isize;
    // An instance of varying length has its dictionary after its items.
    let is_added = |offset: isize| offset >= base_size || (offset == -WORD && number("__itemsize__") > 0);
    let pointers = ["__dictoffset__", "__weakrefoffset__"].into_iter().filter(|name| is_added(number(name)));
    number("__basicsize__") > base_size + WORD * (slots + pointers.count() as isize)
        || (number("__itemsize__") > 0 && !is_read)
}
