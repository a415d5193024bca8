//! The way in: starts the screen's thread, and carries replies to it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;
use std::{io, thread};

use crossbeam_channel::{Sender, bounded, unbounded};

use super::event_loop::EventLoop;
use crate::config::Config;
use crate::os::{Tty, Waker, takeover};
use crate::worker::{Generation, Reply, WorkerLink};

/// Whose process this is, which decides what `q` does when Python does not answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RunAs {
    /// The `pobtui` program: the process exits.
    Program,
    /// `pobtui.shell()`: the terminal is given back and the host program is left to run.
    Library,
}

/// The running screen. Dropping it closes it and restores the terminal.
pub struct Screen {
    thread: Option<JoinHandle<io::Result<()>>>,
    replies: Sender<(Generation, Reply)>,
    waker: Waker,
}

/// A process has one terminal, so it has one screen at a time.
struct ScreenLock;

static TAKEN: AtomicBool = AtomicBool::new(false);

impl ScreenLock {
    fn take() -> io::Result<Self> {
        if TAKEN.swap(true, Ordering::SeqCst) {
            let message = "a browser is already open in this process";
            return Err(io::Error::new(io::ErrorKind::ResourceBusy, message));
        }
        Ok(Self)
    }
}

impl Drop for ScreenLock {
    fn drop(&mut self) {
        TAKEN.store(false, Ordering::SeqCst);
    }
}

impl Screen {
    /// Takes over the controlling terminal. Call it on the Python thread, with Python's streams flushed:
    /// when it returns, descriptors 0, 1 and 2 are redirected.
    ///
    /// Fails when there is no terminal, and with `ResourceBusy` while another screen is open.
    pub fn open(config: Config, link: Box<dyn WorkerLink>, run_as: RunAs) -> io::Result<Self> {
        let lock = ScreenLock::take()?;
        let tty = Tty::open().map_err(|error| {
            io::Error::new(error.kind(), format!("there is no terminal to draw on: {error}"))
        })?;
        takeover::guard_this_thread();
        let (replies, inbox) = unbounded();
        let waker = Waker::new()?;
        let (started, has_started) = bounded(1);
        let for_thread = waker.clone();
        let thread = thread::Builder::new().name("pobtui-screen".into()).spawn(move || {
            let _lock = lock;
            EventLoop::new(&tty, for_thread, inbox, config, link).run(run_as, &started)
        })?;
        let screen = Self { thread: Some(thread), replies, waker };
        if has_started.recv().is_err() {
            return Err(screen.wait().err().unwrap_or_else(|| io::Error::other("the screen did not start")));
        }
        Ok(screen)
    }

    /// Sends replies from the Python thread, and never blocks. A reply to a screen that has closed is dropped.
    pub fn reply_sender(&self) -> impl Fn(Generation, Reply) + use<> {
        let (replies, waker) = (self.replies.clone(), self.waker.clone());
        move |generation, reply| {
            if replies.send((generation, reply)).is_ok() {
                waker.wake();
            }
        }
    }

    /// Waits for the screen to close, which it does on [`Reply::Closed`]. The terminal is then restored.
    ///
    /// A screen that fails sends `Request::Quit`, and its error comes out here.
    pub fn wait(mut self) -> io::Result<()> {
        let Some(thread) = self.thread.take() else { return Ok(()) };
        thread.join().unwrap_or_else(|panic| {
            let cause = panic.downcast_ref::<String>().map(String::as_str);
            let cause = cause.or_else(|| panic.downcast_ref().copied()).unwrap_or("panic");
            Err(io::Error::other(format!("the screen failed, which is a bug in pobtui: {cause}")))
        })
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        if let Some(thread) = self.thread.take() {
            self.reply_sender()(0, Reply::Closed);
            let _ = thread.join();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::os::pseudo_terminal::{self, TerminalRun};
    use crate::worker::protocol::{Activity, Request};

    struct Faulty(Sender<Request>);

    impl WorkerLink for Faulty {
        fn send(&self, _: Generation, request: Request) {
            self.0.send(request).unwrap();
        }

        fn cancel(&self) {}

        fn activity(&self) -> Option<Activity> {
            panic!("on purpose")
        }
    }

    #[test]
    fn a_panic_restores_the_terminal_and_tells_the_worker_to_quit() {
        let Some(TerminalRun { output, is_cooked }) = pseudo_terminal::rerun_this_test() else {
            let (link, requests) = unbounded();
            let screen = Screen::open(Config::default(), Box::new(Faulty(link)), RunAs::Library).unwrap();
            let error = screen.wait().unwrap_err();
            return println!("{error}; {:?}", requests.try_recv());
        };
        let (_, after) = output.split_once("\x1b[?1049l").expect("the full screen was never left");
        assert!(after.contains("a bug in pobtui: on purpose; Ok(Quit { pick: None })"), "{output}");
        assert!(is_cooked);
    }
}
