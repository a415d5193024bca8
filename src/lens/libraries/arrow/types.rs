//! Which of Arrow's types are read, how they are held, and what pyarrow calls them.

use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef, TimeUnit};

use crate::data::CellKind;

/// Bounds the recursion of everything that follows a type.
pub const MAX_NESTING: usize = 32;

/// The fields of a struct after this many are left out of its name.
const NAMED_FIELDS: usize = 8;

/// Whether values of this field can be read. What an extension type's storage means is not known.
pub fn is_understood(field: &Field) -> bool {
    field_is_understood(field, 0)
}

fn field_is_understood(field: &Field, depth: usize) -> bool {
    field.extension_type_name().is_none() && type_is_understood(field.data_type(), depth)
}

fn type_is_understood(data_type: &DataType, depth: usize) -> bool {
    match data_type {
        _ if depth > MAX_NESTING => false,
        DataType::Interval(_) | DataType::Union(..) | DataType::RunEndEncoded(..) => false,
        DataType::FixedSizeBinary(size) | DataType::FixedSizeList(_, size) if *size < 0 => false,
        DataType::Dictionary(keys, values) => keys.is_integer() && type_is_understood(values, depth + 1),
        _ => children(data_type).iter().all(|child| field_is_understood(child, depth + 1)),
    }
}

pub fn kind(data_type: &DataType) -> CellKind {
    use DataType::*;
    let size = data_type.primitive_width().unwrap_or(0);
    match data_type {
        Boolean => CellKind::Bool,
        _ if data_type.is_signed_integer() => CellKind::Int(size),
        _ if data_type.is_unsigned_integer() => CellKind::UInt(size),
        _ if data_type.is_floating() => CellKind::Float(size),
        _ if data_type.is_numeric() => CellKind::Decimal,
        Utf8 | LargeUtf8 | Utf8View => CellKind::Text,
        Binary | LargeBinary | BinaryView | FixedSizeBinary(_) => CellKind::Bytes,
        Timestamp(..) => CellKind::Instant,
        _ if data_type.is_temporal() => CellKind::Time,
        _ => CellKind::Other,
    }
}

pub fn has_ordered_dictionary(field: &Field) -> bool {
    field.dict_is_ordered() == Some(true)
        || children(field.data_type()).iter().any(|it| has_ordered_dictionary(it))
}

/// The item of a list, the entry of a map, or the fields of a struct.
pub fn children(data_type: &DataType) -> &[FieldRef] {
    match data_type {
        DataType::List(item)
        | DataType::LargeList(item)
        | DataType::ListView(item)
        | DataType::LargeListView(item)
        | DataType::FixedSizeList(item, _)
        | DataType::Map(item, _) => std::slice::from_ref(item),
        DataType::Struct(fields) => fields,
        _ => &[],
    }
}

/// The type of the arrays that hold values of `data_type`.
///
/// String views are held as bytes and checked as each is read. They may overlap, so checking all of them
/// at once can take time that is quadratic in the size of a file.
pub fn storage(data_type: &DataType) -> DataType {
    replace_leaves(data_type, &|leaf| (*leaf == DataType::Utf8View).then_some(DataType::BinaryView))
}

/// The same nesting, around other types wherever `replace` gives one.
pub fn replace_leaves(data_type: &DataType, replace: &dyn Fn(&DataType) -> Option<DataType>) -> DataType {
    let child = |field: &FieldRef| {
        Arc::new(Field::clone(field).with_data_type(replace_leaves(field.data_type(), replace)))
    };
    match data_type {
        DataType::List(item) => DataType::List(child(item)),
        DataType::LargeList(item) => DataType::LargeList(child(item)),
        DataType::ListView(item) => DataType::ListView(child(item)),
        DataType::LargeListView(item) => DataType::LargeListView(child(item)),
        DataType::FixedSizeList(item, size) => DataType::FixedSizeList(child(item), *size),
        DataType::Map(entry, sorted) => DataType::Map(child(entry), *sorted),
        DataType::Struct(fields) => DataType::Struct(fields.iter().map(child).collect()),
        DataType::Dictionary(keys, values) => {
            DataType::Dictionary(keys.clone(), Box::new(replace_leaves(values, replace)))
        }
        leaf => replace(leaf).unwrap_or_else(|| leaf.clone()),
    }
}

