//! A worker over a small made-up world, which answers only when it is told to.

use std::iter::repeat;
use std::mem::discriminant;
use std::sync::{Arc, Mutex, MutexGuard};

use crate::plain::detail::HEX_ROW;
use crate::plain::{
    Body, Column, Detail, Kind, ObjPath, Role, Row, RowState, Segment, Spot, Spread, Stats, Tab, Table, Text,
    Viewport, text,
};
use crate::worker::protocol::*;

pub const BIG: usize = 10_000_000;

#[derive(Default)]
pub struct FakeState {
    waiting: Vec<(Generation, Request)>,
    pub received: Vec<Request>,
    pub activity: Option<Activity>,
    pub cancels: usize,
}

#[derive(Clone, Default)]
pub struct Fake(Arc<Mutex<FakeState>>);

impl WorkerLink for Fake {
    fn send(&self, generation: Generation, request: Request) {
        let mut state = self.state();
        if matches!(request, Request::Rows { .. } | Request::Detail { .. }) {
            state.waiting.retain(|(_, other)| discriminant(other) != discriminant(&request));
        }
        state.received.push(request.clone());
        state.waiting.push((generation, request));
    }

    fn cancel(&self) {
        self.state().cancels += 1;
    }

    fn activity(&self) -> Option<Activity> {
        self.state().activity.clone()
    }
}

impl Fake {
    pub fn state(&self) -> MutexGuard<'_, FakeState> {
        self.0.lock().unwrap()
    }

    pub fn latest_generation(&self) -> Generation {
        self.state().waiting.last().unwrap().0
    }

    pub fn serve(&self) -> Vec<(Generation, Reply)> {
        let waiting = std::mem::take(&mut self.state().waiting).into_iter();
        waiting.flat_map(|(generation, request)| repeat(generation).zip(answer(request))).collect()
    }
}

fn row(parent: &ObjPath, (name, kind, group, summary): (&str, Kind, &str, &str)) -> Row {
    Row {
        gauge: None,
        path: parent.child(Segment::new(name)),
        label: name.to_owned(),
        kind,
        state: if kind == Kind::Property { RowState::Pending } else { RowState::Ready },
        group: Some(group.to_owned()).filter(|group| !group.is_empty()),
        note: (name == "close").then(|| "overrides Base".to_owned()),
        summary: Some(summary.to_owned()),
    }
}

fn members(path: &ObjPath) -> Vec<Row> {
    let listed: &[_] = match path.last().map_or("", Segment::as_str) {
        "" => &[("app", Kind::Module, "", "An application")],
        "app" => &[
            ("Reader", Kind::Class, "defined here", "(source, strict=True)"),
            ("load", Kind::Function, "defined here", "(path)"),
            ("big", Kind::Sequence, "defined here", "list of 10,000,000"),
            ("frame", Kind::Array, "defined here", "DataFrame[1000, 30]"),
            ("blob", Kind::String, "defined here", "1,000 bytes"),
            ("essay", Kind::String, "defined here", "3 pages"),
            ("漢字\x1b[31m", Kind::Number, "defined here", "7\0"),
            ("_secret", Kind::Sequence, "defined here", "list of 0"),
            ("os", Kind::Module, "imported", "OS routines"),
        ],
        "Reader" => &[
            ("read", Kind::Function, "defined here", "(self, size=-1)"),
            ("close", Kind::Function, "defined here", "(self)"),
            ("size", Kind::Property, "inherited from Base", "not evaluated"),
            ("Reader", Kind::Class, "inherited from Base", "(source)"),
        ],
        _ => &[],
    };
    listed.iter().map(|member| row(path, *member)).collect()
}

fn rows(spec: &ListSpec, anchor: &Anchor, count: usize) -> RowsPage {
    let mut all = match &spec.source {
        ListSource::Members(path) => members(path),
        ListSource::Results { .. } => {
            let found = ["/app", "/app/Reader"].map(|path| members(&ObjPath::parse(path)).remove(0));
            found.map(|row| Row { label: row.path.to_string(), group: None, ..row }).into()
        }
    };
    let listed = all.len();
    all.retain(|row| spec.show_hidden || !row.label.starts_with('_'));
    let hidden = listed - all.len();
    all.retain(|row| row.label.contains(&spec.filter));
    let big = ObjPath::parse("/app/big");
    let is_big = spec.source == ListSource::Members(big.clone());
    let total = if is_big { BIG } else { all.len() };
    let (start, anchored) = match anchor {
        Anchor::At(start) if *start < total => (*start, None),
        Anchor::At(_) => (total.saturating_sub(count), None),
        Anchor::Member(member) => {
            let found = if is_big {
                member.as_str().trim_matches('`').parse().ok()
            } else {
                all.iter().position(|row| row.path.last() == Some(member))
            };
            (found.unwrap_or(0).saturating_sub(count / 2), found)
        }
    };
    let get = |at: usize| {
        all.get(at).cloned().unwrap_or_else(|| row(&big, (&format!("`{at}`"), Kind::Mapping, "", "{}")))
    };
    let rows = (start..total.min(start + count)).map(get).collect();
    RowsPage { is_growing: false, has_levels: false, total, hidden, start, anchored, rows }
}

