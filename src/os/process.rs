//! This process and its children: standard streams, crashes, groups.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, IntoRawFd};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus};
use std::sync::OnceLock;
use std::time::{Duration, SystemTime};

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

/// Runs `job` with one of the standard descriptors leading to `file`.
fn redirected(stream: BorrowedFd<'_>, file: &File, job: &mut dyn FnMut()) {
    let point_at = |fd: &dyn AsRawFd| {
        // SAFETY: both descriptors are open, and no Rust value owns a standard one.
        unsafe { libc::dup2(fd.as_raw_fd(), stream.as_raw_fd()) };
    };
    let Ok(saved) = stream.try_clone_to_owned() else { return job() };
    point_at(file);
    job();
    point_at(&saved);
}

pub fn with_stdout(file: &File, job: &mut dyn FnMut()) {
    redirected(io::stdout().as_fd(), file, job);
}

/// Runs `job` with all three standard streams on the controlling terminal, wherever they led before.
pub fn on_terminal(job: &mut dyn FnMut()) {
    let Ok(terminal) = File::options().read(true).write(true).open("/dev/tty") else { return job() };
    redirected(io::stdin().as_fd(), &terminal, &mut || {
        redirected(io::stderr().as_fd(), &terminal, &mut || with_stdout(&terminal, job));
    });
}

/// Makes the child lead a process group, so that [`kill`] can reach whatever it starts.
pub fn in_own_group(command: &mut Command) -> &mut Command {
    command.process_group(0)
}

/// Kills a child that has not been waited for, and its group if it leads one.
pub fn kill(child: &Child, group: bool) {
    let Ok(id) = libc::pid_t::try_from(child.id()) else { return };
    // SAFETY: a plain system call. The child has not been reaped, so its number is still its own.
    unsafe { libc::kill(if group { -id } else { id }, libc::SIGKILL) };
}

/// Whether a program, or the shell that ran it, ended because nobody was reading its output.
pub fn lost_its_reader(status: ExitStatus) -> bool {
    status.signal() == Some(libc::SIGPIPE) || status.code() == Some(128 + libc::SIGPIPE)
}

/// When this process started. Where the system does not say, when this was first asked.
pub fn started() -> SystemTime {
    static STARTED: OnceLock<SystemTime> = OnceLock::new();
    let age = || {
        let number = |text: &str, at| text.split_whitespace().nth(at)?.parse::<f64>().ok();
        let status = std::fs::read_to_string("/proc/self/stat").ok()?;
        // SAFETY: sysconf only reads a constant.
        let ticks_a_second = unsafe { libc::sysconf(libc::_SC_CLK_TCK) } as f64;
        let began = number(status.rsplit_once(')')?.1, 19)? / ticks_a_second;
        Duration::try_from_secs_f64(number(&std::fs::read_to_string("/proc/uptime").ok()?, 0)? - began).ok()
    };
    *STARTED.get_or_init(|| SystemTime::now() - age().unwrap_or_default())
}
