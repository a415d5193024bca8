//! `repr` that costs what is shown, gives up in time, and never fails.
//!
//! Builtin containers are written out here, so that one bad element spoils only itself and a huge one
//! stops at the width. Everything else is asked for its own `repr` under a time limit.

use std::time::{Duration, Instant};

use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyFloat, PyFrozenSet, PyInt, PySlice, PyString, PyTuple, PyType};
use pyo3::{ffi, intern};
use rustc_hash::FxHashSet;

use super::Graph;
use super::inert::{self, Class, Obj};
use super::items::Items;
use super::types::{Base, TypeInfo};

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

/// How much text is wanted, and so how long it may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// At most this many characters, for something on screen.
    Row(usize),
    /// At most this many characters, for a line that a command prints.
    Line(usize),
    /// All of it, up to 64 million characters.
    Whole,
}

impl Extent {
    pub fn chars(self) -> usize {
        match self {
            Self::Row(chars) | Self::Line(chars) => chars,
            Self::Whole => 1 << 26,
        }
    }

    pub fn patience(self) -> Duration {
        Duration::from_millis(match self {
            Self::Row(_) => 500,
            Self::Line(_) => 2_000,
            Self::Whole => 3_000,
        })
    }
}

/// How a container is written: `[`, `]`.
pub struct Brackets {
    pub open: String,
    pub close: &'static str,
}

struct Writer<'a> {
    graph: &'a Graph,
    extent: Extent,
    out: String,
    /// Characters that may still be written.
    room: usize,
    deadline: Option<Instant>,
    open: Vec<usize>,
    sorts_keys: bool,
    /// The addresses of the containers written so far, and the items of those that were met again.
    written: FxHashSet<usize>,
    repeats: usize,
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
            Self::Text(inert::text(text).into_owned())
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

/// There is no more room or time.
struct Full;

impl Writer<'_> {
    fn push(&mut self, text: &str) -> Result<(), Full> {
        if let Some((end, _)) = (text.len() > self.room).then(|| text.char_indices().nth(self.room)).flatten()
        {
            self.out.push_str(&text[..end]);
            return Err(Full);
        }
        self.room -= text.chars().count();
        self.out.push_str(text);
        Ok(())
    }

    fn write(&mut self, obj: &Obj<'_>) -> Result<(), Full> {
        self.graph.interrupts.check().map_err(|_| Full)?;
        let info = self.graph.info(obj);
        if let Some((brackets, items)) = self.graph.spelled_out(obj, &info, self.extent) {
            return self.write_container(obj, &brackets, items);
        }
        let text = match self.scalar(obj, &info) {
            Some(text) => text,
            None if *self.deadline.get_or_insert(Instant::now() + self.extent.patience())
                < Instant::now() =>
            {
                return Err(Full);
            }
            None => self.graph.ask(obj, "repr", self.extent, || match info.base {
                Base::Module if inherits_repr(obj.py(), &info) => bare_module(obj)?.repr(),
                _ => obj.repr(),
            }),
        };
        self.push(&text)
    }

    /// The text of a builtin string or number, without formatting more of it than there is room for.
    fn scalar(&self, obj: &Obj<'_>, info: &TypeInfo) -> Option<String> {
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
        let head = || base.call_method1("__getitem__", (obj, PySlice::new(py, 0, self.room as isize, 1)));
        let shown = if len > self.room { head().ok()? } else { obj.clone() };
        Some(inert::text(&shown.repr().ok()?).into_owned())
    }

    fn write_container(&mut self, obj: &Obj<'_>, brackets: &Brackets, mut items: Items) -> Result<(), Full> {
        let (py, identity) = (obj.py(), inert::identity(obj));
        self.push(&brackets.open)?;
        if self.open.len() >= MAX_DEPTH || self.open.contains(&identity) {
            self.push("...")?;
            return self.push(brackets.close);
        }
        self.repeats += if self.written.insert(identity) { 0 } else { items.len().min(self.room) };
        if self.repeats > MAX_REPEATS {
            return Err(Full);
        }
        self.open.push(identity);
        let (len, is_sorted) =
            (items.len(), self.sorts_keys && items.has_keys() && items.len() <= MAX_SORTED);
        let mut entries = (0..len).map_while(|position| items.get(py, position));
        let mut sorted: Vec<_> = entries.by_ref().take(if is_sorted { len } else { 0 }).collect();
        sorted.sort_by_cached_key(|(key, _)| key.as_ref().map(|key| Rank::of(key, 0)));
        for (position, entry) in sorted.into_iter().chain(entries).enumerate() {
            let (key, Ok(item)) = entry else { break };
            if position > 0 {
                self.push(", ")?;
            }
            if let Some(key) = key {
                self.write(&key)?;
                self.push(": ")?;
            }
            self.write(&item)?;
        }
        self.open.pop();
        if len == 1 && brackets.open.ends_with('(') {
            self.push(",")?;
        }
        self.push(brackets.close)
    }
}

