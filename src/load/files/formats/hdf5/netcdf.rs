//! What NetCDF means by some attributes, without which its files would show values that they do not hold.

use std::ops::Range;
use std::sync::Arc;

use hdf5_reader::{Dataset, RawAttribute};
use pyo3::prelude::*;

use super::values::numpy_type;
use super::{bytes_of, named};
use crate::data::element::dtype::DType;
use crate::data::storage::{DecodedBytes, SlabSource, StorageReader};
use crate::data::{ElementKind, Strided};

/// The cells in a slab.
const SLAB: usize = 1 << 16;

fn typed<'a>(attributes: &'a [RawAttribute], name: &str) -> Option<(DType, &'a [u8])> {
    let message = named(attributes, name)?.message();
    Some((numpy_type(&message.datatype).filter(DType::is_real)?, &message.raw_data))
}

/// Its first number, and whether that is a float32.
fn number_of(attributes: &[RawAttribute], name: &str) -> Option<(f64, bool)> {
    let (dtype, bytes) = typed(attributes, name)?;
    Some((dtype.number(bytes.get(..dtype.size)?), dtype.kind == ElementKind::Float && dtype.size == 4))
}

/// The least and the greatest valid cell. Limits of another type than the variable's may be meant for unpacked values.
fn valid_range(dataset: &Dataset, attributes: &[RawAttribute], is_unsigned: bool) -> Option<[f64; 2]> {
    let stored = numpy_type(dataset.dtype())?;
    let end = |name, at: usize| {
        let (mut dtype, bytes) = typed(attributes, name).filter(|(it, _)| it.kind == stored.kind)?;
        if is_unsigned && dtype.kind == ElementKind::Int {
            dtype.kind = ElementKind::UInt;
        }
        Some(dtype.number(bytes.chunks_exact(dtype.size).nth(at)?))
    };
    let [low, high] =
        [(0, "valid_min"), (1, "valid_max")].map(|(at, name)| end("valid_range", at).or(end(name, 0)));
    low.or(high).map(|_| [low.unwrap_or(f64::NEG_INFINITY), high.unwrap_or(f64::INFINITY)])
}

/// An axis that has no coordinates is a dataset of zeros.
pub fn is_bare_dimension(attributes: &[RawAttribute]) -> bool {
    bytes_of(attributes, "NAME").is_some_and(|it| it.starts_with(b"This is a netCDF dimension but not"))
}

/// How the numbers of a variable are stored.
#[derive(Default)]
pub struct Encoding {
    /// The bytes of those that stand for a missing one.
    fills: Vec<Vec<u8>>,
    valid: Option<[f64; 2]>,
    is_unsigned: bool,
    /// A text is a row of single characters.
    has_characters: bool,
    pub packing: Option<Packing>,
}

#[derive(Clone, Copy)]
pub struct Packing {
    scale: f64,
    offset: f64,
    are_float32: bool,
}

impl Encoding {
    /// `root` are the attributes of the file.
    pub fn of(dataset: &Dataset, attributes: &[RawAttribute], root: &[RawAttribute]) -> Self {
        let is_marked = attributes.iter().any(|it| it.name().starts_with("_Netcdf4"));
        // With no `_FillValue`, a variable has that of HDF5.
        let default = || {
            let value = dataset.fill_value()?.value.as_deref();
            value.filter(|it| is_marked && it.len() > 1 && it.iter().any(|byte| *byte != 0))
        };
        let missing =
            named(attributes, "missing_value").filter(|it| it.message().datatype == *dataset.dtype());
        let fills = [
            bytes_of(attributes, "_FillValue").or_else(default),
            missing.map(|it| &it.message().raw_data[..]),
        ];
        // Other conventions within HDF5 have the same names for another formula.
        let is_netcdf =
            is_marked || bytes_of(root, "_NCProperties").or(bytes_of(attributes, "DIMENSION_LIST")).is_some();
        let is_unsigned = is_netcdf
            && bytes_of(attributes, "_Unsigned")
                .is_some_and(|it| it.to_ascii_lowercase().starts_with(b"true"));
        let [scale, offset] = ["scale_factor", "add_offset"].map(|name| number_of(attributes, name));
        let [(scale, first), (offset, second)] =
            [scale.unwrap_or((1.0, true)), offset.unwrap_or((0.0, true))];
        Self {
            fills: fills.into_iter().flatten().map(<[u8]>::to_vec).collect(),
            has_characters: is_marked,
            is_unsigned,
            valid: valid_range(dataset, attributes, is_unsigned).filter(|_| is_netcdf),
            packing: (is_netcdf && (scale, offset) != (1.0, 0.0)).then_some(Packing {
                scale,
                offset,
                are_float32: first && second,
            }),
        }
    }

