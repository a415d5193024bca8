//! `find`, and the searching that `tree` shares with it.

use std::ops::ControlFlow;
use std::sync::Arc;

use pyo3::prelude::*;
use rustc_hash::FxHashMap;

use super::Flow;
use super::error::{CommandResult, Stop};
use super::host::Progress;
use super::matcher::Matcher;
use super::no_match::{self, Unsearched};
use super::record::{Answer, Report};
use super::run::Run;
use super::scope::{Code, Namespace};
use crate::graph::naming;
use crate::graph::node::{NodeRef, Value};
use crate::graph::view::View;
use crate::graph::walk::{Depth, Event, MAX_LEVELS, Plan, Protection, Revisit, Visitor, Walk, WalkEnd};
use crate::lang::command::{Find, Format, Label, OutputStyle, Search, Statement};
use crate::lang::filter::{Filter, Filters};
use crate::lang::glob::Glob;
use crate::lang::line;
use crate::lens;
use crate::model::map::Scope;
use crate::model::number::grouped;
use crate::model::text::Level;
use crate::print::extent::Extent;
use crate::python::slots;

/// A search that is ready to run.
pub(super) struct Searcher {
    pub start: NodeRef,
    pub view: View,
    matcher: Matcher,
    pruner: Matcher,
    limit: usize,
    min_depth: usize,
    explain: Option<Glob>,
    /// The `find_flags` setting.
    flags: String,
    pub progress: Progress,
    enters_arrays: bool,
    unsearched: Unsearched,
}

/// How a search goes about its walk.
pub(super) struct Manner {
    pub depth: Depth,
    pub depth_first: bool,
    pub revisit: Revisit,
    pub protection: Protection,
}

/// Silences Python's warnings while it lives. A search reads every deprecated attribute in its way, and
/// their warnings say nothing about what was asked.
struct SuppressedWarnings<'py>(Bound<'py, PyAny>);

impl<'py> SuppressedWarnings<'py> {
    fn new(py: Python<'py>) -> PyResult<Self> {
        let warnings = py.import("warnings")?;
        let context = warnings.call_method0("catch_warnings")?;
        context.call_method0("__enter__")?;
        let suppressed = Self(context);
        warnings.call_method1("simplefilter", ("ignore",))?;
        Ok(suppressed)
    }
}

impl Drop for SuppressedWarnings<'_> {
    fn drop(&mut self) {
        let none = || self.0.py().None();
        // A cancel can land in this Python code too, and is raised only once.
        let restore = || self.0.call_method1("__exit__", (none(), none(), none()));
        let _ = restore().or_else(|_| restore());
    }
}

type OnMatch<'a> = dyn FnMut(&mut Run, &NodeRef) -> CommandResult<ControlFlow<()>> + 'a;

struct Visit<'a, 'r, 'py> {
    run: &'a mut Run<'r, 'py>,
    searcher: &'a mut Searcher,
    on_match: &'a mut OnMatch<'a>,
    /// Under `--revisit none`, the objects that have matched. Each node keeps its address from being reused.
    reported: Option<FxHashMap<usize, NodeRef>>,
}

impl Searcher {
    fn explains(&self) -> bool {
        self.explain.is_some() || !self.flags.is_empty()
    }

    pub fn walk(&mut self, run: &mut Run, manner: Manner, on_match: &mut OnMatch) -> CommandResult {
        let Manner { depth, depth_first, mut revisit, protection } = manner;
        if self.limit == 0 {
            return Ok(());
        }
        if revisit == Revisit::Successes && (self.matcher.depends_on_path() || self.explain.is_some()) {
            revisit = Revisit::All;
        }
        let (graph, py, start, view) =
            (Arc::clone(&run.graph), run.py, Arc::clone(&self.start), self.view.clone());
        let auto_import = view.auto_import;
        let plan = Plan { view, depth, depth_first, revisit, protection, asks_dir: true };
        let reported = (revisit == Revisit::None).then(FxHashMap::default);
        let suppressed = SuppressedWarnings::new(py);
        let ending = Walk::new(&start, plan).run(
            &graph,
            py,
            &mut Visit { run, searcher: self, reported, on_match: &mut |run, node| on_match(run, node) },
        );
        drop(suppressed);
        if self.matcher.runs_python() || self.pruner.runs_python() || auto_import {
            run.note_change();
        }
        let warning = match ending? {
            WalkEnd::Complete | WalkEnd::Stopped => return Ok(()),
            WalkEnd::AtDepth => {
                self.unsearched.below = Some(depth.levels());
                return Ok(());
            }
            WalkEnd::OutOfLevels => {
                format!(
                    "stopped {} levels down, as far as -d -1 goes; -d N can go deeper",
                    grouped(MAX_LEVELS)
                )
            }
            WalkEnd::OutOfDetours => format!(
                "gave up after {} objects: the paths keep leading to objects met before, or to new ones that \
                 getters make; -d N searches N levels in full",
                grouped(self.progress.seen)
            ),
        };
        run.host.message(Level::Warning, &warning);
        Ok(())
    }
}

