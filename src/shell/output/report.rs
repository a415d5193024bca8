//! What commands yield, and its three renderings: text, JSON and the browser's result list.

use std::sync::Arc;

use pyo3::prelude::*;
use serde_json::Value as Json;

use super::plain::NULL_SEPARATOR;
use super::style::{Format, Label, OutputStyle};
use super::{json, match_hint};
use crate::graph::{ListOptions, NodeRef, Value};
use crate::inspect::predicates::async_word;
use crate::inspect::{FacetError, FacetOptions, declared, facet, source, summary};
use crate::lang::{Facet, Filters};
use crate::plain::{Binding, Kind, Role, Scope, Text, safe};
use crate::print::{Aligner, Extent, block, columns, repr};
use crate::python::{Base, Obj, standin};
use crate::shell::error::CommandResult;
use crate::shell::run::Run;

/// Rows that are lined up with each other. A longer listing goes out in batches of this many.
const BATCH: usize = 2_000;
const TYPE_WIDTH: usize = 24;
const PATH_WIDTH: usize = 120;
const FACET_WIDTH: usize = 12;
const NOT_IMPORTED: &str = "(not imported)";
pub const NOT_EVALUATED: &str = "(not evaluated)";

/// What a command has to say about one object.
pub struct Answer {
    /// The command's name.
    pub key: &'static str,
    /// An error is why there is none.
    pub text: Result<String, FacetError>,
    pub role: Option<Role>,
}

/// A row of aligned output, waiting for the widest label to be known.
struct PendingRow {
    label: String,
    rest: Vec<Text>,
}

pub struct Report {
    layout: OutputStyle,
    listing: ListOptions,
    options: FacetOptions,
    width: Option<usize>,
    /// Each record goes out as it comes, unaligned, as a search needs.
    streaming: bool,
    to_result_list: bool,
    waiting: Vec<PendingRow>,
    aligner: Aligner,
    numbered: Vec<NodeRef>,
    pub count: usize,
}

/// The name of the type and the value, or what stands in for them. Only `map dynamic` runs a `repr` for it.
pub fn value_cells(
    run: &Run,
    node: &NodeRef,
    listing: &ListOptions,
    extent: Extent,
) -> (String, String, Option<Role>) {
    let (graph, py) = (&*run.graph, run.py);
    // A stand-in has no `repr` of its class's making, so its lens speaks for it.
    let is_by_lens = |obj: &Obj<'_>| {
        listing.map.scope == Scope::Auto
            && standin::is_stand_in(&obj.get_type())
            && block::has_own_words(&graph.lenses, obj)
    };
    match &node.value {
        Value::Ready(obj) => {
            let (obj, permit) = (obj.bind(py), listing.permits.getters);
            let unasked = match listing.map.binding {
                Binding::Stored => summary::of_code(py, graph, node, extent),
                Binding::Static if graph.base(obj) == Base::Module => {
                    Some(repr::of_module(&graph.lenses, obj, extent))
                }
                Binding::Static if listing.map.scope == Scope::Auto && graph.base(obj) == Base::Function => {
                    summary::of_code(py, graph, node, extent)
                }
                Binding::Static => repr::by_address(&graph.runtime, obj),
                Binding::Dynamic => None,
            };
            let text = unasked.unwrap_or_else(|| {
                let text = repr::sorted(&graph.lenses, obj, extent, permit.filter(|_| !is_by_lens(obj)));
                facet::at_failed_line(graph, py, node, text)
            });
            (graph.info(obj).name.clone(), text, None)
        }
        Value::Declared(symbol) => {
            let summary =
                async_word(graph, py, node).to_owned() + &declared::summary(graph, py, symbol, extent);
            let class = declared::type_name(graph, py, symbol).unwrap_or("?".to_owned());
            (class, format!("{summary}  {NOT_IMPORTED}").trim_start().to_owned(), Some(Role::Dim))
        }
        Value::Finding(finding) => ("finding".to_owned(), finding.summary(graph, py), None),
        Value::Unread(summary) => ("?".to_owned(), format!("({summary})"), Some(Role::Dim)),
        Value::Getter(_) => ("?".to_owned(), NOT_EVALUATED.to_owned(), Some(Role::Dim)),
        Value::Failed { error, .. } => ("(raised)".to_owned(), error.to_string(), Some(Role::Error)),
    }
}

pub fn cell(text: &str, role: Option<Role>) -> Text {
    role.map_or_else(|| Text::plain(text), |role| Text::styled(text, role))
}

/// What stands between two columns.
fn gap(run: &Run) -> Text {
    let mut gap = Text::plain("  ");
    if run.shell.settings.null_separator {
        gap.push_styled(NULL_SEPARATOR.0, NULL_SEPARATOR.1);
    }
    gap
}

fn first_line(run: &Run, text: &str) -> String {
    safe::visible(&run.first_lines(text, 1).concat()).into_owned()
}

fn on_one_line(text: &str) -> String {
    safe::visible(&columns::joined(text)).into_owned()
}

