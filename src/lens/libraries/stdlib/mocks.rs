//! `unittest.mock`: what was called, and with what.

use pyo3::prelude::*;

use super::values;
use crate::lens::declaration;
use crate::lens::reading::{LensMember, Phrase, Reading};
use crate::lens::registry::Lens;
use crate::lens::route::{entries, present, reach, text_at};
use crate::plain::counted;
use crate::python::{Obj, Runtime, slots};

pub const MOCK: Lens = Lens::named(&["unittest.mock.NonCallableMock", "mock.mock.NonCallableMock"], mock);
pub const CALL: Lens = Lens::named(&["unittest.mock._Call", "mock.mock._Call"], call).for_summary();

/// What a mock stores for a child that was deleted or is not made yet, or for a value that was not set.
fn is_placeholder(value: &Obj<'_>) -> bool {
    ["_SentinelObject", "_SpecState"].iter().any(|class| declaration::is_sentinel(value, class))
}

fn mock<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    // A mock made by `create_autospec` keeps its record on the function that it serves.
    let recorded = |name: &str| {
        let found = reach(runtime, obj, &format!("_mock_delegate.{name}|_mock_{name}"))?;
        (!found.value.is_none() && !is_placeholder(&found.value))
            .then(|| LensMember::new(name, found.value).under("calls"))
    };
    let calls = recorded("call_args_list")?.value?;
    let count = slots::sequence_len(&calls)?;
    let name = text_at(runtime, obj, "_mock_name").or_else(|| text_at(runtime, obj, "_mock_new_name"));
    let name = name.filter(|name| !name.is_empty()).map(|name| format!(" {name}")).unwrap_or_default();
    let title = format!("{}{name}, ", runtime.info(obj).name);
    let all_calls =
        present(runtime, obj, "_mock_mock_calls").and_then(|all| slots::sequence_len(&all)).unwrap_or(0);
    let summary = match slots::element(&calls, count.saturating_sub(1)) {
        Some(last) => {
            Phrase::text(format!("{title}{}, last ", counted(count, "call"))).then(Phrase::Value(last))
        }
        None if all_calls > 0 => {
            Phrase::text(format!("{title}{} of its members", counted(all_calls, "call")))
        }
        None => Phrase::text(title + "not called"),
    };
    let records =
        ["call_count", "call_args_list", "mock_calls", "await_args_list", "return_value", "side_effect"];
    let children = entries(runtime, obj, "_mock_children")?.into_iter();
    let children = children.filter(|(name, child)| !name.starts_with("__") && !is_placeholder(&child.value));
    let children = children.map(|(name, child)| LensMember::new(name, child.value).under("attributes"));
    Some(Reading::says(summary).with(records.into_iter().filter_map(recorded).chain(children).collect()))
}

/// `call.save(1, force=True)`
fn call<'py>(_: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let parts = slots::elements(obj, 3)?;
    let (name, positional, keywords) = match parts.as_slice() {
        [positional, keywords] => (String::new(), positional, keywords),
        [name, positional, keywords] => (slots::string(name)?, positional, keywords),
        _ => return None,
    };
    let dot = if name.is_empty() || name.starts_with('(') { "" } else { "." };
    Some(Reading::says(Phrase::call(format!("call{dot}{name}"), values::arguments(positional, keywords)?)))
}
