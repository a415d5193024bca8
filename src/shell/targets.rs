//! From a target as typed to the nodes it stands for.

use std::sync::Arc;

use pyo3::prelude::*;

use super::error::{CommandResult, Stop};
use super::run::Run;
use crate::graph::members::Members;
use crate::graph::node::NodeRef;
use crate::graph::resolve::{self, PathError};
use crate::graph::view::View;
use crate::graph::{fetch, naming};
use crate::lang::mistake::nearest;
use crate::lang::target::{PathStart, PathStep, Target};
use crate::model::map::{Map, Scope};
use crate::model::path::{Segment, SegmentKind};

/// How many members are looked through for the name that was probably meant.
const SUGGESTION_REACH: usize = 5_000;

#[derive(Debug, thiserror::Error)]
enum Unresolved {
    #[error("{0}")]
    Missing(PathError),
    #[error("{0}; did you mean '{1}'?")]
    Misspelt(PathError, String),
}

impl Run<'_, '_> {
    /// The objects at the end of the target's steps: one, except for `$$`.
    pub fn resolve(&mut self, target: &Target, view: &View) -> CommandResult<Vec<NodeRef>> {
        let numbered = &self.shell.numbered;
        let unnumbered = |why: String| Stop::at(format!("{}: {why}", target.text), &target.place);
        let bases = match target.base {
            PathStart::Here => vec![Arc::clone(&self.shell.cwd)],
            PathStart::Root => vec![Arc::clone(self.graph.root())],
            _ if numbered.is_empty() => {
                return Err(unnumbered("nothing is numbered; list with -e first".to_owned()));
            }
            PathStart::AllNumbered => numbered.clone(),
            PathStart::Numbered(number) => {
                let node = numbered.get(number).cloned();
                vec![node.ok_or_else(|| unnumbered(format!("the numbers end at ${}", numbered.len() - 1)))?]
            }
        };
        let follow = |base| target.steps.iter().try_fold(base, |node, step| self.step(&node, step, view));
        bases
            .into_iter()
            .map(follow)
            .collect::<Result<_, Unresolved>>()
            .map_err(|why| Stop::at(why, &target.place))
    }

    /// The one object that a target names, ready to have its members listed.
    pub fn resolve_one(&mut self, target: &Target, view: &View) -> CommandResult<NodeRef> {
        match &self.resolve(target, view)?[..] {
            [node] => self.opened(node, target),
            _ => Err(Stop::at("this command takes one object: pick it with $N", &target.place)),
        }
    }

    pub fn opened(&self, node: &NodeRef, target: &Target) -> CommandResult<NodeRef> {
        let node = fetch::evaluate(&self.graph, self.py, node);
        match node.error() {
            Some(error) => Err(Stop::at(
                format!("{}: {error}", naming::path(&self.graph, self.py, &node)),
                &target.place,
            )),
            None => Ok(node),
        }
    }

    fn step(&self, node: &NodeRef, step: &PathStep, view: &View) -> Result<NodeRef, Unresolved> {
        let within = |scope| View { map: Map { scope, ..view.map }, ..view.clone() };
        match step {
            PathStep::Up => Ok(Arc::clone(node.parent().unwrap_or(node))),
            PathStep::Member(segment) => self.member(node, segment, view),
            PathStep::Attribute(name) => {
                let is_container =
                    node.object(self.py).is_some_and(|obj| self.graph.info(obj).is_container());
                let scope = if is_container { Scope::Attributes } else { view.map.scope };
                self.member(node, &Segment::new(name.as_str()), &within(scope))
            }
            PathStep::Subscript(key) => self.member(node, &Segment::key(key, None), &within(Scope::Contents)),
        }
    }

    fn member(&self, node: &NodeRef, segment: &Segment, view: &View) -> Result<NodeRef, Unresolved> {
        let (py, node) = (self.py, fetch::evaluate(&self.graph, self.py, node));
        let missing = match resolve::enter(&self.graph, py, &node, segment, view) {
            Ok(member) => return Ok(member),
            Err(missing) => missing,
        };
        // `0` and `a b` can only be keys, so their backticks may be left off.
        if let SegmentKind::Attribute(text) = segment.kind() {
            let literal = pyo3::types::PyString::new(py, text).repr().map(|repr| repr.to_string());
            let mut keys = text.parse::<i64>().ok().map(|_| text.to_owned()).into_iter().chain(literal);
            if let Some(member) =
                keys.find_map(|key| resolve::member(&self.graph, py, &node, &Segment::key(&key, None), view))
            {
                return Ok(member);
            }
        }
        let members = Members::stored(&self.graph, py, &node, &View { no_getters: true, ..view.clone() });
        let names = members.nodes(py, &self.graph).take(SUGGESTION_REACH);
        Err(
            match nearest(
                segment.as_str(),
                names.map(|member| naming::segment(&self.graph, py, &member).to_string()),
            ) {
                Some(name) => Unresolved::Misspelt(missing, name),
                None => Unresolved::Missing(missing),
            },
        )
    }
}
