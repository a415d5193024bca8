//! An interpreter for pickles of protocols 0 to 5 that builds ordinary Python objects.
//!
//! `opcodes` runs the stream on the stack and memo of `machine`. Each name in it becomes a `Global`
//! (`globals`); a call of one (`calls`) gives a real value if the name is in a fixed table (`known`,
//! `values`, `numpy`, `torch`) and a stand-in if not; `fill` gives objects their items and state.
//! Only `real` imports or calls what a file names, and only under trust.

mod calls;
mod census;
mod classes;
mod collisions;
mod dtypes;
mod fill;
mod globals;
mod hashing;
mod known;
mod machine;
mod memo;
mod names;
mod numpy;
mod opcodes;
mod real;
mod risk;
mod storages;
mod torch;
mod torch_names;
mod values;

use pyo3::prelude::*;
use pyo3::types::PyList;

use self::machine::{Machine, attempt};
pub use self::torch::{read_checkpoint, read_old_checkpoint};
use super::budget::Budget;
use super::content::FileContent;
use super::error::{LoadError, Result};
use super::facts::{FileFacts, FileFormat};
use super::first_bytes;
use super::report::Findings;

/// A damaged file is checked for changed line endings up to this size.
const DIAGNOSED: u64 = 16 << 20;

/// Reads every pickle in the content. Several form a list.
pub fn read<'py>(
    py: Python<'py>,
    content: &FileContent,
    budget: &Budget<'_>,
    findings: &mut Findings<'py>,
) -> Result<Bound<'py, PyAny>> {
    let ((mut whole, damage), is_irregular) =
        attempt(py, content, budget, findings, |machine| Ok((machine.run_all()?, machine.is_irregular)))?;
    if (is_irregular || damage.is_some()) && is_mangled(py, content, budget, whole.is_empty())? {
        return Err(LoadError::Unreadable(
            "this binary pickle had its line endings changed to CRLF, as by Git's autocrlf or a transfer in text mode; \
             copy it again as binary"
                .into(),
        ));
    }
    let is_joblib = findings.facts.globals.iter().any(|(module, _)| module.ends_with("joblib.numpy_pickle"));
    findings.facts.format = match whole.len() {
        0 | 1 if is_joblib => FileFormat::Joblib,
        0 | 1 => FileFormat::Pickle,
        count => FileFormat::Pickles(count),
    };
    let Some((offset, error)) = damage else {
        return Ok(if whole.len() == 1 { whole.remove(0) } else { PyList::new(py, whole)?.into_any() });
    };
    if whole.is_empty() {
        let is_text = content.head.iter().take(64).all(|c| c.is_ascii_graphic() || c.is_ascii_whitespace());
        let barely_began = matches!(error, LoadError::Damaged { offset: ..8, .. }) && content.head[0] != 0x80;
        let is_prose = is_text
            && !content.head.windows(3).any(|part| matches!(part, [b'p', b'0' | b'1', b'\n' | b'\r']));
        return Err(if barely_began || is_prose { first_bytes::not_data(&content.head) } else { error });
    }
    let (count, is_cut) = (whole.len(), matches!(error, LoadError::CutShort(_)));
    let noun = if count == 1 { "pickle" } else { "pickles" };
    findings.warn(format!("{count} whole {noun} read; from byte {offset} on the file was left out: {error}"));
    Ok(if count == 1 && !is_cut { whole.remove(0) } else { PyList::new(py, whole)?.into_any() })
}

/// Whether the pickle reads whole once each CRLF is a line feed again. For one too large to try,
/// it is enough that it `failed` and has no other line feeds.
fn is_mangled(py: Python<'_>, content: &FileContent, budget: &Budget<'_>, failed: bool) -> Result<bool> {
    let mut bytes = content.prefix(DIAGNOSED, budget)?;
    if !first_bytes::has_only_crlf(&bytes) {
        return Ok(false);
    }
    if bytes.len() as u64 == DIAGNOSED {
        return Ok(failed);
    }
    let mut next = bytes.clone().into_iter().skip(1);
    bytes.retain(|&byte| (byte, next.next()) != (b'\r', Some(b'\n')));
    budget.aside(bytes.len() as u64, |budget| {
        let repaired = FileContent::of_bytes(&bytes, budget)?;
        let result = attempt(py, &repaired, budget, &mut Findings::default(), |machine| machine.run_all());
        Ok(matches!(result, Ok((_, None))))
    })
}

/// The facts of pickles that their own library has loaded, which tells none. Nothing in them is run again.
pub fn survey(py: Python<'_>, content: &FileContent, budget: &Budget<'_>) -> Result<FileFacts> {
    let mut findings = Findings::default();
    let read = budget.aside(budget.total.get(), |budget| {
        attempt(py, content, budget, &mut findings, |machine| machine.run_all().map(drop))
    });
    match read {
        Err(LoadError::Cancelled) => Err(LoadError::Cancelled),
        _ => Ok(findings.facts),
    }
}

/// The whole pickles, and where and why the rest could not be read.
type Stream<'py> = (Vec<Bound<'py, PyAny>>, Option<(u64, LoadError)>);

impl<'py> Machine<'_, 'py> {
    fn run_all(&mut self) -> Result<Stream<'py>> {
        let mut whole = Vec::new();
        loop {
            let (start, stand_ins) = (self.input.offset(), self.findings.stand_ins);
            let recorded = self.census.recorded();
            match self.run_next(whole.len()) {
                Ok(Some(object)) => whole.push(object),
                Ok(None) => return Ok((whole, None)),
                Err(error) if error.is_final() || self.wants_restart => return Err(error),
                Err(error) => {
                    self.findings.stand_ins = stand_ins;
                    self.census.forget_from(recorded);
                    return Ok((whole, Some((start, error))));
                }
            }
        }
    }

    fn run_next(&mut self, read_so_far: usize) -> Result<Option<Bound<'py, PyAny>>> {
        if read_so_far > 0 {
            // Editors and tape blocks leave padding behind the last pickle.
            while matches!(self.input.peek()?, Some(b'\n' | b'\r' | b' ' | 0)) {
                self.input.byte()?;
            }
            if self.input.peek()?.is_none() {
                return Ok(None);
            }
            self.follows_another = true;
            if !self.hints.shares_memo {
                self.memo = memo::Memo::default();
            }
        }
        self.run().map(Some)
    }
}
