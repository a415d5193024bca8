//! One side of a comparison: an object's view, with its items read and the user's rules applied.

use std::rc::Rc;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyString;
use rustc_hash::FxHashMap;

use super::code::Versions;
use super::digest::{self, Hash128};
use super::rules::{DiffRules, KeyUse};
use crate::graph::{Clash, Graph, Origin, Value, fetch};
use crate::lens::Scalar;
use crate::print::{Extent, repr, scalar};
use crate::python::{Base, Items, Obj, Raised, TypeInfo, folder, slots};
use crate::view::{self, Content, Field, Order, Purpose, Role, View};

/// An item or a field.
#[derive(Clone)]
pub struct Piece<'py> {
    /// The key or the name. `None` where it goes by its position or its value.
    pub key: Option<Obj<'py>>,
    /// `None` for an item.
    pub origin: Option<Origin>,
    pub role: Role,
    pub position: usize,
    pub clash: Clash,
    pub value: Result<Obj<'py>, Raised>,
}

impl<'py> Piece<'py> {
    pub fn field(name: Bound<'py, PyString>, origin: Origin, value: Result<Obj<'py>, Raised>) -> Self {
        Self { origin: Some(origin), ..Self::item(Some(name.into_any()), 0, value) }
    }

    pub fn of_field(field: Field<'py>) -> Self {
        let origin = if field.is_from_lens { Origin::Lens } else { Origin::Attribute };
        Self { role: field.role, ..Self::field(field.name, origin, field.value) }
    }

    pub fn item(key: Option<Obj<'py>>, position: usize, value: Result<Obj<'py>, Raised>) -> Self {
        Self { key, origin: None, role: Role::Public, position, clash: Clash::None, value }
    }

    pub fn is_named(&self, name: &str) -> bool {
        self.key.as_ref().and_then(|key| key.cast().ok()).is_some_and(|key| slots::text(key) == name)
    }

    /// Whether it counts even where the other side lacks it.
    pub fn is_state(&self) -> bool {
        self.role.is_taken_by(Purpose::Comparison) && self.role != Role::Cached
    }
}

pub struct SideClass {
    pub info: Arc<TypeInfo>,
    /// Classes of one name are one type, as the stand-ins from two files are.
    pub name: String,
    pub name_hash: Hash128,
}

pub struct Side<'py> {
    pub view: View<'py>,
    pub class: Rc<SideClass>,
    /// The hash of a scalar's exact value.
    pub value: Option<Hash128>,
    pub items: Vec<Piece<'py>>,
    /// All of them, since a field is compared if its role on either side says so.
    pub fields: Vec<Piece<'py>>,
    /// The fields that a lens has found are steps, whose order counts.
    pub is_chain: bool,
}

impl Side<'_> {
    pub fn order(&self) -> Option<Order> {
        if let Content::Items(order, _) = self.view.content { Some(order) } else { None }
    }
}

pub struct SideReader<'a> {
    pub graph: &'a Graph,
    pub rules: &'a DiffRules,
    pub versions: Versions,
    pub key_use: KeyUse,
    classes: FxHashMap<usize, Rc<SideClass>>,
}

impl<'a> SideReader<'a> {
    pub fn new(graph: &'a Graph, rules: &'a DiffRules, versions: Versions) -> Self {
        Self { graph, rules, versions, key_use: KeyUse::default(), classes: FxHashMap::default() }
    }

    pub fn class_of(&mut self, obj: &Obj<'_>) -> Rc<SideClass> {
        let learn = || {
            let name = self.versions.as_old(&slots::class_full_name(&obj.get_type()));
            let name_hash = digest::hash_text(name.as_bytes());
            Rc::new(SideClass { info: self.graph.info(obj), name, name_hash })
        };
        Rc::clone(self.classes.entry(slots::class_identity(obj)).or_insert_with(learn))
    }

    /// The items are left for [`Self::read_items`], since a pair that has been compared before needs none.
    pub fn open<'py>(&mut self, obj: &Obj<'py>) -> Side<'py> {
        let (graph, class) = (self.graph, self.class_of(obj));
        let mut view = view::of(&graph.lenses, obj);
        let by_text = |text: &str| Some(digest::hash_text(text.as_bytes()));
        let value = match view.scalar() {
            Some(Scalar::Plain(value)) => digest::of_scalar(value).or(Some(0)),
            Some(printed @ Scalar::Printed(_)) => {
                by_text(&self.versions.as_old(&scalar::text(&graph.lenses, printed)))
            }
            Some(other) => by_text(&scalar::text(&graph.lenses, other)),
            // Its items follow from its bounds, and may be endless.
            None if class.info.base == Base::Range => {
                view = View { content: Content::Fields, fields: Vec::new(), ..view };
                by_text(&repr::of(&graph.lenses, obj, Extent::Whole))
            }
            None if class.info.base == Base::Traceback => {
                view.content = Content::Fields;
                None
            }
            None => None,
        };
        let is_chain =
            view.layers.and_then(|read| read(&graph.runtime, &view.subject)).is_some_and(|it| it.is_chain);
        let mut fields = std::mem::take(&mut view.fields);
        // The comparison of code reads its fields for itself.
        fields
            .retain(|field| !matches!(view.content, Content::Code) && !self.rules.ignores_name(&field.name));
        if is_chain {
            fields.sort_by_cached_key(|it| (!it.is_from_lens).then(|| slots::text(&it.name).into_owned()));
        }
        let fields =
            fields.into_iter().zip(0..).map(|(field, position)| Piece { position, ..Piece::of_field(field) });
        Side { view, class, value, items: Vec::new(), fields: fields.collect(), is_chain }
    }

    pub fn read<'py>(&mut self, obj: &Obj<'py>) -> Side<'py> {
        let mut side = self.open(obj);
        self.read_items(&mut side);
        side
    }

    pub fn read_items(&self, side: &mut Side<'_>) {
        let Content::Items(_, items) = &mut side.view.content else { return };
        match self.pieces(&side.view.subject, items) {
            Ok(pieces) => side.items = pieces,
            Err(error) => {
                side.view.gap = Some(self.graph.runtime.describe_error(side.view.subject.py(), &error))
            }
        }
        for name in side.fields.iter().filter_map(|field| slots::string(field.key.as_ref()?)) {
            for item in side.items.iter_mut().filter(|item| item.is_named(&name)) {
                item.clash = Clash::Attribute;
            }
        }
    }

    fn pieces<'py>(&self, container: &Obj<'py>, items: &mut Items) -> PyResult<Vec<Piece<'py>>> {
        let (graph, py, is_folder) = (self.graph, container.py(), folder::is_folder(container));
        let clash = if items.may_repeat_keys() { Clash::Key } else { Clash::None };
        let mut pieces = Vec::with_capacity(items.len().min(1 << 20));
        for (position, (key, item)) in (0..).map_while(|position| items.get(py, position)).enumerate() {
            graph.runtime.interrupts.check()?;
            let value = match &key {
                Some(key) if self.rules.ignores_name(key) => continue,
                Some(_) if is_folder && item.as_ref().is_ok_and(folder::is_link) => Err(Raised(
                    "a link to a folder is not followed; name it to compare what it holds".to_owned(),
                )),
                Some(key) if is_folder => match fetch::file(graph, container, key) {
                    Value::Ready(content) => Ok(content.into_bound(py)),
                    Value::Failed { error, .. } => Err(error),
                    _ => continue,
                },
                _ => item.map_err(|error| graph.runtime.describe_error(py, &error)),
            };
            pieces.push(Piece { clash, ..Piece::item(key, position, value) });
        }
        Ok(pieces)
    }
}
