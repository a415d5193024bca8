//! The items of a container, by position, at a cost that follows what is asked for.
//!
//! Subclasses of builtin containers are read through the builtin type.

use pyo3::exceptions::PyOverflowError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFrozenSet, PyIterator, PyList, PySet, PyTuple, PyType};
use rustc_hash::FxHashMap;

use super::running::permit::Permit;
use super::runtime::Runtime;
use super::slots::{self, Class, Obj};
use super::types::{Base, TypeInfo};

/// A dict is entered at a remembered cursor this often.
const STRIDE: usize = 1024;
/// Stands in for the length of a range that is too long to have one.
const ENDLESS: usize = isize::MAX as usize / 2;

/// A key, unless the item goes by its position, and the item or the error in fetching it.
pub type Item<'py> = (Option<Obj<'py>>, PyResult<Obj<'py>>);

/// The items of a container that a lens reads.
pub trait ItemSource: Send + Sync {
    /// If not, the items go by their positions.
    fn has_keys(&self) -> bool;

    fn may_repeat_keys(&self) -> bool;

    /// The item may be a new object each time.
    fn get<'py>(&mut self, py: Python<'py>, position: usize) -> PyResult<(Option<Obj<'py>>, Obj<'py>)>;
}

enum ItemReader {
    List(Py<PyList>),
    Tuple(Py<PyTuple>),
    /// Read by the `__getitem__` of this class.
    Indexed(Py<PyAny>, Py<PyType>),
    /// `cursors[n]` leads to the entry at position `n * STRIDE`; `next` is the position and cursor after
    /// the last one read.
    Dict {
        dict: Py<PyDict>,
        cursors: Vec<isize>,
        next: (usize, isize),
    },
    /// An `OrderedDict` and that class, before the first item is asked for.
    Ordered(Py<PyDict>, Py<PyType>),
    Iterated(Iteration),
    Lens(Box<dyn ItemSource>),
}

/// What a fresh iterator has given so far.
struct Iteration {
    iterator: Option<Py<PyIterator>>,
    seen: Vec<Py<PyAny>>,
    yields: Yields,
    /// What ended the iteration early.
    failure: Option<PyErr>,
}

/// `KeysOf` and `Elements` are for containers written in Python, whose errors are reported. The iterator of a native
/// container fails only when that changes, which just ends the items.
enum Yields {
    Items,
    Pairs,
    KeysOf(Py<PyAny>),
    Elements,
}

impl Iteration {
    /// What the iterator gives at `position`, or the error that it raised there.
    fn nth<'py>(&mut self, py: Python<'py>, position: usize) -> Option<PyResult<Obj<'py>>> {
        let Self { iterator, seen, yields, failure } = self;
        while seen.len() <= position {
            match iterator.as_ref().and_then(|iterator| iterator.bind(py).clone().next()) {
                Some(Ok(item)) => seen.push(item.unbind()),
                end => {
                    *iterator = None;
                    *failure = failure.take().or(end.and_then(Result::err));
                    let is_told =
                        position == seen.len() && matches!(yields, Yields::KeysOf(_) | Yields::Elements);
                    return failure.as_ref().filter(|_| is_told).map(|error| Err(error.clone_ref(py)));
                }
            }
        }
        Some(Ok(seen[position].bind(py).clone()))
    }
}

pub struct Items {
    reader: ItemReader,
    len: usize,
}

impl Items {
    /// The characters of a string or the bytes of a `bytes`, which only `map contents` and
    /// `map everything` count as members.
    pub fn characters(runtime: &Runtime, obj: &Obj<'_>) -> Option<Self> {
        let (py, info) = (obj.py(), runtime.info(obj));
        matches!(info.base, Base::Str | Base::Bytes | Base::ByteArray).then_some(())?;
        let len =
            info.base_class.bind(py).call_method1(intern!(py, "__len__"), (obj,)).ok()?.extract().ok()?;
        Some(Self::indexed(obj, &info.base_class, len))
    }

