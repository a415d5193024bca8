//! What Linux tells a process about itself through `/proc`. `macos.rs` has the same functions.

use std::fs;
use std::ops::Range;
use std::path::Path;
use std::time::{Duration, SystemTime};

use super::memory::bytes_in_pages;
use rustix::process::{Resource, getrlimit};
use std::os::unix::fs::FileExt;

pub fn process_start() -> Option<SystemTime> {
    let number = |text: &str, at| text.split_whitespace().nth(at)?.parse::<f64>().ok();
    let status = fs::read_to_string("/proc/self/stat").ok()?;
    let began = number(status.rsplit_once(')')?.1, 19)? / rustix::param::clock_ticks_per_second() as f64;
    let age = number(&fs::read_to_string("/proc/uptime").ok()?, 0)? - began;
    Some(SystemTime::now() - Duration::try_from_secs_f64(age).ok()?)
}

/// The addresses at which files are mapped, in order.
pub fn mapped_files() -> Vec<Range<u64>> {
    let maps = fs::read("/proc/self/maps").unwrap_or_default();
    let range = |line: &str| {
        // What is shared through these is memory all the same.
        let path = &line[line.find('/')?..];
        (!["/dev/", "/memfd:", "/SYSV"].iter().any(|start| path.starts_with(start))).then_some(())?;
        let (start, end) = line.split(' ').next()?.split_once('-')?;
        Some(u64::from_str_radix(start, 16).ok()?..u64::from_str_radix(end, 16).ok()?)
    };
    String::from_utf8_lossy(&maps).lines().filter_map(range).collect()
}

/// How many bytes of a mapped file have been written to in private, and so are memory of this process alone.
pub fn copied_bytes(addresses: Range<u64>) -> u64 {
    const IS_HELD: u64 = 0b11 << 62;
    const IS_OF_FILE: u64 = 1 << 61;
    let Ok(map) = fs::File::open("/proc/self/pagemap") else { return 0 };
    bytes_in_pages(addresses, |first, count| {
        let mut entries = vec![0; 8 * count];
        map.read_exact_at(&mut entries, 8 * first).ok()?;
        let entries = entries.as_chunks().0.iter().map(|entry| u64::from_ne_bytes(*entry));
        Some(entries.map(|entry| entry & IS_HELD != 0 && entry & IS_OF_FILE == 0).collect())
    })
}

/// The number after `name` in a file such as `/proc/meminfo`, which gives it in KiB, as bytes.
fn amount(file: &str, name: &str) -> Option<u64> {
    let rest = file.lines().find_map(|line| line.strip_prefix(name))?;
    Some(rest.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

/// How many more bytes this process can fill before the kernel ends it. It has `resident` bytes now.
pub fn free_memory(resident: u64) -> Option<u64> {
    let machine = fs::read_to_string("/proc/meminfo").ok()?;
    let in_machine = amount(&machine, "MemAvailable:")? + amount(&machine, "SwapFree:").unwrap_or(0);
    // A line has the path of the control group last. The limit is a file in that, or in a group above it.
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let folders = groups.lines().filter_map(|line| line.splitn(3, ':').nth(2));
    let limits = folders.flat_map(|group| Path::new(group).ancestors()).flat_map(|group| {
        let group = group.display();
        [
            format!("/sys/fs/cgroup{group}/memory.max"),
            format!("/sys/fs/cgroup/memory{group}/memory.limit_in_bytes"),
        ]
    });
    let limits = limits.filter_map(|file| fs::read_to_string(file).ok()?.trim().parse::<u64>().ok());
    limits.map(|limit| limit.saturating_sub(resident)).chain([in_machine]).min()
}

/// How many more bytes this process can ask for before that fails, if `ulimit -v` or `ulimit -d` sets a limit.
pub fn free_addresses() -> Option<u64> {
    let left = |(resource, field)| {
        let limit = getrlimit(resource).current?;
        Some(limit.saturating_sub(amount(&fs::read_to_string("/proc/self/status").ok()?, field)?))
    };
    [(Resource::As, "VmSize:"), (Resource::Data, "VmData:")].into_iter().filter_map(left).min()
}
