//! What Unix adds to files.

use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, Seek};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt};
use std::path::Path;

/// Whether two paths lead to one existing file, through any links.
pub fn is_same(one: &Path, other: &Path) -> bool {
    let identity = |path: &Path| path.metadata().ok().map(|found| (found.dev(), found.ino()));
    identity(one).is_some_and(|one| Some(one) == identity(other))
}

/// False too if either cannot be read.
pub fn have_same_bytes(one: &Path, other: &Path) -> bool {
    let compare = || {
        let open = |path| {
            let mut file = File::open(path)?;
            // On macOS, `/dev/fd/3` is opened at the place where it was last read.
            file.rewind().map(|()| io::BufReader::with_capacity(1 << 17, file))
        };
        let (mut one, mut other) = (open(one)?, open(other)?);
        loop {
            let (own, its) = (one.fill_buf()?, other.fill_buf()?);
            let shared = own.len().min(its.len());
            if shared == 0 || own[..shared] != its[..shared] {
                return io::Result::Ok(own.is_empty() && its.is_empty());
            }
            one.consume(shared);
            other.consume(shared);
        }
    };
    one.is_file() && other.is_file() && compare().unwrap_or(false)
}

/// Options that create a file which only its owner can read.
pub fn private() -> OpenOptions {
    let mut options = OpenOptions::new();
    options.create(true).mode(0o600);
    options
}

/// Reads without moving the position that the file's clones share.
pub fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    file.read_at(buffer, offset)
}

/// The number by which Python can open the same file.
pub fn descriptor(file: &File) -> i32 {
    file.as_raw_fd()
}

/// The bytes of the files below a folder, and whether those are all of them. Hidden ones and links to folders do not count.
pub fn size_below(folder: &Path) -> (u64, bool) {
    const MAX_ENTRIES: usize = 20_000;
    let (mut waiting, mut bytes, mut seen, mut is_whole) = (vec![folder.to_owned()], 0, 0, true);
    while let Some(folder) = waiting.pop() {
        let entries = std::fs::read_dir(folder).inspect_err(|_| is_whole = false);
        for entry in entries
            .into_iter()
            .flatten()
            .flatten()
            .filter(|it| !it.file_name().as_encoded_bytes().starts_with(b"."))
        {
            seen += 1;
            if seen > MAX_ENTRIES {
                return (bytes, false);
            } else if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                waiting.push(entry.path());
            } else {
                bytes += entry.path().metadata().ok().filter(|it| it.is_file()).map_or(0, |it| it.len());
            }
        }
    }
    (bytes, is_whole)
}
