//! `repr` that costs what is shown and never fails.
//!
//! Builtin containers go through the writer, so that one bad element spoils only itself and a huge one
//! stops at the width. Everything else is written by what it means, or with a permit is asked for its own
//! `repr`.

use std::rc::Rc;
use std::sync::LazyLock;
use std::time::Instant;

use pyo3::prelude::*;
use pyo3::types::{
    PyByteArray, PyBytes, PyFloat, PyFrozenSet, PyFunction, PyInt, PySlice, PyString, PyTuple, PyType,
};
use pyo3::{ffi, intern};
use regex::Regex;
use rustc_hash::FxHashSet;

use super::extent::Extent;
use super::meaning::{ByMeaning, WriteField};
use super::writer::{Form, Full, Part, Style, Writer, Written, parts_of};
use crate::lens::{Lenses, Phrase};
use crate::plain::grouped;
use crate::python::{Base, Class, Items, Obj, Permit, Raised, Runtime, TypeInfo, slots};

/// Python's own limit on turning an int into text is 4,300 digits.
const MAX_INT_BITS: u64 = 14_000;
/// A container's own `repr` is passed over on a row when it would format more items than this.
const MANY_ITEMS: usize = 100;
/// A larger dict is written in its own order, so that a line about it costs no more than it shows.
const MAX_SORTED: usize = 10_000;
/// Sixty levels of `x = (x, x)` are a few objects, but more text than there is time to write.
const MAX_REPEATS: usize = 1_000_000;

/// The room for one field of an object that is written by what it means.
const FIELD_CHARS: usize = 60;
/// An object inside this many others has its fields left out.
const MAX_NESTING: usize = 3;
/// A proxy may stand for itself, and its text would then lead on with no bracket to count.
const MAX_MEANINGS: usize = 2_000;

/// How a container is written: `[`, `]`.
type Brackets = (String, &'static str);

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

/// Which containers are written in sorted order.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sorted {
    Nothing,
    Dicts,
    /// Their order differs from one process to the next.
    Sets,
}

struct AsRepr<'a> {
    lenses: &'a Lenses,
    extent: Extent,
    permit: Option<Permit>,
    sorted: Sorted,
    /// No object is asked for its own `repr` after this. See [`Extent::patience`].
    deadline: Option<Instant>,
    /// Whether something inside the text was left out.
    has_gap: bool,
    /// The addresses of the containers written so far, and the items of those that were met again.
    written: FxHashSet<usize>,
    repeats: usize,
    /// How many objects the value is a field of, and how many have been written by what they mean.
    nesting: usize,
    meanings: usize,
}

impl<'a> Style<'a> for AsRepr<'a> {
    fn form(&mut self, obj: &Obj<'a>, writer: &Writer) -> Result<Form<'a>, Full> {
        self.lenses.runtime.interrupts.check().map_err(|_| Full)?;
        let info = self.lenses.info(obj);
        let Some(permit) = self.permit else { return self.stored_form(obj, &info, writer) };
        let (py, runtime) = (obj.py(), &self.lenses.runtime);
        if let Some((brackets, items)) = spelled_out(runtime, obj, &info, self.extent, self.permit) {
            return Ok(self.container(obj, brackets, items, writer));
        }
        if info.is_scalar()
            && has_builtin_repr(py, &info)
            && let Some(text) = builtin_text(obj, &info, writer.room())
        {
            return Ok(Form::Text(text));
        }
        let started = Instant::now();
        if self.deadline.is_some_and(|deadline| deadline < started) {
            return Err(Full);
        }
        let answer = try_asking(runtime, py, self.extent, permit, || match info.base {
            Base::Module if has_builtin_repr(py, &info) => bare_module(obj)?.repr(),
            _ => obj.repr(),
        });
        self.deadline = self.deadline.or(self.extent.patience().map(|patience| started + patience));
        Ok(Form::Text(answer.unwrap_or_else(|why| excuse(&info, "repr", &why))))
    }
}

impl<'a> AsRepr<'a> {
    fn new(lenses: &'a Lenses, extent: Extent) -> Self {
        Self {
            lenses,
            extent,
            permit: None,
            sorted: Sorted::Nothing,
            deadline: None,
            has_gap: false,
            written: FxHashSet::default(),
            repeats: 0,
            nesting: 0,
            meanings: 0,
        }
    }

