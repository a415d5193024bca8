//! The signs that mark a row, and what each means. The panes, the help and the docs all read this table.

use crate::plain::Kind;

#[derive(Clone, Copy)]
pub struct Sign {
    pub glyph: &'static str,
    pub meaning: &'static str,
}

const fn sign(glyph: &'static str, meaning: &'static str) -> Sign {
    Sign { glyph, meaning }
}

pub const PENDING: Sign = sign("○", "Not evaluated: a getter not yet run, or a file not yet read");
pub const UNIMPORTED: Sign = sign("°", "After a sign: read from source, and not imported");
pub const FAILED: Sign = sign("✗", "Reading it raised the error beside it");
pub const CYCLE: Sign = sign("↻", "A cycle: the same object as one that it is inside");
pub const NOTE: Sign = sign("*", "Has a note, which shows under the list when the row is selected");
pub const FOLDED: Sign = sign("▸", "In the tree, folded");
pub const UNFOLDED: Sign = sign("▾", "In the tree, unfolded");

/// Every sign, in the order of the help screen.
pub fn legend() -> Vec<Sign> {
    let code = [Kind::Module, Kind::Class, Kind::Function, Kind::Property].map(of);
    let containers = [Kind::Mapping, Kind::Sequence, Kind::Array, Kind::Frame, Kind::Exception].map(of);
    let values = [Kind::String, Kind::Number, Kind::Constant, Kind::Instance].map(of);
    let states = [PENDING, UNIMPORTED, FAILED, CYCLE, NOTE, FOLDED, UNFOLDED];
    let changes = [Kind::Changes, Kind::Added, Kind::Removed, Kind::Changed, Kind::Uncompared].map(of);
    [&code[..], &containers, &values, &states, &changes].concat()
}

pub fn of(kind: Kind) -> Sign {
    match kind {
        Kind::Module => sign("▣", "Module"),
        Kind::Class => sign("◆", "Class"),
        Kind::Function | Kind::ClassMethod | Kind::StaticMethod => sign("ƒ", "Function or method"),
        Kind::Property => sign("◈", "Property or other descriptor"),
        Kind::Mapping => sign("▤", "Mapping"),
        Kind::Sequence => sign("≡", "List, tuple, set or the like"),
        Kind::Array => sign("▦", "Array, tensor or data frame"),
        Kind::Frame => sign("↳", "Stack frame"),
        Kind::Exception => sign("!", "Exception"),
        Kind::Instance => sign("●", "Any other object"),
        Kind::String => sign("\"", "String or bytes"),
        Kind::Number => sign("#", "Number"),
        Kind::Constant => sign("·", "None, a boolean or another constant"),
        Kind::Changes => sign("±", "In a diff, holds the changes that it counts"),
        Kind::Added => sign("+", "In a diff, added"),
        Kind::Removed => sign("-", "In a diff, removed"),
        Kind::Changed => sign("~", "In a diff, changed"),
        Kind::Uncompared => sign("?", "In a diff, could not be compared"),
    }
}
