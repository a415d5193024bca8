//! What the cells of a column are. It has a type other than text only if that keeps all that was typed.

use std::sync::Arc;

use arrow_array::{
    ArrayRef, BooleanArray, Date32Array, Float64Array, Int64Array, NullArray, StringArray,
    TimestampMicrosecondArray,
};
use arrow_buffer::{BooleanBuffer, NullBuffer, OffsetBuffer};
use arrow_schema::{ArrowError, DataType, TimeUnit};
use chrono::NaiveDate;

use super::dialect::DecimalMark;
use crate::plain::{lists, words};

/// The forms that a cell can have, as bits.
pub mod form {
    pub const INT: u32 = 1;
    /// An integer that no float holds.
    pub const LONG: u32 = 1 << 1;
    /// With so many decimals.
    pub const ONE: u32 = 1 << 2;
    pub const TWO: u32 = 1 << 3;
    pub const THREE: u32 = 1 << 4;
    /// With more, with an exponent, or not finite.
    pub const REAL: u32 = 1 << 5;
    /// Its two or three decimals end in a zero, which a float would drop. `1.10` is not version `1.1`.
    pub const PADDED: u32 = 1 << 6;
    /// No version has a sign or groups of digits.
    pub const AMOUNT: u32 = 1 << 7;
    pub const BOOL: u32 = 1 << 8;
    pub const DATE: u32 = 1 << 9;
    pub const TIME: u32 = 1 << 10;
    pub const UTC: u32 = 1 << 11;
    /// `NA` or the like, which is missing in any column but one of text.
    pub const MARK: u32 = 1 << 12;
    pub const TEXT: u32 = 1 << 13;
    /// The name of its column says that it is a version or a code.
    pub const LABEL: u32 = 1 << 14;
    /// It has over two digits before its mark, or a zero right after it, as few versions have.
    pub const MEASURE: u32 = 1 << 15;

    pub const FRACTIONS: u32 = ONE | TWO | THREE | REAL;
    pub const NUMBERS: u32 = INT | LONG | FRACTIONS | PADDED | AMOUNT | MEASURE;
}

const POWERS: [f64; 19] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18];
const EXACT: u64 = 1 << f64::MANTISSA_DIGITS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CsvType {
    Empty,
    Int,
    Float,
    Bool,
    Date,
    Time { is_utc: bool },
    Text,
}

impl CsvType {
    /// For a column that has cells of these forms.
    pub fn of(forms: u32) -> Self {
        use form::*;
        let (is_label, forms) = (forms & LABEL != 0, forms & !LABEL);
        match forms & !MARK {
            0 if forms == 0 => Self::Empty,
            BOOL => Self::Bool,
            DATE => Self::Date,
            time @ (TIME | UTC) => Self::Time { is_utc: time == UTC },
            forms if forms == 0 || forms & !NUMBERS != 0 => Self::Text,
            forms if forms & FRACTIONS == 0 => Self::Int,
            forms if forms & LONG != 0 => Self::Text,
            // No program writes one column of numbers with both 1.9 and 1.10.
            forms if forms & (PADDED | AMOUNT | REAL) == PADDED && (is_label || forms & ONE != 0) => {
                Self::Text
            }
            _ => Self::Float,
        }
    }

    pub fn data_type(self) -> DataType {
        match self {
            Self::Empty => DataType::Null,
            Self::Int => DataType::Int64,
            Self::Float => DataType::Float64,
            Self::Bool => DataType::Boolean,
            Self::Date => DataType::Date32,
            Self::Time { is_utc } => DataType::Timestamp(TimeUnit::Microsecond, is_utc.then(|| "UTC".into())),
            Self::Text => DataType::Utf8,
        }
    }
}

/// Adds the digits at the start of `text` to `all`, and gives how many they are.
#[inline]
fn take_digits(text: &mut &[u8], all: &mut u64) -> usize {
    let before = text.len();
    while let [digit @ b'0'..=b'9', rest @ ..] = *text {
        (*all, *text) = (all.wrapping_mul(10).wrapping_add(u64::from(digit - b'0')), rest);
    }
    before - text.len()
}

/// Its form, and its value in 64 bits if that form suits the type `wanted`.
#[inline]
pub fn read(cell: &[u8], mark: DecimalMark, wanted: CsvType) -> (u32, i64) {
    let cell = cell.trim_ascii();
    let known = match cell {
        [] => return (0, 0),
        [_, _, _, _, b'-', _, _, b'-', ..] => time(cell),
        [b'0'..=b'9' | b'-' | b'+' | b'.' | b',', ..] => number(cell, mark, wanted),
        _ => None,
    };
    known.unwrap_or_else(|| word(cell, mark, wanted))
}

