//! The parts of the screen as plain state. Each knows what it lacks, and none of them draws or sends.

pub mod command_bar;
pub mod detail;
pub mod grid;
pub mod highlighting;
pub mod jump;
pub mod line_editor;
pub mod list;
pub mod log;
pub mod pager;
pub mod places;
mod reflow;
pub mod row_widths;
pub mod running;
pub mod text_view;
pub mod tree;
pub mod typed_keys;

use std::time::Duration;

use crate::os::Waker;

/// Lets another thread ask for a new frame. The default does nothing.
#[derive(Clone, Default)]
pub struct Wake(pub Option<Waker>);

impl Wake {
    fn wake(&self) {
        self.0.iter().for_each(Waker::wake);
    }
}

/// How long a pane keeps its old content while the new is on its way.
pub const STALE_CONTENT_LIMIT: Duration = Duration::from_millis(150);

/// The first row to show so that `cursor` is in view with a margin, moving as little as possible from `top`.
pub fn scrolled(top: usize, cursor: usize, total: usize, height: usize) -> usize {
    let margin = margin(height);
    let least = cursor.saturating_add(margin + 1).saturating_sub(height.max(1));
    top.min(cursor.saturating_sub(margin)).max(least).min(total.saturating_sub(height))
}

fn margin(height: usize) -> usize {
    (height.saturating_sub(1) / 3).min(2)
}
