//! The lens for scikit-learn's estimators: steps by name, and parameters apart from what fitting has learnt.

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat, PyInt};

use super::numpy;
use crate::data::{Data, ExternalMemory, ReadMemory};
use crate::lens::class_hints::ClassHints;
use crate::lens::reading::{Layer, LensMember, Phrase, Reading};
use crate::lens::registry::{Lens, ReadState};
use crate::lens::route::{Trust, at, present, reach};
use crate::lens::{compiled, route};
use crate::plain::{counted, grouped};
use crate::python::{Obj, Runtime, slots, stored};

pub const LENS: Lens = Lens { marks: &["_sklearn_version"], ..Lens::named(CLASSES, read) };

/// A pickle of XGBoost's estimators has neither their base nor the mark.
const CLASSES: &[&str] = &[
    "sklearn.base.BaseEstimator",
    "xgboost.sklearn.XGBClassifier",
    "xgboost.sklearn.XGBRanker",
    "xgboost.sklearn.XGBRegressor",
    "xgboost.sklearn.XGBRFClassifier",
    "xgboost.sklearn.XGBRFRegressor",
];

pub const STATES: &[(&str, ReadState)] = &[(TREE, compiled::state)];

pub const MEMORY: &[(&str, ReadMemory)] = &[
    (TREE, nodes),
    ("sklearn.neighbors._kd_tree.KDTree", arrays),
    ("sklearn.neighbors._ball_tree.BallTree", arrays),
];

const TREE: &str = "sklearn.tree._tree.Tree";

/// Where estimators keep those that they are made of, each in a tuple that starts with its name. The fitted
/// copies come before the originals.
const STEPS: &str = "steps|transformer_list|transformers_|transformers";
/// Parameters and fitted arrays that say nothing about what a model computes.
const PLUMBING: [&str; 10] = [
    "classes_",
    "copy",
    "error_score",
    "estimator_params",
    "memory",
    "n_iter_",
    "n_jobs",
    "pre_dispatch",
    "verbose",
    "warm_start",
];
/// Pipelines inside pipelines are followed this far, since one may hold itself.
const MAX_NESTING: usize = 4;
/// How many steps, from the last, are asked whether they are fitted.
const MAX_STEPS: usize = 8;
/// The nodes of an ensemble's trees are counted if there are no more trees than this.
const MAX_TREES: usize = 2_000;

type NamedValues<'py> = Vec<(String, Obj<'py>)>;

fn read<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let (fitted, parameters) = fitted_and_parameters(runtime, obj);
    let mut members = steps(runtime, obj).unwrap_or_default();
    let has_steps = !members.is_empty();
    let mut shown: Vec<_> = members.iter().filter_map(LensMember::phrase).collect();
    if !has_steps {
        shown
            .extend(changed(runtime, obj, &parameters).into_iter().map(|(name, it)| Phrase::field(name, it)));
    }
    let state = if fitted.is_empty() { "" } else { "fitted " };
    let summary = Phrase::text(state).then(Phrase::instance(obj, shown));
    let is_sparse = 2 * parameters.iter().filter(|(_, value)| value.is_none()).count() > parameters.len();
    let (unset, parameters) = parameters.into_iter().partition(|(_, value)| is_sparse && value.is_none());
    for (heading, attributes) in [("parameters", parameters), ("fitted", fitted), ("not set", unset)] {
        members.extend(attributes.into_iter().map(|(name, _)| LensMember::attribute(name).under(heading)));
    }
    // A pipeline's list holds nothing but the steps, whose names and order the members have.
    let hidden: &[&str] = if has_steps { &["steps"] } else { &[] };
    Some(Reading { layers: Some(layer), ..Reading::says(summary).with(members).hiding(hidden) })
}

fn fitted_and_parameters<'py>(runtime: &Runtime, obj: &Obj<'py>) -> (NamedValues<'py>, NamedValues<'py>) {
    route::public(runtime, obj).into_iter().partition(|(name, _)| name.ends_with('_'))
}

/// The parameters that differ from their defaults.
fn changed<'py>(runtime: &Runtime, obj: &Obj<'py>, parameters: &NamedValues<'py>) -> NamedValues<'py> {
    let hints = ClassHints::of(runtime, obj.py(), &runtime.info(obj));
    parameters.iter().filter(|(name, value)| !hints.is_default(name, value)).cloned().collect()
}

fn steps<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Vec<LensMember<'py>>> {
    if let Some(named) = route::entries(runtime, obj, "named_estimators_") {
        return Some(LensMember::group("steps", named));
    }
    let list = reach(runtime, obj, STEPS).or_else(|| reach(runtime, obj, "estimators"))?;
    let step = |(position, pair): (usize, &Obj<'py>)| {
        let step = LensMember::new(slots::string(&slots::element(pair, 0)?)?, slots::element(pair, 1)?);
        Some(step.via(format!("{}[{position}][1]", list.python)).under("steps"))
    };
    slots::elements(&list.value, usize::MAX)?.iter().enumerate().map(step).collect()
}

