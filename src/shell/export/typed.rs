//! The Arrow type that holds some values without loss, and their array.

use std::sync::Arc;

use arrow_array::types::{
    Date32Type, Decimal128Type, DurationMicrosecondType, DurationNanosecondType, Float32Type, Float64Type,
    Int8Type, Int16Type, Int32Type, Int64Type, Time64MicrosecondType, Time64NanosecondType,
    TimestampMicrosecondType, TimestampNanosecondType, UInt8Type, UInt16Type, UInt32Type, UInt64Type,
};
use arrow_array::{
    ArrayRef, ArrowPrimitiveType, BinaryArray, BooleanArray, ListArray, NullArray, PrimitiveArray,
    StringArray, StructArray,
};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_schema::{ArrowError, DataType, Field, Fields, Schema, TimeUnit};
use base64::Engine;
use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, Timelike};

use super::parts::{Meaning, PlainValue};
use crate::data::CellKind;
use crate::python::slots;

const MAX_FIELDS: usize = 100_000;
const MAX_DIGITS: u32 = 38;
const SECOND: i128 = 1_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeKind {
    Date,
    Clock,
    Naive,
    Zoned,
    Duration,
}

pub enum Cell {
    Null,
    Bool(bool),
    /// Its digits, and for a decimal how many of them follow the point.
    Exact(i128, Option<u32>),
    Float(f64),
    Text(String),
    Bytes(Vec<u8>),
    /// Days for a date, and otherwise nanoseconds.
    Time(TimeKind, i128),
    List(Vec<Cell>),
    Record(Vec<(Arc<str>, Cell)>),
}

#[derive(Debug, thiserror::Error)]
pub enum Untypable {
    #[error("Parquet has no type for {0}: write JSON")]
    Value(&'static str),
    #[error("{0} has values of several types, which no column of Parquet holds: write JSON")]
    Mixed(String),
    #[error("there are two columns or keys called {0}, so one would be lost")]
    Repeated(Arc<str>),
}

fn exact(text: &str) -> Option<(i128, u32)> {
    let (digits, exponent) = text
        .split_once(['E', 'e'])
        .map_or(Some((text, 0)), |(digits, it)| Some((digits, it.parse::<i32>().ok()?)))?;
    let (whole, decimals) = digits.split_once('.').unwrap_or((digits, ""));
    let (digits, scale) = (
        format!("{whole}{decimals}").parse::<i128>().ok()?,
        i64::try_from(decimals.len()).ok()? - i64::from(exponent),
    );
    Some((digits.checked_mul(10i128.checked_pow((-scale).max(0) as u32)?)?, scale.max(0) as u32))
}

/// From the text that the other formats write.
fn time(text: &str) -> Option<Cell> {
    let of_clock = |clock: NaiveTime| {
        i128::from(clock.num_seconds_from_midnight()) * SECOND + i128::from(clock.nanosecond())
    };
    let instant = |kind, it: NaiveDateTime| {
        Cell::Time(kind, i128::from(it.date().to_epoch_days()) * 86_400 * SECOND + of_clock(it.time()))
    };
    if let Some((sign, seconds)) = text.strip_suffix('S').and_then(|it| it.split_once("PT")) {
        let (digits, scale) = exact(&format!("{sign}{seconds}"))?;
        return Some(Cell::Time(TimeKind::Duration, digits * 10i128.pow(9u32.checked_sub(scale)?)));
    }
    let date =
        || text.parse::<NaiveDate>().ok().map(|it| Cell::Time(TimeKind::Date, it.to_epoch_days().into()));
    let zoned = || DateTime::parse_from_rfc3339(text).ok().map(|it| instant(TimeKind::Zoned, it.naive_utc()));
    let clock = || text.parse().ok().map(|it| Cell::Time(TimeKind::Clock, of_clock(it)));
    text.parse().ok().map(|it| instant(TimeKind::Naive, it)).or_else(date).or_else(zoned).or_else(clock)
}

impl Cell {
    pub fn of(value: PlainValue<'_>) -> Result<Self, Untypable> {
        let too_long = || Untypable::Value("a number of over 38 digits");
        Ok(match value {
            PlainValue::Null => Self::Null,
            PlainValue::Bool(flag) => Self::Bool(flag),
            PlainValue::Int(number) => Self::Exact(number, None),
            PlainValue::Float(number) => Self::Float(number),
            PlainValue::Text(text) => Self::Text(slots::text(&text).into_owned()),
            PlainValue::Digits(_) => return Err(too_long()),
            PlainValue::Complex(..) => return Err(Untypable::Value("a complex number")),
            PlainValue::Written { text, meaning } => match meaning {
                Meaning::Number => exact(&text)
                    .map(|(digits, scale)| Self::Exact(digits, Some(scale)))
                    .ok_or_else(too_long)?,
                Meaning::Bytes => {
                    Self::Bytes(base64::engine::general_purpose::STANDARD.decode(text).unwrap_or_default())
                }
                Meaning::Time => time(&text).unwrap_or(Self::Text(text)),
                Meaning::Other => Self::Text(text),
            },
        })
    }

