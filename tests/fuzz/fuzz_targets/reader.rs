//! Opens arbitrary bytes without trust, then shows whatever came out as the panes would.
//!
//! A panic, a crash, a hang, too much memory and the import of a module are all findings.

#![no_main]

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::LazyLock;

use pobtui::fuzz::*;
use pyo3::prelude::*;

/// Imports all that the stand-ins, the reader and the overview may, then aborts at any other import, program or code.
const WATCH: &std::ffi::CStr = cr#"
import array, collections, datetime, decimal, fractions, gc, json, os, pathlib, sys, uuid, zoneinfo
import functools, importlib.util, inspect, sqlite3, typing
def watch(event, args):
    allowed = event == "import" and args[0].startswith("encodings.")
    if event.startswith(("os.system", "os.exec", "subprocess", "socket", "import")) and not allowed:
        print(event, args[0], file=sys.stderr, flush=True)
        os.abort()
sys.addaudithook(watch)
"#;

static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| {
    Python::initialize();
    Python::attach(|py| py.run(WATCH, None, None)).expect("the watch is installed");
    tempfile::tempdir().expect("a temporary folder")
});

/// A few bytes can describe any number of rows, and a sort sets memory aside for them all.
const MAX_SORTED: usize = 100_000;

/// Lets a long piece of work go on for a few of its steps.
fn briefly() -> impl FnMut() -> bool {
    let mut steps = 0..4;
    move || steps.next().is_some()
}

/// Shows an object, and gives some of those within it. An error is an acceptable answer.
fn show<'py>(graph: &Graph, object: &Obj<'py>) -> Vec<Obj<'py>> {
    assert!(stored::summary(object).len() < 50_000);
    assert!(repr::of(&graph.lenses, object, Extent::Row(120)).chars().count() <= 121);
    if let Some(tabular) = lens::tabular(object) {
        let cell = lens::cell_formatter(stored::summary);
        drop(tabular.table(None, &Window { rows: 0..4, columns: 0..16 }, &cell));
        drop(tabular.stats(Some(0), None, &cell, &mut briefly()));
        if let Some(column) = tabular.column(0).filter(|column| column.count() <= MAX_SORTED) {
            drop(sort::rows(&*column, false, &cell, &mut briefly()));
            drop(TableSearch::new("1").map(|mut it| it.is_in_row(&tabular, 0, &cell, &mut briefly())));
        }
    }
    if let Some(data) = lens::data(object) {
        data.is_bulk();
    }
    drop(lens::external_memory(&object.get_type()).and_then(|read| read(object)));
    let view = view(&graph.lenses, object);
    let mut within: Vec<_> = view.fields.into_iter().filter_map(|field| field.value.ok()).take(16).collect();
    let items = match view.content {
        Content::Items(_, items) => Some(items),
        _ => lens::items(&graph.runtime, object, None).ok().flatten(),
    };
    if let Some(mut items) = items {
        // The last of a container that is read by iterating could be far away.
        let last = lens::data(object).and_then(|_| items.len().checked_sub(1));
        within.extend((0..16).chain(last).filter_map(|position| items.get(object.py(), position)?.1.ok()));
    }
    within
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // These formats are known by the name of their file.
    let (name, bytes) = match bytes {
        [1, rest @ ..] => ("file.csv", rest),
        [2, rest @ ..] => ("file.yaml", rest),
        [3, rest @ ..] => ("file.toml", rest),
        _ => ("file", bytes),
    };
    let path = FOLDER.path().join(name);
    std::fs::write(&path, bytes).expect("the input is written");
    let limits = Limits { max_bytes: Some(1 << 20), ..Limits::default() };
    let options = Options { limits, ..Options::default() };
    Python::attach(|py| {
        let source = DataSource::File(path);
        let Ok(mut loaded) = open(py, &source, &options, &|_, _| ControlFlow::Continue(())) else {
            return;
        };
        let graph = Graph::over(loaded.object.bind(py));
        loaded.report.locate_calls(&graph, py, graph.root());
        loaded.report.notice();
        overview(&graph, py, graph.root(), &OpenedFiles::default(), 80);
        let mut waiting = VecDeque::from([loaded.object.into_bound(py)]);
        for _ in 0..40 {
            let Some(object) = waiting.pop_front() else { break };
            waiting.extend(show(&graph, &object));
        }
    });
});
