//! Which values a summary leaves out, since it is on show without anybody having asked for it.

use std::borrow::Cow;
use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::text::{lists, words};

pub const HIDDEN: &str = "***";

const WORDS: &str = "apikey auth authorization cookie credentials passphrase passwd password passwords pwd secret secrets userinfo";
/// A key is a secret after one of these. That of a dict or a sort is not.
const KEYS: &str = "access api encryption license master private session signing";
/// A token is a secret unless it follows one of these, as those of a tokenizer do.
const TOKENS: &str = "bos cls end eos first last mask next pad page sep start unk";

/// After one of these, a key is part of how data is arranged.
const PLAIN_KEYS: &str = "cache column config data dedup dict foreign group hash id idempotency image index input join \
    label lookup map metric monitor object output partition primary row routing shard sort stage state target text unique";

/// `WANDB_KEY`, and any other key that is not known to be harmless.
pub fn is_key_of_service(name: &str) -> bool {
    matches!(&words(name)[..], [.., before, last] if last == "key" && !lists(PLAIN_KEYS, before))
}

/// For the name of a field, a header or a parameter of a query.
pub fn is_secret(name: &str) -> bool {
    let words = words(name);
    words.iter().any(|word| lists(WORDS, word))
        || words.windows(2).any(|two| lists(KEYS, &two[0]) && lists("key keys", &two[1]))
        || matches!(&words[..], [before @ .., last]
            if last == "token" && !before.last().is_some_and(|word| lists(TOKENS, word)))
}

/// A command line, a connection string or a line of an environment, without the values of its secret settings.
pub fn in_settings(text: &str) -> Cow<'_, str> {
    static SETTING: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"(?<name>[\w.-]+=|\B--[\w.-]+ +)("[^"]*"|'[^']*'|[^\s;&-][^\s;&]*)"#)
            .expect("it is valid")
    });
    SETTING.replace_all(text, |found: &Captures| match &found["name"] {
        name if is_secret(name) || is_key_of_service(name) => format!("{name}{HIDDEN}"),
        _ => found[0].to_owned(),
    })
}

/// Whether even a number under this name is a secret, as one under `auth_timeout` or `ms_per_token` is not.
pub fn is_password(name: &str) -> bool {
    const OWNERS: &str = "admin db mail proxy root smtp user";
    match &words(name)[..] {
        [before @ .., last] if last == "pass" => before.last().is_none_or(|word| lists(OWNERS, word)),
        [.., last] => lists("apikey key passphrase passwd password pwd secret", last) && is_secret(name),
        [] => false,
    }
}

/// Whether a text looks like a key that a machine has made, whatever its field is called.
pub fn looks_generated(text: &str) -> bool {
    let is_random = |run: &str| {
        let changes =
            run.as_bytes().windows(2).filter(|two| two[0].is_ascii_digit() != two[1].is_ascii_digit());
        let capitals = run.chars().filter(char::is_ascii_uppercase).count();
        run.len() >= 16 && (changes.count() >= 3 || 4 * capitals > run.len())
    };
    text.split(|it: char| !it.is_ascii_alphanumeric()).any(is_random)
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
    PARAMETER.replace_all(&PASSWORD.replace_all(url, format!("${{1}}{HIDDEN}@")), parameter).into_owned()
}
