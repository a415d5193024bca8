//! Tells whether some bytes within the data hold data themselves. Unlike a file, most do not, so it asks for more.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::codec::Codec;
use super::first_bytes::{self, HEAD};
use super::formats::npy;

const JSON: &str = "JSON";

/// The name of their format.
pub fn embedded_format(bytes: &[u8]) -> Option<&'static str> {
    match Codec::detect(bytes) {
        Some(codec) => by_ends(&head(codec.decoder(Box::new(bytes), Default::default()).ok()?)?, None),
        None => by_ends(bytes, bytes.trim_ascii_end().last().copied()),
    }
}

/// Whether a file starts as a pickle, an array or a checkpoint does.
pub fn holds_objects(path: &Path) -> bool {
    let open = || File::open(path).ok().map(Box::new);
    let format = || {
        let start = head(open()?)?;
        match Codec::detect(&start) {
            Some(codec) => by_ends(&head(codec.decoder(open()?, Default::default()).ok()?)?, None),
            None => by_ends(&start, None),
        }
    };
    path.is_file() && format().is_some_and(|format| format != JSON)
}

fn head(reader: Box<dyn Read + '_>) -> Option<Vec<u8>> {
    let mut head = Vec::new();
    reader.take(HEAD).read_to_end(&mut head).ok().map(|_| head)
}

/// `last` is `None` where only the start is at hand.
fn by_ends(bytes: &[u8], last: Option<u8>) -> Option<&'static str> {
    let (head, ends_with) =
        (&bytes[..bytes.len().min(256)], |end: &[u8]| last.is_none_or(|last| end.contains(&last)));
    let mentions = |word: &[u8]| memchr::memmem::find(head, word).is_some();
    let is_value =
        |rest: &[u8]| rest.trim_ascii_start().first().is_some_and(|c| b"{}[]\"-0123456789tfnNI".contains(c));
    Some(match head {
        _ if first_bytes::is_safetensors(head) => "safetensors",
        _ if first_bytes::is_old_checkpoint(head) => "torch",
        _ if head.starts_with(npy::MAGIC) => "npy",
        [b'P', b'K', 3, 4, ..] if mentions(b"/data.pkl") => "torch",
        [b'P', b'K', 3, 4, ..] if mentions(b".npy") => "npz",
        // joblib ends on an array if that is all it was given.
        [0x80, 2..=5, _, _, ..] if ends_with(b".") || mentions(b"joblib") => "pickle",
        [b'(', b'l' | b'd', b'p', ..] | [b']' | b'}', b'q', ..] if ends_with(b".") => "pickle",
        [b'c' | b'(', ..] if ends_with(b".") && (mentions(b"\np0\n") || mentions(b"\np1\n")) => "pickle",
        _ => match head.strip_prefix(b"\xef\xbb\xbf").unwrap_or(head).trim_ascii_start() {
            [b'{' | b'[', rest @ ..] if is_value(rest) && ends_with(b"}]") => JSON,
            _ => return None,
        },
    })
}
