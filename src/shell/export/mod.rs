//! The formats that `export` writes. Each streams from [`parts`] into a [`sink`], and runs no object's code.

mod csv;
mod inferred;
mod json;
mod npy;
mod parquet;
mod parts;
mod picked;
mod sink;
mod size;
mod tables;
mod typed;

use std::fs::File;
use std::sync::Arc;

use self::parts::{Omitted, PartReader};
use self::sink::ExportSink;
use super::error::{CommandResult, Stop};
use super::run::Run;
use crate::data::Data;
use crate::data::tabular::PickedRows;
use crate::graph::{NodeRef, members, naming};
use crate::lens;
use crate::python::{Obj, slots};
use pyo3::prelude::*;
use pyo3::types::PyList;

pub struct ExportFormat {
    pub name: &'static str,
    pub suffixes: &'static [&'static str],
    is_text: bool,
    write: for<'py> fn(&Obj<'py>, &mut ExportSink<'_, '_, 'py>) -> CommandResult,
}

pub const FORMATS: [ExportFormat; 5] = [
    ExportFormat { name: "json", suffixes: &["json"], is_text: true, write: json::document },
    ExportFormat { name: "jsonl", suffixes: &["jsonl", "ndjson"], is_text: true, write: json::lines },
    ExportFormat { name: "csv", suffixes: &["csv"], is_text: true, write: csv::table },
    ExportFormat { name: "npy", suffixes: &["npy"], is_text: false, write: npy::array },
    ExportFormat { name: "parquet", suffixes: &["parquet"], is_text: false, write: parquet::table },
];

impl ExportFormat {
    /// Fails if the node's object would come to far more than it stores.
    pub fn check_size(&self, run: &mut Run, start: &NodeRef) -> CommandResult {
        let (graph, py) = (&*Arc::clone(&run.graph), run.py);
        let Some(object) = start.object(py) else { return Ok(()) };
        let object = graph.packed.content(object).and_then(Result::ok).unwrap_or_else(|| object.clone());
        // `.npy` has only the shape of an empty array, and no row for each position.
        if self.name == "npy"
            && matches!(lens::data(&object), Some(Data::Array(array)) if array.shape.contains(&0))
        {
            return Ok(());
        }
        let reader = PartReader { graph, py, omitted: &Omitted::default(), picked: None };
        let refusal = size::refusal(reader, &object, &mut || run.tick())?;
        refusal.map_or(Ok(()), |why| Err(Stop::because(format!("{}: {why}", naming::path(graph, py, start)))))
    }

    /// Writes the node's object to a file of this name, or else to the command's output. Gives the number of bytes.
    pub fn write(
        &self,
        run: &mut Run,
        start: &NodeRef,
        file: Option<(&File, &str)>,
        skips_unreadable: bool,
        rows: PickedRows<'_>,
    ) -> CommandResult<u64> {
        let (graph, py) = (&*Arc::clone(&run.graph), run.py);
        let omitted = Omitted::new(skips_unreadable, members::is_part_of_data(graph, py, start));
        let failed = |why: &str| Stop::because(format!("{}: {why}", naming::path(graph, py, start)));
        let object = start.object(py).ok_or_else(|| match start.finding() {
            Some(_) => failed("it is a command's answer and no object; run that command with --json"),
            None => failed("it has no value"),
        })?;
        let content = graph.packed.content(object).transpose().map_err(|error| failed(&error))?;
        let (buffer, trail) = Default::default();
        let object = match rows {
            Some(rows) => &as_shown(graph.lenses.table_of(object), rows)
                .map_err(|error| failed(&graph.runtime.describe_error(py, &error)))?,
            None => content.as_ref().unwrap_or(object),
        };
        let picked =
            rows.filter(|_| !slots::is_plain_sequence(object)).map(|rows| (slots::identity(object), rows));
        let reader = PartReader { graph, py, omitted: &omitted, picked };
        let mut sink =
            ExportSink { run, reader, file, is_text: self.is_text, buffer, start, trail, steps: 0 };
        let outcome = (self.write)(object, &mut sink).and_then(|()| sink.flush());
        drop(sink);
        let size = std::mem::take(&mut run.progress.written);
        run.host.on_progress(run.progress);
        outcome?;
        omitted.add_to(&mut run.tally);
        run.tally_doubtful_files(start);
        Ok(size)
    }
}

/// A list is replaced by one of these rows. An array or a frame has them picked as it is written.
fn as_shown<'py>(table: Obj<'py>, rows: &[usize]) -> PyResult<Obj<'py>> {
    match slots::sequence_len(&table) {
        Some(_) => Ok(PyList::new(
            table.py(),
            Vec::from_iter(rows.iter().filter_map(|row| slots::element(&table, *row))),
        )?
        .into_any()),
        None => Ok(table),
    }
}
