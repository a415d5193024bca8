//! Memory that is about to be filled, and symbols that may be missing.

use std::ffi::{CStr, c_void};
use std::ptr::NonNull;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::JoinHandle;

/// A thread that has the system provide the pages of new memory, which otherwise costs a fault for each.
pub struct PageFetcher {
    wanted: SyncSender<(usize, usize)>,
    thread: JoinHandle<()>,
}

#[cfg(target_os = "linux")]
fn populate(start: usize, len: usize) {
    // SAFETY: this advice changes the content of no page, and fails where there is none.
    unsafe { libc::madvise(start as *mut c_void, len, libc::MADV_POPULATE_WRITE) };
}

#[cfg(not(target_os = "linux"))]
fn populate(_start: usize, _len: usize) {}

impl PageFetcher {
    /// `None` where it would gain nothing.
    pub fn start() -> Option<Self> {
        (cfg!(target_os = "linux") && std::thread::available_parallelism().ok()?.get() > 1).then_some(())?;
        let (wanted, waiting) = sync_channel(2);
        let work = move || waiting.into_iter().for_each(|(start, len)| populate(start, len));
        Some(Self { wanted, thread: std::thread::Builder::new().name("pages".into()).spawn(work).ok()? })
    }

    /// Does nothing if the thread has fallen behind.
    pub fn fetch(&self, start: *mut c_void, len: usize) {
        let _ = self.wanted.try_send((start as usize, len));
    }

    pub fn finish(self) {
        drop(self.wanted);
        drop(self.thread.join());
    }
}

/// A function that this process has loaded.
pub fn symbol(name: &CStr) -> Option<NonNull<c_void>> {
    // SAFETY: it only looks the name up.
    NonNull::new(unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) })
}
