//! From a chain of references to a path that a user can follow.

use std::rc::Rc;

use pyo3::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::origins;
use crate::data::{CellKind, Data};
use crate::graph::{Graph, ListOptions, Members, Node, NodeRef, Origin, Step, Value, unnamed};
use crate::lens;
use crate::python::{Base, Name, Obj, OwnAttributes, frames, slots, stored};
use crate::view::Purpose;

/// One member may stand for this many references, as a column of a frame does.
const LONGEST_JUMP: usize = 10;
/// Reading one of these makes something, or leaves something behind.
const NOT_READ: [&str; 6] =
    ["__dict__", "__weakref__", "f_locals", "co_code", "_co_code_adaptive", "co_lnotab"];
/// Where a generator, a coroutine and an asynchronous generator keep their frames.
const FRAME_FIELDS: [&str; 3] = ["gi_frame", "cr_frame", "ag_frame"];

/// Whether the items of a container are made when they are asked for, so that it holds none of them.
fn makes_its_items(graph: &Graph, obj: &Obj<'_>) -> bool {
    let has_objects = || matches!(lens::data(obj), Some(Data::Array(it)) if it.holds_objects && it.is_flat());
    let is_packed =
        matches!(graph.base(obj), Base::Range | Base::Data) || slots::exports_buffer(&obj.get_type());
    is_packed && !has_objects()
}

/// The members of an object, read so that nothing is left behind in it.
pub enum StoredMembers {
    Listed(Box<Members>),
    Variables(Vec<(Step, Py<PyAny>)>),
}

impl StoredMembers {
    pub fn of(graph: &Graph, py: Python<'_>, node: &NodeRef, listing: &ListOptions) -> Self {
        let Some(obj) = node.object(py).filter(|obj| !graph.info(obj).is_scalar()) else {
            return Self::Variables(Vec::new());
        };
        let suspended = || FRAME_FIELDS.iter().find_map(|it| stored::native_field(&graph.runtime, obj, it));
        let (frame, origin) = match graph.base(obj) {
            Base::Frame if node.parent().is_some() => (Some(obj.clone()), Origin::Variable),
            Base::Generator | Base::Coroutine | Base::AsyncGenerator => (suspended(), Origin::Lens),
            _ => {
                let mut members =
                    Members::of(graph, py, node, &ListOptions { reads_files: false, ..listing.clone() });
                if makes_its_items(graph, obj) {
                    members.drop_items();
                }
                return Self::Listed(Box::new(members));
            }
        };
        let variables = frame.iter().flat_map(frames::variables);
        let spellable = variables.filter(|(name, _)| !slots::text(name).starts_with(['.', '@']));
        Self::Variables(
            spellable.map(|(name, value)| (Step::Named(Name::new(&name), origin), value.unbind())).collect(),
        )
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Listed(members) => members.len(),
            Self::Variables(variables) => variables.len(),
        }
    }

    /// `None` for a member that has no value yet.
    pub fn get<'py>(&mut self, graph: &Graph, py: Python<'py>, position: usize) -> Option<(Step, Obj<'py>)> {
        match self {
            Self::Listed(members) => match members.fetch(py, graph, position)? {
                (step, Value::Ready(value)) => Some((step, value.into_bound(py))),
                _ => None,
            },
            Self::Variables(all) => {
                all.get(position).map(|(step, value)| (step.clone_ref(py), value.bind(py).clone()))
            }
        }
    }
}

pub fn child(parent: &NodeRef, step: Step, obj: &Obj<'_>) -> NodeRef {
    Node::child(parent, step, Value::Ready(obj.clone().unbind()))
}

/// Whether a member of the root is one that pobtui has put there to hold the answer of a command.
pub fn is_answer(graph: &Graph, step: &Step, value: &Obj<'_>) -> bool {
    matches!(step, Step::Named(name, _) if graph.root.is_answer(name.as_str(), value))
}

/// How a path gets from an object to one that it holds. The better ways come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Way {
    /// A lens shows it as a member, though there are objects in between.
    Lens,
    Name,
    Unnamed,
}

