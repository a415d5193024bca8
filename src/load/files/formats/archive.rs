//! Zip and tar files: a checkpoint of torch, numpy's `.npz`, one data file, or several.

use std::path::Path;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::tar_file::TarMembers;
use super::zip_file::ZipMembers;
use super::{pickle, shelf, zip_series};
use crate::load::files::content::{FileContent, Store};
use crate::load::files::data_file::{DataFile, FileSet, Load};
use crate::load::files::error::{LoadError, Result};
use crate::load::files::facts::FileFormat;
use crate::load::files::report::Findings;
use crate::load::files::{formats, trusted};
use crate::plain::counted;
use crate::python::Obj;
use pyo3::types::PyList;

const VERSION_FILES: [&str; 2] = ["version", ".data/version"];
const ARRAY_SUFFIX: &str = ".npy";

/// Several archives end to end, as in a shard of a distributed checkpoint, form a list.
pub fn read_zip<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let nesting = file.next_level()?;
    let (zips, stray) = zip_series::open(file.content.seekable(load.budget)?, load.budget)?;
    load.findings.warn_of_stray(stray, "zip archive");
    if let [only] = &zips[..] {
        return one_zip(only, nesting, load);
    }
    load.budget.is_for_whole.set(false);
    let objects = PyList::empty(load.py);
    for (position, zip) in zips.iter().enumerate() {
        let object = match one_zip(zip, nesting, load) {
            Err(error) if !error.is_final() => {
                load.findings
                    .warn(format!("item {position} is None, since its archive cannot be read: {error}"));
                load.py.None().into_bound(load.py)
            }
            read => read?,
        };
        objects.append(object)?;
    }
    load.findings.facts.format = FileFormat::Zips(zips.len());
    Ok(objects.into_any())
}

fn one_zip<'py>(zip: &ZipMembers<'_>, nesting: usize, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    if zip.is_empty() {
        load.findings.facts.format = FileFormat::Npz(0);
        return Ok(PyDict::new(load.py).into_any());
    }
    let names = zip.names();
    if zip.has_duplicate_names() {
        load.findings.warn(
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
            load.findings
                .warn(format!("only the checkpoint in {folder}/ is shown, and not the {others} beside it"));
        }
        return checkpoint(zip, folder, load);
    }
    read_members("zip", zip, names, nesting, load)
}

pub fn read_tar<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let nesting = file.next_level()?;
    let (tar, names) = TarMembers::new(file.content.seekable(load.budget)?, load)?;
    read_members("tar", &tar, names, nesting, load)
}

/// One file opens as itself, and several as a dict by name. An `.npz` is always a dict, as in numpy.
fn read_members<'py>(
    kind: &'static str,
    files: &dyn FileSet,
    mut names: Vec<String>,
    nesting: usize,
    load: &mut Load<'_, 'py>,
) -> Result<Obj<'py>> {
    let Load { py, budget, .. } = *load;
    names.retain(|name| !shelf::dumb::is_second_part(files, name.as_ref(), budget));
    let is_npz = kind == "zip" && names.iter().all(|name| name.ends_with(ARRAY_SUFFIX));
    let is_single = names.len() == 1 && !is_npz;
    budget.is_for_whole.set(budget.is_for_whole.get() && is_single);
    let read = |path: &Path, noted: &mut Findings<'py>| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        formats::check(&files.head(path, budget)?, &name, files.size(path).unwrap_or(0), budget)?;
        let content = &FileContent::new(files.open(path, budget)?, budget)?;
        let file = DataFile { content, path, beside: Some(files), nesting };
        formats::read(&file, &mut Load { py, budget, findings: noted })
    };
    let (members, mut formats, mut first_failure) = (PyDict::new(py), Vec::new(), None);
    for name in &names {
        let mut found = Findings::default();
        match read(name.as_ref(), &mut found) {
            Ok(object) => {
                formats.push(std::mem::take(&mut found.facts.format));
                load.findings.absorb(if is_single { found } else { found.within(name) });
                let key = name.strip_suffix(ARRAY_SUFFIX).filter(|_| is_npz).unwrap_or(name);
                members.set_item(key, object)?;
            }
            Err(error) if error.is_final() => return Err(error),
            Err(error) => {
                let failure = format!("{name} in the {kind} archive was left out: {error}");
                first_failure.get_or_insert_with(|| format!(" ({failure})"));
                load.findings.warn(failure);
            }
        }
    }
    if members.is_empty() {
        let why = first_failure.or_else(|| load.findings.first_warning().map(|why| format!(" ({why})")));
        return Err(LoadError::Unreadable(format!(
            "the {kind} archive holds no file that can be read{}",
            why.unwrap_or_default()
        )));
    }
    load.findings.facts.format =
        if is_npz { FileFormat::Npz(formats.len()) } else { FileFormat::Archive(kind, formats) };
    Ok(if is_single { members.values().get_item(0)? } else { members.into_any() })
}

fn checkpoint<'py>(zip: &ZipMembers<'_>, folder: &str, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    load.findings.facts.format = FileFormat::TorchZip;
    if let Some(version) = VERSION_FILES.iter().find_map(|name| zip.read(&format!("{folder}/{name}")).ok()) {
        load.findings.facts.note_version("torch archive", &String::from_utf8_lossy(&version));
    }
    let content = FileContent::plain(Store::File(zip.range.clone()), load.budget)?;
    let Some(object) = trusted::through_torch(&content, load)? else {
        if zip.names().contains(&format!("{folder}/constants.pkl")) {
            load.findings.note("the code and constants of this TorchScript module are not shown".into());
        }
        return pickle::read_checkpoint(zip, folder, load);
    };
    let layout = FileContent::of_bytes(&zip.read(&format!("{folder}/data.pkl"))?, load.budget)?;
    pickle::survey(&layout, load)?;
    Ok(object)
}
