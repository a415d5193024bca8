//! The signal that wakes the Python thread out of code that does not return.

use std::sync::Mutex;
use std::thread::{self, ThreadId};

use super::signal::{Disposition, Signal};
use crate::plain::locked;

/// Ignored by default, so one that arrives late does no harm.
pub const INTERRUPT: Signal = Signal::URG;
pub const CTRL_C: Signal = Signal::INT;

/// A thread that can be sent [`INTERRUPT`]. It may outlive the thread that it names.
#[derive(Clone, Copy, Debug)]
pub struct Thread {
    id: ThreadId,
    /// A forked child inherits the list of living threads, but not the threads.
    process: u32,
}

/// The threads that have called [`Thread::current`] and have not ended, each with its `pthread_t`.
static LIVING: Mutex<Vec<(ThreadId, usize)>> = Mutex::new(Vec::new());

/// A thread's entry in [`LIVING`], which it takes out as it ends.
struct Registration(ThreadId);

impl Registration {
    fn new() -> Self {
        let id = thread::current().id();
        // SAFETY: `pthread_self` has no preconditions.
        locked(&LIVING).push((id, unsafe { libc::pthread_self() } as usize));
        Self(id)
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        locked(&LIVING).retain(|(id, _)| *id != self.0);
    }
}

impl Thread {
    pub fn current() -> Self {
        thread_local!(static REGISTRATION: Registration = Registration::new());
        Self { id: REGISTRATION.with(|registration| registration.0), process: std::process::id() }
    }

    /// Does nothing if the thread has ended.
    pub fn signal(self) {
        self.try_signal();
    }

    fn try_signal(self) -> bool {
        if self.process != std::process::id() {
            return false;
        }
        let living = locked(&LIVING);
        let Some((_, handle)) = living.iter().find(|(id, _)| *id == self.id) else { return false };
        // SAFETY: the thread is alive, and cannot end while the list is locked.
        unsafe { libc::pthread_kill(*handle as libc::pthread_t, INTERRUPT.as_raw()) == 0 }
    }
}

/// The native handler of a signal. Python only knows of handlers that it set.
pub struct SavedHandler(Signal, Disposition);

impl SavedHandler {
    pub fn of(signal: Signal) -> Self {
        Self(signal, Disposition::current(signal))
    }

    pub fn restore(&self) {
        self.1.install(self.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thread_is_signalled_while_it_lives_and_not_after() {
        let this = Thread::current();
        let (reached, ended) = thread::spawn(move || (this.try_signal(), Thread::current())).join().unwrap();
        assert!(reached);
        assert!(!ended.try_signal());
    }
}
