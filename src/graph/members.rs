//! The members of one object: its attributes and its items, as one lazy list.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use rustc_hash::{FxHashMap, FxHashSet};

use super::list_options::ListOptions;
use super::lookup::{Attribute, Location};
use super::node::{Clash, Finding, FindingItem, Node, NodeRef, Step, Value};
use super::paths::naming;
use super::{Graph, attributes, declared, fetch, lookup, packed, shaping};
use crate::data::Data;
use crate::lens::{self, ItemPlace};
use crate::plain::{Binding, Map, Scope, Segment};
use crate::python::text_file;
use crate::python::{Base, Items, Name, Obj, Permit, Raised, folder, slots, standin, stored};
use crate::symbols::Known;
use crate::view::{self, Content, Field, Purpose, Tally, View};

/// How many of a mapping's keys are looked through for the names that its `__dir__` gives.
const MIRRORED_KEYS: usize = 100_000;

/// Whether an attribute that a dict stores is also its item of that name, as after `self.__dict__ = self`.
fn is_stored_as_key(container: &Obj<'_>, attribute: &Attribute) -> bool {
    let (Ok(dict), Location::Own(value)) = (container.cast::<PyDict>(), &attribute.location) else {
        return false;
    };
    dict.get_item(attribute.name.bind(dict.py())).is_ok_and(|item| item.is_some_and(|item| item.is(value)))
}

/// Whether a node is a column of its parent, or one of its rows.
pub fn is_part_of_data(graph: &Graph, py: Python<'_>, node: &NodeRef) -> bool {
    let whole = node.parent().and_then(|parent| parent.object(py)).filter(|it| graph.base(it) == Base::Data);
    node.name().is_none()
        && whole.and_then(lens::data).is_some_and(|data| match data {
            Data::Array(array) => !array.is_flat() && !array.shape.is_empty(),
            Data::Frame(frame) => !frame.is_series(),
        })
}

/// Opening one costs as much as the object has attributes. Nothing is fetched until it is asked for.
pub struct Members {
    parent: NodeRef,
    /// Whose members they are: the parent's object, or what that stands for.
    subject: Option<Py<PyAny>>,
    listing: ListOptions,
    attributes: Vec<Attribute>,
    items: Option<Items>,
    item_count: usize,
    is_folder: bool,
    /// For each item, whether another has the same key. Only for containers where that can be.
    repeated: Option<Vec<bool>>,
    /// About how many attributes were left out for their leading underscore.
    pub private_count: usize,
    /// Why the items could not be read.
    pub error: Option<Raised>,
    /// What the list lacks, and which of the members fetched so far had no value.
    pub tally: Tally,
}

impl Members {
    /// The members of a node. A getter that has not run has none, nor has one that failed.
    pub fn of(graph: &Graph, py: Python<'_>, node: &NodeRef, listing: &ListOptions) -> Self {
        Self::unknown_to(None, graph, py, node, listing)
    }

