//! Rebuilds types and arrays from the calls with which pyarrow pickles them.

use std::sync::Arc;

use arrow_array::make_array;
use arrow_buffer::Buffer;
use arrow_data::{ArrayData, layout};
use arrow_schema::{DataType, Field, FieldRef, TimeUnit};
use pyo3::prelude::*;
use pyo3::types::{PyInt, PyString};
use rustc_hash::FxHashSet;

use super::buffer;
use crate::data::panics::contain;
use crate::lens::libraries::arrow::chunks::Chunks;
use crate::lens::libraries::arrow::types::{self, ALIASES, MAX_NESTING};
use crate::python::slots::{element, elements};
use crate::python::standin::argument;
use crate::python::{Class, Obj, slots, standin};

/// How many types, arrays and buffers one column may name. A few bytes of pickle can name one many times.
const MAX_STEPS: usize = 1 << 21;
/// The same, for its type alone.
const MAX_TYPE_STEPS: usize = 1 << 16;
/// A pickler writes one object for equal buffers only if they are empty or a single byte.
const SHAREABLE_BYTES: usize = 1;

/// The name of the function of pyarrow that a class stands in for.
pub fn function_name(class: &Class<'_>) -> Option<String> {
    let is_pyarrow = standin::is_stand_in(class) && slots::class_module(class)? == "pyarrow.lib";
    is_pyarrow.then(|| slots::class_qualname(class))
}

/// An argument of a call of that function.
pub fn argument_of<'py>(call: &Obj<'py>, function: &str, position: usize) -> Option<Obj<'py>> {
    (function_name(&call.get_type())? == function).then(|| argument(call, position))?
}

/// The description of each chunk of an array or a chunked array: a tuple of its type, length, count of nulls,
/// offset, buffers, children and dictionary.
fn descriptions<'py>(column: &Obj<'py>) -> Option<Vec<Obj<'py>>> {
    let arrays = match argument_of(column, "chunked_array", 0) {
        Some(chunks) => elements(&chunks, MAX_STEPS)?,
        None => vec![column.clone()],
    };
    arrays.iter().map(|array| argument_of(array, "_restore_array", 0)).collect()
}

/// The number of rows that an array or a chunked array claims to have.
pub fn length(column: &Obj<'_>) -> Option<usize> {
    let add = |sum: isize, array: &Obj<'_>| sum.checked_add_unsigned(number(element(array, 1))?);
    descriptions(column)?.iter().try_fold(0, add).map(|sum| sum as usize)
}

/// An array or a chunked array, fully validated.
pub fn chunks(column: &Obj<'_>) -> Option<Chunks> {
    let arrays = descriptions(column)?;
    let mut reader = CallReader { steps_left: MAX_TYPE_STEPS, seen_buffers: FxHashSet::default() };
    let declared = argument_of(column, "chunked_array", 1).or_else(|| element(arrays.first()?, 0))?;
    let field = Some(reader.field(&declared, 0)?.with_name("")).filter(types::is_understood)?;
    let storage = types::storage(field.data_type());
    reader.steps_left = MAX_STEPS;
    let arrays = arrays.iter().map(|array| {
        (reader.data_type(&element(array, 0)?, 0)? == *field.data_type()).then_some(())?;
        contain(|| reader.array(array, &storage).map(make_array))
    });
    let arrays = arrays.collect::<Option<_>>()?;
    Chunks::new(Arc::new(field), arrays)
}

fn number<T: TryFrom<i64>>(value: Option<Obj<'_>>) -> Option<T> {
    value?.cast_exact::<PyInt>().ok()?.extract::<i64>().ok()?.try_into().ok()
}

struct CallReader {
    steps_left: usize,
    /// Validating one buffer again for each mention would take time out of all proportion to the file.
    seen_buffers: FxHashSet<usize>,
}

impl CallReader {
    fn spend(&mut self, steps: usize) -> Option<()> {
        self.steps_left.checked_sub(steps).map(|left| self.steps_left = left)
    }

    fn text(&mut self, value: Option<Obj<'_>>) -> Option<String> {
        let text = value?.cast_into::<PyString>().ok()?;
        let text = text.to_str().ok()?;
        self.spend(text.len() / 16).map(|()| text.to_owned())
    }

