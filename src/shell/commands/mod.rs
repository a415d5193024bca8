//! The table of commands. Each file holds the syntax, the options and the work of a few related ones.
//!
//! A new command is a function that gives a [`Command`], an entry below, and a section in
//! `assets/manual/commands.md`.

mod apropos;
mod cd;
mod diff;
mod du;
mod eval;
mod export;
mod find;
mod grep;
mod help;
mod holders;
mod ls;
mod overview;
mod pydoc;
pub mod session;
mod stats;
mod table;
mod tree;

use std::sync::LazyLock;

use self::session::{alias, console, hide, history, map, mount, os, quit, script, set, trust};
use super::command::Command;
use crate::lang::Facet;

/// In the order that `help` lists them.
pub static COMMANDS: LazyLock<Vec<Command>> = LazyLock::new(|| {
    let of_facet = |facet| if facet == Facet::Pydoc { pydoc::pydoc() } else { ls::of_facet(facet) };
    let facets = Facet::all().filter(|facet| facet.has_command()).map(of_facet);
    let groups = [
        ("Move", vec![cd::cd(), cd::cdh(), cd::pwd(), mount::mount(), mount::unmount()]),
        (
            "List and search",
            vec![ls::ls(), find::find(), grep::grep(), tree::tree(), ls::pathinfo(), apropos::apropos()],
        ),
        (
            "Inspect",
            [overview::overview(), diff::diff(), stats::stats(), table::table()]
                .into_iter()
                .chain(facets)
                .collect(),
        ),
        ("Memory", vec![du::du(), holders::holders()]),
        ("View", vec![map::map(), hide::hide(), hide::show(), set::set()]),
        (
            "Python",
            vec![
                eval::eval(),
                eval::rooteval(),
                ls::printpy(),
                console::py(),
                console::ipy(),
                console::run_pyscript(),
            ],
        ),
        (
            "Shell",
            vec![
                os::shell(),
                alias::alias(),
                alias::r#macro(),
                history::history(),
                script::run_script(),
                os::edit(),
                script::comment(),
                script::newline(),
                help::shortcuts(),
            ],
        ),
        (
            "Other",
            vec![help::help(), help::man(), export::export(), trust::trust(), quit::quit(), quit::die()],
        ),
    ];
    let with_group = |(group, commands): (_, Vec<_>)| {
        commands.into_iter().map(move |command| Command { group, ..command })
    };
    groups.into_iter().flat_map(with_group).collect()
});

/// The commands with no alias or macro, for tests of the parser.
#[cfg(test)]
pub fn vocabulary() -> crate::lang::vocabulary::Vocabulary {
    crate::lang::vocabulary::Vocabulary::new(COMMANDS.iter().map(|command| &command.syntax))
}
