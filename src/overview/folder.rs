//! What a folder is: that of a model, one of like folders such as runs, or just so many files.

use std::path::Path;

use pyo3::prelude::*;

use super::page::{self, Overview};
use super::{flaws, shape};
use crate::graph::Graph;
use crate::lens::route;
use crate::load::{self, OpenedFile};
use crate::plain::{Role, Text, counted, grouped};
use crate::python::{Obj, folder, slots};

const CONFIGS: [&str; 2] = ["config.json", "adapter_config.json"];
const ARCHITECTURE: &str = "architectures.0|architecture|_class_name|peft_type|model_type";
const LAYERS: &str = "num_hidden_layers|n_layer|n_layers|num_layers|text_config.num_hidden_layers";
const BASE: &str = "base_model_name_or_path|_name_or_path";
/// How the names of files of weights end, the likeliest first.
const WEIGHTS: [&str; 4] = ["model.safetensors", ".safetensors", "model.bin", ".gguf"];
/// So many subfolders are looked into, and so many names or endings are given.
const SAMPLED: usize = 50;
const NAMED: usize = 8;

/// `None` unless the file is a folder, or the sharded checkpoint that one has opened as.
pub fn overview(graph: &Graph, py: Python<'_>, file: &OpenedFile, width: usize) -> Option<Overview> {
    let (object, path) = (file.object.bind(py), &file.report.files.iter().find(|it| it.is_folder)?.path);
    let path = &path.canonicalize().unwrap_or(path.clone());
    if !folder::is_folder(object) {
        return model(graph, &slots::own_attribute(object, load::FILES)?, Some(object), path, width);
    }
    let files = current_snapshot(object, path).unwrap_or(object.clone());
    model(graph, &files, None, path, width).or_else(|| Some(entries(object)))
}

/// The cache of Hugging Face keeps each version of a model in a folder of its own.
fn current_snapshot<'py>(files: &Obj<'py>, path: &Path) -> Option<Obj<'py>> {
    let snapshots = load::cached_model(path).and_then(|_| folder::glance(files, "snapshots", false).ok())?;
    let main =
        std::fs::read_to_string(path.join("refs/main")).ok().or_else(|| folder::names(&snapshots).pop())?;
    folder::glance(&snapshots, main.trim(), true).ok()
}

fn model<'py>(
    graph: &Graph,
    files: &Obj<'py>,
    shards: Option<&Obj<'py>>,
    path: &Path,
    width: usize,
) -> Option<Overview> {
    // A snapshot may itself open as a sharded checkpoint.
    if let Some(inner) = slots::own_attribute(files, load::FILES) {
        return model(graph, &inner, Some(files), path, width);
    }
    let config = CONFIGS.iter().find_map(|name| folder::glance(files, name, false).ok())?;
    let text = |routes: &str| {
        routes
            .split('|')
            .find_map(|it| route::text_at(&graph.runtime, &config, it).filter(|it| !it.is_empty()))
    };
    let mut architecture = text(ARCHITECTURE)?;
    if let Some(layers) = route::present(&graph.runtime, &config, LAYERS)
        .filter(slots::is_plain_value)
        .and_then(|it| it.extract::<u64>().ok())
    {
        architecture += &format!(", {}", counted(layers, "layer"));
    }
    let name = load::cached_model(path)
        .unwrap_or_else(|| path.file_name().unwrap_or_default().to_string_lossy().into_owned());
    let mut overview = Overview::titled(&format!("model {name}"));
    page::add_line(&mut overview.head, &page::plain(&architecture));
    let names = folder::names(files);
    let single = WEIGHTS.iter().find_map(|ending| names.iter().find(|name| name.ends_with(ending)));
    match shards.cloned().map(Ok).or_else(|| Some(folder::glance(files, single?, true))) {
        Some(Ok(weights)) => {
            let Overview { head, body } = shape::overview(graph, &weights, width);
            head.body.lines().skip(1).for_each(|line| page::add_line(&mut overview.head, &Text::plain(line)));
            overview.body = body;
        }
        Some(Err(left)) => page::line(&mut overview.head, &left.summary, Role::Dim),
        None => page::line(&mut overview.head, "no weights in a format that is read", Role::Dim),
    }
    text(BASE)
        .filter(|base| *base != name)
        .into_iter()
        .for_each(|base| page::fact(&mut overview.head, "from", &base));
    if let Some(single) = single.filter(|_| shards.is_none()) {
        page::fact(&mut overview.head, "weights", single);
        flaws::offer(&mut overview.head);
    }
    Some(overview)
}

fn entries(files: &Obj<'_>) -> Overview {
    let (folders, others): (Vec<_>, Vec<_>) =
        folder::names(files).into_iter().partition(|name| folder::has_folder(files, name));
    let counts =
        [(folders.len(), "folder"), (others.len(), "file")].into_iter().filter(|(count, _)| *count > 0);
    let counts = counts.map(|(count, noun)| counted(count, noun)).collect::<Vec<_>>().join(" and ");
    let mut overview = Overview::titled(&if counts.is_empty() {
        "empty folder".to_owned()
    } else {
        format!("folder of {counts}")
    });
    let inner = folders.iter().take(SAMPLED).filter_map(|name| folder::glance(files, name, false).ok());
    let inner: Vec<_> = inner.map(|it| folder::names(&it)).collect();
    let mut shared = page::commonest_first(inner.iter().flatten().map(|name| (name.as_str(), 1)));
    shared.retain(|(_, count)| *count > 1 && 2 * *count as usize > inner.len());
    if !shared.is_empty() {
        let is_in_all = |count: u64| count as usize == inner.len();
        let names =
            shared.iter().map(
                |&(name, count)| if is_in_all(count) { name.to_owned() } else { format!("{name} ({count})") },
            );
        let which = if inner.len() < folders.len() {
            format!("the first {}", grouped(inner.len()))
        } else {
            "the".to_owned()
        };
        let names = page::first_few(&names.collect::<Vec<_>>(), ", ", NAMED);
        page::add_line(&mut overview.head, &page::plain(&format!("{which} folders are alike, with {names}")));
        page::line(&mut overview.head, "t, or table, puts them side by side", Role::Dim);
    }
    let endings = others.iter().map(|name| (name.rfind('.').map_or("no ending", |dot| &name[dot..]), 1));
    let endings: Vec<_> = page::commonest_first(endings)
        .iter()
        .map(|(ending, count)| format!("{} × {ending}", grouped(count)))
        .collect();
    if !endings.is_empty() {
        page::fact(&mut overview.head, "files", &page::first_few(&endings, ", ", NAMED));
    }
    overview
}
