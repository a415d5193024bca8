//! Names in the detail pane that lead to classes and functions.

use std::num::NonZeroUsize;
use std::ops::Range;

use lru::LruCache;
use pyo3::prelude::*;

use super::source_links::Destination;
use crate::graph::{Graph, NodeRef};
use crate::inspect::doc::markup::CrossReference;
use crate::inspect::{doc, wrappers};
use crate::plain::{Kind, Link, Role, Text};
use crate::python::slots::strings;
use crate::python::{Obj, prototype, slots};
use crate::symbols::{Symbol, Target, are_of_one_library};

const KEPT: NonZeroUsize = NonZeroUsize::new(4 * PER_PAGE).unwrap();
const PER_PAGE: usize = 5_000;

/// The targets of the latest links, each with the node whose page it was on.
pub struct Links {
    targets: LruCache<u64, (NodeRef, Destination)>,
    next: u64,
}

impl Default for Links {
    fn default() -> Self {
        Self { targets: LruCache::new(KEPT), next: 0 }
    }
}

impl Links {
    pub fn destination(&mut self, link: u64) -> Option<(NodeRef, Destination)> {
        self.targets.get(&link).cloned()
    }
}

/// Adds links to the page of one node.
pub struct Linker<'a, 'py> {
    graph: &'a Graph,
    links: &'a mut Links,
    pub node: &'a NodeRef,
    /// Where names are looked up, nearest first.
    scopes: Vec<Obj<'py>>,
    py: Python<'py>,
}

/// The dotted names in a text.
fn names(text: &str, from: usize) -> impl Iterator<Item = Range<usize>> {
    let in_name = |c: char| c.is_alphanumeric() || c == '_' || c == '.';
    let mut at = from;
    std::iter::from_fn(move || {
        let start = at + text[at..].find(in_name)?;
        at = text[start..].find(|c| !in_name(c)).map_or(text.len(), |len| start + len);
        let word = text[start..at].trim_end_matches('.');
        Some(start + word.len() - word.trim_start_matches('.').len()..start + word.len())
    })
}

impl<'a, 'py> Linker<'a, 'py> {
    pub fn new(graph: &'a Graph, links: &'a mut Links, node: &'a NodeRef, py: Python<'py>) -> Self {
        let subject = node.subject(py);
        let holders = node.lineage().take(3).filter_map(|node| node.object(py));
        let holders = holders.filter(|obj| matches!(graph.info(obj).kind(), Kind::Class | Kind::Module));
        let mut scopes: Vec<_> =
            subject.and_then(|subject| doc::module_of(graph, subject)).into_iter().collect();
        scopes.extend(holders.cloned().chain(slots::loaded_module(py, "builtins")));
        Self { graph, links, node, scopes, py }
    }

    fn add(&mut self, text: &mut Text, range: Range<usize>, target: &Target) {
        let own =
            self.node.subject(self.py).map(slots::identity).or(self.node.symbol().map(Symbol::identity));
        if own != Some(target.identity()) {
            self.lead(text, range, Destination::Definition(target.clone()));
        }
    }

    pub fn lead(&mut self, text: &mut Text, range: Range<usize>, destination: Destination) {
        if text.links.len() < PER_PAGE {
            self.links.next += 1;
            self.links.targets.put(self.links.next, (self.node.clone(), destination));
            text.links.push(Link { range, target: self.links.next });
        }
    }

    /// Appends `name` as a link to `target`.
    pub fn push(&mut self, text: &mut Text, name: &str, role: Role, target: &Target) {
        let start = text.body.len();
        text.push_styled(name, role);
        self.add(text, start..start + name.len(), target);
    }

