//! A docstring as HTML, with the styles of the doc tab and its examples already coloured.

use std::ops::Range;

use crate::highlight;
use crate::inspect::markup;
use crate::plain::{Role, Span, Text};

/// Indents beyond this many steps would leave no room on a phone.
const DEEPEST: usize = 4;

pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Its class in the stylesheet.
fn class(role: Role) -> Option<&'static str> {
    Some(match role {
        Role::Heading => "heading",
        Role::Term => "term",
        Role::Emphasis => "emphasis",
        Role::Strong | Role::Name => "strong",
        Role::Code => "literal",
        Role::Dim | Role::Label => "dim",
        Role::Warning | Role::Error => "warning",
        Role::Keyword => "keyword",
        Role::String => "string",
        Role::Number => "number",
        Role::Comment => "comment",
        Role::Function | Role::Decorator => "function",
        Role::Builtin | Role::Type => "builtin",
        _ => return None,
    })
}

/// Whether a line, without its indent, is part of an example, or is laid out in columns.
fn is_preformatted(text: &Text, line: &Range<usize>) -> bool {
    let spans = &text.spans[text.spans.partition_point(|span| span.range.end <= line.start)..];
    let table = text.tables.get(text.tables.partition_point(|table| table.end <= line.start));
    let mut within = spans.iter().take_while(|span| span.range.start <= line.end);
    table.is_some_and(|table| table.contains(&line.start))
        || text.body[line.clone()].contains("   ")
        || within.any(|span| matches!(span.role, Role::Python | Role::Verbatim))
}

/// `link` escapes a stretch of text and makes links of the names and addresses in it.
pub fn render(doc: &str, link: &dyn Fn(&str) -> String) -> String {
    let text = markup::render(doc).text;
    let (spans, mut html) = (highlight::refine(&text), String::new());
    let lines = text.body.split_inclusive('\n').scan(0, |start, line| {
        let from = std::mem::replace(start, *start + line.len());
        Some((from, from + line.len() - line.trim_start_matches(' ').len()..from + line.trim_end().len()))
    });
    let lines: Vec<_> = lines.filter(|(_, words)| !words.is_empty()).collect();
    let is_code = |(_, words): &(usize, Range<usize>)| is_preformatted(&text, words);
    let mut end = 0;
    for block in lines.chunk_by(|above, below| is_code(above) && is_code(below)) {
        let indent = block.iter().map(|(start, words)| words.start - start).min().unwrap_or(0);
        let is_spaced = text.body[end..block[0].0].matches('\n').count() > 1;
        let (tag, link) = if is_code(&block[0]) { ("pre", &escape as _) } else { ("div", link) };
        let classes =
            format!("in{}{}", indent.div_ceil(4).min(DEEPEST), if is_spaced { " spaced" } else { "" });
        let first = text.spans.binary_search_by_key(&block[0].1.start, |span| span.range.start);
        let is_entry = first.is_ok_and(|at| matches!(text.spans[at].role, Role::Term | Role::Label));
        html.push_str(&format!("<{tag} class=\"{classes}{}\">", if is_entry { " entry" } else { "" }));
        end = block[0].0;
        for (start, words) in block {
            html.extend(text.body[end..*start].matches('\n'));
            html.push_str(&styled(&text.body, &spans, start + indent..words.end, link));
            end = words.end;
        }
        html.push_str(&format!("</{tag}>\n"));
    }
    html
}

/// A part of `body`, with a `<span>` for each of the spans in it that has a class.
fn styled(body: &str, spans: &[Span], within: Range<usize>, link: &dyn Fn(&str) -> String) -> String {
    let linked = |words: &str| if words.is_empty() { String::new() } else { link(words) };
    let spans = &spans[spans.partition_point(|span| span.range.end <= within.start)..];
    let (mut html, mut at) = (String::new(), within.start);
    for span in spans.iter().take_while(|span| span.range.start < within.end) {
        let Some(class) = class(span.role) else { continue };
        let range = span.range.start.max(at)..span.range.end.min(within.end);
        html.push_str(&linked(&body[at..range.start]));
        at = range.end;
        // A parameter or a heading gets no link, even if a class has the same name.
        let is_label = matches!(span.role, Role::Term | Role::Heading | Role::Warning);
        let inside = if is_label { escape(&body[range]) } else { linked(&body[range]) };
        html.push_str(&format!("<span class=\"{class}\">{inside}</span>"));
    }
    html + &linked(&body[at..within.end])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn examples_are_coloured_blocks_and_all_text_is_escaped() {
        let html = render("A ``<b>``.\n\n    >>> if '<':\n    ...     x\n    <i>", &escape);
        let expected = "<div class=\"in0\">A <span class=\"literal\">&lt;b&gt;</span>.</div>\n\
            <pre class=\"in1 spaced\"><span class=\"dim\">&gt;&gt;&gt;</span> <span class=\"keyword\">if</span> \
            <span class=\"string\">'&lt;'</span>:\n<span class=\"dim\">...</span>     x\n&lt;i&gt;</pre>\n";
        assert_eq!(html, expected);
    }
}
