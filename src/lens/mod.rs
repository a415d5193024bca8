//! The table of lenses. A lens shows what a library's objects mean, whether they are live or were decoded
//! from a pickle.
//!
//! A lens imports nothing, and reads an instance of a subclass through the library's own class.

mod call;
pub mod choice;
pub mod class_hints;
mod compiled;
mod declaration;
pub mod declared;
pub mod image;
mod items;
pub mod lenses;
pub mod libraries;
mod native;
mod own_table;
mod pairs;
pub mod reading;
mod registry;
pub mod route;
pub mod scalar;
pub mod zone;

pub use self::call::Calling;
pub use self::image::StoredImage;
pub use self::lenses::Lenses;
pub use self::libraries::pandas::scalar::unboxed;
pub use self::libraries::pillow::image;
pub use self::libraries::torch::tensor::training::{gradient, is_frozen};
pub use self::reading::{Coverage, ItemPlace, LensMember, Phrase, ReadLayer, Reading, Summary};
pub use self::scalar::Scalar;

use pyo3::prelude::*;

use self::libraries::{
    arrow, attrs, boto3, by_value, django, file_table, headers, numpy, optuna, pandas, pillow, polars,
    protobuf, proxies, pydantic, scipy, sklearn, sorted_containers, sqlalchemy, stdlib, torch,
};
use self::registry::{DataLens, Lens, ReadScalar, ReadState, ScalarLens};
use crate::data::{Data, ReadMemory, Tabular};
use crate::plain::byte_size;
use crate::python::{Base, Class, Items, Obj, Permit, Runtime, made_table, slots, standin};
use rustc_hash::FxHashSet;

/// The lenses that are written in Rust. The others are in `assets/lenses/`.
const LENSES: &[Lens] = &[
    torch::module::MODULE,
    torch::module::OPTIMIZER,
    torch::tensor::training::GRADIENT,
    sklearn::LENS,
    sqlalchemy::INSTANCE,
    sqlalchemy::CLASS,
    sqlalchemy::ROW,
    sqlalchemy::clauses::LENS,
    sqlalchemy::clauses::ALIASED_CLASS,
    sqlalchemy::clauses::ALIASED_ENTITY,
    boto3::RESOURCE,
    headers::LENS,
    optuna::STUDY,
    sorted_containers::LENS,
    django::MODEL,
    django::CLASS,
    pydantic::MODEL,
    pydantic::CLASS,
    pydantic::DATACLASS,
    attrs::INSTANCE,
    attrs::CLASS,
    protobuf::LENS,
    by_value::LENS,
    proxies::WRAPT,
    proxies::LAZY_OBJECT_PROXY,
    proxies::WERKZEUG,
    stdlib::records::DATACLASS,
    stdlib::records::NAMED_TUPLE,
    stdlib::records::CLASS,
    stdlib::enums::MEMBER,
    stdlib::enums::CLASS,
    stdlib::typing::LENS,
    stdlib::coroutines::SUSPENDED,
    stdlib::coroutines::FUTURE,
    stdlib::ctypes::LENS,
    stdlib::mocks::MOCK,
    stdlib::mocks::CALL,
    stdlib::values::CLOCK,
    stdlib::values::CONTEXT_VARIABLE,
    stdlib::values::ENVIRONMENT,
    stdlib::values::EXCEPTION,
    stdlib::values::LOGGER,
    stdlib::values::PARTIAL,
    stdlib::values::SQLITE_ROW,
    stdlib::values::WEAK,
];

const DATA_LENSES: &[DataLens] = &[
    file_table::LENS,
    numpy::LENS,
    pandas::LENS,
    torch::tensor::LENS,
    scipy::LENS,
    arrow::LENS,
    polars::LENS,
];

const SCALAR_LENSES: &[ScalarLens] = &[
    numpy::SCALARS,
    pandas::SCALARS,
    arrow::SCALARS,
    sqlalchemy::clauses::ANONYMOUS_NAMES,
    stdlib::scalars::TIMES,
    stdlib::scalars::PATTERNS_AND_SLICES,
];

/// By the full name of a class, what reads the state that its instances keep in C.
const STATES: &[&[(&str, ReadState)]] = &[numpy::STATES, sklearn::STATES, stdlib::contents::STATES];

/// By the full name of a class, what its live instances hold out of the interpreter's sight.
const MEMORY: &[&[(&str, ReadMemory)]] = &[
    numpy::MEMORY,
    pandas::MEMORY,
    torch::tensor::MEMORY,
    arrow::MEMORY,
    polars::MEMORY,
    pillow::MEMORY,
    sklearn::MEMORY,
    stdlib::buffers::MEMORY,
];

fn of(class: &Class<'_>) -> Option<&'static DataLens> {
    DATA_LENSES
        .iter()
        .find(|lens| lens.serves(class))
        .or(made_table::is_its_class(class).then_some(&own_table::LENS))
}

/// Whether instances of a class may be arrays or frames. The answer never changes.
pub fn is_data_type(class: &Class<'_>) -> bool {
    of(class).is_some()
}

/// The array or frame that an object is. `None` too where it is in a layout that its lens does not know.
pub fn data<'py>(object: &Obj<'py>) -> Option<Data<'py>> {
    let data = (of(&object.get_type())?.read)(object);
    if data.is_none() {
        log::debug!("the layout of a {} is not known", slots::class_full_name(&object.get_type()));
    }
    data
}

