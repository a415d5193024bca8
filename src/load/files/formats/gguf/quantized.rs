//! Tensors whose values are packed in blocks, each with a scale or two and a few bits for every value.

use pyo3::prelude::*;
use pyo3::types::PyFloat;

use crate::data::{Array, Buffer, CellKind, Elements, Spaced, Valueless};
use crate::lens::libraries::numpy::decoded;
use crate::python::Obj;

/// Gives the value at a position in a block.
type Unpack = fn(&[u8], usize) -> f32;

pub struct BlockType {
    code: u64,
    pub name: &'static str,
    /// In one block.
    pub values: usize,
    pub bytes: usize,
    pub unpack: Option<Unpack>,
}

const fn known(code: u64, name: &'static str, values: usize, bytes: usize, unpack: Unpack) -> BlockType {
    BlockType { code, name, values, bytes, unpack: Some(unpack) }
}

const fn sized(code: u64, name: &'static str, values: usize, bytes: usize) -> BlockType {
    BlockType { code, name, values, bytes, unpack: None }
}

#[rustfmt::skip]
const TYPES: &[BlockType] = &[
    known(2, "Q4_0", 32, 18, |b, i| half(b, 0) * (f32::from(bits(&b[2..], 4, 16, i)) - 8.0)),
    known(3, "Q4_1", 32, 20, |b, i| half(b, 0) * f32::from(bits(&b[4..], 4, 16, i)) + half(b, 2)),
    known(6, "Q5_0", 32, 22, |b, i| half(b, 0) * (five_bits(&b[2..], i) - 16.0)),
    known(7, "Q5_1", 32, 24, |b, i| half(b, 0) * five_bits(&b[4..], i) + half(b, 2)),
    known(8, "Q8_0", 32, 34, |b, i| half(b, 0) * f32::from(b[2 + i] as i8)),
    known(10, "Q2_K", 256, 84, |b, i| {
        half(b, 80) * f32::from(b[i / 16] & 15) * f32::from(bits(&b[16..], 2, 32, i)) - half(b, 82) * f32::from(b[i / 16] >> 4)
    }),
    known(11, "Q3_K", 256, 110, |b, i| {
        let scale = bits(&b[96..], 4, 8, i / 16) | bits(&b[104..], 2, 4, i / 16) << 4;
        half(b, 108) * (f32::from(scale) - 32.0) * (f32::from(bits(&b[32..], 2, 32, i) | bits(b, 1, 32, i) << 2) - 4.0)
    }),
    known(12, "Q4_K", 256, 144, |b, i| scaled(b, i / 32, bits(&b[16..], 4, 32, i))),
    known(13, "Q5_K", 256, 176, |b, i| scaled(b, i / 32, bits(&b[48..], 4, 32, i) | bits(&b[16..], 1, 32, i) << 4)),
    known(14, "Q6_K", 256, 210, |b, i| {
        half(b, 208) * f32::from(b[192 + i / 16] as i8) * (f32::from(bits(b, 4, 64, i) | bits(&b[128..], 2, 32, i) << 4) - 32.0)
    }),
    sized(9, "Q8_1", 32, 36), sized(15, "Q8_K", 256, 292), sized(16, "IQ2_XXS", 256, 66), sized(17, "IQ2_XS", 256, 74),
    sized(18, "IQ3_XXS", 256, 98), sized(19, "IQ1_S", 256, 50), sized(20, "IQ4_NL", 32, 18), sized(21, "IQ3_S", 256, 110),
    sized(22, "IQ2_S", 256, 82), sized(23, "IQ4_XS", 256, 136), sized(29, "IQ1_M", 256, 56), sized(34, "TQ1_0", 256, 54),
    sized(35, "TQ2_0", 256, 66), sized(39, "MXFP4", 32, 17), sized(40, "NVFP4", 64, 36), sized(41, "Q1_0", 128, 18),
];

