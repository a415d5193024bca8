//! A value with an item on each line, for as many lines as anyone would scroll through.

use std::time::Instant;

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::extent::Extent;
use super::repr;
use super::writer::{Form, Full, Style, Writer};
use crate::lens::{self, Lenses, Summary};
use crate::plain::grouped;
use crate::python::{Base, Items, Obj, Permit, slots};

/// What fits in this many characters stays on one line.
const LINE: usize = 48;
const MAX_LINES: usize = 400;
const MAX_DEPTH: usize = 6;
const NESTED_ITEMS: usize = 20;
const LEAF: Extent = Extent::Row(200);

pub fn of(lenses: &Lenses, obj: &Obj<'_>, permit: Option<Permit>) -> String {
    Writer::bounded(obj, AsBlock::new(lenses, permit), usize::MAX)
}

/// `name = value` for each field, each after a line break.
pub fn fields<'py>(
    lenses: &Lenses,
    fields: impl Iterator<Item = (String, Obj<'py>)>,
    permit: Option<Permit>,
) -> String {
    let (mut writer, mut style) = (Writer::new(usize::MAX), AsBlock::new(lenses, permit));
    for (name, value) in fields {
        let field = Form::Joined(vec![Form::Text(name + " = "), Form::Value(value)]);
        if !style.has_room(&writer)
            || writer.new_line().and_then(|()| writer.write(field, &mut style)).is_err()
        {
            break;
        }
    }
    writer.into_text()
}

/// `list[3]`, `float64[3, 4]`, or just the name of the type.
pub fn shape(lenses: &Lenses, obj: &Obj<'_>) -> String {
    let info = lenses.info(obj);
    if info.base == Base::Data
        && let Some(data) = lens::data(obj)
    {
        return data.describe();
    }
    let len = match info.base {
        Base::Range => obj.len().ok(),
        _ => string_len(obj).or_else(|| Some(lens::items(&lenses.runtime, obj, None).ok()??.len())),
    };
    len.map_or(info.name.clone(), |len| format!("{}[{}]", info.name, grouped(len)))
}

/// The length of a `str` or a `bytes`, read through the builtin type.
pub fn string_len(obj: &Obj<'_>) -> Option<usize> {
    slots::char_count(obj).or_else(|| Some(obj.cast::<PyBytes>().ok()?.as_bytes().len()))
}

/// Whether a lens describes a container otherwise than by its items, as it does a named tuple.
pub fn has_own_words(lenses: &Lenses, obj: &Obj<'_>) -> bool {
    lenses.read(obj).is_some_and(|reading| matches!(reading.summary, Summary::Says(_)))
}

struct AsBlock<'a> {
    lenses: &'a Lenses,
    permit: Option<Permit>,
    deadline: Option<Instant>,
}

impl<'a> AsBlock<'a> {
    fn new(lenses: &'a Lenses, permit: Option<Permit>) -> Self {
        Self { lenses, permit, deadline: LEAF.patience().map(|patience| Instant::now() + patience) }
    }

    fn has_room(&self, writer: &Writer) -> bool {
        writer.lines() < MAX_LINES
            && self.deadline.is_none_or(|deadline| Instant::now() < deadline)
            && self.lenses.runtime.interrupts.check().is_ok()
    }
}

impl<'a> Style<'a> for AsBlock<'_> {
    const BREAKS_LINES: bool = true;

    fn form(&mut self, obj: &Obj<'a>, writer: &Writer) -> Result<Form<'a>, Full> {
        let info = self.lenses.info(obj);
        if info.base == Base::Data && self.permit.is_some() {
            return Ok(Form::Text(shape(self.lenses, obj)));
        }
        let line = repr::own(self.lenses, obj, LEAF, self.permit);
        let may_open = line.chars().count() > LINE
            && info.base != Base::Range
            && writer.depth() < MAX_DEPTH
            && !writer.is_inside(obj)
            && !has_own_words(self.lenses, obj);
        let Some(items) = may_open.then(|| Items::of(&self.lenses.runtime, obj, None).ok()?).flatten() else {
            return Ok(Form::Text(line));
        };
        let (open, close, close_call) = match info.base {
            Base::Tuple => ("(", ")", "))"),
            _ if items.has_keys() || info.base == Base::Set => ("{", "}", "})"),
            _ => ("[", "]", "])"),
        };
        Ok(match info.name.as_str() {
            "list" | "tuple" | "dict" | "set" => Form::items(obj, (open, close), items),
            name => Form::items(obj, (format!("{name}({open}"), close_call), items),
        })
    }

    fn key_form(&mut self, key: &Obj<'a>, _: &Writer) -> Result<Form<'a>, Full> {
        Ok(Form::Text(repr::own(self.lenses, key, LEAF, self.permit)))
    }

    fn omission(&self, position: usize, len: usize, writer: &Writer) -> Option<String> {
        let limit = if writer.depth() == 1 { MAX_LINES } else { NESTED_ITEMS };
        (position >= limit || !self.has_room(writer)).then(|| format!("# {} more", grouped(len - position)))
    }
}
