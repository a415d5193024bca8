//! The commands that change how the rest behave: `map`, `hide`, `show`, `set`, `alias` and `macro`.

use std::sync::Arc;

use super::error::{CommandResult, Stop};
use super::matcher::Matcher;
use super::run::Run;
use super::settings::{self, SETTINGS};
use crate::graph::view::{HideRules, View};
use crate::lang::command::{Management, Shorthand};
use crate::lang::facet::Facet;
use crate::lang::filter::{Filter, Filters, Test};
use crate::lang::words::Word;
use crate::model::map::{Map, MapWord};
use crate::model::text::{Role, Text};
use crate::print::columns::Aligner;

/// The rule that is there from the start. The graph applies it by name, before anything is fetched.
const PRIVATE: &str = "_*";

pub(super) struct Hidden {
    pub private: bool,
    /// One filter in each.
    rules: Vec<Arc<Matcher>>,
}

impl Default for Hidden {
    fn default() -> Self {
        Self { private: true, rules: Vec::new() }
    }
}

fn entry(filter: &Filter) -> String {
    format!(
        "'{}': {}",
        filter.key(),
        filter.argument().map_or("True".to_owned(), |argument| format!("'{argument}'"))
    )
}

impl Hidden {
    /// A rule that raises hides nothing.
    pub fn rules(&self) -> Option<HideRules> {
        let rules = Some(self.rules.clone()).filter(|rules| !rules.is_empty())?;
        Some(Arc::new(move |py, node| {
            node.is_hideable() && rules.iter().any(|rule| rule.matches(py, node).unwrap_or(false))
        }))
    }

    fn entries(&self) -> Vec<String> {
        let private = self.private.then(|| format!("'name': '{PRIVATE}'"));
        private.into_iter().chain(self.rules.iter().flat_map(|rule| rule.filters().map(entry))).collect()
    }

    fn describe(&self) -> String {
        format!("Current filters:  {{{}}}", self.entries().join(", "))
    }
}

fn describe(map: Map) -> String {
    let [scope, binding, reach, frames] = map.words();
    format!("  members: '{scope}'  binding: '{binding}'  resolution: '{reach}'  frames: '{frames}'")
}

impl Run<'_, '_> {
    pub fn map(&mut self, words: &[MapWord], quiet: bool) -> CommandResult {
        let was = self.shell.map;
        if words.is_empty() {
            return self.answer("map", Text::plain(describe(was) + "\n"));
        }
        self.shell.map = words.iter().fold(was, |map, &word| map.with(word));
        self.shell.changed = true;
        if !quiet {
            self.inform(&format!("map - was: {}\n - now: {}", describe(was), describe(self.shell.map)));
        }
        Ok(())
    }

    pub fn hide(&mut self, filters: &Filters, quiet: bool) -> CommandResult {
        // The panes apply these rules too, and looking must run no getter.
        let view = View { no_getters: true, ..self.shell.view() };
        let alone = |filter: &Filter| Filters { list: vec![filter.clone()], ..filters.clone() };
        let rules: Vec<_> =
            filters.list.iter().map(|it| self.matcher(&alone(it), &view)).collect::<CommandResult<_>>()?;
        let mut report = Vec::new();
        for rule in rules {
            let Some(filter) = rule.filters().next() else { continue };
            report.push(format!("Adding filterset entry: {}", entry(filter)));
            let hidden = &mut self.shell.hidden;
            match &filter.test {
                Test::Pattern(Facet::Name, pattern)
                    if pattern.plain_glob() == Some(PRIVATE) && !filter.negated =>
                {
                    hidden.private = true;
                }
                _ if hidden.entries().contains(&entry(filter)) => {}
                _ => hidden.rules.push(Arc::new(rule.without_memory())),
            }
        }
        self.report_rules("hide", report, quiet)
    }

    pub fn show(&mut self, keys: &[String], quiet: bool) -> CommandResult {
        let (hidden, mut report) = (&mut self.shell.hidden, Vec::new());
        for key in keys {
            let before = hidden.entries().len();
            hidden.private &= key != Facet::Name.name();
            hidden.rules.retain(|rule| rule.filters().all(|filter| filter.key() != *key));
            let removed = hidden.entries().len() < before;
            report.push(if removed {
                format!("Removing filterset entry for: '{key}'")
            } else {
                format!("--{key} hides nothing")
            });
        }
        self.report_rules("show", report, quiet)
    }

    fn report_rules(&mut self, command: &str, changes: Vec<String>, quiet: bool) -> CommandResult {
        let now = self.shell.hidden.describe();
        if changes.is_empty() {
            return self.answer(command, Text::plain(now + "\n"));
        }
        self.shell.changed = true;
        if !quiet {
            self.inform(&format!("{}\n{now}", changes.join("\n")));
        }
        Ok(())
    }

    pub fn set(&mut self, name: Option<&Word>, value: Option<&Word>) -> CommandResult {
        let row = name
            .map(|name| settings::named(&name.text).map_err(|why| Stop::at(why, &name.place)))
            .transpose()?;
        if let (Some(row), Some(value)) = (row, value) {
            let was = (row.read)(&self.shell.settings);
            row.write(&mut self.shell.settings, &value.text).map_err(|why| Stop::at(why, &value.place))?;
            self.shell.changed = true;
            self.inform(&format!("{} - was: {was}\nnow: {}", row.name, (row.read)(&self.shell.settings)));
            return Ok(());
        }
        let rows: Vec<_> = SETTINGS.iter().filter(|it| row.is_none_or(|row| row.name == it.name)).collect();
        let aligner = Aligner::new(&[rows.iter().map(|row| row.name.len()).max().unwrap_or(0), 10]);
        let heading = aligner.row(&["Name", "Value", "Description"].map(Text::plain));
        let mut text = Text::styled(&(heading.body + "\n"), Role::Heading);
        for row in rows {
            let value = (row.read)(&self.shell.settings);
            text.append(&aligner.row(&[
                Text::styled(row.name, Role::Name),
                Text::plain(value.trim_matches('\'')),
                Text::plain(row.help),
            ]));
            text.push("\n");
        }
        self.answer("set", text)
    }

    pub fn manage(&mut self, kind: Shorthand, management: &Management) -> CommandResult {
        let (noun, title) = (kind.name(), if kind == Shorthand::Alias { "Alias" } else { "Macro" });
        let own = self.shell.shorthands.iter().filter(|(_, other, _)| *other == kind);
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
                    self.shell.shorthands.define(kind, &name.text, text).map_err(|why| name.mistake(why))?;
                self.inform(&format!(
                    "{title} '{}' {}",
                    name.text,
                    if replaced { "overwritten" } else { "created" }
                ));
            }
            Management::Delete(_) | Management::DeleteAll => {
                for (name, _) in own {
                    self.shell.shorthands.remove(&name);
                    self.inform(&format!("{title} '{name}' deleted"));
                }
            }
            Management::List(_) => {
                for (name, text) in own {
                    // Operators are quoted, so that the line can be run to define it again.
                    let quoted = text.split(' ').map(|word| match word {
                        "|" | ">" | ">>" | ";" => format!("\"{word}\""),
                        _ => word.to_owned(),
                    });
                    self.answer(
                        noun,
                        Text::plain(format!(
                            "{noun} create {name} {}\n",
                            quoted.collect::<Vec<_>>().join(" ")
                        )),
                    )?;
                }
            }
        }
        Ok(())
    }
}
