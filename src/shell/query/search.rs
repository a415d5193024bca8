//! The search that `find` and `tree` share.

use std::ops::ControlFlow;
use std::sync::Arc;

use pyo3::prelude::*;
use rustc_hash::FxHashMap;

use super::matcher::Matcher;
use super::no_match::Unsearched;
use super::selection::Selection;
use super::{matcher, no_match, targets, user_defs};
use crate::graph::walk::{Event, MAX_LEVELS, WalkEnd};
use crate::graph::{
    Definitions, Depth, ListOptions, NodeRef, Plan, Revisit, Visitor, Walk, declared, naming,
};
use crate::lang::options::PRUNE;
use crate::lang::{ArgKind, Args, Filter, Filters, Glob, Mistake, Opt, Select, Target, Word};
use crate::lens;
use crate::plain::{Level, Scope, grouped};
use crate::python::{slots, stored};
use crate::shell::error::{CommandResult, Stop};
use crate::shell::output::host::Progress;
use crate::shell::output::style::{self, OutputStyle};
use crate::shell::run::Run;
use crate::symbols::{Module, rest_after};
use crate::view::Tally;

pub const DEPTH: Opt = Opt::taking(
    &["-d", "--maxdepth", "--depth"],
    ArgKind::Number,
    "go at most N levels down; -1 for no limit",
);

/// The arguments of a search.
#[derive(Clone, Debug)]
pub struct Search {
    pub start: Target,
    pub selection: Selection,
    pub layout: OutputStyle,
    pub depth: Option<Depth>,
    pub prune: Vec<Filter>,
    /// `CODE` for `--CODE`.
    pub prune_sets: Vec<Word>,
}

impl Search {
    pub fn read(args: &Args) -> Result<Self, Mistake> {
        let [start] = args.at_most()?;
        Ok(Self {
            start: start.map_or_else(|| Ok(Target::here(Select::Object)), Target::parse_objects)?,
            selection: Selection::read(args)?,
            layout: style::read(args)?,
            depth: args.number(DEPTH)?.map(Depth::new),
            prune: args.values(PRUNE).map(|word| Filter::prune(&word.text, word.place.clone())).collect(),
            prune_sets: args.prune_sets(),
        })
    }
}

/// A search that is ready to run, once [`Self::next_start`] has been called.
pub struct Searcher {
    pub start: NodeRef,
    /// The further objects that the path has matched, the next one last.
    later: Vec<NodeRef>,
    pub listing: ListOptions,
    matcher: Matcher,
    pruner: Matcher,
    limit: usize,
    pub min_depth: usize,
    pub explain: Option<Glob>,
    /// The `find_flags` setting.
    pub flags: String,
    pub progress: Progress,
    /// Under `map auto` it goes through a whole package, and a definition is one result. Any other map is pobshell's.
    pub is_auto: bool,
    enters_arrays: bool,
    /// The module that it starts at.
    package: Option<Arc<Module>>,
    unsearched: Unsearched,
}

/// Silences Python's warnings while it lives. A search that runs code reads every deprecated attribute in
/// its way, and their warnings say nothing about what was asked.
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
    pub fn explains(&self) -> bool {
        self.explain.is_some() || !self.flags.is_empty()
    }

    pub fn definitions(&self) -> Definitions {
        let rules = &self.listing.rules;
        match self.matcher.may_read_paths() || !self.pruner.is_empty() || rules.is_some() || self.explains() {
            _ if !self.is_auto => Definitions::EveryPath,
            true => Definitions::OnceOfAll,
            false => Definitions::Once,
        }
    }

    /// Moves on to the next object that the path has matched, and says whether there is one.
    pub fn next_start(&mut self, run: &Run) -> bool {
        let Some(start) = self.later.pop() else { return false };
        // The rows of an array are arrays too.
        self.enters_arrays = self.listing.map.scope == Scope::Attributes || is_bulk(run, &start);
        (self.package, self.start) = (declared::module_of(&run.graph, run.py, &start), start);
        true
    }

    pub fn walk(&mut self, run: &mut Run, mut plan: Plan, on_match: &mut OnMatch) -> CommandResult {
        if self.progress.found >= self.limit as u64 {
            return Ok(());
        }
        if plan.revisit == Revisit::Successes && self.explain.is_some() {
            plan.revisit = Revisit::All;
        }
        let (graph, py, start) = (Arc::clone(&run.graph), run.py, Arc::clone(&self.start));
        let (depth, listing) = (plan.depth, &plan.listing);
        let auto_import = listing.permits.imports.is_some();
        let runs_code =
            listing.runs_getters() || auto_import || self.matcher.runs_code() || self.pruner.runs_code();
        let reported = (plan.revisit == Revisit::None).then(FxHashMap::default);
        let suppressed = runs_code.then(|| SuppressedWarnings::new(py));
        let on_match: &mut OnMatch = &mut |run, node| on_match(run, node);
        let mut visit = Visit { run, searcher: self, reported, on_match };
        let ending = Walk::new(&start, plan).run(&graph, py, &mut visit);
        drop((visit, suppressed));
        run.tally_doubtful_files(&start);
        run.tally.unimported += self.matcher.take_unimported();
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
                let levels = grouped(MAX_LEVELS);
                format!("stopped {levels} levels down, as far as -d -1 goes; -d N can go deeper")
            }
            WalkEnd::OutOfDetours if depth != Depth::Unlimited => format!(
                "gave up after {} objects: the paths to the same few objects keep multiplying, and a test has to \
                 be made again at each; another filter may spare it that, and find --revisit all never gives up",
                grouped(self.progress.seen)
            ),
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
        let path = naming::spelled_path(&self.run.graph, self.run.py, node, self.searcher.listing.spelling())
            .to_string();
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
            if self.run.shell.nesting == 0 {
                self.run.progress = self.searcher.progress;
            }
            let every = self.run.shell.settings.trace_frequency;
            if every > 0 && self.searcher.progress.seen.is_multiple_of(every) {
                let path = naming::path(&self.run.graph, self.run.py, member);
                self.run.host.message(Level::Info, &path.to_string());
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
        matcher::passes(self.run, &self.searcher.matcher, node)
    }

    fn prunes(&mut self, node: &NodeRef) -> CommandResult<bool> {
        // Under `map auto` an array has no attributes but those that it stores.
        if !self.searcher.enters_arrays
            && self.searcher.listing.map.scope != Scope::Auto
            && is_bulk(self.run, node)
            && !has_own_attributes(self.run, node)
        {
            self.searcher.unsearched.arrays = true;
            return Ok(true);
        }
        Ok(!self.searcher.pruner.is_empty() && matcher::passes(self.run, &self.searcher.pruner, node)?)
    }

    fn skips_items(&mut self, node: &NodeRef) -> bool {
        let is_endless = || {
            node.object(self.run.py).is_some_and(|obj| lens::is_mostly_implicit(&self.run.graph.runtime, obj))
        };
        let skips = if self.searcher.enters_arrays { is_endless() } else { is_bulk(self.run, node) };
        self.searcher.unsearched.arrays |= skips;
        skips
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
        let has_enough = self.searcher.progress.found >= self.searcher.limit as u64;
        Ok(if has_enough { ControlFlow::Break(()) } else { flow })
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
            Event::LeftOut => ('P', "not entered: it is tests, or a program"),
            Event::Elsewhere => {
                let is_outside = |name: &&str| {
                    self.searcher.package.as_ref().is_none_or(|it| rest_after(name, it.name()).is_none())
                };
                let name = node.symbol().map(|it| it.qualname()).filter(is_outside);
                self.searcher.unsearched.modules.extend(name.map(str::to_owned));
                ('P', "not entered: it is only referred to here, and is not imported")
            }
        };
        self.explain(flag, node, |_| what.to_owned())
    }

    fn tally(&mut self, counts: Tally) {
        self.run.tally += counts;
    }

    fn wants_notes(&self) -> bool {
        self.searcher.explains()
    }
}

