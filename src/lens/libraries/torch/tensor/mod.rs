//! The lens for torch's live tensors, and what reads the saved ones that are more than a strided array.

mod dense;
pub mod kinds;
mod live;
mod memory;
pub mod saved;
pub mod training;
mod unhooked;

use crate::data::{Data, ReadMemory};
use crate::lens::registry::DataLens;

pub const LENS: DataLens = DataLens {
    classes: &[("torch", "Tensor")],
    decoded: |_| false,
    read: |object| live::array(object).map(Data::Array),
    extras: |_| None,
};

pub const MEMORY: &[(&str, ReadMemory)] =
    &[("torch.Tensor", memory::of_tensor), ("torch._C.StorageBase", memory::of_storage)];
