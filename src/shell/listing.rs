//! `ls`, `pathinfo`, `printpy` and the command of each facet.

use super::error::CommandResult;
use super::host::Progress;
use super::matcher::Matcher;
use super::record::{Answer, Report};
use super::run::Run;
use super::scope::{Code, Namespace};
use crate::graph::members::Members;
use crate::graph::node::{NodeRef, Value};
use crate::graph::view::View;
use crate::graph::{fetch, naming};
use crate::inspect::facet::{self, FacetError, FacetOptions};
use crate::inspect::source;
use crate::inspect::source::stretch::SourceError;
use crate::lang::command::{Format, Listing, Missing, OutputStyle, Subject};
use crate::lang::facet::Facet;
use crate::lang::target::Select;
use crate::model::text::{Level, Role};
use crate::print::extent::Extent;

struct Lister<'a> {
    listing: &'a Listing,
    view: View,
    matcher: Matcher,
    options: FacetOptions,
    python: Option<(Code, Namespace)>,
    report: Report,
    count: usize,
    seen: u64,
}

impl Run<'_, '_> {
    pub fn list(&mut self, listing: &Listing) -> CommandResult {
        let Listing { subject, target, selection, layout } = listing;
        let view = self.view_for(selection);
        let matcher = self.matcher(&selection.filters, &view)?;
        let python = match subject {
            Subject::Python(word) => Some((self.expression(&word.text, &word.place)?, self.scope(&view)?)),
            _ => None,
        };
        let nodes = self.resolve(target, &view)?;
        let form = match (subject, layout.form) {
            (Subject::Pathinfo, Format::Plain) => Format::Extended,
            (_, form) => form,
        };
        let mut options = self.facet_options(&view);
        let mut report = Report::new(self, OutputStyle { form, ..*layout }, options);
        if let (Format::OneLine, Some(width)) = (form, self.width()) {
            options.extent = Extent::Line(width.min(Extent::Whole.chars()));
        }
        let is_search = !matcher.is_empty() && !matches!(target.select, Select::Object);
        let is_result_list =
            is_search && matches!(subject, Subject::Members) && !layout.quiet && report.offer_objects(self);
        if !matcher.is_empty() && !is_search {
            let advice =
                format!("filters pick among members, so they were not applied; try {}/", target.text);
            self.host.message(Level::Warning, &advice);
        }
        let mut lister = Lister { listing, view, matcher, options, python, report, count: 0, seen: 0 };
        let outcome = nodes.iter().try_for_each(|node| lister.target(self, node));
        if lister.python.is_some() || lister.matcher.runs_python() {
            self.note_change();
        }
        lister.report.finish(self, outcome)?;
        if lister.count == 0
            && self.shell.nesting == 0
            && !is_result_list
            && !layout.quiet
            && selection.limit != Some(0)
        {
            self.inform(&nothing_found(listing, lister.seen));
        }
        Ok(())
    }
}

fn needs_object(subject: &Subject) -> bool {
    use Facet::{Cat, Doc, Filepath, Predicates, Pypath, Typename};
    !matches!(
        subject,
        Subject::Members
            | Subject::Pathinfo
            | Subject::Facet(Cat | Doc | Filepath | Predicates | Pypath | Typename)
    )
}

fn nothing_found(listing: &Listing, seen: u64) -> String {
    let members = if seen == 1 { "1 member".to_owned() } else { format!("{seen} members") };
    match (&listing.subject, &listing.target.select) {
        (Subject::Facet(facet), Select::Object) => {
            format!("no {} for {}; --missing message says why", facet.name(), listing.target.text)
        }
        (Subject::Facet(facet), Select::Members) if listing.selection.filters.list.is_empty() => {
            format!("no {0} among {members}; '{0} .' is for the object itself", facet.name())
        }
        _ if seen == 0 => "no members to list".to_owned(),
        _ => format!("no match among {members}"),
    }
}

