//! `pydoc`: the page of an object, a folder of HTML pages with `-w`, or a server for them.

use std::sync::Arc;

use super::ls;
use crate::config::user_path;
use crate::graph::{Members, naming};
use crate::inspect::doc;
use crate::lang::{ArgKind, Args, Facet, Opt, Select, Target, Word};
use crate::plain::{Level, Text};
use crate::pydoc::Server;
use crate::pydoc::site::Site;
use crate::python::{Base, Cancelled, Obj, Permit};
use crate::shell::command::{Command, Prepared, runs};
use crate::shell::error::{CommandResult, Stop};
use crate::shell::query::targets;
use crate::shell::run::Run;

const WRITE: Opt = Opt::taking(
    &["-w", "--write"],
    ArgKind::File,
    "write HTML pages for the target's module into this folder",
);
const SERVE: Opt = Opt::flag(&["--serve"], "serve HTML pages on this machine, at PORT if one follows");
const BROWSE: Opt = Opt::flag(&["-b", "--browse"], "serve them and open a web browser");

pub fn pydoc() -> Command {
    Command::new(ls::of_facet(Facet::Pydoc).syntax.options(&[WRITE, SERVE, BROWSE]), read)
}

fn read(args: &Args) -> Prepared {
    args.exclusive(&[WRITE, SERVE])?;
    args.exclusive(&[WRITE, BROWSE])?;
    let ([operand], open) = (args.at_most()?, args.has(BROWSE));
    if !args.has(WRITE) && !args.has(SERVE) && !open {
        return ls::read_facet(args, Facet::Pydoc);
    }
    if let Some(word) = args.given_besides(&[WRITE, SERVE, BROWSE]) {
        return Err(word.mistake("-w, --serve and -b take no other options or filters"));
    }
    if let Some(folder) = args.text(WRITE) {
        let target = operand.map_or_else(|| Ok(Target::here(Select::Object)), Target::parse)?;
        return runs(move |run| write_pages(run, &folder, &target));
    }
    let port = |word: &Word| word.text.parse().map_err(|_| word.mistake("a port is a number up to 65535"));
    let port = operand.map_or(Ok(0), port)?;
    runs(move |run| serve_pages(run, port, open))
}

/// The modules that a target stands for: its members that are modules, or the one that it comes from.
fn modules_of<'py>(run: &mut Run<'_, 'py>, target: &Target) -> CommandResult<Vec<Obj<'py>>> {
    let (py, graph, listing) = (run.py, &*Arc::clone(&run.graph), run.shell.listing());
    let mut modules = Vec::new();
    for node in targets::nodes(run, target, &listing)? {
        let node = targets::imported(run, &targets::opened(run, &node, target, &listing)?)?;
        let glob = match &target.select {
            Select::Matching(glob) => Some(glob),
            Select::Object if node.parent().is_some() => {
                modules.extend(node.object(py).and_then(|obj| doc::module_of(graph, obj)));
                continue;
            }
            _ => None,
        };
        for member in Members::of(graph, py, &node, &listing.without_code()).nodes(py, graph) {
            let is_named =
                glob.is_some_and(|glob| glob.matches(naming::segment(graph, py, &member).as_str()));
            // Only a name or a glob asks for an import: `/modules/` would import everything there is.
            let is_asked_for =
                is_named && member.symbol().is_some_and(|it| it.is_module() && !it.module.is_by_path());
            let member = if is_asked_for { targets::evaluated(run, &member) } else { member };
            let module = member.object(py).filter(|obj| graph.base(obj) == Base::Module);
            modules.extend(module.filter(|_| is_named || glob.is_none()).cloned());
            run.tick()?;
        }
    }
    Ok(modules)
}

fn write_pages(run: &mut Run, folder: &str, target: &Target) -> CommandResult {
    let modules = modules_of(run, target)?;
    if modules.is_empty() {
        let message = format!("{}: no module there to write pages for; name one", target.text);
        return Err(Stop::at(message, &target.place));
    }
    let (graph, mut site) = (Arc::clone(&run.graph), Site::default());
    let added = modules.iter().try_for_each(|module| {
        site.add(&graph, module, Permit::asked_by_user(), &mut || run.tick().map_err(|_| Cancelled))
    });
    run.note_change();
    added?;
    for reason in &site.skipped {
        run.host.message(Level::Warning, &format!("no page: {reason}"));
    }
    let files = site.write(run.py, &user_path(folder)).map_err(Stop::because)?;
    run.inform(&format!("wrote {} pages", files.len()));
    files.first().map_or(Ok(()), |index| run.answer("pydoc", Text::plain(format!("{}\n", index.display()))))
}

/// A server that is already running is kept, unless another port is asked for.
fn serve_pages(run: &mut Run, port: u16, open: bool) -> CommandResult {
    let serves = |server: &Server| port == 0 || server.address.contains(&format!(":{port}/"));
    if !run.shell.server.as_ref().is_some_and(serves) {
        run.shell.server = Some(Server::start(run.py, port).map_err(Stop::because)?);
    }
    let address = run.shell.server.as_ref().map(|server| server.address.clone()).unwrap_or_default();
    run.answer("pydoc", Text::plain(format!("{address}\n")))?;
    if let Some(server) = run.shell.server.as_ref().filter(|_| open) {
        let (py, mut opened) = (run.py, Ok(false));
        run.host.with_terminal(false, &mut || opened = server.open_in_browser(py));
        if !run.checked(opened)? {
            run.host.message(Level::Warning, &format!("no web browser was found: open {address} yourself"));
        }
    }
    Ok(())
}
