//! `comment` and `newline`, which only space out a script or its output.

use crate::lang::syntax::{Syntax, Takes};
use crate::plain::text::Text;
use crate::shell::command::{Command, runs, runs_bare};

pub fn comment() -> Command {
    let syntax = Syntax::new("comment", "Leave a note in the history")
        .shortcut("##")
        .takes(Takes::Line)
        .operands("TEXT", &[]);
    Command::new(syntax, |_| runs(|_| Ok(())))
}

pub fn newline() -> Command {
    Command::new(Syntax::new("newline", "Print an empty line"), |args| {
        runs_bare(args, |run| if run.shell.json { Ok(()) } else { run.emit(Text::plain("\n")) })
    })
}
