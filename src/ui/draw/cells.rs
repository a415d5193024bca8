//! Blanking an area, and the care that wide characters need when something is drawn over half of one.

use std::ops::Range;

use ratatui::buffer::{Buffer, CellWidth};
use ratatui::layout::Rect;
use ratatui::style::{Color, Style};
use ratatui::widgets::{Clear, Widget};

/// Blanks an area, so that something can be drawn over the panes.
pub fn clear(buffer: &mut Buffer, area: Rect, style: Style) {
    let area = area.intersection(buffer.area);
    style_hidden_cells(buffer, area.top()..area.bottom());
    Clear.render(area, buffer);
    buffer.set_style(area, style);
    // A wide character that starts just outside would reach in.
    for y in (area.top()..area.bottom()).filter(|_| area.x > 0 && area.width > 0) {
        if buffer[(area.x - 1, y)].cell_width() > 1 {
            buffer[(area.x - 1, y)].set_symbol(" ");
        }
    }
}

/// Gives the cells that a wide character covers the style of its first. Ratatui resets them, which shows
/// as a hole in the background beside a popup, and after some emoji. The buffer is the whole screen's.
pub fn style_hidden_cells(buffer: &mut Buffer, rows: Range<u16>) {
    let width = usize::from(buffer.area.width).max(1);
    for row in buffer.content.chunks_mut(width).skip(rows.start.into()).take(rows.len()) {
        for x in 1..row.len() {
            if row[x].bg == Color::Reset && row[x - 1].cell_width() > 1 {
                let (style, hidden) = (row[x - 1].style(), usize::from(row[x - 1].cell_width()) - 1);
                row[x..].iter_mut().take(hidden).for_each(|cell| _ = cell.set_style(style));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use ratatui::style::Stylize;

    use super::*;

    #[test]
    fn clearing_through_wide_characters_leaves_blanks_of_their_background() {
        let mut buffer = Buffer::empty(Rect::new(0, 0, 4, 1));
        "漢字".on_blue().render(buffer.area, &mut buffer);
        clear(&mut buffer, Rect::new(1, 0, 2, 1), Style::new());
        let edges = [0, 3].map(|x| (buffer[(x, 0)].symbol(), buffer[(x, 0)].bg));
        assert_eq!(edges, [(" ", Color::Blue); 2]);
    }
}
