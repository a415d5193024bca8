//! What the detail pane holds once an answer has arrived, and how much width that wants.

use crate::plain::detail::HEX_ROW;
use crate::plain::{Picture, PictureOffer, Stats, Tab, Table};
use crate::ui::glyphs::width;
use crate::ui::layout::DetailNeed;
use crate::ui::state::grid::Grid;
use crate::ui::state::pager::Pager;

pub enum DetailContent {
    Text(Pager),
    Page { pager: Pager, page: usize, pages: usize },
    Table { table: Table, stats: Option<Stats>, grid: Grid },
    Hex { bytes: Vec<u8>, offset: usize, total: usize },
    Picture(Picture),
}

pub struct Shown {
    pub tab: Tab,
    pub title: String,
    pub location: Option<String>,
    /// What an overview says above its table or picture.
    pub head: Option<Pager>,
    pub keeps_head: bool,
    pub content: DetailContent,
    /// The content is a text that was laid out for the width of the pane.
    pub is_fitted: bool,
    pub drawable: Option<PictureOffer>,
    pub has_table: bool,
}

impl Shown {
    /// The rows that the head takes, with the gap below it.
    pub fn head_rows(&self) -> usize {
        self.head.as_ref().map_or(0, |head| head.rows().count() + 1)
    }

    pub fn need(&self, has_focus: bool) -> DetailNeed {
        match &self.content {
            DetailContent::Table { table, .. } if has_focus && table.total_columns > 2 => DetailNeed::Most,
            DetailContent::Picture(_) | DetailContent::Hex { .. } if has_focus => DetailNeed::Most,
            // Code and docstrings come one after another in a list, and would keep the panes moving.
            DetailContent::Text(pager) | DetailContent::Page { pager, .. }
                if self.tab == Tab::Value && !self.is_fitted && pager.text.body.len() < 2_000 =>
            {
                let lines = pager.text.body.lines().chain([self.title.as_str()]);
                DetailNeed::Columns(lines.map(width).max().unwrap_or(0))
            }
            _ => DetailNeed::Usual,
        }
    }
}

/// Bytes in a row of a dump `width` columns wide, where they stand in pairs if they must.
pub fn hex_row(width: usize, total: usize) -> usize {
    [HEX_ROW, 8, 4].into_iter().find(|bytes| offset_digits(total) + 2 + 7 * bytes / 2 <= width).unwrap_or(2)
}

pub fn offset_digits(total: usize) -> usize {
    format!("{total:04x}").len()
}
