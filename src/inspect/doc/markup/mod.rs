//! Turns a docstring's markup into style: reST, NumPy and Google sections, and Markdown, in any mixture.
//!
//! A docstring does not say which of them it is written in, and many are plain text. A real parser would
//! take the stars from `*args, **kwargs` and the underscores from `__init__`, so this reads only what can
//! hardly be anything but markup, and leaves the rest as it was written.

mod blocks;
mod code;
mod inline;
mod line;
#[cfg(test)]
mod tests;

use std::ops::Range;

use crate::plain::Text;
use line::SourceLine;

/// Text that stands for an object whose name it does not spell in full, as `C` does for `~a.b.C`.
#[derive(Debug, PartialEq, Eq)]
pub struct CrossReference {
    pub range: Range<usize>,
    pub target: String,
}

#[derive(Debug, Default)]
pub struct StyledDoc {
    /// Each paragraph is one line, for whoever shows it to wrap.
    pub text: Text,
    /// In order.
    pub references: Vec<CrossReference>,
}

/// Styles a docstring whose margin has been removed.
pub fn render(doc: &str) -> StyledDoc {
    blocks::render(&doc.lines().map(SourceLine::new).collect::<Vec<_>>())
}

/// The first line that says something, without its markup.
pub fn first_line(doc: &str) -> String {
    let lines = || doc.trim_start().lines().map(SourceLine::new).filter(|line| !line.is_blank());
    let is_aside = |line: &SourceLine<'_>| {
        line.rule().is_some() || [".. ", "!!! ", "```"].iter().any(|mark| line.words.starts_with(mark))
    };
    let starts_aside = lines().next().is_some_and(|line| line.rule().is_none() && is_aside(&line));
    let mut rest = lines().skip_while(|line| is_aside(line) || (starts_aside && line.indent > 0));
    let Some(first) = rest.next().or_else(|| lines().next()) else { return String::new() };
    // Markup may go on into the next line.
    let next = rest.next().filter(|_| first.words.matches('`').count() % 2 == 1);
    let words = next.map_or(first.words.to_owned(), |next| format!("{} {}", first.words, next.words));
    let shown = render(&words).text.body;
    if shown.trim().is_empty() { words } else { shown.trim().to_owned() }
}
