//! The panes that are lists of objects: the tree, the members or results, and the jump's matches.

use ratatui::buffer::Buffer;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{HighlightSpacing, List, ListState, StatefulWidget};

use super::elision::Emphasis;
use super::{LineBuilder, borders, text};
use crate::plain::{NOT_EVALUATED, Order, Role, Row, RowState, byte_size, grouped};
use crate::ui::app::{AppState, KeyAction};
use crate::ui::glyphs::width;
use crate::ui::layout::{Pane, TREE_NAME, padded};
use crate::ui::signs;
use crate::ui::state::jump::FuzzyJump;
use crate::ui::state::list::{ListLine, ListSnapshot};
use crate::ui::state::row_widths::{self, Shared};
use crate::ui::state::tree::{NodeState, more};
use crate::worker::ListSource;

/// A note no wider than this is worth more than the summary beside it.
const SHORT_NOTE: usize = 12;
/// A summary with this much room is worth cutting a long label for.
const USEFUL_SUMMARY: usize = 16;
/// In a narrower list, a size has a bar but no percentage.
const SHARE_FROM: usize = 36;

/// What stands between a row's sign and its name.
fn mark(state: RowState) -> &'static str {
    if state == RowState::Unimported { signs::UNIMPORTED.glyph } else { " " }
}

fn title_style(app: &AppState, focused: bool) -> Style {
    if focused { app.theme.accent() } else { app.theme.dim() }
}

/// Draws the rows in view, after a column for the pointer to the selected one.
fn list_with_pointer(
    app: &AppState,
    buffer: &mut Buffer,
    lines: Vec<Line>,
    selected: Option<usize>,
    focused: bool,
) {
    let selection = app.theme.selection(focused);
    List::new(lines)
        .highlight_style(selection)
        .highlight_symbol(Span::styled("▶", app.theme.accent().patch(selection)))
        .highlight_spacing(HighlightSpacing::Always)
        .render(app.layout.list, buffer, &mut ListState::default().with_selected(selected));
}

pub fn tree(app: &AppState, buffer: &mut Buffer) {
    let (area, tree, theme, focused) = (app.layout.tree, &app.tree, &app.theme, app.focus() == Pane::Tree);
    borders::title(app, buffer, area, focused, |title| {
        _ = title.put("Tree", title_style(app, focused)).gap(1)
    });
    // What is directly under `/` needs no indent to be told from it.
    let first = tree.nodes.first().map_or(0, |node| node.path.depth()).max(1);
    let is_roomy =
        tree.widest.min(2 * app.cwd.depth().saturating_sub(first) + TREE_NAME) <= area.width.into();
    let (mut lines, mut selected) = (Vec::new(), None);
    let labels: Vec<_> = tree.rows().take(area.height.into()).map(|(_, node)| &*node.label).collect();
    for (y, (index, node)) in tree.rows().take(area.height.into()).enumerate() {
        let mut line = LineBuilder::new(area.width);
        let depth = node.path.depth() + usize::from(matches!(node.state, NodeState::More(_)));
        for _ in first..depth {
            line.put(if is_roomy { "╎ " } else { "╎" }, theme.rule());
        }
        let style = if app.cwd.starts_with(&node.path) { theme.role(Role::Name) } else { theme.text() };
        let sign = if node.state == NodeState::Folded { signs::FOLDED } else { signs::UNFOLDED };
        match node.state {
            NodeState::More(count) => line.put(&more(count), theme.dim()),
            _ if node.path.is_root() && (node.state == NodeState::Unfolded || !focused) => {
                line.put("/", style)
            }
            _ => line.put(sign.glyph, theme.kind(node.kind).1).gap(1).put_among(
                &node.label,
                &labels,
                usize::MAX,
                Emphasis::Ends,
                |_| style,
            ),
        };
        if y + 1 == tree.pinned.len() {
            // Rows are out of sight below this one.
            let room = line.gap(1).room();
            line.put(&"┄".repeat(room), theme.rule());
        }
        selected = selected.or((index == tree.cursor).then_some(y));
        lines.push(line.build());
    }
    let mut state = ListState::default().with_selected(selected);
    List::new(lines).highlight_style(theme.selection(focused)).render(area, buffer, &mut state);
}

