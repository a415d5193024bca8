//! The state of the interpreter, and its stack.

use std::collections::{HashMap, HashSet};

use pyo3::prelude::*;
use pyo3::types::PyTuple;

use super::census::Census;
use super::classes::StandInBase;
use super::keys::collisions::Collisions;
use super::libraries::dtypes::DTypes;
use super::libraries::storages::Storages;
use super::memo::{Memo, MemoPlan};
use super::names::Names;
use crate::load::files::budget::Budget;
use crate::load::files::content::FileContent;
use crate::load::files::data_file::{DataFile, Load};
use crate::load::files::error::{LoadError, Result};
use crate::load::files::first_bytes;
use crate::load::files::reader::ByteReader;
use crate::load::files::report::Findings;
use crate::plain::grouped;
use crate::python::Obj;

const MAX_RESTARTS: u32 = 8;
pub const NOT_IN_MEMO: u32 = u32::MAX;

pub struct Operand<'py> {
    pub object: Obj<'py>,
    /// Levels of nesting as they are written in the file. A reference to the memo has none.
    pub depth: u32,
    /// Where in the memo it was last put.
    pub memo: u32,
}

/// A state that the pickle had written before, and may not have finished filling.
pub struct SharedState<'py> {
    pub stand_in: Obj<'py>,
    pub state: Obj<'py>,
    pub size: usize,
}

/// What an earlier attempt at the same file found out too late to act on.
#[derive(Default)]
pub struct RestartHints {
    /// Classes, by module and name, whose instances turned out to be containers.
    pub bases: HashMap<(String, String), StandInBase>,
    /// Which pickles share a memo, once that has mattered.
    pub memo_plan: Option<MemoPlan>,
    /// The offsets of bytes that looked like the buffer of an array and were not, and so must be read.
    pub read_at_once: HashSet<u64>,
    /// How often that has been found.
    pub rereads: u32,
    restarts: u32,
}

pub struct Machine<'a, 'py> {
    pub py: Python<'py>,
    pub budget: &'a Budget<'a>,
    pub input: ByteReader<'a>,
    /// Set where the pickle may name files that lie beside it.
    pub file: Option<DataFile<'a>>,
    pub stack: Vec<Operand<'py>>,
    /// The height of the stack at each open mark.
    pub marks: Vec<usize>,
    pub memo: Memo<'py>,
    /// The offset of the opcode that is running.
    pub offset: u64,
    pub steps: u64,
    /// Elements hashed or copied so far.
    pub work: u64,
    /// Bytes of an outer pickle that add to the allowance of work.
    pub work_credit: u64,
    pub names: Names<'py>,
    pub dtypes: DTypes<'py>,
    pub storages: Storages<'py>,
    /// By address, the bytes that were left in the file and that no array has taken yet, with their offsets.
    pub deferred: HashMap<usize, (Obj<'py>, u64)>,
    pub collisions: Collisions,
    pub findings: Findings<'py>,
    pub census: Census<'py>,
    pub hints: RestartHints,
    pub wants_restart: bool,
    pub follows_another: bool,
    /// What the running pickle has stated, or 0.
    pub protocol: u8,
    /// The step of the last reference to the memo.
    pub last_recall: u64,
    /// A reference found nothing in the memo.
    pub lacks_entry: bool,
    /// A `str` of Python 2 became text that a different `unicode` may be equal to.
    pub has_converted_text: bool,
    pub shared_states: Vec<SharedState<'py>>,
    /// It ran, but did what no pickler writes.
    pub is_irregular: bool,
    /// The lines of a text pickle end in CRLF.
    pub strips_returns: bool,
    /// This pickle is part of another.
    pub is_nested: bool,
    /// How many deques and defaultdicts were put straight into one another.
    pub unguarded_links: u32,
}

impl<'a, 'py> Machine<'a, 'py> {
    pub fn new(py: Python<'py>, input: ByteReader<'a>, budget: &'a Budget<'a>, hints: RestartHints) -> Self {
        Self {
            py,
            budget,
            input,
            file: None,
            stack: Vec::new(),
            marks: Vec::new(),
            memo: Memo::default(),
            offset: 0,
            steps: 0,
            work: 0,
            work_credit: 0,
            names: Names::default(),
            dtypes: DTypes::default(),
            storages: Storages::default(),
            deferred: HashMap::new(),
            collisions: Collisions::default(),
            findings: Findings::default(),
            census: Census::default(),
            hints,
            wants_restart: false,
            follows_another: false,
            protocol: 0,
            last_recall: 0,
            lacks_entry: false,
            has_converted_text: false,
            shared_states: Vec::new(),
            is_irregular: false,
            strips_returns: false,
            is_nested: false,
            unguarded_links: 0,
        }
    }

    pub fn finish(mut self) -> Findings<'py> {
        if !self.trusts() {
            for (object, offset) in self.names.risky_and_never_called() {
                self.findings.flag(&object, offset);
            }
        }
        // The running count is never too low, and spares the census for a file of plain values and arrays.
        if self.findings.stand_ins > 0 {
            let dtypes = self.dtypes.0.values().filter(|(_, parsed)| parsed.is_some());
            dtypes.for_each(|(dtype, _)| self.census.discount(dtype));
            self.findings.stand_ins = self.findings.stand_ins.min(self.census.undecoded());
        }
        self.findings
    }

