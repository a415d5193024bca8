//! The overview's text, and how lines are added to it.

use crate::plain::{Role, Text, grouped, visible};
use crate::print::Aligner;

/// The labels of facts are lined up in a column this wide.
const LABEL_WIDTH: usize = 8;

/// Each part is whole lines.
#[derive(Clone, Default)]
pub struct Overview {
    /// The few lines that say what the object is. The first is enough to name it.
    pub head: Text,
    /// Its outline, layers, docstring, code, or the first rows of its table.
    pub body: Text,
}

impl Overview {
    pub(super) fn titled(title: &str) -> Self {
        let mut overview = Self::default();
        line(&mut overview.head, title, Role::Type);
        overview
    }

    /// Both parts, as the command prints them.
    pub fn into_text(mut self) -> Text {
        paragraph(&mut self.head, &self.body);
        self.head
    }
}

/// Text that stays on one line, whatever it holds.
pub(super) fn styled(words: &str, role: Role) -> Text {
    Text::styled(&visible(words), role)
}

pub(super) fn plain(words: &str) -> Text {
    Text::plain(visible(words))
}

pub(super) fn line(text: &mut Text, words: &str, role: Role) {
    add_line(text, &styled(words, role));
}

pub(super) fn add_line(text: &mut Text, line: &Text) {
    text.append(line);
    text.push("\n");
}

/// `label    value`
pub(super) fn fact(text: &mut Text, label: &str, value: &str) {
    facts(text, label, &[plain(value)]);
}

/// The same for styled values, a line each. Only the first has the label.
pub(super) fn facts(text: &mut Text, label: &str, values: &[Text]) {
    let aligner = Aligner::new(&[LABEL_WIDTH]).with_gap(Text::plain(" "));
    for (at, value) in values.iter().enumerate() {
        add_line(text, &aligner.row(&[styled(if at == 0 { label } else { "" }, Role::Label), value.clone()]));
    }
}

/// Adds lines after a blank one.
pub(super) fn paragraph(text: &mut Text, lines: &Text) {
    text.push(if text.is_empty() || lines.is_empty() { "" } else { "\n" });
    text.append(lines);
    text.push(if text.is_empty() || text.body.ends_with('\n') { "" } else { "\n" });
}

pub(super) fn margin(level: usize) -> Text {
    Text::plain("  ".repeat(level))
}

/// Says how many lines were left out, if any were.
pub(super) fn more(text: &mut Text, level: usize, count: usize) {
    if count > 0 {
        text.append(&margin(level));
        line(text, &format!("… and {} more", grouped(count)), Role::Dim);
    }
}

/// Adds up the counts of each name. The largest comes first, and equal ones stay in the order of their appearance.
pub(super) fn commonest_first<'a>(counts: impl Iterator<Item = (&'a str, u64)>) -> Vec<(&'a str, u64)> {
    let mut totals: Vec<(&str, u64)> = Vec::new();
    for (name, count) in counts {
        match totals.iter_mut().find(|(known, _)| *known == name) {
            Some((_, total)) => *total = total.saturating_add(count),
            None => totals.push((name, count)),
        }
    }
    totals.sort_by_key(|(_, total)| std::cmp::Reverse(*total));
    totals
}

/// `a, b, c and 4 more`
pub(super) fn first_few<T: AsRef<str>>(words: &[T], separator: &str, limit: usize) -> String {
    let shown: Vec<_> = words.iter().take(limit).map(T::as_ref).collect();
    match words.len() - shown.len() {
        0 => shown.join(separator),
        rest => format!("{} and {} more", shown.join(separator), grouped(rest)),
    }
}
