//! Completion of a line that is being typed. It runs no getter and imports nothing.

use std::ops::Range;
use std::sync::Arc;

use pyo3::prelude::*;

use super::query::pob_node::NODE_MEMBERS;
use super::settings::SETTINGS;
use super::state::Shell;
use super::{manual, settings};
use crate::config::user_path;
use crate::graph::{ListOptions, Members, NodeRef, Value, naming, resolve};
use crate::inspect::{declared, facet, summary};
use crate::lang::cursor::{Want, wanted};
use crate::lang::filter::PREDICATES;
use crate::lang::{ArgKind, Facet, PathStart, PathStep, Target, Word};
use crate::plain::map::MAP_WORDS;
use crate::plain::{Kind, Map, Scope, Segment, path};
use crate::python::{slots, sys};

/// The most candidates that are offered, and the most members that are looked through for them.
const OFFERED: usize = 500;
const REACH: usize = 100_000;

/// The text to insert, and a line of help.
type Candidate = (String, String);

fn plain<'a>(names: impl IntoIterator<Item = (&'a str, &'a str)>) -> Vec<Candidate> {
    names.into_iter().map(|(name, help)| (name.to_owned(), help.to_owned())).collect()
}

fn files(typed: &str) -> (usize, Vec<Candidate>) {
    let start = typed.rfind('/').map_or(0, |at| at + 1);
    let entries = std::fs::read_dir(user_path(if start == 0 { "." } else { &typed[..start] }));
    let candidate = |entry: std::fs::DirEntry| {
        let name = entry.file_name().into_string().ok()?;
        // A name that would need quoting is left to be typed, since the line may go to the OS shell.
        let is_plain = name.chars().all(|c| c.is_alphanumeric() || "._-+,@=".contains(c));
        let is_wanted = is_plain && (!name.starts_with('.') || typed[start..].starts_with('.'));
        is_wanted.then(|| (if entry.path().is_dir() { name + "/" } else { name }, String::new()))
    };
    let mut found: Vec<_> =
        entries.into_iter().flatten().flatten().take(REACH).filter_map(candidate).collect();
    found.sort();
    (start, found)
}

impl Shell {
    /// The bytes of `line` to replace, and what could stand there.
    pub fn complete(&self, py: Python<'_>, line: &str, cursor: usize) -> (Range<usize>, Vec<Candidate>) {
        let line = line.get(..cursor).unwrap_or(line);
        let wanted = wanted(line, &self.vocabulary);
        let typed = &line[wanted.start..];
        let (offset, mut candidates) = match wanted.want {
            Want::Nothing => (0, Vec::new()),
            Want::Command => (0, self.command_names()),
            Want::CommandOrPython => {
                (0, [self.command_names(), self.python(py, typed, &self.cwd).1].concat())
            }
            Want::Python { at_root } => {
                self.python(py, typed, if at_root { self.graph.root() } else { &self.cwd })
            }
            Want::Options(options) => (0, options),
            Want::SettingValue(name) => match settings::named(&name) {
                Ok(row) => (0, plain(row.choices.iter().map(|&choice| (choice, row.help)))),
                Err(_) => (0, Vec::new()),
            },
            Want::Value(ArgKind::Choice(choices)) => (0, plain(choices.iter().map(|&choice| (choice, "")))),
            Want::Value(ArgKind::MapWord) => (0, plain(MAP_WORDS.map(|(name, _)| (name, "")))),
            Want::Value(ArgKind::PruneRules) => (0, plain(PREDICATES)),
            Want::Value(ArgKind::Setting) => (0, plain(SETTINGS.iter().map(|row| (row.name, row.help)))),
            Want::Value(ArgKind::Topic) => (0, manual::topics(&self.vocabulary)),
            Want::Value(ArgKind::File) => files(typed),
            Want::Value(ArgKind::Target) if typed.starts_with(':') => {
                self.python(py, typed, if typed.starts_with("::") { self.graph.root() } else { &self.cwd })
            }
            Want::Value(ArgKind::Target) => self.paths(py, typed),
            Want::Value(_) => (0, Vec::new()),
        };
        // A key is offered before its backtick and quote have been typed, too.
        let prefix = &typed[offset..];
        candidates.retain(|(text, _)| is_start_of(prefix, text));
        let mut seen = rustc_hash::FxHashSet::default();
        candidates.retain(|(text, _)| seen.insert(text.clone()));
        candidates.truncate(OFFERED);
        (wanted.start + offset..line.len(), candidates)
    }

    fn command_names(&self) -> Vec<Candidate> {
        let commands = self.vocabulary.commands().map(|row| (row.name, &*row.help));
        let mut names =
            plain(commands.chain(self.vocabulary.shorthands().map(|(name, _, text)| (name, text))));
        names.sort();
        names
    }

    fn stored_view(&self, prefix: &str) -> ListOptions {
        let listing = self.listing().without_code();
        ListOptions { private: listing.private || prefix.starts_with('_'), ..listing }
    }

    /// The node that a target leads to without running anything.
    fn reach(&self, py: Python<'_>, text: &str, from: &NodeRef) -> Option<NodeRef> {
        let target = Target::parse(&Word { text: text.to_owned(), place: 0..0, quoted: false }).ok()?;
        let base = match target.base {
            PathStart::Here => from,
            PathStart::Root => self.graph.root(),
            PathStart::Numbered(number) => self.numbered.get(number)?,
            PathStart::AllNumbered => self.numbered.first()?,
        };
        let listing = self.stored_view("");
        target.steps.iter().try_fold(Arc::clone(base), |node, step| {
            let segment = match step {
                PathStep::Up => return node.parent().cloned().or(Some(node)),
                PathStep::Member(segment) => segment.clone(),
                PathStep::Attribute(name) => Segment::new(name.as_str()),
                PathStep::Subscript(key) => Segment::key(key, None),
                PathStep::Matching(_) => return None,
            };
            resolve::member(&self.graph, py, &node, &segment, &listing)
        })
    }

