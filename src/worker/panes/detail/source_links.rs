//! The names in source code whose definitions can be known without running anything.

use std::ops::Range;

use pyo3::prelude::*;
use pyo3::types::PyModule;

use crate::graph::{Graph, NodeRef};
use crate::inspect::source::stretch::{self, Source};
use crate::inspect::wrappers;
use crate::plain::Kind;
use crate::python::source::references::{Reference, Start};
use crate::python::{Base, frames, slots};
use crate::symbols::{Resolver, Symbol, Target, World};

/// Where a link leads.
#[derive(Clone)]
pub enum Destination {
    Definition(Target),
    /// A live variable does not know where it is defined, and a method is in every subclass too. They go by what holds them.
    Member(Target, String),
}

struct Scopes<'a, 'py> {
    resolver: Resolver<'a, 'py>,
    module: Target,
    /// The same module's source, which also has the names for type checkers.
    declared: Symbol,
}

/// The module that a source is a part of.
fn module_of(graph: &Graph, py: Python<'_>, node: &NodeRef, source: &Source) -> Option<Target> {
    if let Some(symbol) = node.symbol() {
        return Some(Target::Declared(symbol.module.clone().into()));
    }
    let is_it = |module: &slots::Obj<'_>| {
        module.is_instance_of::<PyModule>()
            && stretch::module_file(module).as_ref() == Some(&source.file.path)
    };
    let subject = wrappers::unwrap(graph, node.subject(py)?);
    let globals = match graph.base(&subject) {
        Base::Frame => frames::globals(&subject),
        _ => graph.peek(&subject, "__globals__").and_then(|it| it.cast_into().ok()),
    };
    let named =
        globals.and_then(|it| slots::loaded_module(py, &slots::string(&it.get_item("__name__").ok()??)?));
    let loaded = slots::loaded_name(py, "sys", "modules")?.cast_into().ok()?;
    let mut modules =
        named.into_iter().chain([subject]).chain(slots::entries(&loaded).map(|(_, module)| module));
    modules.find(is_it).map(Target::live).or_else(|| {
        let given = graph.resolver(py).given(&World::at(source.file.path.as_ref()).ok()?)?;
        Some(Target::Declared(given.into()))
    })
}

/// Each with its place in the text of the source, in order.
pub fn all(
    graph: &Graph,
    py: Python<'_>,
    node: &NodeRef,
    source: &Source,
) -> Option<Vec<(Range<usize>, Destination)>> {
    let (resolver, module, shown) = (graph.resolver(py), module_of(graph, py, node, source)?, source.bytes());
    let declared = module.symbol().cloned().or_else(|| resolver.symbol_of(module.object(py)?))?;
    let (scopes, mut links) = (Scopes { resolver, module, declared }, Vec::new());
    for reference in source.file.references().iter().filter(|it| shown.contains(&it.names[0].start().into()))
    {
        graph.runtime.interrupts.check().ok()?;
        let mut holder = None;
        for &place in &reference.names {
            let name = &source.file.text[place];
            let next = match holder {
                Some(holder) => scopes.resolver.attribute(&holder, name).map(|found| (Some(holder), found)),
                None => scopes.first(reference, name),
            };
            let Some((outer, found)) = next else { break };
            let destination = match outer {
                _ if found.symbol().is_some_and(|it| it.import().is_some()) => break,
                Some(outer)
                    if found.symbol().is_none()
                        && (!scopes.resolver.is_code(&found)
                            || scopes.resolver.kind(&outer) == Kind::Class) =>
                {
                    Destination::Member(outer, name.to_owned())
                }
                _ => Destination::Definition(found.clone()),
            };
            let place = Range::<usize>::from(place);
            links.push((place.start - shown.start..place.end.min(shown.end) - shown.start, destination));
            holder = Some(found);
        }
    }
    links.retain(|(place, _)| !place.is_empty());
    Some(links)
}

impl Scopes<'_, '_> {
    /// What the first name of a chain means, and what holds that. Python's built-in names are no links.
    fn first(&self, reference: &Reference, name: &str) -> Option<(Option<Target>, Target)> {
        let resolver = &self.resolver;
        let (qualname, skipped) = match &reference.start {
            Start::Globals => {
                return Some((Some(self.module.clone()), resolver.attribute(&self.module, name)?));
            }
            Start::Import(import) => {
                let holder = resolver
                    .module(&self.declared.module.world, &self.declared.module.absolute(&import.module)?);
                return Some((holder, resolver.imported(&self.declared.module, import)?));
            }
            Start::Instance(class) => (class, 0),
            Start::Super(class) => (class, 1),
        };
        let class =
            qualname.split('.').try_fold(self.module.clone(), |at, part| resolver.attribute(&at, part))?;
        let order = resolver.order_of(&class);
        // Past a base that cannot be read, nothing is certain.
        let known =
            order.get(skipped..order.iter().position(Target::is_unknown_class).unwrap_or(order.len()))?;
        let assigned = || {
            // Only source knows the attributes that `__init__` assigns.
            let sources = known.iter().filter_map(|base| resolver.symbol_of(base.object(resolver.py)?));
            resolver.inherited(&sources.map(Target::Declared).collect::<Vec<_>>(), name)
        };
        let member = resolver.inherited(known, name).or_else(assigned)?;
        Some((Some(member.owner.clone()), resolver.value_of(&member)))
    }
}
