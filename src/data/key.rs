//! What sorting, searching and counting need to know of a cell. It is far cheaper to get than the cell's text.

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDateTime, PyDelta, PyFloat, PyInt, PyString};

use crate::python::{Obj, slots};

#[derive(Clone, Copy, Debug)]
pub enum CellKey<'a> {
    Missing,
    Int(i128),
    /// Never NaN.
    Float(f64),
    /// All of a string, in UTF-8.
    Text(&'a [u8]),
    /// It goes by this number, but reads otherwise: a time, a category or a boolean.
    Ranked(NumberRank),
    /// It goes by these bytes, but reads otherwise.
    Ordered(&'a [u8]),
    /// Only its text tells it from others.
    Unranked,
}

impl CellKey<'_> {
    pub fn float(number: f64) -> Self {
        if number.is_nan() { Self::Missing } else { Self::Float(number) }
    }

    pub fn ranked(number: impl Into<i128>) -> Self {
        Self::Ranked(NumberRank::of_int(number.into()))
    }

    pub fn rank(self) -> Option<NumberRank> {
        match self {
            Self::Int(number) => Some(NumberRank::of_int(number)),
            Self::Float(number) => Some(NumberRank::of_float(number)),
            Self::Ranked(rank) => Some(rank),
            Self::Missing | Self::Text(_) | Self::Ordered(_) | Self::Unranked => None,
        }
    }
}

/// Is given the key of each row in turn.
pub type VisitKey<'v> = &'v mut dyn FnMut(CellKey<'_>);

/// A number's place among all integers and floats, in 96 bits: the nearest float, and how far from that it is.
/// It is exact for integers of up to 84 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NumberRank(pub u128);

impl NumberRank {
    pub fn of_float(number: f64) -> Self {
        Self::near(number, 0)
    }

    pub fn of_int(number: i128) -> Self {
        // The processor converts 64 bits itself, and far faster.
        let (nearest, rest) = match i64::try_from(number) {
            Ok(small) if small.unsigned_abs() <= 1 << 62 => {
                (small as f64, (small - small as f64 as i64).into())
            }
            _ => (number as f64, number - number as f64 as i128),
        };
        Self::near(nearest, rest.clamp(i32::MIN.into(), i32::MAX.into()) as i32)
    }

    fn near(number: f64, rest: i32) -> Self {
        // Adding zero makes one number of 0.0 and -0.0.
        let bits = (number + 0.0).to_bits();
        let ordered = if bits >> 63 == 1 { !bits } else { bits | 1 << 63 };
        Self(u128::from(ordered) << 32 | u128::from(rest.abs_diff(i32::MIN)))
    }
}

/// Runs none of the value's own code.
pub fn of_value(value: &Obj<'_>, visit: VisitKey<'_>) {
    if let Ok(text) = value.cast::<PyString>() {
        return visit(CellKey::Text(slots::text(text).as_bytes()));
    }
    visit(if let Ok(number) = value.cast::<PyFloat>() {
        CellKey::float(number.value())
    } else if value.is_none() {
        CellKey::Missing
    } else if let Ok(flag) = value.cast_exact::<PyBool>() {
        CellKey::ranked(flag.is_true())
    } else if let Some(number) = value.cast_exact::<PyInt>().ok().and_then(|number| number.extract().ok()) {
        CellKey::Int(number)
    } else {
        rank_of(value).map_or(CellKey::Unranked, CellKey::Ranked)
    })
}

/// For the types whose text is not in the order of their values.
fn rank_of(value: &Obj<'_>) -> Option<NumberRank> {
    let py = value.py();
    let is_decimal = || {
        let class = value.get_type();
        slots::is_native(&class) && slots::class_full_name(&class) == "decimal.Decimal"
    };
    let number: f64 = if value.is_exact_instance_of::<PyDelta>() {
        value.call_method0("total_seconds").ok()?.extract().ok()?
    } else if value.is_exact_instance_of::<PyDateTime>() {
        // A zone that is written in Python would run, and a time with none reads in its order.
        let zone = value.getattr(pyo3::intern!(py, "tzinfo")).ok()?;
        (!zone.is_none() && slots::is_native(&zone.get_type())).then_some(())?;
        value.call_method0("timestamp").ok()?.extract().ok()?
    } else if value.is_exact_instance_of::<PyInt>() || is_decimal() {
        value.extract().ok()?
    } else {
        return None;
    };
    (!number.is_nan()).then(|| NumberRank::of_float(number))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn ranks_are_in_the_order_of_their_numbers(a: i64, step in -3000i128..3000, x: f64, y: f64) {
            let (a, b) = (i128::from(a) * 2, i128::from(a) * 2 + step);
            prop_assert_eq!(NumberRank::of_int(a).cmp(&NumberRank::of_int(b)), a.cmp(&b));
            prop_assert_eq!(NumberRank::of_float(x).partial_cmp(&NumberRank::of_float(y)), x.partial_cmp(&y));
            prop_assert_eq!(NumberRank::of_int(step).cmp(&NumberRank::of_float(2.5)), (2 * step).cmp(&5));
        }
    }
}
