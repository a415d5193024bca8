//! Reads opcodes and runs them.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyDict, PyFrozenSet, PyInt, PyList, PySet, PyString, PyTuple};

use super::calls::{CallStyle, Invocation};
use super::machine::{Machine, Operand};
use crate::load::data::budget::BATCH;
use crate::load::data::error::{LoadError, Result};
use crate::load::data::reader::WINDOW;

/// The names are those of Python's `pickletools`.
mod op {
    macro_rules! opcodes {
        ($($name:ident = $code:expr),* $(,)?) => { $(pub const $name: u8 = $code;)* };
    }
    opcodes! {
        MARK = b'(', STOP = b'.', POP = b'0', POP_MARK = b'1', DUP = b'2', PROTO = 0x80, FRAME = 0x95,
        NONE = b'N', NEWTRUE = 0x88, NEWFALSE = 0x89, FLOAT = b'F', BINFLOAT = b'G',
        INT = b'I', BININT = b'J', BININT1 = b'K', BININT2 = b'M', LONG = b'L', LONG1 = 0x8a, LONG4 = 0x8b,
        STRING = b'S', BINSTRING = b'T', SHORT_BINSTRING = b'U',
        UNICODE = b'V', BINUNICODE = b'X', SHORT_BINUNICODE = 0x8c, BINUNICODE8 = 0x8d,
        BINBYTES = b'B', SHORT_BINBYTES = b'C', BINBYTES8 = 0x8e, BYTEARRAY8 = 0x96,
        NEXT_BUFFER = 0x97, READONLY_BUFFER = 0x98,
        EMPTY_TUPLE = b')', TUPLE = b't', TUPLE1 = 0x85, TUPLE3 = 0x87,
        EMPTY_LIST = b']', LIST = b'l', APPEND = b'a', APPENDS = b'e',
        EMPTY_DICT = b'}', DICT = b'd', SETITEM = b's', SETITEMS = b'u',
        EMPTY_SET = 0x8f, ADDITEMS = 0x90, FROZENSET = 0x91,
        GET = b'g', BINGET = b'h', LONG_BINGET = b'j', PUT = b'p', BINPUT = b'q', LONG_BINPUT = b'r', MEMOIZE = 0x94,
        GLOBAL = b'c', STACK_GLOBAL = 0x93, EXT1 = 0x82, EXT2 = 0x83, EXT4 = 0x84, PERSID = b'P', BINPERSID = b'Q',
        REDUCE = b'R', INST = b'i', OBJ = b'o', NEWOBJ = 0x81, NEWOBJ_EX = 0x92, BUILD = b'b',
    }
}

/// Converting decimal digits takes quadratic time. Python itself stops at the same number.
const MAX_DIGITS: usize = 4300;

