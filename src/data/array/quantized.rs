//! An array of small integers that stand for the floats `(integer - zero_point) * scale`.

use std::cell::OnceCell;

use pyo3::prelude::*;
use pyo3::types::PyFloat;

use super::strided::element_count;
use super::{Array, Buffer, Elements, Spaced};
use crate::data::element::kind::CellKind;
use crate::python::Obj;

/// The scales of all channels are read at once.
const MAX_CHANNELS: usize = 1 << 24;

pub enum Quantizer<'py> {
    Uniform {
        scale: f64,
        zero_point: f64,
    },
    /// A scale and a zero point for each position on an axis.
    PerChannel {
        axis: usize,
        channels: Box<[Array<'py>; 2]>,
    },
}

pub struct Quantized<'py> {
    pub dtype: String,
    pub shape: Vec<usize>,
    /// An array of that shape, or a row of bytes if several integers share each, from its lowest bits up.
    pub integers: Array<'py>,
    pub per_byte: usize,
    pub quantizer: Quantizer<'py>,
}

impl<'py> Quantized<'py> {
    /// `None` unless the parts fit each other.
    pub fn array(self) -> Option<Array<'py>> {
        let has_channels = match &self.quantizer {
            Quantizer::Uniform { .. } => true,
            Quantizer::PerChannel { axis, channels } => {
                let len = *self.shape.get(*axis).filter(|&&len| len <= MAX_CHANNELS)?;
                channels.iter().all(|part| part.is_numeric && part.size() == len)
            }
        };
        let is_whole = element_count(&self.shape)?.div_ceil(self.per_byte) <= self.integers.size();
        (has_channels && is_whole).then_some(())?;
        let (object, device) = (self.integers.object.clone(), self.integers.device.clone());
        let (shape, dtype) = (self.shape.clone(), self.dtype.clone());
        let array = Array::new(&object, shape, dtype, Dequantized { parts: self, channels: OnceCell::new() });
        Some(Array { device, kind: CellKind::NarrowFloat, is_numeric: true, ..array })
    }

    fn integers(&self, positions: Spaced, out: &mut Vec<f64>) -> PyResult<()> {
        let Some(steps) = positions.count.checked_sub(1).filter(|_| self.per_byte > 1) else {
            return self.integers.elements.numbers(positions, out);
        };
        let (first, last) =
            (positions.start / self.per_byte, (positions.start + steps * positions.step) / self.per_byte);
        let (bytes, bits) = (self.integers.numbers(first, last + 1 - first)?, 8 / self.per_byte);
        let shifted = |at: usize| bytes[at / self.per_byte - first] as u8 >> (at % self.per_byte * bits);
        out.extend(positions.positions().map(|at| f64::from(shifted(at) & ((1 << bits) - 1))));
        Ok(())
    }
}

struct Dequantized<'py> {
    parts: Quantized<'py>,
    /// The scale and the zero point of each channel.
    channels: OnceCell<Vec<(f64, f64)>>,
}

impl Dequantized<'_> {
    fn channels(&self) -> PyResult<&[(f64, f64)]> {
        if let Some(channels) = self.channels.get() {
            return Ok(channels);
        }
        let channels = match &self.parts.quantizer {
            Quantizer::Uniform { scale, zero_point } => vec![(f64::from(*scale as f32), *zero_point)],
            Quantizer::PerChannel { channels, .. } => {
                let [scales, zero_points] = channels.each_ref().map(|part| part.numbers(0, part.size()));
                scales?.into_iter().zip(zero_points?).collect()
            }
        };
        Ok(self.channels.get_or_init(|| channels))
    }
}

impl<'py> Elements<'py> for Dequantized<'py> {
    fn value(&self, position: usize) -> PyResult<Obj<'py>> {
        let mut number = Vec::new();
        self.numbers(Spaced::one(position), &mut number)?;
        Ok(PyFloat::new(self.parts.integers.object.py(), number[0]).into_any())
    }

    /// The values are those of a `float32`.
    fn numbers(&self, positions: Spaced, out: &mut Vec<f64>) -> PyResult<()> {
        let (first, channels) = (out.len(), self.channels()?);
        let run = match self.parts.quantizer {
            Quantizer::Uniform { .. } => 1,
            Quantizer::PerChannel { axis, .. } => self.parts.shape[axis + 1..].iter().product(),
        };
        self.parts.integers(positions, out)?;
        for (number, at) in out[first..].iter_mut().zip(positions.positions()) {
            let (scale, zero_point) = channels[at / run % channels.len()];
            *number = f64::from((f64::from((*number - zero_point) as f32) * scale) as f32);
        }
        Ok(())
    }

    fn buffer(&self) -> Option<Buffer> {
        self.parts.integers.elements.buffer()
    }
}
