//! The dtype that holds some Python values without loss, and their bytes in it.

use super::parts::PlainValue;
use crate::data::ElementKind;
use crate::data::element::dtype::DType;
use crate::python::slots;

/// A float holds every integer up to this.
const EXACT: u128 = 1 << f64::MANTISSA_DIGITS;

/// The numbers are sizes in bytes, and for text the number of characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InferredType {
    Bool,
    Int(usize),
    UInt(usize),
    Float(usize),
    Complex(usize),
    Text(usize),
}

#[derive(Debug, thiserror::Error)]
pub enum Unholdable {
    #[error("both text and numbers")]
    Mixed,
    #[error("these integers without rounding them")]
    Integers,
}

#[derive(Default)]
pub struct TypeSurvey {
    has_bools: bool,
    has_floats: bool,
    has_complex: bool,
    has_missing: bool,
    integers: Option<(i128, i128)>,
    longest_text: Option<usize>,
}

impl TypeSurvey {
    pub fn add(&mut self, value: &PlainValue<'_>) {
        let mut integer = |n: i128| {
            self.integers = Some(self.integers.map_or((n, n), |(low, high)| (low.min(n), high.max(n))))
        };
        match value {
            PlainValue::Int(number) => integer(*number),
            PlainValue::Digits(_) => integer(i128::MAX),
            PlainValue::Bool(_) => self.has_bools = true,
            PlainValue::Float(number) if !number.is_nan() => self.has_floats = true,
            PlainValue::Null | PlainValue::Float(_) => self.has_missing = true,
            PlainValue::Complex(..) => self.has_complex = true,
            PlainValue::Text(_) | PlainValue::Written { .. } => {
                self.longest_text = self.longest_text.max(Some(characters(value).len()));
            }
        }
    }

    pub fn has_missing_text(&self) -> bool {
        self.has_missing && self.longest_text.is_some()
    }

    /// `own` is the dtype that the values say they have. It is kept if it holds them.
    pub fn finish(self, own: Option<DType>) -> Result<InferredType, Unholdable> {
        let has_numbers = self.has_bools || self.has_floats || self.has_complex || self.integers.is_some();
        let (low, high) = self.integers.unwrap_or_default();
        let needs_floats = self.has_floats || self.has_complex || self.has_missing || !has_numbers;
        Ok(match (self.longest_text, own.map(|own| (own.kind, own.size))) {
            (Some(_), _) if has_numbers => return Err(Unholdable::Mixed),
            (Some(longest), _) => InferredType::Text(longest.max(1)),
            (_, Some((ElementKind::Complex, size))) => InferredType::Complex(size.clamp(8, 16)),
            (_, Some((ElementKind::Int, size))) if !self.has_missing => InferredType::Int(size),
            (_, Some((ElementKind::UInt, size))) if !self.has_missing => InferredType::UInt(size),
            _ if needs_floats && low.unsigned_abs().max(high.unsigned_abs()) > EXACT => {
                return Err(Unholdable::Integers);
            }
            _ if self.has_complex => InferredType::Complex(16),
            _ if needs_floats => InferredType::Float(8),
            _ if self.integers.is_none() => InferredType::Bool,
            _ if i64::try_from(low).and(i64::try_from(high)).is_ok() => InferredType::Int(8),
            _ if u64::try_from(low).and(u64::try_from(high)).is_ok() => InferredType::UInt(8),
            _ => return Err(Unholdable::Integers),
        })
    }
}

/// A missing value has none.
fn characters(value: &PlainValue<'_>) -> Vec<char> {
    match value {
        PlainValue::Text(text) => slots::text(text).chars().collect(),
        PlainValue::Written { text, .. } => text.chars().collect(),
        _ => Vec::new(),
    }
}

impl InferredType {
    pub fn size(self) -> usize {
        match self {
            Self::Bool => 1,
            Self::Int(size) | Self::UInt(size) | Self::Float(size) | Self::Complex(size) => size,
            Self::Text(characters) => 4 * characters,
        }
    }

    pub fn short_form(self) -> String {
        match self {
            Self::Bool => "|b1".to_owned(),
            Self::Int(size) => format!("<i{size}"),
            Self::UInt(size) => format!("<u{size}"),
            Self::Float(size) => format!("<f{size}"),
            Self::Complex(size) => format!("<c{size}"),
            Self::Text(characters) => format!("<U{characters}"),
        }
    }

    pub fn encode(self, value: &PlainValue<'_>, out: &mut Vec<u8>) {
        let (whole, real, imaginary) = match *value {
            PlainValue::Bool(flag) => (flag.into(), flag.into(), 0.0),
            PlainValue::Int(number) => (number, number as f64, 0.0),
            PlainValue::Float(number) => (0, number, 0.0),
            PlainValue::Complex(real, imaginary) => (0, real, imaginary),
            _ => (0, f64::NAN, 0.0),
        };
        match self {
            Self::Bool | Self::Int(_) | Self::UInt(_) => {
                out.extend_from_slice(&whole.to_le_bytes()[..self.size()])
            }
            Self::Float(2) => out.extend(half::f16::from_f64(real).to_le_bytes()),
            Self::Float(4) => out.extend((real as f32).to_le_bytes()),
            Self::Float(_) => out.extend(real.to_le_bytes()),
            Self::Complex(size) => {
                Self::Float(size / 2).encode(&PlainValue::Float(real), out);
                Self::Float(size / 2).encode(&PlainValue::Float(imaginary), out);
            }
            Self::Text(width) => {
                let padded =
                    characters(value).into_iter().map(u32::from).chain(std::iter::repeat(0)).take(width);
                out.extend(padded.flat_map(u32::to_le_bytes));
            }
        }
    }
}
