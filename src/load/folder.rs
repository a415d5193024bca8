//! A folder of data files, each of which is read when it is entered.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;

use super::files::{self, DataSource, FileFormat, LoadError, LoadReport, Loaded, Options, Watcher};
use super::opened_files::{OpenedFile, OpenedFiles};
use crate::os::Sighting;
use crate::plain::{byte_size, numbers_in_order};
use crate::python::standin::folder::{Occasion, UnreadKind};
use crate::python::text_file;
use crate::python::{Cancelled, file, folder, slots};

/// The attribute under which a sharded checkpoint has the files of its folder.
pub const FILES: &str = "files";
/// A Python file of up to this size is read when its folder is listed, so that its source shows at once.
const SHORT_SOURCE: u64 = 256 << 10;

/// A file of up to this size is read as it comes into view, unless it unpacks to more than this. So is a folder with no
/// more entries than this.
const SMALL_FILE: u64 = 2_000_000;
const SMALL_CONTENT: u64 = 32_000_000;
const SMALL_FOLDER: usize = 1_000;
const INDEX: &str = ".index.json";
const NOT_READ: &str = "not read yet";

/// The index of the one checkpoint in a folder. A model often comes in two formats, and then safetensors wins.
fn shard_index(folder: &Path) -> Option<PathBuf> {
    let paths: Vec<_> = std::fs::read_dir(folder).ok()?.flatten().map(|entry| entry.path()).collect();
    let ending_in = |ending: &str| -> Vec<_> {
        paths.iter().filter(|path| path.as_os_str().as_encoded_bytes().ends_with(ending.as_bytes())).collect()
    };
    match (&ending_in(".safetensors.index.json")[..], &ending_in(INDEX)[..]) {
        ([only], _) | ([], [only]) => Some((*only).clone()),
        _ => None,
    }
}

/// What the files under one target are read with.
#[derive(Clone)]
pub struct FolderReader {
    /// The target's name at the root.
    pub target: String,
    /// The path from the target to the file or the folder that is read.
    pub within: PathBuf,
    pub options: Options,
    pub opened: OpenedFiles,
}

impl FolderReader {
    /// A sharded checkpoint or a partitioned table if it is the folder of one, and otherwise its files.
    pub fn open(&self, py: Python<'_>, path: &Path, watcher: &dyn Watcher) -> Result<Loaded, LoadError> {
        let mut files = self.list(py, path)?;
        match files::open_parts(py, path, &self.options, watcher) {
            Some(Ok(mut table)) => {
                slots::instance_dict(table.object.bind(py))
                    .map(|own| own.set_item(FILES, &files.object))
                    .transpose()?;
                table.report.files.extend(files.report.files);
                return Ok(table);
            }
            Some(Err(error @ LoadError::Cancelled)) => return Err(error),
            Some(Err(error)) => {
                files.report.warnings.push(format!("its files are not shown as one table: {error}"))
            }
            None => {}
        }
        let index =
            shard_index(path).map(|index| files::open(py, &DataSource::File(index), &self.options, watcher));
        match index {
            Some(Ok(mut checkpoint)) if matches!(checkpoint.report.facts.format, FileFormat::Sharded(_)) => {
                checkpoint.object.setattr(py, FILES, files.object)?;
                checkpoint.report.files.extend(files.report.files);
                Ok(checkpoint)
            }
            Some(Err(error @ LoadError::Cancelled)) => Err(error),
            _ => Ok(files),
        }
    }

