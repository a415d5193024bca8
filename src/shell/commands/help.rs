//! `help`, `man` and `shortcuts`.

use super::apropos::search_modules;
use crate::inspect::help_page;
use crate::lang::mistake::advice;
use crate::lang::options::PAGED;
use crate::lang::{ArgKind, Opt, Syntax, Word};
use crate::load::error::ImportFailure;
use crate::load::input::is_dotted_name;
use crate::load::{OpenError, module};
use crate::plain::{Role, Text};
use crate::pydoc::topics;
use crate::python::Permit;
use crate::shell::command::{Command, runs};
use crate::shell::error::{CommandResult, Stop};
use crate::shell::manual::{self, PageWriter};
use crate::shell::run::Run;

const DESCRIBE: Opt = Opt::flag(&["-v", "--verbose"], "a line about each command");

pub fn help() -> Command {
    let syntax = Syntax::new("help", "List the commands, the options of one, or a Python topic")
        .options(&[DESCRIBE, PAGED])
        .operands("[COMMAND | TOPIC]", &[ArgKind::Topic]);
    Command::new(syntax, |args| {
        let mut words = args.operands.iter().flat_map(|word| word.text.split_whitespace());
        if words.next() == Some("modules") {
            let words: Vec<_> = words.map(str::to_owned).collect();
            return runs(move |run| {
                if words.is_empty() { list_modules(run) } else { search_modules(run, &words, None) }
            });
        }
        // The second word is for `help alias create`; one page covers all three.
        let [topic, _] = args.at_most()?;
        let (topic, verbose) = (topic.cloned(), args.has(DESCRIBE));
        runs(move |run| summarise(run, topic.as_ref(), verbose))
    })
}

pub fn man() -> Command {
    let syntax = Syntax::new("man", "Read a page of the manual")
        .options(&[PAGED])
        .operands("[TOPIC]", &[ArgKind::Topic]);
    Command::new(syntax, |args| {
        let topic = args.at_most::<1>()?[0].cloned();
        runs(move |run| show_page(run, topic.as_ref()))
    })
}

pub fn shortcuts() -> Command {
    Command::bare("shortcuts", "List the signs that stand for commands", |run| {
        let mut shortcuts: Vec<_> = run.shell.vocabulary.shortcuts().collect();
        shortcuts.sort_unstable();
        let lines: String = shortcuts.iter().map(|(sign, name)| format!("{sign}: {name}\n")).collect();
        run.answer("shortcuts", Text::plain(format!("Shortcuts for other commands:\n{lines}")))
    })
}

fn list_modules(run: &mut Run) -> CommandResult {
    let (mut out, modules) = (PageWriter::new(run.width()), run.graph.resolver(run.py).top_level());
    out.prose(&modules.iter().map(|module| module.name.as_str()).collect::<Vec<_>>().join("  "), "", "");
    out.text
        .push_styled("\n'help NAME' describes one, and 'help modules WORD' searches them all.\n", Role::Dim);
    run.answer("help", out.text)
}

/// The page that pydoc has for `len` or `os.path.join`, which imports what it must.
fn describe_object(run: &mut Run, name: &Word) -> CommandResult {
    let is_manual_page = manual::page(&manual::page_name(&run.shell.vocabulary, &name.text)).is_some();
    if is_manual_page || !is_dotted_name(&name.text) {
        return show_page(run, Some(name));
    }
    let permit = Permit::asked_by_user();
    let found = module::along(run.py, &run.graph, &name.text, permit);
    run.note_change();
    let object = match found.map(|mut parts| parts.pop()) {
        Ok(Some(object)) => object,
        Ok(None) => return show_page(run, Some(name)),
        Err(OpenError::Import { reason, .. }) => {
            return match reason {
                ImportFailure::NoModule(_) | ImportFailure::NoPackage { .. } => show_page(run, Some(name)),
                _ => Err(Stop::at(reason, &name.place)),
            };
        }
        Err(error) => return Err(Stop::because(error)),
    };
    let page = run.checked(help_page::text(&run.graph, &object, permit))?;
    let (title, rest) = page.split_once('\n').unwrap_or((&page, ""));
    let mut text = Text::styled(&format!("Help on {title}:"), Role::Heading);
    text.push(&format!("\n{}\n", rest.trim_end()));
    run.answer("help", text)
}

fn summarise(run: &mut Run, topic: Option<&Word>, verbose: bool) -> CommandResult {
    let mut out = PageWriter::new(run.width());
    match topic.map(|topic| (topic, run.shell.vocabulary.command(&topic.text))) {
        Some((topic, None)) => match run.checked(topics::page(run.py, &topic.text))? {
            Some(page) => out.text.push(&page),
            None => return describe_object(run, topic),
        },
        Some((_, Some(row))) => {
            out.usage(row);
            out.options(row);
            out.text.push_styled(&format!("\n'man {}' has examples.\n", row.name), Role::Dim);
        }
        None => {
            for group in run.shell.commands.chunk_by(|a, b| a.group == b.group) {
                let rows = group.iter().map(|command| &command.syntax);
                out.heading(group[0].group);
                if verbose {
                    out.table(&rows.map(|row| (format!("{:12}", row.name), row.help.to_string())).collect());
                } else {
                    out.prose(&rows.map(|row| row.name).collect::<Vec<_>>().join("  "), "  ", "  ");
                }
            }
            out.text.push_styled(
                "\n'help -v' describes them, 'COMMAND -h' lists options, 'man' has more.\n\
                'help topics' and 'help keywords' list Python's own pages.\n",
                Role::Dim,
            );
        }
    }
    run.answer("help", out.text)
}

fn show_page(run: &mut Run, topic: Option<&Word>) -> CommandResult {
    let mut out = PageWriter::new(run.width());
    let Some(topic) = topic else {
        out.heading("'man NAME' shows the page of a command or a topic");
        out.table(&manual::topics(&run.shell.vocabulary));
        return run.answer("man", out.text);
    };
    let name = &manual::page_name(&run.shell.vocabulary, &topic.text);
    let Some(page) = manual::page(name) else {
        let names = manual::topics(&run.shell.vocabulary).into_iter().map(|(name, _)| name);
        let advice = advice(&topic.text, names, "'man' lists the pages");
        return Err(Stop::at(format!("there is no page on '{}': {advice}", topic.text), &topic.place));
    };
    let command = run.shell.vocabulary.command(name);
    match command {
        Some(row) => out.usage(row),
        None => out.heading(name),
    }
    out.markdown(page);
    match (command, manual::topic_table(&run.shell.vocabulary, name)) {
        (Some(row), _) => out.options(row),
        (None, table) if table.is_empty() => {}
        (None, table) => {
            out.text.push("\n");
            out.table(&table);
        }
    }
    run.answer("man", out.text)
}
