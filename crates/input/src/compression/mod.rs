//! gzip, zlib, zstd and xz: knowing them, and reading through them.

mod members;
mod unread;
mod xz;
mod zlib;
mod zstd;

use std::io::{self, BufReader, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use cbor_pointer_scan::{Flaw, Unreadable};
use cbor_pointer_wire::limits::Limit;

pub(crate) use self::unread::refuse_unread;
use crate::settings::Context;
use crate::{Bytes, Source};

// These are malformed as CBOR, so they cannot be mistaken for it.
const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b];
const ZSTD_MAGIC: &[u8] = &[0x28, 0xb5, 0x2f, 0xfd];
const XZ_MAGIC: &[u8] = b"\xfd7zXZ\0";
/// What follows a first byte of 0x50 to 0x5f in a frame that zstd skips.
const SKIPPABLE_MAGIC: &[u8] = &[0x2a, 0x4d, 0x18];

/// Compression inside compression may give this much, and this much more for each byte of input.
/// One layer of deflate can give 1,032.
const FREE_OUTPUT: u64 = 64 << 20;
const MOST_RATIO: u64 = 1024;

const BUFFER_SIZE: usize = 64 << 10;

#[derive(Clone, Copy)]
pub(crate) enum Compression {
    Gzip,
    Zlib,
    Zstd,
    Xz,
}

/// Whether a whole input is compressed.
pub(crate) fn is_compressed(bytes: &[u8]) -> bool {
    bytes.starts_with(GZIP_MAGIC)
        || bytes.starts_with(ZSTD_MAGIC)
        || bytes.starts_with(XZ_MAGIC)
        || matches!(bytes, [0x50..=0x5f, rest @ ..] if rest.starts_with(SKIPPABLE_MAGIC))
        || zlib::is_whole(bytes)
}

pub(crate) fn recognize(
    source: &mut Source,
    allows_zlib: bool,
    context: &Context,
) -> io::Result<Option<Compression>> {
    Ok(if source.has_at(0, GZIP_MAGIC, context)? {
        Some(Compression::Gzip)
    } else if source.has_at(0, XZ_MAGIC, context)? {
        Some(Compression::Xz)
    } else if is_zstd(source, context)? {
        Some(Compression::Zstd)
    } else {
        (allows_zlib && zlib::is_zlib(source, context)?).then_some(Compression::Zlib)
    })
}

/// Whether a zstd frame comes after any skippable ones, which alone could be CBOR.
fn is_zstd(source: &mut Source, context: &Context) -> io::Result<bool> {
    let mut pos = 0;
    while matches!(source.peek(pos + 1, context)?.get(pos), Some(0x50..=0x5f))
        && source.has_at(pos + 1, SKIPPABLE_MAGIC, context)?
    {
        let Some(&size) = source.peek(pos + 8, context)?[pos + 4..].first_chunk() else {
            return Ok(false);
        };
        pos = (pos + 8).saturating_add(u32::from_le_bytes(size) as usize);
        if pos >= context.room() {
            return Ok(false);
        }
    }
    source.has_at(pos, ZSTD_MAGIC, context)
}

impl Compression {
    pub(crate) fn open(self, source: Source, context: &mut Context) -> io::Result<Source> {
        context.enter_layer()?;
        context.expect_growth();
        let outer = context.compressed.clone();
        let size = if source.has_ended() { source.seen().len() } else { BUFFER_SIZE };
        let size = size.clamp(1, BUFFER_SIZE);
        let count = outer.is_none().then(|| context.compressed.insert(Arc::default()).clone());
        let reader = BufReader::with_capacity(size, Compressed(source.into_reader()?, count));
        let (name, reader): (_, Box<dyn Read + Send>) = match self {
            Self::Gzip => ("gzip", Box::new(members::gzip(reader))),
            Self::Zlib => ("zlib", Box::new(members::zlib(reader))),
            Self::Zstd => ("zstd", Box::new(zstd::Frames::new(reader)?)),
            Self::Xz => ("xz", Box::new(xz::streams(reader))),
        };
        Ok(Bytes::Stream(Box::new(Decompressed { name, reader, given: 0, outer })).into())
    }
}

/// What a decompressor reads, and the count of those bytes if it is the outermost.
struct Compressed(Box<dyn Read + Send>, Option<Arc<AtomicU64>>);

impl Read for Compressed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let size =
            self.0.read(buffer).map_err(|error| io::Error::new(error.kind(), Beneath(error)))?;
        self.1.iter().for_each(|count| _ = count.fetch_add(size as u64, Relaxed));
        Ok(size)
    }
}

/// An error of what a decompressor reads, wrapped so that it passes unchanged.
#[derive(Debug)]
struct Beneath(io::Error);

impl std::fmt::Display for Beneath {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Beneath {}

/// A decompressor whose errors say which it is.
struct Decompressed {
    name: &'static str,
    reader: Box<dyn Read + Send>,
    given: u64,
    /// The size so far of the outermost compressed data, if this is inside it.
    outer: Option<Arc<AtomicU64>>,
}

impl Read for Decompressed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let size = self.reader.read(buffer).map_err(|error| match error.downcast() {
            Ok(Beneath(error)) => error,
            Err(error) if error.get_ref().is_some_and(|inner| inner.is::<Unreadable>()) => error,
            Err(error) => {
                let is_cut = error.kind() == io::ErrorKind::UnexpectedEof;
                let state = if is_cut { "truncated" } else { "unreadable" };
                io::Error::new(error.kind(), format!("{state} {} data: {error}", self.name))
            }
        })?;
        self.given += size as u64;
        let most = |outer: &AtomicU64| FREE_OUTPUT + outer.load(Relaxed).saturating_mul(MOST_RATIO);
        if self.outer.as_ref().is_some_and(|outer| self.given > most(outer)) {
            let message = format!(
                "the limit on compression inside compression is exceeded: {} MiB, and {MOST_RATIO} times the input; take the outer layer off first",
                FREE_OUTPUT >> 20
            );
            return Err(Unreadable::new(Flaw::Limit(Limit::Layers), message).into());
        }
        Ok(size)
    }
}
