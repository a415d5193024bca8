//! What an object holds that neither `sys.getsizeof` nor the garbage collector tells of.

use std::any::Any;

use crate::os::FileRange;
use crate::python::Obj;

/// Where bytes are. Each has its own addresses.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Residence {
    Process,
    /// By the serial number of the open file.
    File(u64),
    Device(String),
}

/// Bytes that are no Python object. Regions that overlap are one allocation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region {
    pub residence: Residence,
    pub start: u64,
    pub len: u64,
}

impl Region {
    pub fn in_file(place: &FileRange) -> Self {
        Self { residence: Residence::File(place.file.serial), start: place.start, len: place.len }
    }

    pub fn in_process(start: usize, len: usize) -> Self {
        Self { residence: Residence::Process, start: start as u64, len: len as u64 }
    }
}

#[derive(Default)]
pub struct ExternalMemory<'py> {
    /// Bytes that nothing can share, beyond the basic size of the object's class.
    pub private: u64,
    pub regions: Vec<Region>,
    /// Objects by the names of the attributes that give them.
    pub attributes: Vec<(&'static str, Obj<'py>)>,
    pub elements: Option<Box<dyn Iterator<Item = Obj<'py>> + 'py>>,
    /// While this lives, the addresses of the regions are given to nothing else.
    pub anchor: Option<Box<dyn Any>>,
}

/// `None` where the layout is not known. The object is then asked for its size like any other.
pub type ReadMemory = for<'py> fn(&Obj<'py>) -> Option<ExternalMemory<'py>>;
