//! The `pobtui` program: flags, targets and the choice of interpreter.

mod batch;
pub mod embed;
mod flags;
mod interpreter;
mod status;

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::process::Command;

use pyo3::prelude::*;

use self::flags::Flags;
use self::interpreter::{Choice, Refusal, Unfit};
use self::status::{COMMAND_FAILED, StartError, USAGE_ERROR, complain};
use crate::browser::{self, BrowserError};
use crate::config::Config;
use crate::graph::Graph;
use crate::load::files::{DataSource, Limits, Options};
use crate::load::input::Input;
use crate::load::module_search::ModuleSearch;
use crate::load::{Inputs, Scene, script};
use crate::os::process;
use crate::python::running::transcript;
use crate::python::sys::{flush_streams, search_path};
use crate::python::{private, slots};
use crate::ui::RunAs;
use crate::worker::{Ending, Session, Start};

/// How far the choice of interpreter is still open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Launch {
    /// The installed script: the flag or the active environment may name another.
    Script,
    /// `python -m pobtui`: only the flag may.
    Module,
    /// It has been made.
    Chosen,
}

/// Runs the program on `sys.argv` and gives its exit status.
pub fn main(py: Python<'_>, launch: Launch) -> PyResult<i32> {
    let sys = py.import("sys")?;
    let args: Vec<OsString> = sys.getattr("argv")?.extract()?;
    let args = args.get(1..).unwrap_or_default();
    let flags = match Flags::read(args) {
        Ok(flags) => flags,
        Err(error) => return Ok(error.print().map_or(USAGE_ERROR, |()| error.exit_code())),
    };
    if let Some(text) = flags.generated_text()? {
        let written = io::stdout().write_all(&text).and_then(|()| io::stdout().flush());
        return Ok(i32::from(written.is_err_and(|error| error.kind() != io::ErrorKind::BrokenPipe)));
    }
    if launch == Launch::Script || (launch == Launch::Module && flags.python.is_some()) {
        let own: PathBuf = sys.getattr("executable")?.extract()?;
        let choice = Choice::from_flag_or_environment(flags.python.as_deref());
        if let Some(choice) = choice.filter(|choice| !choice.is(&own)) {
            return Ok(complain(&switch_to(py, &choice, args)?, USAGE_ERROR));
        }
    }
    let safe_path = sys.getattr("flags")?.getattr("safe_path").and_then(|safe| safe.is_truthy());
    if launch != Launch::Chosen && !safe_path.unwrap_or(false) {
        // The folder of the script, or the working directory, which is put back where it belongs below.
        search_path(py)?.del_item(0)?;
    }
    let status = run(py, &flags).unwrap_or_else(|message| complain(&message, USAGE_ERROR));
    if flags.program().is_none() {
        leave_despite_threads(py, status)?;
    }
    Ok(status)
}

/// Becomes the other interpreter, with this very package loaded. Returns only with the reason why not.
fn switch_to(py: Python<'_>, choice: &Choice, args: &[OsString]) -> PyResult<Refusal> {
    if let Err(refusal) = choice.check() {
        return Ok(refusal);
    }
    let package: PathBuf = py.import("pobtui")?.getattr("__file__")?.extract()?;
    let error = process::replace_with(
        Command::new(&choice.executable).arg(package.with_file_name("_enter.py")).args(args),
    );
    Ok(choice.refusal(Unfit::Exec(error)))
}

