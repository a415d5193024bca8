//! The table of keys: the defaults from `assets/keymap.toml`, with the user's changes laid over them.

use serde::Deserialize;
use serde::de::IntoDeserializer;
use serde::de::value::{Error, StrDeserializer};

use super::action::{Edit, KeyAction};
use super::key::{self, Key};
use crate::config::{Config, ConfigEntry};
use crate::model::text::{Role, Text};
use crate::ui::signs::LEGEND;

const DEFAULTS: &str = include_str!("../../../assets/keymap.toml");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Bound {
    Run(KeyAction),
    Edit(Edit),
}

struct KeyBinding {
    section: String,
    name: String,
    effect: Bound,
    sequences: Vec<Vec<Key>>,
    help: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lookup {
    Action(KeyAction),
    /// The start of a longer sequence.
    Prefix,
    Unbound,
}

pub struct Keymap(Vec<KeyBinding>);

#[derive(Default, Deserialize)]
struct File {
    section: Vec<Section>,
}

#[derive(Deserialize)]
struct Section {
    title: String,
    keys: Vec<KeymapRow>,
}

#[derive(Deserialize)]
struct KeymapRow {
    on: Vec<String>,
    #[serde(alias = "edit")]
    run: String,
    help: String,
}

impl Bound {
    fn named(name: &str) -> Option<Self> {
        let source = || -> StrDeserializer<Error> { name.into_deserializer() };
        KeyAction::deserialize(source())
            .map(Self::Run)
            .or_else(|_| Edit::deserialize(source()).map(Self::Edit))
            .ok()
    }

    fn is_edit(self) -> bool {
        matches!(self, Self::Edit(_))
    }
}

impl KeyBinding {
    fn spelled(&self) -> Vec<String> {
        self.sequences.iter().map(|keys| key::spell(keys)).collect()
    }
}

impl Keymap {
    /// Mistakes in the user's keys are added to the config's problems.
    pub fn new(config: &mut Config) -> Self {
        let file: File = toml::from_str(DEFAULTS).unwrap_or_default();
        let bindings = file.section.into_iter().flat_map(|Section { title, keys }| {
            keys.into_iter().filter_map(move |line| {
                Some(KeyBinding {
                    section: title.clone(),
                    effect: Bound::named(&line.run)?,
                    sequences: line.on.iter().filter_map(|written| key::parse(written).ok()).collect(),
                    name: line.run,
                    help: line.help,
                })
            })
        });
        let mut keymap = Self(bindings.collect());
        for entry in std::mem::take(&mut config.keys) {
            if let Err(cause) = keymap.bind(&entry) {
                config.report(entry.line, &cause);
            }
        }
        keymap
    }

    fn bind(&mut self, ConfigEntry { name: written, value: name, .. }: &ConfigEntry) -> Result<(), String> {
        let keys = key::parse(written)?;
        let chosen = self.0.iter().position(|binding| binding.name == *name);
        if chosen.is_none() && name != "none" {
            let names = self.0.iter().map(|binding| binding.name.as_str());
            let nearest =
                names.min_by_key(|known| strsim::damerau_levenshtein(known, name)).unwrap_or("none");
            return Err(format!("unknown action '{name}': did you mean '{nearest}'?"));
        }
        let typing = chosen.is_some_and(|at| self.0[at].effect.is_edit());
        if typing && (keys.len() > 1 || keys[0].character().is_some()) {
            return Err(format!(
                "'{name}' works while typing, so it needs one key that types nothing, like Ctrl-x"
            ));
        }
        if keys[0].character().is_some_and(|c| matches!(c, '1'..='9')) {
            return Err(format!("'{written}' cannot be bound: the digits 1 to 9 start a count"));
        }
        for binding in self.0.iter_mut().filter(|binding| binding.effect.is_edit() == typing) {
            binding.sequences.retain(|other| !other.starts_with(&keys) && !keys.starts_with(other));
        }
        if let Some(at) = chosen {
            self.0[at].sequences.insert(0, keys);
        }
        Ok(())
    }

    fn browsing(&self) -> impl Iterator<Item = (&[Key], KeyAction, &str)> {
        self.0.iter().flat_map(|binding| {
            binding.sequences.iter().filter_map(|keys| match binding.effect {
                Bound::Run(action) => Some((keys.as_slice(), action, binding.help.as_str())),
                Bound::Edit(_) => None,
            })
        })
    }

    pub fn lookup(&self, pressed: &[Key]) -> Lookup {
        match self.browsing().find(|(keys, ..)| keys.starts_with(pressed)) {
            Some((keys, action, _)) if keys.len() == pressed.len() => Lookup::Action(action),
            Some(_) => Lookup::Prefix,
            None => Lookup::Unbound,
        }
    }

    pub fn edit(&self, key: Key) -> Option<Edit> {
        self.0.iter().find_map(|binding| match binding.effect {
            Bound::Edit(edit) if binding.sequences.iter().any(|keys| *keys == [key]) => Some(edit),
            _ => None,
        })
    }

    /// The keys that can follow `pressed`, each with its help.
    pub fn continuations(&self, pressed: &[Key]) -> Vec<(String, &str)> {
        self.browsing()
            .filter_map(|(keys, _, help)| Some((key::spell(keys.strip_prefix(pressed)?), help)))
            .collect()
    }

    /// The first key of an action, for hints.
    pub fn key_for(&self, action: KeyAction) -> Option<String> {
        self.first_key(Bound::Run(action))
    }

    pub fn key_for_edit(&self, edit: Edit) -> Option<String> {
        self.first_key(Bound::Edit(edit))
    }

    fn first_key(&self, effect: Bound) -> Option<String> {
        self.0.iter().find(|binding| binding.effect == effect)?.sequences.first().map(|keys| key::spell(keys))
    }