impl Lister<'_> {
    fn is_full(&self) -> bool {
        self.listing.selection.limit.is_some_and(|limit| self.count >= limit)
    }

    fn target(&mut self, run: &mut Run, node: &NodeRef) -> CommandResult {
        let glob = match &self.listing.target.select {
            Select::Object if self.is_full() => return Ok(()),
            // A module that is named outright is imported, unless its file alone has the answer.
            Select::Object
                if matches!(node.value, Value::Unimported(_)) && needs_object(&self.listing.subject) =>
            {
                let module = fetch::evaluate(&run.graph, run.py, node);
                return self.add(run, &module);
            }
            Select::Object => return self.add(run, node),
            Select::Members => None,
            Select::Matching(glob) => Some(glob),
        };
        let (py, graph) = (run.py, &*run.graph.clone());
        let mut members = Members::of(graph, py, &run.opened(node, &self.listing.target)?, &self.view);
        if let Some(error) = &members.error {
            run.host.message(
                Level::Warning,
                &format!("the items of {} cannot be read: {error}", naming::path(graph, py, node)),
            );
        }
        let mut position = 0;
        while position < members.len() && !self.is_full() {
            self.seen += 1;
            if run.shell.nesting == 0 {
                run.progress = Progress { seen: self.seen, found: self.count as u64 };
            }
            run.tick()?;
            let name = members.attribute(position).map(|attribute| attribute.name.as_str());
            let is_wanted = name.is_none_or(|name| {
                glob.is_none_or(|glob| glob.matches(name)) && self.matcher.allows_name(name)
            });
            let is_item = name.is_none();
            position += 1;
            if !is_wanted {
                continue;
            }
            let Some(member) = members.get(py, graph, position - 1) else {
                // The container has shrunk, but its attributes may still follow.
                position = position.max(members.item_positions().end);
                continue;
            };
            let is_named = !is_item
                || glob.is_none_or(|glob| glob.matches(naming::segment(graph, py, &member).as_str()));
            let is_hidden = || self.view.rules.as_ref().is_some_and(|hides| hides(py, &member));
            if is_named && !is_hidden() && run.passes(&self.matcher, &member)? {
                self.add(run, &member)?;
            }
        }
        if run.shell.nesting == 0 {
            run.progress.found = self.count as u64;
        }
        Ok(())
    }

    fn add(&mut self, run: &mut Run, node: &NodeRef) -> CommandResult {
        let (key, text, role) = match (&self.listing.subject, &self.python) {
            (Subject::Pathinfo, _) => {
                let along: Vec<_> = node.lineage().take(node.depth().max(1)).collect();
                for node in along.into_iter().rev() {
                    if self.is_full() {
                        break;
                    }
                    run.tick()?;
                    self.count += 1;
                    self.report.add(run, node, None)?;
                }
                return Ok(());
            }
            (Subject::Facet(Facet::Cat), _) => ("cat", self.source(run, node), Some(Role::Python)),
            (Subject::Facet(facet), _) => {
                (facet.name(), facet::text(&run.graph, run.py, node, *facet, self.options), None)
            }
            (Subject::Python(word), Some((code, scope))) => {
                let text = run.printed(scope, code, word, node, self.listing.selection.filters.noraise)?;
                (
                    "printpy",
                    text.ok_or_else(|| {
                        node.error().map_or(SourceError::NoValue.into(), |error| error.clone().into())
                    }),
                    None,
                )
            }
            _ => {
                self.count += 1;
                return self.report.add(run, node, None);
            }
        };
        run.graph.interrupts.check()?;
        let is_own_error = |why: &FacetError| node.error().is_some_and(|error| error.0 == why.to_string());
        let answer = match (text, self.listing.layout.missing.unwrap_or(run.shell.settings.missing)) {
            (Ok(text), _) => Answer { key, text: Ok(text), role },
            // A member that raised is listed with its error, whatever `missing` says.
            (Err(why), _) if is_own_error(&why) && !run.shell.json => {
                Answer { key, text: Ok(why.to_string()), role: Some(Role::Error) }
            }
            (Err(why), Missing::Skip) if !is_own_error(&why) => return Ok(()),
            (Err(why), Missing::Message) if !run.shell.json => {
                Answer { key, text: Ok(format!("Exception::NoSuchInfo('{why}')")), role: Some(Role::Dim) }
            }
            (Err(why), _) => Answer { key, text: Err(why), role: None },
        };
        self.count += 1;
        self.report.add(run, node, Some(answer))
    }

    fn source(&self, run: &Run, node: &NodeRef) -> Result<String, FacetError> {
        let text = facet::text(&run.graph, run.py, node, Facet::Cat, self.options)?;
        let (first, marked) =
            source::of_node(&run.graph, run.py, node).map_or((1, None), |it| (it.first_line(), it.marked));
        let is_numbered = run.shell.settings.linenumbers;
        if !is_numbered && marked.is_none() {
            return Ok(text);
        }
        let width = (first + text.lines().count().saturating_sub(1)).to_string().len();
        let with_margin = |(number, line): (usize, &str)| {
            let mark = marked.map_or("", |marked| if marked == number { "-> " } else { "   " });
            let number = if is_numbered { format!("{number:>width$}  ") } else { String::new() };
            format!("{number}{mark}{line}\n")
        };
        Ok((first..).zip(text.lines()).map(with_margin).collect())
    }
}
