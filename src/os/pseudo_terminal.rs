//! For tests that take over a terminal or the standard streams, and so need a process of their own.

use std::fs::File;
use std::io::Read;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::{env, io, thread};

use rustix::fs::OFlags;
use rustix::pty::OpenptFlags;
use rustix::termios::LocalModes;
use rustix::{fs, process, pty, stdio, termios};

const IS_INSIDE: &str = "POBTUI_TEST_IN_TERMINAL";

pub struct TerminalRun {
    pub output: String,
    /// Whether the terminal was left echoing whole lines.
    pub is_cooked: bool,
}

/// Runs the calling test again in a new process, with a new controlling terminal.
/// Gives `None` in that process.
pub fn rerun_this_test() -> Option<TerminalRun> {
    if env::var_os(IS_INSIDE).is_some() {
        return None;
    }
    let mut command = Command::new(env::current_exe().unwrap());
    // The test harness names each thread after its test.
    command.args([thread::current().name().unwrap(), "--exact", "--nocapture"]).env(IS_INSIDE, "1");
    Some(run(command).unwrap())
}

fn run(mut command: Command) -> io::Result<TerminalRun> {
    let mut master = File::from(pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?);
    pty::grantpt(&master)?;
    pty::unlockpt(&master)?;
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    let slave = fs::open(pty::ptsname(&master, Vec::new())?, flags, fs::Mode::empty())?;
    let take_terminal = || {
        process::setsid()?;
        Ok(process::ioctl_tiocsctty(stdio::stdin())?)
    };
    // SAFETY: between fork and exec only system calls are made.
    unsafe { command.pre_exec(take_terminal) };
    let mut child = command.stdin(slave.try_clone()?).stdout(slave.try_clone()?).stderr(slave).spawn()?;
    drop(command);
    let mut output = Vec::new();
    // Linux reports the far end's closing as an error.
    let _ = master.read_to_end(&mut output);
    child.wait()?;
    Ok(TerminalRun {
        output: String::from_utf8_lossy(&output).into_owned(),
        is_cooked: termios::tcgetattr(&master)?.local_modes.contains(LocalModes::ECHO | LocalModes::ICANON),
    })
}
