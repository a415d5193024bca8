//! Running stored lines: `run_script` and `history`.

use super::Flow;
use super::divert::user_path;
use super::error::{CommandResult, Stop};
use super::run::Run;
use crate::graph::naming;
use crate::lang::command::{History, HistoryAction, Recall, Spelled};
use crate::model::text::{Role, Text};

/// UTF-8 or UTF-16. Without a byte order mark, UTF-16 gives itself away by the zero in its first letter.
fn decode(bytes: &[u8]) -> Option<String> {
    let guess = match bytes {
        [0, _, ..] => encoding_rs::UTF_16BE,
        [_, 0, ..] => encoding_rs::UTF_16LE,
        _ => encoding_rs::UTF_8,
    };
    let (text, _, is_malformed) = guess.decode(bytes);
    (!is_malformed).then(|| text.replace("\r\n", "\n").replace('\r', "\n"))
}

impl Run<'_, '_> {
    pub fn run_script(&mut self, path: &str, transcript: Option<&str>) -> CommandResult<Flow> {
        let bytes = std::fs::read(user_path(path)).map_err(|error| format!("cannot read {path}: {error}"))?;
        let script = decode(&bytes).ok_or_else(|| format!("{path} is not text in UTF-8 or UTF-16"))?;
        self.replay(path, &script, transcript)
    }

    /// Stops at the first line that fails. A transcript has each line after its prompt, then its output.
    fn replay(&mut self, name: &str, script: &str, transcript: Option<&str>) -> CommandResult<Flow> {
        let play = |run: &mut Run| {
            for (number, line) in (1..).zip(script.lines()).filter(|(_, line)| !line.trim().is_empty()) {
                if transcript.is_some() {
                    let path = naming::path(&run.graph, run.py, &run.shell.cwd);
                    run.remark(&format!("{path} {} {line}", run.shell.settings.prompt_char))?;
                }
                run.echo(line)?;
                // A script that runs itself would otherwise name itself once for each round.
                let context =
                    if run.shell.nesting < 3 { format!("{name}:{number}: ") } else { String::new() };
                let flow = run.inner_line(line).map_err(|stop| stop.placeless(&context))?;
                if flow != Flow::Continue {
                    return Ok(flow);
                }
            }
            Ok(Flow::Continue)
        };
        match transcript {
            Some(file) => self.redirected(file, false, play),
            None => play(self),
        }
    }

    pub fn history(&mut self, history: &History) -> CommandResult<Flow> {
        let last = (history.action == HistoryAction::Edit).then_some(Recall::One(-1));
        let chosen =
            self.shell.history.select(history.recall.as_ref().or(last.as_ref()), history.earlier_runs);
        if let (Some(Recall::One(number)), []) = (&history.recall, &chosen[..]) {
            return Err(format!("there is no line {number} in the history: 'history' lists them").into());
        }
        let spelled = |entry: &super::history::HistoryEntry| match history.spelled {
            Spelled::Expanded => entry.expanded.clone(),
            _ => entry.typed.clone(),
        };
        let script: String = chosen.iter().map(|(_, entry)| spelled(entry) + "\n").collect();
        match &history.action {
            HistoryAction::Run => return self.replay("history", &script, None),
            HistoryAction::Transcript(file) => return self.replay("history", &script, Some(file)),
            HistoryAction::Edit => return self.edit_and_run(&script),
            HistoryAction::Clear => self.shell.history.clear()?,
            HistoryAction::Save(file) => {
                self.redirected(file, false, |run| run.emit(Text::plain(script)).map(|()| Flow::Continue))?;
                self.inform(&format!("{} lines saved to {file}", chosen.len()));
            }
            HistoryAction::List => {
                for (number, entry) in &chosen {
                    let mut text = Text::default();
                    let is_expanded = history.spelled == Spelled::Both && entry.expanded != entry.typed;
                    for (mark, line) in [(' ', spelled(entry))]
                        .into_iter()
                        .chain(is_expanded.then(|| ('x', entry.expanded.clone())))
                    {
                        if history.numbered {
                            text.push_styled(&format!("{number:>5}{mark} "), Role::Dim);
                        }
                        text.push(&(line + "\n"));
                    }
                    self.answer("history", text)?;
                }
            }
        }
        Ok(Flow::Continue)
    }

    fn edit_and_run(&mut self, script: &str) -> CommandResult<Flow> {
        let failed = |error: std::io::Error| format!("cannot use a temporary file: {error}");
        let file = tempfile::Builder::new().prefix("pobtui-").suffix(".txt").tempfile().map_err(failed)?;
        std::fs::write(&file, script).map_err(failed)?;
        self.edit(Some(file.path()), None).map_err(Stop::Error)?;
        self.run_script(&file.path().to_string_lossy(), None)
    }
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn marks_wide_encodings_and_foreign_line_ends_are_read_away() {
        for bytes in [&b"\xef\xbb\xbfa\r\n"[..], b"\xff\xfea\0\n\0", b"\xfe\xff\0a\0\r", b"a\0\n\0"] {
            assert_eq!(decode(bytes).as_deref(), Some("a\n"));
        }
        assert_eq!(decode(b"caf\xe9"), None);
    }
}
