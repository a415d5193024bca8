//! What stands in place of a `repr` that may not be run: what the object's lens says, or its class and its
//! stored fields, as in `User(id=1, name='ann')`.

use std::rc::Rc;

use pyo3::prelude::*;
use pyo3::types::PyString;

use super::writer::{Form, Part};
use super::{leading_fields, stored};
use crate::data::{Data, cell, strided};
use crate::lens::{self, Lenses, Phrase, Reading, Summary, route};
use crate::plain::{grouped, secrets};
use crate::python::standin::{ARGS, CALLEE, KWARGS, MEMBER};
use crate::python::{Base, Obj, TypeInfo, Verbatim, slots, standin};
use crate::view;

/// An array of up to this many elements is written with them.
const FEW_ELEMENTS: usize = 8;

/// Writes the value of a field, within the room that one field gets.
pub type WriteField<'a> = Rc<dyn Fn(&Obj<'a>) -> String + 'a>;

#[derive(Clone)]
pub struct ByMeaning<'a> {
    pub lenses: &'a Lenses,
    /// With none, the fields are left out: `User(…)`.
    pub write_field: Option<WriteField<'a>>,
}

impl<'a> ByMeaning<'a> {
    /// The form that the object's lens gives it, if it has a lens and that has anything to say.
    pub fn by_lens(&self, obj: &Obj<'a>, info: &TypeInfo) -> Option<Form<'a>> {
        if let Some(constant) = lens::constant(obj) {
            return Some(Form::Text(constant.to_owned()));
        }
        if let Some(data) = (info.base == Base::Data).then(|| lens::data(obj)).flatten() {
            return Some(described(&data));
        }
        // A subclass of `float` or `str` is written exactly, as its base is.
        if let Some(text) = (!info.is_scalar()).then(|| lens::cell(obj)).flatten() {
            // A marker such as `<NA>` or `NaT` is the only one of its class.
            let is_marker = info.name.strip_suffix("Type") == Some(text.trim_matches(['<', '>']));
            return Some(Form::Text(if is_marker { text } else { format!("{}({text})", info.name) }));
        }
        let Reading { summary, contents, .. } = self.lenses.read_for_summary(obj)?;
        match summary {
            Summary::Says(phrase) => Some(self.phrase(obj, phrase)),
            Summary::OwnRepr { native: Some(class), .. } => {
                slots::string(&class.call_method1("__repr__", (obj,)).ok()?).map(Form::Text)
            }
            Summary::OwnRepr { .. } => slots::string(obj.repr().ok()?.as_any()).map(Form::Text),
            Summary::Fields => {
                let items = self.lenses.contents(obj, &contents?).ok()??;
                let (open, close) = if items.has_keys() { ("({", "})") } else { ("([", "])") };
                Some(match self.write_field {
                    Some(_) => Form::items(obj, (info.name.clone() + open, close), items),
                    None => Form::Text(format!("{}[{}]", info.name, grouped(items.len()))),
                })
            }
        }
    }

    /// The general rule: the class and its fields.
    pub fn by_fields(&self, obj: &Obj<'a>, info: &TypeInfo) -> Form<'a> {
        if [ARGS, CALLEE, KWARGS, MEMBER].iter().any(|name| standin::attribute(obj, name).is_some()) {
            return Form::Text(stored::summary(obj));
        }
        let shown = leading_fields::of(self.lenses, &view::shallow(self.lenses, obj));
        if shown.is_empty() && !standin::is_stand_in(&obj.get_type()) {
            return Form::Text(format!("<{} object>", info.name));
        }
        let fields = shown.into_iter().map(|(name, value)| {
            let may_be_text = matches!(self.lenses.base(&value), Base::Str | Base::Bytes | Base::Tuple);
            match may_be_text && secrets::is_secret(&name) {
                true => Phrase::text(format!("{name}={}", secrets::HIDDEN)),
                false => Phrase::field(name, without_secrets(&value).unwrap_or(value)),
            }
        });
        self.phrase(obj, Phrase::instance(obj, fields))
    }

    pub fn phrase(&self, owner: &Obj<'a>, phrase: Phrase<'a>) -> Form<'a> {
        match phrase {
            Phrase::Text(text) => Form::Text(text),
            Phrase::Deferred(text) => Form::Text(text()),
            Phrase::Value(value) => Form::Value(value),
            Phrase::Annotation(annotation) => self.annotation(annotation),
            Phrase::Named(name, value) => {
                Form::Joined(vec![Form::Text(name + "="), self.phrase(owner, *value)])
            }
            Phrase::Joined(parts) => {
                Form::Joined(parts.into_iter().map(|part| self.phrase(owner, part)).collect())
            }
            Phrase::Listed((open, close), parts) if self.write_field.is_none() && !parts.is_empty() => {
                Form::Text(format!("{open}…{close}"))
            }
            Phrase::Listed(brackets, parts) => {
                let (inner, holder, len) = (self.clone(), owner.clone(), parts.len());
                Form::group(
                    owner,
                    brackets,
                    len,
                    parts.into_iter().map(move |it| inner.argument(&holder, it)),
                )
            }
        }
    }

    fn argument(&self, owner: &Obj<'a>, phrase: Phrase<'a>) -> Part<'a> {
        let form = |phrase| match (phrase, &self.write_field) {
            (Phrase::Value(value), Some(write)) => Form::Text(write(&value)),
            (phrase, _) => self.phrase(owner, phrase),
        };
        match phrase {
            Phrase::Named(name, value) => Part::Named(name, form(*value)),
            phrase => Part::Plain(form(phrase)),
        }
    }

