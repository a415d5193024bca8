//! A model's tree as indented rows, in which a run of like layers is one row.

use rustc_hash::FxHashMap;
use unicode_width::UnicodeWidthStr;

use super::branch::{ModelBranch, ModelOutline};
use crate::overview::page;
use crate::plain::key_paths::numbered;
use crate::plain::{Role, Text, byte_size, grouped, visible};
use crate::print::{Aligner, columns};

const MAX_ROWS: usize = 500;
/// In less room than this there is no column of bytes, the usual dtype is left out, and a detail has one line.
const WIDE: usize = 72;

type LayerDetail = (String, Role);

struct LayerRow {
    level: usize,
    names: Text,
    /// Its class and its array, and then its remark. Each goes below the names if there is no room beside them.
    details: [LayerDetail; 2],
    /// Its count and its bytes, if it has any.
    figures: Vec<Text>,
}

/// The rows below the model's title, with a margin of `level`.
pub fn draw(model: &ModelOutline, level: usize, width: usize) -> Text {
    let mut list =
        LayerRows { rows: Vec::new(), usual_dtype: model.usual_dtype.as_deref(), is_wide: width >= WIDE };
    list.add_children(&model.root, "", level);
    let (mut rows, mut text) = (list.rows, Text::default());
    let is_cut = rows.len() > MAX_ROWS;
    rows.truncate(MAX_ROWS);
    // The figures end in one column, as near to the words as the longest row allows.
    let bytes_width = rows.iter().filter_map(|row| Some(row.figures.get(1)?.body.width())).max().unwrap_or(0);
    let mut figures = Aligner::right_after_first();
    figures.widen(&[Text::default(), Text::default(), Text::plain(" ".repeat(bytes_width))]);
    let (mut laid_out, mut edge) = (Vec::new(), 0);
    for row in &rows {
        let right = figures.row(&[&[Text::default()], &row.figures[..]].concat());
        let (left, below) = row.left(width.saturating_sub(right.body.width()));
        if !right.is_empty() {
            edge = edge.max(left.body.width() + right.body.width()).min(width);
        }
        laid_out.push((row.level, left, right, below));
    }
    add_detail(&mut text, level, &(model.root.remark.clone(), Role::Dim), width);
    for (level, left, right, below) in laid_out {
        let aligner = Aligner::new(&[edge.saturating_sub(right.body.width())]).with_gap(Text::default());
        page::add_line(&mut text, &if right.is_empty() { left } else { aligner.row(&[left, right]) });
        below.into_iter().for_each(|detail| add_detail(&mut text, level + 1, detail, width));
    }
    for note in is_cut.then_some("…").into_iter().chain(model.footnote.as_deref()) {
        text.append(&page::margin(level));
        page::line(&mut text, note, Role::Dim);
    }
    text
}

fn add_detail(text: &mut Text, level: usize, (words, role): &LayerDetail, width: usize) {
    let (words, margin) = (visible(words), page::margin(level));
    let room = if width >= WIDE { width.saturating_sub(margin.body.len()) } else { usize::MAX };
    let options = textwrap::Options::new(room).word_splitter(textwrap::WordSplitter::NoHyphenation);
    for part in textwrap::wrap(&words, options).iter().filter(|part| !part.is_empty()) {
        let mut line = margin.clone();
        line.push_styled(part, *role);
        columns::cut(&mut line, width);
        page::add_line(text, &line);
    }
}

impl LayerRow {
    /// What goes before the figures, and the details that have found no room there.
    fn left(&self, room: usize) -> (Text, Vec<&LayerDetail>) {
        let (mut text, mut below) = (page::margin(self.level), Vec::new());
        text.append(&self.names);
        for detail @ (words, role) in self.details.iter().filter(|(words, _)| !words.is_empty()) {
            let words = page::styled(words, *role);
            let gap = if text.body.trim().is_empty() { "" } else { "  " };
            if gap.is_empty()
                || (below.is_empty() && text.body.width() + gap.len() + words.body.width() <= room)
            {
                text.push(gap);
                text.append(&words);
            } else {
                below.push(detail);
            }
        }
        (text, below)
    }
}

