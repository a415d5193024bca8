//! What a walk knows of modules and classes: which path to a definition is the public one, and how far a package goes.

use std::hash::BuildHasher;

use pyo3::prelude::*;
use pyo3::types::PyType;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::graph::lookup::{Attribute, Location};
use crate::graph::node::{Node, NodeRef, Origin, Step, Value};
use crate::graph::{Graph, declared};
use crate::plain::Kind;
use crate::python::{Base, Obj, slots, stored};
use crate::symbols::{Standing, are_of_one_library};

/// Where an object lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Region {
    /// Below no module and no class. Here every path counts.
    Data,
    Code,
    /// It is the package that the walk is about, or one of its modules.
    Home,
}

/// An address, and for a variable also the hash of its name.
pub type DefinitionId = (usize, u64);

/// How a member stands to what holds it.
#[derive(Clone, Copy)]
pub struct Bond {
    pub standing: Standing,
    /// It goes by another name than its own here.
    pub is_alias: bool,
    pub definition: Option<DefinitionId>,
}

impl Bond {
    pub const NONE: Self = Self { standing: Standing::Own, is_alias: false, definition: None };
}

pub fn kind(graph: &Graph, py: Python<'_>, node: &Node) -> Option<Kind> {
    node.symbol().map(|symbol| symbol.kind()).or_else(|| Some(graph.info(node.subject(py)?).kind()))
}

impl Region {
    pub fn of_start(graph: &Graph, py: Python<'_>, start: &NodeRef) -> Self {
        let is_code = |node: &NodeRef| matches!(kind(graph, py, node), Some(Kind::Module | Kind::Class));
        match kind(graph, py, start) {
            Some(Kind::Module) => Self::Home,
            _ if start.lineage().any(is_code) => Self::Code,
            _ => Self::Data,
        }
    }

    pub fn of_member(self, graph: &Graph, py: Python<'_>, member: &Node, bond: Bond) -> Self {
        let is_target = matches!(member.step, Step::Named(_, Origin::Pinned));
        match kind(graph, py, member) {
            Some(Kind::Module) if is_target || (self == Self::Home && bond.standing.is_public()) => {
                Self::Home
            }
            Some(Kind::Module | Kind::Class) => Self::Code,
            _ if self == Self::Data => Self::Data,
            _ => Self::Code,
        }
    }
}

/// Whether a submodule is one that a search of its package leaves out.
pub fn is_left_out(graph: &Graph, py: Python<'_>, module: &Node) -> bool {
    let name = module.name().map_or("", |name| name.as_str());
    let found = || declared::module_of(graph, py, module);
    name == "__main__" || (name.contains("test") && found().is_some_and(|module| module.found.is_of_tests()))
}

/// Tells the bonds of the members of one module, class or other object in code.
pub struct Holder<'a, 'py> {
    graph: &'a Graph,
    py: Python<'py>,
    obj: Option<Obj<'py>>,
    module: Option<LiveModule>,
}

struct LiveModule {
    name: String,
    exported: Option<FxHashSet<String>>,
}

impl<'a, 'py> Holder<'a, 'py> {
    pub fn new(graph: &'a Graph, py: Python<'py>, node: &Node) -> Self {
        let obj = node.object(py).cloned();
        let module = obj.as_ref().filter(|obj| graph.base(obj) == Base::Module).map(|module| LiveModule {
            name: slots::module_name(module).unwrap_or_default(),
            exported: slots::own_attribute(module, "__all__")
                .map(|all| slots::strings(&all).iter().map(|name| slots::text(name).into_owned()).collect()),
        });
        Self { graph, py, obj, module }
    }

    /// `attribute` is `None` for an item.
    pub fn bond(&self, attribute: Option<&Attribute>, member: &Node) -> Bond {
        let (graph, py, name) = (self.graph, self.py, attribute.map_or("", |it| it.name.as_str()));
        let (location, named) =
            (attribute.map(|it| &it.location), |address| (address, FxBuildHasher.hash_one(name)));
        let code =
            member.subject(py).filter(|obj| graph.info(obj).kind().is_code() || member.object(py).is_none());
        let definition = match (location, code, &member.value) {
            (.., Value::Declared(symbol)) => Some((symbol.identity(), 0)),
            // A bound method is new each time.
            (Some(Location::Class { value, .. }), Some(_), _) => Some((value.as_ptr() as usize, 0)),
            (_, Some(code), _) => Some((slots::identity(code), 0)),
            (Some(Location::Class { value, owner }), _, Value::Ready(own)) if own.is(value) => {
                Some(named(owner.as_ptr() as usize))
            }
            // Two modules may each define a constant as the same small number.
            (_, _, Value::Ready(own))
                if self.module.is_some() || matches!(location, Some(Location::Declared(_))) =>
            {
                (!slots::is_plain_value(own.bind(py))).then(|| named(own.as_ptr() as usize))
            }
            _ => None,
        };
        let is_class = self.obj.as_ref().is_none_or(|obj| obj.is_instance_of::<PyType>());
        let standing = match (location, code, &self.module) {
            _ if attribute.is_some_and(|it| it.origin == Origin::Pinned) => Standing::Own,
            (Some(Location::Declared(member)), ..) => member.standing,
            (Some(Location::Class { owner, .. }), ..)
                if self.obj.as_ref().is_some_and(|obj| obj.is(owner)) =>
            {
                Standing::Own
            }
            (Some(Location::Class { .. }), ..) if is_class => Standing::Inherited,
            (_, Some(code), Some(module)) => self.in_module(module, name, code),
            // An instance or a container has it.
            _ if definition.is_some() && self.module.is_none() => Standing::Imported,
            _ => Standing::Own,
        };
        let own_name =
            || member.symbol().map(|it| it.name().to_owned()).or_else(|| self.text(code?, "__name__"));
        let is_alias = standing != Standing::Submodule && own_name().is_some_and(|own| own != name);
        Bond { standing, is_alias, definition }
    }

    fn text(&self, code: &Obj<'py>, field: &str) -> Option<String> {
        match code.cast::<PyType>() {
            Ok(class) if field == "__name__" => Some(slots::class_name(class)),
            Ok(class) => slots::class_module(class),
            Err(_) => slots::string(&stored::native_field(&self.graph.runtime, code, field)?),
        }
    }

    fn in_module(&self, module: &LiveModule, name: &str, code: &Obj<'py>) -> Standing {
        let is_module = self.graph.base(code) == Base::Module;
        let home = if is_module { slots::module_name(code) } else { self.text(code, "__module__") };
        let Some(home) = home
            .filter(|home| is_module || home.trim_start_matches('_') != module.name.trim_start_matches('_'))
        else {
            return Standing::Own;
        };
        let is_below = home.strip_prefix(&module.name).and_then(|rest| rest.strip_prefix('.'));
        match module.exported.as_ref().map(|exported| exported.contains(name)) {
            _ if is_module && is_below == Some(name) => Standing::Submodule,
            Some(true) => Standing::Offered,
            _ if !are_of_one_library(&home, &module.name) => Standing::Foreign,
            None if is_below.is_some() => Standing::Offered,
            _ => Standing::Imported,
        }
    }
}
