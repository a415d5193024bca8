//! The table that a command answers with. It holds only Python objects, so it is browsed like any other.

use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::plain::ObjPath;
use crate::python::slots::{Class, Obj};
use crate::python::{slots, standin};

#[derive(Clone)]
pub struct MadeTable<'py>(pub Obj<'py>);

/// Whether it is the class of such a table, or of its columns.
pub fn is_its_class(class: &Class<'_>) -> bool {
    ["Table", "Column"]
        .iter()
        .any(|name| standin::support_class(class.py(), name).is_some_and(|it| it.is(class)))
}

impl<'py> MadeTable<'py> {
    /// The panes show only the first `shown` columns, and floats to so many `digits`.
    pub fn new(py: Python<'py>, names: &[String], shown: usize, digits: Option<usize>) -> PyResult<Self> {
        Ok(Self(standin::support_item(py, "Table")?.call1((names, shown, digits))?))
    }

    pub fn of(object: &Obj<'py>) -> Option<Self> {
        (is_its_class(&object.get_type()) && slots::own_attribute(object, "_names").is_some())
            .then(|| Self(object.clone()))
    }

    /// The table of a column, and its position there.
    pub fn of_column(object: &Obj<'py>) -> Option<(Self, usize)> {
        let table =
            Self::of(&slots::own_attribute(object, "_table").filter(|_| is_its_class(&object.get_type()))?)?;
        Some((table, slots::own_attribute(object, "_position")?.extract().ok()?))
    }

    fn list(&self, name: &str) -> Bound<'py, PyList> {
        let list = slots::own_attribute(&self.0, name).and_then(|list| list.cast_into().ok());
        list.unwrap_or_else(|| PyList::empty(self.0.py()))
    }

    pub fn names(&self) -> Obj<'py> {
        self.list("_names").into_any()
    }

    pub fn labels(&self) -> Obj<'py> {
        self.list("_labels").into_any()
    }

    pub fn label_names(&self) -> Vec<Obj<'py>> {
        self.list("_label_names").iter().collect()
    }

    pub fn set_label_names(&self, names: &[Obj<'py>]) -> PyResult<()> {
        self.0.setattr("_label_names", names)
    }

    /// A list, which has [`Self::absent`] for an empty cell.
    pub fn cells(&self, column: usize) -> Option<Obj<'py>> {
        self.list("_columns").get_item(column).ok()
    }

    pub fn absent(&self) -> Option<Obj<'py>> {
        standin::support_class(self.0.py(), "ABSENT")
    }

    pub fn column(&self, position: usize) -> PyResult<Obj<'py>> {
        standin::support_item(self.0.py(), "Column")?.call1((&self.0, position))
    }

    pub fn shown(&self) -> Option<usize> {
        slots::own_attribute(&self.0, "_shown")?.extract().ok()
    }

    pub fn digits(&self) -> Option<usize> {
        slots::own_attribute(&self.0, "_digits")?.extract().ok()
    }

    /// The lines that stand above it. The first says what it is.
    pub fn head(&self) -> Vec<String> {
        self.list("_head").extract().unwrap_or_default()
    }

    pub fn set_head(&self, lines: &[String]) -> PyResult<()> {
        self.0.setattr("_head", lines)
    }

    /// `path` is that of the row's object, if it has one.
    pub fn push(&self, label: &Obj<'py>, path: Option<&ObjPath>, cells: &[Option<Obj<'py>>]) -> PyResult<()> {
        for (column, cell) in self.list("_columns").iter().zip(cells) {
            column.cast::<PyList>()?.append(cell.clone().or_else(|| self.absent()))?;
        }
        path.into_iter().try_for_each(|path| self.list("_row_paths").append(path.to_string()))?;
        self.list("_labels").append(label)
    }

    /// For a table whose rows are positions in the objects at these paths.
    pub fn set_column_paths(&self, paths: &[ObjPath]) -> PyResult<()> {
        self.0.setattr("_column_paths", Vec::from_iter(paths.iter().map(ObjPath::to_string)))
    }

    pub fn row_path(&self, row: usize) -> Option<ObjPath> {
        Some(ObjPath::parse(&slots::string(&self.list("_row_paths").get_item(row).ok()?)?))
    }

    pub fn column_path(&self, column: usize) -> Option<ObjPath> {
        Some(ObjPath::parse(&slots::string(&self.list("_column_paths").get_item(column).ok()?)?))
    }
}
