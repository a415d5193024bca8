//! An interpreter for pickles of protocols 0 to 5 that builds ordinary Python objects.
//!
//! `opcodes` runs the stream on the stack and memo of `machine`. Each name in it becomes a `Global`
//! (`globals`); a call of one (`calls`) gives a real value if the name is in a fixed table (`known`,
//! `values`, `numpy`, `torch`) and a stand-in if not; `fill`, `keys` and `state` give objects their
//! items and state, and `stream` reads one pickle after another.
//! Only `real` imports or calls what a file names, and only under trust.

mod calls;
mod census;
mod classes;
mod deferred;
mod fill;
mod globals;
mod keys;
mod known;
pub mod libraries;
mod machine;
mod memo;
mod names;
pub mod op;
mod opcodes;
mod real;
mod risk;
mod so_far;
mod state;
mod stream;

use pyo3::prelude::*;
use pyo3::types::PyList;

pub use self::classes::array_class;
pub use self::libraries::torch::{read_checkpoint, read_old_checkpoint};
use self::machine::attempt;
use self::stream::{PickleStream, StreamGap};
use crate::load::files::content::FileContent;
use crate::load::files::data_file::{DataFile, Load};
use crate::load::files::error::{LoadError, Result};
use crate::load::files::facts::FileFormat;
use crate::load::files::first_bytes;
use crate::load::files::report::Findings;
use crate::plain::counted;

/// A damaged file is checked for changed line endings up to this size.
const DIAGNOSED: u64 = 16 << 20;

/// Reads every pickle in the content. Several form a list.
pub fn read<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Bound<'py, PyAny>> {
    let (content, load) =
        (file.content, &mut Load { py: load.py, budget: load.budget, findings: load.findings });
    let (PickleStream { mut whole, mut gaps, doubt, is_in_blocks }, is_irregular) =
        attempt(content, load, |machine| {
            machine.file = Some(*file);
            let stream = machine.run_all(content)?;
            machine.findings.facts.is_memo_assumed =
                machine.hints.memo_plan.as_ref().is_some_and(|plan| plan.is_assumed);
            Ok((stream, machine.is_irregular))
        })?;
    if (is_irregular || !gaps.is_empty()) && is_mangled(content, load, whole.is_empty())? {
        return Err(LoadError::Unreadable(
            "this binary pickle had its line endings changed to CRLF, as by Git's autocrlf or a transfer in text mode; \
             copy it again as binary"
                .into(),
        ));
    }
    load.findings.facts.format = match whole.len() {
        0 => return Err(explain(gaps.remove(0).error, &content.head)),
        1 if load.findings.facts.names_joblib() => FileFormat::Joblib,
        1 => FileFormat::Pickle,
        count => FileFormat::Pickles(count),
    };
    if is_in_blocks {
        load.findings.warn(
            "this looks like the .dat file of a shelf, whose .dir file is needed beside it: without that the records \
             have no keys, and deleted and replaced ones are among them"
                .into(),
        );
    }
    if let Some((position, is_shared)) = doubt {
        let (taken, other) = match is_shared {
            true => ("a Pickler that was used again", "separate"),
            false => ("separate calls of pickle.dump", "one"),
        };
        load.findings.warn(format!(
            "repeated values may be wrong from item {position} on: the file does not say which of its pickles \
             share a memo, and more than one reading fits; it is read as written by {taken}, and \
             --picklers {other} reads it the other way"
        ));
    }
    for StreamGap { start, end, error } in &gaps {
        let part = match end {
            Some(end) => format!("the bytes from {start} to {end} were"),
            None => format!("from byte {start} on the file was"),
        };
        load.findings
            .warn(format!("{} read; {part} left out: {error}", counted(whole.len(), "whole pickle")));
    }
    let is_cut = gaps.iter().any(|gap| matches!(gap.error, LoadError::CutShort(_)));
    Ok(if whole.len() == 1 && !is_cut { whole.remove(0) } else { PyList::new(load.py, whole)?.into_any() })
}

/// Many a text begins with a letter that is also an opcode, and is no damaged pickle for that.
fn explain(error: LoadError, head: &[u8]) -> LoadError {
    let is_text = head.iter().take(64).all(|c| c.is_ascii_graphic() || c.is_ascii_whitespace());
    let is_prose = is_text && !head.windows(3).any(|part| matches!(part, [b'p', b'0' | b'1', b'\n' | b'\r']));
    match error {
        LoadError::OverLimit(_) => error,
        LoadError::Damaged { offset: ..8, .. } if head[0] != op::PROTO => first_bytes::not_data(head),
        _ if is_prose => first_bytes::not_data(head),
        _ => error,
    }
}

/// An object, and the offset at which its pickle ended.
type EndedPickle<'py> = (Bound<'py, PyAny>, u64);

/// Reads the pickle at each of these offsets, which are in order.
pub fn read_each<'py>(
    content: &FileContent,
    starts: &[u64],
    load: &mut Load<'_, 'py>,
) -> Result<Vec<Result<EndedPickle<'py>>>> {
    load.budget.is_for_whole.set(false);
    attempt(content, load, |machine| {
        let read = |&start: &u64| {
            machine.run_part(|machine| {
                match start.checked_sub(machine.input.offset()) {
                    Some(gap) => machine.input.skip(gap)?,
                    None => {
                        machine.budget.extract(machine.input.offset() - start)?;
                        machine.input = content.input_from(start, machine.budget)?;
                    }
                }
                machine.memo = memo::Memo::default();
                Ok((machine.run()?, machine.input.offset()))
            })
        };
        starts.iter().map(read).collect()
    })
}

/// Whether the pickle reads whole once each CRLF is a line feed again. For one too large to try,
/// it is enough that it `failed` and has no other line feeds.
fn is_mangled(content: &FileContent, load: &Load<'_, '_>, failed: bool) -> Result<bool> {
    let mut bytes = content.prefix(DIAGNOSED, load.budget)?;
    if !first_bytes::has_only_crlf(&bytes) {
        return Ok(false);
    }
    if bytes.len() as u64 == DIAGNOSED {
        return Ok(failed);
    }
    let mut next = bytes.clone().into_iter().skip(1);
    bytes.retain(|&byte| (byte, next.next()) != (b'\r', Some(b'\n')));
    load.budget.aside(bytes.len() as u64, |budget| {
        let repaired = FileContent::of_bytes(&bytes, budget)?;
        let load = &mut Load { py: load.py, budget, findings: &mut Findings::default() };
        let result = attempt(&repaired, load, |machine| machine.run_all(&repaired));
        Ok(result.is_ok_and(|stream| stream.gaps.is_empty()))
    })
}

/// Notes the facts of pickles that joblib or torch has loaded, since those report none. Nothing is run again.
pub fn survey(content: &FileContent, load: &mut Load<'_, '_>) -> Result<()> {
    let mut found = Findings::default();
    let read = load.budget.aside(load.budget.total.get(), |budget| {
        let load = &mut Load { py: load.py, budget, findings: &mut found };
        attempt(content, load, |machine| machine.run_all(content)).map(drop)
    });
    load.findings.facts.absorb(found.facts);
    if matches!(read, Err(LoadError::Cancelled)) { read } else { Ok(()) }
}
