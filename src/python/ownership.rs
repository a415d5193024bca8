//! Whose code a frame runs: the user's, a library's or Python's own.

use std::path::{Path, PathBuf};

use pyo3::prelude::*;

use super::slots::Obj;
use super::sys::{library_folder, sys_text};
use super::{frames, slots};

/// From the least to the most likely place of the user's mistake.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum CodeOwner {
    /// Also generated code, and what asks pytest to leave it out of a traceback.
    Python,
    Library,
    User,
}

/// The position of the deepest frame of the user's own code, or failing that of a library's.
/// `frames` has the outermost first.
pub fn deepest_own(frames: &[Obj<'_>]) -> Option<usize> {
    let py = frames.first()?.py();
    let programs =
        sys_text(py, "executable").and_then(|python| Some(Path::new(&python).parent()?.to_owned()));
    let library = library_folder(py);
    (0..frames.len()).max_by_key(|&at| owner(&frames[at], library.as_deref(), programs.as_deref()))
}

/// Whether a frame has asked for the browser in so many words. That is the user's doing, in whatever file.
pub fn asks_to_stop(frame: &Obj<'_>) -> bool {
    has_name(frame, "co_names", &["breakpoint", "pobtui", "pobshell"])
}

fn is_installed(file: &Path) -> bool {
    file.iter().any(|part| part == "site-packages" || part == "dist-packages")
}

fn code_field<'py>(frame: &Obj<'py>, field: &str) -> Option<Obj<'py>> {
    frame.getattr("f_code").ok()?.getattr(field).ok()
}

fn has_name(frame: &Obj<'_>, field: &str, wanted: &[&str]) -> bool {
    let names = code_field(frame, field).map(|names| slots::strings(&names)).unwrap_or_default();
    names.iter().any(|name| wanted.contains(&&*slots::text(name)))
}

/// `library` is the folder of the standard library, and `programs` the one where pip puts the scripts of programs.
fn owner(frame: &Obj<'_>, library: Option<&Path>, programs: Option<&Path>) -> CodeOwner {
    let global = |name| slots::string(&frames::globals(frame)?.get_item(name).ok()??);
    let file = code_field(frame, "co_filename").and_then(|file| slots::string(&file)).unwrap_or_default();
    if file.starts_with('<') {
        // What was typed at a prompt. Every `exec` is called `<string>`, as in the methods of a dataclass.
        let is_typed = file != "<string>" && global("__name__").as_deref() == Some("__main__");
        return if is_typed { CodeOwner::User } else { CodeOwner::Python };
    }
    // Cython's frames name a file by its place in the tree that it was built in.
    let file = PathBuf::from(global("__file__").filter(|_| Path::new(&file).is_relative()).unwrap_or(file));
    match library {
        _ if has_name(frame, "co_varnames", &["__tracebackhide__"]) => CodeOwner::Python,
        _ if is_installed(&file) => CodeOwner::Library,
        Some(library) if file.starts_with(library) => CodeOwner::Python,
        _ if file.parent() == programs => CodeOwner::Python,
        _ => CodeOwner::User,
    }
}
