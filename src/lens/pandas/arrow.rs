//! Arrow arrays, read from the stand-ins of pyarrow. pandas 3 keeps its text in them.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::data::cell::{self, Repr};
use crate::data::column::{self, ColumnSource};
use crate::data::dtype::DType;
use crate::python::bytes;
use crate::python::slots::{element, elements};
use crate::python::standin::{argument, class_name};

pub struct Arrow<'py> {
    py: Python<'py>,
    name: String,
    chunks: Vec<Chunk<'py>>,
}

struct Chunk<'py> {
    layout: ArrowLayout,
    count: usize,
    /// The position of the chunk's first row within its buffers.
    offset: usize,
    /// The validity bits, then the values or their offsets, then the text.
    buffers: Vec<Option<Bound<'py, PyAny>>>,
}

enum ArrowLayout {
    Bits,
    Fixed(DType),
    /// UTF-8, with offsets of this type.
    Text(DType),
}

impl<'py> Arrow<'py> {
    pub fn of(array: &Bound<'py, PyAny>) -> Option<Self> {
        let parts = match class_name(array)?.as_str() {
            "chunked_array" => elements(&argument(array, 0)?, 1 << 16)?,
            _ => vec![array.clone()],
        };
        let (mut name, mut chunks) = (String::new(), Vec::new());
        for part in parts {
            let data = argument(&part, 0)?;
            name = argument(&element(&data, 0)?, 0)?.extract().ok()?;
            chunks.push(Chunk {
                layout: layout(&name)?,
                count: element(&data, 1)?.extract::<u32>().ok()? as usize,
                offset: element(&data, 3)?.extract::<u32>().ok()? as usize,
                buffers: elements(&element(&data, 4)?, 3)?.iter().map(|buffer| argument(buffer, 0)).collect(),
            });
        }
        Some(Self { py: array.py(), name, chunks })
    }
}

fn layout(name: &str) -> Option<ArrowLayout> {
    let short_form = match name {
        "bool" => return Some(ArrowLayout::Bits),
        "string" => return DType::parse("i4").map(ArrowLayout::Text),
        "large_string" => return DType::parse("i8").map(ArrowLayout::Text),
        "halffloat" => "f2".to_owned(),
        "float" => "f4".to_owned(),
        "double" => "f8".to_owned(),
        _ => {
            let bits = name.trim_start_matches('u').strip_prefix("int")?.parse::<u8>().ok()?;
            format!("{}{}", name.get(..1)?, bits / 8)
        }
    };
    DType::parse(&short_form).map(ArrowLayout::Fixed)
}

impl<'py> Chunk<'py> {
    fn bytes(&self, buffer: usize, start: usize, end: usize) -> Option<Vec<u8>> {
        bytes::copy(self.buffers.get(buffer)?.as_ref()?, start..end)
    }

    fn bit(&self, buffer: usize, at: usize) -> Option<bool> {
        Some(self.bytes(buffer, at / 8, at / 8 + 1)?.first()? >> (at % 8) & 1 == 1)
    }

    fn value(&self, py: Python<'py>, row: usize) -> Option<Bound<'py, PyAny>> {
        let at = self.offset + row;
        let fixed = |dtype: &DType, at: usize| self.bytes(1, at * dtype.size, (at + 1) * dtype.size);
        match &self.layout {
            _ if self.bit(0, at) == Some(false) => Some(py.None().into_bound(py)),
            ArrowLayout::Bits => self.bit(1, at)?.into_bound_py_any(py).ok(),
            ArrowLayout::Fixed(dtype) => dtype.decode(py, &fixed(dtype, at)?).ok(),
            ArrowLayout::Text(dtype) => {
                let bound = |at| usize::try_from(dtype.signed(&fixed(dtype, at)?)).ok();
                let (start, end) = (bound(at)?, bound(at + 1)?);
                let text = if start == end { Vec::new() } else { self.bytes(2, start, end)? };
                String::from_utf8_lossy(&text).into_bound_py_any(py).ok()
            }
        }
    }
}

impl<'py> ColumnSource<'py> for Arrow<'py> {
    fn count(&self) -> usize {
        self.chunks.iter().map(|chunk| chunk.count).sum()
    }

    fn dtype(&self) -> Option<String> {
        let is_text = self.chunks.iter().all(|chunk| matches!(chunk.layout, ArrowLayout::Text(_)));
        Some(if is_text { "str".into() } else { format!("{}[pyarrow]", self.name) })
    }

    fn value(&self, row: usize) -> PyResult<Bound<'py, PyAny>> {
        let mut rest = row;
        for chunk in &self.chunks {
            if rest < chunk.count {
                return chunk.value(self.py, rest).ok_or_else(|| column::out_of_range(row));
            }
            rest -= chunk.count;
        }
        Err(column::out_of_range(row))
    }

    fn text(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        let value = self.value(row)?;
        Ok(if value.is_none() { "<NA>".into() } else { cell::text(&value, repr) })
    }

    fn is_numeric(&self) -> bool {
        self.chunks.first().is_some_and(|chunk| matches!(chunk.layout, ArrowLayout::Fixed(_)))
    }
}
