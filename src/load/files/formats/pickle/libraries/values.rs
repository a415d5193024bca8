//! Rebuilds the everyday values of the standard library.
//!
//! A constructor gets only arguments of exact builtin types, of sizes that it handles in linear time.

use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyDelta, PyDict, PyFloat, PyInt, PyString, PyTuple, PyTzInfo};

use crate::data::cell::bare_text;
use crate::lens::libraries::pandas::scalar::resolution;
use crate::lens::zone;
use crate::load::files::error::{LoadError, Result};
use crate::load::files::formats::pickle::calls::Rebuilt;
use crate::load::files::formats::pickle::classes::StandInBase;
use crate::load::files::formats::pickle::keys::hashing::is_small_int;
use crate::load::files::formats::pickle::known::{Known, StdlibType};
use crate::load::files::formats::pickle::machine::Machine;
use crate::python::slots::is_plain_sequence;
use crate::python::{Obj, bytes, slots, standin};

/// The most bits in the parts of a range or a fraction, which get divided.
const MAX_BITS: usize = 1 << 15;

fn is_text(object: &Obj<'_>) -> bool {
    object.is_exact_instance_of::<PyString>()
}

fn is_modest_int(object: &Obj<'_>) -> bool {
    let bits = || object.call_method0("bit_length")?.extract::<usize>();
    is_small_int(object)
        || (object.is_exact_instance_of::<PyInt>() && bits().is_ok_and(|bits| bits <= MAX_BITS))
}

fn is_number(object: &Obj<'_>) -> bool {
    object.is_exact_instance_of::<PyFloat>() || is_modest_int(object)
}

/// `3/4`, as older versions write a fraction. The constructor would also expand `1e999999999`.
fn is_ratio(object: &Obj<'_>) -> bool {
    let text = object.cast_exact::<PyString>().ok().and_then(|text| text.to_str().ok());
    text.is_some_and(|text| text.len() <= MAX_BITS / 4 && text.bytes().all(|c| b"-/0123456789".contains(&c)))
}

