//! `overview`: what the first screen says about an object, as text.

use crate::lang::options::{PAGED, UNSTYLED};
use crate::lang::{ArgKind, Syntax, Target};
use crate::overview;
use crate::shell::command::{Command, runs};
use crate::shell::error::CommandResult;
use crate::shell::output::json;
use crate::shell::query::targets;
use crate::shell::run::Run;
use std::sync::Arc;

/// For output that goes to no terminal.
const PIPE_WIDTH: usize = 100;

pub fn overview() -> Command {
    let syntax = Syntax::new("overview", "Say what an object is")
        .options(&[UNSTYLED, PAGED])
        .operands("[PATH]", &[ArgKind::Target]);
    Command::new(syntax, |args| {
        let [path] = args.at_most()?;
        let target = path.map(Target::parse_objects).transpose()?;
        runs(move |run| describe(run, target.as_ref()))
    })
}

fn describe(run: &mut Run, target: Option<&Target>) -> CommandResult {
    let node = targets::one_or_here(run, target)?;
    let width = run.width().unwrap_or(PIPE_WIDTH);
    let (graph, py) = (Arc::clone(&run.graph), run.py);
    let mut overview = overview::of(&graph, py, &node, &run.shell.files, width);
    if let Some(file) = run.shell.files.at(py, &node) {
        overview.head.append(&run.watching(|tick| overview::flaws::of_file(&graph, py, &node, &file, tick))?);
    }
    let text = overview.into_text();
    run.tick()?;
    run.emit(match run.shell.json {
        true => json::line(&run.graph, run.py, &node, vec![("overview", text.body.trim_end().into())]),
        false => text,
    })
}