impl BlockType {
    pub fn of(code: u64) -> Option<&'static Self> {
        TYPES.iter().find(|it| it.code == code)
    }
}

fn half(block: &[u8], at: usize) -> f32 {
    half::f16::from_le_bytes([block[at], block[at + 1]]).into()
}

/// The value at `position`, where each has `width` bits. A run of `run` bytes holds so many values in its lowest
/// bits, as many in the next, and so on.
fn bits(bytes: &[u8], width: usize, run: usize, position: usize) -> u8 {
    let (layer, layers) = (position / run, 8 / width);
    bytes[layer / layers * run + position % run] >> (layer % layers * width) & ((1 << width) - 1)
}

/// Four bytes with the highest bit of each value, and then the rest.
fn five_bits(bytes: &[u8], position: usize) -> f32 {
    f32::from(bits(&bytes[4..], 4, 16, position) | bits(bytes, 1, 1, position) << 4)
}

/// A block starts with two factors, and for each of its eight parts a scale and a minimum of six bits.
fn scaled(block: &[u8], part: usize, value: u8) -> f32 {
    let six = &block[4..16];
    let (scale, least) = match part {
        0..4 => (six[part] & 63, six[part + 4] & 63),
        _ => (six[part + 4] & 15 | six[part - 4] >> 6 << 4, six[part + 4] >> 4 | six[part] >> 6 << 4),
    };
    half(block, 0) * f32::from(scale) * f32::from(value) - half(block, 2) * f32::from(least)
}

/// `parts` are an array of the bytes or `None`, the code of the type, the shape and the name of the type.
pub fn array<'py>(parts: &Obj<'py>) -> Option<Array<'py>> {
    let (bytes, code, shape, dtype): (Obj<'py>, u64, Vec<usize>, String) = parts.extract().ok()?;
    let (bytes, block) = (decoded::array(&bytes), BlockType::of(code));
    let why = if bytes.is_some() || dtype.starts_with("type") {
        "no values: its type is not decoded"
    } else {
        "no values: they are not in the file"
    };
    let buffer = bytes.as_ref().and_then(|bytes| bytes.elements.buffer());
    let array = Valueless { buffer, ..Valueless::because(why) }.array(parts, shape, dtype, None);
    let Some((bytes, block @ &BlockType { unpack: Some(unpack), .. })) = bytes.zip(block) else {
        return Some(array);
    };
    let elements = Box::new(Unpacked { bytes, block, unpack });
    Some(Array { kind: CellKind::NarrowFloat, is_numeric: true, elements, ..array })
}

struct Unpacked<'py> {
    bytes: Array<'py>,
    block: &'static BlockType,
    unpack: Unpack,
}

impl<'py> Elements<'py> for Unpacked<'py> {
    fn value(&self, position: usize) -> PyResult<Obj<'py>> {
        let mut number = Vec::new();
        self.numbers(Spaced::one(position), &mut number)?;
        Ok(PyFloat::new(self.bytes.object.py(), number[0]).into_any())
    }

    fn numbers(&self, positions: Spaced, out: &mut Vec<f64>) -> PyResult<()> {
        let BlockType { values, bytes: size, .. } = *self.block;
        let (mut held, mut bytes) = (0..0, Vec::new());
        for position in positions.positions() {
            if !held.contains(&position) {
                let last = if positions.step == 1 { positions.start + positions.count - 1 } else { position };
                let blocks = position / values..last / values + 1;
                bytes = self.bytes.elements.bytes(Spaced {
                    start: blocks.start * size,
                    step: 1,
                    count: blocks.len() * size,
                })?;
                held = blocks.start * values..blocks.end * values;
            }
            // The number of values in a block is a power of two.
            let block = (position - held.start) >> values.trailing_zeros();
            out.push((self.unpack)(&bytes[block * size..], position & (values - 1)).into());
        }
        Ok(())
    }

    fn buffer(&self) -> Option<Buffer> {
        self.bytes.elements.buffer()
    }
}
