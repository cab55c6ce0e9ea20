//! Replacing a file so that it is always either all old or all new.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

const DESCRIPTORS: [&str; 4] = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];

/// The new content of a file. Dropped unfinished, it leaves the file as it was.
pub(super) enum Replacement {
    /// A device, a pipe or an open descriptor cannot be replaced, only written to.
    Direct(File),
    Beside {
        new: NamedTempFile,
        target: PathBuf,
        old: Option<Box<Metadata>>,
    },
}

impl Replacement {
    pub(super) fn begin(path: &Path) -> io::Result<Self> {
        let (target, old) = match fs::metadata(path) {
            Ok(old) if !old.is_file() || DESCRIPTORS.iter().any(|name| path.starts_with(name)) => {
                return File::options().append(true).open(path).map(Self::Direct);
            }
            // A symbolic link stays one, and its target changes.
            Ok(old) => (fs::canonicalize(path)?, Some(Box::new(old))),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                (link_target(std::path::absolute(path)?), None)
            }
            Err(error) => return Err(error),
        };
        let mut builder = tempfile::Builder::new();
        builder.prefix(".cborptr-").suffix(".tmp");
        #[cfg(unix)]
        if old.is_none() {
            builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        }
        Ok(Self::Beside { new: builder.tempfile_in(folder_of(&target))?, target, old })
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Direct(file) => file.write_all(bytes),
            Self::Beside { new, .. } => new.as_file_mut().write_all(bytes),
        }
    }

    pub(super) fn finish(self) -> io::Result<()> {
        let Self::Beside { new, target, old } = self else { return Ok(()) };
        if let Some(old) = old {
            keep_owner(new.as_file(), &old);
            keep_attributes(new.as_file(), &target)?;
            new.as_file().set_permissions(old.permissions())?;
        }
        new.as_file().sync_all()?;
        new.persist(&target).map_err(|failure| failure.error)?;
        // The file is whole either way, and not every system can sync a folder.
        let _ = File::open(folder_of(&target)).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new("."))
}

/// Where a chain of links to a missing file ends. A loop would have been another error.
fn link_target(mut path: PathBuf) -> PathBuf {
    while let Ok(target) = fs::read_link(&path) {
        path.pop();
        path.push(target);
    }
    path
}

/// Only the superuser may give a file away, and others only to their own groups.
#[cfg(unix)]
fn keep_owner(file: &File, old: &Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};
    let _ = fchown(file, Some(old.uid()), Some(old.gid()))
        .or_else(|_| fchown(file, None, Some(old.gid())));
}

/// Copies extended attributes. Those that only the system or the superuser may set are left to them.
#[cfg(unix)]
fn keep_attributes(file: &File, old: &Path) -> io::Result<()> {
    use xattr::FileExt;
    for name in xattr::list(old).into_iter().flatten() {
        let copied = xattr::get(old, &name)
            .and_then(|value| value.map_or(Ok(()), |value| file.set_xattr(&name, &value)));
        let refusals = [io::ErrorKind::PermissionDenied, io::ErrorKind::Unsupported];
        copied
            .or_else(|error| if refusals.contains(&error.kind()) { Ok(()) } else { Err(error) })?;
    }
    Ok(())
}

#[cfg(not(unix))]
fn keep_attributes(_: &File, _: &Path) -> io::Result<()> {
    Ok(())
}

#[cfg(not(unix))]
fn keep_owner(_: &File, _: &Metadata) {}
