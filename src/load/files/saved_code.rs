//! The calls by which cloudpickle and dill rebuild a function. They are many, and together make one warning.

use std::collections::BTreeSet;

use pyo3::prelude::*;

use crate::data::cell;
use crate::lens::Lenses;
use crate::lens::libraries::by_value::FUNCTION_MAKERS;
use crate::plain::grouped;
use crate::print::{Extent, repr};
use crate::python::standin::{CALLEE, argument};
use crate::python::{Obj, slots, standin};

/// How many of the modules that the functions import are named.
const NAMED_IMPORTS: usize = 12;
const DILL_PARTS: [&str; 3] = ["_create_cell", "_create_function", "_create_type"];

/// A call that the pickle makes, with its offset.
pub type Flagged<'py> = (Obj<'py>, u64);

fn is_named(object: &Obj<'_>, names: &[&str]) -> bool {
    standin::class_name(object).is_some_and(|name| names.contains(&name.as_str()))
}

fn first_text(call: &Obj<'_>) -> Option<String> {
    cell::bare_text(&argument(call, 0)?)
}

/// Whether a call is one of a type that the pickle looks up by one of these names.
fn makes(call: &Obj<'_>, types: &[&str]) -> bool {
    let lookup = standin::attribute(call, CALLEE)
        .filter(|callee| is_from_saver(callee, &["_builtin_type", "_load_type"]));
    lookup.and_then(|lookup| first_text(&lookup)).is_some_and(|name| types.contains(&name.as_str()))
}

/// Whether a call is of one of these functions of cloudpickle or dill.
fn is_from_saver(call: &Obj<'_>, names: &[&str]) -> bool {
    let module = slots::class_module(&call.get_type());
    let is_home = |maker: &&str| maker.rsplit_once('.').map(|(home, _)| home) == module.as_deref();
    FUNCTION_MAKERS.iter().any(is_home) && is_named(call, names)
}

fn is_setattr(class: &Obj<'_>) -> bool {
    class.cast().is_ok_and(|class| slots::class_full_name(class) == "setattr")
}

/// dill spells `setattr` as `getattr(dill._dill, '_setattr', setattr)` too.
fn is_dills_setter(call: &Obj<'_>) -> bool {
    let lookup = standin::attribute(call, CALLEE).filter(|callee| is_named(callee, &["getattr"]));
    let asks_for_setter = |lookup: &Obj<'_>| {
        argument(lookup, 1).and_then(|name| cell::bare_text(&name)).as_deref() == Some("_setattr")
    };
    let function = lookup
        .filter(asks_for_setter)
        .map_or(Some(call.get_type().into_any()), |lookup| argument(&lookup, 2));
    function.as_ref().is_some_and(is_setattr)
        && argument(call, 0).is_some_and(|target| is_from_saver(&target, &DILL_PARTS))
}

/// Takes the functions and their parts out of `calls`. Gives the first function, and what to say of them all.
pub fn take<'py>(calls: &mut Vec<Flagged<'py>>) -> Option<(Flagged<'py>, String)> {
    let is_function =
        |call: &Obj<'_>| FUNCTION_MAKERS.contains(&slots::class_full_name(&call.get_type()).as_str());
    let first = calls.iter().find(|(call, _)| is_function(call))?.clone();
    let has_setter = calls.iter().any(|(call, _)| is_dills_setter(call));
    let (mut functions, mut imports) = (0usize, BTreeSet::new());
    calls.retain(|(call, _)| {
        let import =
            is_from_saver(call, &["subimport", "_import_module"]).then(|| first_text(call)).flatten();
        let is_part = import.is_some()
            || is_from_saver(call, &["_create_code"])
            || makes(call, &["CodeType", "property", "classmethod", "staticmethod"])
            || is_dills_setter(call)
            || (has_setter && is_setattr(call));
        imports.extend(import);
        functions += usize::from(is_function(call));
        !(is_part || is_function(call))
    });
    let mut text = repr::of(&Lenses::default(), &first.0, Extent::Row(160));
    text += &match functions {
        1 => ", saved with its code".to_owned(),
        _ => format!(" and {} more, saved with their code", grouped(functions - 1)),
    };
    if !imports.is_empty() {
        let unnamed = imports.len().saturating_sub(NAMED_IMPORTS);
        let named: Vec<_> = imports.into_iter().take(NAMED_IMPORTS).collect();
        text += &format!("; it imports {}", named.join(", "));
        text.extend((unnamed > 0).then(|| format!(" and {} more", grouped(unnamed))));
    }
    Some((first, text))
}
