//! The binary that `cargo run` builds: the interpreter it was linked with, with pobtui built in.

use std::ffi::{CString, OsString};
use std::path::{Path, PathBuf};

use pyo3::ffi;

use super::flags::Flags;
use super::interpreter::{Choice, Refusal, Unfit, version_of};
use super::status::{USAGE_ERROR, complain};

const BUILD_PYTHON: &str = env!("POBTUI_BUILD_PYTHON");
const START: &str = "import sys, _native; sys.modules['pobtui'] = _native; del sys.path[:sys.path[0] == '']; sys.exit(_native.main(chosen=True))";

/// Any environment made from the interpreter it was linked with will do.
fn executable(flags: Option<Flags>) -> Result<PathBuf, Refusal> {
    let linked = Path::new(BUILD_PYTHON);
    let Some(choice) = flags.and_then(|flags| Choice::from_flag_or_environment(flags.python.as_deref()))
    else {
        return Ok(linked.to_owned());
    };
    let own = linked.canonicalize().ok();
    let same_program = own.is_some() && own == choice.executable.canonicalize().ok();
    if same_program || version_of(linked).ok() == Some(choice.check()?) {
        return Ok(choice.executable);
    }
    Err(choice.refusal(Unfit::NotLinked { linked: linked.to_owned(), wanted: choice.executable.clone() }))
}

/// Starts Python. The `_native` module must have been added to its built-in modules.
pub fn main() -> i32 {
    let args: Vec<OsString> = std::env::args_os().skip(1).collect();
    let executable = match executable(Flags::read(&args).ok()) {
        Ok(executable) => executable,
        Err(message) => return complain(&message, USAGE_ERROR),
    };
    // Python finds its library and its virtual environment from the first word.
    let words = [executable.into_os_string(), "-c".into(), START.into()].into_iter().chain(args);
    let words: Vec<_> = words.filter_map(|word| CString::new(word.into_encoded_bytes()).ok()).collect();
    let mut argv: Vec<_> = words.iter().map(|word| word.as_ptr().cast_mut()).collect();
    // SAFETY: the interpreter is not running yet, and it only reads the words, which outlive the call.
    unsafe { ffi::Py_BytesMain(argv.len() as _, argv.as_mut_ptr()) }
}