    fn meaning(&self) -> ByMeaning<'a> {
        let (lenses, nesting) = (self.lenses, self.nesting);
        let sorted = if self.sorted == Sorted::Sets { Sorted::Sets } else { Sorted::Nothing };
        let write = move |value: &Obj<'a>| {
            let at = |nesting| {
                let style = Self { nesting, sorted, ..Self::new(lenses, Extent::Row(FIELD_CHARS)) };
                Writer::bounded(value, style, FIELD_CHARS)
            };
            let whole = at(nesting + 1);
            if whole.chars().count() < FIELD_CHARS { whole } else { at(MAX_NESTING) }
        };
        ByMeaning { lenses, write_field: (nesting < MAX_NESTING).then(|| Rc::new(write) as WriteField<'a>) }
    }

    fn stored_form(&mut self, obj: &Obj<'a>, info: &TypeInfo, writer: &Writer) -> Result<Form<'a>, Full> {
        let is_builtin = info.class.is(&info.base_class) && (info.is_scalar() || info.is_container());
        if let Ok(class) = obj.cast::<PyType>() {
            return Ok(Form::Text(of_class(&self.lenses.runtime, class, self.extent, None)));
        }
        if !is_builtin || matches!(info.base, Base::Data | Base::Range) {
            self.meanings += 1;
            if self.meanings > MAX_MEANINGS || writer.depth() >= self.extent.levels() {
                return Err(Full);
            }
            if let Some(form) = self.meaning().by_lens(obj, info) {
                return Ok(form);
            }
        }
        if let Some((brackets, items)) = spelled_out(&self.lenses.runtime, obj, info, self.extent, None) {
            return Ok(match self.nesting < MAX_NESTING || items.is_empty() {
                true => self.container(obj, brackets, items, writer),
                false => Form::Text(format!("{}[{}]", info.name, grouped(items.len()))),
            });
        }
        Ok(match (info.is_scalar().then(|| builtin_text(obj, info, writer.room())).flatten(), info.base) {
            (Some(text), _) if has_builtin_repr(obj.py(), info) => Form::Text(text),
            (Some(text), _) => Form::Text(format!("{}({text})", info.name)),
            (_, Base::Set) => Form::Text(format!("{}()", info.name)),
            _ => self.meaning().by_fields(obj, info),
        })
    }

    fn container(
        &mut self,
        obj: &Obj<'a>,
        (open, close): Brackets,
        items: Items,
        writer: &Writer,
    ) -> Form<'a> {
        if writer.is_inside(obj) {
            return Form::Text(format!("{open}...{close}"));
        }
        if writer.depth() >= self.extent.levels() {
            self.has_gap = true;
            return Form::Text(format!("{open}…{close}"));
        }
        let len = items.len();
        self.repeats += if self.written.insert(slots::identity(obj)) { 0 } else { len.min(writer.room()) };
        if self.repeats > MAX_REPEATS {
            return Form::Joined(vec![Form::Text(open), Form::Unreadable]);
        }
        let brackets = (open, if len == 1 && close == ")" { ",)" } else { close });
        let sorts = match self.sorted {
            Sorted::Nothing => false,
            Sorted::Dicts => items.has_keys() && len <= MAX_SORTED,
            Sorted::Sets => self.lenses.base(obj) == Base::Set,
        };
        if !sorts {
            return Form::items(obj, brackets, items);
        }
        let mut parts: Vec<_> = parts_of(obj.py(), items).collect();
        parts.sort_by_cached_key(|part| match part {
            Part::Keyed(key, _) | Part::Plain(Form::Value(key)) => Rank::of(key, 0),
            _ => Rank::Other,
        });
        Form::group(obj, brackets, len, parts.into_iter())
    }
}

