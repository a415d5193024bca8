//! `alias` and `macro`.

use crate::lang::{ArgKind, Args, Opt, Shorthand, Syntax, Takes, Word};
use crate::plain::Text;
use crate::shell::command::{Command, Prepared, runs};
use crate::shell::error::CommandResult;
use crate::shell::run::Run;

const DELETE_ALL: Opt = Opt::flag(&["-a", "--all"], "with delete: every one");
const OPERATORS: [&str; 4] = ["|", ">", ">>", ";"];

fn command(kind: Shorthand, help: &str) -> Command {
    let syntax = Syntax::new(kind.name(), help).takes(Takes::Definition).options(&[DELETE_ALL]).operands(
        "create NAME LINE | delete NAME... | list [NAME...]",
        &[ArgKind::Choice(&["create", "delete", "list"]), ArgKind::Text("NAME"), ArgKind::CommandLine],
    );
    Command::new(syntax, move |args| read(args, kind))
}

pub fn alias() -> Command {
    command(Shorthand::Alias, "Define a short name for a command")
}

pub fn r#macro() -> Command {
    command(Shorthand::Macro, "Define a command that takes arguments")
}

fn read(args: &Args, kind: Shorthand) -> Prepared {
    let names = args.operands.iter().skip(1).map(|word| word.text.clone()).collect::<Vec<_>>();
    match (args.operands.first().map(|word| word.text.as_str()), args.operands.get(1..)) {
        (Some("create"), Some([name, line @ ..])) if !line.is_empty() => {
            let (name, text) = (name.clone(), definition(args.line, line));
            runs(move |run| create(run, kind, &name, &text))
        }
        (Some("create"), _) => Err(args.lacks("a name and a line")),
        (Some("delete"), _) if args.has(DELETE_ALL) => runs(move |run| delete(run, kind, &[])),
        (Some("delete"), _) if names.is_empty() => Err(args.lacks("a name, or --all")),
        (Some("delete"), _) => runs(move |run| delete(run, kind, &names)),
        (Some("list") | None, _) => runs(move |run| list(run, kind, &names)),
        _ => Err(args.lacks("create, delete or list")),
    }
}

/// The words as typed, except that quotes come off an operator, or off a whole line.
fn definition(line: &str, words: &[Word]) -> String {
    let is_unquoted = |word: &Word| words.len() == 1 || OPERATORS.contains(&word.text.as_str());
    let spell = |word: &Word| match is_unquoted(word) {
        true => word.text.clone(),
        false => line[word.place.clone()].to_owned(),
    };
    words.iter().map(spell).collect::<Vec<_>>().join(" ")
}

fn report(run: &mut Run, kind: Shorthand, name: &str, outcome: &str) {
    let title = if kind == Shorthand::Alias { "Alias" } else { "Macro" };
    run.inform(&format!("{title} '{name}' {outcome}"));
}

fn create(run: &mut Run, kind: Shorthand, name: &Word, text: &str) -> CommandResult {
    let replaced = run.shell.vocabulary.define(kind, &name.text, text).map_err(|why| name.mistake(why))?;
    report(run, kind, &name.text, if replaced { "overwritten" } else { "created" });
    Ok(())
}

/// The aliases or macros with these names, or all if no name is given, each with its line.
fn chosen(run: &Run, kind: Shorthand, names: &[String]) -> CommandResult<Vec<(String, String)>> {
    let own = run.shell.vocabulary.shorthands().filter(|(_, other, _)| *other == kind);
    let mut own: Vec<_> = own.map(|(name, _, text)| (name.to_owned(), text.to_owned())).collect();
    if let Some(name) = names.iter().find(|name| own.iter().all(|(known, _)| known != *name)) {
        return Err(format!("there is no {0} '{name}': '{0} list' shows them", kind.name()).into());
    }
    own.retain(|(name, _)| names.is_empty() || names.contains(name));
    Ok(own)
}

fn delete(run: &mut Run, kind: Shorthand, names: &[String]) -> CommandResult {
    for (name, _) in chosen(run, kind, names)? {
        run.shell.vocabulary.remove(&name);
        report(run, kind, &name, "deleted");
    }
    Ok(())
}

fn list(run: &mut Run, kind: Shorthand, names: &[String]) -> CommandResult {
    // Operators are quoted, so that the line can be run to define it again.
    let quoted = |word: &str| if OPERATORS.contains(&word) { format!("\"{word}\"") } else { word.to_owned() };
    for (name, text) in &chosen(run, kind, names)? {
        let line = text.split(' ').map(quoted).collect::<Vec<_>>().join(" ");
        run.answer(kind.name(), Text::plain(format!("{} create {name} {line}\n", kind.name())))?;
    }
    Ok(())
}
