//! The versions that libraries and programs write into what they save.

use std::collections::VecDeque;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::python::{Obj, Runtime, slots, standin, stored};

/// The keys under which libraries record their versions, with the name that each is imported by.
const KEYS: [(&str, &str); 9] = [
    ("_sklearn_version", "sklearn"),
    ("sklearn_version", "sklearn"),
    ("_django_version", "django"),
    ("torch_version", "torch"),
    ("pytorch_version", "torch"),
    ("pytorch-lightning_version", "pytorch_lightning"),
    ("transformers_version", "transformers"),
    ("numpy_version", "numpy"),
    ("pandas_version", "pandas"),
];
/// The search looks into this many objects, and at this many members of each.
const MAX_HOLDERS: usize = 300;
const MAX_MEMBERS: usize = 200;
/// The items of a list tend to be alike.
const MAX_ITEMS: usize = 4;
/// Any other key that names a version counts only this near the top. Deeper down it is data.
const TOP_LEVELS: usize = 2;
const MAX_VERSIONS: usize = 8;
const MAX_CHARS: usize = 40;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RecordedVersion {
    /// A library's top-level module, or else the key that the version is under.
    pub of: String,
    pub is_library: bool,
    pub version: String,
}

/// Nearest to the top first.
pub fn recorded(runtime: &Runtime, loaded: &Obj<'_>) -> Vec<RecordedVersion> {
    let (mut found, mut waiting) = (Vec::new(), VecDeque::from([(loaded.clone(), 0)]));
    for _ in 0..MAX_HOLDERS {
        let Some((holder, level)) = waiting.pop_front() else { break };
        let items = (0..MAX_ITEMS).map_while(|position| slots::element(&holder, position));
        waiting.extend(items.map(|item| (item, TOP_LEVELS)));
        for (key, value) in named_members(runtime, &holder) {
            match key.ends_with("version") || key == "__version__" {
                true if found.len() < MAX_VERSIONS => {
                    let version = version_under(&holder, &key, &value, level < TOP_LEVELS);
                    found.extend(version.filter(|version| !found.contains(version)));
                }
                _ if slots::is_plain_value(&value) => {}
                _ => waiting.push_back((value, level + 1)),
            }
        }
    }
    found
}

fn named_members<'py>(runtime: &Runtime, holder: &Obj<'py>) -> Vec<(String, Obj<'py>)> {
    let dict = holder.cast::<PyDict>().ok().cloned().or_else(|| standin::attributes(holder));
    let name = |key: &Obj<'py>| Some(slots::head(key.cast().ok()?, MAX_CHARS));
    let entries: Vec<_> = match dict {
        Some(dict) => slots::entries(&dict).take(MAX_MEMBERS).collect(),
        None => {
            let own = stored::own(holder, &runtime.info(holder)).into_entries().into_iter();
            own.take(MAX_MEMBERS).map(|(key, value)| (key.into_any(), value)).collect()
        }
    };
    entries.into_iter().filter_map(|(key, value)| Some((name(&key)?, value))).collect()
}

fn version_under(holder: &Obj<'_>, key: &str, value: &Obj<'_>, is_near_top: bool) -> Option<RecordedVersion> {
    // `torch.__version__` is of a subclass of `str`, which a stand-in holds as its argument.
    let text = standin::argument(value, 0).unwrap_or_else(|| value.clone());
    let version = slots::head(text.cast().ok()?, MAX_CHARS);
    version.trim_start_matches('v').starts_with(|c: char| c.is_ascii_digit()).then_some(())?;
    let library = KEYS.iter().find(|(known, _)| *known == key).map(|(_, library)| (*library).to_owned());
    let is_own = is_near_top && (key == "__version__" || key == "version" || key.ends_with("_version"));
    let class = (!holder.is_instance_of::<PyDict>()).then(|| slots::class_name(&holder.get_type()) + ".");
    let is_library = library.is_some();
    let of = library.or_else(|| is_own.then(|| class.unwrap_or_default() + key))?;
    Some(RecordedVersion { of, is_library, version })
}
