//! What is known about the data files that have been opened.

use std::path::Path;
use std::sync::{Arc, Mutex};

use pyo3::prelude::*;

use super::files::LoadReport;
use super::versions::RecordedVersion;
use crate::graph::{Node, NodeRef, Step};
use crate::os::Sighting;
use crate::plain::{Level, locked};
use crate::python::{folder, slots};

/// Of the files that were entered in folders, this many are looked at for the notice that one has changed.
const WATCHED: usize = 256;

pub const PARTIAL: &str = "only a part is loaded; R loads it again";

pub struct OpenedFile {
    /// Its name at the root, or that of the folder which it was entered from.
    pub name: String,
    /// How messages refer to it.
    pub title: String,
    pub object: Py<PyAny>,
    pub report: LoadReport,
    pub versions: Vec<RecordedVersion>,
}

#[derive(Default)]
struct FileRegister {
    targets: Vec<Arc<OpenedFile>>,
    /// The files and folders within folders that have been read.
    entered: Vec<Arc<OpenedFile>>,
    /// What was found in those, or in bytes, and has not been said yet.
    news: Vec<(Level, String)>,
    /// A load was cancelled or failed, and the part that was on the screen has stayed.
    is_partial: bool,
}

/// A shared handle: every clone sees the files as they were last loaded.
#[derive(Clone, Default)]
pub struct OpenedFiles(Arc<Mutex<FileRegister>>);

impl OpenedFiles {
    /// Takes the place of an earlier file of the same name. Under trust it keeps that one's versions: a real
    /// object may drop the one that it was saved with.
    pub(super) fn record(&self, mut file: OpenedFile) {
        let mut all = locked(&self.0);
        let mut earlier: Vec<_> = all.targets.extract_if(.., |other| other.name == file.name).collect();
        if let Some(earlier) = earlier.first().filter(|_| file.versions.is_empty() && file.report.trusted) {
            file.versions = earlier.versions.clone();
        }
        earlier.extend(all.entered.extract_if(.., |other| other.name == file.name));
        all.targets.push(Arc::new(file));
        // Freeing the earlier objects may run Python code, which must not find the list locked.
        drop(all);
        drop(earlier);
    }

    pub(super) fn add_entered(&self, file: OpenedFile) {
        self.add_warnings(&file.title, &file.report);
        locked(&self.0).entered.push(Arc::new(file));
    }

    pub(super) fn add_warnings(&self, about: &str, report: &LoadReport) {
        let warnings = report.messages().into_iter().filter(|(level, _)| *level != Level::Info);
        locked(&self.0).news.extend(warnings.map(|(level, message)| (level, format!("{about}: {message}"))));
    }

    pub fn take_news(&self) -> Vec<(Level, String)> {
        std::mem::take(&mut locked(&self.0).news)
    }

    pub fn targets(&self) -> Vec<Arc<OpenedFile>> {
        locked(&self.0).targets.clone()
    }

    /// The file that a node was loaded from, unless its name has been given to something else.
    pub fn at(&self, py: Python<'_>, node: &Node) -> Option<Arc<OpenedFile>> {
        let (obj, all) = (node.object(py)?, locked(&self.0));
        let found = match &node.step {
            Step::Named(name, _) if node.depth() == 1 => {
                all.targets.iter().find(|file| file.name == name.as_str() && file.object.is(obj))
            }
            Step::Key { key, .. } if !all.entered.is_empty() => {
                let name = slots::string(key.bind(py))?;
                all.entered
                    .iter()
                    .rfind(|file| file.object.is(obj) && Path::new(&file.title).ends_with(&name))
            }
            _ => None,
        };
        found.cloned()
    }

    /// The file at a node, or those that have been read from the folder there, as far as reading them gave warnings.
    pub fn doubtful_at(&self, py: Python<'_>, node: &Node) -> Vec<Arc<OpenedFile>> {
        let Some(own) = self.at(py, node) else { return Vec::new() };
        let is_folder = folder::is_folder(own.object.bind(py));
        let mut files = locked(&self.0).entered.clone();
        files.retain(|file| is_folder && file.name == own.name && !Arc::ptr_eq(file, &own));
        [own].into_iter().chain(files).filter(|file| !file.report.warnings.is_empty()).collect()
    }

    pub fn is_partial(&self) -> bool {
        locked(&self.0).is_partial
    }

    pub fn set_partial(&self, is_partial: bool) {
        locked(&self.0).is_partial = is_partial;
    }

    /// Why the objects at a node and below it may not be all that their files hold.
    pub fn doubts_around(&self, py: Python<'_>, node: &NodeRef) -> Vec<String> {
        let mut files = self.doubtful_at(py, node);
        let above = node.lineage().skip(1).find_map(|above| self.at(py, above));
        files.extend(above.filter(|file| !folder::is_folder(file.object.bind(py))));
        if node.parent().is_none() {
            let all = locked(&self.0);
            files = [&all.targets[..], &all.entered].concat();
        }
        let warned = files
            .iter()
            .filter_map(|file| Some(format!("{}: {}", file.title, file.report.warnings.first()?)));
        self.is_partial().then(|| PARTIAL.to_owned()).into_iter().chain(warned).collect()
    }

    fn find_file<T>(
        &self,
        entered: usize,
        mut test: impl FnMut(&OpenedFile, &Sighting) -> Option<T>,
    ) -> Option<T> {
        let all = locked(&self.0);
        let mut files = all.targets.iter().chain(all.entered.iter().rev().take(entered));
        files.find_map(|file| file.report.files.iter().find_map(|sighting| test(file, sighting)))
    }

    /// Whether a file that was read for this target is no longer as it was.
    pub(super) fn has_changed(&self, target: &str) -> bool {
        self.find_file(usize::MAX, |file, seen| (file.name == target && seen.has_changed()).then_some(()))
            .is_some()
    }

    /// Says which file is no longer as it was read. A folder changes too often to be worth it.
    pub fn change_notice(&self) -> Option<String> {
        self.find_file(WATCHED, |_, seen| (!seen.is_folder && seen.has_changed()).then(|| seen.notice()))
    }

    /// Whether something has been read from this file, under any of its names.
    pub fn includes(&self, path: &Path) -> bool {
        let Ok(found) = path.metadata() else { return false };
        self.find_file(usize::MAX, |_, seen| seen.is_of(&found).then_some(())).is_some()
    }
}
