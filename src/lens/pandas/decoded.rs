//! A frame or series that was read from a pickle. In an expression it answers as pandas does, or
//! leaves the answer to pandas.

use std::sync::{Arc, OnceLock};

use pyo3::exceptions::{PyKeyError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyIterator, PyList, PySlice, PyTuple, PyType};

use super::frame::{BlockFrame, not_understood};
use super::{labels, state};
use crate::data::column::{self, BoxedColumn, ColumnSource};
use crate::data::frame::Frame;
use crate::python::slots::Obj;
use crate::python::standin::{self, by_real, or_real, unsupported};

pub fn to_list<'py>(py: Python<'py>, column: &dyn ColumnSource<'py>) -> PyResult<Bound<'py, PyList>> {
    let list = PyList::empty(py);
    for row in 0..column.count() {
        py.check_signals()?;
        list.append(column.value(row)?)?;
    }
    Ok(list)
}

fn absent(key: &Bound<'_, PyAny>) -> PyErr {
    PyKeyError::new_err((key.clone().unbind(),))
}

pub fn ambiguous() -> PyErr {
    PyValueError::new_err("the truth value of a frame, a series or an index is ambiguous: use len()")
}

fn parts<'py>(object: &Bound<'py, PyAny>) -> PyResult<BlockFrame<'py>> {
    BlockFrame::of(object).ok_or_else(not_understood)
}

/// A list of the labels on an axis, which turns to the real index for whatever a list lacks.
fn axis<'py>(owner: &Obj<'py>, name: &str, labels: &dyn ColumnSource<'py>) -> PyResult<Obj<'py>> {
    standin::support(owner.py())?.as_any().get_item("Labels")?.call1((
        to_list(owner.py(), labels)?,
        owner,
        name,
    ))
}

/// `__array__` and `__array_ufunc__`, so that numpy's functions answer as they do for the real object.
fn for_numpy<'py>(
    owner: &Obj<'py>,
    what: &str,
    args: &Bound<'py, PyTuple>,
    options: Option<&Bound<'py, PyDict>>,
) -> PyResult<Obj<'py>> {
    by_real(owner, what, &args.iter().collect::<Vec<_>>(), options)
}

/// A data frame read from a pickle. Index it with the label of a column.
#[pyclass(frozen, subclass, module = "pobtui", name = "DecodedDataFrame")]
pub struct DecodedFrame;

impl DecodedFrame {
    fn labels<'py>(slf: &Bound<'py, Self>) -> PyResult<BoxedColumn<'py>> {
        parts(slf)?.labels.ok_or_else(not_understood)
    }
}

#[pymethods]
impl DecodedFrame {
    #[new]
    fn new() -> Self {
        Self
    }

    fn __len__(slf: &Bound<'_, Self>) -> PyResult<usize> {
        Ok(parts(slf)?.index().count())
    }

    fn __bool__(&self) -> PyResult<bool> {
        Err(ambiguous())
    }

    fn __iter__<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyIterator>> {
        to_list(slf.py(), &*Self::labels(slf)?)?.try_iter()
    }

    fn __contains__<'py>(slf: &Bound<'py, Self>, label: &Bound<'py, PyAny>) -> PyResult<bool> {
        let own = labels::find(slf, &*Self::labels(slf)?, label).map(|found| !found.is_empty());
        or_real(own, slf, "__contains__", &[label])?.is_truthy()
    }

    fn __getitem__<'py>(slf: &Bound<'py, Self>, label: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let own = labels::find(slf, &*Self::labels(slf)?, label).and_then(|found| match found[..] {
            [] => Err(absent(label)),
            [position] => parts(slf)?.member(position),
            _ => Err(unsupported(slf, "selection of several columns with one label")),
        });
        or_real(own, slf, "__getitem__", &[label])
    }

    #[pyo3(signature = (*args, **options))]
    fn __array__<'py>(
        slf: &Bound<'py, Self>,
        args: &Bound<'py, PyTuple>,
        options: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Obj<'py>> {
        for_numpy(slf, "__array__", args, options)
    }

    #[pyo3(signature = (*args, **options))]
    fn __array_ufunc__<'py>(
        slf: &Bound<'py, Self>,
        args: &Bound<'py, PyTuple>,
        options: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Obj<'py>> {
        for_numpy(slf, "__array_ufunc__", args, options)
    }

    /// Picks a column by position.
    #[getter]
    fn iloc(slf: &Bound<'_, Self>) -> ColumnPositions {
        ColumnPositions(slf.clone().unbind())
    }

    /// The numbers of rows and columns.
    #[getter]
    fn shape(slf: &Bound<'_, Self>) -> PyResult<(usize, usize)> {
        parts(slf).map(|frame| (frame.index().count(), frame.width()))
    }

    /// The labels of the columns, as a list.
    #[getter]
    fn columns<'py>(slf: &Bound<'py, Self>) -> PyResult<Obj<'py>> {
        axis(slf, "columns", &*Self::labels(slf)?)
    }

    /// The labels of the rows, as a list.
    #[getter]
    fn index<'py>(slf: &Bound<'py, Self>) -> PyResult<Obj<'py>> {
        axis(slf, "index", parts(slf)?.index())
    }

    /// Each column with its label.
    fn items<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyIterator>> {
        let (frame, pairs) = (parts(slf)?, PyList::empty(slf.py()));
        for (position, label) in to_list(slf.py(), &*Self::labels(slf)?)?.iter().enumerate() {
            slf.py().check_signals()?;
            pairs.append((label, frame.member(position)?))?;
        }
        pairs.try_iter()
    }
}

