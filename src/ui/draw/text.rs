//! Wrapped text with its colours, links, matches and line numbers.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;

use super::Pen;
use crate::model::text::Role;
use crate::ui::glyphs::{self, Glyph, HangingIndent, line_glyphs};
use crate::ui::state::pager::Pager;
use crate::ui::theme::Theme;

pub fn pager(theme: &Theme, buffer: &mut Buffer, area: Rect, pager: &Pager) {
    let gutter = pager.gutter();
    // The rows of one line follow each other, so its glyphs and matches are gone through once.
    let (mut offset, mut glyphs, mut matches) = (usize::MAX, line_glyphs("").peekable(), Vec::new());
    for (y, row) in pager.rows().enumerate() {
        if row.offset != offset {
            (offset, glyphs) = (row.offset, line_glyphs(row.line).peekable());
            matches = pager
                .needle
                .iter()
                .flat_map(|needle| needle.find_iter(row.line))
                .map(|hit| hit.range())
                .collect();
        }
        let is_marked = pager.marked == Some(row.number);
        let mut pen = Pen::new(buffer, area, y);
        if gutter > 0 && row.is_first {
            let style = if is_marked { theme.role(Role::Heading) } else { theme.dim() };
            pen.cell(&row.number.to_string(), gutter - 1, true, style)
                .put(if is_marked { "▶" } else { " " }, style);
        } else {
            pen.gap(gutter);
        }
        pen.gap(row.piece.indent);
        while let Some(glyph) = glyphs.next_if(|glyph| glyph.offset < row.piece.bytes.end) {
            let at = offset + glyph.offset;
            let hit = matches.get(matches.partition_point(|hit| hit.end <= glyph.offset));
            let style = match (hit.filter(|hit| hit.contains(&glyph.offset)), pager.link_at(at)) {
                (Some(_), _) => theme.found(pager.hit.as_ref().is_some_and(|hit| hit.contains(&at))),
                (_, Some(link)) => theme.link(pager.selected_link() == Some(link)),
                _ => pager.role_at(at).map_or(theme.text(), |role| theme.role(role)),
            };
            if glyph.offset >= row.piece.bytes.start {
                pen.glyph(&glyph, style);
            }
        }
        if row.is_cut {
            pen.put_right("›", theme.accent());
        }
        if is_marked {
            buffer.set_style(Rect { y: area.y + y as u16, height: 1, ..area }, theme.selection(false));
        }
    }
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
pub fn wrapped(text: &str, width: u16, limit: usize) -> Vec<Vec<Glyph<'_>>> {
    let lines = text.lines().map(|line| line.char_indices().nth(4096).map_or(line, |(end, _)| &line[..end]));
    let rows = lines.flat_map(|line| {
        let pieces = glyphs::wrap(line, usize::from(width).max(1), HangingIndent::Indent(0)).into_iter();
        pieces.map(move |piece| line_glyphs(&line[piece.bytes]).collect())
    });
    rows.take(limit).collect()
}

pub fn paragraph(buffer: &mut Buffer, area: Rect, text: &str, style: Style) {
    for (y, row) in wrapped(text, area.width, area.height.into()).iter().enumerate() {
        let mut pen = Pen::new(buffer, area, y);
        row.iter().for_each(|glyph| _ = pen.glyph(glyph, style));
    }
}
