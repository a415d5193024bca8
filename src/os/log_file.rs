//! The log that `POBTUI_LOG` asks for: why a lens stepped aside, a layout was not known, or a fast path was not taken.

use std::fs::File;
use std::io::{self, Read, Write};

/// Every line starts so.
const MARK: &str = "pobtui ";

/// The lines are added to the file. One that holds anything but a log is left alone, since it may be the user's data.
pub fn start() -> io::Result<()> {
    let Some(path) = std::env::var_os("POBTUI_LOG").filter(|path| !path.is_empty()) else { return Ok(()) };
    let failed =
        |cause: &dyn std::fmt::Display| io::Error::other(format!("POBTUI_LOG: {}: {cause}", path.display()));
    let file = File::options().append(true).create(true).open(&path).map_err(|error| failed(&error))?;
    let mut start = Vec::new();
    if file.metadata()?.is_file() {
        File::open(&path)?.take(MARK.len() as u64).read_to_end(&mut start)?;
    }
    if !MARK.as_bytes().starts_with(&start) {
        return Err(failed(&"it holds something other than a log; name a new file"));
    }
    let mut logger = env_logger::Builder::new();
    logger.filter_module("pobtui", log::LevelFilter::Debug).target(env_logger::Target::Pipe(Box::new(file)));
    logger.format(|out, record| {
        let part = record.target().trim_start_matches("pobtui::");
        writeln!(out, "{MARK}{part}: {}", crate::plain::safe::visible(&record.args().to_string()))
    });
    // It is there already if the module is initialised again.
    logger.try_init().or(Ok(()))
}
