//! `grep`.

use std::ops::ControlFlow;
use std::rc::Rc;
use std::sync::Arc;

use pyo3::prelude::*;
use serde_json::Value as Json;

use crate::data::Data;
use crate::graph::homes::{is_at_home, module_name};
use crate::graph::{
    Candidates, Depth, Graph, ListOptions, NodeRef, Origin, Plan, Revisit, Step, Visitor, Walk, members,
    naming,
};
use crate::inspect::declared;
use crate::lang::options::{PAGED, UNSTYLED};
use crate::lang::{ArgKind, Args, Matching, Opt, Syntax, Target};
use crate::lens;
use crate::plain::{MatchHint, Role, Tab, Text, counted, safe};
use crate::print::{Extent, columns, repr, scalar};
use crate::python::declarations::{Making, Variable};
use crate::python::{Base, Obj, literal, stored, text_file};
use crate::shell::command::{Command, Prepared, runs};
use crate::shell::error::{CommandResult, Stop};
use crate::shell::output::json;
use crate::shell::output::style::ENUMERATE;
use crate::shell::query::cell_search::{CellSearch, LARGE, Skipped};
use crate::shell::query::targets;
use crate::shell::query::text_search::{TextSearch, Verdict};
use crate::shell::run::Run;
use crate::symbols::{Symbol, are_of_one_library};
use crate::view::{self, Purpose, Tally};

const IGNORE_CASE: Opt = Opt::flag(&["-i", "--ignore-case"], "ignore case");
const REGEX: Opt = Opt::flag(&["-r", "--regex"], "TEXT is a regex");
/// What is said of a container whose key matches.
const SUMMARY: Extent = Extent::Row(200);

const LEFT_CODE: &str = "the code of functions, and classes and modules from elsewhere, were not searched";

pub fn grep() -> Command {
    let syntax = Syntax::new("grep", "Search keys and values for a text")
        .options(&[IGNORE_CASE, REGEX, ENUMERATE, UNSTYLED, PAGED])
        .operands("TEXT [PATH]", &[ArgKind::Text("TEXT"), ArgKind::Target]);
    Command::new(syntax, read)
}

fn read(args: &Args) -> Prepared {
    let [text, path] = args.at_most()?;
    let word = text.ok_or_else(|| args.lacks("a text"))?;
    let matching = Matching { regex: args.has(REGEX), ignore_case: args.has(IGNORE_CASE) };
    TextSearch::new(&word.text, matching).map_err(|error| word.mistake(error))?;
    let (text, target) = (word.text.clone(), path.map(Target::parse_objects).transpose()?);
    let numbers = args.has(ENUMERATE);
    runs(move |run| search(run, &text, matching, target.as_ref(), numbers))
}

fn plan() -> Plan {
    Plan {
        spans_package: true,
        ..Plan::stored(ListOptions::stored(Purpose::Search), Depth::Levels(usize::MAX))
    }
}

