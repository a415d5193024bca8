//! A hex dump.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Text;
use ratatui::widgets::Widget;

use super::LineBuilder;
use crate::model::number::grouped;
use crate::model::text::Role;
use crate::ui::state::detail::{hex_row, offset_digits};
use crate::ui::theme::Theme;

/// `bytes` starts at `offset`. Gives how far down that is.
pub fn draw(
    theme: &Theme,
    buffer: &mut Buffer,
    area: Rect,
    bytes: &[u8],
    offset: usize,
    total: usize,
) -> Option<String> {
    let (per_row, digits) = (hex_row(area.width.into(), total), offset_digits(total));
    let style = |byte: u8| match byte {
        0 => theme.dim(),
        b' '..=b'~' => theme.role(Role::String),
        0x80.. => theme.role(Role::Number),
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
                Some(byte) => line.put(&format!("{byte:02x}"), style(*byte)),
                None => line.gap(2),
            };
        }
        line.gap(2);
        for byte in row {
            let shown = if matches!(byte, b' '..=b'~') { char::from(*byte) } else { '·' };
            line.put(shown.encode_utf8(&mut [0; 4]), style(*byte));
        }
        lines.push(line.build());
    }
    Text::from(lines).render(area, buffer);
    (total > per_row * usize::from(area.height))
        .then(|| format!("byte {}/{}", grouped(offset), grouped(total)))
}
