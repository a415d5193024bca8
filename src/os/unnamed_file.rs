//! A file that gets its name only once it is whole, so that nothing is left of it however the process ends.

use std::fs::{File, Permissions};
use std::io::{self, Seek};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use rustix::fs::{AtFlags, CWD, linkat};
use tempfile::{Builder, TempPath};

use super::files;

pub struct UnnamedFile {
    pub file: File,
    path: PathBuf,
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

impl UnnamedFile {
    /// `path` is the name that it is to get.
    pub fn beside(path: &Path) -> io::Result<Self> {
        // The error of `tempfile` would name a temporary file.
        let file = tempfile::tempfile_in(folder_of(path)).map_err(|error| error.kind())?;
        Ok(Self { file, path: path.to_owned() })
    }

    /// A file that it `replaces` hands on its permissions and its owner. Otherwise it has those of any new file.
    pub fn put_in_place(mut self, replaces: bool) -> io::Result<()> {
        let old = self.path.metadata().ok().filter(|_| replaces);
        let mut builder = Builder::new();
        builder.prefix(".pobtui-");
        let is_linked = Self::inherit(&self.file, old.as_ref()).and_then(|()| self.link(&builder));
        let named = match is_linked {
            Ok(named) => named,
            // macOS and some file systems cannot give a name to a file that has none.
            Err(_) => {
                let mode = if old.is_some() { 0o600 } else { 0o666 };
                let mut copy =
                    builder.permissions(Permissions::from_mode(mode)).tempfile_in(folder_of(&self.path))?;
                self.file.rewind()?;
                io::copy(&mut self.file, copy.as_file_mut())?;
                Self::inherit(copy.as_file(), old.as_ref())?;
                copy.into_temp_path()
            }
        };
        let kept = if replaces { named.persist(&self.path) } else { named.persist_noclobber(&self.path) };
        kept.map_err(|refusal| refusal.error)
    }

    fn inherit(file: &File, old: Option<&std::fs::Metadata>) -> io::Result<()> {
        let Some(old) = old else { return Ok(()) };
        // Only root can give a file away, and only a member of a group can give it to that.
        let _ =
            fchown(file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(file, None, Some(old.gid())));
        file.set_permissions(old.permissions())?;
        file.sync_all()
    }

    /// A link cannot replace a file, so it gets a hidden name for the moment until it is renamed.
    fn link(&self, builder: &Builder) -> io::Result<TempPath> {
        let own = format!("/proc/self/fd/{}", files::descriptor(&self.file));
        let link = |name: &Path| Ok(linkat(CWD, &own, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
        Ok(builder.make_in(folder_of(&self.path), link)?.into_temp_path())
    }
}
