//! The user's `config.toml`, and the folders where pobtui keeps its files.
//!
//! Loading never fails: each mistake becomes a line in [`Config::problems`], and the rest still applies.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use etcetera::BaseStrategy;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

pub const THEMES: [&str; 2] = ["dark", "light"];
const OPTIONS: [&str; 6] = ["theme", "mouse", "transparent", "keys", "settings", "aliases"];

/// One `name = value` line of a table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ConfigEntry {
    pub name: String,
    /// Numbers and booleans are given as they would be typed after `set`.
    pub value: String,
    pub line: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Config {
    pub file: PathBuf,
    /// One of [`THEMES`]. Unless it is the default, it is among the `settings` too.
    pub theme: String,
    pub mouse: bool,
    /// Leave the terminal's own background in place.
    pub transparent: bool,
    /// Key sequences and the actions they run. The screen checks them.
    pub keys: Vec<ConfigEntry>,
    /// The shell checks these, and reports a bad one through [`Config::report`].
    pub settings: Vec<ConfigEntry>,
    pub aliases: Vec<ConfigEntry>,
    /// Each gives file, line and cause.
    pub problems: Vec<String>,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            file: PathBuf::from("config.toml"),
            theme: THEMES[0].to_owned(),
            mouse: true,
            transparent: false,
            keys: Vec::new(),
            settings: Vec::new(),
            aliases: Vec::new(),
            problems: Vec::new(),
        }
    }
}

/// The folder of `config.toml`, `lenses.toml` and `user_defs.py`; `None` for a user with no home. It may not exist.
pub fn dir() -> Option<PathBuf> {
    Some(etcetera::choose_base_strategy().ok()?.config_dir().join("pobtui"))
}

/// The folder of the command history; `None` for a user with no home. It may not exist.
pub fn state_dir() -> Option<PathBuf> {
    let base = etcetera::choose_base_strategy().ok()?;
    Some(base.state_dir().unwrap_or_else(|| base.data_dir()).join("pobtui"))
}

impl Config {
    pub fn load() -> Self {
        let mut config = dir().map_or_else(Self::default, |dir| Self::read(&dir.join("config.toml")));
        let chosen = config.settings.iter().any(|entry| entry.name == "theme");
        if !chosen && env::var("COLORFGBG").is_ok_and(|pair| pair.ends_with(";15") || pair.ends_with(";7")) {
            config.set_theme("light", 0);
        }
        config
    }

    fn read(file: &Path) -> Self {
        let mut config = Self { file: file.to_owned(), ..Self::default() };
        config.text_of(file).map_or(config, |source| Self::parse(file, &source))
    }

    /// The path and the text of another file in the config folder, if it is there.
    pub fn read_beside(&mut self, name: &str) -> Option<(PathBuf, String)> {
        let file = dir()?.join(name);
        self.text_of(&file).map(|source| (file, source))
    }

    fn text_of(&mut self, file: &Path) -> Option<String> {
        match fs::read(file) {
            Ok(bytes) => return Some(encoding_rs::UTF_8.decode(&bytes).0.into_owned()),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            Err(error) => self.problems.push(format!("{}: cannot be read: {error}", file.display())),
        }
        None
    }

    pub fn parse(file: &Path, source: &str) -> Self {
        let mut config = Self { file: file.to_owned(), ..Self::default() };
        let (table, errors) = DeTable::parse_recoverable(source);
        let mut broken = Vec::new();
        for error in errors {
            let line = line_at(source, error.span().map_or(0, |span| span.start));
            if !broken.contains(&line) {
                broken.push(line);
                config.report(line, error.message());
            }
        }
        for (name, line, value) in lines_of(table.get_ref(), source, &broken) {
            match (name, value) {
                ("theme", DeValue::String(theme)) => config.set_theme(theme, line),
                ("mouse", DeValue::Boolean(on)) => config.mouse = *on,
                ("transparent", DeValue::Boolean(on)) => config.transparent = *on,
                ("keys" | "settings" | "aliases", DeValue::Table(table)) => {
                    for (key, line, value) in lines_of(table, source, &broken) {
                        config.add(name, key, value, line);
                    }
                }
                ("theme", _) => config.report(line, "theme must be \"dark\" or \"light\""),
                ("mouse" | "transparent", _) => config.report(line, &format!("{name} must be true or false")),
                ("keys" | "settings" | "aliases", _) => {
                    config.report(line, &format!("{name} must be a table: write [{name}] above its lines"));
                }
                _ => config
                    .report(line, &format!("unknown option '{name}': choose from {}", OPTIONS.join(", "))),
            }
        }
        config
    }

