//! `tree`: the matches below an object, drawn with the members that lead to them.

use std::ops::ControlFlow;
use std::sync::Arc;

use pyo3::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::walk::MAX_LEVELS;
use crate::graph::{Definitions, Depth, ListOptions, NodeRef, Plan, Protection, Revisit};
use crate::lang::options::{ANY, IGNORE_CASE, NORAISE, PAGED, PRUNE, REGEX, UNSTYLED};
use crate::lang::{ArgKind, Syntax, Takes};
use crate::plain::{Role, Text, safe};
use crate::print::{Extent, columns, repr};
use crate::shell::command::{Command, runs};
use crate::shell::error::CommandResult;
use crate::shell::output::style::{LINES, PYPATH, VERBOSE};
use crate::shell::output::{json, report, style};
use crate::shell::query::search::{self, DEPTH, Search, Searcher};
use crate::shell::query::selection::{ALL, LIMIT, MAP};
use crate::shell::run::Run;

const DEFAULT_DEPTH: Depth = Depth::Levels(2);

pub fn tree() -> Command {
    let syntax = Syntax::new("tree", "Draw the members below an object")
        .takes(Takes::Filters)
        .options(&[DEPTH, LINES, LIMIT, PRUNE, ALL, MAP, REGEX, IGNORE_CASE, ANY])
        .options(&[VERBOSE, PYPATH, NORAISE, UNSTYLED, PAGED])
        .operands("[PATH]", &[ArgKind::Target]);
    Command::new(syntax, |args| {
        style::refuse_no_lines(args)?;
        let search = Search::read(args)?;
        runs(move |run| draw(run, &search))
    })
}

/// For nodes in pre-order, whether each has a later sibling.
fn later_siblings(depths: &[usize]) -> Vec<bool> {
    let (mut open, mut answers) = (Vec::new(), vec![false; depths.len()]);
    for (at, &depth) in depths.iter().enumerate().rev() {
        open.resize(depth + 1, false);
        answers[at] = std::mem::replace(&mut open[depth], true);
    }
    answers
}

/// The matches and the members that lead to them, with siblings in the order in which they were found.
fn in_preorder(start: &NodeRef, matches: &[NodeRef]) -> Vec<NodeRef> {
    let mut children = FxHashMap::<_, Vec<&NodeRef>>::default();
    let mut placed = FxHashSet::from_iter([Arc::as_ptr(start)]);
    for node in matches
        .iter()
        .flat_map(|it| it.lineage().take_while(|it| placed.insert(Arc::as_ptr(it))).collect::<Vec<_>>())
    {
        children.entry(node.parent().map(Arc::as_ptr)).or_default().push(node);
    }
    let (mut waiting, mut nodes) = (Vec::from_iter(matches.first().map(|_| start)), Vec::new());
    while let Some(node) = waiting.pop() {
        nodes.push(Arc::clone(node));
        waiting.extend(children.remove(&Some(Arc::as_ptr(node))).into_iter().flatten().rev());
    }
    nodes
}

fn draw(run: &mut Run, search: &Search) -> CommandResult {
    let mut searcher = search::prepare(run, search)?;
    while searcher.next_start(run) {
        draw_one(run, search, &mut searcher)?;
    }
    Ok(())
}

fn draw_one(run: &mut Run, search: &Search, searcher: &mut Searcher) -> CommandResult {
    let (top, depth) = (searcher.start.depth(), search.depth.unwrap_or(DEFAULT_DEPTH));
    // With filters it is a search, whose matches are drawn. Without, it shows every path.
    let definitions = if search.selection.filters.list.is_empty() {
        Definitions::EveryPath
    } else {
        searcher.definitions()
    };
    let is_search = definitions != Definitions::EveryPath;
    let plan = Plan {
        listing: searcher.listing.clone(),
        depth,
        depth_first: !is_search,
        revisit: Revisit::Successes,
        protection: Protection::Identity,
        definitions,
        spans_package: is_search && search.depth.is_none(),
    };
    let mut matches = Vec::new();
    searcher.walk(run, plan, &mut |_, node| {
        matches.push(Arc::clone(node));
        Ok(ControlFlow::Continue(()))
    })?;
    let nodes = in_preorder(&searcher.start, &matches);
    let depths: Vec<_> = nodes.iter().map(|node| node.depth() - top).collect();
    let mut rails: Vec<&str> = Vec::new();
    for ((node, &level), has_later) in nodes.iter().zip(&depths).zip(later_siblings(&depths)) {
        run.tick()?;
        rails.truncate(level.saturating_sub(1));
        let (fork, rail) = if has_later { ("├── ", "│   ") } else { ("└── ", "    ") };
        let first = rails.concat() + if level > 0 { fork } else { "" };
        rails.extend((level > 0).then_some(rail));
        let is_cut_short = level > 0 && level < depth.levels() && node.is_cycle(MAX_LEVELS);
        let spelling = searcher.listing.spelling();
        run.emit(match run.shell.json {
            true => json::spelled_line(&run.graph, run.py, node, spelling, vec![("tree", level.into())]),
            false => tree_entry(run, search, &searcher.listing, node, [first, rails.concat()], is_cut_short),
        })?;
    }
    search::say_if_nothing_found(run, searcher, false);
    Ok(())
}

/// `margins` are for the first line and for the rest.
fn tree_entry(
    run: &Run,
    search: &Search,
    listing: &ListOptions,
    node: &NodeRef,
    margins: [String; 2],
    is_cycle: bool,
) -> Text {
    let width = run.width();
    let extent = Extent::fitting(width, search.layout.lines.unwrap_or(1));
    let (class, value, role) = report::value_cells(run, node, listing, extent);
    let lines = search.layout.lines.filter(|_| !value.is_empty());
    let shown = lines.map_or_else(|| vec![columns::joined(&value)], |lines| run.first_lines(&value, lines));
    let mut entry = Text::default();
    for (at, part) in shown.iter().enumerate() {
        let mut line = Text::styled(&margins[at.min(1)], Role::Dim);
        if at == 0 {
            let label = search.layout.label.of(&run.graph, run.py, node, listing.spelling());
            line.push_styled(&safe::visible(&label), Role::Name);
        }
        line.push("  ");
        line.append(&report::cell(&safe::visible(part), role));
        if let Some(obj) = node.object(run.py).filter(|_| at + 1 == shown.len()) {
            let class = repr::of_class(&run.graph.runtime, &obj.get_type(), extent, listing.permits.getters);
            line.push("  ");
            line.push_styled(&safe::visible(&class), Role::Type);
            line.push_styled(if is_cycle { "  (cycle)" } else { "" }, Role::Warning);
        }
        if node.symbol().is_some() && at + 1 == shown.len() {
            line.push("  ");
            line.push_styled(&safe::visible(&class), Role::Type);
        }
        columns::cut(&mut line, width.unwrap_or(usize::MAX));
        line.push("\n");
        entry.append(&line);
    }
    entry
}
