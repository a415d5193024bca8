//! What a real `ndarray` holds. It tells the garbage collector of none of it.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyString;

use super::live;
use crate::data::{ExternalMemory, Region};
use crate::python::internals::raw_memory::Access;
use crate::python::{Obj, slots};

/// The place of `data` among the words of a `PyArrayObject`, which is part of numpy's ABI.
const DATA: isize = 2;

pub fn external_memory<'py>(object: &Obj<'py>) -> Option<ExternalMemory<'py>> {
    let (py, array) = (object.py(), live::plain(object)?);
    let descriptor = array.get_type().getattr(intern!(py, "base")).ok()?;
    let base = slots::bind(&descriptor, Some(object), &object.get_type()).ok()?;
    let shape: Vec<isize> = array.getattr(intern!(py, "shape")).ok()?.extract().ok()?;
    let strides: Vec<isize> = array.getattr(intern!(py, "strides")).ok()?.extract().ok()?;
    let private = (2 * shape.len() * size_of::<isize>()) as u64;
    let mut external_memory = ExternalMemory { private, ..ExternalMemory::default() };
    if !shape.contains(&0) && !counts_its_memory(&base) {
        let reaches = || shape.iter().zip(&strides).map(|(len, stride)| (len - 1).saturating_mul(*stride));
        let before: usize = reaches().map(|reach| reach.min(0).unsigned_abs()).sum();
        let element: usize = array.getattr(intern!(py, "itemsize")).ok()?.extract().ok()?;
        // A class statement can claim the name of numpy's class.
        slots::is_native(&array.get_type()).then_some(())?;
        // SAFETY: it is an array.
        let start = unsafe { Access::Direct.word(slots::identity(&array), DATA) }?;
        let len = reaches().map(isize::unsigned_abs).fold(element, usize::saturating_add);
        external_memory.regions.push(Region::in_process(start.saturating_sub(before), len));
    }
    match base.is_none() {
        true => {
            external_memory.private += long_strings(&array).unwrap_or(0);
            external_memory.elements = elements(array);
        }
        false => external_memory.attributes.push(("base", base)),
    }
    Some(external_memory)
}

/// A record or a flat iterator keeps its whole array alive.
pub fn of_part<'py>(part: &Obj<'py>) -> Option<ExternalMemory<'py>> {
    let class = slots::mro(&part.get_type()).into_iter().find(slots::is_native)?;
    let base = slots::bind(&class.getattr(intern!(part.py(), "base")).ok()?, Some(part), &class).ok()?;
    (!base.is_none())
        .then(|| ExternalMemory { attributes: vec![("base", base)], ..ExternalMemory::default() })
}

/// Whether the size of what an array is a view of includes the elements.
fn counts_its_memory(base: &Obj<'_>) -> bool {
    let class = base.get_type();
    match slots::class_full_name(&class).as_str() {
        "memoryview" => base.getattr("obj").is_ok_and(|exporter| counts_its_memory(&exporter)),
        "bytes" | "bytearray" | "array.array" => true,
        _ => slots::loaded_base(&class, "numpy", "ndarray").is_some(),
    }
}

/// The objects in a plain array, or in the fields of its records.
fn elements<'py>(array: Obj<'py>) -> Option<Box<dyn Iterator<Item = Obj<'py>> + 'py>> {
    let dtype = array.getattr(intern!(array.py(), "dtype")).ok()?;
    dtype.getattr(intern!(array.py(), "hasobject")).ok()?.is_truthy().ok()?.then_some(())?;
    let names = slots::strings(&dtype.getattr("names").ok()?);
    if !names.is_empty() {
        let fields = names.into_iter().filter_map(move |name| elements(array.get_item(name).ok()?));
        return Some(Box::new(fields.flatten()));
    }
    // The strings of a `StringDType` are no objects, though it says that it has some.
    Some(Box::new(cells_of_kind(&array, "O")?))
}

fn cells_of_kind<'py>(array: &Obj<'py>, kind: &str) -> Option<impl Iterator<Item = Obj<'py>> + use<'py>> {
    let own = array.getattr(intern!(array.py(), "dtype")).ok()?.getattr(intern!(array.py(), "kind")).ok()?;
    (slots::text(own.cast().ok()?) == kind).then_some(())?;
    Some(array.getattr("flat").ok()?.try_iter().ok()?.map_while(Result::ok))
}

/// The strings of a `StringDType` that do not fit in their cells, each with the size that is stored before it.
/// numpy does not tell how much spare room it keeps for more.
fn long_strings(array: &Obj<'_>) -> Option<u64> {
    let len = |cell: Obj<'_>| cell.cast_exact::<PyString>().ok()?.to_str().ok().map(str::len);
    let stored = |len: usize| match len {
        0..16 => 0,
        16..256 => len + 1,
        _ => len + size_of::<usize>(),
    };
    Some(cells_of_kind(array, "T")?.filter_map(len).map(stored).sum::<usize>() as u64)
}
