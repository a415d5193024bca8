//! Takes arrays from a live library through the capsules of Arrow's C interface, without copying them.

use std::ffi::CStr;
use std::sync::Arc;

use arrow_array::ffi::{FFI_ArrowArray, FFI_ArrowSchema, from_ffi_and_data_type};
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{ArrayRef, make_array};
use arrow_schema::{DataType, Field, Fields};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use super::chunks::Chunks;
use super::types;
use crate::data::panics::contain;
use crate::python::{Obj, slots};

fn pointer<T>(capsule: &Obj<'_>, name: &CStr) -> Option<*mut T> {
    Some(capsule.cast::<PyCapsule>().ok()?.pointer_checked(Some(name)).ok()?.cast().as_ptr())
}

/// What `__arrow_c_schema__` returned.
pub fn field(capsule: &Obj<'_>) -> Option<Field> {
    // SAFETY: a capsule of this name holds an ArrowSchema, which it keeps alive during this call.
    let schema = unsafe { &*pointer::<FFI_ArrowSchema>(capsule, c"arrow_schema")? };
    contain(|| Field::try_from(schema).ok())
}

/// What `__arrow_c_array__` returned. `None` if its type is not understood.
pub fn array(capsules: &Obj<'_>) -> Option<Chunks> {
    let field = field(&slots::element(capsules, 0)?).filter(types::is_understood)?;
    let capsule = slots::element(capsules, 1)?;
    // SAFETY: a capsule of this name holds an ArrowArray. It is left with a released one, as the protocol asks.
    let array = unsafe { FFI_ArrowArray::from_raw(pointer(&capsule, c"arrow_array")?) };
    let array = import(array, &field)?;
    Chunks::new(Arc::new(field), vec![array])
}

/// What a column's `__arrow_c_stream__` returned. `None` if its type is not understood.
pub fn stream(capsule: &Obj<'_>) -> Option<Chunks> {
    // SAFETY: a capsule of this name holds an ArrowArrayStream, which is moved out as an array is above.
    let mut stream = unsafe { FFI_ArrowArrayStream::from_raw(pointer(capsule, c"arrow_array_stream")?) };
    let (get_schema, get_next) = (stream.get_schema()?, stream.get_next()?);
    let mut schema = FFI_ArrowSchema::empty();
    // SAFETY: the stream has not been released, and the callback fills in an empty schema.
    if unsafe { get_schema(&mut stream, &mut schema) } != 0 {
        return None;
    }
    let field = contain(|| Field::try_from(&schema).ok()).filter(types::is_understood)?;
    let mut arrays = Vec::new();
    loop {
        let mut array = FFI_ArrowArray::empty();
        // SAFETY: as for the schema.
        if unsafe { get_next(&mut stream, &mut array) } != 0 {
            return None;
        }
        if array.is_released() {
            return Chunks::new(Arc::new(field), arrays);
        }
        if !array.is_empty() {
            arrays.push(import(array, &field)?);
        }
    }
}

fn import(array: FFI_ArrowArray, field: &Field) -> Option<ArrayRef> {
    contain(|| {
        let mut storage = types::storage(field.data_type());
        if has_buffer_for_nulls(&array, &storage) {
            let empty_struct = |leaf: &DataType| leaf.is_null().then(|| DataType::Struct(Fields::empty()));
            storage = types::replace_leaves(&storage, &empty_struct);
        }
        // SAFETY: the library exported the array with this field, whose storage has the same layout.
        unsafe { from_ffi_and_data_type(array, storage) }.ok().map(make_array)
    })
}

/// polars gives the null type the one buffer that an empty struct has. The Arrow crates expect none.
fn has_buffer_for_nulls(array: &FFI_ArrowArray, data_type: &DataType) -> bool {
    let mut children = types::children(data_type).iter().enumerate();
    (data_type.is_null() && array.num_buffers() == 1)
        || children.any(|(position, child)| has_buffer_for_nulls(array.child(position), child.data_type()))
}
