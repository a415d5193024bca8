//! A whole line: shortcuts, aliases, `;` between statements, pipes and redirection.

use std::ops::Range;

use super::args::Args;
use super::command::{Command, Redirection, Shorthand, Statement};
use super::commands::{self, COMMANDS, CommandRow, SHORTCUTS, Takes};
use super::mistake::{Mistake, advice};
use super::options::Opt;
use super::shorthand::{Shorthands, fill};
use super::words::{Word, outermost, skip_space, words};

/// The name that a statement starts with, or that its shortcut stands for.
pub struct Head<'a> {
    pub name: &'a str,
    pub place: Range<usize>,
}

/// `None` when nothing but space, or a `#` remark, follows `from`.
pub fn head<'a>(line: &'a str, from: usize, shorthands: &Shorthands) -> Option<Head<'a>> {
    let start = skip_space(line, from);
    let rest = &line[start..];
    let first_word = |at: usize| {
        let length = line[at..].find(|c: char| c.is_ascii_whitespace() || ";|>".contains(c));
        at..length.map_or(line.len(), |length| at + length)
    };
    // `:find x` is the command, because `:` is also the key that opens the bar. `:id = 3` is Python.
    if rest.starts_with(':') {
        let place = first_word(start + 1);
        let (name, after) = (&line[place.clone()], &line[place.end..]);
        let is_known = commands::named(name).is_some() || shorthands.get(name).is_some();
        if is_known && !after.starts_with([';', '|', '>']) && !after.trim_start().starts_with('=') {
            return Some(Head { name, place });
        }
    }
    if let Some((sign, name)) = SHORTCUTS.iter().find(|(sign, _)| rest.starts_with(sign)) {
        return Some(Head { name, place: start..start + sign.len() });
    }
    let place = first_word(start);
    (!rest.is_empty() && !rest.starts_with('#')).then(|| Head { name: &line[place.clone()], place })
}

/// The statements of a typed line. Python, a pipe and `!` each take the rest of it, `;` and all.
pub fn parse(line: &str, shorthands: &Shorthands) -> Result<Vec<Statement>, Mistake> {
    let mut parser = Parser { shorthands, expanding: Vec::new(), statements: Vec::new() };
    parser.line(line)?;
    Ok(parser.statements)
}

/// The statements of `find --cmd`, where every `;` outside quotes and brackets ends one.
pub fn parse_each(text: &str, shorthands: &Shorthands) -> Result<Vec<Statement>, Mistake> {
    let (mut statements, mut start) = (Vec::new(), 0);
    for end in outermost(text).filter(|&(_, byte)| byte == b';').map(|(at, _)| at).chain([text.len()]) {
        statements.extend(parse(&text[start..end], shorthands)?);
        start = end + 1;
    }
    Ok(statements)
}

/// Reads the pipe or redirection at `at`, and says where it ends.
pub(super) fn sink(line: &str, at: usize) -> Result<(Redirection, usize), Mistake> {
    let missing = |what| Mistake::new(what, at..line.len());
    if let Some(command) = line[at..].strip_prefix('|') {
        return match command.trim() {
            "" => Err(missing("| must be followed by a command for the OS")),
            command => Ok((Redirection::Pipe(command.to_owned()), line.len())),
        };
    }
    let append = line[at..].starts_with(">>");
    let (words, end) = words(line, at + 1 + usize::from(append))?;
    match &words[..] {
        [] => Err(missing("> must be followed by a file name")),
        [_, extra, ..] => {
            Err(extra.mistake("> takes one file name, last on the line; quote a name with spaces"))
        }
        [_] if line[end..].starts_with(['|', '>']) => Err(missing("output can go to one place only")),
        [file] => Ok((Redirection::File { path: file.text.clone(), append }, end)),
    }
}

/// What people type to leave other programs. Alone, with or without a `:`, each means `quit`.
const FAREWELLS: [&str; 5] = ["q", "q!", "exit", "exit()", "quit()"];

/// Aliases that name each other several times can multiply without ever looping.
const MAX_STATEMENTS: usize = 10_000;

struct Parser<'a> {
    shorthands: &'a Shorthands,
    expanding: Vec<String>,
    statements: Vec<Statement>,
}

