//! From a line of text to its commands run in order.

use std::time::Instant;

use super::command::{Command, Flow, Prepared, Runnable};
use super::error::{CommandError, CommandResult, Stop};
use super::history::HistoryEntry;
use super::process::redirect;
use super::run::Run;
use super::state::Shell;
use crate::lang::{Args, Mistake, Statement, line};
use crate::plain::{Level, grouped};

/// Scripts, `--cmd` and recalled lines can all lead back to themselves.
const MAX_NESTING: usize = 24;

fn prepare(commands: &[Command], args: &Args) -> Prepared {
    let command = commands.iter().find(|command| command.syntax.name == args.command.name);
    (command.expect("the vocabulary is made of the shell's commands").read)(args)
}

fn parse(shell: &Shell, line: &str) -> Result<Vec<Statement<Runnable>>, Mistake> {
    line::parse(line, &shell.vocabulary, &|args| prepare(shell.commands, args))
}

/// The statements of `find --cmd`.
pub fn parse_each(shell: &Shell, text: &str) -> Result<Vec<Statement<Runnable>>, Mistake> {
    line::parse_each(text, &shell.vocabulary, &|args| prepare(shell.commands, args))
}

pub fn typed_line(run: &mut Run, line: &str) -> Result<Flow, CommandError> {
    if line.trim().is_empty() {
        return Ok(Flow::Continue);
    }
    // As in shells, a space in front keeps a line out of the history.
    let is_kept = !line.starts_with(' ');
    if is_kept && let Err(problem) = run.shell.history.save(line) {
        run.host.message(Level::Warning, &problem.to_string());
    }
    let started = Instant::now();
    let parsed = parse(run.shell, line);
    let spelled: Vec<_> = parsed.iter().flatten().map(|statement| statement.expanded.as_str()).collect();
    let expanded = if spelled.is_empty() { line.to_owned() } else { spelled.join("; ") };
    // Looking at the history does not change its numbers.
    let is_recall = matches!(parsed.as_deref(), Ok([Statement { name: "history", .. }]));
    let outcome = parsed.map_err(Stop::from).and_then(|statements| {
        echo(run, line)?;
        run_each(run, &statements)
    });
    let flushed = run.host.flush();
    report_unread(run);
    if is_kept && !is_recall {
        run.shell.history.entries.push(HistoryEntry { typed: line.to_owned(), expanded });
    }
    if run.shell.settings.timing {
        let (seconds, micros) = (started.elapsed().as_secs(), started.elapsed().subsec_micros());
        let clock = format!("{}:{:02}:{:02}.{micros:06}", seconds / 3600, seconds / 60 % 60, seconds % 60);
        run.host.message(Level::Info, &format!("Elapsed: {clock}"));
    }
    match outcome.and_then(|flow| Ok(flushed.map(|()| flow)?)) {
        // Whatever went wrong after a cancel is a consequence of it.
        Err(_) if run.graph.runtime.interrupts.check().is_err() => Err(CommandError::Cancelled),
        Err(Stop::Error(error)) => Err(error),
        Err(Stop::Closed) => Ok(Flow::Continue),
        Ok(flow) => Ok(flow),
    }
}

/// Says what the line has not read or not written in full.
pub fn report_unread(run: &mut Run) {
    warn_of_cut_texts(run);
    for (level, remark) in std::mem::take(&mut run.tally).remarks() {
        if level == Level::Info { run.inform(&remark) } else { run.host.message(level, &remark) }
    }
}

/// The mark in the text is not enough: a filter or another program may have been its only reader.
fn warn_of_cut_texts(run: &mut Run) {
    let values = match run.graph.runtime.take_cut_texts() {
        0 => return,
        1 => "a value was".to_owned(),
        count => format!("{} values were", grouped(count)),
    };
    if run.graph.runtime.interrupts.check().is_ok() {
        let warning = format!(
            "{values} too large or too slow to write in full, so only a part was printed or tested; \
             'man output' gives the limits"
        );
        run.host.message(Level::Warning, &warning);
    }
}

pub fn echo(run: &mut Run, line: &str) -> CommandResult {
    if run.shell.settings.echo { run.remark(&format!("# {line}")) } else { Ok(()) }
}

/// Runs a line that comes from a script, from history or from between `"""`.
pub fn inner_line(run: &mut Run, line: &str) -> CommandResult<Flow> {
    let statements = parse(run.shell, line).map_err(Stop::from);
    statements.and_then(|statements| nested(run, &statements)).map_err(|stop| stop.placeless(""))
}

pub fn nested(run: &mut Run, statements: &[Statement<Runnable>]) -> CommandResult<Flow> {
    if run.shell.nesting >= MAX_NESTING {
        return Err(format!("commands are nested {MAX_NESTING} deep: does one lead back to itself?").into());
    }
    run.shell.nesting += 1;
    let outcome = run_each(run, statements);
    run.shell.nesting -= 1;
    outcome
}

fn run_each(run: &mut Run, statements: &[Statement<Runnable>]) -> CommandResult<Flow> {
    for statement in statements {
        let unstyled = run.unstyled;
        run.unstyled |= statement.unstyled;
        let outcome = match &statement.redirection {
            Some(to) => redirect::to(run, to, &statement.action),
            None => (statement.action)(run),
        };
        run.unstyled = unstyled;
        let flow = outcome.map_err(|stop| if statement.indirect { stop.placeless("") } else { stop })?;
        run.graph.runtime.interrupts.poll(run.py)?;
        if flow != Flow::Continue {
            return Ok(flow);
        }
    }
    Ok(Flow::Continue)
}

#[cfg(test)]
mod tests;
