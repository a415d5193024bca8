//! Sorts a command's words into options, filters and operands, by its [`Syntax`].

use std::iter::Peekable;
use std::ops::Range;
use std::slice;
use std::str::FromStr;

use super::facet::Facet;
use super::filter::{Filter, Filters, SizeTest, Test};
use super::mistake::{Mistake, advice};
use super::options::{
    ANY, ArgKind, FilterKind, HELP, IGNORE_CASE, NORAISE, Opt, PRUNE, PRUNE_SETS, REGEX, filter_rows,
};
use super::pattern::{Matching, Pattern};
use super::syntax::{Syntax, Takes};
use super::words::Word;

/// What the name of an option stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Meaning {
    Option(Opt),
    Filter { kind: FilterKind, negated: bool },
    PruneSet(String),
}

/// One way to spell an option of a command.
#[derive(Clone)]
pub struct Spelling {
    pub name: String,
    pub meaning: Meaning,
    pub value: ArgKind,
    pub help: &'static str,
}

pub fn spellings(command: &Syntax) -> Vec<Spelling> {
    let mut all = Vec::new();
    for row in command.options.iter().chain([&HELP]) {
        all.extend(row.names.iter().map(|&name| Spelling {
            name: name.to_owned(),
            meaning: Meaning::Option(*row),
            value: row.value,
            help: row.help,
        }));
    }
    if command.options.contains(&PRUNE) {
        all.extend(PRUNE_SETS.map(|(name, help, _)| Spelling {
            name: format!("--{name}"),
            meaning: Meaning::PruneSet(name.to_owned()),
            value: ArgKind::None,
            help,
        }));
    }
    if matches!(command.takes, Takes::Filters | Takes::FilterNames) {
        for (prefix, negated) in [("--", false), ("--n", true)] {
            all.extend(filter_rows().map(|row| Spelling {
                name: format!("{prefix}{}", row.name),
                meaning: Meaning::Filter { kind: row.kind, negated },
                value: if command.takes == Takes::Filters { row.value } else { ArgKind::None },
                help: row.help,
            }));
        }
    }
    all
}

pub struct Args<'a> {
    pub command: &'a Syntax,
    pub line: &'a str,
    /// The command's name and all its words.
    pub place: Range<usize>,
    pub operands: Vec<Word>,
    /// Each with its value, or with itself when it takes none.
    given: Vec<(Meaning, Word)>,
}

type Rest<'w> = Peekable<slice::Iter<'w, Word>>;

impl<'a> Args<'a> {
    pub fn read(
        command: &'a Syntax,
        line: &'a str,
        place: Range<usize>,
        words: &[Word],
    ) -> Result<Self, Mistake> {
        let mut args = Self { command, line, place, operands: Vec::new(), given: Vec::new() };
        let known =
            if words.iter().any(|word| args.is_option(word)) { spellings(command) } else { Vec::new() };
        let mut rest = words.iter().peekable();
        while let Some(word) = rest.next() {
            if word.text == "--" {
                args.operands.extend(rest.by_ref().cloned());
            } else if !args.is_option(word) {
                args.operands.push(word.clone());
                if args.rest_is_verbatim() {
                    args.operands.extend(rest.by_ref().cloned());
                }
            } else if word.text.starts_with("--") {
                args.read_long(word, &known, &mut rest)?;
            } else {
                args.read_bundle(word, &known, &mut rest)?;
            }
        }
        Ok(args)
    }

    fn rest_is_verbatim(&self) -> bool {
        match self.command.takes {
            Takes::Verbatim => true,
            Takes::Definition => self.operands[0].text == "create" && self.operands.len() == 2,
            _ => false,
        }
    }

    /// `-1` is an option where there is one of that name, and a number elsewhere.
    fn is_option(&self, word: &Word) -> bool {
        let Some(name) = word.text.strip_prefix('-').filter(|name| !name.is_empty()) else { return false };
        let numeric = name.starts_with(|c: char| c.is_ascii_digit());
        !word.quoted && (!numeric || self.command.options.iter().any(|opt| opt.names.contains(&"-1")))
    }

    fn read_long(&mut self, word: &Word, known: &[Spelling], rest: &mut Rest) -> Result<(), Mistake> {
        let (name, attached) = word.text.split_once('=').map_or((&*word.text, None), |(a, b)| (a, Some(b)));
        let spelling = self.look_up(name, word, known)?;
        if spelling.value == ArgKind::None && attached.is_some() {
            return Err(word.mistake(format!("{name} takes no value")));
        }
        self.take(&spelling, word, attached, rest)
    }