    /// A class or a function goes by its name.
    fn annotation(&self, annotation: Obj<'a>) -> Form<'a> {
        let py = annotation.py();
        if let Ok(written) = annotation.cast_exact::<Verbatim>() {
            return Form::Text(written.get().0.clone());
        }
        let name = match self.lenses.base(&annotation) {
            _ if annotation.is(py.Ellipsis()) => Some("...".to_owned()),
            _ if annotation.is(py.None().bind(py).get_type()) => Some("None".to_owned()),
            Base::Class => annotation.cast().ok().map(slots::class_full_name),
            Base::Function | Base::Builtin => {
                route::text_at(&self.lenses.runtime, &annotation, "__qualname__")
            }
            _ => None,
        };
        name.map_or(Form::Value(annotation), |name| {
            Form::Text(name.strip_prefix("typing.").unwrap_or(&name).to_owned())
        })
    }
}

/// `float32[3, 4]`, or `int64[2] [1, 2]`.
fn described<'a>(data: &Data<'a>) -> Form<'a> {
    let values = || {
        let Data::Array(array) = data else { return None };
        let count =
            strided::element_count(&array.shape).filter(|count| (1..=FEW_ELEMENTS).contains(count))?;
        (array.is_numeric && array.elements.has_values() && array.shape.len() <= 1).then_some(())?;
        let text =
            |position| Some(cell::text(&array.value(position).ok()?, &lens::cell_formatter(stored::summary)));
        let values = (0..count).map(text).collect::<Option<Vec<_>>>()?.join(", ");
        Some(if array.shape.is_empty() { format!(" {values}") } else { format!(" [{values}]") })
    };
    Form::Text(data.describe() + &values().unwrap_or_default())
}

/// A string that is a URL with a secret in it, as it may be shown.
pub fn without_secrets<'py>(value: &Obj<'py>) -> Option<Obj<'py>> {
    const LONGEST_URL: usize = 8_000;
    slots::char_count(value).filter(|count| *count <= LONGEST_URL)?;
    let url = slots::string(value).filter(|text| text.contains("://"))?;
    let shown = Some(secrets::in_url(&url)).filter(|shown| *shown != url)?;
    Some(PyString::new(value.py(), &shown).into_any())
}
