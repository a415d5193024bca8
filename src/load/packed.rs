//! Opens bytes in place, with the same readers as a file and never with trust.

use super::files::{self, Options};
use super::opened_files::OpenedFiles;
use crate::graph::packed::Unpack;
use crate::python::{Obj, Raised, bytes};

pub struct BytesReader {
    pub options: Options,
    pub opened: OpenedFiles,
}

impl Unpack for BytesReader {
    fn format(&self, object: &Obj<'_>) -> Option<&'static str> {
        // SAFETY: the bytes are only compared and decompressed.
        files::embedded_format(unsafe { bytes::borrow(object) }?)
    }

    fn open<'py>(&self, bytes: &Obj<'py>) -> Result<Obj<'py>, Raised> {
        let loaded = files::open_bytes(bytes, &self.options);
        let loaded = loaded.map_err(|error| Raised(format!("these bytes cannot be opened: {error}")))?;
        self.opened.add_warnings("in these bytes", &loaded.report);
        Ok(loaded.object.into_bound(bytes.py()))
    }
}
