//! What the user has said of a comparison: how near numbers must be, what pairs records, and what to leave out.

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyComplex, PyFloat, PyInt};

use crate::lang::Glob;
use crate::lens;
use crate::python::{Obj, slots};

#[derive(Clone, Default)]
pub struct DiffRules {
    pub tolerance: Tolerance,
    /// Records are paired by those of these fields that they have.
    pub keys: Vec<String>,
    /// Only the changes to an API that can break a caller are wanted.
    pub only_breaking: bool,
    /// These leave out a key or a field wherever it is, and so have no say in how sequences are aligned.
    ignored_names: Vec<Glob>,
    ignored_paths: Vec<Glob>,
}

impl DiffRules {
    pub fn ignore(&mut self, pattern: &str) {
        let name = pattern.strip_prefix("*/").unwrap_or(pattern);
        if !name.contains('/') {
            self.ignored_names.push(Glob::new(name));
        }
        // A key may have a slash in it, and a position has no name.
        self.ignored_paths.push(Glob::new(pattern.trim_end_matches('/')));
    }

    pub fn ignores_anything(&self) -> bool {
        !self.ignored_paths.is_empty()
    }

    pub fn ignores_name(&self, name: &Obj<'_>) -> bool {
        self.ignored_names.iter().any(|glob| name.cast().is_ok_and(|name| glob.matches(&slots::text(name))))
    }

    pub fn ignores_path(&self, path: &str) -> bool {
        self.ignored_paths.iter().any(|glob| glob.matches(path))
    }
}

/// Two numbers are near if they are no further apart than `absolute + relative * |old|`.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Tolerance {
    pub absolute: f64,
    pub relative: f64,
}

#[derive(Debug, thiserror::Error)]
#[error("give a number of 0 or more, such as 1e-6")]
pub struct NotABound;

impl Tolerance {
    pub fn parse_bound(text: &str) -> Result<f64, NotABound> {
        text.parse().ok().filter(|number: &f64| number.is_finite() && *number >= 0.0).ok_or(NotABound)
    }

    pub fn is_exact(self) -> bool {
        self == Self::default()
    }

    pub fn allows(self, old: Quantity, new: Quantity) -> bool {
        let distance = old.distance(new);
        let is_near = || distance.is_finite() && distance <= self.absolute + self.relative * old.size();
        old.equals(new) || (!self.is_exact() && is_near())
    }
}

/// A number of any type.
#[derive(Clone, Copy, Debug)]
pub enum Quantity {
    Whole(i128),
    Real(f64),
    Complex(f64, f64),
}

impl Quantity {
    /// `None` for a boolean, and for an integer of more than 128 bits.
    pub fn of(value: &Obj<'_>) -> Option<Self> {
        Self::of_builtin(value).or_else(|| {
            let class = Some(value.get_type()).filter(slots::is_native)?;
            match slots::class_name(&class).as_str() {
                "Decimal" => value.extract().ok().map(Self::Real),
                // A duration would lose its unit.
                "timedelta64" | "NoneType" | "str" | "bool" => None,
                _ => Self::of_builtin(&lens::unboxed(value.clone())),
            }
        })
    }

    pub fn of_builtin(value: &Obj<'_>) -> Option<Self> {
        if let Ok(number) = value.cast::<PyFloat>() {
            Some(Self::Real(number.value()))
        } else if value.is_instance_of::<PyInt>() && !value.is_exact_instance_of::<PyBool>() {
            let exact = || value.py().get_type::<PyInt>().call_method1("__int__", (value,))?.extract();
            value.extract::<i64>().map(i128::from).or_else(|_| exact()).ok().map(Self::Whole)
        } else {
            value.cast::<PyComplex>().ok().map(|number| Self::Complex(number.real(), number.imag()))
        }
    }

    fn parts(self) -> [f64; 2] {
        match self {
            Self::Whole(number) => [number as f64, 0.0],
            Self::Real(number) => [number, 0.0],
            Self::Complex(real, imaginary) => [real, imaginary],
        }
    }

    pub fn size(self) -> f64 {
        // `hypot` would make the wheel need a newer C library.
        match self.parts().map(f64::abs) {
            [a, b] if a == 0.0 || b == 0.0 || !(a + b).is_finite() => a + b,
            [a, b] => a.max(b) * (1.0 + (a.min(b) / a.max(b)).powi(2)).sqrt(),
        }
    }

    /// Whether they are of one type.
    pub fn is_like(self, other: Self) -> bool {
        std::mem::discriminant(&self) == std::mem::discriminant(&other)
    }

    /// NaN equals NaN.
    pub fn equals(self, other: Self) -> bool {
        let is_same = |(a, b): (f64, f64)| a == b || (a.is_nan() && b.is_nan());
        match self.as_whole().zip(other.as_whole()) {
            Some((a, b)) => a == b,
            None => self.parts().into_iter().zip(other.parts()).all(is_same),
        }
    }

    pub fn distance(self, other: Self) -> f64 {
        let ([a, b], [c, d]) = (self.parts(), other.parts());
        match self.as_whole().zip(other.as_whole()) {
            Some((a, b)) => a.abs_diff(b) as f64,
            None => Self::Complex(a - c, b - d).size(),
        }
    }

    /// Large integers that differ may round to one float, so they are compared as integers.
    fn as_whole(self) -> Option<i128> {
        match self {
            Self::Whole(number) => Some(number),
            Self::Real(number) if (1e15..1e38).contains(&number.abs()) && number.fract() == 0.0 => {
                Some(number as i128)
            }
            _ => None,
        }
    }
}

/// What has come of `--key`.
#[derive(Default)]
pub struct KeyUse {
    /// Whether any record has had a field that it names.
    pub is_used: bool,
    /// `id=7`, if several records have had that.
    pub repeated: Option<String>,
}
