//! What `table` leaves out of the columns that it picks by itself, since such a table is often passed on.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyString};

use super::fields;
use crate::lens::{self, Lenses};
use crate::plain::lists;
use crate::plain::secrets::{in_settings, is_key_of_service, is_password, is_secret, looks_generated};
use crate::print::without_secrets;
use crate::python::{Obj, bytes, folder, slots};

pub const WHY: &str = "a secret";
/// So many values within one cell are searched.
const SEARCHED: usize = 1_000;

/// Whether the name says that the value is secret.
pub fn is_field(name: &str, value: &Obj<'_>) -> bool {
    match is_long_number(value) {
        true => is_password(name),
        false => may_hold_text(value) && FieldName::of(name).hides(value),
    }
}

fn is_long_number(value: &Obj<'_>) -> bool {
    value.is_exact_instance_of::<PyInt>() && value.ge(1000).unwrap_or(true)
}

fn may_hold_text(value: &Obj<'_>) -> bool {
    !slots::is_plain_value(value) || may_be_one(value)
}

/// The name of an item: its key, unless it is the value in a record such as `{name: HF_TOKEN, value: ...}`.
pub fn name_of(record: &Obj<'_>, key: &str) -> String {
    let dict = record.cast::<PyDict>().ok().filter(|_| key.eq_ignore_ascii_case("value"));
    let is_name = |key: &Obj<'_>| slots::string(key).is_some_and(|it| lists("key name", &it.to_lowercase()));
    let name = dict.and_then(|dict| slots::entries(dict).take(SEARCHED).find(|(key, _)| is_name(key)));
    name.and_then(|(_, name)| slots::string(&name)).unwrap_or_else(|| key.to_owned())
}

/// What the name of a field says of its values.
#[derive(Clone, Copy)]
pub enum FieldName {
    Password,
    Secret,
    /// It is `key`, or the key of a sort or the like.
    Key,
    Other,
}

impl FieldName {
    pub fn of(name: &str) -> Self {
        match () {
            () if is_password(name) => Self::Password,
            () if is_secret(name) || is_key_of_service(name) => Self::Secret,
            () if name.to_ascii_lowercase().ends_with("key") => Self::Key,
            () => Self::Other,
        }
    }

    pub fn hides(self, value: &Obj<'_>) -> bool {
        match self {
            Self::Password if is_long_number(value) => true,
            Self::Password | Self::Secret => {
                may_be_one(value) || holds(value, &|_, item| may_be_one(item), &mut { SEARCHED })
            }
            Self::Key => slots::string(value).is_some_and(|it| looks_generated(&it)),
            Self::Other => false,
        }
    }
}

/// A text, bytes, or an object that may hold those.
fn may_be_one(value: &Obj<'_>) -> bool {
    let is_open = value.is_instance_of::<PyDict>() || slots::is_plain_sequence(value);
    let is_object = || {
        !is_open
            && !slots::is_plain_value(value)
            && lens::cell(value).is_none()
            && lens::data(value).is_none()
    };
    slots::char_count(value).or_else(|| bytes::len(value)).map_or_else(is_object, |len| len > 0)
}

/// `None` unless it is a text with a secret in it.
fn redacted<'py>(value: &Obj<'py>) -> Option<Obj<'py>> {
    let url = without_secrets(value);
    let text = slots::string(url.as_ref().unwrap_or(value))?;
    let shown = in_settings(&text);
    if shown == text { url } else { Some(PyString::new(value.py(), &shown).into_any()) }
}

/// The cell for a value, with no password in its text. `None` for a list or a dict that has a secret in it.
pub fn shown<'py>(lenses: &Lenses, value: &Obj<'py>) -> Option<Obj<'py>> {
    let is_hidden = |name: Option<&str>, item: &Obj<'_>| {
        name.is_some_and(|name| is_field(name, item)) || redacted(item).is_some()
    };
    let cell = || redacted(value).unwrap_or_else(|| fields::cell(lenses, value));
    (!holds(value, &is_hidden, &mut { SEARCHED })).then(cell)
}

/// `test` is given each item with its name: its key, the first of its pair, or in a command line the option before it.
fn holds(value: &Obj<'_>, test: &dyn Fn(Option<&str>, &Obj<'_>) -> bool, room: &mut usize) -> bool {
    let mut check = |name: Option<String>, item: &Obj<'_>| {
        *room = room.checked_sub(1)?;
        Some(test(name.as_deref(), item) || holds(item, test, room))
    };
    match value.cast::<PyDict>() {
        Ok(_) if folder::is_folder(value) => false,
        Ok(dict) => slots::entries(dict)
            .map_while(|(key, item)| check(slots::string(&key).map(|key| name_of(value, &key)), &item))
            .any(|it| it),
        _ if slots::is_plain_sequence(value) => {
            let (mut before, is_pair) = (None, slots::sequence_len(value) == Some(2));
            let check = |item: Obj<'_>| {
                let option = slots::string(&item).filter(|it| is_pair || it.starts_with('-'));
                check(std::mem::replace(&mut before, option), &item)
            };
            slots::each_element(value).map_while(check).any(|it| it)
        }
        _ => false,
    }
}
