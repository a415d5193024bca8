//! The listing commands: `ls`, `pathinfo`, `printpy` and the command of each facet.

use std::sync::Arc;

use crate::graph::{ListOptions, Members, NodeRef, Value, naming};
use crate::inspect::{FacetError, FacetOptions, SourceError, facet, source, summary};
use crate::lang::options::{ANY, IGNORE_CASE, NORAISE, PAGED, REGEX, UNSTYLED};
use crate::lang::{ArgKind, Args, Facet, Opt, Select, Syntax, Takes, Target, Word};
use crate::plain::{Binding, Level, Role, Scope};
use crate::print::Extent;
use crate::shell::command::{Command, Prepared, runs};
use crate::shell::error::CommandResult;
use crate::shell::output::host::Progress;
use crate::shell::output::report::{Answer, NOT_EVALUATED, Report};
use crate::shell::output::style::{
    self, ENUMERATE, EXTENDED, Format, LINES, LONG, Label, MISSING, Missing, ONE_LINE, OutputStyle, PYPATH,
    QUIET, VERBOSE,
};
use crate::shell::query::expression::{Code, Namespace};
use crate::shell::query::matcher::Matcher;
use crate::shell::query::selection::{ALL, LIMIT, MAP, Selection};
use crate::shell::query::{expression, matcher, targets};
use crate::shell::run::Run;

const FULL: Opt = Opt::flag(&["--full"], "write out the metadata of Annotated[...]");

/// What every listing command takes.
fn syntax(name: &'static str, help: impl Into<String>) -> Syntax {
    Syntax::new(name, help)
        .takes(Takes::Filters)
        .options(&[LONG, EXTENDED, ONE_LINE, ALL, LINES, LIMIT, VERBOSE, PYPATH, QUIET, UNSTYLED])
        .options(&[REGEX, IGNORE_CASE, ANY, ENUMERATE, PAGED, MISSING, MAP, NORAISE])
        .operands("[TARGET]", &[ArgKind::Target])
}

pub fn ls() -> Command {
    Command::new(syntax("ls", "List members"), |args| asked(args, Subject::Members, args.at_most::<1>()?[0]))
}

pub fn pathinfo() -> Command {
    Command::new(syntax("pathinfo", "Describe each object along a path"), |args| {
        let here = Word { text: ".".to_owned(), place: args.place.clone(), quoted: false };
        asked(args, Subject::Pathinfo, args.at_most::<1>()?[0].or(Some(&here)))
    })
}

pub fn printpy() -> Command {
    let syntax = syntax("printpy", "Print an expression for each object")
        .shortcut("%")
        .operands("EXPR [TARGET]", &[ArgKind::Python, ArgKind::Target]);
    Command::new(syntax, |args| {
        let [code, target] = args.at_most()?;
        asked(args, Subject::Python(code.ok_or_else(|| args.lacks("an expression"))?.clone()), target)
    })
}

pub fn of_facet(facet: Facet) -> Command {
    let syntax = syntax(facet.name(), format!("Show {}", facet.row().help));
    let syntax = if facet == Facet::Signature { syntax.options(&[FULL]) } else { syntax };
    Command::new(syntax, move |args| read_facet(args, facet))
}

pub fn read_facet(args: &Args, facet: Facet) -> Prepared {
    asked(args, Subject::Facet(facet), args.at_most::<1>()?[0])
}

/// What a listing says about each object.
enum Subject {
    Members,
    Pathinfo,
    Facet(Facet),
    Python(Word),
}

struct LsArgs {
    subject: Subject,
    target: Target,
    selection: Selection,
    layout: OutputStyle,
    is_full: bool,
    /// No target was typed.
    is_bare: bool,
}

fn asked(args: &Args, subject: Subject, target: Option<&Word>) -> Prepared {
    let is_bare = target.is_none();
    let target = target.map_or_else(|| Ok(Target::here(Select::Members)), Target::parse)?;
    let mut layout = style::read(args)?;
    if matches!(subject, Subject::Members | Subject::Pathinfo)
        || matches!(layout.form, Format::OneLine | Format::Extended)
    {
        style::refuse_no_lines(args)?;
    }
    // A long listing is already one line for each object.
    if matches!(subject, Subject::Members) && layout.form == Format::OneLine && args.has(LONG) {
        layout.form = Format::Long;
    }
    let asked = LsArgs {
        subject,
        target,
        selection: Selection::read(args)?,
        layout,
        is_full: args.has(FULL),
        is_bare,
    };
    runs(move |run| list(run, &asked))
}

