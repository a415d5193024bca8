//! `hide` and `show`.

use std::sync::Arc;

use super::map::SILENT;
use crate::graph::HideRules;
use crate::lang::options::{IGNORE_CASE, NORAISE, REGEX};
use crate::lang::{Facet, Filter, Filters, Syntax, Takes, Test};
use crate::plain::Text;
use crate::shell::command::{Command, runs};
use crate::shell::error::CommandResult;
use crate::shell::hidden::{PRIVATE, entry};
use crate::shell::query::matcher;
use crate::shell::run::Run;

pub fn hide() -> Command {
    let options = [REGEX, IGNORE_CASE, NORAISE, SILENT];
    let syntax =
        Syntax::new("hide", "Hide the members that pass a filter").takes(Takes::Filters).options(&options);
    Command::new(syntax, |args| {
        let (filters, quiet) = (args.filters()?, args.has(SILENT));
        args.at_most::<0>()?;
        runs(move |run| add_rules(run, &filters, quiet))
    })
}

pub fn show() -> Command {
    let syntax = Syntax::new("show", "Remove rules added by hide")
        .takes(Takes::FilterNames)
        .options(&[SILENT])
        .operands("[--FILTER...]", &[]);
    Command::new(syntax, |args| {
        let (keys, quiet) = (args.filter_keys(), args.has(SILENT));
        args.at_most::<0>()?;
        runs(move |run| remove_rules(run, &keys, quiet))
    })
}

fn add_rules(run: &mut Run, filters: &Filters, quiet: bool) -> CommandResult {
    // The panes apply these rules too, and looking must run no getter.
    let listing = run.shell.listing().without_code();
    let alone = |filter: &Filter| Filters { list: vec![filter.clone()], ..filters.clone() };
    let rules = filters.list.iter().map(|filter| matcher::prepare(run, &alone(filter), &listing));
    let rules: Vec<_> = rules.collect::<CommandResult<_>>()?;
    let mut report = Vec::new();
    for rule in rules {
        let Some(filter) = &rule.filters().next().cloned() else { continue };
        report.push(format!("Adding filterset entry: {}", entry(filter)));
        let hidden = &mut run.shell.hidden;
        match &filter.test {
            Test::Pattern(Facet::Name, pattern)
                if pattern.plain_glob() == Some(PRIVATE) && !filter.negated =>
            {
                hidden.private = true;
            }
            _ if hidden.entries().contains(&entry(filter)) => {}
            _ => {
                let rule = rule.without_memory();
                // A rule that raises hides nothing.
                let hides: HideRules = Arc::new(move |py, node| rule.matches(py, node).unwrap_or(false));
                hidden.rules.push((filter.clone(), hides));
            }
        }
    }
    report_rules(run, "hide", report, quiet)
}

fn remove_rules(run: &mut Run, keys: &[String], quiet: bool) -> CommandResult {
    let (hidden, mut report) = (&mut run.shell.hidden, Vec::new());
    for key in keys {
        let before = hidden.entries().len();
        hidden.private &= key != Facet::Name.name();
        hidden.rules.retain(|(filter, _)| filter.key() != *key);
        let removed = hidden.entries().len() < before;
        report.push(if removed {
            format!("Removing filterset entry for: '{key}'")
        } else {
            format!("--{key} hides nothing")
        });
    }
    report_rules(run, "show", report, quiet)
}

fn report_rules(run: &mut Run, command: &str, changes: Vec<String>, quiet: bool) -> CommandResult {
    let now = format!("Current filters:  {{{}}}", run.shell.hidden.entries().join(", "));
    if changes.is_empty() {
        return run.answer(command, Text::plain(now + "\n"));
    }
    run.shell.changed = true;
    if !quiet {
        run.inform(&format!("{}\n{now}", changes.join("\n")));
    }
    Ok(())
}
