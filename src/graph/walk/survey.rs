//! The survey: how far each object is from a match, for a walk whose paths multiply.

use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::plan::{Depth, Visitor, WalkEnd};
use super::{Distances, Entry, Halt, MAX_DETOURS, Walked, Walker, address};

impl<V: Visitor> Walker<'_, '_, V> {
    /// Opens every object within reach, each by its shortest path, and works out how far each is from a match.
    pub(super) fn survey(&mut self) -> Walked<Distances, V> {
        let mut holders: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
        let mut nearest = VecDeque::new();
        let mut pending = VecDeque::from([self.first_entry()]);
        holders.insert(address(&self.walk.start), Vec::new());
        while let Some(entry) = pending.pop_front() {
            let node = Arc::clone(&entry.node);
            self.visitor.tick(None)?;
            let edges = match self.walk.opened.get(&address(&node)) {
                Some(opened) => Rc::clone(&opened.edges),
                // What is pruned here may be open to another path, so it cannot be ruled out.
                None if self.visitor.prunes(&node)? => {
                    nearest.push_back((address(&node), 1));
                    continue;
                }
                None if self.walk.plan.depth == Depth::Unlimited
                    && holders.len() > self.walk.repeats + MAX_DETOURS =>
                {
                    return Err(Halt::Ended(WalkEnd::OutOfDetours));
                }
                None => self.open(&entry, false, |_, _| Ok(()))?,
            };
            let is_unsettled = self.walk.opened[&address(&node)].must_reopen;
            self.walk.has_unsettled |= is_unsettled;
            if is_unsettled || edges.iter().any(|edge| edge.matched) {
                nearest.push_back((address(&node), 1));
            }
            for edge in edges.iter().filter(|edge| edge.has_members) {
                let (next @ Entry { levels: 1.., .. }, None) = self.entry_for(&entry, edge) else { continue };
                let is_new = !holders.contains_key(&address(&edge.node));
                holders.entry(address(&edge.node)).or_default().push(address(&node));
                pending.extend(is_new.then_some(next));
            }
        }
        let mut distances: Distances = holders.keys().map(|&object| (object, None)).collect();
        while let Some((object, distance)) = nearest.pop_front() {
            if let Some(unknown @ None) = distances.get_mut(&object) {
                *unknown = Some(distance);
                let above = holders.remove(&object).unwrap_or_default();
                nearest.extend(above.into_iter().map(|holder| (holder, distance + 1)));
            }
        }
        Ok(distances)
    }
}
