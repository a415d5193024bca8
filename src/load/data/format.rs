//! Tells from its first bytes what a file holds, and names what it holds instead where that is no use.

use super::error::{LoadError, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileFormat {
    Pickle,
    /// What `torch.save` wrote before it used zip: five pickles, then the tensors' data.
    OldTorch,
    Zip,
    /// JSON or JSON Lines, in the encoding that Python knows by this name.
    Json(&'static str),
}

const OLD_TORCH_MAGIC: &[u8] = b"\x8a\x0a\x6c\xfc\x9c\x46\xf9\x20\x6a\xa8\x50\x19";

const FOREIGN: [(&[u8], &str); 13] = [
    (
        b"version https://git-lfs",
        "a Git LFS pointer, not the data it points to; fetch that with `git lfs pull`",
    ),
    (b"/annex/objects/", "a git-annex pointer, not the data it points to; fetch that with `git annex get`"),
    (b"\x93NUMPY", "a numpy .npy file; read it with numpy.load and browse the result"),
    (b"PAR1", "a Parquet file; read it with pandas.read_parquet and browse the result"),
    (b"ARROW1", "an Arrow file; read it with pandas.read_feather and browse the result"),
    (b"\x89HDF", "an HDF5 file, not a pickle or JSON"),
    (b"SQLite format 3", "an SQLite database, not a pickle or JSON"),
    (b"%PDF", "a PDF document, not a pickle or JSON"),
    (b"\x89PNG", "a PNG image, not a pickle or JSON"),
    (b"7z\xbc\xaf", "a 7-Zip archive; unpack it first"),
    (b"ZF0x", "in the format of joblib before 0.10; load and dump it again with joblib"),
    (b"\xef\xbf\xbd", MANGLED_AS_TEXT),
    (b"\xc2\x80", MANGLED_AS_TEXT),
];

const MANGLED_AS_TEXT: &str =
    "a binary file that was saved again as UTF-8 text; copy the original in binary mode";

pub fn detect(head: &[u8]) -> Result<FileFormat> {
    let (encoding, text) = text_of(head);
    let start = text.trim_ascii_start();
    let foreign = |what: &str| Err(LoadError::Unreadable(format!("this is {what}")));
    if let Some((_, what)) = FOREIGN.iter().find(|(magic, _)| head.starts_with(magic)) {
        return foreign(what);
    }
    match head {
        [] => return Err(LoadError::Unreadable("the file is empty".into())),
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => return Ok(FileFormat::Zip),
        [0x80, ..] if memchr::memmem::find(&head[..head.len().min(24)], OLD_TORCH_MAGIC).is_some() => {
            return Ok(FileFormat::OldTorch);
        }
        [0x80, ..] => return Ok(FileFormat::Pickle),
        _ if head.get(257..262) == Some(b"ustar") => return foreign("a tar archive; unpack it first"),
        _ => {}
    }
    let words: [&[u8]; 5] = [b"true", b"false", b"null", b"NaN", b"Infinity"];
    match start {
        [b'<', ..] => foreign(
            "an HTML or XML page, perhaps an error page saved in place of a download; fetch the file again",
        ),
        [] | [b'{' | b'[' | b'"' | b'-' | b'0'..=b'9', ..] => Ok(FileFormat::Json(encoding)),
        _ if words.iter().any(|word| start.starts_with(word)) => Ok(FileFormat::Json(encoding)),
        // The opcodes that a pickle of protocol 0 or 1 can begin with.
        _ if b"()]}cNIJKMLFGSTUVXP\x82\x83\x84".contains(&head[0]) => Ok(FileFormat::Pickle),
        _ => Err(not_data(head)),
    }
}

pub fn not_data(head: &[u8]) -> LoadError {
    let start = head[..head.len().min(24)].escape_ascii();
    LoadError::Unreadable(format!("this is neither a pickle nor JSON: it begins with \"{start}\""))
}

/// The encoding that the start of a JSON text would be in, and the low bytes of its characters.
fn text_of(head: &[u8]) -> (&'static str, Vec<u8>) {
    let (encoding, first, width) = match head {
        [0xef, 0xbb, 0xbf, ..] => ("utf-8", 3, 1),
        [0xff, 0xfe, 0, 0, ..] => ("utf-32", 4, 4),
        [0, 0, 0xfe, 0xff, ..] => ("utf-32", 7, 4),
        [0xff, 0xfe, ..] => ("utf-16", 2, 2),
        [0xfe, 0xff, ..] => ("utf-16", 3, 2),
        [0, 0, 0, 1..=255, ..] => ("utf-32-be", 3, 4),
        [1..=255, 0, 0, 0, ..] => ("utf-32-le", 0, 4),
        [0, 1..=255, ..] => ("utf-16-be", 1, 2),
        [1..=255, 0, ..] => ("utf-16-le", 0, 2),
        _ => ("utf-8", 0, 1),
    };
    (encoding, head.iter().skip(first).step_by(width).copied().collect())
}

/// Whether there are line feeds, and a carriage return before each.
pub fn has_only_crlf(bytes: &[u8]) -> bool {
    let mut feeds = memchr::memchr_iter(b'\n', bytes).peekable();
    feeds.peek().is_some() && feeds.all(|at| at > 0 && bytes[at - 1] == b'\r')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_pickles_and_json_are_told_apart_by_their_first_bytes() {
        for pickle in [&b"N."[..], b"I1\n.", b"(lp0\n.", b"K\0.", b"]q\0.", b"J\0\0\0\0."] {
            assert_eq!(detect(pickle).ok(), Some(FileFormat::Pickle), "{pickle:?}");
        }
        for json in [&b"NaN"[..], b"Infinity", b" [1]", b"1", b"true", b"\xef\xbb\xbf{}"] {
            assert_eq!(detect(json).ok(), Some(FileFormat::Json("utf-8")), "{json:?}");
        }
        assert_eq!(detect(b"\0[\0]").ok(), Some(FileFormat::Json("utf-16-be")));
    }
}
