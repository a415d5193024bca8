//! The natural order of attributes: as a lens has them, and then by where each is defined and by kind, as pydoc
//! lays out a page. An instance's data comes before its methods.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyType};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{Attribute, Graph, ListOptions, Location, Origin, lookup};
use crate::inspect::{doc, summary};
use crate::lens::LensMember;
use crate::plain::{Kind, Scope};
use crate::print::repr;
use crate::python::{Base, Class, Obj, lazy_import, slots};
use crate::symbols::{Member, ModuleIndex, Standing, Symbol, Target};

/// Where an attribute stands. Sorts in the order of the list.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Placement {
    /// The position among a lens's members, which come first.
    by_lens: usize,
    group: usize,
    kind: u8,
    pub heading: Option<String>,
}

impl Placement {
    fn new(group: usize, heading: &str, kind: u8) -> Self {
        Self { by_lens: LAST, group, kind, heading: Some(heading.to_owned()) }
    }

    fn unheaded(group: usize) -> Self {
        Self { by_lens: LAST, group, kind: 0, heading: None }
    }

    pub fn is_by_lens(&self) -> bool {
        self.by_lens != LAST
    }
}

const PROPERTY: u8 = 3;
const DATA: u8 = 4;
const LAST: usize = usize::MAX;

/// Places the attributes of one object.
pub struct Grouper<'a, 'py> {
    graph: &'py Graph,
    obj: &'a Obj<'py>,
    mro: Vec<Class<'py>>,
    module: Option<String>,
    exported: Option<FxHashSet<String>>,
    /// Of a function's frame, whose globals are listed with its locals when it is the root.
    globals: Option<Bound<'py, PyDict>>,
    /// Each with its position among them.
    by_lens: FxHashMap<String, (usize, LensMember<'py>)>,
}

impl<'a, 'py> Grouper<'a, 'py> {
    pub fn new(graph: &'py Graph, obj: &'a Obj<'py>, listing: &ListOptions) -> Self {
        let reading =
            (listing.map.scope == Scope::Auto).then(|| graph.lenses.read(obj)).flatten().unwrap_or_default();
        // Reversed, so that of two members with one name the first is kept.
        let members = reading.members.into_iter().enumerate().rev();
        let by_lens = members.map(|(at, member)| (member.name.clone(), (at, member)));
        let module = (graph.base(obj) == Base::Module).then(|| slots::module_name(obj).unwrap_or_default());
        let exported = module.as_ref().and_then(|_| slots::own_attribute(obj, "__all__"));
        let field = |name| (graph.base(obj) == Base::Frame).then(|| graph.peek(obj, name)).flatten();
        let globals =
            field("f_globals").filter(|globals| field("f_locals").is_some_and(|locals| !locals.is(globals)));
        Self {
            graph,
            obj,
            by_lens: by_lens.collect(),
            globals: globals.and_then(|globals| globals.cast_into().ok()),
            mro: slots::mro(&slots::class_or_type(obj)),
            module,
            exported: exported
                .map(|all| slots::strings(&all).iter().map(|name| slots::text(name).into_owned()).collect()),
        }
    }