fn search(
    run: &mut Run,
    text: &str,
    matching: Matching,
    target: Option<&Target>,
    numbers: bool,
) -> CommandResult {
    let starts = targets::each_or_here(run, target)?;
    let (graph, py) = (&*Arc::clone(&run.graph), run.py);
    let word = if matching.ignore_case { text.to_lowercase() } else { text.to_owned() };
    let hint = (!matching.regex).then_some(MatchHint { tab: Tab::Value, word });
    let is_listed = run.shell.nesting == 0 && !run.shell.json && run.host.begin_objects(hint.clone());
    let search = Rc::new(TextSearch::new(text, matching).map_err(Stop::because)?);
    let (start, numbered) = (graph.root(), numbers.then(Vec::new));
    let mut grep =
        Grep { run, search, start, hint, is_listed, numbered, record: None, found: 0, has_left_code: false };
    let outcome = starts.iter().try_for_each(|start| {
        grep.start = start;
        Walk::new(start, plan()).run(graph, py, &mut grep).map(drop)
    });
    grep.count();
    let Grep { found, has_left_code, search, numbered, .. } = grep;
    numbered.into_iter().for_each(|numbered| run.shell.numbered = numbered);
    run.host.on_progress(run.progress);
    outcome?;
    starts.iter().for_each(|start| run.tally_doubtful_files(start));
    let is_code =
        starts.iter().filter_map(|start| start.target(py)).any(|start| graph.resolver(py).is_code(&start));
    match (found, is_code) {
        (0, true) => {
            let quote = if text.contains([' ', ';', '|', '>']) { "\"" } else { "" };
            run.inform(&format!(
                "no key or value has it; to search source code, try find --cat {quote}*{text}*{quote}"
            ));
        }
        (0, _) if run.shell.nesting == 0 => {
            // A result list says by itself how many members were looked at.
            let count =
                (!is_listed).then(|| format!("no match among {}", counted(search.seen.get(), "member")));
            let code = has_left_code.then(|| LEFT_CODE.to_owned());
            let parts: Vec<_> = count.into_iter().chain(code).collect();
            if !parts.is_empty() {
                run.inform(&parts.join("; "));
            }
        }
        _ => {}
    }
    Ok(())
}

struct Grep<'a, 'r, 'py> {
    run: &'a mut Run<'r, 'py>,
    search: Rc<TextSearch>,
    start: &'a NodeRef,
    hint: Option<MatchHint>,
    /// The matches go to the browser's result list.
    is_listed: bool,
    /// The matches so far, under `-e`.
    numbered: Option<Vec<NodeRef>>,
    /// A small record that is being searched on the spot, so that its matches need not wait for the end of its list.
    record: Option<NodeRef>,
    found: u64,
    has_left_code: bool,
}

impl Grep<'_, '_, '_> {
    fn count(&mut self) {
        if self.run.shell.nesting == 0 {
            (self.run.progress.seen, self.run.progress.found) = (self.search.seen.get(), self.found);
        }
    }

    fn data(&self, node: &NodeRef) -> Option<Data<'_>> {
        lens::data(node.object(self.run.py).filter(|obj| self.run.graph.base(obj) == Base::Data)?)
    }

    /// Whether the keys of its items are labels that the data above it has too. The names of a record's fields are
    /// found once in its array, and the labels of a frame's rows once in its first column.
    fn repeats_keys(&self, node: &NodeRef) -> bool {
        !matches!(node.step, Step::Key { position: 0, .. })
            && !Arc::ptr_eq(node, self.start)
            && members::is_part_of_data(&self.run.graph, self.run.py, node)
    }

    /// Whether its own key or value matches. The name of the place where the search starts does not count.
    fn is_match(&self, node: &NodeRef) -> bool {
        let (py, graph, search) = (self.run.py, &*self.run.graph, &self.search);
        let parent = node.parent().filter(|_| !Arc::ptr_eq(node, self.start));
        let is_cell = parent.and_then(|it| it.object(py)).is_some_and(|it| graph.base(it) == Base::Data);
        let is_in_key = |parent: &NodeRef| match &node.step {
            // These names are pobtui's own.
            Step::Named(_, Origin::Lens) if is_cell => false,
            Step::Named(name, _) => {
                !stored::is_special(name.as_str()) && search.is_in(name.as_str().as_bytes())
            }
            Step::Key { .. } if parent.object(py).is_some_and(text_file::is) => false,
            Step::Key { key, .. } => {
                search.is_in_key(graph, key.bind(py)) && !(is_cell && self.repeats_keys(parent))
            }
            Step::Root | Step::Index(_) => false,
        };
        // Bytes that are searched from within are no leaf.
        let is_leaf = |obj: &&Obj<'_>| parent.is_some() || graph.packed.format(obj).is_none();
        parent.is_some_and(is_in_key)
            || node.object(py).filter(is_leaf).is_some_and(|it| search.test(graph, it, is_cell).0)
            || node
                .symbol()
                .is_some_and(|it| written_values(py, it).iter().any(|it| search.test(graph, it, false).0))
    }

    fn is_small_match(&self, node: &NodeRef) -> bool {
        let (graph, search) = (&*self.run.graph, &self.search);
        let is_one = |obj| search.judge(graph, obj) == Verdict::Match && !search.test(graph, obj, false).0;
        self.record.is_none()
            && !Arc::ptr_eq(node, self.start)
            && node.object(self.run.py).is_some_and(is_one)
    }

    fn report(&mut self, node: &NodeRef) -> CommandResult {
        let number =
            self.numbered.as_mut().map(|numbered| numbered.push(Arc::clone(node))).map(|()| self.found);
        self.found += 1;
        let (py, graph) = (self.run.py, &*Arc::clone(&self.run.graph));
        if self.is_listed {
            self.run.host.object(Arc::clone(node));
            return Ok(());
        }
        let value = node.object(py).cloned().or_else(|| node.symbol()?.literal(py));
        if self.run.shell.json {
            let value = value.map_or(Json::Null, |value| {
                json::scalar(&value).unwrap_or_else(|| text_value(graph, &value).into())
            });
            let fields = [("value", value)].into_iter().chain(number.map(|number| ("number", number.into())));
            return self.run.emit(json::line(graph, py, node, fields.collect()));
        }
        let mut line = Text::plain(number.map(|number| format!("{number}: ")).unwrap_or_default());
        line.push_styled(&safe::visible(&naming::path(graph, py, node).to_string()), Role::Path);
        let written = || Some(declared::summary(graph, py, node.symbol()?, SUMMARY));
        let value = value.map(|value| text_value(graph, &value)).or_else(written).unwrap_or_default();
        let room = self.run.width().map(|width| width.saturating_sub(line.body.chars().count() + 2));
        line.push("  ");
        line.push(&safe::visible(&from_near_match(value, self.hint.as_ref(), room)));
        self.run.width().into_iter().for_each(|width| columns::cut(&mut line, width));
        line.push("\n");
        self.run.emit(line)
    }
}

