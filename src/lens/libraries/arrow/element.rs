//! What one row of an Arrow array holds, one level at a time.
//!
//! The array must be of the [storage](super::types::storage) of the type that is given with it. These
//! functions panic if it is not, or if the row is out of range.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Date32Type, Date64Type, Decimal32Type, Decimal64Type, Decimal128Type, Decimal256Type,
    DurationMicrosecondType, DurationMillisecondType, DurationNanosecondType, DurationSecondType,
    Float16Type, Float32Type, Float64Type, Int8Type, Int16Type, Int32Type, Int64Type, Time32MillisecondType,
    Time32SecondType, Time64MicrosecondType, Time64NanosecondType, TimestampMicrosecondType,
    TimestampMillisecondType, TimestampNanosecondType, TimestampSecondType, UInt8Type, UInt16Type,
    UInt32Type, UInt64Type,
};
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, OffsetSizeTrait};
use arrow_buffer::i256;
use arrow_schema::TimeUnit::{Microsecond, Millisecond, Nanosecond, Second};
use arrow_schema::{DataType, FieldRef, TimeUnit};

use self::ArrowScalar::{Bool, Bytes, Date, Decimal, Duration, Float, Int, Null, Text, Time, Timestamp};
use crate::data::CellKey;
use crate::data::column::MISSING;

pub enum ArrowElement<'a> {
    Scalar(ArrowScalar<'a>),
    /// These rows of an array of items.
    List(&'a FieldRef, &'a dyn Array, Range<usize>),
    /// These rows of an array of structs, each a key and a value.
    Map(&'a FieldRef, &'a dyn Array, Range<usize>),
    /// This row of each array.
    Struct(&'a [FieldRef], &'a [ArrayRef], usize),
}

