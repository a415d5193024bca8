//! Which values a summary leaves out, since it is on show without anybody having asked for it.

use std::sync::LazyLock;

use regex::{Captures, Regex};

pub const HIDDEN: &str = "***";

const WORDS: [&str; 10] = [
    "apikey",
    "auth",
    "authorization",
    "cookie",
    "credentials",
    "passphrase",
    "passwd",
    "password",
    "secret",
    "userinfo",
];
/// `token` and `key` are secrets after one of these. Those of a text or a sort are not.
const KINDS: [&str; 8] = ["access", "api", "bearer", "csrf", "private", "refresh", "security", "session"];

/// For the name of a field, a header or a parameter of a query.
pub fn is_secret(name: &str) -> bool {
    let name = name.to_lowercase();
    let words: Vec<_> = name.split(['_', '-']).filter(|word| !word.is_empty()).collect();
    words == ["token"]
        || words.iter().any(|word| WORDS.contains(word))
        || words.windows(2).any(|two| KINDS.contains(&two[0]) && matches!(two[1], "key" | "token"))
}

/// A URL, or its query, without the password and the values of secret parameters.
pub fn in_url(url: &str) -> String {
    static PASSWORD: LazyLock<Regex> =
        LazyLock::new(|| Regex::new("(://[^/:@]*:)[^/]*@").expect("it is valid"));
    static PARAMETER: LazyLock<Regex> =
        LazyLock::new(|| Regex::new("([\\w-]+)=[^&#]*").expect("it is valid"));
    if !url.contains(['=', '@']) {
        return url.to_owned();
    }
    let parameter = |found: &Captures| {
        if is_secret(&found[1]) { format!("{}={HIDDEN}", &found[1]) } else { found[0].to_owned() }
    };
    PARAMETER.replace_all(&PASSWORD.replace(url, format!("${{1}}{HIDDEN}@")), parameter).into_owned()
}
