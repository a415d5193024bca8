//! The mistakes in the user's lenses that only objects can show: a class or a route that is misspelt.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use rustc_hash::{FxHashMap, FxHashSet};

use super::spec::{Declared, Route};
use crate::lang::mistake::nearest;
use crate::lens::route::{self, Trust};
use crate::python::{Obj, Runtime, slots, stored};

fn report(runtime: &Runtime, lens: &Declared, mistake: &str) {
    if let Some(place) = lens.place.as_ref().filter(|_| !lens.is_reported.swap(true, Relaxed)) {
        runtime.warn(format!("{place}: {mistake}"));
    }
}

/// A class that is not there may belong to another project, so it is a mistake only if its module is imported, or if
/// a class that is there has nearly its name.
pub fn check_classes(runtime: &Runtime, py: Python<'_>, declared: &FxHashMap<String, Vec<Arc<Declared>>>) {
    let mut own: Vec<_> = declared.iter().filter(|(_, lenses)| lenses[0].place.is_some()).collect();
    own.sort_by_key(|(name, _)| *name);
    let (mut names, mut seen) = (Vec::new(), FxHashSet::default());
    let mut waiting = Vec::from_iter((!own.is_empty()).then(|| py.get_type::<PyAny>()));
    while let Some(class) = waiting.pop() {
        waiting.extend(slots::subclasses(&class).into_iter().filter(|it| seen.insert(slots::identity(it))));
        names.push(slots::class_full_name(&class));
    }
    for (name, lenses) in own.into_iter().filter(|(name, _)| !names.contains(name)) {
        let (module, short) = name.rsplit_once('.').unwrap_or(("", name));
        let is_meant = |known: &&String| {
            let is_same_package = module.is_empty() || known.split('.').next() == module.split('.').next();
            (is_same_package && known.rsplit('.').next() == Some(short))
                || strsim::damerau_levenshtein(known, name) <= 2
        };
        let remoteness =
            |known: &&String| (!known.ends_with(short), strsim::damerau_levenshtein(known, name));
        let advice = names.iter().filter(is_meant).min_by_key(remoteness);
        if advice.is_some() || (module != "__main__" && slots::loaded_module(py, module).is_some()) {
            let advice = advice.map(|known| format!(": did you mean {known}?")).unwrap_or_default();
            report(runtime, &lenses[0], &format!("there is no class {name}{advice}"));
        }
    }
}

/// A lens may step aside on purpose, and a member may be missing. So a route that leads nowhere is a mistake only
/// if the lens needs it and has no `when`, or if a name that is there is nearly the one that it has.
pub fn check_route(runtime: &Runtime, lens: &Declared, obj: &Obj<'_>, route: &Route, is_needed: bool) {
    let (first, Route(route)) = (route.first(), route);
    if is_needed {
        let (known, class) = (&lens.class.0[0], &runtime.info(obj).name);
        log::debug!("the lens for {known} stepped aside: {route} leads nowhere in a {class}");
    }
    if lens.place.is_none() || lens.is_reported.load(Relaxed) {
        return;
    }
    let mut holder = obj.clone();
    for step in first.split('.') {
        if let Some(next) = route::follow(runtime, &holder, step, Trust::Stored) {
            holder = next.value;
            continue;
        }
        let keys = holder.cast::<PyDict>().map(slots::named_entries).unwrap_or_default();
        let fields = stored::fields(runtime, &holder).into_iter().chain(keys);
        let names = fields.map(|(name, _)| slots::text(&name).into_owned());
        let advice = nearest(step, names).map(|name| format!(": did you mean {name}?"));
        if advice.is_some() || (is_needed && lens.when.is_none()) {
            let class = &runtime.info(&holder).name;
            let mistake = format!("the route {route} leads nowhere, as a {class} stores no {step}");
            report(runtime, lens, &(mistake + &advice.unwrap_or_default()));
        }
        return;
    }
}