#[inline]
fn number(cell: &[u8], mark: DecimalMark, wanted: CsvType) -> Option<(u32, i64)> {
    let (is_signed, is_negative) = (matches!(cell[0], b'-' | b'+'), cell[0] == b'-');
    let (size, mut digits) = (&cell[usize::from(is_signed)..], 0);
    let mut rest = size;
    let whole = take_digits(&mut rest, &mut digits);
    let has_mark = rest.first() == Some(&mark.byte());
    rest = &rest[usize::from(has_mark)..];
    let decimals = take_digits(&mut rest, &mut digits);
    let is_plain = whole + decimals > 0 && (whole < 2 || size[0] != b'0');
    let mut forms = match (is_plain.then_some(rest)?, has_mark) {
        // A telephone number begins with a plus.
        ([], false) if whole <= 19 && digits <= i64::MAX as u64 && cell[0] != b'+' => {
            if digits > EXACT {
                form::LONG
            } else {
                form::INT
            }
        }
        ([], true) if decimals > 0 && whole <= 16 => {
            if mark == DecimalMark::Unsure && decimals == 3 && (1..=3).contains(&whole) && size[0] != b'0' {
                return None;
            }
            let is_padded = (2..=3).contains(&decimals) && size.ends_with(b"0");
            [form::ONE, form::TWO, form::THREE, form::REAL][decimals.min(4) - 1]
                | if is_padded { form::PADDED } else { 0 }
                | if whole > 2 || size[whole + 1] == b'0' { form::MEASURE } else { 0 }
        }
        ([b'e' | b'E', ..], _) => form::REAL,
        _ => return None,
    };
    forms |= if is_signed { form::AMOUNT } else { 0 };
    let sign = if is_negative { -1 } else { 1 };
    let value = match wanted {
        CsvType::Int if rest.is_empty() => (digits as i64).wrapping_mul(sign),
        // Both are exact as floats, so their quotient is the nearest float to the number.
        _ if rest.is_empty() && whole + decimals <= 18 && digits <= EXACT => {
            (sign as f64 * (digits as f64 / POWERS[decimals])).to_bits() as i64
        }
        _ => {
            let text = str::from_utf8(cell).ok()?;
            let number: f64 =
                if mark == DecimalMark::Comma { text.replace(',', ".").parse() } else { text.parse() }
                    .ok()?;
            // A hash such as `12e4567` is beyond any float.
            number.is_finite().then_some(number.to_bits() as i64)?
        }
    };
    Some((forms, value))
}

#[cold]
fn word(cell: &[u8], mark: DecimalMark, wanted: CsvType) -> (u32, i64) {
    let float = |number: f64| (form::REAL, number.to_bits() as i64);
    match cell {
        b"True" | b"true" | b"TRUE" => (form::BOOL, 1),
        b"False" | b"false" | b"FALSE" => (form::BOOL, 0),
        b"NA" | b"N/A" | b"n/a" | b"#N/A" | b"<NA>" | b"NULL" | b"null" | b"None" | b"NaT" => (form::MARK, 0),
        b"nan" | b"NaN" | b"NAN" | b"-nan" => float(f64::NAN),
        b"inf" | b"Inf" | b"+inf" | b"Infinity" => float(f64::INFINITY),
        b"-inf" | b"-Inf" | b"-Infinity" => float(f64::NEG_INFINITY),
        _ => grouped(cell, mark, wanted).unwrap_or((form::TEXT, 0)),
    }
}

/// `1,234.50`. Without decimals, such a number could be an address, or have the other mark.
fn grouped(cell: &[u8], mark: DecimalMark, wanted: CsvType) -> Option<(u32, i64)> {
    let (whole, decimals) = cell.split_at(memchr::memchr(mark.byte(), cell)?);
    let mut groups = whole.strip_prefix(b"-").unwrap_or(whole).split(|byte| *byte == mark.other_byte());
    ((1..=3).contains(&groups.next()?.len()) && groups.all(|group| group.len() == 3)).then_some(())?;
    let plain =
        Vec::from_iter(whole.iter().filter(|byte| **byte != mark.other_byte()).chain(decimals).copied());
    number(&plain, mark, wanted).map(|(forms, value)| (forms | form::AMOUNT, value))
}

/// As ISO 8601 writes it. One with an offset, or finer than a microsecond, stays text.
fn time(cell: &[u8]) -> Option<(u32, i64)> {
    let part = |at: usize, len: usize| {
        let mut number = 0;
        (take_digits(&mut cell.get(at..at + len)?, &mut number) == len).then_some(number as u32)
    };
    let date =
        NaiveDate::from_ymd_opt(part(0, 4).filter(|year| *year > 0)? as i32, part(5, 2)?, part(8, 2)?)?;
    let rest = match &cell[10..] {
        [] => return Some((form::DATE, date.to_epoch_days().into())),
        [b' ' | b'T', _, _, b':', _, _, b':', _, _, rest @ ..] => rest,
        _ => return None,
    };
    let zoned = rest.strip_suffix(b"Z").or_else(|| rest.strip_suffix(b"+00:00"));
    let micros = match zoned.unwrap_or(rest) {
        [] => 0,
        [b'.', digits @ ..] if (1..=6).contains(&digits.len()) => {
            part(20, digits.len())? * 10u32.pow(6 - digits.len() as u32)
        }
        _ => return None,
    };
    let (hour, minute, second) = (part(11, 2)?, part(14, 2)?, part(17, 2)?);
    let seconds = (hour < 24 && minute < 60 && second < 60).then_some((hour * 60 + minute) * 60 + second)?;
    let seconds = i64::from(date.to_epoch_days()) * 86_400 + i64::from(seconds);
    Some((if zoned.is_some() { form::UTC } else { form::TIME }, seconds * 1_000_000 + i64::from(micros)))
}