    fn is_missing(&self) -> bool {
        matches!(self, Self::Null) || matches!(self, Self::Float(number) if number.is_nan())
    }
}

/// What the numbers of a column have among them.
#[derive(Default)]
pub struct NumberRange {
    declared: Option<CellKind>,
    /// The least and the greatest whole part of those that are exact.
    wholes: Option<(i128, i128)>,
    scale: Option<u32>,
    has_floats: bool,
    /// pandas has NaN for a missing value of any type, so that alone says nothing.
    has_nan: bool,
}

pub enum ColumnType {
    /// Also where there has been no value yet.
    Numbers(NumberRange),
    Bool,
    Text,
    Bytes,
    /// With whether any has nanoseconds.
    Time(TimeKind, bool),
    List(Box<ColumnType>),
    Record(Vec<(Arc<str>, ColumnType)>),
}

impl ColumnType {
    pub fn declared(kind: CellKind) -> Self {
        match kind {
            CellKind::Bool => Self::Bool,
            CellKind::Text => Self::Text,
            kind => Self::Numbers(NumberRange {
                declared: Some(kind).filter(|it| it.is_integer() || it.is_float()),
                ..Default::default()
            }),
        }
    }

    pub fn add(&mut self, cell: &Cell) -> Result<(), Untypable> {
        self.add_at("a row", cell)
    }

    fn add_at(&mut self, name: &str, cell: &Cell) -> Result<(), Untypable> {
        if let Self::Numbers(NumberRange { declared: None, wholes: None, has_floats: false, .. }) = self {
            match cell {
                Cell::Bool(_) => *self = Self::Bool,
                Cell::Text(_) => *self = Self::Text,
                Cell::Bytes(_) => *self = Self::Bytes,
                Cell::Time(kind, _) => *self = Self::Time(*kind, false),
                Cell::List(_) => *self = Self::List(Box::new(Self::declared(CellKind::Object))),
                Cell::Record(_) => *self = Self::Record(Vec::new()),
                Cell::Null | Cell::Exact(..) | Cell::Float(_) => {}
            }
        }
        match (self, cell) {
            (Self::Numbers(range), Cell::Float(number)) => {
                *if number.is_nan() { &mut range.has_nan } else { &mut range.has_floats } = true
            }
            (Self::Numbers(range), Cell::Exact(digits, scale)) => {
                let whole = 10i128.checked_pow(scale.unwrap_or(0)).map_or(0, |unit| digits / unit);
                range.wholes = Some(
                    range.wholes.map_or((whole, whole), |(low, high)| (low.min(whole), high.max(whole))),
                );
                range.scale = range.scale.max(*scale);
            }
            (Self::Time(kind, is_fine), Cell::Time(own, ticks)) if kind == own => {
                *is_fine |= ticks % 1000 != 0
            }
            (Self::List(item), Cell::List(items)) => {
                items.iter().try_for_each(|cell| item.add_at(name, cell))?
            }
            (Self::Record(fields), Cell::Record(cells)) => {
                let mut places = Vec::new();
                for (at, (name, cell)) in cells.iter().enumerate() {
                    let place = place_of(fields, at, name).unwrap_or(fields.len());
                    (place < MAX_FIELDS).then_some(()).ok_or(Untypable::Value("so many different keys"))?;
                    fields.extend(
                        (place == fields.len()).then(|| (name.clone(), Self::declared(CellKind::Object))),
                    );
                    fields[place].1.add_at(name, cell)?;
                    places.push(place);
                }
                places.sort_unstable();
                if let Some(twice) = places.windows(2).find(|two| two[0] == two[1]) {
                    return Err(Untypable::Repeated(fields[twice[0]].0.clone()));
                }
            }
            (Self::Bool, Cell::Bool(_)) | (Self::Text, Cell::Text(_)) | (Self::Bytes, Cell::Bytes(_)) => {}
            (_, cell) if cell.is_missing() => {}
            _ => return Err(Untypable::Mixed(name.to_owned())),
        }
        Ok(())
    }

