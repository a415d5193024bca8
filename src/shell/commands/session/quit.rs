//! `quit` and `die`.

use crate::lang::syntax::Syntax;
use crate::shell::command::{Command, Flow, runs_bare};

pub fn quit() -> Command {
    Command::new(Syntax::new("quit", "Leave"), |args| runs_bare(args, |_| Ok(Flow::Quit)))
}

pub fn die() -> Command {
    Command::new(Syntax::new("die", "Leave, and ignore later calls to shell()"), |args| {
        runs_bare(args, |_| Ok(Flow::Die))
    })
}