/// What an array or a frame keeps beside its labels and cells, if its lens knows.
pub fn extras<'py>(object: &Obj<'py>) -> Option<Vec<LensMember<'py>>> {
    (of(&object.get_type())?.extras)(object)
}

/// An array, a frame, or a list of like dicts or of many numbers, in rows and columns.
pub fn tabular<'py>(object: &Obj<'py>) -> Option<Tabular<'py>> {
    Tabular::of(object, data(object))
}

/// What reads the state that the instances of a class keep in C.
fn state(class: &Class<'_>) -> Option<ReadState> {
    registry::by_class(class, STATES).or_else(|| pillow::is_pillows(class).then_some(pillow::state))
}

fn scalar_reader(class: &Class<'_>) -> Option<ReadScalar> {
    Some(SCALAR_LENSES.iter().find(|lens| (lens.serves)(class))?.read)
}

/// What reads the memory that the instances of a class hold out of the interpreter's sight.
pub fn external_memory(class: &Class<'_>) -> Option<ReadMemory> {
    (!standin::is_stand_in(class)).then(|| registry::by_class(class, MEMORY))?
}

/// Whether an object is [bulk data](Data::is_bulk), which searches stay out of.
pub fn is_bulk(runtime: &Runtime, object: &Obj<'_>) -> bool {
    runtime.base(object) == Base::Data && data(object).is_some_and(|data| data.is_bulk())
}

/// `1.2 MB`: what the arrays among these objects take, each counted once. `None` if they take nothing.
pub fn size_of_arrays<'py>(objects: impl Iterator<Item = Obj<'py>>) -> Option<String> {
    let (mut seen, mut bytes, mut bound) = (FxHashSet::default(), 0u64, "");
    for object in objects {
        match data(&object) {
            Some(Data::Array(array)) if !seen.insert(array.identity(&object)) => {}
            Some(Data::Array(array)) if let Some(own) = array.bytes() => bytes = bytes.saturating_add(own),
            _ if slots::is_plain_value(&object) => {}
            _ => bound = "at least ",
        }
    }
    (bytes > 0).then(|| format!("{bound}{}", byte_size(bytes)))
}

/// Whether an object is an array of far more cells than it stores, which no search could go through.
pub fn is_mostly_implicit(runtime: &Runtime, object: &Obj<'_>) -> bool {
    runtime.base(object) == Base::Data
        && matches!(data(object), Some(Data::Array(array)) if !array.elements.can_scan())
}

/// How many values an object stands for, if that is a great many and it does not store them: a range, a sparse or
/// broadcast array, one with an empty axis, or a frame of nothing but such columns.
pub fn implied_size(runtime: &Runtime, object: &Obj<'_>) -> Option<f64> {
    const GREAT_MANY: f64 = 1e8;
    let size = match runtime.base(object) {
        Base::Range => Items::range_len(object)?,
        Base::Data => data(object)?.implied_size(GREAT_MANY)?,
        _ => return None,
    };
    (size > GREAT_MANY).then_some(size)
}

/// The items of any container, if it has some. One written in Python is opened only with a permit.
pub fn items(runtime: &Runtime, object: &Obj<'_>, permit: Option<Permit>) -> PyResult<Option<Items>> {
    match runtime.base(object) {
        Base::Data => match (of(&object.get_type()).and_then(|lens| items::of(object, lens.read)), permit) {
            // Only its own code can read a series of a type that no lens knows.
            (None, Some(permit)) if !standin::is_stand_in(&object.get_type()) => {
                Items::by_its_method(object, &runtime.info(object), permit)
            }
            (items, _) => Ok(items),
        },
        _ => Items::of(runtime, object, permit),
    }
}

/// The text, such as `<NA>`, of a stand-in for one of a library's constants.
pub fn constant(value: &Obj<'_>) -> Option<&'static str> {
    standin::is_stand_in(&slots::class_or_type(value)).then(|| pandas::scalar::missing_marker(value))?
}

/// The text of a library's scalar, such as a timestamp, for display.
pub fn cell(value: &Obj<'_>) -> Option<String> {
    SCALAR_LENSES.iter().find_map(|lens| (lens.display)(value))
}

/// Whether a value is a library's mark for a missing one, live or as a stand-in.
pub fn is_missing(value: &Obj<'_>) -> bool {
    pandas::scalar::missing_marker(value).is_some()
}

/// Formats the values in a table as their libraries would, and any others with `fallback`.
pub fn cell_formatter(fallback: impl Fn(&Obj<'_>) -> String) -> impl Fn(&Obj<'_>) -> String {
    let own = |value: &Obj<'_>| constant(value).map(str::to_owned).or_else(|| cell(value));
    move |value| own(value).or_else(|| stdlib::scalars::clock_text(value)).unwrap_or_else(|| fallback(value))
}
