//! What NetCDF means by some attributes, without which its files would show values that they do not hold.

use std::ops::Range;
use std::sync::Arc;

use hdf5_reader::{Dataset, RawAttribute};
use pyo3::prelude::*;

use crate::data::element::dtype::DType;
use crate::data::storage::{DecodedBytes, SlabSource, StorageReader};
use crate::data::{ElementKind, Strided};
use crate::python::Obj;

const SLAB: usize = 1 << 16;

fn bytes_of<'a>(attributes: &'a [RawAttribute], name: &str) -> Option<&'a [u8]> {
    attributes.iter().find(|it| it.name() == name).map(|it| &it.message().raw_data[..])
}

/// An axis that has no coordinates is a dataset of zeros.
pub fn is_bare_dimension(attributes: &[RawAttribute]) -> bool {
    bytes_of(attributes, "NAME").is_some_and(|it| it.starts_with(b"This is a netCDF dimension but not"))
}

pub fn is_packed(attributes: &[RawAttribute]) -> bool {
    ["scale_factor", "add_offset"].iter().any(|name| bytes_of(attributes, name).is_some())
}

/// The bytes of the numbers that stand for a missing one. With no `_FillValue`, a variable has that of HDF5.
pub fn fills(dataset: &Dataset, attributes: &[RawAttribute]) -> Vec<Vec<u8>> {
    let is_variable = || attributes.iter().any(|it| it.name().starts_with("_Netcdf4"));
    let default = || {
        dataset
            .fill_value()?
            .value
            .as_deref()
            .filter(|it| it.len() > 1 && it.iter().any(|byte| *byte != 0) && is_variable())
    };
    let missing = attributes
        .iter()
        .find(|it| it.name() == "missing_value" && it.message().datatype == *dataset.dtype());
    let all =
        [bytes_of(attributes, "_FillValue").or_else(default), missing.map(|it| &it.message().raw_data[..])];
    all.into_iter().flatten().map(<[u8]>::to_vec).collect()
}

/// The mask of the cells that have one of those. NaN says so by itself.
pub fn mask(py: Python<'_>, view: &Strided, fills: &[Vec<u8>]) -> Option<Strided> {
    let fills = fills.iter().filter_map(|fill| fill.get(..view.dtype.size));
    let fills = Vec::from_iter(
        fills.filter(|fill| view.dtype.is_real() && !view.dtype.number(fill).is_nan()).map(<[u8]>::to_vec),
    );
    let flags = FillFlags {
        cells: view.storage.clone_ref(py),
        count: view.size(),
        size: fills.first()?.len(),
        fills,
    };
    let flags: Obj<'_> = DecodedBytes::create(py, view.size(), flags).ok()?;
    Strided::packed(Arc::new(DType::new(ElementKind::Bool, 1)), view.shape.clone(), false, &flags)
}

struct FillFlags {
    cells: Py<PyAny>,
    count: usize,
    size: usize,
    fills: Vec<Vec<u8>>,
}

impl SlabSource for FillFlags {
    fn locate(&self, offset: usize) -> (usize, Range<usize>) {
        let number = offset / SLAB;
        (number, number * SLAB..self.count.min((number + 1) * SLAB))
    }

    fn read(&self, slab: Range<usize>) -> PyResult<Vec<u8>> {
        let (size, mut cells) = (self.size, Vec::new());
        Python::attach(|py| {
            StorageReader::new(self.cells.bind(py)).append(slab.start * size..slab.end * size, &mut cells)
        })?;
        Ok(cells
            .chunks_exact(size)
            .map(|cell| u8::from(self.fills.iter().any(|fill| fill == cell)))
            .collect())
    }
}