impl Report {
    pub fn new(run: &Run, layout: OutputStyle, listing: &ListOptions) -> Self {
        let width = run.width();
        // Of the label, which `-q` leaves out, and of the type.
        let widths = [0, run.shell.settings.column_width.unwrap_or(TYPE_WIDTH)];
        Self {
            layout,
            listing: listing.clone(),
            options: FacetOptions { extent: Extent::fitting(width, 1), ..run.facet_options(listing) },
            width,
            streaming: false,
            to_result_list: false,
            waiting: Vec::new(),
            aligner: Aligner::new(&widths[usize::from(layout.quiet)..]).with_gap(gap(run)),
            numbered: Vec::new(),
            count: 0,
        }
    }

    pub fn streaming(self) -> Self {
        Self { streaming: true, ..self }
    }

    /// Lets the host take the objects themselves, if it wants them and the command is the typed one.
    pub fn offer_objects(&mut self, run: &mut Run, filters: &Filters) -> bool {
        let is_plain = self.layout.form != Format::Extended && self.layout.label != Label::PythonPath;
        self.to_result_list =
            is_plain && run.shell.nesting == 0 && run.host.begin_objects(match_hint::of(filters));
        self.to_result_list
    }

    /// Counts an object that the caller reports in its own way, and gives its `3: `.
    pub fn number(&mut self, node: &NodeRef) -> String {
        self.count += 1;
        if !self.layout.enumerate {
            return String::new();
        }
        self.numbered.push(Arc::clone(node));
        format!("{}: ", self.count - 1)
    }

    pub fn add(&mut self, run: &mut Run, node: &NodeRef, answer: Option<Answer>) -> CommandResult {
        let number = self.number(node);
        if self.to_result_list {
            run.host.object(Arc::clone(node));
            return Ok(());
        }
        if run.shell.json {
            let fields = self.json_fields(run, node, answer);
            return run.emit(json::spelled_line(&run.graph, run.py, node, self.listing.spelling(), fields));
        }
        let label = number + &self.label(run, node);
        let Some(Answer { text, role, .. }) = answer else { return self.add_member(run, node, label) };
        let text = text.unwrap_or_default();
        let text = if run.shell.settings.flatten_multiline {
            text.trim_end_matches('\n').replace('\n', "\\n")
        } else {
            text
        };
        match self.layout.form {
            Format::OneLine => self.add_row(run, label, vec![cell(&first_line(run, &text), role)]),
            Format::Extended => {
                self.add_member(run, node, label)?;
                run.emit(self.block(run, None, &text, role))
            }
            _ if self.streaming => self.add_after_label(run, node, label, &text),
            _ => run.emit(self.block(run, Some(&label), &text, role)),
        }
    }

    fn label(&self, run: &Run, node: &NodeRef) -> String {
        let label = self.layout.label.of(&run.graph, run.py, node, self.listing.spelling());
        let (label, settings) = (safe::visible(&label).into_owned(), &run.shell.settings);
        match settings.path_width.or(self.width.filter(|_| settings.width.is_none()).map(|_| PATH_WIDTH)) {
            Some(width) => columns::shorten(label, width),
            None => label,
        }
    }

    fn json_fields(&self, run: &Run, node: &NodeRef, answer: Option<Answer>) -> Vec<(&'static str, Json)> {
        let mut facets = match self.layout.form {
            Format::Extended => [vec![Facet::Repr], Facet::extended()].concat(),
            Format::Long if answer.is_none() || self.streaming => vec![Facet::Repr],
            _ => Vec::new(),
        };
        facets.retain(|&facet| facet != Facet::Type);
        let is_function = matches!(
            summary::kind(run.py, &run.graph, node),
            Kind::Function | Kind::ClassMethod | Kind::StaticMethod
        );
        facets.extend((facets == [Facet::Repr] && is_function).then_some(Facet::Signature));
        facets.extend((self.layout.label == Label::PythonPath).then_some(Facet::Pypath));
        let field = |facet: Facet| {
            let text = facet::extended_text(&run.graph, run.py, node, facet, self.options).ok()?;
            Some((facet.name(), json::value(facet.name(), &text)))
        };
        let mut fields: Vec<_> = facets.into_iter().filter_map(field).collect();
        fields.extend(self.layout.enumerate.then(|| ("number", (self.count - 1).into())));
        let lines = if self.layout.form == Format::OneLine { Some(1) } else { self.layout.lines };
        match answer {
            Some(Answer { key, text: Ok(text), .. }) => {
                let kept = lines.map(|lines| text.lines().take(lines).collect::<Vec<_>>().join("\n"));
                fields.push((key, json::value(key, &kept.unwrap_or(text))));
                let source =
                    (key == Facet::Filepath.name()).then(|| source::editable(&run.graph, run.py, node).ok());
                fields
                    .extend(source.flatten().map(|it| ("line", it.marked.unwrap_or(it.first_line()).into())));
            }
            Some(Answer { key, text: Err(why), .. }) => {
                fields.extend([(key, Json::Null), ("missing", why.to_string().into())])
            }
            None => {}
        }
        fields
    }