fn table(Viewport { window, column: current, .. }: &Viewport) -> Body {
    let rows = window.rows.start.min(1000)..window.rows.end.min(1000);
    let column = |at: usize| Column {
        name: format!("c{at}"),
        dtype: Some(if at == 1 { "str" } else { "int64" }.to_owned()),
        numeric: at != 1,
        cells: rows
            .clone()
            .map(|row| if at == 1 { "漢".repeat(row % 4) } else { (row * 7 + at).to_string() })
            .collect(),
    };
    let table = Table {
        total_rows: 1000,
        unfiltered_rows: 1000,
        total_columns: 30,
        first_row: rows.start,
        first_column: window.columns.start,
        index_name: None,
        problem: None,
        index: rows.clone().map(|row| row.to_string()).collect(),
        columns: (window.columns.start..window.columns.end.min(30)).map(column).collect(),
    };
    let [min, max, mean] = ["0", "6993", "3496.5"].map(String::from);
    let spread = Spread::Numbers { min, max, mean, nan: 0, inf: 0, histogram: vec![1, 9, 40, 0, 20] };
    let stats = Stats { column: Some(format!("c{current}")), count: 1000, missing: 2, spread };
    Body::Table { table, stats: Some(stats) }
}

fn detail(path: &ObjPath, tab: Option<Tab>, viewport: &Viewport) -> Detail {
    let window = &viewport.window;
    let name = path.last().map_or("/", Segment::as_str);
    let tab = tab.unwrap_or(if ["frame", "blob", "essay"].contains(&name) { Tab::Value } else { Tab::Doc });
    let body = match (tab, name) {
        (Tab::Value, "frame") => table(viewport),
        (Tab::Value, "blob") => {
            let offset = (window.rows.start * HEX_ROW).min(1000);
            let bytes = (offset..(window.rows.end * HEX_ROW).min(1000)).map(|at| (at * 3) as u8).collect();
            Body::Hex { bytes, offset, total: 1000 }
        }
        (Tab::Value, "essay") => {
            let page = window.rows.start.min(2);
            let text = format!("start{page} {} end{page}", "word ".repeat(400));
            Body::Page { text, page, pages: 3 }
        }
        (Tab::Cat, _) => Body::Source {
            code: Text::styled(&"def f():\n\treturn 1\n".repeat(40), Role::Python),
            first_line: 98,
            marked: Some(151),
        },
        _ => {
            let tab = tab.name();
            let mut text =
                Text::plain(format!("See Reader. The {tab} of {path}, long enough to be wrapped.\n\n"));
            text.push_styled("Examples", Role::Heading);
            text.links.push(text::Link { range: 4..10, target: 7 });
            Body::Text(text)
        }
    };
    let (title, location) = (name.to_owned(), Some("app.py:98".into()));
    let has_table = name == "frame";
    Detail {
        tab,
        tabs: Tab::ALL.into(),
        title,
        location,
        head: None,
        keeps_head: false,
        has_table,
        body,
        drawable: None,
    }
}

fn run(line: &str) -> Vec<Reply> {
    let mut replies = match line.split_once(' ').unwrap_or((line, "")) {
        ("cd", path) => vec![Reply::Moved(ObjPath::parse(path))],
        ("pwd", _) => vec![Reply::Output(Text::plain("/somewhere\n"))],
        ("ls", _) => (0..100).map(|at| Reply::Output(Text::plain(format!("line {at}\n")))).collect(),
        ("find", _) => {
            vec![Reply::ResultsStarted(None), Reply::Progress { seen: 18_402, found: 2, written: 0 }]
        }
        ("trust", _) => return vec![Reply::Confirm("Run the code in this file?".into())],
        ("slow", _) => return Vec::new(),
        (word, _) => {
            let failure =
                Failure { message: format!("unknown command '{word}'"), place: Some(0..word.len()) };
            return vec![Reply::Finished(Outcome::Failed(failure))];
        }
    };
    replies.push(Reply::Finished(Outcome::Done));
    replies
}

fn answer(request: Request) -> Vec<Reply> {
    vec![match request {
        Request::Rows { spec, anchor, count } => Reply::Rows(Ok(rows(&spec, &anchor, count))),
        Request::Branches { path, show_hidden, keep } => {
            let is_shown = |row: &Row| row.kind.is_branch() && (show_hidden || !row.label.starts_with('_'));
            let rows =
                members(&path).into_iter().filter(|row| is_shown(row) || row.path.last() == keep.as_ref());
            let branch =
                |row: Row| Branch { segment: Segment::new(&*row.label), label: row.label, kind: row.kind };
            let more = if path == ObjPath::parse("/app/big") { BIG } else { 0 };
            Reply::Branches { branches: rows.map(branch).collect(), more, path }
        }
        Request::Detail { path, tab, viewport } => Reply::Detail(detail(&path, tab, &viewport).into()),
        Request::Seek { search, .. } => Reply::Sought(
            (0..3).find(|page| search.needle == format!("end{page}")).map(|row| Spot { row, column: 0 }),
        ),
        Request::Arrange { rows, .. } => Reply::Arranged(rows),
        Request::Run { line, .. } => return run(&line),
        Request::Complete { cursor, .. } => {
            let items = [("find", "Search below a path"), ("filepath", "The file that defines it")];
            let items = items.map(|(text, help)| Completion { text: text.into(), help: help.into() }).into();
            Reply::Completions { replace: 0..cursor, items }
        }
        Request::Jump { base, .. } => {
            let below = members(&base).into_iter().flat_map(|row| members(&row.path));
            let paths =
                members(&base).into_iter().chain(below).map(|row| (row.path, row.kind, row.state)).collect();
            Reply::Candidates { paths, done: true }
        }
        Request::Evaluate(_) | Request::EvaluateAll { .. } | Request::Refresh { .. } => Reply::Changed,
        Request::Copy { path, what } => Reply::Clipboard { text: path.to_string(), what },
        Request::Definition(_) | Request::Follow { .. } => Reply::Reveal(ObjPath::parse("/app/Reader")),
        Request::EndJump
        | Request::NextChange { .. }
        | Request::Stack { .. }
        | Request::Cell { .. }
        | Request::Edit(_)
        | Request::Answer(_)
        | Request::TerminalReleased
        | Request::Quit { .. } => {
            return Vec::new();
        }
    }]
}