    fn data_type(&mut self, call: &Obj<'_>, depth: usize) -> Option<DataType> {
        self.spend(1).filter(|()| depth <= MAX_NESTING)?;
        let arg = |position| argument(call, position);
        let is_absent = |position| arg(position).is_none_or(|value| value.is_none());
        let mut child = |position| self.field(&arg(position)?, depth + 1).map(Arc::new);
        Some(match function_name(&call.get_type())?.as_str() {
            "type_for_alias" => {
                let alias = self.text(arg(0))?;
                ALIASES.iter().find(|(name, _)| *name == alias)?.1.clone()
            }
            "timestamp" => {
                let units =
                    [TimeUnit::Second, TimeUnit::Millisecond, TimeUnit::Microsecond, TimeUnit::Nanosecond];
                let name = self.text(arg(0))?;
                let zone = if is_absent(1) { None } else { Some(self.text(arg(1))?.into()) };
                DataType::Timestamp(units.into_iter().find(|&unit| types::unit_name(unit) == name)?, zone)
            }
            "decimal32" => DataType::Decimal32(number(arg(0))?, number(arg(1))?),
            "decimal64" => DataType::Decimal64(number(arg(0))?, number(arg(1))?),
            "decimal128" => DataType::Decimal128(number(arg(0))?, number(arg(1))?),
            "decimal256" => DataType::Decimal256(number(arg(0))?, number(arg(1))?),
            "binary" => DataType::FixedSizeBinary(number(arg(0))?),
            "list_" if is_absent(1) => DataType::List(child(0)?),
            "list_" => DataType::FixedSizeList(child(0)?, number(arg(1))?),
            "large_list" => DataType::LargeList(child(0)?),
            "list_view" => DataType::ListView(child(0)?),
            "large_list_view" => DataType::LargeListView(child(0)?),
            "map_" => {
                let key = Arc::new(Arc::unwrap_or_clone(child(0)?).with_nullable(false));
                DataType::Map(Arc::new(Field::new_struct("entries", [key, child(1)?], false)), false)
            }
            "struct" => {
                let fields = elements(&arg(0)?, MAX_STEPS)?;
                let fields = fields.iter().map(|field| self.field(field, depth + 1).map(Arc::new));
                DataType::Struct(fields.collect::<Option<Vec<FieldRef>>>()?.into())
            }
            "dictionary" => DataType::Dictionary(
                Box::new(self.data_type(&arg(0)?, depth + 1)?),
                Box::new(self.data_type(&arg(1)?, depth + 1)?),
            ),
            _ => return None,
        })
    }

    /// A field, or a bare type. pyarrow lets a field hold nulls whatever it declares.
    fn field(&mut self, call: &Obj<'_>, depth: usize) -> Option<Field> {
        let (name, declared) = match argument_of(call, "field", 1) {
            Some(declared) => (self.text(argument(call, 0))?, declared),
            None => ("item".to_owned(), call.clone()),
        };
        let is_ordered =
            argument_of(&declared, "dictionary", 2).is_some_and(|flag| flag.extract().unwrap_or(false));
        Some(Field::new(name, self.data_type(&declared, depth)?, true).with_dict_is_ordered(is_ordered))
    }

    fn buffer(&mut self, call: &Obj<'_>) -> Option<Buffer> {
        self.spend(1)?;
        if call.is_none() {
            return Some(Buffer::default());
        }
        let content = argument_of(call, "py_buffer", 0)?;
        buffer::lend_or_copy(&content).filter(|buffer| {
            buffer.len() <= SHAREABLE_BYTES || self.seen_buffers.insert(slots::identity(&content))
        })
    }

    /// Each level is validated as it is built.
    fn array(&mut self, description: &Obj<'_>, data_type: &DataType) -> Option<ArrayData> {
        self.spend(1)?;
        let part = |position| element(description, position);
        let listed = elements(&part(4)?, MAX_STEPS)?;
        let (validity, buffers) = listed.split_first()?;
        let layout = layout(data_type);
        let has_nulls = layout.can_contain_null_mask && !validity.is_none() && number(part(2)) != Some(0i64);
        let children = match data_type {
            DataType::Dictionary(_, values) => vec![self.array(&part(6)?, values)?],
            _ => {
                let fields = types::children(data_type);
                let children = elements(&part(5)?, fields.len())?;
                let children =
                    children.iter().zip(fields).map(|(child, it)| self.array(child, it.data_type()));
                children.collect::<Option<_>>()?
            }
        };
        ArrayData::builder(data_type.clone())
            .len(number(part(1))?)
            .offset(number(part(3))?)
            .null_bit_buffer(if has_nulls { Some(self.buffer(validity)?) } else { None })
            .buffers(buffers.iter().map(|buffer| self.buffer(buffer)).collect::<Option<_>>()?)
            .child_data(children)
            .align_buffers(true)
            .build()
            .ok()
    }
}