    fn lookup(&self, dotted: &str) -> Option<Target> {
        if let Some(scope) = self.node.symbol() {
            let (resolver, parts) = (self.graph.resolver(self.py), dotted.split('.').collect::<Vec<_>>());
            let by_module = || {
                parts[1..].iter().try_fold(resolver.module(&scope.module.world, parts[0])?, |at, part| {
                    resolver.attribute(&at, part)
                })
            };
            let is_own = parts.len() > 1 && are_of_one_library(parts[0], scope.module.name());
            let found = resolver.look_up(scope, &parts).or_else(|| is_own.then(by_module)?)?;
            return (resolver.is_code(&found) && resolver.kind(&found) != Kind::Module).then_some(found);
        }
        let mut parts = dotted.split('.');
        let first = parts.next().filter(|first| !first.is_empty())?;
        let scoped = self.scopes.iter().find_map(|scope| self.graph.peek(scope, first));
        let start = scoped.or_else(|| slots::loaded_module(self.py, first))?;
        let found = parts.try_fold(start, |at, part| self.graph.peek(&at, part))?;
        matches!(self.graph.info(&found).kind(), Kind::Class | Kind::Function).then(|| Target::live(found))
    }

    fn link_names(
        &mut self,
        text: &mut Text,
        from: usize,
        wanted: impl Fn(&str, Range<usize>, &Target) -> bool,
    ) {
        let body = std::mem::take(&mut text.body);
        for range in names(&body, from).take(4 * PER_PAGE) {
            if let Some(target) =
                self.lookup(&body[range.clone()]).filter(|target| wanted(&body, range.clone(), target))
            {
                self.add(text, range, &target);
            }
        }
        text.body = body;
    }

    /// Links the annotations and defaults of a signature that starts at `from`.
    pub fn link_code(&mut self, text: &mut Text, from: usize) {
        self.link_names(text, from, |body, range, _| {
            let before = body[..range.start].trim_end_matches([' ', '*']);
            !before.ends_with('\n') && before.len() != from + 1
        });
    }

    /// Links names in prose, where they stand out as code: `open` is a word, but `open()` is a function.
    pub fn link_prose(&mut self, text: &mut Text, references: &[CrossReference]) {
        for reference in references.iter().take(PER_PAGE) {
            if let Some(target) = self.lookup(&reference.target) {
                self.add(text, reference.range.clone(), &target);
            }
        }
        // A heading such as `Warning` is no name.
        let captions = text.spans.iter().filter(|span| matches!(span.role, Role::Heading | Role::Warning));
        let linked = text.links.iter().map(|link| &link.range);
        let mut taken: Vec<_> = captions.map(|span| &span.range).chain(linked).cloned().collect();
        taken.sort_by_key(|range| range.end);
        let literals: Vec<_> =
            text.spans.iter().filter(|span| span.role == Role::Code).map(|span| span.range.start).collect();
        // A function's parameters come before whatever else goes by their names.
        let function = self.node.subject(self.py).map(|own| wrappers::unwrap(self.graph, own));
        let code = function.and_then(|function| self.graph.peek(&function, "__code__"));
        let variables = code.and_then(|code| self.graph.peek(&code, "co_varnames"));
        let mut variables: Vec<_> =
            variables.iter().flat_map(strings).map(|name| slots::text(&name).into_owned()).collect();
        let parameters =
            self.node.symbol().into_iter().flat_map(Symbol::prototypes).flat_map(|it| it.parameters);
        variables.extend(parameters.map(|it| prototype::name_of(&it).to_owned()));
        let resolver = self.graph.resolver(self.py);
        self.link_names(text, 0, |body, range, target| {
            let name = &body[range.clone()];
            let next = taken.get(taken.partition_point(|taken| taken.end <= range.start));
            if variables.iter().any(|variable| variable == name)
                || next.is_some_and(|taken| taken.start < range.end)
            {
                return false;
            }
            let marked = literals.binary_search(&range.start).is_ok() || body[range.end..].starts_with('(');
            marked
                || name.contains(['_', '.'])
                || (resolver.kind(target) == Kind::Class && name.chars().any(char::is_uppercase))
        });
        text.links.sort_by_key(|link| link.range.start);
    }
}
