//! What the first bytes of a file say about it.

use std::sync::LazyLock;

use pyo3::prelude::*;
use regex::bytes::Regex;

use super::error::LoadError;
use super::formats::names;
use crate::plain::lists;
use crate::python::bytes;

/// How much of the start is kept for telling formats apart.
pub const HEAD: u64 = 4096;
const OLD_TORCH_MAGIC: &[u8] = b"\x8a\x0a\x6c\xfc\x9c\x46\xf9\x20\x6a\xa8\x50\x19";

/// What `torch.save` wrote before it used zip: five pickles, then the tensors' data.
pub fn is_old_checkpoint(head: &[u8]) -> bool {
    head.starts_with(&[0x80]) && memchr::memmem::find(&head[..head.len().min(24)], OLD_TORCH_MAGIC).is_some()
}

/// Whether it begins with an opcode that a pickle of protocol 0 or 1 can begin with.
fn is_text_pickle(head: &[u8]) -> bool {
    head.first().is_some_and(|first| b"()]}cNIJKMLFGSTUVXP\x82\x83\x84".contains(first))
}

/// Protocols 0 and 1 do not state themselves, but only 1 has opcodes with binary arguments.
pub fn unstated_protocol(head: &[u8]) -> u8 {
    let mut rest = head;
    loop {
        let lines = match rest.first() {
            None | Some(b'.') => return 0,
            Some(b'c' | b'i') => 2,
            Some(code) if b"ILFSVPpg".contains(code) => 1,
            Some(code) if b"(Nltdasb02R".contains(code) => 0,
            Some(_) => return 1,
        };
        rest = rest[1..].splitn(lines + 1, |&byte| byte == b'\n').nth(lines).unwrap_or_default();
    }
}

fn is_json(head: &[u8]) -> bool {
    let words: [&[u8]; 5] = [b"true", b"false", b"null", b"NaN", b"Infinity"];
    match text_of(head).trim_ascii_start() {
        // Binary formats such as UBJSON begin with a bracket too.
        start if start.iter().take(12).any(|byte| *byte < b'\t') => false,
        [] | [b'{' | b'[' | b'"' | b'-' | b'0'..=b'9', ..] | [b'/', b'/' | b'*', ..] => true,
        start => words.iter().any(|word| start.starts_with(word)),
    }
}

/// Whether it can be nothing else, so that an error in it is to be reported.
pub fn is_meant_as_json(head: &[u8], name: &str) -> bool {
    static START: LazyLock<Regex> = LazyLock::new(|| {
        let first = r#"[\[\]{"]|(-?[\d.]+([eE][-+]?\d+)?|true|false|null|NaN|-?Infinity)\s*(,|$)|/[/*]|$"#;
        Regex::new(&format!(r"(?-u)^\s*(\{{|\[\s*({first}))")).expect("it is valid")
    });
    let is_named = name.to_lowercase().split('.').skip(1).any(|ending| lists(names::JSON, ending));
    let is_log_of_dicts = || {
        let is_dict = |line: &&[u8]| line.starts_with(b"{'") && line.trim_ascii_end().ends_with(b"}");
        names::ends_in("txt", name) && head.split(|byte| *byte == b'\n').filter(is_dict).count() > 1
    };
    let is_of_text = || names::ends_in("err js log md out rst tex", name) || is_log_of_dicts();
    is_json(head)
        && (is_named || names::promises_format(name) || (!is_of_text() && START.is_match(&text_of(head))))
}

/// A line of a text may begin with a number too, but then has more after it.
pub fn may_be_json(head: &[u8]) -> bool {
    let text = text_of(head);
    let first =
        text.trim_ascii_start().split(|byte| *byte == b'\n').next().unwrap_or_default().trim_ascii_end();
    let may_be_version = first == text.trim_ascii()
        && first.ends_with(b"0")
        && !first.ends_with(b".0")
        && first.contains(&b'.');
    is_json(head)
        && !may_be_version
        && !first.is_empty()
        && (b"{[\"/".contains(&first[0]) || !first.iter().any(u8::is_ascii_whitespace))
}

