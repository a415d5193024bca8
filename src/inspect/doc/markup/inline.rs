//! Markup inside a paragraph: literals, roles, emphasis, links and footnotes.

use super::{CrossReference, StyledDoc};
use crate::plain::Role;
use crate::python::source::tokens::is_word;

/// The end of a piece of markup must come within this many bytes of its start.
const REACH: usize = 600;
/// Roles whose text is the name of an object.
const OBJECT_ROLES: &str = "any attr class const data deco enum exc func function macro member meth method mod \
    obj paramref property py struct type var";
/// Roles whose text is code of some other kind.
const LITERAL_ROLES: &str =
    "code command envvar expr file kbd keyword literal math mimetype option program samp token";
/// Roles whose text is ordinary words.
const PROSE_ROLES: &str = "abbr dfn doc emphasis guilabel menuselection numref ref strong term";

fn is_dotted_name(text: &str) -> bool {
    text.split('.').all(|part| part.starts_with(|c: char| !c.is_numeric()) && part.chars().all(is_word))
}

/// The text between a run of backticks and the next such run, and what follows.
fn backticked(text: &str) -> Option<(&str, &str)> {
    let (marks, rest) = text.split_at(text.len() - text.trim_start_matches('`').len());
    let end = rest.find(marks).filter(|_| !marks.is_empty())?;
    // In ``a`b```, the last two close it.
    let extra = rest[end..].len() - rest[end..].trim_start_matches('`').len() - marks.len();
    let (inside, after) = (&rest[..end + extra], &rest[end + extra + marks.len()..]);
    let is_tight = !inside.starts_with(char::is_whitespace) && !inside.ends_with(char::is_whitespace);
    // A word right after it shows that this opens another quotation, as in `this' or`that'.
    let is_closed = marks.len() > 1
        || (extra == 0 && !after.strip_prefix('s').unwrap_or(after).starts_with(char::is_alphanumeric));
    (is_tight && is_closed).then_some((inside, after))
}

/// The two parts of `title <target>`.
fn titled(text: &str) -> Option<(&str, &str)> {
    let (title, target) = text.strip_suffix('>')?.rsplit_once('<')?;
    Some((title.trim_end(), target))
}

/// The text inside the bracket that `text` starts with, and what follows.
fn bracketed(text: &str, open: char, close: char) -> Option<(&str, &str)> {
    let (rest, mut depth) = (text.strip_prefix(open)?, 1);
    let end = rest.find(|c| {
        depth += i32::from(c == open) - i32::from(c == close);
        depth == 0
    })?;
    Some((&rest[..end], &rest[end + 1..]))
}

/// Each method that reads markup writes it and returns the text after it, or writes nothing.
struct InlineWriter<'a> {
    out: &'a mut StyledDoc,
    /// That of the text between the markup.
    role: Option<Role>,
}

/// Appends `text`, with `role` wherever its markup gives no other.
pub fn write(out: &mut StyledDoc, text: &str, role: Option<Role>) {
    let (mut writer, mut at) = (InlineWriter { out, role }, 0);
    while let Some(found) = text[at..].find(['`', ':', '{', '*', '[', '<', '\\']) {
        writer.plain(&text[at..at + found]);
        at += found;
        let end = (at..=text.len().min(at + REACH)).rfind(|end| text.is_char_boundary(*end)).unwrap_or(at);
        at = match writer.markup(&text[..at], &text[at..end]) {
            Some(rest) => end - rest.len(),
            None => {
                // The rest of a run of marks opens nothing either.
                let mark = char::from(text.as_bytes()[at]);
                let run = text[at..].len() - text[at..].trim_start_matches(mark).len();
                let run = if "`*".contains(mark) { run } else { 1 };
                writer.plain(&text[at..at + run]);
                at + run
            }
        };
    }
    writer.plain(&text[at..]);
}

