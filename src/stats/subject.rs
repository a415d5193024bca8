//! One array, column or number that gets a row, and how its cells are had when its turn comes.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use super::objects::{self, AsNumbers};
use super::records::RouteColumn;
use crate::data::measure::{Measurer, Measures, Source, Task};
use crate::data::{Array, CellKey, CellKind, ColumnMake, ColumnSource, Data, Frame, column};
use crate::graph::{Graph, NodeRef, Origin, naming};
use crate::lens;
use crate::print::stored;
use crate::python::Raised;

pub struct Subject {
    pub node: NodeRef,
    pub part: Part,
    pub shape: Vec<usize>,
    pub dtype: String,
    pub kind: CellKind,
    /// Whether a cell can be masked or null.
    pub may_miss: bool,
}

/// Which of the node's object is meant.
pub enum Part {
    /// The names that lead to a field of an array's records. With none it is all of the object.
    Fields(Vec<String>),
    /// The keys that lead to a value of a list's records, each with its text.
    Keys(Vec<(Py<PyAny>, String)>),
    Number(f64),
}

enum Cells<'py> {
    Array(Array<'py>),
    /// With the series that it is, if it is one.
    Column(Source<'py>, Option<Box<dyn Frame<'py> + 'py>>),
}

impl Subject {
    /// What to call all of these.
    pub fn noun(all: &[Self], py: Python<'_>) -> &'static str {
        let own = |it: &Self| match (&it.part, it.node.object(py).and_then(lens::data)) {
            (Part::Number(_), _) => "place",
            (Part::Fields(names), Some(Data::Array(_))) if names.is_empty() => "array",
            (Part::Fields(_), None) => "list",
            _ => "column",
        };
        let mut nouns = all.iter().map(own);
        nouns.next().filter(|first| nouns.all(|noun| noun == *first)).unwrap_or("place")
    }

    /// What follows the node's path in the row's: `*` and a name for a field of every record.
    pub fn steps(&self) -> Vec<&str> {
        match &self.part {
            Part::Fields(names) if !names.is_empty() => {
                ["*"].into_iter().chain(names.iter().map(String::as_str)).collect()
            }
            Part::Keys(keys) => ["*"].into_iter().chain(keys.iter().map(|(_, name)| name.as_str())).collect(),
            _ => Vec::new(),
        }
    }

    /// Whether its missing cells may have been NaN before they were written.
    pub fn may_hide_nan(&self, py: Python<'_>) -> bool {
        let Some(Data::Frame(series)) = self.node.object(py).and_then(lens::data) else { return false };
        series.column(0).is_some_and(|it| matches!(it.make(), ColumnMake::InFile(column::Nulls::Either, _)))
    }

    /// The gradient of a live tensor.
    pub fn gradient(&self, py: Python<'_>) -> Option<Self> {
        let gradient = lens::gradient(self.node.object(py)?)?;
        let Data::Array(array) = lens::data(&gradient)? else { return None };
        let (node, part) = (self.node.named("grad", Origin::Lens, &gradient), Part::Fields(Vec::new()));
        Some(Self { node, part, shape: array.shape, dtype: array.dtype, kind: array.kind, may_miss: false })
    }

    /// Its path below the node at this depth, in the shortest spelling that can be typed.
    pub fn label(&self, graph: &Graph, py: Python<'_>, depth: usize) -> String {
        let path = naming::short_path(graph, py, &self.node, depth);
        [path.as_str()]
            .into_iter()
            .chain(self.steps())
            .filter(|part| !part.is_empty())
            .collect::<Vec<_>>()
            .join("/")
    }

    fn cells<'py>(&self, graph: &'py Graph, py: Python<'py>) -> Option<Cells<'py>> {
        let obj = self.node.object(py)?;
        let of_objects = |cells| Source::Column(Box::new(AsNumbers(graph, cells)));
        let of_column = |cells| Some(Cells::Column(of_objects(cells), None));
        match (&self.part, lens::data(obj)) {
            (Part::Number(number), _) => Some(Cells::Column(Source::Listed(vec![*number]), None)),
            (Part::Keys(keys), _) => {
                let keys = keys.iter().map(|(key, _)| key.bind(py).clone()).collect();
                of_column(Box::new(RouteColumn { list: obj.clone(), keys }))
            }
            (Part::Fields(names), Some(Data::Array(whole))) => {
                let array = names.iter().try_fold(whole, |array, name| array.elements.field(name))?;
                match array.kind {
                    CellKind::Object => of_column(Box::new(array.flatten())),
                    _ => Some(Cells::Array(array)),
                }
            }
            (_, Some(Data::Frame(series))) => {
                let cells = series.column(0)?;
                let source =
                    if matches!(cells.kind(), CellKind::Object | CellKind::Category | CellKind::Other) {
                        of_objects(cells)
                    } else {
                        Source::Column(cells)
                    };
                Some(Cells::Column(source, Some(series)))
            }
            _ => of_column(objects::sequence(graph, obj)?),
        }
    }

    /// `old` is left out unless its cells are those of this one: in its shape, and under its labels.
    fn task<'py>(&self, graph: &'py Graph, py: Python<'py>, old: Option<&Self>) -> PyResult<Task<'py>> {
        let new = self.cells(graph, py).ok_or_else(|| PyValueError::new_err("it can no longer be read"))?;
        let source = |cells| match cells {
            Cells::Array(array) => Source::of_array(array),
            Cells::Column(source, _) => source,
        };
        match (new, old.filter(|old| old.shape == self.shape).and_then(|old| old.cells(graph, py))) {
            (Cells::Array(new), Some(Cells::Array(old))) => Task::of_arrays(new, Some(old)),
            (Cells::Array(new), None) => Task::of_arrays(new, None),
            (Cells::Column(new, Some(own)), Some(Cells::Column(_, Some(its))))
                if !have_one_index([&*own, &*its])? =>
            {
                Ok(Task::new(new, None))
            }
            (new, old) => Ok(Task::new(source(new), old.map(source))),
        }
    }
}

/// The measures of each subject against its old self, in turn. `None` only gives the caller a turn.
pub fn measure<'a>(
    graph: &'a Graph,
    py: Python<'a>,
    pairs: impl Iterator<Item = (&'a Subject, Option<&'a Subject>)>,
) -> impl Iterator<Item = Option<Result<Measures, Raised>>> {
    let described = move |error: PyErr| graph.runtime.describe_error(py, &error);
    Measurer::new(py, pairs.map(move |(new, old)| new.task(graph, py, old)))
        .map(move |step| step.map(|it| it.map_err(described)))
}

/// They have as many rows.
fn have_one_index<'py>(series: [&dyn Frame<'py>; 2]) -> PyResult<bool> {
    let hash = |series: &dyn Frame<'py>| {
        let (index, mut hash): (&dyn ColumnSource<'py>, _) = (series.index(), Xxh3::new());
        for rows in column::chunks(0..index.count(), 1 << 16) {
            let mut unranked = Vec::new();
            let mut row = rows.clone();
            index.keys(rows, &mut |key| match (key, row.next()) {
                (CellKey::Text(bytes) | CellKey::Ordered(bytes), _) => {
                    hash.update(&xxh3_128(bytes).to_le_bytes())
                }
                (CellKey::Unranked, row) => unranked.extend(row),
                (key, _) => hash.update(&key.rank().map_or(0, |rank| rank.0).to_le_bytes()),
            })?;
            for row in unranked {
                hash.update(format!("{row}:{}", index.label(row, &stored::summary)?).as_bytes());
            }
        }
        PyResult::Ok(hash.digest128())
    };
    Ok(!series.iter().any(|it| it.has_row_labels()) || hash(series[0])? == hash(series[1])?)
}
