//! For each row of the command table, the function that turns its arguments into a [`Command`].

use super::args::Args;
use super::command::{
    Command, Eval, Find, Format, History, HistoryAction, Label, Listing, Management, Missing, OutputStyle,
    Recall, Search, Selection, ShellPart, Shorthand, Spelled, Subject,
};
use super::facet::Facet;
use super::filter::Filter;
use super::glob::Glob;
use super::line::sink;
use super::mistake::{Mistake, nearest};
use super::options::Opt;
use super::pattern::{Matching, Pattern};
use super::target::{Select, Target};
use super::words::{Word, outermost};
use crate::graph::walk::{Depth, Revisit};
use crate::model::map::{MAP_WORDS, MapWord, UnknownMapWord};

type Built = Result<Command, Mistake>;

pub fn bare(args: &Args, command: Command) -> Built {
    args.at_most::<0>().map(|_| command)
}

fn only_text(args: &Args) -> Result<Option<String>, Mistake> {
    args.at_most().map(|[word]| word.map(|word| word.text.clone()))
}

pub fn cd(args: &Args) -> Built {
    let [path] = args.at_most()?;
    Target::parse_one(path.ok_or_else(|| args.lacks("a path"))?).map(Command::Cd)
}

pub fn cdh(args: &Args) -> Built {
    let [index] = args.at_most()?;
    let read = |word: &Word| word.text.parse().map_err(|_| word.mistake("cdh takes a number from its list"));
    Ok(Command::Cdh { index: index.map(read).transpose()?, tail: args.has(Opt::Tail) })
}

pub fn mount(args: &Args) -> Built {
    let [path] = args.at_most()?;
    let alias = args.value(Opt::Alias).cloned();
    if path.is_none() && alias.is_some() {
        return Err(args.lacks("a path"));
    }
    Ok(Command::Mount { target: path.map(Target::parse_one).transpose()?, alias })
}

pub fn unmount(args: &Args) -> Built {
    only_text(args).map(Command::Unmount)
}

fn map_word(word: &Word) -> Result<MapWord, Mistake> {
    word.text.parse().map_err(|all: UnknownMapWord| {
        match nearest(&word.text, MAP_WORDS.map(|(name, _)| name)) {
            Some(name) => word.mistake(format!("unknown map mode '{}': did you mean '{name}'?", word.text)),
            None => word.mistake(all),
        }
    })
}

fn selection(args: &Args) -> Result<Selection, Mistake> {
    Ok(Selection {
        filters: args.filters()?,
        all: args.has(Opt::All),
        map: args.values(Opt::Map).map(map_word).collect::<Result<_, _>>()?,
        limit: args.number(Opt::Limit)?,
    })
}

/// The value of the first of these options that was given.
fn first_given<T: Default, const N: usize>(args: &Args, choices: [(Opt, T); N]) -> T {
    choices.into_iter().find(|(opt, _)| args.has(*opt)).map(|(_, value)| value).unwrap_or_default()
}

fn layout(args: &Args) -> Result<OutputStyle, Mistake> {
    let forms =
        [(Opt::Extended, Format::Extended), (Opt::OneLine, Format::OneLine), (Opt::Long, Format::Long)];
    Ok(OutputStyle {
        form: first_given(args, forms),
        label: first_given(args, [(Opt::Pypath, Label::PythonPath), (Opt::Verbose, Label::Path)]),
        lines: args.number(Opt::Lines)?,
        quiet: args.has(Opt::Quiet),
        enumerate: args.has(Opt::Enumerate),
        missing: args.value(Opt::Missing).and_then(|word| Missing::named(&word.text)),
    })
}

/// For output in which every object takes a line, whatever `-n` says.
fn refuse_no_lines(args: &Args) -> Result<(), Mistake> {
    match (args.value(Opt::Lines), args.number::<usize>(Opt::Lines)?) {
        (Some(word), Some(0)) => {
            Err(word
                .mistake("-n is the lines for each object, and each takes one here; -L limits the objects"))
        }
        _ => Ok(()),
    }
}