/// What has been found in a column.
#[derive(Clone, Default)]
pub struct Seen {
    pub forms: u32,
    pub numbers: usize,
    pub texts: usize,
    /// The first text, and the first number that a float would not keep.
    pub text: Option<String>,
    pub odd_number: Option<String>,
}

impl Seen {
    pub fn in_name(name: &str) -> Self {
        const LABELS: &str =
            "build chapter code firmware id kernel os py python release revision section tag ver";
        let words = words(name);
        let is_label = words.iter().any(|word| word.starts_with("versi"))
            || words.last().is_some_and(|word| lists(LABELS, word));
        Self { forms: if is_label { form::LABEL } else { 0 }, ..Self::default() }
    }

    pub fn add(&mut self, later: Self) {
        self.forms |= later.forms;
        (self.numbers, self.texts) = (self.numbers + later.numbers, self.texts + later.texts);
        self.text = self.text.take().or(later.text);
        self.odd_number = self.odd_number.take().or(later.odd_number);
    }
}

/// Gathers some rows of a column as one type. They are worthless if what it has seen turns out to need another.
pub struct ColumnBuilder {
    wanted: CsvType,
    /// Nothing can change its type any more.
    is_settled: bool,
    pub seen: Seen,
    values: Vec<i64>,
    text: Vec<u8>,
    ends: Vec<i32>,
    missing: Vec<usize>,
    len: usize,
}

impl ColumnBuilder {
    /// For a column that has had these forms so far.
    pub fn new(forms: u32) -> Self {
        let (seen, values, text, missing, len) = Default::default();
        Self {
            wanted: CsvType::of(forms),
            is_settled: forms & form::TEXT != 0,
            seen,
            values,
            text,
            ends: vec![0],
            missing,
            len,
        }
    }

    #[inline]
    pub fn push(&mut self, cell: &[u8], mark: DecimalMark) {
        let (forms, value) = if self.is_settled { (form::TEXT, 0) } else { read(cell, mark, self.wanted) };
        if !self.is_settled {
            if forms & !self.seen.forms != 0 {
                self.note(cell, forms);
            }
            self.seen.numbers += usize::from(forms & form::NUMBERS != 0);
            self.seen.texts += usize::from(forms == form::TEXT);
        }
        let is_text = self.wanted == CsvType::Text;
        if cell.is_empty() || (!is_text && forms & !form::MARK == 0) {
            self.missing.push(self.len);
        }
        if is_text {
            self.text.extend_from_slice(cell);
            self.ends.push(self.text.len() as i32);
        } else {
            self.values.push(value);
        }
        self.len += 1;
    }

    #[cold]
    fn note(&mut self, cell: &[u8], forms: u32) {
        let example = || String::from_utf8_lossy(cell).trim().chars().take(40).collect();
        self.seen.forms |= forms;
        if forms == form::TEXT {
            self.seen.text = Some(example());
        } else if forms & (form::PADDED | form::LONG) != 0 {
            self.seen.odd_number.get_or_insert_with(example);
        }
    }

    pub fn finish(mut self) -> Result<(ArrayRef, Seen), ArrowError> {
        let nulls = (!self.missing.is_empty()).then(|| {
            let mut missing = self.missing.iter().peekable();
            NullBuffer::new(BooleanBuffer::collect_bool(self.len, |row| missing.next_if_eq(&&row).is_none()))
        });
        self.values.shrink_to_fit();
        let (values, data_type) = (self.values, self.wanted.data_type());
        let array: ArrayRef = match self.wanted {
            CsvType::Empty => Arc::new(NullArray::new(self.len)),
            CsvType::Int => Arc::new(Int64Array::try_new(values.into(), nulls)?),
            CsvType::Float => {
                let floats = Vec::from_iter(values.into_iter().map(|bits| f64::from_bits(bits as u64)));
                Arc::new(Float64Array::try_new(floats.into(), nulls)?)
            }
            CsvType::Bool => Arc::new(BooleanArray::new(
                BooleanBuffer::collect_bool(self.len, |row| values[row] != 0),
                nulls,
            )),
            CsvType::Date => {
                Arc::new(Date32Array::try_new(values.iter().map(|days| *days as i32).collect(), nulls)?)
            }
            CsvType::Time { .. } => {
                Arc::new(TimestampMicrosecondArray::try_new(values.into(), nulls)?.with_data_type(data_type))
            }
            CsvType::Text => {
                self.text.shrink_to_fit();
                self.ends.shrink_to_fit();
                Arc::new(StringArray::try_new(OffsetBuffer::new(self.ends.into()), self.text.into(), nulls)?)
            }
        };
        Ok((array, self.seen))
    }
}