/// The `iloc` of a decoded frame. Index it with any rows that a series takes, and the position of a column.
#[pyclass(frozen, module = "pobtui", name = "DecodedColumnPositions")]
struct ColumnPositions(Py<DecodedFrame>);

#[pymethods]
impl ColumnPositions {
    fn __getitem__<'py>(&self, key: &Obj<'py>) -> PyResult<Obj<'py>> {
        or_real(self.select(key), self.0.bind(key.py()), "iloc", &[key])
    }
}

impl ColumnPositions {
    fn select<'py>(&self, key: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let owner = self.0.bind(key.py());
        let (rows, index): (Bound<'py, PyAny>, isize) =
            key.extract().map_err(|_| unsupported(owner, "iloc other than of rows in one column"))?;
        let frame = parts(owner)?;
        let column = frame.member(column::position(index, frame.width())?)?;
        if rows.cast::<PySlice>().is_ok_and(|rows| rows.eq(PySlice::full(key.py())).unwrap_or(false)) {
            return Ok(column);
        }
        Positions(column.cast_into().map_err(|_| not_understood())?.unbind()).__getitem__(&rows)
    }
}

/// A series read from a pickle. Index it with a label, or its `iloc` with a position.
#[pyclass(frozen, subclass, module = "pobtui", name = "DecodedSeries")]
#[derive(Default)]
pub struct DecodedSeries {
    part: OnceLock<SeriesSource>,
}

/// Where a series comes from that is not in the file as such.
pub struct SeriesSource {
    /// A frame or a series that is in the file.
    pub whole: Py<PyAny>,
    /// Set where that is a frame.
    pub column: Option<usize>,
    /// Set unless it is all of them.
    pub rows: Option<Arc<[usize]>>,
}

impl DecodedSeries {
    pub fn part(&self) -> Option<&SeriesSource> {
        self.part.get()
    }

    pub fn of_column<'py>(frame: &Bound<'py, PyAny>, position: usize) -> PyResult<Bound<'py, PyAny>> {
        Self::create(
            frame.py(),
            SeriesSource { whole: frame.clone().unbind(), column: Some(position), rows: None },
        )
    }

    fn create(py: Python<'_>, part: SeriesSource) -> PyResult<Bound<'_, PyAny>> {
        static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        let make = || standin::decoded_class::<Self>(py, "pandas", "Series").map(Bound::unbind);
        let series = CLASS.get_or_try_init(py, make)?.bind(py).call0()?;
        series.cast::<Self>()?.get().part.get_or_init(|| part);
        Ok(series)
    }

    /// The series of these rows, which must be in range.
    fn take<'py>(slf: &Bound<'py, Self>, mut rows: Vec<usize>) -> PyResult<Bound<'py, PyAny>> {
        let part = slf.get().part();
        if let Some(earlier) = part.and_then(|part| part.rows.as_ref()) {
            rows = rows.iter().filter_map(|&row| earlier.get(row).copied()).collect();
        }
        let whole = part.map_or(slf.as_any().as_unbound(), |part| &part.whole).clone_ref(slf.py());
        Self::create(
            slf.py(),
            SeriesSource { whole, column: part.and_then(|part| part.column), rows: Some(rows.into()) },
        )
    }

    fn slice<'py>(slf: &Bound<'py, Self>, slice: &Bound<'py, PySlice>) -> PyResult<Bound<'py, PyAny>> {
        let slice = (slice.indices(Self::__len__(slf)? as isize))
            .map_err(|_| unsupported(slf, "slices other than of positions"))?;
        let mut rows = Vec::new();
        rows.try_reserve_exact(slice.slicelength).map_err(|_| not_understood())?;
        for number in 0..slice.slicelength as isize {
            slf.py().check_signals()?;
            rows.push((slice.start + number * slice.step) as usize);
        }
        Self::take(slf, rows)
    }

    fn values<'py>(slf: &Bound<'py, Self>) -> PyResult<BoxedColumn<'py>> {
        parts(slf)?.column(0).ok_or_else(not_understood)
    }
}

