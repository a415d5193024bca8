//! One way to read an array of any rank, be it decoded, numpy's or torch's.

use std::cell::OnceCell;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PySlice, PyTuple};

use super::array::DecodedArray;
use super::cell::{self, Repr};
use super::dtype::{DType, ElementKind};
use super::vector::{self, ColumnSource};
use super::{live, view};
use crate::graph::inert;

pub struct Array<'py> {
    pub shape: Vec<usize>,
    pub dtype: String,
    pub device: Option<String>,
    /// Missing where only the library knows how to read an element.
    layout: Option<Arc<DType>>,
    cells: Cells<'py>,
}

enum Cells<'py> {
    Decoded(Bound<'py, PyAny>),
    Numpy {
        array: Bound<'py, PyAny>,
        mask: Option<Box<Array<'py>>>,
    },
    /// With its elements in one row, once they are needed so. That is a copy unless they lie in order.
    Torch(Bound<'py, PyAny>, OnceCell<Bound<'py, PyAny>>),
}

impl<'py> Array<'py> {
    pub fn of(object: &Bound<'py, PyAny>) -> Option<Self> {
        if let Some(view) = DecodedArray::view_of(object) {
            return Some(Self {
                shape: view.shape.clone(),
                dtype: view.dtype.name(),
                device: view.device.as_deref().map(str::to_owned),
                layout: Some(view.dtype.clone()),
                cells: Cells::Decoded(object.clone()),
            });
        }
        match live::ndarray(object) {
            Some(array) => Self::numpy(object, array).ok(),
            None => Self::torch(live::tensor(object)?).ok(),
        }
    }

    fn numpy(object: &Bound<'py, PyAny>, array: Bound<'py, PyAny>) -> PyResult<Self> {
        let dtype = array.getattr("dtype")?;
        let layout = DType::parse(dtype.getattr("str")?.extract()?);
        let name = match &layout {
            _ if !dtype.getattr("names")?.is_none() => "record".to_owned(),
            Some(layout) => layout.name(),
            None => dtype.str()?.to_string(),
        };
        let shape: Vec<usize> = array.getattr("shape")?.extract()?;
        let mask = live::base(&object.get_type(), "numpy.ma", "MaskedArray")
            .and_then(|_| live::ndarray(&inert::own_attribute(object, "_mask")?))
            .and_then(|mask| Self::of(&mask))
            .filter(|mask| mask.shape == shape && mask.is_numeric());
        let layout = layout
            .filter(|layout| !matches!(layout.kind, ElementKind::Object | ElementKind::Void))
            .map(Arc::new);
        Ok(Self {
            shape,
            dtype: name,
            device: None,
            layout,
            cells: Cells::Numpy { array, mask: mask.map(Box::new) },
        })
    }

    fn torch(tensor: Bound<'py, PyAny>) -> PyResult<Self> {
        Ok(Self {
            shape: tensor.getattr("shape")?.extract()?,
            dtype: tensor.getattr("dtype")?.str()?.to_string().trim_start_matches("torch.").to_owned(),
            device: Some(tensor.getattr("device")?.str()?.to_string()),
            layout: None,
            cells: Cells::Torch(tensor, OnceCell::new()),
        })
    }