fn inherits_repr(py: Python<'_>, info: &TypeInfo) -> bool {
    inert::inherited_entry(info.class.bind(py), intern!(py, "__repr__"))
        .is_some_and(|(owner, _)| owner.is(&info.base_class))
}

/// A module with the same repr and no `__getattr__`, which that repr would ask for a missing `__file__`.
fn bare_module<'py>(module: &Obj<'py>) -> PyResult<Obj<'py>> {
    let bare = module.py().get_type::<PyModule>().call1(("?",))?;
    for name in ["__name__", "__file__", "__loader__", "__spec__"] {
        if let Some(value) = inert::own_attribute(module, name) {
            bare.setattr(name, value)?;
        }
    }
    Ok(bare)
}

impl Graph {
    /// `<class 'json.decoder.JSONDecoder'>`, or `<enum 'Color'>` where the metaclass has a repr that works.
    pub fn class_repr(&self, class: &Class<'_>, extent: Extent) -> String {
        let repr_of = |metaclass| inert::slot(&metaclass, ffi::Py_tp_repr);
        let has_own = repr_of(class.get_type()) != repr_of(class.py().get_type::<PyType>());
        let own = has_own.then(|| self.try_asking(class, extent, || class.repr()).ok()).flatten();
        own.unwrap_or_else(|| format!("<class '{}'>", inert::class_full_name(class)))
    }

    /// `repr(obj)`, ending in `…` where it was cut short.
    pub fn repr(&self, obj: &Obj<'_>, extent: Extent) -> String {
        self.written(obj, extent, false)
    }

    /// Like [`Self::repr`], with the keys of dicts in order as `pprint.saferepr` has them.
    pub fn sorted_repr(&self, obj: &Obj<'_>, extent: Extent) -> String {
        self.written(obj, extent, true)
    }

    fn written(&self, obj: &Obj<'_>, extent: Extent, sorts_keys: bool) -> String {
        let mut writer = Writer {
            graph: self,
            extent,
            out: String::new(),
            room: extent.chars(),
            deadline: None,
            open: Vec::new(),
            sorts_keys,
            written: FxHashSet::default(),
            repeats: 0,
        };
        if writer.write(obj).is_err() {
            if writer.out.chars().count() >= extent.chars() {
                writer.out.pop();
            }
            writer.out.push('…');
        }
        writer.out
    }

    /// `str(obj)`, with the same guards as [`Self::repr`].
    pub fn str(&self, obj: &Obj<'_>, extent: Extent) -> String {
        let py = obj.py();
        let own = inert::inherited_entry(&obj.get_type(), intern!(py, "__str__"));
        if own.is_none_or(|(owner, _)| owner.is(py.get_type::<PyAny>())) {
            return self.repr(obj, extent);
        }
        self.ask(obj, "str", extent, || obj.str())
    }

