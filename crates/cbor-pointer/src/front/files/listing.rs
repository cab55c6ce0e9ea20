//! The files that a path stands for.

use alloc::{string::String, vec::Vec};
use core::cmp::Reverse;
use std::ffi::{OsStr, OsString};
use std::fs::{self, FileType};
use std::io;
use std::path::{Path, PathBuf};

/// One input, or something in a folder that cannot be one.
pub struct File {
    pub path: PathBuf,
    pub(super) kind: Kind,
}

pub(super) enum Kind {
    /// The caller has named it. If it cannot be opened, that says why.
    Named,
    /// A regular file in a folder, or a link to one.
    Found,
    /// A pipe or a device that the caller has named.
    Stream,
    StandardInput,
    /// There is nothing to read, which this note explains.
    LeftOut(&'static str),
    EmptyFolder,
    Unreadable(io::Error),
}

impl File {
    pub fn standard_input() -> Self {
        Self { path: "standard input".into(), kind: Kind::StandardInput }
    }

    /// What messages and tables call it.
    pub fn name(&self) -> String {
        self.path.to_string_lossy().into()
    }

    /// Whether reading it may wait for a writer, or use it up.
    pub fn is_stream(&self) -> bool {
        matches!(self.kind, Kind::Stream | Kind::StandardInput)
    }
}

/// The file at `path`, or all those under the folder there, in the order of their names' bytes.
///
/// A folder is listed when its turn comes, so memory holds only the names in those that are open.
pub fn files(path: &Path) -> impl Iterator<Item = File> + Send + use<> {
    let mut walk = Walk(Vec::new());
    let kind = match fs::metadata(path) {
        Ok(metadata) if metadata.is_dir() => walk.enter(path).err().map(Kind::Unreadable),
        Ok(metadata) if !metadata.is_file() => Some(Kind::Stream),
        Ok(_) | Err(_) => Some(Kind::Named),
    };
    let itself = |kind| File { path: path.into(), kind };
    let first = kind.map(itself).or_else(|| walk.next());
    let first = first.unwrap_or_else(|| itself(Kind::EmptyFolder));
    core::iter::once(first).chain(walk)
}

/// The folders that are open, the innermost last. Links to folders are not followed, so it ends.
struct Walk(Vec<Folder>);

impl Walk {
    fn enter(&mut self, path: &Path) -> io::Result<()> {
        Folder::list(path.into()).map(|folder| self.0.push(folder))
    }
}

impl Iterator for Walk {
    type Item = File;

    fn next(&mut self) -> Option<File> {
        loop {
            let Some((path, sort)) = self.0.last_mut()?.take() else {
                self.0.pop();
                continue;
            };
            let kind = match sort {
                Sort::File => Kind::Found,
                Sort::Special => Kind::LeftOut(SPECIAL),
                Sort::Link => match fs::metadata(&path).map(|it| Sort::of(it.file_type())) {
                    Ok(Sort::File) => Kind::Found,
                    Ok(Sort::Folder) => Kind::LeftOut(LINKED_FOLDER),
                    Ok(Sort::Link | Sort::Special) => Kind::LeftOut(SPECIAL),
                    Err(error) => Kind::Unreadable(error),
                },
                Sort::Folder => match self.enter(&path) {
                    Ok(()) => continue,
                    Err(error) => Kind::Unreadable(error),
                },
            };
            return Some(File { path, kind });
        }
    }
}

const SPECIAL: &str = "left out, since it is not a regular file; it is read only if it is named";
const LINKED_FOLDER: &str =
    "left out, since it is a link to a folder; it is read only if it is named";

#[derive(Clone, Copy)]
enum Sort {
    File,
    Folder,
    Link,
    Special,
}

impl Sort {
    fn of(file_type: FileType) -> Self {
        match file_type {
            it if it.is_file() => Self::File,
            it if it.is_dir() => Self::Folder,
            it if it.is_symlink() => Self::Link,
            _ => Self::Special,
        }
    }
}

/// What is left of a folder. Both lists are sorted backwards.
struct Folder {
    path: PathBuf,
    /// The names that are UTF-8, joined, since a string for each would take several times the room.
    names: String,
    entries: Vec<Entry>,
    others: Vec<(OsString, Sort)>,
}

struct Entry {
    /// The first bytes of its name that not all names share. No file is read while the folder is
    /// sorted, and numbers sort far faster.
    key: u64,
    start: u32,
    size: u16,
    sort: Sort,
}

impl Entry {
    fn name<'n>(&self, names: &'n str) -> &'n str {
        &names[self.start as usize..][..self.size.into()]
    }
}

impl Folder {
    fn list(path: PathBuf) -> io::Result<Self> {
        let (mut names, mut entries, mut others) = (String::new(), Vec::new(), Vec::new());
        for entry in fs::read_dir(&path)? {
            let entry = entry?;
            let name = entry.file_name();
            if name.as_encoded_bytes().starts_with(b".") {
                continue;
            }
            // Looking at it as at a link gives the failure its place in the order.
            let sort = entry.file_type().map_or(Sort::Link, Sort::of);
            match (name.to_str(), names.len().try_into(), name.len().try_into()) {
                (Some(text), Ok(start), Ok(size)) => {
                    entries.push(Entry { key: 0, start, size, sort });
                    names.push_str(text);
                }
                _ => others.push((name, sort)),
            }
        }
        sort_backwards(&mut entries, &names);
        others.sort_unstable_by(|a, b| b.0.cmp(&a.0));
        Ok(Self { path, names, entries, others })
    }

    fn take(&mut self) -> Option<(PathBuf, Sort)> {
        let name = |entry: &Entry| OsStr::new(entry.name(&self.names));
        let joined = |name: &OsStr| {
            let mut path = PathBuf::with_capacity(self.path.as_os_str().len() + 1 + name.len());
            path.extend([self.path.as_os_str(), name]);
            path
        };
        let next = self.entries.last().map(name);
        match self.others.pop_if(|(other, _)| next.is_none_or(|next| other.as_os_str() < next)) {
            Some((other, sort)) => Some((joined(&other), sort)),
            None => self.entries.pop().map(|entry| (joined(name(&entry)), entry.sort)),
        }
    }
}

fn sort_backwards(entries: &mut [Entry], names: &str) {
    let first = entries.first().map_or("", |entry| entry.name(names));
    let shared = |entry: &Entry| {
        first.bytes().zip(entry.name(names).bytes()).take_while(|(a, b)| a == b).count()
    };
    let shared = entries.iter().map(shared).min().unwrap_or(0);
    for entry in &mut *entries {
        let mut key = [0; 8];
        let rest = entry.name(names).bytes().skip(shared);
        key.iter_mut().zip(rest).for_each(|(place, byte)| *place = byte);
        entry.key = u64::from_be_bytes(key);
    }
    entries.sort_unstable_by_key(|entry| Reverse(entry.key));
    for alike in entries.chunk_by_mut(|a, b| a.key == b.key) {
        alike.sort_unstable_by_key(|entry| Reverse(entry.name(names)));
    }
}