    /// For a search that reports each definition once: of a node from source, those that may be new to it.
    pub(super) fn unknown_to(
        known: Option<&Known>,
        graph: &Graph,
        py: Python<'_>,
        node: &NodeRef,
        listing: &ListOptions,
    ) -> Self {
        let mut members = Self {
            parent: Arc::clone(node),
            subject: None,
            listing: listing.clone(),
            attributes: Vec::new(),
            items: None,
            item_count: 0,
            is_folder: false,
            repeated: None,
            private_count: 0,
            error: None,
            tally: Tally::default(),
        };
        members.item_count = node.finding().map_or(0, |finding| finding.count(graph, py));
        let literal = node.symbol().filter(|symbol| symbol.may_have_members()).and_then(|it| it.literal(py));
        let Some(obj) = node.object(py).or(literal.as_ref()) else {
            if let Some(symbol) = node.symbol().filter(|_| listing.map.scope != Scope::Contents) {
                let listed = declared::list(graph, py, symbol, listing, known);
                (members.attributes, members.private_count) = (listed.attributes, listed.private_count);
                if listing.purpose != Purpose::Listing {
                    members.attributes.retain(|it| !stored::is_special(it.name.as_str()));
                }
                let describe = |gap| format!("{}: {gap}", naming::path(graph, py, node));
                listed.gap.into_iter().for_each(|gap| members.tally.declared_in_part.add(|| describe(gap)));
            }
            return members;
        };
        let is_root = node.parent().is_none();
        let content = (listing.map.scope == Scope::Auto).then(|| graph.packed.content(obj)).flatten();
        let obj = match &content {
            Some(Ok(content)) if slots::is_plain_value(content) => {
                let location = Location::Variable(content.clone().unbind());
                members.attributes = vec![Attribute::new(Name::from_text(py, packed::ONLY_VALUE), location)];
                return Self { subject: Some(obj.clone().unbind()), ..members };
            }
            Some(Ok(content)) => content,
            Some(Err(error)) => return Self { error: Some(error.clone()), ..members },
            None => obj,
        };
        members.is_folder = folder::is_folder(obj);
        let read =
            if matches!(listing.purpose, Purpose::Search | Purpose::Path) { view::of } else { view::shallow };
        let mut view = (listing.map.scope == Scope::Auto).then(|| read(&graph.lenses, obj));
        let subject = view.as_ref().map_or(obj, |view| &view.subject).clone();
        if listing.map.scope != Scope::Attributes {
            members.read_items(graph, obj, view.as_mut(), listing.permits.getters);
        }
        let has_lens = view.as_ref().is_some_and(|view| view.has_lens);
        members.tally.unlisted = u64::from(members.lacks_computed_members(graph, &subject, has_lens));
        let wants_attributes = listing.map.scope != Scope::Contents || (is_root && members.items.is_none());
        // The names in these are no fields of an instance.
        let is_namespace =
            || matches!(graph.base(&subject), Base::Module | Base::Class | Base::Frame | Base::Traceback);
        match &view {
            _ if !wants_attributes || (is_root && graph.root.bare) => {}
            Some(view) if listing.purpose != Purpose::Listing && !is_namespace() => {
                members.take_fields(graph, view)
            }
            // Most of what a search opens is one of these, and they have no attributes of their own.
            Some(_) if slots::is_plain_container(obj) || text_file::is(obj) => {}
            _ => {
                (members.attributes, members.private_count) = attributes::of(graph, node, &subject, listing);
                members.drop_mirrored_keys(&subject);
                if let Some(view) = &view {
                    let hidden = shaping::apply(graph, obj, view, listing, &mut members.attributes);
                    members.private_count = members.private_count.saturating_add_signed(hidden);
                }
                if listing.purpose != Purpose::Listing {
                    members.attributes.retain(|it| !stored::is_special(it.name.as_str()));
                }
            }
        }
        members.subject = Some(subject.unbind());
        if is_root {
            graph.root.overlay(py, &mut members.attributes, listing);
        }
        members
    }

    /// Lists the fields that the purpose takes, and counts what it has to do without.
    fn take_fields(&mut self, graph: &Graph, view: &View<'_>) {
        let (py, purpose) = (view.subject.py(), self.listing.purpose);
        let path = || naming::path(graph, py, &self.parent);
        // A column or a row repeats the names and the `attrs` of the whole.
        let is_repeat = purpose == Purpose::Search
            && matches!(view.content, Content::Data(_))
            && is_part_of_data(graph, py, &self.parent);
        for field in view.fields.iter().filter(|_| !is_repeat) {
            let path = || path().child(Segment::new(&*slots::text(&field.name)));
            match &field.value {
                _ if field.role.is_counted_by(purpose) => self.tally.left_out.add(|| path().to_string()),
                _ if !field.role.is_taken_by(purpose) => {}
                Ok(_) => self.attributes.extend(shaping::attribute(field)),
                Err(reason) => self.tally.unreadable.add(|| format!("{}: {reason}", path())),
            }
        }
        view.gap.iter().for_each(|reason| self.tally.unreadable.add(|| format!("{}: {reason}", path())));
        self.drop_mirrored_keys(&view.subject);
    }

