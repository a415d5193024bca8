//! A text that covers the panes.

use super::Wake;
use super::pager::Pager;
use crate::plain::Text;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TextViewKind {
    Output,
    Help,
    Log,
    Other,
}

pub struct TextView {
    pub kind: TextViewKind,
    pub title: String,
    pub pager: Pager,
}

impl TextView {
    pub fn new(kind: TextViewKind, title: &str, text: &Text, wake: &Wake) -> Self {
        Self { kind, title: title.to_owned(), pager: Pager::new(text, wake) }
    }
}
