//! The table of file formats. A file is known by its first bytes, under any compression.

pub mod archive;
pub mod containers;
pub mod digits;
pub mod escapes;
pub mod json;
pub mod long_doubles;
pub mod npy;
pub mod pickle;
pub mod safetensors;
pub mod shards;
pub mod shelf;
pub mod tar_file;
pub mod zip_file;
pub mod zip_series;

use super::codec::Codec;
use super::data_file::{DataFile, Load};
use super::error::{LoadError, Result};
use super::facts::FileFormat;
use super::{first_bytes, trusted};
use crate::python::Obj;

type ReadFile = for<'py> fn(&DataFile<'_>, &mut Load<'_, 'py>) -> Result<Obj<'py>>;

enum Recogniser {
    Starts(&'static [u8]),
    Passes(fn(&[u8]) -> bool),
}

enum Handling {
    Read(ReadFile),
    /// Completes "this is ...", and says what to do instead.
    Refuse(&'static str),
}

const MANGLED_AS_TEXT: &str =
    "a binary file that was saved again as UTF-8 text; copy the original in binary mode";

/// The first row that fits decides.
#[rustfmt::skip]
const FORMATS: &[(Recogniser, Handling)] = {
    use Handling::{Read, Refuse};
    use Recogniser::{Passes, Starts};
    &[
        (Passes(first_bytes::is_tar), Read(archive::read_tar)),
        (Passes(first_bytes::is_safetensors), Read(safetensors::read)),
        (Starts(b"version https://git-lfs"), Refuse("a Git LFS pointer, not the data it points to; fetch that with `git lfs pull`")),
        (Starts(b"/annex/objects/"), Refuse("a git-annex pointer, not the data it points to; fetch that with `git annex get`")),
        (Starts(npy::MAGIC), Read(npy::read)),
        (Starts(b"PAR1"), Refuse("a Parquet file; read it with pandas.read_parquet and browse the result")),
        (Starts(b"ARROW1"), Refuse("an Arrow file; read it with pandas.read_feather and browse the result")),
        (Starts(b"\x89HDF"), Refuse("an HDF5 file, not a pickle or JSON")),
        (Starts(shelf::sqlite::MAGIC), Read(shelf::sqlite::read)),
        (Passes(shelf::gnu::is_database), Read(shelf::gnu::read)),
        (Passes(shelf::berkeley::is_database), Read(shelf::berkeley::read)),
        (Passes(shelf::berkeley::is_old_database), Refuse("a shelf or dbm file of Berkeley DB 1.85; read it with shelve.open and browse the result")),
        (Passes(shelf::dumb::is_index), Refuse("the index of a shelf; it opens under a name that ends in .dir, with its .dat file beside it")),
        (Starts(b"%PDF"), Refuse("a PDF document, not a pickle or JSON")),
        (Starts(b"\x89PNG"), Refuse("a PNG image, not a pickle or JSON")),
        (Starts(b"7z\xbc\xaf"), Refuse("a 7-Zip archive; unpack it first")),
        (Starts(b"\xef\xbf\xbd"), Refuse(MANGLED_AS_TEXT)),
        (Starts(b"\xc2\x80"), Refuse(MANGLED_AS_TEXT)),
        (Starts(b"PK\x03\x04"), Read(archive::read_zip)),
        (Starts(b"PK\x05\x06"), Read(archive::read_zip)),
        (Passes(first_bytes::is_old_checkpoint), Read(old_checkpoint)),
        (Starts(b"\x80"), Read(pickles)),
        (Passes(first_bytes::is_markup), Refuse("an HTML or XML page, perhaps an error page saved in place of a download; fetch the file again")),
        (Passes(first_bytes::is_json), Read(json_or_shards)),
        (Passes(first_bytes::is_text_pickle), Read(pickles)),
    ]
};

pub fn read<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let object = match shelf::dumb::read(file, load)? {
        Some(shelf) => shelf,
        None => reader_for(&file.content.head)?(file, load)?,
    };
    load.findings.warn_of_stray(file.content.stray.get(), "compressed stream");
    Ok(object)
}

/// Fails if a file that begins so is certain not to open.
pub fn check(head: &[u8]) -> Result<()> {
    if Codec::detect(head).is_some() { Ok(()) } else { reader_for(head).map(drop) }
}

fn reader_for(head: &[u8]) -> Result<ReadFile> {
    if head.is_empty() {
        return Err(LoadError::Unreadable("the file is empty".into()));
    }
    let fits = |(recogniser, _): &&(Recogniser, Handling)| match recogniser {
        Recogniser::Starts(magic) => head.starts_with(magic),
        Recogniser::Passes(test) => test(head),
    };
    match FORMATS.iter().find(fits) {
        Some((_, Handling::Read(read))) => Ok(*read),
        Some((_, Handling::Refuse(what))) => Err(LoadError::Unreadable(format!("this is {what}"))),
        None => Err(first_bytes::not_data(head)),
    }
}

fn json_or_shards<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let (head, name) = (&file.content.head, file.path.to_string_lossy().to_lowercase());
    let is_meant = || first_bytes::is_bracketed(head) || name.contains(".json") || name.contains(".ndjson");
    let value = json::read(file, load).map_err(|error| match error {
        LoadError::Unreadable(_) | LoadError::CutShort(_) if !is_meant() => first_bytes::not_data(head),
        error => error,
    })?;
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
