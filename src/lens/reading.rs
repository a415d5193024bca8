//! What a lens makes of one object.

use std::borrow::Cow;

use pyo3::prelude::*;

use super::route::Reached;
use crate::python::{Class, Items, Obj, OwnAttributes, Runtime, slots};

/// A piece of a summary. The printer decides how much of each value there is room for.
pub enum Phrase<'py> {
    Text(String),
    /// Text that is costly to work out, and that most readers of the lens have no use for.
    Deferred(Box<dyn FnOnce() -> String + 'py>),
    Value(Obj<'py>),
    /// A type, written as it is in an annotation.
    Annotation(Obj<'py>),
    /// `name=value`
    Named(String, Box<Phrase<'py>>),
    /// Phrases with commas between them, in these brackets.
    Listed((&'static str, &'static str), Vec<Phrase<'py>>),
    Joined(Vec<Phrase<'py>>),
}

impl<'py> Phrase<'py> {
    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }

    pub fn field(name: impl Into<String>, value: Obj<'py>) -> Self {
        Self::Named(name.into(), Box::new(Self::Value(value)))
    }

    /// `Name(a, b=1)`
    pub fn call(name: impl Into<String>, arguments: impl IntoIterator<Item = Self>) -> Self {
        Self::text(name).then(Self::Listed(("(", ")"), arguments.into_iter().collect()))
    }

    /// A call of the object's class.
    pub fn instance(obj: &Obj<'py>, arguments: impl IntoIterator<Item = Self>) -> Self {
        Self::call(slots::class_name(&obj.get_type()), arguments)
    }

    pub fn then(self, next: Self) -> Self {
        Self::Joined(vec![self, next])
    }
}

#[derive(Default)]
pub enum Summary<'py> {
    /// The class's name and the stored fields, as for an object with no lens.
    #[default]
    Fields,
    Says(Phrase<'py>),
    /// The object's own `repr` is harmless, provided that those of the values it `holds` are. A C class among
    /// its bases is named if it is that class's `repr` which is meant.
    OwnRepr {
        native: Option<Class<'py>>,
        holds: Vec<Obj<'py>>,
    },
}

pub struct LensMember<'py> {
    pub name: String,
    /// `None` for an ordinary attribute, which the lens only places and explains.
    pub value: Option<Obj<'py>>,
    /// What follows the object in a Python expression for the member, unless that is a dot and its name.
    pub route: Option<String>,
    pub heading: Cow<'static, str>,
    /// What its row says in place of the summary of its value.
    pub remark: Option<Phrase<'py>>,
}

impl<'py> LensMember<'py> {
    pub fn attribute(name: impl Into<String>) -> Self {
        Self { name: name.into(), value: None, route: None, heading: "fields".into(), remark: None }
    }

    pub fn new(name: impl Into<String>, value: Obj<'py>) -> Self {
        Self { value: Some(value), ..Self::attribute(name) }
    }

    /// For state that is known to be there, whether or not it can be read.
    pub fn maybe(name: impl Into<String>, value: Option<Obj<'py>>) -> Self {
        Self { value, ..Self::attribute(name) }
    }

    /// One for each name in the object's `__dict__` that has no underscore in front.
    pub fn public_of(obj: &Obj<'py>) -> impl Iterator<Item = Self> + use<'py> {
        let own = OwnAttributes::of(obj).into_entries().into_iter();
        own.map(|(name, value)| Self::new(slots::text(&name), value)).filter(|it| !it.name.starts_with('_'))
    }

    /// For the value at the end of a route.
    pub fn reached(name: impl Into<String>, found: Reached<'py>) -> Self {
        Self::new(name, found.value).via(found.python)
    }

    /// The same for each entry of a dict, under one heading.
    pub fn group(heading: impl Into<Cow<'static, str>>, entries: Vec<(String, Reached<'py>)>) -> Vec<Self> {
        let heading = heading.into();
        entries.into_iter().map(|(name, found)| Self::reached(name, found).under(heading.clone())).collect()
    }

    pub fn via(self, route: impl Into<String>) -> Self {
        Self { route: Some(route.into()), ..self }
    }

    pub fn under(self, heading: impl Into<Cow<'static, str>>) -> Self {
        Self { heading: heading.into(), ..self }
    }

    pub fn saying(self, remark: Phrase<'py>) -> Self {
        Self { remark: Some(remark), ..self }
    }

    /// `name=value`, for a summary.
    pub fn phrase(&self) -> Option<Phrase<'py>> {
        Some(Phrase::field(&self.name, self.value.clone()?))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NativeAccess {
    ByPosition,
    /// Through its `items` method, which hashes no key.
    InPairs,
    ByKey,
}

/// Where an object's items are.
pub enum ItemPlace<'py> {
    /// They are those of another container.
    In(Reached<'py>),
    /// That container holds pairs of key and item.
    Pairs(Reached<'py>),
    /// The object's own C code gives them.
    Native(NativeAccess),
    /// The lens has made this list or dict of them.
    Copied(Obj<'py>),
    /// They are read as they are needed, by what this makes.
    Computed(Box<dyn Fn() -> Items + 'py>),
    /// They are among its members, by name.
    Named,
}

/// A model, or one of its layers or steps.
#[derive(Default)]
pub struct Layer<'py> {
    /// As its users call it.
    pub library: &'static str,
    /// Such as `fitted`.
    pub state: Option<&'static str>,
    /// Those that differ from their defaults.
    pub settings: Vec<Phrase<'py>>,
    /// The layers that it is made of.
    pub parts: Vec<LensMember<'py>>,
    /// Each part feeds the next.
    pub is_chain: bool,
    /// Its own arrays, without those of its parts.
    pub parameters: Vec<(String, Obj<'py>)>,
    pub buffers: Vec<(String, Obj<'py>)>,
    /// All that it has learnt is in the parameters, so that their sum means something.
    pub is_countable: bool,
    /// What it takes and gives, by label.
    pub interface: Vec<(&'static str, Phrase<'py>)>,
    /// What else it has learnt, by label.
    pub results: Vec<(&'static str, Phrase<'py>)>,
}

/// `None` for an object that is not of the same library.
pub type ReadLayer = for<'py> fn(&Runtime, &Obj<'py>) -> Option<Layer<'py>>;

/// How much of an object's state a reading shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Coverage {
    /// The object's other fields hold the rest.
    #[default]
    Part,
    /// Its members, its items and its public fields are all that matters, even where C code keeps them.
    Whole,
    /// The same, and they make one value: a change in any of them is a change of the whole.
    Value,
    /// Its summary says all that matters, but for the members, which only a comparison looks at.
    Summary,
    /// Its members only give an idea of it, and what it stores is the real thing.
    Outline,
}

#[derive(Default)]
pub struct Reading<'py> {
    pub summary: Summary<'py>,
    pub coverage: Coverage,
    /// Listed before the object's other attributes, and in this order.
    pub members: Vec<LensMember<'py>>,
    pub contents: Option<ItemPlace<'py>>,
    /// What the value tab shows as a table.
    pub table: Option<Obj<'py>>,
    /// What a proxy stands for. It has that object's members.
    pub target: Option<Obj<'py>>,
    /// Attributes that are only bookkeeping.
    pub hidden: Vec<String>,
    /// Attributes that are filled in when they are first read.
    pub cached: Vec<String>,
    /// Attributes that are compared, but neither searched nor written out.
    pub secret: Vec<String>,
    /// For a model: what reads it, and its parts, as layers.
    pub layers: Option<ReadLayer>,
}

impl<'py> Reading<'py> {
    pub fn says(summary: Phrase<'py>) -> Self {
        Self { summary: Summary::Says(summary), ..Self::default() }
    }

    /// `Name(a=1, b=2)`, from members that have values.
    pub fn record(obj: &Obj<'py>, members: Vec<LensMember<'py>>) -> Self {
        Self::says(Phrase::instance(obj, members.iter().filter_map(LensMember::phrase))).with(members)
    }

    /// A proxy for `target`. With none, `absent` says why.
    pub fn proxy(obj: &Obj<'py>, target: Option<Obj<'py>>, absent: &str) -> Self {
        let name = slots::class_name(&obj.get_type());
        let summary = match &target {
            Some(target) => Phrase::text(name + " of ").then(Phrase::Value(target.clone())),
            None => Phrase::text(format!("{name}, {absent}")),
        };
        Self { target, ..Self::says(summary) }
    }

    pub fn covering(self, coverage: Coverage) -> Self {
        Self { coverage, ..self }
    }

    pub fn hiding(self, names: &[&str]) -> Self {
        Self { hidden: names.iter().map(|&name| name.to_owned()).collect(), ..self }
    }

    pub fn with(self, members: Vec<LensMember<'py>>) -> Self {
        Self { members, ..self }
    }
}
