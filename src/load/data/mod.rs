//! Opens pickles and JSON, known by their content under any compression.
//!
//! Without trust, nothing that a file names is imported or called. `docs/pickles.md` says what that promises.

mod archive;
mod budget;
mod codec;
mod collector;
mod content;
mod error;
mod format;
mod json;
mod pickle;
mod reader;
mod report;
mod source;
mod trusted;

use std::cell::RefCell;
use std::ops::ControlFlow;

use pyo3::prelude::*;

use self::budget::Budget;
use self::content::FileContent;
pub use self::error::LoadError;
use self::error::Result;
use self::format::FileFormat;
use self::report::Findings;
pub use self::report::{Call, LoadReport};
pub use self::source::DataSource;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// How deeply containers may be nested.
    pub max_depth: usize,
    /// The size of the data once decompressed. `None` is 1 GiB or 200 times the file, whichever is more.
    pub max_bytes: Option<u64>,
}

impl Default for Limits {
    fn default() -> Self {
        Self { max_depth: 250_000, max_bytes: None }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// Import and call what a pickle names.
    pub trust: bool,
    pub limits: Limits,
}

#[derive(Debug)]
pub struct Loaded {
    pub object: Py<PyAny>,
    pub report: LoadReport,
}

/// Reads a file. Standard input and other pipes are kept, so they can be opened again.
///
/// `progress` gets the bytes read and their total, thousands of times a second, and cancels with `Break`.
pub fn open(
    py: Python<'_>,
    source: &DataSource,
    options: &Options,
    progress: &mut dyn FnMut(u64, Option<u64>) -> ControlFlow<()>,
) -> Result<Loaded> {
    let progress = RefCell::new(progress);
    let progress = |done, total| progress.borrow_mut()(done, total);
    let file = source.open(&progress)?;
    let budget = Budget::new(options, file.metadata()?.len(), &progress);
    let content = FileContent::of_file(file, &budget)?;

    let _pause = collector::Pause::new(py)?;
    let mut findings = Findings::default();
    let object = match format::detect(&content.head)? {
        FileFormat::Zip => archive::read(py, &content, &budget, &mut findings)?,
        _ => read_plain(py, &content, &source.name(), &budget, &mut findings)?,
    };
    Ok(Loaded { report: findings.into_report(options.trust), object: object.unbind() })
}

/// Reads anything but an archive.
fn read_plain<'py>(
    py: Python<'py>,
    content: &FileContent,
    name: &str,
    budget: &Budget<'_>,
    findings: &mut Findings<'py>,
) -> Result<Bound<'py, PyAny>> {
    match format::detect(&content.head)? {
        FileFormat::Json(encoding) => json::read(py, content, (name, encoding), budget, findings),
        FileFormat::Pickle => match trusted::through_joblib(py, content, budget, findings)? {
            Some(object) => Ok(object),
            None => pickle::read(py, content, budget, findings),
        },
        FileFormat::OldTorch => {
            match trusted::through_torch(py, || content.plain_file(budget), budget, findings)? {
                Some(object) => Ok(object),
                None => pickle::read_old_checkpoint(py, content, budget, findings),
            }
        }
        FileFormat::Zip => {
            Err(LoadError::Unreadable("this is an archive inside an archive; unpack the outer one".into()))
        }
    }
}
