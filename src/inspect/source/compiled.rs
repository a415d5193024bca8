//! Compiling text again, to compare the result with a code object. Nothing that is compiled is run.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyCode;

use crate::python::{Obj, slots, sys};

fn constants<'py>(code: &Obj<'py>) -> Vec<Obj<'py>> {
    let constants = code.getattr(intern!(code.py(), "co_consts")).ok();
    constants.and_then(|tuple| slots::elements(&tuple, usize::MAX)).unwrap_or_default()
}

/// Every code object that the text compiles to, each before those inside it. None if it does not compile.
pub fn all<'py>(py: Python<'py>, text: &str, path: &str) -> Vec<Obj<'py>> {
    let compiled = sys::builtins(py).and_then(|it| it.call_method1("compile", (text, path, "exec", 0, true)));
    let (mut waiting, mut found): (Vec<_>, Vec<_>) = (compiled.into_iter().collect(), Vec::new());
    while let Some(code) = waiting.pop() {
        waiting.extend(constants(&code).into_iter().filter(|constant| constant.is_instance_of::<PyCode>()));
        found.push(code);
    }
    found
}

/// Whether two code objects do the same, wherever in the file they stand.
pub fn is_same(one: &Obj<'_>, other: &Obj<'_>) -> bool {
    agree_in(one, other, &["co_name", "co_code", "co_names", "co_varnames"])
}

/// Whether two code objects have the same constants, and the same values in these fields.
pub fn agree_in(one: &Obj<'_>, other: &Obj<'_>, fields: &[&str]) -> bool {
    let agree =
        |field: &&str| one.getattr(*field).and_then(|own| own.eq(other.getattr(*field)?)).unwrap_or(false);
    // Python 3.10 keeps the qualified name of an inner function among the constants.
    let is_inner_name =
        |constant: &Obj<'_>| slots::string(constant).is_some_and(|it| it.contains(".<locals>."));
    let same_constant = |(own, its): (&Obj<'_>, &Obj<'_>)| match own.is_instance_of::<PyCode>() {
        true => agree_in(own, its, fields),
        false if is_inner_name(own) => is_inner_name(its),
        false => own.get_type().is(its.get_type()) && own.eq(its).unwrap_or(false),
    };
    fields.iter().all(agree) && {
        let (own, its) = (constants(one), constants(other));
        own.len() == its.len() && own.iter().zip(&its).all(same_constant)
    }
}
