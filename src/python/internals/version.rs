//! Whatever depends on the version of Python that is running.

use std::sync::OnceLock;

use pyo3::prelude::*;

/// The 12 of Python 3.12. It is kept, because pyo3 parses the text of the version on every call.
#[inline]
fn minor(py: Python<'_>) -> u8 {
    static MINOR: OnceLock<u8> = OnceLock::new();
    *MINOR.get_or_init(|| py.version_info().minor)
}

/// `3.12`
pub fn number(py: Python<'_>) -> String {
    format!("3.{}", minor(py))
}

/// For the conditions in stubs.
pub fn parts(py: Python<'_>) -> [u8; 3] {
    let version = py.version_info();
    [version.major, version.minor, version.patch]
}

pub fn defers_annotations(py: Python<'_>) -> bool {
    minor(py) >= 14
}

#[inline]
pub fn has_lazy_imports(py: Python<'_>) -> bool {
    minor(py) >= 15
}

/// Whether `inspect` has this `is*` test.
pub fn has_predicate(py: Python<'_>, name: &str) -> bool {
    match name {
        "ismethodwrapper" => minor(py) >= 11,
        "ispackage" => minor(py) >= 14,
        _ => true,
    }
}

/// Whether `inspect.isroutine` accepts a bound special method such as `(1).__add__`.
pub fn method_wrappers_are_routines(py: Python<'_>) -> bool {
    minor(py) >= 11
}

/// What the arguments of instructions mean.
#[derive(Clone, Copy, Debug)]
pub struct BytecodeDialect {
    /// A conditional jump counts from the next instruction, and not from the first.
    pub jumps_are_relative: bool,
    /// How many low bits of the argument of `LOAD_GLOBAL`, and of `LOAD_ATTR`, say that a call follows, and are no
    /// part of the name's position.
    pub global_flag_bits: u32,
    pub attribute_flag_bits: u32,
    /// The argument with which `LOAD_COMMON_CONSTANT` loads `None`.
    pub none_constant: Option<usize>,
}

/// `None` for a version whose instructions have not been checked.
pub fn bytecode(py: Python<'_>) -> Option<BytecodeDialect> {
    let minor = minor(py);
    (10..=15).contains(&minor).then_some(BytecodeDialect {
        jumps_are_relative: minor >= 11,
        global_flag_bits: (minor >= 11).into(),
        attribute_flag_bits: (minor >= 12).into(),
        none_constant: (minor >= 15).then_some(7),
    })
}

/// Where an instance keeps its attributes while nobody has asked for its `__dict__`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AttributeLayout {
    DictOnly,
    /// The words before the object point to a dictionary and to an array of values.
    TwoPointers,
    /// One word points to either, and its lowest bit tells which.
    TaggedPointer,
    /// The values follow the object.
    Embedded,
}

/// `None` for a version whose layout has not been checked.
pub fn attribute_layout(py: Python<'_>) -> Option<AttributeLayout> {
    match minor(py) {
        10 => Some(AttributeLayout::DictOnly),
        11 => Some(AttributeLayout::TwoPointers),
        12 => Some(AttributeLayout::TaggedPointer),
        13..=15 => Some(AttributeLayout::Embedded),
        _ => None,
    }
}

/// Where a function's frame keeps its variables, in words.
#[derive(Clone, Copy, Debug)]
pub struct FrameLayout {
    /// The word of the frame that points to its data. `None` where the frame holds that itself.
    pub data_pointer: Option<isize>,
    /// The dictionary that `f_locals` makes.
    pub copy: usize,
    pub first_variable: usize,
}

/// `None` from Python 3.13 on, where `f_locals` leaves nothing behind.
pub fn frame_layout(py: Python<'_>) -> Option<FrameLayout> {
    let (data_pointer, copy, first_variable) = match minor(py) {
        10 => (None, 7, 44),
        11 => (Some(3), 3, 9),
        12 => (Some(3), 5, 9),
        _ => return None,
    };
    (size_of::<usize>() == 8).then_some(FrameLayout { data_pointer, copy, first_variable })
}

/// The least that an `int` takes. It is more than `sys.getsizeof` says.
pub fn smallest_int(py: Python<'_>) -> u64 {
    if minor(py) >= 11 { 32 } else { 28 }
}
