//! Opens a file, and tells from its first bytes whether it is compressed and whether it is a CAR.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::Path;
use std::str::FromStr;

use cbor_pointer::{Item, Kind};
use flate2::read::MultiGzDecoder;
use pyo3::PyErr;
use pyo3::exceptions::PyValueError;

// No well-formed CBOR begins with either.
const GZIP_MAGIC: &[u8] = b"\x1f\x8b";
const ZSTD_MAGIC: &[u8] = b"\x28\xb5\x2f\xfd";

const CAR_V2_PRAGMA: &[u8] = b"\x0a\xa1\x67version\x02";

#[derive(Clone, Copy)]
pub enum FileFormat {
    Auto,
    Cbor,
    Car,
}

impl FromStr for FileFormat {
    type Err = PyErr;

    fn from_str(name: &str) -> Result<Self, PyErr> {
        match name {
            "auto" => Ok(Self::Auto),
            "cbor" => Ok(Self::Cbor),
            "car" => Ok(Self::Car),
            _ => Err(PyValueError::new_err(format!(
                r#"format must be "auto", "cbor" or "car", not {name:?}"#
            ))),
        }
    }
}

pub enum Bytes {
    /// A plain file, which threads can read side by side.
    File(File),
    Reader(Box<dyn Read + Send>),
}

pub struct Source {
    pub bytes: Bytes,
    pub is_car: bool,
}

impl Source {
    pub fn open(path: &Path, format: FileFormat) -> io::Result<Self> {
        let mut file = File::open(path)?;
        let mut stored = Lookahead::new(file.try_clone()?);
        let (mut plain, is_compressed) = if stored.starts_with(GZIP_MAGIC)? {
            (Lookahead::new(MultiGzDecoder::new(stored.into_reader())), true)
        } else if stored.starts_with(ZSTD_MAGIC)? {
            (Lookahead::new(zstd::Decoder::new(stored.into_reader())?), true)
        } else {
            (stored, false)
        };
        let is_car = match format {
            FileFormat::Auto => plain.starts_with(CAR_V2_PRAGMA)? || has_car_v1_header(&mut plain)?,
            FileFormat::Cbor => false,
            FileFormat::Car => true,
        };
        if is_compressed || !file.metadata()?.is_file() {
            return Ok(Self { bytes: Bytes::Reader(Box::new(plain.into_reader())), is_car });
        }
        file.rewind()?;
        Ok(Self { bytes: Bytes::File(file), is_car })
    }
}

/// Whether the input begins with a varint, and a map of that size with roots and a version.
fn has_car_v1_header(input: &mut Lookahead) -> io::Result<bool> {
    /// Three bytes count to 2 MiB, which is some 50,000 roots.
    const VARINT_BYTES: usize = 3;
    let front = input.peek(VARINT_BYTES)?;
    let Some(last) = front.iter().position(|byte| *byte < 0x80) else { return Ok(false) };
    let size = front[..=last].iter().rfold(0, |size, byte| size << 7 | usize::from(byte & 0x7f));
    let Ok(header) = Item::new(&input.peek(last + 1 + size)?[last + 1..]) else { return Ok(false) };
    let has = |name: &str, kind: Kind| {
        let mut entries = header.entries().into_iter().flatten();
        entries
            .any(|(key, value)| key.as_str().is_ok_and(|key| key == name) && value.kind() == kind)
    };
    Ok(header.encoded().len() == size && has("roots", Kind::Array) && has("version", Kind::Integer))
}

/// A reader whose first bytes can be looked at without losing them.
struct Lookahead {
    front: Vec<u8>,
    rest: Box<dyn Read + Send>,
}

impl Lookahead {
    fn new(reader: impl Read + Send + 'static) -> Self {
        Self { front: Vec::new(), rest: Box::new(reader) }
    }

    /// The first `size` bytes, or all there are.
    fn peek(&mut self, size: usize) -> io::Result<&[u8]> {
        let missing = size.saturating_sub(self.front.len());
        (&mut self.rest).take(missing as u64).read_to_end(&mut self.front)?;
        Ok(&self.front[..size.min(self.front.len())])
    }

    fn starts_with(&mut self, magic: &[u8]) -> io::Result<bool> {
        Ok(self.peek(magic.len())? == magic)
    }

    fn into_reader(self) -> impl Read + Send {
        Cursor::new(self.front).chain(self.rest)
    }
}
