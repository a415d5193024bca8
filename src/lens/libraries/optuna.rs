//! The lens for optuna's studies. Trials are read only from a storage that is in memory.

use pyo3::prelude::*;

use crate::lens::reading::{LensMember, Phrase, Reading};
use crate::lens::registry::Lens;
use crate::lens::route::{self, Reached};
use crate::plain::counted;
use crate::python::{Obj, Runtime, slots};
use pyo3::types::PyInt;

pub const STUDY: Lens = Lens::named(&["optuna.study.study.Study"], study);

fn study<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let named = Phrase::instance(obj, [Phrase::Value(route::at(runtime, obj, "study_name")?)]);
    let Some(trials) = trials(runtime, obj) else {
        return Some(Reading::says(named.then(Phrase::text(", whose trials are in its storage"))));
    };
    let count = counted(slots::sequence_len(&trials.value)?, "trial");
    Some(
        Reading::says(named.then(Phrase::text(format!(", {count}"))))
            .with(vec![LensMember::reached("trials", trials)]),
    )
}

/// One storage may hold several studies.
fn trials<'py>(runtime: &Runtime, study: &Obj<'py>) -> Option<Reached<'py>> {
    let number = |value: &Obj<'py>| value.cast_exact::<PyInt>().ok()?.extract::<u64>().ok();
    let id = number(&route::at(runtime, study, "_study_id")?)?;
    let studies = route::at(runtime, study, "_storage._studies")?;
    let (_, own) = slots::entries(studies.cast().ok()?).find(|(key, _)| number(key) == Some(id))?;
    Some(Reached {
        value: route::at(runtime, &own, "trials")?,
        python: format!("._storage._studies[{id}].trials"),
    })
}