#[derive(Clone, Copy)]
pub enum ArrowScalar<'a> {
    Null,
    Bool(bool),
    Int(i128),
    Float(f64),
    /// The digits, and how many of them follow the point.
    Decimal(i256, i8),
    /// Not known to be valid UTF-8.
    Text(&'a [u8]),
    Bytes(&'a [u8]),
    /// Days since 1970.
    Date(i64),
    Time(i64, TimeUnit),
    Timestamp(i64, TimeUnit, Option<&'a str>),
    Duration(i64, TimeUnit),
}

/// `None` for a type that is not understood.
pub fn at<'a>(data_type: &'a DataType, array: &'a dyn Array, row: usize) -> Option<ArrowElement<'a>> {
    if array.is_null(row) {
        return Some(ArrowElement::Scalar(Null));
    }
    let (item, items, rows) = match data_type {
        DataType::Dictionary(key_type, value_type) => {
            let dictionary = array.as_any_dictionary();
            let Int(key) = scalar(key_type, dictionary.keys(), row)? else { return None };
            let key = usize::try_from(key).ok().filter(|&key| key < dictionary.values().len())?;
            return at(value_type, dictionary.values(), key);
        }
        DataType::Struct(fields) => {
            return Some(ArrowElement::Struct(fields, array.as_struct().columns(), row));
        }
        DataType::Map(entry, _) => {
            let map = array.as_map();
            return Some(ArrowElement::Map(entry, map.entries(), between(map.value_offsets(), row)));
        }
        DataType::List(item) => {
            let list = array.as_list::<i32>();
            (item, list.values(), between(list.value_offsets(), row))
        }
        DataType::LargeList(item) => {
            let list = array.as_list::<i64>();
            (item, list.values(), between(list.value_offsets(), row))
        }
        DataType::ListView(item) => {
            let list = array.as_list_view::<i32>();
            (item, list.values(), span(list.value_offset(row) as usize, list.value_size(row) as usize))
        }
        DataType::LargeListView(item) => {
            let list = array.as_list_view::<i64>();
            (item, list.values(), span(list.value_offset(row) as usize, list.value_size(row) as usize))
        }
        DataType::FixedSizeList(item, size) => {
            (item, array.as_fixed_size_list().values(), span(row * *size as usize, *size as usize))
        }
        _ => return scalar(data_type, array, row).map(ArrowElement::Scalar),
    };
    Some(ArrowElement::List(item, items, rows))
}

fn between(offsets: &[impl OffsetSizeTrait], row: usize) -> Range<usize> {
    offsets[row].as_usize()..offsets[row + 1].as_usize()
}

fn span(start: usize, len: usize) -> Range<usize> {
    start..start + len
}

fn get<T: ArrowPrimitiveType>(array: &dyn Array, row: usize) -> T::Native {
    array.as_primitive::<T>().value(row)
}

fn scalar<'a>(data_type: &'a DataType, array: &'a dyn Array, row: usize) -> Option<ArrowScalar<'a>> {
    Some(match data_type {
        DataType::Null => Null,
        DataType::Boolean => Bool(array.as_boolean().value(row)),
        DataType::Int8 => Int(get::<Int8Type>(array, row).into()),
        DataType::Int16 => Int(get::<Int16Type>(array, row).into()),
        DataType::Int32 => Int(get::<Int32Type>(array, row).into()),
        DataType::Int64 => Int(get::<Int64Type>(array, row).into()),
        DataType::UInt8 => Int(get::<UInt8Type>(array, row).into()),
        DataType::UInt16 => Int(get::<UInt16Type>(array, row).into()),
        DataType::UInt32 => Int(get::<UInt32Type>(array, row).into()),
        DataType::UInt64 => Int(get::<UInt64Type>(array, row).into()),
        DataType::Float16 => Float(get::<Float16Type>(array, row).into()),
        DataType::Float32 => Float(get::<Float32Type>(array, row).into()),
        DataType::Float64 => Float(get::<Float64Type>(array, row)),
        DataType::Decimal32(_, scale) => Decimal(get::<Decimal32Type>(array, row).into(), *scale),
        DataType::Decimal64(_, scale) => Decimal(get::<Decimal64Type>(array, row).into(), *scale),
        DataType::Decimal128(_, scale) => Decimal(i256::from_i128(get::<Decimal128Type>(array, row)), *scale),
        DataType::Decimal256(_, scale) => Decimal(get::<Decimal256Type>(array, row), *scale),
        DataType::Utf8 => Text(array.as_string::<i32>().value(row).as_bytes()),
        DataType::LargeUtf8 => Text(array.as_string::<i64>().value(row).as_bytes()),
        DataType::Utf8View if let Some(checked) = array.as_string_view_opt() => {
            Text(checked.value(row).as_bytes())
        }
        DataType::Utf8View => Text(array.as_binary_view().value(row)),
        DataType::Binary => Bytes(array.as_binary::<i32>().value(row)),
        DataType::LargeBinary => Bytes(array.as_binary::<i64>().value(row)),
        DataType::BinaryView => Bytes(array.as_binary_view().value(row)),
        DataType::FixedSizeBinary(_) => Bytes(array.as_fixed_size_binary().value(row)),
        DataType::Date32 => Date(get::<Date32Type>(array, row).into()),
        DataType::Date64 => Date(get::<Date64Type>(array, row).div_euclid(86_400_000)),
        DataType::Time32(Second) => Time(get::<Time32SecondType>(array, row).into(), Second),
        DataType::Time32(Millisecond) => Time(get::<Time32MillisecondType>(array, row).into(), Millisecond),
        DataType::Time64(Microsecond) => Time(get::<Time64MicrosecondType>(array, row), Microsecond),
        DataType::Time64(Nanosecond) => Time(get::<Time64NanosecondType>(array, row), Nanosecond),
        DataType::Timestamp(unit, zone) => {
            let ticks = match unit {
                Second => get::<TimestampSecondType>(array, row),
                Millisecond => get::<TimestampMillisecondType>(array, row),
                Microsecond => get::<TimestampMicrosecondType>(array, row),
                Nanosecond => get::<TimestampNanosecondType>(array, row),
            };
            Timestamp(ticks, *unit, zone.as_deref().filter(|zone| !zone.is_empty()))
        }
        DataType::Duration(Second) => Duration(get::<DurationSecondType>(array, row), Second),
        DataType::Duration(Millisecond) => Duration(get::<DurationMillisecondType>(array, row), Millisecond),
        DataType::Duration(Microsecond) => Duration(get::<DurationMicrosecondType>(array, row), Microsecond),
        DataType::Duration(Nanosecond) => Duration(get::<DurationNanosecondType>(array, row), Nanosecond),
        _ => return None,
    })
}

/// A row of numbers or booleans as a float, with [`MISSING`] for a null.
pub fn number(data_type: &DataType, array: &dyn Array, row: usize) -> Option<f64> {
    if array.is_null(row) {
        return Some(MISSING);
    }
    match scalar(data_type, array, row)? {
        Bool(flag) => Some(flag.into()),
        Int(int) => Some(int as f64),
        Float(float) => Some(float),
        Decimal(digits, scale) => {
            let digits =
                digits.to_i128().map(|small| small as f64).or_else(|| digits.to_string().parse().ok())?;
            Some(digits / 10f64.powi(scale.into()))
        }
        _ => None,
    }
}

/// Appends these rows at once. False unless they are of one of the commonest types, and none is null.
pub fn plain_numbers(array: &dyn Array, rows: Range<usize>, out: &mut Vec<f64>) -> bool {
    match array.data_type() {
        _ if array.null_count() > 0 => return false,
        DataType::Float64 => out.extend_from_slice(&array.as_primitive::<Float64Type>().values()[rows]),
        DataType::Float32 => {
            out.extend(array.as_primitive::<Float32Type>().values()[rows].iter().map(|it| f64::from(*it)))
        }
        DataType::Int64 => {
            out.extend(array.as_primitive::<Int64Type>().values()[rows].iter().map(|it| *it as f64))
        }
        _ => return false,
    }
    true
}

/// What a row is sorted, searched and counted by.
pub fn key<'a>(data_type: &'a DataType, array: &'a dyn Array, row: usize) -> CellKey<'a> {
    let Some(ArrowElement::Scalar(scalar)) = at(data_type, array, row) else { return CellKey::Unranked };
    match scalar {
        Null => CellKey::Missing,
        Bool(flag) => CellKey::ranked(flag),
        Int(number) => CellKey::Int(number),
        Float(number) => CellKey::float(number),
        Decimal(digits, _) => digits.to_i128().map_or(CellKey::Unranked, CellKey::ranked),
        Text(text) => CellKey::Text(text),
        Bytes(bytes) => CellKey::Ordered(bytes),
        Date(ticks) | Time(ticks, _) | Timestamp(ticks, ..) | Duration(ticks, _) => CellKey::ranked(ticks),
    }
}
