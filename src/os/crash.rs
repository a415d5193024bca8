//! What to say, and where to run the handler, when native code brings the interpreter down.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize};

use crate::model::safe;

const CAPACITY: usize = 400;

// Atomics, because a signal handler reads them and may take no lock.
static CONTEXT: [AtomicU8; CAPACITY] = [const { AtomicU8::new(0) }; CAPACITY];
static LENGTH: AtomicUsize = AtomicUsize::new(0);
static DYING: AtomicBool = AtomicBool::new(false);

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

/// Whether a signal handler has given the terminal back, so that nothing more may be drawn.
pub(super) fn is_dying() -> bool {
    DYING.load(Relaxed)
}

pub(super) fn set_dying(dying: bool) {
    DYING.store(dying, Relaxed);
}

/// Writes the last words to standard error. Safe in a signal handler.
pub(super) fn report(signal_name: &str) {
    let context: [u8; CAPACITY] = std::array::from_fn(|at| CONTEXT[at].load(Relaxed));
    let context = context.get(..LENGTH.load(Relaxed)).unwrap_or_default();
    let joint: &[u8] = if context.is_empty() { b"" } else { b" while " };
    let advice = b".\nTry `map static` (or --map static), which runs no getters.\n";
    for part in [b"pobtui: Python crashed (", signal_name.as_bytes(), b")", joint, context, advice] {
        // SAFETY: the slice is as long as stated.
        unsafe { libc::write(2, part.as_ptr().cast(), part.len()) };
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
        if swap_stack(None).ss_flags & libc::SS_DISABLE != 0 {
            swap_stack(Some(libc::stack_t {
                ss_sp: memory.as_mut_ptr().cast(),
                ss_flags: 0,
                ss_size: memory.len(),
            }));
        }
        Self(memory)
    }
}

impl Drop for SpareStack {
    fn drop(&mut self) {
        let current = swap_stack(None);
        if current.ss_sp == self.0.as_mut_ptr().cast() {
            swap_stack(Some(libc::stack_t { ss_flags: libc::SS_DISABLE, ..current }));
        }
    }
}

fn swap_stack(new: Option<libc::stack_t>) -> libc::stack_t {
    let mut old = libc::stack_t { ss_sp: std::ptr::null_mut(), ss_flags: 0, ss_size: 0 };
    // SAFETY: the only stack ever installed is a `SpareStack`, which removes itself before it is freed.
    unsafe { libc::sigaltstack(new.as_ref().map_or(std::ptr::null(), std::ptr::from_ref), &raw mut old) };
    old
}