fn listing(args: &Args, subject: Subject, target: Option<&Word>) -> Built {
    let target = target.map_or_else(|| Ok(Target::here(Select::Members)), Target::parse)?;
    let mut layout = layout(args)?;
    if matches!(subject, Subject::Members | Subject::Pathinfo)
        || matches!(layout.form, Format::OneLine | Format::Extended)
    {
        refuse_no_lines(args)?;
    }
    // A long listing is already one line for each object.
    if matches!(subject, Subject::Members) && layout.form == Format::OneLine && args.has(Opt::Long) {
        layout.form = Format::Long;
    }
    Ok(Command::List(Box::new(Listing { subject, target, selection: selection(args)?, layout })))
}

pub fn ls(args: &Args) -> Built {
    listing(args, Subject::Members, args.at_most::<1>()?[0])
}

pub fn pathinfo(args: &Args) -> Built {
    let here = Word { text: ".".to_owned(), place: args.place.clone(), quoted: false };
    listing(args, Subject::Pathinfo, args.at_most::<1>()?[0].or(Some(&here)))
}

pub fn inspect(args: &Args) -> Built {
    let facet = Facet::named(args.command.name).ok_or_else(|| args.lacks("a row in the facet table"))?;
    listing(args, Subject::Facet(facet), args.at_most::<1>()?[0])
}

pub fn pydoc(args: &Args) -> Built {
    exclusive(args, &[Opt::Write, Opt::Serve])?;
    exclusive(args, &[Opt::Write, Opt::Browse])?;
    let ([operand], open) = (args.at_most()?, args.has(Opt::Browse));
    if !args.has(Opt::Write) && !args.has(Opt::Serve) && !open {
        return inspect(args);
    }
    if let Some(word) = args.given_besides(&[Opt::Write, Opt::Serve, Opt::Browse]) {
        return Err(word.mistake("-w, --serve and -b take no other options or filters"));
    }
    if let Some(folder) = args.text(Opt::Write) {
        let target = operand.map_or_else(|| Ok(Target::here(Select::Object)), Target::parse)?;
        return Ok(Command::WritePages { folder, target });
    }
    let port = |word: &Word| word.text.parse().map_err(|_| word.mistake("a port is a number up to 65535"));
    Ok(Command::ServePages { port: operand.map_or(Ok(0), port)?, open })
}

pub fn apropos(args: &Args) -> Built {
    if args.operands.is_empty() {
        return Err(args.lacks("a word to look for"));
    }
    let words = args.operands.iter().map(|word| word.text.clone()).collect();
    Ok(Command::Apropos { words, limit: args.number(Opt::Limit)? })
}

pub fn printpy(args: &Args) -> Built {
    let [code, target] = args.at_most()?;
    listing(args, Subject::Python(code.ok_or_else(|| args.lacks("an expression"))?.clone()), target)
}

fn search(args: &Args) -> Result<Search, Mistake> {
    let [start] = args.at_most()?;
    Ok(Search {
        start: start.map_or_else(|| Ok(Target::here(Select::Object)), Target::parse_one)?,
        selection: selection(args)?,
        layout: layout(args)?,
        depth: args.number(Opt::Depth)?.map(Depth::new),
        prune: args.values(Opt::Prune).map(|word| Filter::prune(&word.text, word.place.clone())).collect(),
        prune_sets: args.prune_sets(),
    })
}

/// Fails when more than one of these options was given.
fn exclusive(args: &Args, options: &[Opt]) -> Result<(), Mistake> {
    let mut given = options.iter().filter_map(|&opt| Some((opt.row().names[0], args.value(opt)?)));
    match (given.next(), given.next()) {
        (Some((first, _)), Some((second, word))) => {
            Err(word.mistake(format!("{first} and {second} do not go together: choose one")))
        }
        _ => Ok(()),
    }
}

