//! A borrowed view of a binary content identifier, and its text forms.

use alloc::{string::String, vec::Vec};
use core::fmt;

use data_encoding::BASE32_NOPAD;

/// The outcome of reading an unsigned varint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Varint {
    /// The value, and how many bytes it took.
    Value(u64, usize),
    /// The bytes end inside it.
    Incomplete,
    /// It is padded, or longer than the nine bytes multiformats allows.
    Invalid,
}

/// Reads the multiformats varint at the front of `bytes`.
#[inline]
pub fn read_varint(bytes: &[u8]) -> Varint {
    let mut value = 0;
    for (index, &byte) in bytes.iter().take(9).enumerate() {
        value |= u64::from(byte & 0x7f) << (7 * index);
        match byte {
            0 if index > 0 => return Varint::Invalid,
            ..0x80 => return Varint::Value(value, index + 1),
            _ => {}
        }
    }
    if bytes.len() < 9 { Varint::Incomplete } else { Varint::Invalid }
}

/// A CID of version 0 or 1. It prints as `Qm…` or `b…` by its version.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cid<'a> {
    /// The whole binary form, without the `00` that tag 42 puts before it.
    pub bytes: &'a [u8],
    /// 0 or 1.
    pub version: u8,
    /// The multicodec code of the block's format.
    pub codec: u64,
    /// The multicodec code of the hash function.
    pub hash: u64,
    /// The hash of the block.
    pub digest: &'a [u8],
}

impl<'a> Cid<'a> {
    /// The codec of CBOR in general.
    pub const CBOR: u64 = 0x51;
    /// The codec of uninterpreted bytes.
    pub const RAW: u64 = 0x55;
    /// The codec that version 0 implies.
    pub const DAG_PB: u64 = 0x70;
    /// The codec of DAG-CBOR.
    pub const DAG_CBOR: u64 = 0x71;
    /// The hash whose digest is the block itself.
    pub const IDENTITY: u64 = 0x00;
    /// SHA-256.
    pub const SHA2_256: u64 = 0x12;
    /// SHA-512.
    pub const SHA2_512: u64 = 0x13;
    /// BLAKE3.
    pub const BLAKE3: u64 = 0x1e;
    /// BLAKE2b with 32 bytes of output, as Filecoin uses.
    pub const BLAKE2B_256: u64 = 0xb220;

    /// Reads the CID at the front of `bytes`.
    #[inline]
    pub fn read(bytes: &'a [u8]) -> Option<Self> {
        let mut rest = bytes;
        let mut varint = || match read_varint(rest) {
            Varint::Value(value, size) => {
                rest = &rest[size..];
                Some(value)
            }
            _ => None,
        };
        let (version, codec, hash, size) = match (varint()?, varint()?) {
            (Self::SHA2_256, 32) => (0, Self::DAG_PB, Self::SHA2_256, 32),
            (1, codec) => (1, codec, varint()?, usize::try_from(varint()?).ok()?),
            _ => return None,
        };
        let (digest, after) = rest.split_at_checked(size)?;
        Some(Self { bytes: &bytes[..bytes.len() - after.len()], version, codec, hash, digest })
    }

    /// Reads `bytes` as exactly one CID.
    #[inline]
    pub fn exactly(bytes: &'a [u8]) -> Option<Self> {
        Self::read(bytes).filter(|cid| cid.bytes.len() == bytes.len())
    }

    /// Reads the content of the byte string in tag 42.
    #[inline]
    pub fn from_link(content: &'a [u8]) -> Option<Self> {
        Self::exactly(content.strip_prefix(&[0])?)
    }

    /// The binary form of a CID written in base32 (`b…`) or base58 (`Qm…`, `z…`).
    pub fn decode_text(text: &str) -> Option<Vec<u8>> {
        let (bytes, version) = match text.split_at_checked(1)? {
            ("b" | "B", rest) => (BASE32_NOPAD.decode(rest.to_uppercase().as_bytes()).ok()?, 1),
            // Base58 takes quadratic time, and no hash needs this many characters.
            _ if text.len() > 256 => return None,
            ("Q", _) => (bs58::decode(text).into_vec().ok()?, 0),
            ("z", rest) => (bs58::decode(rest).into_vec().ok()?, 1),
            _ => return None,
        };
        (Cid::exactly(&bytes)?.version == version).then_some(bytes)
    }

    /// Whether the block is CBOR.
    pub fn is_cbor(&self) -> bool {
        matches!(self.codec, Self::DAG_CBOR | Self::CBOR)
    }

    /// Appends the text form.
    pub fn write_text(&self, out: &mut Vec<u8>) {
        if self.version == 0 {
            return out.extend_from_slice(bs58::encode(self.bytes).into_string().as_bytes());
        }
        out.push(b'b');
        let start = out.len();
        out.resize(start + BASE32_NOPAD.encode_len(self.bytes.len()), 0);
        BASE32_NOPAD.encode_mut(self.bytes, &mut out[start..]);
        out[start..].make_ascii_lowercase();
    }
}

impl fmt::Display for Cid<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = Vec::new();
        self.write_text(&mut text);
        f.pad(&String::from_utf8_lossy(&text))
    }
}
