//! From a target as typed to the nodes it stands for.

use std::sync::Arc;

use pyo3::prelude::*;

use crate::graph::{ListOptions, Members, NodeRef, PathError, Value, declared, fetch, naming, resolve};
use crate::lang::mistake::nearest;
use crate::lang::{Glob, PathStart, PathStep, Target};
use crate::plain::{Binding, Map, Scope, Segment, SegmentKind, counted};
use crate::python::Permit;
use crate::shell::error::{CommandResult, Stop};
use crate::shell::run::Run;

/// How many members are looked through for the name that was probably meant.
const SUGGESTION_REACH: usize = 5_000;

#[derive(Debug, thiserror::Error)]
enum Unresolved {
    #[error("{0}")]
    Missing(PathError),
    #[error("{0}; did you mean '{1}'?")]
    Misspelt(PathError, String),
}

type Resolved = Result<NodeRef, Unresolved>;

/// The objects at the end of the target's steps: one, except for `$$` and wildcards.
pub fn nodes(run: &mut Run, target: &Target, listing: &ListOptions) -> CommandResult<Vec<NodeRef>> {
    let numbered = &run.shell.numbered;
    let unnumbered = |why: String| Stop::at(format!("{}: {why}", target.text), &target.place);
    let bases = match target.base {
        PathStart::Here => vec![here(run)],
        PathStart::Root => vec![Arc::clone(run.graph.root())],
        _ if numbered.is_empty() => {
            return Err(unnumbered("nothing is numbered; list with -e first".to_owned()));
        }
        PathStart::AllNumbered => numbered.clone(),
        PathStart::Numbered(number) => {
            let node = numbered.get(number).cloned();
            vec![node.ok_or_else(|| unnumbered(format!("the numbers end at ${}", numbered.len() - 1)))?]
        }
    };
    for base in &bases {
        match target.base {
            PathStart::AllNumbered if matches!(base.value, Value::Getter(_)) => run.leave_pending(base),
            PathStart::Numbered(_) => _ = run.unnamed.remove(&Arc::as_ptr(base)),
            _ => {}
        }
    }
    onward(run, target, bases, 0, listing)
}

/// The rest of the way from the objects that so many steps have led to.
fn onward(
    run: &mut Run,
    target: &Target,
    mut nodes: Vec<NodeRef>,
    taken: usize,
    listing: &ListOptions,
) -> CommandResult<Vec<NodeRef>> {
    let mut is_fanned = target.steps[..taken].iter().any(|step| matches!(step, PathStep::Matching(_)));
    for step in &target.steps[taken..] {
        let mut next = Vec::new();
        for node in &nodes {
            run.tick()?;
            // As in shells, what a wildcard has matched need not have the rest of the path.
            if let Some(why) = take_step(run, node, step, listing, &mut next)?.filter(|_| !is_fanned) {
                return Err(Stop::at(why, &target.place));
            }
        }
        (nodes, is_fanned) = (next, is_fanned || matches!(step, PathStep::Matching(_)));
    }
    if nodes.is_empty() {
        return Err(Stop::at(format!("{}: no path matches", target.text), &target.place));
    }
    Ok(nodes.iter().map(|node| with_value(run, node, listing)).collect())
}

/// A file that is named is read, and a getter is run.
pub fn with_value(run: &Run, node: &NodeRef, listing: &ListOptions) -> NodeRef {
    match node.value {
        Value::Getter(_) if listing.map.binding == Binding::Stored && node.lazy_import(run.py).is_none() => {
            evaluated(run, node)
        }
        Value::Unread(_) => evaluated(run, node),
        _ => Arc::clone(node),
    }
}

/// A wildcard names no getter, so those that it matches are not run.
fn add_matches(
    run: &mut Run,
    node: &NodeRef,
    glob: &Glob,
    listing: &ListOptions,
    found: &mut Vec<NodeRef>,
) -> CommandResult {
    let (py, graph) = (run.py, &*Arc::clone(&run.graph));
    let node = entered(run, node, listing);
    run.note_if_unreadable(&node);
    let (mut members, mut position) = (Members::of(graph, py, &node, listing), 0);
    while position < members.len() {
        run.tick()?;
        let member = next_selected(run, &mut members, &mut position, Some(glob), listing, |_| true);
        found.extend(member.filter(|member| !matches!(member.value, Value::Getter(_))));
    }
    run.tally += members.tally;
    Ok(())
}

