//! The controlling terminal: its size, its modes, and sleeping until it or a [`Waker`] has news.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use rustix::event::{FdSetElement, FdSetIter, Timespec, fd_set_insert, fd_set_num_elements, select};
use rustix::fs::OFlags;
use rustix::io::{Errno, retry_on_intr};
use rustix::termios::{OptionalActions, Termios};
use rustix::{fs, termios};

use super::streams::above_standard;

/// Clones share one descriptor.
#[derive(Clone)]
pub struct Tty(Arc<OpenTty>);

struct OpenTty {
    file: File,
    is_muted: AtomicBool,
}

/// Wakes a thread that sleeps in [`Tty::wait`]. It never blocks.
#[derive(Clone)]
pub struct Waker(Arc<SocketPair>);

struct SocketPair {
    read: UnixStream,
    write: UnixStream,
}

impl Waker {
    pub fn new() -> io::Result<Self> {
        let (read, write) = UnixStream::pair()?;
        let (read, write) =
            (UnixStream::from(above_standard(read)?), UnixStream::from(above_standard(write)?));
        read.set_nonblocking(true)?;
        write.set_nonblocking(true)?;
        Ok(Self(Arc::new(SocketPair { read, write })))
    }

    /// It can be called in a signal handler.
    pub fn wake(&self) {
        // A full socket already holds a wake-up.
        let _ = rustix::io::write(&self.0.write, &[0]);
    }

    /// Sleeps until woken, leaving the terminal's input to whoever has it.
    pub fn wait(&self, timeout: Option<Duration>) {
        self.sleep(None, timeout);
    }

    /// Takes any wake-ups out of the socket, and says whether `terminal` has something to read.
    /// It uses `select` because macOS cannot `poll` `/dev/tty`.
    fn sleep(&self, terminal: Option<BorrowedFd<'_>>, timeout: Option<Duration>) -> bool {
        let (own, terminal) = (self.0.read.as_raw_fd(), terminal.map(|fd| fd.as_raw_fd()));
        let bound = own.max(terminal.unwrap_or(0)) + 1;
        let mut ready = vec![FdSetElement::default(); fd_set_num_elements(2, bound)];
        terminal.into_iter().chain([own]).for_each(|fd| fd_set_insert(&mut ready, fd));
        let timeout = timeout.and_then(|time| Timespec::try_from(time).ok());
        // SAFETY: both descriptors are borrowed for the call.
        if let Err(error) = unsafe { select(bound, Some(&mut ready), None, None, timeout.as_ref()) } {
            // An interrupted call is just an early wake-up. Any other fault is for reading to report.
            return error != Errno::INTR;
        }
        let is_ready = |wanted| FdSetIter::new(&ready).any(|fd| fd == wanted);
        if is_ready(own) {
            let _ = (&self.0.read).read(&mut [0; 1024]);
        }
        terminal.is_some_and(is_ready)
    }
}

impl Tty {
    pub fn open() -> io::Result<Self> {
        let device =
            fs::open("/dev/tty", OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, fs::Mode::empty())?;
        Ok(Self(Arc::new(OpenTty { file: above_standard(device)?.into(), is_muted: AtomicBool::new(false) })))
    }

    /// Columns and rows; 80 by 24 for a terminal that does not say.
    pub fn size(&self) -> (u16, u16) {
        let size = termios::tcgetwinsize(self).ok().map(|size| (size.ws_col, size.ws_row));
        size.filter(|(columns, rows)| *columns > 0 && *rows > 0).unwrap_or((80, 24))
    }

    /// Sleeps until there is input (`true`), a wake-up or the timeout.
    pub fn wait(&self, waker: &Waker, timeout: Option<Duration>) -> bool {
        waker.sleep(Some(self.as_fd()), timeout)
    }

    /// Reads what has been typed. An error means that the terminal is gone.
    pub fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        match (&self.0.file).read(buffer) {
            Ok(0) => Err(io::ErrorKind::UnexpectedEof.into()),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => Ok(0),
            other => other,
        }
    }

    /// While it is muted, what is written is dropped. It can be called in a signal handler.
    pub(super) fn set_muted(&self, is_muted: bool) {
        self.0.is_muted.store(is_muted, Relaxed);
    }

    pub(super) fn modes(&self) -> io::Result<Termios> {
        // This stops a background job until it is in front, so the shell's own modes are never saved.
        // On macOS the stop also interrupts the call.
        let _ = retry_on_intr(|| termios::tcdrain(self));
        Ok(termios::tcgetattr(self)?)
    }

    /// It can be called in a signal handler.
    pub(super) fn set_modes(&self, modes: &Termios) -> io::Result<()> {
        Ok(retry_on_intr(|| termios::tcsetattr(self, OptionalActions::Now, modes))?)
    }
}

impl AsFd for Tty {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.file.as_fd()
    }
}

/// Nothing is buffered, so each write is one system call.
impl Write for &Tty {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.is_muted.load(Relaxed) { Ok(bytes.len()) } else { (&self.0.file).write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
