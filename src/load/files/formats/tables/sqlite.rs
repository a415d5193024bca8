//! SQLite: a dict of frames, or the shelf that `shelve` keeps in one from Python 3.13 on.

use std::fs::File;
use std::io::Write;
use std::ops::Range;
use std::path::Path;

use pyo3::exceptions::PyValueError;
use pyo3::ffi::c_str;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::sync::PyOnceLock;
use pyo3::types::{IntoPyDict, PyDict};

use crate::data::{Region, column};
use crate::lens::libraries::file_table::{Block, BlockSource, CellType, FileColumn, FileTable, RowIndex};
use crate::load::files::content::FileContent;
use crate::load::files::data_file::{DataFile, Load, with_suffix};
use crate::load::files::error::{LoadError, Result};
use crate::load::files::facts::FileFormat;
use crate::load::files::formats::containers;
use crate::load::files::formats::shelf::records::JoinedRecords;
use crate::load::files::reader::ByteReader;
use crate::os::FileRange;
use crate::plain::counted;
use crate::python::{Obj, standin};

pub const MAGIC: &[u8] = b"SQLite format 3";
/// Beside a database that is open, or was never closed: its latest pages, or what undoes an unfinished change.
pub const SUFFIXES: [&str; 2] = ["-wal", "-journal"];
const BLOCK_ROWS: usize = 4096;

/// The globals of `sqlite.py`.
fn support(py: Python<'_>) -> PyResult<&Bound<'_, PyAny>> {
    static GLOBALS: PyOnceLock<Py<PyDict>> = PyOnceLock::new();
    let compile = || {
        let globals = standin::support(py)?.copy()?;
        py.run(c_str!(include_str!("sqlite.py")), Some(&globals), None).map(|()| globals.unbind())
    };
    Ok(GLOBALS.get_or_try_init(py, compile)?.bind(py))
}

/// SQLite would write to take in a log, so a database that has one is read from a copy.
fn connect<'py>(file: &DataFile<'_>, range: &FileRange, load: &Load<'_, 'py>) -> Result<Obj<'py>> {
    let (budget, support) = (load.budget, support(load.py)?);
    let open =
        |path: &Path| Ok(support.get_item("Database")?.call1((path.as_os_str(), budget.max_bytes()))?);
    let real = file.beside.map(|beside| beside.real_path(file.path)).unwrap_or_default();
    let beside =
        |suffix| Some((file.beside.filter(|it| it.size(&with_suffix(&real, suffix)) > Some(0))?, suffix));
    let logs = Vec::from_iter(SUFFIXES.into_iter().filter_map(beside));
    if let Some(sighting) =
        range.file.sighting.as_ref().filter(|_| logs.is_empty() && range.len == range.file.size)
    {
        return open(&sighting.path);
    }
    // The copy has a name only until it is open.
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("copy");
    let copy = |mut input: ByteReader<'_>, suffix| {
        let mut copy = File::create(with_suffix(&path, suffix))?;
        while let chunk @ [_, ..] = input.chunk()? {
            copy.write_all(chunk)?;
        }
        Result::Ok(())
    };
    copy(ByteReader::of_file(range.clone(), budget), "")?;
    for (files, suffix) in logs {
        copy(
            FileContent::plain(files.open(&with_suffix(&real, suffix), budget)?, budget)?.input(budget)?,
            suffix,
        )?;
    }
    support.get_item("settle")?.call1((path.as_os_str(),))?;
    open(&path)
}

pub fn read<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    support(load.py)?;
    tables(file, load).map_err(|error| match error {
        LoadError::Python(why) => {
            LoadError::Unreadable(format!("the SQLite database is damaged or cut short: {why}"))
        }
        error => error,
    })
}

fn tables<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let (py, range) = (load.py, file.content.seekable(load.budget)?);
    let database = connect(file, &range, load)?;
    let schema: Vec<(String, String, bool, String)> = database.call_method0("schema")?.extract()?;
    let definitions = schema.iter().map(|(_, name, _, sql)| (name, sql)).into_py_dict(py)?;
    let (frames, mut unrun) = (containers::database(py, definitions.into_any())?, Vec::new());
    for (kind, name, has_pages, _) in schema.iter().filter(|(kind, ..)| kind == "table" || kind == "view") {
        load.budget.poll()?;
        if kind == "view" || !has_pages {
            unrun.push(name.as_str());
            continue;
        }
        let table = match database.call_method1("table", (name,)) {
            only if schema.len() == 1 => only?,
            table => {
                let Some(table) =
                    load.findings.or_warn(table, || format!("the table {name} was left out"))?
                else {
                    continue;
                };
                table
            }
        };
        let columns: Vec<(String, String)> = table.getattr("columns")?.extract()?;
        if schema.len() == 1 && name == "Dict" && columns.iter().map(|(name, _)| name).eq(["key", "value"]) {
            return shelf(&table, load);
        }
        let ends =
            column::chunks(0..table.getattr("height")?.extract()?, BLOCK_ROWS).map(|rows| rows.end).collect();
        let columns =
            columns.into_iter().map(|(name, declared)| FileColumn::new(name, CellType::Declared(declared)));
        let source = Box::new(SqliteBlocks { table: table.unbind(), file: range.clone() });
        let table = FileTable { columns: columns.collect(), ends, index: RowIndex::default(), source };
        frames.set_item(name, table.into_object(py, Vec::new())?)?;
    }
    if !unrun.is_empty() {
        load.findings.note(format!(
            "views and virtual tables are not run; schema has the SQL of {}",
            unrun.join(", ")
        ));
    }
    load.findings.facts.format = FileFormat::Named(format!("SQLite of {}", counted(frames.len(), "table")));
    Ok(frames.into_any())
}

fn shelf<'py>(table: &Obj<'py>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let mut records = JoinedRecords::new()?;
    for pair in table.call_method0("pairs")?.try_iter()? {
        let (key, value): (PyBackedBytes, PyBackedBytes) = pair?.extract()?;
        load.budget.poll().and_then(|()| load.budget.extract(value.len() as u64))?;
        records.add(&key, &value)?;
    }
    records.by_key(load)
}

struct SqliteBlocks {
    table: Py<PyAny>,
    file: FileRange,
}

impl BlockSource for SqliteBlocks {
    fn read(&self, py: Python<'_>, column: usize, _: usize, rows: Range<usize>) -> PyResult<Block> {
        let read = self.table.bind(py).call_method1("cells", (column, rows.start, rows.len()));
        self.file.bytes(0, 0).map_err(|changed| PyValueError::new_err(changed.to_string()))?;
        read?.extract().map(|(cells, bytes)| Block::Objects(cells, bytes))
    }

    fn regions(&self) -> Vec<Region> {
        vec![Region::in_file(&self.file)]
    }
}
