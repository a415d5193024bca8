//! A hash of all that an object holds, at a cost that follows its size however it is nested, shared or looped.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use pyo3::prelude::*;
use pyo3::types::{
    PyBool, PyByteArray, PyBytes, PyComplex, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple,
};
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_128_with_seed;

use super::code;
use super::side::{Piece, Side, SideReader};
use crate::data::{Array, Data};
use crate::lens::Scalar;
use crate::python::{Cancelled, Obj, bytes, slots};
use crate::view::{self, Content, Order, Role};

/// An object that is held once, and has no more parts than this, is hashed again sooner than remembered.
const LIGHT: usize = 32;
/// A string or bytes longer than this is remembered if it is shared.
const LONG: usize = 4096;
/// An array goes by this many cells from each of this many places.
const SAMPLE: (usize, usize) = (256, 4);
const BEATS_PER_TICK: u64 = 1024;

/// Nobody can prepare a file with two parts that collide. No result may depend on the value of a hash.
static SEED: LazyLock<u64> = LazyLock::new(|| RandomState::new().hash_one(0));

pub type Hash128 = u128;

#[inline]
pub fn hash_bytes(tag: u8, bytes: &[u8]) -> Hash128 {
    xxh3_128_with_seed(bytes, *SEED).wrapping_add(u128::from(tag) << 120)
}

#[inline]
pub fn mix(first: Hash128, second: Hash128) -> Hash128 {
    hash_bytes(0, [first.to_le_bytes(), second.to_le_bytes()].as_flattened())
}

pub fn hash_text(text: &[u8]) -> Hash128 {
    hash_bytes(b's', text)
}

/// A number of up to 64 bits is its own hash. NaN equals NaN, and 0.0 equals -0.0.
pub fn hash_float(number: f64) -> Hash128 {
    1 << 64 | u128::from(if number.is_nan() { f64::NAN } else { number + 0.0 }.to_bits())
}

pub const NONE: Hash128 = 2 << 64;

/// The hash of a string, a number or the like. That of a subclass is its builtin value's.
#[inline]
pub fn of_scalar(obj: &Obj<'_>) -> Option<Hash128> {
    Some(if let Ok(flag) = obj.cast_exact::<PyBool>() {
        NONE + 1 + u128::from(flag.is_true())
    } else if obj.is_instance_of::<PyInt>() {
        obj.extract::<i64>().map(|small| u128::from(small as u64)).ok().or_else(|| {
            let digits = obj.py().get_type::<PyInt>().call_method1("__format__", (obj, "x")).ok()?;
            Some(hash_bytes(b'i', slots::string(&digits)?.as_bytes()))
        })?
    } else if let Ok(text) = obj.cast::<PyString>() {
        slots::utf8(text).map(|text| hash_text(text.as_bytes())).or_else(|| {
            let encoded =
                obj.py().get_type::<PyString>().call_method1("encode", (text, "utf-8", "surrogatepass"));
            Some(hash_text(encoded.ok()?.cast::<PyBytes>().ok()?.as_bytes()))
        })?
    } else if let Ok(number) = obj.cast::<PyFloat>() {
        hash_float(number.value())
    } else if obj.is_none() {
        NONE
    } else if let Ok(bytes) = obj.cast::<PyBytes>() {
        hash_bytes(b'b', bytes.as_bytes())
    } else if let Ok(bytes) = obj.cast::<PyByteArray>() {
        // SAFETY: no Python code runs while the bytes are hashed.
        hash_bytes(b'a', unsafe { bytes.as_bytes() })
    } else {
        let number = obj.cast::<PyComplex>().ok()?;
        mix(hash_float(number.real()), hash_float(number.imag()))
    })
}

pub fn is_long_text(obj: &Obj<'_>) -> bool {
    slots::is_plain_value(obj)
        && slots::char_count(obj).or_else(|| bytes::len(obj)).is_some_and(|len| len > LONG)
}

/// The same for the commonest types, unless it is long.
#[inline]
fn of_plain(obj: &Obj<'_>) -> Option<Hash128> {
    if let Ok(text) = obj.cast_exact::<PyString>() {
        return slots::utf8(text).filter(|text| text.len() <= LONG).map(|text| hash_text(text.as_bytes()));
    } else if let Ok(number) = obj.cast_exact::<PyFloat>() {
        return Some(hash_float(number.value()));
    }
    (slots::is_plain_value(obj) && !obj.is_exact_instance_of::<PyBytes>()).then(|| of_scalar(obj))?
}

