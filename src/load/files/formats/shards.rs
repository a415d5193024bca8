//! A checkpoint in shards: a JSON index whose `weight_map` gives the file of each tensor.

use std::collections::HashSet;
use std::path::{Component, Path};

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::containers;
use crate::load::files::content::FileContent;
use crate::load::files::data_file::{DataFile, Load};
use crate::load::files::error::{LoadError, Result};
use crate::load::files::facts::FileFormat;
use crate::load::files::formats;
use crate::load::files::report::Findings;
use crate::plain::{counted, grouped};
use crate::print::stored;
use crate::python::{Obj, slots};

/// The map of an index, and the shards that it names in order of first use.
fn weight_map<'py>(index: &Bound<'py, PyDict>) -> Option<(Bound<'py, PyDict>, Vec<String>)> {
    let map = index.get_item("weight_map").ok()??.cast_into::<PyDict>().ok()?;
    let mut names = map.values().iter().map(|name| slots::string(&name)).collect::<Option<Vec<_>>>()?;
    let mut seen = HashSet::new();
    names.retain(|name| seen.insert(name.clone()));
    (!names.is_empty()).then_some((map, names))
}

/// The tensors of all shards as one dict, with the entries of the index as its attributes. `None` unless `value`
/// is an index, and a shard can be read.
pub fn gather<'py>(
    value: &Obj<'py>,
    file: &DataFile<'_>,
    load: &mut Load<'_, 'py>,
) -> Result<Option<Obj<'py>>> {
    let Load { py, budget, ref mut findings } = *load;
    let (Ok(index), Some(beside)) = (value.cast::<PyDict>(), file.beside) else {
        return Ok(None);
    };
    let Some((map, names)) = weight_map(index) else { return Ok(None) };
    // An index leads to no file outside its own folder.
    let is_below = |name: &str| Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
    let size_of = |name: &String| is_below(name).then(|| beside.size(&file.path.with_file_name(name)))?;
    let Some(size) = names.iter().filter_map(size_of).reduce(u64::saturating_add) else {
        findings.note("this is the index of a checkpoint, and none of its shards is beside it".into());
        return Ok(None);
    };
    // In an archive, the limits are those of the archive.
    let own_budget = (file.nesting == 0).then(|| budget.resized(size));
    let budget = own_budget.as_ref().unwrap_or(budget);
    budget.is_for_whole.set(false);
    let read = |name: &str, findings: &mut Findings<'py>| {
        let path = &file.path.with_file_name(name);
        let content = &FileContent::new(beside.open(path, budget)?, budget)?;
        // With nothing beside it, a shard that is itself an index leads no further.
        let shard = DataFile { content, path, beside: None, nesting: file.next_level()? };
        let tensors = formats::read(&shard, &mut Load { py, budget, findings })?.cast_into::<PyDict>();
        tensors.map_err(|_| LoadError::Unreadable("it holds no dict of tensors".into()))
    };
    let (found, mut formats, mut unread) = (PyDict::new(py), Vec::new(), HashSet::new());
    for name in &names {
        let mut in_shard = Findings::default();
        let tensors = match size_of(name) {
            Some(_) => read(name, &mut in_shard),
            None => Err(LoadError::Unreadable("it is not beside the index".into())),
        };
        match tensors {
            Ok(tensors) => {
                for (key, tensor) in slots::entries(&tensors) {
                    // A shard may be left over from an earlier save, and hold what now belongs to another.
                    if map.get_item(&key)?.is_none_or(|home| home.eq(name).unwrap_or(false)) {
                        found.set_item(key, tensor)?;
                    }
                }
                formats.push(std::mem::take(&mut in_shard.facts.format));
                findings.absorb(in_shard.within(name));
            }
            Err(error) if error.is_final() => return Err(error),
            Err(error) => {
                findings.warn(format!("the shard {name} and its tensors were left out: {error}"));
                unread.insert(name.as_str());
            }
        }
    }
    if formats.is_empty() {
        return Ok(None);
    }
    let (checkpoint, mut absent) = (containers::checkpoint(py, slots::entries(index))?, Vec::new());
    for (key, home) in slots::entries(&map) {
        match found.get_item(&key)? {
            Some(tensor) => checkpoint.set_item(key, tensor)?,
            None if slots::string(&home).is_some_and(|home| unread.contains(&*home)) => {}
            None => absent.push(key),
        }
    }
    if let Some(first) = absent.first() {
        let (count, first) = (counted(absent.len(), "tensor"), stored::summary(first));
        findings.warn(format!("the shards lack {count} that the index lists, such as {first}"));
    }
    if found.len() > checkpoint.len() {
        findings
            .note(format!("the index lacks the last {} of these", grouped(found.len() - checkpoint.len())));
        checkpoint.update_if_missing(found.as_mapping())?;
    }
    (findings.facts.format, findings.facts.size) = (FileFormat::Sharded(formats), size);
    Ok(Some(checkpoint.into_any()))
}