/// Someone has put something on it, which is more than its library's views of the same numbers.
fn has_own_attributes(run: &Run, node: &NodeRef) -> bool {
    let own = node.object(run.py).map(|obj| stored::own(obj, &run.graph.info(obj)).into_entries());
    own.into_iter().flatten().any(|(name, _)| !slots::text(&name).starts_with('_'))
}

fn is_bulk(run: &Run, node: &NodeRef) -> bool {
    node.object(run.py).is_some_and(|obj| lens::is_bulk(&run.graph.runtime, obj))
}

pub fn prepare(run: &mut Run, search: &Search) -> CommandResult<Searcher> {
    let mut listing = ListOptions { reads_files: true, ..search.selection.listing(run.shell) };
    let (mut rules, is_auto) = (search.prune.clone(), listing.map.scope == Scope::Auto);
    for set in &search.prune_sets {
        let named = user_defs::prune_set(run, set)?;
        rules.extend(named.iter().map(|rule| Filter::prune(rule, set.place.clone())));
        if set.text == "DATA" && listing.map.scope != Scope::Contents {
            listing.map.scope = Scope::Auto;
        }
    }
    let matcher = matcher::prepare(run, &search.selection.filters, &listing)?;
    let rules = Filters { list: rules, any: true, noraise: search.selection.filters.noraise };
    let pruner = matcher::prepare(run, &rules, &listing)?;
    let mut later = targets::each(run, &search.start, &listing)?;
    let lists_all = listing.map.scope != Scope::Attributes && listing.contents_limit.is_none();
    for start in later.iter().filter(|_| lists_all) {
        // A sparse matrix is searched in the arrays that it stores.
        let counted = start.object(run.py).filter(|obj| !lens::is_mostly_implicit(&run.graph.runtime, obj));
        if let Some(size) = counted.and_then(|obj| lens::implied_size(&run.graph.runtime, obj)) {
            return Err(Stop::because(format!(
                "{} stands for {} values and stores few or none, which is too many to search; 'set contents_limit N' \
                 searches the first N",
                run.path(start),
                grouped(size as u128)
            )));
        }
    }
    later.reverse();
    Ok(Searcher {
        package: None,
        matcher,
        pruner,
        is_auto,
        enters_arrays: false,
        start: targets::here(run),
        later,
        listing,
        limit: search.selection.limit.unwrap_or(usize::MAX),
        min_depth: 0,
        explain: None,
        flags: String::new(),
        progress: Progress::default(),
        unsearched: Unsearched::default(),
    })
}

/// A result list says by itself how many objects were looked at.
pub fn say_if_nothing_found(run: &mut Run, searcher: &Searcher, is_result_list: bool) {
    if searcher.progress.found > 0 || run.shell.nesting > 0 || searcher.limit == 0 {
        return;
    }
    let mut parts = searcher.unsearched.hints(&searcher.matcher);
    let below = searcher.package.iter().flat_map(|package| run.graph.resolver(run.py).submodules(package));
    if searcher.is_auto && !searcher.listing.private && below.into_iter().any(|it| it.found.is_private()) {
        parts.push("private modules not entered (-a includes them)".to_owned());
    }
    if !is_result_list {
        parts.insert(0, no_match::summary(run.py, &run.graph, &searcher.start, searcher.progress.seen));
    }
    if !parts.is_empty() {
        run.inform(&parts.join("; "));
    }
}
