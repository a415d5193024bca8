//! Between paths and nodes: the nodes the panes have met, and the path at which to find an object.

use std::num::NonZeroUsize;
use std::sync::Arc;

use lru::LruCache;
use pyo3::prelude::*;
use pyo3::types::PyType;
use rustc_hash::FxHashMap;

use super::detail::source_links::Destination;
use crate::graph::{
    Graph, ListOptions, Node, NodeRef, PathError, Permits, Step, Value, declared, fetch, naming, resolve,
};
use crate::inspect::summary::AskedRepr;
use crate::inspect::{doc, facet, summary, wrappers};
use crate::plain::{Kind, ObjPath, Segment, with_underscores};
use crate::python::{Base, JobKind, Obj, Permit, Raised, folder, slots};
use crate::symbols::{Symbol, Target, rest_after};
use crate::worker::error::PaneError;

const REMEMBERED: NonZeroUsize = NonZeroUsize::new(4_096).unwrap();
/// Bounds what `E` can keep alive.
const MAX_EVALUATED: usize = 100_000;
/// How many of a node's nearest ancestors are remembered with it.
const LINEAGE: usize = 32;

const CANCELLED: &str = "cancelled: press e to try again";

pub fn was_cancelled(node: &NodeRef) -> bool {
    node.error().is_some_and(|error| error.0 == CANCELLED)
}

fn last_name(dotted: &str) -> &str {
    dotted.rsplit('.').next().unwrap_or_default()
}

/// The object of a node, or why it has none.
pub fn object<'a, 'py>(py: Python<'py>, node: &'a NodeRef) -> Result<&'a Obj<'py>, PaneError> {
    node.object(py).ok_or_else(|| match &node.value {
        Value::Failed { error, .. } => error.clone().into(),
        Value::Declared(_) => PaneError::NotImported,
        Value::Unread(_) => PaneError::NotRead,
        Value::Finding(_) => PaneError::NoObject,
        _ => PaneError::NotEvaluated,
    })
}

pub struct NodeCache<'py> {
    py: Python<'py>,
    graph: &'py Graph,
    listing: ListOptions,
    nodes: LruCache<ObjPath, NodeRef>,
    /// What getters have given. Kept until a refresh, so that scrolling never runs one again.
    evaluated: FxHashMap<ObjPath, NodeRef>,
    /// What `repr`s have given, kept for the same reason.
    pub answers: LruCache<ObjPath, AskedRepr>,
    /// The objects on which `E` has been pressed since the last refresh.
    pub asked: FxHashMap<ObjPath, Permit>,
    /// Containers written in Python whose items the user has asked for.
    pub opened: FxHashMap<ObjPath, Permit>,
    /// Where commands have led. Finding such a place again may take the code that they ran.
    reached: LruCache<ObjPath, ()>,
    /// The setting `auto_repr`: every `repr` and `__dir__` on the screen is run.
    pub auto_repr: Option<Permit>,
}

impl<'py> NodeCache<'py> {
    pub fn new(py: Python<'py>, graph: &'py Graph) -> Self {
        Self {
            py,
            graph,
            listing: ListOptions::default(),
            nodes: LruCache::new(REMEMBERED),
            evaluated: FxHashMap::default(),
            answers: LruCache::new(REMEMBERED),
            asked: FxHashMap::default(),
            opened: FxHashMap::default(),
            reached: LruCache::new(REMEMBERED),
            auto_repr: None,
        }
    }

    pub fn reset(&mut self, listing: &ListOptions, auto_repr: bool) {
        self.auto_repr = auto_repr.then(Permit::asked_by_user);
        self.answers.clear();
        self.asked.clear();
        self.listing =
            ListOptions { permits: Permits { dir: self.auto_repr, ..Permits::default() }, ..listing.clone() };
        self.nodes.clear();
        self.evaluated.clear();
    }

    pub fn listing(&self, show_hidden: bool) -> ListOptions {
        match show_hidden {
            true => ListOptions { private: true, rules: None, ..self.listing.clone() },
            false => self.listing.clone(),
        }
    }

    /// Notes a node that has been listed, and gives its evaluated form if it has one.
    pub fn meet(&mut self, path: &ObjPath, node: NodeRef) -> NodeRef {
        let known = node.is_pending().then(|| self.evaluated.get(path).or(self.nodes.peek(path))).flatten();
        let node = known.filter(|known| !known.is_pending()).cloned().unwrap_or(node);
        self.nodes.put(path.clone(), Arc::clone(&node));
        node
    }

