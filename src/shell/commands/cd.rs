//! `cd`, `cdh` and `pwd`.

use crate::graph::NodeRef;
use crate::lang::{ArgKind, Opt, Syntax, Target, Word};
use crate::plain::{Role, Text};
use crate::shell::command::{Command, runs};
use crate::shell::error::CommandResult;
use crate::shell::output::json;
use crate::shell::query::targets;
use crate::shell::run::Run;

const TAIL: Opt = Opt::flag(&["-t", "--tail"], "only the last few, numbered from the end");
/// How many places `--tail` shows.
const TAIL_LENGTH: usize = 10;

pub fn cd() -> Command {
    Command::new(Syntax::new("cd", "Go to an object").operands("PATH", &[ArgKind::Target]), |args| {
        let [path] = args.at_most()?;
        let target = Target::parse_objects(path.ok_or_else(|| args.lacks("a path"))?)?;
        runs(move |run| targets::one(run, &target, &run.shell.listing()).map(|node| go(run, node)))
    })
}

pub fn cdh() -> Command {
    let syntax = Syntax::new("cdh", "List the paths you have left, or go back to one")
        .options(&[TAIL])
        .operands("[N]", &[]);
    Command::new(syntax, |args| {
        let ([index], tail) = (args.at_most()?, args.has(TAIL));
        let number =
            |word: &Word| word.text.parse().map_err(|_| word.mistake("cdh takes a number from its list"));
        let index = index.map(number).transpose()?;
        runs(move |run| places_left(run, index, tail))
    })
}

pub fn pwd() -> Command {
    Command::bare("pwd", "Print the current path", |run| {
        let path = run.path(&run.shell.cwd);
        run.answer("pwd", Text::styled(&format!("{path}\n"), Role::Path))
    })
}

/// Moves, and remembers the place that was left unless it is already the last in the list.
pub fn go(run: &mut Run, node: NodeRef) {
    let path = |node| run.path(node);
    if run.shell.left.last().is_some_and(|last| path(last) == path(&run.shell.cwd)) {
        run.shell.cwd = node;
    } else {
        run.shell.go(node);
    }
}

fn places_left(run: &mut Run, index: Option<i64>, tail: bool) -> CommandResult {
    let left = run.shell.left.clone();
    let count = left.len() as i64;
    if let Some(index) = index {
        let node =
            usize::try_from(if index < 0 { count + index } else { index }).ok().and_then(|at| left.get(at));
        go(run, node.cloned().ok_or_else(|| format!("cdh has no entry {index}: 'cdh' lists them"))?);
        return Ok(());
    }
    for (at, node) in (0..).zip(&left).skip(if tail { left.len().saturating_sub(TAIL_LENGTH) } else { 0 }) {
        let number: i64 = if tail { at - count } else { at };
        run.emit(if run.shell.json {
            json::line(&run.graph, run.py, node, vec![("cdh", number.into())])
        } else {
            Text::plain(format!("{number}: {}\n", run.path(node)))
        })?;
    }
    Ok(())
}
