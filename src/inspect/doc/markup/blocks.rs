//! The parts of a docstring that are made of whole lines: titles, directives, entries, tables and paragraphs.

use unicode_width::UnicodeWidthStr;

use super::line::SourceLine;
use super::{StyledDoc, code, inline};
use crate::plain::Role;

/// A line that ends short of this, though the next word would have fitted, was ended on purpose.
const FILLED: usize = 50;
/// The closing border of a table must come within this many lines of its first.
const LONGEST_TABLE: usize = 300;
/// Sections that list names, each with its description.
const LISTING_SECTIONS: [&str; 12] = [
    "args",
    "arguments",
    "attributes",
    "inputs",
    "methods",
    "outputs",
    "parameters",
    "params",
    "raises",
    "returns",
    "warns",
    "yields",
];

/// Each method that reads a block writes it and moves past it, or does nothing and returns `None`.
struct BlockWriter<'a> {
    lines: &'a [SourceLine<'a>],
    at: usize,
    out: StyledDoc,
    /// The indent of the entries, in a section that lists names.
    entries: Option<usize>,
}

pub fn render(lines: &[SourceLine<'_>]) -> StyledDoc {
    let mut writer = BlockWriter { lines, at: 0, out: StyledDoc::default(), entries: None };
    while let Some(&line) = lines.get(writer.at) {
        writer.block(line);
    }
    writer.out
}

fn capitalised(word: &str) -> String {
    let mut letters = word.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// The words that a directive or an admonition is shown as.
fn caption(name: &str) -> (String, Role) {
    let name = name.to_lowercase();
    let words = match name.as_str() {
        "versionadded" | "version-added" => "Added in version:".to_owned(),
        "versionchanged" | "version-changed" => "Changed in version:".to_owned(),
        "versionremoved" | "version-removed" => "Removed in version:".to_owned(),
        "seealso" => "See also:".to_owned(),
        other => format!("{}:", capitalised(other)),
    };
    let warns = ["warning", "deprecated", "danger", "caution", "attention", "error"].contains(&name.as_str());
    (words, if warns { Role::Warning } else { Role::Term })
}

impl<'a> BlockWriter<'a> {
    fn block(&mut self, line: SourceLine<'a>) {
        if line.is_blank() {
            self.at += 1;
            if !self.is_spaced() && !self.is_blank(self.at) {
                self.out.text.push("\n");
            }
            return;
        }
        self.entries = self.entries.filter(|indent| line.indent >= *indent);
        let readers = [
            Self::doctest,
            Self::title,
            Self::fence,
            Self::table,
            Self::directive,
            Self::admonition,
            Self::dotted,
            Self::entry,
        ];
        if readers.iter().find_map(|read| read(self, line)).is_none() {
            self.indent(line);
            match line.rule() {
                Some(_) => self.finish_line(line.words, Role::Dim),
                None => self.paragraph(line.words, line.indent),
            }
        }
    }

    fn indent(&mut self, line: SourceLine<'_>) {
        self.out.text.push(&line.whole[..line.indent]);
    }

    fn finish_line(&mut self, words: &str, role: Role) {
        inline::write(&mut self.out, words, Some(role));
        self.out.text.push("\n");
        self.at += 1;
    }

    fn is_blank(&self, at: usize) -> bool {
        self.lines.get(at).is_none_or(SourceLine::is_blank)
    }

    fn is_next_deeper(&self, line: SourceLine<'_>) -> bool {
        self.lines.get(self.at + 1).is_some_and(|next| !next.is_blank() && next.indent > line.indent)
    }

    fn is_spaced(&self) -> bool {
        self.out.text.is_empty() || self.out.text.body.ends_with("\n\n")
    }

    fn next_filled(&self, from: usize) -> Option<&'a SourceLine<'a>> {
        self.lines.get(from..)?.iter().find(|line| !line.is_blank())
    }

    /// The lines from `from` on that are indented by at least `indent`, without blank ones at the end.
    fn indented(&self, from: usize, indent: usize) -> &'a [SourceLine<'a>] {
        let rest = &self.lines[from..];
        let inside = &rest[..rest.iter().take_while(|line| line.is_blank() || line.indent >= indent).count()];
        &inside[..inside.iter().rposition(|line| !line.is_blank()).map_or(0, |last| last + 1)]
    }

    fn code(&mut self, lines: &[SourceLine<'_>], language: &str, inset: usize) {
        let skipped = lines.iter().take_while(|line| self.is_spaced() && line.is_blank()).count();
        code::write(&mut self.out.text, &lines[skipped..], language, inset);
        self.at += lines.len();
    }

    fn doctest(&mut self, line: SourceLine<'a>) -> Option<()> {
        let rest = line.is_prompt().then_some(&self.lines[self.at..])?;
        let length = rest.iter().take_while(|next| !next.is_blank() && next.indent >= line.indent).count();
        self.code(&rest[..length], "", 0);
        Some(())
    }

    fn is_underlined(&self, at: usize) -> bool {
        let (Some(title), Some(rule)) = (self.lines.get(at), self.lines.get(at + 1)) else { return false };
        let is_long_enough = match rule.rule() {
            Some('-' | '=') => 3 * rule.width() >= title.width(),
            Some('`' | '~') if rule.words.len() == 3 => false,
            Some(_) => {
                rule.width() >= title.width()
                    && (at == 0 || self.lines[at - 1].words.len() < 3 || self.lines[at - 1].rule().is_some())
            }
            None => false,
        };
        is_long_enough && title.words.contains(char::is_alphanumeric) && rule.indent <= title.indent
    }

    /// The text of a title that starts at this line, and how many lines it takes.
    fn title_at(&self, at: usize) -> Option<(&'a str, usize)> {
        let line = self.lines[at];
        if self.is_underlined(at) {
            return Some((line.words, 2));
        }
        if line.rule().is_some() && self.is_underlined(at + 1) && self.lines[at + 2].words == line.words {
            return Some((self.lines[at + 1].words, 3));
        }
        // One `#` above other lines is more likely a comment in an example.
        let is_heading = |(level, _): &(usize, &str)| {
            let is_apart = at == 0 || self.is_blank(at - 1) || self.lines[at - 1].words == "```";
            line.indent == 0 && is_apart && (*level > 1 || self.is_blank(at + 1))
        };
        let section = line.google_section().filter(|_| !line.words.ends_with("::"));
        section.or(line.hashes().filter(is_heading).map(|(_, title)| title)).map(|title| (title, 1))
    }

    fn title(&mut self, line: SourceLine<'a>) -> Option<()> {
        let (title, length) = self.title_at(self.at)?;
        self.indent(line);
        self.finish_line(if line.google_section().is_some() { line.words } else { title }, Role::Heading);
        self.at += length - 1;
        let last_word = title.rsplit(' ').next().unwrap_or_default().trim_end_matches(':').to_lowercase();
        let first_entry =
            self.next_filled(self.at).filter(|_| LISTING_SECTIONS.contains(&last_word.as_str()));
        self.entries = first_entry.map(|entry| entry.indent);
        if length == 1 && self.entries.is_none() {
            self.unmarked_example(line.indent);
        }
        Some(())
    }

    fn fence(&mut self, line: SourceLine<'a>) -> Option<()> {
        let (fence, info) = line.fence()?;
        let rest = &self.lines[self.at + 1..];
        let closes = |next: &SourceLine<'_>| {
            next.fence().is_some_and(|(marks, info)| marks.starts_with(fence) && info.is_empty())
        };
        // Tildes also serve as a rule.
        let length = match fence {
            _ if fence.len() > 4 && info.is_empty() => None,
            "~~~" if info.is_empty() => rest.iter().position(closes),
            _ => Some(rest.iter().position(closes).unwrap_or(rest.len())),
        }?;
        let language = info.split([' ', '{']).next().unwrap_or_default();
        if let Some((_, title)) = info.split_once("title=\"") {
            self.indent(line);
            self.out.text.push_styled(title.split('"').next().unwrap_or_default(), Role::Dim);
            self.out.text.push("\n");
        }
        // The inset sets it apart where there is no colour.
        self.code(&rest[..length], language, 2);
        self.at += 2;
        Some(())
    }

    fn starts_table(&self, at: usize) -> bool {
        let is_header =
            self.lines[at].words.contains('|') && self.lines.get(at + 1).is_some_and(SourceLine::is_border);
        is_header || self.lines[at].is_border()
    }

    fn table(&mut self, line: SourceLine<'a>) -> Option<()> {
        let start = self.starts_table(self.at).then_some(self.at)?;
        // A table ruled with `=` may hold blank lines, and ends at a border like its first.
        let closing = (start + 1..self.lines.len().min(start + LONGEST_TABLE))
            .take_while(|_| line.words.starts_with('='))
            .find(|at| self.lines[*at].words == line.words && self.is_blank(at + 1));
        self.at = (closing.unwrap_or(start)..).find(|at| self.is_blank(*at))?;
        let first = self.out.text.body.len();
        for row in &self.lines[start..self.at] {
            self.row(row, if line.is_border() { line.whole } else { "" });
        }
        self.out.text.tables.push(first..self.out.text.body.len());
        Some(())
    }

    /// Each cell is padded by the width of the markup that it lost, so that the columns stay in line.
    fn row(&mut self, row: &SourceLine<'_>, border: &str) {
        let mut rest = if row.is_border() { "" } else { row.whole.trim_end() };
        if row.is_border() {
            self.indent(*row);
            self.out.text.push_styled(row.words, Role::Dim);
        }
        while !rest.is_empty() {
            let blank = rest.len() - rest.trim_start().len();
            // A column ends at a wide gap, at a bar, or where the border above it has a gap.
            let is_edge = |at: &usize| {
                let column = row.whole[..row.whole.trim_end().len() - rest.len() + at].width();
                rest[at + 1..].starts_with([' ', '|']) || border.as_bytes().get(column) == Some(&b' ')
            };
            let mut spaces = rest[blank..].match_indices(' ').map(|(at, _)| blank + at);
            let end = spaces.find(is_edge).unwrap_or(rest.len());
            let (cell, start) = (&rest[..end], self.out.text.body.len());
            inline::write(&mut self.out, cell, None);
            rest = &rest[end..];
            let lost = cell.width().saturating_sub(self.out.text.body[start..].width());
            self.out.text.push(&" ".repeat(if rest.is_empty() { 0 } else { lost }));
        }
        self.out.text.push("\n");
    }

    fn directive(&mut self, line: SourceLine<'a>) -> Option<()> {
        let (name, argument) = line.directive()?;
        let language = match name {
            "code" | "code-block" | "sourcecode" if !argument.contains(' ') => argument,
            "doctest" | "testcode" | "testsetup" | "ipython" | "plot"
                if ["", "python"].contains(&argument) =>
            {
                ""
            }
            "math" | "testoutput" | "parsed-literal" | "graphviz" => "text",
            "rubric" => {
                self.indent(line);
                self.finish_line(argument, Role::Heading);
                return Some(());
            }
            _ => {
                self.captioned(line, name, argument);
                return Some(());
            }
        };
        if language == "text" && argument != language && !argument.is_empty() {
            self.out.text.push(&" ".repeat(line.indent + 3));
            self.out.text.push_styled(argument, Role::Verbatim);
            self.out.text.push("\n");
        }
        self.at += 1;
        while let Some(option) = self.lines.get(self.at).filter(|next| next.indent > line.indent)
            && let Some((name, value)) = option.field()
        {
            self.indent(*option);
            self.finish_line(&format!("{name}:{value}"), Role::Dim);
        }
        // On the first line, a directive has lost the margin that its body was indented from.
        let is_first = std::ptr::eq(line.whole, self.lines[0].whole);
        let is_flush = is_first && self.next_filled(self.at).is_some_and(|next| next.indent == 0);
        self.code(self.indented(self.at, line.indent + usize::from(!is_flush)), language, 0);
        Some(())
    }

    fn admonition(&mut self, line: SourceLine<'a>) -> Option<()> {
        line.admonition().map(|(kind, title)| self.captioned(line, kind, title))
    }

    fn captioned(&mut self, line: SourceLine<'a>, name: &str, argument: &str) {
        let (words, role) = caption(name);
        self.indent(line);
        let (version, rest) = argument.split_at(argument.find(' ').unwrap_or(argument.len()));
        let is_version = version.starts_with(|c: char| c.is_ascii_digit());
        let (words, rest) = match words.strip_suffix(':') {
            Some("Deprecated") if is_version => (format!("Deprecated since version {version}"), rest),
            Some(words) if is_version && words.ends_with("version") => (format!("{words} {version}"), rest),
            _ => (words, &*format!(" {argument}")),
        };
        let needs_colon = !words.ends_with(':') && !rest.is_empty();
        self.out.text.push_styled(&format!("{words}{}", if needs_colon { ":" } else { "" }), role);
        self.paragraph(rest.trim_end(), line.indent + 1);
    }

    /// A footnote, or the target of a link.
    fn dotted(&mut self, line: SourceLine<'a>) -> Option<()> {
        let rest = line.words.strip_prefix(".. ")?;
        if let Some(end) = rest.find(']').filter(|_| rest.starts_with('[')) {
            self.indent(line);
            self.out.text.push_styled(&rest[..=end], Role::Label);
            self.paragraph(&rest[end + 1..], line.indent + 1);
        } else {
            let target = rest.strip_prefix('_').filter(|target| target.contains(':'))?;
            let has_address = !target.ends_with(':') || self.is_next_deeper(line);
            if has_address {
                self.indent(line);
                self.finish_line(target, Role::Dim);
            } else {
                self.at += 1;
            }
        }
        Some(())
    }

    /// A field, a parameter, or an item of a list.
    fn entry(&mut self, line: SourceLine<'a>) -> Option<()> {
        let is_listed = self.entries == Some(line.indent);
        if let Some((name, rest)) = line.field() {
            self.indent(line);
            inline::write(&mut self.out, &format!("{name}:"), Some(Role::Term));
            self.paragraph(rest, line.indent + 1);
        } else if let Some(bullet) = line.bullet() {
            self.indent(line);
            self.out.text.push_styled(bullet, Role::Label);
            self.paragraph(&line.words[bullet.len()..], line.indent + bullet.len() + 1);
        } else if let Some((names, rest)) = line.typed_names() {
            self.indent(line);
            inline::write(&mut self.out, names, Some(Role::Term));
            if is_listed && line.indent == 0 {
                self.finish_line(rest, Role::Dim);
            } else {
                self.paragraph(rest, line.indent + 1);
            }
        } else if let Some((name, kind, rest)) = line.described_name().filter(|_| is_listed) {
            self.indent(line);
            inline::write(&mut self.out, name, Some(Role::Term));
            inline::write(&mut self.out, kind, Some(Role::Dim));
            self.paragraph(rest, line.indent + 1);
        } else if is_listed && self.is_next_deeper(line) && line.indent == 0 && !line.words.ends_with(':') {
            self.finish_line(line.words, Role::Term);
        } else {
            return None;
        }
        Some(())
    }

    fn starts_block(&self, at: usize) -> bool {
        let line = self.lines[at];
        let is_entry =
            self.entries == Some(line.indent) && (line.indent == 0 || line.described_name().is_some());
        line.is_blank()
            || line.is_prompt()
            || line.words.starts_with(".. ")
            || line.rule().is_some()
            || line.fence().or(line.admonition()).or(line.field()).or(line.typed_names()).is_some()
            || line.bullet().is_some()
            || (is_entry && self.lines[at - 1].indent > line.indent)
            || (is_entry && line.described_name().is_some())
            || self.title_at(at).is_some()
            || self.starts_table(at)
    }

    /// Writes what is left of this line, which is `first`, and the lines that carry it on. Those that are
    /// indented by `hang` or more may be joined to it.
    fn paragraph(&mut self, first: &str, hang: usize) {
        let (start, mut words) = (self.at, first.to_owned());
        let is_item = hang > self.lines[start].indent;
        self.at += 1;
        while self.at < self.lines.len() && !words.ends_with("::") && !self.starts_block(self.at) {
            let (last, next) = (self.lines[self.at - 1], self.lines[self.at]);
            let hangs = is_item && self.at == start + 1;
            if next.indent < hang.min(last.indent) {
                break;
            }
            let is_aligned = if hangs { next.indent >= hang } else { next.indent == last.indent };
            let next_word = next.words.split(' ').next().unwrap_or_default();
            let is_filled = last.width() + 1 + next_word.width() >= FILLED;
            let runs_on = !last.words.ends_with(':') && !last.is_laid_out() && (hangs || last.is_prose());
            if is_aligned && is_filled && runs_on && next.is_prose() && !(hangs && first.is_empty()) {
                words.push(' ');
            } else {
                words.push('\n');
                words.push_str(&next.whole[..next.indent]);
            }
            words.push_str(next.words);
            self.at += 1;
        }
        let last = self.lines[self.at - 1];
        let indent = if self.at == start + 1 && last.bullet().is_some() { hang } else { last.indent };
        let literal = self.literal_block(indent).filter(|_| words.ends_with("::"));
        let shown = match words.strip_suffix("::").filter(|_| literal.is_some()) {
            Some(rest) if rest.is_empty() || rest.ends_with(char::is_whitespace) => rest.trim_end(),
            Some(_) => &words[..words.len() - 1],
            None => &words,
        };
        let is_title = self.at == start + 1 && last.google_section().is_some();
        inline::write(&mut self.out, shown, is_title.then_some(Role::Heading));
        let text = &mut self.out.text;
        if last.words == "::" && self.at == start + 1 && literal.is_some() {
            text.body.truncate(text.body.len() - last.indent);
        } else {
            text.push("\n");
        }
        match literal {
            Some(lines) => self.code(lines, "", 0),
            None if words.ends_with(':') => self.unmarked_example(indent),
            None => {}
        }
    }

    /// The block that `::` opens, on a line that is indented by `indent`. It is empty if none follows.
    fn literal_block(&self, indent: usize) -> Option<&'a [SourceLine<'a>]> {
        let next = self.next_filled(self.at).filter(|_| self.lines[self.at - 1].words.ends_with("::"))?;
        match next {
            _ if next.indent > indent => Some(self.indented(self.at, indent + 1)),
            _ if next.is_prompt() => Some(&[]),
            // The first line has no margin, so the block's own indent was taken for one.
            _ if self.at == 1 => Some(self.indented(1, 0)),
            // A block that starts with a sign needs no indent.
            _ if next.words.starts_with(['|', '>', '$', '%']) => {
                let end = (self.at + 1..).find(|at| self.is_blank(*at))?;
                Some(&self.lines[self.at..end])
            }
            _ => self.is_blank(self.at).then_some(&[]),
        }
    }

    /// Code that is only indented, as in plain text and in Markdown.
    fn unmarked_example(&mut self, indent: usize) {
        let first = self.next_filled(self.at).filter(|next| next.indent > indent && next.is_statement());
        if let Some(lines) = first.map(|first| self.indented(self.at, first.indent))
            && !lines.iter().any(|line| line.words.contains("``") || line.words.contains(":`"))
        {
            self.code(lines, "", 0);
        }
    }
}