    /// Reads an entry of a folder that is small, and takes note of what there is to say of one that is not.
    pub fn read_if_small(&mut self, path: &ObjPath, node: NodeRef) -> NodeRef {
        let (Value::Unread(_), Some(parent)) = (&node.value, node.parent()) else { return node };
        let (Some(folder), Some(name)) = (parent.object(self.py), slots::string(&node.step.key(self.py)))
        else {
            return node;
        };
        let value = folder::glance(folder, &name, false)
            .map_or_else(|left| Value::Unread(left.summary), |it| Value::Ready(it.unbind()));
        self.meet(path, Node::child(parent, node.step.clone_ref(self.py), value))
    }

    pub fn was_evaluated(&self, path: &ObjPath) -> bool {
        self.evaluated.contains_key(path)
    }

    /// The position among its container's items at which the key at `path` was last met.
    pub fn known_position(&self, path: &ObjPath) -> Option<usize> {
        match self.nodes.peek(path)?.step {
            Step::Key { position, .. } => Some(position),
            _ => None,
        }
    }

    /// Notes a node that a command reached, so that going there runs none of the getters on the way again.
    pub fn remember(&mut self, node: &NodeRef) -> ObjPath {
        let path = naming::path(self.graph, self.py, node);
        for ancestor in node.lineage().take(LINEAGE.min(node.depth())) {
            let place = path.prefix(ancestor.depth());
            self.reached.put(place.clone(), ());
            self.nodes.put(place, Arc::clone(ancestor));
        }
        path
    }

    /// The node at `path`, which may be pending. Those on the way to it are entered.
    pub fn node(&mut self, path: &ObjPath) -> Result<NodeRef, PaneError> {
        let known = (1..=path.depth()).rev().take(LINEAGE).find_map(|depth| {
            let prefix = path.prefix(depth);
            self.evaluated.get(&prefix).or(self.nodes.get(&prefix)).cloned().map(|node| (depth, node))
        });
        let (known, mut node) = known.unwrap_or((0, Arc::clone(self.graph.root())));
        let listing = self.listing(true);
        for (depth, segment) in path.segments().iter().enumerate().skip(known) {
            if self.runs_to_open(&node) {
                node = self.run(&path.prefix(depth), &node);
            }
            let found = resolve::member(self.graph, self.py, &node, segment, &listing);
            node = found.map_or_else(|| self.find_by_asking(&node, &path.prefix(depth), segment), Ok)?;
            if path.depth() - depth <= LINEAGE {
                node = self.meet(&path.prefix(depth + 1), node);
            }
        }
        Ok(node)
    }

    /// A member that only `__dir__` or a container written in Python knows of, where the user has been before.
    fn find_by_asking(
        &self,
        parent: &NodeRef,
        path: &ObjPath,
        segment: &Segment,
    ) -> Result<NodeRef, PathError> {
        let (py, graph) = (self.py, self.graph);
        let was_reached = self.reached.contains(&path.child(segment.clone()));
        let permit =
            self.auto_repr.or(self.opened.get(path).copied()).or(was_reached.then(Permit::asked_by_user));
        let is_foreign = |obj: &Obj<'_>| graph.info(&graph.lenses.shaped(obj).subject).is_foreign_container();
        let getters = permit.filter(|_| parent.object(py).is_some_and(is_foreign));
        let listing = ListOptions {
            permits: Permits { getters, dir: permit, ..Permits::default() },
            ..self.listing(true)
        };
        let found = resolve::member(graph, py, parent, segment, &listing);
        found.ok_or_else(|| resolve::missing(graph, py, parent, segment))
    }

    /// The node at `path`, evaluated if it was pending. An error if it has no value.
    pub fn entered(&mut self, path: &ObjPath) -> Result<NodeRef, PaneError> {
        let mut node = self.node(path)?;
        if self.runs_to_open(&node) {
            node = self.run(path, &node);
        }
        node.error().map_or(Ok(Arc::clone(&node)), |error| Err(error.clone().into()))
    }

    /// Of what is not imported, going in imports only an installed module that has no source to read.
    fn runs_to_open(&self, node: &NodeRef) -> bool {
        node.symbol().map_or(node.is_pending(), |symbol| {
            symbol.is_module()
                && !symbol.module.is_by_path()
                && !declared::can_be_listed(self.graph, self.py, symbol)
        })
    }

