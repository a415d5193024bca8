//! `find`.

use std::ops::ControlFlow;
use std::sync::Arc;

use crate::graph::{Definitions, Depth, ListOptions, NodeRef, Plan, Protection, Revisit, Value, naming};
use crate::lang::options::{ANY, IGNORE_CASE, NORAISE, PAGED, PRUNE, REGEX, UNSTYLED};
use crate::lang::{ArgKind, Args, Glob, Opt, Statement, Syntax, Takes, Word};
use crate::plain::Level;
use crate::print::Extent;
use crate::shell::command::{Command, Flow, Prepared, Runnable, runs};
use crate::shell::error::{CommandError, CommandResult, Stop};
use crate::shell::execute;
use crate::shell::output::report::{self, Answer, Report};
use crate::shell::output::style::{ENUMERATE, EXTENDED, Format, LONG, Label, OutputStyle, PYPATH, QUIET};
use crate::shell::query::expression::{Code, Namespace};
use crate::shell::query::search::{DEPTH, Search};
use crate::shell::query::selection::{ALL, LIMIT, MAP};
use crate::shell::query::{expression, search};
use crate::shell::run::Run;

const MIN_DEPTH: Opt =
    Opt::taking(&["--mindepth"], ArgKind::Number, "report nothing less than N levels down");
const DEPTH_FIRST: Opt = Opt::flag(&["-D", "--DEPTHFIRST"], "search depth first");
const REVISIT: Opt = Opt::taking(
    &["--revisit"],
    ArgKind::Choice(&["none", "successes", "all"]),
    "what to do with an object met before",
);
const CMD: Opt = Opt::taking(&["--cmd"], ArgKind::CommandLine, "run these commands at each match");
const PRINTPY: Opt = Opt::taking(&["--printpy"], ArgKind::Python, "print this expression for each match");
const EXPLAIN: Opt =
    Opt::taking(&["--explain"], ArgKind::Text("GLOB"), "say what is decided at the paths that match");

pub fn find() -> Command {
    let syntax = Syntax::new("find", "Search below an object")
        .shortcut("?")
        .takes(Takes::Filters)
        .options(&[DEPTH, MIN_DEPTH, LIMIT, DEPTH_FIRST, REVISIT, PRUNE, ALL, MAP, REGEX, IGNORE_CASE, ANY])
        .options(&[LONG, EXTENDED, PYPATH, ENUMERATE, QUIET, CMD, PRINTPY, NORAISE, EXPLAIN, UNSTYLED, PAGED])
        .operands("[PATH]", &[ArgKind::Target]);
    Command::new(syntax, read)
}

struct Find {
    search: Search,
    min_depth: usize,
    depth_first: bool,
    revisit: Option<Revisit>,
    commands: Option<Word>,
    printpy: Option<Word>,
    explain: Option<Glob>,
}

fn read(args: &Args) -> Prepared {
    args.exclusive(&[CMD, LONG, EXTENDED])?;
    if let (Some(word), true, false) = (args.value(PYPATH), args.has(CMD), args.has(PRINTPY)) {
        return Err(
            word.mistake("--cmd prints no paths for -P to change: put it inside, as in --cmd \"ls -P .\"")
        );
    }
    let find = Find {
        search: Search::read(args)?,
        min_depth: args.number(MIN_DEPTH)?.unwrap_or(0),
        depth_first: args.has(DEPTH_FIRST),
        revisit: args.text(REVISIT).map(|word| match &*word {
            "none" => Revisit::None,
            "all" => Revisit::All,
            _ => Revisit::Successes,
        }),
        commands: args.value(CMD).cloned(),
        printpy: args.value(PRINTPY).cloned(),
        explain: args.value(EXPLAIN).map(|word| Glob::new(&word.text)),
    };
    runs(move |run| search_below(run, &find))
}