pub fn find(args: &Args) -> Built {
    exclusive(args, &[Opt::Cmd, Opt::Long, Opt::Extended])?;
    if let (Some(word), true, false) = (args.value(Opt::Pypath), args.has(Opt::Cmd), args.has(Opt::Printpy)) {
        return Err(
            word.mistake("--cmd prints no paths for -P to change: put it inside, as in --cmd \"ls -P .\"")
        );
    }
    Ok(Command::Find(Box::new(Find {
        search: search(args)?,
        min_depth: args.number(Opt::MinDepth)?.unwrap_or(0),
        depth_first: args.has(Opt::DepthFirst),
        revisit: match args.text(Opt::Revisit).as_deref() {
            Some("none") => Revisit::None,
            Some("all") => Revisit::All,
            _ => Revisit::Successes,
        },
        commands: args.value(Opt::Cmd).cloned(),
        printpy: args.value(Opt::Printpy).cloned(),
        explain: args.value(Opt::Explain).map(|word| Glob::new(&word.text)),
    })))
}

pub fn tree(args: &Args) -> Built {
    refuse_no_lines(args)?;
    Ok(Command::Tree(Box::new(search(args)?)))
}

pub fn map(args: &Args) -> Built {
    let words = args.operands.iter().map(map_word).collect::<Result<_, _>>()?;
    Ok(Command::Map { words, quiet: args.has(Opt::Silent) })
}

pub fn hide(args: &Args) -> Built {
    bare(args, Command::Hide { filters: args.filters()?, quiet: args.has(Opt::Silent) })
}

pub fn show(args: &Args) -> Built {
    bare(args, Command::Show { keys: args.filter_keys(), quiet: args.has(Opt::Silent) })
}

pub fn set(args: &Args) -> Built {
    let [name, value] = args.at_most()?;
    Ok(Command::Set { name: name.cloned(), value: value.cloned() })
}

pub fn eval(args: &Args) -> Built {
    let code = args.operands.first().ok_or_else(|| args.lacks("some Python"))?.clone();
    let text = &code.text;
    let redirection = outermost(text)
        .filter(|&(at, byte)| matches!(byte, b'|' | b'>') && text[..at].ends_with(' '))
        .find_map(|(at, _)| {
            sink(text, at).ok().filter(|(_, end)| *end == text.len()).map(|(sink, _)| (at, sink))
        });
    Ok(Command::Eval(Eval { code, at_root: args.command.name == "rooteval", redirection }))
}

pub fn run_pyscript(args: &Args) -> Built {
    let mut words = args.operands.iter().map(|word| word.text.clone());
    let path = words.next().ok_or_else(|| args.lacks("a file"))?;
    Ok(Command::RunPyscript { path, arguments: words.collect() })
}

pub fn run_script(args: &Args) -> Built {
    let path = only_text(args)?.ok_or_else(|| args.lacks("a file"))?;
    Ok(Command::RunScript { path, transcript: args.text(Opt::Transcript) })
}

pub fn edit(args: &Args) -> Built {
    only_text(args).map(Command::Edit)
}

