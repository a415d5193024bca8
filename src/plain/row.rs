//! One line of the member list.

use super::path::ObjPath;

/// What sort of thing a member is, judged by `type(obj)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    Module,
    Class,
    /// Functions and methods.
    Function,
    ClassMethod,
    StaticMethod,
    /// Properties and other descriptors.
    Property,
    Mapping,
    /// Lists, tuples, sets and the like.
    Sequence,
    /// Arrays, tensors and data frames.
    Array,
    Frame,
    Exception,
    Instance,
    /// `str` and `bytes`.
    String,
    Number,
    /// `None`, booleans and other values with nothing inside.
    Constant,
    /// Among the differences of two objects: one that holds others, and the kinds of those.
    Changes,
    Added,
    Removed,
    Changed,
    Uncompared,
}

impl Kind {
    /// Whether it is part of a program, and not data.
    pub fn is_code(self) -> bool {
        use Kind::{Class, ClassMethod, Function, Module, Property, StaticMethod};
        matches!(self, Module | Class | Function | ClassMethod | StaticMethod | Property)
    }

    /// Whether it is one difference. `l` goes into that too.
    pub fn is_change(self) -> bool {
        matches!(self, Self::Added | Self::Removed | Self::Changed | Self::Uncompared)
    }

    /// Whether the tree pane shows it and `l` goes into it.
    pub fn is_branch(self) -> bool {
        use Kind::{Array, Changes, Class, Exception, Frame, Instance, Mapping, Module, Sequence};
        matches!(self, Module | Class | Mapping | Sequence | Array | Frame | Exception | Instance | Changes)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowState {
    Ready,
    /// A getter that has not run or a file that is not read. `e`, or entering it, does that.
    Pending,
    /// It is read from source. `e` imports it.
    Unimported,
    /// Fetching it raised; the summary holds the error.
    Failed,
    /// The same object as one of its ancestors.
    Cycle,
}

/// The summary of a getter that has not run.
pub const NOT_EVALUATED: &str = "not evaluated";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    pub path: ObjPath,
    /// What to call it: a name or key, or in a result list the whole path.
    pub label: String,
    pub kind: Kind,
    pub state: RowState,
    /// The heading it stands under, such as `inherited from Base`.
    pub group: Option<String>,
    /// A short remark: `overrides Base`, `alias of x`, `+3 paths`.
    pub note: Option<String>,
    /// A signature, a length, a shape or a short value. `None` until it has been worked out.
    pub summary: Option<String>,
    pub gauge: Option<Gauge>,
}

/// How much of a whole a row stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Gauge {
    pub bytes: u64,
    /// How many of those are not in memory.
    pub apart: u64,
    pub whole: u64,
    /// Whether `l` goes into it.
    pub has_parts: bool,
}

impl Gauge {
    /// ` 45%`, or ` <1%`.
    pub fn share(self) -> String {
        match 100.0 * self.bytes as f64 / self.whole.max(1) as f64 {
            0.0 => "    ".to_owned(),
            ..1.0 => " <1%".to_owned(),
            percent => format!("{percent:3.0}%"),
        }
    }

    /// As wide as `width`. What is not in memory is drawn lighter.
    pub fn bar(self, width: usize) -> String {
        let eighths =
            |bytes: u64| (bytes as f64 / self.whole.max(1) as f64 * (8 * width) as f64).round() as usize;
        let (solid, all) = (eighths(self.bytes - self.apart), eighths(self.bytes));
        let end = match (self.apart, all % 8) {
            (0, 0) => String::new(),
            (0, rest) => "▏▎▍▌▋▊▉".chars().skip(rest - 1).take(1).collect(),
            _ => "░".repeat(all.div_ceil(8) - solid / 8),
        };
        format!("{:width$}", "█".repeat(solid / 8) + &end)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Order {
    /// Items as stored; attributes grouped by where they are defined, then by kind.
    #[default]
    Natural,
    /// For differences: the arrays that have moved most come first.
    Change,
    Name,
    Type,
    Size,
}
