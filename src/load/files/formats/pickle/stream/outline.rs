//! Skims pickles for what each puts in the memo and asks of it. No object is made.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::boundary;
use crate::load::files::budget::{BATCH, Budget};
use crate::load::files::content::FileContent;
use crate::load::files::error::{LoadError, Result};
use crate::load::files::formats::pickle::op;
use crate::load::files::reader::ByteReader;

/// A longer string is not compared with others.
const COMPARED_BYTES: u64 = 256;
/// How many different strings and globals are watched for being written again.
const WATCHED: usize = 1 << 16;
/// How many of a pickle's repeats are kept, the most telling first.
const REPEATS: usize = 6;
/// Python 2 leaves a number out now and then.
const MAX_GAP: u32 = 8;

#[derive(Default)]
pub struct Outlines {
    pub pickles: Vec<PickleOutline>,
    pub entries: Vec<MemoEntry>,
    pub references: Vec<MemoReference>,
    /// The keys of each dict that has a reference among them, as a range of `keys`.
    pub dicts: Vec<Range<usize>>,
    pub keys: Vec<Sketch>,
}

#[derive(Default)]
pub struct PickleOutline {
    pub offset: u64,
    /// 0 where it states none.
    pub protocol: u8,
    /// The number of its first entry, where it writes the numbers down, as protocols before 4 do.
    pub first_number: Option<u32>,
    pub entries: Range<usize>,
    /// Without those that name one of its own entries by its written number, which are beyond doubt.
    pub references: Range<usize>,
    pub dicts: Range<usize>,
    /// A hash of its structure, in which a reference and a string are alike.
    pub shape: u64,
    /// What it writes out although an earlier pickle did, and the last pickle to do so.
    pub repeats: Vec<(Repeat, u32)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Repeat {
    Global,
    Key,
    Text,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EntryKind {
    Text,
    Global,
    Tuple,
    /// A list, dict or set.
    Mutable,
    Other,
}

pub struct MemoEntry {
    pub kind: EntryKind,
    pub usage: EntryUse,
    /// The same for equal strings and globals, and different for all else.
    pub value: u64,
    /// The next pickle that writes the same value out, or 0.
    pub repeated_by: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EntryUse {
    Value,
    /// With its position in the dict.
    Key(u16),
    Name,
    Callee,
    Arguments,
    /// The object of its pickle.
    Whole,
}

pub struct MemoReference {
    pub number: u32,
    /// How many entries its pickle has stored before it.
    pub stored: u32,
    pub usage: EntryUse,
}

/// What stands for an object on the stack.
#[derive(Clone, Copy)]
pub enum Sketch {
    Unstored(EntryKind, Option<u64>),
    Entry(usize),
    Reference(usize),
}

const PLAIN: Sketch = Sketch::Unstored(EntryKind::Other, None);

/// A pickle that cannot be skimmed is passed over as the reader passes over it.
pub fn skim(content: &FileContent, budget: &Budget<'_>) -> Result<Outlines> {
    let mut skimmer = Skimmer {
        budget,
        input: content.input(budget)?,
        all: Outlines::default(),
        pickle: PickleOutline::default(),
        stack: Vec::new(),
        marks: Vec::new(),
        written: FxHashMap::default(),
        steps: 0,
    };
    for _ in 0..=boundary::MAX_RECOVERIES {
        match skimmer.pickles() {
            Err(error) if error.is_final() => return Err(error),
            Err(_) => match boundary::recover(content, budget, skimmer.pickle.offset)? {
                Some(input) => skimmer.input = input,
                None => break,
            },
            Ok(()) => break,
        }
    }
    Ok(skimmer.all)
}

struct Skimmer<'a> {
    budget: &'a Budget<'a>,
    input: ByteReader<'a>,
    all: Outlines,
    pickle: PickleOutline,
    stack: Vec<Sketch>,
    marks: Vec<usize>,
    /// By value, the last entry that holds it and the pickle of that entry.
    written: FxHashMap<u64, (usize, u32)>,
    steps: u64,
}

fn malformed() -> LoadError {
    LoadError::Unreadable("this is no pickle".into())
}

impl Skimmer<'_> {
    fn pickles(&mut self) -> Result<()> {
        while boundary::skip_padding(&mut self.input)? {
            let here = |len: usize| len..len;
            self.pickle = PickleOutline {
                offset: self.input.offset(),
                entries: here(self.all.entries.len()),
                references: here(self.all.references.len()),
                dicts: here(self.all.dicts.len()),
                ..PickleOutline::default()
            };
            self.stack.clear();
            self.marks.clear();
            while self.opcode()? {}
            self.pickle.entries.end = self.all.entries.len();
            self.pickle.references.end = self.all.references.len();
            self.pickle.dicts.end = self.all.dicts.len();
            // One that does not use the memo reads the same whoever wrote it.
            if !self.pickle.entries.is_empty() || !self.pickle.references.is_empty() {
                self.find_repeats();
                self.all.pickles.push(std::mem::take(&mut self.pickle));
            }
            self.pickle.offset = self.input.offset();
        }
        Ok(())
    }

    fn find_repeats(&mut self) {
        let (this, repeats) = (self.all.pickles.len() as u32, &mut self.pickle.repeats);
        for at in self.pickle.entries.clone() {
            let MemoEntry { kind, usage, value, .. } = self.all.entries[at];
            let repeat = match (kind, usage) {
                (EntryKind::Global, _) => Repeat::Global,
                (EntryKind::Text, EntryUse::Key(_) | EntryUse::Name) => Repeat::Key,
                (EntryKind::Text, _) => Repeat::Text,
                _ => continue,
            };
            if self.written.len() < WATCHED || self.written.contains_key(&value) {
                let earlier = self.written.insert(value, (at, this));
                if let Some((entry, pickle)) = earlier.filter(|(_, pickle)| *pickle != this) {
                    self.all.entries[entry].repeated_by = this;
                    repeats.push((repeat, pickle));
                }
            }
        }
        repeats.sort_unstable_by_key(|&(repeat, pickle)| (repeat, std::cmp::Reverse(pickle)));
        repeats.truncate(REPEATS);
        repeats.shrink_to_fit();
    }

    /// False after `STOP`.
    fn opcode(&mut self) -> Result<bool> {
        use EntryKind::{Global, Mutable, Other, Tuple};
        self.steps += 1;
        if self.steps.is_multiple_of(BATCH) {
            self.budget.check_steps(self.steps)?;
        }
        let code = self.input.byte()?;
        let number = match code {
            op::PUT | op::GET => {
                String::from_utf8_lossy(&self.input.line()?).trim().parse().map_err(|_| malformed())?
            }
            _ => self.input.unsigned(op::width(code))?,
        };
        match code {
            op::STOP => return self.pop(EntryUse::Whole).map(|_| false),
            op::PROTO => self.pickle.protocol = number as u8,
            op::FRAME | op::READONLY_BUFFER => {}
            op::MARK => self.marks.push(self.stack.len()),
            op::MEMOIZE => self.store(None)?,
            op::PUT | op::BINPUT | op::LONG_BINPUT => self.store(Some(number as u32))?,
            op::GET | op::BINGET | op::LONG_BINGET => self.refer(number as u32),
            op::SHORT_BINUNICODE | op::BINUNICODE | op::BINUNICODE8 | op::SHORT_BINSTRING | op::BINSTRING => {
                let value = self.bytes(number)?;
                self.push(EntryKind::Text, value);
            }
            op::SHORT_BINBYTES | op::BINBYTES | op::BINBYTES8 | op::LONG1 | op::LONG4 | op::BYTEARRAY8 => {
                self.input.skip(number)?;
                self.push(Other, None);
            }
            op::STRING | op::UNICODE => {
                let value = FxBuildHasher.hash_one(self.input.line()?);
                self.push(EntryKind::Text, Some(value));
            }
            op::INT | op::LONG | op::FLOAT | op::PERSID => {
                self.input.line().map(|_| self.push(Other, None))?
            }
            op::GLOBAL => {
                let value = FxBuildHasher.hash_one((self.input.line()?, self.input.line()?));
                self.push(Global, Some(value));
            }
            op::STACK_GLOBAL => {
                let names = (self.pop(EntryUse::Name)?, self.pop(EntryUse::Name)?);
                self.push(Global, names.0.zip(names.1).map(|names| FxBuildHasher.hash_one(names)));
            }
            op::NONE | op::NEWTRUE | op::NEWFALSE => self.push(Other, None),
            op::BININT | op::BININT1 | op::BININT2 | op::BINFLOAT => self.push(Other, None),
            op::EXT1 | op::EXT2 | op::EXT4 | op::NEXT_BUFFER | op::DUP => self.push(Other, None),
            op::EMPTY_LIST | op::EMPTY_DICT | op::EMPTY_SET => self.push(Mutable, None),
            op::EMPTY_TUPLE => self.push(Tuple, None),
            op::TUPLE1..=op::TUPLE3 => {
                (op::TUPLE1..=code).try_for_each(|_| self.pop(EntryUse::Value).map(drop))?;
                self.push(Tuple, None);
            }
            op::TUPLE => self.close().map(|()| self.push(Tuple, None))?,
            op::LIST | op::DICT => self.close().map(|()| self.push(Mutable, None))?,
            op::FROZENSET | op::OBJ => self.close().map(|()| self.push(Other, None))?,
            op::INST => {
                self.input.line().and_then(|_| self.input.line())?;
                self.close().map(|()| self.push(Other, None))?;
            }
            op::APPENDS | op::ADDITEMS | op::POP_MARK => self.close()?,
            op::POP if self.marks.last() == Some(&self.stack.len()) => self.close()?,
            op::POP | op::APPEND | op::BUILD => drop(self.pop(EntryUse::Value)?),
            op::SETITEM => self.set_items(self.stack.len().saturating_sub(2)),
            op::SETITEMS => self.marks.pop().map(|start| self.set_items(start)).ok_or_else(malformed)?,
            op::BINPERSID => self.pop(EntryUse::Value).map(|_| self.push(Other, None))?,
            op::REDUCE | op::NEWOBJ | op::NEWOBJ_EX => {
                if code == op::NEWOBJ_EX {
                    self.pop(EntryUse::Value)?;
                }
                self.pop(EntryUse::Arguments).and_then(|_| self.pop(EntryUse::Callee))?;
                self.push(Other, None);
            }
            _ => return Err(malformed()),
        }
        Ok(true)
    }

    /// Reads a string, and gives its hash if it is short.
    fn bytes(&mut self, len: u64) -> Result<Option<u64>> {
        if len > COMPARED_BYTES {
            return self.input.skip(len).map(|()| None);
        }
        Ok(Some(FxBuildHasher.hash_one(self.input.take(len as usize)?)))
    }

    fn push(&mut self, kind: EntryKind, value: Option<u64>) {
        self.pickle.shape = FxBuildHasher.hash_one((self.pickle.shape, kind as u8));
        self.stack.push(Sketch::Unstored(kind, value));
    }

    fn mark_use(&mut self, sketch: Sketch, usage: EntryUse) {
        match sketch {
            Sketch::Entry(at) => self.all.entries[at].usage = usage,
            Sketch::Reference(at) => self.all.references[at].usage = usage,
            Sketch::Unstored(..) => {}
        }
    }

    /// Takes the top of the stack for a use. Gives its value, if it was written out there.
    fn pop(&mut self, usage: EntryUse) -> Result<Option<u64>> {
        let sketch = self.stack.pop().ok_or_else(malformed)?;
        self.mark_use(sketch, usage);
        Ok(if let Sketch::Entry(at) = sketch { Some(self.all.entries[at].value) } else { None })
    }

    fn close(&mut self) -> Result<()> {
        self.marks.pop().map(|start| self.stack.truncate(start)).ok_or_else(malformed)
    }

    fn set_items(&mut self, start: usize) {
        let first = self.all.keys.len();
        for (position, at) in (start..self.stack.len()).step_by(2).enumerate() {
            self.mark_use(self.stack[at], EntryUse::Key(position as u16));
            self.all.keys.push(self.stack[at]);
        }
        self.stack.truncate(start);
        // What is not a plain dict may take the same key twice, and keys that have no hash.
        let is_plain = matches!(self.stack.last(), Some(Sketch::Entry(at)) if self.all.entries[*at].kind == EntryKind::Mutable);
        if is_plain && self.all.keys[first..].iter().any(|key| matches!(key, Sketch::Reference(_))) {
            self.all.dicts.push(first..self.all.keys.len());
        } else {
            self.all.keys.truncate(first);
        }
    }

    fn stored(&self) -> u32 {
        (self.all.entries.len() - self.pickle.entries.start) as u32
    }

    fn add_entry(&mut self, sketch: Sketch) -> Sketch {
        let at = self.all.entries.len();
        let (kind, value) =
            if let Sketch::Unstored(kind, value) = sketch { (kind, value) } else { (EntryKind::Other, None) };
        self.all.entries.push(MemoEntry {
            kind,
            usage: EntryUse::Value,
            value: value.unwrap_or(!(at as u64)),
            repeated_by: 0,
        });
        Sketch::Entry(at)
    }

    fn store(&mut self, number: Option<u32>) -> Result<()> {
        if let Some(number) = number {
            let next = self.pickle.first_number.get_or_insert(number).saturating_add(self.stored());
            for _ in 0..number.checked_sub(next).filter(|gap| *gap <= MAX_GAP).unwrap_or(0) {
                self.add_entry(PLAIN);
            }
        }
        let top = self.stack.pop().ok_or_else(malformed)?;
        let entry = self.add_entry(top);
        self.stack.push(entry);
        Ok(())
    }

    fn refer(&mut self, number: u32) {
        self.push(EntryKind::Text, None);
        self.stack.pop();
        if self.pickle.first_number.is_some_and(|first| number >= first) {
            return self.stack.push(PLAIN);
        }
        self.stack.push(Sketch::Reference(self.all.references.len()));
        self.all.references.push(MemoReference { number, stored: self.stored(), usage: EntryUse::Value });
    }
}