/// A constructor that rejects its arguments leaves a stand-in.
fn accepted(result: PyResult<Obj<'_>>) -> Rebuilt<'_> {
    match result.map_err(LoadError::from) {
        Err(LoadError::Cancelled) => Err(LoadError::Cancelled),
        result => Ok(result.ok()),
    }
}

impl<'py> Machine<'_, 'py> {
    pub fn value(&mut self, kind: StdlibType, class: &Obj<'py>, args: &[Obj<'py>]) -> Rebuilt<'py> {
        use StdlibType as Kind;
        let py = self.py;
        let has_length =
            |arg: &&Obj<'py>| is_text(arg) || is_plain_sequence(arg) || arg.is_exact_instance_of::<PyBytes>();
        for arg in args.iter().filter(has_length) {
            self.charge(arg.len()? / if is_plain_sequence(arg) { 1 } else { 8 })?;
        }
        for arg in args.iter().filter(|arg| arg.is_exact_instance_of::<PyInt>() && !is_small_int(arg)) {
            self.charge(arg.call_method0("bit_length")?.extract::<usize>()?)?;
        }
        let all = |check: fn(&Obj<'_>) -> bool| args.iter().all(check);
        let checked = match (kind, args) {
            (Kind::Object | Kind::Bytes | Kind::ByteArray | Kind::Set | Kind::FrozenSet, []) => true,
            (Kind::OrderedDict | Kind::DefaultDict | Kind::FrozenDict | Kind::Deque | Kind::Counter, []) => {
                true
            }
            (Kind::Type, [constant]) => {
                constant.is_none() || constant.is(py.Ellipsis()) || constant.is(py.NotImplemented())
            }
            (Kind::Set | Kind::FrozenSet, [items]) if is_plain_sequence(items) => {
                let set = self.new_set(&items.clone().cast_into::<pyo3::types::PySequence>()?.to_tuple()?)?;
                return accepted(if kind == Kind::Set { Ok(set.into_any()) } else { class.call1((set,)) });
            }
            (Kind::Complex, _) => all(is_number),
            (Kind::Range | Kind::Delta, _) | (Kind::Fraction, [_, _]) => all(is_modest_int),
            (Kind::Fraction, [text]) => is_ratio(text),
            (Kind::Slice, _) => all(|bound| bound.is_none() || is_number(bound) || is_text(bound)),
            (Kind::Bytes | Kind::ByteArray, [bytes]) => {
                bytes.is_exact_instance_of::<PyBytes>() || is_plain_sequence(bytes)
            }
            (Kind::ByteArray, [text, encoding]) => is_text(text) && is_latin1(encoding),
            (Kind::Array, [code]) => is_text(code),
            (Kind::Array, [code, items]) if is_text(code) => {
                let items =
                    if is_plain_sequence(items) { Some(items.clone()) } else { self.raw_bytes(items)? };
                return items.map_or(Ok(None), |items| accepted(class.call1((code, items))));
            }
            (Kind::Decimal, [_]) | (Kind::Path, _) => all(is_text),
            (Kind::TimeZone, [offset, name @ ..]) => {
                offset.is_exact_instance_of::<PyDelta>() && name.iter().all(is_text)
            }
            (Kind::DefaultDict, [factory]) => factory.is_none() || factory.is_callable(),
            (Kind::Deque, [items, limit @ ..])
                if is_plain_sequence(items) && limit.iter().all(|n| n.is_none() || is_small_int(n)) =>
            {
                let Some(deque) = accepted(class.call1(PyTuple::new(py, args)?))? else { return Ok(None) };
                items.try_iter()?.try_for_each(|item| item.map(|item| self.guard_link(&item)))?;
                return Ok(Some(deque));
            }
            (Kind::Counter | Kind::FrozenDict, [counts]) if counts.is_exact_instance_of::<PyDict>() => {
                self.charge(counts.len()?)?;
                true
            }
            (Kind::OrderedDict, [pairs]) if is_plain_sequence(pairs) => {
                return self.ordered_dict(class, pairs);
            }
            (Kind::Clock, [state, zone @ ..]) => return self.clock(class, state, zone),
            // The number comes later, as state.
            (Kind::Uuid, []) => return accepted(class.call1(("0".repeat(32),))),
            _ => false,
        };
        if checked { accepted(class.call1(PyTuple::new(py, args)?)) } else { Ok(None) }
    }

    /// The bytes of a `bytes`, a `bytearray` or a `str` from Python 2.
    pub fn raw_bytes(&mut self, object: &Obj<'py>) -> Rebuilt<'py> {
        if is_text(object) {
            self.charge(object.len()? / 8)?;
            return accepted(object.call_method0("encode"));
        }
        Ok((object.is_exact_instance_of::<PyBytes>() || object.is_exact_instance_of::<PyByteArray>())
            .then(|| object.clone()))
    }

    pub fn encode(&mut self, args: &[Obj<'py>]) -> Rebuilt<'py> {
        match args {
            [text, encoding] if is_text(text) && is_latin1(encoding) => {
                self.charge(text.len()? / 8)?;
                accepted(text.call_method1("encode", ("latin1",)))
            }
            _ => Ok(None),
        }
    }

    pub fn array_from_bytes(&mut self, args: &[Obj<'py>]) -> Rebuilt<'py> {
        let module = standin::standard_module(self.py, "array")?;
        match args {
            [class, code, format, bytes]
                if class.is(module.getattr("array")?) && is_text(code) && is_small_int(format) =>
            {
                let Some(len) = bytes::len(bytes) else { return Ok(None) };
                self.charge(len / 8)?;
                accepted(module.call_method1("_array_reconstructor", (class, code, format, bytes)))
            }
            _ => Ok(None),
        }
    }

    /// Python 2 gives the items as a list of pairs.
    fn ordered_dict(&mut self, class: &Obj<'py>, pairs: &Obj<'py>) -> Rebuilt<'py> {
        let dict = class.call0()?.cast_into::<PyDict>()?;
        for pair in pairs.try_iter()? {
            let pair = slots::elements(&pair?, 2);
            let Some([key, value]) = pair.as_deref() else { return Ok(None) };
            self.insert(&dict, key, value)?;
        }
        Ok(Some(dict.into_any()))
    }

    fn clock(&mut self, class: &Obj<'py>, state: &Obj<'py>, zone: &[Obj<'py>]) -> Rebuilt<'py> {
        let Some(state) = self.raw_bytes(state)? else { return Ok(None) };
        let mut args = vec![state];
        match zone {
            [] => {}
            [zone] if zone.is_none() || zone.is_instance_of::<PyTzInfo>() => args.push(zone.clone()),
            [zone] if standin::is_stand_in(&zone.get_type()) => args.push(self.zone_for(zone)?),
            _ => return Ok(None),
        }
        // Made from its bytes, a date is not checked, and may be the 200th of a month. `replace` checks.
        let Some(clock) = accepted(class.call1(PyTuple::new(self.py, args)?))? else { return Ok(None) };
        accepted(clock.call_method0("replace"))
    }

    /// A `datetime` takes only a `tzinfo`: a real one if the stand-in says enough, else one that shares its data.
    fn zone_for(&mut self, stand_in: &Obj<'py>) -> Result<Obj<'py>> {
        if let Some(zone) = zone::for_clock(stand_in) {
            self.census.discount(stand_in);
            return Ok(zone.into_any());
        }
        let Some(global) = self.names.of_class(stand_in) else { return Ok(stand_in.clone()) };
        let zone = self.class(&global, StandInBase::Zone)?.call0()?;
        zone.setattr("__dict__", self.attributes(stand_in)?)?;
        Ok(zone)
    }

    /// A named zone, or one of pandas' times where the standard library can hold it exactly.
    pub fn time(&mut self, known: Known, args: &[Obj<'py>]) -> Option<Obj<'py>> {
        let time = match (known, args) {
            (Known::ZoneInfo, [key, _]) => zone::named(self.py, &bare_text(key)?)?.into_any(),
            (Known::Timedelta, [ticks, rest @ ..]) => {
                resolution(rest.first())?.duration(self.py, ticks.extract().ok()?).ok()?
            }
            (Known::Timestamp, [ticks, _, tz, rest @ ..]) => {
                let rules = if tz.is_none() { None } else { Some(zone::rules(tz)?) };
                self.census.discount(tz);
                resolution(rest.first())?.instant(self.py, ticks.extract().ok()?, rules.as_ref()).ok()?
            }
            _ => return None,
        };
        (!time.is_none() && !is_text(&time)).then_some(time)
    }
}

fn is_latin1(encoding: &Obj<'_>) -> bool {
    matches!(bare_text(encoding).as_deref(), Some("latin1" | "latin-1"))
}
