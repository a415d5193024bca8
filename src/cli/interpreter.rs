//! Which Python to browse in, and whether it can load pobtui.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, io};

/// Runs on any Python, however old.
const PROBE: &str = "import sys; sys.stdout.write('%s %d %d %s %s' % (\
    getattr(getattr(sys, 'implementation', None), 'name', 'pypy' if 'PyPy' in sys.version else 'cpython'), \
    sys.version_info[0], sys.version_info[1], 't' in getattr(sys, 'abiflags', ''), sys.version))";

/// Why pobtui cannot run in an interpreter.
#[derive(Debug, thiserror::Error)]
pub enum Unfit {
    #[error("it does not start: {0}")]
    NotStarting(io::Error),
    #[error("{0}")]
    Exec(io::Error),
    #[error("it does not answer as a Python interpreter")]
    NotPython,
    #[error("it is {0}, and pobtui needs CPython")]
    NotCPython(String),
    #[error("Python {0}.{1} is too old: pobtui needs 3.10 or later")]
    TooOld(u32, u32),
    #[error("it is a free-threaded build, which cannot load pobtui's extension module")]
    FreeThreaded,
    #[error(
        "this binary is linked with another Python, {linked}.\n  \
         The installed program works with any: pip install . Or build again with PYO3_PYTHON={wanted}"
    )]
    NotLinked { linked: PathBuf, wanted: PathBuf },
}

#[derive(Debug, thiserror::Error)]
#[error("cannot use {executable} (from {asked_by}): {why}")]
pub struct Refusal {
    executable: PathBuf,
    asked_by: &'static str,
    why: Unfit,
}

/// An interpreter that the user has asked for.
pub struct Choice {
    pub executable: PathBuf,
    /// What asked for it, for messages.
    reason: &'static str,
}

impl Choice {
    /// `--python`, else the active virtual or conda environment. `None` leaves it to pobtui's own.
    pub fn from_flag_or_environment(flag: Option<&Path>) -> Option<Self> {
        let inside = |folder: &Path| folder.join("bin/python");
        let active = |name| {
            env::var_os(name).filter(|folder| !folder.is_empty()).map(|folder| inside(Path::new(&folder)))
        };
        let (executable, reason) = match (flag, active("VIRTUAL_ENV"), active("CONDA_PREFIX")) {
            (Some(folder), ..) if inside(folder).exists() => (inside(folder), "--python"),
            (Some(name), ..) => (on_path(name).unwrap_or_else(|| name.to_owned()), "--python"),
            (_, Some(executable), _) => (executable, "VIRTUAL_ENV"),
            // A conda environment need not have a Python.
            (_, _, executable) => (executable.filter(|executable| executable.exists())?, "CONDA_PREFIX"),
        };
        Some(Self { executable: std::path::absolute(&executable).unwrap_or(executable), reason })
    }

    /// Whether `other` is the same program in the same environment. Virtual environments share the program
    /// and differ in the folder it is linked from.
    pub fn is(&self, other: &Path) -> bool {
        let place = |path: &Path| Some((path.parent()?.canonicalize().ok()?, path.canonicalize().ok()?));
        place(&self.executable).is_some_and(|own| Some(own) == place(other))
    }

    pub fn refusal(&self, why: Unfit) -> Refusal {
        Refusal { executable: self.executable.clone(), asked_by: self.reason, why }
    }

    /// Its `sys.version`, or why pobtui cannot run in it.
    pub fn check(&self) -> Result<String, Refusal> {
        version_of(&self.executable).map_err(|why| self.refusal(why))
    }
}

fn on_path(name: &Path) -> Option<PathBuf> {
    let folders = env::var_os("PATH").filter(|_| name.components().count() == 1)?;
    env::split_paths(&folders).map(|folder| folder.join(name)).find(|path| path.is_file())
}

pub fn version_of(executable: &Path) -> Result<String, Unfit> {
    let output = Command::new(executable).args(["-S", "-c", PROBE]).stdin(Stdio::null()).output();
    let output = output.map_err(Unfit::NotStarting)?;
    judge(&String::from_utf8_lossy(&output.stdout))
}

fn judge(answer: &str) -> Result<String, Unfit> {
    let [name, major, minor, free_threaded, version] = answer.splitn(5, ' ').collect::<Vec<_>>()[..] else {
        return Err(Unfit::NotPython);
    };
    let release: (u32, u32) = major.parse().ok().zip(minor.parse().ok()).ok_or(Unfit::NotPython)?;
    match (name, free_threaded) {
        ("pypy", _) => Err(Unfit::NotCPython("PyPy".to_owned())),
        ("cpython", _) if release < (3, 10) => Err(Unfit::TooOld(release.0, release.1)),
        ("cpython", "True") => Err(Unfit::FreeThreaded),
        ("cpython", _) => Ok(version.to_owned()),
        _ => Err(Unfit::NotCPython(name.to_owned())),
    }
}

#[cfg(test)]
mod tests {
    use super::judge;

    #[test]
    fn each_interpreter_that_cannot_work_gets_its_reason() {
        assert_eq!(judge("cpython 3 10 False 3.10.1 (main)").unwrap(), "3.10.1 (main)");
        for (answer, reason) in [
            ("cpython 3 9 False x", "3.9 is too old"),
            ("pypy 3 11 False x", "PyPy"),
            ("cpython 3 13 True x", "free-threaded"),
            ("hello", "does not answer"),
        ] {
            assert!(judge(answer).unwrap_err().to_string().contains(reason), "{answer}");
        }
    }
}
