//! A dtype, a shape and strides over the bytes that came out of a file.

use std::ops::Range;
use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyList;
use pyo3::types::slice::PySliceIndices;

use super::dtype::{DType, ElementKind};
use crate::python::{bytes, slots};

pub const MAX_RANK: usize = 64;

/// Every read is checked against the storage, since a list or a `bytearray` may change size.
pub struct Strided {
    pub dtype: Arc<DType>,
    pub shape: Vec<usize>,
    /// In bytes, or in list positions where the storage is a list.
    pub strides: Vec<isize>,
    pub offset: isize,
    /// `bytes`, a `bytearray`, or a list of objects.
    pub storage: Py<PyAny>,
    /// Booleans of the same shape, set where an element is masked. For records it has the same fields.
    pub mask: Option<Box<Self>>,
    /// Where a tensor was when it was saved.
    pub device: Option<Arc<str>>,
    /// Set where the storage is a list: the positions that lead from a record's tuple to the field in view.
    field_path: Option<Vec<usize>>,
}

/// The number of elements in a shape, unless a part of it is too large to index.
pub fn element_count(shape: &[usize]) -> Option<usize> {
    let span =
        shape.iter().try_fold(1isize, |all, &len| all.checked_mul(isize::try_from(len.max(1)).ok()?))?;
    (shape.len() <= MAX_RANK).then_some(if shape.contains(&0) { 0 } else { span as usize })
}

fn packed_strides(shape: &[usize], unit: usize, fortran: bool) -> Option<Vec<isize>> {
    let mut strides = vec![0; shape.len()];
    let mut step = isize::try_from(unit).ok()?;
    for count in 0..shape.len() {
        let axis = if fortran { count } else { shape.len() - 1 - count };
        strides[axis] = step;
        step = step.checked_mul(isize::try_from(shape[axis].max(1)).ok()?)?;
    }
    Some(strides)
}

impl Strided {
    /// Elements side by side. `None` unless the storage holds exactly that many.
    pub fn packed(
        dtype: Arc<DType>,
        shape: Vec<usize>,
        fortran: bool,
        storage: &Bound<'_, PyAny>,
    ) -> Option<Self> {
        let objects = storage.is_exact_instance_of::<PyList>();
        let unit = if objects { 1 } else { dtype.size };
        let stored = if objects { storage.len().ok()? } else { bytes::len(storage)? };
        if element_count(&shape)?.checked_mul(unit)? != stored
            || (!objects && dtype.kind == ElementKind::Object)
        {
            return None;
        }
        // Objects are listed row by row whatever their order in memory.
        let strides = packed_strides(&shape, unit, fortran && !objects)?;
        Some(Self::over(dtype, shape, strides, 0, storage))
    }

    /// A tensor's layout, counted in elements. `None` unless it stays within `capacity` of them.
    pub fn counted_in_elements(
        dtype: Arc<DType>,
        (shape, strides, offset): (Vec<usize>, Vec<usize>, usize),
        storage: &Bound<'_, PyAny>,
        capacity: usize,
    ) -> Option<Self> {
        let last = (shape.iter().zip(&strides)).try_fold(offset, |at, (len, stride)| {
            at.checked_add(len.saturating_sub(1).checked_mul(*stride)?)
        })?;
        if shape.len() != strides.len() || (element_count(&shape)? > 0 && last >= capacity) {
            return None;
        }
        let in_bytes = |count: usize| isize::try_from(count.checked_mul(dtype.size)?).ok();
        let (strides, offset) =
            (strides.into_iter().map(in_bytes).collect::<Option<_>>()?, in_bytes(offset)?);
        Some(Self::over(dtype, shape, strides, offset, storage))
    }

    fn over(
        dtype: Arc<DType>,
        shape: Vec<usize>,
        strides: Vec<isize>,
        offset: isize,
        storage: &Bound<'_, PyAny>,
    ) -> Self {
        let field_path = storage.is_exact_instance_of::<PyList>().then(Vec::new);
        let storage = storage.clone().unbind();
        Self { dtype, shape, strides, offset, storage, mask: None, device: None, field_path }
    }