    pub fn schema(&self) -> Result<Schema, Untypable> {
        let DataType::Struct(fields) = self.data_type("")? else { return Err(Untypable::Value("this")) };
        Ok(Schema::new(fields))
    }

    fn data_type(&self, name: &str) -> Result<DataType, Untypable> {
        let unit = |is_fine: &bool| if *is_fine { TimeUnit::Nanosecond } else { TimeUnit::Microsecond };
        Ok(match self {
            Self::Numbers(range) => range.data_type().ok_or_else(|| Untypable::Mixed(name.to_owned()))?,
            Self::Bool => DataType::Boolean,
            Self::Text => DataType::Utf8,
            Self::Bytes => DataType::Binary,
            Self::Time(TimeKind::Date, _) => DataType::Date32,
            Self::Time(TimeKind::Clock, is_fine) => DataType::Time64(unit(is_fine)),
            Self::Time(TimeKind::Duration, is_fine) => DataType::Duration(unit(is_fine)),
            Self::Time(kind, is_fine) => {
                DataType::Timestamp(unit(is_fine), (*kind == TimeKind::Zoned).then(|| "UTC".into()))
            }
            Self::List(item) => DataType::new_list(item.data_type(name)?, true),
            Self::Record(fields) if fields.is_empty() => {
                return Err(Untypable::Value("a table or a dict with no columns"));
            }
            Self::Record(fields) => {
                let mut names = rustc_hash::FxHashSet::default();
                let field = |(name, column): &(Arc<str>, Self)| match names.insert(name.clone()) {
                    true => Ok(Field::new(&**name, column.data_type(name)?, true)),
                    false => Err(Untypable::Repeated(name.clone())),
                };
                DataType::Struct(fields.iter().map(field).collect::<Result<Fields, _>>()?)
            }
        })
    }

