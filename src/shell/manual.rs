//! The manual: the pages in `assets/manual`, joined to the tables of commands, options and settings.
//!
//! A page is a `## name` section of one of those files. `docs/commands.md` is all of them in a row.

use super::settings::{SETTINGS, SettingRow, Settings};
use crate::lang::options::{FilterKind, PRUNE, PRUNE_SETS, filter_rows};
use crate::lang::{ArgKind, Syntax, Takes, Vocabulary};
use crate::plain::{Role, Text};
use crate::print::Aligner;

const TOPICS: &str = include_str!("../../assets/manual/topics.md");
const COMMAND_PAGES: &str = include_str!("../../assets/manual/commands.md");

/// Other names that lead to a page, among them pobshell's. A setting's name leads to `settings`.
const OTHER_NAMES: [(&str, &str); 9] = [
    ("target", "targets"),
    ("evaluation", "expressions"),
    ("pyexpr", "expressions"),
    ("noraise", "expressions"),
    ("global_ns", "expressions"),
    ("limit", "output"),
    ("missing", "output"),
    ("quiet", "output"),
    ("find_flags", "explain"),
];

/// A name and what is said about it.
pub type Glossary = Vec<(String, String)>;

fn sections(file: &'static str) -> impl Iterator<Item = (&'static str, &'static str)> {
    file.split("\n## ")
        .skip(1)
        .filter_map(|section| section.split_once('\n'))
        .map(|(name, body)| (name, body.trim()))
}

pub fn page(name: &str) -> Option<&'static str> {
    sections(COMMAND_PAGES).chain(sections(TOPICS)).find(|(known, _)| *known == name).map(|(_, body)| body)
}

/// The name of the page that a typed word leads to.
pub fn page_name(vocabulary: &Vocabulary, typed: &str) -> String {
    let typed = typed.trim_start_matches('-').to_lowercase();
    let other = OTHER_NAMES.into_iter().chain(vocabulary.shortcuts()).find(|(other, _)| *other == typed);
    let is_command = vocabulary.commands().any(|row| row.name == typed);
    let setting = || (!is_command && SETTINGS.iter().any(|row| row.name == typed)).then_some("settings");
    other.map(|(_, name)| name).or_else(setting).map_or(typed, str::to_owned)
}

/// Everything that `man` has a page for, with a line about it.
pub fn topics(vocabulary: &Vocabulary) -> Glossary {
    let commands = vocabulary.commands().map(|row| (row.name.to_owned(), row.help.to_string()));
    commands.chain(other_topics()).collect()
}

fn other_topics() -> Glossary {
    let summary = |body: &str| body.lines().next().unwrap_or("").trim_end_matches('.').replace('`', "");
    sections(TOPICS).map(|(name, body)| (name.to_owned(), summary(body))).collect()
}

fn option_entry(names: &str, value: ArgKind, help: &str) -> (String, String) {
    (format!("{names} {}", value.placeholder()).trim_end().to_owned(), help.to_owned())
}

fn option_table(row: &Syntax) -> Glossary {
    let options = row.options.iter().map(|opt| option_entry(&opt.names.join(", "), opt.value, opt.help));
    let sets = PRUNE_SETS.iter().filter(|_| row.options.contains(&PRUNE));
    options
        .chain(sets.map(|(name, help, _)| option_entry(&format!("--{name}"), ArgKind::None, help)))
        .collect()
}

/// The table that a topic's page ends with.
pub fn topic_table(vocabulary: &Vocabulary, name: &str) -> Glossary {
    match name {
        "filters" => {
            filter_rows().map(|row| option_entry(&format!("--{}", row.name), row.value, row.help)).collect()
        }
        "output" => vocabulary.command("ls").map(option_table).unwrap_or_default(),
        "settings" => {
            let described = |row: &SettingRow| {
                let default =
                    (row.name != "editor").then(|| format!("; default {}", (row.read)(&Settings::default())));
                let help = format!("{} ({}{})", row.help, row.values(), default.unwrap_or_default());
                (row.name.to_owned(), help)
            };
            SETTINGS.iter().map(described).collect()
        }
        _ => Vec::new(),
    }
}

