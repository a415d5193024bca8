//! Keeps Python's allocator one arena ahead during a large load, so that another core takes the page faults.
//!
//! Those are nearly half of the time that millions of small objects cost. The two functions for this are public but
//! outside the stable ABI, so they are looked up by name, and without them a load is only slower.
//!
//! It is only for a process in which no other program runs: that may have an allocator of its own, or set one.

use std::ffi::{CStr, c_void};
use std::ptr::null_mut;
use std::sync::Mutex;

use pyo3::prelude::*;

use crate::os::{PageFetcher, memory};
use crate::plain::locked;

/// `PyObjectArenaAllocator`
#[repr(C)]
#[derive(Clone, Copy)]
struct ArenaAllocator {
    context: *mut c_void,
    allocate: unsafe extern "C" fn(*mut c_void, usize) -> *mut c_void,
    free: unsafe extern "C" fn(*mut c_void, *mut c_void, usize),
}

type AllocatorAccess = unsafe extern "C" fn(*mut ArenaAllocator);

struct NextArena {
    original: ArenaAllocator,
    /// An arena that Python has not asked for yet, and its size.
    spare: (*mut c_void, usize),
    /// `None` between loads.
    fetcher: Option<PageFetcher>,
}

// SAFETY: Python itself uses the allocator and its arenas from any thread.
unsafe impl Send for NextArena {}

static NEXT: Mutex<Option<NextArena>> = Mutex::new(None);

unsafe extern "C" fn allocate(context: *mut c_void, size: usize) -> *mut c_void {
    let mut next = locked(&NEXT);
    let Some(NextArena { original, spare, fetcher }) = next.as_mut() else { return null_mut() };
    // SAFETY: this is the call that Python would have made.
    let new = || unsafe { (original.allocate)(context, size) };
    // Python also takes the small blocks for its frames from here.
    let Some(fetcher) =
        fetcher.as_ref().filter(|_| size >= 1 << 18 && (spare.0.is_null() || spare.1 == size))
    else {
        return new();
    };
    let (ready, _) = std::mem::replace(spare, (new(), size));
    fetcher.fetch(spare.0, size);
    if ready.is_null() { new() } else { ready }
}

fn access(name: &CStr) -> Option<AllocatorAccess> {
    // SAFETY: both functions have had this signature since Python 3.4.
    memory::symbol(name).map(|found| unsafe { std::mem::transmute::<_, AllocatorAccess>(found.as_ptr()) })
}

/// Puts Python's own allocator back when dropped.
pub struct ArenaLookahead<'py>(AllocatorAccess, std::marker::PhantomData<Python<'py>>);

impl<'py> ArenaLookahead<'py> {
    /// `None` if it cannot be had, or is in use already.
    pub fn start(_: Python<'py>) -> Option<Self> {
        let (get, set) = (access(c"PyObject_GetArenaAllocator")?, access(c"PyObject_SetArenaAllocator")?);
        let mut next = locked(&NEXT);
        next.as_ref().is_none_or(|next| next.fetcher.is_none()).then_some(())?;
        let (fetcher, mut original) = (Some(PageFetcher::start()?), std::mem::MaybeUninit::uninit());
        // SAFETY: the first call fills the structure. Every arena still comes from that allocator and goes back to it.
        unsafe {
            get(original.as_mut_ptr());
            let original = original.assume_init();
            *next = Some(NextArena { original, spare: (null_mut(), 0), fetcher });
            set(&mut ArenaAllocator { allocate, ..original });
        }
        Some(Self(set, std::marker::PhantomData))
    }
}

impl Drop for ArenaLookahead<'_> {
    fn drop(&mut self) {
        let mut next = locked(&NEXT);
        let Some(NextArena { original, spare, fetcher }) = next.as_mut() else { return };
        *fetcher = None;
        // SAFETY: the spare arena came from this allocator, and Python has never seen it.
        unsafe {
            (self.0)(original);
            if !spare.0.is_null() {
                (original.free)(original.context, std::mem::take(&mut spare.0), spare.1);
            }
        }
    }
}
