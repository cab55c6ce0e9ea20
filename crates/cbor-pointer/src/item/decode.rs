//! Decoding a match into a type of the caller's.

use core::fmt::Display;

use cbor_pointer_wire::{check_depth, limits};

use crate::{Error, ErrorKind, Item, Result};

impl Item<'_> {
    /// Decodes the item with [minicbor].
    ///
    /// ```
    /// let encoded = cbor_pointer::from_notation(r#"[7, "seven"]"#)?;
    /// let item = cbor_pointer::Item::new(&encoded)?;
    /// assert_eq!(item.decode::<(u8, &str)>()?, (7, "seven"));
    /// # Ok::<(), cbor_pointer::Error>(())
    /// ```
    pub fn decode<'s, T: minicbor::Decode<'s, ()>>(&'s self) -> Result<T> {
        minicbor::decode(self.shallow()?).map_err(|error| self.undecodable(error))
    }

    /// Decodes the item with serde.
    #[cfg(feature = "serde")]
    pub fn deserialize<'s, T: serde::Deserialize<'s>>(&'s self) -> Result<T> {
        minicbor_serde::from_slice(self.shallow()?).map_err(|error| self.undecodable(error))
    }

    /// The bytes, unless they nest deeply enough to overflow the stack of a recursive decoder.
    fn shallow(&self) -> Result<&[u8]> {
        if self.bytes.len() > limits::NESTING {
            check_depth(&self.bytes, 0, limits::NESTING)
                .map_err(|fault| Error::cbor_from(fault, self.offset()))?;
        }
        Ok(&self.bytes)
    }

    fn undecodable(&self, error: impl Display) -> Error {
        Error::new(ErrorKind::Type, format_args!("cannot decode the item ({error})"), self.offset())
    }
}