    /// The items of a container that needs no lens. One written in Python is opened only with a permit.
    pub fn of(runtime: &Runtime, obj: &Obj<'_>, permit: Option<Permit>) -> PyResult<Option<Self>> {
        let (py, info) = (obj.py(), runtime.info(obj));
        let through_base = |method| info.base_class.bind(py).call_method1(method, (obj,));
        Ok(Some(match info.base {
            Base::List | Base::Tuple | Base::Dict => return Ok(Self::of_builtin(obj)),
            Base::Range => match obj.len() {
                Err(error) if error.is_instance_of::<PyOverflowError>(py) => {
                    Self::indexed(obj, &info.base_class, ENDLESS)
                }
                len => Self::indexed(obj, &info.base_class, len?.min(ENDLESS)),
            },
            Base::OrderedDict => {
                let dict = obj.cast::<PyDict>()?;
                let reader = ItemReader::Ordered(dict.clone().unbind(), info.base_class.clone_ref(py));
                Self { len: dict.len(), reader }
            }
            Base::FrozenDict => {
                let len = through_base(intern!(py, "__len__"))?.extract()?;
                Self::iterated(&through_base(intern!(py, "items"))?, len, Yields::Pairs)?
            }
            Base::MappingProxy => return Self::of(runtime, &slots::referents(obj)?.get_item(0)?, permit),
            Base::Set | Base::NativeCollection => {
                let len = through_base(intern!(py, "__len__"))?.extract()?;
                Self::iterated(&through_base(intern!(py, "__iter__"))?, len, Yields::Items)?
            }
            Base::Traceback => {
                let frames = tracebacks(obj).filter_map(|link| link.getattr("tb_frame").ok());
                return Ok(Self::of_builtin(PyList::new(py, frames)?.as_any()));
            }
            Base::ForeignMapping | Base::ForeignCollection if permit.is_some() && !is_iterator(py, &info) => {
                Self::by_asking(obj, &info, info.base == Base::ForeignMapping)?
            }
            _ => return Ok(None),
        }))
    }

    /// The length of a range, which may be too long for `len`.
    pub fn range_len(range: &Obj<'_>) -> Option<f64> {
        let part = |name| range.getattr(name).ok()?.extract::<f64>().ok();
        let by_ends = || Some(((part("stop")? - part("start")?) / part("step")?).ceil());
        Some(range.len().ok().map(|len| len as f64).or_else(by_ends).unwrap_or(f64::MAX))
    }

    /// The items that a container's own `__len__`, `__iter__` and `__getitem__` give.
    pub fn by_asking(obj: &Obj<'_>, info: &TypeInfo, is_mapping: bool) -> PyResult<Self> {
        let len = obj.len()?;
        match info.entry(obj.py(), "__getitem__") {
            _ if is_mapping => Self::iterated(obj, len, Yields::KeysOf(obj.clone().unbind())),
            None => Self::iterated(obj, len, Yields::Elements),
            Some(_) => Ok(Self::indexed(obj, &info.class, len)),
        }
    }

    /// What an object's own `items` method gives, if it has one.
    pub fn by_its_method(obj: &Obj<'_>, info: &TypeInfo, _: Permit) -> PyResult<Option<Self>> {
        if info.entry(obj.py(), "items").is_none() {
            return Ok(None);
        }
        let pairs = obj.call_method0("items")?.try_iter()?.collect::<PyResult<Vec<_>>>()?;
        Self::iterated(PyList::new(obj.py(), &pairs)?.as_any(), pairs.len(), Yields::Pairs).map(Some)
    }

    /// The items of a list, a tuple or a dict, of any subclass of those, or of exactly a set.
    pub fn of_builtin(obj: &Obj<'_>) -> Option<Self> {
        let (len, reader) = if let Ok(list) = obj.cast::<PyList>() {
            (list.len(), ItemReader::List(list.clone().unbind()))
        } else if let Ok(tuple) = obj.cast::<PyTuple>() {
            (tuple.len(), ItemReader::Tuple(tuple.clone().unbind()))
        } else if let Ok(dict) = obj.cast::<PyDict>() {
            (dict.len(), ItemReader::Dict { dict: dict.clone().unbind(), cursors: vec![0], next: (0, 0) })
        } else if obj.is_exact_instance_of::<PySet>() || obj.is_exact_instance_of::<PyFrozenSet>() {
            return Self::iterated(obj, obj.len().ok()?, Yields::Items).ok();
        } else {
            return None;
        };
        Some(Self { reader, len })
    }

    pub fn none(py: Python<'_>) -> Self {
        Self { reader: ItemReader::Tuple(PyTuple::empty(py).unbind()), len: 0 }
    }

    /// The first `len` things that iterating gives.
    pub fn of_iterable(iterable: &Obj<'_>, len: usize) -> PyResult<Self> {
        Self::iterated(iterable, len, Yields::Items)
    }

    pub fn from_source(source: impl ItemSource + 'static, len: usize) -> Self {
        Self { reader: ItemReader::Lens(Box::new(source)), len }
    }

    fn indexed(obj: &Obj<'_>, class: &Py<PyType>, len: usize) -> Self {
        Self { len, reader: ItemReader::Indexed(obj.clone().unbind(), class.clone_ref(obj.py())) }
    }

