//! An object taken apart for comparing: its value or its items, its fields, and whatever cannot be read.

use std::rc::Rc;

use pyo3::prelude::*;
use pyo3::types::{PyDate, PyDateTime, PyDelta, PyString, PyTzInfoAccess};
use rustc_hash::FxHashMap;

use super::classes::ClassFacts;
use super::code::Versions;
use super::rules::DiffRules;
use crate::data::Data;
use crate::graph::node::{Clash, Origin, Value};
use crate::graph::{Graph, fetch};
use crate::lens::reading::{Coverage, ItemPlace, Reading, Summary};
use crate::lens::{self, Extras, lenses::Shaped};
use crate::print::extent::Extent;
use crate::print::{leaf, repr};
use crate::python::runtime::Raised;
use crate::python::slots::{self, Obj};
use crate::python::types::Base;
use crate::python::{folder, stored};

pub enum Substance<'py> {
    /// It is nothing but its fields.
    Fields,
    /// A string, a number or the like, of the builtin type or a subclass.
    Scalar,
    /// A value that this text describes in full, such as a date.
    Written(String),
    Items(Arranged, Vec<Piece<'py>>),
    Data(Data<'py>),
    /// A module, a class or a function.
    Code,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Arranged {
    ByPosition,
    ByKey,
    /// By key, and the order counts too.
    InOrder,
    /// As in a set.
    ByValue,
}

impl Arranged {
    pub fn has_keys(self) -> bool {
        matches!(self, Self::ByKey | Self::InOrder)
    }
}

#[derive(Clone)]
pub struct Piece<'py> {
    /// The key or the name. `None` where it goes by its position or its value.
    pub key: Option<Obj<'py>>,
    /// `None` for an item.
    pub origin: Option<Origin>,
    pub position: usize,
    pub clash: Clash,
    pub value: Result<Obj<'py>, Raised>,
}

impl<'py> Piece<'py> {
    pub fn field(name: Bound<'py, PyString>, origin: Origin, value: Result<Obj<'py>, Raised>) -> Self {
        Self { origin: Some(origin), ..Self::item(Some(name.into_any()), 0, value) }
    }

    pub fn item(key: Option<Obj<'py>>, position: usize, value: Result<Obj<'py>, Raised>) -> Self {
        Self { key, origin: None, position, clash: Clash::None, value }
    }

    pub fn is_named(&self, name: &str) -> bool {
        self.key.as_ref().and_then(|key| key.cast().ok()).is_some_and(|key| slots::text(key) == name)
    }
}

pub struct Anatomy<'py> {
    /// The object, or for a proxy what it stands for.
    pub subject: Obj<'py>,
    pub class: Rc<ClassFacts<'py>>,
    pub substance: Substance<'py>,
    pub fields: Vec<Piece<'py>>,
    /// The stored fields that a lens has turned into other fields or into items.
    pub accounted: Vec<String>,
    /// The fields that a lens has found are steps, whose order counts.
    pub is_chain: bool,
    /// Why this is not all of it.
    pub gap: Option<Raised>,
}

impl<'py> Anatomy<'py> {
    pub fn items(&self) -> &[Piece<'py>] {
        if let Substance::Items(_, items) = &self.substance { items } else { &[] }
    }
}

pub struct AnatomyReader<'a, 'py> {
    pub graph: &'a Graph,
    pub rules: &'a DiffRules,
    pub versions: Versions,
    /// Whether any record has had a field that `--key` names.
    pub has_used_key: bool,
    classes: FxHashMap<usize, Rc<ClassFacts<'py>>>,
}

impl<'a, 'py> AnatomyReader<'a, 'py> {
    pub fn new(graph: &'a Graph, rules: &'a DiffRules, versions: Versions) -> Self {
        Self { graph, rules, versions, has_used_key: false, classes: FxHashMap::default() }
    }