    /// `find --printpy`: the whole text, after the path or the `-l` row.
    fn add_after_label(&mut self, run: &mut Run, node: &NodeRef, label: String, text: &str) -> CommandResult {
        let mut line = Text::default();
        if self.layout.form == Format::Long {
            self.add_member(run, node, label)?;
        } else if !self.layout.quiet {
            line.push_styled(&label, Role::Path);
            line.append(&gap(run));
        }
        line.push(text);
        line.push("\n");
        run.emit(line)
    }

    /// A text of many lines, under a banner or with the label before each.
    fn block(&self, run: &Run, label: Option<&str>, text: &str, role: Option<Role>) -> Text {
        let lines = run.first_lines(text, self.layout.lines.unwrap_or(usize::MAX));
        let mut block = Text::default();
        match label.filter(|_| !self.layout.quiet) {
            _ if lines.is_empty() => {}
            Some(label) if self.layout.form == Format::Long => {
                for line in lines {
                    block.push_styled(label, Role::Name);
                    block.push(" ");
                    block.append(&cell(&line, role));
                    block.push(" \n");
                }
            }
            label => {
                if let Some(label) = label {
                    block.push_styled(&format!("# ==> {label} <==\n"), Role::Heading);
                }
                block.append(&cell(&(lines.join("\n") + "\n"), role));
            }
        }
        block.push(if self.layout.quiet { "" } else { "\n" });
        block
    }

    /// An object as `ls` shows it.
    fn add_member(&mut self, run: &mut Run, node: &NodeRef, label: String) -> CommandResult {
        let mut rest = Vec::new();
        let is_long = matches!(self.layout.form, Format::Long | Format::Extended);
        if is_long || self.layout.quiet {
            let (class, value, role) = value_cells(run, node, &self.listing, self.options.extent);
            if is_long && run.shell.settings.column_width != Some(0) {
                let mut class = Text::styled(&safe::visible(&class), Role::Type);
                let limit = run.shell.settings.column_width.or(self.width.map(|_| TYPE_WIDTH));
                columns::cut(&mut class, limit.unwrap_or(usize::MAX));
                rest.push(class);
            }
            rest.push(cell(&on_one_line(&value), role));
        }
        if self.layout.form != Format::Extended {
            return self.add_row(run, label, rest);
        }
        run.emit(self.row(PendingRow { label, rest }))?;
        let known = Facet::extended().into_iter().filter_map(|facet| {
            Some((facet, facet::extended_text(&run.graph, run.py, node, facet, self.options).ok()?))
        });
        let mut block = Text::default();
        for (facet, text) in known.take(self.layout.lines.map_or(usize::MAX, |lines| lines.saturating_sub(1)))
        {
            let is_excerpt = matches!(facet, Facet::Doc | Facet::Cat);
            let text = if is_excerpt { first_line(run, &text) } else { on_one_line(&text) };
            let cells = [Text::styled(facet.name(), Role::Label), Text::plain(text)];
            let mut line = Text::plain("    ");
            line.append(&Aligner::new(&[FACET_WIDTH]).row(&cells));
            block.append(&self.ended(line));
        }
        run.emit(block)
    }

    fn add_row(&mut self, run: &mut Run, label: String, rest: Vec<Text>) -> CommandResult {
        self.waiting.push(PendingRow { label, rest });
        if self.streaming || self.waiting.len() >= BATCH { self.flush(run) } else { Ok(()) }
    }

    fn row(&self, PendingRow { label, mut rest }: PendingRow) -> Text {
        let role = if self.layout.label == Label::Name { Role::Name } else { Role::Path };
        if self.layout.quiet {
            return self.ended(self.aligner.row(&rest));
        }
        if rest.iter().all(Text::is_empty) {
            return Text::styled(&format!("{label}\n"), role);
        }
        rest.insert(0, Text::styled(&label, role));
        self.ended(self.aligner.row(&rest))
    }

    fn ended(&self, mut line: Text) -> Text {
        if let Some(width) = self.width {
            columns::cut(&mut line, width);
        }
        line.push("\n");
        line
    }

    fn flush(&mut self, run: &mut Run) -> CommandResult {
        let (mut text, waiting) = (Text::default(), std::mem::take(&mut self.waiting));
        let aligns_labels = !self.streaming && !self.layout.quiet;
        if let Some(width) = self.width.filter(|_| aligns_labels && self.layout.form == Format::Plain) {
            text = columns::in_columns(&waiting.into_iter().map(|row| row.label).collect::<Vec<_>>(), width);
        } else {
            if aligns_labels {
                waiting.iter().for_each(|row| self.aligner.widen(&[Text::plain(row.label.as_str())]));
            }
            waiting.into_iter().for_each(|row| text.append(&self.row(row)));
        }
        if text.is_empty() { Ok(()) } else { run.emit(text) }
    }

    /// Sends what is waiting, whether or not the command got to its end.
    pub fn finish<T>(mut self, run: &mut Run, outcome: CommandResult<T>) -> CommandResult<T> {
        let flushed = self.flush(run);
        if self.layout.enumerate {
            run.shell.numbered = self.numbered;
        }
        run.host.on_progress(run.progress);
        outcome.and_then(|value| flushed.map(|()| value))
    }
}
