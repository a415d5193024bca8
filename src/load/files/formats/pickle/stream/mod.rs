//! Reads pickles that follow one another in a file, each with the memo that its writer had.

mod boundary;
mod lineage;
mod outline;
mod picklers;

use pyo3::prelude::*;
use pyo3::types::PyList;
use rustc_hash::FxHashMap;

use super::machine::Machine;
use super::memo::Memo;
use crate::load::files::budget::LONG_CONTAINER;
use crate::load::files::content::FileContent;
use crate::load::files::error::{LoadError, Result};

#[derive(Default)]
pub struct PickleStream<'py> {
    pub whole: Vec<Bound<'py, PyAny>>,
    pub gaps: Vec<StreamGap>,
    /// The position of the first pickle that might hold other values, and whether any share a memo as read.
    pub doubt: Option<(usize, bool)>,
    /// The pickles lie as the records of a shelf do.
    pub is_in_blocks: bool,
}

/// A part of the file that could not be read.
pub struct StreamGap {
    pub start: u64,
    /// `None` for the end of the file.
    pub end: Option<u64>,
    pub error: LoadError,
}

impl<'py> Machine<'_, 'py> {
    pub fn run_all(&mut self, content: &FileContent) -> Result<PickleStream<'py>> {
        let (mut stream, mut memos) = (PickleStream::default(), FxHashMap::default());
        loop {
            let mut start = self.input.offset();
            let read = self.run_part(|machine| {
                if start > 0 {
                    let is_padded = machine.input.peek()? == Some(0);
                    if !boundary::skip_padding(&mut machine.input)? {
                        return Ok(None);
                    }
                    start = machine.input.offset();
                    stream.is_in_blocks |= is_padded && start.is_multiple_of(boundary::SHELF_BLOCK);
                }
                machine.run_in_stream(content, &mut memos).map(Some)
            })?;
            match read {
                Ok(Some(object)) => {
                    let plan =
                        self.hints.memo_plan.as_ref().filter(|plan| plan.doubt.is_some_and(|at| at <= start));
                    stream.doubt =
                        stream.doubt.or(plan.map(|plan| (stream.whole.len(), !plan.shared.is_empty())));
                    stream.whole.push(object);
                    if stream.whole.len().is_multiple_of(LONG_CONTAINER) {
                        self.budget
                            .offer(|| Some(vec![PyList::new(self.py, &stream.whole).ok()?.into_any()]));
                    }
                }
                Ok(None) => return Ok(stream),
                Err(error) => {
                    let goes_on = !stream.whole.is_empty() && stream.gaps.len() < boundary::MAX_RECOVERIES;
                    let next = if goes_on { boundary::recover(content, self.budget, start)? } else { None };
                    stream.gaps.push(StreamGap {
                        start,
                        end: next.as_ref().map(|next| next.offset()),
                        error,
                    });
                    let Some(next) = next else { return Ok(stream) };
                    self.input = next;
                }
            }
        }
    }

    /// Runs one of several parts of a file. The inner error costs that part alone, and the outer ends the load.
    pub fn run_part<T>(&mut self, run: impl FnOnce(&mut Self) -> Result<T>) -> Result<Result<T>> {
        let (stand_ins, recorded) = (self.findings.stand_ins, self.census.recorded());
        match run(self) {
            Err(error) if error.is_final() || self.wants_restart => Err(error),
            Err(error) => {
                self.findings.stand_ins = stand_ins;
                self.census.forget_from(recorded);
                Ok(Err(error))
            }
            read => Ok(read),
        }
    }

    /// `memos` holds those of the picklers that will write again.
    fn run_in_stream(
        &mut self,
        content: &FileContent,
        memos: &mut FxHashMap<u32, Memo<'py>>,
    ) -> Result<Bound<'py, PyAny>> {
        let (start, steps) = (self.input.offset(), self.steps);
        self.follows_another = start > 0;
        // joblib makes a pickler for each dump, and its arrays cannot be skimmed.
        let needs_plan = |machine: &Self| {
            start > 0 && machine.hints.memo_plan.is_none() && !machine.findings.facts.names_joblib()
        };
        // Under trust nothing may run twice, so the plan comes first, while the first pickle's memo is still there.
        if self.trusts() && needs_plan(self) {
            let plan = picklers::plan(content, self.budget)?;
            memos.extend(plan.shared.get(&0).map(|(pickler, _)| (*pickler, std::mem::take(&mut self.memo))));
            self.hints.memo_plan = Some(plan);
        }
        let shared = self.hints.memo_plan.as_ref().and_then(|plan| plan.shared.get(&start).copied());
        self.memo = shared.and_then(|(pickler, _)| memos.remove(&pickler)).unwrap_or_default();
        let read = self.run();
        // A reference by a number that the same pickle wrote down is beyond doubt.
        let has_open_reference = self.last_recall > steps && (self.protocol >= 4 || self.lacks_entry);
        if has_open_reference
            && needs_plan(self)
            && !self.wants_restart
            && !matches!(read, Err(LoadError::Cancelled))
        {
            let plan = picklers::plan(content, self.budget)?;
            self.wants_restart = !plan.shared.is_empty();
            self.hints.memo_plan = Some(plan);
            if self.wants_restart {
                return Err(self.damaged("it must be read again"));
            }
        }
        if let Some((pickler, true)) = shared {
            memos.insert(pickler, std::mem::take(&mut self.memo));
        }
        read
    }
}
