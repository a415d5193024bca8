//! Names worth pointing out, because calling them runs programs or code or reaches outside the process.
//! No such list is complete, and nothing but the message depends on this one.

use crate::plain::lists;
use crate::python::{Obj, slots};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

const MODULES: &str = "os posix nt sys subprocess _posixsubprocess commands popen2 pty runpy importlib imp \
    _frozen_importlib _imp pkgutil zipimport ctypes _ctypes cffi code codeop pdb bdb profile cProfile timeit trace \
    doctest pydoc marshal pickle _pickle cPickle shelve shutil socket _socket ssl urllib2 httplib ftplib smtplib \
    telnetlib webbrowser antigravity pip ensurepip venv signal _thread platform";

const NAMES: [(&str, &str); 18] = [
    (
        "builtins",
        "eval exec execfile compile open file input breakpoint __import__ apply globals locals vars setattr delattr",
    ),
    ("types", "FunctionType CodeType LambdaType"),
    ("io", "open FileIO"),
    ("_io", "open FileIO"),
    ("codecs", "open"),
    ("operator", "call"),
    ("_operator", "call"),
    ("asyncio", "create_subprocess_exec create_subprocess_shell"),
    ("multiprocessing", "Process spawnv_passfds"),
    ("urllib", "urlopen urlretrieve"),
    ("http", "HTTPConnection HTTPSConnection"),
    ("requests", "get post put request"),
    ("cloudpickle", "_make_function _make_skel_func subimport"),
    ("dill", "_create_function _create_code _import_module _eval_repr _create_filehandle load loads"),
    ("joblib", "load _make_function"),
    ("numpy", "load runstring"),
    ("pandas", "read_pickle eval"),
    ("torch", "load _load_from_bytes"),
];

/// Plain records that live in those modules.
const RECORDS: &str = "stat_result _make_stat_result statvfs_result terminal_size times_result uname_result \
    version_info Signals AddressFamily SocketKind CompletedProcess CalledProcessError TimeoutExpired";

pub fn is_risky(module: &str, name: &str) -> bool {
    let package = module.split('.').next().unwrap_or(module);
    // A dotted name can reach anything that its module has imported.
    let reaches_out = name.contains('.')
        && name.split('.').any(|part| {
            let part = part.trim_start_matches('_');
            part.ends_with("__") || lists(MODULES, part) || NAMES.iter().any(|(home, _)| *home == part)
        });
    let first = name.split('.').next().unwrap_or(name);
    reaches_out
        || (lists(MODULES, package) && !lists(RECORDS, name))
        || NAMES.iter().any(|(home, names)| *home == package && lists(names, first))
}

/// For a name that is harmless by itself. An `attrgetter` or a `methodcaller` does nothing until it is called, unless
/// it is given to what calls it, such as `map`. One that names a special attribute is made to get at something.
pub fn is_risky_with(module: &str, name: &str, args: &Bound<'_, PyTuple>) -> bool {
    const GETTERS: &str =
        "operator.attrgetter operator.methodcaller _operator.attrgetter _operator.methodcaller";
    const CALLERS: &str = "builtins itertools functools _functools";
    let is_getter = |arg: Obj<'_>| lists(GETTERS, &slots::class_full_name(&arg.get_type()));
    let is_special = |arg: Obj<'_>| {
        slots::string(&arg).is_some_and(|text| text.split('.').any(|part| part.ends_with("__")))
    };
    match module {
        "operator" | "_operator" => {
            lists(GETTERS, &format!("{module}.{name}")) && args.iter().any(is_special)
        }
        _ => lists(CALLERS, module) && name != "partial" && args.iter().take(8).any(is_getter),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn programs_and_code_are_pointed_out_and_plain_records_are_not() {
        for (module, name) in
            [("posix", "system"), ("builtins", "eval"), ("logging", "os.system"), ("a", "f.__globals__")]
        {
            assert!(is_risky(module, name), "{module}.{name}");
        }
        for (module, name) in
            [("os", "stat_result"), ("builtins", "ValueError"), ("app", "Outer.Inner"), ("oslo", "X")]
        {
            assert!(!is_risky(module, name), "{module}.{name}");
        }
    }
}
