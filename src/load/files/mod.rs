//! Opens pickles, arrays, tables, texts and archives of them, known by their content under any compression.
//!
//! Without trust, nothing that a file names is imported or called. `docs/pickles.md` says what that promises.

mod budget;
mod codec;
mod collector;
mod content;
mod data_file;
mod embedded;
mod error;
mod facts;
mod first_bytes;
mod formats;
mod memory_meter;
mod options;
mod reader;
mod report;
mod saved_code;
mod source;
mod trusted;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use pyo3::prelude::*;

pub use self::budget::Watcher;
use self::budget::{Budget, SMALL_FILE};
use self::content::{FileContent, Store};
use self::data_file::{DataFile, Disk, FileSet, Load, with_suffix};
pub use self::embedded::{embedded_format, holds_objects};
pub use self::error::{LoadError, Result};
pub use self::facts::{FileFacts, FileFormat};
pub use self::formats::names;
use self::formats::shelf;
use self::formats::tables::{partitions, sqlite};
pub use self::options::{Limits, Options, Picklers};
use self::report::Findings;
pub use self::report::LoadReport;
pub use self::source::DataSource;
use crate::python::internals::arenas::ArenaLookahead;
use crate::python::{Obj, bytes};

#[derive(Debug)]
pub struct Loaded {
    pub object: Py<PyAny>,
    pub report: LoadReport,
}

/// Reads a file. Standard input and other pipes are kept, so they can be opened again.
pub fn open(py: Python<'_>, source: &DataSource, options: &Options, watcher: &dyn Watcher) -> Result<Loaded> {
    let (file, on_disk) = source.open(watcher)?;
    let budget = Budget::new(options, file.metadata()?.len(), watcher);
    // Under trust, a look at an unfinished object could run its code.
    budget.is_for_whole.set(!options.trust);
    let loaded = read(py, Store::File(budget.watch(file, on_disk)?), source.path(), &budget);
    let format = loaded.as_ref().map(|loaded| &loaded.report.facts.format);
    let is_log = matches!(
        format,
        Ok(FileFormat::JsonLines(_)
            | FileFormat::Pickles(_)
            | FileFormat::Npys(_)
            | FileFormat::Csv(_)
            | FileFormat::Text(_))
    );
    match loaded {
        Err(LoadError::Cancelled) => loaded,
        _ if budget.files.borrow().iter().all(|file| file.is_intact() || (is_log && file.has_grown())) => {
            loaded
        }
        _ => Err(LoadError::Unreadable("it changed on disk while it was being read".into())),
    }
}

/// Reads what `bytes` or a `bytearray` holds, always without trust.
pub fn open_bytes(object: &Obj<'_>, options: &Options) -> Result<Loaded> {
    // SAFETY: the bytes are copied at once.
    let copy = unsafe { bytes::borrow(object) }.map(std::rc::Rc::<[u8]>::from);
    let copy = copy.ok_or_else(|| LoadError::Unreadable("it is neither bytes nor a bytearray".into()))?;
    let (py, options) = (object.py(), Options { trust: false, is_alone: false, ..*options });
    let watcher = |_, _| py.check_signals().map_or(ControlFlow::Break(()), ControlFlow::Continue);
    let budget = Budget::new(&options, copy.len() as u64, &watcher);
    let head = copy[..copy.len().min(first_bytes::HEAD as usize)].to_vec();
    let loaded = read(py, Store::Memory(copy), None, &budget)?;
    let is_data = !matches!(loaded.report.facts.format, FileFormat::Text(_) | FileFormat::Bytes(_));
    is_data.then_some(loaded).ok_or_else(|| first_bytes::not_data(&head))
}

/// The one table that a folder's Parquet files are the parts of. `None` if they are not.
pub fn open_parts(
    py: Python<'_>,
    folder: &Path,
    options: &Options,
    watcher: &dyn Watcher,
) -> Option<Result<Loaded>> {
    let (paths, mut findings) = (partitions::parts(folder)?, Findings::default());
    findings.facts.size = paths.iter().filter_map(|path| Disk.size(path)).sum();
    let budget = &Budget::new(options, findings.facts.size, watcher);
    let read = formats::contained(|| {
        partitions::read(folder, &paths, &mut Load { py, budget, findings: &mut findings })
    });
    Some(read.map(|object| loaded(object, findings, budget)))
}

fn loaded(object: Obj<'_>, findings: Findings<'_>, budget: &Budget<'_>) -> Loaded {
    let files = budget.files.borrow().iter().filter_map(|file| file.sighting.clone()).collect();
    Loaded { report: findings.into_report(budget.options.trust, files), object: object.unbind() }
}

fn read(py: Python<'_>, store: Store, path: Option<&Path>, budget: &Budget<'_>) -> Result<Loaded> {
    let mut findings = Findings::default();
    findings.facts.size = budget.total.get();
    let content = &FileContent::new(store, budget)?;
    findings.facts.compression = content.layer_names();
    let _pause = collector::Pause::new(py, budget.options.is_alone)?;
    let _ahead =
        (findings.facts.size > SMALL_FILE && budget.options.is_alone).then(|| ArenaLookahead::start(py));
    let file =
        DataFile { content, path: path.unwrap_or("".as_ref()), beside: path.map(|_| &Disk as _), nesting: 0 };
    let object = formats::read(&file, &mut Load { py, budget, findings: &mut findings })?;
    Ok(loaded(object, findings, budget))
}

/// The files that belong with this one if it is a shelf or a database.
pub fn files_beside(path: &Path) -> Vec<PathBuf> {
    let logs = sqlite::SUFFIXES.map(|suffix| with_suffix(&Disk.real_path(path), suffix));
    shelf::dumb::files_beside(path).into_iter().chain(logs.into_iter().filter(|log| log.is_file())).collect()
}

/// The file of the shelf that `shelve.open(name)` would open, where that has an ending added.
pub fn shelf_named(name: &Path) -> Option<PathBuf> {
    let with = |ending| Some(with_suffix(name, ending)).filter(|path| path.is_file());
    with(".dir").and(with(".dat")).or_else(|| with(".db"))
}

/// Whether a folder lists this entry: it is not hidden, and no further part of a shelf.
pub fn is_listed(path: &Path, options: &Options) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let budget = Budget::new(options, 0, &|_, _| ControlFlow::Continue(()));
    // Hydra keeps the settings of a run in a hidden folder.
    !((name.starts_with('.') && name != ".hydra")
        || name == "__pycache__"
        || data_file::is_clutter(&name)
        || shelf::dumb::is_second_part(&Disk, path, &budget))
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
        let loaded =
            Python::attach(|py| open(py, &source, &Options::default(), &|_, _| ControlFlow::Continue(())));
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
        let (source, reports) = (DataSource::File(file.path().into()), std::cell::RefCell::new(Vec::new()));
        Python::initialize();
        Python::attach(|py| {
            let note = |done, total| {
                reports.borrow_mut().push((done, total));
                ControlFlow::Continue(())
            };
            open(py, &source, &Options::default(), &note).unwrap();
        });
        let (size, reports) = (pickle.len() as u64, reports.into_inner());
        assert!(
            reports.len() > 10 && reports.iter().all(|(done, total)| *total == Some(size) && *done <= size)
        );
        assert!(reports.last().is_some_and(|(done, _)| *done > size * 9 / 10));
    }
}