/// A string or a number as its builtin type writes it, without formatting more than there is room for.
fn builtin_text(obj: &Obj<'_>, info: &TypeInfo, room: usize) -> Option<String> {
    let (py, base) = (obj.py(), info.base_class.bind(obj.py()));
    let len = match info.base {
        Base::Str => slots::char_count(obj)?,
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
    match shown.get_type().is(base) {
        true => slots::string(shown.repr().ok()?.as_any()),
        false => slots::string(&base.call_method1("__repr__", (shown,)).ok()?),
    }
}

/// Whether the class is the builtin one that [`TypeInfo::base`] stands for, or takes its `repr` from that.
fn has_builtin_repr(py: Python<'_>, info: &TypeInfo) -> bool {
    let inherited = || slots::inherited_entry(info.class.bind(py), intern!(py, "__repr__"));
    info.class.is(&info.base_class) || inherited().is_some_and(|(owner, _)| owner.is(&info.base_class))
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

/// `<module 'json' from '…'>`, as the import system writes it whatever the module's class says.
pub fn of_module(lenses: &Lenses, module: &Obj<'_>, extent: Extent) -> String {
    let text = bare_module(module).and_then(|bare| bare.repr());
    text.map_or_else(|_| of(lenses, module, extent), |text| slots::head(&text, extent.chars()))
}

/// The `repr` that the interpreter makes of a name and an address, as in `<shop.Cart object at 0x…>`, if that is the
/// object's. For a method, that of its instance has to be such a one too.
pub fn by_address(runtime: &Runtime, obj: &Obj<'_>) -> Option<String> {
    let (py, info) = (obj.py(), runtime.info(obj));
    let repr_of = |class: &Class<'_>| slots::slot(class, ffi::Py_tp_repr);
    let is_plain = |obj: &Obj<'_>| {
        let own = repr_of(&obj.get_type());
        // `object.__repr__` and `type.__repr__` read only the names that a class stores.
        obj.is_exact_instance_of::<PyFunction>()
            || [py.get_type::<PyAny>(), py.get_type::<PyType>()].iter().any(|class| repr_of(class) == own)
    };
    let wraps_function = || obj.getattr("__func__").is_ok_and(|it| it.is_exact_instance_of::<PyFunction>());
    let is_safe = match info.base {
        Base::Method => wraps_function() && obj.getattr("__self__").is_ok_and(|it| is_plain(&it)),
        Base::ClassMethod | Base::StaticMethod if info.class.is(&info.base_class) => wraps_function(),
        _ => is_plain(obj),
    };
    slots::string(is_safe.then(|| obj.repr().ok())??.as_any())
}

/// `<class 'json.decoder.JSONDecoder'>`, or with a permit `<enum 'Color'>` where the metaclass has a repr that works.
pub fn of_class(runtime: &Runtime, class: &Class<'_>, extent: Extent, permit: Option<Permit>) -> String {
    let repr_of = |metaclass| slots::slot(&metaclass, ffi::Py_tp_repr);
    let permit = permit.filter(|_| repr_of(class.get_type()) != repr_of(class.py().get_type::<PyType>()));
    let own = permit.and_then(|permit| try_asking(runtime, class.py(), extent, permit, || class.repr()).ok());
    own.unwrap_or_else(|| format!("<class '{}'>", slots::class_full_name(class)))
}

/// An object as what it stores shows it, ending in `…` where it was cut short. For plain data that is its `repr`.
pub fn of(lenses: &Lenses, obj: &Obj<'_>, extent: Extent) -> String {
    own(lenses, obj, extent, None)
}

/// `repr(obj)`, or without a permit the same as [`of`].
pub fn own(lenses: &Lenses, obj: &Obj<'_>, extent: Extent, permit: Option<Permit>) -> String {
    written(lenses, obj, extent, Sorted::Nothing, permit)
}

/// Like [`own`], with the keys of dicts in order as `pprint.saferepr` has them.
pub fn sorted(lenses: &Lenses, obj: &Obj<'_>, extent: Extent, permit: Option<Permit>) -> String {
    written(lenses, obj, extent, Sorted::Dicts, permit)
}

/// Like [`of`], but the same in every process: sets are sorted, and addresses are left out.
pub fn stable(lenses: &Lenses, obj: &Obj<'_>, extent: Extent) -> String {
    let text = written(lenses, obj, extent, Sorted::Sets, None);
    if slots::is_plain_value(obj) || !text.contains(" at 0x") { text } else { without_addresses(&text) }
}

pub fn without_addresses(text: &str) -> String {
    static ADDRESS: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(" at 0x[0-9a-f]{6,}").expect("it is valid"));
    ADDRESS.replace_all(text, "").into_owned()
}