impl Visit<'_, '_, '_> {
    /// Reports a step if `find_flags` has its letter, or `--explain` names its path.
    fn explain(&mut self, flag: char, node: &NodeRef, what: impl FnOnce(&Self) -> String) -> CommandResult {
        if !self.searcher.explains() {
            return Ok(());
        }
        let path = naming::path(&self.run.graph, self.run.py, node).to_string();
        let is_named = |glob: &Glob| glob.matches(&path) || glob.matches(&format!("{path}/"));
        if self.searcher.flags.contains(flag) || self.searcher.explain.as_ref().is_some_and(is_named) {
            let what = what(self);
            self.run.remark(&format!("  {path}: {what}"))?;
        }
        Ok(())
    }
}

impl Visitor for Visit<'_, '_, '_> {
    type Error = Stop;

    fn tick(&mut self, member: Option<&NodeRef>) -> CommandResult {
        if let Some(member) = member {
            self.searcher.progress.seen += 1;
            if let Value::Unimported(module) = &member.value {
                self.searcher.unsearched.modules.insert(module.name.to_string());
            }
            if self.run.shell.nesting == 0 {
                self.run.progress = self.searcher.progress;
            }
            let every = self.run.shell.settings.trace_frequency;
            if every > 0 && self.searcher.progress.seen.is_multiple_of(every) {
                self.run
                    .host
                    .message(Level::Info, &naming::path(&self.run.graph, self.run.py, member).to_string());
            }
        }
        self.run.tick()
    }

    fn allows_name(&self, name: &str) -> bool {
        self.searcher.matcher.allows_name(name)
    }

    fn matches(&mut self, node: &NodeRef) -> CommandResult<bool> {
        if self.searcher.min_depth > 0 && Arc::ptr_eq(node, &self.searcher.start) {
            return Ok(false);
        }
        self.explain('t', node, |visit| {
            let verdicts = visit.searcher.matcher.verdicts(visit.run.py, node).into_iter();
            let verdicts = verdicts.map(|(filter, passed)| {
                format!(", --{} {}", filter.key(), if passed { "passes" } else { "fails" })
            });
            format!("tested{}", verdicts.collect::<String>())
        })?;
        self.run.passes(&self.searcher.matcher, node)
    }

    fn prunes(&mut self, node: &NodeRef) -> CommandResult<bool> {
        if !self.searcher.enters_arrays && self.run.is_bulk(node) {
            self.searcher.unsearched.arrays = true;
            return Ok(true);
        }
        Ok(!self.searcher.pruner.is_empty() && self.run.passes(&self.searcher.pruner, node)?)
    }

    fn found(&mut self, node: &NodeRef) -> CommandResult<ControlFlow<()>> {
        let is_repeat = (self.reported.as_mut().zip(node.object(self.run.py)))
            .is_some_and(|(reported, obj)| reported.insert(slots::identity(obj), Arc::clone(node)).is_some());
        if is_repeat || node.depth() - self.searcher.start.depth() < self.searcher.min_depth {
            return Ok(ControlFlow::Continue(()));
        }
        self.run.tick()?;
        self.explain('y', node, |_| "reported".to_owned())?;
        self.searcher.progress.found += 1;
        if self.run.shell.nesting == 0 {
            self.run.progress = self.searcher.progress;
        }
        let flow = (self.on_match)(self.run, node)?;
        Ok(if self.searcher.progress.found >= self.searcher.limit as u64 {
            ControlFlow::Break(())
        } else {
            flow
        })
    }

    fn note(&mut self, event: Event, node: &NodeRef) -> CommandResult {
        let (flag, what) = match event {
            Event::Entered => ('w', "entered"),
            Event::Member => ('c', "reached"),
            Event::Finished => ('f', "finished"),
            Event::Cycle => ('W', "not entered: it repeats an ancestor"),
            Event::TooDeep => ('D', "not entered: too deep"),
            Event::Pruned => ('P', "not entered: pruned"),
            Event::MetBefore => ('V', "not entered: met before"),
        };
        self.explain(flag, node, |_| what.to_owned())
    }

    fn wants_notes(&self) -> bool {
        self.searcher.explains()
    }
}

impl Run<'_, '_> {
    fn is_bulk(&self, node: &NodeRef) -> bool {
        node.object(self.py).is_some_and(|obj| lens::is_bulk(&self.graph, obj))
    }

