//! What `table` leaves out of the columns that it picks by itself, since such a table is often passed on.

use pyo3::types::PyDict;

use super::fields;
use crate::lens::Lenses;
use crate::plain::secrets::{is_key_of_service, is_secret, looks_generated};
use crate::print::without_secrets;
use crate::python::{Obj, folder, slots};

pub const WHY: &str = "a secret";
/// So many values within one cell are searched.
const SEARCHED: usize = 1_000;

/// Whether the name says that the texts in the value are secret.
pub fn is_field(name: &str, value: &Obj<'_>) -> bool {
    let is_text = slots::char_count(value) > Some(0);
    (is_text || !slots::is_plain_value(value)) && FieldName::of(name).hides(value)
}

/// What the name of a field says of its values.
#[derive(Clone, Copy)]
pub enum FieldName {
    Secret,
    /// It is `key`, or the key of a sort or the like.
    Key,
    Other,
}

impl FieldName {
    pub fn of(name: &str) -> Self {
        match () {
            () if is_secret(name) || is_key_of_service(name) => Self::Secret,
            () if name.to_ascii_lowercase().ends_with("key") => Self::Key,
            () => Self::Other,
        }
    }

    pub fn hides(self, value: &Obj<'_>) -> bool {
        let is_text = |_: Option<&str>, item: &Obj<'_>| slots::char_count(item) > Some(0);
        match self {
            Self::Secret => is_text(None, value) || holds(value, &is_text, &mut { SEARCHED }),
            Self::Key => slots::string(value).is_some_and(|it| looks_generated(&it)),
            Self::Other => false,
        }
    }
}

/// The cell for a value, with no password in a URL. `None` for a list or a dict that has a secret in it.
pub fn shown<'py>(lenses: &Lenses, value: &Obj<'py>) -> Option<Obj<'py>> {
    let is_hidden = |name: Option<&str>, item: &Obj<'_>| {
        let option =
            slots::string(item).and_then(|it| Some(it.strip_prefix('-')?.split_once('=')?.0.to_owned()));
        name.into_iter().chain(option.as_deref()).any(|name| is_field(name, item))
            || without_secrets(item).is_some()
    };
    let cell = || without_secrets(value).unwrap_or_else(|| fields::cell(lenses, value));
    (!holds(value, &is_hidden, &mut { SEARCHED })).then(cell)
}

/// `test` is given each item with its name: its key, or in a command line the option before it.
fn holds(value: &Obj<'_>, test: &dyn Fn(Option<&str>, &Obj<'_>) -> bool, room: &mut usize) -> bool {
    let mut check = |name: Option<String>, item: &Obj<'_>| {
        *room = room.checked_sub(1)?;
        Some(test(name.as_deref(), item) || holds(item, test, room))
    };
    match value.cast::<PyDict>() {
        Ok(_) if folder::is_folder(value) => false,
        Ok(dict) => {
            slots::entries(dict).map_while(|(key, item)| check(slots::string(&key), &item)).any(|it| it)
        }
        _ if slots::is_plain_sequence(value) => {
            let mut before = None;
            let check = |item: Obj<'_>| {
                let option = slots::string(&item).filter(|it| it.starts_with('-'));
                check(std::mem::replace(&mut before, option), &item)
            };
            slots::each_element(value).map_while(check).any(|it| it)
        }
        _ => false,
    }
}
