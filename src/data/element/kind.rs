//! What the cells of an array or a column are, whichever library names their dtype.

use super::dtype::{DType, ElementKind};

/// A number has the size of one element, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellKind {
    Bool,
    Int(usize),
    UInt(usize),
    Float(usize),
    /// `bfloat16`, an 8-bit float or a quantized number: a `float32` holds it, and numpy has no type for it.
    NarrowFloat,
    Complex(usize),
    Decimal,
    Text,
    Bytes,
    /// A date with a time of day.
    Instant,
    /// A date alone, a time of day or a duration.
    Time,
    Period,
    Interval,
    Category,
    Record,
    /// Python objects of any types.
    Object,
    /// Of one type that is none of these, such as a list.
    Other,
}

impl CellKind {
    pub fn of(dtype: &DType) -> Self {
        match dtype.kind {
            ElementKind::Bool => Self::Bool,
            ElementKind::Int | ElementKind::NarrowInt { .. } => Self::Int(dtype.size),
            ElementKind::UInt => Self::UInt(dtype.size),
            ElementKind::Float => Self::Float(dtype.size),
            ElementKind::BrainFloat | ElementKind::Minifloat(_) => Self::NarrowFloat,
            ElementKind::Complex => Self::Complex(dtype.size),
            ElementKind::Bytes | ElementKind::Void | ElementKind::Foreign(_) => Self::Bytes,
            ElementKind::Unicode => Self::Text,
            ElementKind::Object => Self::Object,
            ElementKind::DateTime(_) => Self::Instant,
            ElementKind::TimeDelta(_) => Self::Time,
            ElementKind::Record(_) => Self::Record,
        }
    }

    /// numpy's type for a boolean or a number of this kind.
    pub fn element_type(self) -> Option<DType> {
        Some(match self {
            Self::Bool => DType::new(ElementKind::Bool, 1),
            Self::Int(size) => DType::new(ElementKind::Int, size),
            Self::UInt(size) => DType::new(ElementKind::UInt, size),
            Self::Float(size) => DType::new(ElementKind::Float, size),
            Self::NarrowFloat => DType::new(ElementKind::Float, 4),
            Self::Complex(size) => DType::new(ElementKind::Complex, size.max(8)),
            _ => return None,
        })
    }

    pub fn is_integer(self) -> bool {
        matches!(self, Self::Int(_) | Self::UInt(_))
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::Float(_) | Self::NarrowFloat)
    }

    /// Whether it is a float that a `float32` holds.
    pub fn is_short_float(self) -> bool {
        matches!(self, Self::Float(..=4) | Self::NarrowFloat)
    }

    pub fn is_time(self) -> bool {
        matches!(self, Self::Instant | Self::Time)
    }
}
