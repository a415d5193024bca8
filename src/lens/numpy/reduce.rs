//! The least, the greatest and the sum of a decoded array's elements, in Python's own arithmetic.

use std::cmp::Ordering;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyCFunction, PyList, PyRange};

use crate::data::array::Spaced;
use crate::data::dtype::ElementKind;
use crate::data::strided::Strided;
use crate::python::slots::Obj;
use crate::python::standin::{standard_module, unsupported};

const CHUNK: usize = 1 << 14;

fn chunk(view: &Strided, start: usize) -> Spaced {
    Spaced { start, step: 1, count: CHUNK.min(view.size() - start) }
}

/// The element that compares as `wanted` with the others. As in numpy, NaN and NaT win.
pub fn extreme<'py>(array: &Obj<'py>, view: &Strided, wanted: Ordering) -> PyResult<Obj<'py>> {
    let py = array.py();
    let is_time = matches!(view.dtype.kind, ElementKind::DateTime(_) | ElementKind::TimeDelta(_));
    if !(is_time || view.dtype.is_real()) {
        return Err(unsupported(array, &format!("min() or max() of {}", view.dtype.name())));
    }
    if let Some(position) = extreme_number(py, view, wanted)? {
        return view.element(py, position);
    }
    let mut best: Option<(usize, Bound<'py, PyAny>)> = None;
    for at in (0..view.size()).filter(|&at| !view.is_masked(py, at)) {
        py.check_signals()?;
        let mut key = view.element(py, at)?;
        if key.is_none() || key.ne(&key)? {
            return Ok(key);
        }
        if is_time {
            // Some times are text, which sorts differently.
            key = view.dtype.signed(&view.raw(py, view.locate(at))?).into_pyobject(py)?.into_any();
        }
        if best.as_ref().map_or(Ok(wanted), |(_, best)| key.compare(best))? == wanted {
            best = Some((at, key));
        }
    }
    view.element(py, best.ok_or_else(|| PyValueError::new_err("this array has no values"))?.0)
}

/// The position of the same, found without making an object of each element. `None` where floats cannot tell it.
fn extreme_number(py: Python<'_>, view: &Strided, wanted: Ordering) -> PyResult<Option<usize>> {
    if !view.dtype.is_real() || view.mask.is_some() {
        return Ok(None);
    }
    let (mut best, mut numbers) = (None::<(usize, f64)>, Vec::new());
    for start in (0..view.size()).step_by(CHUNK) {
        py.check_signals()?;
        numbers.clear();
        view.numbers(py, chunk(view, start), &mut numbers)?;
        for (position, &number) in (start..).zip(&numbers) {
            if number.is_nan() {
                return Ok(Some(position));
            }
            if best.is_none_or(|(_, best)| number.partial_cmp(&best) == Some(wanted)) {
                best = Some((position, number));
            }
        }
    }
    let is_exact = |number: f64| view.dtype.kind == ElementKind::Float || number.abs() < (1u64 << 53) as f64;
    Ok(best.filter(|(_, number)| is_exact(*number)).map(|(position, _)| position))
}

/// What Python's `sum` makes of the elements that are not masked, and their number. They are never all in memory.
pub fn sum<'py>(py: Python<'py>, view: &Strided) -> PyResult<(Obj<'py>, usize)> {
    let own = view.duplicate(py);
    let values = PyCFunction::new_closure(py, None, None, move |args, _| {
        let (py, positions) = (args.py(), chunk(&own, args.get_item(0)?.extract()?));
        py.check_signals()?;
        let values = match own.mask.is_some() || own.holds_objects() || own.dtype.size == 0 {
            true => positions
                .positions()
                .filter(|&at| !own.is_masked(py, at))
                .map(|at| own.element(py, at))
                .collect(),
            false => {
                let bytes = own.raw_elements(py, positions)?;
                bytes
                    .chunks(own.dtype.size)
                    .map(|one| own.dtype.decode(py, one))
                    .collect::<PyResult<Vec<_>>>()
            }
        };
        PyList::new(py, values?).map(Bound::unbind)
    })?;
    let (builtins, chain) = (py.import("builtins")?, standard_module(py, "itertools")?.getattr("chain")?);
    let chunks = builtins.call_method1(
        "map",
        (values, PyRange::new_with_step(py, 0, view.size() as isize, CHUNK as isize)?),
    )?;
    let masked =
        view.mask.as_ref().map_or(0, |_| (0..view.size()).filter(|&at| view.is_masked(py, at)).count());
    Ok((
        builtins.call_method1("sum", (chain.call_method1("from_iterable", (chunks,))?,))?,
        view.size() - masked,
    ))
}