    /// Evaluates the member at `path`, and says whether it needed that. One that was evaluated before is run again.
    pub fn evaluate(&mut self, path: &ObjPath) -> Result<bool, PaneError> {
        self.answers.pop(path);
        if self.evaluated.remove(path).is_some() {
            self.evaluated.retain(|other, _| !other.starts_with(path));
            self.nodes.clear();
        }
        let node = self.node(path)?;
        if node.is_pending() {
            let outcome = self.run(path, &node);
            if node.symbol().is_some() {
                // Other rows are live now too. After a failure, the source is still there to be read.
                self.evaluated.remove(path);
                self.nodes.clear();
                outcome.error().map_or(Ok(()), |error| Err(error.clone()))?;
            }
        }
        Ok(node.is_pending())
    }

    /// For a member that the user has entered, or pressed `e` or `E` on.
    /// A job of its own, so that only the user can cancel it: half an import is worse than a slow one.
    pub fn run(&mut self, path: &ObjPath, pending: &NodeRef) -> NodeRef {
        let (py, graph) = (self.py, self.graph);
        let interrupts = &graph.runtime.interrupts;
        let node = interrupts.job(py, format!("evaluating {path}"), JobKind::Other, || {
            let node = fetch::evaluate(graph, py, pending, Permit::asked_by_user());
            match (node.parent(), node.object(py), interrupts.check()) {
                (Some(parent), None, Err(_)) => {
                    let descriptor = pending.subject(py).map(|descriptor| descriptor.clone().unbind());
                    let error = Raised(CANCELLED.to_owned());
                    Node::child(parent, node.step.clone_ref(py), Value::Failed { error, descriptor })
                }
                _ => node,
            }
        });
        if self.evaluated.len() >= MAX_EVALUATED {
            self.evaluated.clear();
        }
        self.evaluated.insert(path.clone(), Arc::clone(&node));
        self.nodes.put(path.clone(), Arc::clone(&node));
        node
    }

    /// Where `gd` leads: a finding to its object, a member to the class that defines it, an instance to its class, and a class or
    /// function to its place in its own module.
    pub fn definition(&mut self, node: &NodeRef) -> Result<ObjPath, PaneError> {
        let (py, graph) = (self.py, self.graph);
        if let Some(origin) = node.finding().and_then(|finding| finding.origin()) {
            return Ok(self.remember(&origin));
        }
        let here = naming::path(graph, py, node);
        if let Some(symbol) = node.symbol() {
            let path = self.home_of_symbol(node, symbol)?;
            return Ok(path.parent().filter(|parent| path == here && !parent.is_root()).unwrap_or(path));
        }
        let subject = node.subject(py).ok_or_else(|| PaneError::NoValue(here.clone()))?;
        let path = match (facet::defining_class(graph, py, node), node.name()) {
            (Some(class), Some(name)) => {
                self.locate(node, class.as_any())?.child(Segment::new(name.as_str()))
            }
            _ => match graph.info(subject).kind() {
                Kind::Module | Kind::Class | Kind::Function => self.home(subject)?,
                _ => self.home(subject.get_type().as_any())?,
            },
        };
        // From the definition itself, the next step is what holds it.
        let holder = path.parent().filter(|parent| path == here && !parent.is_root());
        Ok(holder.unwrap_or(path))
    }

    /// Where a link leads from the page of a node.
    pub fn destination(&mut self, from: &NodeRef, destination: &Destination) -> Result<ObjPath, PaneError> {
        let (Destination::Definition(target) | Destination::Member(target, _)) = destination;
        let path = match target {
            Target::Live(obj) => self.locate(from, obj.bind(self.py))?,
            Target::Declared(symbol) => self.home_of_symbol(from, symbol)?,
        };
        Ok(if let Destination::Member(_, name) = destination {
            path.child(Segment::new(name.as_str()))
        } else {
            path
        })
    }

