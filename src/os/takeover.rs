//! Borrows the terminal, the standard streams and some signals, and gives them back however the process ends.
//!
//! Crossterm's `enable_raw_mode` is not used, because it keeps the earlier modes to itself, behind a lock,
//! and opens the terminal again to restore them. A signal handler could not give them back after a crash.

use std::io::Write;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicPtr, AtomicUsize};
use std::sync::{Arc, Once};
use std::{io, ptr, thread};

use rustix::termios::Termios;

use super::crash;
use super::signal::{Disposition, Signal, SignalHandler};
use super::streams::{Capture, OriginalStreams, OutputSink};
use super::tty::{Tty, Waker};

/// Switches to the alternate screen, hides the cursor, turns line wrapping off and turns bracketed paste on.
const ENTER_FULL_SCREEN: &str = "\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[?2004h";
/// Asks for reports of the buttons and the wheel. Crossterm's `EnableMouseCapture` also asks for every movement
/// of the pointer, and each of those would wake an idle screen.
const REPORT_CLICKS: &str = "\x1b[?1000h\x1b[?1006h";
/// Ends a half-drawn frame and resets the colours, then undoes the two above in reverse order.
const LEAVE_FULL_SCREEN: &str =
    "\x1b[?2026l\x1b[0m\x1b[?1006l\x1b[?1000l\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l";

#[derive(Clone, Copy, PartialEq, Eq)]
enum SignalKind {
    Resize,
    Suspend,
    Terminate,
    Crash,
}

const SIGNALS: [(Signal, SignalKind); 12] = [
    (Signal::WINCH, SignalKind::Resize),
    (Signal::CONT, SignalKind::Resize),
    (Signal::TSTP, SignalKind::Suspend),
    (Signal::TERM, SignalKind::Terminate),
    (Signal::HUP, SignalKind::Terminate),
    (Signal::QUIT, SignalKind::Terminate),
    (Signal::SEGV, SignalKind::Crash),
    (Signal::BUS, SignalKind::Crash),
    (Signal::ILL, SignalKind::Crash),
    (Signal::FPE, SignalKind::Crash),
    // On ARM, a failed check in compiled code raises this.
    (Signal::TRAP, SignalKind::Crash),
    (Signal::ABORT, SignalKind::Crash),
];

/// Everything that must be put back, in a form that a signal handler can use.
struct Saved {
    process: u32,
    tty: Tty,
    waker: Waker,
    modes: Termios,
    streams: OriginalStreams,
    dispositions: [Disposition; SIGNALS.len()],
    is_full_screen: AtomicBool,
}

static SAVED: AtomicPtr<Saved> = AtomicPtr::new(ptr::null_mut());
/// How many handlers are reading `SAVED`. It is not freed until there are none.
static READERS: AtomicUsize = AtomicUsize::new(0);
static RESIZED: AtomicBool = AtomicBool::new(false);
static SUSPEND: AtomicBool = AtomicBool::new(false);
static TERMINATE: AtomicI32 = AtomicI32::new(0);

/// What signals have asked for since the last look.
pub struct PendingSignals {
    pub resized: bool,
    pub suspend: bool,
    /// A request to end that the host program has its own handler for. Close, then send the signal again.
    pub terminate: Option<Signal>,
}

/// While it lives the terminal is raw, standard input is empty and output goes to the sink.
pub struct Takeover {
    saved: Arc<Saved>,
    /// The handler that was installed, to tell it from one that browsed code installs later.
    handler: Disposition,
    capture: Capture,
}

impl Takeover {
    /// Fails with `ResourceBusy`, and changes nothing, while another one lives.
    pub fn begin(tty: &Tty, waker: &Waker, sink: &OutputSink) -> io::Result<Self> {
        let modes = tty.modes()?;
        let streams = OriginalStreams::save();
        let capture = Capture::prepare(&streams, sink)?;
        let saved = Arc::new(Saved {
            process: std::process::id(),
            tty: tty.clone(),
            waker: waker.clone(),
            modes,
            streams,
            dispositions: SIGNALS.map(|(signal, _)| Disposition::current(signal)),
            is_full_screen: AtomicBool::new(false),
        });
        SAVED
            .compare_exchange(ptr::null_mut(), Arc::as_ptr(&saved).cast_mut(), SeqCst, SeqCst)
            .map_err(|_| io::ErrorKind::ResourceBusy)?;
        let mut takeover = Self { saved, handler: Disposition::handled_by::<Self>(), capture };
        tty.set_muted(false);
        for ((signal, kind), before) in SIGNALS.iter().zip(&takeover.saved.dispositions) {
            if *kind == SignalKind::Resize || !(before.is_ignored() || crash::is_used_by_host(*signal)) {
                takeover.handler.install(*signal);
            }
        }
        takeover.capture.start();
        let mut raw = takeover.saved.modes.clone();
        raw.make_raw();
        tty.set_modes(&raw)?;
        Ok(takeover)
    }