/// The paragraphs, lists and fenced examples of a page. An empty line inside a fence does not end it.
fn blocks(page: &str) -> Vec<String> {
    let mut blocks: Vec<String> = Vec::new();
    let is_open = |block: &str| block.lines().filter(|line| line.starts_with("```")).count() % 2 == 1;
    for part in page.split("\n\n") {
        match blocks.last_mut().filter(|last| is_open(last)) {
            Some(last) => last.extend(["\n\n", part]),
            None => blocks.push(part.to_owned()),
        }
    }
    blocks
}

/// Writes text that is wrapped to a width.
pub struct PageWriter {
    pub text: Text,
    width: usize,
}

impl PageWriter {
    /// `width` is that of the screen, if there is one.
    pub fn new(width: Option<usize>) -> Self {
        Self { text: Text::default(), width: width.unwrap_or(usize::MAX).clamp(40, 100) }
    }

    pub fn heading(&mut self, heading: &str) {
        self.text.push(if self.text.is_empty() { "" } else { "\n" });
        self.text.push_styled(&format!("{heading}\n"), Role::Heading);
    }

    fn wrapped(&self, prose: &str, first: &str, rest: &str) -> String {
        let options = textwrap::Options::new(self.width)
            .initial_indent(first)
            .subsequent_indent(rest)
            .break_words(false);
        textwrap::fill(prose, options.word_splitter(textwrap::WordSplitter::NoHyphenation)) + "\n"
    }

    pub fn prose(&mut self, prose: &str, first: &str, rest: &str) {
        self.text.push(&self.wrapped(prose, first, rest));
    }

    /// A name too long for the first column gets a line of its own.
    pub fn table(&mut self, table: &Glossary) {
        let width = table.iter().map(|(name, _)| name.len()).filter(|&length| length < 28).max().unwrap_or(0);
        let (aligner, indent) = (Aligner::new(&[0, width]), " ".repeat(width + 4));
        for (name, help) in table {
            let (label, help) = (Text::styled(name, Role::Label), self.wrapped(help, &indent, &indent));
            if name.len() > width {
                self.text.append(&aligner.row(&[Text::default(), label]));
                self.text.push(&format!("\n{help}"));
            } else {
                let help = Text::plain(help.trim_start_matches(' '));
                self.text.append(&aligner.row(&[Text::default(), label, help]));
            }
        }
    }

    /// The little Markdown that pages use: paragraphs, lists, fenced examples and code spans.
    pub fn markdown(&mut self, page: &str) {
        for block in blocks(page) {
            self.text.push("\n");
            if block.starts_with("```") {
                let lines = block.lines().filter(|line| !line.starts_with("```"));
                lines.for_each(|line| {
                    let indent = if line.is_empty() { "" } else { "    " };
                    self.text.push_styled(&format!("{indent}{line}\n"), Role::String);
                });
                continue;
            }
            let (items, first, rest) = match block.strip_prefix("- ") {
                Some(list) => (list.split("\n- ").collect(), "  - ", "    "),
                None => (vec![block.as_str()], "", ""),
            };
            for item in items {
                let joined = item.split_whitespace().collect::<Vec<_>>().join(" ");
                // Double backticks enclose a span with single ones in it.
                let spans = joined.split("``").enumerate();
                let bare: String = spans
                    .map(|(at, it)| if at % 2 == 1 { it.trim().to_owned() } else { it.replace('`', "") })
                    .collect();
                self.prose(&bare, first, rest);
            }
        }
    }

    pub fn usage(&mut self, row: &Syntax) {
        self.heading(&format!("usage: {}", row.usage()));
        self.prose(&format!("{}.", row.help), "", "");
    }