/// How many branches from the first on are alike and evenly numbered, and the step between their numbers.
fn like_run(branches: &[ModelBranch]) -> (usize, u64) {
    let step = |pair: &[ModelBranch]| {
        let ((stem, first), (next_stem, next)) = (numbered(&pair[0].name)?, numbered(&pair[1].name)?);
        next.checked_sub(first).filter(|_| stem == next_stem && pair[0].likeness == pair[1].likeness)
    };
    match branches.windows(2).next().and_then(step) {
        Some(first) => (1 + branches.windows(2).take_while(|pair| step(pair) == Some(first)).count(), first),
        None => (1, 1),
    }
}

/// Whether a branch does no more than lend its name to its children, as `layers` does to `layers.0`.
fn is_only_a_prefix(branch: &ModelBranch) -> bool {
    let is_list =
        || branch.children.iter().all(|child| numbered(&child.name).is_some_and(|(stem, _)| stem.is_empty()));
    let is_one_run = || like_run(&branch.children).0 == branch.children.len();
    match branch.label.is_empty() {
        _ if branch.children.is_empty() || !branch.remark.is_empty() => false,
        true => branch.children.len() == 1 || is_list(),
        false => branch.children.len() > 1 && is_list() && is_one_run(),
    }
}

struct LayerRows<'a> {
    rows: Vec<LayerRow>,
    usual_dtype: Option<&'a str>,
    is_wide: bool,
}

impl LayerRows<'_> {
    fn add_children(&mut self, parent: &ModelBranch, prefix: &str, level: usize) {
        let (mut rest, mut drawn) = (&parent.children[..], FxHashMap::default());
        while let Some(first) = rest.first().filter(|_| self.rows.len() <= MAX_ROWS) {
            let (count, step) = like_run(rest);
            let (run, name) =
                (rest.split_off(..count).unwrap_or_default(), format!("{prefix}{}", first.name));
            if count == 1 && is_only_a_prefix(first) {
                self.add_children(first, &format!("{name}."), level);
                continue;
            }
            let names = match run {
                [_, second] => format!("{name}, {prefix}{}", second.name),
                [_, .., last] if step == 1 => format!("{name} to {prefix}{}", last.name),
                [_, .., last] => format!("{name} to {prefix}{} by {step}", last.name),
                _ => name.clone(),
            };
            let earlier = drawn
                .get(&first.likeness)
                .filter(|_| first.children.len() > 1 && numbered(&first.name).is_some());
            let remark = earlier.map_or(first.remark.clone(), |earlier| format!("like {earlier}"));
            let details = [(self.kind(first), Role::Type), (remark, Role::Dim)];
            let (names, figures) = (page::styled(&names, Role::Name), self.figures(first, count));
            self.rows.push(LayerRow { level, names, details, figures });
            if earlier.is_none() {
                self.add_children(first, "", level + 1);
                drawn.insert(first.likeness, name);
            }
        }
    }

    /// `Linear float32[8, 4]`. In a narrow space, the dtype that the totals give is left out.
    fn kind(&self, branch: &ModelBranch) -> String {
        let Some((dtype, shape)) = &branch.array else { return branch.label.trim().to_owned() };
        let dtype = if self.is_wide || self.usual_dtype != Some(dtype) { dtype } else { "" };
        format!("{} {dtype}{shape}", branch.label).trim().to_owned()
    }

    /// The count for each of `times` layers, and the bytes of them all.
    fn figures(&self, branch: &ModelBranch, times: usize) -> Vec<Text> {
        if branch.amount.count == 0 {
            return Vec::new();
        }
        let factor = if times > 1 { format!("{} × ", grouped(times)) } else { String::new() };
        let bytes = branch.amount.bytes.saturating_mul(times as u64);
        let bytes = Text::styled(&if bytes > 0 { byte_size(bytes) } else { "?".to_owned() }, Role::Dim);
        let count = Text::styled(&(factor + &grouped(branch.amount.count)), Role::Number);
        [count].into_iter().chain(self.is_wide.then_some(bytes)).collect()
    }
}
