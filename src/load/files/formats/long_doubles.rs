//! Tells the format of `long double`s, since a file does not say which machine wrote it.

use std::sync::Arc;

use crate::data::LongDouble;
use crate::data::element::dtype::DType;
use crate::load::files::report::Findings;
use crate::python::{Obj, bytes};

pub const IN_FIELDS: &str = "longdouble fields are taken to be in x86's format, and are rounded to float64";

/// Takes the format in which more of them are ordinary numbers, and warns unless that is clear and a `float`
/// holds them all. Any other dtype is given back as it is.
pub fn with_format(dtype: Arc<DType>, data: &Obj<'_>, findings: &mut Findings<'_>) -> Arc<DType> {
    let Some(size) = dtype.long_double_size() else { return dtype };
    // SAFETY: only arithmetic is done while the bytes are in use.
    let content = unsafe { bytes::borrow(data) }.unwrap_or_default();
    let all = || content.chunks_exact(size).map(|one| dtype.bits(one));
    let score = |format: LongDouble| all().filter(|&bits| format.is_plausible(bits)).count();
    let (extended, quadruple) = (score(LongDouble::Extended), score(LongDouble::Quadruple));
    // Padding often looks like the exponent of NaN, so only finite numbers speak for the wider format.
    let is_finite =
        |bits| LongDouble::Quadruple.is_plausible(bits) && LongDouble::Quadruple.value(bits).is_finite();
    let could_be_quadruple = size == 16 && (dtype.big_endian || all().any(is_finite));
    let (long_double, name) = match could_be_quadruple && (dtype.big_endian || quadruple > extended) {
        true => (LongDouble::Quadruple, "IEEE's 128-bit"),
        false => (LongDouble::Extended, "x86's"),
    };
    let is_regular = |bits| {
        long_double.is_plausible(bits) || (long_double.value(bits) == 0.0 && long_double.is_exact(bits))
    };
    if could_be_quadruple || !all().all(|bits| is_regular(bits) && long_double.is_exact(bits)) {
        findings
            .warn(format!("longdouble values are taken to be in {name} format, and are rounded to float64"));
    }
    Arc::new(DType { long_double, ..DType::clone(&dtype) })
}
