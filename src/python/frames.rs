//! The frames of every thread, and their variables, read where CPython keeps them.
//!
//! Up to Python 3.12, asking a function's frame for `f_locals` leaves a copy of its variables in the frame.
//! That copy would keep alive whatever the function deletes afterwards.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyString};

use super::internals::raw_memory::Access;
use super::internals::version::FrameLayout;
use super::internals::{private, version};
use super::slots::{self, Obj};

/// `CO_OPTIMIZED`: the variables have no dictionary.
const IS_FUNCTION: u32 = 1;

pub struct ThreadStack<'py> {
    pub ident: u64,
    pub name: String,
    /// The outermost comes first.
    pub frames: Vec<Obj<'py>>,
}

/// The address of the frame that has started the `pobtui` program. It runs until the process ends.
static LAUNCHER: AtomicUsize = AtomicUsize::new(0);

/// Leaves the frames that are running now out of the stack of a program that is about to be run.
pub fn hide_launcher(py: Python<'_>) {
    LAUNCHER.store(private::calling_frame(py).map_or(0, |frame| slots::identity(&frame)), Relaxed);
}

/// A frame, its caller, and so on.
pub fn outward<'py>(innermost: &Obj<'py>) -> impl Iterator<Item = Obj<'py>> + use<'py> {
    let caller =
        |frame: &Obj<'py>| frame.getattr(intern!(frame.py(), "f_back")).ok().filter(|it| !it.is_none());
    std::iter::successors(Some(innermost.clone()), caller)
        .take_while(|frame| slots::identity(frame) != LAUNCHER.load(Relaxed))
}

/// The outermost comes first.
pub fn leading_to<'py>(innermost: &Obj<'py>) -> Vec<Obj<'py>> {
    let mut frames: Vec<_> = outward(innermost).collect();
    frames.reverse();
    frames
}

pub fn stacks(py: Python<'_>) -> Vec<ThreadStack<'_>> {
    let mut threads = private::innermost_frames(py);
    threads.sort_by_key(|(ident, _)| *ident);
    let stack = |(ident, innermost)| ThreadStack {
        ident,
        name: private::thread_name(py, ident).unwrap_or_else(|| format!("thread_{ident}")),
        frames: leading_to(&innermost),
    };
    threads.into_iter().map(stack).collect()
}

pub fn globals<'py>(frame: &Obj<'py>) -> Option<Bound<'py, PyDict>> {
    frame.getattr(intern!(frame.py(), "f_globals")).ok()?.cast_into().ok()
}

/// The code of a frame, if that is a function's.
fn function_code<'py>(frame: &Obj<'py>) -> Option<Obj<'py>> {
    let code = frame.getattr(intern!(frame.py(), "f_code")).ok()?;
    let flags: u32 = code.getattr(intern!(frame.py(), "co_flags")).ok()?.extract().ok()?;
    (flags & IS_FUNCTION != 0).then_some(code)
}

/// Whether a frame's variables are its globals.
pub fn is_at_top_level(frame: &Obj<'_>) -> bool {
    let are_the_same = || Some(slots::frame_variables(frame, "f_locals")?.is(globals(frame)?));
    function_code(frame).is_none() && are_the_same() == Some(true)
}

/// The address that a frame has this many words into its data.
///
/// # Safety
/// With direct access, `frame` is a frame of this layout and has such a word.
unsafe fn address_in(frame: &Obj<'_>, layout: FrameLayout, words: usize, access: Access) -> Option<usize> {
    let start = slots::identity(frame);
    // SAFETY: the GIL is held, and the offsets are those of frameobject.h or pycore_frame.h in this version.
    unsafe {
        access.word(layout.data_pointer.map_or(Some(start), |at| access.word(start, at))?, words as isize)
    }
}

/// The address of the class of frames, if the layout finds the variables in the frame of a probe.
fn probe(py: Python<'_>, layout: FrameLayout) -> Option<usize> {
    let arguments = [PyDict::new(py), PyDict::new(py)];
    let function = py.eval(c"lambda first, second: (yield)", Some(&PyDict::new(py)), None).ok()?;
    let generator = function.call1((&arguments[0], &arguments[1])).ok()?;
    let frame = generator.getattr("gi_frame").ok()?;
    let copy = frame.getattr("f_locals").ok()?.cast_into().ok()?;
    let places = [layout.first_variable, layout.first_variable + 1, layout.copy];
    // SAFETY: the reads are checked.
    let found = places.map(|words| unsafe { address_in(&frame, layout, words, Access::Checked) });
    let expected = [&arguments[0], &arguments[1], &copy].map(|it| Some(slots::identity(it)));
    (found == expected).then(|| slots::class_identity(&frame))
}

