//! The lens for numpy's arrays, and for every array that the pickle reader decodes.

pub mod decoded;
pub mod dtype;
mod extras;
mod live;
mod masked;
mod memory;
mod scalar;

use self::decoded::DecodedArray;
use crate::data::{Array, ComputedArray, Data, ReadMemory, computed};
use crate::lens::compiled;
use crate::lens::reading::LensMember;
use crate::lens::registry::{DataLens, ReadState, ScalarLens};
use crate::python::{Obj, slots};

pub const LENS: DataLens = DataLens {
    classes: &[("numpy", "ndarray"), ("numpy", "void")],
    decoded: |class| {
        let bases = [class.py().get_type::<DecodedArray>(), class.py().get_type::<ComputedArray>()];
        bases.iter().any(|base| slots::is_subclass(class, base))
    },
    read: |object| {
        array(object).or_else(|| computed::array(object)).or_else(|| live::record(object)).map(Data::Array)
    },
    extras: extras::of,
};

pub const SCALARS: ScalarLens = ScalarLens {
    serves: |class| dtype::is_dtype(class) || scalar::is_scalar_class(class),
    read: |_, value| dtype::exact(value).or_else(|| scalar::exact(value)),
    display: |value| scalar::text(value).or_else(|| dtype::text(value)),
};

pub const MEMORY: &[(&str, ReadMemory)] = &[
    ("numpy.ndarray", memory::external_memory),
    ("numpy.void", memory::of_part),
    ("numpy.flatiter", memory::of_part),
];

pub const STATES: &[(&str, ReadState)] = &[
    ("numpy.random.mtrand.RandomState", compiled::state),
    ("numpy.random._generator.Generator", |_, it| getter(it, "bit_generator")),
    ("numpy.random.bit_generator.BitGenerator", |_, it| getter(it, "state")),
];

fn getter<'py>(object: &Obj<'py>, name: &str) -> Option<Vec<LensMember<'py>>> {
    Some(vec![LensMember::new(name, compiled::get(object, name)?)])
}

/// A live or a decoded array.
pub fn array<'py>(object: &Obj<'py>) -> Option<Array<'py>> {
    decoded::array(object).or_else(|| live::array(object))
}
