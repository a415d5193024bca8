//! The fields of one object: what it stores, and what its lens makes of that.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use rustc_hash::{FxHashMap, FxHashSet};

use super::role::Role;
use super::{Content, Field, View};
use crate::lens::choice::LensChoice;
use crate::lens::{Coverage, ItemPlace, LensMember, Lenses, Reading};
use crate::python::{Base, Items, Obj, Raised, Runtime, StoredLayout, errors, slots, stored};

/// How far below a field a lens's routes are checked for having read all of it.
const ROUTE_DEPTH: usize = 3;

pub fn is_blank(value: &Obj<'_>) -> bool {
    value.is_none() || Items::of_builtin(value).is_some_and(|items| items.is_empty())
}

pub struct FieldReader<'a, 'py> {
    runtime: &'a Runtime,
    obj: &'a Obj<'py>,
    choice: Arc<LensChoice>,
}

impl<'a, 'py> FieldReader<'a, 'py> {
    pub fn new(lenses: &'a Lenses, obj: &'a Obj<'py>) -> Self {
        Self { runtime: &lenses.runtime, obj, choice: lenses.choice(obj) }
    }

    fn layout(&self) -> &StoredLayout {
        self.choice.layout(self.runtime, self.choice.info.class.bind(self.obj.py()))
    }

    pub fn has_hidden_state(&self) -> bool {
        self.layout().has_hidden_state
    }

    /// Whether it is an instance that no lens knows, and that has nothing but what it stores.
    pub fn is_plain_instance(&self) -> bool {
        let (choice, class) = (&self.choice, self.choice.info.class.bind(self.obj.py()));
        let has_reader = || !matches!(choice.readers(class), (None, None));
        choice.info.base == Base::Object && choice.is_empty() && !has_reader() && !self.has_hidden_state()
    }