/// Moves on by a member, and gives it unless its name or a rule for hiding leaves it out.
pub fn next_selected(
    run: &Run,
    members: &mut Members,
    position: &mut usize,
    glob: Option<&Glob>,
    listing: &ListOptions,
    allows_name: impl Fn(&str) -> bool,
) -> Option<NodeRef> {
    let (py, graph, at) = (run.py, &*run.graph, *position);
    let fits = |name: &str| glob.is_none_or(|glob| glob.matches(name));
    *position += 1;
    let is_wanted = members.attribute(at).map(|it| fits(it.name.as_str()) && allows_name(it.name.as_str()));
    if is_wanted == Some(false) {
        return None;
    }
    let Some(member) = members.get(py, graph, at) else {
        // The container has shrunk, but its attributes may still follow.
        *position = members.item_positions().end.max(*position);
        return None;
    };
    let is_named = is_wanted.is_some()
        || glob.is_none()
        || naming::is_item_named(graph, py, &member, listing.spelling(), fits);
    (is_named && !listing.rules.as_ref().is_some_and(|hides| hides(py, &member))).then_some(member)
}

/// Like [`nodes`], for a command that takes a glob. Gives the target as it was read in the end.
pub fn nodes_or_glob(
    run: &mut Run,
    target: &Target,
    listing: &ListOptions,
) -> CommandResult<(Target, Vec<NodeRef>)> {
    let missing = match nodes(run, target, listing) {
        Ok(nodes) => return Ok((target.clone(), nodes)),
        Err(missing) => missing,
    };
    let Some((target, glob)) = target.as_glob() else { return Err(missing) };
    let (containers, py, graph) = (nodes(run, &target, listing)?, run.py, &*run.graph);
    // A key such as 'why?' that is simply not there is still an error.
    let has_match = |container: &NodeRef| {
        let mut members = Members::of(graph, py, &entered(run, container, listing), listing);
        let positions = members.item_positions().take_while(|_| graph.runtime.interrupts.check().is_ok());
        let mut items = positions.map_while(|position| members.get(py, graph, position));
        items.any(|item| {
            naming::is_item_named(graph, py, &item, listing.spelling(), |name| glob.matches(name))
        })
    };
    if containers.iter().any(has_match) { Ok((target, containers)) } else { Err(missing) }
}

/// The one object that a target names, ready to have its members listed.
pub fn one(run: &mut Run, target: &Target, listing: &ListOptions) -> CommandResult<NodeRef> {
    match &nodes(run, target, listing)?[..] {
        [node] => opened(run, node, target, listing),
        nodes if target.fans_out() => {
            let (text, count) = (&target.text, counted(nodes.len(), "path"));
            Err(Stop::at(format!("{text} matches {count}, and this command takes one"), &target.place))
        }
        _ => Err(Stop::at("this command takes one object: pick it with $N", &target.place)),
    }
}

/// The same for a command that takes any number. Of several, one that has no value is counted and left out.
pub fn each(run: &mut Run, target: &Target, listing: &ListOptions) -> CommandResult<Vec<NodeRef>> {
    let nodes = nodes(run, target, listing)?;
    readable(run, target, nodes, listing)
}

/// Like [`each`], where the first steps have been taken, and may have run a getter.
pub fn each_after(
    run: &mut Run,
    target: &Target,
    reached: Vec<NodeRef>,
    taken: usize,
) -> CommandResult<Vec<NodeRef>> {
    let listing = run.shell.listing();
    let nodes = onward(run, target, reached, taken, &listing)?;
    readable(run, target, nodes, &listing)
}

fn readable(
    run: &mut Run,
    target: &Target,
    mut nodes: Vec<NodeRef>,
    listing: &ListOptions,
) -> CommandResult<Vec<NodeRef>> {
    if let [node] = &nodes[..] {
        return Ok(vec![opened(run, node, target, listing)?]);
    }
    nodes.retain(|node| !run.note_if_unreadable(node));
    Ok(nodes)
}

/// The same for a target that may be left out, which then is the current object.
pub fn each_or_here(run: &mut Run, target: Option<&Target>) -> CommandResult<Vec<NodeRef>> {
    match target {
        Some(target) => each(run, target, &run.shell.listing()),
        None => Ok(vec![here(run)]),
    }
}

/// The same for a target that may be left out, which then is the current object.
pub fn one_or_here(run: &mut Run, target: Option<&Target>) -> CommandResult<NodeRef> {
    match target {
        Some(target) => one(run, target, &run.shell.listing()),
        None => Ok(here(run)),
    }
}

/// The object for a command to which source is of no use. A row of findings stands for the object that it is about.
pub fn real_object(run: &mut Run, target: Option<&Target>) -> CommandResult<NodeRef> {
    let node = one_or_here(run, target)?;
    imported(run, &node.finding().and_then(|finding| finding.origin()).unwrap_or(node))
}

/// The current object, which may have been imported since the user went there.
pub fn here(run: &Run) -> NodeRef {
    declared::current(&run.graph, run.py, &run.shell.cwd)
}

/// The real thing for a member from source that the user has named. What was given by its path is not imported so.
pub fn imported(run: &Run, node: &NodeRef) -> CommandResult<NodeRef> {
    let (Some(symbol), listing) = (node.symbol(), run.shell.listing()) else { return Ok(Arc::clone(node)) };
    let path = naming::path(&run.graph, run.py, node);
    if symbol.module.is_by_path() && !listing.imports() {
        return Err(format!(
            "{path} is read from source, and this needs the real object: 'set auto_import true' imports it"
        )
        .into());
    }
    let node = evaluated(run, node);
    node.error().map_or(Ok(Arc::clone(&node)), |error| Err(format!("{path}: {error}").into()))
}

