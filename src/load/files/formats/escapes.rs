//! The escapes in the `repr` of a string whose characters are bytes.

/// An unknown escape stays as it is.
pub fn unescape(mut text: &[u8]) -> Vec<u8> {
    let digits = |digits: &[u8], radix| u32::from_str_radix(std::str::from_utf8(digits).ok()?, radix).ok();
    let mut bytes = Vec::with_capacity(text.len());
    while let [first, rest @ ..] = text {
        let escape = match (first, rest) {
            (b'\\', [b'x', high, low, ..]) => digits(&[*high, *low], 16).map(|byte| (byte as u8, 4)),
            (b'\\', [b'0'..=b'7', ..]) => {
                let len = rest.iter().take(3).take_while(|digit| matches!(digit, b'0'..=b'7')).count();
                digits(&rest[..len], 8).map(|byte| (byte as u8, len + 1))
            }
            (b'\\', [letter, ..]) => {
                memchr::memchr(*letter, b"\\'\"nrtabfv").map(|at| (b"\\'\"\n\r\t\x07\x08\x0c\x0b"[at], 2))
            }
            _ => None,
        };
        let (byte, len) = escape.unwrap_or((*first, 1));
        bytes.push(byte);
        text = &text[len..];
    }
    bytes
}
