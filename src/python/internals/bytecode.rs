//! The few instructions that a getter which only reads stored state is made of, in the same terms on every version.
//!
//! Numbers and names of opcodes change with each release, so they are taken from the `opcode` module. What an
//! argument means is known only for the versions that `version::bytecode` lists.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyBytes;

use super::version::{self, BytecodeDialect};
use crate::python::slots::Obj;
use crate::python::{slots, standin};

/// `NB_SUBSCR`, the argument of `BINARY_OP` for a subscript from Python 3.14 on.
const SUBSCRIPT: usize = 26;
/// The flags of code that takes `*args` or `**kwargs`, or makes a generator or a coroutine.
const IS_NO_PLAIN_FUNCTION: u32 = 0x4 | 0x8 | 0x20 | 0x80 | 0x100 | 0x200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instruction {
    Nothing,
    /// The number of a local variable.
    Load(usize),
    LoadTwo(usize, usize),
    Store(usize),
    StoreThenLoad(usize, usize),
    /// A position in `co_consts`.
    Constant(usize),
    SmallInt(usize),
    NoneConstant,
    /// A position in `co_names`.
    Global(usize),
    Attribute(usize),
    /// An attribute that is about to be called.
    Method(usize),
    /// With so many positional arguments. Only the callable lies under them: the place that CPython keeps beside it
    /// for `self` is left out here.
    Call(usize),
    Subscript,
    Is {
        negated: bool,
    },
    ToBool,
    Duplicate,
    Pop,
    /// It has the position of the next instruction to carry out.
    Jump(usize),
    /// Pops a value, and jumps if its truth is `when`. If it `keeps` the value, that stays on the stack when it jumps.
    JumpIfTruth {
        when: bool,
        to: usize,
        keeps: bool,
    },
    JumpIfNone {
        when: bool,
        to: usize,
    },
    Return,
    /// Anything else.
    Unknown,
}

/// The code of a function that takes only positional parameters and returns a value.
pub struct PlainCode<'py> {
    code: Obj<'py>,
    units: Bound<'py, PyBytes>,
    opnames: &'static [String],
    dialect: BytecodeDialect,
}