    /// The values that these packed, row-major cells stand for.
    pub fn decode(&self, py: Python<'_>, mut view: Strided) -> Option<Strided> {
        if let (true, ElementKind::Bytes, 1, [outer @ .., len @ (1..)]) =
            (self.has_characters, &view.dtype.kind, view.dtype.size, &view.shape[..])
        {
            let text = Arc::new(DType::new(ElementKind::Bytes, *len));
            return Strided::packed(text, outer.to_vec(), false, view.storage.bind(py));
        } else if !view.dtype.is_real() {
            return Some(view);
        } else if self.is_unsigned && view.dtype.kind == ElementKind::Int {
            Arc::make_mut(&mut view.dtype).kind = ElementKind::UInt;
        }
        let stored = view.dtype.clone();
        // NaN says by itself that it is missing.
        let fills = self.fills.iter().flat_map(|it| it.chunks_exact(stored.size));
        let fills = Vec::from_iter(fills.filter(|fill| !stored.number(fill).is_nan()).map(<[u8]>::to_vec));
        let (valid, dtype) = (self.valid, stored.clone());
        let is_invalid = move |cell: &[u8]| {
            valid.is_some_and(|[low, high]| dtype.number(cell) < low || dtype.number(cell) > high)
        };
        let mask = match fills.is_empty() && valid.is_none() {
            true => None,
            false => {
                Some(Box::new(mapped(py, &view, DType::new(ElementKind::Bool, 1), move |cell, out| {
                    out.push((fills.iter().any(|fill| fill == cell) || is_invalid(cell)).into())
                })?))
            }
        };
        if let Some(Packing { scale, offset, are_float32 }) = self.packing {
            // The width, and with it the rounding, is that of numpy's arithmetic.
            let is_short =
                are_float32 && stored.size <= if stored.kind == ElementKind::Float { 4 } else { 2 };
            view = mapped(
                py,
                &view,
                DType::new(ElementKind::Float, if is_short { 4 } else { 8 }),
                move |cell, out| match is_short {
                    true => {
                        out.extend((stored.number(cell) as f32 * scale as f32 + offset as f32).to_le_bytes())
                    }
                    false => out.extend((stored.number(cell) * scale + offset).to_le_bytes()),
                },
            )?;
        }
        view.mask = mask;
        Some(view)
    }
}

/// An array of what `convert` appends for each cell, made as it is looked at.
fn mapped(
    py: Python<'_>,
    view: &Strided,
    dtype: DType,
    convert: impl Fn(&[u8], &mut Vec<u8>) + Send + Sync + 'static,
) -> Option<Strided> {
    let len = view.size().checked_mul(dtype.size)?;
    let cells =
        MappedCells { cells: view.storage.clone_ref(py), sizes: (view.dtype.size, dtype.size), len, convert };
    Strided::packed(Arc::new(dtype), view.shape.clone(), false, &DecodedBytes::create(py, len, cells).ok()?)
}

struct MappedCells<F> {
    cells: Py<PyAny>,
    /// Of a cell, before and after.
    sizes: (usize, usize),
    len: usize,
    convert: F,
}

impl<F: Fn(&[u8], &mut Vec<u8>) + Send + Sync> SlabSource for MappedCells<F> {
    fn locate(&self, offset: usize) -> (usize, Range<usize>) {
        let each = SLAB * self.sizes.1;
        let number = offset / each;
        (number, number * each..self.len.min((number + 1) * each))
    }

    fn read(&self, slab: Range<usize>) -> PyResult<Vec<u8>> {
        let ((before, after), mut cells, mut made) = (self.sizes, Vec::new(), Vec::with_capacity(slab.len()));
        let span = slab.start / after * before..slab.end / after * before;
        Python::attach(|py| StorageReader::new(self.cells.bind(py)).append(span, &mut cells))?;
        cells.chunks_exact(before).for_each(|cell| (self.convert)(cell, &mut made));
        Ok(made)
    }
}
