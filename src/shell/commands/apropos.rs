//! `apropos`.

use crate::lang::Syntax;
use crate::lang::options::PAGED;
use crate::plain::{Text, safe};
use crate::pydoc::apropos;
use crate::shell::command::{Command, runs};
use crate::shell::error::CommandResult;
use crate::shell::output::json;
use crate::shell::query::selection::LIMIT;
use crate::shell::run::Run;

pub fn apropos() -> Command {
    let syntax = Syntax::new("apropos", "Search the names and synopses of all modules")
        .options(&[LIMIT, PAGED])
        .operands("WORD...", &[]);
    Command::new(syntax, |args| {
        if args.operands.is_empty() {
            return Err(args.lacks("a word to look for"));
        }
        let words: Vec<_> = args.operands.iter().map(|word| word.text.clone()).collect();
        let limit = args.number(LIMIT)?;
        runs(move |run| search_modules(run, &words, limit))
    })
}

/// A module matches when it mentions every word.
pub fn search_modules(run: &mut Run, words: &[String], limit: Option<usize>) -> CommandResult {
    let graph = std::sync::Arc::clone(&run.graph);
    let entries = run.checked(apropos::all_modules(&graph, run.py))?;
    run.note_change();
    let is_result_list = run.shell.nesting == 0 && !run.shell.json && run.host.begin_objects(None);
    let (mut seen, mut found) = (0, 0);
    for entry in entries {
        if limit == Some(found) {
            break;
        }
        seen += 1;
        if words.iter().all(|word| entry.mentions(word)) {
            found += 1;
            if is_result_list {
                run.host.object(entry.node);
            } else if run.shell.json {
                let fields = vec![("apropos", entry.line().into())];
                run.emit(json::line(&run.graph, run.py, &entry.node, fields))?;
            } else {
                run.emit(Text::plain(format!("{}\n", safe::visible(&entry.line()))))?;
            }
        }
        (run.progress.seen, run.progress.found) = (seen, found as u64);
        run.tick()?;
    }
    run.host.on_progress(run.progress);
    if found == 0 && !is_result_list {
        run.inform(&format!("no match among {seen} modules"));
    }
    Ok(())
}
