//! The signal that wakes the Python thread out of code that does not return.

/// Ignored by default, so one that arrives late does no harm.
pub const SIGNAL: i32 = libc::SIGURG;

/// A thread that can be sent [`SIGNAL`].
#[derive(Clone, Copy, Debug)]
pub struct Thread(usize);

impl Thread {
    pub fn current() -> Self {
        // SAFETY: pthread_self has no preconditions.
        Self(unsafe { libc::pthread_self() } as usize)
    }

    /// The thread must still be alive.
    pub fn signal(self) {
        // SAFETY: the watchdog that calls this is joined by the thread it signals.
        unsafe { libc::pthread_kill(self.0 as libc::pthread_t, SIGNAL) };
    }
}

/// The native handler of [`SIGNAL`], put back on drop. Python only knows of handlers that it set.
pub struct SavedHandler(libc::sigaction);

impl SavedHandler {
    pub fn save() -> Self {
        // SAFETY: all zeroes is a valid sigaction, and a null new action only reads the current one.
        unsafe {
            let mut action = std::mem::zeroed();
            libc::sigaction(SIGNAL, std::ptr::null(), &mut action);
            Self(action)
        }
    }
}

impl Drop for SavedHandler {
    fn drop(&mut self) {
        // SAFETY: restores an action that the kernel gave us.
        unsafe { libc::sigaction(SIGNAL, &self.0, std::ptr::null_mut()) };
    }
}