    pub fn place(&self, attribute: &Attribute) -> Placement {
        let py = self.obj.py();
        if let Some((by_lens, member)) = self.by_lens.get(attribute.name.as_str()) {
            return Placement { by_lens: *by_lens, ..Placement::new(0, &member.heading, 0) };
        }
        match (&attribute.location, &self.module) {
            (Location::Variable(value), _) if attribute.origin != Origin::Attribute => {
                self.place_variable(attribute, value.bind(py))
            }
            (Location::Declared(_), None) if attribute.origin == Origin::Pinned => Placement::unheaded(0),
            (Location::Declared(member), _) if self.obj.is_exact_instance_of::<ModuleIndex>() => {
                let provenance = member.symbol.module.found.provenance;
                Placement::new(provenance as usize, provenance.heading(), 0)
            }
            (Location::Declared(_), _) => place_declared(self.graph, py, None, attribute),
            (_, Some(module)) => self.place_in_module(attribute, module),
            (Location::Advertised, _) => Placement::new(LAST, "named by __dir__", 0),
            (Location::Metaclass { owner, .. }, _) => {
                Placement::new(LAST, &format!("from the metaclass {}", slots::class_name(owner.bind(py))), 0)
            }
            (Location::Class { value, owner }, _) if !self.is_instance_field(attribute, value.bind(py)) => {
                let kind = self.kind_in_class(value.bind(py));
                match kind {
                    _ if self.obj.is_instance_of::<PyType>() => {}
                    PROPERTY => return Placement::new(2, "properties", 0),
                    DATA => return Placement::new(3, "class attributes", 0),
                    _ => {}
                }
                let depth = self.mro.iter().position(|class| class.is(owner)).unwrap_or(0);
                let heading = match depth {
                    0 => "defined here".to_owned(),
                    _ => format!("inherited from {}", slots::class_name(owner.bind(py))),
                };
                Placement::new(4 + depth, &heading, kind)
            }
            _ => Placement::new(1, "instance attributes", 0),
        }
    }

    fn place_variable(&self, attribute: &Attribute, value: &Obj<'_>) -> Placement {
        let name = attribute.name.bind(value.py());
        let is_global = |globals: &Bound<'_, PyDict>| {
            globals.get_item(name).ok().flatten().is_some_and(|global| global.is(value))
        };
        match self.globals.as_ref().map(is_global) {
            _ if attribute.origin == Origin::Pinned => Placement::unheaded(0),
            Some(false) => Placement::new(1, "locals", 0),
            Some(true) => Placement::new(2, "globals", 0),
            None => Placement::unheaded(1),
        }
    }

    fn is_instance_field(&self, attribute: &Attribute, descriptor: &Obj<'_>) -> bool {
        let is_field =
            self.graph.base(descriptor) == Base::Field && !attribute.name.as_str().starts_with("__");
        !self.obj.is_instance_of::<PyType>() && (is_field || attribute.origin == Origin::Pinned)
    }

    fn kind_in_class(&self, stored: &Obj<'_>) -> u8 {
        rank_in_class(class_member_kind(self.graph, stored))
    }

    fn place_in_module(&self, attribute: &Attribute, module: &str) -> Placement {
        let name = attribute.name.as_str();
        let value = attribute.stored().map(|value| value.bind(self.obj.py()));
        let kind = value.map(|value| self.graph.info(value).kind());
        let rank = kind.map_or(DATA, rank_in_module);
        // Plain data does not say where it comes from, so it is taken to be the module's own.
        let home = value
            .filter(|_| rank != DATA || kind == Some(Kind::Module))
            .and_then(|value| doc::module_name_of(self.graph, value));
        let is_below = |home: &str| home.strip_prefix(module).is_some_and(|rest| rest.starts_with('.'));
        // Without `__all__`, what a package gathers from its submodules is what it offers.
        let is_own = |home: &str| {
            home == module
                || home.strip_prefix('_') == Some(module)
                || (is_below(home) && self.exported.is_none())
        };
        let exported = self.exported.as_ref().map(|exported| exported.contains(name));
        match (kind, home.as_deref(), exported) {
            (Some(Kind::Module), Some(home), _) if is_below(home) => Placement::new(1, "submodules", 0),
            (_, _, Some(true)) => Placement::new(0, "defined here", rank),
            _ if kind == Some(Kind::Module) || value.is_some_and(lazy_import::is_one) => {
                Placement::new(3, "imported", DATA + 1)
            }
            (_, Some(home), _) if !is_own(home) => Placement::new(3, "imported", rank),
            (_, _, Some(false)) => Placement::new(2, "not in __all__", rank),
            _ => Placement::new(0, "defined here", rank),
        }
    }

    /// What a lens would have the member's row say. It is given once.
    pub fn remark(&mut self, attribute: &Attribute) -> Option<String> {
        let remark = self.by_lens.get_mut(attribute.name.as_str())?.1.remark.take()?;
        Some(repr::of_phrase(&self.graph.lenses, self.obj, remark, summary::EXTENT))
    }

