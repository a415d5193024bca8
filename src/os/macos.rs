//! What macOS tells a process about itself through `proc_pidinfo`. `linux.rs` has the same functions.

use super::memory::bytes_in_pages;
use std::ffi::c_int;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::time::{Duration, SystemTime};

/// From `sys/proc_info.h`. The libc crate has neither this nor its structure.
const PROC_PIDREGIONPATHINFO: c_int = 8;

/// `proc_regionwithpathinfo`
#[repr(C)]
struct AddressRegion {
    protection_and_counts: [u32; 20],
    address: u64,
    size: u64,
    file: libc::vnode_info_path,
}

/// # Safety
/// `T` consists of plain numbers.
unsafe fn ask<T>(question: c_int, argument: u64) -> Option<T> {
    let (mut answer, size) = (MaybeUninit::<T>::zeroed(), size_of::<T>() as c_int);
    let process = std::process::id() as c_int;
    // SAFETY: the call writes at most `size` bytes, and any bytes are a `T`.
    unsafe {
        let written = libc::proc_pidinfo(process, question, argument, answer.as_mut_ptr().cast(), size);
        (written == size).then(|| answer.assume_init())
    }
}

pub fn process_start() -> Option<SystemTime> {
    // SAFETY: it has only numbers.
    let facts: libc::proc_bsdinfo = unsafe { ask(libc::PROC_PIDTBSDINFO, 0) }?;
    let since_epoch =
        Duration::from_secs(facts.pbi_start_tvsec) + Duration::from_micros(facts.pbi_start_tvusec);
    Some(SystemTime::UNIX_EPOCH + since_epoch)
}

/// The addresses at which files are mapped, in order.
pub fn mapped_files() -> Vec<Range<u64>> {
    // SAFETY: it has only numbers. The answer is the first region that ends after the address.
    let from = |address| unsafe { ask::<AddressRegion>(PROC_PIDREGIONPATHINFO, address) };
    let next = |last: &AddressRegion| {
        from(last.address.checked_add(last.size)?).filter(|next| next.address > last.address)
    };
    std::iter::successors(from(0), next)
        .filter(|region| region.file.vip_vi.vi_stat.vst_mode & libc::S_IFMT == libc::S_IFREG)
        .map(|region| region.address..region.address.saturating_add(region.size))
        .collect()
}

/// How many bytes of a mapped file have been written to in private, and so are memory of this process alone.
pub fn copied_bytes(addresses: Range<u64>) -> u64 {
    // From `sys/mman.h`: `MINCORE_INCORE` or `MINCORE_PAGED_OUT`, and `MINCORE_ANONYMOUS`.
    const IS_HELD: u8 = 0x01 | 0x20;
    const IS_OWN: u8 = 0x80;
    bytes_in_pages(addresses, |first, count| {
        let (page, mut states) = (rustix::param::page_size(), vec![0u8; count]);
        // SAFETY: the call checks the addresses, and writes one byte for each page.
        let failed =
            unsafe { libc::mincore((first as usize * page) as _, count * page, states.as_mut_ptr().cast()) };
        (failed == 0)
            .then(|| states.iter().map(|state| state & IS_HELD != 0 && state & IS_OWN != 0).collect())
    })
}

/// macOS makes swap files for as long as the disk has room.
pub fn free_memory(_resident: u64) -> Option<u64> {
    None
}

/// macOS does not enforce `ulimit -v`.
pub fn free_addresses() -> Option<u64> {
    None
}