pub fn shell(args: &Args) -> Built {
    let line = args.operands.first().ok_or_else(|| args.lacks("a line to run"))?;
    let (mut pieces, mut rest) = (Vec::new(), line.text.as_str());
    while let Some((text, after)) = rest.split_once(r#"""""#) {
        push_text(&mut pieces, text);
        let close = after.find(r#"""""#).ok_or_else(|| line.mistake(r#"a """ is never closed"#))?;
        // The command may end in a quote of its own.
        let close = close + after[close..].bytes().take_while(|&byte| byte == b'"').count() - 3;
        pieces.push(ShellPart::Output(after[..close].to_owned()));
        rest = &after[close + 3..];
    }
    push_text(&mut pieces, rest);
    Ok(Command::Shell(pieces))
}

/// Picks out each `@N` that stands as a word of its own, outside quotes.
fn push_text(pieces: &mut Vec<ShellPart>, text: &str) {
    let mut done = 0;
    for (at, _) in outermost(text).filter(|&(at, byte)| byte == b'@' && text[..at].ends_with(' ')) {
        let digits = text[at + 1..].split([' ', '|', ';', '>']).next().unwrap_or("");
        if let Ok(number) = digits.parse() {
            pieces.extend([ShellPart::Text(text[done..at].to_owned()), ShellPart::Recalled(number)]);
            done = at + 1 + digits.len();
        }
    }
    pieces.push(ShellPart::Text(text[done..].to_owned()));
}

pub fn manage(args: &Args) -> Built {
    let kind = if args.command.name == "alias" { Shorthand::Alias } else { Shorthand::Macro };
    let names = args.operands.iter().skip(1).map(|word| word.text.clone()).collect::<Vec<_>>();
    let management = match (args.operands.first().map(|word| word.text.as_str()), args.operands.get(1..)) {
        (Some("create"), Some([name, line @ ..])) if !line.is_empty() => {
            Management::Create { name: name.clone(), text: definition(args.line, line) }
        }
        (Some("create"), _) => return Err(args.lacks("a name and a line")),
        (Some("delete"), _) if args.has(Opt::DeleteAll) => Management::DeleteAll,
        (Some("delete"), _) if names.is_empty() => return Err(args.lacks("a name, or --all")),
        (Some("delete"), _) => Management::Delete(names),
        (Some("list") | None, _) => Management::List(names),
        _ => return Err(args.lacks("create, delete or list")),
    };
    Ok(Command::Manage(kind, management))
}

/// The words as typed, except that quotes come off an operator, or off a whole line.
fn definition(line: &str, words: &[Word]) -> String {
    let spell = |word: &Word| match word.text.as_str() {
        "|" | ">" | ">>" | ";" => word.text.clone(),
        _ if words.len() == 1 => word.text.clone(),
        _ => line[word.place.clone()].to_owned(),
    };
    words.iter().map(spell).collect::<Vec<_>>().join(" ")
}

pub fn history(args: &Args) -> Built {
    exclusive(args, &[Opt::Run, Opt::Edit, Opt::OutputFile, Opt::Transcript, Opt::Clear])?;
    let [which] = args.at_most()?;
    let action = match (args.text(Opt::OutputFile), args.text(Opt::Transcript)) {
        (Some(path), _) => HistoryAction::Save(path),
        (_, Some(path)) => HistoryAction::Transcript(path),
        _ if args.has(Opt::Run) && which.is_none() => return Err(args.lacks("to be told which lines to run")),
        _ if args.has(Opt::Run) => HistoryAction::Run,
        _ if args.has(Opt::Edit) => HistoryAction::Edit,
        _ if args.has(Opt::Clear) => HistoryAction::Clear,
        _ => HistoryAction::List,
    };
    Ok(Command::History(History {
        recall: which.map(recall).transpose()?,
        action,
        spelled: match (args.has(Opt::BothForms), args.has(Opt::Expanded)) {
            (true, _) => Spelled::Both,
            (_, true) => Spelled::Expanded,
            _ => Spelled::AsTyped,
        },
        numbered: !args.has(Opt::Script),
        earlier_runs: args.has(Opt::AllSessions),
    }))
}

fn recall(word: &Word) -> Result<Recall, Mistake> {
    let text = word.text.as_str();
    let bound = |text: &str| if text.is_empty() { Some(None) } else { text.parse().ok().map(Some) };
    if let Ok(number) = text.parse() {
        Ok(Recall::One(number))
    } else if let Some((from, to)) = text.split_once("..").or_else(|| text.split_once(':'))
        && let (Some(from), Some(to)) = (bound(from), bound(to))
    {
        Ok(Recall::Span(from, to))
    } else if let Some(regex) = text.strip_prefix('/').and_then(|rest| rest.strip_suffix('/')) {
        let matching = Matching { regex: true, ignore_case: false };
        Pattern::new(regex, matching).map(Recall::Matching).map_err(|why| word.mistake(why))
    } else {
        Ok(Recall::Containing(text.to_lowercase()))
    }
}

pub fn help(args: &Args) -> Built {
    // The second word is for `help alias create`; one page covers all three.
    let [topic, _] = args.at_most()?;
    Ok(Command::Help { topic: topic.cloned(), verbose: args.has(Opt::Describe) })
}

pub fn man(args: &Args) -> Built {
    args.at_most().map(|[topic]| Command::Man(topic.cloned()))
}
