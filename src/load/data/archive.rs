//! Zip files: a checkpoint of torch, one data file, or several.

use std::fs::File;
use std::rc::Rc;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::budget::Budget;
use super::content::{self, DataFile, FileContent};
use super::error::{LoadError, Result};
use super::facts::FileFormat;
use super::report::Findings;
use super::zip_file::Archive;
use super::{formats, pickle, trusted};
use crate::model::number::counted;

const VERSION_FILES: [&str; 2] = ["version", ".data/version"];
/// How many archives may lie around a file. An archive can hold itself.
const MAX_NESTING: usize = 4;

/// One file opens as itself, and several as a dict by name.
pub fn read<'py>(
    py: Python<'py>,
    file: &DataFile<'_>,
    budget: &Budget<'_>,
    findings: &mut Findings<'py>,
) -> Result<Bound<'py, PyAny>> {
    if file.archives_around == MAX_NESTING {
        return Err(LoadError::OverLimit(format!(
            "archives are nested more than {MAX_NESTING} deep; unpack the outer one"
        )));
    }
    let plain = file.content.plain_file(budget)?;
    let mut archive = Archive::open(plain.clone(), budget)?;
    let names = archive.names();
    if archive.has_duplicate_names() {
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
        return checkpoint(py, &mut archive, plain, folder, budget, findings);
    }

    let (members, mut formats, mut first_failure) = (PyDict::new(py), Vec::new(), None);
    for name in &names {
        let mut found = Findings::default();
        match member(py, &mut archive, name, file.archives_around + 1, budget, &mut found) {
            Ok(object) => {
                formats.push(std::mem::take(&mut found.facts.format));
                findings.absorb(if names.len() == 1 { found } else { found.within(name) });
                members.set_item(name, object)?;
            }
            Err(error) if error.is_final() => return Err(error),
            Err(error) => {
                let failure = format!("{name} in the zip archive was left out: {error}");
                first_failure.get_or_insert_with(|| format!(" ({failure})"));
                findings.warn(failure);
            }
        }
    }
    if members.is_empty() {
        let why = first_failure.unwrap_or_default();
        return Err(LoadError::Unreadable(format!(
            "the zip archive holds no pickle or JSON that can be read{why}"
        )));
    }
    findings.facts.format = FileFormat::Zip(formats);
    Ok(if names.len() == 1 { members.values().get_item(0)? } else { members.into_any() })
}

fn member<'py>(
    py: Python<'py>,
    archive: &mut Archive<'_>,
    name: &str,
    archives_around: usize,
    budget: &Budget<'_>,
    findings: &mut Findings<'py>,
) -> Result<Bound<'py, PyAny>> {
    // What is no data is not unpacked, however large it is.
    formats::check(&archive.head(name)?)?;
    let content = FileContent::of_file(content::copy_out(archive.member(name)?.0, budget)?, budget)?;
    formats::read(py, &DataFile { content: &content, name, path: None, archives_around }, budget, findings)
}

fn checkpoint<'py>(
    py: Python<'py>,
    archive: &mut Archive<'_>,
    file: Rc<File>,
    folder: &str,
    budget: &Budget<'_>,
    findings: &mut Findings<'py>,
) -> Result<Bound<'py, PyAny>> {
    findings.facts.format = FileFormat::TorchZip;
    if let Some(version) =
        VERSION_FILES.iter().find_map(|name| archive.read(&format!("{folder}/{name}")).ok())
    {
        findings.facts.note_version("torch archive", &String::from_utf8_lossy(&version));
    }
    let Some(object) = trusted::through_torch(py, || Ok(file), budget, findings)? else {
        if archive.names().contains(&format!("{folder}/constants.pkl")) {
            findings.note("the code and constants of this TorchScript module are not shown".into());
        }
        return pickle::read_checkpoint(py, archive, folder, budget, findings);
    };
    let layout = FileContent::of_bytes(&archive.read(&format!("{folder}/data.pkl"))?, budget)?;
    findings.facts.absorb(pickle::survey(py, &layout, budget)?);
    Ok(object)
}
