//! The tree pane: the current path with the branches beside it, as a flat vector. Its cursor is the path.
//!
//! What is inside the current object is in the list, so the tree leaves it folded unless the user unfolds it
//! or comes to the tree to move in it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{margin, scrolled};
use crate::plain::{Kind, ObjPath, Segment, grouped};
use crate::ui::glyphs::width;
use crate::ui::keys::motion::Motion;
use crate::ui::layout::TREE_NAME;
use crate::worker::protocol::Branch;
use crate::worker::{Generation, Request};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TreeNode {
    pub path: ObjPath,
    pub label: String,
    pub kind: Kind,
    pub state: NodeState,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeState {
    Folded,
    Unfolded,
    /// Not a node: it counts the members of `path` that are left out.
    More(usize),
}

/// The text of a [`NodeState::More`].
pub fn more(count: usize) -> String {
    format!("… {} more", grouped(count))
}

#[derive(Default)]
struct LoadedBranches {
    branches: Vec<Branch>,
    more: usize,
    keep: Option<Segment>,
    /// The request that it answers or awaits; `None` when it is out of date.
    asked: Option<Generation>,
    awaited: bool,
}

#[derive(Default)]
pub struct TreePane {
    pub nodes: Vec<TreeNode>,
    pub cursor: usize,
    top: usize,
    /// Ancestors of the cursor that have scrolled away, and stay on the first rows.
    pub pinned: Vec<usize>,
    cwd: ObjPath,
    /// Everything above it is unfolded, unless the user says otherwise. It stays put while the user
    /// moves within the tree, so that rows do not shift under the cursor.
    trail: ObjPath,
    /// What the user has folded (`false`) or unfolded.
    folds: FxHashMap<ObjPath, bool>,
    listings: FxHashMap<ObjPath, LoadedBranches>,
    is_flat: bool,
    has_focus: bool,
    /// The columns that its widest row takes, with full indents.
    pub widest: usize,
    /// How many levels above the current path have room for an indent. Deeper down, the tree starts at an ancestor.
    ancestors: usize,
}

impl TreePane {
    pub fn follow(&mut self, cwd: &ObjPath) {
        self.folds.retain(|path, unfolded| *unfolded || !cwd.starts_with(path));
        self.trail = cwd.clone();
        self.step_to(cwd);
    }

    /// Like [`Self::follow`], folding and unfolding nothing.
    pub fn step_to(&mut self, cwd: &ObjPath) {
        self.cwd = cwd.clone();
        self.is_flat = false;
    }

    pub fn is_unfolded(&self, path: &ObjPath) -> bool {
        let is_above = self.cwd.depth() > path.depth() && self.cwd.starts_with(path);
        let by_default = || self.trail.starts_with(path) && (self.has_focus || self.trail != *path);
        is_above || self.folds.get(path).copied().unwrap_or_else(by_default)
    }

    /// Brings the nodes up to date, for the layout to go by.
    pub fn refresh(&mut self, has_focus: bool) {
        self.is_flat &= std::mem::replace(&mut self.has_focus, has_focus) == has_focus;
        if !std::mem::replace(&mut self.is_flat, true) {
            let row = self.cursor.saturating_sub(self.top);
            let before = self.current().map(|node| node.path.clone());
            self.flatten();
            if before.as_ref() == Some(&self.cwd) && self.top > 0 {
                self.top = self.cursor.saturating_sub(row);
            }
        }
    }

    pub fn set_unfolded(&mut self, path: &ObjPath, unfolded: bool) {
        self.folds.insert(path.clone(), unfolded);
        self.is_flat = false;
    }

    pub fn fold_all(&mut self) {
        self.folds.clear();
        self.trail = self.cwd.clone();
        self.set_unfolded(&self.cwd.clone(), false);
    }

    /// The old branches stay up until the new arrive.
    pub fn reload(&mut self) {
        self.listings.values_mut().for_each(|listing| listing.asked = None);
    }

    pub fn current(&self) -> Option<&TreeNode> {
        self.nodes.get(self.cursor)
    }

    /// Whether every row is known.
    pub fn is_settled(&self) -> bool {
        let is_known =
            |node: &TreeNode| self.listings.get(&node.path).is_some_and(|listing| !listing.awaited);
        self.nodes.iter().filter(|node| node.state == NodeState::Unfolded).all(is_known)
    }

    /// The path that a motion leads to.
    pub fn path_after(&self, motion: Motion) -> Option<&ObjPath> {
        let target = motion.apply(self.cursor, self.nodes.len().checked_sub(1)?);
        let is_node = |node: &&TreeNode| !matches!(node.state, NodeState::More(_));
        let onward = self.nodes[target..].iter().find(is_node).filter(|_| target > self.cursor);
        onward.or_else(|| self.nodes[..=target].iter().rfind(is_node)).map(|node| &node.path)
    }

    pub fn fit(&mut self, width: usize, height: usize) {
        let ancestors = (width + 1).saturating_sub(TREE_NAME).max(2);
        self.is_flat &= std::mem::replace(&mut self.ancestors, ancestors) == ancestors;
        self.refresh(self.has_focus);
        self.top = scrolled(self.top, self.cursor, self.nodes.len(), height);
        let is_ancestor = |index: &usize| {
            let node = &self.nodes[*index];
            node.state == NodeState::Unfolded && self.cwd.starts_with(&node.path)
        };
        let mut pinned: Vec<_> = (0..self.cursor).rev().filter(is_ancestor).take(height / 3).collect();
        self.top = self.top.min(self.cursor.saturating_sub(pinned.len() + margin(height)));
        pinned.reverse();
        pinned.truncate(pinned.iter().zip(self.top..).take_while(|(index, row)| *index < row).count());
        self.pinned = pinned;
    }

    /// The nodes from the pane's first row on, each with its index.
    pub fn rows(&self) -> impl Iterator<Item = (usize, &TreeNode)> {
        let indices = self.pinned.iter().copied().chain(self.top + self.pinned.len()..);
        indices.map_while(|index| Some((index, self.nodes.get(index)?)))
    }

    /// The member of `path` that the current path goes through.
    fn kept_under(&self, path: &ObjPath) -> Option<&Segment> {
        self.cwd.segments().get(path.depth()).filter(|_| self.cwd.starts_with(path))
    }

    fn flatten(&mut self) {
        let path = self.cwd.prefix(self.cwd.depth().saturating_sub(self.ancestors));
        let label = path.last().map_or_else(|| "/".to_owned(), |name| format!("…/{name}"));
        let mut stack = vec![TreeNode { path, label, kind: Kind::Instance, state: NodeState::Folded }];
        let (mut nodes, mut unfolded) = (Vec::new(), FxHashSet::default());
        while let Some(mut node) = stack.pop() {
            if node.state == NodeState::Folded && self.is_unfolded(&node.path) {
                node.state = NodeState::Unfolded;
                unfolded.insert(node.path.clone());
                stack.extend(self.children(&node.path).into_iter().rev());
            }
            nodes.push(node);
        }
        self.cursor = nodes.iter().position(|node| node.path == self.cwd).unwrap_or(0);
        let row_width = |node: &TreeNode| match node.state {
            NodeState::More(count) => 2 * node.path.depth() + width(&more(count)),
            _ => 2 * node.path.depth() + width(&node.label),
        };
        self.widest = nodes.iter().map(row_width).max().unwrap_or(0);
        self.nodes = nodes;
        self.listings.retain(|path, _| unfolded.contains(path));
    }

    fn children(&self, path: &ObjPath) -> Vec<TreeNode> {
        let (branches, more) = self.listings.get(path).map_or((&[][..], 0), |it| (&it.branches, it.more));
        let child = |segment: &Segment, label, kind| TreeNode {
            path: path.child(segment.clone()),
            label,
            kind,
            state: NodeState::Folded,
        };
        let mut children: Vec<_> =
            branches.iter().map(|it| child(&it.segment, it.label.clone(), it.kind)).collect();
        let missing = self.kept_under(path).filter(|kept| !branches.iter().any(|it| it.segment == **kept));
        children.extend(missing.map(|kept| child(kept, kept.to_string(), Kind::Instance)));
        if more > 0 && !branches.is_empty() {
            let state = NodeState::More(more);
            children.push(TreeNode { path: path.clone(), label: String::new(), kind: Kind::Instance, state });
        }
        children
    }

    /// The request to send as `generation`, while an unfolded node lacks its branches.
    pub fn request(&mut self, generation: Generation, show_hidden: bool) -> Option<Request> {
        let is_lacking = |path: &&ObjPath| {
            let Some(listing) = self.listings.get(*path).filter(|listing| listing.asked.is_some()) else {
                return true;
            };
            self.kept_under(path).is_some_and(|kept| {
                listing.keep.as_ref() != Some(kept)
                    && !listing.branches.iter().any(|branch| branch.segment == *kept)
            })
        };
        let unfolded = self.nodes.iter().filter(|node| node.state == NodeState::Unfolded);
        let path = unfolded.map(|node| &node.path).find(is_lacking)?.clone();
        let keep = self.kept_under(&path).cloned();
        let listing = self.listings.entry(path.clone()).or_default();
        (listing.asked, listing.awaited, listing.keep) = (Some(generation), true, keep.clone());
        Some(Request::Branches { path, show_hidden, keep })
    }

    pub fn receive(&mut self, generation: Generation, path: &ObjPath, branches: Vec<Branch>, more: usize) {
        if let Some(listing) = self.listings.get_mut(path).filter(|listing| listing.asked == Some(generation))
        {
            (listing.branches, listing.more, listing.awaited) = (branches, more, false);
            self.is_flat = false;
        }
    }
}
