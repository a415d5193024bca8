//! Reads opcodes and runs them.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{
    IntoPyDict, PyByteArray, PyBytes, PyDict, PyFrozenSet, PyInt, PyList, PySet, PyString, PyTuple,
};

use super::calls::{CallStyle, Invocation};
use super::machine::{Machine, Operand};
use super::op;
use crate::load::files::budget::BATCH;
use crate::load::files::error::{LoadError, Result};
use crate::load::files::formats::digits;
use crate::load::files::formats::escapes::unescape;
use crate::load::files::reader::WINDOW;
use crate::plain::counted;
use crate::python::{Obj, standin};

impl<'py> Machine<'_, 'py> {
    /// Runs one pickle, up to its `STOP`.
    pub fn run(&mut self) -> Result<Obj<'py>> {
        self.stack.clear();
        self.marks.clear();
        match self.run_to_stop().and_then(|object| self.finish_shared_states().map(|()| object)) {
            Err(LoadError::Python(reason)) => Err(self.damaged(reason)),
            read => read,
        }
    }

    /// The opcodes that make up nearly all of a large file are here, and the others in [`Self::run_rare`].
    fn run_to_stop(&mut self) -> Result<Obj<'py>> {
        let py = self.py;
        loop {
            self.steps += 1;
            if self.steps.is_multiple_of(BATCH) {
                self.offer_first_pickle();
                self.budget.check_steps(self.steps)?;
                // A vector that cannot grow when it is pushed to aborts the process.
                self.stack.try_reserve(BATCH as usize)?;
                self.memo.try_reserve(BATCH as usize)?;
            }
            self.offset = self.input.offset();
            match self.input.byte()? {
                op::MEMOIZE => self.remember(self.memo.next_index())?,
                op::BINPUT => self.number::<1>().and_then(|index| self.remember(index as u32))?,
                op::LONG_BINPUT => self.number::<4>().and_then(|index| self.remember(index as u32))?,
                op::BINGET => self.number::<1>().and_then(|index| self.recall(index as u32))?,
                op::LONG_BINGET => self.number::<4>().and_then(|index| self.recall(index as u32))?,
                op::MARK => {
                    self.marks.push(self.stack.len());
                    self.budget.check_depth(self.marks.len())?;
                }
                op::NONE => self.push(py.None().into_bound(py)),
                op::NEWTRUE => self.push_scalar(true)?,
                op::NEWFALSE => self.push_scalar(false)?,
                op::BININT1 => self.number::<1>().and_then(|number| self.push_scalar(number as i64))?,
                op::BININT2 => self.number::<2>().and_then(|number| self.push_scalar(number as i64))?,
                op::BININT => self.number::<4>().and_then(|number| self.push_scalar(number as i32))?,
                op::BINFLOAT => {
                    self.input.array().and_then(|bytes| self.push_scalar(f64::from_be_bytes(bytes)))?
                }
                op::SHORT_BINUNICODE => self.number::<1>().and_then(|len| self.push_text(len))?,
                op::BINUNICODE => self.number::<4>().and_then(|len| self.push_text(len))?,
                op::EMPTY_LIST => self.push(PyList::empty(py).into_any()),
                op::EMPTY_DICT => self.push(PyDict::new(py).into_any()),
                op::EMPTY_TUPLE => self.push(PyTuple::empty(py).into_any()),
                op::TUPLE => self.pop_mark().and_then(|start| self.tuple(start))?,
                code @ op::TUPLE1..=op::TUPLE3 => {
                    self.tuple(self.top(usize::from(code - op::TUPLE1) + 1)?)?
                }
                op::APPEND => self.append(self.top(1)?)?,
                op::APPENDS => self.pop_mark().and_then(|start| self.append(start))?,
                op::SETITEM => self.set_items(self.top(2)?)?,
                op::SETITEMS => self.pop_mark().and_then(|start| self.set_items(start))?,
                op::STOP => return self.stop(),
                code => self.run_rare(code)?,
            }
        }
    }

    fn stop(&mut self) -> Result<Obj<'py>> {
        let object = self.stack.swap_remove(self.top(1)?).object;
        if !self.stack.is_empty() {
            self.findings.warn(format!(
                "the pickle that ends at byte {} leaves {} unfinished, as when a dump is broken off; they are left out",
                self.offset,
                counted(self.stack.len(), "value")
            ));
        }
        self.is_irregular |= !self.stack.is_empty() || !self.marks.is_empty();
        Ok(object)
    }

    #[inline(never)]
    fn run_rare(&mut self, code: u8) -> Result<()> {
        let py = self.py;
        match code {
            op::PROTO => match self.input.byte()? {
                protocol @ 0..=5 => {
                    self.protocol = protocol;
                    self.findings.facts.note_protocol(protocol);
                    Ok(())
                }
                newer => Err(LoadError::Unreadable(format!(
                    "the pickle states protocol {newer}, and only 0 to 5 are known"
                ))),
            },
            // Frames only help a reader to buffer.
            op::FRAME => self.number::<8>().map(drop),
            op::READONLY_BUFFER => self.top(1).map(drop),
            op::POP if self.marks.last() == Some(&self.stack.len()) => self.pop_mark().map(drop),
            op::POP => self.discard(),
            op::POP_MARK => self.pop_mark().map(|start| self.stack.truncate(start)),
            op::DUP => self.top(1).map(|top| self.push(self.stack[top].object.clone())),
            op::PUT => self.decimal().and_then(|index| self.remember(index)),
            op::GET => self.decimal().and_then(|index| self.recall(index)),
            op::LIST => {
                let start = self.pop_mark()?;
                self.combine(start, |machine| Ok(PyList::new(py, machine.drain(start))?.into_any()))
            }
            op::DICT => {
                let start = self.pop_mark()?;
                self.push(PyDict::new(py).into_any());
                self.stack[start..].rotate_right(1);
                self.set_items(start + 1)
            }
            op::ADDITEMS => self.pop_mark().and_then(|start| self.add_items(start)),
            op::FROZENSET => {
                let start = self.pop_mark()?;
                self.combine(start, |machine| {
                    let items = machine.drain_tuple(start)?;
                    Ok(py.get_type::<PyFrozenSet>().call1((machine.new_set(&items)?,))?)
                })
            }
            op::BUILD => self.build(),
            op::REDUCE => self.call_from_stack(CallStyle::Call, 2),
            op::NEWOBJ => self.call_from_stack(CallStyle::New, 2),
            op::NEWOBJ_EX => self.call_from_stack(CallStyle::New, 3),
            op::INST | op::OBJ => {
                let start = self.pop_mark()?;
                self.combine(start, |machine| {
                    let callee = if code == op::INST { Some(machine.global_from_lines()?) } else { None };
                    let args = machine
                        .drain_tuple((start + usize::from(code == op::OBJ)).min(machine.stack.len()))?;
                    let callee = callee.or_else(|| machine.drain(start).next());
                    let callee = callee.ok_or_else(|| machine.damaged("an instance has no class"))?;
                    machine.invoke(Invocation { callee, args, kwargs: None, style: CallStyle::Instance })
                })
            }
            op::STACK_GLOBAL => {
                let start = self.top(2)?;
                let (module, name): (Bound<'_, PyString>, Bound<'_, PyString>) =
                    self.drain_tuple(start)?.extract()?;
                self.charge((module.len()? + name.len()?) / 8)?;
                self.global(&module.to_string_lossy(), &name.to_string_lossy())
                    .map(|global| self.push(global))
            }
            op::BINPERSID => {
                let start = self.top(1)?;
                self.combine(start, |machine| machine.persistent(&machine.stack[start].object.clone()))
            }
            _ => self.leaf(code).map(|object| self.push(object)),
        }
    }

    /// The opcodes that make one object from the bytes that follow them.
    fn leaf(&mut self, code: u8) -> Result<Obj<'py>> {
        let py = self.py;
        let number = self.input.unsigned(op::width(code))?;
        Ok(match code {
            op::BINBYTES | op::BINBYTES8 | op::BYTEARRAY8 | op::BINSTRING if self.is_buffer_next(number) => {
                self.defer(number)?
            }
            op::SHORT_BINBYTES | op::BINBYTES | op::BINBYTES8 => self.input.bytes(py, number)?.into_any(),
            op::SHORT_BINSTRING | op::BINSTRING => {
                self.input.bytes(py, number).map(|bytes| self.python2_string(bytes))?
            }
            op::BINUNICODE8 => decode_text(&self.input.bytes(py, number)?)?,
            op::BYTEARRAY8 => {
                let array = PyByteArray::new(py, &[]);
                self.input.fill(&array, number)?;
                array.into_any()
            }
            op::LONG1 | op::LONG4 => self.long(number)?,
            op::INT | op::LONG => self.integer_from_line(code)?,
            op::FLOAT => self.decimal::<f64>()?.into_bound_py_any(py)?,
            op::UNICODE => PyBytes::new(py, &self.line()?).call_method1("decode", ("raw-unicode-escape",))?,
            op::STRING => match &self.line()?[..] {
                [b'\'', text @ .., b'\''] | [b'"', text @ .., b'"'] => {
                    self.python2_string(PyBytes::new(py, &unescape(text)))
                }
                _ => return Err(self.damaged("a string has no quotes")),
            },
            op::EMPTY_SET => PySet::empty(py)?.into_any(),
            op::GLOBAL => self.global_from_lines()?,
            op::EXT1 | op::EXT2 | op::EXT4 => self.extension(number)?,
            op::PERSID => {
                let id = self.line().map(|id| self.python2_string(PyBytes::new(py, &id)))?;
                self.persistent(&id)?
            }
            op::NEXT_BUFFER => {
                self.findings
                    .warn("the pickle refers to out-of-band buffers, which are not in the file".into());
                self.named_stand_in("pickle", "PickleBuffer", &PyTuple::empty(py))?
            }
            _ => return Err(self.damaged(format!("0x{code:02x} is not an opcode"))),
        })
    }

    /// An unsigned little-endian number of `N` bytes.
    #[inline]
    fn number<const N: usize>(&mut self) -> Result<u64> {
        self.input.unsigned(N)
    }

    fn line(&mut self) -> Result<Vec<u8>> {
        let mut line = self.input.line()?;
        line.pop_if(|last| self.strips_returns && *last == b'\r');
        Ok(line)
    }

    fn decimal<T: std::str::FromStr>(&mut self) -> Result<T> {
        let line = self.line()?;
        String::from_utf8_lossy(&line).trim().parse().map_err(|_| self.damaged("a number is expected"))
    }

    fn integer_from_line(&mut self, code: u8) -> Result<Obj<'py>> {
        let line = self.line()?;
        let line = String::from_utf8_lossy(&line);
        let text = line.strip_suffix('L').unwrap_or(&line);
        Ok(match text.parse::<i64>() {
            Ok(flag) if code == op::INT && matches!(text, "00" | "01") => {
                (flag == 1).into_bound_py_any(self.py)?
            }
            Ok(small) => small.into_bound_py_any(self.py)?,
            Err(_) => digits::integer(self.py, text, &mut self.findings)?,
        })
    }

    fn long(&mut self, len: u64) -> Result<Obj<'py>> {
        if len <= 8 {
            let digits = self.input.take(len as usize)?;
            let mut bytes = [if digits.last().is_some_and(|&top| top >= 0x80) { 0xff } else { 0 }; 8];
            bytes[..digits.len()].copy_from_slice(digits);
            return Ok(i64::from_le_bytes(bytes).into_bound_py_any(self.py)?);
        }
        let options = [("signed", true)].into_py_dict(self.py)?;
        let bytes = self.input.bytes(self.py, len)?;
        Ok(self.py.get_type::<PyInt>().call_method("from_bytes", (bytes, "little"), Some(&options))?)
    }

    fn global_from_lines(&mut self) -> Result<Obj<'py>> {
        let (module, name) = (self.line()?, self.line()?);
        if module.ends_with(b"\r") || name.ends_with(b"\r") {
            return Err(self.damaged("a name ends in a carriage return"));
        }
        self.global(&String::from_utf8_lossy(&module), &String::from_utf8_lossy(&name))
    }

    #[inline]
    fn push_scalar(&mut self, value: impl IntoPyObject<'py>) -> Result<()> {
        self.push(value.into_bound_py_any(self.py)?);
        Ok(())
    }

    #[inline]
    fn push_text(&mut self, len: u64) -> Result<()> {
        let text = if len > WINDOW as u64 {
            decode_text(&self.input.bytes(self.py, len)?)?
        } else {
            let bytes = self.input.take(len as usize)?;
            match PyString::from_bytes(self.py, bytes) {
                Ok(text) => text.into_any(),
                Err(_) => decode_text(&PyBytes::new(self.py, bytes))?,
            }
        };
        self.push(text);
        Ok(())
    }

    #[inline]
    fn remember(&mut self, index: u32) -> Result<()> {
        let top = self.top(1)?;
        self.stack[top].memo = index;
        self.memo.put(index, self.stack[top].object.clone());
        Ok(())
    }

    #[inline(always)]
    fn recall(&mut self, index: u32) -> Result<()> {
        self.last_recall = self.steps;
        let Some(object) = self.memo.get(index) else { return self.never_stored(index) };
        self.stack.push(Operand { object: object.clone(), depth: 0, memo: index });
        Ok(())
    }

    #[cold]
    fn never_stored(&mut self, index: u32) -> Result<()> {
        self.lacks_entry = true;
        if !self.follows_another || self.hints.memo_plan.is_none() {
            return Err(self.damaged(format!("it refers to memo entry {index}, which was never stored")));
        }
        self.findings
            .warn("a pickle refers to a value that is not in the file; it is shown as pickle.memo(…)".into());
        self.named_stand_in("pickle", "memo", &PyTuple::new(self.py, [index])?)
            .map(|missing| self.push(missing))
    }

    #[inline]
    fn tuple(&mut self, start: usize) -> Result<()> {
        self.combine(start, |machine| machine.drain_tuple(start).map(Bound::into_any))
    }

    fn call_from_stack(&mut self, style: CallStyle, count: usize) -> Result<()> {
        let start = self.top(count)?;
        self.combine(start, |machine| {
            let operands = machine.drain_tuple(start)?;
            let args = machine.positional(operands.get_item(1)?)?;
            let kwargs = operands.get_item(2).ok().map(|kwargs| machine.keywords(kwargs)).transpose()?;
            machine.invoke(Invocation { callee: operands.get_item(0)?, args, kwargs, style })
        })
    }

    /// Arguments may come as a subclass of tuple, such as a named tuple, whose stand-in cannot be unpacked.
    fn positional(&mut self, args: Obj<'py>) -> Result<Bound<'py, PyTuple>> {
        match args.cast::<PyTuple>() {
            Ok(tuple) if args.is_exact_instance_of::<PyTuple>() => Ok(tuple.clone()),
            Ok(tuple) => Ok(PyTuple::new(self.py, tuple)?),
            Err(_) if standin::is_stand_in(&args.get_type()) => {
                let unpacked = self.named_stand_in("pickle", "unpack", &PyTuple::new(self.py, [args])?)?;
                Ok(PyTuple::new(self.py, [unpacked])?)
            }
            Err(_) => Err(self.damaged("the arguments of a call are not a tuple")),
        }
    }

    fn keywords(&self, kwargs: Obj<'py>) -> Result<Bound<'py, PyDict>> {
        match kwargs.cast::<PyDict>() {
            Ok(dict) => Ok(dict.clone()),
            Err(_) if standin::is_stand_in(&kwargs.get_type()) => Ok([("**", kwargs)].into_py_dict(self.py)?),
            Err(_) => Err(self.damaged("the keyword arguments of a call are not a dict")),
        }
    }

    /// Python 2's `str` is text where it is UTF-8 and bytes where not. Either way its bytes can be had back.
    fn python2_string(&mut self, bytes: Bound<'py, PyBytes>) -> Obj<'py> {
        let Ok(text) = std::str::from_utf8(bytes.as_bytes()) else { return bytes.into_any() };
        self.has_converted_text |= !text.is_ascii();
        PyString::new(self.py, text).into_any()
    }
}

fn decode_text<'py>(bytes: &Bound<'py, PyBytes>) -> PyResult<Obj<'py>> {
    bytes.call_method1("decode", ("utf-8", "surrogatepass"))
}
