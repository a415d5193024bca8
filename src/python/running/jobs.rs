//! Cancelling jobs.
//!
//! Loops in Rust poll [`Interrupts::check`]. Python code is left to finish, unless the user cancels it. Then a
//! watchdog thread signals the Python thread; the handler raises only if the innermost job is still one that
//! was cancelled, so a late signal cannot end the next job. Off the main thread Python runs no signal
//! handlers, and an asynchronous exception stands in.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use pyo3::exceptions::{PyBaseException, PyKeyboardInterrupt};
use pyo3::prelude::*;
use pyo3::types::PyCFunction;
use pyo3::{PyTypeInfo, ffi};

use crate::os::interrupt::{CTRL_C, INTERRUPT, SavedHandler, Thread};
use crate::plain::locked;
use crate::python::internals::private::of_signal;

pyo3::create_exception!(pobtui, Interrupted, PyBaseException, "Raised in code that pobtui has to stop.");

const TICK: Duration = Duration::from_millis(10);
/// Long enough for a `finally` block to finish before it is interrupted in its turn.
const RETRY: Duration = Duration::from_millis(250);
const STUCK_AFTER: Duration = Duration::from_secs(1);
/// A job this young, inside another, is not what the user is waiting on.
const UNNOTICED: Duration = Duration::from_millis(200);

/// The running job was told to stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cancelled;

impl From<Cancelled> for PyErr {
    fn from(_: Cancelled) -> Self {
        Interrupted::new_err(())
    }
}

/// What a job is for. A newer request ends the running job of its kind, unless that is `Other`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JobKind {
    Rows,
    Detail,
    Seek,
    Complete,
    Jump,
    /// Only the user can cancel it.
    Other,
}

/// A snapshot of the innermost job.
pub struct JobStatus {
    pub what: String,
    pub elapsed: Duration,
    pub stuck: bool,
}

struct Job {
    what: String,
    kind: JobKind,
    started: Instant,
    /// Nobody wants its result any more.
    is_unwanted: bool,
    /// When the user cancelled it.
    cancelled: Option<Instant>,
}

#[derive(Default)]
struct JobStack {
    jobs: Vec<Job>,
    fired: Option<Instant>,
    /// The Python thread's id, when an asynchronous exception may be waiting in it.
    thrown_into: Option<u64>,
    watched: bool,
    watchdog_asleep: bool,
}

#[derive(Default)]
pub struct Interrupts {
    state: Mutex<JobStack>,
    changed: Condvar,
    /// Whether the innermost job should end, for polling without the lock.
    cancelled: AtomicBool,
    /// Ctrl-C has been raised as an error since the last poll.
    heard_ctrl_c: AtomicBool,
}

impl Interrupts {
    fn update(&self, change: impl FnOnce(&mut JobStack)) {
        let mut state = locked(&self.state);
        change(&mut state);
        let top = state.jobs.last();
        self.cancelled
            .store(top.is_some_and(|job| job.is_unwanted || job.cancelled.is_some()), Ordering::Relaxed);
        if state.watchdog_asleep && top.is_some_and(|job| job.cancelled.is_some()) {
            self.changed.notify_one();
        }
    }

    pub fn check(&self) -> Result<(), Cancelled> {
        if self.cancelled.load(Ordering::Relaxed) { Err(Cancelled) } else { Ok(()) }
    }

    /// Like [`Self::check`], and runs Python's signal handlers so that Ctrl-C is noticed.
    pub fn poll(&self, py: Python<'_>) -> Result<(), Cancelled> {
        if self.take_signal(py) {
            self.abandon(|_| true);
        }
        self.check()
    }

    /// Whether a signal has asked the program to stop. It is reported once.
    pub fn take_signal(&self, py: Python<'_>) -> bool {
        let has_raised = py.check_signals().is_err_and(|error| !error.is_instance_of::<Interrupted>(py));
        self.heard_ctrl_c.swap(false, Ordering::Relaxed) || has_raised
    }

    /// Runs `work` so that a poll learns of a Ctrl-C even if the error was dropped. Nearly any call into Python
    /// can raise it, and many callers take an error for "there is none". A program's own handler is left alone.
    pub fn hearing_ctrl_c<T>(
        self: &Arc<Self>,
        py: Python<'_>,
        work: impl FnOnce() -> T,
    ) -> Result<T, Cancelled> {
        // While the screen is up, Ctrl-C is a key.
        let has_screen = locked(&self.state).watched;
        if has_screen {
            return Ok(work());
        }
        let interrupts = Arc::clone(self);
        let ours = PyCFunction::new_closure(py, None, None, move |_, _| -> PyResult<()> {
            interrupts.heard_ctrl_c.store(true, Ordering::Relaxed);
            Err(PyKeyboardInterrupt::new_err(()))
        });
        let default = of_signal(py, "default_int_handler");
        let (Ok(ours), Ok(default)) = (ours, default) else { return Ok(work()) };
        self.swap_ctrl_c_handler(&default, &ours);
        let result = work();
        self.swap_ctrl_c_handler(&ours, &default);
        if self.heard_ctrl_c.swap(false, Ordering::Relaxed) { Err(Cancelled) } else { Ok(result) }
    }