    /// The members whose names start with `prefix`, each with its description.
    fn members(&self, py: Python<'_>, node: &NodeRef, prefix: &str, listing: &ListOptions) -> Vec<Candidate> {
        let members = Members::of(&self.graph, py, node, listing).nodes(py, &self.graph).take(REACH);
        let named = members.map(|member| (naming::segment(&self.graph, py, &member).to_string(), member));
        let offered = named.filter(|(name, _)| is_start_of(prefix, name)).take(OFFERED);
        offered.map(|(name, member)| (name, self.describe(py, &member))).collect()
    }

    /// The type, and for code the first line of its docstring.
    fn describe(&self, py: Python<'_>, node: &NodeRef) -> String {
        if let Some(symbol) = node.symbol() {
            let class = declared::type_name(&self.graph, py, symbol).unwrap_or("member".to_owned());
            let summary = declared::summary(&self.graph, py, symbol, summary::EXTENT);
            return format!("{class}, not imported: {summary}").trim_end_matches([':', ' ']).to_owned();
        }
        let Some(subject) = node.subject(py) else {
            return match &node.value {
                Value::Unread(summary) => summary,
                Value::Finding(_) => "findings",
                _ => "not evaluated",
            }
            .to_owned();
        };
        let (info, doc) = (self.graph.info(subject), facet::doc_unless_generic(&self.graph, subject, true));
        match doc.as_deref().and_then(|doc| doc.lines().next()).filter(|_| info.kind() != Kind::Instance) {
            Some(summary) => format!("{}: {summary}", info.name),
            None => info.name.clone(),
        }
    }

    fn paths(&self, py: Python<'_>, typed: &str) -> (usize, Vec<Candidate>) {
        let prefix = path::split(typed).pop().unwrap_or("");
        let start = typed.len() - prefix.len();
        let Some(node) = self.reach(py, &typed[..start], &self.cwd) else { return (start, Vec::new()) };
        (start, self.members(py, &node, prefix, &self.stored_view(prefix)))
    }

    fn python(&self, py: Python<'_>, typed: &str, here: &NodeRef) -> (usize, Vec<Candidate>) {
        let start = typed.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_').len();
        let quoted =
            typed.rfind(['\'', '"']).filter(|&at| typed[..at].ends_with('[') && !typed[at..].contains(']'));
        let (start, is_key) = match quoted {
            Some(at) => (at, true),
            None => (start, typed[..start].ends_with('[') && start == typed.len()),
        };
        let (before, prefix) = typed.split_at(start);
        let listing =
            |scope| ListOptions { map: Map { scope, ..self.settings.map }, ..self.stored_view(prefix) };
        let names = |node: &NodeRef, scope| -> Vec<Candidate> {
            let members = self.members(py, node, prefix, &listing(scope));
            members.into_iter().filter(|(name, _)| !name.contains('`')).collect()
        };
        if !is_key && !before.ends_with('.') {
            let special = plain([("self", "the current object"), ("pn", "its facets, as strings")]);
            let builtins =
                sys::builtins(py).map(|module| slots::named_entries(&module.dict())).unwrap_or_default();
            let builtins = builtins
                .iter()
                .map(|(name, _)| (name.to_string(), "builtin".to_owned()))
                .filter(|_| !prefix.is_empty());
            let own = [names(here, self.settings.map.scope), special, names(self.graph.root(), Scope::Auto)]
                .concat();
            return (start, own.into_iter().chain(builtins).collect());
        }
        let chain = last_chain(&before[..start - 1]);
        if chain == "pn" {
            let facets = Facet::all().map(|facet| (facet.name(), facet.row().help));
            return (start, plain(facets.chain(NODE_MEMBERS)));
        }
        let from_self =
            chain.strip_prefix("self").filter(|rest| rest.is_empty() || rest.starts_with(['.', '[']));
        let node = self.reach(py, &format!(":{}", from_self.unwrap_or(chain)), here);
        let node = node.or_else(|| self.reach(py, &format!("::{chain}"), here));
        let Some(node) = node.filter(|_| !chain.is_empty()) else { return (start, Vec::new()) };
        if !is_key {
            return (start, names(&node, Scope::Attributes));
        }
        let key = |(name, help): Candidate| {
            let literal = if name.starts_with('`') {
                name.strip_suffix('`')?[1..].to_owned()
            } else {
                format!("'{name}'")
            };
            let is_plain = literal.starts_with('\'') && !literal.contains(['"', '\\']);
            let literal =
                if prefix.starts_with('"') && is_plain { literal.replace('\'', "\"") } else { literal };
            Some((literal + "]", help))
        };
        let members =
            self.members(py, &node, prefix.trim_start_matches(['\'', '"']), &listing(Scope::Contents));
        (start, members.into_iter().filter_map(key).collect())
    }
}

fn is_start_of(prefix: &str, name: &str) -> bool {
    name.starts_with(prefix)
        || (name.starts_with('`') && name.trim_start_matches(['`', '\'', '"']).starts_with(prefix))
}

/// The names and subscripts that `code` ends with: `a.b[0]` of `len(a.b[0]`.
fn last_chain(code: &str) -> &str {
    let mut depth = 0_usize;
    let is_part = |c: char| {
        match c {
            ']' => depth += 1,
            '[' if depth > 0 => depth -= 1,
            _ => return depth > 0 || c.is_alphanumeric() || c == '_' || c == '.',
        }
        true
    };
    &code[code.trim_end_matches(is_part).len()..]
}