fn targets(py: Python<'_>, flags: &Flags) -> Result<Inputs, StartError> {
    let modules = ModuleSearch { py, added: &flags.path };
    let parse = |word: &OsString| match flags.diff && word == "/dev/null" {
        true => Ok(Input::Nothing),
        false => Input::parse(word, &modules),
    };
    let mut targets = flags.targets.iter().map(parse).collect::<Result<Vec<_>, _>>()?;
    let compares_data =
        flags.diff && !flags.breaking && targets.iter().any(|target| matches!(target, Input::Folder(_)));
    for target in &mut targets {
        match target {
            // A folder of code that is compared with a folder of data is read as data too.
            Input::Code(path) | Input::Source(path) if compares_data && path.is_dir() => {
                *target = Input::Folder(path.clone())
            }
            Input::Code(path) if flags.diff => *target = Input::Source(path.clone()),
            Input::Module(name) if flags.diff && modules.is_package(name) => {
                *target = Input::Installed(name.clone())
            }
            // Only code has callers, whatever else is in its folder.
            Input::Folder(path) if flags.breaking && path.join("__init__.py").is_file() => {
                *target = Input::Source(path.clone())
            }
            Input::Stdin(_) if io::stdin().is_terminal() => return Err(StartError::StdinIsTerminal),
            Input::Stdin(source) if !flags.is_batch() => {
                *source = DataSource::File(process::keep_stdin().map_err(StartError::Stdin)?);
            }
            _ => {}
        }
    }
    if targets.is_empty() && flags.program().is_none() {
        targets.push(Input::Index);
    }
    let limits = Limits {
        max_depth: flags.max_depth.unwrap_or(Limits::default().max_depth),
        max_bytes: flags.max_bytes,
    };
    let is_alone = flags.program().is_none() && !flags.trust && targets.iter().all(Input::is_data);
    Ok(Inputs::new(targets, Options { trust: flags.trust, picklers: flags.picklers, limits, is_alone }))
}

fn extend_search_path(py: Python<'_>, flags: &Flags, targets: &Inputs) -> PyResult<()> {
    let path = search_path(py)?;
    // Beside data, a file in the working directory must not stand in for a module that something looks for.
    match std::env::current_dir() {
        Ok(here) if targets.imports_from_here() || flags.module.is_some() => {
            path.insert(0, here.as_os_str())?
        }
        Ok(here) if !targets.has_data() => path.append(here.as_os_str())?,
        _ => {}
    }
    flags.path.iter().rev().try_for_each(|folder| path.insert(0, std::path::absolute(folder)?.as_os_str()))
}

fn run(py: Python<'_>, flags: &Flags) -> Result<i32, StartError> {
    if let Some(missing) = flags.path.iter().find(|folder| !folder.exists()) {
        return Err(StartError::NoFolder(missing.clone()));
    }
    let targets = targets(py, flags)?;
    extend_search_path(py, flags, &targets)?;
    flush_streams(py);
    let results = flags.is_batch().then(process::reserve_stdout).transpose().map_err(StartError::Stdout)?;
    let (Scene { graph, select }, printed) = scene(py, flags)?;
    let mut config = Config::load();
    // Never dropped: freeing millions of objects would only delay the exit.
    let session = Box::leak(Box::new(Session::new(graph, targets, &flags.map, &mut config)));
    if let Some(results) = results {
        return batch::run(py, session, flags, &config, results);
    }
    let line = flags.first_command(session.targets.places());
    let start = Start { select, line, printed, keep_history: true, resumes: false };
    match browser::open(py, session, config, start, RunAs::Program) {
        Ok(Ending::Raised(error)) => Ok(complain(&error, COMMAND_FAILED)),
        Ok(_) => Ok(0),
        Err(BrowserError::Terminal(error)) => Err(StartError::NoTerminal(error)),
        Err(error) => Err(StartError::Browser(error)),
    }
}

/// Runs the program, if there is one. For the screen, it also gives what that has printed.
fn scene(py: Python<'_>, flags: &Flags) -> Result<(Scene, String), StartError> {
    let Some(program) = flags.program() else {
        return Ok((Scene { graph: Graph::empty(py)?, select: None }, String::new()));
    };
    let run = || script::run(py, &program, &flags.args);
    let (scene, printed) =
        if flags.is_batch() { (run(), String::new()) } else { transcript::during(py, run) };
    Ok((scene.map_err(|error| StartError::Program(program, error))?, printed))
}

/// Python waits at exit for threads that a browsed module has started. Someone who has quit should not.
fn leave_despite_threads(py: Python<'_>, status: i32) -> PyResult<()> {
    let Some(threading) = slots::loaded_module(py, "threading") else { return Ok(()) };
    let current = threading.call_method0("current_thread")?;
    for thread in threading.call_method0("enumerate")?.try_iter()? {
        let thread = thread?;
        if !thread.is(&current) && !thread.getattr("daemon")?.is_truthy()? {
            // If the exit functions cannot be run here, leave the exit to Python, which runs them.
            if private::run_exit_functions(py).is_err() {
                break;
            }
            flush_streams(py);
            process::exit_now(status);
        }
    }
    Ok(())
}
