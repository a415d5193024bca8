//! The one answer to "what does this object hold?". It needs no node, and runs none of the object's code.
//!
//! Listings, summaries, the overview, `grep`, `diff` and `export` all read a [`View`], and differ only in the fields
//! that they take, which [`role`] sets out. What one of them could not read goes on the [`tally`].

mod bulk;
mod fields;
mod functions;
mod labels;
mod role;
mod tally;

pub use self::fields::is_blank;
pub use self::role::{Purpose, Role};
pub use self::tally::Tally;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use self::fields::FieldReader;
use crate::data::Data;
use crate::lens::lenses::Shaped;
use crate::lens::scalar::Exact;
use crate::lens::{self, Coverage, ItemPlace, LensMember, Lenses, ReadLayer, Scalar, Summary};
use crate::python::text_file;
use crate::python::{Base, Items, Obj, Raised, TypeInfo, slots, standin, stored};

pub enum Content<'py> {
    Scalar(Scalar<'py>),
    Data(Data<'py>),
    /// A module, a class or a function.
    Code,
    Items(Order, Items),
    /// It is nothing but its fields. With none and a gap, it is opaque.
    Fields,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    ByPosition,
    ByKey,
    KeyedInSequence,
    /// As in a set.
    ByValue,
}

impl Order {
    pub fn has_keys(self) -> bool {
        matches!(self, Self::ByKey | Self::KeyedInSequence)
    }
}

#[derive(Clone)]
pub struct Field<'py> {
    pub name: Bound<'py, PyString>,
    pub value: Result<Obj<'py>, Raised>,
    pub role: Role,
    /// A lens has found it, perhaps where `getattr` would not.
    pub is_from_lens: bool,
    /// What follows the object in a Python expression for it, unless that is a dot and its name.
    pub route: Option<String>,
}

impl<'py> Field<'py> {
    fn stored(name: Bound<'py, PyString>, value: Obj<'py>, role: Role) -> Self {
        Self { name, value: Ok(value), role, is_from_lens: false, route: None }
    }

    fn of_lens(py: Python<'py>, member: LensMember<'py>, role: Role) -> Self {
        let value = member.value.ok_or_else(|| Raised("it cannot be read".to_owned()));
        Self { name: PyString::new(py, &member.name), value, role, is_from_lens: true, route: member.route }
    }

    /// Whether it holds nothing but `None` or an empty container.
    pub fn is_blank(&self) -> bool {
        self.value.as_ref().is_ok_and(is_blank)
    }
}

pub struct View<'py> {
    /// The object, or for a proxy what it stands for.
    pub subject: Obj<'py>,
    pub content: Content<'py>,
    /// Those that a lens places come first, and then the others in the order in which they were stored.
    pub fields: Vec<Field<'py>>,
    /// Why this is not all that it holds.
    pub gap: Option<Raised>,
    /// Its fields make one value, as those of an enum's member do.
    pub is_atomic: bool,
    /// Whether a lens has a say in its members.
    pub has_lens: bool,
    /// Where its lens has found its items.
    pub item_place: Option<ItemPlace<'py>>,
    /// The attributes that its lens keeps out of a listing, whether they are stored or computed.
    pub hidden: Vec<String>,
    /// For a model: what reads it, and its parts, as layers.
    pub layers: Option<ReadLayer>,
}

impl<'py> View<'py> {
    fn new(subject: &Obj<'py>, content: Content<'py>) -> Self {
        Self {
            subject: subject.clone(),
            content,
            fields: Vec::new(),
            gap: None,
            is_atomic: false,
            has_lens: false,
            item_place: None,
            hidden: Vec::new(),
            layers: None,
        }
    }

    pub fn fields_for(&self, purpose: Purpose) -> impl Iterator<Item = &Field<'py>> {
        self.fields.iter().filter(move |field| field.role.is_taken_by(purpose))
    }

    pub fn scalar(&self) -> Option<&Scalar<'py>> {
        if let Content::Scalar(scalar) = &self.content { Some(scalar) } else { None }
    }
}

