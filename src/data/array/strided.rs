//! A dtype, a shape and strides over the bytes that came out of a file.

use std::ops::Range;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::slice::PySliceIndices;
use pyo3::types::{PyBytes, PyList};

use super::spaced::Spaced;
use crate::data::column::MISSING;
use crate::data::element::dtype::{DType, ElementKind};
use crate::data::storage::{self, FileBytes, StorageReader, missing_data};
use crate::os::FileRange;
use crate::python::{Obj, bytes, slots};

pub const MAX_RANK: usize = 64;

/// Every read is checked against the storage, since a list or a `bytearray` may change size.
pub struct Strided {
    pub dtype: Arc<DType>,
    pub shape: Vec<usize>,
    /// In bytes, or in list positions where the storage is a list.
    pub strides: Vec<isize>,
    pub offset: isize,
    /// One of the kinds in [`storage`], or a list of objects.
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
    pub fn packed(dtype: Arc<DType>, shape: Vec<usize>, fortran: bool, storage: &Obj<'_>) -> Option<Self> {
        let objects = storage.is_exact_instance_of::<PyList>();
        let unit = if objects { 1 } else { dtype.size };
        let stored = if objects { storage.len().ok()? } else { storage::len(storage)? };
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
        storage: &Obj<'_>,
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
        storage: &Obj<'_>,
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
        let ends = self.span(first).and(self.span(last)).zip(storage::len(self.storage.bind(py)));
        !self.is_empty() && ends.is_some_and(|(last, len)| last.end <= len)
    }

    /// Whether the element at a row-major position is masked. A record never is: each of its fields may be.
    pub fn is_masked(&self, py: Python<'_>, position: usize) -> bool {
        self.flags().is_some_and(|mask| mask.raw(py, mask.locate(position)).is_ok_and(|flag| flag != [0]))
    }

    /// The mask, if it has one flag for each element.
    fn flags(&self) -> Option<&Self> {
        self.mask
            .as_deref()
            .filter(|mask| mask.dtype.kind == ElementKind::Bool && mask.shape.len() == self.shape.len())
    }

    /// A copy of the bytes of the element that starts `at`.
    pub fn raw(&self, py: Python<'_>, at: isize) -> PyResult<Vec<u8>> {
        let (span, mut bytes) = (self.span(at).ok_or_else(missing_data)?, Vec::new());
        StorageReader::new(self.storage.bind(py)).append(span, &mut bytes).map(|()| bytes)
    }

