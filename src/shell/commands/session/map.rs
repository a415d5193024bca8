//! `map`.

use crate::lang::{ArgKind, Opt, Syntax};
use crate::plain::{Map, MapWord, Text};
use crate::shell::command::{Command, runs};
use crate::shell::error::CommandResult;
use crate::shell::query::selection;
use crate::shell::run::Run;

pub const SILENT: Opt = Opt::flag(&["-q", "--quiet"], "do not report the change");

pub fn map() -> Command {
    let syntax = Syntax::new("map", "Choose what counts as a member")
        .options(&[SILENT])
        .operands("[MODE...]", &[ArgKind::MapWord]);
    Command::new(syntax, |args| {
        let words: Vec<_> = args.operands.iter().map(selection::map_word).collect::<Result<_, _>>()?;
        let quiet = args.has(SILENT);
        runs(move |run| change(run, &words, quiet))
    })
}

fn change(run: &mut Run, words: &[MapWord], quiet: bool) -> CommandResult {
    let was = run.shell.settings.map;
    if words.is_empty() {
        return run.answer("map", Text::plain(describe(was) + "\n"));
    }
    run.shell.settings.map = words.iter().fold(was, |map, &word| map.with(word));
    run.shell.changed = true;
    if !quiet {
        run.inform(&format!("map - was: {}\n - now: {}", describe(was), describe(run.shell.settings.map)));
    }
    Ok(())
}

fn describe(map: Map) -> String {
    let [scope, binding, reach, frames] = map.words();
    format!("  members: '{scope}'  binding: '{binding}'  resolution: '{reach}'  frames: '{frames}'")
}
