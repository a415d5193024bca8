//! `alias` and `macro`.

use crate::lang::args::Args;
use crate::lang::options::{ArgKind, Opt};
use crate::lang::shorthand::Shorthand;
use crate::lang::syntax::{Syntax, Takes};
use crate::lang::words::Word;
use crate::plain::text::Text;
use crate::shell::command::{Command, Prepared, runs};
use crate::shell::error::CommandResult;
use crate::shell::run::Run;

const DELETE_ALL: Opt = Opt::flag(&["-a", "--all"], "with delete: every one");

fn syntax(name: &'static str, help: &str) -> Syntax {
    Syntax::new(name, help).takes(Takes::Definition).options(&[DELETE_ALL]).operands(
        "create NAME LINE | delete NAME... | list [NAME...]",
        &[ArgKind::Choice(&["create", "delete", "list"]), ArgKind::Text("NAME"), ArgKind::CommandLine],
    )
}

pub fn alias() -> Command {
    Command::new(syntax("alias", "Define a short name for a command"), |args| read(args, Shorthand::Alias))
}

pub fn r#macro() -> Command {
    Command::new(syntax("macro", "Define a command that takes arguments"), |args| {
        read(args, Shorthand::Macro)
    })
}

enum Management {
    Create { name: Word, text: String },
    Delete(Vec<String>),
    DeleteAll,
    List(Vec<String>),
}

fn read(args: &Args, kind: Shorthand) -> Prepared {
    let names = args.operands.iter().skip(1).map(|word| word.text.clone()).collect::<Vec<_>>();
    let management = match (args.operands.first().map(|word| word.text.as_str()), args.operands.get(1..)) {
        (Some("create"), Some([name, line @ ..])) if !line.is_empty() => {
            Management::Create { name: name.clone(), text: definition(args.line, line) }
        }
        (Some("create"), _) => return Err(args.lacks("a name and a line")),
        (Some("delete"), _) if args.has(DELETE_ALL) => Management::DeleteAll,
        (Some("delete"), _) if names.is_empty() => return Err(args.lacks("a name, or --all")),
        (Some("delete"), _) => Management::Delete(names),
        (Some("list") | None, _) => Management::List(names),
        _ => return Err(args.lacks("create, delete or list")),
    };
    runs(move |run| manage(run, kind, &management))
}

/// The words as typed, except that quotes come off an operator, or off a whole line.
fn definition(line: &str, words: &[Word]) -> String {
    let spell = |word: &Word| match word.text.as_str() {
        "|" | ">" | ">>" | ";" => word.text.clone(),
        _ if words.len() == 1 => word.text.clone(),
        _ => line[word.place.clone()].to_owned(),
    };
    words.iter().map(spell).collect::<Vec<_>>().join(" ")
}

fn manage(run: &mut Run, kind: Shorthand, management: &Management) -> CommandResult {
    let (noun, title) = (kind.name(), if kind == Shorthand::Alias { "Alias" } else { "Macro" });
    let own = run.shell.vocabulary.shorthands().filter(|(_, other, _)| *other == kind);
    let mut own: Vec<_> = own.map(|(name, _, text)| (name.to_owned(), text.to_owned())).collect();
    if let Management::Delete(names) | Management::List(names) = management {
        if let Some(name) = names.iter().find(|name| own.iter().all(|(known, _)| known != *name)) {
            return Err(format!("there is no {noun} '{name}': '{noun} list' shows them").into());
        }
        own.retain(|(name, _)| names.is_empty() || names.contains(name));
    }
    match management {
        Management::Create { name, text } => {
            let replaced =
                run.shell.vocabulary.define(kind, &name.text, text).map_err(|why| name.mistake(why))?;
            run.inform(&format!(
                "{title} '{}' {}",
                name.text,
                if replaced { "overwritten" } else { "created" }
            ));
        }
        Management::Delete(_) | Management::DeleteAll => {
            for (name, _) in own {
                run.shell.vocabulary.remove(&name);
                run.inform(&format!("{title} '{name}' deleted"));
            }
        }
        Management::List(_) => {
            for (name, text) in own {
                // Operators are quoted, so that the line can be run to define it again.
                let quoted = text.split(' ').map(|word| match word {
                    "|" | ">" | ">>" | ";" => format!("\"{word}\""),
                    _ => word.to_owned(),
                });
                run.answer(
                    noun,
                    Text::plain(format!("{noun} create {name} {}\n", quoted.collect::<Vec<_>>().join(" "))),
                )?;
            }
        }
    }
    Ok(())
}
