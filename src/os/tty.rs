//! The controlling terminal: its size, its modes, and sleeping until it or a [`Waker`] has news.

use std::ffi::CStr;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::time::Duration;

use super::streams::above_standard;

pub struct Tty(File);

/// Wakes a thread that sleeps in [`Tty::wait`]. It never blocks.
#[derive(Clone)]
pub struct Waker(Arc<(UnixStream, UnixStream)>);

impl Waker {
    pub fn new() -> io::Result<Self> {
        let (read, write) = UnixStream::pair()?;
        let (read, write) =
            (UnixStream::from(above_standard(read)?), UnixStream::from(above_standard(write)?));
        read.set_nonblocking(true)?;
        write.set_nonblocking(true)?;
        Ok(Self(Arc::new((read, write))))
    }

    pub fn wake(&self) {
        // A full socket already holds a wake-up.
        let _ = (&self.0.1).write(&[0]);
    }

    pub(super) fn descriptor(&self) -> RawFd {
        self.0.1.as_raw_fd()
    }

    /// Sleeps until woken, leaving the terminal's input to whoever has it.
    pub fn wait(&self, timeout: Option<Duration>) {
        self.poll(-1, timeout);
    }

    /// Whether `other` can be read. A negative descriptor is ignored.
    fn poll(&self, other: RawFd, timeout: Option<Duration>) -> bool {
        let mut watched =
            [other, self.0.0.as_raw_fd()].map(|fd| libc::pollfd { fd, events: libc::POLLIN, revents: 0 });
        let millis =
            timeout.map_or(-1, |time| time.as_micros().div_ceil(1000).try_into().unwrap_or(i32::MAX));
        // SAFETY: the array is as long as stated. An interrupted call is just an early wake-up.
        unsafe { libc::poll(watched.as_mut_ptr(), 2, millis) };
        if watched[1].revents != 0 {
            let _ = (&self.0.0).read(&mut [0; 1024]);
        }
        watched[0].revents != 0
    }
}

impl Tty {
    pub fn open() -> io::Result<Self> {
        let file = File::options().read(true).write(true).custom_flags(libc::O_NOCTTY).open(device())?;
        Ok(Self(above_standard(file)?.into()))
    }

    /// Columns and rows; 80 by 24 for a terminal that does not say.
    pub fn size(&self) -> (u16, u16) {
        let mut size = libc::winsize { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
        // SAFETY: this request writes one `winsize`.
        unsafe { libc::ioctl(self.descriptor(), libc::TIOCGWINSZ, &raw mut size) };
        if size.ws_col == 0 || size.ws_row == 0 { (80, 24) } else { (size.ws_col, size.ws_row) }
    }

    /// Sleeps until there is input (`true`), a wake-up or the timeout.
    pub fn wait(&self, waker: &Waker, timeout: Option<Duration>) -> bool {
        waker.poll(self.descriptor(), timeout)
    }

    /// Reads what has been typed. An error means that the terminal is gone.
    pub fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        match (&self.0).read(buffer) {
            Ok(0) => Err(io::ErrorKind::UnexpectedEof.into()),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => Ok(0),
            other => other,
        }
    }

    pub fn write(&self, bytes: &[u8]) -> io::Result<()> {
        if super::crash::is_dying() { Ok(()) } else { (&self.0).write_all(bytes) }
    }

    pub(super) fn descriptor(&self) -> RawFd {
        self.0.as_raw_fd()
    }

    pub(super) fn modes(&self) -> io::Result<libc::termios> {
        // SAFETY: `termios` is plain numbers, and the calls write nothing else. `tcdrain` stops a
        // background job until it is in front, so that we never save the shell's line-editing modes.
        unsafe {
            let mut modes = std::mem::zeroed();
            libc::tcdrain(self.descriptor());
            if libc::tcgetattr(self.descriptor(), &raw mut modes) == 0 {
                Ok(modes)
            } else {
                Err(io::Error::last_os_error())
            }
        }
    }

    pub(super) fn make_raw(&self, mut modes: libc::termios) -> io::Result<()> {
        // SAFETY: both calls touch only `modes`.
        let status = unsafe {
            libc::cfmakeraw(&raw mut modes);
            libc::tcsetattr(self.descriptor(), libc::TCSANOW, &raw const modes)
        };
        if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
    }
}

/// macOS cannot poll `/dev/tty`, so there the device is opened by its own name where that is known.
fn device() -> String {
    let name_of = |fd| {
        let mut name = [0u8; 256];
        // SAFETY: the buffer is as long as stated.
        let found = unsafe { libc::ttyname_r(fd, name.as_mut_ptr().cast(), name.len()) } == 0;
        Some(CStr::from_bytes_until_nul(&name).ok().filter(|_| found)?.to_string_lossy().into_owned())
    };
    cfg!(target_os = "macos")
        .then(|| (0..3).find_map(name_of))
        .flatten()
        .unwrap_or_else(|| "/dev/tty".to_owned())
}
