//! The lenses for torch's modules and optimizers.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use rustc_hash::FxHashSet;

use super::tensor;
use crate::data::{Data, strided};
use crate::lens::libraries::numpy;
use crate::lens::reading::{Layer, LensMember, Phrase, Reading};
use crate::lens::registry::Lens;
use crate::lens::route::{self, at, entries};
use crate::plain::counted;
use crate::python::{Obj, Runtime, slots, stored};

pub const MODULE: Lens = Lens::marked(&["_modules"], module);
pub const OPTIMIZER: Lens = Lens::marked(&["param_groups"], optimizer);

/// Counting gives up in a model of more modules than this.
const MAX_MODULES: usize = 100_000;

/// The number of elements of a tensor, live or decoded. A lazy layer's parameter has none yet.
fn element_count(tensor: &Obj<'_>) -> Option<usize> {
    let lens = [numpy::LENS, tensor::LENS].into_iter().find(|lens| lens.serves(&tensor.get_type()))?;
    let Data::Array(array) = (lens.read)(tensor)? else { return None };
    array.elements.shape_text().is_none().then(|| strided::element_count(&array.shape))?
}

/// `1,024 parameters`. A tensor that is shared counts once, as it does for torch.
fn count<'py>(tensors: impl IntoIterator<Item = Obj<'py>>) -> String {
    let mut seen = FxHashSet::default();
    let distinct =
        tensors.into_iter().filter(|tensor| !tensor.is_none() && seen.insert(slots::identity(tensor)));
    let counts: Vec<_> = distinct.map(|tensor| element_count(&tensor)).collect();
    let total = counts.iter().flatten().fold(0u64, |sum, count| sum.saturating_add(*count as u64));
    let total = counted(total, "parameter");
    if counts.contains(&None) { format!("at least {total}") } else { total }
}

fn parameters<'py>(runtime: &Runtime, model: &Obj<'py>) -> Option<Vec<Obj<'py>>> {
    let values = |module: &Obj<'py>, name| {
        let dict = stored::field(runtime, module, name).and_then(|dict| dict.cast_into::<PyDict>().ok());
        dict.iter().flat_map(slots::entries).map(|(_, value)| value).collect::<Vec<_>>()
    };
    let (mut waiting, mut seen, mut found) = (vec![model.clone()], FxHashSet::default(), Vec::new());
    while let Some(module) = waiting.pop() {
        (seen.len() < MAX_MODULES).then_some(())?;
        if seen.insert(slots::identity(&module)) {
            found.extend(values(&module, "_parameters"));
            waiting.extend(values(&module, "_modules"));
        }
    }
    Some(found)
}

/// `Linear, 9 parameters (in_features=2, out_features=3)`
fn module<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let mut members = Vec::new();
    for (heading, route) in [("layers", "_modules"), ("parameters", "_parameters"), ("buffers", "_buffers")] {
        members.extend(LensMember::group(heading, entries(runtime, obj, route)?));
    }
    let settings = route::public(runtime, obj)
        .into_iter()
        .filter(|(name, value)| name != "training" && !value.is_none());
    let settings: Vec<_> = settings.map(|(name, value)| Phrase::field(name, value)).collect();
    let summary = match parameters(runtime, obj).filter(|all| !all.is_empty()) {
        None => Phrase::instance(obj, settings),
        Some(all) => {
            let title = Phrase::text(format!("{}, ", runtime.info(obj).name));
            let title = title.then(Phrase::Deferred(Box::new(|| count(all))));
            if settings.is_empty() { title } else { title.then(Phrase::call(" ", settings)) }
        }
    };
    Some(Reading { layers: Some(layer), ..Reading::says(summary).with(members) })
}

fn layer<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Layer<'py>> {
    let present = |name| {
        let dict = stored::field(runtime, obj, name)?.cast_into::<PyDict>().ok()?;
        let entries = slots::named_entries(&dict).into_iter().filter(|(_, value)| !value.is_none());
        Some(entries.map(|(name, value)| (slots::text(&name).into_owned(), value)).collect::<Vec<_>>())
    };
    Some(Layer {
        library: "PyTorch",
        parts: present("_modules")?.into_iter().map(|(name, part)| LensMember::new(name, part)).collect(),
        parameters: present("_parameters")?,
        buffers: present("_buffers")?,
        is_countable: true,
        ..Layer::default()
    })
}

/// `Adam, 15 parameters in 1 group (lr=0.01, …)`, with the settings of the first group as they are now.
fn optimizer<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let groups = slots::elements(&at(runtime, obj, "param_groups")?, MAX_MODULES)?;
    let params = |group| slots::elements(&at(runtime, group, "params")?, usize::MAX);
    let tensors: Vec<_> = groups.iter().map(params).collect::<Option<_>>()?;
    let size = Phrase::Deferred(Box::new(|| count(tensors.into_iter().flatten())));
    let title = Phrase::text(format!("{}, ", runtime.info(obj).name)).then(size);
    let settings = slots::named_entries(groups.first()?.cast().ok()?).into_iter();
    let settings = settings.filter(|(name, value)| slots::text(name) != "params" && !value.is_none());
    let settings = settings.map(|(name, value)| Phrase::field(slots::text(&name), value));
    let summary = title.then(Phrase::call(format!(" in {} ", counted(groups.len(), "group")), settings));
    Some(Reading::says(summary).with(["param_groups", "state", "defaults"].map(LensMember::attribute).into()))
}
