//! What the screen and the Python thread say to each other. All of it is plain data.

use std::ops::Range;
use std::time::Duration;

use crate::plain::{
    Detail, Kind, Level, Map, MatchHint, ObjPath, Order, Row, RowChoice, RowState, Segment, Spot, Tab, Text,
    Viewport,
};

/// Chosen by the screen for each request and echoed in its replies, so that stale ones can be dropped.
/// News that nobody asked for carries 0.
pub type Generation = u64;

/// The screen's end of the connection. No method waits for Python.
pub trait WorkerLink: Send {
    /// Queues a request. `Rows`, `Detail`, `Seek`, `Arrange`, `Complete` and `Jump` replace a waiting request
    /// of their kind, and end a running one, which then gets no reply.
    fn send(&self, generation: Generation, request: Request);
    /// Stops the innermost job that is running now, and no later one.
    fn cancel(&self);
    /// What the Python thread is doing, or `None` when it is idle.
    fn activity(&self) -> Option<Activity>;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Activity {
    /// `evaluating /app/session`, or the command line.
    pub what: String,
    pub elapsed: Duration,
    /// It was told to stop and has not: native code holds on to the interpreter.
    pub stuck: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ListSource {
    /// Listing a pending member evaluates it.
    Members(ObjPath),
    /// The objects that the latest command yielded. `folded` keeps one row for each object.
    Results { folded: bool },
}

impl Default for ListSource {
    fn default() -> Self {
        Self::Members(ObjPath::root())
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ListSpec {
    pub source: ListSource,
    pub show_hidden: bool,
    pub order: Order,
    /// A fuzzy pattern over the labels; empty for none.
    pub filter: String,
}

/// Where in a list the wanted rows are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Anchor {
    /// From this position on. Past the end means the last rows.
    At(usize),
    /// Centred on this member, or from the top when it is not listed.
    Member(Segment),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Copyable {
    Value,
    Path,
    PythonPath,
}

/// A search that goes round the ends. In a hex dump a row is a byte, and in a long string it is a page.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Seek {
    pub needle: String,
    pub from: Spot,
    /// Whether a match at `from` itself is the nearest, and not the furthest.
    pub inclusive: bool,
    pub backwards: bool,
    pub rows: RowChoice,
}

/// How many frames towards the innermost, or how many exceptions on. Negative is the other way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StackMove {
    Frames(isize),
    Exceptions(isize),
}

/// What is on the screen that a command may work on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct OnShow {
    /// A table that is sorted or filtered.
    pub table: Option<(ObjPath, RowChoice)>,
    pub has_results: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Request {
    /// Answered by `Rows` at once, and again as the summaries come. Ask only for what is visible.
    Rows { spec: ListSpec, anchor: Anchor, count: usize },
    /// The members that the tree pane shows under `path`, `keep` among them whatever it is.
    Branches { path: ObjPath, show_hidden: bool, keep: Option<Segment> },
    /// Never evaluates the member. With no tab, or an empty one, the worker picks the one that suits it.
    Detail { path: ObjPath, tab: Option<Tab>, viewport: Viewport },
    /// The nearest match in a table, a hex dump or a long string. Answered by `Sought`.
    Seek { path: ObjPath, search: Seek },
    /// Sorts and filters a table ahead of the requests that show the result. Answered by `Arranged`.
    Arrange { path: ObjPath, rows: RowChoice },
    /// Answered by `Reveal` of the cell's object, or by `Clipboard` if something is to be copied.
    Cell { path: ObjPath, rows: RowChoice, spot: Spot, copy: Option<Copyable> },
    /// A line from the command bar. `width` is that of the text view. Ends with `Finished`.
    Run { line: String, cwd: ObjPath, width: usize, on_show: OnShow },
    /// `cursor` is a byte offset into `line`.
    Complete { line: String, cursor: usize, cwd: ObjPath },
    /// Streams `Candidates` for the paths below this one, shortest first, running no getter.
    Jump { base: ObjPath, show_hidden: bool },
    /// Ends a `Jump`.
    EndJump,
    /// Runs one pending member, and its `repr`. Answered by `Changed`.
    Evaluate(ObjPath),
    /// Does so for every listed member of this object. Answered by `Changed`.
    EvaluateAll { path: ObjPath, show_hidden: bool },
    /// Forgets everything cached, and with `reopens` loads the files that have changed. Answered by `Changed`, and
    /// before that by `Moved` if `cwd` is no longer there.
    Refresh { cwd: ObjPath, reopens: bool },
    /// Answered by `Clipboard`.
    Copy { path: ObjPath, what: Copyable },
    /// Opens the editor at the defining line, by way of `NeedTerminal`.
    Edit(ObjPath),
    /// Answered by `Reveal` of the defining class or module.
    Definition(ObjPath),
    /// Answered by `Reveal` of the change that is this many after the one at the path, or before it.
    NextChange { path: ObjPath, steps: isize, show_hidden: bool },
    /// Answered by `Frame`.
    Stack { from: ObjPath, by: StackMove },
    /// Answered by `Reveal`.
    Follow { link: u64 },
    /// The reply to `Confirm`.
    Answer(bool),
    /// The reply to `NeedTerminal`: the screen is down, the standard streams are back, no key is read.
    TerminalReleased,
    /// Ends all work, without interrupting Python code, and closes, returning the object at the path if there is one. Answered by `Closed`.
    Quit { pick: Option<ObjPath> },
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RowsPage {
    pub total: usize,
    /// More items are being loaded.
    pub is_growing: bool,
    /// How many more there would be with hidden members shown.
    pub hidden: usize,
    /// It has levels, and what is hidden are the keys in them.
    pub has_levels: bool,
    pub start: usize,
    pub rows: Vec<Row>,
    /// The position of [`Anchor::Member`], when it is listed.
    pub anchored: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Branch {
    pub segment: Segment,
    pub label: String,
    pub kind: Kind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Completion {
    pub text: String,
    pub help: String,
}

/// Why a command or a listing failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Failure {
    pub message: String,
    /// The bytes of the line that are at fault, when it did not parse.
    pub place: Option<Range<usize>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    Done,
    Cancelled,
    Failed(Failure),
}

/// What the header and the status line say.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Status {
    /// `Python 3.12 · .venv`
    pub interpreter: String,
    pub map: Map,
    /// The `prompt_char` setting.
    pub prompt: String,
    /// The `theme` setting.
    pub theme: String,
    /// A standing remark on what is open, such as the stand-ins and calls in a pickle.
    pub notice: Option<(Level, String)>,
    /// The program has more than one frame.
    pub has_callers: bool,
    /// It has failed with more than one exception.
    pub has_causes: bool,
    /// The program that opened the browser goes on when it closes.
    pub resumes: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Reply {
    /// Bytes read so far of a file that is being opened.
    Loading {
        name: String,
        done: u64,
        total: Option<u64>,
    },
    /// More of the target has been read. From the first of these until `Loaded`, only the panes are answered.
    Grown,
    /// A load that went on after `Ready` has ended.
    Loaded,
    /// The targets are open, or there is a first part to show. Start in `cwd`, with `select` under the cursor.
    Ready {
        cwd: ObjPath,
        select: Option<Segment>,
        /// The target, unless the selected member's own tabs say what it is.
        overview: Option<ObjPath>,
    },
    Status(Status),
    /// Run this line as if it had been typed into the command bar.
    Type(String),
    /// Earlier command lines, oldest first. Sent once; the worker stores each line it runs.
    History(Vec<String>),
    /// An error is the reason why the object cannot be listed.
    Rows(Result<RowsPage, Failure>),
    /// `more` counts the members that were not looked at, in a long list.
    Branches {
        path: ObjPath,
        branches: Vec<Branch>,
        more: usize,
    },
    /// May come twice for one request, the second time with more in it.
    Detail(Box<Detail>),
    Sought(Option<Spot>),
    Arranged(RowChoice),
    /// More of the running command's text.
    Output(Text),
    /// The running command yields objects. A new, empty result list has replaced the last one.
    ResultsStarted(Option<MatchHint>),
    /// How many members the running command has looked at, how many are in the result list, and how many bytes it
    /// has exported.
    Progress {
        seen: u64,
        found: u64,
        written: u64,
    },
    Finished(Outcome),
    /// `cd`: the member list now shows this object.
    Moved(ObjPath),
    /// Show this object's parent, with the object selected.
    Reveal(ObjPath),
    /// List this frame's variables beside its code.
    Frame(ObjPath),
    /// Give the screen to this table, which a command has made.
    Table(ObjPath),
    /// What the program printed before the screen came up.
    Printed(String),
    /// Objects or the way they are listed may have changed: ask again for whatever is on screen.
    Changed,
    Completions {
        replace: Range<usize>,
        items: Vec<Completion>,
    },
    Candidates {
        paths: Vec<(ObjPath, Kind, RowState)>,
        done: bool,
    },
    Clipboard {
        text: String,
        what: Copyable,
    },
    Message(Level, String),
    /// A yes-or-no question. The worker waits for `Answer`.
    Confirm(String),
    /// Another program needs the terminal. The worker waits for `TerminalReleased`.
    NeedTerminal,
    /// It is done with the terminal. With `pause`, wait for a key first so its output can be read.
    TerminalReturned {
        pause: bool,
    },
    /// The last reply: after `Quit`, `quit`, `die`, or a target that could not be opened.
    Closed,
}
