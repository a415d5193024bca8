//! Where the members of a tar file are.

use std::collections::HashMap;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use tar::{Entry, EntryType};

use crate::load::files::budget::Budget;
use crate::load::files::content::{FileContent, Metered, Store};
use crate::load::files::data_file::{FileSet, Load, is_clutter};
use crate::load::files::error::{LoadError, Result};
use crate::os::FileRange;

const MAX_LINKS: usize = 8;
const NOT_INSIDE: &str = "it is a link that leads to no file in the archive";

#[derive(Clone)]
enum TarMember {
    Stored(FileRange),
    Link(PathBuf),
    /// With the reason.
    Unreadable(&'static str),
}

pub struct TarMembers(HashMap<PathBuf, TarMember>);

/// Without `.`, `..` and a leading slash. Nothing is ever looked up on disk by such a name.
fn tidy(path: &Path) -> PathBuf {
    path.components().fold(PathBuf::new(), |mut tidy, part| {
        match part {
            Component::Normal(name) => tidy.push(name),
            Component::ParentDir => _ = tidy.pop(),
            _ => {}
        }
        tidy
    })
}

fn stays_inside(path: &Path) -> bool {
    let step = |depth: usize, part| match part {
        Component::Normal(_) => Some(depth + 1),
        Component::CurDir => Some(depth),
        Component::ParentDir => depth.checked_sub(1),
        _ => None,
    };
    path.components().try_fold(0, step).is_some()
}

/// `None` for a folder or a device.
fn member(
    entry: &mut Entry<'_, impl Read>,
    path: &Path,
    archive: &FileRange,
    earlier: &HashMap<PathBuf, TarMember>,
) -> Option<TarMember> {
    const SPARSE: TarMember =
        TarMember::Unreadable("it is stored as a sparse file; unpack the archive first");
    let target = entry.link_name_bytes().map(|name| PathBuf::from(&*String::from_utf8_lossy(&name)));
    Some(match entry.header().entry_type() {
        // tar writes a file that it is given twice as a link to itself. Any other link has what its target has by then.
        EntryType::Link => {
            let target = Some(tidy(&target?)).filter(|target| target != path)?;
            earlier.get(&target).cloned().unwrap_or(TarMember::Link(target))
        }
        EntryType::Symlink => match path.with_file_name(target?) {
            target if stays_inside(&target) => TarMember::Link(tidy(&target)),
            _ => TarMember::Unreadable(NOT_INSIDE),
        },
        EntryType::GNUSparse => SPARSE,
        EntryType::Regular | EntryType::Continuous => {
            let mut notes = entry.pax_extensions().ok().flatten().into_iter().flatten().flatten();
            if notes.any(|note| note.key_bytes().starts_with(b"GNU.sparse.")) {
                return Some(SPARSE);
            }
            let range = archive.part(entry.raw_file_position(), entry.size());
            range.map_or(TarMember::Unreadable("the archive is cut short within it"), TarMember::Stored)
        }
        _ => return None,
    })
}

impl TarMembers {
    /// Also gives the names, in order. As on unpacking, a later member takes the place of one with its name.
    pub fn new(range: FileRange, load: &mut Load<'_, '_>) -> Result<(Self, Vec<String>)> {
        let Load { budget, findings, .. } = load;
        let (mut archive, done) = (tar::Archive::new(Metered::new(range.clone(), budget)), budget.done.get());
        let (mut members, mut names, mut has_repeats) = (HashMap::new(), Vec::new(), false);
        let mut end = 0;
        // Another archive may follow the zeros that end one.
        archive.set_ignore_zeros(true);
        for entry in archive.entries_with_seek()? {
            budget.poll()?;
            let mut entry = match entry {
                Ok(entry) => entry,
                Err(error) => {
                    findings.warn(format!("the tar archive is damaged, and its rest was left out: {error}"));
                    end = 0;
                    break;
                }
            };
            end = entry.raw_file_position().saturating_add(entry.size());
            let path = tidy(String::from_utf8_lossy(&entry.path_bytes()).as_ref().as_ref());
            let name = path.to_string_lossy().into_owned();
            if let Some(member) = member(&mut entry, &path, &range, &members).filter(|_| !is_clutter(&name)) {
                match members.insert(path, member) {
                    Some(_) => has_repeats = true,
                    None => names.push(name),
                }
            }
        }
        budget.done.set(done);
        if has_repeats {
            findings.warn(
                "the tar archive holds several files of one name, and only the last of them is read".into(),
            );
        }
        // Two blocks of zeros follow the last member.
        if range.len.saturating_sub(end) < 512 {
            findings.warn("the tar archive is cut short, and may have held more files".into());
        }
        Ok((Self(members), names))
    }

    fn find(&self, path: &Path) -> Result<&FileRange> {
        let mut member = self.0.get(path);
        for _ in 0..MAX_LINKS {
            match member {
                Some(TarMember::Stored(range)) => return Ok(range),
                Some(TarMember::Unreadable(why)) => return Err(LoadError::Unreadable((*why).into())),
                Some(TarMember::Link(target)) => member = self.0.get(target),
                None => break,
            }
        }
        Err(LoadError::Unreadable(NOT_INSIDE.into()))
    }
}

impl FileSet for TarMembers {
    fn real_path(&self, path: &Path) -> PathBuf {
        let next = |path: &&Path| {
            if let TarMember::Link(target) = self.0.get(*path)? { Some(&**target) } else { None }
        };
        std::iter::successors(Some(path), next).take(MAX_LINKS).last().unwrap_or(path).to_owned()
    }

    fn size(&self, path: &Path) -> Option<u64> {
        self.find(path).ok().map(|range| range.len)
    }

    fn open(&self, path: &Path, budget: &Budget<'_>) -> Result<Store> {
        let range = self.find(path)?;
        budget.extract(range.len).map(|()| Store::File(range.clone()))
    }

    fn head(&self, path: &Path, budget: &Budget<'_>) -> Result<Vec<u8>> {
        Ok(FileContent::plain(Store::File(self.find(path)?.clone()), budget)?.head)
    }
}