    /// A long option may be cut short while it stays unambiguous.
    fn look_up(&self, name: &str, word: &Word, known: &[Spelling]) -> Result<Spelling, Mistake> {
        if let Some(exact) = known.iter().find(|spelling| spelling.name == name) {
            return Ok(exact.clone());
        }
        let unlisted = |meaning| Spelling { name: name.to_owned(), meaning, value: ArgKind::None, help: "" };
        let bare = &name[2..];
        let positive = bare.strip_prefix('n');
        let predicate = positive.unwrap_or(bare);
        // The running Python and user_defs.py add predicates and prune sets, so the shell checks these.
        if predicate.starts_with("is") && matches!(self.command.takes, Takes::Filters | Takes::FilterNames) {
            let kind = FilterKind::Predicate(predicate.to_owned());
            return Ok(unlisted(Meaning::Filter { kind, negated: positive.is_some() }));
        }
        let longer: Vec<_> = known.iter().filter(|spelling| spelling.name.starts_with(name)).collect();
        match longer[..] {
            [only] => Ok(only.clone()),
            [] if self.command.options.contains(&PRUNE) && !bare.contains(char::is_lowercase) => {
                Ok(unlisted(Meaning::PruneSet(bare.to_owned())))
            }
            [] => Err(self.unknown(name, name, word, known)),
            _ => {
                let names: Vec<_> = longer.iter().take(6).map(|spelling| spelling.name.as_str()).collect();
                Err(word.mistake(format!("{name} could be any of {}", names.join(", "))))
            }
        }
    }

    fn read_bundle(&mut self, word: &Word, known: &[Spelling], rest: &mut Rest) -> Result<(), Mistake> {
        let as_long = format!("-{}", word.text);
        if word.text.len() > 3 && known.iter().any(|spelling| spelling.name == as_long) {
            return Err(self.unknown(&word.text, &as_long, word, known));
        }
        for (at, letter) in word.text.char_indices().skip(1) {
            let name = format!("-{letter}");
            let Some(spelling) = known.iter().find(|spelling| spelling.name == name) else {
                let meant = if word.text.len() > 4 { &as_long } else { &name };
                let alike =
                    |spelling: &&Spelling| meant.len() > 2 || spelling.name.eq_ignore_ascii_case(&name);
                return Err(self.unknown(&name, meant, word, known.iter().filter(alike)));
            };
            let attached = Some(word.text[at + letter.len_utf8()..].trim_start_matches('='));
            self.take(spelling, word, attached.filter(|text| !text.is_empty()), rest)?;
            if spelling.value != ArgKind::None {
                break;
            }
        }
        Ok(())
    }