/// From the most to the least that a hash says.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Completeness {
    /// Objects with this hash are the same.
    Whole,
    /// It leaves something out, such as most of an array's cells.
    Partial,
    /// It leads to a cycle. What it holds of that kind is left out, so that it is the same from wherever it is entered.
    Cyclic,
}

#[derive(Clone, Copy)]
pub struct Digest {
    pub hash: Hash128,
    pub completeness: Completeness,
}

impl Digest {
    const LOOP: Self = Self { hash: 0, completeness: Completeness::Cyclic };
    pub const UNREAD: Self = Self { hash: 0, completeness: Completeness::Partial };

    fn whole(hash: Hash128) -> Self {
        Self { hash, completeness: Completeness::Whole }
    }

    pub fn is_same(self, other: Self) -> bool {
        self.hash == other.hash && self.completeness.max(other.completeness) == Completeness::Whole
    }
}

/// Counts the work, and lets the caller look up from it now and then.
pub struct Ticker<'a> {
    pub beats: u64,
    due: u64,
    on_tick: &'a mut dyn FnMut(u64) -> Result<(), Cancelled>,
}

impl<'a> Ticker<'a> {
    pub fn new(on_tick: &'a mut dyn FnMut(u64) -> Result<(), Cancelled>) -> Self {
        Self { beats: 0, due: 0, on_tick }
    }

    #[inline]
    pub fn beat(&mut self, count: usize) -> Result<(), Cancelled> {
        self.beats += count as u64;
        if self.beats < self.due {
            return Ok(());
        }
        self.look_up()
    }

    pub fn look_up(&mut self) -> Result<(), Cancelled> {
        self.due = self.beats + BEATS_PER_TICK;
        (self.on_tick)(self.beats)
    }
}

/// A part that is still to be hashed.
enum Unhashed<'py> {
    Value(Obj<'py>),
    /// A key that has parts of its own, and its item.
    Entry(Obj<'py>, Obj<'py>),
}

/// The label, the digest and the weight of a part.
type Hashed = (Hash128, Digest, usize);

/// An object whose parts are being hashed. Each adds the mix of its label and its own hash.
struct OpenSum<'py> {
    object: Option<Obj<'py>>,
    label: Hash128,
    sum: Hash128,
    completeness: Completeness,
    weight: usize,
    is_shared: bool,
    /// Where its parts start among those that wait.
    first_waiting: usize,
}

impl OpenSum<'_> {
    #[inline]
    fn add(&mut self, label: Hash128, part: Digest, weight: usize) {
        let hash = if part.completeness == Completeness::Cyclic { 0 } else { part.hash };
        self.sum = self.sum.wrapping_add(mix(label, hash));
        (self.completeness, self.weight) = (self.completeness.max(part.completeness), self.weight + weight);
    }
}

