//! Modules and classes as their callers see them, and which changes can break those.

pub mod callable;
pub mod declared;
mod details;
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

/// What a value is to a library.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    /// A member of a module or a class.
    Member,
    /// It only describes the library, as `__version__` does.
    Description,
    /// Anything in the default of a parameter or a field.
    Default,
    /// Something within a member.
    Content,
}

/// Says of each change whether it can break a caller. Whatever is gone can, and so can a member or a default that has changed.
pub fn judge(drafts: &mut [Difference], standings: &[Standing]) {
    let mut parts = vec![Part::Member; drafts.len()];
    for (at, draft) in drafts.iter_mut().enumerate().skip(1) {
        let name = draft.node().name().map_or("", |name| name.as_str()).to_lowercase();
        parts[at] = match (standings[at], parts[draft.parent]) {
            (_, above) if draft.relation == Relation::Own => above,
            (Standing::Member, _) if name.contains("version") || name == "__all__" => Part::Description,
            (Standing::Member, _) => Part::Member,
            (_, Part::Description) => Part::Description,
            (_, above) if above == Part::Default || name.contains("default") => Part::Default,
            _ => Part::Content,
        };
        draft.is_breaking = match (&draft.verdict, draft.kind()) {
            (_, Kind::Changes | Kind::Uncompared) => None,
            (Verdict::Api(change), _) => Some(change.is_breaking),
            (_, Kind::Added) => Some(false),
            (_, Kind::Removed) => Some(parts[at] != Part::Description || standings[at] == Standing::Member),
            _ => Some(matches!(parts[at], Part::Member | Part::Default)),
        };
    }
}