    pub fn class_of(&mut self, obj: &Obj<'py>) -> Rc<ClassFacts<'py>> {
        let class = obj.get_type();
        let learn = || {
            let name = self.versions.as_old(&slots::class_full_name(&class));
            Rc::new(ClassFacts::of(self.graph, &class, name))
        };
        Rc::clone(self.classes.entry(slots::identity(&class)).or_insert_with(learn))
    }

    /// Whether it is of a class that has proved to be one of values with no parts.
    pub fn is_written(&self, obj: &Obj<'py>) -> bool {
        is_simple_time(obj)
            || self
                .classes
                .get(&slots::identity(&obj.get_type()))
                .is_some_and(|it| it.is_written.get() == Some(&true) && !it.extends_native)
    }

    pub fn read(&mut self, obj: &Obj<'py>) -> Anatomy<'py> {
        let (graph, class) = (self.graph, self.class_of(obj));
        let mut anatomy = Anatomy {
            subject: obj.clone(),
            class: Rc::clone(&class),
            substance: Substance::Fields,
            fields: Vec::new(),
            accounted: Vec::new(),
            is_chain: false,
            gap: None,
        };
        let (info, is_builtin) = (&class.info, class.info.class.is(&class.info.base_class));
        let state = || {
            class
                .read_state
                .and_then(|read| read(&graph.runtime, obj))
                .map(|it| self.lens_fields(obj.py(), it))
        };
        if is_builtin && info.is_scalar() {
            anatomy.substance = Substance::Scalar;
        } else if let Some(text) = self.text_of(obj, &class) {
            anatomy.substance = Substance::Written(text);
            let added =
                || class.extends_native.then(|| self.fields_from(stored::own(obj, info).into_entries()));
            anatomy.fields = state().or_else(added).unwrap_or_default();
        } else if let Some(fields) = state() {
            // What C code keeps comes on top of any attributes.
            let own = if class.has_hidden_state { stored::own(obj, info).into_entries() } else { Vec::new() };
            anatomy.fields = fields.into_iter().chain(self.fields_from(own)).collect();
        } else if is_code(graph, obj) {
            anatomy.substance = Substance::Code;
        } else if let Some(data) = (info.base == Base::Data).then(|| lens::data(obj)).flatten() {
            anatomy.fields = self.beside_cells(obj, &class, &data);
            anatomy.substance = Substance::Data(data);
        } else if is_running(info.base) {
            anatomy.gap = Some(Raised(format!("the state of a {} cannot be read", info.name)));
        } else {
            let shaped = graph.lenses.shaped(obj);
            if !shaped.subject.is(obj) && graph.lenses.shaped(&shaped.subject).subject.is(&shaped.subject) {
                return Anatomy { class, ..self.read(&shaped.subject) };
            }
            self.read_shaped(Shaped { subject: obj.clone(), ..shaped }, &mut anatomy);
        }
        anatomy
    }

    fn beside_cells(&self, obj: &Obj<'py>, class: &ClassFacts<'py>, data: &Data<'py>) -> Vec<Piece<'py>> {
        match (lens::extras(obj), data) {
            (Some(extras), _) => self.lens_fields(obj.py(), extras),
            // A subclass of an array may keep its unit or the like in a field. Those of the rest are their insides.
            (_, Data::Array(array)) if array.layout.is_some() && !array.elements.has_mask() => {
                self.stored_fields(obj, class)
            }
            _ => Vec::new(),
        }
    }

    fn lens_fields(&self, py: Python<'py>, values: Extras<'py>) -> Vec<Piece<'py>> {
        let named = values.into_iter().map(|(name, value)| (PyString::new(py, &name), value));
        let field = |(name, value): (_, Option<_>)| {
            Piece::field(name, Origin::Lens, value.ok_or_else(|| Raised("it cannot be read".to_owned())))
        };
        named.filter(|(name, _)| !self.rules.ignores_name(name)).map(field).collect()
    }

    /// The text of a value that has no parts worth comparing.
    fn text_of(&self, obj: &Obj<'py>, class: &ClassFacts<'py>) -> Option<String> {
        let graph = self.graph;
        if is_simple_time(obj) {
            return slots::string(&*obj.repr().ok()?);
        }
        let written = || {
            let reading = graph.lenses.read(obj);
            let held = match reading.as_ref().map(|reading| (reading.coverage, &reading.summary)) {
                Some((Coverage::Summary, _)) => {
                    return Some(self.versions.as_old(&repr::of(&graph.lenses, obj, Extent::Whole)));
                }
                // The `repr` of a regex has only the start of a long pattern.
                Some((_, Summary::OwnRepr { holds, .. })) => holds.iter().filter_map(slots::string).collect(),
                _ => String::new(),
            };
            let text = match class.info.base {
                Base::Range => repr::of(&graph.lenses, obj, Extent::Whole),
                _ if class.info.is_scalar() => return None,
                _ => leaf::text(&graph.lenses, obj)?,
            };
            // Angle brackets are how a `repr` says that it leaves something out.
            (!text.starts_with('<') || lens::cell(obj).is_some()).then(|| text + &held)
        };
        match class.is_written.get() {
            Some(false) if class.info.base != Base::Class => None,
            _ => Some(written()).inspect(|text| _ = class.is_written.set(text.is_some()))?,
        }
    }

    fn read_shaped(&self, shaped: Shaped<'py>, anatomy: &mut Anatomy<'py>) {
        let (graph, obj, class) = (self.graph, &shaped.subject, Rc::clone(&anatomy.class));
        let coverage = shaped.reading.as_ref().map_or(Coverage::Part, |reading| reading.coverage);
        match self.items(&shaped, class.info.base) {
            Ok(Some(items)) => anatomy.substance = items,
            Ok(None) if class.info.is_scalar() => anatomy.substance = Substance::Scalar,
            Ok(None) if class.has_hidden_state && coverage != Coverage::Whole => {
                let reason =
                    format!("{} keeps its state where only its own code can read it", class.info.name);
                anatomy.gap = Some(Raised(reason));
            }
            Ok(None) => {}
            Err(error) => anatomy.gap = Some(graph.runtime.describe_error(obj.py(), &error)),
        }
        anatomy.fields = self.stored_fields(obj, &class);
        if let Some(reading) = shaped.reading.filter(|_| coverage != Coverage::Outline) {
            anatomy.is_chain = reading
                .layers
                .and_then(|read| read(&graph.runtime, &anatomy.subject))
                .is_some_and(|it| it.is_chain);
            self.apply(reading, anatomy);
        }
        anatomy.fields.iter_mut().enumerate().for_each(|(position, field)| field.position = position);
        if let Substance::Items(_, items) = &mut anatomy.substance {
            let names = anatomy.fields.iter().filter_map(|field| slots::string(field.key.as_ref()?));
            for name in names {
                items
                    .iter_mut()
                    .filter(|item| item.is_named(&name))
                    .for_each(|item| item.clash = Clash::Attribute);
            }
        }
    }

    fn items(&self, shaped: &Shaped<'py>, base: Base) -> PyResult<Option<Substance<'py>>> {
        let (graph, py, is_folder) = (self.graph, shaped.subject.py(), folder::is_folder(&shaped.subject));
        let Some(mut items) = graph.lenses.items(shaped, None)? else { return Ok(None) };
        let holder = match shaped.reading.as_ref().and_then(|reading| reading.contents.as_ref()) {
            Some(ItemPlace::In(holder)) => graph.base(&holder.value),
            _ => base,
        };
        let arranged = match holder {
            Base::Set => Arranged::ByValue,
            Base::OrderedDict => Arranged::InOrder,
            _ if items.has_keys() => Arranged::ByKey,
            _ => Arranged::ByPosition,
        };
        let clash = if items.may_repeat_keys() { Clash::Key } else { Clash::None };
        let mut pieces = Vec::with_capacity(items.len().min(1 << 20));
        for (position, (key, item)) in (0..).map_while(|position| Some((position, items.get(py, position)?)))
        {
            graph.runtime.interrupts.check()?;
            let value = match &key {
                Some(key) if self.rules.ignores_name(key) => continue,
                Some(_) if is_folder && item.as_ref().is_ok_and(folder::is_link) => Err(Raised(
                    "a link to a folder is not followed; name it to compare what it holds".to_owned(),
                )),
                Some(key) if is_folder => match fetch::file(graph, &shaped.subject, key) {
                    Value::Ready(content) => Ok(content.into_bound(py)),
                    Value::Failed { error, .. } => Err(error),
                    _ => continue,
                },
                _ => item.map_err(|error| graph.runtime.describe_error(py, &error)),
            };
            pieces.push(Piece { clash, ..Piece::item(key, position, value) });
        }
        Ok(Some(Substance::Items(arranged, pieces)))
    }

    fn stored_fields(&self, obj: &Obj<'py>, class: &ClassFacts<'py>) -> Vec<Piece<'py>> {
        let in_slots = class.slots.iter().filter_map(|(name, descriptor)| {
            Some((name.clone(), slots::bind(descriptor, Some(obj), &obj.get_type()).ok()?))
        });
        let own = stored::own(obj, &class.info);
        // A dict may be its own `__dict__`.
        // A Python file of a folder has only the place that it was read from.
        let own = if own.is_kept_in(obj) || folder::python_path(obj).is_some() {
            Vec::new()
        } else {
            own.into_entries()
        };
        self.fields_from(in_slots.chain(own))
    }

    fn fields_from(
        &self,
        stored: impl IntoIterator<Item = (Bound<'py, PyString>, Obj<'py>)>,
    ) -> Vec<Piece<'py>> {
        let fields = stored.into_iter().filter(|(name, _)| !self.rules.ignores_name(name));
        fields.map(|(name, value)| Piece::field(name, Origin::Attribute, Ok(value))).collect()
    }

    /// Puts the lens's members in the place of the fields that it has read them from.
    fn apply(&self, reading: Reading<'py>, anatomy: &mut Anatomy<'py>) {
        let py = anatomy.subject.py();
        let holder = match &reading.contents {
            Some(ItemPlace::In(holder) | ItemPlace::Pairs(holder)) => Some(&holder.python),
            _ => None,
        };
        let routes = reading.members.iter().filter_map(|member| member.route.as_ref()).chain(holder);
        let mut accounted: Vec<_> =
            routes.filter_map(|route| field_behind(route)).chain(reading.hidden).collect();
        accounted.sort();
        accounted.dedup();
        let names = |piece: &Piece<'py>| piece.key.as_ref().and_then(slots::string).unwrap_or_default();
        let mut rest: FxHashMap<_, _> =
            anatomy.fields.drain(..).map(|piece| (names(&piece), piece)).collect();
        for member in reading.members {
            let (name, own) = (PyString::new(py, &member.name), rest.remove(&member.name));
            let piece = match (member.value, own) {
                _ if self.rules.ignores_name(&name) => continue,
                (Some(value), _) => Piece::field(name, Origin::Lens, Ok(value)),
                (None, Some(own)) if !accounted.contains(&member.name) => own,
                (None, None) if member.remark.is_some() => {
                    Piece::field(name, Origin::Lens, Err(Raised("it is not loaded".to_owned())))
                }
                _ => continue,
            };
            anatomy.fields.push(piece);
        }
        if reading.coverage != Coverage::Whole {
            let mut rest: Vec<_> = rest.into_iter().filter(|(name, _)| !accounted.contains(name)).collect();
            rest.sort_by(|a, b| a.0.cmp(&b.0));
            anatomy.fields.extend(rest.into_iter().map(|(_, piece)| piece));
        }
        anatomy.accounted = accounted;
    }
}

/// Whether it is a module, a class, or a function in one of its wrappings.
pub fn is_code(graph: &Graph, obj: &Obj<'_>) -> bool {
    let info = graph.info(obj);
    // A descriptor that is written in Python, such as a field of a model, is what it stores.
    info.kind().is_code() && info.base != Base::Object
}

fn is_running(base: Base) -> bool {
    matches!(base, Base::Frame | Base::Traceback | Base::Generator | Base::Coroutine | Base::AsyncGenerator)
}

/// Records are full of these, and their own `repr` is the quickest text there is.
fn is_simple_time(obj: &Obj<'_>) -> bool {
    obj.is_exact_instance_of::<PyDate>()
        || obj.is_exact_instance_of::<PyDelta>()
        || obj
            .cast_exact::<PyDateTime>()
            .is_ok_and(|time| time.get_tzinfo().is_none_or(|zone| slots::is_native(&zone.get_type())))
}

/// The stored field that a route starts with. A route that picks by position leaves the rest of that field unread.
fn field_behind(route: &str) -> Option<String> {
    let is_by_position = route.split('[').skip(1).any(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
    route.strip_prefix('.')?.split(['.', '[', '(']).next().filter(|_| !is_by_position).map(str::to_owned)
}