pub fn members(app: &AppState, buffer: &mut Buffer) {
    let (area, snapshot, theme) = (app.layout.list, &app.list.snapshot, &app.theme);
    let focused = app.focus() == Pane::List;
    let page = Page::of(snapshot, area.width.into());
    borders::title(app, buffer, area, focused, |title| members_title(app, title, &page, focused));
    let (mut lines, mut selected, mut selected_note) = (Vec::new(), None, None);
    for (y, content) in snapshot.lines.iter().take(area.height.into()).enumerate() {
        let mut line = LineBuilder::new(area.width.saturating_sub(1));
        let mut left_out = None;
        match content {
            ListLine::Heading(group) => _ = line.put(group, theme.dim().italic()),
            ListLine::Row(_, row) => left_out = member(app, &mut line, row, &page),
            ListLine::Unknown(_) => _ = line.put("…", theme.dim()),
        }
        if matches!(content, ListLine::Row(index, _) | ListLine::Unknown(index) if *index == snapshot.cursor)
        {
            (selected, selected_note) = (Some(y), left_out);
        }
        lines.push(line.build());
    }
    list_with_pointer(app, buffer, lines, selected, focused);
    match (&snapshot.error, snapshot.total) {
        (Some(error), _) => text::paragraph(buffer, padded(area), error, theme.role(Role::Error)),
        (None, Some(0)) => text::paragraph(buffer, padded(area), &why_empty(app), theme.dim()),
        (None, None) if app.slow_activity().is_some() => {
            text::paragraph(buffer, padded(area), "Waiting for Python…", theme.dim())
        }
        (None, total) => {
            let position =
                total.map(|total| format!("{}/{}", grouped(snapshot.cursor + 1), count(app, total)));
            let note = selected_note.map(|note| format!("{}{note}", signs::NOTE.glyph));
            borders::footer(app, buffer, area, position, note);
        }
    }
}

/// With a `+` while more are being loaded.
fn count(app: &AppState, total: usize) -> String {
    grouped(total) + if app.list.snapshot.is_growing { "+" } else { "" }
}

fn members_title(app: &AppState, line: &mut LineBuilder, page: &Page, focused: bool) {
    let (snapshot, spec, theme) = (&app.list.snapshot, &app.list.spec, &app.theme);
    line.put(if snapshot.is_results { "Results " } else { "Members " }, title_style(app, focused));
    if let Some(total) = snapshot.total.filter(|_| snapshot.error.is_none()) {
        line.put(&count(app, total), title_style(app, focused)).gap(1);
    }
    if !spec.filter.is_empty() {
        line.put(&format!("/{}", spec.filter), theme.role(Role::Warning)).gap(1);
    }
    let order = match spec.order {
        Order::Natural => None,
        Order::Name => Some("by name"),
        Order::Type => Some("by type"),
        Order::Size => Some("by size"),
        Order::Change => Some("by change"),
    };
    let folded = (spec.source == ListSource::Results { folded: true }).then_some("folded");
    for remark in order.into_iter().chain(folded) {
        line.put(remark, theme.role(Role::Label)).gap(1);
    }
    for (shared, after) in [(page.shared.prefix.as_str(), "…"), (page.shared.class.as_str(), "…)")] {
        if !shared.is_empty() {
            line.put_tail(&format!("{shared}{after}"), line.room().saturating_sub(1), |_| theme.text())
                .gap(1);
        }
    }
    let hidden = format!(
        "({} {})",
        grouped(snapshot.hidden),
        if snapshot.has_levels { "keys within" } else { "hidden" }
    );
    if snapshot.hidden > 0 && hidden.len() <= line.room() {
        line.put(&hidden, theme.dim()).gap(1);
    }
}