impl InlineWriter<'_> {
    fn plain(&mut self, words: &str) {
        let text = &mut self.out.text;
        match (self.role, text.spans.last_mut()) {
            (Some(role), Some(last)) if last.role == role && last.range.end == text.body.len() => {
                text.body.push_str(words);
                last.range.end = text.body.len();
            }
            (Some(role), _) if !words.is_empty() => text.push_styled(words, role),
            _ => text.push(words),
        }
    }

    fn literal(&mut self, code: &str) {
        match self.role {
            Some(Role::Heading | Role::Term) => self.plain(code),
            _ => self.out.text.push_styled(code, Role::Code),
        }
    }

    /// Notes that what was written from `start` on stands for `target`.
    fn refer(&mut self, start: usize, target: &str) {
        let (range, target) = (start..self.out.text.body.len(), target.trim_start_matches(['~', '.']));
        if self.out.references.last().is_none_or(|last| last.range.end <= start) {
            self.out.references.push(CrossReference { range, target: target.trim_end_matches("()").into() });
        }
    }

    fn address(&mut self, address: &str) {
        self.out.text.push_styled(&format!(" ({address})"), Role::Dim);
    }

    fn markup<'t>(&mut self, before: &str, text: &'t str) -> Option<&'t str> {
        match text.as_bytes()[0] {
            b'\\' => self.escape(before, text),
            b':' | b'{' if before.ends_with(char::is_alphanumeric) => None,
            b':' | b'{' => self.named_role(text),
            _ if before.ends_with(is_word) => None,
            b'`' => self.quoted(before, text),
            b'*' => self.emphasis(before, text),
            b'[' if !before.ends_with([']', ')']) => self.footnote(text).or_else(|| self.markdown_link(text)),
            b'<' => {
                let (address, rest) = bracketed(text, '<', '>')?;
                let is_address =
                    address.starts_with("http") && address.contains("://") && !address.contains(' ');
                is_address.then(|| self.plain(address)).map(|()| rest)
            }
            _ => None,
        }
    }

    /// Only the backslashes of `\*args`, `name\_`, `a\ :sub:` and a literal's plural: the others may be a pattern's or TeX's.
    fn escape<'t>(&mut self, before: &str, text: &'t str) -> Option<&'t str> {
        let rest = &text[1..];
        let stars = ["*\\*", "**", "*"].into_iter().find(|stars| rest.starts_with(stars));
        if let Some(stars) = stars.filter(|_| before.is_empty() || before.ends_with([' ', '(', '\n'])) {
            let name = Some(&rest[stars.len()..]).filter(|name| name.starts_with(char::is_alphabetic))?;
            self.plain(&stars.replace('\\', ""));
            return Some(name);
        }
        if let Some(after) = rest.strip_prefix('_') {
            let ends_name = after.is_empty() || after.starts_with([' ', ',', '\n']);
            return (before.ends_with(char::is_alphanumeric) && ends_name).then_some(rest);
        }
        if before.ends_with('`') && rest.strip_prefix('s').is_some_and(|after| !after.starts_with(is_word)) {
            return Some(rest);
        }
        rest.strip_prefix(' ').filter(|after| before.ends_with('`') || after.starts_with([':', '`']))
    }

    /// A literal, or a reST link.
    fn quoted<'t>(&mut self, before: &str, text: &'t str) -> Option<&'t str> {
        let (inside, rest) = backticked(text)?;
        // The character itself is meant in '`'.
        if ['\'', '"'].iter().any(|&quote| before.ends_with(quote) && text[1..].starts_with(quote)) {
            return None;
        }
        let after_link = rest.strip_prefix("__").or_else(|| rest.strip_prefix('_'));
        if let Some(rest) = after_link.filter(|rest| !rest.starts_with(is_word) && !text.starts_with("``")) {
            match titled(inside) {
                Some(("", address)) => self.plain(address),
                Some((title, target)) => {
                    self.out.text.push_styled(title, Role::Emphasis);
                    self.address(&target.split_whitespace().collect::<String>());
                }
                None => self.out.text.push_styled(inside, Role::Emphasis),
            }
            return Some(rest);
        }
        let is_short_name =
            inside.strip_prefix('~').is_some_and(|name| name.contains('.') && is_dotted_name(name));
        if is_short_name && !text.starts_with("``") {
            self.object(inside);
        } else {
            self.literal(inside);
        }
        Some(rest)
    }

    fn object(&mut self, written: &str) {
        let start = self.out.text.body.len();
        let (shown, target) = titled(written).filter(|(title, _)| !title.is_empty()).unwrap_or_else(|| {
            let name = written.trim_start_matches(['~', '!', '.']);
            let last = name.rsplit('.').next().filter(|last| written.starts_with('~') && !last.is_empty());
            (last.unwrap_or(if name.is_empty() { written } else { name }), name)
        });
        self.literal(shown);
        self.refer(start, target);
    }

    /// ``:py:class:`A` ``, or MyST's ``{class}`A` ``.
    fn named_role<'t>(&mut self, text: &'t str) -> Option<&'t str> {
        let length = text[1..].find(|c: char| !c.is_ascii_alphanumeric() && !":+-_}".contains(c))?;
        let (name, quoted) = text[1..].split_at(length);
        let name = name.strip_suffix(if text.starts_with(':') { ':' } else { '}' })?;
        let name = name.rsplit(':').next().filter(|name| name.starts_with(char::is_alphabetic))?;
        let (inside, rest) = backticked(quoted)?;
        let is_among = |roles: &str| roles.split(' ').any(|role| role == name);
        let title = titled(inside).filter(|(title, _)| !title.is_empty());
        match name {
            _ if is_among(OBJECT_ROLES) => self.object(inside),
            _ if is_among(LITERAL_ROLES) => self.literal(inside),
            _ if is_among(PROSE_ROLES) => {
                self.out.text.push_styled(title.map_or(inside, |(title, _)| title), Role::Emphasis)
            }
            "sub" | "subscript" => self.plain(&format!("_{inside}")),
            "sup" | "superscript" => self.plain(&format!("^{inside}")),
            _ => {
                // The role's name says what its text is: `PEP 8`, `doi 10.1000/1`.
                let name = if ["pep", "rfc"].contains(&name) { &name.to_uppercase() } else { name };
                match title {
                    Some((title, target)) => {
                        self.out.text.push_styled(title, Role::Emphasis);
                        self.address(&format!("{name} {target}"));
                    }
                    None => self.plain(&format!("{name} {inside}")),
                }
            }
        }
        Some(rest)
    }

    fn emphasis<'t>(&mut self, before: &str, text: &'t str) -> Option<&'t str> {
        let (stars, rest) = text.split_at(text.len() - text.trim_start_matches('*').len());
        let (inside, rest) = rest.split_at(rest.find('*')?);
        let rest = rest.strip_prefix(stars)?;
        let opens = before.chars().next_back().is_none_or(|c| c.is_whitespace() || "([—".contains(c))
            && inside.starts_with(|c: char| c.is_alphanumeric() || "`_\"[".contains(c));
        let closes = inside.ends_with(|c: char| is_word(c) || "`\")].:!?".contains(c))
            && rest.chars().next().is_none_or(|c| c.is_whitespace() || ".,;:!?)]-—'".contains(c))
            // `*test*.py` is a pattern.
            && !rest.strip_prefix('.').is_some_and(|after| after.starts_with(is_word));
        // In `*args (char*)`, the stars are on different sides of a bracket.
        let is_balanced = inside.matches(['(', '[']).count() == inside.matches([')', ']']).count();
        if !(opens && closes && is_balanced && stars.len() <= 3 && inside.matches('`').count() % 2 == 0) {
            return None;
        }
        let role = if stars.len() == 1 { Role::Emphasis } else { Role::Strong };
        write(self.out, inside, self.role.filter(|role| *role == Role::Heading).or(Some(role)));
        Some(rest)
    }

    /// `[1]_`
    fn footnote<'t>(&mut self, text: &'t str) -> Option<&'t str> {
        let (label, rest) = bracketed(text, '[', ']')?;
        let rest = rest.strip_prefix('_').filter(|rest| !rest.starts_with(|c| is_word(c) || c == '{'))?;
        let is_label = !label.is_empty() && label.chars().all(|c| is_word(c) || "#*-.".contains(c));
        is_label.then(|| self.out.text.push_styled(&format!("[{label}]"), Role::Emphasis)).map(|()| rest)
    }

    /// `[title](address)` or `[title][name]`, but not `[rows][columns]` or `[f, g](x)`.
    fn markdown_link<'t>(&mut self, text: &'t str) -> Option<&'t str> {
        let (title, rest) = bracketed(text, '[', ']').filter(|(title, _)| !title.is_empty())?;
        let (start, role) = (self.out.text.body.len(), self.role.or(Some(Role::Emphasis)));
        if let Some((address, rest)) = bracketed(rest, '(', ')') {
            let is_address = ["://", ".md", ".html", "mailto:"].iter().any(|sign| address.contains(sign))
                || ["#", "./", "../", "/"].iter().any(|sign| address.starts_with(sign));
            if !is_address || address.contains(char::is_whitespace) {
                return None;
            }
            write(self.out, title, role);
            if title != address {
                self.address(address);
            }
            return Some(rest);
        }
        let (name, rest) = bracketed(rest, '[', ']')?;
        let target = if name.is_empty() { title.trim_matches('`') } else { name };
        let is_phrase = title.contains(' ') && title.chars().all(|c| c.is_alphabetic() || c == ' ');
        let is_link = title.starts_with('`') || target.contains('.') || is_phrase;
        if !is_link || !is_dotted_name(&target.replace('-', "_")) {
            return None;
        }
        write(self.out, title, role);
        self.refer(start, target);
        Some(rest)
    }
}