impl Parser<'_> {
    fn line(&mut self, line: &str) -> Result<(), Mistake> {
        let mut at = 0;
        while let Some(head) = head(line, at, self.shorthands) {
            let head = self.farewell(line, head.place.start).unwrap_or(head);
            let end = match (commands::named(head.name), self.shorthands.get(head.name)) {
                _ if line[head.place.start..].starts_with(';') => head.place.start,
                (Some(row), _) => self.statement(line, &head, row)?,
                (_, Some((kind, text))) => self.expand(line, &head, kind, text)?,
                _ => return Err(self.unknown(line, &head)),
            };
            at = line.len().min(end + 1);
        }
        Ok(())
    }

    fn farewell(&self, line: &str, start: usize) -> Option<Head<'static>> {
        let statement = line[start..].split(';').next()?.trim_end();
        let word = statement.strip_prefix(':').unwrap_or(statement);
        (FAREWELLS.contains(&word) && self.shorthands.get(word).is_none())
            .then(|| Head { name: "quit", place: start..start + statement.len() })
    }

    fn unknown(&self, line: &str, head: &Head) -> Mistake {
        let place = head.place.clone();
        if head.name.is_empty() {
            return Mistake::new("a command must come first", place.start..place.start + 1);
        }
        let names = COMMANDS.iter().map(|row| row.name).chain(self.shorthands.iter().map(|(name, ..)| name));
        let is_python = head.name.contains(['(', '.', '[', '{', '=', '+', '*', '"', '\''])
            || head.name.starts_with(|c: char| c.is_ascii_digit())
            || matches!(head.name, "import" | "from")
            || line[place.end..].trim_start().starts_with(['=', '+']);
        let advice = if head.name == "grep" {
            let words = words(line, place.end).map(|(words, _)| words).unwrap_or_default();
            let word = words.iter().map(|word| word.text.as_str()).find(|word| !word.starts_with('-'));
            let word = word.unwrap_or("word");
            let quote = if word.contains([' ', ';', '|', '>']) { "\"" } else { "" };
            format!("to search source code, try find --cat {quote}*{word}*{quote}")
        } else if is_python {
            "put : before Python".to_owned()
        } else {
            advice(head.name, names, "'help' lists them")
        };
        Mistake::new(format!("unknown command '{}': {advice}", head.name), place)
    }

    /// Returns where the statement ends.
    fn statement(&mut self, line: &str, head: &Head, row: &'static CommandRow) -> Result<usize, Mistake> {
        let (words, stop) = if row.takes == Takes::Line {
            let start = skip_space(line, head.place.end);
            let text = line[start..].trim_end();
            let word = Word { text: text.to_owned(), place: start..start + text.len(), quoted: false };
            let word = Word { quoted: !matches!(text, "-h" | "--help"), ..word };
            (Vec::from_iter((!text.is_empty()).then_some(word)), line.len())
        } else {
            words(line, head.place.end)?
        };
        let args = Args::read(row, line, head.place.start..stop, &words)?;
        let command = if args.has(Opt::Help) {
            let topic = Word { text: row.name.to_owned(), place: head.place.clone(), quoted: false };
            Command::Help { topic: Some(topic), verbose: false }
        } else {
            (row.build)(&args)?
        };
        let (sink, end) = match line[stop..].chars().next() {
            Some('|' | '>') => sink(line, stop).map(|(sink, end)| (Some(sink), end))?,
            _ => (args.has(Opt::Paged).then_some(Redirection::Pager), stop),
        };
        self.statements.push(Statement {
            command,
            sink,
            unstyled: args.has(Opt::Unstyled),
            expanded: format!("{} {}", row.name, line[head.place.end..end].trim()).trim_end().to_owned(),
            indirect: !self.expanding.is_empty(),
        });
        Ok(end)
    }

    fn expand(&mut self, line: &str, head: &Head, kind: Shorthand, text: &str) -> Result<usize, Mistake> {
        let fail =
            |why: &str| Mistake::new(format!("{} {}: {why}", kind.name(), head.name), head.place.clone());
        if self.expanding.iter().any(|name| name == head.name) || self.statements.len() > MAX_STATEMENTS {
            return Err(fail("it expands without end"));
        }
        let (arguments, stop) = words(line, head.place.end)?;
        let end = if line[stop..].starts_with(['|', '>']) { sink(line, stop)?.1 } else { stop };
        let expanded = match kind {
            Shorthand::Alias => format!("{text}{}", &line[head.place.end..end]),
            Shorthand::Macro => {
                format!("{} {}", fill(text, line, &arguments).map_err(|why| fail(&why))?, &line[stop..end])
            }
        };
        self.expanding.push(head.name.to_owned());
        self.line(&expanded).map_err(|mistake| fail(&mistake.message))?;
        self.expanding.pop();
        Ok(end)
    }
}

#[cfg(test)]
mod tests;
