//! `set`.

use crate::lang::{ArgKind, Syntax, Word};
use crate::plain::{Role, Text};
use crate::print::Aligner;
use crate::shell::command::{Command, runs};
use crate::shell::error::{CommandResult, Stop};
use crate::shell::run::Run;
use crate::shell::settings::{self, SETTINGS};

pub fn set() -> Command {
    let syntax =
        Syntax::new("set", "List or change settings").operands("[NAME [VALUE]]", &[ArgKind::Setting]);
    Command::new(syntax, |args| {
        let [name, value] = args.at_most()?.map(Option::<&Word>::cloned);
        runs(move |run| list_or_change(run, name.as_ref(), value.as_ref()))
    })
}

fn list_or_change(run: &mut Run, name: Option<&Word>, value: Option<&Word>) -> CommandResult {
    let row =
        name.map(|name| settings::named(&name.text).map_err(|why| Stop::at(why, &name.place))).transpose()?;
    if let (Some(row), Some(value)) = (row, value) {
        let was = (row.read)(&run.shell.settings);
        row.write(&mut run.shell.settings, &value.text).map_err(|why| Stop::at(why, &value.place))?;
        run.shell.changed = true;
        run.inform(&format!("{} - was: {was}\nnow: {}", row.name, (row.read)(&run.shell.settings)));
        return Ok(());
    }
    let rows: Vec<_> = SETTINGS.iter().filter(|it| row.is_none_or(|row| row.name == it.name)).collect();
    let aligner = Aligner::new(&[rows.iter().map(|row| row.name.len()).max().unwrap_or(0), 10]);
    let heading = aligner.row(&["Name", "Value", "Description"].map(Text::plain));
    let mut text = Text::styled(&(heading.body + "\n"), Role::Heading);
    for row in rows {
        let value = (row.read)(&run.shell.settings);
        let (name, value) = (Text::styled(row.name, Role::Name), Text::plain(value.trim_matches('\'')));
        text.append(&aligner.row(&[name, value, Text::plain(row.help)]));
        text.push("\n");
    }
    run.answer("set", text)
}
