//! `run_script`, and `comment` and `newline`, which only space out a script or its output.

use crate::config::user_path;
use crate::lang::{ArgKind, Opt, Syntax, Takes};
use crate::plain::Text;
use crate::python::bytes;
use crate::shell::command::{Command, Flow, runs};
use crate::shell::error::CommandResult;
use crate::shell::execute;
use crate::shell::process::redirect;
use crate::shell::run::Run;

pub const TRANSCRIPT: Opt =
    Opt::taking(&["-t", "--transcript"], ArgKind::File, "run the lines and save them with their output");

pub fn run_script() -> Command {
    let syntax = Syntax::new("run_script", "Run a file of commands")
        .shortcut("@")
        .options(&[TRANSCRIPT])
        .operands("FILE", &[ArgKind::File]);
    Command::new(syntax, |args| {
        let (path, transcript) =
            (args.only_text()?.ok_or_else(|| args.lacks("a file"))?, args.text(TRANSCRIPT));
        runs(move |run| from_file(run, &path, transcript.as_deref()))
    })
}

pub fn comment() -> Command {
    let syntax = Syntax::new("comment", "Leave a note in the history")
        .shortcut("##")
        .takes(Takes::Line)
        .operands("TEXT", &[]);
    Command::new(syntax, |_| runs(|_| Ok(())))
}

pub fn newline() -> Command {
    Command::bare("newline", "Print an empty line", |run| {
        if run.shell.json { Ok(()) } else { run.emit(Text::plain("\n")) }
    })
}

pub fn from_file(run: &mut Run, path: &str, transcript: Option<&str>) -> CommandResult<Flow> {
    let bytes = std::fs::read(user_path(path)).map_err(|error| format!("cannot read {path}: {error}"))?;
    let script = bytes::text(run.py, &bytes, "strict")
        .map_err(|_| format!("{path} is not text in UTF-8 or UTF-16"))?;
    let script = script.replace("\r\n", "\n").replace('\r', "\n");
    replay(run, path, &script, transcript)
}

/// Stops at the first line that fails. A transcript has each line after its prompt, then its output.
pub fn replay(run: &mut Run, name: &str, script: &str, transcript: Option<&str>) -> CommandResult<Flow> {
    let play = |run: &mut Run| {
        for (number, line) in (1..).zip(script.lines()).filter(|(_, line)| !line.trim().is_empty()) {
            if transcript.is_some() {
                let path = run.path(&run.shell.cwd);
                run.remark(&format!("{path} {} {line}", run.shell.settings.prompt_char))?;
            }
            execute::echo(run, line)?;
            // A script that runs itself would otherwise name itself once for each round.
            let context = if run.shell.nesting < 3 { format!("{name}:{number}: ") } else { String::new() };
            let flow = execute::inner_line(run, line).map_err(|stop| stop.placeless(&context))?;
            if flow != Flow::Continue {
                return Ok(flow);
            }
        }
        Ok(Flow::Continue)
    };
    match transcript {
        Some(file) => redirect::to_file(run, file, false, &play),
        None => play(run),
    }
}
