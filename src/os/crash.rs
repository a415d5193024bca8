//! What to say, and where to run the handler, when native code brings the interpreter down.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicUsize};
use std::{mem, ptr};

use super::signal::{Disposition, Signal, SignalHandler};
use crate::plain::safe;

const CAPACITY: usize = 400;

// Atomics, because a signal handler reads them and may take no lock.
static CONTEXT: [AtomicU8; CAPACITY] = [const { AtomicU8::new(0) }; CAPACITY];
static LENGTH: AtomicUsize = AtomicUsize::new(0);

/// Says what Python is about to do, in words that follow "while": `evaluating /app/session`.
/// Empty text clears it. It costs one copy of the text.
pub fn set_context(context: &str) {
    let context = safe::visible(context);
    let length = (0..=context.len().min(CAPACITY)).rfind(|end| context.is_char_boundary(*end)).unwrap_or(0);
    for (slot, byte) in CONTEXT.iter().zip(context.bytes()) {
        slot.store(byte, Relaxed);
    }
    LENGTH.store(length, Relaxed);
}

/// With no screen to do it, has a crash of the interpreter say what was being run.
pub fn report_crashes() {
    reserve_stack();
    for signal in [Signal::SEGV, Signal::BUS, Signal::TRAP, Signal::ABORT] {
        if !is_used_by_host(signal) {
            Disposition::handled_by::<ReportAndEnd>().install(signal);
        }
    }
}

/// Runtimes such as Java's, Go's and Julia's cause faults on purpose and recover from them, so their handlers
/// must stay. When one of them does crash it aborts, and that is still noticed.
pub(super) fn is_used_by_host(signal: Signal) -> bool {
    [Signal::SEGV, Signal::BUS, Signal::ILL, Signal::FPE, Signal::TRAP].contains(&signal)
        && Disposition::current(signal).is_foreign()
}

struct ReportAndEnd;

// SAFETY: it uses only atomics, `write`, `sigaction` and `raise`.
unsafe impl SignalHandler for ReportAndEnd {
    fn handle(signal: Signal) {
        report(signal);
        Disposition::system_default().raise(signal);
    }
}

/// Says on standard error what crashed. It can be called in a signal handler.
pub(super) fn report(signal: Signal) {
    let signal_name = match signal {
        Signal::SEGV => "segmentation fault",
        Signal::BUS => "bus error",
        Signal::ILL => "illegal instruction",
        Signal::FPE => "arithmetic fault",
        Signal::TRAP => "trap",
        _ => "aborted",
    };
    let context: [u8; CAPACITY] = std::array::from_fn(|at| CONTEXT[at].load(Relaxed));
    let context = context.get(..LENGTH.load(Relaxed)).unwrap_or_default();
    let joint: &[u8] = if context.is_empty() { b"" } else { b" while " };
    let advice = b".\nUnder `map stored`, a getter runs only if you name it.\n";
    for part in [b"pobtui: Python crashed (", signal_name.as_bytes(), b")", joint, context, advice] {
        let _ = rustix::io::write(rustix::stdio::stderr(), part);
    }
}

/// Gives this thread a stack for signal handlers if it has none, so that a stack overflow is reported too.
pub(super) fn reserve_stack() {
    thread_local!(static STACK: SpareStack = SpareStack::install());
    STACK.with(|_| ());
}

struct SpareStack(Vec<u8>);

impl SpareStack {
    fn install() -> Self {
        let mut memory = vec![0; 1 << 17];
        if current_stack().ss_flags & libc::SS_DISABLE != 0 {
            let stack =
                libc::stack_t { ss_sp: memory.as_mut_ptr().cast(), ss_flags: 0, ss_size: memory.len() };
            // SAFETY: the memory is this thread's, and `drop` takes it out of use before it is freed.
            unsafe { libc::sigaltstack(&raw const stack, ptr::null_mut()) };
        }
        Self(memory)
    }
}

impl Drop for SpareStack {
    fn drop(&mut self) {
        let current = current_stack();
        if current.ss_sp != self.0.as_mut_ptr().cast() {
            return;
        }
        let disabled = libc::stack_t { ss_flags: libc::SS_DISABLE, ..current };
        // SAFETY: disabling the stack gives the system no memory to use.
        if unsafe { libc::sigaltstack(&raw const disabled, ptr::null_mut()) } != 0 {
            // A handler that called `exit` is still running on it.
            mem::forget(mem::take(&mut self.0));
        }
    }
}

fn current_stack() -> libc::stack_t {
    let mut current = libc::stack_t { ss_sp: ptr::null_mut(), ss_flags: 0, ss_size: 0 };
    // SAFETY: with no new stack, the call only writes the current one.
    unsafe { libc::sigaltstack(ptr::null(), &raw mut current) };
    current
}