    pub fn searcher(&mut self, search: &Search) -> CommandResult<Searcher> {
        let mut view = self.view_for(&search.selection);
        let mut rules = search.prune.clone();
        for set in &search.prune_sets {
            rules.extend(self.prune_set(set)?.iter().map(|rule| Filter::prune(rule, set.place.clone())));
            if set.text == "DATA" && view.map.scope != Scope::Contents {
                view.map.scope = Scope::Auto;
            }
        }
        let matcher = self.matcher(&search.selection.filters, &view)?;
        let pruner = self
            .matcher(&Filters { list: rules, any: true, noraise: search.selection.filters.noraise }, &view)?;
        let start = self.resolve_one(&search.start, &view)?;
        Ok(Searcher {
            matcher,
            pruner,
            // The rows of an array are arrays too.
            enters_arrays: view.map.scope == Scope::Attributes || self.is_bulk(&start),
            start,
            view,
            limit: search.selection.limit.unwrap_or(usize::MAX),
            min_depth: 0,
            explain: None,
            flags: String::new(),
            progress: Progress::default(),
            unsearched: Unsearched::default(),
        })
    }

    pub fn find(&mut self, find: &Find) -> CommandResult<Flow> {
        let Find { search, min_depth, depth_first, revisit, .. } = find;
        let flags = self.shell.settings.find_flags.clone();
        let mut searcher = Searcher {
            min_depth: *min_depth,
            explain: find.explain.clone(),
            flags,
            ..self.searcher(search)?
        };
        let mut action = MatchHandler::new(self, find, &searcher.view)?;
        let yields_objects = action.commands.is_none()
            && action.python.is_none()
            && !searcher.explains()
            && !search.layout.quiet;
        let is_result_list = yields_objects && action.report.offer_objects(self);
        let settings = &self.shell.settings;
        let manner = Manner {
            depth: search.depth.unwrap_or(Depth::new(settings.default_maxdepth)),
            depth_first: *depth_first,
            revisit: *revisit,
            protection: [Protection::Off, Protection::Identity, Protection::Likeness]
                [settings.recursive_find_protection],
        };
        let outcome = searcher.walk(self, manner, &mut |run, node| action.apply(run, node));
        if action.python.is_some() {
            self.note_change();
        }
        action.report.finish(self, outcome)?;
        if !search.layout.quiet {
            self.say_if_nothing_found(&searcher, is_result_list);
        }
        Ok(action.flow)
    }

    /// A result list says by itself how many objects were looked at.
    pub fn say_if_nothing_found(&mut self, searcher: &Searcher, is_result_list: bool) {
        if searcher.progress.found > 0 || self.shell.nesting > 0 || searcher.limit == 0 {
            return;
        }
        let mut parts = searcher.unsearched.hints(&searcher.matcher);
        if !is_result_list {
            parts.insert(0, no_match::summary(self.py, &self.graph, &searcher.start, searcher.progress.seen));
        }
        if !parts.is_empty() {
            self.inform(&parts.join("; "));
        }
    }
}

/// What `find` does with each match.
struct MatchHandler<'a> {
    find: &'a Find,
    report: Report,
    commands: Option<Vec<Statement>>,
    python: Option<(Code, Namespace)>,
    /// `-q` with nothing else to print.
    is_silent: bool,
    flow: Flow,
}

impl<'a> MatchHandler<'a> {
    fn new(run: &mut Run, find: &'a Find, view: &View) -> CommandResult<Self> {
        let layout = find.search.layout;
        let commands = find.commands.as_ref().map(|word| {
            line::parse_each(&word.text, &run.shell.shorthands)
                .map_err(|inner| Stop::at(format!("in --cmd: {inner}"), &word.place))
        });
        let python = match &find.printpy {
            Some(word) => Some((run.expression(&word.text, &word.place)?, run.scope(view)?)),
            None => None,
        };
        let label = if layout.label == Label::Name { Label::Path } else { layout.label };
        let report = Report::new(run, OutputStyle { label, ..layout }, run.facet_options(view)).streaming();
        Ok(Self {
            find,
            report,
            commands: commands.transpose()?,
            is_silent: layout.quiet && layout.form == Format::Plain && python.is_none(),
            python,
            flow: Flow::Continue,
        })
    }

    fn apply(&mut self, run: &mut Run, node: &NodeRef) -> CommandResult<ControlFlow<()>> {
        let noraise = self.find.search.selection.filters.noraise;
        if let (Some((code, scope)), Some(word)) = (&self.python, &self.find.printpy) {
            let text = run.printed(scope, code, word, node, noraise)?;
            let text = text.unwrap_or_else(|| super::record::value_cells(run, node, Extent::Whole).1);
            run.graph.interrupts.check()?;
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
        let cwd = std::mem::replace(&mut run.shell.cwd, Arc::clone(node));
        let outcome = run.nested(commands);
        (run.shell.cwd, run.prefix) = (cwd, String::new());
        match outcome {
            Ok(flow) => self.flow = flow,
            Err(stop) if stop.is_failure() && noraise => {}
            Err(Stop::Error(super::CommandError::Failed { message, .. })) => {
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
