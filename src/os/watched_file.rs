//! A file that is read long after it was opened, while other programs may write to it.
//!
//! It is read with `pread` and never mapped, so a file that is cut short gives an error and no bus error.

use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use rustix::process::{Resource, getrlimit, setrlimit};

use super::files::{descriptor, have_same_bytes};
use crate::plain::locked;

/// How many bytes at each end are kept, to tell a file that has grown from one that was written anew.
const END: u64 = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct FileStamp {
    identity: (u64, u64),
    len: u64,
    written: (i64, i64),
    /// The ctime, which moves even when a writer puts the mtime back.
    touched: (i64, i64),
    /// The links, mode and owners. A change to those moves the ctime too.
    status: (u64, u32, u32, u32),
}

impl FileStamp {
    fn of(found: &Metadata) -> Self {
        Self {
            identity: (found.dev(), found.ino()),
            len: found.len(),
            written: (found.mtime(), found.mtime_nsec()),
            touched: (found.ctime(), found.ctime_nsec()),
            status: (found.nlink(), found.mode(), found.uid(), found.gid()),
        }
    }
}

/// A file or a folder as it was when it was opened. It keeps nothing open.
#[derive(Clone, Debug)]
pub struct Sighting {
    pub path: PathBuf,
    stamp: FileStamp,
    pub is_folder: bool,
}

impl Sighting {
    pub fn of(path: &Path, found: &Metadata) -> Self {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        Self { path, stamp: FileStamp::of(found), is_folder: found.is_dir() }
    }

    /// What its name leads to now.
    fn stamp_now(&self) -> Option<FileStamp> {
        // On macOS, `/dev/fd/3` claims to be on a device of its own until it is opened.
        let found = match cfg!(target_os = "macos") && self.path.starts_with("/dev") {
            true => File::open(&self.path).and_then(|file| file.metadata()),
            false => self.path.metadata(),
        };
        found.ok().map(|found| FileStamp::of(&found))
    }

    pub fn has_changed(&self) -> bool {
        let then = self.stamp;
        self.stamp_now().is_none_or(|now| {
            (now.identity, now.len, now.written) != (then.identity, then.len, then.written)
                || (now.touched != then.touched && now.status == then.status)
        })
    }

    /// Whether `found` is this file, or one that has taken its name.
    pub fn is_of(&self, found: &Metadata) -> bool {
        self.stamp_now().is_some_and(|now| now.identity == FileStamp::of(found).identity)
    }

    /// Whether the two had the same content when they were opened.
    pub fn is_copy_of(&self, other: &Self) -> bool {
        have_same_bytes(&self.path, &other.path) && !self.has_changed() && !other.has_changed()
    }

    pub fn notice(&self) -> String {
        let name = self.path.file_name().unwrap_or_default().display();
        format!("{name} has changed on disk since it was opened; R opens it again")
    }
}

#[derive(Debug)]
pub struct WatchedFile {
    /// `None` where descriptors are running out. It is then opened again for each read.
    file: Option<Arc<File>>,
    /// `None` for a temporary file, which nobody else can reach.
    pub sighting: Option<Sighting>,
    /// A number that no other file in this process has had.
    pub serial: u64,
    /// Its length when it was opened.
    pub size: u64,
    ends: Vec<u8>,
    /// When it was last known to be intact; `None` once it is not.
    stamp: Mutex<Option<FileStamp>>,
}

impl WatchedFile {
    pub fn new(file: File, path: Option<&Path>) -> io::Result<Arc<Self>> {
        static SERIALS: AtomicU64 = AtomicU64::new(0);
        let is_kept = make_room_for_more(&file) || path.is_none();
        let found = file.metadata()?;
        Ok(Arc::new(Self {
            sighting: path.map(|path| Sighting::of(path, &found)),
            serial: SERIALS.fetch_add(1, Ordering::Relaxed),
            size: found.len(),
            ends: path.and_then(|_| ends(&file, found.len())).unwrap_or_default(),
            stamp: Mutex::new(Some(FileStamp::of(&found))),
            file: is_kept.then(|| Arc::new(file)),
        }))
    }

    pub fn open(&self) -> io::Result<Arc<File>> {
        let (None, Some(sighting)) = (&self.file, &self.sighting) else {
            return self.file.clone().ok_or_else(|| self.rewritten());
        };
        let is_same = sighting.stamp_now().is_some_and(|now| now.identity == sighting.stamp.identity);
        if is_same { File::open(&sighting.path).map(Arc::new) } else { Err(self.rewritten()) }
    }

    fn metadata(&self) -> io::Result<Metadata> {
        self.open()?.metadata()
    }

    /// Whether the bytes that it had when it was opened are still there, as they are once its name has gone to
    /// another file. A write shows in the stamp before it shows in the content, so this vouches for all that was read
    /// before it.
    pub fn is_intact(&self) -> bool {
        let Some(sighting) = &self.sighting else { return true };
        let mut stamp = locked(&self.stamp);
        let (Some(then), Ok(now)) = (*stamp, self.metadata().map(|found| FileStamp::of(&found))) else {
            return false;
        };
        let is_explained = || {
            let is_renamed = || sighting.stamp_now().is_none_or(|named| named.identity != now.identity);
            (now.len, now.written) == (then.len, then.written) && (now.status != then.status || is_renamed())
        };
        let is_intact = now == then || (is_explained() && self.has_same_ends());
        *stamp = is_intact.then_some(now);
        is_intact
    }

    /// Whether it looks as a log does that has been added to. Its middle may have been written all the same.
    pub fn has_grown(&self) -> bool {
        self.metadata().is_ok_and(|now| now.len() > self.size) && self.has_same_ends()
    }

    fn has_same_ends(&self) -> bool {
        self.open().ok().and_then(|file| ends(&file, self.size)).as_ref() == Some(&self.ends)
    }