pub struct Digester<'a, 'py> {
    pub reader: SideReader<'a>,
    pub ticker: Ticker<'a>,
    /// Each object is kept, so that its address stays its own.
    known: FxHashMap<usize, (Digest, Obj<'py>)>,
    refined: FxHashMap<usize, (Digest, Obj<'py>)>,
    open: Vec<OpenSum<'py>>,
    waiting: Vec<(Hash128, Unhashed<'py>)>,
}

impl<'a, 'py> Digester<'a, 'py> {
    pub fn new(reader: SideReader<'a>, ticker: Ticker<'a>) -> Self {
        let (known, refined, open, waiting) = Default::default();
        Self { reader, ticker, known, refined, open, waiting }
    }

    /// For pairing. Objects that lead to a cycle are told apart by one more level of what they hold.
    pub fn token(&mut self, obj: &Obj<'py>) -> Result<Digest, Cancelled> {
        let mut digest = self.digest(obj)?;
        if digest.completeness != Completeness::Cyclic {
            return Ok(digest);
        } else if let Some((refined, _)) = self.refined.get(&slots::identity(obj)) {
            return Ok(*refined);
        }
        let side = self.reader.read(obj);
        let pieces = side.items.iter().chain(side.fields.iter().filter(|it| it.is_state()));
        for value in pieces.flat_map(|piece| &piece.value) {
            digest.hash = digest.hash.wrapping_add(mix(0, self.digest(value)?.hash));
        }
        self.refined.insert(slots::identity(obj), (digest, obj.clone()));
        Ok(digest)
    }

    pub fn token_of_value(&mut self, piece: &Piece<'py>) -> Result<Digest, Cancelled> {
        piece.value.as_ref().map_or(Ok(Digest::UNREAD), |value| self.token(value))
    }

    #[inline]
    pub fn digest(&mut self, obj: &Obj<'py>) -> Result<Digest, Cancelled> {
        self.ticker.beat(1)?;
        of_plain(obj).map_or_else(|| self.digest_parts(obj), |hash| Ok(Digest::whole(hash)))
    }

    fn digest_parts(&mut self, obj: &Obj<'py>) -> Result<Digest, Cancelled> {
        // The caller holds it too.
        let mut done = self.enter(0, obj.clone(), 3);
        loop {
            let Some(top) = self.open.last_mut() else {
                return Ok(done.map_or(Digest::UNREAD, |(_, digest, _)| digest));
            };
            if let Some((label, digest, weight)) = done.take() {
                top.add(label, digest, weight);
            }
            let next = (self.waiting.len() > top.first_waiting).then(|| self.waiting.pop()).flatten();
            done = match next {
                Some((label, Unhashed::Value(part))) => self.enter(label, part, 2),
                Some((label, Unhashed::Entry(key, item))) => {
                    self.open.push(self.new_sum(label));
                    self.waiting.extend([(0, Unhashed::Value(key)), (1, Unhashed::Value(item))]);
                    None
                }
                None => self.leave(),
            };
            self.ticker.beat(1)?;
        }
    }

    fn new_sum(&self, label: Hash128) -> OpenSum<'py> {
        OpenSum {
            object: None,
            label,
            sum: 0,
            completeness: Completeness::Whole,
            weight: 1,
            is_shared: false,
            first_waiting: self.waiting.len(),
        }
    }

    /// Gives what is known of the object, or else opens it.
    /// One that is in only one place has `references`.
    fn enter(&mut self, label: Hash128, obj: Obj<'py>, references: usize) -> Option<Hashed> {
        if let Some((digest, _)) = self.known.get(&slots::identity(&obj)) {
            return Some((label, *digest, 1));
        }
        let mut sum = OpenSum { is_shared: slots::references(&obj) > references, ..self.new_sum(label) };
        if let Ok(dict) = obj.cast_exact::<PyDict>() {
            sum.sum = b'd'.into();
            for (key, item) in slots::entries(dict).filter(|(key, _)| !self.reader.rules.ignores_name(key)) {
                match of_plain(&key) {
                    Some(label) => self.add(&mut sum, label, item),
                    None => self.waiting.push((0, Unhashed::Entry(key, item))),
                }
            }
        } else if let Ok(list) = obj.cast_exact::<PyList>() {
            sum.sum = b'l'.into();
            list.iter().zip(0..).for_each(|(item, position)| self.add(&mut sum, position, item));
        } else if let Ok(tuple) = obj.cast_exact::<PyTuple>() {
            sum.sum = b't'.into();
            tuple.iter().zip(0..).for_each(|(item, position)| self.add(&mut sum, position, item));
        } else if let Some(fields) = view::plain_fields(&self.reader.graph.lenses, &obj) {
            sum.add(self.reader.class_of(&obj).name_hash, Digest::whole(0), 1);
            for field in fields {
                if !self.reader.rules.ignores_name(&field.name) {
                    self.add_field(&mut sum, Piece::of_field(field));
                }
            }
        } else {
            let side = self.reader.read(&obj);
            self.add_side(&mut sum, side);
        }
        // Only what holds more than plain values can lead back to itself.
        sum.is_shared &= self.waiting.len() > sum.first_waiting;
        if sum.is_shared {
            self.known.insert(slots::identity(&obj), (Digest::LOOP, obj.clone()));
        }
        self.open.push(OpenSum { object: Some(obj), ..sum });
        None
    }

    fn leave(&mut self) -> Option<Hashed> {
        let OpenSum { object, label, sum, completeness, mut weight, is_shared, .. } = self.open.pop()?;
        let digest = Digest { hash: mix(sum, 0), completeness };
        if let Some(object) = object.filter(|_| is_shared || weight > LIGHT) {
            self.known.insert(slots::identity(&object), (digest, object));
            weight = 1;
        }
        Some((label, digest, weight))
    }

    #[inline]
    fn add(&mut self, sum: &mut OpenSum<'py>, label: Hash128, part: Obj<'py>) {
        match of_plain(&part) {
            Some(hash) => sum.add(label, Digest::whole(hash), 1),
            None => self.waiting.push((label, Unhashed::Value(part))),
        }
    }

    fn add_side(&mut self, sum: &mut OpenSum<'py>, side: Side<'py>) {
        let Side { view, class, value, items, fields, is_chain } = side;
        let partial = |hash| Digest { hash, completeness: Completeness::Partial };
        let (mut name, mut weight) = (class.name_hash, 1);
        let own = match view.content {
            Content::Fields => Digest::whole(value.unwrap_or(0)),
            Content::Scalar(scalar) => {
                let is_light = match scalar {
                    Scalar::Plain(plain) => {
                        plain.cast::<PyBytes>().is_ok_and(|it| it.as_bytes().len() <= LONG)
                    }
                    // A zone or a path that many records share is written out only once.
                    _ => slots::references(&view.subject) < LIGHT,
                };
                weight = if is_light { 1 } else { LIGHT };
                Digest::whole(value.unwrap_or(0))
            }
            Content::Code => {
                partial(hash_text(code::short_name(self.reader.graph, &view.subject).as_bytes()))
            }
            Content::Data(data) => {
                (name, weight) = (0, LIGHT);
                partial(match data {
                    Data::Array(array) => sample(&array),
                    Data::Frame(_) => hash_text(data.describe().as_bytes()),
                })
            }
            Content::Items(order, _) => {
                for piece in items {
                    let is_placed = matches!(order, Order::ByPosition | Order::KeyedInSequence);
                    self.add_piece(sum, if is_placed { piece.position as u128 } else { 0 }, piece);
                }
                Digest::whole(0)
            }
        };
        sum.add(name, own, weight);
        if view.gap.is_some() || is_chain {
            sum.completeness = sum.completeness.max(Completeness::Partial);
        }
        fields.into_iter().for_each(|field| self.add_field(sum, field));
    }

    #[inline]
    fn add_field(&mut self, sum: &mut OpenSum<'py>, field: Piece<'py>) {
        if field.role == Role::Cached {
            sum.completeness = sum.completeness.max(Completeness::Partial);
        } else if field.is_state() {
            self.add_piece(sum, u128::MAX, field);
        }
    }

    #[inline]
    fn add_piece(&mut self, sum: &mut OpenSum<'py>, label: Hash128, Piece { key, value, .. }: Piece<'py>) {
        match (key.as_ref().map(of_plain), key, value) {
            (_, _, Err(_)) => sum.add(label, Digest::UNREAD, 1),
            (Some(Some(key)), _, Ok(value)) => self.add(sum, mix(label, key), value),
            (_, Some(key), Ok(value)) => self.waiting.push((label, Unhashed::Entry(key, value))),
            (_, None, Ok(value)) => self.add(sum, label, value),
        }
    }
}

/// Enough of an array to tell it from its neighbours in a list, without reading it twice.
fn sample(array: &Array<'_>) -> Hash128 {
    let ((run, places), size) = (SAMPLE, array.size());
    let starts = (0..size).step_by(size.div_ceil(places).max(run));
    let is_readable = array.is_numeric && array.elements.has_values() && array.elements.remark().is_none();
    let runs = starts.filter(|_| is_readable).flat_map(|start| array.numbers(start, run.min(size - start)));
    let bits: Vec<_> = runs.flatten().flat_map(|number| (hash_float(number) as u64).to_le_bytes()).collect();
    mix(hash_text(format!("{}{:?}", array.dtype, array.shape).as_bytes()), hash_bytes(0, &bits))
}
