//! Lengauer and Tarjan's algorithm. An object dominates another if every path to that one leads through it.

use super::census::CrossLink;
use super::{Id, Tick};
use crate::python::Cancelled;

const NONE: Id = Id::MAX;

/// The forest of the vertices that have been dealt with, whose paths are shortened as they are followed.
struct Forest {
    ancestors: Vec<Id>,
    /// On the way to its ancestor, the vertex with the least semidominator.
    best: Vec<Id>,
    semi: Vec<Id>,
    path: Vec<Id>,
}

impl Forest {
    /// The vertices from `first` on are linked to their parents.
    fn least(&mut self, vertex: Id, first: Id) -> Id {
        let mut at = vertex;
        while at >= first && self.ancestors[at as usize] >= first {
            self.path.push(at);
            at = self.ancestors[at as usize];
        }
        while let Some(below) = self.path.pop() {
            let (above, below) = (self.ancestors[below as usize] as usize, below as usize);
            if self.semi[self.best[above] as usize] < self.semi[self.best[below] as usize] {
                self.best[below] = self.best[above];
            }
            self.ancestors[below] = self.ancestors[above];
        }
        self.best[vertex as usize]
    }
}

/// The nearest dominator of each vertex. They are numbered depth first, and `links` are the other edges, in order.
pub fn immediate(parents: &[Id], links: &[CrossLink], tick: Tick<'_>) -> Result<Vec<Id>, Cancelled> {
    let count = parents.len() as Id;
    let mut forest = Forest {
        ancestors: parents.to_vec(),
        best: (0..count).collect(),
        semi: (0..count).collect(),
        path: Vec::new(),
    };
    // Until a vertex has its turn, its entry heads the list of those that wait for it. Theirs lead on.
    let mut dominators = vec![NONE; parents.len()];
    let mut links = links.iter().rev().peekable();
    for vertex in (0..count).rev() {
        if vertex % (1 << 16) == 0 {
            tick(count.into())?;
        }
        let mut waiting = dominators[vertex as usize];
        while waiting != NONE {
            let least = forest.least(waiting, vertex + 1);
            let found = if forest.semi[least as usize] < vertex { least } else { vertex };
            waiting = std::mem::replace(&mut dominators[waiting as usize], found);
        }
        let mut semi = parents[vertex as usize];
        while let Some(link) = links.next_if(|link| link.to == vertex) {
            let least = forest.least(link.from, vertex + 1);
            semi = semi.min(forest.semi[least as usize]);
        }
        forest.semi[vertex as usize] = semi;
        dominators[vertex as usize] = match semi == parents[vertex as usize] {
            true => semi,
            false => std::mem::replace(&mut dominators[semi as usize], vertex),
        };
    }
    for vertex in 1..parents.len() {
        if dominators[vertex] != forest.semi[vertex] {
            dominators[vertex] = dominators[dominators[vertex] as usize];
        }
    }
    Ok(dominators)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// What can be reached from vertex 0, numbered as a census would.
    fn numbered(edges: &[(usize, usize)]) -> (Vec<Id>, Vec<CrossLink>) {
        let (mut ids, mut parents, mut links) = (std::collections::HashMap::new(), Vec::new(), Vec::new());
        let mut waiting = vec![(0, 0)];
        while let Some((vertex, from)) = waiting.pop() {
            if let Some(&to) = ids.get(&vertex) {
                links.push(CrossLink { to, from });
                continue;
            }
            let id = parents.len() as Id;
            ids.insert(vertex, id);
            parents.push(from);
            waiting.extend(edges.iter().filter(|edge| edge.0 == vertex).map(|edge| (edge.1, id)));
        }
        links.sort();
        (parents, links)
    }

    fn is_reached(parents: &[Id], links: &[CrossLink], goal: Id, without: Id) -> bool {
        let tree = (1..).zip(&parents[1..]).map(|(to, from)| CrossLink { to, from: *from });
        let edges: Vec<_> = tree.chain(links.iter().copied()).filter(|edge| edge.from != without).collect();
        let mut reached = vec![0];
        while let Some(edge) = edges.iter().find(|it| reached.contains(&it.from) && !reached.contains(&it.to))
        {
            reached.push(edge.to);
        }
        reached.contains(&goal)
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(1000))]
        #[test]
        fn a_dominator_is_the_last_vertex_that_cannot_be_avoided(
            edges in prop::collection::vec((0..14usize, 0..14usize), 10..40)
        ) {
            let (parents, links) = numbered(&edges);
            let found = immediate(&parents, &links, &mut |_| Ok(())).unwrap();
            for vertex in 1..parents.len() as Id {
                let unavoidable = (0..vertex).rfind(|other| !is_reached(&parents, &links, vertex, *other));
                prop_assert_eq!(Some(found[vertex as usize]), unavoidable);
            }
        }
    }
}