fn opnames(py: Python<'_>) -> &'static [String] {
    static NAMES: PyOnceLock<Vec<String>> = PyOnceLock::new();
    NAMES.get_or_init(py, || {
        let module =
            slots::loaded_module(py, "opcode").or_else(|| standin::standard_module(py, "opcode").ok());
        module.and_then(|module| slots::own_attribute(&module, "opname")?.extract().ok()).unwrap_or_default()
    })
}

impl<'py> PlainCode<'py> {
    /// `function` is exactly a Python function. `None` unless a call with this many arguments fills its parameters.
    pub fn of(function: &Obj<'py>, arguments: usize) -> Option<Self> {
        let py = function.py();
        let (dialect, code) = (version::bytecode(py)?, function.getattr(intern!(py, "__code__")).ok()?);
        let number = |name| code.getattr(name).ok()?.extract::<u32>().ok();
        let is_plain = number(intern!(py, "co_flags"))? & IS_NO_PLAIN_FUNCTION == 0
            && number(intern!(py, "co_kwonlyargcount"))? == 0
            && number(intern!(py, "co_argcount"))? as usize == arguments;
        // `co_code` is as it was compiled, without the specialised and the traced forms of instructions.
        let units = is_plain.then(|| code.getattr(intern!(py, "co_code")).ok()?.cast_into().ok())??;
        Some(Self { code, units, opnames: opnames(py), dialect })
    }

    pub fn constant(&self, position: usize) -> Option<Obj<'py>> {
        slots::element(&self.code.getattr(intern!(self.code.py(), "co_consts")).ok()?, position)
    }

    pub fn name(&self, position: usize) -> Option<String> {
        let names = self.code.getattr(intern!(self.code.py(), "co_names")).ok()?;
        slots::string(&slots::element(&names, position)?)
    }

    fn unit(&self, position: usize) -> Option<(&'static str, usize)> {
        let &[opcode, argument] = self.units.as_bytes().as_chunks().0.get(position)?;
        Some((self.opnames.get(usize::from(opcode))?, argument.into()))
    }

    /// The instruction at a position, counted in units of two bytes, and the position of the one after it.
    pub fn at(&self, mut position: usize) -> Option<(Instruction, usize)> {
        use Instruction::*;
        let (mut name, mut argument) = self.unit(position)?;
        while name == "EXTENDED_ARG" {
            position += 1;
            let (next, low) = self.unit(position)?;
            (name, argument) = (next, argument.checked_mul(256)? | low);
        }
        let next =
            (position + 1..).find(|&after| self.unit(after).is_none_or(|(name, _)| name != "CACHE"))?;
        let BytecodeDialect { jumps_are_relative, global_flag_bits, attribute_flag_bits, none_constant } =
            self.dialect;
        let to = if jumps_are_relative { next + argument } else { argument };
        let instruction = match name {
            // An exception ends the reading, so its handler never comes into it.
            "RESUME" | "NOP" | "NOT_TAKEN" | "COPY_FREE_VARS" | "SETUP_FINALLY" | "POP_BLOCK" => Nothing,
            "LOAD_FAST" | "LOAD_FAST_CHECK" | "LOAD_FAST_BORROW" => Load(argument),
            "LOAD_FAST_LOAD_FAST" | "LOAD_FAST_BORROW_LOAD_FAST_BORROW" => {
                LoadTwo(argument >> 4, argument & 15)
            }
            "STORE_FAST" => Store(argument),
            "STORE_FAST_LOAD_FAST" => StoreThenLoad(argument >> 4, argument & 15),
            "LOAD_CONST" => Constant(argument),
            "LOAD_SMALL_INT" => SmallInt(argument),
            "LOAD_COMMON_CONSTANT" if none_constant == Some(argument) => NoneConstant,
            "LOAD_GLOBAL" => Global(argument >> global_flag_bits),
            "LOAD_ATTR" if argument.is_multiple_of(1 << attribute_flag_bits) => {
                Attribute(argument >> attribute_flag_bits)
            }
            "LOAD_ATTR" => Method(argument >> attribute_flag_bits),
            "LOAD_METHOD" => Method(argument),
            "PUSH_NULL" | "PRECALL" => Nothing,
            "CALL" | "CALL_FUNCTION" | "CALL_METHOD" => Call(argument),
            "BINARY_SUBSCR" => Subscript,
            "BINARY_OP" if argument == SUBSCRIPT => Subscript,
            "IS_OP" => Is { negated: argument != 0 },
            "TO_BOOL" => ToBool,
            "DUP_TOP" => Duplicate,
            "COPY" if argument == 1 => Duplicate,
            "POP_TOP" => Pop,
            "JUMP_FORWARD" => Jump(next + argument),
            "POP_JUMP_IF_TRUE" | "POP_JUMP_FORWARD_IF_TRUE" => JumpIfTruth { when: true, to, keeps: false },
            "POP_JUMP_IF_FALSE" | "POP_JUMP_FORWARD_IF_FALSE" => {
                JumpIfTruth { when: false, to, keeps: false }
            }
            "JUMP_IF_TRUE_OR_POP" => JumpIfTruth { when: true, to, keeps: true },
            "JUMP_IF_FALSE_OR_POP" => JumpIfTruth { when: false, to, keeps: true },
            "POP_JUMP_IF_NONE" | "POP_JUMP_FORWARD_IF_NONE" => JumpIfNone { when: true, to },
            "POP_JUMP_IF_NOT_NONE" | "POP_JUMP_FORWARD_IF_NOT_NONE" => JumpIfNone { when: false, to },
            "RETURN_VALUE" => Return,
            _ => Unknown,
        };
        Some((instruction, next))
    }
}
