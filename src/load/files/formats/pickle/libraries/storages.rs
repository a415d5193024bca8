//! The storages of a checkpoint's tensors.

use std::collections::HashMap;

use pyo3::prelude::*;
use pyo3::types::PyType;

/// The storages that a checkpoint's pickle has referred to. They are filled after it is read.
#[derive(Default)]
pub struct Storages<'py> {
    /// `None` outside a checkpoint.
    pub big_endian: Option<bool>,
    /// Their bytes stay in the file.
    pub is_lazy: bool,
    pub by_key: HashMap<String, Storage<'py>>,
    /// The classes of the tensors whose elements are computed, by module and name.
    pub computed_classes: HashMap<(String, String), Bound<'py, PyType>>,
    /// By address, the stand-ins of sizes, layouts and devices that only served to describe a tensor.
    pub absorbed: HashMap<usize, Bound<'py, PyAny>>,
}

pub struct Storage<'py> {
    /// A `bytearray`, or `FileBytes`.
    pub data: Bound<'py, PyAny>,
    /// In bytes.
    pub len: u64,
    pub unit: usize,
    /// In order of first use, which is their order in the file.
    pub number: usize,
}

impl Storages<'_> {
    pub fn is_checkpoint(&self) -> bool {
        self.big_endian.is_some()
    }
}
