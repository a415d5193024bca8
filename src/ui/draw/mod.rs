//! Turns the state into ratatui's widgets. Nothing here changes the state.
//!
//! The widgets are given only the rows that are in view, as lines from a [`LineBuilder`]. Several lines
//! are drawn as a `Text`, since `Paragraph` measures some characters differently from every other widget.

mod borders;
mod cells;
mod detail;
mod elision;
mod header;
mod hex;
mod hints;
mod line_builder;
mod lists;
mod loading;
mod picture;
mod popups;
mod statistics;
mod status;
mod table;
mod text;

use ratatui::Frame;

use self::line_builder::LineBuilder;
use super::app::{AppState, Mode};
use super::layout::padded;

/// Draws one frame, and puts the cursor in the line being typed.
pub fn screen(app: &AppState, frame: &mut Frame) {
    let buffer = frame.buffer_mut();
    buffer.set_style(app.layout.screen, app.theme.base());
    header::draw(app, buffer);
    borders::frames(app, buffer);
    if let Some(view) = &app.view {
        borders::title(app, buffer, app.layout.body, true, |title| {
            title.put(&view.title, app.theme.accent()).gap(1);
        });
        text::pager(&app.theme, buffer, padded(app.layout.body), &view.pager);
        borders::footer(app, buffer, app.layout.body, text::position(&view.pager), None);
    } else if !app.is_ready {
        loading::draw(app, buffer);
    } else {
        match &app.mode {
            Mode::Jump(jump) => lists::jump(app, buffer, jump),
            _ => lists::members(app, buffer),
        }
        lists::tree(app, buffer);
        detail::pane(app, buffer);
    }
    hints::draw(app, buffer);
    let cursor = status::draw(app, buffer);
    popups::all(app, buffer, cursor);
    cells::style_hidden_cells(buffer, 0..buffer.area.height);
    if let Some(cursor) = cursor.filter(|_| app.question.is_none()) {
        frame.set_cursor_position(cursor);
    }
}

/// One frame of the spinner.
fn spinner(app: &AppState) -> &'static str {
    const FRAMES: [&str; 10] = ["⠋", "⠙", "⠹", "⠸", "⠼", "⠴", "⠦", "⠧", "⠇", "⠏"];
    FRAMES[(app.now.saturating_duration_since(app.opened).as_millis() / 80) as usize % FRAMES.len()]
}
