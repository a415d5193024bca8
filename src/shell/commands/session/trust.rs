//! `trust`. It only asks: whoever opened the pickles loads them again.

use crate::lang::syntax::Syntax;
use crate::shell::command::{Command, Flow, runs_bare};
use crate::shell::error::CommandResult;
use crate::shell::run::Run;

pub fn trust() -> Command {
    Command::new(Syntax::new("trust", "Reload the open pickles, running their code"), |args| {
        runs_bare(args, ask)
    })
}

fn ask(run: &mut Run) -> CommandResult<Flow> {
    match run.host.confirm("Loading a pickle for real runs whatever code it names. Go on?") {
        Some(true) => Ok(Flow::Trust),
        Some(false) => Ok(Flow::Continue),
        None => Err("trust has nobody to ask here: start with --trust instead".to_owned().into()),
    }
}