    pub fn options(&mut self, row: &Syntax) {
        if !row.options.is_empty() {
            self.heading("Options");
            self.table(&option_table(row));
        }
        if matches!(row.takes, Takes::Filters | Takes::FilterNames) {
            self.heading("Filters (each is negated by an n, as in --ndoc; see 'man filters')");
            for predicates in [false, true] {
                let rows =
                    filter_rows().filter(|row| matches!(row.kind, FilterKind::Predicate(_)) == predicates);
                let names: Vec<_> = rows.map(|row| format!("--{}", row.name)).collect();
                self.prose(&names.join(" "), "  ", "  ");
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::fmt::Write;

    use super::*;
    use crate::shell::commands::{COMMANDS, vocabulary};

    fn markdown_table(out: &mut String, title: &str, table: &Glossary) {
        if !table.is_empty() {
            writeln!(out, "\n| {title} | Meaning |\n|---|---|").unwrap();
        }
        for (name, help) in table {
            writeln!(
                out,
                "| `{}` | {} |",
                name.replace('|', "\\|"),
                help.replace('_', "\\_").replace('*', "\\*")
            )
            .unwrap();
        }
    }

    fn reference() -> String {
        let mut out = "# Commands\n\n<!-- Made from assets/manual by `UPDATE_DOCS=1 cargo test reference`. -->\n\n\
            The command bar, `-c` and `pobtui.pob().cmd()` all take this language. `man NAME` shows these pages \
            in the program. The examples start in `pobtui json`.\n\n| Group | Pages |\n|---|---|\n".to_owned();
        let links = |names: Vec<&str>| {
            names.iter().map(|name| format!("[{name}](#{name})")).collect::<Vec<_>>().join(" ")
        };
        writeln!(out, "| Topics | {} |", links(sections(TOPICS).map(|(name, _)| name).collect())).unwrap();
        for group in COMMANDS.chunk_by(|a, b| a.group == b.group) {
            let (title, rows) = (group[0].group, group.iter().map(|command| &command.syntax));
            let names = rows.map(|row| row.name).collect();
            writeln!(out, "| {title} | {} |", links(names)).unwrap();
        }
        out.push_str("\n## Topics\n");
        for (name, page) in sections(TOPICS) {
            writeln!(out, "\n### {name}\n\n{page}").unwrap();
            markdown_table(&mut out, "Name", &topic_table(&vocabulary(), name));
        }
        for group in COMMANDS.chunk_by(|a, b| a.group == b.group) {
            let (title, rows) = (group[0].group, group.iter().map(|command| &command.syntax));
            writeln!(out, "\n## {title} commands").unwrap();
            for row in rows {
                writeln!(
                    out,
                    "\n### {}\n\n`{}`\n\n{}. {}",
                    row.name,
                    row.usage(),
                    row.help,
                    page(row.name).unwrap()
                )
                .unwrap();
                // The options of listing commands stand once, on the page about output.
                let (mut options, shared) = (option_table(row), topic_table(&vocabulary(), "output"));
                if options.starts_with(&shared) {
                    options.drain(..shared.len());
                }
                markdown_table(&mut out, "Option", &options);
            }
        }
        out
    }

    #[test]
    fn every_command_has_a_page_with_an_example_and_every_page_a_command() {
        for row in vocabulary().commands() {
            assert!(page(row.name).is_some_and(|page| page.contains("```pobtui")), "{}", row.name);
        }
        assert!(sections(COMMAND_PAGES).all(|(name, _)| vocabulary().command(name).is_some()));
        assert!(OTHER_NAMES.iter().all(|(_, name)| page(name).is_some()));
    }

    #[test]
    fn a_fenced_block_goes_on_past_an_empty_line() {
        let mut writer = PageWriter::new(None);
        writer.markdown("```python\na = 1\n\nif a:\n    b = `2`\n```\n\nThe `end`.");
        assert_eq!(writer.text.body, "\n    a = 1\n\n    if a:\n        b = `2`\n\nThe end.\n");
    }

    #[test]
    fn the_reference_in_the_docs_is_current() {
        let file = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/commands.md");
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(file, reference()).unwrap();
        }
        assert!(
            std::fs::read_to_string(file).unwrap() == reference(),
            "run: UPDATE_DOCS=1 cargo test reference"
        );
    }
}