/// By address, the nodes below one at which objects are.
type Slots = FxHashMap<usize, (Way, Vec<NodeRef>)>;

/// Takes an object, with its parent's node and the step from there.
type Offer<'a> = &'a mut dyn FnMut(&NodeRef, Step, &Obj<'_>);

/// Looks through each container once, however many chains pass through it.
pub struct Router<'a> {
    graph: &'a Graph,
    wanted: FxHashSet<usize>,
    /// How many slots are kept for an object that one container has several times.
    most: usize,
    /// With the node at which the container was first met.
    searched: FxHashMap<usize, (NodeRef, Rc<Slots>)>,
}

impl<'a> Router<'a> {
    /// `wanted` are the addresses of all objects in the chains.
    pub fn new(graph: &'a Graph, wanted: FxHashSet<usize>, most: usize) -> Self {
        Self { graph, wanted, most, searched: FxHashMap::default() }
    }

    /// The nodes at the end of a chain, of which `from` refers to the first. There are several where the first
    /// or the last has several names. Where no member leads on, it ends before that.
    pub fn follow(&mut self, py: Python<'_>, from: &NodeRef, mut chain: &[usize]) -> Vec<NodeRef> {
        let mut nodes = vec![NodeRef::clone(from)];
        while !chain.is_empty() {
            let is_first = NodeRef::ptr_eq(&nodes[0], from);
            let (container, slots) = self.slots(py, &nodes[0]);
            let by =
                |way, at: usize| slots.get(chain.get(at)?).filter(|it| it.0 == way).map(|it| (at, &it.1));
            // An attribute may lie behind a dict, and a variable behind a cell.
            let choices = (0..LONGEST_JUMP).rev().map(|at| (Way::Lens, at));
            let mut choices = choices.chain([(Way::Name, 0), (Way::Name, 1), (Way::Unnamed, 0)]);
            let Some((skipped, found)) = choices.find_map(|(way, at)| by(way, at)) else { break };
            chain = &chain[skipped + 1..];
            let found = if is_first || chain.is_empty() { &found[..] } else { &found[..1] };
            let below =
                nodes.iter().flat_map(|node| found.iter().map(|slot| grafted(py, slot, &container, node)));
            nodes = below.take(self.most).collect();
        }
        nodes
    }

    fn slots(&mut self, py: Python<'_>, node: &NodeRef) -> (NodeRef, Rc<Slots>) {
        let Some(obj) = node.object(py) else {
            // The one finding that a chain starts at is `/threads`, which has the frames two levels down.
            let below = |node: &NodeRef| {
                Members::of(self.graph, py, node, &ListOptions::default()).nodes(py, self.graph)
            };
            let frames = below(node).flat_map(|thread| below(&thread));
            let slot = |frame: NodeRef| Some((slots::identity(frame.object(py)?), (Way::Lens, vec![frame])));
            return (NodeRef::clone(node), Rc::new(frames.filter_map(slot).collect()));
        };
        if let Some(known) = self.searched.get(&slots::identity(obj)) {
            return known.clone();
        }
        let (graph, mut slots) = (self.graph, Slots::default());
        // Each way of naming is tried only for what the ways before it have not found.
        let mut search = |way: &dyn Fn(usize) -> Way, list: &dyn Fn(Offer<'_>)| {
            let mut found = Slots::default();
            list(&mut |parent, step, held| {
                let address = slots::identity(held);
                if self.wanted.contains(&address) && !slots.contains_key(&address) {
                    let (_, nodes) = found.entry(address).or_insert_with(|| (way(address), Vec::new()));
                    nodes.extend((nodes.len() < self.most).then(|| child(parent, step, held)));
                }
            });
            slots.extend(found);
        };
        let is_namespace = node.parent().is_none() && origins::is_namespace(graph, obj);
        let fields = if is_namespace { Vec::new() } else { fields(graph, obj) };
        let info = graph.info(obj);
        let may_have_lens =
            !is_namespace && (matches!(info.base, Base::Object | Base::Data) || info.is_foreign_container());
        let stored: FxHashSet<_> = fields.iter().map(|(_, held)| slots::identity(held)).collect();
        let way = |address| if may_have_lens && !stored.contains(&address) { Way::Lens } else { Way::Name };
        search(&way, &|offer| members(graph, py, node, offer));
        let named = |name: &str| Step::Named(Name::from_text(py, name), Origin::Attribute);
        search(&|_| Way::Name, &|offer| {
            fields.iter().for_each(|(name, held)| offer(node, named(name), held))
        });
        if let OwnAttributes::Dict(dict) = stored::own(obj, &info) {
            search(&|_| Way::Unnamed, &|offer| offer(node, named("__dict__"), &dict));
        }
        for member in unnamed::ALL.iter().filter(|_| !is_namespace) {
            search(&|_| Way::Unnamed, &|offer| {
                let Some(list) = (member.read)(obj) else { return };
                let parent = node.named(member.name, Origin::Attribute, &list);
                for (position, held) in list.iter().enumerate() {
                    offer(&parent, Step::Index(position), &held);
                }
            });
        }
        let found = (NodeRef::clone(node), Rc::new(slots));
        self.searched.insert(slots::identity(obj), found.clone());
        found
    }
}

