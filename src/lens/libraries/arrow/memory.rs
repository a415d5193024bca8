//! The buffers behind live Arrow data.

use arrow_data::ArrayData;
use pyo3::prelude::*;

use super::{capsule, live};
use crate::data::{ExternalMemory, Region, Residence};
use crate::lens::compiled;
use crate::python::{Obj, slots};

/// The whole allocation that a `pyarrow.Buffer` is part of.
fn allocation<'py>(buffer: &Obj<'py>) -> Option<Region> {
    let parent = |buffer: &Obj<'py>| compiled::get(buffer, "parent").filter(|parent| !parent.is_none());
    let whole = std::iter::successors(Some(buffer.clone()), parent).last()?;
    let number = |name| compiled::get(&whole, name)?.extract().ok();
    let residence = match compiled::get(&whole, "is_cpu")?.is_truthy().ok()? {
        true => Residence::Process,
        false => Residence::Device("arrow".to_owned()),
    };
    Some(Region { residence, start: number("address")?, len: number("size")? })
}

pub fn of_buffer<'py>(buffer: &Obj<'py>) -> Option<ExternalMemory<'py>> {
    Some(ExternalMemory { regions: vec![allocation(buffer)?], ..ExternalMemory::default() })
}

/// For pyarrow's arrays, chunked arrays, tables and batches.
pub fn of_data<'py>(object: &Obj<'py>) -> Option<ExternalMemory<'py>> {
    let (mut waiting, mut regions) = (vec![object.clone()], Vec::new());
    while let Some(part) = waiting.pop() {
        let get = |name| compiled::get(&part, name);
        match live::parts(&part) {
            Some(parts) => waiting.extend(parts),
            None => {
                // An array that was never initialised has no type, and no buffers to ask for.
                get("type").filter(|data_type| !data_type.is_none())?;
                let buffers = slots::elements(&get("buffers")?.call0().ok()?, usize::MAX)?;
                regions.extend(buffers.iter().filter_map(allocation));
                waiting.extend(get("dictionary"));
            }
        }
    }
    Some(ExternalMemory { regions, ..ExternalMemory::default() })
}

/// For columns that can only be seen through what their `__arrow_c_stream__` returns.
pub fn of_streams<'py>(streams: impl Iterator<Item = Obj<'py>>) -> ExternalMemory<'py> {
    let columns: Vec<_> = streams.filter_map(|stream| capsule::stream(&stream)).collect();
    let mut waiting: Vec<ArrayData> =
        columns.iter().flat_map(|it| it.arrays()).map(|array| array.to_data()).collect();
    let mut regions = Vec::new();
    while let Some(data) = waiting.pop() {
        let buffers = data.buffers().iter().chain(data.nulls().map(|nulls| nulls.buffer()));
        regions.extend(buffers.map(|buffer| Region::in_process(buffer.as_ptr() as usize, buffer.len())));
        waiting.extend_from_slice(data.child_data());
    }
    ExternalMemory { regions, anchor: Some(Box::new(columns)), ..ExternalMemory::default() }
}
