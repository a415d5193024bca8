//! The table of file formats. A file is known by its first bytes, under any compression, and a text also by its name.

pub mod archive;
pub mod containers;
pub mod digits;
pub mod escapes;
pub mod gguf;
pub mod hdf5;
pub mod json;
pub mod long_doubles;
pub mod names;
pub mod npy;
pub mod other;
pub mod pickle;
pub mod safetensors;
pub mod shards;
pub mod shelf;
pub mod tables;
pub mod tar_file;
pub mod text;
pub mod toml_file;
pub mod yaml;
pub mod zip_file;
pub mod zip_series;

use self::tables::{arrow_ipc, csv, parquet, sqlite};
use super::budget::{Budget, SMALL_FILE};
use super::codec::Codec;
use super::data_file::{DataFile, Load};
use super::error::{LoadError, Result};
use super::facts::FileFormat;
use super::report::Findings;
use super::{first_bytes, trusted};
use crate::data::panics::contain;
use crate::handle;
use crate::python::Obj;

type ReadFile = for<'py> fn(&DataFile<'_>, &mut Load<'_, 'py>) -> Result<Obj<'py>>;

enum Recogniser {
    Starts(&'static [u8]),
    Passes(fn(&[u8]) -> bool),
    /// It is given the name too.
    Seems(fn(&[u8], &str) -> bool),
    /// By the ending of its name.
    Named(&'static str),
}

enum Handling {
    Read(ReadFile),
    /// A panic in the crate that reads it costs only this file.
    Hand(ReadFile),
    /// A text, or other bytes, may begin so too, and is what it is taken for if this fails.
    Try(ReadFile),
    /// Completes "this is ...", and says what to do instead.
    Refuse(&'static str),
}

const MANGLED_AS_TEXT: &str =
    "a binary file that was saved again as UTF-8 text; copy the original in binary mode";

/// The first row that fits decides.
#[rustfmt::skip]
const FORMATS: &[(Recogniser, Handling)] = {
    use Handling::{Hand, Read, Refuse, Try};
    use Recogniser::{Named, Passes, Seems, Starts};
    &[
        (Passes(first_bytes::is_tar), Read(archive::read_tar)),
        (Passes(first_bytes::is_safetensors), Read(safetensors::read)),
        (Starts(b"version https://git-lfs"), Refuse("a Git LFS pointer, not the data it points to; fetch that with `git lfs pull`")),
        (Starts(b"/annex/objects/"), Refuse("a git-annex pointer, not the data it points to; fetch that with `git annex get`")),
        (Starts(npy::MAGIC), Read(npy::read)),
        (Passes(|head| head.starts_with(parquet::MAGIC) && !first_bytes::is_text(head)), Hand(parquet::read)),
        (Starts(arrow_ipc::MAGIC), Hand(arrow_ipc::read)),
        (Passes(arrow_ipc::is_stream), Hand(arrow_ipc::read)),
        (Passes(hdf5::is_file), Hand(hdf5::read)),
        (Passes(gguf::is_file), Read(gguf::read)),
        (Starts(sqlite::MAGIC), Read(sqlite::read)),
        (Passes(shelf::gnu::is_database), Read(shelf::gnu::read)),
        (Passes(shelf::berkeley::is_database), Read(shelf::berkeley::read)),
        (Passes(shelf::berkeley::is_old_database), Refuse("a shelf or dbm file of Berkeley DB 1.85; read it with shelve.open and browse the result")),
        (Passes(shelf::dumb::is_index), Refuse("the index of a shelf; it opens under a name that ends in .dir, with its .dat file beside it")),
        (Starts(b"7z\xbc\xaf"), Refuse("a 7-Zip archive; unpack it first")),
        (Starts(b"\xef\xbf\xbd"), Refuse(MANGLED_AS_TEXT)),
        (Starts(b"\xc2\x80"), Refuse(MANGLED_AS_TEXT)),
        (Starts(b"PK\x03\x04"), Read(archive::read_zip)),
        (Starts(b"PK\x05\x06"), Read(archive::read_zip)),
        (Passes(first_bytes::is_old_checkpoint), Read(old_checkpoint)),
        (Starts(b"\x80"), Read(pickles)),
        (Seems(first_bytes::is_page_for_data), Refuse("an HTML or XML page, perhaps an error page saved in place of a download; fetch the file again")),
        (Named("yaml yml"), Hand(yaml::read)),
        (Named("toml"), Hand(toml_file::read)),
        (Seems(|head, name| head.trim_ascii().is_empty() && head.len() < first_bytes::HEAD as usize && (names::ending(name).is_empty() || names::may_hold_numbers(name))), Read(empty)),
        (Named("csv tsv tab"), Hand(csv::read)),
        (Seems(first_bytes::is_meant_as_json), Read(json_or_shards)),
        (Seems(first_bytes::is_meant_as_pickle), Read(pickles)),
        (Seems(|head, name| name.is_empty() && first_bytes::is_text(head) && csv::is_evident(head)), Hand(csv::read)),
        (Passes(first_bytes::may_be_json), Try(json_or_shards)),
        (Passes(first_bytes::may_be_pickle), Try(pickles)),
    ]
};

fn handling(head: &[u8], name: &str) -> Option<&'static Handling> {
    let fits = |(recogniser, _): &&(Recogniser, Handling)| match recogniser {
        Recogniser::Starts(magic) => head.starts_with(magic),
        Recogniser::Passes(test) => test(head),
        Recogniser::Seems(test) => test(head, name),
        Recogniser::Named(endings) => names::ends_in(endings, name),
    };
    FORMATS.iter().find(fits).map(|(_, handling)| handling)
}

pub fn read<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    handle::register();
    let object = match (shelf::dumb::read(file, load)?, handling(&file.content.head, &file.name())) {
        (Some(shelf), _) => shelf,
        (_, Some(Handling::Read(read))) => read(file, load)?,
        (_, Some(Handling::Hand(read))) => contained(|| read(file, load))?,
        (_, Some(Handling::Try(read))) => attempt(*read, file, load)?,
        (_, Some(Handling::Refuse(what))) => return Err(LoadError::Unreadable(format!("this is {what}"))),
        (_, None) => other::read(file, load)?,
    };
    load.findings.warn_of_stray(file.content.stray.get(), "compressed stream");
    Ok(object)
}

pub fn contained<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    handle::register();
    contain(|| Some(read())).unwrap_or_else(|| {
        Err(LoadError::Unreadable("the file is damaged in a way that its reader cannot name".into()))
    })
}

