//! The outline of a model whose lens gives its layers or steps.

use rustc_hash::FxHashMap;

use super::branch::{Amount, ModelBranch, ModelOutline};
use super::totals::{ModelBudget, Totals};
use crate::graph::Graph;
use crate::lens::reading::Layer;
use crate::lens::{Phrase, ReadLayer};
use crate::overview::page;
use crate::plain::{Role, Text, grouped};
use crate::print::{Extent, repr};
use crate::python::{Obj, slots};

const MAX_DEPTH: usize = 40;
const FEW_ARRAYS: usize = 8;
const LAYER_COST: usize = 1;
/// Settings and results are written for each layer that has any.
const PHRASE_COST: usize = 20;
const PHRASE: Extent = Extent::Row(160);
const SETTINGS: Extent = Extent::Row(1_000);
const FACT: Extent = Extent::Row(30);
const HEAD_PARTS: usize = 6;

struct LayerSurvey<'a> {
    graph: &'a Graph,
    budget: &'a mut ModelBudget,
    read: ReadLayer,
    parameters: Totals,
    buffers: Totals,
    /// The path at which each layer was first met.
    seen: FxHashMap<usize, String>,
    is_complete: bool,
}

/// `read` is what the model's lens gave.
pub fn outline(
    graph: &Graph,
    budget: &mut ModelBudget,
    model: &Obj<'_>,
    read: ReadLayer,
) -> Option<ModelOutline> {
    let mut layer = read(&graph.runtime, model)?;
    let state = layer.state.map(|state| format!(", {state}")).unwrap_or_default();
    let title = format!("{} {}{state}", layer.library, graph.info(model).name);
    let (mut summary, mut interface) = (Text::default(), Text::default());
    for (label, phrase) in std::mem::take(&mut layer.interface) {
        page::fact(&mut interface, label, &repr::of_phrase(&graph.lenses, model, phrase, FACT));
    }
    if !layer.is_countable && !layer.parts.is_empty() {
        page::line(&mut summary, &parts_in_brief(graph, read, &layer, 0), Role::Type);
    }
    let (is_countable, (parameters, buffers)) = (layer.is_countable, Default::default());
    let seen = FxHashMap::from_iter([(slots::identity(model), "the whole model".to_owned())]);
    let mut survey = LayerSurvey { graph, budget, read, parameters, buffers, seen, is_complete: true };
    let root = survey.branch("", model, layer, 0);
    if is_countable {
        page::add_line(
            &mut summary,
            &page::plain(&survey.parameters.describe("parameter", survey.is_complete)),
        );
    }
    if let Some(trainable) = survey.parameters.trainable.filter(|_| is_countable) {
        let (frozen, bound) =
            (survey.parameters.amount.count - trainable, if survey.is_complete { "" } else { "at least " });
        let rest = if frozen > 0 { format!(", {bound}{} frozen", grouped(frozen)) } else { String::new() };
        page::add_line(&mut summary, &page::plain(&format!("{bound}{} trainable{rest}", grouped(trainable))));
    }
    summary.append(&interface);
    if !survey.buffers.is_empty() {
        page::fact(&mut summary, "buffers", &survey.buffers.describe("value", survey.is_complete));
    }
    if is_countable {
        survey.parameters.note_ties(&mut summary);
    }
    let footnote = (!survey.is_complete).then(|| "Not all of the model was read.".to_owned());
    let usual_dtype = survey.parameters.ranked_dtypes().into_iter().next().filter(|_| is_countable);
    Some(ModelOutline { title, summary, root, usual_dtype, footnote })
}

/// `StandardScaler → SVC`, or `of Pipeline(StandardScaler → SVC)` for what is no chain.
fn parts_in_brief(graph: &Graph, read: ReadLayer, layer: &Layer<'_>, depth: usize) -> String {
    let parts = layer.parts.iter().filter_map(|part| part.value.as_ref());
    let parts: Vec<_> = parts.filter(|part| !slots::is_plain_value(part)).collect();
    let name = |part: &&Obj<'_>| {
        let inner = (parts.len() == 1 && depth == 0).then(|| read(&graph.runtime, part)).flatten();
        let inner = inner.filter(|inner| !inner.parts.is_empty());
        let inner = inner.map(|inner| format!("({})", parts_in_brief(graph, read, &inner, depth + 1)));
        graph.info(part).name.clone() + &inner.unwrap_or_default()
    };
    let names: Vec<_> = parts.iter().map(name).collect();
    let words = page::first_few(&names, if layer.is_chain { " → " } else { ", " }, HEAD_PARTS);
    if layer.is_chain || depth > 0 || names.is_empty() { words } else { format!("of {words}") }
}

