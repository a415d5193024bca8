//! `shell` and `edit`: the commands that start another program.

use crate::config::user_path;
use crate::lang::shorthand::os_quoted;
use crate::lang::words::outermost;
use crate::lang::{ArgKind, Mistake, Syntax, Takes, Word};
use crate::shell::command::{Command, runs};
use crate::shell::error::CommandResult;
use crate::shell::execute;
use crate::shell::history::Recall;
use crate::shell::output::host::Outlet;
use crate::shell::process::child::Child;
use crate::shell::process::redirect::temporary;
use crate::shell::process::running::not_started;
use crate::shell::process::{child, editor, redirect, running};
use crate::shell::run::Run;

pub fn shell() -> Command {
    let syntax = Syntax::new("shell", "Run a line in the OS shell")
        .shortcut("!")
        .takes(Takes::Line)
        .operands("LINE", &[ArgKind::File]);
    Command::new(syntax, |args| {
        let parts = parts(args.operands.first().ok_or_else(|| args.lacks("a line to run"))?)?;
        runs(move |run| os_line(run, &parts))
    })
}

pub fn edit() -> Command {
    Command::new(Syntax::new("edit", "Open the editor").operands("[FILE]", &[ArgKind::File]), |args| {
        let file = args.only_text()?;
        runs(move |run| editor::edit(run, file.as_deref().map(user_path).as_deref(), None))
    })
}

/// A part of a line for the OS shell.
#[derive(Clone, Debug, PartialEq, Eq)]
enum ShellPart {
    Text(String),
    /// `"""doc dump"""`: stands for a file that holds the command's output.
    Output(String),
    /// `@3`: the same, for a line of history.
    Recalled(i64),
}

fn parts(line: &Word) -> Result<Vec<ShellPart>, Mistake> {
    let (mut pieces, mut rest) = (Vec::new(), line.text.as_str());
    while let Some((text, after)) = rest.split_once(r#"""""#) {
        push_text(&mut pieces, text);
        let close = after.find(r#"""""#).ok_or_else(|| line.mistake(r#"a """ is never closed"#))?;
        // The command may end in a quote of its own.
        let close = close + after[close..].bytes().take_while(|&byte| byte == b'"').count() - 3;
        pieces.push(ShellPart::Output(after[..close].to_owned()));
        rest = &after[close + 3..];
    }
    push_text(&mut pieces, rest);
    Ok(pieces)
}

/// Picks out each `@N` that stands as a word of its own, outside quotes.
fn push_text(pieces: &mut Vec<ShellPart>, text: &str) {
    let mut done = 0;
    for (at, _) in outermost(text).filter(|&(at, byte)| byte == b'@' && text[..at].ends_with(' ')) {
        let digits = text[at + 1..].split([' ', '|', ';', '>']).next().unwrap_or("");
        if let Ok(number) = digits.parse() {
            pieces.extend([ShellPart::Text(text[done..at].to_owned()), ShellPart::Recalled(number)]);
            done = at + 1 + digits.len();
        }
    }
    pieces.push(ShellPart::Text(text[done..].to_owned()));
}

fn os_line(run: &mut Run, pieces: &[ShellPart]) -> CommandResult {
    let (mut line, mut files) = (String::new(), Vec::new());
    for piece in pieces {
        let inner = match piece {
            ShellPart::Text(text) => {
                line.push_str(text);
                continue;
            }
            ShellPart::Output(inner) => inner.clone(),
            ShellPart::Recalled(number) => {
                let missing = || format!("@{number} is not in the history: 'history' lists it");
                let (_, entry) =
                    run.shell.history.select(Some(&Recall::One(*number)), true).pop().ok_or_else(missing)?;
                entry.typed
            }
        };
        let file = temporary(tempfile::Builder::new().prefix("pobtui-").suffix(".txt").tempfile())?;
        redirect::to_open_file(run, file.as_file(), &|run| execute::inner_line(run, &inner))?;
        line.push_str(&os_quoted(&file.path().to_string_lossy()));
        files.push(file);
    }
    run.host.flush()?;
    let (command, outlet) = (child::shell_command(&line), run.host.outlet());
    let outcome = if matches!(outlet, Outlet::Screen) && child::needs_terminal(&line) {
        running::on_terminal(run, &line, command, !child::is_full_screen(&line))
    } else {
        let child = Child::start(command, false, outlet).map_err(|error| not_started(&line, &error))?;
        running::wait_for(run, &line, child)
    };
    run.note_change();
    outcome
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shell_line_is_cut_at_commands_and_history_numbers() {
        let line = Word { text: r#"diff """doc "a"""" @-1 a@2 '@3'"#.to_owned(), place: 0..0, quoted: true };
        let parts = parts(&line).unwrap();
        assert_eq!(parts[1], ShellPart::Output(r#"doc "a""#.to_owned()));
        assert_eq!(parts[3..], [ShellPart::Recalled(-1), ShellPart::Text(" a@2 '@3'".to_owned())]);
    }
}
