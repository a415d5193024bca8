//! The signs that mark a row, and what each means. The panes, the help and the docs all read this table.

use crate::plain::row::Kind;

#[derive(Clone, Copy)]
pub struct Sign {
    pub glyph: &'static str,
    pub meaning: &'static str,
}

const fn sign(glyph: &'static str, meaning: &'static str) -> Sign {
    Sign { glyph, meaning }
}

const MODULE: Sign = sign("▣", "Module");
const CLASS: Sign = sign("◆", "Class");
const FUNCTION: Sign = sign("ƒ", "Function or method");
const PROPERTY: Sign = sign("◈", "Property or other descriptor");
const MAPPING: Sign = sign("▤", "Mapping");
const SEQUENCE: Sign = sign("≡", "List, tuple, set or the like");
const ARRAY: Sign = sign("▦", "Array, tensor or data frame");
const FRAME: Sign = sign("↳", "Stack frame");
const EXCEPTION: Sign = sign("!", "Exception");
const INSTANCE: Sign = sign("●", "Any other object");
const STRING: Sign = sign("\"", "String or bytes");
const NUMBER: Sign = sign("#", "Number");
const CONSTANT: Sign = sign("·", "None, a boolean or another constant");
const CHANGES: Sign = sign("±", "In a diff, holds the changes that it counts");
const ADDED: Sign = sign("+", "In a diff, added");
const REMOVED: Sign = sign("-", "In a diff, removed");
const CHANGED: Sign = sign("~", "In a diff, changed");
const UNCOMPARED: Sign = sign("?", "In a diff, could not be compared");
pub const PENDING: Sign = sign("○", "Not evaluated: a getter not yet run, or a module not yet imported");
pub const FAILED: Sign = sign("✗", "Reading it raised the error beside it");
pub const CYCLE: Sign = sign("↻", "A cycle: the same object as one that it is inside");
pub const NOTE: Sign = sign("*", "Has a note, which shows under the list when the row is selected");
pub const FOLDED: Sign = sign("▸", "In the tree, folded");
pub const UNFOLDED: Sign = sign("▾", "In the tree, unfolded");

pub const LEGEND: [Sign; 24] = [
    MODULE, CLASS, FUNCTION, PROPERTY, MAPPING, SEQUENCE, ARRAY, FRAME, EXCEPTION, STRING, NUMBER, CONSTANT,
    INSTANCE, PENDING, FAILED, CYCLE, NOTE, FOLDED, UNFOLDED, CHANGES, ADDED, REMOVED, CHANGED, UNCOMPARED,
];

pub fn of(kind: Kind) -> Sign {
    match kind {
        Kind::Module => MODULE,
        Kind::Class => CLASS,
        Kind::Function | Kind::ClassMethod | Kind::StaticMethod => FUNCTION,
        Kind::Property => PROPERTY,
        Kind::Mapping => MAPPING,
        Kind::Sequence => SEQUENCE,
        Kind::Array => ARRAY,
        Kind::Frame => FRAME,
        Kind::Exception => EXCEPTION,
        Kind::Instance => INSTANCE,
        Kind::String => STRING,
        Kind::Number => NUMBER,
        Kind::Constant => CONSTANT,
        Kind::Changes => CHANGES,
        Kind::Added => ADDED,
        Kind::Removed => REMOVED,
        Kind::Changed => CHANGED,
        Kind::Uncompared => UNCOMPARED,
    }
}