#[pymethods]
impl DecodedSeries {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn __len__(slf: &Bound<'_, Self>) -> PyResult<usize> {
        Ok(parts(slf)?.index().count())
    }

    fn __bool__(&self) -> PyResult<bool> {
        Err(ambiguous())
    }

    fn __iter__<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyIterator>> {
        Self::tolist(slf)?.try_iter()
    }

    fn __contains__<'py>(slf: &Bound<'py, Self>, label: &Bound<'py, PyAny>) -> PyResult<bool> {
        let own = labels::find(slf, parts(slf)?.index(), label).map(|found| !found.is_empty());
        or_real(own, slf, "__contains__", &[label])?.is_truthy()
    }

    fn __getitem__<'py>(slf: &Bound<'py, Self>, key: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let own = match key.cast::<PySlice>() {
            Ok(slice) => Self::slice(slf, slice),
            Err(_) => labels::find(slf, parts(slf)?.index(), key).and_then(|rows| match rows[..] {
                [] => Err(absent(key)),
                [row] => Self::values(slf)?.value(row),
                _ => Self::take(slf, rows),
            }),
        };
        or_real(own, slf, "__getitem__", &[key])
    }

    #[pyo3(signature = (*args, **options))]
    fn __array__<'py>(
        slf: &Bound<'py, Self>,
        args: &Bound<'py, PyTuple>,
        options: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Obj<'py>> {
        for_numpy(slf, "__array__", args, options)
    }

    #[pyo3(signature = (*args, **options))]
    fn __array_ufunc__<'py>(
        slf: &Bound<'py, Self>,
        args: &Bound<'py, PyTuple>,
        options: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Obj<'py>> {
        for_numpy(slf, "__array_ufunc__", args, options)
    }

    /// Picks rows by position.
    #[getter]
    fn iloc(slf: &Bound<'_, Self>) -> Positions {
        Positions(slf.clone().unbind())
    }

    /// The name of the series, or `None`.
    #[getter]
    fn name<'py>(slf: &Bound<'py, Self>) -> Option<Bound<'py, PyAny>> {
        state::field(slf, "name").or_else(|| BlockFrame::of(slf)?.name())
    }

    /// The number of rows, as a tuple.
    #[getter]
    fn shape(slf: &Bound<'_, Self>) -> PyResult<(usize,)> {
        Ok((Self::__len__(slf)?,))
    }

    /// The name of the element type.
    #[getter]
    fn dtype(slf: &Bound<'_, Self>) -> PyResult<Option<String>> {
        Ok(Self::values(slf)?.dtype())
    }

    /// The labels of the rows, as a list.
    #[getter]
    fn index<'py>(slf: &Bound<'py, Self>) -> PyResult<Obj<'py>> {
        axis(slf, "index", parts(slf)?.index())
    }

    /// Each value with its label.
    fn items<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        slf.py().import("builtins")?.call_method1("zip", (Self::index(slf)?, Self::tolist(slf)?))
    }

    /// The values as a list.
    fn tolist<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyList>> {
        to_list(slf.py(), &*Self::values(slf)?)
    }
}

/// The `iloc` of a decoded series. Index it with a position or a slice.
#[pyclass(frozen, module = "pobtui", name = "DecodedPositions")]
struct Positions(Py<DecodedSeries>);

#[pymethods]
impl Positions {
    fn __getitem__<'py>(&self, key: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let series = self.0.bind(key.py());
        if let Ok(slice) = key.cast::<PySlice>() {
            return DecodedSeries::slice(series, slice);
        }
        let Ok(index) = key.extract() else {
            return by_real(series, "iloc", std::slice::from_ref(key), None);
        };
        let values = DecodedSeries::values(series)?;
        values.value(column::position(index, values.count())?)
    }
}
