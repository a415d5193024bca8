//! What a function, a method or a property holds beside its code.

use pyo3::prelude::*;
use pyo3::types::PyString;

use super::Field;
use super::fields::FieldReader;
use super::role::Role;
use crate::lens::{LensMember, Lenses};
use crate::python::{Base, Obj, Runtime, slots, stored};

/// A function that can be imported is known by its name, so that its defaults and its closure are details of its
/// definition. Those of one that was made while the program ran are data.
pub fn fields<'py>(lenses: &Lenses, obj: &Obj<'py>) -> Vec<Field<'py>> {
    let (py, runtime, base) = (obj.py(), &*lenses.runtime, lenses.base(obj));
    let names: &[&str] = match base {
        Base::Function => &["__defaults__", "__kwdefaults__", "__doc__"],
        Base::Method => &["__func__", "__self__"],
        Base::Builtin | Base::MethodWrapper => &["__self__"],
        Base::ClassMethod | Base::StaticMethod => &["__func__"],
        Base::Property => &["fget", "fset", "fdel", "__doc__"],
        _ => return Vec::new(),
    };
    let attribute = |name: &&str| {
        Some(Field::stored(PyString::new(py, name), stored::native_field(runtime, obj, name)?, Role::Detail))
    };
    let mut fields: Vec<_> = names.iter().filter_map(attribute).chain(closure(runtime, obj)).collect();
    let is_definition = has_a_name(runtime, obj);
    for field in fields.iter_mut().filter(|field| !is_definition && field.name != "__doc__") {
        if !field.is_blank() && field.value.as_ref().is_ok_and(|value| !has_a_name(runtime, value)) {
            field.role = Role::Internal;
        }
    }
    if base == Base::Function {
        // The special names in its `__dict__` are the marks of decorators, such as `__wrapped__`.
        let own = FieldReader::new(lenses, obj).own().into_iter();
        let own = own.filter(|field| !stored::is_special(&slots::text(&field.name)));
        fields.extend(own.map(|field| Field { role: Role::Internal, ..field }));
    }
    fields
}

/// Whether it is code that can be imported, unlike a lambda or a function within another.
fn has_a_name(runtime: &Runtime, obj: &Obj<'_>) -> bool {
    let name = || slots::string(&stored::native_field(runtime, obj, "__qualname__")?);
    match runtime.base(obj) {
        Base::Module | Base::Class | Base::NativeMethod => true,
        // `functools.wraps` gives an inner function the name of another.
        Base::Function => name().is_some_and(|name| !name.contains('<')) && !is_nested(runtime, obj),
        _ => false,
    }
}

/// Whether it closes over more than the class that `super()` needs.
fn is_nested(runtime: &Runtime, function: &Obj<'_>) -> bool {
    closure(runtime, function).iter().any(|variable| variable.name != "__class__")
}

/// The variables that a function closes over and that have a value, by their names.
fn closure<'py>(runtime: &Runtime, function: &Obj<'py>) -> Vec<Field<'py>> {
    let field = |obj: &Obj<'py>, name| stored::native_field(runtime, obj, name);
    let cells = field(function, "__closure__").and_then(|cells| slots::elements(&cells, usize::MAX));
    let Some(cells) = cells else { return Vec::new() };
    let names = field(function, "__code__").and_then(|code| field(&code, "co_freevars"));
    let variable = |(position, (name, cell)): (usize, (Bound<'py, PyString>, &Obj<'py>))| {
        let member = LensMember::new(slots::text(&name), field(cell, "cell_contents")?);
        let route = format!(".__closure__[{position}].cell_contents");
        Some(Field::of_lens(function.py(), member.via(route), Role::Detail))
    };
    names.iter().flat_map(slots::strings).zip(&cells).enumerate().filter_map(variable).collect()
}
