//! Points the standard descriptors away from the terminal, and collects what is written to them.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use crossbeam_channel::{Receiver, bounded};

/// Takes captured output, on a thread of its own.
pub type OutputSink = Arc<dyn Fn(&[u8]) + Send + Sync>;

/// Child processes may hold the pipes open for good, so the last output is awaited only this long.
const LAST_OUTPUT: Duration = Duration::from_millis(100);

/// Descriptors 0, 1 and 2 as they were, and what stands in for them.
pub(super) struct Streams {
    /// `None` for one that was closed.
    originals: [Option<OwnedFd>; 3],
    stand_ins: Vec<OwnedFd>,
    drained: Receiver<()>,
}

impl Streams {
    /// Changes nothing yet. Output bound for a file or a pipe still gets there, as well as to `sink`.
    pub fn prepare(sink: &OutputSink) -> io::Result<Self> {
        let originals = [0, 1, 2].map(|fd| duplicate(fd).ok());
        let mut stand_ins = vec![above_standard(File::open("/dev/null")?)?];
        let (draining, drained) = bounded(0);
        for original in &originals[1..] {
            let (read, write) = io::pipe()?;
            let read = File::from(above_standard(read)?);
            stand_ins.push(above_standard(write)?);
            let onward = original.as_ref().filter(|fd| !fd.is_terminal());
            let onward = onward.map(|fd| duplicate(fd.as_raw_fd())).transpose()?.map(File::from);
            let (sink, draining) = (Arc::clone(sink), draining.clone());
            thread::Builder::new().name("pobtui-output".into()).spawn(move || {
                drain(read, onward, &sink);
                drop(draining);
            })?;
        }
        Ok(Self { originals, stand_ins, drained })
    }

    pub fn originals(&self) -> [RawFd; 3] {
        self.originals.each_ref().map(|fd| fd.as_ref().map_or(-1, AsRawFd::as_raw_fd))
    }

    pub fn redirect(&mut self) {
        for (target, stand_in) in (0..).zip(self.stand_ins.drain(..)) {
            // SAFETY: the standard descriptors belong to no Rust value.
            unsafe { libc::dup2(stand_in.as_raw_fd(), target) };
        }
    }
}

impl Drop for Streams {
    fn drop(&mut self) {
        self.stand_ins.clear();
        let _ = self.drained.recv_timeout(LAST_OUTPUT);
    }
}

fn drain(mut pipe: File, mut onward: Option<File>, sink: &OutputSink) {
    let mut buffer = vec![0; 1 << 16];
    loop {
        match pipe.read(&mut buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Ok(0) | Err(_) => return,
            Ok(count) => {
                sink(&buffer[..count]);
                onward.take_if(|file| file.write_all(&buffer[..count]).is_err());
            }
        }
    }
}

/// Moves a descriptor out of 0 to 2, where it lands when the program started with one of those closed.
pub(super) fn above_standard(fd: impl Into<OwnedFd>) -> io::Result<OwnedFd> {
    let fd = fd.into();
    if fd.as_raw_fd() > 2 { Ok(fd) } else { duplicate(fd.as_raw_fd()) }
}

fn duplicate(fd: RawFd) -> io::Result<OwnedFd> {
    // SAFETY: a descriptor that `fcntl` returns is new, so nothing else owns it.
    unsafe {
        match libc::fcntl(fd, libc::F_DUPFD_CLOEXEC, 3) {
            -1 => Err(io::Error::last_os_error()),
            copy => Ok(OwnedFd::from_raw_fd(copy)),
        }
    }
}