fn why_empty(app: &AppState) -> String {
    let (snapshot, filter) = (&app.list.snapshot, &app.list.spec.filter);
    let is_searching = app.running.as_ref().is_some_and(|running| running.lists_objects);
    match &app.results_of {
        _ if !filter.is_empty() => {
            let is_word = filter.chars().all(|c| c.is_alphanumeric() || "_-.@".contains(c));
            let text = if is_word { filter } else { "TEXT" };
            format!(
                "Nothing matches '{filter}'.\n\nThe filter matches names and keys. To search values:\n\n\
                 :find --str *{text}*"
            )
        }
        Some(_) if snapshot.is_results && is_searching => "Searching…".to_owned(),
        Some(command) if snapshot.is_results && command.found == 0 => {
            let until = if command.was_cancelled { " before it was stopped" } else { "" };
            format!("No match among the {} objects looked at{until}.", grouped(command.seen))
        }
        _ if snapshot.is_results => String::new(),
        _ => match app.keymap.key_for(KeyAction::ToggleHidden).filter(|_| snapshot.hidden > 0) {
            Some(key) => format!("Only hidden members. Press {key} to show them."),
            None => "No members.".to_owned(),
        },
    }
}

/// The texts of the rows in view, without what the title says for all of them.
struct Page<'a> {
    shared: Shared,
    labels: Vec<&'a str>,
    summaries: Vec<&'a str>,
}

impl<'a> Page<'a> {
    fn of(snapshot: &'a ListSnapshot, pane_width: usize) -> Self {
        let shared = snapshot
            .widths
            .as_ref()
            .map(|widths| widths.shared(pane_width, snapshot.is_results))
            .unwrap_or_default();
        let labels = snapshot.rows().map(|row| shared.label(row)).collect();
        let summaries = snapshot.rows().map(|row| shared.summary(row)).collect();
        Self { shared, labels, summaries }
    }
}

/// Whether a label that is wider than its `column` makes way for its summary. If not, it takes the summary's place.
fn is_worth_cutting(row: &Row, label: &str, column: usize, room: usize) -> bool {
    let stays_readable = 2 * column >= width(label).min(48);
    // A function is known by its name, and a few letters of its signature would add nothing.
    let has_use =
        row.summary.as_deref() != Some("") && (room >= column + USEFUL_SUMMARY || !row.kind.is_code());
    stays_readable && has_use
}