    fn unknown<'s>(
        &self,
        name: &str,
        meant: &str,
        word: &Word,
        known: impl IntoIterator<Item = &'s Spelling>,
    ) -> Mistake {
        let command = self.command.name;
        let names = known.into_iter().map(|spelling| &spelling.name);
        let advice = advice(meant, names, &format!("'{command} -h' lists its options"));
        word.mistake(format!("{command} has no option {name}: {advice}"))
    }

    fn take(
        &mut self,
        spelling: &Spelling,
        option: &Word,
        attached: Option<&str>,
        rest: &mut Rest,
    ) -> Result<(), Mistake> {
        let (meaning, value) = (&spelling.meaning, spelling.value);
        let missing = || {
            let quoting = if value == ArgKind::Text("TEST") { ", in quotes, like \">10000\"" } else { "" };
            option.mistake(format!("{} must be followed by {}{quoting}", option.text, value.placeholder()))
        };
        let word = match attached {
            _ if value == ArgKind::None => option.clone(),
            Some(text) => Word { text: text.to_owned(), ..option.clone() },
            None => {
                rest.next_if(|next| next.quoted || !next.text.starts_with("--")).ok_or_else(missing)?.clone()
            }
        };
        if let ArgKind::Choice(choices) = value
            && !choices.contains(&word.text.as_str())
        {
            return Err(word.mistake(format!("'{}' is not one of {}", word.text, choices.join(", "))));
        }
        self.given.push((meaning.clone(), word));
        while value == ArgKind::PruneRules
            && let Some(more) = rest.next_if(|next| !self.is_option(next))
        {
            self.given.push((meaning.clone(), more.clone()));
        }
        Ok(())
    }

    pub fn values(&self, opt: Opt) -> impl Iterator<Item = &Word> {
        self.given.iter().filter(move |(meaning, _)| *meaning == Meaning::Option(opt)).map(|(_, word)| word)
    }

    pub fn value(&self, opt: Opt) -> Option<&Word> {
        self.values(opt).last()
    }

    pub fn text(&self, opt: Opt) -> Option<String> {
        self.value(opt).map(|word| word.text.clone())
    }

    pub fn has(&self, opt: Opt) -> bool {
        self.value(opt).is_some()
    }

    /// The first option or filter that is none of these.
    pub fn given_besides(&self, options: &[Opt]) -> Option<&Word> {
        let is_other = |meaning: &Meaning| !matches!(meaning, Meaning::Option(opt) if options.contains(opt));
        self.given.iter().find(|(meaning, _)| is_other(meaning)).map(|(_, word)| word)
    }

    pub fn number<T: FromStr>(&self, opt: Opt) -> Result<Option<T>, Mistake> {
        let name = opt.names[0];
        let read = |word: &Word| {
            word.text.parse().map_err(|_| word.mistake(format!("{name} takes a count, not '{}'", word.text)))
        };
        self.value(opt).map(read).transpose()
    }

    /// The operands, when there are no more than `N`.
    pub fn at_most<const N: usize>(&self) -> Result<[Option<&Word>; N], Mistake> {
        match self.operands.get(N) {
            Some(extra) => {
                Err(extra.mistake(format!("'{}' is one word too many: {}", extra.text, self.usage())))
            }
            None => Ok(std::array::from_fn(|index| self.operands.get(index))),
        }
    }

    /// The text of the only operand, if there is one.
    pub fn only_text(&self) -> Result<Option<String>, Mistake> {
        self.at_most().map(|[word]| word.map(|word| word.text.clone()))
    }

    /// Fails when more than one of these options was given.
    pub fn exclusive(&self, options: &[Opt]) -> Result<(), Mistake> {
        let mut given = options.iter().filter_map(|&opt| Some((opt.names[0], self.value(opt)?)));
        match (given.next(), given.next()) {
            (Some((first, _)), Some((second, word))) => {
                Err(word.mistake(format!("{first} and {second} do not go together: choose one")))
            }
            _ => Ok(()),
        }
    }

    pub fn lacks(&self, what: &str) -> Mistake {
        Mistake::new(format!("{} needs {what}: {}", self.command.name, self.usage()), self.place.clone())
    }

    fn usage(&self) -> String {
        format!("the form is {}", self.command.usage())
    }

    pub fn prune_sets(&self) -> Vec<Word> {
        let named = |(meaning, word): &(Meaning, Word)| match meaning {
            Meaning::PruneSet(name) => Some(Word { text: name.clone(), ..word.clone() }),
            _ => None,
        };
        self.given.iter().filter_map(named).collect()
    }

    /// For `show`, where a filter is named without its value.
    pub fn filter_keys(&self) -> Vec<String> {
        let key = |(kind, negated, _): (&FilterKind, bool, &Word)| {
            let name = match kind {
                FilterKind::Predicate(name) => name,
                FilterKind::Facet(facet) => facet.name(),
                FilterKind::Python => "matchpy",
            };
            format!("{}{name}", if negated { "n" } else { "" })
        };
        self.given_filters().map(key).collect()
    }

    fn given_filters(&self) -> impl Iterator<Item = (&FilterKind, bool, &Word)> {
        self.given.iter().filter_map(|(meaning, word)| match meaning {
            Meaning::Filter { kind, negated } => Some((kind, *negated, word)),
            _ => None,
        })
    }

    pub fn filters(&self) -> Result<Filters, Mistake> {
        let matching = Matching { regex: self.has(REGEX), ignore_case: self.has(IGNORE_CASE) };
        let mut list = Vec::new();
        for (kind, negated, word) in self.given_filters() {
            let test = match kind {
                FilterKind::Predicate(name) => Test::Predicate(name.clone()),
                FilterKind::Python => Test::Python(word.text.clone()),
                FilterKind::Facet(Facet::Memsize) => {
                    let why = || format!("'{}' is not a test of size, like \">10000\" or \"==0\"", word.text);
                    Test::Size(SizeTest::parse(&word.text).ok_or_else(|| word.mistake(why()))?)
                }
                FilterKind::Facet(facet) => {
                    let pattern = Pattern::new(&word.text, matching).map_err(|why| word.mistake(why))?;
                    Test::Pattern(*facet, pattern)
                }
            };
            list.push(Filter { test, negated, place: word.place.clone() });
        }
        Ok(Filters { list, any: self.has(ANY), noraise: self.has(NORAISE) })
    }
}
