//! Opening the user's editor.

use std::path::Path;
use std::process::Command;

use super::running;
use crate::shell::error::CommandResult;
use crate::shell::run::Run;

/// Editors that take `file:line`. The others are given `+line file`.
const COLON_EDITORS: [&str; 6] = ["code", "codium", "cursor", "hx", "subl", "zed"];

/// `line` counts from 1.
pub fn edit(run: &mut Run, file: Option<&Path>, line: Option<usize>) -> CommandResult {
    let editor = run.shell.settings.editor();
    let program =
        editor.split_whitespace().next().and_then(|program| program.rsplit('/').next()).unwrap_or("");
    // The file's name may come from an object, so it is an argument and no part of the line.
    let mut command = Command::new("/bin/sh");
    command.arg("-c").arg(format!("{editor} \"$@\"")).arg(program);
    match (file.map(|file| std::path::absolute(file).unwrap_or_else(|_| file.to_owned())), line) {
        (Some(file), Some(line)) if COLON_EDITORS.contains(&program) => {
            let mut place = file.into_os_string();
            place.push(format!(":{line}"));
            command.args(program.starts_with('c').then_some("--goto")).arg(place)
        }
        (file, line) => command.args(line.map(|line| format!("+{line}"))).args(file),
    };
    let outcome = running::on_terminal(run, &editor, command, false);
    run.note_change();
    outcome.map_err(|stop| stop.placeless("the editor failed; 'set editor' chooses another: "))
}