    /// Records a mistake on a line of the file.
    pub fn report(&mut self, line: usize, cause: &str) {
        self.report_in(&self.file.clone(), line, cause);
    }

    pub fn report_in(&mut self, file: &Path, line: usize, cause: &str) {
        self.problems.push(format!("{}:{line}: {cause}", file.display()));
    }

    fn add(&mut self, table: &str, name: &str, value: &DeValue, line: usize) {
        let value = match value {
            DeValue::String(text) => text.to_string(),
            DeValue::Boolean(on) if table == "settings" => on.to_string(),
            DeValue::Integer(number) if table == "settings" => number.to_string(),
            DeValue::Float(number) if table == "settings" => number.to_string(),
            other => {
                let cause = format!("'{name}' in [{table}] needs text in quotes, found {}", other.type_str());
                return self.report(line, &cause);
            }
        };
        let entry = ConfigEntry { name: name.to_owned(), value, line };
        match table {
            "keys" => self.keys.push(entry),
            "aliases" => self.aliases.push(entry),
            _ if name == "theme" => self.set_theme(&entry.value, line),
            _ => self.settings.push(entry),
        }
    }

    fn set_theme(&mut self, theme: &str, line: usize) {
        if !THEMES.contains(&theme) {
            return self.report(line, &format!("unknown theme '{theme}': choose from {}", THEMES.join(", ")));
        }
        theme.clone_into(&mut self.theme);
        self.settings.push(ConfigEntry { name: "theme".to_owned(), value: theme.to_owned(), line });
    }
}

/// A table's entries in file order, without those that the parser only guessed at.
fn lines_of<'a, 'i>(
    table: &'a DeTable<'i>,
    source: &str,
    broken: &[usize],
) -> Vec<(&'a str, usize, &'a DeValue<'i>)> {
    let line_of = |key: &Spanned<_>| line_at(source, key.span().start);
    let entries = table.iter().map(|(key, value)| (key.get_ref().as_ref(), line_of(key), value.get_ref()));
    let mut entries: Vec<_> = entries.filter(|(_, line, _)| !broken.contains(line)).collect();
    entries.sort_by_key(|(_, line, _)| *line);
    entries
}

fn line_at(source: &str, offset: usize) -> usize {
    1 + source.bytes().take(offset).filter(|byte| *byte == b'\n').count()
}

/// A path as typed, where `~` is the home folder.
pub fn user_path(typed: &str) -> PathBuf {
    match (Path::new(typed).strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => typed.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(source: &str) -> Config {
        Config::parse(Path::new("c.toml"), source)
    }

    #[test]
    fn every_table_is_read_with_its_line_numbers() {
        let config =
            parse("mouse = false\n[settings]\nwidth = 90\ntheme = 'light'\n[aliases]\nll = 'ls -l'\n");
        assert_eq!(config.problems, [""; 0]);
        assert!(!config.mouse);
        assert_eq!(config.theme, "light");
        assert_eq!(config.settings[0], ConfigEntry { name: "width".into(), value: "90".into(), line: 3 });
        assert_eq!(config.aliases, [ConfigEntry { name: "ll".into(), value: "ls -l".into(), line: 6 }]);
    }

    #[test]
    fn each_mistake_gets_its_line_and_the_rest_still_applies() {
        let config = parse("theme = light\nmuose = true\nmouse = false\n[keys]\nx = 3\n");
        let places: Vec<_> = config.problems.iter().map(|problem| &problem[..9]).collect();
        assert_eq!(places, ["c.toml:1:", "c.toml:2:", "c.toml:5:"]);
        assert!(config.problems[1].contains("unknown option 'muose'"));
        assert!(!config.mouse);
    }

    #[test]
    fn a_file_with_a_bom_and_crlf_or_in_utf16_reads_like_a_clean_one() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("config.toml");
        let text = "\u{feff}theme = 'light'\r\n";
        for bytes in [text.as_bytes().to_vec(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
            fs::write(&file, bytes).unwrap();
            let config = Config::read(&file);
            assert_eq!((config.theme.as_str(), config.problems.len()), ("light", 0));
        }
    }
}