    /// Changes nothing if the handler is not `old`, nor off the main thread, where Python refuses.
    fn swap_ctrl_c_handler(&self, old: &Bound<'_, PyAny>, new: &Bound<'_, PyAny>) {
        let (py, number, native) = (old.py(), CTRL_C.as_raw(), SavedHandler::of(CTRL_C));
        let swapped = of_signal(py, "getsignal").and_then(|get| {
            if get.call1((number,))?.is(old) {
                let set = of_signal(py, "signal")?.call1((number, new));
                native.restore();
                set?;
            }
            Ok(())
        });
        if swapped.is_err_and(|error| error.is_instance_of::<PyKeyboardInterrupt>(py)) {
            self.heard_ctrl_c.store(true, Ordering::Relaxed);
            self.swap_ctrl_c_handler(old, new);
        }
    }

    /// Ctrl-C surfaces as an error in whatever code was running. This makes it end the job too.
    pub fn notice(&self, py: Python<'_>, error: &PyErr) {
        if error.is_instance_of::<PyKeyboardInterrupt>(py) {
            self.cancel();
        }
    }

    /// Runs `work` as a job that can be cancelled. Jobs nest.
    pub fn job<T>(&self, py: Python<'_>, what: String, kind: JobKind, work: impl FnOnce() -> T) -> T {
        let job = Job { what, kind, started: Instant::now(), is_unwanted: false, cancelled: None };
        self.update(|state| state.jobs.push(job));
        self.settle(py);
        let result = work();
        self.update(|state| drop(state.jobs.pop()));
        self.settle(py);
        result
    }

    /// Withdraws an interruption that was meant for work that is no longer innermost.
    fn settle(&self, _attached: Python<'_>) {
        let mut state = locked(&self.state);
        state.fired = None;
        if let Some(thread) = state.thrown_into.take() {
            // SAFETY: the GIL is held; a null exception clears the waiting one.
            unsafe { ffi::PyThreadState_SetAsyncExc(thread as _, std::ptr::null_mut()) };
        }
    }

    /// Cancels the job that the user is waiting on.
    pub fn cancel(&self) {
        self.update(|state| {
            let noticed = state.jobs.iter().rposition(|job| job.started.elapsed() >= UNNOTICED);
            // A job of kind `Other` inside it is a step of it, such as the getter that a listing waits for.
            let from_chosen = state.jobs.iter_mut().skip(noticed.unwrap_or(0)).enumerate();
            for (_, job) in from_chosen.take_while(|(depth, job)| *depth == 0 || job.kind == JobKind::Other) {
                job.cancelled.get_or_insert_with(Instant::now);
            }
        });
    }

    /// Ends the jobs that nobody wants any more, each at its next poll. Nothing is thrown into Python code.
    pub fn abandon(&self, is_unwanted: impl Fn(JobKind) -> bool) {
        self.update(|state| state.jobs.iter_mut().for_each(|job| job.is_unwanted |= is_unwanted(job.kind)));
    }

    /// Renames the innermost job, so that the screen can say where it is.
    pub fn rename(&self, what: String) {
        if let Some(job) = locked(&self.state).jobs.last_mut() {
            job.what = what;
        }
    }

    pub fn running(&self) -> Option<JobStatus> {
        let (state, now) = (locked(&self.state), Instant::now());
        let noticed = state.jobs.iter().rfind(|job| now - job.started >= UNNOTICED);
        let job = noticed.or(state.jobs.first())?;
        let stuck = job.cancelled.is_some_and(|since| now - since >= STUCK_AFTER);
        Some(JobStatus { what: job.what.clone(), elapsed: now - job.started, stuck })
    }

    fn is_top_cancelled(&self) -> bool {
        locked(&self.state).jobs.last().is_some_and(|job| job.cancelled.is_some())
    }