    /// Fails if it has been found rewritten. It does not look again.
    pub fn check_last_look(&self) -> io::Result<()> {
        if locked(&self.stamp).is_some() { Ok(()) } else { Err(self.rewritten()) }
    }

    fn rewritten(&self) -> io::Error {
        io::Error::other(self.sighting.as_ref().map(Sighting::notice).unwrap_or_default())
    }
}

fn ends(file: &File, len: u64) -> Option<Vec<u8>> {
    let mut bytes = vec![0; 2 * END.min(len) as usize];
    let (head, tail) = bytes.split_at_mut(END.min(len) as usize);
    file.read_exact_at(head, 0).and_then(|()| file.read_exact_at(tail, len.saturating_sub(END))).ok()?;
    Some(bytes)
}

/// Each shard of a checkpoint stays open, and there may be more of them than a process is allowed at first.
/// False once half of all that it can ever have are in use.
fn make_room_for_more(newest: &File) -> bool {
    let wanted = 2 * u64::from(descriptor(newest).unsigned_abs());
    let mut limit = getrlimit(Resource::Nofile);
    if limit.current.is_some_and(|current| current < wanted) {
        limit.current = Some(limit.maximum.map_or(2 * wanted, |most| most.min(2 * wanted)));
        return setrlimit(Resource::Nofile, limit).is_ok() && limit.current >= Some(wanted);
    }
    true
}

/// The CRC-32 that an archive states for a member. It is worked out as the member is read from start to end.
#[derive(Debug)]
struct RunningChecksum {
    expected: u32,
    next: u64,
    end: u64,
    sum: crc32fast::Hasher,
}

impl RunningChecksum {
    /// False once the end is reached with another sum.
    fn add(&mut self, bytes: &[u8], at: u64) -> bool {
        let new = self.next.checked_sub(at).and_then(|seen| bytes.get(usize::try_from(seen).ok()?..));
        self.sum.update(new.unwrap_or_default());
        self.next += new.unwrap_or_default().len() as u64;
        self.holds()
    }

    fn holds(&self) -> bool {
        self.next < self.end || self.sum.clone().finalize() == self.expected
    }
}

fn wrong_checksum() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "its checksum in the archive is wrong")
}

/// A stretch of a file.
#[derive(Clone, Debug)]
pub struct FileRange {
    pub file: Arc<WatchedFile>,
    pub start: u64,
    pub len: u64,
    checksum: Option<Arc<Mutex<RunningChecksum>>>,
}

impl FileRange {
    pub fn whole(file: Arc<WatchedFile>) -> Self {
        Self { start: 0, len: file.size, file, checksum: None }
    }

    /// `None` unless all of it is within this one.
    pub fn part(&self, offset: u64, len: u64) -> Option<Self> {
        (offset.checked_add(len)? <= self.len).then(|| Self {
            start: self.start + offset,
            len,
            ..self.clone()
        })
    }

    pub fn with_checksum(self, expected: u32) -> Self {
        let (next, end, sum) = (self.start, self.start + self.len, crc32fast::Hasher::new());
        Self { checksum: Some(Arc::new(Mutex::new(RunningChecksum { expected, next, end, sum }))), ..self }
    }

    /// The same bytes, to be read before those that precede them have been. They are summed apart until they
    /// are given to [`Self::rejoin`].
    pub fn aside(self) -> Self {
        let sum =
            RunningChecksum { expected: 0, next: self.start, end: u64::MAX, sum: crc32fast::Hasher::new() };
        Self { checksum: self.checksum.is_some().then(|| Arc::new(Mutex::new(sum))), ..self }
    }

    pub fn rejoin(&self, aside: &Self) -> io::Result<()> {
        let (Some(mut whole), Some(part)) = (self.checksum(), aside.checksum()) else { return Ok(()) };
        if whole.next == aside.start {
            whole.sum.combine(&part.sum);
            whole.next = part.next;
        }
        whole.holds().then_some(()).ok_or_else(wrong_checksum)
    }

    fn checksum(&self) -> Option<MutexGuard<'_, RunningChecksum>> {
        self.checksum.as_ref().map(|sum| locked(sum))
    }

    /// Reads some bytes, whether or not the file has changed. It is for a caller that asks about that afterwards.
    pub fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let wanted = self.len.saturating_sub(offset).min(buffer.len() as u64) as usize;
        let at = self.start + offset.min(self.len);
        let count = self.file.open()?.read_at(&mut buffer[..wanted], at)?;
        self.checksum()
            .is_none_or(|mut sum| sum.add(&buffer[..count], at))
            .then_some(count)
            .ok_or_else(wrong_checksum)
    }

    /// The same for as many as fill the buffer.
    pub fn read_all_at(&self, mut buffer: &mut [u8], mut offset: u64) -> io::Result<()> {
        loop {
            match self.read_at(buffer, offset) {
                Ok(count) if count == buffer.len() => break Ok(()),
                Ok(0) => break Err(io::ErrorKind::UnexpectedEof.into()),
                Ok(count) => (buffer, offset) = (&mut buffer[count..], offset + count as u64),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => break Err(error),
            }
        }
    }

    /// Fills the buffer with bytes as they were when the file was opened, or fails.
    pub fn read_unchanged(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        let read = self.read_all_at(buffer, offset);
        if self.file.is_intact() { read } else { Err(self.file.rewritten()) }
    }

    /// The same in a new vector, for which no memory is taken unless the bytes are there.
    pub fn bytes(&self, offset: u64, len: u64) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; self.part(offset, len).ok_or(io::ErrorKind::UnexpectedEof)?.len as usize];
        self.read_unchanged(&mut bytes, offset).map(|()| bytes)
    }
}
