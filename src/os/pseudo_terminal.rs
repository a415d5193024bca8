//! For tests: runs a program with a new terminal as its controlling one.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::ptr::null_mut;

/// Gives what the program wrote, and whether it left the terminal echoing whole lines.
pub fn run(mut command: Command) -> io::Result<(String, bool)> {
    let (mut master, mut slave) = (-1, -1);
    // SAFETY: the descriptors are new, and between fork and exec only system calls are made.
    let (mut master, slave) = unsafe {
        if libc::openpty(&raw mut master, &raw mut slave, null_mut(), null_mut(), null_mut()) != 0 {
            return Err(io::Error::last_os_error());
        }
        command.pre_exec(|| {
            libc::setsid();
            libc::ioctl(0, libc::TIOCSCTTY as _, 0);
            Ok(())
        });
        (File::from_raw_fd(master), File::from_raw_fd(slave))
    };
    let mut child = command.stdin(slave.try_clone()?).stdout(slave.try_clone()?).stderr(slave).spawn()?;
    drop(command);
    let mut output = Vec::new();
    // Linux reports the far end's closing as an error.
    let _ = master.read_to_end(&mut output);
    child.wait()?;
    // SAFETY: `termios` is plain numbers, and the call writes nothing else.
    let flags = unsafe {
        let mut modes: libc::termios = std::mem::zeroed();
        libc::tcgetattr(master.as_raw_fd(), &raw mut modes);
        modes.c_lflag
    };
    let cooked = libc::ECHO | libc::ICANON;
    Ok((String::from_utf8_lossy(&output).into_owned(), flags & cooked == cooked))
}