    /// Whether `map dynamic` would ask the object's own code for items or names that are not in this list.
    fn lacks_computed_members(&self, graph: &Graph, subject: &Obj<'_>, has_lens: bool) -> bool {
        let Map { scope, binding, .. } = self.listing.map;
        if binding != Binding::Stored || has_lens || slots::is_plain_container(subject) {
            return false;
        }
        let info = graph.info(subject);
        let lacks_items = info.is_foreign_container() && self.items.is_none() && scope != Scope::Attributes;
        let makes_up_names = || match info.base {
            Base::Module => {
                let has = |name| slots::own_attribute(subject, name).is_some();
                (info.custom_dir || has("__dir__")) && !has("__all__")
            }
            Base::Object | Base::Dict | Base::ForeignMapping if self.items.is_none() => {
                info.custom_dir && !info.plain_lookup && !standin::is_stand_in(&subject.get_type())
            }
            _ => false,
        };
        lacks_items || (scope != Scope::Contents && makes_up_names())
    }

    /// A mapping may offer its keys as attributes too, through `__dir__` or by storing them twice. Each is
    /// listed once, as the key.
    fn drop_mirrored_keys(&mut self, subject: &Obj<'_>) {
        let Some(items) = self.items.as_mut().filter(|items| items.has_keys()) else { return };
        let (py, count) = (subject.py(), self.item_count);
        let is_advertised = |attribute: &Attribute| matches!(attribute.location, Location::Advertised);
        let mut keys = FxHashSet::default();
        if self.attributes.iter().any(is_advertised) {
            let first = (0..count.min(MIRRORED_KEYS)).map_while(|index| items.key(py, index));
            keys.extend(first.filter_map(|key| slots::string(&key)));
        }
        self.attributes.retain(|attribute| match is_advertised(attribute) {
            true => !keys.contains(attribute.name.as_str()),
            false => count < items.len() || !is_stored_as_key(subject, attribute),
        });
    }

    /// Adds the items of a container written in Python, or of data that no lens can read, by running its code.
    pub fn ask_for_items(&mut self, graph: &Graph, py: Python<'_>, permit: Permit) {
        let Some(subject) = self.subject(py) else { return };
        let info = graph.info(&subject);
        let lacks_items = self.items.is_none() && self.listing.map.scope != Scope::Attributes;
        if info.is_foreign_container() || (info.base == Base::Data && lacks_items) {
            self.read_items(graph, &subject, None, Some(permit));
        }
    }

    /// Adds the fields that only `grep`, `diff` and `export` list, so that the browser can go to a path of theirs.
    pub fn add_copied_fields(&mut self, graph: &Graph, py: Python<'_>) {
        let Some(obj) = self.parent.object(py).filter(|_| self.listing.map.scope == Scope::Auto) else {
            return;
        };
        let view = view::of(&graph.lenses, obj);
        let is_new =
            |it: &&Field<'_>| it.is_from_lens && self.attribute_position(&slots::text(&it.name)).is_none();
        let copied: Vec<_> = view.fields.iter().filter(is_new).filter_map(shaping::attribute).collect();
        self.attributes.splice(0..0, copied);
    }

    /// Without a view, as outside `map auto`, a lens is asked only about what has no items otherwise.
    fn read_items(
        &mut self,
        graph: &Graph,
        obj: &Obj<'_>,
        view: Option<&mut View<'_>>,
        permit: Option<Permit>,
    ) {
        let by_lens = || match view::shallow(&graph.lenses, obj) {
            View { content: Content::Items(_, items), subject, has_lens: true, .. } if subject.is(obj) => {
                Some(items)
            }
            _ => None,
        };
        let found = match view {
            Some(_) if let Some(lines) = text_file::lines(obj) => Ok(Some(lines)),
            Some(View { item_place: Some(ItemPlace::Named), .. }) => Ok(None),
            Some(View { content: Content::Items(_, items), subject, .. })
                if permit.is_none() || !graph.info(subject).is_foreign_container() =>
            {
                Ok(Some(std::mem::replace(items, Items::none(obj.py()))))
            }
            Some(view) => lens::items(&graph.runtime, &view.subject, permit),
            // A pickled sparse matrix may be a dict too, and then has the keys of one.
            None if obj.is_instance_of::<PyDict>()
                && graph.base(obj) == Base::Data
                && standin::is_stand_in(&obj.get_type()) =>
            {
                Ok(Items::of_builtin(obj))
            }
            None => lens::items(&graph.runtime, obj, permit)
                .map(|items| items.or_else(|| Items::characters(&graph.runtime, obj)).or_else(by_lens)),
        };
        match found {
            Ok(items) => self.items = items,
            Err(error) => self.error = Some(self.describe(graph, obj.py(), &error)),
        }
        let len = self.items.as_ref().map_or(0, Items::len);
        self.item_count = self.listing.contents_limit.map_or(len, |limit| len.min(limit));
    }

