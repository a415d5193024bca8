//! The lens for functions that cloudpickle or dill has saved with their code.

use pyo3::prelude::*;

use crate::lens::call::Calling;
use crate::lens::reading::{Coverage, LensMember, Phrase, Reading};
use crate::lens::registry::Lens;
use crate::lens::route::{Reached, at, entries, reach};
use crate::python::standin::{ARGS, STATE};
use crate::python::{Obj, Runtime, slots};

pub const FUNCTION_MAKERS: [&str; 5] = [
    "cloudpickle.cloudpickle._make_function",
    "joblib.externals.cloudpickle.cloudpickle._make_function",
    "pyspark.cloudpickle.cloudpickle._make_function",
    "ray.cloudpickle.cloudpickle._make_function",
    "dill._dill._create_function",
];
pub const LENS: Lens = Lens { call: Some(call), ..Lens::named(&FUNCTION_MAKERS, read) };

const HAS_ARGS: usize = 0x4;
const HAS_KWARGS: usize = 0x8;

/// The arguments that would make the code object. Their number depends on the Python that saved them.
struct SavedCode<'py> {
    arguments: Vec<Obj<'py>>,
    /// `argcount`, `posonlyargcount`, `kwonlyargcount`, `nlocals`, `stacksize` and `flags`.
    counts: [usize; 6],
    /// The position of the bytecode, which the constants, names, variables, file and name follow.
    bytecode: usize,
}

impl<'py> SavedCode<'py> {
    fn of(runtime: &Runtime, function: &Obj<'py>) -> Option<Self> {
        let arguments = slots::elements(&at(runtime, function, &format!("{ARGS}.0.{ARGS}"))?, 32)?;
        let number =
            |value: &Obj<'py>| slots::is_plain_value(value).then(|| value.extract::<usize>().ok())?;
        // dill puts a table of line numbers first.
        let start = arguments.iter().position(|value| number(value).is_some())?;
        let mut counts: Vec<_> = arguments[start..].iter().map_while(number).collect();
        let bytecode = start + counts.len();
        if counts.len() == 5 {
            counts.insert(1, 0);
        }
        Some(Self { counts: counts.try_into().ok()?, bytecode, arguments })
    }

    fn part(&self, offset: usize) -> Option<Reached<'py>> {
        let position = self.bytecode + offset;
        let python = format!(".{ARGS}[0].{ARGS}[{position}]");
        Some(Reached { value: self.arguments.get(position)?.clone(), python })
    }
}

fn names(tuple: &Obj<'_>) -> Vec<String> {
    slots::strings(tuple).iter().map(|name| slots::head(name, 200)).collect()
}

/// `function f(a, b=2)`
fn read<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let code = SavedCode::of(runtime, obj)?;
    let part = |name, offset| Some(LensMember::reached(name, code.part(offset)?));
    let mut members = vec![part("constants", 1)?, part("names", 2)?, part("file", 4)?];
    let doc = reach(runtime, obj, &format!("{STATE}.1.__doc__|__doc__")).filter(|doc| !doc.value.is_none());
    members.extend(doc.map(|doc| LensMember::reached("doc", doc)));
    let free = names(&code.arguments[code.arguments.len().checked_sub(2)?]);
    for (position, name) in free.iter().enumerate() {
        let cell = format!("{STATE}.1.__closure__.{position}.{ARGS}.0|{ARGS}.4.{position}.cell_contents");
        if let Some(found) = reach(runtime, obj, &cell) {
            members.push(LensMember::reached(name, found).under("closure"));
        }
    }
    let mut globals = entries(runtime, obj, &format!("{STATE}.1.__globals__|{ARGS}.1")).unwrap_or_default();
    globals.retain(|(name, _)| !name.starts_with("__"));
    members.extend(LensMember::group("globals", globals));
    let title = format!("function {}", slots::head(code.part(5)?.value.cast().ok()?, 200));
    let summary = Phrase::call(title, parameters(runtime, obj, &code)?);
    Some(Reading::says(summary).with(members).hiding(&[ARGS, STATE]).covering(Coverage::Outline))
}

fn call<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Calling<'py>> {
    Some(Calling::Parameters(parameters(runtime, obj, &SavedCode::of(runtime, obj)?)?, None))
}

fn parameters<'py>(runtime: &Runtime, obj: &Obj<'py>, code: &SavedCode<'py>) -> Option<Vec<Phrase<'py>>> {
    let [positional, positional_only, keyword_only, _, _, flags] = code.counts;
    let variables = names(&code.part(3)?.value);
    let (positional, rest) = variables.split_at_checked(positional)?;
    let (keyword_only, starred) = rest.split_at_checked(keyword_only)?;
    let parameter = |name: &String, default: Option<Obj<'py>>| {
        default.map_or(Phrase::text(name), |default| Phrase::field(name, default))
    };
    let defaults = at(runtime, obj, &format!("{STATE}.1.__defaults__|{ARGS}.3"));
    let mut defaults =
        defaults.and_then(|defaults| slots::elements(&defaults, positional.len())).unwrap_or_default();
    let mut parts: Vec<_> = positional.iter().rev().map(|name| parameter(name, defaults.pop())).collect();
    parts.reverse();
    if (1..=parts.len()).contains(&positional_only) {
        parts.insert(positional_only, Phrase::text("/"));
    }
    let mut starred = starred.iter();
    match flags & HAS_ARGS {
        0 => parts.extend(keyword_only.first().map(|_| Phrase::text("*"))),
        _ => parts.push(Phrase::text(format!("*{}", starred.next()?))),
    }
    let defaults =
        entries(runtime, obj, &format!("{STATE}.1.__kwdefaults__|__kwdefaults__")).unwrap_or_default();
    let default = |name: &String| {
        defaults.iter().find(|(known, _)| known == name).map(|(_, found)| found.value.clone())
    };
    parts.extend(keyword_only.iter().map(|name| parameter(name, default(name))));
    if flags & HAS_KWARGS != 0 {
        parts.push(Phrase::text(format!("**{}", starred.next()?)));
    }
    Some(parts)
}