fn attempt<'py>(read: ReadFile, file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let (mut found, done) = (Findings::default(), load.budget.done.get());
    match read(file, &mut Load { py: load.py, budget: load.budget, findings: &mut found }) {
        Err(LoadError::Unreadable(_) | LoadError::CutShort(_) | LoadError::Damaged { .. }) => {
            load.budget.done.set(done);
            other::read(file, load)
        }
        read => {
            load.findings.facts.format = std::mem::take(&mut found.facts.format);
            load.findings.absorb(found);
            read
        }
    }
}

/// Fails for a large member of an archive that is no data, so that it is not unpacked.
pub fn check(head: &[u8], name: &str, size: u64, budget: &Budget<'_>) -> Result<()> {
    let is_data = || Codec::detect(head).is_some() || handling(head, name).is_some();
    if size <= SMALL_FILE.min(budget.max_bytes() / 8) || is_data() {
        Ok(())
    } else {
        Err(first_bytes::not_data(head))
    }
}

fn empty<'py>(_: &DataFile<'_>, _: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    Err(LoadError::Unreadable("the file is empty".into()))
}

fn json_or_shards<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let value = json::read(file, load)?;
    Ok(shards::gather(&value, file, load)?.unwrap_or(value))
}

fn pickles<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let Some(loaded) = trusted::through_joblib(file.content, load)? else {
        return pickle::read(file, load);
    };
    pickle::survey(file.content, load)?;
    load.findings.facts.format = FileFormat::Joblib;
    Ok(loaded)
}

fn old_checkpoint<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    load.findings.facts.format = FileFormat::LegacyTorch;
    let Some(loaded) = trusted::through_torch(file.content, load)? else {
        return pickle::read_old_checkpoint(file.content, load);
    };
    pickle::survey(file.content, load)?;
    Ok(loaded)
}
