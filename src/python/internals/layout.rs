//! An instance's own attributes, read where CPython keeps them.
//!
//! Asking for `__dict__` makes a dictionary for an object that had none, and the object keeps it. After a
//! search through a million instances the program would be much larger. No public function avoids that,
//! so this file follows the pointers itself, in the versions whose layout it knows.
//!
//! The layout is checked on a probe object before its first use. Of an object's class, it relies only on what
//! CPython fills in itself: an extension's class may leave null whatever a `class` statement would not.

use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyString, PyType};

use super::raw_memory::{Access, WORD};
use super::version::{self, AttributeLayout};
use crate::python::slots::{self, Class, Obj};

const INLINE_VALUES: std::ffi::c_ulong = 1 << 2;
const MANAGED_WEAKREF: std::ffi::c_ulong = 1 << 3;
const MANAGED_DICT: std::ffi::c_ulong = 1 << 4;
/// The positions of `tp_basicsize`, `tp_as_buffer` and `tp_dictoffset` among the words of a type.
const BASIC_SIZE: isize = 4;
const BUFFER_SLOTS: isize = 20;
const DICT_OFFSET: isize = 36;
/// `ht_cached_keys` lies this many words after the buffer slots of a heap type.
const SHARED_KEYS: usize = 5;
/// In `PyDictKeysObject`: the byte that is the logarithm of the size of the table of indices, the words that count
/// its free and its used entries, and where that table starts. Pairs of key and value follow it.
const INDEX_BYTES: usize = 9;
const FREE_ENTRIES: isize = 2;
const USED_ENTRIES: isize = 3;
const INDICES: usize = 32;

pub enum OwnAttributes<'py> {
    Dict(Bound<'py, PyDict>),
    /// They are kept with no dictionary, or there are none.
    Inline(Vec<(Bound<'py, PyString>, Obj<'py>)>),
}

impl<'py> OwnAttributes<'py> {
    pub const NONE: Self = Self::Inline(Vec::new());

    pub fn of(obj: &Obj<'py>) -> Self {
        if obj.is_instance_of::<PyType>() {
            return Self::NONE;
        }
        in_place(obj).unwrap_or_else(|| slots::instance_dict(obj).map_or(Self::NONE, Self::Dict))
    }

    pub fn get(&self, name: &str) -> Option<Obj<'py>> {
        match self {
            Self::Dict(dict) => dict.get_item(name).ok()?,
            Self::Inline(entries) => {
                entries.iter().find(|(own, _)| slots::text(own) == name).map(|(_, value)| value.clone())
            }
        }
    }

    pub fn is_kept_in(&self, obj: &Obj<'py>) -> bool {
        matches!(self, Self::Dict(dict) if dict.is(obj))
    }

    /// In the order in which they were set.
    pub fn into_entries(self) -> Vec<(Bound<'py, PyString>, Obj<'py>)> {
        match self {
            Self::Dict(dict) => slots::named_entries(&dict),
            Self::Inline(entries) => entries,
        }
    }
}

/// Where the attributes of an instance are, by address.
#[derive(Debug, PartialEq, Eq)]
enum Located {
    /// Null if it has none.
    Dict(usize),
    /// Names and values.
    Inline(Vec<[usize; 2]>),
}

#[derive(Clone, Copy)]
struct InstanceLayout {
    kind: AttributeLayout,
    /// The position of `ht_cached_keys` among the words of a heap type.
    shared_keys: isize,
    access: Access,
}

/// `None` for a version that is not known, and for a build that fails the probe. CPython is asked there.
fn known_layout(py: Python<'_>) -> Option<InstanceLayout> {
    static LAYOUT: PyOnceLock<Option<InstanceLayout>> = PyOnceLock::new();
    *LAYOUT.get_or_init(py, || {
        let layout = version::attribute_layout(py).and_then(|kind| probe(py, kind));
        if layout.is_none() {
            log::debug!(
                "the layout of instances is not known, so their attributes are read through `__dict__`"
            );
        }
        layout
    })
}

