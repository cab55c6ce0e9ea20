//! The project's fixtures, and the public corpus that lies outside it.

use std::path::{Path, PathBuf};

pub use serde_json::Value as Json;

/// The root of the repository.
pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// A file in `fixtures/`.
pub fn fixture(name: &str) -> PathBuf {
    repository().join("fixtures").join(name)
}

/// A file of the corpus. Panics if the folder has not been named.
pub fn corpus(name: &str) -> PathBuf {
    let folder = std::env::var_os("CBOR_POINTER_CORPUS")
        .expect("CBOR_POINTER_CORPUS must name the corpus folder");
    repository().join(folder).join(name)
}

/// The bytes of a file.
pub fn read(path: impl AsRef<Path>) -> Vec<u8> {
    std::fs::read(&path).unwrap_or_else(|error| panic!("{}: {error}", path.as_ref().display()))
}

/// The rows of a JSON Lines file, of which there is at least one. Lines starting with `#` are comments.
pub fn rows(path: impl AsRef<Path>) -> Vec<Json> {
    let text = String::from_utf8(read(path)).expect("UTF-8");
    let lines = text.lines().filter(|line| !line.starts_with('#'));
    let rows: Vec<Json> = lines.map(|line| serde_json::from_str(line).expect("JSON")).collect();
    assert!(!rows.is_empty());
    rows
}

/// A field of a row that must be text.
pub fn text<'a>(row: &'a Json, field: &str) -> &'a str {
    row[field].as_str().unwrap_or_else(|| panic!("no text in {field} of {row}"))
}
