//! What a scalar with no quotes means. `docs/formats.md` says where this differs from PyYAML.

use std::sync::LazyLock;

use regex::Regex;

use crate::plain::lists;

pub enum YamlScalar {
    Null,
    Bool(bool),
    /// In decimal digits.
    Int(String),
    Float(f64),
    /// The year, the month, the day and any further parts down to microseconds, and an offset in minutes.
    Time(Vec<i64>, Option<i64>),
    Text,
}

pub fn resolve(text: &str, is_key: bool) -> YamlScalar {
    match text {
        "" | "~" | "null" | "Null" | "NULL" => YamlScalar::Null,
        "true" | "True" | "TRUE" => YamlScalar::Bool(true),
        "false" | "False" | "FALSE" => YamlScalar::Bool(false),
        _ if !is_key && lists("yes Yes YES on On ON", text) => YamlScalar::Bool(true),
        _ if !is_key && lists("no No NO off Off OFF", text) => YamlScalar::Bool(false),
        _ if text.starts_with(|it: char| it.is_ascii_digit() || "+-.".contains(it)) => {
            number(text).or_else(|| time(text)).unwrap_or(YamlScalar::Text)
        }
        _ => YamlScalar::Text,
    }
}

fn number(text: &str) -> Option<YamlScalar> {
    let (sign, size) =
        text.strip_prefix('-').map_or(("", text.strip_prefix('+').unwrap_or(text)), |it| ("-", it));
    let (digits, factor) = (size.replace('_', ""), if sign.is_empty() { 1.0 } else { -1.0 });
    let in_base = |digits: &str, base| {
        Some(YamlScalar::Int(format!("{sign}{}", u128::from_str_radix(digits, base).ok()?)))
    };
    match size.as_bytes() {
        _ if lists(".inf .Inf .INF", size) => Some(YamlScalar::Float(factor * f64::INFINITY)),
        _ if lists(".nan .NaN .NAN", text) => Some(YamlScalar::Float(f64::NAN)),
        [b'0', b'x', ..] => in_base(&digits[2..], 16),
        [b'0', b'b', ..] => in_base(&digits[2..], 2),
        [b'0', b'0'..=b'9' | b'_', ..] if !size.contains('.') => None,
        [b'0'..=b'9', ..] if digits.bytes().all(|it| it.is_ascii_digit()) => {
            Some(YamlScalar::Int(format!("{sign}{digits}")))
        }
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            // A short hash of git, such as `1234e56`, is no number.
            let is_hash = size.len() > 5 && size.bytes().all(|it| it.is_ascii_hexdigit());
            let is_held = |number: &f64| !is_hash && (number.is_finite() || size.contains('.'));
            digits.parse().ok().filter(is_held).map(|number: f64| YamlScalar::Float(factor * number))
        }
        _ => None,
    }
}

fn time(text: &str) -> Option<YamlScalar> {
    static TIME: LazyLock<Regex> = LazyLock::new(|| {
        let clock =
            r"(?:[Tt]|[ \t]+)(\d\d?):(\d\d):(\d\d)(?:\.(\d*))?[ \t]*(?:(Z)|([-+])(\d\d?)(?::(\d\d))?)?";
        Regex::new(&format!(r"(?-u)^(\d{{4}})-(\d\d)-(\d\d)(?:{clock})?$")).expect("it is valid")
    });
    let found = (text.as_bytes().get(4) == Some(&b'-')).then(|| TIME.captures(text))??;
    let number = |group| found.get(group).and_then(|it| it.as_str().parse::<i64>().ok());
    let mut parts = Vec::from_iter((1..=6).map_while(number));
    let date = chrono::NaiveDate::from_ymd_opt(parts[0] as i32, parts[1] as u32, parts[2] as u32)
        .filter(|_| parts[0] > 0)?;
    if let [hour, minute, second] = parts[3..] {
        date.and_hms_opt(hour as u32, minute as u32, second as u32)?;
        parts.push(format!("{:0<6.6}", found.get(7).map_or("", |it| it.as_str())).parse().ok()?);
    }
    let sign = if found.get(9).is_some_and(|it| it.as_str() == "-") { -1 } else { 1 };
    let offset =
        number(10).map(|hours| sign * (60 * hours + number(11).unwrap_or(0))).or(found.get(8).map(|_| 0));
    offset.is_none_or(|minutes| minutes.abs() < 24 * 60).then_some(YamlScalar::Time(parts, offset))
}