    /// The element at a row-major position; `None` where it is masked.
    pub fn element<'py>(&self, py: Python<'py>, position: usize) -> PyResult<Obj<'py>> {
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

    /// Appends the elements at these row-major positions as numbers, with [`MISSING`] for masked ones.
    pub fn numbers(&self, py: Python<'_>, positions: Spaced, out: &mut Vec<f64>) -> PyResult<()> {
        if self.holds_objects() {
            for position in positions.positions() {
                out.push(self.element(py, position)?.extract().unwrap_or(MISSING));
            }
            return Ok(());
        }
        let first = out.len();
        self.dtype.numbers(&self.raw_elements(py, positions)?, out);
        if let Some(mask) = self.flags() {
            let masked =
                out[first..].iter_mut().zip(mask.raw_elements(py, positions)?).filter(|(_, flag)| *flag != 0);
            masked.for_each(|(number, _)| *number = MISSING);
        }
        Ok(())
    }

    /// A copy of the bytes of the elements at these row-major positions.
    pub fn raw_elements(&self, py: Python<'_>, positions: Spaced) -> PyResult<Vec<u8>> {
        self.raw_elements_in(py, positions, Vec::new())
    }

    /// The same, in a vector that has been used before.
    pub fn raw_elements_in(
        &self,
        py: Python<'_>,
        positions: Spaced,
        mut copied: Vec<u8>,
    ) -> PyResult<Vec<u8>> {
        let (mut reader, size) = (StorageReader::new(self.storage.bind(py)), self.dtype.size);
        copied.clear();
        let (run, stride) = self.innermost_run();
        let mut done = 0;
        while done < positions.count {
            let position = positions.start + done * positions.step;
            let count = (positions.count - done).min((run - position % run).div_ceil(positions.step.max(1)));
            let (first, step) = (self.locate(position), stride.wrapping_mul(positions.step as isize));
            let span = |at| self.span(at).ok_or_else(missing_data);
            if step == size as isize {
                let start = span(first)?.start;
                reader.append(start..start.saturating_add(count.saturating_mul(size)), &mut copied)?;
            } else {
                for number in 0..count as isize {
                    reader.append(span(first.wrapping_add(step.wrapping_mul(number)))?, &mut copied)?;
                }
            }
            done += count;
        }
        Ok(copied)
    }

    pub fn place_in_file(&self, py: Python<'_>) -> Option<FileRange> {
        let (count, size) = (element_count(&self.shape)?, self.dtype.size);
        (self.innermost_run() == (count, size as isize)).then_some(())?;
        FileBytes::place_of(self.storage.bind(py))?
            .part(self.offset.try_into().ok()?, count.checked_mul(size)? as u64)
    }

    /// How many elements in a row, in row-major order, lie at one distance from each other, and that distance.
    fn innermost_run(&self) -> (usize, isize) {
        let mut axes = self.shape.iter().zip(&self.strides).rev().filter(|(len, _)| **len > 1);
        let Some((&(mut run), &stride)) = axes.next() else { return (1, 0) };
        for (&len, &outer) in axes {
            if stride.checked_mul(run as isize) != Some(outer) {
                break;
            }
            run = run.saturating_mul(len);
        }
        (run, stride)
    }

    /// The axes in the order that reads the storage from start to end.
    fn storage_order(&self) -> Vec<usize> {
        let mut order: Vec<_> = (0..self.shape.len()).collect();
        order.sort_by_key(|&axis| std::cmp::Reverse(self.strides[axis].unsigned_abs()));
        order
    }

    /// The same elements with the axes in that order, if it differs.
    pub fn in_storage_order(&self, py: Python<'_>) -> Option<Self> {
        self.duplicate(py).transposed(&Some(self.storage_order()).filter(|order| !order.is_sorted())?)
    }

    /// A view whose storage is in memory and holds all of its elements. It is a copy if they were in a file.
    pub fn in_memory(&self, py: Python<'_>) -> PyResult<Self> {
        const CHUNK_BYTES: usize = 1 << 20;
        if bytes::len(self.storage.bind(py)).is_some() && self.is_within_storage(py) {
            return Ok(self.duplicate(py));
        }
        let (order, unit) = (self.storage_order(), self.dtype.size);
        let source = self.duplicate(py).transposed(&order).ok_or_else(missing_data)?;
        let (len, per_chunk) = (self.size().saturating_mul(unit), (CHUNK_BYTES / unit.max(1)).max(1));
        storage::check_room(len)?;
        let copy = PyBytes::new_with(py, len, |copy| {
            for (start, room) in (0..).step_by(per_chunk).zip(copy.chunks_mut(per_chunk * unit.max(1))) {
                let positions = Spaced { start, step: 1, count: room.len() / unit };
                room.copy_from_slice(&source.raw_elements(py, positions)?);
                py.check_signals()?;
            }
            Ok(())
        })?;
        let back: Vec<_> =
            (0..order.len()).filter_map(|axis| order.iter().position(|it| *it == axis)).collect();
        Self::packed(source.dtype, source.shape, false, &copy)
            .and_then(|packed| packed.transposed(&back))
            .ok_or_else(missing_data)
    }

    /// Where in the storage the bytes of the element that starts `at` are.
    #[inline]
    fn span(&self, at: isize) -> Option<Range<usize>> {
        let start = usize::try_from(at).ok()?;
        Some(start..start.checked_add(self.dtype.size)?)
    }
}