/// The types that take no parameters in pyarrow, under the names that it prints and pickles.
pub const ALIASES: [(&str, DataType); 29] = [
    ("null", DataType::Null),
    ("bool", DataType::Boolean),
    ("int8", DataType::Int8),
    ("int16", DataType::Int16),
    ("int32", DataType::Int32),
    ("int64", DataType::Int64),
    ("uint8", DataType::UInt8),
    ("uint16", DataType::UInt16),
    ("uint32", DataType::UInt32),
    ("uint64", DataType::UInt64),
    ("halffloat", DataType::Float16),
    ("float", DataType::Float32),
    ("double", DataType::Float64),
    ("string", DataType::Utf8),
    ("large_string", DataType::LargeUtf8),
    ("string_view", DataType::Utf8View),
    ("binary", DataType::Binary),
    ("large_binary", DataType::LargeBinary),
    ("binary_view", DataType::BinaryView),
    ("date32[day]", DataType::Date32),
    ("date64[ms]", DataType::Date64),
    ("time32[s]", DataType::Time32(TimeUnit::Second)),
    ("time32[ms]", DataType::Time32(TimeUnit::Millisecond)),
    ("time64[us]", DataType::Time64(TimeUnit::Microsecond)),
    ("time64[ns]", DataType::Time64(TimeUnit::Nanosecond)),
    ("duration[s]", DataType::Duration(TimeUnit::Second)),
    ("duration[ms]", DataType::Duration(TimeUnit::Millisecond)),
    ("duration[us]", DataType::Duration(TimeUnit::Microsecond)),
    ("duration[ns]", DataType::Duration(TimeUnit::Nanosecond)),
];

pub fn unit_name(unit: TimeUnit) -> &'static str {
    match unit {
        TimeUnit::Second => "s",
        TimeUnit::Millisecond => "ms",
        TimeUnit::Microsecond => "us",
        TimeUnit::Nanosecond => "ns",
    }
}

/// As pyarrow prints the type, less what says nothing about the values: `list<int64>`, `dictionary<string>`.
pub fn name(data_type: &DataType) -> String {
    let inner = |field: &FieldRef| name(field.data_type());
    match data_type {
        DataType::Timestamp(unit, None) => format!("timestamp[{}]", unit_name(*unit)),
        DataType::Timestamp(unit, Some(zone)) => format!("timestamp[{}, tz={zone}]", unit_name(*unit)),
        DataType::Decimal32(digits, scale) => format!("decimal32({digits}, {scale})"),
        DataType::Decimal64(digits, scale) => format!("decimal64({digits}, {scale})"),
        DataType::Decimal128(digits, scale) => format!("decimal128({digits}, {scale})"),
        DataType::Decimal256(digits, scale) => format!("decimal256({digits}, {scale})"),
        DataType::FixedSizeBinary(size) => format!("fixed_size_binary[{size}]"),
        DataType::List(item) => format!("list<{}>", inner(item)),
        DataType::LargeList(item) => format!("large_list<{}>", inner(item)),
        DataType::ListView(item) => format!("list_view<{}>", inner(item)),
        DataType::LargeListView(item) => format!("large_list_view<{}>", inner(item)),
        DataType::FixedSizeList(item, size) => format!("fixed_size_list<{}>[{size}]", inner(item)),
        DataType::Map(entry, _) => {
            let parts: Vec<_> = children(entry.data_type()).iter().take(2).map(inner).collect();
            format!("map<{}>", parts.join(", "))
        }
        DataType::Struct(fields) => format!("struct<{}>", field_list(fields)),
        DataType::Dictionary(_, values) => format!("dictionary<{}>", name(values)),
        _ => ALIASES.iter().find(|(_, known)| known == data_type).map_or("?", |(alias, _)| alias).to_owned(),
    }
}

/// `id: int64, name: string`. Each field must be understood.
pub fn field_list(fields: &[FieldRef]) -> String {
    let named = fields.iter().take(NAMED_FIELDS).map(|it| format!("{}: {}", it.name(), name(it.data_type())));
    named.chain((fields.len() > NAMED_FIELDS).then(|| "…".to_owned())).collect::<Vec<_>>().join(", ")
}

/// Like [`name`], with nothing left out: every field, what may be null, the codes of a dictionary, and metadata.
pub fn exact_name(field: &Field) -> String {
    let (data_type, short) = (field.data_type(), name(field.data_type()));
    let order = if field.dict_is_ordered() == Some(true) { ", ordered" } else { "" };
    match (data_type, short.split_once('<').zip(short.rsplit_once('>'))) {
        (DataType::Dictionary(codes, values), _) => {
            let values = exact_name(&Field::new("", DataType::clone(values), true));
            format!("dictionary<{values}, {} codes{order}>", name(codes))
        }
        (DataType::Map(_, true), _) => format!("sorted map<{}>", exact_fields(data_type)),
        (_, Some(((start, _), (_, end)))) => format!("{start}<{}>{end}", exact_fields(data_type)),
        _ => short,
    }
}

pub fn exact_field(field: &Field) -> String {
    let null = if field.is_nullable() { "" } else { " not null" };
    format!("{}: {}{null}{}", field.name(), exact_name(field), metadata(field))
}

pub fn exact_fields(data_type: &DataType) -> String {
    children(data_type).iter().map(|child| exact_field(child)).collect::<Vec<_>>().join(", ")
}

pub fn metadata(field: &Field) -> String {
    let sorted: std::collections::BTreeMap<_, _> = field.metadata().iter().collect();
    if sorted.is_empty() { String::new() } else { format!(" {sorted:?}") }
}
