//! `repr` that costs what is shown, gives up in time, and never fails.
//!
//! Builtin containers go through the writer, so that one bad element spoils only itself and a huge one
//! stops at the width. Everything else is asked for its own `repr` under a time limit.

use std::time::{Duration, Instant};

use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyFloat, PyFrozenSet, PyInt, PySlice, PyString, PyTuple, PyType};
use pyo3::{ffi, intern};
use rustc_hash::FxHashSet;

use super::extent::Extent;
use super::writer::{Form, Full, Part, Style, Writer, parts_of};
use crate::python::items::Items;
use crate::python::runtime::{Raised, Runtime};
use crate::python::slots::{self, Class, Obj};
use crate::python::types::{Base, TypeInfo};

const MAX_DEPTH: usize = 100;
/// Python's own limit on turning an int into text is 4,300 digits.
const MAX_INT_BITS: u64 = 14_000;
/// A container's own `repr` is passed over on a row when it would format more items than this.
const MANY_ITEMS: usize = 100;
/// A larger dict is written in its own order, so that a line about it costs no more than it shows.
const MAX_SORTED: usize = 10_000;
/// Sixty levels of `x = (x, x)` are a few objects, but more text than there is time to write.
const MAX_REPEATS: usize = 1_000_000;
/// The patience left for a type whose `repr` has already run out of time.
const SECOND_CHANCE: Duration = Duration::from_millis(50);

/// How a container is written: `[`, `]`.
type Brackets = (String, &'static str);

/// Why an object's own formatting code gave no text.
#[derive(Debug, thiserror::Error)]
enum Unformatted {
    #[error("raised {0}")]
    Raised(Raised),
    #[error("timed out")]
    TimedOut,
}

/// A key's place in the order that `pprint` gives, worked out without running its code.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    None,
    Bytes(Vec<u8>),
    /// Whole part, then the fraction's bits.
    Number(i128, u64),
    Text(String),
    Tuple(Vec<Rank>),
    Other,
}

impl Rank {
    fn of(key: &Obj<'_>, depth: usize) -> Self {
        if let Ok(text) = key.cast::<PyString>() {
            Self::Text(slots::text(text).into_owned())
        } else if let Ok(number) = key.cast::<PyInt>() {
            number.extract::<i64>().map_or(Self::Other, |number| Self::Number(number.into(), 0))
        } else if let Ok(number) = key.cast::<PyFloat>().map(|number| number.value()) {
            Self::Number(number.floor() as i128, (number - number.floor()).to_bits())
        } else if let Ok(bytes) = key.cast::<PyBytes>() {
            Self::Bytes(bytes.as_bytes().to_vec())
        } else if let (Ok(tuple), 0..3) = (key.cast::<PyTuple>(), depth) {
            Self::Tuple(tuple.iter().take(8).map(|part| Self::of(&part, depth + 1)).collect())
        } else if key.is_none() {
            Self::None
        } else {
            Self::Other
        }
    }
}

struct AsRepr<'a> {
    runtime: &'a Runtime,
    extent: Extent,
    sorts_keys: bool,
    /// Set when the first object is asked for its own `repr`.
    deadline: Option<Instant>,
    /// The addresses of the containers written so far, and the items of those that were met again.
    written: FxHashSet<usize>,
    repeats: usize,
}

impl<'a> Style<'a> for AsRepr<'_> {
    fn form(&mut self, obj: &Obj<'a>, writer: &Writer) -> Result<Form<'a>, Full> {
        self.runtime.interrupts.check().map_err(|_| Full)?;
        let info = self.runtime.info(obj);
        if let Some((brackets, items)) = spelled_out(self.runtime, obj, &info, self.extent) {
            return Ok(self.container(obj, brackets, items, writer));
        }
        if let Some(text) = scalar(obj, &info, writer.room()) {
            return Ok(Form::Text(text));
        }
        if *self.deadline.get_or_insert(Instant::now() + self.extent.patience()) < Instant::now() {
            return Err(Full);
        }
        Ok(Form::Text(ask(self.runtime, obj, "repr", self.extent, || match info.base {
            Base::Module if inherits_repr(obj.py(), &info) => bare_module(obj)?.repr(),
            _ => obj.repr(),
        })))
    }
}

