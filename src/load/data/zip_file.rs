//! Reading the members of a zip file within the limits on size.

use std::fs::File;
use std::rc::Rc;

use zip::ZipArchive;
use zip::result::ZipError;

use super::budget::Budget;
use super::content::Metered;
use super::error::{LoadError, Result};
use super::reader::ByteReader;

pub struct Archive<'a> {
    zip: ZipArchive<Metered<'a>>,
    budget: &'a Budget<'a>,
}

fn unreadable(error: &ZipError) -> LoadError {
    LoadError::Unreadable(format!("the zip archive cannot be read, and may be cut short: {error}"))
}

impl<'a> Archive<'a> {
    pub fn open(file: Rc<File>, budget: &'a Budget<'a>) -> Result<Self> {
        Ok(Self {
            zip: ZipArchive::new(Metered::new(file, budget)).map_err(|error| unreadable(&error))?,
            budget,
        })
    }

    /// The names of its files, without the copies of metadata that macOS adds.
    pub fn names(&self) -> Vec<String> {
        let names = self.zip.file_names().filter_map(|name| Some(name.ok()?.to_string()));
        names.filter(|name| !name.ends_with('/') && !name.starts_with("__MACOSX/")).collect()
    }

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
