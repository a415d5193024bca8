//! Examples and other blocks whose every character is kept.

use super::line::SourceLine;
use crate::plain::{Role, Text};

/// Writes `lines`, moved right by `inset`. An empty `language` is guessed.
pub fn write(text: &mut Text, lines: &[SourceLine<'_>], language: &str, inset: usize) {
    let filled = || lines.iter().filter(|line| !line.is_blank());
    let margin = filled().map(|line| line.indent).min().unwrap_or(0);
    let is_session = filled().any(SourceLine::is_prompt);
    let is_python = match language.to_lowercase().as_str() {
        "" => filled().any(SourceLine::is_statement),
        named => ["python", "python3", "py", "py3"].contains(&named),
    };
    let (mut in_input, mut is_first) = (false, true);
    let mut kept = Vec::new();
    for line in lines {
        let start = text.body.len();
        in_input = line.is_prompt() || (in_input && (line.words == "..." || line.words.starts_with("... ")));
        if !line.is_blank() {
            let (before, code) = line.whole.split_at(if in_input { line.indent } else { margin });
            text.push(&" ".repeat(margin + inset));
            if in_input {
                text.push_styled(&format!("{}{}", &before[margin..], &code[..3]), Role::Dim);
                text.push_styled(&code[3..], Role::Python);
            } else if is_session || !is_python {
                text.push_styled(code, Role::Verbatim);
            } else if std::mem::take(&mut is_first) {
                text.push_styled(code, Role::Python);
            } else if let Some(span) = text.spans.last_mut() {
                // One span for the block, since a string or a bracket may go on over several lines.
                text.body.push_str(code);
                span.range.end = text.body.len();
            }
        }
        text.push("\n");
        if !in_input && (is_session || !is_python) {
            kept.push((start..text.body.len(), line.words.contains("  ")));
        }
    }
    // What is printed in columns is a table.
    for run in kept.chunk_by(|above, below| above.0.end == below.0.start) {
        if run.iter().any(|(_, has_columns)| *has_columns) {
            text.tables.push(run[0].0.start..run[run.len() - 1].0.end);
        }
    }
}
