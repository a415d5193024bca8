//! `history`.

use super::script::{self, TRANSCRIPT};
use crate::lang::{ArgKind, Args, Matching, Mistake, Opt, Pattern, Syntax, Word};
use crate::plain::{Role, Text};
use crate::shell::command::{Command, Flow, Prepared, runs};
use crate::shell::error::{CommandResult, Stop};
use crate::shell::history::{HistoryEntry, Recall};
use crate::shell::process::{editor, redirect};
use crate::shell::run::Run;

const RUN: Opt = Opt::flag(&["-r", "--run"], "run the lines again");
const EDIT: Opt = Opt::flag(&["-e", "--edit"], "edit the lines, then run them");
const OUTPUT_FILE: Opt = Opt::taking(&["-o", "--output_file"], ArgKind::File, "save the lines as a script");
const CLEAR: Opt = Opt::flag(&["-c", "--clear"], "forget all history, the saved file included");
const SCRIPT: Opt = Opt::flag(&["-s", "--script"], "no line numbers");
const EXPANDED: Opt = Opt::flag(&["-x", "--expanded"], "with aliases, macros and shortcuts spelled out");
const BOTH_FORMS: Opt = Opt::flag(&["-v", "--verbose"], "as typed and, where that differs, spelled out");
const ALL_SESSIONS: Opt = Opt::flag(&["-a", "--all"], "lines from earlier runs too");

pub fn history() -> Command {
    let syntax = Syntax::new("history", "List, save or rerun earlier lines")
        .options(&[RUN, EDIT, OUTPUT_FILE, TRANSCRIPT, CLEAR, SCRIPT, EXPANDED, BOTH_FORMS, ALL_SESSIONS])
        .operands("[N | A..B | TEXT | /REGEX/]", &[]);
    Command::new(syntax, read)
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum HistoryAction {
    List,
    Run,
    Edit,
    Save(String),
    Transcript(String),
    Clear,
}

struct HistoryRequest {
    recall: Option<Recall>,
    action: HistoryAction,
    /// The lines are spelled out, and not as typed.
    expanded: bool,
    /// A line is followed by its spelled-out form, where that differs.
    both_forms: bool,
    numbered: bool,
    earlier_runs: bool,
}

fn read(args: &Args) -> Prepared {
    args.exclusive(&[RUN, EDIT, OUTPUT_FILE, TRANSCRIPT, CLEAR])?;
    let [which] = args.at_most()?;
    let action = match (args.text(OUTPUT_FILE), args.text(TRANSCRIPT)) {
        (Some(path), _) => HistoryAction::Save(path),
        (_, Some(path)) => HistoryAction::Transcript(path),
        _ if args.has(RUN) && which.is_none() => return Err(args.lacks("to be told which lines to run")),
        _ if args.has(RUN) => HistoryAction::Run,
        _ if args.has(EDIT) => HistoryAction::Edit,
        _ if args.has(CLEAR) => HistoryAction::Clear,
        _ => HistoryAction::List,
    };
    let request = HistoryRequest {
        recall: which.map(recall).transpose()?,
        action,
        expanded: args.has(EXPANDED) && !args.has(BOTH_FORMS),
        both_forms: args.has(BOTH_FORMS),
        numbered: !args.has(SCRIPT),
        earlier_runs: args.has(ALL_SESSIONS),
    };
    runs(move |run| act(run, &request))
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

fn act(run: &mut Run, history: &HistoryRequest) -> CommandResult<Flow> {
    let last = (history.action == HistoryAction::Edit).then_some(Recall::One(-1));
    let chosen = run.shell.history.select(history.recall.as_ref().or(last.as_ref()), history.earlier_runs);
    if let (Some(Recall::One(number)), []) = (&history.recall, &chosen[..]) {
        return Err(format!("there is no line {number} in the history: 'history' lists them").into());
    }
    let spelled =
        |entry: &HistoryEntry| if history.expanded { entry.expanded.clone() } else { entry.typed.clone() };
    let script: String = chosen.iter().map(|(_, entry)| spelled(entry) + "\n").collect();
    match &history.action {
        HistoryAction::Run => return script::replay(run, "history", &script, None),
        HistoryAction::Transcript(file) => return script::replay(run, "history", &script, Some(file)),
        HistoryAction::Edit => return edit_and_run(run, &script),
        HistoryAction::Clear => run.shell.history.clear().map_err(Stop::because)?,
        HistoryAction::Save(file) => {
            redirect::to_file(run, file, false, &|run| run.emit(Text::plain(&script)).map(Flow::from))?;
            run.inform(&format!("{} lines saved to {file}", chosen.len()));
        }
        HistoryAction::List => {
            for (number, entry) in &chosen {
                let line = |mark: char, line: &str| {
                    let mut text = Text::default();
                    if history.numbered {
                        text.push_styled(&format!("{number:>5}{mark} "), Role::Dim);
                    }
                    text.push(&format!("{line}\n"));
                    text
                };
                let mut text = line(' ', &spelled(entry));
                if history.both_forms && entry.expanded != entry.typed {
                    text.append(&line('x', &entry.expanded));
                }
                run.answer("history", text)?;
            }
        }
    }
    Ok(Flow::Continue)
}

fn edit_and_run(run: &mut Run, script: &str) -> CommandResult<Flow> {
    let failed = |error: std::io::Error| format!("cannot use a temporary file: {error}");
    let file = tempfile::Builder::new().prefix("pobtui-").suffix(".txt").tempfile().map_err(failed)?;
    std::fs::write(&file, script).map_err(failed)?;
    editor::edit(run, Some(file.path()), None)?;
    script::from_file(run, &file.path().to_string_lossy(), None)
}