struct Lister<'a> {
    asked: &'a LsArgs,
    target: &'a Target,
    listing: ListOptions,
    matcher: Matcher,
    options: FacetOptions,
    python: Option<(Code, Namespace)>,
    report: Report,
    count: usize,
    seen: u64,
}

fn list(run: &mut Run, asked: &LsArgs) -> CommandResult {
    let LsArgs { subject, target, selection, layout, is_full, .. } = asked;
    let listing = selection.listing(run.shell);
    let matcher = matcher::prepare(run, &selection.filters, &listing)?;
    let python = match subject {
        Subject::Python(word) => {
            Some((expression::compile(run, &word.text, &word.place)?, expression::namespace(run, &listing)?))
        }
        _ => None,
    };
    let (target, nodes) = targets::nodes_or_glob(run, target, &listing)?;
    // Nobody asks for the signatures of a function's members.
    let is_bare = asked.is_bare && matcher.is_empty() && !selection.all && listing.map.scope == Scope::Auto;
    let is_leaf = |node: &NodeRef| !summary::kind(run.py, &run.graph, node).is_branch();
    let is_for_itself = is_bare
        && matches!(subject, Subject::Facet(_))
        && nodes.iter().all(is_leaf)
        && nodes.iter().all(|node| Members::of(&run.graph, run.py, node, &listing.without_code()).is_empty());
    let target = if is_for_itself { Target::here(Select::Object) } else { target };
    let form = match (subject, layout.form) {
        (Subject::Pathinfo, Format::Plain) => Format::Extended,
        (_, form) => form,
    };
    let mut options = FacetOptions { is_whole: *is_full, ..run.facet_options(&listing) };
    let label = if target.fans_out() && layout.label == Label::Name { Label::Path } else { layout.label };
    let mut report = Report::new(run, OutputStyle { form, label, ..*layout }, &listing);
    if form == Format::OneLine {
        options.extent = Extent::fitting(run.width(), 1);
    }
    let is_search = !matcher.is_empty() && !matches!(target.select, Select::Object);
    let is_result_list = is_search
        && matches!(subject, Subject::Members)
        && !layout.quiet
        && report.offer_objects(run, &selection.filters);
    if !matcher.is_empty() && !is_search {
        let advice = format!("filters pick among members, so they were not applied; try {}/", target.text);
        run.host.message(Level::Warning, &advice);
    }
    let mut lister =
        Lister { asked, target: &target, listing, matcher, options, python, report, count: 0, seen: 0 };
    let outcome = nodes.iter().try_for_each(|node| lister.add_selected(run, node));
    if lister.python.is_some() || lister.matcher.runs_python() {
        run.note_change();
    }
    run.tally.unimported += lister.matcher.take_unimported();
    lister.report.finish(run, outcome)?;
    if lister.count == 0
        && run.shell.nesting == 0
        && !is_result_list
        && !layout.quiet
        && selection.limit != Some(0)
    {
        run.inform(&nothing_found(asked, &target, lister.seen));
    }
    Ok(())
}

fn nothing_found(asked: &LsArgs, target: &Target, seen: u64) -> String {
    let members = if seen == 1 { "1 member".to_owned() } else { format!("{seen} members") };
    match (&asked.subject, &target.select) {
        (Subject::Facet(facet), Select::Object) => {
            format!("no {} for {}; --missing message says why", facet.name(), target.text)
        }
        (Subject::Facet(facet), Select::Members) if asked.selection.filters.list.is_empty() => {
            format!("no {0} among {members}; '{0} .' is for the object itself", facet.name())
        }
        _ if seen == 0 => "no members to list".to_owned(),
        _ => format!("no match among {members}"),
    }
}

