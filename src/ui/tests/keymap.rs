//! The default keys, a user's changes to them, and the page of the docs that lists them.

use std::collections::HashSet;
use std::fmt::Write;
use std::path::Path;

use crate::config::Config;
use crate::ui::app::KeyAction;
use crate::ui::keys::edit::Edit;
use crate::ui::keys::key;
use crate::ui::keys::keymap::{Keymap, Lookup};
use crate::ui::signs::legend;

const SCREEN: &str = "
## The screen

| Part | Shows |
|---|---|
| Top line | The selected object's path, the interpreter and the map |
| Tree, on the left | The current object, its siblings and its ancestors |
| List, in the middle | The current object's members, or a command's results: a sign, a name, a summary and perhaps a note |
| Detail, on the right | The selected object, in the tabs doc, cat, signature, mro, pathinfo and value |
| Last two lines | The command bar or what is running, then the keys that apply now |

On opening, the detail pane shows the [overview](overview.md) of the target. `J`, `K` and `Tab` move in it, a key that
acts on the list replaces it with the selected member, and `i` brings it back for the object that you are in. A tab with
nothing to show for an object is dimmed, and `[` and `]` skip it.

The panes share the width by what they hold. The list gets what a short value leaves over, and a table or a picture
gets more while it has the focus. The tree grows with the depth, and starts at an ancestor once every level cannot have
an indent. It is hidden in a terminal narrower than 78 columns. Below 56, only one pane is shown at a time. The doc tab
cuts a wide table at `›`, and `>` and `<` scroll it.

An item of a list has its name after its position, if it stores one as `name` or is a pair such as `('scaler', step)`.

In the list, `/` filters by name or key. To search values, use `:find --str *TEXT*`. `Ctrl-p` searches only objects
that are already loaded, and the first 1,000 items of each container.

In a result list, `Enter` goes to the object and `Esc` returns to the list. A result of `find --cat` or
`find --doc` opens on that tab, scrolled to the match.
";

fn keymap(keys: &str) -> (Keymap<KeyAction>, Vec<String>) {
    let mut config = Config::parse(Path::new("c.toml"), &format!("[keys]\n{keys}"));
    (Keymap::new(KeyAction::DEFAULTS, &mut config), config.problems)
}

fn lookup(keymap: &Keymap<KeyAction>, written: &str) -> Lookup<KeyAction> {
    keymap.lookup(&key::parse(written).unwrap())
}

#[test]
fn every_default_key_parses_and_reaches_its_own_action() {
    let (keymap, _) = keymap("");
    for row in KeyAction::DEFAULTS {
        for written in row.keys {
            assert_eq!(lookup(&keymap, written), Lookup::Action(row.action));
        }
    }
    for row in Edit::DEFAULTS {
        for written in row.keys {
            assert_eq!(keymap.edit(key::parse(written).unwrap()[0]), Some(row.action));
        }
    }
}

#[test]
fn no_two_actions_have_one_name() {
    let mut seen = HashSet::from(["none"]);
    for binding in keymap("").0.sections().flatten() {
        assert!(seen.insert(binding.name), "{}", binding.name);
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
        "# Keys\n\n<!-- Made from the key tables in src/ui by `UPDATE_DOCS=1 cargo test key_reference`. -->\n\n\
         `?` shows the keys and signs in the browser. A number before a key is its count: `5j`, `200G`, `3h`.\n\
         To change a key, give it the action's name in the [config file](config.md#keys).\n",
    );
    page.push_str(SCREEN);
    page.push_str("\n## Signs\n\n| Sign | Means |\n|---|---|\n");
    legend().iter().for_each(|sign| writeln!(page, "| `{}` | {} |", sign.glyph, sign.meaning).unwrap());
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
