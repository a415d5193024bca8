//! What the program, as owner of its process, does to that process and its standard streams.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, IntoRawFd};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

/// Becomes `command`. Returns only if that fails.
pub fn replace_with(command: &mut Command) -> io::Error {
    command.exec()
}

/// A path that leads to what standard input is now, and still will once the screen has taken descriptor 0.
pub fn keep_stdin() -> io::Result<PathBuf> {
    Ok(format!("/dev/fd/{}", io::stdin().as_fd().try_clone_to_owned()?.into_raw_fd()).into())
}

/// With no screen to do it, has a crash of the interpreter say what was being run.
pub fn report_crashes() {
    const CRASHES: [(i32, &str); 3] =
        [(libc::SIGSEGV, "segmentation fault"), (libc::SIGBUS, "bus error"), (libc::SIGABRT, "aborted")];
    extern "C" fn on_crash(signal: i32) {
        super::crash::report(CRASHES.iter().find(|(known, _)| *known == signal).map_or("", |(_, name)| name));
        // SAFETY: `raise` touches no memory. The default action is back, and ends the process.
        unsafe { libc::raise(signal) };
    }
    super::crash::reserve_stack();
    for (signal, _) in CRASHES {
        // SAFETY: all zeroes is a valid sigaction, and the handler makes only async-signal-safe calls.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = on_crash as extern "C" fn(i32) as libc::sighandler_t;
            action.sa_flags = libc::SA_ONSTACK | libc::SA_RESETHAND;
            libc::sigaction(signal, &action, std::ptr::null_mut());
        }
    }
}

/// Takes standard output for results alone. From here on, descriptor 1 leads to standard error.
pub fn reserve_stdout() -> io::Result<File> {
    let results = io::stdout().as_fd().try_clone_to_owned()?;
    // SAFETY: the standard descriptors belong to no Rust value.
    if unsafe { libc::dup2(libc::STDERR_FILENO, libc::STDOUT_FILENO) } == -1 {
        return Err(io::Error::last_os_error());
    }
    Ok(results.into())
}
