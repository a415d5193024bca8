//! `tree`: the matches below an object, drawn with the members that lead to them.

use std::ops::ControlFlow;
use std::sync::Arc;

use pyo3::prelude::*;

use crate::graph::walk::MAX_LEVELS;
use crate::graph::{Depth, ListOptions, NodeRef, Plan, Protection, Revisit};
use crate::lang::options::{ANY, IGNORE_CASE, NORAISE, PAGED, PRUNE, REGEX, UNSTYLED};
use crate::lang::{ArgKind, Syntax, Takes};
use crate::plain::{Role, Text, safe};
use crate::print::{Extent, columns, repr};
use crate::shell::command::{Command, runs};
use crate::shell::error::CommandResult;
use crate::shell::output::style::{LINES, PYPATH, VERBOSE};
use crate::shell::output::{json, report, style};
use crate::shell::query::search::{self, DEPTH, Search};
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

fn draw(run: &mut Run, search: &Search) -> CommandResult {
    let mut searcher = search::prepare(run, search)?;
    let (top, depth) = (searcher.start.depth(), search.depth.unwrap_or(DEFAULT_DEPTH));
    // `branch` is the line from the top to the last node drawn.
    let (mut nodes, mut branch): (Vec<NodeRef>, Vec<NodeRef>) = (Vec::new(), Vec::new());
    let (listing, protection) = (searcher.listing.clone(), Protection::Identity);
    let plan = Plan { listing, depth, depth_first: true, revisit: Revisit::Successes, protection };
    searcher.walk(run, plan, &mut |_, node| {
        let is_drawn =
            |node: &NodeRef| branch.get(node.depth() - top).is_some_and(|drawn| Arc::ptr_eq(drawn, node));
        let mut new: Vec<_> =
            node.lineage().take_while(|node| node.depth() >= top && !is_drawn(node)).cloned().collect();
        new.reverse();
        branch.truncate(node.depth() + 1 - top - new.len());
        branch.extend(new.iter().cloned());
        nodes.extend(new);
        Ok(ControlFlow::Continue(()))
    })?;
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
    search::say_if_nothing_found(run, &searcher, false);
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
    let (_, value, role) = report::value_cells(run, node, listing, extent);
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
        columns::cut(&mut line, width.unwrap_or(usize::MAX));
        line.push("\n");
        entry.append(&line);
    }
    entry
}
