//! The element types of arrays, and how one element is read from its bytes.

use std::sync::Arc;

use half::slice::HalfFloatSliceExt;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyComplex};

use super::long_double::LongDouble;
use super::minifloat::Minifloat;
use super::time::Unit;

/// The name of every element type that has named fields.
pub const RECORD: &str = "record";

#[derive(Clone, Debug, PartialEq)]
pub struct DType {
    pub kind: ElementKind,
    /// Bytes in one element.
    pub size: usize,
    pub big_endian: bool,
    /// The format of a float of more than eight bytes.
    pub long_double: LongDouble,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ElementKind {
    Bool,
    Int,
    UInt,
    /// An integer in the lowest few bits of a byte.
    NarrowInt {
        bits: u8,
        is_signed: bool,
    },
    Float,
    /// The upper half of a `float32`.
    BrainFloat,
    /// A float of one byte.
    Minifloat(&'static Minifloat),
    Complex,
    Bytes,
    Unicode,
    /// Bytes with no known meaning.
    Void,
    /// The bytes of another library's type, which has this name.
    Foreign(String),
    Object,
    DateTime(Unit),
    TimeDelta(Unit),
    Record(Vec<Field>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub name: String,
    pub dtype: Arc<DType>,
    /// Not empty where the field is itself an array.
    pub shape: Vec<usize>,
    pub offset: usize,
}

impl DType {
    pub fn new(kind: ElementKind, size: usize) -> Self {
        Self { kind, size, big_endian: false, long_double: LongDouble::NATIVE }
    }

    /// Reads the short form of the array interface: `<f8`, `U5`, `<M8[ns]`.
    pub fn parse(text: &str) -> Option<Self> {
        let big_endian = text.starts_with('>');
        let text = text.trim_start_matches(['<', '>', '|', '=']);
        let (text, unit) = text.split_once('[').unwrap_or((text, ""));
        let unit = || Unit::parse(unit.trim_end_matches(']'));
        let (letter, digits) = text.split_at_checked(1)?;
        let size = if letter == "O" { 8 } else { digits.parse::<u32>().ok()? as usize };
        let kind = match (letter, size) {
            ("b", 1) => ElementKind::Bool,
            ("i", 1 | 2 | 4 | 8) => ElementKind::Int,
            ("u", 1 | 2 | 4 | 8) => ElementKind::UInt,
            ("f", 2 | 4 | 8 | 12 | 16) => ElementKind::Float,
            ("c", 8 | 16 | 24 | 32) => ElementKind::Complex,
            ("M", 8) => ElementKind::DateTime(unit()),
            ("m", 8) => ElementKind::TimeDelta(unit()),
            ("S", _) => ElementKind::Bytes,
            ("U", _) => ElementKind::Unicode,
            ("V", _) => ElementKind::Void,
            ("O", _) => ElementKind::Object,
            _ => return None,
        };
        // The size of text is given in characters.
        let size = if letter == "U" { size.checked_mul(4)? } else { size };
        Some(Self { big_endian, ..Self::new(kind, size) })
    }

    /// The inverse of [`Self::name`], for numbers and booleans.
    pub fn named(name: &str) -> Option<Self> {
        let (family, bits) = name.split_at(name.find(|c: char| c.is_ascii_digit()).unwrap_or(name.len()));
        let letter = match (family, bits) {
            ("bool", "") => return Some(Self::new(ElementKind::Bool, 1)),
            ("bfloat", "16") => return Some(Self::new(ElementKind::BrainFloat, 2)),
            ("complex", "32") => return Some(Self::new(ElementKind::Complex, 4)),
            ("float", _) if bits.contains('_') => {
                return Some(Self::new(ElementKind::Minifloat(Minifloat::named(name)?), 1));
            }
            ("int" | "uint" | "float" | "complex", _) => &family[..1],
            _ => return None,
        };
        let bits = bits.parse::<usize>().ok().filter(|bits| bits.is_multiple_of(8))?;
        Self::parse(&format!("{letter}{}", bits / 8))
    }

    /// An integer such as `int4` that has a byte to itself.
    pub fn narrow_int(name: &str) -> Option<Self> {
        let bits = name.trim_start_matches('u').strip_prefix("int")?.parse().ok();
        let bits = bits.filter(|bits| (1..8).contains(bits))?;
        Some(Self::new(ElementKind::NarrowInt { bits, is_signed: !name.starts_with('u') }, 1))
    }

    /// The type of a mask for these elements: a boolean, or a record of them with no gaps.
    pub fn mask(&self) -> Option<Self> {
        let Some(fields) = self.fields() else { return Some(Self::new(ElementKind::Bool, 1)) };
        let (mut masks, mut size) = (Vec::new(), 0usize);
        for field in fields {
            let (dtype, offset) = (Arc::new(field.dtype.mask()?), size);
            size =
                size.checked_add(field.shape.iter().try_fold(dtype.size, |all, &len| all.checked_mul(len))?)?;
            masks.push(Field { dtype, offset, ..field.clone() });
        }
        Some(Self::new(ElementKind::Record(masks), size))
    }

    /// The size of each `long double` in an element, if it is made of those.
    pub fn long_double_size(&self) -> Option<usize> {
        match self.kind {
            ElementKind::Float => Some(self.size),
            ElementKind::Complex => Some(self.size / 2),
            _ => None,
        }
        .filter(|&size| size > 8)
    }

    /// The inverse of [`Self::parse`], for the types that have a short form.
    pub fn short_form(&self) -> Option<String> {
        let (letter, size, suffix) = match &self.kind {
            _ if !self.long_double.is_native() && self.long_double_size().is_some() => return None,
            ElementKind::Bool => ('b', 1, String::new()),
            ElementKind::Int => ('i', self.size, String::new()),
            ElementKind::UInt => ('u', self.size, String::new()),
            ElementKind::Float => ('f', self.size, String::new()),
            ElementKind::Complex if self.size == 4 => return None,
            ElementKind::Complex => ('c', self.size, String::new()),
            ElementKind::Bytes => ('S', self.size, String::new()),
            ElementKind::Unicode => ('U', self.size / 4, String::new()),
            ElementKind::DateTime(unit) => ('M', 8, unit.suffix()),
            ElementKind::TimeDelta(unit) => ('m', 8, unit.suffix()),
            _ => return None,
        };
        Some(format!("{}{letter}{size}{suffix}", if self.big_endian { '>' } else { '<' }))
    }

    pub fn name(&self) -> String {
        let bits = self.size.saturating_mul(8);
        match &self.kind {
            ElementKind::Bool => "bool".into(),
            ElementKind::Int => format!("int{bits}"),
            ElementKind::UInt => format!("uint{bits}"),
            ElementKind::NarrowInt { bits, is_signed: true } => format!("int{bits}"),
            ElementKind::NarrowInt { bits, is_signed: false } => format!("uint{bits}"),
            ElementKind::Foreign(name) => name.clone(),
            ElementKind::Float => format!("float{bits}"),
            ElementKind::BrainFloat => "bfloat16".into(),
            ElementKind::Minifloat(format) => format.name.into(),
            ElementKind::Complex => format!("complex{bits}"),
            ElementKind::Bytes => format!("S{}", self.size),
            ElementKind::Unicode => format!("U{}", self.size / 4),
            ElementKind::Void => format!("V{}", self.size),
            ElementKind::Object => "object".into(),
            ElementKind::DateTime(unit) => format!("datetime64{}", unit.suffix()),
            ElementKind::TimeDelta(unit) => format!("timedelta64{}", unit.suffix()),
            ElementKind::Record(_) => RECORD.into(),
        }
    }

    pub fn fields(&self) -> Option<&[Field]> {
        match &self.kind {
            ElementKind::Record(fields) => Some(fields),
            _ => None,
        }
    }

    /// Whether it is an object, or a record with one in it.
    pub fn has_objects(&self) -> bool {
        self.kind == ElementKind::Object
            || self.fields().into_iter().flatten().any(|field| field.dtype.has_objects())
    }

    /// Whether [`Self::number`] gives the element's value.
    pub fn is_real(&self) -> bool {
        use ElementKind::{Bool, BrainFloat, Float, Int, Minifloat, NarrowInt, UInt};
        matches!(self.kind, Bool | Int | UInt | NarrowInt { .. } | Float | BrainFloat | Minifloat(_))
    }

    /// `bytes` holds one element.
    #[inline]
    pub fn number(&self, bytes: &[u8]) -> f64 {
        match self.kind {
            ElementKind::Bool => f64::from(self.bits(bytes) != 0),
            ElementKind::Int => self.signed(bytes) as f64,
            ElementKind::UInt => self.bits(bytes) as u64 as f64,
            ElementKind::NarrowInt { bits, is_signed } => {
                let raised = (self.bits(bytes) as u8) << (8 - bits);
                if is_signed {
                    f64::from(raised as i8 >> (8 - bits))
                } else {
                    f64::from(raised >> (8 - bits))
                }
            }
            ElementKind::BrainFloat => half::bf16::from_bits(self.bits(bytes) as u16).into(),
            ElementKind::Minifloat(format) => format.value(self.bits(bytes) as u8),
            _ => self.float(bytes),
        }
    }

    /// Appends the number of each element in `bytes`. The usual types get a loop each, which the compiler vectorises.
    pub fn numbers(&self, bytes: &[u8], out: &mut Vec<f64>) {
        fn each<const SIZE: usize>(bytes: &[u8], out: &mut Vec<f64>, number: impl Fn([u8; SIZE]) -> f64) {
            out.extend(bytes.as_chunks().0.iter().map(|element| number(*element)));
        }
        match (&self.kind, self.size, self.big_endian) {
            (ElementKind::Float, 8, false) => each(bytes, out, f64::from_le_bytes),
            (ElementKind::Float, 4, false) => each(bytes, out, |it| f32::from_le_bytes(it).into()),
            (ElementKind::Float, 2, false) => out.extend(widen_halves(bytes).into_iter().map(f64::from)),
            (ElementKind::BrainFloat, _, false) => {
                each(bytes, out, |[a, b]| f32::from_le_bytes([0, 0, a, b]).into())
            }
            (ElementKind::Int, 8, false) => each(bytes, out, |it| i64::from_le_bytes(it) as f64),
            (ElementKind::Int, 4, false) => each(bytes, out, |it| i32::from_le_bytes(it).into()),
            (ElementKind::Int, 2, false) => each(bytes, out, |it| i16::from_le_bytes(it).into()),
            (ElementKind::UInt, 1, _) => each(bytes, out, |[byte]| byte.into()),
            (_, 1, _) if bytes.len() > 1024 => {
                let values: [f64; 256] = std::array::from_fn(|byte| self.number(&[byte as u8]));
                each(bytes, out, |[byte]| values[usize::from(byte)]);
            }
            _ => out.extend(bytes.chunks_exact(self.size.max(1)).map(|element| self.number(element))),
        }
    }

    /// The sum of plain Python numbers in this type's own arithmetic, which rounds and wraps.
    /// `None` for a type that has none.
    pub fn sum<'py>(&self, py: Python<'py>, terms: &[Bound<'py, PyAny>]) -> Option<Bound<'py, PyAny>> {
        let add = |size: usize, part: &dyn Fn(&Bound<'py, PyAny>) -> Option<f64>| {
            terms.iter().try_fold(0.0, |sum: f64, term| {
                let sum = sum + part(term)?;
                Some(match (&self.kind, size) {
                    (ElementKind::BrainFloat, _) => half::bf16::from_f64(sum).into(),
                    (_, 2) => half::f16::from_f64(sum).into(),
                    (_, 4) => (sum as f32).into(),
                    _ => sum,
                })
            })
        };
        let sum = match self.kind {
            ElementKind::Bool => terms
                .iter()
                .try_fold(false, |any, term| Some(any | term.is_truthy().ok()?))?
                .into_bound_py_any(py),
            ElementKind::Int | ElementKind::UInt => {
                let sum =
                    terms.iter().try_fold(0i128, |sum, term| Some(sum.wrapping_add(term.extract().ok()?)))?;
                Self::new(self.kind.clone(), self.size).decode(py, sum.to_le_bytes().get(..self.size)?)
            }
            ElementKind::Minifloat(_) if terms.is_empty() => 0.0.into_bound_py_any(py),
            ElementKind::Float | ElementKind::BrainFloat => {
                add(self.size, &|term| term.extract().ok())?.into_bound_py_any(py)
            }
            ElementKind::Complex => {
                let part = |name| add(self.size / 2, &|term| term.getattr(name).ok()?.extract().ok());
                Ok(PyComplex::from_doubles(py, part("real")?, part("imag")?).into_any())
            }
            _ => return None,
        };
        sum.ok()
    }

    /// `bytes` holds one element, which is not an object. A record comes back as its bytes.
    pub fn decode<'py>(&self, py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyAny>> {
        match &self.kind {
            ElementKind::Bool => (self.bits(bytes) != 0).into_bound_py_any(py),
            ElementKind::Int => self.signed(bytes).into_bound_py_any(py),
            ElementKind::UInt => (self.bits(bytes) as u64).into_bound_py_any(py),
            ElementKind::NarrowInt { .. } => (self.number(bytes) as i64).into_bound_py_any(py),
            ElementKind::Float | ElementKind::BrainFloat | ElementKind::Minifloat(_) => {
                self.number(bytes).into_bound_py_any(py)
            }
            ElementKind::Complex => {
                let (real, imaginary) = bytes.split_at(bytes.len() / 2);
                Ok(PyComplex::from_doubles(py, self.float(real), self.float(imaginary)).into_any())
            }
            ElementKind::Bytes => Ok(PyBytes::new(py, unpadded(bytes, 1)).into_any()),
            ElementKind::Unicode => {
                let encoding = if self.big_endian { "utf-32-be" } else { "utf-32-le" };
                let raw = PyBytes::new(py, unpadded(bytes, 4));
                raw.call_method1("decode", (encoding, "surrogatepass")).or_else(|_| Ok(raw.into_any()))
            }
            ElementKind::DateTime(unit) => unit.instant(py, self.signed(bytes), None),
            ElementKind::TimeDelta(unit) => unit.duration(py, self.signed(bytes)),
            ElementKind::Void | ElementKind::Foreign(_) | ElementKind::Object | ElementKind::Record(_) => {
                Ok(PyBytes::new(py, bytes).into_any())
            }
        }
    }

    #[inline]
    pub fn bits(&self, bytes: &[u8]) -> u128 {
        let push = |bits: u128, byte: &u8| bits << 8 | u128::from(*byte);
        match (self.big_endian, bytes) {
            (false, &[a, b, c, d]) => u32::from_le_bytes([a, b, c, d]).into(),
            (false, &[a, b, c, d, e, f, g, h]) => u64::from_le_bytes([a, b, c, d, e, f, g, h]).into(),
            (false, _) => bytes.iter().rev().fold(0, push),
            (true, _) => bytes.iter().fold(0, push),
        }
    }

    #[inline]
    pub fn signed(&self, bytes: &[u8]) -> i64 {
        let unused = 64 - 8 * bytes.len().clamp(1, 8);
        ((self.bits(bytes) as i64) << unused) >> unused
    }

    #[inline]
    fn float(&self, bytes: &[u8]) -> f64 {
        let bits = self.bits(bytes);
        match bytes.len() {
            2 => half::f16::from_bits(bits as u16).into(),
            4 => f32::from_bits(bits as u32).into(),
            8 => f64::from_bits(bits as u64),
            _ => self.long_double.value(bits),
        }
    }
}

/// Reads little-endian `float16`s, which the processor may convert several at a time.
#[inline]
pub fn widen_halves(bytes: &[u8]) -> Vec<f32> {
    let halves: Vec<_> = bytes.as_chunks().0.iter().map(|it| half::f16::from_le_bytes(*it)).collect();
    halves.to_f32_vec()
}

fn unpadded(bytes: &[u8], unit: usize) -> &[u8] {
    let end = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| (last + 1).next_multiple_of(unit));
    &bytes[..end.min(bytes.len())]
}