impl AsRepr<'_> {
    fn container<'a>(
        &mut self,
        obj: &Obj<'a>,
        (open, close): Brackets,
        items: Items,
        writer: &Writer,
    ) -> Form<'a> {
        if writer.depth() >= MAX_DEPTH || writer.is_inside(obj) {
            return Form::Text(format!("{open}...{close}"));
        }
        let len = items.len();
        self.repeats += if self.written.insert(slots::identity(obj)) { 0 } else { len.min(writer.room()) };
        if self.repeats > MAX_REPEATS {
            return Form::Joined(vec![Form::Text(open), Form::Unreadable]);
        }
        let brackets = (open, if len == 1 && close == ")" { ",)" } else { close });
        if !(self.sorts_keys && items.has_keys() && len <= MAX_SORTED) {
            return Form::items(obj, brackets, items);
        }
        let mut parts: Vec<_> = parts_of(obj.py(), items).collect();
        parts.sort_by_cached_key(|part| match part {
            Part::Keyed(key, _) => Rank::of(key, 0),
            _ => Rank::Other,
        });
        Form::group(obj, brackets, len, parts.into_iter())
    }
}

/// The text of a builtin string or number, without formatting more of it than there is room for.
fn scalar(obj: &Obj<'_>, info: &TypeInfo, room: usize) -> Option<String> {
    let py = obj.py();
    let base = info.base_class.bind(py);
    if !info.is_scalar() || !(info.class.is(base) || inherits_repr(py, info)) {
        return None;
    }
    let len = match info.base {
        Base::Str => obj.cast::<PyString>().ok()?.code_point_len().ok()?,
        Base::Bytes => obj.cast::<PyBytes>().ok()?.as_bytes().len(),
        Base::ByteArray => obj.cast::<PyByteArray>().ok()?.len(),
        Base::Int if obj.extract::<i64>().is_err() => {
            let bits: u64 = base.call_method1("bit_length", (obj,)).ok()?.extract().ok()?;
            if bits > MAX_INT_BITS {
                let digits = ((bits - 1) as f64 * std::f64::consts::LOG10_2).floor() + 1.0;
                return Some(format!("<int of about {digits} digits>"));
            }
            0
        }
        _ => 0,
    };
    let head = || base.call_method1("__getitem__", (obj, PySlice::new(py, 0, room as isize, 1)));
    let shown = if len > room { head().ok()? } else { obj.clone() };
    Some(slots::text(&shown.repr().ok()?).into_owned())
}

fn inherits_repr(py: Python<'_>, info: &TypeInfo) -> bool {
    slots::inherited_entry(info.class.bind(py), intern!(py, "__repr__"))
        .is_some_and(|(owner, _)| owner.is(&info.base_class))
}

/// A module with the same repr and no `__getattr__`, which that repr would ask for a missing `__file__`.
fn bare_module<'py>(module: &Obj<'py>) -> PyResult<Obj<'py>> {
    let bare = module.py().get_type::<PyModule>().call1(("?",))?;
    for name in ["__name__", "__file__", "__loader__", "__spec__"] {
        if let Some(value) = slots::own_attribute(module, name) {
            bare.setattr(name, value)?;
        }
    }
    Ok(bare)
}

/// `<class 'json.decoder.JSONDecoder'>`, or `<enum 'Color'>` where the metaclass has a repr that works.
pub fn of_class(runtime: &Runtime, class: &Class<'_>, extent: Extent) -> String {
    let repr_of = |metaclass| slots::slot(&metaclass, ffi::Py_tp_repr);
    let has_own = repr_of(class.get_type()) != repr_of(class.py().get_type::<PyType>());
    let own = has_own.then(|| try_asking(runtime, class, extent, || class.repr()).ok()).flatten();
    own.unwrap_or_else(|| format!("<class '{}'>", slots::class_full_name(class)))
}