    fn iterated(iterable: &Obj<'_>, len: usize, yields: Yields) -> PyResult<Self> {
        let iterator = Some(iterable.try_iter()?.unbind());
        let iteration = Iteration { iterator, seen: Vec::new(), yields, failure: None };
        Ok(Self { len, reader: ItemReader::Iterated(iteration) })
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn has_keys(&self) -> bool {
        match &self.reader {
            ItemReader::List(_) | ItemReader::Tuple(_) | ItemReader::Indexed(..) => false,
            ItemReader::Dict { .. } | ItemReader::Ordered(..) => true,
            ItemReader::Iterated(it) => matches!(it.yields, Yields::Pairs | Yields::KeysOf(_)),
            ItemReader::Lens(source) => source.has_keys(),
        }
    }

    /// Whether two keys can be equal.
    pub fn may_repeat_keys(&self) -> bool {
        matches!(&self.reader, ItemReader::Lens(source) if source.may_repeat_keys())
    }

    /// The key alone, which spares a mapping written in Python from fetching the value.
    pub fn key<'py>(&mut self, py: Python<'py>, position: usize) -> Option<Obj<'py>> {
        match &mut self.reader {
            ItemReader::Iterated(it) if matches!(it.yields, Yields::KeysOf(_)) => it.nth(py, position)?.ok(),
            _ => self.get(py, position)?.0,
        }
    }

    /// `None` when the container has shrunk since it was opened.
    pub fn get<'py>(&mut self, py: Python<'py>, position: usize) -> Option<Item<'py>> {
        if position >= self.len {
            return None;
        }
        match &mut self.reader {
            ItemReader::List(list) => Some((None, Ok(list.bind(py).get_item(position).ok()?))),
            ItemReader::Tuple(tuple) => Some((None, tuple.bind(py).get_item(position))),
            ItemReader::Indexed(obj, class) => {
                Some((None, class.bind(py).call_method1(intern!(py, "__getitem__"), (&*obj, position))))
            }
            ItemReader::Dict { dict, cursors, next } => {
                let stride = (position / STRIDE).min(cursors.len() - 1);
                if !(stride * STRIDE..=position).contains(&next.0) {
                    *next = (stride * STRIDE, cursors[stride]);
                }
                loop {
                    if next.0 == cursors.len() * STRIDE {
                        cursors.push(next.1);
                    }
                    if next.0 == position {
                        let (key, value) = slots::next_entry(dict.bind(py), &mut next.1)?;
                        next.0 += 1;
                        return Some((Some(key), Ok(value)));
                    }
                    slots::skip_entry(dict.bind(py), &mut next.1).then(|| next.0 += 1)?;
                }
            }
            ItemReader::Ordered(dict, class) => {
                let pairs = ordered_pairs(dict.bind(py), class.bind(py));
                self.reader =
                    pairs.and_then(|pairs| Self::iterated(&pairs, self.len, Yields::Pairs)).ok()?.reader;
                self.get(py, position)
            }
            ItemReader::Iterated(iteration) => {
                Some(match (iteration.nth(py, position)?, &iteration.yields) {
                    (Ok(pair), Yields::Pairs) => (Some(pair.get_item(0).ok()?), pair.get_item(1)),
                    (Ok(key), Yields::KeysOf(mapping)) => (Some(key.clone()), mapping.bind(py).get_item(key)),
                    (item, _) => (None, item),
                })
            }
            ItemReader::Lens(source) => Some(match source.get(py, position) {
                Ok((key, value)) => (key, Ok(value)),
                Err(error) => (None, Err(error)),
            }),
        }
    }
}

/// Iterating over it would use it up.
pub fn is_iterator(py: Python<'_>, info: &TypeInfo) -> bool {
    info.entry(py, "__next__").is_some()
}

/// A traceback and those that follow it, outermost first.
pub fn tracebacks<'py>(first: &Obj<'py>) -> impl Iterator<Item = Obj<'py>> {
    std::iter::successors(Some(first.clone()), |link| {
        link.getattr("tb_next").ok().filter(|next| !next.is_none())
    })
}

/// Iterating over an `OrderedDict` hashes each key. Where that could run a key's code, the order is taken
/// from what the dict tells the garbage collector: its attributes, and then its keys in order.
fn ordered_pairs<'py>(dict: &Bound<'py, PyDict>, class: &Class<'py>) -> PyResult<Obj<'py>> {
    if slots::entries(dict).all(|(key, _)| slots::is_plain_value(&key)) {
        return class.call_method1(intern!(dict.py(), "items"), (dict,));
    }
    let mut values: FxHashMap<_, _> =
        slots::entries(dict).map(|(key, value)| (slots::identity(&key), value)).collect();
    let pair = |key| values.remove(&slots::identity(&key)).map(|value| (key, value));
    Ok(PyList::new(dict.py(), slots::referents(dict)?.into_iter().filter_map(pair).collect::<Vec<_>>())?
        .into_any())
}
