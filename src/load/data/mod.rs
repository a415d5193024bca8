//! Opens pickles and JSON, known by their content under any compression.
//!
//! Without trust, nothing that a file names is imported or called. `docs/pickles.md` says what that promises.

mod archive;
mod budget;
mod codec;
mod collector;
mod content;
mod digits;
mod error;
mod escapes;
mod facts;
mod first_bytes;
mod formats;
mod json;
mod options;
mod pickle;
mod reader;
mod report;
mod saved_code;
mod shelf;
mod source;
mod trusted;
mod zip_file;

use std::cell::RefCell;
use std::ops::ControlFlow;

use pyo3::prelude::*;

use self::budget::Budget;
use self::content::{DataFile, FileContent};
pub use self::error::LoadError;
use self::error::Result;
pub use self::facts::{FileFacts, FileFormat};
pub use self::options::{Limits, Options, Picklers};
use self::report::Findings;
pub use self::report::{Call, LoadReport};
pub use self::shelf::files_beside;
pub use self::source::DataSource;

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
    let size = file.metadata()?.len();
    let budget = Budget::new(options, size, &progress);
    let content = FileContent::of_file(file, &budget)?;

    let _pause = collector::Pause::new(py)?;
    let mut findings = Findings::default();
    (findings.facts.size, findings.facts.compression) = (size, content.layer_names());
    let file = DataFile { content: &content, name: &source.name(), path: source.path(), archives_around: 0 };
    let object = match shelf::read(py, &file, &budget, &mut findings)? {
        Some(shelf) => shelf,
        None => formats::read(py, &file, &budget, &mut findings)?,
    };
    Ok(Loaded { report: findings.into_report(options.trust), object: object.unbind() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_report_says_what_a_file_is() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut packer = flate2::write::GzEncoder::new(&file, flate2::Compression::fast());
        std::io::Write::write_all(&mut packer, b"\x80\x02capp\nB\n.(c__builtin__\nint\ncapp\nB\nPid\nl.")
            .unwrap();
        packer.finish().unwrap();
        let source = DataSource::File(file.path().into());
        Python::initialize();
        let loaded = Python::attach(|py| {
            open(py, &source, &Options::default(), &mut |_, _| ControlFlow::Continue(()))
        });
        let expected = FileFacts {
            format: FileFormat::Pickles(2),
            compression: vec!["gzip"],
            size: file.path().metadata().unwrap().len(),
            protocol: Some(2),
            globals: vec![("app".into(), "B".into()), ("builtins".into(), "int".into())],
            ..FileFacts::default()
        };
        assert_eq!(loaded.unwrap().report.facts, expected);
    }

    #[test]
    fn progress_is_reported_in_many_steps_up_to_the_end_of_the_file() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let pickle = [&b"\x80\x02]("[..], &b"K\x01".repeat(1 << 20), b"e."].concat();
        std::fs::write(&file, &pickle).unwrap();
        let (source, mut reports) = (DataSource::File(file.path().into()), Vec::new());
        Python::initialize();
        Python::attach(|py| {
            let mut note = |done, total| {
                reports.push((done, total));
                ControlFlow::Continue(())
            };
            open(py, &source, &Options::default(), &mut note).unwrap();
        });
        let size = pickle.len() as u64;
        assert!(
            reports.len() > 10 && reports.iter().all(|(done, total)| *total == Some(size) && *done <= size)
        );
        assert!(reports.last().is_some_and(|(done, _)| *done > size * 9 / 10));
    }
}