/// `None` unless the object is the frame of a function, and the layout of those is known and has passed the probe.
fn code_and_layout<'py>(frame: &Obj<'py>) -> Option<(Obj<'py>, FrameLayout)> {
    static CLASS: PyOnceLock<Option<usize>> = PyOnceLock::new();
    let (py, layout) = (frame.py(), version::frame_layout(frame.py())?);
    let class = (*CLASS.get_or_init(py, || probe(py, layout)))?;
    Some(((slots::class_identity(frame) == class).then(|| function_code(frame))??, layout))
}

/// # Safety
/// [`code_and_layout`] has given the layout for `frame`, which has an object or null this many words into its data.
unsafe fn stored<'py>(frame: &Obj<'py>, layout: FrameLayout, words: usize) -> Option<Obj<'py>> {
    // SAFETY: the caller vouches for it.
    unsafe {
        Bound::from_borrowed_ptr_or_opt(frame.py(), address_in(frame, layout, words, Access::Direct)? as _)
    }
}

/// The local variables that are set. Anything but a frame has none.
pub fn variables<'py>(frame: &Obj<'py>) -> Vec<(Bound<'py, PyString>, Obj<'py>)> {
    let Some((code, layout)) = code_and_layout(frame) else {
        let is_frame =
            slots::is_native(&frame.get_type()) && slots::class_full_name(&frame.get_type()) == "frame";
        let copy = is_frame.then(|| slots::frame_variables(frame, "f_locals")).flatten();
        return copy.iter().flat_map(slots::named_entries).collect();
    };
    let names = |field| code.getattr(field).map(|names| slots::strings(&names)).unwrap_or_default();
    let (plain, mut enclosed) = (names("co_varnames"), names("co_cellvars"));
    enclosed.extend(names("co_freevars"));
    let is_among =
        |all: &[Bound<'py, PyString>], name: &Bound<'py, PyString>| all.iter().any(|it| it.is(name));
    // An argument that is also enclosed has one place, or in a frame that holds its own data two.
    let later = enclosed.iter().filter(|name| layout.data_pointer.is_none() || !is_among(&plain, name));
    let read = |(position, name): (usize, &Bound<'py, PyString>)| {
        // SAFETY: the frame has a place for each of its code's variables.
        let value = unsafe { stored(frame, layout, layout.first_variable + position) }?;
        let is_in_cell = is_among(&enclosed, name) && slots::class_full_name(&value.get_type()) == "cell";
        Some((name.clone(), if is_in_cell { value.getattr("cell_contents").ok()? } else { value }))
    };
    plain.iter().chain(later).enumerate().filter_map(read).collect()
}

/// The copy that `f_locals` has left in a frame, and those of its values that no variable has any more.
pub fn copy_of_variables<'py>(frame: &Obj<'py>) -> Option<(Bound<'py, PyDict>, Vec<Obj<'py>>)> {
    let (_, layout) = code_and_layout(frame)?;
    // SAFETY: that is the place of the copy.
    let copy = unsafe { stored(frame, layout, layout.copy) }?.cast_into::<PyDict>().ok()?;
    let current = variables(frame);
    let values = slots::entries(&copy).map(|(_, value)| value);
    let stale = values.filter(|value| !current.iter().any(|(_, it)| it.is(value))).collect();
    Some((copy, stale))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_probe_passes_the_layout_of_this_version_and_no_other() {
        Python::initialize();
        Python::attach(|py| {
            let own = version::frame_layout(py);
            assert!(own.is_none_or(|layout| probe(py, layout).is_some()));
            let wrong = FrameLayout { data_pointer: Some(0), copy: 1, first_variable: 2 };
            assert_eq!(probe(py, wrong), None);
        });
    }

    #[test]
    fn an_object_that_only_looks_like_a_frame_is_not_read_as_one() {
        Python::initialize();
        Python::attach(|py| {
            let fake = c"type('Fake', (), {'f_code': (lambda a, b, c: 0).__code__, 'f_locals': {'a': 1}})()";
            let fake = py.eval(fake, None, None).unwrap();
            assert!(variables(&fake).is_empty() && copy_of_variables(&fake).is_none());
        });
    }
}
