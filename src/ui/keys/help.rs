//! The text of the help screen: the keys as they are bound now, and the signs.

use super::keymap::Keymap;
use crate::plain::{Role, Text};
use crate::ui::signs;

pub fn text<A: Copy + Eq>(keymap: &Keymap<A>) -> Text {
    let mut text = Text::default();
    for section in keymap.sections() {
        text.push_styled(section[0].section, Role::Heading);
        let bound = || section.iter().filter(|binding| binding.has_keys());
        let width = bound().map(|binding| binding.spelled().join(", ").len()).max().unwrap_or(0).max(16);
        for binding in bound() {
            text.push("\n  ");
            text.push_styled(&format!("{:width$}", binding.spelled().join(", ")), Role::Path);
            text.push(&format!("  {}", binding.help));
        }
        text.push("\n\n");
    }
    text.push_styled("Signs", Role::Heading);
    for sign in signs::legend() {
        text.push("\n  ");
        text.push_styled(sign.glyph, Role::Path);
        text.push(&format!("  {}", sign.meaning));
    }
    text.push("\n\n");
    text.push_styled("The command `help` lists the commands.", Role::Dim);
    text
}
