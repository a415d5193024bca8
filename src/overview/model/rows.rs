//! A model's tree as indented rows, in which a run of like layers is one row.

use rustc_hash::FxHashMap;
use unicode_width::UnicodeWidthStr;

use super::branch::{Branch, ModelOutline};
use crate::model::number::{byte_size, grouped};
use crate::model::text::{Role, Text};
use crate::overview::page;
use crate::print::columns::{self, Aligner};

const MAX_ROWS: usize = 500;
/// In less room than this there is no column of bytes.
const WIDE: usize = 72;

/// One row: its words, and its figures if it has any.
struct LayerRow {
    level: usize,
    words: Text,
    /// It goes below the words if there is no room beside them.
    remark: String,
    figures: Vec<Text>,
}

/// The rows below the model's title, with a margin of `level`.
pub fn draw(model: &ModelOutline, level: usize, width: usize) -> Text {
    let (mut rows, mut text) = (Vec::new(), Text::default());
    add_children(&mut rows, &model.root, "", level);
    let is_cut = rows.len() > MAX_ROWS;
    rows.truncate(MAX_ROWS);
    let mut figures = Aligner::right_after_first();
    for row in &mut rows {
        row.figures.truncate(if width < WIDE { 2 } else { 3 });
        figures.widen(&row.figures);
    }
    let figures_width = rows.iter().map(|row| figures.row(&row.figures).body.width()).max().unwrap_or(0);
    let room = width.saturating_sub(figures_width);
    let widest =
        rows.iter().filter(|row| !row.figures.is_empty()).map(|row| row.left(room).0.body.width()).max();
    figures.widen(&[Text::plain(" ".repeat(widest.unwrap_or(0).min(room)))]);
    add_remark(&mut text, level, &model.root.remark);
    for mut row in rows {
        let (mut left, has_remark) = row.left(if row.figures.is_empty() { width } else { room });
        if let Some(first) = row.figures.first_mut() {
            columns::cut(&mut left, room);
            *first = left;
            left = figures.row(&row.figures);
        }
        page::add_line(&mut text, &left);
        add_remark(&mut text, row.level + 1, if has_remark { "" } else { &row.remark });
    }
    add_remark(&mut text, level, if is_cut { "…" } else { "" });
    add_remark(&mut text, level, model.shortfall.as_deref().unwrap_or_default());
    text
}

fn add_remark(text: &mut Text, level: usize, remark: &str) {
    if !remark.is_empty() {
        text.append(&page::margin(level));
        page::line(text, remark, Role::Dim);
    }
}

impl LayerRow {
    /// What goes before the figures, and whether the remark has found room in it.
    fn left(&self, room: usize) -> (Text, bool) {
        let mut text = page::margin(self.level);
        text.append(&self.words);
        let fits = !self.remark.is_empty() && text.body.width() + 2 + self.remark.width() <= room;
        if fits {
            text.append(&page::styled(&format!("  {}", self.remark), Role::Dim));
        }
        (text, fits)
    }
}

/// How many branches from the first on are alike and evenly numbered, and the step between their numbers.
fn like_run(branches: &[Branch]) -> (usize, u64) {
    let step = |pair: &[Branch]| {
        let ((stem, first), (next_stem, next)) = (pair[0].numbered()?, pair[1].numbered()?);
        next.checked_sub(first).filter(|_| stem == next_stem && pair[0].likeness == pair[1].likeness)
    };
    match branches.windows(2).next().and_then(step) {
        Some(first) => (1 + branches.windows(2).take_while(|pair| step(pair) == Some(first)).count(), first),
        None => (1, 1),
    }
}

/// Whether a branch does no more than lend its name to its children, as `layers` does to `layers.0`.
fn is_only_a_prefix(branch: &Branch) -> bool {
    let is_list =
        || branch.children.iter().all(|child| child.numbered().is_some_and(|(stem, _)| stem.is_empty()));
    let is_one_run = || like_run(&branch.children).0 == branch.children.len();
    match branch.label.is_empty() {
        _ if branch.children.is_empty() || !branch.remark.is_empty() => false,
        true => branch.children.len() == 1 || is_list(),
        false => branch.children.len() > 1 && is_list() && is_one_run(),
    }
}

fn add_children(rows: &mut Vec<LayerRow>, parent: &Branch, prefix: &str, level: usize) {
    let (mut rest, mut drawn) = (&parent.children[..], FxHashMap::default());
    while let Some(first) = rest.first().filter(|_| rows.len() <= MAX_ROWS) {
        let (count, step) = like_run(rest);
        let (run, name) = (rest.split_off(..count).unwrap_or_default(), format!("{prefix}{}", first.name));
        if count == 1 && is_only_a_prefix(first) {
            add_children(rows, first, &format!("{name}."), level);
            continue;
        }
        let names = match run {
            [_, second] => format!("{name}, {prefix}{}", second.name),
            [_, .., last] if step == 1 => format!("{name} to {prefix}{}", last.name),
            [_, .., last] => format!("{name} to {prefix}{} by {step}", last.name),
            _ => name.clone(),
        };
        let mut words = page::styled(&names, Role::Name);
        if !first.label.is_empty() {
            words.push(if names.is_empty() { "" } else { "  " });
            words.append(&page::styled(&first.label, Role::Type));
        }
        let earlier = (first.children.len() > 1 && first.numbered().is_some())
            .then(|| drawn.get(&first.likeness))
            .flatten();
        let remark = earlier.map_or(first.remark.clone(), |earlier| format!("like {earlier}"));
        rows.push(LayerRow { level, words, remark, figures: figures(first, count) });
        if earlier.is_none() {
            add_children(rows, first, "", level + 1);
            drawn.insert(first.likeness, name);
        }
    }
}

/// An empty cell for the words, the count for each of `times` layers, and the bytes of them all.
fn figures(branch: &Branch, times: usize) -> Vec<Text> {
    if branch.amount.count == 0 {
        return Vec::new();
    }
    let factor = if times > 1 { format!("{} × ", grouped(times)) } else { String::new() };
    let bytes = branch.amount.bytes.saturating_mul(times as u64);
    let bytes = Text::styled(&if bytes > 0 { byte_size(bytes) } else { "?".to_owned() }, Role::Dim);
    vec![Text::default(), Text::styled(&(factor + &grouped(branch.amount.count)), Role::Number), bytes]
}