impl Lister<'_> {
    fn is_full(&self) -> bool {
        self.asked.selection.limit.is_some_and(|limit| self.count >= limit)
    }

    fn needs_import(&self, run: &Run, node: &NodeRef) -> bool {
        let is_lacking = |facet| {
            matches!(facet::text(&run.graph, run.py, node, facet, self.options), Err(FacetError::NotImported))
        };
        node.symbol().is_some_and(|symbol| match (&self.asked.subject, &self.python) {
            _ if run.unnamed.contains_key(&Arc::as_ptr(node)) => false,
            (_, Some((code, _))) => code.loads.iter().any(|name| name != "pn"),
            (
                Subject::Facet(
                    Facet::Cat
                    | Facet::Doc
                    | Facet::Filepath
                    | Facet::Predicates
                    | Facet::Pypath
                    | Facet::Typename,
                ),
                _,
            ) => false,
            // The real text is had for the price of an import, where that is what was installed to be imported.
            (Subject::Facet(Facet::Repr | Facet::Str | Facet::Pprint), _) if !symbol.module.is_by_path() => {
                true
            }
            (Subject::Facet(facet), _) => self.listing.runs_getters() || is_lacking(*facet),
            _ => false,
        })
    }

    fn add_selected(&mut self, run: &mut Run, node: &NodeRef) -> CommandResult {
        let glob = match &self.target.select {
            Select::Object if self.is_full() => return Ok(()),
            // What is named outright is imported, unless its source has the answer.
            Select::Object if self.needs_import(run, node) => {
                let imported = match self.python.is_some() || self.listing.runs_getters() {
                    true => targets::evaluated(run, node),
                    false => targets::imported(run, node)?,
                };
                return self.add(run, &imported);
            }
            Select::Object => return self.add(run, node),
            Select::Members => None,
            Select::Matching(glob) => Some(glob),
        };
        let (py, graph) = (run.py, &*run.graph.clone());
        let mut members =
            Members::of(graph, py, &targets::opened(run, node, self.target, &self.listing)?, &self.listing);
        if let Some(error) = &members.error {
            let path = naming::path(graph, py, node);
            run.host.message(Level::Warning, &format!("the items of {path} cannot be read: {error}"));
        }
        let mut position = 0;
        while position < members.len() && !self.is_full() {
            self.seen += 1;
            if run.shell.nesting == 0 {
                run.progress = Progress { seen: self.seen, found: self.count as u64, written: 0 };
            }
            run.tick()?;
            let allows_name = |name: &str| self.matcher.allows_name(name);
            if let Some(member) =
                targets::next_selected(run, &mut members, &mut position, glob, &self.listing, allows_name)
                && matcher::passes(run, &self.matcher, &member)?
            {
                self.add(run, &member)?;
            }
        }
        run.tally += std::mem::take(&mut members.tally);
        if run.shell.nesting == 0 {
            run.progress.found = self.count as u64;
        }
        Ok(())
    }

    fn add(&mut self, run: &mut Run, node: &NodeRef) -> CommandResult {
        let (key, text, role) = match (&self.asked.subject, &self.python) {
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
                let text =
                    expression::printed(run, scope, code, word, node, self.asked.selection.filters.noraise)?;
                let why = || node.error().map_or(SourceError::NoValue.into(), |error| error.clone().into());
                ("printpy", text.ok_or_else(why), None)
            }
            _ => {
                self.count += 1;
                return self.report.add(run, node, None);
            }
        };
        run.graph.runtime.interrupts.check()?;
        // The object is there, and what was asked of it is behind a getter of its own.
        let is_behind_getter = node.object(run.py).is_some() && matches!(text, Err(FacetError::NotEvaluated));
        run.tally.getters += u64::from(is_behind_getter);
        let lacks_object =
            matches!(text, Err(FacetError::NotImported | FacetError::Source(SourceError::NoValue)));
        run.tally.unimported += u64::from(lacks_object && node.symbol().is_some());
        // Few getters give something that has a signature or bases, so those commands only count them.
        let is_unevaluated = self.listing.map.binding == Binding::Stored
            && (is_behind_getter || matches!(node.value, Value::Getter(_)))
            && matches!(text, Err(FacetError::NotEvaluated | FacetError::Source(SourceError::NoValue)))
            && !matches!(self.asked.subject, Subject::Facet(Facet::Signature | Facet::Mro));
        let is_own_error = |why: &FacetError| node.error().is_some_and(|error| error.0 == why.to_string());
        let answer = match (text, self.asked.layout.missing.unwrap_or(run.shell.settings.missing)) {
            (Ok(text), _) => Answer { key, text: Ok(text), role },
            // A member that raised is listed with its error, whatever `missing` says.
            (Err(why), _) if is_own_error(&why) && !run.shell.json => {
                Answer { key, text: Ok(why.to_string()), role: Some(Role::Error) }
            }
            (Err(_), _) if is_unevaluated && !run.shell.json => {
                Answer { key, text: Ok(NOT_EVALUATED.to_owned()), role: Some(Role::Dim) }
            }
            (Err(why), Missing::Skip) if !is_own_error(&why) && !is_unevaluated => return Ok(()),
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
