//! The one writer of values. It puts out brackets, separators and line breaks, and stops when it is full.

use pyo3::prelude::*;

use crate::python::{Items, Obj, slots};

/// There is no more room or time, or a part of the value could not be read.
pub struct Full;

/// What a value is written as.
pub enum Form<'a> {
    Text(String),
    /// Whatever the style makes of this object.
    Value(Obj<'a>),
    Group(Bracketed<'a>),
    /// Several forms with nothing between them.
    Joined(Vec<Form<'a>>),
    Unreadable,
}

/// One of the things between a pair of brackets.
pub enum Part<'a> {
    Plain(Form<'a>),
    /// `key: value`
    Keyed(Obj<'a>, Form<'a>),
    /// `name=value`
    Named(String, Form<'a>),
}

/// Parts between brackets. They are read only as far as they are written.
pub struct Bracketed<'a> {
    owner: usize,
    open: String,
    close: &'static str,
    len: usize,
    parts: Box<dyn Iterator<Item = Part<'a>> + 'a>,
}

impl<'a> Form<'a> {
    /// The `len` parts of `owner`.
    pub fn group(
        owner: &Obj<'a>,
        (open, close): (impl Into<String>, &'static str),
        len: usize,
        parts: impl Iterator<Item = Part<'a>> + 'a,
    ) -> Self {
        let owner = slots::identity(owner);
        Self::Group(Bracketed { owner, open: open.into(), close, len, parts: Box::new(parts) })
    }

    /// The items of a container, in their own order.
    pub fn items(owner: &Obj<'a>, brackets: (impl Into<String>, &'static str), items: Items) -> Self {
        Self::group(owner, brackets, items.len(), parts_of(owner.py(), items))
    }
}

/// Ends early if the container shrinks.
pub fn parts_of(py: Python<'_>, mut items: Items) -> impl Iterator<Item = Part<'_>> {
    (0..items.len()).map_while(move |position| {
        Some(match items.get(py, position)? {
            (Some(key), item) => Part::Keyed(key, Form::Value(item.ok()?)),
            (None, item) => Part::Plain(Form::Value(item.ok()?)),
        })
    })
}

/// Decides what values are made of, and how much of a group is worth writing.
pub trait Style<'a> {
    /// Each part of a group gets a line of its own.
    const BREAKS_LINES: bool = false;

    fn form(&mut self, obj: &Obj<'a>, writer: &Writer) -> Result<Form<'a>, Full>;

    fn key_form(&mut self, key: &Obj<'a>, writer: &Writer) -> Result<Form<'a>, Full> {
        self.form(key, writer)
    }

    /// The text that stands for the parts from `position` on, if those are to be left out.
    fn omission(&self, _position: usize, _len: usize, _writer: &Writer) -> Option<String> {
        None
    }
}

pub struct Written {
    pub text: String,
    pub is_cut: bool,
}

pub struct Writer {
    text: String,
    /// Characters that may still be written.
    room: usize,
    lines: usize,
    /// The addresses of the objects whose brackets are open.
    open: Vec<usize>,
}

impl Writer {
    pub fn new(room: usize) -> Self {
        Self { text: String::new(), room, lines: 0, open: Vec::new() }
    }

    /// One value in at most `room` characters, ending in `…` where it was cut short.
    pub fn bounded<'a>(obj: &Obj<'a>, mut style: impl Style<'a>, room: usize) -> String {
        Self::attempt(Form::Value(obj.clone()), &mut style, room).text
    }

    /// Like [`Self::bounded`] for any form, and says whether the text was cut short.
    pub fn attempt<'a>(form: Form<'a>, style: &mut impl Style<'a>, room: usize) -> Written {
        let mut writer = Self::new(room);
        let is_cut = writer.write(form, style).is_err();
        if is_cut {
            if writer.room == 0 {
                writer.text.pop();
            }
            writer.text.push('…');
        }
        Written { text: writer.text, is_cut }
    }

    pub fn into_text(self) -> String {
        self.text
    }

    pub fn bytes_written(&self) -> usize {
        self.text.len()
    }

    pub fn room(&self) -> usize {
        self.room
    }

    pub fn lines(&self) -> usize {
        self.lines
    }

    /// How many brackets are open.
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// Whether `obj` is being written already, and so holds itself.
    pub fn is_inside(&self, obj: &Obj<'_>) -> bool {
        self.open.contains(&slots::identity(obj))
    }

    fn push(&mut self, text: &str) -> Result<(), Full> {
        if let Some((end, _)) = (text.len() > self.room).then(|| text.char_indices().nth(self.room)).flatten()
        {
            self.text.push_str(&text[..end]);
            self.room = 0;
            return Err(Full);
        }
        self.room -= text.chars().count();
        self.text.push_str(text);
        Ok(())
    }

    pub fn new_line(&mut self) -> Result<(), Full> {
        self.lines += 1;
        self.push(&format!("\n{}", "  ".repeat(self.depth())))
    }

    pub fn write<'a, S: Style<'a>>(&mut self, form: Form<'a>, style: &mut S) -> Result<(), Full> {
        match form {
            Form::Text(text) => self.push(&text),
            Form::Value(obj) => self.write(style.form(&obj, self)?, style),
            Form::Group(group) => self.write_group(group, style),
            Form::Joined(forms) => forms.into_iter().try_for_each(|form| self.write(form, style)),
            Form::Unreadable => Err(Full),
        }
    }

    fn write_group<'a, S: Style<'a>>(&mut self, group: Bracketed<'a>, style: &mut S) -> Result<(), Full> {
        self.push(&group.open)?;
        self.open.push(group.owner);
        for (position, part) in group.parts.enumerate() {
            if S::BREAKS_LINES {
                self.new_line()?;
            } else if position > 0 {
                self.push(", ")?;
            }
            if let Some(rest) = style.omission(position, group.len, self) {
                self.push(&rest)?;
                break;
            }
            let value = match part {
                Part::Plain(value) => value,
                Part::Keyed(key, value) => {
                    self.write(style.key_form(&key, self)?, style)?;
                    self.push(": ").map(|()| value)?
                }
                Part::Named(name, value) => self.push(&(name + "=")).map(|()| value)?,
            };
            self.write(value, style)?;
            if S::BREAKS_LINES {
                self.push(",")?;
            }
        }
        self.open.pop();
        if S::BREAKS_LINES {
            self.new_line()?;
        }
        self.push(group.close)
    }
}
