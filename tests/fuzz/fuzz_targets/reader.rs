//! Opens arbitrary bytes without trust, then shows whatever came out as the panes would.
//!
//! A panic, a crash, a hang, too much memory and the import of a module are all findings.
//! The reader's modules are compiled in by path, so that the terminal's crates need not be built.

#![no_main]
#![allow(dead_code, unused_imports, unexpected_cfgs)]

#[path = "../../../src/graph"]
mod graph {
    pub mod data;
    pub mod inert;
}
#[path = "../../../src/lang"]
mod lang {
    pub mod path;
}
#[path = "../../../src/load"]
mod load {
    pub mod data;
}
#[path = "../../../src/model"]
mod model {
    pub mod number;
    pub mod safe;
    pub mod table;
    pub mod text;
}
#[path = "../../../src/os"]
mod os {
    pub mod files;
}

use std::ops::ControlFlow;
use std::sync::LazyLock;

use graph::data::{self, standin};
use load::data::{Limits, Options, Source};
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// Imports all that the reader may, then aborts at any other import, program or code.
const WATCH: &std::ffi::CStr = cr#"
import array, collections, datetime, decimal, fractions, gc, json, os, pathlib, sys, uuid, zoneinfo
def watch(event, args):
    allowed = event == "import" and args[0].startswith("encodings.")
    if event.startswith(("os.system", "os.exec", "subprocess", "socket", "import")) and not allowed:
        print(event, args[0], file=sys.stderr, flush=True)
        os.abort()
sys.addaudithook(watch)
"#;

static FILE: LazyLock<tempfile::NamedTempFile> = LazyLock::new(|| {
    Python::initialize();
    Python::attach(|py| py.run(WATCH, None, None)).expect("the watch is installed");
    tempfile::NamedTempFile::new().expect("a temporary file")
});

/// Shows an object, and gives some of those within it. An error is an acceptable answer.
fn show<'py>(object: &Bound<'py, PyAny>) -> Vec<Bound<'py, PyAny>> {
    assert!(data::summary::of(object).len() < 50_000);
    drop(data::table(object, &model::table::Window { rows: 0..4, columns: 0..16 }, &data::summary::of));
    let mut chunks = 0..2;
    drop(data::stats(object, 0, &mut || chunks.next().is_some()));
    data::buffer_size(object);
    data::is_bulk(object);

    let mut within: Vec<_> = (0..16).map_while(|position| standin::element(object, position)).collect();
    for dict in object.cast::<PyDict>().ok().into_iter().chain(&standin::attributes(object)) {
        within.extend(dict.values().iter().take(16));
    }
    if let Some(items) = data::items(object) {
        let ends = [0, items.len().saturating_sub(1)];
        within.extend(ends.into_iter().filter_map(|position| Some(items.get(object.py(), position).ok()?.1)));
    }
    within
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    std::fs::write(FILE.path(), bytes).expect("the input is written");
    let options = Options { trust: false, limits: Limits { max_bytes: Some(1 << 20), ..Limits::default() } };
    Python::attach(|py| {
        let source = Source::File(FILE.path().into());
        let Ok(loaded) = load::data::open(py, &source, &options, &mut |_, _| ControlFlow::Continue(()))
        else {
            return;
        };
        loaded.report.notice(&lang::path::ObjPath::root());
        let mut waiting = std::collections::VecDeque::from([loaded.object.into_bound(py)]);
        for _ in 0..40 {
            let Some(object) = waiting.pop_front() else { break };
            waiting.extend(show(&object));
        }
    });
});
