//! The flag table. Parsing, `--help`, the shell completions and the man page all come from it.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser, ValueHint};

use crate::diff::Tolerance;
use crate::lang::words::quoted;
use crate::load::Program;
use crate::load::files::Picklers;
use crate::plain::map::MAP_WORDS;
use crate::plain::{MapWord, ObjPath};

const EXAMPLES: &str = "\
Examples:
  pobtui json                      browse a module
  pobtui model.pkl                 look inside a pickle without running it
  pobtui                           list every importable module
  pobtui --run app.py -- ARGS      run a script, then browse its globals or its crash
  pobtui -m package -- ARGS        the same for python -m
  pobtui --diff old.pkl new.pkl    see what changed
  pobtui email -c 'find --isclass --doc *Encoding*'

In the browser, ? lists the keys, :help lists the commands and q quits.
Exit status: 0; 1 when a command failed; 2 for bad usage or a target that cannot be opened.";

const DIFF: &str = "Comparing";
/// The group of the flags that name something to run.
const PROGRAM: &str = "program";

/// Browse live Python objects, modules and pickles in the terminal
#[derive(Debug, Parser)]
#[command(name = "pobtui", bin_name = "pobtui", version, after_help = EXAMPLES)]
pub struct Flags {
    /// A module, built-in or dotted name, a .py file, a package folder, a data file or a folder of them, or - for standard input
    #[arg(value_name = "TARGET", value_hint = ValueHint::AnyPath)]
    pub targets: Vec<OsString>,

    /// Run a command with no screen; repeat it to run several in order
    #[arg(short = 'c', long = "command", value_name = "COMMAND", allow_hyphen_values = true)]
    pub commands: Vec<String>,

    /// Search module names and synopses, importing nothing
    #[arg(short = 'k', long, value_name = "WORD", conflicts_with = PROGRAM)]
    pub apropos: Option<String>,

    /// Print one JSON object a line for each result of -c, -k or --diff
    #[arg(long)]
    pub json: bool,

    /// Load pickles for real, running whatever code they name
    #[arg(long, conflicts_with = PROGRAM)]
    pub trust: bool,

    /// How a file of several pickles was written, where it can be read in two ways
    #[arg(long, value_name = "HOW", conflicts_with = PROGRAM)]
    pub picklers: Option<Picklers>,

    /// Which members objects have and how they are fetched; repeat it or use commas
    #[arg(long, value_name = "MODE", value_delimiter = ',', value_parser = map_word())]
    pub map: Vec<MapWord>,

    /// Put a folder at the head of sys.path
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub path: Vec<PathBuf>,

    /// The interpreter to browse in [default: the active environment's, else pobtui's own]
    #[arg(long, value_name = "EXE", value_hint = ValueHint::ExecutablePath)]
    pub python: Option<PathBuf>,

    /// Run a script, folder or zip file as __main__, then open its globals, or the frame that raised
    #[arg(long, value_name = "SCRIPT", value_hint = ValueHint::AnyPath, group = PROGRAM)]
    run: Option<PathBuf>,

    /// The same for a module or a package, as python -m runs it
    #[arg(short = 'm', long, value_name = "MODULE", group = PROGRAM)]
    pub module: Option<String>,

    /// Arguments for the script or the module
    #[arg(last = true, value_name = "ARGS")]
    pub args: Vec<OsString>,

    /// Show what changed from the first target to the second; off a terminal, print it
    #[arg(long, conflicts_with_all = [PROGRAM, "apropos"], help_heading = DIFF)]
    pub diff: bool,

    /// Let numbers differ by this share of the old one
    #[arg(long, value_name = "X", requires = "diff", value_parser = Tolerance::parse_bound, help_heading = DIFF)]
    pub rtol: Option<f64>,

    /// Let numbers differ by this much
    #[arg(long, value_name = "X", requires = "diff", value_parser = Tolerance::parse_bound, help_heading = DIFF)]
    pub atol: Option<f64>,

    /// Pair records and rows by this field; may be repeated
    #[arg(long, value_name = "FIELD", requires = "diff", help_heading = DIFF)]
    pub key: Vec<String>,

    /// Leave out these names or paths; may be repeated
    #[arg(long, value_name = "GLOB", requires = "diff", help_heading = DIFF)]
    pub ignore: Vec<String>,

    /// Show only the changes to an API that can break a caller
    #[arg(long, requires = "diff", help_heading = DIFF)]
    pub breaking: bool,

    /// Print the differences, with the arrays that have moved most first
    #[arg(long, value_name = "BY", value_parser = ["change"], requires = "diff", help_heading = DIFF)]
    pub sort: Option<String>,

    /// Print the differences, and exit with 1 unless the targets are known to be the same
    #[arg(long, help_heading = DIFF)]
    pub check: bool,

    /// Refuse data nested deeper than this
    #[arg(long, value_name = "N")]
    pub max_depth: Option<usize>,

