//! The pairs of objects that a comparison has met, whether or not they will prove to differ.

use pyo3::prelude::*;
use pyo3::types::PyInt;
use rustc_hash::{FxHashMap, FxHashSet};

use super::pairing::{NEW, OLD};
use super::side::Piece;
use super::tree::{Aspect, Difference, Relation, RepeatedPair, Standing, Verdict};
use crate::graph::{Clash, Node, NodeRef, Step, Value};
use crate::python::{Name, Obj, slots};

/// Objects that are shared in one way on one side and in another way on the other make many pairs. There may be
/// this many for each object, and this many more.
const PAIRS_PER_OBJECT: usize = 8;
const FREE_PAIRS: usize = 10_000;

pub enum Meeting {
    First,
    Again,
    /// Both objects have been compared with others, and there is no end to such pairs in sight.
    TooMany,
}

#[derive(Default)]
pub struct Drafts {
    /// Each comes after its parent. They keep their objects alive.
    pub all: Vec<Difference>,
    pub standings: Vec<Standing>,
    pub repeats: Vec<RepeatedPair>,
    pairs: FxHashMap<[usize; 2], usize>,
    objects: FxHashSet<(usize, usize)>,
}

impl Drafts {
    pub fn starting_at(roots: [NodeRef; 2], standing: Standing) -> Self {
        let root = Difference { nodes: roots.map(Some), ..Difference::default() };
        Self { all: vec![root], standings: vec![standing], ..Self::default() }
    }

    pub fn push(&mut self, draft: Difference, standing: Standing) -> usize {
        self.all.push(draft);
        self.standings.push(standing);
        self.all.len() - 1
    }

    pub fn add_aspects(&mut self, parent: usize, aspects: impl IntoIterator<Item = Aspect>) {
        for Aspect { name, verdict } in aspects {
            let Difference { nodes, record, .. } = &self.all[parent];
            let (nodes, record) = (nodes.clone(), record.clone());
            let draft = Difference { parent, nodes, record, aspect: name, verdict, ..Difference::default() };
            self.push(draft, Standing::Value);
        }
    }

    /// The draft for a pair of members, of which one may be missing.
    pub fn of_members(
        &self,
        parent: usize,
        relation: Relation,
        pieces: [Option<&Piece<'_>>; 2],
    ) -> Difference {
        let holder = &self.all[parent];
        let node = |side: usize| Some(member_node(holder.nodes[side].as_ref()?, pieces[side]?, relation));
        let verdict = match pieces.map(|piece| piece.map(|piece| &piece.value)) {
            [None, _] => Verdict::Added,
            [_, None] => Verdict::Removed,
            [Some(Err(reason)), _] | [_, Some(Err(reason))] => Verdict::Uncompared(reason.clone()),
            _ => Verdict::Within,
        };
        let (nodes, record) = ([OLD, NEW].map(node), holder.record.clone());
        Difference { parent, relation, nodes, verdict, record, ..Difference::default() }
    }

    /// Notes that the objects of a draft are about to be compared.
    pub fn meet(&mut self, at: usize, objects: [&Obj<'_>; 2]) -> Meeting {
        let addresses = objects.map(slots::identity);
        let first = *self.pairs.entry(addresses).or_insert(at);
        if first != at {
            self.repeats.push(RepeatedPair { first, again: at });
            return Meeting::Again;
        }
        let are_new = [OLD, NEW].map(|side| self.objects.insert((side, addresses[side])));
        let is_crowded = self.pairs.len() > FREE_PAIRS + PAIRS_PER_OBJECT * self.objects.len();
        if is_crowded && are_new == [false; 2] { Meeting::TooMany } else { Meeting::First }
    }
}

fn member_node(parent: &NodeRef, piece: &Piece<'_>, relation: Relation) -> NodeRef {
    let Piece { key, origin, position, clash, value, .. } = piece;
    let by_key = |key: &Obj<'_>, clash| Step::Key { key: key.clone().unbind(), position: *position, clash };
    let step = match (key, origin.zip(key.as_ref().and_then(|key| key.cast().ok())), value) {
        (_, Some((origin, name)), _) => Step::Named(Name::new(name), origin),
        (Some(key), ..) => by_key(key, *clash),
        // An item of a set is in another place in each process. Only a number would be taken for a position.
        (.., Ok(item)) if relation == Relation::Unkeyed && !item.is_instance_of::<PyInt>() => {
            by_key(item, Clash::Attribute)
        }
        _ => Step::Index(*position),
    };
    let value = match value {
        Ok(obj) => Value::Ready(obj.clone().unbind()),
        Err(error) => Value::Failed { error: error.clone(), descriptor: None },
    };
    Node::child(parent, step, value)
}