fn is_estimator(runtime: &Runtime, obj: &Obj<'_>) -> bool {
    let is_base = |class: &Py<_>| LENS.names.contains(&slots::class_full_name(class.bind(obj.py())).as_str());
    runtime.info(obj).mro.iter().any(is_base) || stored::field(runtime, obj, "_sklearn_version").is_some()
}

fn layer<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Layer<'py>> {
    is_estimator(runtime, obj).then_some(())?;
    let (fitted, parameters) = fitted_and_parameters(runtime, obj);
    let is_part = |name: &str, value: &Obj<'py>| {
        STEPS.split('|').chain(["estimators"]).any(|steps| steps == name) || is_estimator(runtime, value)
    };
    let is_telling = |(name, value): &(String, Obj<'py>)| {
        !PLUMBING.contains(&name.as_str())
            && !is_part(name, value)
            && slots::string(value).is_none_or(|text| text != "deprecated")
    };
    let telling = changed(runtime, obj, &parameters).into_iter().filter(is_telling);
    // A stand-in has no defaults to leave out. Its switches are the least likely to have been set, so they come last.
    let (switches, others): (Vec<_>, Vec<_>) = telling.partition(|(_, it)| it.is_instance_of::<PyBool>());
    let settings = others.into_iter().chain(switches).map(|(name, it)| Phrase::field(name, it)).collect();
    let mut parts = steps(runtime, obj).unwrap_or_default();
    // A column transformer has the columns of each step after it.
    for (position, step) in parts.iter_mut().enumerate() {
        let columns = at(runtime, obj, &format!("transformers_.{position}.2|transformers.{position}.2"));
        step.remark = columns.map(|columns| Phrase::text("on ").then(Phrase::Value(columns)));
    }
    let mut results = Vec::from_iter(parts.is_empty().then(|| ensemble(runtime, obj)).flatten());
    let is_superseded = |name: &str| {
        let copies = [format!("{name}_"), format!("best_{name}_")];
        let is_template = name.trim_end_matches('_').ends_with("estimator") && !results.is_empty();
        is_template || fitted.iter().any(|(fitted, _)| copies.contains(fitted))
    };
    // The other estimators that fitting makes are helpers, such as an encoder of labels.
    let is_copy = |(name, _): &&(String, Obj<'py>)| {
        name.ends_with("estimator_")
            || parameters.iter().any(|(original, value)| *name == format!("{original}_") && !value.is_none())
    };
    let inner = parameters.iter().chain(fitted.iter().filter(is_copy));
    let inner = inner.filter(|(name, value)| is_estimator(runtime, value) && !is_superseded(name));
    parts.extend(inner.map(|(name, value)| LensMember::new(name, value.clone())));
    results.extend(node_count(runtime, obj).map(|count| ("tree", Phrase::text(counted(count, "node")))));
    for (label, route) in [("best score", "best_score_"), ("best", "best_params_")] {
        results.extend(present(runtime, obj, route).map(|value| (label, plain(value))));
    }
    let learnt = fitted.into_iter().filter(|(name, _)| !PLUMBING.contains(&name.as_str()));
    Some(Layer {
        library: "scikit-learn",
        state: state(runtime, obj, MAX_NESTING),
        settings,
        is_chain: at(runtime, obj, "steps").is_some(),
        parts,
        parameters: learnt.flat_map(learnt_arrays).collect(),
        interface: interface(runtime, obj),
        results,
        ..Layer::default()
    })
}

