//! A folder of data files, each of which is read when it is entered.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;

use super::data::{self, DataSource, FileFormat, LoadError, LoadReport, Loaded, Options, Watcher};
use super::opened_files::{OpenedFile, OpenedFiles};
use crate::model::number::byte_size;
use crate::os::watched_file::Sighting;
use crate::python::folder;
use crate::python::jobs::Cancelled;

/// The attribute under which a folder that opens as something else has its files.
pub const FILES: &str = "files";
/// To tell what a folder is for, this many of its entries are looked at, this far down.
const SURVEYED: usize = 5_000;
const SURVEYED_LEVELS: usize = 4;
const DATA_ENDINGS: [&str; 15] = [
    "pkl",
    "pickle",
    "p",
    "joblib",
    "pt",
    "pth",
    "ckpt",
    "bin",
    "safetensors",
    "npy",
    "npz",
    "json",
    "jsonl",
    "ndjson",
    "dat",
];

#[derive(Default)]
pub struct FolderSurvey {
    pub has_python: bool,
    pub has_data: bool,
}

impl FolderSurvey {
    /// It goes by names alone.
    pub fn of(top: &Path) -> Self {
        let (mut survey, mut waiting, mut left) =
            (Self::default(), VecDeque::from([(top.to_owned(), 1)]), SURVEYED);
        while let Some((folder, level)) = waiting.pop_front() {
            for entry in std::fs::read_dir(folder).into_iter().flatten().flatten().take(left) {
                let name = entry.file_name().to_string_lossy().to_lowercase();
                let is_importable = !name.contains(['.', '-', ' ']);
                survey.has_python |= [".py", ".pyc", ".so"].iter().any(|ending| name.ends_with(ending));
                survey.has_data |= name.split('.').skip(1).any(|ending| DATA_ENDINGS.contains(&ending));
                if level < SURVEYED_LEVELS && is_importable && entry.path().is_dir() {
                    waiting.push_back((entry.path(), level + 1));
                }
                left -= 1;
            }
        }
        survey
    }
}

/// The index of the one checkpoint in a folder. A model often comes in two formats, and then safetensors wins.
pub fn shard_index(folder: &Path) -> Option<PathBuf> {
    let paths: Vec<_> = std::fs::read_dir(folder).ok()?.flatten().map(|entry| entry.path()).collect();
    let ending_in = |ending: &str| -> Vec<_> {
        paths.iter().filter(|path| path.as_os_str().as_encoded_bytes().ends_with(ending.as_bytes())).collect()
    };
    match (&ending_in(".safetensors.index.json")[..], &ending_in(".index.json")[..]) {
        ([only], _) | ([], [only]) => Some((*only).clone()),
        _ => None,
    }
}

/// What the files under one target are read with.
#[derive(Clone)]
pub struct FolderReader {
    /// The target's name at the root.
    pub target: String,
    pub options: Options,
    pub opened: OpenedFiles,
}

impl FolderReader {
    /// A sharded checkpoint if it is the folder of one, and otherwise its files.
    pub fn open(&self, py: Python<'_>, path: &Path, watcher: &dyn Watcher) -> Result<Loaded, LoadError> {
        let files = self.list(py, path)?;
        let index =
            shard_index(path).map(|index| data::open(py, &DataSource::File(index), &self.options, watcher));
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

    pub fn list(&self, py: Python<'_>, path: &Path) -> Result<Loaded, LoadError> {
        let (whole, sighting) = (path.canonicalize()?, Sighting::of(path, &path.metadata()?));
        let mut paths =
            std::fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
        paths.retain(|path| data::is_listed(path, &self.options));
        paths.sort();
        let (items, mut size) = (folder::new(py)?, 0);
        for path in paths {
            // A link to a folder above would make a search endless.
            let is_above = |path: &Path| path.canonicalize().is_ok_and(|target| whole.starts_with(target));
            let summary = match path.metadata() {
                Ok(found) if found.is_file() => {
                    size += found.len();
                    format!("{}, not read yet", byte_size(found.len()))
                }
                Ok(found) if found.is_dir() && !is_above(&path) => "folder, not read yet".to_owned(),
                Ok(_) => continue,
                Err(_) => "a link that leads nowhere".to_owned(),
            };
            let (name, reader) = (path.file_name().unwrap_or_default().to_owned(), self.clone());
            // The program that is browsed may change the working directory meanwhile.
            let place = std::path::absolute(&path)?;
            items.set_item(name, folder::unread(py, summary, move |py| reader.enter(py, &place))?)?;
        }
        let mut report = LoadReport { files: vec![sighting], ..LoadReport::default() };
        (report.facts.format, report.facts.size) = (FileFormat::Folder(items.len()), size);
        Ok(Loaded { object: items.into_any().unbind(), report })
    }

    fn enter(&self, py: Python<'_>, path: &Path) -> PyResult<Py<PyAny>> {
        let interruption = std::cell::Cell::new(None);
        let watcher = |_, _| {
            let checked = py.check_signals().map_err(|error| interruption.set(Some(error)));
            checked.map_or(ControlFlow::Break(()), ControlFlow::Continue)
        };
        let loaded = match path.is_dir() {
            true if is_reentered(path) => Err(LoadError::Unreadable("this link leads in a circle".into())),
            true => self.open(py, path, &watcher),
            false => data::open(py, &DataSource::File(path.into()), &self.options, &watcher),
        };
        let Loaded { object, report } = loaded.map_err(|error| match error {
            LoadError::Cancelled => interruption.take().unwrap_or_else(|| Cancelled.into()),
            LoadError::Io(error) => PyOSError::new_err(error.to_string()),
            other => PyValueError::new_err(other.to_string()),
        })?;
        let title = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        self.opened.add_entered(OpenedFile {
            name: self.target.clone(),
            title,
            object: object.clone_ref(py),
            report,
            versions: Vec::new(),
        });
        Ok(object)
    }
}

/// Whether the way to a folder has been through it before, as with two folders that link to each other.
fn is_reentered(path: &Path) -> bool {
    let is_link = path.symlink_metadata().is_ok_and(|found| found.is_symlink());
    is_link && path.ancestors().skip(1).any(|above| crate::os::files::is_same(above, path))
}