fn written(lenses: &Lenses, obj: &Obj<'_>, extent: Extent, sorted: Sorted, permit: Option<Permit>) -> String {
    let mut style = AsRepr { sorted, permit, ..AsRepr::new(lenses, extent) };
    let Written { text, is_cut } = Writer::attempt(Form::Value(obj.clone()), &mut style, extent.chars());
    if extent == Extent::Whole && (is_cut || style.has_gap) {
        lenses.runtime.note_cut_text();
    }
    text
}

/// What a lens has to say about `owner`, or about one of its members.
pub fn of_phrase<'a>(lenses: &'a Lenses, owner: &Obj<'a>, phrase: Phrase<'a>, extent: Extent) -> String {
    let mut style = AsRepr::new(lenses, extent);
    Writer::attempt(style.meaning().phrase(owner, phrase), &mut style, extent.chars()).text
}

/// `str(obj)`, with the same guards as [`own`].
pub fn str(lenses: &Lenses, obj: &Obj<'_>, extent: Extent, permit: Permit) -> String {
    let py = obj.py();
    let definer = slots::inherited_entry(&obj.get_type(), intern!(py, "__str__"));
    if definer.is_none_or(|(owner, _)| owner.is(py.get_type::<PyAny>())) {
        return own(lenses, obj, extent, Some(permit));
    }
    let mut is_too_long = false;
    let answer = try_asking(&lenses.runtime, py, extent, permit, || {
        let text = obj.str()?;
        is_too_long = text.code_point_len()? > extent.chars();
        Ok(text)
    });
    if extent == Extent::Whole && is_too_long {
        lenses.runtime.note_cut_text();
    }
    answer.unwrap_or_else(|why| excuse(&lenses.info(obj), "str", &why))
}

/// The brackets and items of a container that is written out here rather than by its own `repr`.
pub(super) fn spelled_out(
    runtime: &Runtime,
    obj: &Obj<'_>,
    info: &TypeInfo,
    extent: Extent,
    permit: Option<Permit>,
) -> Option<(Brackets, Items)> {
    let (open, close, wrapped) = match info.base {
        Base::List | Base::NativeCollection => ("[", "]", "])"),
        Base::Tuple => ("(", ")", "))"),
        Base::Dict | Base::FrozenDict | Base::OrderedDict | Base::MappingProxy | Base::Set => {
            ("{", "}", "})")
        }
        _ => return None,
    };
    let items = Items::of(runtime, obj, None).ok()??;
    let builtin = has_builtin_repr(obj.py(), info);
    let named = (format!("{}({open}", info.name), wrapped);
    let brackets = match info.base {
        Base::List | Base::Tuple | Base::Dict if builtin => (open.into(), close),
        Base::Set | Base::FrozenDict if builtin && items.is_empty() => return None,
        Base::Set if info.class.is(&info.base_class) && !obj.is_instance_of::<PyFrozenSet>() => {
            (open.into(), close)
        }
        Base::Set | Base::FrozenDict if builtin => named,
        _ if permit.is_none() || (items.len() > MANY_ITEMS && matches!(extent, Extent::Row(_))) => named,
        _ => return None,
    };
    Some((brackets, items))
}

/// What stands in place of the text that an object's `repr` or `str` did not give.
fn excuse(info: &TypeInfo, what: &str, error: &Raised) -> String {
    format!("<{} object: {what} raised {error}>", info.name)
}

/// Runs an object's own formatting code.
fn try_asking<'py>(
    runtime: &Runtime,
    py: Python<'py>,
    extent: Extent,
    permit: Permit,
    format: impl FnOnce() -> PyResult<Bound<'py, PyString>>,
) -> Result<String, Raised> {
    let text = format().map_err(|error| runtime.describe_raised(py, &error, permit))?;
    Ok(slots::head(&text, extent.chars()))
}