    pub fn enter_full_screen(&self, mouse: bool) -> io::Result<()> {
        self.saved.is_full_screen.store(true, SeqCst);
        let clicks = if mouse { REPORT_CLICKS } else { "" };
        (&self.saved.tty).write_all([ENTER_FULL_SCREEN, clicks].concat().as_bytes())
    }

    pub fn signals(&self) -> PendingSignals {
        PendingSignals {
            resized: RESIZED.swap(false, SeqCst),
            suspend: SUSPEND.swap(false, SeqCst),
            terminate: Signal::from_named_raw(TERMINATE.swap(0, SeqCst)),
        }
    }
}

impl Drop for Takeover {
    fn drop(&mut self) {
        self.saved.restore();
        for ((signal, _), before) in SIGNALS.iter().zip(&self.saved.dispositions) {
            // A handler that browsed code installed in the meantime is that code's to keep.
            if Disposition::current(*signal).has_same_handler(&self.handler) {
                before.install(*signal);
            }
        }
        SAVED.store(ptr::null_mut(), SeqCst);
        while READERS.load(SeqCst) > 0 {
            thread::yield_now();
        }
    }
}

// SAFETY: it uses only atomics, and system calls on what `Saved` already holds.
unsafe impl SignalHandler for Takeover {
    fn handle(signal: Signal) {
        // With no screen up, we were called by a handler that was installed over ours.
        if with_saved(|saved| saved.handle(signal)).is_none()
            && signal != Signal::WINCH
            && signal != Signal::CONT
        {
            Disposition::system_default().raise(signal);
        }
    }
}

/// All the methods can be called in a signal handler.
impl Saved {
    fn restore(&self) {
        // The modes come first: whoever sees the screen go may type at once.
        let _ = self.tty.set_modes(&self.modes);
        if self.is_full_screen.swap(false, SeqCst) {
            let _ = rustix::io::write(&self.tty, LEAVE_FULL_SCREEN.as_bytes());
        }
        self.streams.restore();
    }

    /// The screen's thread runs on until the process has ended, so it is kept from drawing any more.
    fn restore_before_exit(&self) {
        self.tty.set_muted(true);
        self.restore();
    }

    /// A forked child inherits the handlers, but the terminal is not its to restore.
    fn is_forked(&self) -> bool {
        self.process != std::process::id()
    }

    fn handle(&self, signal: Signal) {
        let mut known = SIGNALS.iter().zip(&self.dispositions);
        let Some(((_, kind), before)) = known.find(|((known, _), _)| *known == signal) else { return };
        match kind {
            _ if self.is_forked() => return before.raise(signal),
            SignalKind::Resize => RESIZED.store(true, SeqCst),
            SignalKind::Suspend => SUSPEND.store(true, SeqCst),
            SignalKind::Terminate if !before.is_default() => TERMINATE.store(signal.as_raw(), SeqCst),
            SignalKind::Terminate | SignalKind::Crash => {
                self.restore_before_exit();
                if *kind == SignalKind::Crash {
                    crash::report(signal);
                }
                return before.raise(signal);
            }
        }
        self.waker.wake();
    }
}

/// Runs `job` on the live `Saved`, if there is one. It can be called in a signal handler.
fn with_saved(job: impl FnOnce(&Saved)) -> Option<()> {
    READERS.fetch_add(1, SeqCst);
    // SAFETY: `Takeover::drop` clears the pointer, then waits for the readers, before it frees the target.
    let done = unsafe { SAVED.load(SeqCst).as_ref() }.map(job);
    READERS.fetch_sub(1, SeqCst);
    done
}

/// Prepares for Python, on the calling thread, to overflow its stack, or for native code to call `exit`.
pub fn guard_this_thread() {
    extern "C" fn on_exit() {
        with_saved(|saved| {
            if !saved.is_forked() {
                saved.restore_before_exit();
            }
        });
    }
    static EXIT_HOOK: Once = Once::new();
    // SAFETY: Python never unloads an extension module, so the function outlives the process.
    EXIT_HOOK.call_once(|| _ = unsafe { libc::atexit(on_exit) });
    crash::reserve_stack();
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::os::pseudo_terminal;

    #[test]
    fn a_second_takeover_is_refused_and_the_first_still_gives_everything_back() {
        let Some(ran) = pseudo_terminal::rerun_this_test() else {
            let (tty, waker) = (Tty::open().unwrap(), Waker::new().unwrap());
            let sink: OutputSink = Arc::new(|_| ());
            let first = Takeover::begin(&tty, &waker, &sink).unwrap();
            let second = Takeover::begin(&tty, &waker, &sink).err().map(|error| error.kind());
            drop(first);
            return println!("{second:?}, {}", Disposition::current(Signal::TERM).is_default());
        };
        assert!(ran.output.contains("Some(ResourceBusy), true"), "{}", ran.output);
        assert!(ran.is_cooked);
    }
}