    /// Refuse data that decompresses to more than this, or takes more memory, such as 500M or 8G
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_bytes: Option<u64>,

    /// Print the completion script for a shell
    #[arg(long, value_name = "SHELL", exclusive = true)]
    pub completions: Option<clap_complete::Shell>,

    /// Print the man page
    #[arg(long, exclusive = true)]
    pub man: bool,
}

fn map_word() -> impl clap::builder::TypedValueParser<Value = MapWord> {
    use clap::builder::{PossibleValuesParser, TypedValueParser};
    PossibleValuesParser::new(MAP_WORDS.map(|(name, _)| name)).try_map(|word| word.parse::<MapWord>())
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("give a number of bytes, with K, M, G or T if you like")]
struct NotASize;

fn size(text: &str) -> Result<u64, NotASize> {
    let upper = text.trim().to_ascii_uppercase();
    let bare = upper.trim_end_matches('B').trim_end_matches('I');
    let power = bare.chars().last().and_then(|unit| "KMGT".find(unit));
    let amount = bare[..bare.len() - usize::from(power.is_some())].trim().parse::<f64>().ok();
    let amount = amount.filter(|amount| *amount > 0.0).ok_or(NotASize)?;
    Ok((amount * 1024f64.powi(power.map_or(0, |at| at as i32 + 1))) as u64)
}

impl Flags {
    pub fn read(args: &[OsString]) -> Result<Self, clap::Error> {
        let mut flags = Self::try_parse_from(["pobtui".into()].iter().chain(args))?;
        let refuse = |kind, advice: &str| Err(Self::command().error(kind, advice));
        if let (Some(program), Some(word)) = (flags.program(), flags.targets.first()) {
            let advice = format!("to pass {} to {program}, put -- before it", word.display());
            return refuse(ErrorKind::ArgumentConflict, &advice);
        }
        if flags.program().is_none() {
            // With no script to pass them to, words after `--` are targets, as is usual.
            flags.targets.append(&mut flags.args);
        }
        if flags.diff && flags.targets.len() != 2 {
            let advice = "--diff takes two targets: the old one, and then the new one";
            return refuse(ErrorKind::WrongNumberOfValues, advice);
        }
        if flags.check && !flags.diff {
            let advice = "--check goes with --diff; to check for NaNs, use -c 'stats --check'";
            return refuse(ErrorKind::MissingRequiredArgument, advice);
        }
        if flags.json && !flags.is_batch() {
            let advice = "--json needs something to run: add -c COMMAND, such as -c ls";
            return refuse(ErrorKind::MissingRequiredArgument, advice);
        }
        Ok(flags)
    }

    pub fn program(&self) -> Option<Program> {
        self.run.clone().map(Program::Path).or_else(|| self.module.clone().map(Program::Module))
    }

    /// Whether it runs with no screen.
    pub fn is_batch(&self) -> bool {
        let prints_diff =
            self.diff && (self.json || self.check || self.sort.is_some() || !io::stdout().is_terminal());
        !self.commands.is_empty() || self.apropos.is_some() || prints_diff
    }

    /// The command that `-k` or `--diff` stands for. `places` are those of the targets.
    pub fn first_command(&self, places: impl Iterator<Item = ObjPath>) -> Option<String> {
        if !self.diff {
            return self.apropos.as_ref().map(|word| format!("apropos {}", quoted(word)));
        }
        let bounds = [("rtol", self.rtol), ("atol", self.atol)].into_iter();
        let words = ["\\diff".to_owned()]
            .into_iter()
            .chain(places.map(|place| place.to_string()))
            .chain(bounds.filter_map(|(name, bound)| Some(format!("--{name} {:?}", bound?))))
            .chain(self.key.iter().map(|field| format!("--key {}", quoted(field))))
            .chain(self.ignore.iter().map(|glob| format!("--ignore {}", quoted(glob))))
            .chain(self.breaking.then(|| "--breaking".to_owned()))
            .chain(self.sort.iter().map(|by| format!("--sort {by}")))
            .chain(self.check.then(|| "--check".to_owned()));
        Some(words.collect::<Vec<_>>().join(" "))
    }

    /// The completion script or the man page, if one was asked for.
    pub fn generated_text(&self) -> io::Result<Option<Vec<u8>>> {
        let mut text = Vec::new();
        match self.completions {
            Some(shell) => clap_complete::generate(shell, &mut Self::command(), "pobtui", &mut text),
            None if self.man => clap_mangen::Man::new(Self::command()).render(&mut text)?,
            None => return Ok(None),
        }
        Ok(Some(text))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_flag_table_is_consistent() {
        Flags::command().debug_assert();
        assert!(Flags::read(&["--json".into()]).is_err());
    }

    #[test]
    fn sizes_take_a_unit_or_none() {
        assert_eq!([size("100"), size("2k"), size("1.5 MiB")], [Ok(100), Ok(2048), Ok(3 << 19)]);
        assert!(size("lots").is_err() && size("-1").is_err() && size("").is_err());
    }
}