/// For protocols 0 and 1, which begin with a letter or a bracket as many texts do.
pub fn is_meant_as_pickle(head: &[u8], name: &str) -> bool {
    /// Opcodes up to the end of a pickle, up to something that no text has, or to the end of a full head.
    static OPCODES: LazyLock<Regex> = LazyLock::new(|| {
        let (global, binary) = (r"[ci][\w.]+\r?\n[\w.<>]+\r?\n", r"(?s:[Khq].|M..|J.{4}|G.{8})");
        let step =
            format!(r#"[()\]}}.012NQRabdelostu]|[ILFg]-?[\w.+-]+\r?\n|S['"].*\n|[VP].*\n|{global}|{binary}"#);
        let (telling, cut) =
            (format!(r"\.\s*$|p\d+\r?\n|{global}[()\]}}NVSI]"), r#"([VP]|S['"]|[ILF]-?\d).*|(?s:.{0,9})"#);
        Regex::new(&format!(r"(?-u)^({step})*?({telling}|({cut})\x00$)")).expect("it is valid")
    });
    let is_binary_container = || b"(]})c".contains(&head[0]) && !is_text(head);
    let marked = || [head, if head.len() == HEAD as usize { b"\0" } else { b"" }].concat();
    is_text_pickle(head)
        && (names::promises_format(name) || is_binary_container() || OPCODES.is_match(&marked()))
}

/// For a single value of protocol 1, or opcodes of later ones with no protocol before them.
pub fn may_be_pickle(head: &[u8]) -> bool {
    is_text_pickle(head)
        && (!is_text(head) || str::from_utf8(head).is_err_and(|error| error.error_len().is_some()))
}

/// Whether it has none of the bytes that only binary files have.
pub fn is_text(head: &[u8]) -> bool {
    let (text, ..) = encoding_rs::UTF_8.decode(head);
    !text.bytes().any(|byte| matches!(byte, 0..7 | 14..26 | 28..32))
        && 3 * text.matches('\u{fffd}').count() <= head.len()
}

/// A length of under 4 GB, and then a JSON object.
pub fn is_safetensors(head: &[u8]) -> bool {
    matches!(head, [_, _, _, _, 0, 0, 0, 0, b'{', b'"' | b'}' | b' ' | b'\n' | b'\r' | b'\t', ..])
}

/// The oldest kind has no magic number, so it is the checksum of the first header that tells.
pub fn is_tar(head: &[u8]) -> bool {
    head.get(..512).is_some_and(|block| {
        let mut header = tar::Header::from_byte_slice(block).clone();
        let stated = header.cksum().ok();
        header.set_cksum();
        stated.is_some() && stated == header.cksum().ok()
    })
}

/// Whether it is markup under the name of a file of data. A header of CSV may begin with `<DATE>`.
pub fn is_page_for_data(head: &[u8], name: &str) -> bool {
    let starts = |text: &[u8]| text.trim_ascii_start().to_ascii_lowercase();
    let is_page = |start: Vec<u8>| [&b"<!"[..], b"<?xml", b"<html"].iter().any(|it| start.starts_with(it));
    match names::ends_in("csv tsv", name) {
        true => is_page(starts(&text_of(head))),
        false => {
            (names::may_hold_numbers(name) || names::ending(name).is_empty())
                && starts(&text_of(head)).starts_with(b"<")
        }
    }
}

pub fn not_data(head: &[u8]) -> LoadError {
    let start = head[..head.len().min(24)].escape_ascii();
    LoadError::Unreadable(format!(
        "this is neither a pickle nor JSON, nor another format that is read: it begins with \"{start}\""
    ))
}

/// In UTF-8, whichever Unicode encoding it is in.
fn text_of(head: &[u8]) -> Vec<u8> {
    Python::attach(|py| bytes::text(py, head, "replace")).map_or_else(|_| head.to_vec(), String::into_bytes)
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
        Python::initialize();
        for pickle in [&b"N."[..], b"I1\n.", b"(lp0\n.", b"K\0.", b"]q\0.", b"J\0\0\0\0."] {
            assert!(is_text_pickle(pickle) && !is_json(pickle), "{pickle:?}");
        }
        for json in [&b"NaN"[..], b"Infinity", b" [1]", b"1", b"true", b"\xef\xbb\xbf{}"] {
            assert!(is_json(json), "{json:?}");
        }
        assert!(is_json(b"\0[\0]"));
    }
}
