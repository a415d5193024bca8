//! Reads the saved tensors that are more than a strided array. The pickle reader gives each function
//! a tuple of parts, in which the tensors are decoded arrays.

use pyo3::prelude::*;
use pyo3::types::PyComplex;

use super::kinds;
use crate::data::array::strided::MAX_RANK;
use crate::data::{Array, Buffer, ElementKind, Elements, Quantized, Quantizer, Spaced, Strided, Valueless};
use crate::lens::libraries::numpy;
use crate::lens::libraries::numpy::decoded::DecodedArray;
use crate::python::Obj;

/// `(remark, shape, dtype, device)`
pub fn valueless<'py>(parts: &Obj<'py>) -> Option<Array<'py>> {
    let (remark, shape, dtype, device): (String, _, _, _) = parts.extract().ok()?;
    Some(Valueless::because(remark).array(parts, shape, dtype, device))
}

/// `(layout, shape, tensors)`
pub fn sparse<'py>(parts: &Obj<'py>) -> Option<Array<'py>> {
    let (layout, shape, tensors): (String, _, Vec<Obj<'py>>) = parts.extract().ok()?;
    kinds::sparse(&layout, shape, tensors.iter().map(numpy::array).collect::<Option<_>>()?)
}

/// `(dtype, shape, integers, scale, zero_point, axis)`. With an axis, the two before it are tensors.
pub fn quantized<'py>(parts: &Obj<'py>) -> Option<Array<'py>> {
    type Parts<'py> = (String, Vec<usize>, Obj<'py>, Obj<'py>, Obj<'py>, Option<usize>);
    let (dtype, shape, integers, scale, zero_point, axis): Parts<'py> = parts.extract().ok()?;
    let quantizer = match axis {
        Some(axis) => Quantizer::PerChannel {
            axis,
            channels: Box::new([numpy::array(&scale)?, numpy::array(&zero_point)?]),
        },
        None => Quantizer::Uniform { scale: scale.extract().ok()?, zero_point: zero_point.extract().ok()? },
    };
    let (_, per_byte) = kinds::quantized_integers(&dtype)?;
    Quantized { dtype, shape, integers: numpy::array(&integers)?, per_byte, quantizer }.array()
}

/// `(values, sizes, strides, offsets)`, with a row of the last three for each tensor.
pub fn nested<'py>(parts: &Obj<'py>) -> Option<Array<'py>> {
    let [buffer, sizes, strides, offsets]: [Obj<'py>; 4] = parts.extract().ok()?;
    let [values, sizes, strides, offsets] = [&buffer, &sizes, &strides, &offsets].map(numpy::array);
    let (values, sizes, strides, offsets) = (values?, sizes?, strides?, offsets?);
    let [count, rank @ ..=MAX_RANK] = sizes.shape[..] else { return None };
    Some(kinds::nested(&values, count, vec![None; rank], move |position| {
        let row = |array: &Array<'py>| -> PyResult<Vec<usize>> {
            (0..rank).map(|axis| array.value(position * rank + axis)?.extract()).collect()
        };
        let layout = (row(&sizes)?, row(&strides)?, offsets.value(position)?.extract()?);
        let whole = DecodedArray::view_of(&buffer).ok_or_else(kinds::outside_values)?;
        let storage = whole.storage.bind(buffer.py());
        let capacity = storage.len()? / whole.dtype.size.max(1);
        let mut view = Strided::counted_in_elements(whole.dtype.clone(), layout, storage, capacity)
            .ok_or_else(kinds::outside_values)?;
        view.device = whole.device.clone();
        DecodedArray::create(&buffer.get_type(), view)
    }))
}

/// `(values, offsets, lengths, ragged_axis)`
pub fn jagged<'py>(parts: &Obj<'py>) -> Option<Array<'py>> {
    kinds::jagged(parts.extract().ok()?, &numpy::array)
}

/// `(tensor, is_conjugated, is_negated)`: a view that has put off changing the signs of its elements.
pub fn signed<'py>(parts: &Obj<'py>) -> Option<Array<'py>> {
    let (tensor, is_conjugated, is_negated): (Obj<'py>, bool, bool) = parts.extract().ok()?;
    let array = numpy::array(&tensor)?;
    if !matches!(array.element_kind()?, ElementKind::Float | ElementKind::BrainFloat | ElementKind::Complex) {
        return None;
    }
    let sign = |is_changed| if is_changed { -1.0 } else { 1.0 };
    let (real, imaginary) = (sign(is_negated), sign(is_negated != is_conjugated));
    let elements = Box::new(SignChange { stored: array.elements, real, imaginary });
    Some(Array { layout: None, elements, ..array })
}

struct SignChange<'py> {
    stored: Box<dyn Elements<'py> + 'py>,
    real: f64,
    imaginary: f64,
}

impl<'py> Elements<'py> for SignChange<'py> {
    fn value(&self, position: usize) -> PyResult<Obj<'py>> {
        let value = self.stored.value(position)?;
        let Ok(number) = value.cast::<PyComplex>() else { return value.mul(self.real) };
        let (real, imaginary) = (number.real() * self.real, number.imag() * self.imaginary);
        Ok(PyComplex::from_doubles(value.py(), real, imaginary).into_any())
    }

    fn numbers(&self, positions: Spaced, out: &mut Vec<f64>) -> PyResult<()> {
        let first = out.len();
        self.stored.numbers(positions, out)?;
        out[first..].iter_mut().for_each(|number| *number *= self.real);
        Ok(())
    }

    fn buffer(&self) -> Option<Buffer> {
        self.stored.buffer()
    }
}
