//! The header of a CAR file.

use alloc::vec::Vec;
use std::io::{self, Read};

use cbor_pointer_profile::Links;
use cbor_pointer_wire::{Head, Major, Varint, equivalent, read_varint, skip, skip_document, tag};

use super::CarError;
use crate::Result;

/// Far above any real header, and small enough to refuse other files at once.
const LARGEST_HEADER: u64 = 32 << 20;

/// The roots, and where the sections lie.
pub struct Header {
    /// Binary CIDs.
    pub roots: Vec<Vec<u8>>,
    /// The offset of the first section.
    pub start: u64,
    /// Version 2 declares an end, after which an index may follow.
    pub end: Option<u64>,
}

struct Counting<'r, R> {
    reader: &'r mut R,
    offset: u64,
}

impl<R: Read> Counting<'_, R> {
    /// Copies the next `size` bytes, so that only bytes that arrive take memory.
    fn copy(&mut self, size: u64, into: &mut impl io::Write) -> Result<()> {
        let copied = io::copy(&mut self.reader.take(size), into)?;
        self.offset += copied;
        if copied < size { Err(CarError::Truncated(self.offset as usize).into()) } else { Ok(()) }
    }

    /// A version 1 header, or the pragma of version 2: its version and roots.
    fn map(&mut self) -> Result<(u64, Vec<Vec<u8>>)> {
        let start = self.offset as usize;
        let mut bytes = Vec::new();
        let flaw = "no CAR header, which is a length and a map of roots and a version";
        let damaged = || CarError::Framing(flaw, start);
        while read_varint(&bytes) == Varint::Incomplete {
            self.copy(1, &mut bytes)?;
        }
        let Varint::Value(size @ ..=LARGEST_HEADER, _) = read_varint(&bytes) else {
            return Err(damaged().into());
        };
        bytes.clear();
        self.copy(size, &mut bytes)?;
        Ok(version_and_roots(&bytes).ok_or_else(damaged)?)
    }
}

impl Header {
    /// Reads up to the first section, and no further.
    pub fn read(reader: &mut impl Read) -> Result<Self> {
        let mut input = Counting { reader, offset: 0 };
        let (mut version, mut roots) = input.map()?;
        let mut end = None;
        if version == 2 {
            let at = input.offset as usize;
            let mut fields = Vec::new();
            input.copy(40, &mut fields)?;
            let field = |offset: usize| {
                fields[offset..].first_chunk().map_or(0, |&bytes| u64::from_le_bytes(bytes))
            };
            let misplaced = || {
                CarError::Framing("the version 2 header puts the data in an impossible place", at)
            };
            let padding = field(16).checked_sub(input.offset).ok_or_else(misplaced)?;
            input.copy(padding, &mut io::sink())?;
            (version, roots) = input.map()?;
            let declared = field(16).checked_add(field(24)).filter(|&end| end >= input.offset);
            end = Some(declared.ok_or_else(misplaced)?);
        }
        if version != 1 {
            return Err(CarError::Framing("the version is not 1 or 2", 0).into());
        }
        Ok(Self { roots, start: input.offset, end })
    }
}

fn version_and_roots(header: &[u8]) -> Option<(u64, Vec<Vec<u8>>)> {
    skip_document(header).ok()?;
    let read =
        |pos: usize, major: Major| Head::read(header, pos).ok().filter(|head| head.major == major);
    let map = read(0, Major::Map)?;
    let mut pos = map.end;
    let mut entries = map.children();
    let mut version = None;
    let mut roots = None;
    while entries.more(header, &mut pos) {
        let value = skip(header, pos).ok()?;
        if equivalent(&header[pos..], b"\x67version") {
            version = Some(read(value, Major::Unsigned)?.arg);
        } else if equivalent(&header[pos..], b"\x65roots") {
            let array = read(value, Major::Array)?;
            let mut pos = array.end;
            let mut elements = array.children();
            let roots = roots.insert(Vec::new());
            while elements.more(header, &mut pos) {
                let link = read(pos, Major::Tag).filter(|head| head.arg == tag::CID)?;
                roots.push(Links::read(header, pos, link).ok()?.into_owned());
                pos = skip(header, pos).ok()?;
            }
        }
        pos = skip(header, value).ok()?;
    }
    Some((version?, roots.or_else(|| (version != Some(1)).then(Vec::new))?))
}