/// A member that a typed path has named, with its getter run or its module imported.
pub fn evaluated(run: &Run, node: &NodeRef) -> NodeRef {
    match run.unnamed.contains_key(&Arc::as_ptr(node)) {
        true => Arc::clone(node),
        false => fetch::evaluate(&run.graph, run.py, node, Permit::asked_by_user()),
    }
}

/// The same for one whose members are wanted, which its source may tell.
fn entered(run: &Run, node: &NodeRef, listing: &ListOptions) -> NodeRef {
    match run.unnamed.contains_key(&Arc::as_ptr(node)) {
        true => Arc::clone(node),
        false => fetch::open(&run.graph, run.py, node, listing, Permit::asked_by_user()),
    }
}

pub fn opened(run: &Run, node: &NodeRef, target: &Target, listing: &ListOptions) -> CommandResult<NodeRef> {
    let node = entered(run, node, listing);
    let Some(error) = node.error() else { return Ok(node) };
    Err(Stop::at(format!("{}: {error}", naming::path(&run.graph, run.py, &node)), &target.place))
}

/// Adds the members that a step leads to, or gives why there is none.
fn take_step(
    run: &mut Run,
    node: &NodeRef,
    step: &PathStep,
    listing: &ListOptions,
    found: &mut Vec<NodeRef>,
) -> CommandResult<Option<Unresolved>> {
    let within = |scope| ListOptions { map: Map { scope, ..listing.map }, ..listing.clone() };
    let member = match step {
        PathStep::Matching(glob) => return add_matches(run, node, glob, listing, found).map(|()| None),
        PathStep::Up => Ok(Arc::clone(node.parent().unwrap_or(node))),
        PathStep::Member(segment) => member(run, node, segment, listing),
        PathStep::Attribute(name) => {
            let is_container = node.object(run.py).is_some_and(|obj| run.graph.info(obj).is_container());
            let scope = if is_container { Scope::Attributes } else { listing.map.scope };
            member(run, node, &Segment::new(name.as_str()), &within(scope))
        }
        PathStep::Subscript(key) => member(run, node, &Segment::key(key, None), &within(Scope::Contents)),
    };
    Ok(member.map(|member| found.push(member)).err())
}

/// The member that a word of the user's names, with its value.
pub fn named(run: &Run, node: &NodeRef, word: &str, listing: &ListOptions) -> Option<NodeRef> {
    listed_or_asked(run, node, &Segment::new(word), listing).map(|member| with_value(run, &member, listing))
}

fn listed_or_asked(run: &Run, node: &NodeRef, segment: &Segment, listing: &ListOptions) -> Option<NodeRef> {
    let py = run.py;
    // `0` and `a b` can only be keys, so their backticks may be left off.
    let mut spellings = vec![segment.clone()];
    if let SegmentKind::Attribute(text) = segment.kind() {
        let literal = pyo3::types::PyString::new(py, text).repr().map(|repr| repr.to_string());
        let keys = text.parse::<i64>().ok().map(|_| text.to_owned()).into_iter().chain(literal);
        spellings.extend(keys.map(|key| Segment::key(&key, None)));
    }
    let listed = spellings.iter().find_map(|segment| resolve::member(&run.graph, py, node, segment, listing));
    let asked = |segment| resolve::ask_for(&run.graph, py, node, segment, listing, Permit::asked_by_user());
    listed.or_else(|| spellings.iter().find_map(asked))
}

/// The name of a file without its endings.
pub fn stem(file: &str) -> &str {
    file.split('.').next().unwrap_or(file)
}

fn member(run: &Run, node: &NodeRef, segment: &Segment, listing: &ListOptions) -> Resolved {
    let (py, node) = (run.py, entered(run, node, listing));
    if let Some(member) = listed_or_asked(run, &node, segment, listing) {
        return Ok(member);
    }
    let missing = resolve::missing(&run.graph, py, &node, segment);
    let members = Members::of(&run.graph, py, &node, &listing.without_code());
    let nearby = members.nodes(py, &run.graph).take(SUGGESTION_REACH);
    let names: Vec<_> = nearby.map(|member| naming::segment(&run.graph, py, &member).to_string()).collect();
    // A file that is a target goes by its name without the ending, and one in a folder has it.
    let namesake = || names.iter().find(|it| stem(it) == segment.as_str() || stem(segment.as_str()) == *it);
    Err(match nearest(segment.as_str(), &names).or_else(namesake) {
        Some(name) => Unresolved::Misspelt(missing, name.clone()),
        None => Unresolved::Missing(missing),
    })
}
