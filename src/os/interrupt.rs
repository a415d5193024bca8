//! The signal that wakes the Python thread out of code that does not return.

use std::sync::Mutex;
use std::thread::{self, ThreadId};

use super::signal::{Disposition, Signal};
use crate::plain::locked;

/// Ignored by default, so one that arrives late does no harm.
const INTERRUPT: Signal = Signal::URG;

/// The signal's number, as Python's `signal` module takes it.
pub const SIGNAL: i32 = INTERRUPT.as_raw();

/// A thread that can be sent [`SIGNAL`]. It may outlive the thread that it names.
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
        unsafe { libc::pthread_kill(*handle as libc::pthread_t, SIGNAL) == 0 }
    }
}

/// The native handler of [`SIGNAL`]. Python only knows of handlers that it set.
pub struct SavedHandler(Disposition);

impl SavedHandler {
    pub fn save() -> Self {
        Self(Disposition::current(INTERRUPT))
    }

    pub fn restore(&self) {
        self.0.install(INTERRUPT);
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