/// A score is rounded.
fn plain(value: Obj<'_>) -> Phrase<'_> {
    match value.cast::<PyFloat>() {
        Ok(number) => Phrase::text(format!("{:.4}", number.value())),
        Err(_) => Phrase::Value(value),
    }
}

/// The numbers in a fitted attribute. A network keeps a list, with an array for each layer.
fn learnt_arrays((name, value): (String, Obj<'_>)) -> NamedValues<'_> {
    const MAX_LISTED: usize = 20;
    let mut arrays = match slots::elements(&value, MAX_LISTED) {
        Some(list) => {
            list.into_iter().enumerate().map(|(at, item)| (format!("{name}[{at}]"), item)).collect()
        }
        None => vec![(name, value)],
    };
    arrays.retain(|(_, value)| {
        matches!(crate::lens::data(value), Some(Data::Array(array)) if array.is_numeric && !array.shape.is_empty())
    });
    arrays
}

/// The steps of a pipeline that do something.
fn working_steps<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Vec<Obj<'py>> {
    let steps = steps(runtime, obj).unwrap_or_default().into_iter().filter_map(|step| step.value);
    steps.filter(|step| !slots::is_plain_value(step)).collect()
}

/// A pipeline learns nothing itself, and counts as fitted when its last step is. Other libraries' estimators
/// may keep what they have learnt elsewhere, so nothing is said of one that shows no sign of it.
fn state(runtime: &Runtime, obj: &Obj<'_>, nesting: usize) -> Option<&'static str> {
    if !fitted_and_parameters(runtime, obj).0.is_empty() {
        return Some("fitted");
    }
    let steps = working_steps(runtime, obj);
    let mut states =
        steps.iter().rev().take(MAX_STEPS).map(|step| state(runtime, step, nesting.checked_sub(1)?));
    match states.next() {
        Some(Some("not fitted")) if states.any(|state| state == Some("fitted")) => Some("partly fitted"),
        Some(last) => last,
        None => slots::class_module(&obj.get_type())?.starts_with("sklearn.").then_some("not fitted"),
    }
}

/// The features that a pipeline's first step takes, and the classes that its last one tells apart.
fn interface<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Vec<(&'static str, Phrase<'py>)> {
    let find = |route, is_last: bool| {
        let next = |outer: &Obj<'py>| {
            present(runtime, outer, "best_estimator_").or_else(|| {
                let mut steps = working_steps(runtime, outer).into_iter();
                if is_last { steps.next_back() } else { steps.next() }
            })
        };
        let mut inward = std::iter::successors(Some(obj.clone()), next).take(MAX_NESTING);
        inward.find_map(|step| present(runtime, &step, route))
    };
    let count = || find("n_features_in_", false)?.cast_exact::<PyInt>().ok()?.extract::<u64>().ok();
    let features = find("feature_names_in_", false).and_then(labels);
    let features = features.or_else(|| Some(Phrase::text(grouped(count()?))));
    let classes = find("classes_", true).and_then(labels);
    let found = [("features", features), ("classes", classes)];
    found.into_iter().filter_map(|(label, found)| Some((label, found?))).collect()
}

/// `3 ('a', 'b', 'c')`
fn labels(array: Obj<'_>) -> Option<Phrase<'_>> {
    const SHOWN: usize = 10;
    let Data::Array(array) = crate::lens::data(&array)? else { return None };
    let first =
        (0..array.size().min(SHOWN)).map_while(|position| array.value(position).ok()).map(Phrase::Value);
    let rest = (array.size() > SHOWN).then(|| Phrase::text("…"));
    Some(Phrase::call(format!("{} ", grouped(array.size())), first.chain(rest)))
}

fn node_count(runtime: &Runtime, estimator: &Obj<'_>) -> Option<u64> {
    let tree = at(runtime, estimator, "tree_")?;
    (slots::class_full_name(&tree.get_type()) == TREE).then_some(())?;
    let count = route::follow(runtime, &tree, "node_count", Trust::Native)?.value;
    count.cast_exact::<PyInt>().ok()?.extract().ok()
}

/// `100 × DecisionTreeClassifier, 1,700 nodes`, for the fitted copies in a list or an array.
fn ensemble<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<(&'static str, Phrase<'py>)> {
    let held = at(runtime, obj, "estimators_")?;
    let (count, copies): (_, Vec<_>) = match crate::lens::data(&held) {
        Some(Data::Array(array)) => {
            (array.size(), (0..array.size().min(MAX_TREES)).map_while(|at| array.value(at).ok()).collect())
        }
        _ => {
            (slots::sequence_len(&held)?, (0..MAX_TREES).map_while(|at| slots::element(&held, at)).collect())
        }
    };
    let class = copies.first()?.get_type();
    let is_uniform = copies.iter().all(|copy| copy.get_type().is(&class));
    let name = if is_uniform { slots::class_name(&class) } else { "estimator".to_owned() };
    let nodes = copies.iter().try_fold(0, |sum: u64, copy| sum.checked_add(node_count(runtime, copy)?));
    let nodes = nodes.filter(|_| copies.len() == count).map(|nodes| format!(", {}", counted(nodes, "node")));
    Some(("", Phrase::text(format!("{} × {name}{}", grouped(count), nodes.unwrap_or_default()))))
}

/// The arrays in the state of a decision tree are views of its own memory.
fn nodes<'py>(tree: &Obj<'py>) -> Option<ExternalMemory<'py>> {
    let state = compiled::call(tree, "__getstate__", ())?;
    let views = slots::entries(state.cast().ok()?).filter_map(|(_, value)| numpy::array(&value));
    let private = views.filter_map(|view| view.object.getattr("nbytes").ok()?.extract::<u64>().ok()).sum();
    Some(ExternalMemory { private, ..ExternalMemory::default() })
}

/// The arrays that a tree of neighbours holds.
fn arrays<'py>(tree: &Obj<'py>) -> Option<ExternalMemory<'py>> {
    let arrays = slots::elements(&compiled::call(tree, "get_arrays", ())?, usize::MAX)?;
    Some(ExternalMemory { elements: Some(Box::new(arrays.into_iter())), ..ExternalMemory::default() })
}