impl<'py> Machine<'_, 'py> {
    /// Runs one pickle, up to its `STOP`.
    pub fn run(&mut self) -> Result<Bound<'py, PyAny>> {
        self.stack.clear();
        self.marks.clear();
        self.run_to_stop().map_err(|error| match error {
            LoadError::Python(reason) => self.damaged(reason),
            other => other,
        })
    }

    /// The opcodes that make up nearly all of a large file are here, and the others in [`Self::run_rare`].
    fn run_to_stop(&mut self) -> Result<Bound<'py, PyAny>> {
        let py = self.py;
        loop {
            self.steps += 1;
            if self.steps.is_multiple_of(BATCH) {
                self.budget.check_steps(self.steps)?;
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
                op::STOP => {
                    self.is_irregular |= self.stack.len() > 1 || !self.marks.is_empty();
                    return Ok(self.stack.swap_remove(self.top(1)?).object);
                }
                code => self.run_rare(code)?,
            }
        }
    }

    #[inline(never)]
    fn run_rare(&mut self, code: u8) -> Result<()> {
        let py = self.py;
        match code {
            op::PROTO => match self.input.byte()? {
                protocol @ 0..=5 => {
                    self.findings.facts.note_protocol(protocol);
                    Ok(())
                }
                newer => Err(self.damaged(format!("protocol {newer} is not one of 0 to 5"))),
            },
            // Frames only help a reader to buffer.
            op::FRAME => self.number::<8>().map(drop),
            op::READONLY_BUFFER => self.top(1).map(drop),
            op::POP if self.marks.last() == Some(&self.stack.len()) => self.pop_mark().map(drop),
            op::POP => self.top(1).map(|start| self.stack.truncate(start)),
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
                    machine.check_keys(&items)?;
                    Ok(PyFrozenSet::new(py, items)?.into_any())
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
    fn leaf(&mut self, code: u8) -> Result<Bound<'py, PyAny>> {
        let py = self.py;
        let number = match code {
            op::LONG1 | op::SHORT_BINSTRING | op::SHORT_BINBYTES | op::EXT1 => self.number::<1>()?,
            op::EXT2 => self.number::<2>()?,
            op::LONG4 | op::BINSTRING | op::BINBYTES | op::EXT4 => self.number::<4>()?,
            op::BINUNICODE8 | op::BINBYTES8 | op::BYTEARRAY8 => self.number::<8>()?,
            _ => 0,
        };
        Ok(match code {
            op::SHORT_BINBYTES | op::BINBYTES | op::BINBYTES8 => self.input.bytes(py, number)?.into_any(),
            op::SHORT_BINSTRING | op::BINSTRING => python2_string(self.input.bytes(py, number)?),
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
                    python2_string(PyBytes::new(py, &unescape(text)))
                }
                _ => return Err(self.damaged("a string has no quotes")),
            },
            op::EMPTY_SET => PySet::empty(py)?.into_any(),
            op::GLOBAL => self.global_from_lines()?,
            op::EXT1 | op::EXT2 | op::EXT4 => self.extension(number)?,
            op::PERSID => {
                let id = python2_string(PyBytes::new(py, &self.line()?));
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
        let mut bytes = [0; 8];
        bytes[..N].copy_from_slice(self.input.take(N)?);
        Ok(u64::from_le_bytes(bytes))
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

    fn integer_from_line(&mut self, code: u8) -> Result<Bound<'py, PyAny>> {
        let line = self.line()?;
        let line = String::from_utf8_lossy(&line);
        let text = line.strip_suffix('L').unwrap_or(&line);
        Ok(match text.parse::<i64>() {
            Ok(flag) if code == op::INT && matches!(text, "00" | "01") => {
                (flag == 1).into_bound_py_any(self.py)?
            }
            Ok(small) => small.into_bound_py_any(self.py)?,
            Err(_) if text.len() > MAX_DIGITS + 1 => {
                return Err(self.damaged(format!("an integer has more than {MAX_DIGITS} digits")));
            }
            Err(_) => self.py.get_type::<PyInt>().call1((text,))?,
        })
    }

    fn long(&mut self, len: u64) -> Result<Bound<'py, PyAny>> {
        if len <= 8 {
            let digits = self.input.take(len as usize)?;
            let mut bytes = [if digits.last().is_some_and(|&top| top >= 0x80) { 0xff } else { 0 }; 8];
            bytes[..digits.len()].copy_from_slice(digits);
            return Ok(i64::from_le_bytes(bytes).into_bound_py_any(self.py)?);
        }
        let options = PyDict::new(self.py);
        options.set_item("signed", true)?;
        let bytes = self.input.bytes(self.py, len)?;
        Ok(self.py.get_type::<PyInt>().call_method("from_bytes", (bytes, "little"), Some(&options))?)
    }

    fn global_from_lines(&mut self) -> Result<Bound<'py, PyAny>> {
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
        let Some(object) = self.memo.get(index) else { return self.never_stored(index) };
        self.stack.push(Operand { object: object.clone(), depth: 0, memo: index });
        Ok(())
    }

    #[cold]
    fn never_stored(&mut self, index: u32) -> Result<()> {
        if self.follows_another && !self.hints.shares_memo {
            self.hints.shares_memo = true;
            self.try_restart()?;
        }
        Err(self.damaged(format!("it refers to memo entry {index}, which was never stored")))
    }

    #[inline]
    fn tuple(&mut self, start: usize) -> Result<()> {
        self.combine(start, |machine| machine.drain_tuple(start).map(Bound::into_any))
    }

    fn call_from_stack(&mut self, style: CallStyle, count: usize) -> Result<()> {
        let start = self.top(count)?;
        self.combine(start, |machine| {
            let operand = |number: usize| machine.stack.get(start + number).map(|value| value.object.clone());
            let args = operand(1).and_then(|args| args.cast_into_exact().ok());
            let kwargs = operand(2).map(Bound::cast_into_exact).transpose();
            let (Some(callee), Some(args), Ok(kwargs)) = (operand(0), args, kwargs) else {
                return Err(machine.damaged("the arguments of a call are not a tuple and a dict"));
            };
            machine.invoke(Invocation { callee, args, kwargs, style })
        })
    }
}

fn decode_text<'py>(bytes: &Bound<'py, PyBytes>) -> PyResult<Bound<'py, PyAny>> {
    bytes.call_method1("decode", ("utf-8", "surrogatepass"))
}

/// Python 2's `str` is text where it is UTF-8 and bytes where not. Either way its bytes can be had back.
fn python2_string(bytes: Bound<'_, PyBytes>) -> Bound<'_, PyAny> {
    match std::str::from_utf8(bytes.as_bytes()) {
        Ok(text) => PyString::new(bytes.py(), text).into_any(),
        Err(_) => bytes.into_any(),
    }
}

/// Undoes the escapes in the `repr` of a Python 2 `str`. An unknown one stays as it is.
fn unescape(mut text: &[u8]) -> Vec<u8> {
    let digits = |digits: &[u8], radix| u32::from_str_radix(std::str::from_utf8(digits).ok()?, radix).ok();
    let mut bytes = Vec::with_capacity(text.len());
    while let [first, rest @ ..] = text {
        let escape = match (first, rest) {
            (b'\\', [b'x', high, low, ..]) => digits(&[*high, *low], 16).map(|byte| (byte as u8, 4)),
            (b'\\', [b'0'..=b'7', ..]) => {
                let len = rest.iter().take(3).take_while(|digit| matches!(digit, b'0'..=b'7')).count();
                digits(&rest[..len], 8).map(|byte| (byte as u8, len + 1))
            }
            (b'\\', [letter, ..]) => {
                memchr::memchr(*letter, b"\\'\"nrtabfv").map(|at| (b"\\'\"\n\r\t\x07\x08\x0c\x0b"[at], 2))
            }
            _ => None,
        };
        let (byte, len) = escape.unwrap_or((*first, 1));
        bytes.push(byte);
        text = &text[len..];
    }
    bytes
}
