//! Making references and typed arrays plain.

use alloc::{borrow::Cow, vec::Vec};

use cbor_pointer_resolve::{has_references, plain, plain_part, rewrite_all};
use cbor_pointer_scan::printing::spend;
use cbor_pointer_wire::{Budget, Message, Setting};

use crate::{Error, ErrorKind, Item, Result};

/// Rewrites an item or a sequence as plain CBOR.
///
/// String references (tags 256 and 25), shared values (28 and 29) and the records of cbor-x (57342 to
/// 57599) become what they stand for, and typed arrays (RFC 8746) become arrays, but for those of
/// unsigned bytes. A record that one item defines holds in the later ones. All else keeps its bytes.
///
/// ```
/// use cbor_pointer::{from_notation, resolve};
///
/// let packed = from_notation(r#"256(["Oslo", 25(0)])"#)?;
/// assert_eq!(resolve(&packed)?, from_notation(r#"["Oslo", "Oslo"]"#)?);
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
pub fn resolve(data: &[u8]) -> Result<Vec<u8>> {
    rewrite_all(data, &mut Budget::to_expand(data.len())).map(Cow::into_owned).map_err(Error::cbor)
}

impl Item<'_> {
    /// The item without references and their marks. Unless it `is_whole`, shared values may count from before it.
    pub(crate) fn plain(&self, is_whole: bool) -> Result<Self> {
        let (offset, encoded) = (self.offset(), self.encoded());
        let resolve = if is_whole { plain } else { plain_part };
        match spend(offset, encoded.len(), |budget| resolve(encoded, budget)) {
            Ok(Cow::Borrowed(_)) => Ok(self.clone()),
            Ok(Cow::Owned(plain)) => Ok(Item::assembled(plain)),
            Err(fault) => Err(Error::cbor_from(fault, offset)),
        }
    }
}

/// Refuses what `encode` has made of `data`, if a reference in it now means something else.
pub(crate) fn check_meaning(
    data: &[u8],
    encoded: Vec<u8>,
    encode: impl Fn(&[u8]) -> Option<Vec<u8>>,
) -> Result<Vec<u8>> {
    let meaning = |items: &[u8]| encode(&resolve(items).ok()?);
    if !has_references(data)
        || encoded == data
        || meaning(data).is_some_and(|before| Some(before) == meaning(&encoded))
    {
        return Ok(encoded);
    }
    Err(changed_meaning("this encoding", Setting::ResolveFirst, None))
}

pub(crate) fn changed_meaning(what: &str, remedy: Setting, offset: Option<usize>) -> Error {
    let message = Message::new(what)
        .then(" would change what a reference means")
        .hint("; {} makes the data plain first", remedy);
    Error::hinting(ErrorKind::Reference, message, offset)
}
