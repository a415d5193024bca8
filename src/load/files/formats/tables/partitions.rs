//! A folder of Parquet files that are the parts of one table, in subfolders such as `year=2024`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, Int64Array, StringArray};
use arrow_schema::DataType;
use percent_encoding::percent_decode_str;

use super::parquet::{self, ParquetPart};
use crate::load::files::content::FileContent;
use crate::load::files::data_file::{Disk, FileSet, Load};
use crate::load::files::error::{LoadError, Result};
use crate::load::files::names;
use crate::plain::numbers_in_order;
use crate::python::Obj;

const MISSING: &str = "__HIVE_DEFAULT_PARTITION__";

pub struct PartitionColumn {
    pub name: String,
    /// One for each part.
    values: Vec<Option<String>>,
    pub data_type: DataType,
}

impl PartitionColumn {
    /// It is one of numbers only if each is written as that number is, and none would be rounded.
    fn new(name: String, values: Vec<Option<String>>) -> Self {
        let is_int = |text: &String| text.parse::<i64>().is_ok_and(|it| it.to_string() == *text);
        let is_float = |text: &String| {
            let spellings =
                |it: f64| [it.to_string(), format!("{it:?}"), format!("{it:e}").replace("e-", "e-0")];
            (text.len() < 16 || text.contains('.'))
                && text.parse().is_ok_and(|it: f64| it.is_finite() && spellings(it).contains(text))
        };
        let data_type = match () {
            () if values.iter().flatten().all(is_int) => DataType::Int64,
            () if values.iter().flatten().all(is_float) => DataType::Float64,
            () => DataType::Utf8,
        };
        Self { name, values, data_type }
    }

    pub fn repeated(&self, part: usize, count: usize) -> ArrayRef {
        let value = self.values[part].as_deref();
        match self.data_type {
            DataType::Int64 => Arc::new(Int64Array::from(vec![value.and_then(|it| it.parse().ok()); count])),
            DataType::Float64 => {
                Arc::new(Float64Array::from(vec![value.and_then(|it| it.parse().ok()); count]))
            }
            _ => Arc::new(StringArray::from(vec![value; count])),
        }
    }
}

/// Its parts in order. `None` for a folder that holds anything else, or whose files have names of their own.
pub fn parts(folder: &Path) -> Option<Vec<PathBuf>> {
    let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let is_named = names::ends_in("parquet", &name(folder));
    let (mut waiting, mut parts) = (vec![folder.to_owned()], Vec::new());
    while let Some(inner) = waiting.pop() {
        let start = parts.len();
        for entry in inner.read_dir().ok()? {
            let (entry, path) = entry.map(|entry| (entry.file_type(), entry.path())).ok()?;
            match name(&path) {
                name if entry.ok()?.is_dir() && name.contains('=') => waiting.push(path),
                // Such a table keeps the parts that have been replaced.
                name if name == "_delta_log" || name == ".hoodie" => return None,
                name if name.starts_with(['.', '_']) => {}
                name if names::ends_in("parquet parq", &name) && path.is_file() => parts.push(path),
                _ => return None,
            }
        }
        // Writers number their parts, or give them one random name. `train` and `test` are tables of their own.
        let is_numbered = |path: &PathBuf| {
            name(path).starts_with("part") && name(path).contains(|it: char| it.is_ascii_digit())
        };
        let stem = |path: &PathBuf| name(path).replace(|it: char| it.is_ascii_hexdigit(), "");
        let found = &parts[start..];
        let are_alike = inner != folder && found.iter().all(|path| stem(path) == stem(&found[0]));
        (is_named || are_alike || found.iter().all(is_numbered)).then_some(())?;
    }
    parts.sort_by_cached_key(|path| numbers_in_order(&path.to_string_lossy()));
    Some(parts).filter(|parts| !parts.is_empty())
}

pub fn read<'py>(folder: &Path, paths: &[PathBuf], load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let (mut keys, mut parts) = (Vec::<(String, Vec<_>)>::new(), Vec::new());
    for (number, path) in paths.iter().enumerate() {
        let within = path.strip_prefix(folder).unwrap_or(path);
        let open = || {
            ParquetPart::open(
                FileContent::plain(Disk.open(path, load.budget)?, load.budget)?.seekable(load.budget)?,
                load.budget,
            )
        };
        parts.push(open().map_err(|error| match error {
            error if error.is_final() => error,
            error => LoadError::Unreadable(format!("{}: {error}", within.display())),
        })?);
        for step in within.parent().into_iter().flatten().map(|step| step.to_string_lossy()) {
            let Some((name, value)) = step.split_once('=') else { continue };
            let [name, value] =
                [name, value].map(|it| percent_decode_str(it).decode_utf8_lossy().into_owned());
            let at = keys.iter().position(|(known, _)| *known == name).unwrap_or(keys.len());
            keys.extend((at == keys.len()).then(|| (name, vec![None; paths.len()])));
            keys[at].1[number] = Some(value).filter(|it| it != MISSING);
        }
    }
    let keys = keys.into_iter().map(|(name, values)| PartitionColumn::new(name, values)).collect();
    for entry in folder.read_dir()?.flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with('_') && !names::ending(&name).is_empty() {
            load.findings.warn(format!("{name} is no part of the table, and is under files"));
        }
    }
    parquet::frame(parts, keys, load)
}
