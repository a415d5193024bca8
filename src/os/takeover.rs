//! Borrows the terminal, the standard streams and some signals, and gives them back however the process ends.

use std::os::fd::RawFd;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicPtr, AtomicUsize};
use std::{io, mem, ptr, thread};

use libc::c_int;

use super::crash;
use super::streams::{OutputSink, Streams};
use super::tty::{Tty, Waker};

/// The alternate screen, no cursor, no wrapping, bracketed paste.
const ENTER: &[u8] = b"\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[?2004h";
const MOUSE: &[u8] = b"\x1b[?1000h\x1b[?1006h";
/// Ends a half-drawn frame, then undoes all of the above.
const LEAVE: &[u8] = b"\x1b[?2026l\x1b[0m\x1b[?1006l\x1b[?1000l\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Meaning {
    Resize,
    Suspend,
    Terminate,
    Crash(&'static str),
}

const SIGNALS: [(c_int, Meaning); 11] = [
    (libc::SIGWINCH, Meaning::Resize),
    (libc::SIGCONT, Meaning::Resize),
    (libc::SIGTSTP, Meaning::Suspend),
    (libc::SIGTERM, Meaning::Terminate),
    (libc::SIGHUP, Meaning::Terminate),
    (libc::SIGQUIT, Meaning::Terminate),
    (libc::SIGSEGV, Meaning::Crash("segmentation fault")),
    (libc::SIGBUS, Meaning::Crash("bus error")),
    (libc::SIGILL, Meaning::Crash("illegal instruction")),
    (libc::SIGFPE, Meaning::Crash("arithmetic fault")),
    (libc::SIGABRT, Meaning::Crash("aborted")),
];

/// Everything that must be put back, in a form that a signal handler can use.
struct Saved {
    process: u32,
    tty: RawFd,
    waker: RawFd,
    modes: libc::termios,
    streams: [RawFd; 3],
    actions: [libc::sigaction; SIGNALS.len()],
    full_screen: AtomicBool,
}

static SAVED: AtomicPtr<Saved> = AtomicPtr::new(ptr::null_mut());
/// How many handlers are reading `SAVED`. It is not freed until there are none.
static READERS: AtomicUsize = AtomicUsize::new(0);
static RESIZED: AtomicBool = AtomicBool::new(false);
static SUSPEND: AtomicBool = AtomicBool::new(false);
static TERMINATE: AtomicI32 = AtomicI32::new(0);

/// What signals have asked for since the last look.
pub struct Signals {
    pub resized: bool,
    pub suspend: bool,
    /// A request to end that the host program has its own handler for. Close, then [`pass_on`] the signal.
    pub terminate: Option<c_int>,
}

/// While it lives the terminal is raw, standard input is empty and output goes to the sink.
pub struct Takeover<'a> {
    saved: Box<Saved>,
    tty: &'a Tty,
    _waker: Waker,
    streams: Streams,
}

impl<'a> Takeover<'a> {
    /// Only one may live at a time.
    pub fn begin(tty: &'a Tty, waker: &Waker, sink: &OutputSink) -> io::Result<Self> {
        let modes = tty.modes()?;
        let streams = Streams::prepare(sink)?;
        let saved = Box::new(Saved {
            process: std::process::id(),
            tty: tty.descriptor(),
            waker: waker.descriptor(),
            modes,
            streams: streams.originals(),
            actions: SIGNALS.map(|(signal, _)| swap_action(signal, None)),
            full_screen: AtomicBool::new(false),
        });
        let mut takeover = Self { saved, tty, _waker: waker.clone(), streams };
        crash::set_dying(false);
        SAVED.store(ptr::from_ref(&*takeover.saved).cast_mut(), SeqCst);
        for ((signal, meaning), old) in SIGNALS.iter().zip(&takeover.saved.actions) {
            if old.sa_sigaction != libc::SIG_IGN || *meaning == Meaning::Resize {
                swap_action(*signal, Some(&action(handler_address())));
            }
        }
        takeover.streams.redirect();
        tty.make_raw(modes)?;
        Ok(takeover)
    }

    pub fn enter_full_screen(&self, mouse: bool) -> io::Result<()> {
        self.saved.full_screen.store(true, SeqCst);
        self.tty.write(&[ENTER, if mouse { MOUSE } else { b"" }].concat())
    }

    pub fn signals(&self) -> Signals {
        Signals {
            resized: RESIZED.swap(false, SeqCst),
            suspend: SUSPEND.swap(false, SeqCst),
            terminate: Some(TERMINATE.swap(0, SeqCst)).filter(|signal| *signal != 0),
        }
    }
}

impl Drop for Takeover<'_> {
    fn drop(&mut self) {
        self.saved.restore();
        for ((signal, _), old) in SIGNALS.iter().zip(&self.saved.actions) {
            // A handler that browsed code installed in the meantime is that code's to keep.
            if swap_action(*signal, None).sa_sigaction == handler_address() {
                swap_action(*signal, Some(old));
            }
        }
        SAVED.store(ptr::null_mut(), SeqCst);
        while READERS.load(SeqCst) > 0 {
            thread::yield_now();
        }
    }
}

