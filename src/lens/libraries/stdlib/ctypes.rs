//! ctypes. Only memory that Python itself holds is read, and no pointer is followed.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyMemoryView, PyString, PyType};

use crate::lens::native;
use crate::lens::reading::{Coverage, LensMember, Phrase, Reading};
use crate::lens::registry::Lens;
use crate::lens::route::{at, present, text_at};
use crate::python::{Obj, Runtime, slots, stored};

pub const LENS: Lens = Lens::named(&["_ctypes._CData"], read);

/// The codes of `c_char_p`, `c_wchar_p`, `py_object` and `BSTR`, whose values are what they point to.
const POINTING: [&str; 4] = ["z", "Z", "O", "X"];

fn derives(class: &Obj<'_>, name: &str) -> bool {
    class.cast::<PyType>().is_ok_and(|class| slots::loaded_base(class, "_ctypes", name).is_some())
}

fn is_pointing(runtime: &Runtime, class: &Obj<'_>) -> bool {
    text_at(runtime, class, "_type_").is_some_and(|code| POINTING.contains(&code.as_str()))
}

/// Whether an object's memory is its own, a buffer's, or part of another's for which that holds.
fn is_held(runtime: &Runtime, obj: &Obj<'_>) -> bool {
    let bases: Vec<_> =
        std::iter::successors(Some(obj.clone()), |part| present(runtime, part, "_b_base_")).collect();
    let Some(whole) = bases.last() else { return false };
    let owns = at(runtime, whole, "_b_needsfree_").and_then(|owns| owns.extract::<u8>().ok()) == Some(1);
    let is_view = |kept: Obj<'_>| kept.is_exact_instance_of::<PyMemoryView>();
    let in_buffer = || present(runtime, whole, "_objects.ffffffff|_objects").is_some_and(is_view);
    !bases[1..].iter().any(|base| derives(&base.get_type(), "_Pointer")) && (owns || in_buffer())
}

fn read<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let (class, name) = (obj.get_type().into_any(), runtime.info(obj).name.clone());
    if !is_held(runtime, obj) {
        return Some(Reading::says(Phrase::text(name + ", in memory that is not Python's")));
    }
    if derives(&class, "Structure") || derives(&class, "Union") {
        return structure(runtime, obj);
    }
    if derives(&class, "Array") {
        return array(runtime, obj);
    }
    // The address in a `void *` says nothing of what it points to, such as the model of a library.
    let is_handle = text_at(runtime, &class, "_type_").as_deref() == Some("P")
        && stored::native_field(runtime, obj, "value").is_some_and(|address| !address.is_none());
    if derives(&class, "_SimpleCData") && !is_pointing(runtime, &class) && !is_handle {
        return simple(runtime, obj);
    }
    let bytes: Vec<u8> = PyMemoryView::from(obj).ok()?.call_method0("tobytes").ok()?.extract().ok()?;
    Some(Reading::says(Phrase::text(match usize::from_ne_bytes(bytes.try_into().ok()?) {
        0 => name + " to NULL",
        address => format!("{name} to {address:#x}"),
    })))
}

/// A number, or an array of characters: what has a `value`.
fn simple<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let value = stored::native_field(runtime, obj, "value")?;
    let summary = Phrase::instance(obj, [Phrase::Value(value.clone())]);
    Some(Reading::says(summary).with(vec![LensMember::new("value", value)]).covering(Coverage::Whole))
}

fn structure<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let (py, mut members, mut summary) = (obj.py(), Vec::new(), Vec::new());
    for class in slots::mro(&obj.get_type()).iter().rev() {
        let declared = slots::own_entry(class, intern!(py, "_fields_"))
            .and_then(|fields| slots::elements(&fields, usize::MAX));
        for field in declared.unwrap_or_default() {
            let (name, kind) =
                (slots::element(&field, 0)?.cast_into::<PyString>().ok()?, slots::element(&field, 1)?);
            let descriptor =
                slots::own_entry(class, &name).filter(|found| runtime.info(found).name == "CField")?;
            let name = slots::text(&name).into_owned();
            if is_pointing(runtime, &kind) {
                summary.push(Phrase::text(format!("{name}=…")));
                members.push(LensMember::attribute(name));
            } else {
                members.push(LensMember::new(name, slots::bind(&descriptor, Some(obj), class).ok()?));
                summary.extend(members.last()?.phrase());
            }
        }
    }
    let coverage = if members.iter().all(|it| it.value.is_some()) { Coverage::Whole } else { Coverage::Part };
    Some(Reading::says(Phrase::instance(obj, summary)).with(members).covering(coverage))
}

fn array<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    if is_pointing(runtime, &at(runtime, &obj.get_type(), "_type_")?) {
        return Some(Reading::says(Phrase::instance(obj, [Phrase::text("…")])));
    }
    simple(runtime, obj).or_else(|| native::read(runtime, obj))
}