/// Gives the row's note if there was only room for a star.
fn member<'a>(app: &AppState, line: &mut LineBuilder, row: &'a Row, page: &Page) -> Option<&'a str> {
    let (theme, label) = (&app.theme, page.shared.label(row));
    if let Some(gauge) = row.gauge {
        let (room, size) = (line.room(), format!("{:>8}", byte_size(gauge.bytes)));
        line.put(&size, if gauge.bytes == 0 { theme.dim() } else { theme.role(Role::Number) }).gap(1);
        if room >= SHARE_FROM {
            line.put(&gauge.share(), theme.dim()).gap(1);
        }
        line.put(&gauge.bar((room / 6).min(row_widths::WIDEST_BAR)), theme.role(Role::Path)).gap(1);
    }
    let (is_path, room) = (app.list.snapshot.is_results, line.room().saturating_sub(2));
    let column = app
        .list
        .snapshot
        .widths
        .as_ref()
        .map_or(0, |widths| widths.label_column(room, is_path, &page.shared));
    let is_cut = !is_path && is_worth_cutting(row, label, column, room);
    let (sign, tint) = theme.kind(row.kind);
    let (sign, sign_style, summary_style) = match row.state {
        RowState::Ready => (sign, tint, theme.dim()),
        RowState::Pending => (signs::PENDING.glyph, tint, theme.dim().italic()),
        RowState::Unimported => (sign, tint, theme.dim().italic()),
        RowState::Failed => (signs::FAILED.glyph, theme.role(Role::Error), theme.role(Role::Error)),
        RowState::Cycle => (signs::CYCLE.glyph, theme.role(Role::Warning), theme.dim()),
    };
    line.put(sign, sign_style).put(mark(row.state), theme.dim());
    let style = if row.kind.is_branch() && row.state != RowState::Failed { tint } else { theme.text() };
    let note_style = theme.role(Role::Label).italic();
    let mut left_out = row.note.as_deref();
    // A size or a count of paths is what was asked for, so even the label makes room for it.
    let is_asked_for =
        app.list.spec.order == Order::Size || app.list.spec.source == ListSource::Results { folded: true };
    let label_needs = width(label).min(if is_asked_for { 6 } else { usize::MAX });
    if let Some(note) =
        left_out.take_if(|note| width(note) <= SHORT_NOTE && label_needs + width(note) + 2 <= line.room())
    {
        line.put_right(&format!(" {note} "), note_style);
    }
    let start = line.column();
    if is_path {
        let name_start = label.len().saturating_sub(row.path.last().map_or(0, |name| name.as_str().len()));
        let style = |at| if at < name_start { theme.dim() } else { style };
        line.put_among(label, &page.labels, usize::MAX, Emphasis::End, style);
    } else {
        line.put_among(label, &page.labels, if is_cut { column } else { usize::MAX }, Emphasis::Ends, |_| {
            style
        });
    }
    let summary = if line.column() - start <= column { page.shared.summary(row) } else { "" };
    let key = (row.state == RowState::Pending && summary == NOT_EVALUATED)
        .then(|| app.keymap.key_for(KeyAction::Evaluate));
    let with_key = key.flatten().map(|key| match format!("{summary}: {key} runs it") {
        long if column + width(&long) + 2 <= room => long,
        _ => format!("{key} runs it"),
    });
    let summary = with_key.as_deref().unwrap_or(summary);
    line.gap(column.saturating_sub(line.column() - start) + 1 + usize::from(room > 30));
    // A long note gives way to the summary in a narrow pane, except in results, where it matters more.
    if let Some(note) = left_out {
        let kept = if is_path { 0 } else { width(summary).min(10) };
        if width(note) + kept + 2 <= line.room() {
            line.put_right(&format!(" {note} "), note_style);
            left_out = None;
        } else if line.room() >= 2 {
            line.put_right(signs::NOTE.glyph, theme.role(Role::Label));
        }
    }
    if line.room() >= 4 || width(summary) <= line.room() {
        // A signature, a docstring, a change or a histogram is read from its start, and its name tells it apart.
        let is_read_in_order =
            row.kind.is_code() || row.kind.is_change() || summary.contains(|c| ('▁'..='█').contains(&c));
        let neighbours = if is_read_in_order { &[][..] } else { &page.summaries };
        line.put_among(summary, neighbours, usize::MAX, Emphasis::Start, |_| summary_style);
    }
    left_out
}

pub fn jump(app: &AppState, buffer: &mut Buffer, jump: &FuzzyJump) {
    let (area, theme) = (app.layout.list, &app.theme);
    let counts = format!("{} of {}", grouped(jump.matched), grouped(jump.candidates.len()));
    borders::title(app, buffer, area, true, |title| {
        title.put("Jump ", theme.accent()).put(&counts, theme.dim()).gap(1);
    });
    let mut lines = Vec::new();
    for (path, kind, state) in jump.matches().skip(jump.top).take(area.height.into()) {
        let label = jump.label(path);
        let starts: Vec<_> = label.char_indices().map(|(at, _)| at).collect();
        let matched: Vec<_> =
            jump.matched_characters(path).iter().filter_map(|index| starts.get(*index)).collect();
        let name_start = label.len().saturating_sub(path.last().map_or(0, |name| name.as_str().len()));
        let (sign, tint) = theme.kind(*kind);
        let mut line = LineBuilder::new(area.width.saturating_sub(1));
        line.put(sign, tint).put(mark(*state), theme.dim());
        line.put_tail(&label, usize::MAX, |at| match at {
            _ if matched.contains(&&at) => theme.role(Role::Warning).bold(),
            _ if at < name_start => theme.dim(),
            _ => theme.text(),
        });
        lines.push(line.build());
    }
    let selected = jump.cursor.checked_sub(jump.top).filter(|y| *y < lines.len());
    list_with_pointer(app, buffer, lines, selected, true);
    if jump.matched == 0 && jump.is_complete() {
        let why = "No path below here matches.\n\nThe jump looks only at what is loaded, and at the first \
                   1,000 items of each container. To look further:\n\n:find --name *TEXT*";
        text::paragraph(buffer, padded(area), why, theme.dim());
    }
}
