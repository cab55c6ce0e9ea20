//! Content identifiers.

use alloc::borrow::Cow;
use core::{fmt, str::FromStr};

use cbor_pointer_wire as wire;

use crate::{Error, ErrorKind, Result};

/// A content identifier of version 0 or 1, as tag 42 holds it.
///
/// It prints in base58 (`Qm…`) for version 0 and in base32 (`b…`) for version 1.
///
/// ```
/// let cid: cbor_pointer::Cid = "QmQg1v4o9xdT3Q14wh4S7dxZkDjyZ9ssFzFzyep1YrVJBY".parse()?;
/// assert_eq!((cid.version(), cid.codec(), cid.digest().len()), (0, 0x70, 32));
/// assert!(cid.to_v1().to_string().starts_with("bafybei"));
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Cid<'a>(Cow<'a, [u8]>);

impl<'a> Cid<'a> {
    /// Reads the binary form, without the `00` that tag 42 puts before it.
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self> {
        let cid = wire::Cid::exactly(bytes)
            .ok_or_else(|| Error::new(ErrorKind::Type, "these bytes are not a CID", None))?;
        Ok(Self(cid.bytes.into()))
    }

    /// Wraps bytes that are known to be one CID.
    #[inline]
    pub(crate) fn checked(bytes: Cow<'a, [u8]>) -> Self {
        Self(bytes)
    }

    pub(crate) fn parts(&self) -> wire::Cid<'_> {
        wire::Cid::read(&self.0).expect("every constructor checks the bytes")
    }

    /// The binary form.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// 0 or 1.
    pub fn version(&self) -> u8 {
        self.parts().version
    }

    /// The multicodec code of the block's format, such as `0x71` for DAG-CBOR.
    pub fn codec(&self) -> u64 {
        self.parts().codec
    }

    /// The multicodec code of the hash function, such as `0x12` for SHA-256.
    pub fn hash_code(&self) -> u64 {
        self.parts().hash
    }

    /// The hash of the block.
    pub fn digest(&self) -> &[u8] {
        self.parts().digest
    }

    /// The same identifier in version 1.
    #[must_use]
    pub fn to_v1(&self) -> Self {
        match self.version() {
            0 => Self([&[1, wire::Cid::DAG_PB as u8], self.as_bytes()].concat().into()),
            _ => self.clone(),
        }
    }

    /// A copy that borrows nothing.
    pub fn into_owned(self) -> Cid<'static> {
        Cid(self.0.into_owned().into())
    }
}

/// Reads base32 (`b…`) or base58 (`Qm…` and `z…`).
impl FromStr for Cid<'_> {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let message = "this is not a CID in base32 (b…) or base58 (Qm…, z…)";
        let refusal = || Error::new(ErrorKind::Notation, message, None);
        Ok(Self(wire::Cid::decode_text(text).ok_or_else(refusal)?.into()))
    }
}

impl fmt::Display for Cid<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.parts().fmt(f)
    }
}

impl fmt::Debug for Cid<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Cid({self})")
    }
}
