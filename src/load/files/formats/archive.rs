//! Zip and tar files: a checkpoint of torch, numpy's `.npz`, one data file, or several.

use std::path::Path;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::tar_file::TarMembers;
use super::zip_file::ZipMembers;
use super::{pickle, shelf};
use crate::load::files::budget::Budget;
use crate::load::files::content::FileContent;
use crate::load::files::data_file::{DataFile, FileSet};
use crate::load::files::error::{LoadError, Result};
use crate::load::files::facts::FileFormat;
use crate::load::files::formats;
use crate::load::files::report::Findings;
use crate::load::files::trusted;
use crate::plain::number::counted;
use crate::python::slots::Obj;

const VERSION_FILES: [&str; 2] = ["version", ".data/version"];
const ARRAY_SUFFIX: &str = ".npy";

struct Archive<'a> {
    /// `zip` or `tar`.
    kind: &'static str,
    members: &'a dyn FileSet,
    names: Vec<String>,
    nesting: usize,
}

pub fn read_zip<'py>(
    py: Python<'py>,
    file: &DataFile<'_>,
    budget: &Budget<'_>,
    findings: &mut Findings<'py>,
) -> Result<Obj<'py>> {
    let nesting = file.next_level()?;
    let zip = ZipMembers::new(file.content.seekable(budget)?, budget)?;
    let names = zip.names();
    if zip.has_duplicate_names() {
        findings.warn(
            "the zip archive holds several files of one name, and only the last of them is read".into(),
        );
    }

    let is_checkpoint =
        |folder: &&str| VERSION_FILES.iter().any(|name| names.contains(&format!("{folder}/{name}")));
    if let Some(folder) =
        names.iter().filter_map(|name| name.strip_suffix("/data.pkl")).take(8).find(is_checkpoint)
    {
        let others = names.iter().filter(|name| !name.starts_with(&format!("{folder}/"))).count();
        if others > 0 {
            let others = counted(others, "file");
            findings
                .warn(format!("only the checkpoint in {folder}/ is shown, and not the {others} beside it"));
        }
        return checkpoint(py, &zip, file.content, folder, budget, findings);
    }
    Archive { kind: "zip", members: &zip, names, nesting }.read(py, budget, findings)
}

pub fn read_tar<'py>(
    py: Python<'py>,
    file: &DataFile<'_>,
    budget: &Budget<'_>,
    findings: &mut Findings<'py>,
) -> Result<Obj<'py>> {
    let nesting = file.next_level()?;
    let (tar, names) = TarMembers::new(file.content.seekable(budget)?, budget, findings)?;
    Archive { kind: "tar", members: &tar, names, nesting }.read(py, budget, findings)
}

impl Archive<'_> {
    /// One file opens as itself, and several as a dict by name. An `.npz` is always a dict, as in numpy.
    fn read<'py>(
        mut self,
        py: Python<'py>,
        budget: &Budget<'_>,
        findings: &mut Findings<'py>,
    ) -> Result<Obj<'py>> {
        self.names.retain(|name| !shelf::dumb::is_second_part(self.members, name.as_ref(), budget));
        let is_npz = self.kind == "zip" && self.names.iter().all(|name| name.ends_with(ARRAY_SUFFIX));
        let (kind, is_single) = (self.kind, self.names.len() == 1 && !is_npz);
        budget.is_for_whole.set(budget.is_for_whole.get() && is_single);
        let (members, mut formats, mut first_failure) = (PyDict::new(py), Vec::new(), None);
        for name in &self.names {
            let mut found = Findings::default();
            match self.member(py, name.as_ref(), budget, &mut found) {
                Ok(object) => {
                    formats.push(std::mem::take(&mut found.facts.format));
                    findings.absorb(if is_single { found } else { found.within(name) });
                    members.set_item(
                        name.strip_suffix(ARRAY_SUFFIX).filter(|_| is_npz).unwrap_or(name),
                        object,
                    )?;
                }
                Err(error) if error.is_final() => return Err(error),
                Err(error) => {
                    let failure = format!("{name} in the {kind} archive was left out: {error}");
                    first_failure.get_or_insert_with(|| format!(" ({failure})"));
                    findings.warn(failure);
                }
            }
        }
        if members.is_empty() {
            let why = first_failure.or_else(|| findings.first_warning().map(|why| format!(" ({why})")));
            return Err(LoadError::Unreadable(format!(
                "the {kind} archive holds no pickle, JSON or array that can be read{}",
                why.unwrap_or_default()
            )));
        }
        findings.facts.format =
            if is_npz { FileFormat::Npz(formats.len()) } else { FileFormat::Archive(kind, formats) };
        Ok(if is_single { members.values().get_item(0)? } else { members.into_any() })
    }

    fn member<'py>(
        &self,
        py: Python<'py>,
        path: &Path,
        budget: &Budget<'_>,
        findings: &mut Findings<'py>,
    ) -> Result<Obj<'py>> {
        // What is no data is not unpacked, however large it is.
        formats::check(&self.members.head(path, budget)?)?;
        let content = &FileContent::new(self.members.open(path, budget)?, budget)?;
        let file = DataFile { content, path, beside: Some(self.members), nesting: self.nesting };
        formats::read(py, &file, budget, findings)
    }
}

fn checkpoint<'py>(
    py: Python<'py>,
    zip: &ZipMembers<'_>,
    content: &FileContent,
    folder: &str,
    budget: &Budget<'_>,
    findings: &mut Findings<'py>,
) -> Result<Obj<'py>> {
    findings.facts.format = FileFormat::TorchZip;
    if let Some(version) = VERSION_FILES.iter().find_map(|name| zip.read(&format!("{folder}/{name}")).ok()) {
        findings.facts.note_version("torch archive", &String::from_utf8_lossy(&version));
    }
    let Some(object) = trusted::through_torch(py, content, budget, findings)? else {
        if zip.names().contains(&format!("{folder}/constants.pkl")) {
            findings.note("the code and constants of this TorchScript module are not shown".into());
        }
        return pickle::read_checkpoint(py, zip, folder, budget, findings);
    };
    let layout = FileContent::of_bytes(&zip.read(&format!("{folder}/data.pkl"))?, budget)?;
    findings.facts.absorb(pickle::survey(py, &layout, budget)?);
    Ok(object)
}
