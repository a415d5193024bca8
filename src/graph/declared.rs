//! Members that are known from source: listing them, fetching them, and importing them when that is asked for.

use std::sync::Arc;

use pyo3::prelude::*;

use super::Graph;
use super::list_options::ListOptions;
use super::lookup::{Attribute, Location};
use super::node::{Node, NodeRef, Origin, Step, Value};
use crate::plain::{Reach, with_underscores};
use crate::python::{Base, Name, Obj, Permit, Raised, slots};
use crate::symbols::importable::is_absent;
use crate::symbols::{Known, Member, Module, ModuleIndex, Standing, Symbol, Target, import};

/// The attributes of a module or a class, in order of name.
#[derive(Default)]
pub(super) struct Listed {
    pub attributes: Vec<Attribute>,
    pub private_count: usize,
    /// Why there may be more.
    pub gap: Option<String>,
}

/// A search passes what it has come across, and is then spared that, and what is imported from other libraries.
pub(super) fn list(
    graph: &Graph,
    py: Python<'_>,
    symbol: &Symbol,
    listing: &ListOptions,
    known: Option<&Known>,
) -> Listed {
    let (resolver, mut listed) = (graph.resolver(py), Listed::default());
    let attribute = |name: &str, location| Attribute::new(Name::from_text(py, name), location);
    if symbol.is_module() {
        let namespace = resolver.namespace(&symbol.module);
        for (name, member) in &namespace.members {
            if name.starts_with('_') && !listing.private {
                listed.private_count += 1;
            } else if known.is_none() || member.standing != Standing::Foreign {
                listed.attributes.push(attribute(name, Location::Declared(member.clone())));
            }
        }
        listed.gap.clone_from(&namespace.gap);
    } else if let Some(class) = symbol.class() {
        let inherits = listing.map.reach != Reach::Local;
        for member in resolver.class_members(symbol, listing.private, known) {
            let is_own = member.owner.identity() == symbol.identity();
            let location = match (member.entry, member.owner.object(py)) {
                _ if !is_own && !inherits => continue,
                (Target::Live(value), Some(owner)) => Location::Class {
                    value: value.clone_ref(py),
                    owner: slots::class_or_type(owner).unbind(),
                },
                (Target::Declared(symbol), _) => Location::Declared(Member {
                    symbol,
                    standing: if is_own { Standing::Own } else { Standing::Inherited },
                }),
                _ => continue,
            };
            listed.attributes.push(attribute(&member.name, location));
        }
        listed.private_count =
            class.names.keys().filter(|name| name.starts_with('_') && !listing.private).count();
        let unknown = resolver.order(symbol).iter().find(|base| inherits && base.is_unknown_class()).cloned();
        listed.gap = unknown.map(|base| format!("its base {} cannot be read", base.full_class_name(py)));
    }
    listed
}

/// What a live module or the module index has beyond the names that it stores: submodules, and names that it makes lazily.
pub(super) fn beyond(graph: &Graph, obj: &Obj<'_>, takes_lazy: bool) -> Vec<(String, Member)> {
    let resolver = graph.resolver(obj.py());
    let submodule = |module: Arc<Module>| Member { symbol: module.into(), standing: Standing::Submodule };
    if obj.is_exact_instance_of::<ModuleIndex>() {
        let named = |found| submodule(resolver.module_for(resolver.installed(), found));
        return resolver.top_level().iter().map(|found| (found.name.clone(), named(found))).collect();
    }
    let Some(module) = resolver.of_live(obj) else { return Vec::new() };
    let mut more = Vec::new();
    if takes_lazy && (slots::own_attribute(obj, "__getattr__").is_some() || !graph.info(obj).plain_lookup) {
        let namespace = resolver.namespace(&module);
        let lazy = namespace.members.iter().filter(|(name, member)| {
            let is_served = || {
                member.symbol.is_only_listed()
                    && resolver.follow(&member.symbol).identity() != member.symbol.identity()
            };
            slots::own_attribute(obj, name).is_none() && (member.standing == Standing::Offered || is_served())
        });
        more.extend(lazy.map(|(name, member)| (name.to_string(), member.clone())));
    }
    let lazy_count = more.len();
    for child in resolver.submodules(&module) {
        // `from .solve import solve` hides the module, which may define more.
        let is_free = |name: &String| match slots::own_attribute(obj, name) {
            Some(stored) => child.live(obj.py()).is_some_and(|live| live.is(&stored)),
            None => more[..lazy_count].binary_search_by(|(lazy, _)| lazy.cmp(name)).is_err(),
        };
        let name = with_underscores(child.found.short_name()).find(is_free).unwrap_or_default();
        more.push((name, submodule(child)));
    }
    more
}