    /// Every one of the cells has been added.
    pub fn array(&self, cells: &[&Cell]) -> Result<ArrayRef, ArrowError> {
        array(&self.data_type("").map_err(|why| ArrowError::SchemaError(why.to_string()))?, cells)
    }
}

/// Records mostly have their keys in one order.
fn place_of<T>(entries: &[(Arc<str>, T)], likely: usize, name: &str) -> Option<usize> {
    let is_there = entries.get(likely).is_some_and(|(own, _)| **own == *name);
    if is_there { Some(likely) } else { entries.iter().position(|(own, _)| **own == *name) }
}

impl NumberRange {
    /// `None` if a float would round one of them, or a decimal has too few digits.
    fn data_type(&self) -> Option<DataType> {
        use DataType::*;
        let (low, high) = self.wholes.unwrap_or_default();
        let size = low.unsigned_abs().max(high.unsigned_abs());
        let width = |size: usize| size.ilog2() as usize;
        Some(match (self.declared, self.scale) {
            (Some(CellKind::Int(size @ 1..=8)), _) => [Int8, Int16, Int32, Int64][width(size)].clone(),
            (Some(CellKind::UInt(size @ 1..=8)), _) => [UInt8, UInt16, UInt32, UInt64][width(size)].clone(),
            (Some(kind), _) if kind.is_float() => {
                if kind.is_short_float() {
                    Float32
                } else {
                    Float64
                }
            }
            (_, None) if self.has_floats || self.has_nan => {
                (size <= 1 << f64::MANTISSA_DIGITS).then_some(Float64)?
            }
            _ if self.has_floats => return None,
            _ if self.wholes.is_none() => Null,
            (_, None) if i64::try_from(low).and(i64::try_from(high)).is_ok() => Int64,
            (_, None) if u64::try_from(low).and(u64::try_from(high)).is_ok() => UInt64,
            (_, scale) => {
                let digits =
                    size.checked_ilog10().map_or(1, |log| log + 1).checked_add(scale.unwrap_or(0))?;
                (digits <= MAX_DIGITS).then(|| Decimal128(digits as u8, scale.unwrap_or(0) as i8))?
            }
        })
    }
}

fn array(data_type: &DataType, cells: &[&Cell]) -> Result<ArrayRef, ArrowError> {
    /// For a type whose values are whole numbers of `unit`, or have `scale` decimals.
    fn whole<T: ArrowPrimitiveType<Native: TryFrom<i128>>>(
        data_type: &DataType,
        cells: &[&Cell],
        unit: i128,
        scale: u32,
    ) -> Result<ArrayRef, ArrowError> {
        let beyond = || ArrowError::ComputeError(format!("a value is beyond the range of {data_type}"));
        let value = |cell: &&Cell| match cell {
            Cell::Exact(digits, own) => {
                (digits * 10i128.pow(scale - own.unwrap_or(0))).try_into().map(Some).map_err(|_| beyond())
            }
            Cell::Time(_, ticks) => (ticks / unit).try_into().map(Some).map_err(|_| beyond()),
            _ => Ok(None),
        };
        Ok(Arc::new(
            cells
                .iter()
                .map(value)
                .collect::<Result<PrimitiveArray<T>, _>>()?
                .with_data_type(data_type.clone()),
        ))
    }
    let each = || cells.iter().copied();
    let floats = || {
        each().map(|cell| match cell {
            Cell::Float(number) => Some(*number),
            Cell::Exact(number, _) => Some(*number as f64),
            _ => None,
        })
    };
    let nulls = || Some(NullBuffer::from_iter(each().map(|cell| !cell.is_missing())));
    let (micros, nanos) = (TimeUnit::Microsecond, TimeUnit::Nanosecond);
    let (build, unit, scale): (fn(_, _, _, _) -> _, _, _) = match data_type {
        DataType::Int8 => (whole::<Int8Type>, 1, 0),
        DataType::Int16 => (whole::<Int16Type>, 1, 0),
        DataType::Int32 => (whole::<Int32Type>, 1, 0),
        DataType::Int64 => (whole::<Int64Type>, 1, 0),
        DataType::UInt8 => (whole::<UInt8Type>, 1, 0),
        DataType::UInt16 => (whole::<UInt16Type>, 1, 0),
        DataType::UInt32 => (whole::<UInt32Type>, 1, 0),
        DataType::UInt64 => (whole::<UInt64Type>, 1, 0),
        DataType::Decimal128(_, scale) => (whole::<Decimal128Type>, 1, *scale as u32),
        DataType::Date32 => (whole::<Date32Type>, 1, 0),
        DataType::Time64(unit) if *unit == micros => (whole::<Time64MicrosecondType>, 1000, 0),
        DataType::Time64(_) => (whole::<Time64NanosecondType>, 1, 0),
        DataType::Duration(unit) if *unit == micros => (whole::<DurationMicrosecondType>, 1000, 0),
        DataType::Duration(_) => (whole::<DurationNanosecondType>, 1, 0),
        DataType::Timestamp(unit, _) if *unit == nanos => (whole::<TimestampNanosecondType>, 1, 0),
        DataType::Timestamp(..) => (whole::<TimestampMicrosecondType>, 1000, 0),
        DataType::Float32 => {
            return Ok(Arc::new(PrimitiveArray::<Float32Type>::from_iter(
                floats().map(|it| Some(it? as f32)),
            )));
        }
        DataType::Float64 => return Ok(Arc::new(PrimitiveArray::<Float64Type>::from_iter(floats()))),
        DataType::Boolean => {
            return Ok(Arc::new(BooleanArray::from_iter(
                each().map(|it| if let Cell::Bool(flag) = it { Some(*flag) } else { None }),
            )));
        }
        DataType::Utf8 => {
            return Ok(Arc::new(StringArray::from_iter(
                each().map(|it| if let Cell::Text(text) = it { Some(text) } else { None }),
            )));
        }
        DataType::Binary => {
            return Ok(Arc::new(BinaryArray::from_iter(
                each().map(|it| if let Cell::Bytes(bytes) = it { Some(bytes) } else { None }),
            )));
        }
        DataType::List(item) => {
            let lists = || each().map(|cell| if let Cell::List(items) = cell { &items[..] } else { &[] });
            let items = array(item.data_type(), &Vec::from_iter(lists().flatten()))?;
            return Ok(Arc::new(ListArray::try_new(
                item.clone(),
                OffsetBuffer::from_lengths(lists().map(<[_]>::len)),
                items,
                nulls(),
            )?));
        }
        DataType::Struct(fields) => {
            let column = |(at, field): (usize, &Arc<Field>)| {
                let cells = each().map(|cell| match cell {
                    Cell::Record(own) => {
                        place_of(own, at, field.name()).map_or(&Cell::Null, |place| &own[place].1)
                    }
                    _ => &Cell::Null,
                });
                array(field.data_type(), &Vec::from_iter(cells))
            };
            let columns = fields.iter().enumerate().map(column).collect::<Result<_, _>>()?;
            return Ok(Arc::new(StructArray::try_new(fields.clone(), columns, nulls())?));
        }
        _ => return Ok(Arc::new(NullArray::new(cells.len()))),
    };
    build(data_type, cells, unit, scale)
}
