//! A whole line: shortcuts, aliases, `;` between statements, pipes and redirection.

use super::args::Args;
use super::mistake::{Mistake, advice};
use super::options::{HELP, PAGED, UNSTYLED};
use super::shorthand::{Shorthand, fill};
use super::syntax::{Syntax, Takes};
use super::vocabulary::{Head, Vocabulary, head};
use super::words::{Word, outermost, skip_space, words};

#[derive(Debug)]
pub struct Statement<A> {
    /// The name of its command.
    pub name: &'static str,
    /// What the caller made of the arguments.
    pub action: A,
    pub redirection: Option<Redirection>,
    pub unstyled: bool,
    /// With aliases, macros and shortcuts spelled out.
    pub expanded: String,
    /// It came out of an alias or macro, so its places are not those of the typed line.
    pub indirect: bool,
}

/// Where output goes instead of to the host.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Redirection {
    Pipe(String),
    File { path: String, append: bool },
    Pager,
}

/// Checks the arguments of a command, and makes of them whatever will run it.
pub type ReadArgs<'a, A> = &'a dyn Fn(&Args) -> Result<A, Mistake>;

/// The statements of a typed line. Python, a pipe and `!` each take the rest of it, `;` and all.
pub fn parse<A>(
    line: &str,
    vocabulary: &Vocabulary,
    read: ReadArgs<'_, A>,
) -> Result<Vec<Statement<A>>, Mistake> {
    let mut parser = Parser { vocabulary, read, expanding: Vec::new(), statements: Vec::new() };
    parser.line(line)?;
    Ok(parser.statements)
}

/// The statements of `find --cmd`, where every `;` outside quotes and brackets ends one.
pub fn parse_each<A>(
    text: &str,
    vocabulary: &Vocabulary,
    read: ReadArgs<'_, A>,
) -> Result<Vec<Statement<A>>, Mistake> {
    let (mut statements, mut start) = (Vec::new(), 0);
    for end in outermost(text).filter(|&(_, byte)| byte == b';').map(|(at, _)| at).chain([text.len()]) {
        statements.extend(parse(&text[start..end], vocabulary, read)?);
        start = end + 1;
    }
    Ok(statements)
}

/// Reads the pipe or redirection at `at`, and says where it ends.
pub fn redirection(line: &str, at: usize) -> Result<(Redirection, usize), Mistake> {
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
const QUIT_WORDS: [&str; 5] = ["q", "q!", "exit", "exit()", "quit()"];

/// Aliases that name each other several times can multiply without ever looping.
const MAX_STATEMENTS: usize = 10_000;

struct Parser<'a, A> {
    vocabulary: &'a Vocabulary,
    read: ReadArgs<'a, A>,
    expanding: Vec<String>,
    statements: Vec<Statement<A>>,
}

impl<A> Parser<'_, A> {
    fn line(&mut self, line: &str) -> Result<(), Mistake> {
        let mut at = 0;
        while let Some(head) = head(line, at, self.vocabulary) {
            let head = self.quit_word(line, head.place.start).unwrap_or(head);
            let command = self.vocabulary.command(head.name);
            // A sign such as `!` is always the command, and so is the name of an alias within that alias.
            let is_command =
                line[head.place.clone()] != *head.name || self.expanding.iter().any(|it| it == head.name);
            let shorthand =
                self.vocabulary.shorthand(head.name).filter(|_| !(is_command && command.is_some()));
            let end = match (command, shorthand) {
                _ if line[head.place.start..].starts_with(';') => head.place.start,
                (Some(row), None) => self.statement(line, &head, row)?,
                (_, Some((kind, text))) => self.expand(line, &head, kind, text)?,
                _ => return Err(self.unknown(line, &head)),
            };
            at = line.len().min(end + 1);
        }
        Ok(())
    }

    fn quit_word(&self, line: &str, start: usize) -> Option<Head<'static>> {
        let statement = line[start..].split(';').next()?.trim_end();
        let word = statement.strip_prefix(':').unwrap_or(statement);
        (QUIT_WORDS.contains(&word) && self.vocabulary.shorthand(word).is_none())
            .then(|| Head { name: "quit", place: start..start + statement.len() })
    }

    fn unknown(&self, line: &str, head: &Head) -> Mistake {
        let place = head.place.clone();
        if head.name.is_empty() {
            return Mistake::new("a command must come first", place.start..place.start + 1);
        }
        let shorthands = self.vocabulary.shorthands().map(|(name, ..)| name);
        let names = self.vocabulary.commands().map(|row| row.name).chain(shorthands);
        let is_python = head.name.contains(['(', '.', '[', '{', '=', '+', '*', '"', '\''])
            || head.name.starts_with(|c: char| c.is_ascii_digit())
            || matches!(head.name, "import" | "from")
            || line[place.end..].trim_start().starts_with(['=', '+']);
        let advice = if is_python {
            "put : before Python".to_owned()
        } else {
            advice(head.name, names, "'help' lists them")
        };
        Mistake::new(format!("unknown command '{}': {advice}", head.name), place)
    }

    /// Returns where the statement ends.
    fn statement(&mut self, line: &str, head: &Head, row: &'static Syntax) -> Result<usize, Mistake> {
        let (words, stop) = if row.takes == Takes::Line {
            let start = skip_space(line, head.place.end);
            let text = line[start..].trim_end();
            let quoted = !matches!(text, "-h" | "--help");
            let word = Word { text: text.to_owned(), place: start..start + text.len(), quoted };
            (Vec::from_iter((!text.is_empty()).then_some(word)), line.len())
        } else {
            words(line, head.place.end)?
        };
        let args = Args::read(row, line, head.place.start..stop, &words)?;
        let help = self.vocabulary.command("help").filter(|_| args.has(HELP));
        let action = match help {
            Some(help) => {
                let topic = Word { text: row.name.to_owned(), place: head.place.clone(), quoted: false };
                (self.read)(&Args::read(help, line, args.place.clone(), &[topic])?)?
            }
            None => (self.read)(&args)?,
        };
        let (redirection, end) = match line[stop..].chars().next() {
            Some('|' | '>') => redirection(line, stop).map(|(to, end)| (Some(to), end))?,
            _ => (args.has(PAGED).then_some(Redirection::Pager), stop),
        };
        let escape = if self.vocabulary.shorthand(row.name).is_some() { "\\" } else { "" };
        let expanded = format!("{escape}{} {}", row.name, line[head.place.end..end].trim());
        self.statements.push(Statement {
            name: help.unwrap_or(row).name,
            action,
            redirection,
            unstyled: args.has(UNSTYLED),
            expanded: expanded.trim_end().to_owned(),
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
        let end = if line[stop..].starts_with(['|', '>']) { redirection(line, stop)?.1 } else { stop };
        let expanded = match kind {
            Shorthand::Alias => format!("{text}{}", &line[head.place.end..end]),
            Shorthand::Macro => {
                let filled =
                    fill(text, line, &arguments, self.vocabulary).map_err(|why| fail(&why.to_string()))?;
                format!("{filled} {}", &line[stop..end])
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
