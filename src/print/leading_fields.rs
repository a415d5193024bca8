//! The fields that the row of an object shows where no lens words it, with those that say most first.

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyInt};

use crate::lens::Lenses;
use crate::plain::secrets::{is_secret, looks_generated};
use crate::python::{Obj, slots};
use crate::view::{self, Purpose, Role, View};

/// No more fields than this fit a row, whatever they hold.
const FEW_FIELDS: usize = 6;
/// A longer text is not searched for signs of being a secret key.
const LONGEST_KEY: usize = 4096;

/// Why a field is shown, the best reason first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reason {
    InRepr,
    Parameter,
    Property,
    Stored,
    /// It is at its default, is a secret, or is underscored and has no public name.
    Background,
    Blank,
}

pub fn of<'py>(lenses: &Lenses, view: &View<'py>) -> Vec<(String, Obj<'py>)> {
    let (obj, choice) = (&view.subject, lenses.choice(&view.subject));
    let hints = choice.hints(&lenses.runtime, obj.py());
    let parameter = |name: &str| hints.parameters.iter().position(|(known, _)| known == name);
    let mention = |name: &str| match name {
        _ if is_secret(name) => None,
        _ if hints.in_repr.iter().any(|known| public_name(known) == name) => Some(Reason::InRepr),
        _ if parameter(name).is_some() => Some(Reason::Parameter),
        _ => hints.properties.iter().any(|known| known == name).then_some(Reason::Property),
    };

    let mut fields = Vec::new();
    for field in &view.fields {
        let (name, Ok(value)) = (slots::text(&field.name), &field.value) else { continue };
        let public = public_name(&name);
        let is_free = || view.fields.iter().all(|other| other.name != *public);
        let is_key = || {
            slots::char_count(value) < Some(LONGEST_KEY)
                && slots::string(value).is_some_and(|it| looks_generated(&it))
        };
        if public != name && mention(public) != Some(Reason::InRepr) && is_key() {
            continue;
        } else if public != name
            && matches!(field.role, Role::Private | Role::Public)
            && mention(public).is_some()
            && is_free()
        {
            fields.push((public.to_owned(), value.clone()));
        } else if field.role.is_taken_by(Purpose::Summary) {
            fields.push((name.into_owned(), value.clone()));
        }
    }
    // A lens may have its reasons to hide what a property would give.
    for name in hints.properties.iter().filter(|name| !view.has_lens && !is_secret(name)) {
        let is_known = fields.iter().any(|(known, _)| known == name);
        let value = (!is_known).then(|| (lenses.stored_getter)(&lenses.runtime, obj, name)).flatten();
        // Two small numbers may be one object by chance.
        let is_repeat = |value: &Obj<'py>| {
            (!value.is_instance_of::<PyInt>() || mention(name) == Some(Reason::Property))
                && fields.iter().any(|(_, it)| it.is(value))
        };
        let value = value.filter(|value| !is_blank(value) && !value.is(obj) && !is_repeat(value));
        fields.extend(value.map(|value| (name.clone(), value)));
    }
    fields.retain(|(_, value)| !lenses.info(value).is_bound_method());

    let has_many = fields.len() > FEW_FIELDS;
    fields.sort_by_cached_key(|(name, value)| {
        let reason = match mention(name) {
            _ if is_blank(value) && (has_many || value.is_none()) => Reason::Blank,
            _ if hints.is_default(name, value) && has_many => Reason::Background,
            Some(reason) => reason,
            None if name.starts_with('_') && !hints.properties.is_empty() => Reason::Background,
            None if is_secret(name) => Reason::Background,
            None => Reason::Stored,
        };
        // Among many fields, a flag says little, and one object can fill the row.
        let is_flag = has_many && value.is_instance_of::<PyBool>();
        let is_large = has_many && !lenses.info(value).is_scalar();
        let is_late = is_flag || (is_large && reason != Reason::InRepr);
        (reason.max(Reason::Stored), is_late, reason, is_large, parameter(name).unwrap_or(usize::MAX))
    });
    fields
}

/// `size`, for `_size` and for `_Box__size`.
fn public_name(name: &str) -> &str {
    let bare = name.trim_start_matches('_');
    bare.split_once("__").filter(|(_, rest)| bare != name && !rest.is_empty()).map_or(bare, |(_, rest)| rest)
}

/// A bare `object()` is how a library says that nothing is set.
fn is_blank(value: &Obj<'_>) -> bool {
    view::is_blank(value) || value.is_exact_instance_of::<PyAny>() || slots::char_count(value) == Some(0)
}