    fn list(&self, py: Python<'_>, path: &Path) -> Result<Loaded, LoadError> {
        let mut files = vec![Sighting::of(path, &path.metadata()?)];
        let mut paths =
            std::fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
        paths.retain(|path| files::is_listed(path, &self.options));
        paths.sort_by_cached_key(|path| (numbers_in_order(&path.to_string_lossy()), path.clone()));
        let items = folder::new(py)?;
        for path in paths {
            // The program that is browsed may change the working directory meanwhile.
            let (place, name, found) =
                (std::path::absolute(&path)?, path.file_name().unwrap_or_default(), path.metadata());
            let reader = Self { within: self.within.join(name), ..self.clone() };
            let (summary, kind) = match found {
                Ok(found) if found.is_file() => {
                    if is_python(&place)
                        && found.len() <= SHORT_SOURCE
                        && let Ok(source) = python_file(py, &place)
                    {
                        files.push(Sighting::of(&place, &found));
                        items.set_item(name, source)?;
                        continue;
                    }
                    (format!("{}, {NOT_READ}", byte_size(found.len())), UnreadKind::File)
                }
                Ok(found) if found.is_dir() && path.is_symlink() => {
                    (format!("link to the folder {}", path.read_link()?.display()), UnreadKind::LinkToFolder)
                }
                Ok(found) if found.is_dir() => (format!("folder, {NOT_READ}"), UnreadKind::Folder),
                Ok(_) => continue,
                Err(_) => ("a link that leads nowhere".to_owned(), UnreadKind::File),
            };
            let unread = summary.clone();
            let read = move |py: Python<'_>, occasion| match occasion {
                Occasion::Asked => reader.enter(py, &place),
                Occasion::Glance { at_any_size } => reader.glance(py, &place, at_any_size, &unread),
            };
            items.set_item(name, folder::unread(py, summary, kind, read)?)?;
        }
        let mut report = LoadReport { files, ..LoadReport::default() };
        report.facts.format = FileFormat::Folder(items.len());
        Ok(Loaded { object: items.into_any().unbind(), report })
    }

    fn enter(&self, py: Python<'_>, path: &Path) -> PyResult<Py<PyAny>> {
        if is_python(path) && !path.is_dir() {
            return python_file(py, path).map(Bound::unbind);
        }
        let loaded = self.load(py, path, &self.options)?.map_err(|error| match error {
            LoadError::Io(error) => PyOSError::new_err(error.to_string()),
            other => PyValueError::new_err(other.to_string()),
        })?;
        Ok(self.keep(py, loaded))
    }

    /// Under trust a pickle would run its code, so only what names none is kept.
    fn glance(&self, py: Python<'_>, path: &Path, at_any_size: bool, summary: &str) -> PyResult<Py<PyAny>> {
        let left_unread = || PyValueError::new_err((summary.to_owned(), false));
        let is_small = match path.read_dir() {
            Ok(mut entries) => entries.nth(SMALL_FOLDER).is_none() && shard_index(path).is_none(),
            Err(_) => {
                path.metadata().is_ok_and(|it| it.len() <= SMALL_FILE)
                    && !path.to_string_lossy().ends_with(INDEX)
            }
        };
        ((is_small || (at_any_size && !(path.is_dir() && self.options.trust))) && !is_python(path))
            .then_some(())
            .ok_or_else(left_unread)?;
        let mut options = Options { trust: false, is_alone: false, ..self.options };
        if !at_any_size {
            options.limits.max_bytes =
                Some(options.limits.max_bytes.map_or(SMALL_CONTENT, |it| it.min(SMALL_CONTENT)));
        }
        match self.load(py, path, &options)? {
            Ok(loaded) if self.options.trust && loaded.report.facts.protocol.is_some() => Err(left_unread()),
            Ok(loaded) => Ok(self.keep(py, loaded)),
            Err(LoadError::Refused(_) | LoadError::OverLimit(_)) => Err(left_unread()),
            Err(error) => Err(PyValueError::new_err((summary.replace(NOT_READ, &error.to_string()), true))),
        }
    }

    /// The outer error is an interruption.
    fn load(&self, py: Python<'_>, path: &Path, options: &Options) -> PyResult<Result<Loaded, LoadError>> {
        let interruption = std::cell::Cell::new(None);
        let watcher = |_, _| {
            let checked = py.check_signals().map_err(|error| interruption.set(Some(error)));
            checked.map_or(ControlFlow::Break(()), ControlFlow::Continue)
        };
        let loaded = match path.is_dir() {
            true => self.open(py, path, &watcher),
            false => files::open(py, &DataSource::File(path.into()), options, &watcher),
        };
        match loaded {
            Err(LoadError::Cancelled) => Err(interruption.take().unwrap_or_else(|| Cancelled.into())),
            loaded => Ok(loaded),
        }
    }

    fn keep(&self, py: Python<'_>, Loaded { object, report }: Loaded) -> Py<PyAny> {
        let title = self.within.to_string_lossy().into_owned();
        let (name, entered) = (self.target.clone(), object.clone_ref(py));
        self.opened.add_entered(OpenedFile { name, title, object, report, versions: Vec::new() });
        entered
    }
}

/// `distilbert/distilgpt2`, for the folder of that model in the cache of Hugging Face, or for one of its snapshots.
pub fn cached_model(path: &Path) -> Option<String> {
    let is_snapshot = path.parent().is_some_and(|parent| parent.ends_with("snapshots"));
    let name = path.ancestors().nth(if is_snapshot { 2 } else { 0 })?.file_name()?.to_str()?;
    Some(name.strip_prefix("models--")?.replace("--", "/"))
}

/// Whether the folder that `holder` has under this name only repeats the rest of it. A sharded checkpoint has the
/// tensors of its files, and the cache of Hugging Face has each blob under its name in a snapshot.
pub fn repeats_files(holder: &Bound<'_, PyAny>, name: &str) -> bool {
    match folder::is_folder(holder) {
        true => name == "blobs" && folder::has_folder(holder, "snapshots"),
        false => name == FILES,
    }
}

pub fn is_python(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("py"))
}

fn python_file<'py>(py: Python<'py>, path: &Path) -> PyResult<Bound<'py, PyAny>> {
    text_file::of_python(py, &file::decode(py, &std::fs::read(path)?), path)
}
