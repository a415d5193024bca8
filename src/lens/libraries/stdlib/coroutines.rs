//! Generators, coroutines and asyncio's tasks: where each has got to, and what it holds there.

use pyo3::prelude::*;

use crate::lens::reading::{LensMember, Phrase, Reading};
use crate::lens::registry::Lens;
use crate::lens::route::{self, Reached, at, flag, present, text_at};
use crate::python::{Base, Obj, Runtime, slots, stored};

pub const SUSPENDED: Lens = Lens::named(&["generator", "coroutine", "async_generator"], suspended);
pub const FUTURE: Lens = Lens::named(&["_asyncio.Future", "asyncio.futures.Future"], future);

const MAX_AWAITED: usize = 200;

/// `app.py:12`
fn place(runtime: &Runtime, frame: &Obj<'_>) -> Option<String> {
    let (file, line) = (text_at(runtime, frame, "f_code.co_filename")?, at(runtime, frame, "f_lineno")?);
    Some(format!("{}:{}", file.rsplit('/').next()?, line.extract::<usize>().ok()?))
}

fn frame_of<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reached<'py>> {
    route::reach(runtime, obj, "gi_frame|cr_frame|ag_frame")
        .filter(|frame| runtime.base(&frame.value) == Base::Frame)
}

fn suspended<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let title = format!("{} {}", runtime.info(obj).name, text_at(runtime, obj, "__qualname__")?);
    let Some(frame) = frame_of(runtime, obj) else {
        return Some(Reading::says(Phrase::text(title + ", finished")));
    };
    let offset = || at(runtime, &frame.value, "f_lasti")?.extract::<isize>().ok();
    let state = match flag(runtime, obj, "gi_suspended|cr_suspended|ag_suspended") {
        _ if flag(runtime, obj, "gi_running|cr_running|ag_running") == Some(true) => "running at",
        Some(false) => "not started,",
        None if offset().is_none_or(|offset| offset < 0) => "not started,",
        _ => "suspended at",
    };
    let summary = Phrase::text(format!("{title}, {state} {}", place(runtime, &frame.value)?));
    let variables = slots::frame_variables(&frame.value, "f_locals")?.into_any();
    let mut locals = Reached { value: variables, python: frame.python + ".f_locals" }.entries()?;
    locals.retain(|(name, _)| !name.starts_with(['.', '@']));
    Some(Reading::says(summary).with(LensMember::group("locals", locals)))
}

/// The frames of a coroutine and of what it awaits, outermost first.
fn stack<'py>(runtime: &Runtime, coroutine: Reached<'py>) -> impl Iterator<Item = Reached<'py>> {
    let below = |outer: &Reached<'py>, inner: Reached<'py>| Reached {
        python: outer.python.clone() + &inner.python,
        ..inner
    };
    let awaited = move |outer: &Reached<'py>| {
        Some(below(outer, route::reach(runtime, &outer.value, "cr_await|gi_yieldfrom|ag_await")?))
    };
    let chain = std::iter::successors(Some(coroutine), awaited).take(MAX_AWAITED);
    chain.map_while(move |link| Some(below(&link, frame_of(runtime, &link.value)?)))
}

fn future<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let state = text_at(runtime, obj, "_state")?.to_lowercase();
    let member = |name: &str, route: &str| {
        Some(LensMember::new(name, at(runtime, obj, route)?).via(format!(".{route}")))
    };
    let if_present = |name, route| present(runtime, obj, route).and_then(|_| member(name, route));
    let outcome = if_present("raised", "_exception")
        .or_else(|| member("returned", "_result").filter(|_| state == "finished"));
    let name = stored::native_call(runtime, obj, "get_name", ()).or_else(|| present(runtime, obj, "_name"));
    let name = name.and_then(|name| slots::string(&name)).map(|name| format!(" {name}")).unwrap_or_default();
    let mut summary = Phrase::text(format!("{}{name}, {state}", runtime.info(obj).name));
    if let Some(LensMember { name, value: Some(value), .. }) = &outcome {
        summary = summary.then(Phrase::text(format!(", {name} "))).then(Phrase::Value(value.clone()));
    }
    let known = [
        member("state", "_state"),
        outcome,
        if_present("coroutine", "_coro"),
        if_present("waiting_for", "_fut_waiter"),
    ];
    let mut members: Vec<_> = known.into_iter().flatten().collect();
    let frames = route::reach(runtime, obj, "_coro").map(|coroutine| stack(runtime, coroutine));
    for (depth, frame) in frames.into_iter().flatten().enumerate() {
        let function = text_at(runtime, &frame.value, "f_code.co_name")?;
        if depth == 0 {
            summary =
                summary.then(Phrase::text(format!(" in {function} at {}", place(runtime, &frame.value)?)));
        }
        let is_taken = members.iter().any(|member| member.name == function)
            || runtime.info(obj).entry(obj.py(), &function).is_some();
        let name = if is_taken { format!("{function}_{depth}") } else { function };
        members.push(LensMember::reached(name, frame).under("stack"));
    }
    Some(Reading::says(summary).with(members))
}