    fn field(&self, (name, value): (Bound<'py, PyString>, Obj<'py>)) -> Field<'py> {
        let role = match &*slots::text(&name) {
            name if self.layout().cached.iter().any(|cached| cached.as_str() == name) => Role::Cached,
            name if !name.starts_with('_') => Role::Public,
            "__notes__" => Role::Public,
            "__doc__" | "__module__" | "__orig_class__" => Role::Detail,
            name if stored::is_special(name) => Role::Internal,
            _ => Role::Private,
        };
        Field::stored(name, value, role)
    }

    /// What is in its `__dict__`. A dict may be its own `__dict__`, and then has those as its items.
    pub fn own(&self) -> Vec<Field<'py>> {
        let own = Some(stored::own(self.obj, &self.choice.info)).filter(|own| !own.is_kept_in(self.obj));
        own.map(|own| own.into_entries().into_iter().map(|entry| self.field(entry)).collect())
            .unwrap_or_default()
    }

    /// Its slots, its `__dict__`, and what an exception leads on to.
    pub fn stored(&self) -> Vec<Field<'py>> {
        let (py, mut fields) = (self.obj.py(), self.own());
        let slots = self.layout().slots.iter().filter_map(|(name, descriptor)| {
            let value =
                slots::bind(descriptor.bind(py), Some(self.obj), self.choice.info.class.bind(py)).ok()?;
            Some(self.field((name.bind(py).clone(), value)))
        });
        if !self.layout().slots.is_empty() {
            fields.splice(0..0, slots);
        }
        if self.choice.info.base == Base::Exception {
            let link = |(name, value), role| Field::stored(PyString::new(py, name), value, role);
            fields.extend(errors::earlier(self.obj).map(|earlier| link(earlier, Role::Private)));
            let frames = errors::traceback(self.obj);
            fields.extend(frames.map(|frames| link(("__traceback__", frames), Role::Label)));
        }
        fields
    }

    /// Puts the lens's members first, and gives the other fields the roles that the lens has for them.
    pub fn apply(&self, reading: Reading<'py>, view: &mut View<'py>) {
        let Reading { coverage, members, contents, hidden, cached, secret, layers, .. } = reading;
        let holder = match &contents {
            Some(ItemPlace::In(holder) | ItemPlace::Pairs(holder)) => Some(holder),
            _ => None,
        };
        let routes =
            members.iter().filter_map(|member| member.route.as_ref()).chain(holder.map(|it| &it.python));
        let sources: FxHashSet<_> = routes.filter_map(|route| first_step(route)).map(str::to_owned).collect();
        let stored = std::mem::take(&mut view.fields).into_iter();
        let mut rest: Vec<_> = stored.map(Some).collect();
        let name_of = |field: &Field<'py>| slots::text(&field.name).into_owned();
        let places: FxHashMap<_, _> = rest.iter().flatten().map(name_of).zip(0usize..).collect();
        let (role, mut placed) =
            (if coverage == Coverage::Outline { Role::Derived } else { Role::Meant }, FxHashSet::default());
        for member in members {
            if placed.insert(member.name.clone())
                && (member.value.is_some() || !hidden.contains(&member.name))
            {
                let own = places.get(&member.name).and_then(|at| rest[*at].take());
                view.fields.extend(self.member(member, own, role));
            }
        }
        let shown =
            view.fields.iter().flat_map(|field| &field.value).chain(holder.map(|holder| &holder.value));
        let shown: FxHashSet<_> = shown.map(slots::identity).collect();
        view.fields.extend(rest.into_iter().flatten().map(|field| {
            let name = name_of(&field);
            let is_read = || {
                sources.contains(&name)
                    && field.value.as_ref().is_ok_and(|it| self.shown_in(it, &shown, ROUTE_DEPTH).is_some())
            };
            let role = match (field.role, coverage) {
                _ if secret.contains(&name) => Role::Secret,
                _ if cached.contains(&name) => Role::Cached,
                (_, Coverage::Outline) if hidden.contains(&name) => Role::Internal,
                _ if hidden.contains(&name) || is_read() => Role::Bookkeeping,
                (Role::Private | Role::Internal, Coverage::Whole | Coverage::Value) => Role::Bookkeeping,
                (Role::Private, _) => Role::Internal,
                (role, _) => role,
            };
            Field { role, ..field }
        }));
        (view.has_lens, view.is_atomic) = (true, coverage == Coverage::Value);
        (view.item_place, view.hidden, view.layers) = (contents, [hidden, secret].concat(), layers);
    }

    /// `own` is the stored field of the same name.
    fn member(&self, member: LensMember<'py>, own: Option<Field<'py>>, role: Role) -> Option<Field<'py>> {
        let (py, is_declared) =
            (self.obj.py(), member.remark.is_some() || self.choice.info.base == Base::Class);
        let is_slot = || self.layout().slots.iter().any(|(name, _)| name.as_str() == member.name);
        match (own, &member.value) {
            // What the object's `__dict__` has under a name keeps that name.
            (Some(own), value) if value.is_none() || !is_slot() => {
                let role = if own.role == Role::Cached { own.role } else { role };
                Some(Field { role, is_from_lens: value.is_some(), ..own })
            }
            (_, Some(_)) => Some(Field::of_lens(py, member, role)),
            _ => {
                let inherited = stored::field(self.runtime, self.obj, &member.name);
                let value = inherited.ok_or_else(|| Raised("it is not loaded".to_owned()));
                let field = Field { value, is_from_lens: false, ..Field::of_lens(py, member, role) };
                (is_declared || field.value.is_ok()).then_some(field)
            }
        }
    }

    /// How many of the objects at these addresses a value holds, if it holds nothing else.
    fn shown_in(&self, value: &Obj<'py>, shown: &FxHashSet<usize>, depth: usize) -> Option<usize> {
        if is_blank(value) || shown.contains(&slots::identity(value)) {
            return Some(usize::from(!is_blank(value)));
        }
        let depth = depth.checked_sub(1)?;
        let parts: Vec<_> = match (value.cast::<PyDict>(), self.runtime.base(value)) {
            (Ok(dict), _) => slots::entries(dict).map(|(_, item)| item).collect(),
            (_, Base::List | Base::Tuple) => slots::elements(value, shown.len())?,
            (_, Base::Object) => stored::fields(self.runtime, value).into_iter().map(|(_, it)| it).collect(),
            _ => return None,
        };
        // A part that no route has gone through may hold more than its fields show.
        let within = |part| self.shown_in(part, shown, depth).filter(|count| *count > 0 || is_blank(part));
        (!parts.is_empty()).then(|| parts.iter().map(within).sum())?
    }

    /// Puts state that a lens has copied out of C in the place of the other fields.
    pub fn put_state(&self, state: Vec<LensMember<'py>>, view: &mut View<'py>) {
        let mut others = std::mem::take(&mut view.fields);
        others.retain(|field| state.iter().all(|member| field.name != *member.name));
        let own = if self.has_hidden_state() { self.own() } else { Vec::new() };
        for field in others.iter_mut().filter(|field| own.iter().all(|own| !own.name.is(&field.name))) {
            field.role = if field.role == Role::Meant { Role::Derived } else { Role::Bookkeeping };
        }
        let state = state.into_iter().map(|member| Field::of_lens(self.obj.py(), member, Role::Meant));
        (view.fields, view.content, view.gap) = (state.chain(others).collect(), Content::Fields, None);
    }
}

/// The stored field that a route starts with.
fn first_step(route: &str) -> Option<&str> {
    route.strip_prefix('.')?.split(['.', '[', '(']).next()
}
