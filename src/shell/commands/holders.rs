//! `holders`.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::graph::{NodeRef, naming, unnamed};
use crate::heap::holders::{Holders, RootKind};
use crate::heap::threads::Threads;
use crate::lang::options::{PAGED, UNSTYLED};
use crate::lang::{ArgKind, Args, Opt, Syntax, Target};
use crate::plain::{Role, Text, counted, grouped, safe};
use crate::print::block;
use crate::python::slots;
use crate::shell::command::{Command, Prepared, runs};
use crate::shell::error::CommandResult;
use crate::shell::output::json;
use crate::shell::query::targets;
use crate::shell::run::Run;

const MOST: Opt =
    Opt::taking(&["-L", "--LIMIT"], ArgKind::Number, "show N paths at most; the default is 100");
const USUAL_MOST: usize = 100;

pub fn holders() -> Command {
    let syntax = Syntax::new("holders", "Show the shortest paths that keep an object alive")
        .options(&[MOST, UNSTYLED, PAGED])
        .operands("[PATH]", &[ArgKind::Target]);
    Command::new(syntax, read)
}

fn read(args: &Args) -> Prepared {
    let [path] = args.at_most()?;
    let (target, most) =
        (path.map(Target::parse_objects).transpose()?, args.number(MOST)?.unwrap_or(USUAL_MOST));
    runs(move |run| {
        let outcome = search(run, target.as_ref(), most);
        // What was learnt of types would keep them alive.
        run.graph.forget();
        outcome
    })
}

fn search(run: &mut Run, target: Option<&Target>, most: usize) -> CommandResult {
    let (graph, py, node) = (Arc::clone(&run.graph), run.py, targets::real_object(run, target)?);
    let path = naming::path(&graph, py, &node);
    let sought = node.object(py).ok_or_else(|| format!("{path} has no value"))?;
    // One more than is shown tells whether there are more.
    let holders = run.watching(|tick| Holders::find(&graph, sought, most.saturating_add(1), tick))?;
    let mut tops = [None, None];
    let mut found = holders.nodes(&graph, py, most.saturating_add(1), |root_kind| {
        let top: &mut Option<NodeRef> = &mut tops[usize::from(*root_kind == RootKind::Thread)];
        top.clone().map_or_else(|| put_top(run, root_kind).map(|node| Arc::clone(top.insert(node))), Ok)
    })?;
    run.tick()?;
    let mut paths = FxHashSet::default();
    found.retain(|node| paths.insert(naming::path(&graph, py, node)));
    let is_cut = found.len() > most || holders.chains.len() > most;
    found.truncate(most);
    found.sort_by_key(|node| node.depth());
    let is_listed = !found.is_empty() && run.can_browse() && run.host.begin_objects(None);
    for node in &found {
        let holder = || {
            let is_named =
                |node: &&NodeRef| node.name().is_none_or(|name| unnamed::called(name.as_str()).is_none());
            let holder =
                node.lineage().skip(1).find(is_named).filter(|it| it.depth() > 0 || !graph.root.is_bare());
            holder
                .and_then(|it| it.object(py))
                .map_or_else(|| "/".to_owned(), |it| block::shape(&graph.lenses, it))
        };
        if is_listed {
            run.host.object(Arc::clone(node));
        } else if run.shell.json {
            run.emit(json::line(&graph, py, node, vec![("holder", holder().into())]))?;
        } else {
            let mut line =
                Text::styled(&safe::visible(&naming::path(&graph, py, node).to_string()), Role::Path);
            line.push_styled(&format!("  in {}\n", safe::visible(&holder())), Role::Dim);
            run.emit(line)?;
        }
    }
    match holders.count {
        0 => run.inform(&format!(
            "no variable leads to {path}: it was made when it was looked at, or only C code holds it"
        )),
        count if is_cut => {
            let (holders, shown) = (counted(count, "object"), grouped(found.len()));
            run.remark(&format!("{path} is held by {holders}; -L shows more paths than these {shown}"))?;
        }
        _ => {}
    }
    Ok(())
}

/// Puts at the root what the paths from modules or from threads start at.
fn put_top(run: &mut Run, root_kind: &RootKind) -> CommandResult<NodeRef> {
    if *root_kind == RootKind::Thread {
        return Ok(run.put_finding("threads", Threads(None)));
    }
    let modules =
        slots::loaded_name(run.py, "sys", "modules").ok_or_else(|| "sys.modules is missing".to_owned())?;
    run.put_at_root("modules", &modules)
}