/// Gives the layout if it finds the attributes of a new instance, before and after that has a dictionary.
fn probe(py: Python<'_>, kind: AttributeLayout) -> Option<InstanceLayout> {
    let class =
        py.get_type::<PyType>().call1(("Probe", (), PyDict::new(py))).ok()?.cast_into::<PyType>().ok()?;
    let (access, start) = (Access::Checked, slots::identity(&class));
    // SAFETY: every read in this function is checked.
    let [size, buffer_slots] = [BASIC_SIZE, BUFFER_SLOTS].map(|at| unsafe { access.word(start, at) });
    let within = buffer_slots?.checked_sub(start)? / WORD + SHARED_KEYS;
    let is_sound = size? as isize == slots::class_number(&class, "__basicsize__")
        && ((within * WORD) as isize) < slots::class_number(&class.get_type(), "__basicsize__");
    let layout = is_sound.then_some(InstanceLayout { kind, shared_keys: within as isize, access })?;

    let (instance, module) = (class.call0().ok()?, PyModule::new(py, "probe").ok()?);
    let entries = ["second", "first"].map(|name| (PyString::intern(py, name), PyDict::new(py)));
    entries.iter().try_for_each(|(name, value)| instance.setattr(name, value)).ok()?;
    let inline =
        entries.iter().map(|(name, value)| [slots::identity(name), slots::identity(value)]).collect();
    // SAFETY: as above.
    let locate = |obj: &Obj<'_>| unsafe { layout.locate(obj) };
    let before = locate(&instance)?;
    let in_dict = Located::Dict(slots::identity(&slots::instance_dict(&instance)?));
    let is_right = (before == Located::Inline(inline) || before == in_dict)
        && locate(&instance)? == in_dict
        && locate(&module)? == Located::Dict(slots::identity(&module.dict()));
    is_right.then_some(InstanceLayout { access: Access::Direct, ..layout })
}

pub fn has_managed_dict(class: &Class<'_>) -> bool {
    slots::flags(class) & MANAGED_DICT != 0
}

/// The bytes before an instance that point to its attributes and its weak references.
pub fn preheader(class: &Class<'_>) -> u64 {
    u64::from(slots::flags(class) & (MANAGED_DICT | MANAGED_WEAKREF) != 0) * 2 * WORD as u64
}

/// Whether its instances have the words that CPython puts before them. An extension may allocate them itself.
fn is_managed_by_python(class: &Class<'_>) -> bool {
    has_managed_dict(class)
        && slots::flags(class) & ffi::Py_TPFLAGS_HEAPTYPE != 0
        && slots::slot(class, ffi::Py_tp_alloc)
            == slots::slot(&class.py().get_type::<PyAny>(), ffi::Py_tp_alloc)
}

/// Each offset is that of `pycore_object.h` and `pycore_dict.h` in the version that the layout stands for.
/// With direct access, the layout must have passed the probe.
impl InstanceLayout {
    /// The array of values of an instance, if it has one.
    ///
    /// # Safety
    /// Its class [`is_managed_by_python`].
    unsafe fn values_of(self, obj: &Obj<'_>) -> Option<usize> {
        let (start, class) = (slots::identity(obj), obj.get_type());
        // SAFETY: the words before such an instance are CPython's.
        unsafe {
            match self.kind {
                AttributeLayout::TwoPointers => self.access.word(start, -4).filter(|values| *values != 0),
                AttributeLayout::TaggedPointer => {
                    self.access.word(start, -3).filter(|tagged| tagged & 1 == 1)?.checked_add(1)
                }
                AttributeLayout::Embedded if slots::flags(&class) & INLINE_VALUES != 0 => {
                    Some(start + self.access.word(slots::identity(&class), BASIC_SIZE)? + WORD)
                }
                _ => None,
            }
        }
    }

    /// The names that the instances of a class share, and how many there are.
    ///
    /// # Safety
    /// `class` is a heap type.
    unsafe fn shared_keys(self, class: &Class<'_>) -> Option<(usize, usize)> {
        // SAFETY: the first word lies within a heap type, and `word` does not follow it if it is null.
        unsafe {
            let keys = self.access.word(slots::identity(class), self.shared_keys)?;
            Some((keys, self.access.word(keys, USED_ENTRIES)?))
        }
    }