    /// The decoded array, or the library's own with no subclass in between.
    pub fn object(&self) -> &Bound<'py, PyAny> {
        match &self.cells {
            Cells::Decoded(array) | Cells::Numpy { array, .. } | Cells::Torch(array, _) => array,
        }
    }

    pub fn size(&self) -> usize {
        view::element_count(&self.shape).unwrap_or(0)
    }

    pub fn layout(&self) -> Option<&DType> {
        self.layout.as_deref()
    }

    pub fn is_numeric(&self) -> bool {
        match self.cells {
            Cells::Torch(..) => !self.dtype.starts_with(['c', 'q']),
            _ => self.layout().is_some_and(DType::is_real),
        }
    }

    /// The names of the fields, if the elements are records.
    pub fn field_names(&self) -> Option<Vec<String>> {
        match &self.cells {
            Cells::Numpy { array, .. } => array.getattr("dtype").ok()?.getattr("names").ok()?.extract().ok(),
            _ => Some(self.layout()?.fields()?.iter().map(|field| field.name.clone()).collect()),
        }
    }

    pub fn is_masked(&self, flat: usize) -> bool {
        match &self.cells {
            Cells::Decoded(array) => {
                DecodedArray::view_of(array).is_some_and(|view| view.is_masked(array.py(), view.locate(flat)))
            }
            Cells::Numpy { mask: Some(mask), .. } => {
                mask.value(flat).and_then(|set| set.is_truthy()).unwrap_or(false)
            }
            _ => false,
        }
    }

    /// The bytes of the elements at `count` row-major positions.
    fn numpy_bytes(
        array: &Bound<'py, PyAny>,
        start: usize,
        step: usize,
        count: usize,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let part = array.getattr("flat")?.get_item(stepped(array.py(), start, step, count))?;
        Ok(part.call_method0("tobytes")?.cast_into()?)
    }

    /// The count of time units in an element of a date array, or the value of an integer.
    pub fn ticks(&self, flat: usize) -> PyResult<i64> {
        let layout = self.layout().ok_or_else(|| PyValueError::new_err("this array does not hold times"))?;
        Ok(match DecodedArray::view_of(self.object()) {
            Some(view) => layout.signed(&view.raw(self.object().py(), view.locate(flat))?),
            None => layout.signed(Self::numpy_bytes(self.object(), flat, 1, 1)?.as_bytes()),
        })
    }

    /// The element at a row-major position.
    pub fn value(&self, flat: usize) -> PyResult<Bound<'py, PyAny>> {
        let py = self.object().py();
        if flat >= self.size() {
            return Err(vector::out_of_range(flat));
        }
        if self.is_masked(flat) {
            return Ok(py.None().into_bound(py));
        }
        match (&self.cells, self.layout()) {
            (Cells::Numpy { array, .. }, Some(layout)) => {
                layout.decode(py, Self::numpy_bytes(array, flat, 1, 1)?.as_bytes())
            }
            (Cells::Numpy { array, .. }, None) => array.call_method1("item", (flat,)),
            (Cells::Decoded(array), _) => array.get_item(PyTuple::new(py, coordinates(&self.shape, flat))?),
            (Cells::Torch(tensor, _), _) => {
                tensor.get_item(PyTuple::new(py, coordinates(&self.shape, flat))?)?.call_method0("item")
            }
        }
    }

    fn numbers(&self, start: usize, step: usize, count: usize, out: &mut Vec<f64>) -> PyResult<()> {
        let py = self.object().py();
        if let Some(view) = DecodedArray::view_of(self.object()) {
            return view.numbers(py, (0..count).map(|number| start + number * step), out);
        }
        if let (Cells::Numpy { array, mask }, Some(layout)) = (&self.cells, self.layout()) {
            let first = out.len();
            let bytes = Self::numpy_bytes(array, start, step, count)?;
            out.extend(bytes.as_bytes().chunks_exact(layout.size.max(1)).map(|one| layout.number(one)));
            if let Some(mask) = mask {
                let set = Self::numpy_bytes(mask.object(), start, step, count)?;
                let masked = out[first..].iter_mut().zip(set.as_bytes()).filter(|(_, set)| **set != 0);
                masked.for_each(|(number, _)| *number = f64::NAN);
            }
            return Ok(());
        }
        let part = self.flat_tensor()?.get_item(stepped(py, start, step, count))?;
        out.extend(part.call_method0("tolist")?.extract::<Vec<f64>>()?);
        Ok(())
    }

    fn flat_tensor(&self) -> PyResult<&Bound<'py, PyAny>> {
        const MAX_COPIED: usize = 1 << 26;
        let Cells::Torch(tensor, flat) = &self.cells else {
            return Err(PyValueError::new_err("this array does not hold numbers"));
        };
        if let Some(flat) = flat.get() {
            return Ok(flat);
        }
        if self.size() > MAX_COPIED && !tensor.call_method0("is_contiguous")?.is_truthy()? {
            return Err(PyValueError::new_err("this tensor is too large to copy into order"));
        }
        let row = tensor.call_method1("reshape", (-1,))?;
        Ok(flat.get_or_init(|| row))
    }

    /// All elements as one column.
    pub fn flat(self) -> ArrayColumn<'py> {
        ArrayColumn { start: 0, step: 1, count: self.size(), grid: Rc::new(self) }
    }
}

fn stepped(py: Python<'_>, start: usize, step: usize, count: usize) -> Bound<'_, PySlice> {
    let end = start + count.saturating_sub(1) * step + count.min(1);
    PySlice::new(py, start as isize, end as isize, step.max(1) as isize)
}

/// The position on each axis of a row-major position.
pub fn coordinates(shape: &[usize], mut flat: usize) -> Vec<usize> {
    let mut coordinates = vec![0; shape.len()];
    for (coordinate, &len) in coordinates.iter_mut().zip(shape).rev() {
        *coordinate = flat % len.max(1);
        flat /= len.max(1);
    }
    coordinates
}

/// Evenly spaced elements of a grid.
pub struct ArrayColumn<'py> {
    pub grid: Rc<Array<'py>>,
    pub start: usize,
    pub step: usize,
    pub count: usize,
}

impl ArrayColumn<'_> {
    pub fn locate(&self, row: usize) -> PyResult<usize> {
        if row < self.count { Ok(self.start + row * self.step) } else { Err(vector::out_of_range(row)) }
    }
}

impl<'py> ColumnSource<'py> for ArrayColumn<'py> {
    fn count(&self) -> usize {
        self.count
    }

    fn dtype(&self) -> Option<String> {
        Some(self.grid.dtype.clone())
    }

    fn value(&self, row: usize) -> PyResult<Bound<'py, PyAny>> {
        self.grid.value(self.locate(row)?)
    }

    fn text(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        let value = self.value(row)?;
        Ok(match self.grid.layout().map(|layout| &layout.kind) {
            _ if value.is_none() && self.grid.is_masked(self.locate(row)?) => "--".into(),
            Some(ElementKind::DateTime(_) | ElementKind::TimeDelta(_)) if value.is_none() => "NaT".into(),
            _ => cell::text(&value, repr),
        })
    }

    fn is_numeric(&self) -> bool {
        self.grid.is_numeric()
    }

    fn numbers(&self, rows: Range<usize>, out: &mut Vec<f64>) -> PyResult<bool> {
        self.locate(rows.end.saturating_sub(1))?;
        self.grid.numbers(self.locate(rows.start)?, self.step, rows.len(), out).map(|()| true)
    }
}
