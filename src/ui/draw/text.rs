//! Wrapped text with its colours, links, matches and line numbers.
//!
//! Ratatui's own wrapping is not used: it has no hanging indent, and does not say which bytes land on
//! which row, which scrolling, searching and clicking on a link all need.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Text};
use ratatui::widgets::Widget;

use super::LineBuilder;
use crate::plain::Role;
use crate::ui::glyphs::{self, HangingIndent, line_glyphs};
use crate::ui::state::pager::Pager;
use crate::ui::theme::Theme;

pub fn pager(theme: &Theme, buffer: &mut Buffer, area: Rect, pager: &Pager) {
    let gutter = pager.gutter();
    // The rows of one line follow each other, so its glyphs and matches are gone through once.
    let (mut offset, mut glyphs, mut matches) = (usize::MAX, line_glyphs("").peekable(), Vec::new());
    let (mut lines, mut marked) = (Vec::new(), Vec::new());
    for (row, cells) in pager.rows().zip(area.rows()) {
        if row.offset != offset {
            (offset, glyphs) = (row.offset, line_glyphs(row.line).peekable());
            let hits = pager.needle.iter().flat_map(|needle| needle.find_iter(row.line));
            matches = hits.map(|hit| hit.range()).collect();
        }
        let is_marked = pager.marked == Some(row.number);
        let mut line = LineBuilder::new(area.width);
        if gutter > 0 && row.is_first {
            let style = if is_marked { theme.role(Role::Heading) } else { theme.dim() };
            line.cell(&row.number.to_string(), gutter - 1, true, style)
                .put(if is_marked { "▶" } else { " " }, style);
        } else {
            line.gap(gutter);
        }
        line.gap(row.piece.indent);
        while let Some(glyph) = glyphs.next_if(|glyph| glyph.offset < row.piece.bytes.end) {
            let at = offset + glyph.offset;
            let hit = matches.get(matches.partition_point(|hit| hit.end <= glyph.offset));
            let style = match (hit.filter(|hit| hit.contains(&glyph.offset)), pager.link_at(at)) {
                (Some(_), _) => theme.found(pager.hit.as_ref().is_some_and(|hit| hit.contains(&at))),
                (_, Some(link)) => theme.link(pager.selected_link() == Some(link)),
                _ => pager.role_at(at).map_or(theme.text(), |role| theme.role(role)),
            };
            if glyph.offset >= row.piece.bytes.start {
                line.glyph(&glyph, style);
            }
        }
        if row.is_cut {
            line.put_right("›", theme.accent());
        }
        lines.push(line.build());
        marked.extend(is_marked.then_some(cells));
    }
    Text::from(lines).render(area, buffer);
    marked.into_iter().for_each(|cells| buffer.set_style(cells, theme.selection(false)));
}

/// How far down the text is, unless all of it is in view.
pub fn position(pager: &Pager) -> Option<String> {
    let visible = pager.visible();
    match (visible.start, pager.is_at_end()) {
        (0, true) => None,
        (_, true) => Some("end".to_owned()),
        _ => Some(format!("{}%", visible.end * 100 / pager.text.body.len().max(1))),
    }
}

/// The first `limit` rows of a short text, wrapped.
pub fn wrapped(text: &str, width: u16, limit: usize, style: Style) -> Vec<Line<'static>> {
    let lines = text.lines().map(|line| line.char_indices().nth(4096).map_or(line, |(end, _)| &line[..end]));
    let rows = lines.flat_map(|line| {
        let pieces = glyphs::wrap(line, usize::from(width).max(1), HangingIndent::Indent(0)).into_iter();
        pieces.map(move |piece| {
            let mut row = LineBuilder::new(width);
            line_glyphs(&line[piece.bytes]).for_each(|glyph| _ = row.glyph(&glyph, style));
            row.build()
        })
    });
    rows.take(limit).collect()
}

/// A text in the first row of `area`, cut to fit.
pub fn line(buffer: &mut Buffer, area: Rect, text: &str, style: Style) {
    LineBuilder::new(area.width).put(text, style).render(area, buffer);
}

pub fn paragraph(buffer: &mut Buffer, area: Rect, text: &str, style: Style) {
    Text::from(wrapped(text, area.width, area.height.into(), style)).render(area, buffer);
}