/// On a terminal, a long value is shown from a little before its match.
fn from_near_match(value: String, hint: Option<&MatchHint>, room: Option<usize>) -> String {
    let place =
        hint.and_then(|hint| value.find(&hint.word).or_else(|| value.to_ascii_lowercase().find(&hint.word)));
    match place.map(|place| value[..place].chars().count()).zip(room) {
        Some((before, room)) if before > room / 2 && value.chars().count() > room => {
            std::iter::once('…').chain(value.chars().skip(before - room / 4)).collect()
        }
        _ => value,
    }
}

fn text_value(graph: &Graph, value: &Obj<'_>) -> String {
    if graph.info(value).is_scalar() {
        return repr::of(&graph.lenses, value, Extent::Whole);
    }
    scalar::text_of(&graph.lenses, value).unwrap_or_else(|| repr::of(&graph.lenses, value, SUMMARY))
}

impl Visitor for Grep<'_, '_, '_> {
    type Error = Stop;

    fn tick(&mut self, member: Option<&NodeRef>) -> CommandResult {
        self.search.seen.set(self.search.seen.get() + u64::from(member.is_some() && self.record.is_none()));
        self.search.failure.get().map_or(Ok(()), |failure| Err(Stop::because(failure)))?;
        self.count();
        self.run.tick()
    }

    fn tally(&mut self, counts: Tally) {
        // It searches what is stored under every map, so `--map dynamic` would be no remedy.
        self.run.tally += Tally { getters: 0, unlisted: 0, ..counts };
    }

    fn prefilter<'a, 'py: 'a>(
        &mut self,
        graph: &'a Graph,
        node: &NodeRef,
        container: &Obj<'py>,
    ) -> Option<Candidates<'a>> {
        let is_named = || {
            let mut way = node.lineage().take_while(|it| it.depth() >= self.start.depth());
            way.all(|it| Arc::ptr_eq(it, node) || self.data(it).is_some())
        };
        let most = || if is_named() { usize::MAX } else { LARGE };
        let (skipped, candidates): (_, Option<Candidates<'a>>) = match graph.base(container) {
            Base::Data => {
                let (data, with_labels) = (lens::data(container)?, !self.repeats_keys(node));
                let cells = CellSearch::new(&self.search, graph, data, with_labels, most())?;
                (cells.skipped, Some(cells.candidates()))
            }
            Base::Range if self.search.may_be_number && container.len().is_ok_and(|len| len <= most()) => {
                (None, None)
            }
            Base::Range => {
                (self.search.may_be_number.then_some(Skipped::Large), Some(Box::new(std::iter::empty())))
            }
            _ => return self.search.candidates(graph, container),
        };
        let path = || naming::path(graph, container.py(), node);
        match skipped {
            Some(Skipped::Large) => self.run.tally.large.add(|| path().to_string()),
            Some(Skipped::Implicit) => {
                self.run.tally.unreadable.add(|| format!("{}: it has too many cells to go through", path()))
            }
            None => {}
        }
        candidates
    }

    fn matches(&mut self, node: &NodeRef) -> CommandResult<bool> {
        // A record's own key was tested before it was entered.
        let is_entered = self.record.as_ref().is_some_and(|record| Arc::ptr_eq(record, node));
        let is_match = !is_entered && (self.is_match(node) || self.is_small_match(node));
        let is_computed = |it: &Variable| {
            it.value.is_some() && !it.is_of_instance && !matches!(it.making, Making::Literal(_))
        };
        self.run.tally.unimported +=
            u64::from(!is_match && node.symbol().and_then(Symbol::variable).is_some_and(is_computed));
        Ok(is_match)
    }

    /// A module or a class is entered only where the search starts, and a module's own classes and submodules from
    /// there. A function is entered if it holds data.
    fn prunes(&mut self, node: &NodeRef) -> CommandResult<bool> {
        let (py, graph) = (self.run.py, &*self.run.graph);
        let Some(obj) = node.object(py) else {
            let is_within = |symbol: &Symbol| {
                let outer = node.parent().and_then(|parent| module_name(py, parent));
                outer.is_none_or(|outer| are_of_one_library(&outer, symbol.module.name()))
            };
            return Ok(!node.symbol().is_some_and(is_within));
        };
        if view::is_code(&graph.info(obj)) {
            let has_data = || view::of(&graph.lenses, obj).fields_for(Purpose::Search).next().is_some();
            let is_left = match graph.base(obj) {
                Base::Module | Base::Class => !is_at_home(py, node, obj),
                _ => !has_data(),
            };
            self.has_left_code |= is_left;
            return Ok(is_left);
        }
        let is_settled = self.record.is_none() && self.search.judge(graph, obj) != Verdict::Unsure;
        Ok(is_settled || !self.search.test(graph, obj, false).1)
    }

    fn found(&mut self, node: &NodeRef) -> CommandResult<ControlFlow<()>> {
        if self.is_match(node) {
            self.report(node)?;
        }
        if self.is_small_match(node) {
            let walk = Walk::new(node, Plan { depth_first: true, revisit: Revisit::All, ..plan() });
            self.record = Some(Arc::clone(node));
            walk.run(&Arc::clone(&self.run.graph), self.run.py, self)?;
            self.record = None;
        }
        Ok(ControlFlow::Continue(()))
    }
}

/// The values that are written in a variable's statement. Those of a container that is written out whole are its items.
fn written_values<'py>(py: Python<'py>, symbol: &Symbol) -> Vec<Obj<'py>> {
    let variable = symbol.variable().filter(|it| !symbol.may_have_members() && !it.is_of_instance);
    let whole = symbol.literal(py).filter(|_| variable.is_some()).map(|value| vec![value]);
    whole.or_else(|| Some(literal::within(py, &symbol.expression(variable?.value?)?))).unwrap_or_default()
}
