//! `quit` and `die`.

use crate::shell::command::{Command, Flow};

pub fn quit() -> Command {
    Command::bare("quit", "Leave", |_| Ok(Flow::Quit))
}

pub fn die() -> Command {
    Command::bare("die", "Leave, and ignore later calls to shell()", |_| Ok(Flow::Die))
}