    pub fn duplicate(&self, py: Python<'_>) -> Self {
        Self {
            dtype: self.dtype.clone(),
            shape: self.shape.clone(),
            strides: self.strides.clone(),
            offset: self.offset,
            storage: self.storage.clone_ref(py),
            mask: self.mask.as_ref().map(|mask| Box::new(mask.duplicate(py))),
            device: self.device.clone(),
            field_path: self.field_path.clone(),
        }
    }

    pub fn holds_objects(&self) -> bool {
        self.field_path.is_some()
    }

    /// The length of the first axis, or the number of fields of a single record.
    pub fn len(&self) -> Option<usize> {
        self.shape.first().copied().or_else(|| self.dtype.fields().map(<[_]>::len))
    }

    pub fn is_empty(&self) -> bool {
        self.size() == 0
    }

    pub fn size(&self) -> usize {
        element_count(&self.shape).unwrap_or(0)
    }

    /// Fixes an axis at one position, which must be in range.
    pub fn pick(&mut self, axis: usize, position: usize) {
        self.shape.remove(axis);
        self.offset = self.offset.wrapping_add(self.strides.remove(axis).wrapping_mul(position as isize));
        self.mask.iter_mut().for_each(|mask| mask.pick(axis, position));
    }

    pub fn slice(&mut self, axis: usize, slice: &PySliceIndices) {
        if slice.slicelength > 0 {
            self.offset = self.offset.wrapping_add(self.strides[axis].wrapping_mul(slice.start));
        }
        if slice.slicelength > 1 {
            self.strides[axis] = self.strides[axis].wrapping_mul(slice.step);
        }
        self.shape[axis] = slice.slicelength;
        self.mask.iter_mut().for_each(|mask| mask.slice(axis, slice));
    }

    /// Reorders the axes. `None` unless `order` names each once.
    pub fn transposed(mut self, order: &[usize]) -> Option<Self> {
        if order.len() != self.shape.len() || !(0..order.len()).all(|axis| order.contains(&axis)) {
            return None;
        }
        self.reorder(order);
        Some(self)
    }

    /// A mask has further axes where the elements are a field's arrays. Those stay last.
    fn reorder(&mut self, order: &[usize]) {
        let axes = || order.iter().copied().chain(order.len()..self.shape.len());
        (self.shape, self.strides) = axes().map(|axis| (self.shape[axis], self.strides[axis])).unzip();
        self.mask.iter_mut().for_each(|mask| mask.reorder(order));
    }

    /// One field of every record.
    pub fn field(&self, py: Python<'_>, position: usize) -> Option<Self> {
        let field = self.dtype.fields()?.get(position)?;
        let mut view = Self { dtype: field.dtype.clone(), ..self.duplicate(py) };
        if let Some(mask) = &mut view.mask {
            **mask = mask.field(py, position)?;
        }
        if let Some(path) = &mut view.field_path {
            path.push(position);
            if !field.shape.is_empty() {
                view.dtype = Arc::new(DType::new(ElementKind::Object, 8));
            }
        } else {
            view.offset = view.offset.checked_add_unsigned(field.offset)?;
            view.shape.extend(&field.shape);
            view.strides.extend(packed_strides(&field.shape, field.dtype.size, false)?);
        }
        element_count(&view.shape).map(|_| view)
    }

    /// Where in the storage the element with this row-major position starts.
    #[inline]
    pub fn locate(&self, mut flat: usize) -> isize {
        let mut at = self.offset;
        for (&len, &stride) in self.shape.iter().zip(&self.strides).rev() {
            at = at.wrapping_add(stride.wrapping_mul((flat % len.max(1)) as isize));
            flat /= len.max(1);
        }
        at
    }

    /// Whether there are elements, and the bytes of all of them are there.
    pub fn is_within_storage(&self, py: Python<'_>) -> bool {
        let (mut first, mut last) = (self.offset, self.offset);
        for (&len, &stride) in self.shape.iter().zip(&self.strides) {
            let span = stride.saturating_mul(len.saturating_sub(1) as isize);
            (first, last) = (first.saturating_add(span.min(0)), last.saturating_add(span.max(0)));
        }
        !self.is_empty() && self.raw(py, first).is_ok() && self.raw(py, last).is_ok()
    }

