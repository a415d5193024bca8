//! Zip files: a checkpoint of torch, one data file, or several.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use zip::ZipArchive;
use zip::result::ZipError;

use super::budget::Budget;
use super::content::{self, FileContent, Metered};
use super::error::{LoadError, Result};
use super::reader::ByteReader;
use super::report::Findings;
use super::{pickle, trusted};

pub struct Archive<'a> {
    zip: ZipArchive<Metered<'a>>,
    budget: &'a Budget<'a>,
}

fn unreadable(error: &ZipError) -> LoadError {
    LoadError::Unreadable(format!("the zip archive cannot be read, and may be cut short: {error}"))
}

impl Archive<'_> {
    /// A member's bytes and their number. They count towards the limit on size.
    pub fn member(&mut self, name: &str) -> Result<(ByteReader<'_>, u64)> {
        let member = self.zip.by_name(name).map_err(|error| unreadable(&error))?;
        let size = member.size();
        self.budget.extract(size)?;
        // One byte more than declared, so that the checksum at the end is reached and a lie costs nothing.
        let reader = std::io::Read::take(member, size.saturating_add(1));
        Ok((ByteReader::new(Box::new(reader), Some(size), self.budget), size))
    }

    pub fn read(&mut self, name: &str) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.member(name)?.0.append(u64::MAX, &mut bytes)?;
        Ok(bytes)
    }
}

/// One file opens as itself, and several as a dict by name.
pub fn read<'py>(
    py: Python<'py>,
    content: &FileContent,
    budget: &Budget<'_>,
    findings: &mut Findings<'py>,
) -> Result<Bound<'py, PyAny>> {
    let file = content.plain_file(budget)?;
    let zip = ZipArchive::new(Metered::new(file.clone(), budget)).map_err(|error| unreadable(&error))?;
    let names: Vec<String> = (zip.file_names().filter_map(|name| Some(name.ok()?.to_string())))
        .filter(|name| !name.ends_with('/') && !name.starts_with("__MACOSX/"))
        .collect();
    let mut archive = Archive { zip, budget };

    let is_checkpoint = |folder: &&str| {
        ["version", ".data/version"].iter().any(|name| names.contains(&format!("{folder}/{name}")))
    };
    if let Some(folder) =
        names.iter().filter_map(|name| name.strip_suffix("/data.pkl")).take(8).find(is_checkpoint)
    {
        if let Some(object) = trusted::through_torch(py, || Ok(file), budget, findings)? {
            return Ok(object);
        }
        return pickle::read_checkpoint(py, &mut archive, folder, budget, findings);
    }

    let members = PyDict::new(py);
    for name in &names {
        let read =
            archive.member(name).and_then(|(input, _)| content::copy_out(input, budget)).and_then(|file| {
                super::read_plain(py, &FileContent::of_file(file, budget)?, name, budget, findings)
            });
        match read {
            Ok(object) if names.len() == 1 => return Ok(object),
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
    Ok(members.into_any())
}
