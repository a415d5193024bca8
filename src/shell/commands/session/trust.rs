//! `trust`. It only asks: whoever opened the pickles loads them again.

use crate::shell::command::{Command, Flow};
use crate::shell::error::CommandResult;
use crate::shell::run::Run;

pub fn trust() -> Command {
    Command::bare("trust", "Reload the open pickles, running their code", ask)
}

fn ask(run: &mut Run) -> CommandResult<Flow> {
    match run.host.confirm("Loading a pickle for real runs whatever code it names. Go on?") {
        Some(true) => Ok(Flow::Trust),
        Some(false) => Ok(Flow::Continue),
        None => Err("trust has nobody to ask here: start with --trust instead".to_owned().into()),
    }
}