    /// `overrides Base`, or `alias of other`.
    pub fn note(&self, attribute: &Attribute) -> Option<String> {
        let (py, name) = (self.obj.py(), attribute.name.as_str());
        let stored = attribute.stored()?.bind(py);
        let owner = match &attribute.location {
            Location::Class { owner, .. } => Some(owner.bind(py)),
            _ => None,
        };
        let is_named = matches!(self.graph.info(stored).kind(), Kind::Function | Kind::Class);
        let real_name = is_named.then(|| self.graph.peek_string(stored, "__name__")).flatten();
        let alias = real_name.filter(|real| real != name).filter(|real| {
            let original =
                lookup::find(&self.graph.runtime, owner.map_or(self.obj, |owner| owner.as_any()), real);
            original.is_some_and(|original| original.stored().is_some_and(|original| original.is(stored)))
        });
        alias.map(|real| format!("alias of {real}")).or_else(|| {
            let later =
                self.mro.iter().skip_while(|class| owner.is_none_or(|owner| !class.is(owner))).skip(1);
            let mut bases = later.filter(|class| !class.is(py.get_type::<PyAny>()));
            let base = bases.find(|class| slots::own_entry(class, attribute.name.bind(py)).is_some())?;
            (!matches!(name, "__doc__" | "__module__"))
                .then(|| format!("overrides {}", slots::class_name(base)))
        })
    }
}

fn rank_in_class(kind: Kind) -> u8 {
    match kind {
        Kind::Function => 0,
        Kind::ClassMethod => 1,
        Kind::StaticMethod => 2,
        Kind::Property => PROPERTY,
        _ => DATA,
    }
}

fn rank_in_module(kind: Kind) -> u8 {
    match kind {
        Kind::Class => 0,
        Kind::Function => 1,
        _ => DATA,
    }
}

/// Places a member that is known from source, or any member of a `holder` that is.
pub fn place_declared(
    graph: &Graph,
    py: Python<'_>,
    holder: Option<&Symbol>,
    attribute: &Attribute,
) -> Placement {
    let (resolver, name) = (graph.resolver(py), attribute.name.as_str());
    let kind = |target: Target| resolver.kind(&target);
    if let Some(order) = holder.filter(|it| it.class().is_some()).map(|class| resolver.order(class))
        && let Some(member) = resolver.inherited(&order, name)
    {
        let depth = order.iter().position(|base| base.identity() == member.owner.identity()).unwrap_or(0);
        let heading = match depth {
            _ if member.entry.symbol().and_then(Symbol::variable).is_some_and(|it| it.is_of_instance) => {
                return Placement::new(1, "instance attributes", 0);
            }
            0 => "defined here".to_owned(),
            _ => format!("inherited from {}", member.owner.class_name(py).1),
        };
        return Placement::new(4 + depth, &heading, rank_in_class(kind(resolver.value_of(&member))));
    }
    let Location::Declared(Member { symbol, standing }) = &attribute.location else {
        return Placement::unheaded(0);
    };
    let is_unlisted =
        |it: &Symbol| resolver.namespace(&it.module).exported.as_ref().is_some_and(|all| !all.contains(name));
    match standing {
        Standing::Submodule => Placement::new(1, "submodules", 0),
        // Telling their kinds would take reading other libraries.
        Standing::Imported | Standing::Foreign => Placement::new(3, "imported", 0),
        _ if holder.is_some_and(is_unlisted) => {
            Placement::new(2, "not in __all__", rank_in_module(symbol.kind()))
        }
        _ => Placement::new(0, "defined here", rank_in_module(kind(resolver.follow(symbol)))),
    }
}

/// The kind of an entry in a class's dictionary. A builtin function there is not bound to anything.
pub fn class_member_kind(graph: &Graph, stored: &Obj<'_>) -> Kind {
    let info = graph.info(stored);
    if info.base == Base::Builtin { Kind::StaticMethod } else { info.kind() }
}
