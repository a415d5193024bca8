//! What the detail pane shows.

use super::picture::{Picture, PictureOffer, PictureWish};
use super::table::{RowChoice, Stats, Table, Window};
use super::text::Text;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tab {
    Doc,
    Cat,
    Signature,
    Mro,
    Pathinfo,
    Value,
    /// It is about the object that the list is of, so it is not among [`Tab::ALL`].
    Overview,
}

impl Tab {
    pub const ALL: [Self; 6] =
        [Self::Doc, Self::Cat, Self::Signature, Self::Mro, Self::Pathinfo, Self::Value];

    pub fn name(self) -> &'static str {
        match self {
            Self::Doc => "doc",
            Self::Cat => "cat",
            Self::Signature => "signature",
            Self::Mro => "mro",
            Self::Pathinfo => "pathinfo",
            Self::Value => "value",
            Self::Overview => "overview",
        }
    }
}

/// The part of a value that the pane has room for, and how the user has asked to see it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Viewport {
    pub window: Window,
    pub rows: RowChoice,
    /// The column of a table's cursor.
    pub column: usize,
    /// Until the pane has the focus, the overview of a list is its outline, and the statistics of an array are of all its columns.
    pub has_focus: bool,
    pub picture: PictureWish,
    /// Which picture of a batch.
    pub slide: usize,
    /// The pane's width and height, in cells.
    pub size: (usize, usize),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Detail {
    pub tab: Tab,
    /// The tabs that have something to show for this object.
    pub tabs: Vec<Tab>,
    /// One line about the object: `decode(self, s)`, `float64[3, 4]`.
    pub title: String,
    /// Where it is defined: `decoder.py:332`.
    pub location: Option<String>,
    /// What the overview says above a table or a picture.
    pub head: Option<Text>,
    /// The head is part of what the table says, so it keeps its room while that has the focus.
    pub keeps_head: bool,
    pub body: Body,
    pub drawable: Option<PictureOffer>,
    /// Whether the pane shows a table once it has the focus.
    pub has_table: bool,
}

impl Detail {
    pub fn plain(tab: Tab, tabs: Vec<Tab>, title: String, body: Body) -> Self {
        Self {
            tab,
            tabs,
            title,
            location: None,
            head: None,
            keeps_head: false,
            body,
            drawable: None,
            has_table: false,
        }
    }
}

/// Characters in one page of a long string.
pub const PAGE_CHARS: usize = 32_768;
/// Bytes in one row of a hex dump, for the purpose of [`Window::rows`].
pub const HEX_ROW: usize = 16;

#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    Text(Text),
    /// A text that is laid out for the width of the pane.
    Fitted(Text),
    /// Python source. `marked` is the line a frame is paused at, numbered like `first_line`.
    Source {
        code: Text,
        first_line: usize,
        marked: Option<usize>,
    },
    /// Statistics follow in a second reply, and describe the cursor's column or the whole array.
    Table {
        table: Table,
        stats: Option<Stats>,
    },
    Picture(Picture),
    /// The bytes from `offset` on, of `total` in all.
    Hex {
        bytes: Vec<u8>,
        offset: usize,
        total: usize,
    },
    /// One page of a string. The window's first row is the page number.
    Page {
        text: String,
        page: usize,
        pages: usize,
    },
    /// Why there is nothing to show.
    Missing(String),
}

/// Where to look in a result to see why it matched.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MatchHint {
    pub tab: Tab,
    pub word: String,
}
