//! Memory that is left, memory that is about to be filled, memory that shows a file, and symbols that may be missing.

use std::ffi::{CStr, c_void};
use std::io::Read;
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::ptr::NonNull;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::JoinHandle;

pub use super::kernel::{copied_bytes, free_addresses, free_memory, mapped_files};

/// A thread that has the system provide the pages of new memory, which otherwise costs a fault for each.
pub struct PageFetcher {
    /// `None` only while it is dropped.
    running: Option<(SyncSender<Range<usize>>, JoinHandle<()>)>,
}

#[cfg(target_os = "linux")]
fn populate(addresses: Range<usize>) {
    let start = addresses.start - addresses.start % rustix::param::page_size();
    // SAFETY: this advice changes the content of no page, and fails where there is none.
    unsafe { libc::madvise(start as *mut c_void, addresses.end - start, libc::MADV_POPULATE_WRITE) };
}

#[cfg(not(target_os = "linux"))]
fn populate(_addresses: Range<usize>) {}

impl PageFetcher {
    /// `None` where it would gain nothing.
    pub fn start() -> Option<Self> {
        (cfg!(target_os = "linux") && std::thread::available_parallelism().ok()?.get() > 1).then_some(())?;
        let (wanted, waiting) = sync_channel(2);
        let work = move || waiting.into_iter().for_each(populate);
        let thread = std::thread::Builder::new().name("pages".into()).spawn(work).ok()?;
        Some(Self { running: Some((wanted, thread)) })
    }

    /// Does nothing if the thread has fallen behind.
    pub fn fetch(&self, start: *mut c_void, len: usize) {
        self.running.iter().for_each(|(wanted, _)| _ = wanted.try_send(start as usize..start as usize + len));
    }
}

impl Drop for PageFetcher {
    fn drop(&mut self) {
        if let Some((wanted, thread)) = self.running.take() {
            drop(wanted);
            drop(thread.join());
        }
    }
}

/// How many of these addresses lie in pages that count. `which` tells that for so many pages, from the number of the first.
pub(super) fn bytes_in_pages(addresses: Range<u64>, which: impl Fn(u64, usize) -> Option<Vec<bool>>) -> u64 {
    const AT_ONCE: usize = 1 << 13;
    let page = rustix::param::page_size() as u64;
    let pages = addresses.start / page..addresses.end.div_ceil(page);
    let batch =
        |first| (first..).zip(which(first, AT_ONCE.min((pages.end - first) as usize)).unwrap_or_default());
    let counted = pages.clone().step_by(AT_ONCE).flat_map(batch).filter(|(_, counts)| *counts);
    counted.map(|(at, _)| addresses.end.min((at + 1) * page) - addresses.start.max(at * page)).sum()
}

/// Copies the bytes at an address that may not be readable. The kernel does the reading, and refuses where the
/// process itself would crash. It is slow, and `bytes` must fit in a pipe.
pub fn read_if_mapped(address: usize, bytes: &mut [u8]) -> Option<()> {
    let (mut reader, writer) = std::io::pipe().ok()?;
    // SAFETY: the call checks the address, and only reads from it.
    let written = unsafe { libc::write(writer.as_raw_fd(), address as *const c_void, bytes.len()) };
    (usize::try_from(written) == Ok(bytes.len())).then(|| reader.read_exact(bytes).ok())?
}

/// A function that this process has loaded.
pub fn symbol(name: &CStr) -> Option<NonNull<c_void>> {
    // SAFETY: it only looks the name up.
    NonNull::new(unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) })
}

/// Where the program or library starts that has the code at this address. It cannot be called in a signal handler.
pub(super) fn image_of(code: usize) -> Option<usize> {
    let mut found = std::mem::MaybeUninit::<libc::Dl_info>::zeroed();
    // SAFETY: the address is only looked up, and all zeros is a valid `Dl_info`.
    unsafe {
        (libc::dladdr(code as *const c_void, found.as_mut_ptr()) != 0)
            .then(|| found.assume_init().dli_fbase as usize)
    }
}