    /// The path through its own module: from a package that `from` is in, or else from one that is added to the root.
    fn home_of_symbol(&mut self, from: &NodeRef, symbol: &Symbol) -> Result<ObjPath, PaneError> {
        let (py, graph, resolver) = (self.py, self.graph, self.graph.resolver(self.py));
        let (world, name) = (&symbol.module.world, symbol.module.name());
        let package = |node: &NodeRef| {
            let own = declared::module_of(graph, py, node)?;
            let rest = rest_after(name, own.name())?;
            Arc::ptr_eq(&own.world, world).then(|| (naming::path(graph, py, node), rest))
        };
        let (mut path, rest) = match from.lineage().filter_map(package).last() {
            Some(near) => near,
            None => {
                let (top, rest) = name.split_at(name.find('.').unwrap_or(name.len()));
                (
                    self.at_root(
                        top,
                        &resolver.target_of(resolver.find(world, top).ok_or(PaneError::NoDefinition)?),
                    )?,
                    rest,
                )
            }
        };
        for part in rest.split('.').skip(1) {
            // Another member may have the name of a submodule.
            let is_module =
                |it: &ObjPath| self.node(it).map_or(true, |it| summary::kind(py, graph, &it) == Kind::Module);
            path = with_underscores(part)
                .map(|name| path.child(Segment::new(name)))
                .find(is_module)
                .unwrap_or(path);
        }
        let parts = symbol.declaration.iter().flat_map(|it| it.qualname.split('.'));
        let whole = parts.fold(path, |path, part| path.child(Segment::new(part)));
        // A live class lacks the attributes of its instances, which its `__init__` assigns.
        let assigner =
            whole.parent().filter(|_| symbol.owner().is_some()).map(|it| it.child(Segment::new("__init__")));
        [whole].into_iter().chain(assigner).find(|it| self.node(it).is_ok()).ok_or(PaneError::NoDefinition)
    }

    /// A path to `target`: close to `from` if there is one, else where it is defined.
    fn locate(&mut self, from: &NodeRef, target: &Obj<'_>) -> Result<ObjPath, PaneError> {
        let (py, graph) = (self.py, self.graph);
        let qualname = self.qualname_of(target).unwrap_or_default();
        let name = last_name(&qualname);
        let nearby = from.lineage().take(LINEAGE).find_map(|ancestor| {
            let obj = ancestor.object(py)?;
            if obj.is(target) && ancestor.depth() > 0 {
                return Some(naming::path(graph, py, ancestor));
            }
            graph.peek(obj, name).filter(|member| member.is(target))?;
            Some(naming::path(graph, py, ancestor).child(Segment::new(name)))
        });
        nearby.map_or_else(|| self.home(target), Ok)
    }

    fn qualname_of(&self, obj: &Obj<'_>) -> Option<String> {
        match self.graph.base(obj) {
            Base::Class => Some(slots::class_qualname(obj.cast::<PyType>().ok()?)),
            Base::Module => slots::module_name(obj),
            _ => self.graph.peek_string(&wrappers::unwrap(self.graph, obj), "__qualname__"),
        }
    }

    /// The path through the object's own module, which is added to the root if it is not there. An object
    /// that no module holds is added itself.
    pub fn home(&mut self, target: &Obj<'_>) -> Result<ObjPath, PaneError> {
        let (py, graph) = (self.py, self.graph);
        let qualname = self.qualname_of(target).ok_or(PaneError::NoDefinition)?;
        let dotted = match graph.base(target) {
            Base::Module => qualname.clone(),
            _ => format!("{}.{qualname}", doc::module_name_of(graph, target).unwrap_or_default()),
        };
        let mut parts = dotted.split('.');
        let top = parts.next().unwrap_or_default();
        let same = |found: &Obj<'_>| wrappers::unwrap(graph, found).is(wrappers::unwrap(graph, target));
        let reaches = |module: &Obj<'_>| {
            let found = parts.clone().try_fold(module.clone(), |at, part| graph.peek(&at, part));
            found.is_some_and(|found| same(&found))
        };
        match slots::loaded_module(py, top).filter(reaches) {
            Some(module) => Ok(parts.fold(self.at_root(top, &Target::live(module))?, |path, part| {
                path.child(Segment::new(part))
            })),
            None => self.at_root(last_name(&qualname), &Target::live(target.clone())),
        }
    }

    fn at_root(&mut self, name: &str, target: &Target) -> Result<ObjPath, PaneError> {
        let mut name: String = name.chars().map(|c| if c.is_alphanumeric() { c } else { '_' }).collect();
        loop {
            let path = ObjPath::root().child(Segment::new(name.as_str()));
            match self.node(&path) {
                Ok(node)
                    if node.target(self.py).is_some_and(|there| there.identity() == target.identity()) =>
                {
                    return Ok(path);
                }
                Ok(_) => name.push('_'),
                Err(_) => {
                    match target {
                        Target::Live(obj) => self.graph.root.pin(&name, obj.bind(self.py))?,
                        Target::Declared(module) => self.graph.root.declare(&name, &module.module),
                    }
                    return Ok(path);
                }
            }
        }
    }
}