/// `repr(obj)`, ending in `…` where it was cut short.
pub fn of(runtime: &Runtime, obj: &Obj<'_>, extent: Extent) -> String {
    written(runtime, obj, extent, false)
}

/// Like [`of`], with the keys of dicts in order as `pprint.saferepr` has them.
pub fn sorted(runtime: &Runtime, obj: &Obj<'_>, extent: Extent) -> String {
    written(runtime, obj, extent, true)
}

fn written(runtime: &Runtime, obj: &Obj<'_>, extent: Extent, sorts_keys: bool) -> String {
    let style =
        AsRepr { runtime, extent, sorts_keys, deadline: None, written: FxHashSet::default(), repeats: 0 };
    Writer::bounded(obj, style, extent.chars())
}

/// `str(obj)`, with the same guards as [`of`].
pub fn str(runtime: &Runtime, obj: &Obj<'_>, extent: Extent) -> String {
    let py = obj.py();
    let own = slots::inherited_entry(&obj.get_type(), intern!(py, "__str__"));
    if own.is_none_or(|(owner, _)| owner.is(py.get_type::<PyAny>())) {
        return of(runtime, obj, extent);
    }
    ask(runtime, obj, "str", extent, || obj.str())
}

/// The brackets and items of a container that is written out here rather than by its own `repr`.
pub(super) fn spelled_out(
    runtime: &Runtime,
    obj: &Obj<'_>,
    info: &TypeInfo,
    extent: Extent,
) -> Option<(Brackets, Items)> {
    let py = obj.py();
    let (open, close, wrapped) = match info.base {
        Base::List => ("[", "]", "])"),
        Base::NativeCollection => ("[", "]", "])"),
        Base::Tuple => ("(", ")", "))"),
        Base::Dict | Base::OrderedDict | Base::MappingProxy | Base::Set => ("{", "}", "})"),
        _ => return None,
    };
    let items = Items::of(runtime, obj, false).ok()??;
    let builtin = info.class.is(&info.base_class) || inherits_repr(py, info);
    let named = (format!("{}({open}", info.name), wrapped);
    let brackets = match info.base {
        Base::List | Base::Tuple | Base::Dict if builtin => (open.into(), close),
        Base::Set if builtin && items.is_empty() => return None,
        Base::Set if builtin && info.class.is(&info.base_class) && !obj.is_instance_of::<PyFrozenSet>() => {
            (open.into(), close)
        }
        Base::Set if builtin => named,
        _ if items.len() > MANY_ITEMS && matches!(extent, Extent::Row(_)) => named,
        _ => return None,
    };
    Some((brackets, items))
}

/// Runs an object's own formatting code. If that fails, the text says so.
fn ask<'py>(
    runtime: &Runtime,
    obj: &Obj<'py>,
    what: &str,
    extent: Extent,
    format: impl FnOnce() -> PyResult<Bound<'py, PyString>>,
) -> String {
    try_asking(runtime, obj, extent, format)
        .unwrap_or_else(|outcome| format!("<{} object: {what} {outcome}>", runtime.info(obj).name))
}

fn try_asking<'py>(
    runtime: &Runtime,
    obj: &Obj<'py>,
    extent: Extent,
    format: impl FnOnce() -> PyResult<Bound<'py, PyString>>,
) -> Result<String, Unformatted> {
    let (py, class) = (obj.py(), slots::identity(&obj.get_type()));
    // Too slow for a row may be fast enough for the whole text, so the two are remembered apart, by
    // the lowest bit, which no address has set.
    let key = class | usize::from(extent == Extent::Whole);
    let known_slow = runtime.slow_types.get(&key).is_some();
    let patience = if known_slow { SECOND_CHANCE } else { extent.patience() };
    match runtime.interrupts.limited(py, patience, format) {
        Ok(Ok(text)) => Ok(slots::head(&text, extent.chars())),
        Ok(Err(error)) => Err(Unformatted::Raised(runtime.describe_error(py, &error))),
        Err(_) => {
            runtime.slow_types.insert(key, runtime.info(obj));
            Err(Unformatted::TimedOut)
        }
    }
}
