//! The file that an argument names, or standard input.

use std::io::{self, Read};
use std::path::Path;

use cbor_pointer::front::{self, File, Source, decode_text, decompressed};

use crate::failure::{Failure, Result, worded};

/// The path, unless it stands for standard input.
pub(crate) fn file_path(path: Option<&Path>) -> Option<&Path> {
    path.filter(|&path| path != Path::new("-"))
}

/// Whether something is there to be read.
pub(crate) fn names_input(path: &Path) -> bool {
    path == Path::new("-") || path.exists() && !path.is_dir()
}

pub(crate) fn source(path: Option<&Path>) -> io::Result<Source> {
    file_path(path).map_or_else(Source::standard_input, Source::path)
}

/// The inputs that an operand of `each` stands for.
pub(crate) fn files_of(path: &Path) -> impl Iterator<Item = File> + Send + use<> {
    let named = file_path(Some(path)).map(front::files);
    named.is_none().then(File::standard_input).into_iter().chain(named.into_iter().flatten())
}

pub(crate) fn name_of(path: Option<&Path>) -> String {
    file_path(path).map_or("standard input".into(), |path| path.display().to_string())
}

pub(crate) fn read_pointer_file(path: &Path) -> Result<String> {
    /// Holds the longest pointer text even in UTF-16, and a little more so that the parser refuses it.
    const MOST: u64 = (2 << 20) + 16;
    let mut bytes = Vec::new();
    let read = source(Some(path))
        .and_then(decompressed)
        .and_then(|reader| reader.take(MOST).read_to_end(&mut bytes));
    read.map_err(|error| Failure::input(name_of(Some(path)), error))?;
    let text = match bytes.len() as u64 {
        MOST => Ok(String::from_utf8_lossy(&bytes).into()),
        _ => decode_text(bytes),
    };
    text.map_err(|error| Failure::usage(format!("{}: {}", path.display(), worded(error.message))))
}
