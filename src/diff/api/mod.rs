//! Modules and classes as their callers see them, and which changes can break those.

pub mod callable;
pub mod declared;
pub mod meaning;
mod members;

use super::tree::{ApiChange, Aspect, Difference, Relation, Standing, Verdict};
use crate::plain::Kind;
use crate::python::stored;

/// The change of a class's bases. Each side has their names, and those of all its ancestors.
pub fn bases([(old, was), (new, is)]: [(Vec<String>, Vec<String>); 2]) -> Option<Aspect> {
    let is_lost = |name: &String| !is.contains(name) && !name.starts_with('_') && name != "Generic";
    let sides = [old, new].map(|names| format!("({})", names.join(", ")));
    let change = ApiChange::between(sides, was.iter().any(is_lost));
    (change.sides[0] != change.sides[1]).then(|| change.named("bases"))
}

/// Drops the changes to a value's private fields where its public ones have changed, as those tell the same.
pub fn drop_echoes(drafts: &mut [Difference], standings: &[Standing]) {
    let is_private = |draft: &Difference| {
        draft.relation == Relation::Field
            && draft.node().name().is_some_and(|it| it.is_private() && !stored::is_special(it.as_str()))
    };
    let (mut has_public_change, mut is_echo) = (vec![false; drafts.len()], vec![false; drafts.len()]);
    for (at, draft) in drafts.iter().enumerate().rev().filter(|(_, draft)| !is_private(draft)) {
        has_public_change[draft.parent] |=
            has_public_change[at] || !matches!(draft.kind(), Kind::Changes | Kind::Uncompared);
    }
    for at in 1..drafts.len() {
        let parent = drafts[at].parent;
        let is_in_value = standings[at] == Standing::Value;
        is_echo[at] =
            is_echo[parent] || (is_in_value && has_public_change[parent] && is_private(&drafts[at]));
        if is_echo[at] {
            drafts[at].verdict = Verdict::Within;
        }
    }
}

/// Says of each change whether it can break a caller. A value that is gone or has changed can, unless it only
/// describes the library, as `__version__` does.
pub fn judge(drafts: &mut [Difference]) {
    let mut is_description = vec![false; drafts.len()];
    for (at, draft) in drafts.iter_mut().enumerate() {
        let name = draft.node().name().map_or("", |name| name.as_str()).to_lowercase();
        let describes = name.contains("version") || name == "__all__" || name == "user_agent";
        is_description[at] = at > 0 && (describes || is_description[draft.parent]);
        draft.is_breaking = match (&draft.verdict, draft.kind()) {
            (_, Kind::Changes | Kind::Uncompared) => None,
            (Verdict::Api(change), _) => Some(change.is_breaking),
            (_, Kind::Added) => Some(false),
            (_, kind) => Some(!is_description[at] || (kind == Kind::Removed && describes)),
        };
        // A function or a class may have such a word in its name too.
        is_description[at] &= draft.node().symbol().is_none();
    }
}