    /// Whether the element at a row-major position is masked. A record never is: each of its fields may be.
    pub fn is_masked(&self, py: Python<'_>, position: usize) -> bool {
        self.mask.as_ref().is_some_and(|mask| {
            let is_flag = mask.dtype.kind == ElementKind::Bool && mask.shape.len() == self.shape.len();
            is_flag && mask.raw(py, mask.locate(position)).is_ok_and(|flag| flag != [0])
        })
    }

    /// A copy of the bytes of the element that starts `at`.
    pub fn raw(&self, py: Python<'_>, at: isize) -> PyResult<Vec<u8>> {
        self.span(at).and_then(|span| bytes::copy(self.storage.bind(py), span)).ok_or_else(missing_data)
    }

    /// The element at a row-major position; `None` where it is masked.
    pub fn element<'py>(&self, py: Python<'py>, position: usize) -> PyResult<Bound<'py, PyAny>> {
        if self.is_masked(py, position) {
            return Ok(py.None().into_bound(py));
        }
        let at = self.locate(position);
        let Some(fields) = &self.field_path else {
            return self.dtype.decode(py, &self.raw(py, at)?);
        };
        let stored = slots::element(self.storage.bind(py), at as usize);
        let found = stored.and_then(|record| fields.iter().try_fold(record, |r, &n| slots::element(&r, n)));
        found.ok_or_else(missing_data)
    }

    /// Appends the elements at `count` evenly spaced row-major positions as numbers, with NaN for masked ones.
    pub fn numbers(
        &self,
        py: Python<'_>,
        (start, step, count): (usize, usize, usize),
        out: &mut Vec<f64>,
    ) -> PyResult<()> {
        let positions = (0..count).map(|number| start + number * step);
        if self.holds_objects() {
            for position in positions {
                out.push(self.element(py, position)?.extract().unwrap_or(f64::NAN));
            }
            return Ok(());
        }
        // SAFETY: the loop only does arithmetic, and an error is made once it has ended.
        let bytes = unsafe { bytes::borrow(self.storage.bind(py)) }.ok_or_else(missing_data)?;
        if let Some(elements) = self.run_of(start, count).filter(|_| step == 1 && self.mask.is_none()) {
            let elements = bytes.get(elements).ok_or_else(missing_data)?.chunks_exact(self.dtype.size);
            out.extend(elements.map(|element| self.dtype.number(element)));
            return Ok(());
        }
        for position in positions {
            let number = || Some(self.dtype.number(bytes.get(self.span(self.locate(position))?)?));
            out.push(if self.is_masked(py, position) {
                f64::NAN
            } else {
                number().ok_or_else(missing_data)?
            });
        }
        Ok(())
    }

    /// A copy of the bytes of the elements at these row-major positions.
    pub fn raw_elements(&self, py: Python<'_>, positions: impl Iterator<Item = usize>) -> PyResult<Vec<u8>> {
        // SAFETY: the loop only copies, and an error is made once it has ended.
        let stored = unsafe { bytes::borrow(self.storage.bind(py)) }.ok_or_else(missing_data)?;
        let mut copied = Vec::with_capacity(positions.size_hint().0 * self.dtype.size);
        for position in positions {
            let element = self.span(self.locate(position)).and_then(|span| stored.get(span));
            copied.extend_from_slice(element.ok_or_else(missing_data)?);
        }
        Ok(copied)
    }

    /// Where in the storage `count` elements from a row-major position on are, if they lie side by side.
    fn run_of(&self, start: usize, count: usize) -> Option<Range<usize>> {
        let size = Some(self.dtype.size).filter(|size| *size > 0)?;
        (packed_strides(&self.shape, size, false)? == self.strides).then_some(())?;
        let first = usize::try_from(self.locate(start)).ok()?;
        Some(first..first.checked_add(count.checked_mul(size)?)?)
    }

    /// Where in the storage the bytes of the element that starts `at` are.
    #[inline]
    fn span(&self, at: isize) -> Option<Range<usize>> {
        let start = usize::try_from(at).ok()?;
        Some(start..start.checked_add(self.dtype.size)?)
    }
}

fn missing_data() -> PyErr {
    PyValueError::new_err("the data of this array is not in the file")
}