fn search_below(run: &mut Run, find: &Find) -> CommandResult<Flow> {
    let Find { search, min_depth, depth_first, revisit, .. } = find;
    let mut searcher = search::prepare(run, search)?;
    (searcher.min_depth, searcher.explain) = (*min_depth, find.explain.clone());
    searcher.flags.clone_from(&run.shell.settings.find_flags);
    let mut handler = MatchHandler::new(run, find, &searcher.listing)?;
    let yields_objects = handler.commands.is_none()
        && handler.python.is_none()
        && !searcher.explains()
        && !search.layout.quiet;
    let is_result_list = yields_objects && handler.report.offer_objects(run, &search.selection.filters);
    let settings = &run.shell.settings;
    let plan = Plan {
        listing: searcher.listing.clone(),
        depth: search.depth.unwrap_or(Depth::new(settings.default_maxdepth)),
        depth_first: *depth_first,
        revisit: revisit.unwrap_or_default(),
        definitions: match revisit {
            Some(Revisit::Successes | Revisit::All) => Definitions::EveryPath,
            _ => searcher.definitions(),
        },
        spans_package: search.depth.is_none() && searcher.is_auto,
        protection: [Protection::Off, Protection::Identity, Protection::Likeness]
            [settings.recursive_find_protection],
    };
    let mut outcome = Ok(());
    while outcome.is_ok() && handler.flow == Flow::Continue && searcher.next_start(run) {
        outcome = searcher.walk(run, plan.clone(), &mut |run, node| handler.apply(run, node));
    }
    if handler.python.is_some() {
        run.note_change();
    }
    handler.report.finish(run, outcome)?;
    if !search.layout.quiet {
        search::say_if_nothing_found(run, &searcher, is_result_list);
    }
    Ok(handler.flow)
}

/// What `find` does with each match.
struct MatchHandler<'a> {
    find: &'a Find,
    report: Report,
    commands: Option<Vec<Statement<Runnable>>>,
    python: Option<(Code, Namespace)>,
    /// `-q` with nothing else to print.
    is_silent: bool,
    runs_getters: bool,
    flow: Flow,
}

impl<'a> MatchHandler<'a> {
    fn new(run: &mut Run, find: &'a Find, listing: &ListOptions) -> CommandResult<Self> {
        let layout = find.search.layout;
        let commands = find.commands.as_ref().map(|word| {
            execute::parse_each(run.shell, &word.text)
                .map_err(|inner| Stop::at(format!("in --cmd: {inner}"), &word.place))
        });
        let python = match &find.printpy {
            Some(word) => Some((
                expression::compile(run, &word.text, &word.place)?,
                expression::namespace(run, listing)?,
            )),
            None => None,
        };
        let label = if layout.label == Label::Name { Label::Path } else { layout.label };
        let report = Report::new(run, OutputStyle { label, ..layout }, listing).streaming();
        Ok(Self {
            find,
            report,
            commands: commands.transpose()?,
            is_silent: layout.quiet && layout.form == Format::Plain && python.is_none(),
            runs_getters: listing.runs_getters(),
            python,
            flow: Flow::Continue,
        })
    }

    fn apply(&mut self, run: &mut Run, node: &NodeRef) -> CommandResult<ControlFlow<()>> {
        let noraise = self.find.search.selection.filters.noraise;
        if let (Some((code, scope)), Some(word)) = (&self.python, &self.find.printpy) {
            let text = expression::printed(run, scope, code, word, node, noraise)?;
            let text =
                text.unwrap_or_else(|| report::value_cells(run, node, &scope.listing, Extent::Whole).1);
            run.graph.runtime.interrupts.check()?;
            self.report.add(run, node, Some(Answer { key: "printpy", text: Ok(text), role: None }))?;
        } else if self.commands.is_some() || self.is_silent {
            let number = self.report.number(node);
            run.prefix = if self.is_silent { String::new() } else { number };
        } else {
            self.report.add(run, node, None)?;
        }
        let (Some(commands), Some(word)) = (&self.commands, &self.find.commands) else {
            return Ok(ControlFlow::Continue(()));
        };
        if node.is_pending()
            && (!self.runs_getters || node.symbol().is_some() || matches!(node.value, Value::Unread(_)))
        {
            run.leave_pending(node);
        }
        let cwd = std::mem::replace(&mut run.shell.cwd, Arc::clone(node));
        let outcome = execute::nested(run, commands);
        (run.shell.cwd, run.prefix) = (cwd, String::new());
        match outcome {
            Ok(flow) => self.flow = flow,
            Err(stop) if stop.is_failure() && noraise => {}
            Err(Stop::Error(CommandError::Failed { message, .. })) => {
                let message = format!("in --cmd at {}: {message}", naming::path(&run.graph, run.py, node));
                // A member that raised has nothing to run commands on, and must not cost the others theirs.
                if node.object(run.py).is_some() {
                    return Err(Stop::at(message, &word.place));
                }
                run.host.message(Level::Warning, &message);
            }
            Err(stop) => return Err(stop),
        }
        Ok(if self.flow == Flow::Continue { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
    }
}
