//! Zip files: a checkpoint of torch, one data file, or several.

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::budget::Budget;
use super::content::{self, DataFile, FileContent};
use super::error::{LoadError, Result};
use super::facts::FileFormat;
use super::report::Findings;
use super::zip_file::Archive;
use super::{formats, pickle, trusted};

const VERSION_FILES: [&str; 2] = ["version", ".data/version"];

/// One file opens as itself, and several as a dict by name.
pub fn read<'py>(
    py: Python<'py>,
    file: &DataFile<'_>,
    budget: &Budget<'_>,
    findings: &mut Findings<'py>,
) -> Result<Bound<'py, PyAny>> {
    if file.is_in_archive {
        return Err(LoadError::Unreadable(
            "this is an archive inside an archive; unpack the outer one".into(),
        ));
    }
    let file = file.content.plain_file(budget)?;
    let mut archive = Archive::open(file.clone(), budget)?;
    let names = archive.names();

    let is_checkpoint =
        |folder: &&str| VERSION_FILES.iter().any(|name| names.contains(&format!("{folder}/{name}")));
    if let Some(folder) =
        names.iter().filter_map(|name| name.strip_suffix("/data.pkl")).take(8).find(is_checkpoint)
    {
        findings.facts.format = FileFormat::TorchZip;
        if let Some(version) =
            VERSION_FILES.iter().find_map(|name| archive.read(&format!("{folder}/{name}")).ok())
        {
            findings.facts.note_version("torch archive", &String::from_utf8_lossy(&version));
        }
        if let Some(object) = trusted::through_torch(py, || Ok(file), budget, findings)? {
            let layout = FileContent::of_bytes(&archive.read(&format!("{folder}/data.pkl"))?, budget)?;
            findings.facts.absorb(pickle::survey(py, &layout, budget)?);
            return Ok(object);
        }
        return pickle::read_checkpoint(py, &mut archive, folder, budget, findings);
    }

    let (members, mut formats) = (PyDict::new(py), Vec::new());
    for name in &names {
        let read =
            archive.member(name).and_then(|(input, _)| content::copy_out(input, budget)).and_then(|file| {
                let content = FileContent::of_file(file, budget)?;
                formats::read(
                    py,
                    &DataFile { content: &content, name, is_in_archive: true },
                    budget,
                    findings,
                )
            });
        if read.is_ok() {
            formats.push(std::mem::take(&mut findings.facts.format));
        }
        match read {
            Ok(object) => members.set_item(name, object)?,
            Err(error) if error.is_final() => return Err(error),
            Err(error) => findings.warn(format!("{name} in the zip archive was left out: {error}")),
        }
    }
    if members.is_empty() {
        let why = findings.warnings.first().map(|first| format!(" ({first})")).unwrap_or_default();
        return Err(LoadError::Unreadable(format!(
            "the zip archive holds no pickle or JSON that can be read{why}"
        )));
    }
    findings.facts.format = FileFormat::Zip(formats);
    Ok(if names.len() == 1 { members.values().get_item(0)? } else { members.into_any() })
}
