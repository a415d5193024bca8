//! The comments and trailing commas that editors allow in their JSON.

/// The text with spaces for those, so that every line and column stays where it was, and what was found.
/// `None` if there are none.
pub fn to_strict(text: &str) -> Option<(String, &'static str)> {
    let mut bytes = text.as_bytes().to_vec();
    let (mut has_comments, mut has_commas) = (false, false);
    // Where the last two bytes are that are neither white space nor part of a comment.
    let (mut at, mut last, mut before) = (0, None::<usize>, None::<usize>);
    while at < bytes.len() {
        let rest = &bytes[at..];
        let comment = match rest {
            [b'/', b'/', ..] => Some(memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len())),
            [b'/', b'*', inside @ ..] => match memchr::memmem::find(inside, b"*/") {
                Some(length) => Some(length + 4),
                None => break,
            },
            _ => None,
        };
        if let Some(length) = comment {
            bytes[at..at + length].iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
            (has_comments, at) = (true, at + length);
            continue;
        }
        let (byte, length) = (rest[0], if rest[0] == b'"' { string_length(rest) } else { 1 });
        if let (b']' | b'}', Some(comma), Some(value)) = (byte, last, before)
            && bytes[comma] == b','
            && !b"[{,:".contains(&bytes[value])
        {
            (bytes[comma], has_commas) = (b' ', true);
        }
        if !byte.is_ascii_whitespace() {
            (before, last) = (last, Some(at));
        }
        at += length;
    }
    let found = match (has_comments, has_commas) {
        (true, true) => "comments and trailing commas",
        (true, false) => "comments",
        (false, true) => "trailing commas",
        (false, false) => return None,
    };
    Some((String::from_utf8(bytes).ok()?, found))
}

/// The length of the string that `text` begins with, quotes included. One that is not closed ends with its line.
pub fn string_length(text: &[u8]) -> usize {
    let mut at = 1;
    while let Some(next) = text.get(at..).and_then(|rest| memchr::memchr3(b'"', b'\\', b'\n', rest)) {
        at += next + 1;
        if text[at - 1] != b'\\' {
            return at;
        }
        at += 1;
    }
    text.len()
}
