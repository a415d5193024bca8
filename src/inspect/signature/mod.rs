//! Signatures. `inspect` defines the answer where it has one. Overloads, stubs and docstrings add to it.

pub mod answer;
mod callee;
mod docstring;
mod harmless;
mod live;
mod overloads;
mod stub;

pub use self::answer::SignatureError;
use self::answer::{DeclaredForms, Signatures};
use self::callee::Callee;
pub(super) use self::live::is_worth_asking;
use self::live::says_nothing;
use crate::graph::{Graph, Node};
use crate::print::Extent;
use crate::python::{Obj, Permit, Prototype};

/// One line, such as `(a, b=1)`, or why there is none. The object is not asked.
pub fn of(graph: &Graph, obj: &Obj<'_>, extent: Extent) -> Result<String, SignatureError> {
    with_reprs(graph, obj, extent, None)
}

/// The same, where with a permit its default values are written by their own `repr`.
pub fn with_reprs(
    graph: &Graph,
    obj: &Obj<'_>,
    extent: Extent,
    permit: Option<Permit>,
) -> Result<String, SignatureError> {
    let own = live::unasked(graph, obj, extent, permit);
    if let Ok(own) = &own
        && !says_nothing(&own.text)
    {
        return Ok(own.line());
    }
    let callee = Callee::of(graph, obj).filter(|callee| callee.is_native(graph));
    match callee.as_ref().and_then(|callee| of_native(graph, callee)) {
        Some(declared) => Ok(declared.line()),
        None => own.map(|own| own.line()).map_err(|why| why.about(callee.is_some())),
    }
}

/// The object's own signature and those that are declared for it. With a permit, its own code may run.
/// `node` is where it was found.
pub fn all(
    graph: &Graph,
    node: &Node,
    obj: &Obj<'_>,
    extent: Extent,
    permit: Option<Permit>,
) -> Result<Signatures, SignatureError> {
    let own = match live::of(graph, obj, extent, permit) {
        Err(why @ SignatureError::NotCallable(_)) => return Err(why),
        own => own,
    };
    let callee = Callee::of(graph, obj);
    let is_native = callee.as_ref().is_some_and(|callee| callee.is_native(graph));
    let is_wanting = own.as_ref().ok().is_none_or(|own| says_nothing(&own.text));
    let declared = callee.and_then(|callee| match is_native {
        true if is_wanting => of_native(graph, &callee),
        true => stub::of(graph, &callee),
        false => overloads::of(graph, node, &callee, extent).or_else(|| stub::of(graph, &callee)),
    });
    match (own, declared) {
        (Err(why), None) => Err(why.about(is_native)),
        (own, declared) => {
            Ok(Signatures { own: own.ok(), declared, is_own_wanting: is_native && is_wanting })
        }
    }
}

/// A stub that a tool has written may have nothing but `*args, **kwargs`, where the docstring knows more.
fn of_native(graph: &Graph, callee: &Callee<'_>) -> Option<DeclaredForms> {
    let is_telling = |declared: &DeclaredForms| !declared.forms.iter().all(Prototype::takes_anything);
    stub::of(graph, callee).filter(is_telling).or_else(|| docstring::of(graph, callee))
}
