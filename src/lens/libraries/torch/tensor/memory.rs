//! The storages that a live tensor keeps alive.

use pyo3::prelude::*;

use super::unhooked::Unhooked;
use super::{dense, kinds, live, training};
use crate::data::{Buffer, ExternalMemory, Region, Residence};
use crate::python::{Obj, slots};

pub fn of_tensor<'py>(tensor: &Obj<'py>) -> Option<ExternalMemory<'py>> {
    let torch = Unhooked::new(tensor.py()).ok()?;
    let gradient = training::gradient(tensor);
    let regions =
        [Some(tensor), gradient.as_ref()].into_iter().flatten().filter_map(|it| regions(&torch, it));
    Some(ExternalMemory { regions: regions.flatten().collect(), ..ExternalMemory::default() })
}

/// A tensor that wraps others has no storage of its own.
fn regions<'py>(torch: &Unhooked<'py>, tensor: &Obj<'py>) -> Option<Vec<Region>> {
    let tensor = live::plain(torch, tensor).filter(|it| !torch.is(it, "is_meta"))?;
    let (layout, device) = (torch.name(&tensor, "layout").ok()?, torch.name(&tensor, "device").ok()?);
    let parts = match kinds::sparse_parts(&layout) {
        Some(names) => {
            names.iter().filter_map(|name| live::sparse_part(torch, &tensor, &layout, name)).collect()
        }
        None => vec![tensor],
    };
    let buffers = parts.iter().filter_map(|part| dense::buffer(torch, part));
    Some(buffers.filter(|buffer| buffer.address != 0).map(|buffer| region(buffer, &device)).collect())
}

fn region(Buffer { address, bytes }: Buffer, device: &str) -> Region {
    let residence = if device == "cpu" { Residence::Process } else { Residence::Device(device.to_owned()) };
    Region { residence, start: address as u64, len: bytes }
}

pub fn of_storage<'py>(storage: &Obj<'py>) -> Option<ExternalMemory<'py>> {
    let class = slots::loaded_base(&storage.get_type(), "torch._C", "StorageBase")?;
    let ask = |name| class.call_method1(name, (storage,)).ok()?.extract::<usize>().ok();
    let device =
        class.getattr("device").ok()?.call_method1("__get__", (storage,)).ok()?.str().ok()?.to_string();
    let buffer = Buffer { address: ask("data_ptr")?, bytes: ask("nbytes")? as u64 };
    let regions = (buffer.address != 0).then(|| region(buffer, &device));
    Some(ExternalMemory { regions: regions.into_iter().collect(), ..ExternalMemory::default() })
}