fn joined(path: &str, name: &str) -> String {
    if path.is_empty() { name.to_owned() } else { format!("{path}.{name}") }
}

impl LayerSurvey<'_> {
    fn words<'py>(&mut self, owner: &Obj<'py>, phrase: Phrase<'py>, extent: Extent) -> String {
        self.budget.spend(self.graph, owner.py(), PHRASE_COST);
        repr::of_phrase(&self.graph.lenses, owner, phrase, extent)
    }

    fn branch<'py>(&mut self, path: &str, obj: &Obj<'py>, layer: Layer<'py>, depth: usize) -> ModelBranch {
        let mut branch = ModelBranch { label: self.graph.info(obj).name.clone(), ..ModelBranch::default() };
        if !layer.settings.is_empty() {
            branch.remark = self.words(obj, Phrase::Listed(("", ""), layer.settings), SETTINGS);
        }
        for (label, result) in layer.results {
            let words = self.words(obj, result, PHRASE);
            branch.children.push(ModelBranch { name: label.to_owned(), ..ModelBranch::leaf(words) });
        }
        let arrays = layer.parameters.into_iter().map(|found| (found, false));
        for ((name, array), is_buffer) in arrays.chain(layer.buffers.into_iter().map(|found| (found, true))) {
            self.is_complete &= self.budget.spend_on_array(self.graph, &array);
            // A small layer is read to its end, so that it does not seem to differ from its like.
            if !self.is_complete && branch.children.len() >= FEW_ARRAYS {
                break;
            }
            let totals = if is_buffer { &mut self.buffers } else { &mut self.parameters };
            let Some(mut row) = totals.add(&joined(path, &name), &array) else { continue };
            if is_buffer {
                row = ModelBranch { amount: Amount::default(), ..row }.with_remark("buffer".to_owned());
            }
            branch.children.push(ModelBranch { name, ..row });
        }
        let is_innermost = layer.parts.is_empty();
        for part in layer.parts {
            let Some(value) = &part.value else { continue };
            self.is_complete &= depth < MAX_DEPTH && self.budget.spend(self.graph, obj.py(), LAYER_COST);
            if !self.is_complete {
                break;
            }
            let mut child = self.part(&joined(path, &part.name), value, depth + 1);
            if let Some(remark) = part.remark {
                let mut both = vec![self.words(obj, remark, PHRASE), child.remark.clone()];
                both.retain(|words| !words.is_empty());
                child = child.with_remark(both.join(", "));
            }
            branch.children.push(ModelBranch { name: part.name, ..child });
        }
        if !layer.is_countable {
            return branch.sealed();
        }
        branch.amount = branch.children_amount();
        if is_innermost && depth > 0 { on_one_row(branch.sealed()) } else { branch.sealed() }
    }

    fn part(&mut self, path: &str, obj: &Obj<'_>, depth: usize) -> ModelBranch {
        let Some(layer) = (self.read)(&self.graph.runtime, obj) else {
            return ModelBranch::leaf(self.words(obj, Phrase::Value(obj.clone()), PHRASE));
        };
        // One activation function may serve everywhere, and that tells nothing.
        let is_bare = layer.parts.is_empty() && layer.parameters.is_empty() && layer.buffers.is_empty();
        if let Some(first) = self.seen.get(&slots::identity(obj)).filter(|_| !is_bare) {
            let class = self.graph.info(obj).name.clone();
            return ModelBranch::leaf(class).with_remark(format!("same as {first}"));
        }
        self.seen.insert(slots::identity(obj), path.to_owned());
        self.branch(path, obj, layer, depth)
    }
}

/// A layer with no parts stands for its arrays, and shows the first of them.
fn on_one_row(mut layer: ModelBranch) -> ModelBranch {
    let arrays = std::mem::take(&mut layer.children);
    if let Some(first) = arrays.into_iter().next() {
        (layer.array, layer.remark) = (first.array, first.remark);
    }
    layer
}
