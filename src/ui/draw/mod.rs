//! Turns the state into cells. Nothing here changes the state, and all text goes through a [`Pen`].

mod chrome;
mod data;
mod detail;
mod lists;
mod pen;
mod popups;
mod status;
mod text;

use ratatui::Frame;

use self::pen::Pen;
use super::app::{AppState, Mode};
use super::layout::padded;

/// Draws one frame, and puts the cursor in the line being typed.
pub fn screen(app: &AppState, frame: &mut Frame) {
    let buffer = frame.buffer_mut();
    buffer.set_style(app.layout.screen, app.theme.base());
    chrome::header(app, buffer);
    chrome::rules(app, buffer);
    if let Some(view) = &app.view {
        chrome::title(app, buffer, app.layout.body, true).put(&view.title, app.theme.accent()).gap(1);
        text::pager(&app.theme, buffer, padded(app.layout.body), &view.pager);
        chrome::position(app, buffer, app.layout.body, text::position(&view.pager));
    } else if !app.is_ready {
        popups::loading(app, buffer);
    } else {
        match &app.mode {
            Mode::Jump(jump) => lists::jump(app, buffer, jump),
            _ => lists::members(app, buffer),
        }
        lists::tree(app, buffer);
        detail::pane(app, buffer);
    }
    status::hints(app, buffer);
    let cursor = status::line(app, buffer);
    popups::all(app, buffer, cursor);
    if let Some(cursor) = cursor.filter(|_| app.question.is_none()) {
        frame.set_cursor_position(cursor);
    }
}

/// One frame of the spinner.
fn spinner(app: &AppState) -> &'static str {
    const FRAMES: [&str; 10] = ["⠋", "⠙", "⠹", "⠸", "⠼", "⠴", "⠦", "⠧", "⠇", "⠏"];
    FRAMES[(app.now.saturating_duration_since(app.opened).as_millis() / 80) as usize % FRAMES.len()]
}
