//! What a comparison cannot vouch for, because a file was not read whole or could be read in another way.

use std::sync::Arc;

use pyo3::prelude::*;

use super::pairing::{NEW, OLD};
use super::tree::{Aspect, Verdict};
use crate::graph::NodeRef;
use crate::load::opened_files::PARTIAL;
use crate::load::{OpenedFile, OpenedFiles};
use crate::python::Raised;

/// One for each such file, unless the other side has a copy of it.
pub fn about(py: Python<'_>, files: &OpenedFiles, roots: &[NodeRef; 2]) -> Vec<Aspect> {
    let doubtful = roots.each_ref().map(|root| files.doubtful_at(py, root));
    let doubt = |file: &Arc<OpenedFile>| {
        let reason = format!("{}: {}", file.title, file.report.warnings[0]);
        Aspect::whole(Verdict::Uncompared(Raised(reason)))
    };
    let of_side = |side: usize| {
        let others = &doubtful[1 - side];
        doubtful[side].iter().filter(move |file| !others.iter().any(|other| is_copy(file, other))).map(doubt)
    };
    let partial = files.is_partial().then(|| Aspect::whole(Verdict::Uncompared(Raised(PARTIAL.to_owned()))));
    of_side(OLD).chain(of_side(NEW)).chain(partial).collect()
}

fn is_copy(one: &OpenedFile, other: &OpenedFile) -> bool {
    let [own, its] =
        [one, other].map(|file| file.report.files.iter().filter(|it| !it.is_folder).collect::<Vec<_>>());
    !own.is_empty() && own.len() == its.len() && own.iter().zip(its).all(|(own, its)| own.is_copy_of(its))
}
