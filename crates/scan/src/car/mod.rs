//! CAR files, versions 1 and 2: a header, then sections of a length, a CID and a block.

mod archive;
mod header;

use alloc::{format, string::String, vec::Vec};
use core::fmt;

use blake2::Blake2b256;
use cbor_pointer_wire::{Cid, Fault, Varint, read_varint};
use sha2::{Digest, Sha256, Sha512};

pub use self::archive::{Archive, Follower};
pub use self::header::Header;
use crate::Problem;

/// A digest cut shorter than this proves nothing about a block.
const SHORTEST_DIGEST: usize = 16;

/// What can be wrong with a CAR file. CIDs are in their text form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CarError {
    /// The framing is damaged in this way, at this offset.
    Framing(&'static str, usize),
    /// The file ends at this offset, inside the header or a section.
    Truncated(usize),
    /// The block does not hash to its CID.
    WrongHash(String),
    /// The CID uses this hash function, or too few of its bytes.
    UnsupportedHash(String, u64),
    /// The block is not in the file.
    MissingBlock(String),
    /// The block is not one well-formed item. The offset is into the block.
    MalformedBlock(String, Fault),
    /// The block to start from has this codec, which is not CBOR.
    NotCbor(String, u64),
    /// A query has read this many bytes of blocks, far more than the file holds.
    TooManyLinks(u64),
}

impl CarError {
    /// The same in a larger input, in which the file begins at `base`.
    pub(crate) fn shifted(self, base: usize) -> Self {
        match self {
            Self::Framing(what, offset) => Self::Framing(what, offset.saturating_add(base)),
            Self::Truncated(offset) => Self::Truncated(offset.saturating_add(base)),
            other => other,
        }
    }
}

impl From<CarError> for Problem {
    fn from(error: CarError) -> Self {
        Self::Car(error)
    }
}

impl fmt::Display for CarError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Framing(what, _) => write!(f, "damaged CAR framing: {what}"),
            Self::Truncated(_) => f.write_str("damaged CAR framing: the file is truncated"),
            Self::WrongHash(cid) => write!(f, "wrong hash: the block does not match its CID {cid}"),
            Self::UnsupportedHash(cid, code) => write!(
                f,
                "unsupported hash {code:#x} in {cid}: identity is supported, and SHA-256, SHA-512, BLAKE2b-256 and BLAKE3 of {SHORTEST_DIGEST} bytes or more"
            ),
            Self::MissingBlock(cid) => write!(f, "missing block: {cid} is not in the CAR file"),
            Self::MalformedBlock(cid, fault) => {
                write!(f, "{}, at offset {} of the block {cid}", fault.kind, fault.offset)
            }
            Self::NotCbor(cid, codec) => {
                write!(f, "the block {cid} is not CBOR: its codec is {codec:#x}")
            }
            Self::TooManyLinks(bytes) => {
                let size = bytes >> 20;
                write!(f, "the limit of {size} MiB of blocks entered through links is exceeded")
            }
        }
    }
}

/// A whole section.
pub struct Section<'a> {
    /// The CID of its block.
    pub cid: Cid<'a>,
    /// The offset of the block within the section.
    pub block: usize,
}

impl<'a> Section<'a> {
    /// The size of the section at the front of `data`, if all of it is there.
    pub fn measure(data: &[u8], base: usize) -> Result<Option<usize>, CarError> {
        let size = Self::declared_size(data, base)?.and_then(|size| usize::try_from(size).ok());
        Ok(size.filter(|&size| size <= data.len()))
    }

    /// The size that the section at the front of `data` claims, its length field included.
    fn declared_size(data: &[u8], base: usize) -> Result<Option<u64>, CarError> {
        match read_varint(data) {
            Varint::Value(0, _) => Err(empty_section(base)),
            Varint::Value(length, size) => Ok(Some(length + size as u64)),
            Varint::Incomplete => Ok(None),
            Varint::Invalid => Err(CarError::Framing("a length is not a valid varint", base)),
        }
    }

    /// Reads the CID from the beginning of a section that has been measured.
    pub fn read(data: &'a [u8], base: usize) -> Result<Self, CarError> {
        let start = data.iter().position(|&byte| byte < 0x80).map_or(data.len(), |last| last + 1);
        let offset = base.saturating_add(start);
        match Cid::read(&data[start..]) {
            Some(cid) => Ok(Self { cid, block: start + cid.bytes.len() }),
            None => Err(CarError::Framing("a section does not begin with a CID", offset)),
        }
    }
}

/// Whether `rest`, which stands where a section could begin, may be zeros after the last block.
pub fn is_padding(rest: &[u8]) -> bool {
    rest.first() == Some(&0) && rest.iter().all(|&byte| byte == 0)
}

/// What zeros at `offset` are, if anything else follows them.
pub(crate) fn empty_section(offset: usize) -> CarError {
    CarError::Framing("a section is empty", offset)
}

/// Checks that `block` hashes to `cid`.
pub(crate) fn verify(cid: Cid<'_>, block: &[u8]) -> Result<(), CarError> {
    let size = cid.digest.len();
    let matches = match cid.hash {
        Cid::IDENTITY => cid.digest == block,
        Cid::SHA2_256 if size >= SHORTEST_DIGEST => Sha256::digest(block).starts_with(cid.digest),
        Cid::SHA2_512 if size >= SHORTEST_DIGEST => Sha512::digest(block).starts_with(cid.digest),
        Cid::BLAKE2B_256 if size >= SHORTEST_DIGEST => {
            Blake2b256::digest(block).starts_with(cid.digest)
        }
        Cid::BLAKE3 if size >= SHORTEST_DIGEST => {
            let mut digest: Vec<u8> = alloc::vec![0; size];
            blake3::Hasher::new().update(block).finalize_xof().fill(&mut digest);
            digest == cid.digest
        }
        code => return Err(CarError::UnsupportedHash(text(cid), code)),
    };
    if matches { Ok(()) } else { Err(CarError::WrongHash(text(cid))) }
}

/// A CID for a message. An identity CID can be as long as a block.
fn text(cid: Cid<'_>) -> String {
    format!("{cid:.200}")
}