/// Whether it is a module, a class, or a function in one of its wrappings.
pub fn is_code(info: &TypeInfo) -> bool {
    // A descriptor that is written in Python, such as a field of a model, is what it stores.
    info.kind().is_code() && info.base != Base::Object
}

pub fn of<'py>(lenses: &Lenses, obj: &Obj<'py>) -> View<'py> {
    if let Some(view) = of_builtin(obj) {
        return view;
    }
    let (py, choice, class) = (obj.py(), lenses.choice(obj), obj.get_type());
    let (read_scalar, read_state) = choice.readers(&class);
    let exact = read_scalar.and_then(|read| read(&lenses.runtime, obj));
    if let Some(Exact { value, details, is_atomic }) = exact.or_else(|| printed(lenses, obj)) {
        let mut view = match value {
            Scalar::Plain(other) if !slots::is_plain_value(&other) => {
                View { subject: obj.clone(), ..of(lenses, &other) }
            }
            value => View::new(obj, Content::Scalar(value)),
        };
        view.fields.extend(details.into_iter().map(|detail| Field::of_lens(py, detail, Role::Detail)));
        if choice.layout(&lenses.runtime, &class).extends_standard {
            let is_hidden = |field: &Field<'py>| {
                lenses.read(obj).is_some_and(|reading| reading.hidden.iter().any(|name| field.name == **name))
            };
            view.fields.extend(FieldReader::new(lenses, obj).own().into_iter().filter(|it| !is_hidden(it)));
        }
        return View { is_atomic, ..view };
    }
    let mut view = shallow(lenses, obj);
    if let Some(state) = read_state.and_then(|read| read(&lenses.runtime, obj)) {
        FieldReader::new(lenses, obj).put_state(state, &mut view);
    } else if !view.subject.is(obj) && lenses.shaped(&view.subject).subject.is(&view.subject) {
        return of(lenses, &view.subject);
    } else if let Content::Data(data) = &view.content {
        labels::add(obj, data, &mut view.fields);
        view.gap = labels::gap(data);
    } else if matches!(view.content, Content::Code) {
        view.fields.extend(functions::fields(lenses, obj));
    }
    view
}

/// The view for a listing, which meets many objects and opens few. It leaves out what has to be copied or worked out:
/// the state that C code keeps, the labels of data, what a function holds, and whether an object is a library's scalar.
pub fn shallow<'py>(lenses: &Lenses, obj: &Obj<'py>) -> View<'py> {
    if let Some(view) = of_builtin(obj) {
        return view;
    }
    let shaped = lenses.shaped(obj);
    let (subject, info) = (&shaped.subject.clone(), lenses.info(&shaped.subject));
    let (mut view, reader) = (View::new(subject, Content::Fields), FieldReader::new(lenses, subject));
    let coverage = shaped.reading.as_ref().map_or(Coverage::Part, |reading| reading.coverage);
    let is_covered = matches!(coverage, Coverage::Whole | Coverage::Value);
    let because = |reason: &str| Some(Raised(format!("{} {reason}", info.name)));
    match content(lenses, &shaped, &info) {
        Ok(content) => view.content = content,
        Err(error) => view.gap = Some(lenses.runtime.describe_error(obj.py(), &error)),
    }
    let is_running = matches!(
        info.base,
        Base::Frame | Base::Traceback | Base::Generator | Base::Coroutine | Base::AsyncGenerator
    );
    view.gap = view.gap.or_else(|| match view.content {
        _ if is_running => Some(Raised(format!("the state of a {} cannot be read", info.name))),
        Content::Fields if info.base == Base::Data => {
            because("is of a type or in a layout that is not understood")
        }
        Content::Fields if !is_covered && reader.has_hidden_state() => {
            because("keeps its state where only its own code can read it")
        }
        _ => None,
    });
    if !is_running && !matches!(view.content, Content::Code) && text_file::python_path(subject).is_none() {
        view.fields = reader.stored();
    }
    match (shaped.reading, &view.content) {
        (Some(reading), _) => reader.apply(reading, &mut view),
        (None, Content::Data(data)) => labels::set_roles(data, &mut view.fields),
        (None, Content::Fields) if shaped.is_unknown && !info.has_get && info.base != Base::Exception => {
            bulk::promote(lenses, subject, &mut view.fields)
        }
        _ => {}
    }
    view
}

