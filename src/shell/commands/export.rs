//! `export`.

use std::fs::File;
use std::io;
use std::path::Path;

use crate::config::user_path;
use crate::graph::{NodeRef, naming};
use crate::lang::{ArgKind, Args, Opt, Syntax, Target};
use crate::os::unnamed_file::UnnamedFile;
use crate::plain::byte_size;
use crate::shell::command::{Command, Prepared, runs};
use crate::shell::error::{CommandResult, Stop};
use crate::shell::export::{ExportFormat, FORMATS};
use crate::shell::output::json;
use crate::shell::query::targets;
use crate::shell::run::Run;
use std::sync::Arc;

const FORMAT: Opt = Opt::taking(
    &["--format"],
    ArgKind::Choice(&[FORMATS[0].name, FORMATS[1].name, FORMATS[2].name, FORMATS[3].name, FORMATS[4].name]),
    "the format, where the suffix does not say",
);
const FORCE: Opt = Opt::flag(&["--force"], "overwrite the file if it exists");
const NO_LIMIT: Opt = Opt::flag(&["--no-limit"], "write it even if it comes to far more than it stores");

const SKIP: Opt = Opt::flag(&["--skip-unreadable"], "write what cannot be read as missing, and go on");

pub fn export() -> Command {
    let syntax = Syntax::new("export", "Write an object as JSON, JSON Lines, CSV, Parquet or .npy")
        .options(&[FORMAT, FORCE, NO_LIMIT, SKIP])
        .operands("FILE [PATH]", &[ArgKind::File, ArgKind::Target]);
    Command::new(syntax, read)
}

fn read(args: &Args) -> Prepared {
    let [file, path] = args.at_most()?;
    let file = file.ok_or_else(|| args.lacks("a file, or - to print"))?;
    let suffix = Path::new(&file.text).extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_meant = |format: &&ExportFormat| match args.text(FORMAT) {
        Some(name) => format.name == name,
        None => format.suffixes.contains(&suffix.as_str()),
    };
    let format = FORMATS.iter().find(is_meant).ok_or_else(|| match file.text.as_str() {
        "-" => file.mistake("printing needs a format, such as --format json"),
        name => file.mistake(format!(
            "{name} does not end in .json, .jsonl, .csv, .parquet or .npy: rename it, or add --format"
        )),
    })?;
    let (name, target, force) =
        (file.text.clone(), path.map(Target::parse_objects).transpose()?, args.has(FORCE));
    let (has_limit, skips) = (!args.has(NO_LIMIT), args.has(SKIP));
    runs(move |run| {
        let table = if target.is_none() && run.shell.nesting == 0 {
            run.host.arranged_table().map_err(Stop::because)?
        } else {
            None
        };
        let node = match &table {
            Some(table) => Arc::clone(&table.node),
            None => {
                targets::one_or_here(run, target.as_ref()).and_then(|node| targets::imported(run, &node))?
            }
        };
        let (rows, part) = (
            table.as_ref().map(|it| &it.rows),
            table.as_ref().map(|it| format!(" as it is on show ({})", it.description)),
        );
        if has_limit {
            format.check_size(run, &node)?;
        }
        if name == "-" {
            format.write(run, &node, None, skips, rows)?;
            part.iter().for_each(|part| run.inform(&format!("This is the table{part}")));
            Ok(())
        } else {
            to_file(run, &node, &part.unwrap_or_default(), &name, force, |run, file| {
                format.write(run, &node, Some((file, &name)), skips, rows)
            })
        }
    })
}

/// The file appears whole or not at all.
fn to_file(
    run: &mut Run,
    node: &NodeRef,
    part: &str,
    name: &str,
    force: bool,
    write: impl FnOnce(&mut Run, &File) -> CommandResult<u64>,
) -> CommandResult {
    let failed = |error: io::Error| match error.kind() {
        io::ErrorKind::AlreadyExists => Stop::because(format!("{name} exists: add --force to overwrite it")),
        io::ErrorKind::NotFound => Stop::because(format!("cannot write {name}: there is no such folder")),
        _ => Stop::because(format!("cannot write {name}: {error}")),
    };
    let typed = user_path(name);
    run.shell.claim_for_output(&typed)?;
    // A link stays a link.
    let (path, old) = (typed.canonicalize().unwrap_or(typed.clone()), typed.metadata().ok());
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return Err(Stop::because(format!("{name} is not a regular file: use - to print")));
    } else if !force && typed.symlink_metadata().is_ok() {
        return Err(failed(io::ErrorKind::AlreadyExists.into()));
    }
    let temporary = UnnamedFile::beside(&path).map_err(failed)?;
    let size = write(run, &temporary.file)?;
    // Exporting a folder reads its files, and one of those may be a link to this one.
    run.shell.claim_for_output(&typed)?;
    temporary.put_in_place(force).map_err(failed)?;
    if run.shell.json {
        let fields = vec![("export", name.into()), ("bytes", size.into())];
        return run.emit(json::line(&run.graph, run.py, node, fields));
    }
    run.inform(&format!(
        "Wrote {}{part} to {name}, {}",
        naming::path(&run.graph, run.py, node),
        byte_size(size)
    ));
    Ok(())
}