impl Saved {
    /// Safe in a signal handler.
    fn restore(&self) {
        // SAFETY: the descriptors are open as long as the `Takeover` lives, and the buffers are ours.
        unsafe {
            // The modes come first: whoever sees the screen go may type at once.
            libc::tcsetattr(self.tty, libc::TCSANOW, &raw const self.modes);
            if self.full_screen.swap(false, SeqCst) {
                libc::write(self.tty, LEAVE.as_ptr().cast(), LEAVE.len());
            }
            for (target, original) in (0..).zip(self.streams) {
                if original < 0 {
                    libc::close(target)
                } else {
                    libc::dup2(original, target)
                };
            }
        }
    }

    fn handle(&self, signal: c_int) {
        let Some(at) = SIGNALS.iter().position(|(known, _)| *known == signal) else { return };
        let (meaning, old) = (SIGNALS[at].1, &self.actions[at]);
        // A forked child inherits the handlers, but the terminal is not its to restore.
        let forked = self.process != std::process::id();
        match meaning {
            _ if forked => return raise_with(signal, old),
            Meaning::Resize => RESIZED.store(true, SeqCst),
            Meaning::Suspend => SUSPEND.store(true, SeqCst),
            Meaning::Terminate if old.sa_sigaction != libc::SIG_DFL => TERMINATE.store(signal, SeqCst),
            Meaning::Terminate | Meaning::Crash(_) => {
                crash::set_dying(true);
                self.restore();
                if let Meaning::Crash(name) = meaning {
                    crash::report(name);
                }
                return raise_with(signal, old);
            }
        }
        // SAFETY: one byte, to a socket that is open as long as the `Takeover` lives.
        unsafe { libc::write(self.waker, [0u8].as_ptr().cast(), 1) };
    }
}

/// Runs `job` on the live `Saved`, if there is one. Safe in a signal handler.
fn with_saved(job: impl FnOnce(&Saved)) -> Option<()> {
    READERS.fetch_add(1, SeqCst);
    // SAFETY: `Takeover::drop` clears the pointer, then waits for the readers, before it frees the target.
    let done = unsafe { SAVED.load(SeqCst).as_ref() }.map(job);
    READERS.fetch_sub(1, SeqCst);
    done
}

extern "C" fn on_signal(signal: c_int) {
    // With no screen up, we were called by a handler that was installed over ours.
    if with_saved(|saved| saved.handle(signal)).is_none()
        && signal != libc::SIGWINCH
        && signal != libc::SIGCONT
    {
        raise_with(signal, &action(libc::SIG_DFL));
    }
}

/// Browsed native code may call `exit`.
extern "C" fn on_exit() {
    with_saved(|saved| {
        if saved.process == std::process::id() {
            crash::set_dying(true);
            saved.restore();
        }
    });
}

/// Prepares for Python, on the calling thread, to overflow its stack or to end the process.
pub fn guard_this_thread() {
    static EXIT_HOOK: std::sync::Once = std::sync::Once::new();
    // SAFETY: Python never unloads an extension module, so the function outlives the process.
    EXIT_HOOK.call_once(|| _ = unsafe { libc::atexit(on_exit) });
    crash::reserve_stack();
}

fn handler_address() -> libc::sighandler_t {
    on_signal as extern "C" fn(c_int) as libc::sighandler_t
}

fn action(handler: libc::sighandler_t) -> libc::sigaction {
    // SAFETY: all zeros is a valid `sigaction` with an empty mask.
    let mut action: libc::sigaction = unsafe { mem::zeroed() };
    action.sa_sigaction = handler;
    action.sa_flags = libc::SA_RESTART | libc::SA_ONSTACK;
    action
}

fn swap_action(signal: c_int, new: Option<&libc::sigaction>) -> libc::sigaction {
    let mut old = action(libc::SIG_DFL);
    // SAFETY: `new` is a default, our own handler, or an action that was installed before.
    unsafe { libc::sigaction(signal, new.map_or(ptr::null(), ptr::from_ref), &raw mut old) };
    old
}

fn raise_with(signal: c_int, action: &libc::sigaction) {
    swap_action(signal, Some(action));
    // SAFETY: `raise` touches no memory.
    unsafe { libc::raise(signal) };
}

/// Delivers a signal that was held back while the screen closed.
pub fn pass_on(signal: c_int) {
    // SAFETY: neither call touches memory.
    unsafe { libc::kill(libc::getpid(), signal) };
}

/// Stops the job, as Ctrl-z does in a shell, and returns when it is continued.
pub fn suspend() {
    // The rest of the job is stopped first. Our own stop is raised on this thread, so that it cannot run on.
    let old = swap_action(libc::SIGTSTP, Some(&action(libc::SIG_IGN)));
    // SAFETY: `kill` touches no memory.
    unsafe { libc::kill(0, libc::SIGTSTP) };
    raise_with(libc::SIGTSTP, &action(libc::SIG_DFL));
    swap_action(libc::SIGTSTP, Some(&old));
}

/// Ends the process without waiting for an interpreter that does not answer.
pub fn exit_now(status: c_int) -> ! {
    // SAFETY: `_exit` runs no handler and touches no memory.
    unsafe { libc::_exit(status) }
}
