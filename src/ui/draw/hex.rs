//! A hex dump.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Text;
use ratatui::widgets::Widget;

use super::LineBuilder;
use crate::plain::detail::HEX_ROW;
use crate::plain::{Role, grouped, needle};
use crate::ui::app::AppState;
use crate::ui::state::detail::content::{hex_row, offset_digits};

/// `bytes` starts at `offset`, perhaps a little above the view. Gives how far down the view is.
pub fn draw(
    app: &AppState,
    buffer: &mut Buffer,
    area: Rect,
    bytes: &[u8],
    offset: usize,
    total: usize,
) -> Option<String> {
    let (theme, place) = (&app.theme, &app.detail.place);
    let skipped = place.position.checked_sub(offset).filter(|skipped| *skipped < HEX_ROW).unwrap_or(0);
    let needle = needle::in_bytes(&app.detail.needle);
    let matches = needle.iter().flat_map(|needle| needle.find_iter(bytes));
    let matches: Vec<_> = matches.map(|found| offset + found.start()..offset + found.end()).collect();
    let (bytes, offset) = (bytes.get(skipped..).unwrap_or_default(), offset + skipped);
    let (per_row, digits) = (hex_row(area.width.into(), total), offset_digits(total));
    let found = |at: usize| matches.iter().find(|range| range.contains(&at));
    let style = |at: usize, byte: u8| match (found(offset + at), byte) {
        (Some(range), _) => theme.found(place.hit.is_some_and(|hit| range.contains(&hit))),
        (_, 0) => theme.dim(),
        (_, b' '..=b'~') => theme.role(Role::String),
        (_, 0x80..) => theme.role(Role::Number),
        _ => theme.role(Role::Label),
    };
    let mut lines = Vec::new();
    for (y, row) in bytes.chunks(per_row).take(area.height.into()).enumerate() {
        let mut line = LineBuilder::new(area.width);
        let is_roomy = digits + 3 + 4 * per_row <= line.room();
        line.put(&format!("{:0digits$x}", offset + y * per_row), theme.dim()).gap(is_roomy.into());
        for at in 0..per_row {
            line.gap((is_roomy || at % 2 == 0).into());
            match row.get(at) {
                Some(byte) => line.put(&format!("{byte:02x}"), style(y * per_row + at, *byte)),
                None => line.gap(2),
            };
        }
        line.gap(2);
        for (at, byte) in row.iter().enumerate() {
            let shown = if matches!(byte, b' '..=b'~') { char::from(*byte) } else { '·' };
            line.put(shown.encode_utf8(&mut [0; 4]), style(y * per_row + at, *byte));
        }
        lines.push(line.build());
    }
    Text::from(lines).render(area, buffer);
    (total > per_row * usize::from(area.height))
        .then(|| format!("byte {}/{}", grouped(offset), grouped(total)))
}
