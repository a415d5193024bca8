//! Plain data that both threads understand. No Python, no terminal.

pub mod detail;
pub mod key_paths;
mod lock;
pub mod map;
pub mod needle;
pub mod number;
pub mod path;
pub mod picture;
mod row;
pub mod safe;
pub mod secrets;
pub mod table;
pub mod text;

pub use self::detail::{Body, Detail, MatchHint, Tab, Viewport};
pub use self::lock::locked;
pub use self::map::{Binding, Frames, Map, MapWord, Reach, Scope, UnknownMapWord};
pub use self::number::{byte_size, counted, grouped, natural_order, numbers_in_order, significant};
pub use self::path::{ObjPath, Segment, SegmentKind, with_underscores};
pub use self::picture::{
    Bitmap, ColourScale, Drawing, Flaw, FlawCounts, Picture, PictureKind, PictureOffer, PictureWish, Plot,
    Rgb,
};
pub use self::row::{Gauge, Kind, NOT_EVALUATED, Order, Row, RowState};
pub use self::safe::visible;
pub use self::table::{Column, RowChoice, Sorting, Spot, Spread, Stats, Table, Window, bar_heights};
pub use self::text::{Level, Link, Role, Span, Text, lists, words};