    /// The brackets and items of a container that is written out here rather than by its own `repr`.
    pub fn spelled_out(&self, obj: &Obj<'_>, info: &TypeInfo, extent: Extent) -> Option<(Brackets, Items)> {
        let py = obj.py();
        let (open, close, wrapped) = match info.base {
            Base::List => ("[", "]", "])"),
            Base::NativeCollection => ("[", "]", "])"),
            Base::Tuple => ("(", ")", "))"),
            Base::Dict | Base::OrderedDict | Base::MappingProxy | Base::Set => ("{", "}", "})"),
            _ => return None,
        };
        let items = self.items(obj, false).ok()??;
        let builtin = info.class.is(&info.base_class) || inherits_repr(py, info);
        let named = Brackets { open: format!("{}({open}", info.name), close: wrapped };
        let brackets = match info.base {
            Base::List | Base::Tuple | Base::Dict if builtin => Brackets { open: open.into(), close },
            Base::Set if builtin && items.is_empty() => return None,
            Base::Set
                if builtin && info.class.is(&info.base_class) && !obj.is_instance_of::<PyFrozenSet>() =>
            {
                Brackets { open: open.into(), close }
            }
            Base::Set if builtin => named,
            _ if items.len() > MANY_ITEMS && matches!(extent, Extent::Row(_)) => named,
            _ => return None,
        };
        Some((brackets, items))
    }

    /// Runs an object's own formatting code. If that fails, the text says so.
    fn ask<'py>(
        &self,
        obj: &Obj<'py>,
        what: &str,
        extent: Extent,
        format: impl FnOnce() -> PyResult<Bound<'py, PyString>>,
    ) -> String {
        self.try_asking(obj, extent, format)
            .unwrap_or_else(|outcome| format!("<{} object: {what} {outcome}>", self.info(obj).name))
    }

    fn try_asking<'py>(
        &self,
        obj: &Obj<'py>,
        extent: Extent,
        format: impl FnOnce() -> PyResult<Bound<'py, PyString>>,
    ) -> Result<String, String> {
        let (py, class) = (obj.py(), inert::identity(&obj.get_type()));
        // Too slow for a row may be fast enough for the whole text, so the two are remembered apart, by
        // the lowest bit, which no address has set.
        let key = class | usize::from(extent == Extent::Whole);
        let known_slow = self.slow_types.get(&key).is_some();
        let patience = if known_slow { SECOND_CHANCE } else { extent.patience() };
        match self.interrupts.limited(py, patience, format) {
            Ok(Ok(text)) => Ok(head(&text, extent.chars())),
            Ok(Err(error)) => Err(format!("raised {}", self.describe_error(py, &error))),
            Err(_) => {
                self.slow_types.insert(key, self.info(obj));
                Err("timed out".into())
            }
        }
    }

    /// `OSError: no disk`. Every error from browsed code passes through here.
    pub fn describe_error(&self, py: Python<'_>, error: &PyErr) -> String {
        self.interrupts.notice(py, error);
        let extent = Extent::Row(2_000);
        let name = inert::class_name(&error.get_type(py));
        match self.interrupts.limited(py, extent.patience(), || error.value(py).str()) {
            Ok(Ok(text)) if !text.is_empty().unwrap_or(true) => {
                format!("{name}: {}", head(&text, extent.chars()))
            }
            _ => name,
        }
    }
}

/// The first `chars` characters, and one more so that the cut can be noticed.
fn head(text: &Bound<'_, PyString>, chars: usize) -> String {
    let py = text.py();
    let cut = || {
        py.get_type::<PyString>()
            .call_method1("__getitem__", (text, PySlice::new(py, 0, chars as isize + 1, 1)))
    };
    let long = text.code_point_len().is_ok_and(|len| len > chars);
    long.then(cut).and_then(|cut| inert::string(&cut.ok()?)).unwrap_or_else(|| inert::text(text).into_owned())
}