pub fn value_of(py: Python<'_>, target: Target) -> Value {
    match target {
        Target::Live(obj) => Value::Ready(obj.clone_ref(py)),
        Target::Declared(symbol) => Value::Declared(symbol),
    }
}

pub(super) fn fetch(graph: &Graph, py: Python<'_>, symbol: &Symbol, origin: Origin) -> Value {
    let resolver = graph.resolver(py);
    // The root keeps its targets for good, while their files may change.
    let fresh = (origin == Origin::Pinned).then(|| resolver.find(&symbol.module.world, symbol.module.name()));
    value_of(py, resolver.follow(&fresh.flatten().map_or_else(|| symbol.clone(), Symbol::from)))
}

/// The same place as it is now. Its module may have been imported since the node was made, or have changed on disk.
pub fn current(graph: &Graph, py: Python<'_>, node: &NodeRef) -> NodeRef {
    let (Some(symbol), Some(parent), Step::Named(name, _)) = (node.symbol(), node.parent(), &node.step)
    else {
        return Arc::clone(node);
    };
    let (resolver, parent) = (graph.resolver(py), current(graph, py, parent));
    let now = match symbol.is_module() {
        true => resolver.find(&symbol.module.world, symbol.module.name()).map(|it| resolver.target_of(it)),
        false => parent.target(py).and_then(|holder| resolver.attribute(&holder, name.as_str())),
    };
    Node::child(
        &parent,
        node.step.clone_ref(py),
        now.map_or_else(|| node.value.clone_ref(py), |it| value_of(py, it)),
    )
}

/// Whether its source can tell what members it has.
pub fn can_be_listed(graph: &Graph, py: Python<'_>, symbol: &Symbol) -> bool {
    let module = &symbol.module;
    symbol.may_have_members() && (module.is_package() || module.file(&graph.runtime, py).is_some())
}

/// Imports the module that declares it, and gives the real thing.
pub fn import(graph: &Graph, py: Python<'_>, symbol: &Symbol, permit: Permit) -> Value {
    let name = symbol.module.name();
    let imported = import::module(py, &symbol.module, permit);
    graph.symbols.forget();
    graph.root.pin_imported(py);
    let failed = |error: PyErr, remark: String| {
        let cause = graph.runtime.describe_raised(py, &error, permit);
        Value::Failed { error: Raised(format!("{cause}{remark}")), descriptor: None }
    };
    let path = symbol.declaration.iter().flat_map(|it| it.qualname.split('.'));
    match imported.map(|module| path.into_iter().try_fold(module, |at, part| at.getattr(part))) {
        Ok(Ok(obj)) => Value::Ready(obj.unbind()),
        Ok(Err(error)) => failed(error, String::new()),
        Err(error) if is_absent(py, &error, name) => failed(error, format!(" ({name} is not there)")),
        Err(error) => failed(error, format!(" ({name} failed to import)")),
    }
}

/// The source side of a node that is a module, imported or not.
pub fn module_of(graph: &Graph, py: Python<'_>, node: &Node) -> Option<Arc<Module>> {
    let own = node.symbol().filter(|it| it.is_module()).map(|it| Arc::clone(&it.module));
    own.or_else(|| graph.resolver(py).of_live(node.object(py).filter(|it| graph.base(it) == Base::Module)?))
}

/// The full name of a node that is a module, imported or not.
pub fn module_name(graph: &Graph, py: Python<'_>, node: &Node) -> Option<String> {
    let own = node.symbol().filter(|it| it.is_module()).map(|it| it.qualname().to_owned());
    own.or_else(|| slots::module_name(node.object(py).filter(|it| graph.base(it) == Base::Module)?))
}