/// `slot`, which lies a few steps below `old`, at the same place below `new`.
fn grafted(py: Python<'_>, slot: &NodeRef, old: &NodeRef, new: &NodeRef) -> NodeRef {
    match slot.parent().filter(|_| slot.depth() > old.depth()) {
        Some(parent) => {
            Node::child(&grafted(py, parent, old, new), slot.step.clone_ref(py), slot.value.clone_ref(py))
        }
        None => NodeRef::clone(new),
    }
}

/// Offers the members, and goes on into the rows and columns of data that holds objects.
fn members(graph: &Graph, py: Python<'_>, node: &NodeRef, offer: Offer<'_>) {
    let Some(obj) = node.object(py) else { return };
    let has_cells = graph.base(obj) == Base::Data
        && lens::data(obj).is_some_and(|data| match data {
            Data::Array(array) => array.holds_objects,
            Data::Frame(frame) => {
                (0..frame.width()).any(|at| frame.column(at).is_some_and(|it| it.kind() == CellKind::Object))
            }
        });
    let (listing, is_root) = (ListOptions::stored(Purpose::Listing), node.parent().is_none());
    let mut listed = match has_cells {
        true => StoredMembers::Listed(Box::new(Members::of(graph, py, node, &listing))),
        false => StoredMembers::of(graph, py, node, &ListOptions { private: is_root, ..listing }),
    };
    for position in (0..listed.len()).take_while(|_| graph.runtime.interrupts.check().is_ok()) {
        let Some((step, held)) = listed.get(graph, py, position) else { continue };
        let is_made_up = has_cells && slots::is_unshared(&held);
        if is_made_up && !graph.info(&held).is_scalar() {
            members(graph, py, &child(node, step, &held), offer);
        } else if !(is_root && is_answer(graph, &step, &held)) {
            offer(node, step, &held);
        }
    }
}

/// What an object stores under any name, and what its C attributes give. The view would not do: it has no fields
/// for code or for what is running, and none such as `__closure__` or `__self__`, through which chains often pass.
fn fields<'py>(graph: &Graph, obj: &Obj<'py>) -> Vec<(String, Obj<'py>)> {
    let info = graph.info(obj);
    let own = obj.cast().map_or_else(|_| stored::own(obj, &info).into_entries(), slots::own_entries);
    let own = own.into_iter().map(|(name, value)| (slots::text(&name).into_owned(), value));
    let entries =
        info.class_entries(obj.py()).iter().filter(|entry| !NOT_READ.contains(&entry.name.as_str()));
    let compiled = entries
        .filter_map(|entry| Some((entry.name.as_str(), stored::slot(&graph.runtime, obj, &info, entry)?)));
    let hidden = lens::external_memory(&obj.get_type()).and_then(|read| read(obj)).map(|it| it.attributes);
    own.chain(compiled.chain(hidden.unwrap_or_default()).map(|(name, value)| (name.to_owned(), value)))
        .collect()
}
