//! The lens for scikit-learn's estimators: steps by name, and parameters apart from what fitting has learnt.

use pyo3::prelude::*;

use super::reading::{LensMember, Phrase, Reading};
use super::route::{self, Reached, at, reach};
use super::row::Lens;
use crate::python::runtime::Runtime;
use crate::python::slots::{self, Obj};

pub const LENS: Lens =
    Lens { marks: &["_sklearn_version"], ..Lens::named(&["sklearn.base.BaseEstimator"], read) };

/// Where estimators keep those that they are made of, each in a tuple that starts with its name. The fitted
/// copies come before the originals.
const STEPS: &str = "steps|transformer_list|transformers_|transformers";

fn read<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let (fitted, parameters): (Vec<_>, Vec<_>) =
        route::public(runtime, obj).into_iter().partition(|(name, _)| name.ends_with('_'));
    let mut members = steps(runtime, obj).unwrap_or_default();
    let has_steps = !members.is_empty();
    let mut shown: Vec<_> = members.iter().filter_map(LensMember::phrase).collect();
    let defaults = defaults(runtime, obj);
    let is_changed = |name: &str, value: &Obj<'py>| match defaults.iter().find(|(known, _)| known == name) {
        Some((_, default)) => {
            !(default.is(value)
                || [default, value].into_iter().all(slots::is_plain_value)
                    && default.eq(value).unwrap_or(false))
        }
        None => !value.is_none(),
    };
    let changed = parameters.iter().filter(|(name, value)| !has_steps && is_changed(name, value));
    shown.extend(changed.map(|(name, value)| Phrase::field(name, value.clone())));
    let state = if fitted.is_empty() { "" } else { "fitted " };
    let summary = Phrase::text(state).then(Phrase::instance(obj, shown));
    for (heading, attributes) in [("parameters", parameters), ("fitted", fitted)] {
        members.extend(attributes.into_iter().map(|(name, _)| LensMember::attribute(name).under(heading)));
    }
    // A pipeline's list holds nothing but the steps.
    Some(Reading {
        hidden: has_steps.then(|| "steps".to_owned()).into_iter().collect(),
        ..Reading::says(summary).with(members)
    })
}

fn steps<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Vec<LensMember<'py>>> {
    let step = |name: String, found: Reached<'py>| {
        LensMember::new(name, found.value).via(found.python).under("steps")
    };
    if let Some(named) = route::entries(runtime, obj, "named_estimators_") {
        return Some(named.into_iter().map(|(name, found)| step(name, found)).collect());
    }
    let list = reach(runtime, obj, STEPS).or_else(|| reach(runtime, obj, "estimators"))?;
    let pairs = slots::elements(&list.value, usize::MAX)?.into_iter().enumerate();
    pairs
        .map(|(position, pair)| {
            let found = Reached {
                value: slots::element(&pair, 1)?,
                python: format!("{}[{position}][1]", list.python),
            };
            Some(step(slots::string(&slots::element(&pair, 0)?)?, found))
        })
        .collect()
}

/// The default values of the constructor. A stand-in has none.
fn defaults<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Vec<(String, Obj<'py>)> {
    let Some(constructor) = at(runtime, &obj.get_type(), "__init__") else { return Vec::new() };
    let positional = || {
        let count: usize = at(runtime, &constructor, "__code__.co_argcount")?.extract().ok()?;
        let names =
            slots::strings(&at(runtime, &constructor, "__code__.co_varnames")?).into_iter().take(count);
        let values = slots::elements(&at(runtime, &constructor, "__defaults__")?, count)?;
        Some(
            names
                .rev()
                .map(|name| slots::text(&name).into_owned())
                .zip(values.into_iter().rev())
                .collect::<Vec<_>>(),
        )
    };
    let keywords = route::entries(runtime, &constructor, "__kwdefaults__").unwrap_or_default();
    keywords
        .into_iter()
        .map(|(name, default)| (name, default.value))
        .chain(positional().unwrap_or_default())
        .collect()
}
