//! Numbers as people read them.

/// Stands among numbers for a cell that is masked or null. It is a NaN that no arithmetic gives.
pub const MISSING: f64 = f64::from_bits(0x7ff8_0000_0bad_ce11);

pub fn is_missing(number: f64) -> bool {
    number.abs().to_bits() == MISSING.to_bits()
}

/// `1234567` as `1,234,567`.
pub fn grouped(count: impl ToString) -> String {
    let digits = count.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// `1 object`, `1,200 objects`.
pub fn counted(count: impl ToString, noun: &str) -> String {
    let count = grouped(count);
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// `999 B`, `1.5 MB`.
pub fn byte_size(bytes: u64) -> String {
    let units = ["B", "kB", "MB", "GB", "TB"];
    let power = (bytes.max(1).ilog(1000) as usize).min(units.len() - 1);
    format!("{:.*} {}", usize::from(power > 0), bytes as f64 / 1000f64.powi(power as i32), units[power])
}

/// `0.1235`, `123456` or `1.235e-7`, for four digits. Zeros in the place of digits would pass for them.
pub fn significant(number: f64, digits: usize) -> String {
    let near: f64 = format!("{number:.*e}", digits - 1).parse().unwrap_or(number);
    if (10f64.powi(digits as i32)..1e9).contains(&near.abs()) {
        format!("{number:.0}")
    } else if near == 0.0 || !near.is_finite() || (1e-4..1e9).contains(&near.abs()) {
        near.to_string()
    } else {
        format!("{near:e}")
    }
}

/// A key for sorting that ignores case, and puts `layer2` before `layer10`.
pub fn natural_order(name: &str) -> String {
    numbers_in_order(&name.to_lowercase())
}

/// The same, where capitals come first.
pub fn numbers_in_order(name: &str) -> String {
    let chars: Vec<_> = name.chars().collect();
    let runs = chars.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| match (String::from_iter(run), run[0].is_ascii_digit()) {
        (digits, true) => format!("{digits:0>20}"),
        (text, false) => text,
    })
    .collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn thousands_are_grouped() {
        assert_eq!([0, 999, 1000, 1234567].map(super::grouped), ["0", "999", "1,000", "1,234,567"]);
    }
}