    fn describe(&self, graph: &Graph, py: Python<'_>, error: &PyErr) -> Raised {
        match self.listing.permits.getters {
            Some(permit) => graph.runtime.describe_raised(py, error, permit),
            None => graph.runtime.describe_error(py, error),
        }
    }

    pub fn drop_items(&mut self) {
        self.item_count = 0;
    }

    pub fn parent(&self) -> &NodeRef {
        &self.parent
    }

    pub fn subject<'py>(&self, py: Python<'py>) -> Option<Obj<'py>> {
        Some(self.subject.as_ref()?.bind(py).clone())
    }

    pub fn len(&self) -> usize {
        self.attributes.len() + self.item_count
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Under `map auto` the items come first, since they are the point of a container.
    pub fn item_positions(&self) -> std::ops::Range<usize> {
        let start = if self.listing.map.scope == Scope::Auto { 0 } else { self.attributes.len() };
        start..start + self.item_count
    }

    pub fn attribute_positions(&self) -> std::ops::Range<usize> {
        let start = if self.listing.map.scope == Scope::Auto { self.item_count } else { 0 };
        start..start + self.attributes.len()
    }

    /// The attribute at `position`, not fetched. `None` for an item.
    pub fn attribute(&self, position: usize) -> Option<&Attribute> {
        self.attributes.get(position.checked_sub(self.attribute_positions().start)?)
    }

    pub fn attribute_position(&self, name: &str) -> Option<usize> {
        let found = self.attributes.iter().position(|attribute| attribute.name.as_str() == name);
        Some(self.attribute_positions().start + found?)
    }

    pub fn has_keys(&self) -> bool {
        self.parent.finding().is_some() || self.items.as_ref().is_some_and(Items::has_keys)
    }

    /// The key of the item at `position`, without making a node.
    pub fn key<'py>(&mut self, py: Python<'py>, graph: &Graph, position: usize) -> Option<Obj<'py>> {
        let index = position.checked_sub(self.item_positions().start)?;
        match self.parent.finding() {
            Some(finding) => Some(finding.item(graph, py, index)?.0),
            None => self.items.as_mut()?.key(py, index),
        }
    }

    /// Fetches the member at `position`. `None` past the end, or when the container has shrunk.
    pub fn fetch(&mut self, py: Python<'_>, graph: &Graph, position: usize) -> Option<(Step, Value)> {
        if let Some(attribute) = self.attribute(position) {
            let value = match (&self.subject, &attribute.location) {
                (Some(subject), _) => {
                    fetch::attribute(graph, &self.parent, subject.bind(py), attribute, &self.listing)
                }
                // A class from source may have a live base.
                (None, Location::Class { owner, .. }) => {
                    fetch::attribute(graph, &self.parent, owner.bind(py), attribute, &self.listing)
                }
                (None, _) => fetch::declared(graph, py, attribute, &self.listing)?,
            };
            let step = Step::Named(attribute.name.clone(), attribute.origin);
            match &value {
                Value::Getter(_) => self.tally.getters += 1,
                // An empty slot raises too, but has nothing to give.
                Value::Failed { descriptor, .. } if self.listing.runs_getters() => {
                    let is_slot =
                        descriptor.as_ref().is_some_and(|it| graph.base(it.bind(py)) == Base::Field);
                    self.tally.raised += u64::from(!is_slot);
                }
                _ => {}
            }
            return Some((step, value));
        }
        let positions = self.item_positions();
        let index = positions.contains(&position).then(|| position - positions.start)?;
        if let Some(finding) = self.parent.finding() {
            let (key, value) = match finding.item(graph, py, index)? {
                (key, FindingItem::Finding(finding)) => (key, Value::Finding(finding)),
                (key, FindingItem::Object(item)) => (key, Value::Ready(item.unbind())),
            };
            return Some((self.key_step(graph, key, index), value));
        }
        let (key, item) = self.items.as_mut()?.get(py, index)?;
        let unread = item.as_ref().ok().filter(|_| self.is_folder).and_then(folder::unread_summary);
        let is_link = unread.is_some() && item.as_ref().is_ok_and(folder::is_link);
        self.tally.links += u64::from(is_link && self.listing.reads_files);
        let read = || Some(fetch::file(graph, &self.subject(py)?, key.as_ref()?));
        let value = match (item, unread) {
            (_, Some(summary)) => {
                (self.listing.reads_files && !is_link).then(read).flatten().unwrap_or(Value::Unread(summary))
            }
            (Ok(item), None) => Value::Ready(item.unbind()),
            (Err(error), None) => Value::Failed { error: self.describe(graph, py, &error), descriptor: None },
        };
        Some((key.map_or(Step::Index(index), |key| self.key_step(graph, key, index)), value))
    }

    pub fn get(&mut self, py: Python<'_>, graph: &Graph, position: usize) -> Option<NodeRef> {
        let (step, value) = self.fetch(py, graph, position)?;
        let node = Node::child(&self.parent, step, value);
        // An attribute that fails is a getter or an empty slot.
        if let Some(error) = node.error().filter(|_| node.name().is_none()) {
            self.tally.unreadable.add(|| format!("{}: {error}", naming::path(graph, py, &node)));
        }
        Some(node)
    }

    /// Every member in order, stopping early only if a container has shrunk.
    pub fn nodes<'a>(mut self, py: Python<'a>, graph: &'a Graph) -> impl Iterator<Item = NodeRef> + 'a {
        let (items, attributes) = (self.item_positions(), self.attribute_positions());
        let mut parts =
            if items.start < attributes.start { [items, attributes] } else { [attributes, items] };
        std::iter::from_fn(move || {
            parts.iter_mut().find_map(|part| {
                let node = self.get(py, graph, part.next()?);
                if node.is_none() {
                    part.start = part.end;
                }
                node
            })
        })
    }

    fn key_step(&mut self, graph: &Graph, key: Obj<'_>, position: usize) -> Step {
        Step::Key { clash: self.clash(graph, &key, position), key: key.unbind(), position }
    }

    fn clash(&mut self, graph: &Graph, key: &Obj<'_>, index: usize) -> Clash {
        let py = key.py();
        let of_items = self.items.as_ref().is_some_and(Items::may_repeat_keys);
        let may_repeat = self.parent.finding().map_or(of_items, Finding::may_repeat_keys);
        if may_repeat && self.repeated.is_none() {
            let (start, count) =
                (self.item_positions().start, self.items.as_ref().map_or(self.item_count, Items::len));
            let keys: Vec<_> =
                (start..start + count).map(|at| naming::literal(graph, &self.key(py, graph, at)?)).collect();
            let mut counts = FxHashMap::<_, usize>::default();
            keys.iter().flatten().for_each(|key| *counts.entry(key).or_default() += 1);
            self.repeated =
                Some(keys.iter().map(|key| key.as_ref().is_some_and(|key| counts[key] > 1)).collect());
        }
        if self.repeated.as_ref().and_then(|repeated| repeated.get(index)) == Some(&true) {
            return Clash::Key;
        }
        let container = self.subject.as_ref().map(|subject| subject.bind(py));
        let (Ok(key), Some(container)) = (key.cast_exact::<PyString>(), container) else {
            return Clash::None;
        };
        // Judged by the object and not by this list, so that a path does not change with `-a`.
        let name = slots::text(key);
        let find = || lookup::find(&graph.runtime, container, &name);
        let clashes = match self.listing.map.scope {
            Scope::Everything => find().is_some(),
            _ if self.attributes.is_empty() && self.private_count == 0 => false,
            _ => slots::own_attribute(container, &name).is_some() || self.attribute_position(&name).is_some(),
        };
        let is_mirrored = || find().is_some_and(|found| is_stored_as_key(container, &found));
        if clashes && !is_mirrored() { Clash::Attribute } else { Clash::None }
    }
}