    /// `None` where only CPython can tell.
    ///
    /// # Safety
    /// No Python code may run while the addresses are in use.
    unsafe fn locate(self, obj: &Obj<'_>) -> Option<Located> {
        let (class, start, access) = (obj.get_type(), slots::identity(obj), self.access);
        // SAFETY: the GIL is held, and each pointer is checked against the class before it is followed.
        unsafe {
            if self.kind == AttributeLayout::DictOnly || !has_managed_dict(&class) {
                let [offset, size] =
                    [DICT_OFFSET, BASIC_SIZE].map(|at| access.word(slots::identity(&class), at));
                return match offset? {
                    0 => Some(Located::Dict(0)),
                    offset if offset < size? => access.word(start + offset, 0).map(Located::Dict),
                    _ => None,
                };
            }
            let dict = is_managed_by_python(&class).then(|| access.word(start, -3))??;
            let byte = |address: usize| access.bytes(address).map(|[byte]| usize::from(byte));
            // A row of bytes has the positions of the values that are set, in the order in which they were.
            let (values, set, first, step) = match (self.values_of(obj), self.kind) {
                (Some(values), AttributeLayout::Embedded) if dict == 0 => {
                    let [capacity, size, _, is_valid] = access.bytes(values - WORD)?.map(usize::from);
                    (values, if is_valid == 0 { 0 } else { size }, values + capacity * WORD, 1)
                }
                (None, _) | (_, AttributeLayout::Embedded) => return Some(Located::Dict(dict)),
                (Some(values), _) => (values, byte(values.checked_sub(2)?)?, values.checked_sub(3)?, -1),
            };
            let (keys, count) = self.shared_keys(&class)?;
            let pairs =
                (keys + INDICES).checked_add(1_usize.checked_shl(byte(keys + INDEX_BYTES)? as u32)?)?;
            let mut entries = Vec::with_capacity(set);
            for turn in 0..set as isize {
                let at = byte(first.checked_add_signed(turn * step)?).filter(|at| *at < count)? as isize;
                entries.push([access.word(pairs, 2 * at)?, access.word(values, at)?]);
            }
            Some(Located::Inline(entries))
        }
    }
}

/// The `__dict__` of an instance, if it has been made and its values are still embedded in the instance.
pub fn dict_of_inline_values<'py>(obj: &Obj<'py>) -> Option<Obj<'py>> {
    let layout = known_layout(obj.py()).filter(|layout| layout.kind == AttributeLayout::Embedded)?;
    is_managed_by_python(&obj.get_type()).then_some(())?;
    // SAFETY: the fourth byte of the header of the values says that they are in use.
    unsafe {
        layout.access.bytes::<4>(layout.values_of(obj)? - WORD).filter(|header| header[3] != 0)?;
        Bound::from_borrowed_ptr_or_opt(obj.py(), layout.access.word(slots::identity(obj), -3)? as _)
    }
}

/// The bytes of the array in which an instance keeps its attributes, which no `__sizeof__` counts.
pub fn inline_bytes(obj: &Obj<'_>) -> u64 {
    let class = obj.get_type();
    let Some(layout) = known_layout(obj.py()).filter(|_| is_managed_by_python(&class)) else { return 0 };
    // SAFETY: the GIL is held, and the class is a heap type that CPython manages.
    let bytes = || unsafe {
        let (values, access) = (layout.values_of(obj)?, layout.access);
        if layout.kind == AttributeLayout::Embedded {
            let [capacity] = access.bytes(values - WORD)?.map(usize::from);
            let uncounted = if dict_of_inline_values(obj).is_some() { 0 } else { capacity };
            return Some((1 + uncounted) * WORD + capacity.next_multiple_of(WORD));
        }
        // The capacity is not kept. It was the class's when the array was made, and the prefix bounds it.
        let [prefix] = access.bytes(values - 1)?.map(usize::from);
        let now =
            layout.shared_keys(&class).and_then(|(keys, used)| Some(used + access.word(keys, FREE_ENTRIES)?));
        Some(
            prefix + now.unwrap_or(0).clamp(prefix.saturating_sub(WORD + 1), prefix.saturating_sub(2)) * WORD,
        )
    };
    bytes().unwrap_or(0) as u64
}

/// `None` where only CPython can tell.
fn in_place<'py>(obj: &Obj<'py>) -> Option<OwnAttributes<'py>> {
    let layout = known_layout(obj.py())?;
    // SAFETY: the layout has passed the probe, so each address is null or that of an object. Taking a reference
    // to one runs no code.
    unsafe {
        let object =
            |address: usize| Bound::from_borrowed_ptr_or_opt(obj.py(), address as *mut ffi::PyObject);
        match layout.locate(obj)? {
            Located::Dict(0) => Some(OwnAttributes::NONE),
            Located::Dict(dict) => object(dict)?.cast_into().ok().map(OwnAttributes::Dict),
            Located::Inline(entries) => {
                let mut found = Vec::with_capacity(entries.len());
                for [name, value] in entries {
                    found.push((object(name)?.cast_into().ok()?, object(value)?));
                }
                Some(OwnAttributes::Inline(found))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use AttributeLayout::{DictOnly, Embedded, TaggedPointer, TwoPointers};

    #[test]
    fn the_probe_passes_the_layout_of_this_version_and_survives_those_of_the_others() {
        Python::initialize();
        Python::attach(|py| {
            let own = version::attribute_layout(py);
            for kind in [DictOnly, TwoPointers, TaggedPointer, Embedded] {
                // Without managed dictionaries, all four read the same word.
                let is_right = Some(kind) == own || own == Some(DictOnly);
                assert_eq!(probe(py, kind).is_some(), is_right, "{kind:?}");
            }
        });
    }
}