    fn sections(&self) -> impl Iterator<Item = &[KeyBinding]> {
        self.0.chunk_by(|a, b| a.section == b.section)
    }

    pub fn help(&self) -> Text {
        let mut text = Text::default();
        for section in self.sections() {
            text.push_styled(&section[0].section, Role::Heading);
            let bound = || section.iter().filter(|binding| !binding.sequences.is_empty());
            let width = bound().map(|binding| binding.spelled().join(", ").len()).max().unwrap_or(0).max(16);
            for binding in bound() {
                text.push("\n  ");
                text.push_styled(&format!("{:width$}", binding.spelled().join(", ")), Role::Path);
                text.push(&format!("  {}", binding.help));
            }
            text.push("\n\n");
        }
        text.push_styled("Signs", Role::Heading);
        for sign in LEGEND {
            text.push("\n  ");
            text.push_styled(sign.glyph, Role::Path);
            text.push(&format!("  {}", sign.meaning));
        }
        text.push("\n\n");
        text.push_styled("The command `help` lists the commands.", Role::Dim);
        text
    }
}

#[cfg(test)]
mod tests {
    use std::fmt::Write;
    use std::path::Path;

    use super::*;

    const SCREEN: &str = "
## The screen

| Part | Shows |
|---|---|
| Top line | The selected object's path, the interpreter and the map |
| Tree, on the left | The current object among its neighbours. Its ancestors stay in view |
| List, in the middle | The current object's members, or a command's results: a sign, a name, a summary and perhaps a note |
| Detail, on the right | The selected object, in the tabs doc, cat, signature, mro, pathinfo and value |
| Last two lines | The command bar or what is running, then the keys that apply now |

The tree folds away below 78 columns, and below 56 one pane shows at a time. In a narrow doc tab, paragraphs
are reflowed and tables are cut at `›`; `>` and `<` scroll them.

In the list, `/` matches names and keys, never values: `:find --str *TEXT*` searches those. `Ctrl-p` looks at
what is loaded, and at the first 1,000 items of each container.

`Enter` goes to a result and `Esc` comes back. A result of `find --cat` or `find --doc` opens on that tab, at
the match.
";

    fn keymap(keys: &str) -> (Keymap, Vec<String>) {
        let mut config = Config::parse(Path::new("c.toml"), &format!("[keys]\n{keys}"));
        (Keymap::new(&mut config), config.problems)
    }

    fn lookup(keymap: &Keymap, written: &str) -> Lookup {
        keymap.lookup(&key::parse(written).unwrap())
    }

    #[test]
    fn every_default_key_parses_and_reaches_its_own_action() {
        let (keymap, _) = keymap("");
        let file: File = toml::from_str(DEFAULTS).unwrap();
        for line in file.section.iter().flat_map(|section| &section.keys) {
            for written in &line.on {
                match Bound::named(&line.run).unwrap() {
                    Bound::Run(action) => assert_eq!(lookup(&keymap, written), Lookup::Action(action)),
                    Bound::Edit(edit) => {
                        assert_eq!(keymap.edit(key::parse(written).unwrap()[0]), Some(edit))
                    }
                }
            }
        }
    }

    #[test]
    fn a_users_key_replaces_what_it_did_and_shows_in_hints() {
        let (keymap, problems) = keymap("j = 'up'\nq = 'none'\n'Space f' = 'jump'\ng = 'top'");
        assert_eq!(problems, [""; 0]);
        assert_eq!(lookup(&keymap, "j"), Lookup::Action(KeyAction::Up));
        assert_eq!(lookup(&keymap, "q"), Lookup::Unbound);
        assert_eq!(lookup(&keymap, "Space"), Lookup::Prefix);
        assert_eq!(lookup(&keymap, "g"), Lookup::Action(KeyAction::Top));
        assert_eq!(keymap.key_for(KeyAction::Jump).unwrap(), "Space f");
    }

    #[test]
    fn a_bad_key_or_action_is_reported_with_its_line() {
        let (_, problems) = keymap("x = 'dwon'\nHyper-x = 'up'\nw = 'accept'\n5 = 'up'");
        assert_eq!(problems[0], "c.toml:2: unknown action 'dwon': did you mean 'down'?");
        assert!(problems[1].starts_with("c.toml:3: unknown key 'Hyper-x'"));
        assert_eq!(problems.len(), 4);
    }

    #[test]
    fn the_key_reference_in_the_docs_is_current() {
        let mut page = String::from(
            "# Keys\n\n<!-- Made from assets/keymap.toml and src/ui by `UPDATE_DOCS=1 cargo test key_reference`. -->\n\n\
             `?` shows the keys and signs in the browser. A number before a key is its count: `5j`, `200G`, `3h`.\n\
             To change a key, give it the action's name in the [config file](config.md#keys).\n",
        );
        page.push_str(SCREEN);
        page.push_str("\n## Signs\n\n| Sign | Means |\n|---|---|\n");
        LEGEND.iter().for_each(|sign| writeln!(page, "| `{}` | {} |", sign.glyph, sign.meaning).unwrap());
        for section in keymap("").0.sections() {
            write!(page, "\n## {}\n\n| Keys | Does | Action |\n|---|---|---|\n", section[0].section).unwrap();
            for binding in section {
                let keys = binding.spelled().join("` `");
                writeln!(page, "| `{keys}` | {} | `{}` |", binding.help.replace('*', "\\*"), binding.name)
                    .unwrap();
            }
        }
        let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/keys.md");
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(&file, &page).unwrap();
        }
        assert_eq!(std::fs::read_to_string(file).unwrap(), page, "run it again with UPDATE_DOCS=1");
    }
}
