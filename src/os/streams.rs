//! Points the standard descriptors somewhere else and back, and collects what is written to them.

use std::fs::File;
use std::io::{IsTerminal, Read, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::sync::Arc;
use std::time::Duration;
use std::{io, thread};

use crossbeam_channel::{Receiver, bounded};
use rustix::stdio;

/// Takes captured output, on a thread of its own.
pub type OutputSink = Arc<dyn Fn(&[u8]) + Send + Sync>;

/// Child processes may hold the pipes open for good, so the last output is awaited only this long.
const LAST_OUTPUT: Duration = Duration::from_millis(100);

#[derive(Clone, Copy)]
pub(super) enum StandardStream {
    Input,
    Output,
    Error,
}

impl StandardStream {
    pub const ALL: [Self; 3] = [Self::Input, Self::Output, Self::Error];

    pub fn descriptor(self) -> BorrowedFd<'static> {
        match self {
            Self::Input => stdio::stdin(),
            Self::Output => stdio::stdout(),
            Self::Error => stdio::stderr(),
        }
    }

    /// It can be called in a signal handler.
    pub fn point_at(self, target: impl AsFd) -> io::Result<()> {
        Ok(match self {
            Self::Input => stdio::dup2_stdin(target),
            Self::Output => stdio::dup2_stdout(target),
            Self::Error => stdio::dup2_stderr(target),
        }?)
    }

    /// Runs `job` with this stream leading to `file`. The stream is put back even if `job` panics.
    pub fn redirected(self, file: &File, job: &mut dyn FnMut()) {
        struct PutBack(StandardStream, OwnedFd);
        impl Drop for PutBack {
            fn drop(&mut self) {
                let _ = self.0.point_at(&self.1);
            }
        }
        let Ok(original) = duplicate(self.descriptor()) else { return job() };
        let _put_back = PutBack(self, original);
        let _ = self.point_at(file);
        job();
    }
}

/// Descriptors 0, 1 and 2 as they were, with `None` for one that was closed.
pub(super) struct OriginalStreams([Option<OwnedFd>; 3]);

impl OriginalStreams {
    pub fn save() -> Self {
        Self(StandardStream::ALL.map(|stream| duplicate(stream.descriptor()).ok()))
    }

    /// It can be called in a signal handler.
    pub fn restore(&self) {
        for (stream, original) in StandardStream::ALL.into_iter().zip(&self.0) {
            match original {
                Some(original) => _ = stream.point_at(original),
                // SAFETY: the standard descriptors belong to no Rust value.
                None => _ = unsafe { rustix::io::try_close(stream.descriptor().as_raw_fd()) },
            }
        }
    }
}

/// An empty standard input, and pipes that take standard output and error to a sink.
pub(super) struct Capture {
    replacements: Vec<OwnedFd>,
    drained: Receiver<()>,
}

impl Capture {
    /// Changes nothing yet. Output bound for a file or a pipe still gets there, as well as to `sink`.
    pub fn prepare(originals: &OriginalStreams, sink: &OutputSink) -> io::Result<Self> {
        let mut replacements = vec![above_standard(File::open("/dev/null")?)?];
        let (draining, drained) = bounded(0);
        for original in &originals.0[1..] {
            let (read, write) = io::pipe()?;
            let read = File::from(above_standard(read)?);
            replacements.push(above_standard(write)?);
            let onward = original.as_ref().filter(|fd| !fd.is_terminal());
            let onward = onward.map(duplicate).transpose()?.map(File::from);
            let (sink, draining) = (Arc::clone(sink), draining.clone());
            thread::Builder::new().name("pobtui-output".into()).spawn(move || {
                drain(read, onward, &sink);
                drop(draining);
            })?;
        }
        Ok(Self { replacements, drained })
    }

    pub fn start(&mut self) {
        for (stream, replacement) in StandardStream::ALL.into_iter().zip(self.replacements.drain(..)) {
            let _ = stream.point_at(replacement);
        }
    }
}

impl Drop for Capture {
    fn drop(&mut self) {
        self.replacements.clear();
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
    if fd.as_raw_fd() > 2 { Ok(fd) } else { duplicate(fd) }
}

fn duplicate(fd: impl AsFd) -> io::Result<OwnedFd> {
    Ok(rustix::io::fcntl_dupfd_cloexec(fd, 3)?)
}

#[cfg(test)]
mod tests {
    use std::panic;

    use super::*;
    use crate::os::pseudo_terminal;

    #[test]
    fn a_stream_is_put_back_when_the_redirected_job_panics() {
        let Some(ran) = pseudo_terminal::rerun_this_test() else {
            let file = tempfile::tempfile().unwrap();
            let redirect = || StandardStream::Output.redirected(&file, &mut || panic!("on purpose"));
            return println!("panicked: {}", panic::catch_unwind(redirect).is_err());
        };
        assert!(ran.output.contains("panicked: true"), "{}", ran.output);
    }
}
