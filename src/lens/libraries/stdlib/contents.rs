//! The state that code objects and files in memory keep in C.

use pyo3::prelude::*;

use crate::lens::compiled;
use crate::lens::reading::LensMember;
use crate::lens::registry::ReadState;
use crate::python::{Obj, Runtime, standin};

pub const STATES: &[(&str, ReadState)] = &[("code", code), ("_io.BytesIO", file), ("_io.StringIO", file)];

/// What it does, and not where it was written.
fn code<'py>(_: &Runtime, code: &Obj<'py>) -> Option<Vec<LensMember<'py>>> {
    const FIELDS: &str = "co_name co_argcount co_posonlyargcount co_kwonlyargcount co_flags co_code co_consts \
        co_names co_varnames co_freevars co_cellvars co_exceptiontable";
    let field = |name: &str| Some(LensMember::new(name, code.getattr(name).ok()?));
    Some(FIELDS.split(' ').filter_map(field).collect())
}

fn file<'py>(_: &Runtime, file: &Obj<'py>) -> Option<Vec<LensMember<'py>>> {
    // A stand-in has all of it in its state.
    (!standin::is_stand_in(&file.get_type())).then_some(())?;
    let member =
        |name, method| LensMember::maybe(name, compiled::call(file, method, ())).via(format!(".{method}()"));
    Some(vec![member("value", "getvalue"), member("position", "tell")])
}