    /// Lets the watchdog interrupt the calling thread until the guard is dropped. Without it, cancelling
    /// only works through polling.
    pub fn arm<'py>(self: &Arc<Self>, py: Python<'py>) -> PyResult<Armed<'py>> {
        let native = SavedHandler::of(INTERRUPT);
        let interrupts = Arc::clone(self);
        let handler = PyCFunction::new_closure(py, None, None, move |_, _| -> PyResult<()> {
            if interrupts.is_top_cancelled() { Err(Cancelled.into()) } else { Ok(()) }
        })?;
        let set_handler = of_signal(py, "signal")?;
        // Refused on any thread but the main one.
        let previous = set_handler.call1((INTERRUPT.as_raw(), handler)).ok();
        let target = match previous {
            Some(_) => PythonThread::Main(Thread::current()),
            None => PythonThread::Other(py.import("_thread")?.call_method0("get_ident")?.extract()?),
        };
        locked(&self.state).watched = true;
        let interrupts = Arc::clone(self);
        let watchdog = std::thread::Builder::new()
            .name("pobtui-watchdog".into())
            .spawn(move || interrupts.watch(target))?;
        Ok(Armed { interrupts: Arc::clone(self), watchdog: Some(watchdog), set_handler, previous, native })
    }

    fn watch(&self, target: PythonThread) {
        let mut state = locked(&self.state);
        while state.watched {
            let now = Instant::now();
            if state.jobs.last().is_none_or(|job| job.cancelled.is_none()) {
                state.watchdog_asleep = true;
                state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
                state.watchdog_asleep = false;
                // A loop in Rust gets a tick in which to notice the cancel by itself.
                state = self.doze(state);
                continue;
            }
            if state.fired.is_none_or(|at| now - at >= RETRY) {
                state.fired = Some(now);
                drop(state);
                self.fire(target);
                state = locked(&self.state);
            }
            state = self.doze(state);
        }
    }

    fn doze<'a>(&self, state: MutexGuard<'a, JobStack>) -> MutexGuard<'a, JobStack> {
        let waited = self.changed.wait_timeout_while(state, TICK, |state| state.watched);
        waited.unwrap_or_else(PoisonError::into_inner).0
    }

    fn fire(&self, target: PythonThread) {
        match target {
            PythonThread::Main(thread) => thread.signal(),
            // Holding the GIL keeps the job from ending between the check and the throw.
            PythonThread::Other(thread) => Python::attach(|py| {
                if self.is_top_cancelled() {
                    locked(&self.state).thrown_into = Some(thread);
                    // SAFETY: the GIL is held and the exception type is a live object.
                    unsafe {
                        ffi::PyThreadState_SetAsyncExc(thread as _, Interrupted::type_object(py).as_ptr())
                    };
                }
            }),
        }
    }
}

#[derive(Clone, Copy)]
enum PythonThread {
    Main(Thread),
    Other(u64),
}

/// Stops the watchdog and puts the signal handler back when dropped.
pub struct Armed<'py> {
    interrupts: Arc<Interrupts>,
    watchdog: Option<JoinHandle<()>>,
    set_handler: Bound<'py, PyAny>,
    previous: Option<Bound<'py, PyAny>>,
    native: SavedHandler,
}

impl Drop for Armed<'_> {
    fn drop(&mut self) {
        locked(&self.interrupts.state).watched = false;
        self.interrupts.changed.notify_one();
        let watchdog = self.watchdog.take();
        self.set_handler.py().detach(|| watchdog.map(JoinHandle::join));
        // `None` means that Python did not set the handler. The default stands in until `native` is back.
        let _ = match self.previous.take() {
            Some(previous) if previous.is_none() => self.set_handler.call1((INTERRUPT.as_raw(), 0)),
            Some(previous) => self.set_handler.call1((INTERRUPT.as_raw(), previous)),
            // Only the main thread has changed the handler, and it may be using its own meanwhile.
            None => return,
        };
        self.native.restore();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cancel_ends_its_own_job_and_not_the_next() {
        Python::initialize();
        Python::attach(|py| {
            let interrupts = Arc::new(Interrupts::default());
            let _armed = interrupts.arm(py).unwrap();
            interrupts.job(py, "first".into(), JobKind::Other, || {
                interrupts.cancel();
                assert!(py.run(c"while True: pass", None, None).is_err());
                assert_eq!(interrupts.job(py, "inner".into(), JobKind::Other, || interrupts.check()), Ok(()));
                assert_eq!(interrupts.check(), Err(Cancelled));
            });
            interrupts.cancel();
            interrupts.job(py, "second".into(), JobKind::Other, || {
                py.run(c"for _ in range(500_000): pass", None, None).unwrap();
                assert_eq!(interrupts.check(), Ok(()));
            });
        });
    }

    #[test]
    fn an_abandoned_job_lets_its_python_code_finish() {
        Python::initialize();
        Python::attach(|py| {
            let interrupts = Arc::new(Interrupts::default());
            let _armed = interrupts.arm(py).unwrap();
            interrupts.job(py, "job".into(), JobKind::Rows, || {
                interrupts.abandon(|kind| kind == JobKind::Rows);
                py.run(c"import time; time.sleep(0.2)", None, None).unwrap();
                assert_eq!(interrupts.check(), Err(Cancelled));
            });
        });
    }
}
