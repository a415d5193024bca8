//! The few Python literals that the header of an `.npy` file is made of. Python's own parser is not given them.

const MAX_DEPTH: usize = 64;

#[derive(Debug, PartialEq)]
pub enum HeaderValue {
    Text(String),
    Count(usize),
    Flag(bool),
    Tuple(Vec<Self>),
    List(Vec<Self>),
    /// Keys and values in turn.
    Dict(Vec<Self>),
}

impl HeaderValue {
    pub fn parse(mut text: &str) -> Option<Self> {
        value(&mut text, 0).filter(|_| text.trim().is_empty())
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        let Self::Dict(parts) = self else { return None };
        let is_key = |[found, _]: &&[Self; 2]| matches!(found, Self::Text(found) if found == key);
        parts.as_chunks().0.iter().find(is_key).map(|[_, value]| value)
    }

    pub fn shape(&self) -> Option<Vec<usize>> {
        match self {
            Self::Count(len) => Some(vec![*len]),
            Self::Tuple(lens) => {
                lens.iter().map(|len| if let Self::Count(len) = len { Some(*len) } else { None }).collect()
            }
            _ => None,
        }
    }
}

fn take(rest: &mut &str, start: &str) -> bool {
    rest.trim_start().strip_prefix(start).map(|after| *rest = after).is_some()
}

fn value(rest: &mut &str, depth: usize) -> Option<HeaderValue> {
    type Wrap = fn(Vec<HeaderValue>) -> HeaderValue;
    let brackets: [(_, _, Wrap); 3] =
        [("(", ")", HeaderValue::Tuple), ("[", "]", HeaderValue::List), ("{", "}", HeaderValue::Dict)];
    if let Some((_, close, wrap)) = brackets.into_iter().find(|(open, ..)| take(rest, open)) {
        let mut parts = Vec::new();
        while !take(rest, close) {
            parts.push(value(rest, Some(depth + 1).filter(|depth| *depth < MAX_DEPTH)?)?);
            (take(rest, ",") || take(rest, ":") || rest.trim_start().starts_with(close)).then_some(())?;
        }
        return Some(wrap(parts));
    }
    if let Some((_, flag)) = [("True", true), ("False", false)].into_iter().find(|(word, _)| take(rest, word))
    {
        return Some(HeaderValue::Flag(flag));
    }
    // Python 2 wrote `u'name'` and `3L`.
    take(rest, "u");
    if let Some(quote) = ['\'', '"'].into_iter().find(|quote| take(rest, quote.encode_utf8(&mut [0]))) {
        return text(rest, quote).map(HeaderValue::Text);
    }
    let number = rest.trim_start();
    let (digits, after) = number.split_at(number.find(|c: char| !c.is_ascii_digit())?);
    *rest = after.trim_start_matches('L');
    digits.parse().ok().map(HeaderValue::Count)
}

fn text(rest: &mut &str, quote: char) -> Option<String> {
    let (mut text, mut chars) = (String::new(), rest.chars());
    while let Some(next) = chars.next().filter(|next| *next != quote) {
        let escape = if next == '\\' { chars.next() } else { None };
        let mut code = |digits| {
            char::from_u32(u32::from_str_radix(&chars.by_ref().take(digits).collect::<String>(), 16).ok()?)
        };
        text.push(match escape {
            Some('x') => code(2)?,
            Some('u') => code(4)?,
            Some('U') => code(8)?,
            Some('n') => '\n',
            Some('r') => '\r',
            Some('t') => '\t',
            other => other.unwrap_or(next),
        });
    }
    *rest = chars.as_str();
    Some(text)
}