/// For loops over many instances: the fields that [`of`] would give, if that is all there is to its view. An
/// underscored one is private here, whatever it holds.
pub fn plain_fields<'py>(lenses: &Lenses, obj: &Obj<'py>) -> Option<Vec<Field<'py>>> {
    let reader = FieldReader::new(lenses, obj);
    reader.is_plain_instance().then(|| reader.stored())
}

/// The same for a stand-in, as the dict that holds those fields.
pub fn saved_fields<'py>(lenses: &Lenses, obj: &Obj<'py>) -> Option<Bound<'py, PyDict>> {
    standin::attributes(obj).filter(|_| FieldReader::new(lenses, obj).is_plain_instance())
}

/// Most objects are one of these, and no lens has anything to say about them.
fn of_builtin<'py>(obj: &Obj<'py>) -> Option<View<'py>> {
    let content = if slots::is_plain_value(obj) {
        Content::Scalar(Scalar::Plain(obj.clone()))
    } else if obj.is_exact_instance_of::<PyDict>() {
        Content::Items(Order::ByKey, Items::of_builtin(obj)?)
    } else if slots::is_plain_sequence(obj) {
        Content::Items(Order::ByPosition, Items::of_builtin(obj)?)
    } else {
        return None;
    };
    Some(View::new(obj, content))
}

fn content<'py>(lenses: &Lenses, shaped: &Shaped<'py>, info: &TypeInfo) -> PyResult<Content<'py>> {
    let (obj, place) =
        (&shaped.subject, shaped.reading.as_ref().and_then(|reading| reading.contents.as_ref()));
    let items = match place {
        Some(place) => lenses.contents(obj, place)?,
        None if is_code(info) => return Ok(Content::Code),
        None if info.is_scalar() => return Ok(Content::Scalar(Scalar::Plain(obj.clone()))),
        None if info.base == Base::Data => return Ok(lens::data(obj).map_or(Content::Fields, Content::Data)),
        None => Items::of(&lenses.runtime, obj, None)?,
    };
    let Some(items) = items else { return Ok(Content::Fields) };
    let base = if let Some(ItemPlace::In(holder)) = place { lenses.base(&holder.value) } else { info.base };
    let order = match base {
        Base::Set => Order::ByValue,
        Base::OrderedDict => Order::KeyedInSequence,
        _ if items.has_keys() => Order::ByKey,
        _ => Order::ByPosition,
    };
    Ok(Content::Items(order, items))
}

/// A value that its text describes in full, such as a decimal, a path or an annotation.
fn printed<'py>(lenses: &Lenses, obj: &Obj<'py>) -> Option<Exact<'py>> {
    let (choice, info) = (lenses.choice(obj), lenses.info(obj));
    if info.base == Base::Class {
        return Some(Scalar::Missing(lens::constant(obj)?).with([]));
    }
    (choice.may_print_whole && !info.is_container() && !is_code(&info)).then_some(())?;
    let reading = lenses.read(obj)?;
    let held = match reading.summary {
        _ if reading.coverage == Coverage::Summary => Vec::new(),
        Summary::OwnRepr { holds, .. }
            if choice.prints_whole.get() != Some(&false) && lenses.has_harmless_repr(obj) =>
        {
            if choice.prints_whole.get().is_none() {
                // Angle brackets are how a `repr` says that it leaves something out.
                let is_whole = !slots::text(&obj.repr().ok()?).starts_with('<');
                choice.prints_whole.get_or_init(|| is_whole).then_some(())?;
            }
            holds
        }
        _ => return None,
    };
    // The text of a part may leave out a detail of that part.
    let parts = held.into_iter().filter(|part| !slots::is_plain_value(part) && !is_blank(part));
    let named = parts.filter_map(|part| {
        let (name, _) =
            stored::fields(&lenses.runtime, obj).into_iter().find(|(_, value)| value.is(&part))?;
        Some(LensMember::new(slots::text(&name), part))
    });
    Some(Scalar::Printed(obj.clone()).with(reading.members.into_iter().chain(named)))
}
