//! The top row: the selected object's path, the interpreter and the map.

use ratatui::buffer::Buffer;

use super::LineBuilder;
use crate::plain::Role;
use crate::ui::app::AppState;
use crate::ui::glyphs;

pub fn draw(app: &AppState, buffer: &mut Buffer) {
    let (theme, status) = (&app.theme, &app.status);
    let mut line = LineBuilder::new(app.layout.header.width);
    line.put_right(" ", theme.text());
    if line.room() >= 40 {
        line.gap(1).put("pobtui", theme.accent()).gap(1);
    }
    if !app.is_ready {
        return line.render(app.layout.header, buffer);
    }
    let selected = app.overview.as_ref().and_then(|_| app.target()).map(|(path, _)| path);
    let path = selected.as_ref().or(app.detail.path.as_ref()).unwrap_or(&app.cwd);
    let (printed, map) = (path.to_string(), format!("map {}", status.map));
    let room = line.gap(1).room().saturating_sub(glyphs::width(&printed) + 2);
    let surroundings = [format!("{} · {map}", status.interpreter), map];
    if let Some(fitting) = surroundings.iter().find(|text| glyphs::width(text) <= room) {
        line.put_right(fitting.trim_start_matches([' ', '·']), theme.dim());
    }
    let name_start = printed.len() - path.last().map_or(0, |name| name.as_str().len());
    line.put_tail(&printed, usize::MAX, |at| {
        theme.role(if at < name_start { Role::Path } else { Role::Name })
    });
    line.render(app.layout.header, buffer);
}