    pub fn trusts(&self) -> bool {
        self.budget.options.trust
    }

    #[cold]
    pub fn damaged(&self, reason: impl Into<String>) -> LoadError {
        LoadError::Damaged { offset: self.offset, reason: reason.into() }
    }

    /// Ends this attempt so that the next can use the hints. Under trust that would run code twice,
    /// so there, and after too many attempts, it returns and the caller makes do.
    pub fn try_restart(&mut self) -> Result<()> {
        if self.trusts() || self.hints.restarts == MAX_RESTARTS {
            return Ok(());
        }
        self.hints.restarts += 1;
        self.wants_restart = true;
        Err(self.damaged("it must be read again"))
    }

    /// Counts elements that are hashed or copied. Through the memo a few bytes can ask for any number.
    #[inline]
    pub fn charge(&mut self, elements: usize) -> Result<()> {
        self.work = self.work.saturating_add(elements as u64);
        if self.work <= self.budget.work_allowed(self.offset + self.work_credit) {
            Ok(())
        } else {
            Err(self.overworked())
        }
    }

    #[cold]
    fn overworked(&self) -> LoadError {
        LoadError::Refused(format!(
            "by byte {} the pickle has had shared values hashed or copied over {} times, the limit for its size; \
             if that is expected, raise --max-bytes",
            self.offset,
            grouped(self.budget.work_allowed(self.offset + self.work_credit))
        ))
    }

    #[inline]
    pub fn push(&mut self, object: Obj<'py>) {
        self.stack.push(Operand { object, depth: 0, memo: NOT_IN_MEMO });
    }

    /// The position of the lowest of the top `count` values, none of which may lie under a mark.
    #[inline]
    pub fn top(&self, count: usize) -> Result<usize> {
        match self.stack.len().checked_sub(count) {
            Some(start) if start >= self.marks.last().copied().unwrap_or(0) => Ok(start),
            _ => Err(self.damaged("an opcode needs more values than there are")),
        }
    }

    /// Closes the last mark, and gives the position of the first value above it.
    #[inline]
    pub fn pop_mark(&mut self) -> Result<usize> {
        self.marks.pop().ok_or_else(|| self.damaged("an opcode needs a mark, and there is none"))
    }

    /// The depth of a container that holds the values from `start` on.
    #[inline]
    pub fn depth_over(&self, start: usize) -> Result<u32> {
        let depth = self.stack[start..].iter().map(|value| value.depth).max().unwrap_or(0).saturating_add(1);
        self.budget.check_depth(depth as usize).map(|()| depth)
    }

    /// Takes the values from `start` on off the stack.
    #[inline]
    pub fn drain(&mut self, start: usize) -> impl ExactSizeIterator<Item = Obj<'py>> {
        self.stack.drain(start..).map(|value| value.object)
    }

    #[inline]
    pub fn drain_tuple(&mut self, start: usize) -> Result<Bound<'py, PyTuple>> {
        let py = self.py;
        Ok(PyTuple::new(py, self.drain(start))?)
    }

    /// Replaces the values from `start` on with what `make` takes them off the stack for.
    #[inline]
    pub fn combine(&mut self, start: usize, make: impl FnOnce(&mut Self) -> Result<Obj<'py>>) -> Result<()> {
        let depth = self.depth_over(start)?;
        let object = make(self)?;
        self.stack.truncate(start);
        self.stack.push(Operand { object, depth, memo: NOT_IN_MEMO });
        Ok(())
    }

    /// Puts another object in the place of one on the stack, and in the memo too.
    pub fn replace(&mut self, position: usize, object: Obj<'py>) {
        let value = &mut self.stack[position];
        if self.memo.get(value.memo).is_some_and(|kept| kept.is(&value.object)) {
            self.memo.put(value.memo, object.clone());
        }
        value.object = object;
    }
}

/// Runs `work` on a new machine, and again from the start whenever that learns something too late.
pub fn attempt<'a, 'py, T>(
    content: &FileContent,
    load: &mut Load<'a, 'py>,
    mut work: impl FnMut(&mut Machine<'a, 'py>) -> Result<T>,
) -> Result<T> {
    let Load { py, budget, .. } = *load;
    let (done, mut hints) = (budget.done.get(), RestartHints::default());
    loop {
        let mut machine = Machine::new(py, content.input(budget)?, budget, hints);
        machine.strips_returns =
            content.head.first() != Some(&0x80) && first_bytes::has_only_crlf(&content.head);
        let result = work(&mut machine);
        if !machine.wants_restart && !machine.deferred.is_empty() && result.is_ok() {
            machine.hints.read_at_once.extend(machine.deferred.values().map(|(_, offset)| *offset));
            (machine.wants_restart, machine.hints.rereads) = (true, machine.hints.rereads + 1);
        }
        if !machine.wants_restart {
            let facts = &mut machine.findings.facts;
            facts.protocol.get_or_insert_with(|| first_bytes::unstated_protocol(&content.head));
            load.findings.absorb(machine.finish());
            return result;
        }
        hints = machine.hints;
        budget.done.set(done);
    }
}
